//! Shapes and walls as rapier's colliders.

use super::body::{Footprint, Outline};
use crate::geometry::{
    Aabb, Capsule, Shape, Vec2, Walls,
    outline::{signed_area, triangles},
};
use bevy_rapier2d::{
    parry::shape::SharedShape,
    prelude::{Collider, Vect},
};

/// The floor is walled by slabs of this thickness, in metres, so that nothing is pushed through its edge.
const SLAB_THICKNESS: f64 = 2.0;
/// Rapier looks closely at every robot inside a collider's bounding box on every tick. So an outline is cut
/// into runs whose boxes hold at most this much free floor, in square metres.
const MOST_FREE_AREA: f64 = 4.0;
/// An outline is also cut if its box is larger than this, in square metres.
const LARGEST_WHOLE_OUTLINE: f64 = 100.0;
const MOST_POINTS_IN_A_RUN: usize = 200;

/// One fixed collider.
pub struct WallPart {
    pub centre: Vec2,
    pub collider: Collider,
    /// The number of the map's outline that it is cut from, if any.
    pub outline: Option<usize>,
}

/// The slabs round the floor, the obstacles, and the map's outlines.
pub fn wall_parts(walls: &Walls) -> Vec<WallPart> {
    let mut parts: Vec<_> = Capsule::ring(&walls.floor.corners()).map(slab).collect();
    for shape in &walls.shapes {
        let centre = match shape {
            Shape::Circle { at, .. } => *at,
            _ => shape.bounds().centre(),
        };
        parts.push(WallPart {
            centre,
            collider: of_shape(shape, centre),
            outline: None,
        });
    }

    for (number, ring) in walls.outlines.iter().enumerate() {
        for run in runs(ring) {
            let centre = Aabb::of(run.iter().copied()).centre();
            let collider = Collider::polyline(relative_to(centre, &run), None);
            parts.push(WallPart {
                centre,
                collider,
                outline: Some(number),
            });
        }
    }
    parts
}

pub fn of_footprint(footprint: &Footprint) -> Collider {
    match &footprint.outline {
        Outline::Disc => Collider::ball(footprint.radius as f32),
        Outline::Rectangle(size) => cuboid(*size),
        Outline::Polygon(corners) => of_shape(&Shape::Polygon(corners.to_vec()), Vec2::ZERO),
        Outline::Unturned(unturned) => of_shape(&unturned.shape, Vec2::ZERO),
    }
}

/// The collider of a shape about `origin`.
pub fn of_shape(shape: &Shape, origin: Vec2) -> Collider {
    let mut parts = match shape {
        Shape::Polygon(points) => convex_parts(points, origin),
        Shape::Circle { at, radius } if *at == origin => vec![Collider::ball(*radius as f32)],
        _ => shape
            .capsules()
            .iter()
            .map(|part| capsule(&part.moved(-origin)))
            .collect(),
    };
    match parts.len() {
        // A polygon that is too thin to triangulate.
        0 => Collider::ball(1e-4),
        1 => parts.remove(0),
        _ => Collider::compound(
            parts
                .into_iter()
                .map(|part| (Vect::ZERO, 0.0, part))
                .collect(),
        ),
    }
}

fn relative_to(origin: Vec2, points: &[Vec2]) -> Vec<Vect> {
    points
        .iter()
        .map(|point| (*point - origin).as_vec2())
        .collect()
}

fn cuboid(size: Vec2) -> Collider {
    Collider::cuboid(size.x as f32 / 2.0, size.y as f32 / 2.0)
}

fn capsule(part: &Capsule) -> Collider {
    Collider::capsule(part.a.as_vec2(), part.b.as_vec2(), part.radius as f32)
}

fn slab(side: Capsule) -> WallPart {
    let along = (side.b - side.a).normalize();
    let area = Aabb::of([
        side.a - along * SLAB_THICKNESS,
        side.b + (along - along.perp()) * SLAB_THICKNESS,
    ]);
    WallPart {
        centre: area.centre(),
        collider: cuboid(area.size()),
        outline: None,
    }
}

fn is_convex(points: &[Vec2]) -> bool {
    (0..points.len()).all(|i| {
        let [a, b, c] = [0, 1, 2].map(|step| points[(i + step) % points.len()]);
        (b - a).perp_dot(c - b) >= 0.0
    })
}

/// The polygon itself if it is convex, or else its triangles.
fn convex_parts(points: &Vec<Vec2>, origin: Vec2) -> Vec<Collider> {
    // Rapier's hull drops corners that are nearly straight, which moves a side by millimetres.
    if is_convex(points)
        && let Some(whole) = SharedShape::convex_polyline_unmodified(relative_to(origin, points))
    {
        return vec![whole.into()];
    }

    let (points, corners) = triangles(std::slice::from_ref(points));
    let points = relative_to(origin, &points);
    corners
        .chunks_exact(3)
        .map(|three| Collider::triangle(points[three[0]], points[three[1]], points[three[2]]))
        .collect()
}

fn box_area(points: &[Vec2]) -> f64 {
    Aabb::of(points.iter().copied()).size().element_product()
}

/// A closed outline as one polyline, or as several if its bounding box would hold much free floor.
fn runs(ring: &[Vec2]) -> Vec<Vec<Vec2>> {
    let closed = [ring, &ring[..1]].concat();
    let free_area = box_area(ring) - signed_area(ring);
    if free_area < MOST_FREE_AREA && box_area(ring) < LARGEST_WHOLE_OUTLINE {
        return vec![closed];
    }

    let mut runs: Vec<Vec<Vec2>> = Vec::new();
    for side in closed.windows(2) {
        match runs.last_mut() {
            Some(run)
                if run.len() < MOST_POINTS_IN_A_RUN
                    && box_area(&[run.as_slice(), side].concat()) < MOST_FREE_AREA =>
            {
                run.push(side[1])
            }
            _ => runs.push(side.into()),
        }
    }
    runs
}
