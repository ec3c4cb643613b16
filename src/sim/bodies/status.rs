//! How far a robot's run has come: its tallies, and its outcome once it has one.

use crate::robot::Outcome;
use bevy::prelude::*;

/// How a robot's run stands.
#[derive(Component, Debug, Default)]
pub struct Status {
    pub(crate) ending: Option<Ending>,
    pub(crate) goals_reached: usize,
    pub(crate) balls_collected: usize,
    pub(crate) contacts: u64,
    pub(crate) moving_contacts: u64,
    /// It was run into, and has not driven since.
    pub(crate) is_shoved: bool,
    /// The distances moved on the last three ticks, the latest first; 0 while it is shoved.
    pub(crate) recent_moves: [f64; 3],
    pub(crate) path_length: f64,
    pub(crate) waited_ticks: u64,
    /// How often it has been given new goals.
    pub(crate) goal_changes: u32,
}

#[derive(Debug, Clone)]
pub struct Ending {
    pub outcome: Outcome,
    pub time: f64,
    /// Empty if it arrived.
    pub reason: String,
}

impl Status {
    /// How its run ended, once it has. New goals take the run up again.
    pub fn outcome(&self) -> Option<Outcome> {
        self.ending.as_ref().map(|ending| ending.outcome)
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    pub(crate) fn has_given_up(&self) -> bool {
        self.outcome()
            .is_some_and(|outcome| outcome != Outcome::Arrived)
    }

    /// The first ending stands.
    pub(crate) fn end(&mut self, outcome: Outcome, time: f64, reason: impl Into<String>) {
        self.ending.get_or_insert_with(|| Ending {
            outcome,
            time,
            reason: reason.into(),
        });
    }
}
