//! Unions, offsets and triangles of whole areas.

use super::{Aabb, Bvh, Capsule, Vec2};
use crate::limits;
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::{simplify::SimplifyShape, single::SingleFloatOverlay},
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

pub fn union(rings: &[Vec<Vec2>]) -> Vec<Area> {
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

/// The areas that lie within an odd number of the rings.
pub fn even_odd(rings: &[Vec<Vec2>]) -> Vec<Area> {
    areas(contours(rings).simplify_shape(FillRule::EvenOdd))
}

/// What the areas enclose but do not cover.
pub fn holes(solids: &[Area]) -> Vec<Area> {
    if solids.iter().all(|area| area.len() == 1) {
        return Vec::new();
    }
    let rings = solids.concat();
    let bounds = Aabb::of(rings.iter().flatten().copied());
    let is_enclosed = |area: &Area| {
        area[0]
            .iter()
            .all(|point| bounds.grown(0.5).contains(*point))
    };
    let mut free = subtract(bounds.grown(1.0), &rings);
    free.retain(is_enclosed);
    free
}

/// The rings of the union, or `None` if it is too intricate. Neighbours in the list are merged first, which keeps the
/// work small if they are neighbours on the floor too.
pub fn union_of_many(rings: &[Vec<Vec2>]) -> Option<Vec<Vec<Vec2>>> {
    const MERGED_AT_ONCE: usize = 64;

    if rings.len() <= MERGED_AT_ONCE {
        return Some(union(rings).concat());
    }
    let (first, second) = rings.split_at(rings.len() / 2);
    let halves = [union_of_many(first)?, union_of_many(second)?];
    if cross_too_often(&halves[0], &halves[1]) {
        return None;
    }
    let merged = union(&halves.concat()).concat();
    (merged.iter().map(Vec::len).sum::<usize>() <= limits::VERTICES).then_some(merged)
}

/// Whether merging these would take too long or make too many vertices, as a few thousand crossed bars do.
pub fn cross_too_often(first: &[Vec<Vec2>], second: &[Vec<Vec2>]) -> bool {
    const MOST_CROSSINGS: usize = limits::VERTICES / 4;
    const MOST_NEAR_PAIRS: usize = 100_000_000;

    let edges = |rings: &[Vec<Vec2>]| -> Vec<_> {
        rings.iter().flat_map(|ring| Capsule::ring(ring)).collect()
    };
    let (first, second) = (edges(first), edges(second));
    if first.len() * second.len() <= MOST_CROSSINGS {
        return false;
    }
    let index = Bvh::new(second.iter().map(Capsule::bounds));
    let mut near_pairs = 0;
    let mut crossings = 0;
    first.iter().any(|edge| {
        index.overlapping(edge.bounds(), |other| {
            near_pairs += 1;
            crossings += usize::from(edge.crosses(&second[other]));
        });
        crossings > MOST_CROSSINGS || near_pairs > MOST_NEAR_PAIRS
    })
}

/// The corners of the convex hull, anticlockwise, by Andrew's monotone chain. Those that hardly turn are left out.
pub fn convex_hull(points: impl IntoIterator<Item = Vec2>) -> Vec<Vec2> {
    /// In metres.
    const LEAST_BULGE: f64 = 1e-8;

    let mut points: Vec<_> = points.into_iter().collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    let mut hull = Vec::with_capacity(points.len() + 1);
    add_left_turns(&mut hull, points.iter());
    add_left_turns(&mut hull, points.iter().rev());

    let mut corner = 0;
    while corner < hull.len() && hull.len() > 3 {
        let before = hull[(corner + hull.len() - 1) % hull.len()];
        let after = hull[(corner + 1) % hull.len()];
        if Capsule::edge(before, after).distance(hull[corner]) < LEAST_BULGE {
            hull.remove(corner);
        } else {
            corner += 1;
        }
    }
    // A large fleet keeps millions of these.
    hull.as_slice().to_vec()
}

/// Adds the chain through sorted points that only turns left, without its last point.
fn add_left_turns<'a>(hull: &mut Vec<Vec2>, points: impl Iterator<Item = &'a Vec2>) {
    let first = hull.len();
    for point in points {
        while matches!(hull[first..], [.., a, b] if (b - a).perp_dot(*point - a) <= 0.0) {
            hull.pop();
        }
        hull.push(*point);
    }
    hull.pop();
}
