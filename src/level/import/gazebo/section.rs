//! The floor that a solid covers between two heights.

use super::solid::{Form, Solid, placed};
use crate::{
    geometry::{
        Aabb, Bvh, Capsule, Pose, Shape, Vec2,
        outline::{self, convex_hull},
    },
    level::import::mesh::Triangle,
};
use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use std::{collections::hash_map::Entry, rc::Rc};

/// An upright face covers no area, so it is widened by this much to each side, in metres.
const SKIN: f64 = 1e-4;
/// What a closed mesh encloses is solid up to this thickness, in metres, and a room beyond it. The thickness of a long
/// wall is its width, and that of a square is half its side.
const THICKEST_SOLID: f64 = 1.2;

/// Under this area, in square metres, whatever a mesh surrounds and covers is solid, however its faces are turned.
const SMALLEST_ROOM: f64 = 1.5;

/// The heights between which something is in a robot's way.
#[derive(Clone, Copy)]
pub struct Band {
    pub low: f64,
    pub high: f64,
}

impl Band {
    pub fn meets(&self, a: f64, b: f64) -> bool {
        a.max(b) > self.low && a.min(b) < self.high
    }

    /// The part of a triangle that is in the band, seen from above: the corners of a convex polygon, in no order.
    fn clip(&self, [a, b, c]: Triangle) -> Vec<Vec2> {
        let mut corners = Vec::new();
        for (from, to) in [(a, b), (b, a), (b, c), (c, b), (c, a), (a, c)] {
            if !self.meets(from.z, to.z) {
                continue;
            }
            let beyond = from.z.clamp(self.low, self.high) - from.z;
            let inside = if beyond == 0.0 {
                from
            } else {
                from.lerp(to, beyond / (to.z - from.z))
            };
            // Rounding makes one point of those that stand above each other.
            corners.push((inside.truncate() * 1e9).round() / 1e9);
        }
        corners
    }
}

#[derive(Default)]
pub struct Section {
    pub shapes: Vec<Shape>,
    /// Each with its solid on the left.
    pub outlines: Vec<Vec<Vec2>>,
}

/// Cuts solids, and remembers each cut of a mesh for its other instances.
#[derive(Default)]
pub struct Cutter {
    /// By the mesh, and by its tilt, scale and the band in nanometres.
    cuts: FxHashMap<(*const Triangle, [i64; 11]), Vec<Vec<Vec2>>>,
}

impl Cutter {
    /// `None` if the outline is over the limits.
    pub fn cut(&mut self, solid: &Solid, band: Band) -> Option<Section> {
        let mut section = Section::default();
        match &solid.form {
            Form::Mesh(triangles) => {
                section.outlines = self.cut_instance(triangles, solid.pose, band)?
            }
            Form::Extrusion { areas, .. }
                if solid.is_upright() && areas.len() == 1 && areas[0].len() == 1 =>
            {
                let flat = |point: &Vec2| solid.pose.transform_point3(point.extend(0.0)).truncate();
                section
                    .shapes
                    .push(Shape::polygon(areas[0][0].iter().map(flat).collect()));
            }
            Form::Extrusion { areas, .. } if solid.is_upright() => {
                section.outlines = areas
                    .iter()
                    .flatten()
                    .map(|ring| flat_ring(ring, solid.pose))
                    .collect();
            }
            Form::Extrusion { .. } => {
                section.outlines = cut_mesh(&solid.form.surface(), solid.pose, band)?
            }
            _ => section.shapes.extend(cut_convex(solid, band)),
        }
        section.shapes.retain(|shape| !shape.is_flat());
        Some(section)
    }

    fn cut_instance(
        &mut self,
        mesh: &Rc<[Triangle]>,
        pose: DAffine3,
        band: Band,
    ) -> Option<Vec<Vec<Vec2>>> {
        let axes = pose.matrix3;
        let level_axis = if axes.x_axis.truncate().length() > 0.1 * axes.x_axis.length() {
            axes.x_axis
        } else {
            axes.y_axis
        };
        let on_floor = Pose {
            at: pose.translation.truncate(),
            heading: level_axis.truncate().to_angle(),
        };
        let tilt = DAffine3::from_mat3(glam::DMat3::from_rotation_z(-on_floor.heading) * axes);
        let band = Band {
            low: band.low - pose.translation.z,
            high: band.high - pose.translation.z,
        };

        let mut numbers = [band.low; 11];
        numbers[1] = band.high;
        tilt.matrix3.write_cols_to_slice(&mut numbers[2..]);
        let key = (
            mesh.as_ptr(),
            numbers.map(|number| (number * 1e9).round() as i64),
        );
        let rings = match self.cuts.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(room) => room.insert(cut_mesh(mesh, tilt, band)?),
        };
        let place = |ring: &Vec<Vec2>| {
            ring.iter()
                .map(|point| on_floor.world_point(*point))
                .collect()
        };
        Some(rings.iter().map(place).collect())
    }
}

/// A ring of an upright solid, which may stand on its head.
fn flat_ring(ring: &[Vec2], pose: DAffine3) -> Vec<Vec2> {
    let mut flat: Vec<_> = ring
        .iter()
        .map(|point| pose.transform_point3(point.extend(0.0)).truncate())
        .collect();
    if outline::signed_area(&flat) * outline::signed_area(ring) < 0.0 {
        flat.reverse();
    }
    flat
}

