//! The flags that start a planner in another process, or slow a run down for one.

use super::values::within;
use crate::{level::Loader, output::links::Links, sim::planning::remote::PlannerCommand};
use std::time::Duration;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Other programs")]
pub struct Piloting {
    /// Start this program, which drives every robot by JSON Lines
    #[arg(long, value_name = "COMMAND")]
    planner_cmd: Option<String>,
    /// How long it may take over one answer
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = within(0.001, 1e6))]
    planner_timeout: f64,
    /// Give it the walls in the first line, as a Rust planner may ask for them
    #[arg(long, requires = "planner_cmd")]
    planner_map: bool,
    /// Hold the run to this many times real time [default: 1 with --ros, else no limit]
    #[arg(long, value_name = "X", value_parser = within(0.001, 1e6))]
    pace: Option<f64>,
}

impl Piloting {
    /// A process takes the place of the level's planners, so it does not matter what those can drive.
    pub fn applied_to(&self, loader: Loader) -> Loader {
        Loader {
            has_planner_process: self.planner_cmd.is_some(),
            ..loader
        }
    }

    pub fn links(&self) -> Links {
        Links {
            planner: self.command(),
            ros: None,
            pace: self.pace,
        }
    }

    fn command(&self) -> Option<PlannerCommand> {
        self.planner_cmd.clone().map(|line| PlannerCommand {
            line,
            timeout: Duration::from_secs_f64(self.planner_timeout),
            knows_map: self.planner_map,
        })
    }
}
