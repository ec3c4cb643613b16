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
mod film;
mod frame;
#[cfg(fuzzing)]
pub mod fuzzing;
mod geometry;
mod hash;
mod ids;
mod jobs;
mod level;
mod limits;
mod manoeuvre;
mod output;
mod overlay;
mod page;
mod params;
mod perception;
mod picture;
mod planner;
mod progress;
mod random;
mod replay;
mod report;
mod robot;
mod ros;
mod sim;
#[cfg(test)]
mod testing;
#[cfg(feature = "viewer")]
mod viewer;

/// The Bevy that [`SimulationPlugin`] is built for.
pub use bevy;
pub use cli::{main, main_with_arguments};
pub use coordination::PlanCosts;
pub use error::Error;
pub use film::Film;
pub use geometry::{Pose, Vec2};
pub use level::{Level, Loader, NewObstacle, NewRobot};
pub use overlay::{Ink, Layer, Overlay};
pub use params::{Param, Params};
pub use planner::{
    Decision, Map, Observation, Planner, PlannerEntry, Registry, SeenBody, Setup, steer,
};
pub use progress::Progress;
pub use report::{Report, RobotReport, Shares};
pub use robot::{Command, Drive, Goal, MountedSensor, Outcome, RobotSpec, SeenScan, SensorSpec};
pub use sim::{
    Arrival, Ball, Body, BodyId, Contact, Goals, Motor, MovingObstacle, Person, Recorder, Robot,
    RobotState, Scan, Simulation, SimulationPlugin, Spawner, Status, TickSet, Wall,
};
