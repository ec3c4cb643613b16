//! STL, binary or text.

use super::{Mesh, text_of};
use crate::error::{Error, Result};
use glam::Vec3;
use std::{io::Cursor, path::Path};

const HEADER_BYTES: usize = 80;
const COUNT_BYTES: usize = 4;
const FACET_BYTES: usize = 50;
/// What the lines within a facet begin with.
const KEYWORDS: [&str; 4] = ["outer", "vertex", "endloop", "endfacet"];

pub fn parse(bytes: &[u8], path: &Path) -> Result<Mesh> {
    let plain = if is_binary(bytes) {
        // Many exporters begin the header with "solid", by which `stl_io` would take it for text.
        [&[0; HEADER_BYTES], &bytes[HEADER_BYTES..]].concat()
    } else {
        plain_text(&text_of(bytes, path)?).into_bytes()
    };
    let fault = |facet: usize, cause: std::io::Error| {
        let cause = crate::files::excerpt(&cause.to_string());
        Error::in_file(
            path,
            format!("facet {facet} is not valid STL: {cause}. Export it again"),
        )
    };

    let mut source = Cursor::new(plain);
    let facets = stl_io::create_stl_reader(&mut source).map_err(|cause| fault(1, cause))?;
    let mut mesh = Mesh::default();
    mesh.begin_part("");
    for (number, facet) in (1..).zip(facets) {
        let corners = facet.map_err(|cause| fault(number, cause))?.vertices;
        mesh.add(corners.map(|corner| Vec3::from(corner.0).as_dvec3()), path)?;
    }
    Ok(mesh)
}

/// Text never declares so few facets, since its count would be made of letters.
fn is_binary(bytes: &[u8]) -> bool {
    let Some(count) = bytes.get(HEADER_BYTES..).and_then(<[u8]>::first_chunk) else {
        return false;
    };
    let facets = u32::from_le_bytes(*count) as usize;
    HEADER_BYTES + COUNT_BYTES + facets.saturating_mul(FACET_BYTES) <= bytes.len()
}

/// One solid in lower case. Normals are not needed, and those of degenerate facets are often `nan`.
/// Lines of other kinds, such as colours and comments, are dropped from a file that has facets.
fn plain_text(text: &str) -> String {
    let text = text.to_lowercase();
    let mut plain = String::from("solid all\n");
    let mut is_open = false;
    let has_facets = text.contains("endfacet");
    for line in text.lines().map(str::trim) {
        if line.starts_with("solid") || line.starts_with("endsolid") {
            is_open = line.starts_with("solid");
        } else if line.starts_with("facet") {
            plain.push_str("facet normal 0 0 0\n");
        } else if !has_facets || KEYWORDS.iter().any(|keyword| line.starts_with(keyword)) {
            plain.extend([line, "\n"]);
        }
    }
    if !is_open {
        plain.push_str("endsolid all\n");
    }
    plain
}
