//! Gives jobs to robots, and finds out what becomes of each.

pub mod blockages;
pub mod failures;
pub mod file;
pub mod plugin;
pub mod standstill;
pub mod verdict;
