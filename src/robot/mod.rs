//! What a robot is: its body, drive and sensor, the commands that it takes, and how its run can end.

mod command;
mod drift;
pub mod drive;
mod goal;
mod outcome;
mod sensor;
mod spec;

pub use command::Command;
pub use drift::Drift;
pub use goal::{Goal, Station};
pub use outcome::Outcome;
pub(crate) use sensor::point_hit;
pub use sensor::{MountedSensor, Reading, SeenScan, SensorSpec};
pub(crate) use spec::Safety;
pub use spec::{Drive, RobotSpec};
