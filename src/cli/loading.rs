//! The flags that apply wherever a level is loaded.

use crate::{
    error::Result,
    level::{Control, Loader},
    planner::Registry,
};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Changing the level")]
pub struct Loading {
    /// Replace the level's seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Give every robot this planner
    #[arg(long, value_name = "NAME")]
    planner: Option<String>,
    /// The size of a [fleet] or of the fleet on a map, or the first N lines of a scenario [default: 10]
    #[arg(long, value_name = "N")]
    robots: Option<usize>,
    /// Set a dotted key to a TOML value or a bare word, such as coordination.method=ga
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    sets: Vec<(String, String)>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.into(), value.into()))
        .ok_or("write KEY=VALUE, such as time_limit=60")
}

impl Loading {
    pub fn loader(&self, registry: Registry) -> Loader {
        Loader {
            registry,
            seed: self.seed,
            planner: self.planner.clone(),
            robots: self.robots,
            sets: self.sets.clone(),
            has_planner_process: false,
            control: Control::default(),
        }
    }

    pub fn changes_anything(&self) -> bool {
        self.seed.is_some()
            || self.planner.is_some()
            || self.robots.is_some()
            || !self.sets.is_empty()
    }
}
