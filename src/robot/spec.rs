//! What a robot knows about its own body, drive and sensor.

use crate::geometry::{Pose, Shape, Vec2};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// How a robot moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Drive {
    /// Along its heading only.
    Diff,
    /// In any direction.
    Omni,
}

/// A robot's body and limits.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RobotSpec {
    /// Its name in the level.
    pub name: String,
    /// The radius of the disc, or of the circle round the footprint.
    pub radius: f64,
    /// Length and width, if it is a rectangle.
    pub footprint: Option<Vec2>,
    /// How it moves.
    pub drive: Drive,
    /// Metres a second.
    pub max_speed: f64,
    /// Metres a second squared, also when braking.
    pub max_accel: f64,
    /// Radians a second.
    pub max_turn_rate: f64,
    /// How near to a goal counts as there.
    pub goal_tolerance: f64,
    /// Its range sensor.
    pub sensor: Option<SensorSpec>,
    /// The radius in which it sees balls and moving bodies; 0 for none.
    pub vision: f64,
    /// How far beyond its body it collects a ball.
    pub reach: f64,
}

impl RobotSpec {
    pub(crate) fn shape(&self, pose: Pose) -> Shape {
        match self.footprint {
            Some(size) => Shape::rectangle(pose, size),
            None => Shape::Circle {
                at: pose.at,
                radius: self.radius,
            },
        }
    }

    /// The radius of the largest circle inside the body.
    pub(crate) fn inner_radius(&self) -> f64 {
        self.footprint
            .map_or(self.radius, |size| size.min_element() / 2.0)
    }

    /// The gap between the body and a point in its own frame.
    #[inline]
    pub(crate) fn gap_to(&self, local: Vec2) -> f64 {
        match self.footprint {
            Some(size) => {
                let beyond = local.abs() - size / 2.0;
                beyond.max(Vec2::ZERO).length() + beyond.max_element().min(0.0)
            }
            None => local.length() - self.radius,
        }
    }

    pub(crate) fn stopping_distance(&self, speed: f64) -> f64 {
        speed * speed / (2.0 * self.max_accel)
    }
}

/// A range sensor at the robot's centre.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SensorSpec {
    /// The number of beams.
    pub beams: usize,
    /// The field of view in radians, centred on the heading.
    pub fov: f64,
    /// What a beam reads when it hits nothing.
    pub range: f64,
    /// What a beam reads when it hits something nearer.
    pub min_range: f64,
    /// The standard deviation of a hit's error.
    pub noise: f64,
    /// Scans a second.
    pub rate: f64,
}

impl SensorSpec {
    /// A noiseless sensor that looks all round.
    pub fn new(beams: usize, range: f64, rate: f64) -> Self {
        Self {
            beams,
            fov: TAU,
            range,
            min_range: 0.0,
            noise: 0.0,
            rate,
        }
    }

    /// The angle of a beam from the heading.
    pub fn angle(&self, beam: usize) -> f64 {
        -self.fov / 2.0 + beam as f64 * self.step()
    }

    pub(crate) fn step(&self) -> f64 {
        // All round, the last beam would be the first again.
        let is_all_round = self.fov > TAU - 1e-9;
        let gaps = if is_all_round {
            self.beams
        } else {
            (self.beams - 1).max(1)
        };
        self.fov / gaps as f64
    }
}
