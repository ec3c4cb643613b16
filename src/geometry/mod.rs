//! Poses, shapes, distances, rays and paths in the plane. Metres, and radians anticlockwise from +x.

mod aabb;
mod bvh;
mod capsule;
mod convex;
mod elastic;
mod funnel;
mod grid;
mod navmesh;
mod navmesh_search;
pub mod outline;
mod point_index;
pub mod raycast;
mod route;
mod sampler;
mod shape;
mod stretch;
mod targets;
#[cfg(test)]
mod tests;
mod walls;
mod zones;

pub use aabb::Aabb;
pub use bvh::Bvh;
pub use capsule::Capsule;
pub use convex::{Convex, signed_distance};
pub use elastic::push_off_walls;
pub use funnel::pull_tight;
pub use grid::Grid;
pub use navmesh::{MeshPoint, NavMesh};
pub use point_index::PointIndex;
pub use route::{Corner, Mark, Route, Stop};
pub use sampler::Sampler;
pub use shape::Shape;
pub use stretch::{Motion, Stretch};
pub use walls::Walls;
pub use zones::{Zone, Zones};

use glam::IVec2;
use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

/// A point or a vector in the plane, in metres.
pub type Vec2 = glam::DVec2;

/// Where a body is and which way it faces.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// The point that the body turns about: its centre, or the origin of its polygon.
    pub at: Vec2,
    /// Radians anticlockwise from +x.
    pub heading: f64,
}

impl Pose {
    /// The unit vector along the heading.
    pub fn forward(&self) -> Vec2 {
        Vec2::from_angle(self.heading)
    }

    /// The turn, within ±π, that would face `point`.
    pub fn bearing_to(&self, point: Vec2) -> f64 {
        wrap((point - self.at).to_angle() - self.heading)
    }

    pub(crate) fn world_point(&self, local: Vec2) -> Vec2 {
        self.at + self.forward().rotate(local)
    }

    pub(crate) fn local_point(&self, world: Vec2) -> Vec2 {
        Vec2::from_angle(-self.heading).rotate(world - self.at)
    }
}

/// The same direction as an angle within ±π.
pub fn wrap(angle: f64) -> f64 {
    if angle.abs() <= PI {
        angle
    } else {
        (angle + PI).rem_euclid(TAU) - PI
    }
}

pub fn polyline_length(points: &[Vec2]) -> f64 {
    points
        .windows(2)
        .map(|pair| pair[0].distance(pair[1]))
        .sum()
}

pub fn distance_to_polyline(points: &[Vec2], point: Vec2) -> f64 {
    points
        .windows(2)
        .map(|leg| Capsule::edge(leg[0], leg[1]).distance(point))
        .fold(f64::INFINITY, f64::min)
}

/// The cells of a square grid from `low` to `high`, both included, row by row.
#[inline]
pub fn cells_between(low: IVec2, high: IVec2) -> impl Iterator<Item = IVec2> {
    (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| IVec2::new(x, y)))
}

/// A point as messages name it.
pub fn place(point: Vec2) -> String {
    format!("({:.2}, {:.2})", point.x, point.y)
}

/// The item with the largest score; the first of them on a tie.
pub fn greatest_by<T>(
    items: impl IntoIterator<Item = T>,
    mut score: impl FnMut(&T) -> f64,
) -> Option<T> {
    least_by(items, |item| -score(item))
}

/// The item with the smallest score; the first of them on a tie.
pub fn least_by<T>(
    items: impl IntoIterator<Item = T>,
    mut score: impl FnMut(&T) -> f64,
) -> Option<T> {
    items
        .into_iter()
        .map(|item| (score(&item), item))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, item)| item)
}
