//! Planners: what turns a robot's observation into a command, on every tick.
//!
//! A planner is one [`PlannerEntry`] in the [`Registry`]. The level's checks, `botyard list` and the window's
//! inspector all read that entry.

mod angle_accumulation;
mod apf;
mod apfiga;
mod ball_picker;
mod bug2;
mod dynamic_apf;
mod entry;
mod evasion;
pub(crate) mod external;
mod following;
mod guide;
mod interface;
mod map;
mod navigator;
mod observation;
mod orca;
mod registry;
mod scheduled;
mod simple;
mod steering;
mod surroundings;
mod wall_following;

pub(crate) use entry::Task;
pub use entry::{PlannerEntry, Setup};
pub use interface::{Decision, Planner};
pub use map::Map;
pub use observation::{Observation, SeenBody};
pub use registry::Registry;
pub use steering::steer;
