//! Routes and precedences: the one result of every coordination method.

use crate::{coordination::problem::AgentId, geometry::Route};
use std::sync::Arc;

#[derive(Debug, Default)]
pub struct Schedule {
    /// For each agent.
    pub routes: Vec<Arc<Route>>,
    /// For each agent, in the order of `at`.
    pub precedences: Vec<Vec<Precedence>>,
}

/// An agent may pass the distance `at` on its route once `other` has passed the distance `passed` on its own.
#[derive(Debug, Clone, Copy)]
pub struct Precedence {
    pub at: f64,
    pub other: AgentId,
    pub passed: f64,
}
