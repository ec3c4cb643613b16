//! Planners: what turns a robot's observation into a command, on every tick.
//!
//! A planner is one [`PlannerEntry`] in the [`Registry`]. The level's checks, `botyard list` and the window's
//! inspector all read that entry.

mod angle_accumulation;
mod apf;
mod apfiga;
mod ball_picker;
mod bug2;
mod dynamic_apf;
mod evasion;
mod navigator;
mod observation;
mod orca;
pub(crate) mod params;
mod registry;
mod robot;
pub(crate) mod scheduled;
mod simple;
pub(crate) mod steering;
mod surroundings;
mod wall_following;

pub(crate) use observation::Permit;
pub use observation::{Observation, SeenBody};
pub use params::{Param, Params};
pub(crate) use registry::Task;
pub use registry::{PlannerEntry, Registry, Setup};
pub use robot::{Drive, RobotSpec, SensorSpec};
pub use steering::steer;

use crate::{geometry::Vec2, overlay::Overlay};
use serde::{Deserialize, Serialize};

/// Drives one robot. It sees an [`Observation`] and nothing else.
pub trait Planner: Send + Sync + 'static {
    /// Decides what the robot does on this tick.
    fn plan(&mut self, seen: &Observation) -> Decision;

    /// One word for what the planner is doing. It appears in the trace and the window.
    fn state(&self) -> &'static str {
        "driving"
    }

    /// Draws the planner's reasoning. Called only when someone is watching or recording.
    fn explain(&self, _seen: &Observation, _overlay: &mut Overlay) {}
}

/// A planner's answer for one tick.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Decision {
    /// Move, as far as the drive's limits allow.
    Drive(Command),
    /// End the robot's run with this outcome, for this reason. A planner cannot declare its own arrival.
    GiveUp(Outcome, String),
}

/// The motion that a planner asks for. Either kind works on either drive.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Along the heading.
    Forward {
        /// Metres a second; negative backs up.
        speed: f64,
        /// Radians a second, anticlockwise.
        turn_rate: f64,
    },
    /// In the world's frame. A differential drive follows only the part along its heading; see [`steer`].
    Velocity {
        /// Metres a second.
        velocity: Vec2,
        /// Radians a second, anticlockwise.
        turn_rate: f64,
    },
}

impl Command {
    /// Brake, and stand still.
    pub const STOP: Self = Self::Forward {
        speed: 0.0,
        turn_rate: 0.0,
    };

    pub(crate) fn is_finite(&self) -> bool {
        match *self {
            Self::Forward { speed, turn_rate } => speed.is_finite() && turn_rate.is_finite(),
            Self::Velocity {
                velocity,
                turn_rate,
            } => velocity.is_finite() && turn_rate.is_finite(),
        }
    }
}

impl From<Command> for Decision {
    fn from(command: Command) -> Self {
        Self::Drive(command)
    }
}

/// How a robot's run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// It reached its last goal, collected every ball, or had no goal and lasted to the end.
    Arrived,
    /// It made no progress.
    Stuck,
    /// Its planner or the coordinator found no way.
    Unreachable,
    /// The level's time ran out.
    Timeout,
    /// Its planner failed.
    Error,
}

impl Outcome {
    pub(crate) const ALL: [Self; 5] = [
        Self::Arrived,
        Self::Stuck,
        Self::Unreachable,
        Self::Timeout,
        Self::Error,
    ];

    /// The word that levels and reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Arrived => "arrived",
            Self::Stuck => "stuck",
            Self::Unreachable => "unreachable",
            Self::Timeout => "timeout",
            Self::Error => "error",
        }
    }
}
