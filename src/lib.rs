//! Botyard is a multi-robot simulator and planning workbench.
//!
//! - Write a [`Planner`], add it to the [`Registry`], and call [`main`] to get the whole command line and window.
//! - Load a [`Level`] and step a [`Simulation`] from your own test.
//! - Add the [`SimulationPlugin`] to your own Bevy app.
//!
//! ```
//! use botyard::{Decision, Loader, Observation, Planner, PlannerEntry, Registry, Simulation, steer};
//!
//! struct Homing;
//!
//! impl Planner for Homing {
//!     fn plan(&mut self, seen: &Observation) -> Decision {
//!         steer(seen, seen.goal.unwrap_or(seen.pose.at) - seen.pose.at).into()
//!     }
//! }
//!
//! let registry = Registry::default().with(PlannerEntry::new("homing", "Drives at its goal", |_| Homing));
//! let level = Loader::default().registry(registry).parse(
//!     r#"world.size = [6, 4]
//!        robot = [{ start = [1, 1], goal = [5, 3], planner = "homing" }]"#,
//! )?;
//! assert!(Simulation::new(&level).run().passed);
//! # Ok::<(), botyard::Error>(())
//! ```
#![deny(missing_docs)]

mod cli;
mod coordination;
mod error;
mod experiment;
mod files;
mod frame;
#[cfg(fuzzing)]
pub mod fuzzing;
mod geometry;
mod hash;
mod level;
mod limits;
mod output;
mod overlay;
mod picture;
mod planner;
mod progress;
mod random;
mod sim;
#[cfg(feature = "viewer")]
mod viewer;

/// The Bevy that [`SimulationPlugin`] is built for.
pub use bevy;
pub use cli::main;
pub use coordination::PlanCosts;
pub use error::Error;
pub use geometry::{Pose, Vec2};
pub use level::{Level, Loader};
pub use overlay::{Ink, Layer, Overlay};
pub use planner::{
    Command, Decision, Drive, Observation, Outcome, Param, Params, Planner, PlannerEntry, Registry,
    RobotSpec, SeenBody, SensorSpec, Setup, steer,
};
pub use sim::{Report, RobotReport, RobotState, Simulation, SimulationPlugin, TickSet};
