//! Asks the solvers for schedules, carries those out, and minds what they know nothing of.

mod closures;
pub mod lifelong;
pub mod obstacle_trackers;
pub mod participant;
pub mod plugin;
pub mod replanning;
pub mod scheduled;
pub mod unscheduled;
