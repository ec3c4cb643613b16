//! What every planner is, and what it answers.

use super::observation::Observation;
use crate::{
    overlay::Overlay,
    robot::{Command, Outcome},
};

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

impl Decision {
    pub(crate) const STOP: Self = Self::Drive(Command::STOP);

    pub(crate) fn unreachable(reason: impl Into<String>) -> Self {
        Self::GiveUp(Outcome::Unreachable, reason.into())
    }
}

impl From<Command> for Decision {
    fn from(command: Command) -> Self {
        Self::Drive(command)
    }
}
