//! Where a robot is to go.

use super::bodies::BodyId;
use crate::geometry::Vec2;
use bevy::prelude::*;

/// The places that a robot visits in order. Change them at any tick.
///
/// A robot whose run has ended takes it up again. A goal in a wall or off the floor ends it as `unreachable`.
#[derive(Component, Debug, Clone)]
pub struct Goals {
    pub(crate) places: Vec<Vec2>,
    pub(crate) reached: usize,
    /// Whether the simulation has yet to take up a change.
    pub(crate) is_changed: bool,
}

impl Goals {
    pub(crate) fn new(places: Vec<Vec2>) -> Self {
        Self {
            places,
            reached: 0,
            is_changed: false,
        }
    }

    /// The goals that it has yet to reach, the next one first.
    pub fn remaining(&self) -> &[Vec2] {
        &self.places[self.reached..]
    }

    /// Replaces all its goals.
    pub fn set(&mut self, places: impl IntoIterator<Item = Vec2>) {
        *self = Self {
            is_changed: true,
            ..Self::new(places.into_iter().collect())
        };
    }

    /// Adds a goal after the remaining ones.
    pub fn push(&mut self, place: Vec2) {
        self.set([self.remaining(), &[place]].concat());
    }

    /// The next goal, or the last once all are reached.
    pub(crate) fn target(&self) -> Option<Vec2> {
        self.remaining().first().or(self.places.last()).copied()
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
