//! Turns a picture's shapes into one mesh of coloured triangles.

use crate::{
    geometry::outline::triangles,
    picture::{Item, Point, sides_for, theme::Colour},
};
use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use std::sync::LazyLock;

pub fn colour(Colour([red, green, blue, alpha]): Colour) -> Color {
    Color::srgba_u8(red, green, blue, alpha)
}

/// Lines between pairs of points. They are a pixel wide at any zoom.
pub fn hairlines(ends: Vec<Vec3>, line_colour: Colour) -> Mesh {
    let colours = vec![colour(line_colour).to_linear().to_f32_array(); ends.len()];
    Mesh::new(PrimitiveTopology::LineList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, ends)
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, colours)
}

#[derive(Default)]
pub struct Triangles {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    colours: Vec<[f32; 4]>,
    indices: Vec<u32>,
}

impl Triangles {
    /// Adds points, and their indices in threes.
    pub fn add(
        &mut self,
        points: impl IntoIterator<Item = Vec3>,
        corners: impl IntoIterator<Item = usize>,
        Colour(rgba): Colour,
    ) {
        static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| {
            std::array::from_fn(|value| Srgba::gamma_function(value as f32 / 255.0))
        });
        let [red, green, blue, _] = rgba.map(|part| LINEAR[usize::from(part)]);
        let first = self.positions.len();
        self.positions
            .extend(points.into_iter().map(|point| point.to_array()));
        self.colours.resize(
            self.positions.len(),
            [red, green, blue, f32::from(rgba[3]) / 255.0],
        );
        self.indices
            .extend(corners.into_iter().map(|corner| (first + corner) as u32));
    }

    fn fan(&mut self, points: impl ExactSizeIterator<Item = Point>, colour: Colour) {
        let corners = (2..points.len()).flat_map(|i| [0, i - 1, i]);
        self.add(points.map(|point| point.extend(0.0)), corners, colour);
    }

    /// A picture's items, in its own pixels. Text is left to egui.
    pub fn of(items: &[Item]) -> Self {
        let mut all = Self::default();
        for item in items {
            match item {
                Item::Fill(rings, colour)
                    if rings.len() == 1 && rings[0].len() <= 4 && fans_out(&rings[0]) =>
                {
                    all.fan(rings[0].iter().copied(), *colour)
                }
                Item::Fill(rings, colour) => {
                    let (points, corners) = fill(rings);
                    all.add(
                        points.iter().map(|point| point.extend(0.0)),
                        corners,
                        *colour,
                    );
                }
                Item::Disc(at, radius, colour) => {
                    let sides = sides_for(*radius);
                    let mut spoke = Point::X * *radius;
                    let turn = Point::from_angle(std::f32::consts::TAU / sides as f32);
                    let corner = |_| {
                        spoke = turn.rotate(spoke);
                        *at + spoke
                    };
                    all.fan((0..sides).map(corner), *colour);
                }
                Item::Line(points, width, colour) => all.ribbon(points, *width, *colour),
                Item::Text(_) | Item::Inset(..) => {}
            }
        }
        all
    }

    fn ribbon(&mut self, points: &[Point], width: f32, colour: Colour) {
        let across = |i: usize| (points[i + 1] - points[i]).normalize_or_zero().perp();
        let sides = |i: usize| {
            let before = across(i.saturating_sub(1));
            let after = across(i.min(points.len() - 2));
            // A mitre, cut short where the line doubles back.
            let mitre = (before + after) / (1.0 + before.dot(after)).max(0.4) * width / 2.0;
            [
                (points[i] + mitre).extend(0.0),
                (points[i] - mitre).extend(0.0),
            ]
        };
        let corners =
            (0..points.len() - 1).flat_map(|i| [0, 1, 2, 2, 1, 3].map(|corner| 2 * i + corner));
        self.add((0..points.len()).flat_map(sides), corners, colour);
    }

    pub fn into_mesh(mut self) -> Mesh {
        if self.indices.is_empty() {
            // The renderer cannot take an empty mesh.
            self.add([Vec3::ZERO; 3], 0..3, Colour([0; 4]));
        }
        let mut mesh = Mesh::new(
            PrimitiveTopology::TriangleList,
            RenderAssetUsages::RENDER_WORLD,
        );
        if !self.normals.is_empty() {
            self.normals.resize(self.positions.len(), [0.0, 0.0, 1.0]);
            mesh.insert_attribute(Mesh::ATTRIBUTE_NORMAL, self.normals);
        }

        mesh.with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, self.colours)
            .with_inserted_indices(Indices::U32(self.indices))
    }
}

/// The points of a filled shape, and their indices in threes.
pub fn fill(rings: &[Vec<Point>]) -> (Vec<Point>, Vec<usize>) {
    let widened: Vec<_> = rings
        .iter()
        .map(|ring| ring.iter().map(|point| point.as_dvec2()).collect())
        .collect();
    (rings.concat(), triangles(&widened).1)
}

/// Whether triangles from the first corner all turn the same way, and so cover the shape exactly.
fn fans_out(ring: &[Point]) -> bool {
    let turn = |i: usize| (ring[i - 1] - ring[0]).perp_dot(ring[i] - ring[0]);
    ring.len() < 4 || turn(2) * turn(3) >= 0.0
}
