//! Unions, offsets and triangles of whole areas.

use super::{Aabb, Capsule, Vec2};
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
    mesh::float::{
        outline::offset::OutlineOffset,
        style::{LineJoin, OutlineStyle},
    },
};

pub use super::shape::{rectangle_corners, signed_area};

/// An anticlockwise outer ring, then its clockwise holes.
pub type Area = Vec<Vec<Vec2>>;

type Contours = Vec<Vec<[f64; 2]>>;

fn contours(rings: &[Vec<Vec2>]) -> Contours {
    rings
        .iter()
        .map(|ring| ring.iter().map(Vec2::to_array).collect())
        .collect()
}

fn areas(shapes: Vec<Contours>) -> Vec<Area> {
    let ring = |contour: Vec<[f64; 2]>| contour.into_iter().map(Vec2::from).collect();
    shapes
        .into_iter()
        .map(|shape| shape.into_iter().map(ring).collect())
        .collect()
}

#[cfg(feature = "viewer")]
pub fn union(rings: &[Vec<Vec2>]) -> Vec<Area> {
    use i_overlay::float::simplify::SimplifyShape;
    areas(contours(rings).simplify_shape(FillRule::NonZero))
}

pub fn clip(rings: &[Vec<Vec2>], to: Aabb) -> Vec<Area> {
    areas(contours(rings).overlay(
        &contours(&[to.corners().to_vec()]),
        OverlayRule::Intersect,
        FillRule::NonZero,
    ))
}

pub fn subtract(from: Aabb, rings: &[Vec<Vec2>]) -> Vec<Area> {
    let whole = contours(&[from.corners().to_vec()]);
    areas(whole.overlay(&contours(rings), OverlayRule::Difference, FillRule::NonZero))
}

/// The rings of `solids` grown by `distance`, with corners rounded in chords of `step` radians, or else mitred.
pub fn grow(solids: &[Area], distance: f64, step: Option<f64>) -> Vec<Vec<Vec2>> {
    let shapes: Vec<Contours> = solids.iter().map(|area| contours(area)).collect();
    areas(shapes.outline(
        &OutlineStyle::new(distance).line_join(step.map_or(LineJoin::Miter(1.0), LineJoin::Round)),
    ))
    .concat()
}

/// The area's points, and their indices in threes.
pub fn triangles(area: &[Vec<Vec2>]) -> (Vec<Vec2>, Vec<usize>) {
    let points = area.concat();
    let flat: Vec<f64> = points
        .iter()
        .flat_map(|point| (*point - points[0]).to_array())
        .collect();
    let mut holes = Vec::new();
    let mut points_before = 0;
    for ring in &area[..area.len().saturating_sub(1)] {
        points_before += ring.len();
        holes.push(points_before);
    }
    let indices = earcutr::earcut(&flat, &holes, 2).unwrap_or_default();
    (points, indices)
}

/// Douglas–Peucker: drops points within `tolerance` of a shortcut that `allowed` accepts.
pub fn simplify(points: &[Vec2], tolerance: f64, allowed: impl Fn(Capsule) -> bool) -> Vec<Vec2> {
    let mut kept = points[..points.len().min(1)].to_vec();
    let mut spans = if points.len() > 1 {
        vec![(0, points.len() - 1)]
    } else {
        Vec::new()
    };

    while let Some((from, to)) = spans.pop() {
        let shortcut = Capsule::edge(points[from], points[to]);
        match super::greatest_by(from + 1..to, |i| shortcut.distance(points[*i])) {
            Some(i) if shortcut.distance(points[i]) > tolerance || !allowed(shortcut) => {
                spans.extend([(i, to), (from, i)]);
            }
            _ => kept.push(points[to]),
        }
    }
    kept
}
