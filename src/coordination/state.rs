//! What a solver that keeps its plan is told of each robot.

use crate::{
    geometry::{Mark, Pose, Vec2},
    robot::Goal,
};
use std::borrow::Cow;

/// One robot at the moment of planning.
pub struct AgentState<'a> {
    pub pose: Pose,
    pub velocity: Vec2,
    /// On its present route.
    pub mark: Mark,
    /// How far along that route it may go for now.
    pub limit: f64,
    /// The goals that it passes or stays at, and then leaves again.
    pub stops: Cow<'a, [Goal]>,
    /// Where it belongs after them. Without one, anywhere out of the way will do.
    pub home: Option<Goal>,
    /// Changes whenever it is given other goals.
    pub edition: u32,
    /// The seconds for which it has stood at its next stop.
    pub dwelt: Option<f64>,
    pub condition: Condition,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Condition {
    Sound,
    /// Something that it senses holds it up. It has for this many seconds.
    HeldUp(f64),
    /// Its drive has been off for this many seconds, and will come back.
    Stalled(f64),
    /// It will not move for long, or ever.
    Broken,
    /// It has been pushed off its route.
    Astray,
}
