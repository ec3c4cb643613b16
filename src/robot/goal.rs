//! What a robot is asked to reach.

use crate::geometry::{Pose, Vec2};
use serde::{Deserialize, Serialize};

/// A place, and perhaps a heading to have there and a time to stand there.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Goal {
    /// The place.
    pub at: Vec2,
    /// Radians anticlockwise from +x; any heading will do if it is `None`.
    pub heading: Option<f64>,
    /// Seconds that the robot stands there.
    pub dwell: f64,
}

impl Goal {
    /// A place that is reached with any heading, and need only be passed.
    pub fn at(place: Vec2) -> Self {
        Self {
            at: place,
            heading: None,
            dwell: 0.0,
        }
    }

    /// The same goal with a heading, in radians.
    pub fn facing(self, heading: f64) -> Self {
        Self {
            heading: Some(heading),
            ..self
        }
    }

    /// The same goal with a dwell.
    pub fn dwelling(self, seconds: f64) -> Self {
        Self {
            dwell: seconds,
            ..self
        }
    }

    /// Whether passing by is not enough.
    pub(crate) fn needs_stop(&self) -> bool {
        self.heading.is_some() || self.dwell > 0.0
    }

    pub(crate) fn pose(&self) -> Option<Pose> {
        self.heading.map(|heading| Pose {
            at: self.at,
            heading,
        })
    }
}

impl From<Pose> for Goal {
    fn from(pose: Pose) -> Self {
        Self::at(pose.at).facing(pose.heading)
    }
}

/// A named goal, which any number of robots may use in turn.
#[derive(Debug, Clone, PartialEq)]
pub struct Station {
    pub name: String,
    pub goal: Goal,
    pub group: Option<String>,
}
