//! The walls, as a planner that asks for them may query them.

use crate::geometry::{Capsule, Vec2, Walls};

/// Everything that never moves: the floor's edge, the level's map and its fixed obstacles.
///
/// A planner gets it by [`PlannerEntry::with_map`](crate::PlannerEntry::with_map).
#[derive(Debug, Clone, Copy)]
pub struct Map<'a>(pub(crate) &'a Walls);

impl<'a> Map<'a> {
    /// The floor's lower-left and upper-right corners.
    pub fn floor(&self) -> [Vec2; 2] {
        [self.0.floor.min, self.0.floor.max]
    }

    /// The walls' outlines. Each is a closed ring with the wall on its left, so that of a hole runs clockwise.
    pub fn outlines(&self) -> impl Iterator<Item = &'a [Vec2]> + use<'a> {
        self.0.solids().iter().flatten().map(Vec::as_slice)
    }

    /// The distance from `point` to the nearest wall; 0 inside one, or off the floor.
    pub fn distance(&self, point: Vec2) -> f64 {
        if self.0.contains(point) {
            0.0
        } else {
            self.0.distance(point, f64::INFINITY)
        }
    }

    /// Whether a disc of `radius` can slide from one point to the other without touching a wall.
    pub fn is_clear(&self, from: Vec2, to: Vec2, radius: f64) -> bool {
        // A mere line has no overlap to measure.
        let swept = Capsule {
            a: from,
            b: to,
            radius: radius.max(1e-9),
        };
        !self.0.contains(from) && self.0.is_clear(&swept)
    }

    /// The corners of a short path for a disc of `radius`, both ends included, if there is one.
    ///
    /// The floor is cut into cells once for each radius, rounded up to a centimetre. That is slow on a large map, so
    /// keep to a few radii.
    pub fn path(&self, from: Vec2, to: Vec2, radius: f64) -> Option<Vec<Vec2>> {
        if self.0.contains(from) || self.0.contains(to) || !radius.is_finite() {
            return None;
        }
        let centimetres = (radius * 100.0 - 1e-9).ceil().max(1.0);
        self.0
            .navmesh(centimetres / 100.0)
            .path(from, to, f64::INFINITY, 0.0)
    }
}
