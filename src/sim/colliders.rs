//! Shapes and walls as rapier's colliders.

use crate::geometry::{
    Aabb, Capsule, Shape, Vec2, Walls,
    outline::{signed_area, triangles},
};
use bevy::prelude::*;
use bevy_rapier2d::parry::shape::SharedShape;
use bevy_rapier2d::prelude::*;

/// The number of the grid's outline that a collider is part of. Sliding from one part to the next is one contact.
#[derive(Component)]
pub struct PartOfOutline(pub usize);

/// The collider of a shape about `origin`.
pub fn collider(shape: &Shape, origin: Vec2) -> Collider {
    let local = |point: Vec2| (point - origin).as_vec2();
    let mut parts: Vec<_> = match shape {
        Shape::Polygon(points) => {
            let is_convex = (0..points.len()).all(|i| {
                let [a, b, c] = [0, 1, 2].map(|step| points[(i + step) % points.len()]);
                (b - a).perp_dot(c - b) >= 0.0
            });
            // Rapier's hull drops corners that are nearly straight, which moves a side by millimetres.
            let exact = || {
                SharedShape::convex_polyline_unmodified(
                    points.iter().map(|point| local(*point)).collect(),
                )
            };
            match is_convex.then(exact).flatten() {
                Some(convex) => vec![convex.into()],
                None => {
                    let (points, corners) = triangles(std::slice::from_ref(points));
                    let triangle = |three: &[usize]| {
                        Collider::triangle(
                            local(points[three[0]]),
                            local(points[three[1]]),
                            local(points[three[2]]),
                        )
                    };
                    corners.chunks_exact(3).map(triangle).collect()
                }
            }
        }
        Shape::Circle { at, radius } if *at == origin => vec![Collider::ball(*radius as f32)],
        _ => shape
            .capsules()
            .iter()
            .map(|part| Collider::capsule(local(part.a), local(part.b), part.radius as f32))
            .collect(),
    };

    match parts.len() {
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

/// A closed outline as one polyline, or as several if its bounding box would hold much free floor.
/// Rapier looks closely at every robot inside that box on every tick.
fn runs(ring: &[Vec2]) -> Vec<Vec<Vec2>> {
    const MOST_FREE_AREA: f64 = 4.0;
    let area = |points: &[Vec2]| Aabb::of(points.iter().copied()).size().element_product();
    let closed = [ring, &ring[..1]].concat();
    let mut runs = Vec::<Vec<Vec2>>::new();
    if area(ring) - signed_area(ring) < MOST_FREE_AREA && area(ring) < 100.0 {
        return vec![closed];
    }

    for side in closed.windows(2) {
        match runs.last_mut() {
            Some(run)
                if run.len() < 200 && area(&[run.as_slice(), side].concat()) < MOST_FREE_AREA =>
            {
                run.push(side[1])
            }
            _ => runs.push(side.into()),
        }
    }
    runs
}

/// The fixed colliders, each with its centre: thick slabs round the floor, the grid's outlines, and the obstacles.
pub fn wall_colliders(
    walls: &Walls,
) -> impl Iterator<Item = (Vec2, Collider, Option<PartOfOutline>)> + '_ {
    let corners = walls.floor.corners();
    let slabs = Capsule::ring(&corners)
        .collect::<Vec<_>>()
        .into_iter()
        .map(|side| {
            let along = (side.b - side.a).normalize();
            let slab = Aabb::of([side.a - along * 2.0, side.b + (along - along.perp()) * 2.0]);
            (
                slab.centre(),
                Collider::cuboid(slab.size().x as f32 / 2.0, slab.size().y as f32 / 2.0),
                None,
            )
        });
    let outlines = walls
        .grid_outlines
        .iter()
        .enumerate()
        .flat_map(|(number, ring)| {
            runs(ring).into_iter().map(move |run| {
                let centre = Aabb::of(run.iter().copied()).centre();
                (
                    centre,
                    Collider::polyline(
                        run.iter()
                            .map(|point| (*point - centre).as_vec2())
                            .collect(),
                        None,
                    ),
                    Some(PartOfOutline(number)),
                )
            })
        });
    let centre = |shape: &Shape| {
        if let Shape::Circle { at, .. } = shape {
            *at
        } else {
            shape.bounds().centre()
        }
    };
    slabs.chain(outlines).chain(
        walls
            .shapes
            .iter()
            .map(move |shape| (centre(shape), collider(shape, centre(shape)), None)),
    )
}
