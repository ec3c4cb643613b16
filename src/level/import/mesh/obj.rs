//! Wavefront OBJ.

use super::{Mesh, check_triangle_count, text_of};
use crate::{
    error::{Error, Result},
    geometry::{Vec2, outline},
    limits,
};
use glam::{DVec3, Vec3};
use std::path::Path;

pub fn parse(bytes: &[u8], path: &Path) -> Result<Mesh> {
    let text = geometry_lines(&text_of(bytes, path)?, path)?;
    let options = tobj::LoadOptions {
        ignore_points: true,
        ignore_lines: true,
        ..Default::default()
    };
    let (objects, _) =
        tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default())).map_err(
            |cause| Error::in_file(path, format!("is not valid OBJ: {cause}. Export it again")),
        )?;

    let mut mesh = Mesh::default();
    for object in &objects {
        mesh.begin_part(&object.name);
        for face in faces(&object.mesh) {
            for triangle in corner_numbers(&face).chunks_exact(3) {
                mesh.add([0, 1, 2].map(|corner| face[triangle[corner]]), path)?;
            }
        }
    }
    Ok(mesh)
}

/// Without comments, materials, lines, normals and textures, whose faults do not matter here. It is held to the limits on the way.
fn geometry_lines(text: &str, path: &Path) -> Result<String> {
    let mut kept = String::new();
    let mut triangle_count = 0;
    for line in text.replace("\\\n", " ").lines() {
        let line = line.split('#').next().unwrap_or_default();
        let mut words = line.split_whitespace();
        match words.next() {
            Some("f") => {
                let corners = words.clone().take(limits::FACE_CORNERS + 1).count();
                if corners > limits::FACE_CORNERS {
                    let limit = limits::FACE_CORNERS;
                    let fault = format!(
                        "has a face over the limit of {limit} corners. Export it as triangles"
                    );
                    return Err(Error::in_file(path, fault));
                }
                triangle_count += corners.saturating_sub(2);
                check_triangle_count(triangle_count, path)?;
                let vertices = words.filter_map(|corner| corner.split('/').next());
                push_line(&mut kept, "f", vertices);
            }
            // A weight or a colour may follow the place.
            Some("v") => push_line(&mut kept, "v", words.take(3)),
            Some("o" | "g") => kept.extend([line, "\n"]),
            _ => {}
        }
    }
    Ok(kept)
}

fn push_line<'a>(text: &mut String, keyword: &str, words: impl Iterator<Item = &'a str>) {
    text.push_str(keyword);
    text.extend(words.flat_map(|word| [" ", word]));
    text.push('\n');
}

fn faces(mesh: &tobj::Mesh) -> impl Iterator<Item = Vec<DVec3>> {
    let place = |index: &u32| Vec3::from_slice(&mesh.positions[*index as usize * 3..]).as_dvec3();
    // A mesh of triangles alone lists no sizes.
    let mut sizes = mesh.face_arities.iter().map(|size| *size as usize);
    let mut indices = mesh.indices.as_slice();
    std::iter::from_fn(move || {
        let face = indices.split_off(..sizes.next().unwrap_or(3))?;
        Some(face.iter().map(place).collect())
    })
}

/// The face's triangles, in threes. It may be concave.
fn corner_numbers(face: &[DVec3]) -> Vec<usize> {
    if face.len() <= 3 {
        return (0..face.len()).collect();
    }
    let sides = face
        .windows(2)
        .map(|side| (side[0] - face[0]).cross(side[1] - face[0]));
    let Some(normal) = sides.sum::<DVec3>().try_normalize() else {
        return Vec::new();
    };
    let (right, up) = normal.any_orthonormal_pair();
    let flat = face
        .iter()
        .map(|corner| Vec2::new(corner.dot(right), corner.dot(up)));
    let (flat, mut numbers) = outline::triangles(&[flat.collect()]);

    // Each triangle must face the way that the face does.
    let is_mirrored = right.cross(up).dot(normal) < 0.0;
    for triangle in numbers.chunks_exact_mut(3) {
        let area = outline::signed_area(&[0, 1, 2].map(|corner| flat[triangle[corner]]));
        if (area < 0.0) != is_mirrored {
            triangle.reverse();
        }
    }
    numbers
}
