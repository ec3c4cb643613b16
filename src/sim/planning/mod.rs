//! Asks each robot's planner for its command, in this process or in another.

pub mod pilot;
pub mod remote;
