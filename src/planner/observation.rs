//! All that a planner is told.

use super::RobotSpec;
use crate::geometry::{Pose, Route, Station, Vec2, Walls};

/// What one robot believes and senses on one tick.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Observation<'a> {
    /// Simulated seconds since the start.
    pub time: f64,
    /// The length of a tick.
    pub dt: f64,
    /// The robot's body and limits.
    pub robot: &'a RobotSpec,
    /// Where the robot believes it is. With `odometry_noise` this drifts from the truth.
    pub pose: Pose,
    /// Its velocity in the world's frame.
    pub velocity: Vec2,
    /// Its turn rate.
    pub turn_rate: f64,
    /// Whether its motors are braking or off in a stall.
    pub stalled: bool,
    /// The goal to go to now.
    pub goal: Option<Vec2>,
    /// The latest scan, a range for each beam; empty without a sensor.
    pub ranges: &'a [f64],
    /// The believed pose that the latest scan was taken from.
    pub scan_pose: Pose,
    /// Whether that scan was taken on this tick.
    pub scan_is_new: bool,
    /// Other robots and moving obstacles within `vision`.
    pub bodies: &'a [SeenBody],
    /// Balls within `vision`.
    pub balls: &'a [SeenBody],
    /// Only for a method that assumes a map.
    pub(crate) map: Option<&'a Walls>,
    /// Only for a scheduled robot.
    pub(crate) permit: Option<Permit<'a>>,
    /// Only for a manual robot: forward and left, each within ±1.
    pub(crate) joystick: Vec2,
}

impl Observation<'_> {
    /// The points in the world that the latest scan hit.
    pub fn hits(&self) -> impl Iterator<Item = Vec2> + '_ {
        (0..self.ranges.len()).filter_map(|beam| self.hit(beam))
    }

    pub(crate) fn hit(&self, beam: usize) -> Option<Vec2> {
        let sensor = self.robot.sensor?;
        let range = self.ranges[beam];
        (range < sensor.range).then(|| {
            self.scan_pose.at
                + Vec2::from_angle(self.scan_pose.heading + sensor.angle(beam)) * range
        })
    }

    /// Whether a scan's hit lies on a body that is on the move, and so says nothing about the walls.
    pub(crate) fn is_on_mover(&self, hit: Vec2) -> bool {
        let blur = 0.02 + self.robot.sensor.map_or(0.0, |sensor| 4.0 * sensor.noise);
        self.bodies
            .iter()
            .any(|body| body.is_moving() && body.at.distance(hit) < body.radius + blur)
    }
}

/// A body or a ball within a robot's vision, as the circle that holds it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SeenBody {
    /// The same on every tick.
    pub id: usize,
    /// The circle's centre.
    pub at: Vec2,
    /// Its velocity.
    pub velocity: Vec2,
    /// The circle's radius.
    pub radius: f64,
    /// Whether it is a robot, which may give way in its turn.
    pub is_robot: bool,
}

impl SeenBody {
    pub(crate) fn is_moving(&self) -> bool {
        self.velocity.length_squared() > 0.02 * 0.02
    }
}

/// The coordinator's word to a scheduled robot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Permit<'a> {
    pub route: &'a Route,
    pub station: Station,
    /// The distance along the route that the robot must be able to stop by.
    pub limit: f64,
}
