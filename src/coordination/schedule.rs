//! Routes and precedences: the one result of every coordination method.

use crate::geometry::Route;

#[derive(Debug, Default)]
pub struct Schedule {
    pub routes: Vec<Route>,
    /// For each robot, in the order of `at`.
    pub precedences: Vec<Vec<Precedence>>,
}

/// A robot may pass the distance `at` on its route once `other` has passed the distance `passed` on its own.
#[derive(Debug, Clone, Copy)]
pub struct Precedence {
    pub at: f64,
    pub other: usize,
    pub passed: f64,
}
