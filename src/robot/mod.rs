//! What a robot is: its body, drive and sensor, the commands that it takes, and how its run can end.

mod command;
pub mod drive;
mod outcome;
mod spec;

pub use command::Command;
pub use outcome::Outcome;
pub use spec::{Drive, RobotSpec, SensorSpec};
