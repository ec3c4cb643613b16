//! Where robots have stood and waited, and for how long.

use super::{Frame, Scene};
use crate::geometry::{Aabb, Vec2};
use std::collections::BTreeMap;

/// The floor's longer side has no more cells than this.
const MOST_CELLS_ACROSS: f64 = 300.0;
/// A cell's side is a whole number of these metres, so that cells line up with those of a grid map.
const SIDE_STEP: f64 = 0.5;

#[derive(Debug, Clone)]
pub struct Congestion {
    floor: Aabb,
    side: f64,
    /// Robot-seconds, by column and row.
    waited: BTreeMap<[i32; 2], f64>,
    until: f64,
}

impl Congestion {
    pub fn new(scene: &Scene) -> Self {
        let mean_width = scene.mean_robot_width();
        let least = mean_width.max(scene.floor.size().max_element() / MOST_CELLS_ACROSS);
        Self {
            floor: scene.floor,
            side: (least / SIDE_STEP).ceil().max(1.0) * SIDE_STEP,
            waited: BTreeMap::new(),
            until: 0.0,
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        let seconds = frame.time - self.until;
        self.until = frame.time;
        for robot in frame.robots.iter().flatten() {
            let from_corner = robot.placement.at.as_dvec2() + self.floor.size() / 2.0;
            let is_on_the_floor =
                from_corner.cmpge(Vec2::ZERO).all() && from_corner.cmple(self.floor.size()).all();
            if robot.activity.is_waiting() && is_on_the_floor && seconds > 0.0 {
                let cell = (from_corner / self.side).as_ivec2();
                *self.waited.entry(cell.into()).or_default() += seconds;
            }
        }
    }

    /// The most robot-seconds in any cell.
    pub fn longest(&self) -> f64 {
        self.waited.values().copied().fold(0.0, f64::max)
    }

    /// Each cell in which a robot has waited, with the robot-seconds.
    pub fn cells(&self) -> impl Iterator<Item = (Aabb, f64)> {
        self.waited.iter().map(|([column, row], seconds)| {
            let min = self.floor.min + Vec2::new((*column).into(), (*row).into()) * self.side;
            let max = (min + self.side).min(self.floor.max);
            (Aabb { min, max }, *seconds)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Activity, Placement, RobotFrame};

    #[test]
    fn only_waiting_counts_and_in_the_cell_where_it_happens() {
        let robot = |x: f32, activity: Activity| RobotFrame {
            placement: Placement {
                at: [x, 0.2].into(),
                heading: 0.0,
            },
            speed: 0.0,
            clearance: 0.0,
            progress: 0.0,
            released: None,
            goals_reached: 0,
            is_loaded: false,
            activity,
        };
        let mut congestion = Congestion::new(&Scene::empty(Aabb::around(Vec2::ZERO, 5.0)));
        for time in [0.0, 0.5, 2.0] {
            let robots = [
                robot(1.2, Activity::Held(String::new())),
                robot(3.0, Activity::Stalled),
            ];
            congestion.add(&Frame {
                time,
                robots: robots.map(Some).into(),
                ..Frame::default()
            });
        }
        let cells = congestion.cells();
        let cells: Vec<_> = cells.map(|(cell, seconds)| (cell.min, seconds)).collect();
        assert_eq!(cells, [(Vec2::new(1.0, 0.0), 2.0)]);
    }
}
