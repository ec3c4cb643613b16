//! The floor that a Gazebo solid covers at the robots' height.

use super::element::Element;
use crate::{
    error::Result,
    geometry::{Shape, Vec2},
    limits,
};
use glam::{DAffine3, DVec3};
use spade::{DelaunayTriangulation, Point2, Triangulation};
use std::f64::consts::TAU;

/// What stays below this is floor covering, which robots drive over.
const GROUND: f64 = 0.01;
const SIDES: usize = 24;

/// The shapes that a geometry gives between the ground and `height`; `None` for a kind that cannot be read.
pub fn footprint(geometry: Element, pose: DAffine3, height: f64) -> Result<Option<Vec<Shape>>> {
    let axes = pose.matrix3;
    let is_upright = axes.z_axis.truncate().length() < 1e-4 * axes.z_axis.length();
    let is_round = (axes.x_axis.length() - axes.y_axis.length()).abs() < 1e-9;
    let crosses = |low: f64, high: f64| {
        let [a, b] = [low, high].map(|z| pose.transform_point3(DVec3::Z * z).z);
        a.max(b) > GROUND && a.min(b) < height
    };
    let circle = |radius: f64| {
        (radius > 1e-6).then(|| Shape::Circle {
            at: pose.translation.truncate(),
            radius,
        })
    };
    let shape = match geometry.tag().to_lowercase().as_str() {
        "box" => {
            let [x, y, z] = geometry.sizes("size")?.map(|side| side / 2.0);
            prism(
                &[[x, y], [-x, y], [-x, -y], [x, -y]].map(Vec2::from),
                [-z, z],
                pose,
                height,
            )
        }
        kind @ ("cylinder" | "capsule") => {
            let [radius] = geometry.sizes("radius")?;
            let [length] = geometry.sizes("length")?;
            let half = length / 2.0 + if kind == "capsule" { radius } else { 0.0 };
            if is_upright && is_round {
                circle(radius * axes.x_axis.length()).filter(|_| crosses(-half, half))
            } else {
                let ring: Vec<_> = (0..SIDES)
                    .map(|i| Vec2::from_angle(TAU * i as f64 / SIDES as f64) * radius)
                    .collect();
                prism(&ring, [-half, half], pose, height)
            }
        }
        "sphere" => {
            let radius =
                geometry.sizes::<1>("radius")?[0] * axes.x_axis.length().max(axes.y_axis.length());
            let away = pose.translation.z - pose.translation.z.clamp(GROUND, height);
            circle((radius * radius - away * away).max(0.0).sqrt())
        }
        "polyline" => {
            let points: Vec<_> = geometry
                .all("point")
                .map(|point| point.numbers().map(Vec2::from))
                .collect::<Result<_>>()?;
            let [top] = geometry.sizes("height")?;
            if points.len() > limits::SHAPE_VERTICES {
                return Err(geometry.fault(format!(
                    "the polyline is over the limit of {} points",
                    limits::SHAPE_VERTICES
                )));
            }

            let flat = Shape::polygon(
                points
                    .iter()
                    .map(|point| pose.transform_point3(point.extend(0.0)).truncate())
                    .collect(),
            );
            if is_upright && flat.self_crossing().is_some() {
                return Err(geometry.fault(
                    "the polyline crosses itself. List its points in order round the outline",
                ));
            }

            if is_upright {
                Some(flat).filter(|_| crosses(0.0, top))
            } else {
                prism(&points, [0.0, top], pose, height)
            }
        }
        "plane"
            if is_upright
                && geometry
                    .all("normal")
                    .all(|n| n.numbers().is_ok_and(|[x, y, _]| x == 0.0 && y == 0.0)) =>
        {
            None
        }
        "empty" => None,
        _ => return Ok(None),
    };

    Ok(Some(
        shape.into_iter().filter(|shape| !shape.is_flat()).collect(),
    ))
}

/// The convex hull, seen from above, of the part of a prism that lies between the ground and `height`.
fn prism(base: &[Vec2], ends: [f64; 2], pose: DAffine3, height: f64) -> Option<Shape> {
    let corner =
        |i: usize, end: usize| pose.transform_point3(base[i % base.len()].extend(ends[end]));
    let edges = (0..base.len())
        .flat_map(|i| [[(i, 0), (i + 1, 0)], [(i, 1), (i + 1, 1)], [(i, 0), (i, 1)]]);
    let mut hull = DelaunayTriangulation::<Point2<f64>>::new();

    for [a, b] in edges
        .map(|edge| edge.map(|(i, end)| corner(i, end)))
        .filter(|[a, b]| a.z.max(b.z) > GROUND && a.z.min(b.z) < height)
    {
        for (from, to) in [(a, b), (b, a)] {
            let beyond = from.z.clamp(GROUND, height) - from.z;
            let inside = if beyond == 0.0 {
                from
            } else {
                from.lerp(to, beyond / (to.z - from.z))
            };
            let point = (inside.truncate() * 1e9).round() / 1e9;
            hull.insert(Point2::new(point.x, point.y)).ok()?;
        }
    }

    let points = hull
        .convex_hull()
        .map(|edge| Vec2::new(edge.from().position().x, edge.from().position().y));
    Some(Shape::polygon(points.collect()))
}
