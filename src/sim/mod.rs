//! The simulation: Bevy entities with rapier bodies, on a fixed tick.
//!
//! Each concern is a plugin, and plugins talk through components. `plugin.rs` adds them all, and
//! [`TickSet`] shows the whole tick in order.

mod bodies;
mod coordination;
mod jobs;
mod lean_tick;
mod output;
mod pace;
mod people;
mod physics;
pub(crate) mod planning;
mod plugin;
mod sensing;
mod simulation;
mod spawn;
mod tasks;
mod tick;

pub use bodies::body::{Ball, Body, BodyId, MovingObstacle, Person, Robot, Wall};
pub use bodies::goals::{Arrival, Goals};
pub use bodies::status::Status;
#[cfg(feature = "ros")]
pub(crate) use output::bridge::Bridge;
pub use output::recording::Recorder;
pub use physics::contacts::Contact;
pub use physics::drives::Motor;
pub(crate) use plugin::Options;
pub use plugin::SimulationPlugin;
pub use sensing::range_sensor::Scan;
pub use simulation::{RobotState, Simulation};
pub use spawn::Spawner;
pub use tick::TickSet;
