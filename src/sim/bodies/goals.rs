//! Where a robot is to go.

use super::body::BodyId;
use crate::{geometry::Vec2, robot::Goal};
use bevy::prelude::*;

/// The goals that a robot reaches in order. Change them at any tick.
///
/// A robot whose run has ended takes it up again. A goal that a level would be refused for ends it as `unreachable`.
#[derive(Component, Debug, Clone)]
pub struct Goals {
    pub(crate) all: Vec<Goal>,
    /// Those of `all`, which [`remaining`](Self::remaining) lends out.
    places: Vec<Vec2>,
    pub(crate) reached: usize,
    /// For how many ticks it has stood at the next goal, while it is held there for a dwell.
    pub(crate) dwelt_ticks: Option<u64>,
    /// Whether the simulation has yet to take up a change.
    pub(crate) is_changed: bool,
}

impl Goals {
    pub(crate) fn new(all: Vec<Goal>) -> Self {
        Self {
            places: all.iter().map(|goal| goal.at).collect(),
            all,
            reached: 0,
            dwelt_ticks: None,
            is_changed: false,
        }
    }

    /// The places of the goals that it has yet to reach, the next one first.
    pub fn remaining(&self) -> &[Vec2] {
        &self.places[self.reached..]
    }

    /// The same goals with their headings and dwells.
    pub fn remaining_goals(&self) -> &[Goal] {
        &self.all[self.reached..]
    }

    /// Replaces all its goals by these places.
    pub fn set(&mut self, places: impl IntoIterator<Item = Vec2>) {
        self.set_goals(places.into_iter().map(Goal::at));
    }

    /// Replaces all its goals.
    pub fn set_goals(&mut self, goals: impl IntoIterator<Item = Goal>) {
        let next = self.remaining_goals().first().copied();
        let mut changed = Self::new(goals.into_iter().collect());
        // A dwell that has begun goes on.
        changed.dwelt_ticks = self
            .dwelt_ticks
            .filter(|_| changed.all.first() == next.as_ref());
        changed.is_changed = true;
        *self = changed;
    }

    /// Adds a place after the remaining goals.
    pub fn push(&mut self, place: Vec2) {
        self.push_goal(Goal::at(place));
    }

    /// Adds a goal after the remaining ones.
    pub fn push_goal(&mut self, goal: Goal) {
        self.set_goals([self.remaining_goals(), &[goal]].concat());
    }

    /// The next goal, or the last once all are reached.
    pub(crate) fn target(&self) -> Option<&Goal> {
        self.remaining_goals().first().or(self.all.last())
    }

    pub(crate) fn is_dwelling(&self) -> bool {
        self.dwelt_ticks.is_some()
    }
}

/// A robot has reached one of its goals.
#[derive(Message, Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// The robot.
    pub robot: BodyId,
    /// The robot's entity.
    pub entity: Entity,
    /// The goal.
    pub goal: Vec2,
    /// Whether it has no more goals, and so stops.
    pub is_last: bool,
    /// Simulated seconds.
    pub time: f64,
}