fn cut_convex(solid: &Solid, band: Band) -> Option<Shape> {
    if let Some(radius) = round_section(solid, band) {
        let at = solid.pose.translation.truncate();
        return (radius > 1e-6).then_some(Shape::Circle { at, radius });
    }
    let surface = solid.form.surface();
    let corners = placed(&surface, solid.pose).flat_map(|triangle| band.clip(triangle));
    Some(Shape::polygon(convex_hull(corners)))
}

/// The radius, if the solid is a circle from above.
fn round_section(solid: &Solid, band: Band) -> Option<f64> {
    let axes = solid.pose.matrix3;
    let scale = DVec3::new(
        axes.x_axis.length(),
        axes.y_axis.length(),
        axes.z_axis.length(),
    );
    let centre = solid.pose.translation.z;
    match solid.form {
        Form::Cylinder { radius, .. } if solid.is_upright() && (scale.x - scale.y).abs() < 1e-9 => {
            Some(radius * scale.x)
        }
        Form::Ellipsoid(radii) => {
            let radii = radii * scale;
            let away = centre - centre.clamp(band.low, band.high);
            let is_sphere = radii.max_element() - radii.min_element() < 1e-9;
            is_sphere.then(|| (radii.x * radii.x - away * away).max(0.0).sqrt())
        }
        _ => None,
    }
}

fn cut_mesh(mesh: &[Triangle], pose: DAffine3, band: Band) -> Option<Vec<Vec<Vec2>>> {
    let triangles: Vec<_> = placed(mesh, pose).collect();
    let pieces = triangles.iter().map(|triangle| band.clip(*triangle));
    let pieces: Vec<_> = pieces
        .filter(|corners| !corners.is_empty())
        .map(with_area)
        .collect();
    let mut rings = outline::union_of_many(&pieces)?;

    let overhead = Overhead::new(&triangles, band.high);
    let areas = outline::union(&rings);
    let mut fillings = Vec::new();
    for hole in outline::holes(&areas) {
        if is_solid(&hole, &overhead) {
            fillings.extend(hole);
        }
    }
    if !fillings.is_empty() {
        rings = outline::union(&[areas.concat(), fillings].concat()).concat();
    }
    Some(
        rings
            .iter()
            .map(|ring| without_straight_corners(ring))
            .filter(|ring| ring.len() >= 3)
            .collect(),
    )
}

/// The convex polygon with these corners, widened if it is hardly more than a line.
fn with_area(corners: Vec<Vec2>) -> Vec<Vec2> {
    let polygon = convex_hull(corners.iter().copied());
    let length = Aabb::of(corners.iter().copied()).size().length();
    if outline::signed_area(&polygon) > SKIN * length {
        return polygon;
    }
    convex_hull(
        corners
            .iter()
            .flat_map(|corner| Aabb::around(*corner, SKIN).corners()),
    )
}

fn without_straight_corners(ring: &[Vec2]) -> Vec<Vec2> {
    let closed = [ring, &ring[..1]].concat();
    let mut kept = outline::simplify(&closed, SKIN / 2.0, |_| true);
    kept.pop();
    kept
}

/// Whether an area that the mesh's faces surround is the inside of its material, not a room or a gap.
fn is_solid(hole: &outline::Area, overhead: &Overhead) -> bool {
    let area: f64 = hole.iter().map(|ring| outline::signed_area(ring)).sum();
    let perimeter: f64 = hole
        .iter()
        .flat_map(|ring| Capsule::ring(ring))
        .map(|side| side.length())
        .sum();
    let thickness = 2.0 * area / perimeter;
    let is_crack = thickness < 10.0 * SKIN;
    if is_crack || thickness > THICKEST_SOLID {
        return is_crack;
    }
    let crossings = inner_point(hole).map(|point| overhead.crossings(point));
    crossings.is_some_and(|Crossings { exits, entries }| {
        exits > entries || (entries > 0 && area < SMALLEST_ROOM)
    })
}

/// A point well inside, and off the diagonals along which quads are split.
fn inner_point(area: &outline::Area) -> Option<Vec2> {
    let (points, numbers) = outline::triangles(area);
    let triangles = numbers
        .chunks_exact(3)
        .map(|three| [0, 1, 2].map(|corner| points[three[corner]]));
    let [a, b, c] =
        crate::geometry::greatest_by(triangles, |corners| outline::signed_area(corners).abs())?;
    Some(a * 0.29 + b * 0.34 + c * 0.37)
}

/// How often a ray upward leaves a mesh and enters it.
#[derive(Default)]
struct Crossings {
    exits: usize,
    entries: usize,
}

/// A mesh's faces above a height, as seen from above.
struct Overhead {
    faces: Vec<[Vec2; 3]>,
    index: Bvh,
}

impl Overhead {
    fn new(triangles: &[Triangle], height: f64) -> Self {
        let above = triangles
            .iter()
            .filter(|triangle| triangle.iter().any(|corner| corner.z >= height));
        let faces: Vec<_> = above
            .map(|triangle| triangle.map(DVec3::truncate))
            .collect();
        let index = Bvh::new(faces.iter().map(|face| Aabb::of(*face)));
        Self { faces, index }
    }

    fn crossings(&self, point: Vec2) -> Crossings {
        let mut crossings = Crossings::default();
        self.index.overlapping(Aabb::around(point, 0.0), |face| {
            let [a, b, c] = self.faces[face].map(|corner| corner - point);
            let sides = [a.perp_dot(b), b.perp_dot(c), c.perp_dot(a)];
            crossings.exits += usize::from(sides.iter().all(|side| *side > 0.0));
            crossings.entries += usize::from(sides.iter().all(|side| *side < 0.0));
        });
        crossings
    }
}
