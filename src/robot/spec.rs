//! What a robot knows about its own body, drive and sensor.

use super::{
    goal::Goal,
    sensor::{MountedSensor, SensorSpec},
};
use crate::geometry::{
    Convex, Pose, Shape, Vec2, outline::rectangle_corners, signed_distance, wrap,
};
use serde::{Deserialize, Serialize};

/// How a robot moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Drive {
    /// Along its heading only.
    Diff,
    /// In any direction.
    Omni,
    /// Along its heading, on arcs no tighter than its `min_turn_radius`. Its pose is the middle of the rear axle.
    Car,
}

/// A robot's body and limits.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RobotSpec {
    /// Its name in the level.
    pub name: String,
    /// The radius of the disc, or of the circle round the footprint.
    pub radius: f64,
    /// Length and width, if it is a rectangle. For a polygon, those of the smallest rectangle about the pose that holds it.
    pub footprint: Option<Vec2>,
    /// The corners about the pose, anticlockwise, if the footprint is given as a polygon.
    pub polygon: Option<Vec<Vec2>>,
    /// How it moves.
    pub drive: Drive,
    /// Metres a second.
    pub max_speed: f64,
    /// Metres a second squared, also when braking.
    pub max_accel: f64,
    /// Radians a second.
    pub max_turn_rate: f64,
    /// The radius of a car's tightest arc.
    pub min_turn_radius: f64,
    /// Whether a plan may have it drive backwards.
    pub reverse: bool,
    /// How near to a goal counts as there.
    pub goal_tolerance: f64,
    /// How near to a goal's heading counts as facing it, in radians.
    pub heading_tolerance: f64,
    /// Its first range sensor.
    pub sensor: Option<SensorSpec>,
    /// All its range sensors.
    pub sensors: Vec<MountedSensor>,
    /// The radius in which it sees balls and moving bodies; 0 for none.
    pub vision: f64,
    /// How far beyond its body it collects a ball.
    pub reach: f64,
    pub(crate) safety: Option<Safety>,
}

/// A robot keeps to `speed` while it senses a person within `distance` of its body.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Safety {
    pub distance: f64,
    pub speed: f64,
}

impl RobotSpec {
    /// Gives a robot that has no sensor the one that its planner needs, if any.
    pub(crate) fn fall_back_on(&mut self, planners_sensor: Option<fn(&Self) -> SensorSpec>) {
        if self.sensors.is_empty()
            && let Some(sensor_for) = planners_sensor
        {
            self.sensors = vec![MountedSensor::at_centre(sensor_for(self))];
        }
        self.sensor = self.sensors.first().map(|first| first.spec);
    }

    /// The corners of the footprint about the pose, anticlockwise; `None` for a disc.
    pub fn outline(&self) -> Option<Vec<Vec2>> {
        let rectangle = |size| rectangle_corners(Pose::default(), size).to_vec();
        self.polygon
            .clone()
            .or_else(|| self.footprint.map(rectangle))
    }

    /// The body about the pose.
    pub(crate) fn body(&self) -> Convex {
        self.outline()
            .map_or(Convex::disc(Vec2::ZERO, self.radius), Convex::polygon)
    }

    pub(crate) fn shape(&self, pose: Pose) -> Shape {
        match self.outline() {
            Some(corners) => Shape::Polygon(corners).placed(pose),
            None => Shape::Circle {
                at: pose.at,
                radius: self.radius,
            },
        }
    }

    /// Whether its heading makes no difference to where it fits or where it can go.
    pub(crate) fn is_round(&self) -> bool {
        self.footprint.is_none() && self.drive != Drive::Car
    }

    /// The radius of the largest circle about the pose that lies inside the body.
    pub(crate) fn inner_radius(&self) -> f64 {
        -self.gap_to(Vec2::ZERO)
    }

    /// The same about the body's middle, which a polygon's pose need not be.
    pub(crate) fn half_width(&self) -> f64 {
        let middle = self
            .polygon
            .as_ref()
            .map_or(Vec2::ZERO, |_| self.body().centre());
        -self.gap_to(middle)
    }

    /// Whether a robot that brakes now comes to stand within its tolerances of a goal, and is there already.
    pub(crate) fn can_stop_at(&self, goal: &Goal, pose: Pose, velocity: Vec2) -> bool {
        let stop = pose.at + velocity * velocity.length() / (2.0 * self.max_accel);
        self.meets(goal, pose) && stop.distance(goal.at) <= self.goal_tolerance
    }

    /// Whether a robot at `pose` is within its tolerances of a goal.
    pub(crate) fn meets(&self, goal: &Goal, pose: Pose) -> bool {
        let is_facing = |heading: f64| wrap(heading - pose.heading).abs() <= self.heading_tolerance;
        pose.at.distance(goal.at) <= self.goal_tolerance && goal.heading.is_none_or(is_facing)
    }

    /// The gap between the body and a point in its own frame.
    #[inline]
    pub(crate) fn gap_to(&self, local: Vec2) -> f64 {
        if let Some(corners) = &self.polygon {
            return signed_distance(corners, local);
        }
        match self.footprint {
            Some(size) => {
                let beyond = local.abs() - size / 2.0;
                beyond.max(Vec2::ZERO).length() + beyond.max_element().min(0.0)
            }
            None => local.length() - self.radius,
        }
    }

    /// Gives a scheduled robot the sensor by which it watches for all that is not scheduled.
    fn tracking_sensor(&self, tick_rate: f64) -> MountedSensor {
        const BEAMS: usize = 360;
        const RATE: f64 = 12.5;
        /// It sees this many metres beyond its body and twice its braking distance.
        const FORESIGHT: f64 = 7.0;

        let range = self.radius + 2.0 * self.stopping_distance(self.max_speed) + FORESIGHT;
        MountedSensor::at_centre(SensorSpec::new(BEAMS, range, RATE.min(tick_rate)))
    }

    pub(crate) fn bring_tracking_sensor(&mut self, tick_rate: f64) {
        self.sensors = vec![self.tracking_sensor(tick_rate)];
        self.sensor = Some(self.sensors[0].spec);
    }

    pub(crate) fn has_tracking_sensor(&self, tick_rate: f64) -> bool {
        self.sensors == [self.tracking_sensor(tick_rate)]
    }

    /// What it covers at a goal, whichever way it may face there.
    pub(crate) fn surely_covered_at(&self, goal: &Goal) -> Convex {
        match goal.pose() {
            Some(pose) => self.body().placed(pose),
            None => Convex::disc(goal.at, self.inner_radius()),
        }
    }

    /// Whether both can drive the same paths, and meet the same goals.
    pub(crate) fn moves_like(&self, other: &Self) -> bool {
        let build = |robot: &Self| {
            let lengths = [robot.radius, robot.min_turn_radius, robot.goal_tolerance];
            (lengths, robot.footprint, robot.drive, robot.reverse)
        };
        build(self) == build(other) && self.polygon == other.polygon
    }

    pub(crate) fn longest_range(&self) -> f64 {
        self.sensors
            .iter()
            .map(|sensor| sensor.spec.range)
            .fold(0.0, f64::max)
    }

    pub(crate) fn stopping_distance(&self, speed: f64) -> f64 {
        speed * speed / (2.0 * self.max_accel)
    }
}
