//! Triangle meshes, from COLLADA, STL and OBJ files.

mod collada;
mod obj;
mod stl;

use super::Files;
use crate::{
    error::{Error, Result},
    files, limits,
};
use glam::DVec3;
use std::path::Path;

pub type Triangle = [DVec3; 3];

/// What Git leaves in place of a large file that it has not fetched.
const LFS_POINTER: &[u8] = b"version https://git-lfs";

/// A mesh in metres, in its file's own frame.
#[derive(Default)]
pub struct Mesh {
    parts: Vec<Part>,
    triangle_count: usize,
}

/// What Gazebo calls a submesh.
struct Part {
    name: String,
    triangles: Vec<Triangle>,
}

pub enum Reading {
    Mesh(Mesh),
    /// With the rest of a sentence that says why, and what to do.
    Unreadable(&'static str),
}

pub fn read(files: &mut Files, path: &Path) -> Result<Reading> {
    let parse = match files::ending(path).as_str() {
        "dae" => collada::parse,
        "stl" | "stla" | "stlb" => stl::parse,
        "obj" => obj::parse,
        _ => {
            return Ok(Reading::Unreadable(
                "is of a kind that is not read. Convert it to .dae, .stl or .obj",
            ));
        }
    };
    let bytes = files.bytes(path, limits::MESH_BYTES)?;
    if bytes.starts_with(LFS_POINTER) {
        return Ok(Reading::Unreadable(
            "is only a Git LFS pointer. Run `git lfs pull`",
        ));
    }

    let mesh = parse(&bytes, path)?;
    if mesh.triangle_count == 0 {
        return Ok(Reading::Unreadable(
            "has no faces. Export it again with them",
        ));
    }
    Ok(Reading::Mesh(mesh))
}

impl Mesh {
    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// The triangles of the parts of this name, or else of all.
    pub fn triangles(&self, part_name: Option<&str>) -> Vec<Triangle> {
        let parts = self.parts.iter();
        let chosen = parts.filter(|part| part_name.is_none_or(|name| name == part.name));
        chosen.flat_map(|part| &part.triangles).copied().collect()
    }

    fn begin_part(&mut self, name: &str) {
        self.parts.pop_if(|last| last.triangles.is_empty());
        self.parts.push(Part {
            name: name.into(),
            triangles: Vec::new(),
        });
    }

    /// Adds to the part that was begun last.
    fn add(&mut self, triangle: Triangle, path: &Path) -> Result<()> {
        self.triangle_count += 1;
        check_triangle_count(self.triangle_count, path)?;
        let is_in_range =
            |corner: &DVec3| corner.abs().cmple(DVec3::splat(limits::COORDINATE)).all();
        if !triangle.iter().all(is_in_range) {
            let number = self.triangle_count;
            let limit = limits::COORDINATE;
            let fault = format!(
                "triangle {number} has a corner that is no number within ±{limit}. Export it again"
            );
            return Err(Error::in_file(path, fault));
        }

        if let Some(part) = self.parts.last_mut() {
            part.triangles.push(triangle);
        }
        Ok(())
    }
}

fn check_triangle_count(count: usize, path: &Path) -> Result<()> {
    if count <= limits::MESH_TRIANGLES {
        return Ok(());
    }
    let limit = limits::MESH_TRIANGLES;
    Err(Error::in_file(
        path,
        format!("is over the limit of {limit} triangles. Use a simpler mesh for collisions"),
    ))
}

/// Only names in a mesh can be other than ASCII, so a guessed code page needs no warning.
fn text_of(bytes: &[u8], path: &Path) -> Result<String> {
    let decoded = files::encoding::decode(bytes);
    let (text, _) = decoded.ok_or_else(|| {
        Error::in_file(
            path,
            "is damaged, or not of the kind that its name says. Export it again",
        )
    })?;
    Ok(text)
}
