//! The simulation: Bevy entities with rapier bodies, on a fixed tick.
//!
//! Each concern is a plugin, and plugins talk through components. `plugin.rs` adds them all, and
//! [`TickSet`] shows the whole tick in order.

#[cfg(feature = "ros")]
mod announcing;
mod balls;
mod bodies;
#[cfg(feature = "ros")]
mod bridge;
mod capture;
mod clearance;
mod colliders;
mod contacts;
mod coordination;
mod drives;
mod goals;
mod hauler;
mod index;
mod job_failures;
mod job_file;
mod job_verdict;
mod jobs;
mod lean_tick;
mod lifelong;
mod lookouts;
mod measures;
mod movers;
mod near_misses;
mod odometry;
mod pace;
mod participant;
mod people;
mod physics;
mod planning;
mod plugin;
mod range_sensor;
mod recording;
pub(crate) mod remote;
mod replanning;
mod scheduled;
#[cfg(test)]
mod sensor_tests;
mod sensors;
mod simulation;
mod spawn;
mod standstill;
mod status;
mod strangers;
mod stuck;
mod tasks;
mod tick;
mod trace;
mod vision;

pub use bodies::{Ball, Body, BodyId, MovingObstacle, Person, Robot, Wall};
#[cfg(feature = "ros")]
pub(crate) use bridge::Bridge;
pub use contacts::Contact;
pub use drives::Motor;
pub use goals::{Arrival, Goals};
pub(crate) use plugin::Options;
pub use plugin::SimulationPlugin;
pub use range_sensor::Scan;
pub use recording::Recorder;
pub use simulation::{RobotState, Simulation};
pub use spawn::Spawner;
pub use status::Status;
pub use tick::TickSet;
