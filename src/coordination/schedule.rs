//! Routes and precedences: the one result of every coordination method.

use super::problem::AgentId;
use crate::geometry::Route;
use std::sync::Arc;

#[derive(Debug, Default)]
pub struct Schedule {
    /// For each agent.
    /// Shared with the robots as one list, which a tick then reads in the order of memory.
    pub routes: Arc<Vec<Route>>,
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
