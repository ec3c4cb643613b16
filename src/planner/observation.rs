//! All that a planner is told.

use super::map::Map;
use crate::{
    coordination::Permit,
    geometry::{Pose, Vec2, Walls, Zones},
    robot::{Drift, Goal, Reading, RobotSpec, SeenScan, drive::DriveState, point_hit},
};

/// Below this speed, in metres a second, a body counts as standing.
const STANDING_SPEED: f64 = 0.02;
/// A hit this near to a body, in metres and in deviations of the sensor's noise, is taken to lie on it.
const HIT_BLUR: f64 = 0.02;
const HIT_BLUR_DEVIATIONS: f64 = 4.0;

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
    /// Where the robot believes it is. With `odometry_noise` or `heading_noise` this drifts from the truth.
    pub pose: Pose,
    /// Its velocity in the world's frame.
    pub velocity: Vec2,
    /// Its turn rate.
    pub turn_rate: f64,
    /// Whether its motors are braking or off in a stall.
    pub stalled: bool,
    /// The goal to go to now.
    pub goal: Option<Vec2>,
    /// The heading to have at that goal, if it has one.
    pub goal_heading: Option<f64>,
    /// The first sensor's latest scan, a range for each beam; empty without a sensor.
    pub ranges: &'a [f64],
    /// That sensor's believed pose when it took the scan.
    pub scan_pose: Pose,
    /// Whether that scan was taken on this tick.
    pub scan_is_new: bool,
    /// Other robots and moving obstacles within `vision`.
    pub bodies: &'a [SeenBody],
    /// Balls within `vision`.
    pub balls: &'a [SeenBody],
    /// Of all its sensors, which [`scans`](Self::scans) puts into the robot's own picture of the world.
    pub(crate) readings: &'a [Reading],
    pub(crate) drift: Drift,
    pub(crate) tick: u64,
    /// Whether it ends as `stuck` on this tick, unless it gets on or gives up with a better reason.
    pub(crate) is_out_of_patience: bool,
    /// Only for a method that assumes a map.
    pub(crate) walls: Option<&'a Walls>,
    /// Only for a scheduled robot.
    pub(crate) zones: &'a Zones,
    /// What its `safety` allows for now.
    pub(crate) speed_limit: f64,
    pub(crate) permit: Option<Permit<'a>>,
    /// Only for a manual robot: forward and left, each within ±1.
    pub(crate) joystick: Vec2,
}

impl<'a> Observation<'a> {
    /// The latest scan of each sensor, in the order of [`RobotSpec::sensors`].
    pub fn scans(&self) -> impl Iterator<Item = SeenScan<'a>> + use<'a> {
        let Self { drift, tick, .. } = *self;
        self.robot
            .sensors
            .iter()
            .zip(self.readings)
            .map(move |(sensor, reading)| reading.as_seen(sensor, &drift, tick))
    }

    /// The goal with its heading. A dwell is not the planner's concern: the robot is held for it.
    pub(crate) fn goal_pose(&self) -> Option<Goal> {
        self.goal.map(|at| Goal {
            heading: self.goal_heading,
            ..Goal::at(at)
        })
    }

    /// The points in the world that the first sensor's latest scan hit.
    pub fn hits(&self) -> impl Iterator<Item = Vec2> + '_ {
        (0..self.ranges.len()).filter_map(|beam| self.hit(beam))
    }

    /// The walls, if the planner's entry asks for them by [`with_map`](crate::PlannerEntry::with_map).
    pub fn map(&self) -> Option<Map<'a>> {
        self.walls.map(Map)
    }

    pub(crate) fn hit(&self, beam: usize) -> Option<Vec2> {
        point_hit(&self.robot.sensor?, self.scan_pose, beam, self.ranges[beam])
    }

    /// Whether a scan's hit lies on a body that is on the move, and so says nothing about the walls.
    pub(crate) fn is_on_mover(&self, hit: Vec2) -> bool {
        let noise = self
            .robot
            .sensors
            .iter()
            .map(|sensor| sensor.spec.noise)
            .fold(0.0, f64::max);
        let blur = HIT_BLUR + HIT_BLUR_DEVIATIONS * noise;
        self.moving_bodies()
            .any(|body| body.at.distance(hit) < body.radius + blur)
    }

    pub(crate) fn moving_bodies(&self) -> impl Iterator<Item = &'a SeenBody> + use<'a> {
        self.bodies.iter().filter(|body| body.is_moving())
    }

    /// Whether this is the tick that is nearest to `time`, or a later one.
    pub(crate) fn has_come(&self, time: f64) -> bool {
        self.time >= time - self.dt / 2.0
    }

    /// The drive as it would be without a stall.
    pub(crate) fn drive(&self) -> DriveState {
        DriveState::running(self.pose.heading, self.velocity)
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
        self.velocity.length_squared() > STANDING_SPEED * STANDING_SPEED
    }

    /// Where it will be if it keeps its velocity.
    pub(crate) fn at_after(&self, seconds: f64) -> Vec2 {
        self.at + self.velocity * seconds
    }

    /// Its gap to a disc, that many seconds on.
    pub(crate) fn gap_after(&self, seconds: f64, at: Vec2, radius: f64) -> f64 {
        at.distance(self.at_after(seconds)) - self.radius - radius
    }

    /// Its gap to a disc now.
    pub(crate) fn gap(&self, at: Vec2, radius: f64) -> f64 {
        at.distance(self.at) - self.radius - radius
    }
}
