//! The flags that apply wherever a level is loaded.

use crate::{
    error::{Error, Result},
    files,
    level::Loader,
    planner::Registry,
    sim::remote::PlannerCommand,
};
use std::{path::PathBuf, time::Duration};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Changing the level")]
pub struct Loading {
    /// Replace the level's seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Give every robot this planner
    #[arg(long, value_name = "NAME")]
    planner: Option<String>,
    /// Take the first N lines of a scenario [default: 10]
    #[arg(long, value_name = "N")]
    robots: Option<usize>,
    /// Set a dotted key to a TOML value or a bare word, such as coordination.method=ga
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    sets: Vec<(String, String)>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("write KEY=VALUE, such as time_limit=60")
}

impl Loading {
    pub fn loader(&self, registry: Registry) -> Loader {
        Loader {
            registry,
            seed: self.seed,
            planner: self.planner.clone(),
            robots: self.robots,
            sets: self.sets.clone(),
        }
    }

    pub fn changes_anything(&self) -> bool {
        self.seed.is_some() || self.planner.is_some() || self.robots.is_some() || !self.sets.is_empty()
    }
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "A planner in another process")]
pub struct Piloting {
    /// Start this program, which drives every robot by JSON Lines
    #[arg(long, value_name = "COMMAND")]
    planner_cmd: Option<String>,
    /// How long it may take over one answer
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = within(0.001, 1e6))]
    planner_timeout: f64,
}

impl Piloting {
    pub fn command(&self) -> Option<PlannerCommand> {
        self.planner_cmd
            .clone()
            .map(|line| PlannerCommand { line, timeout: Duration::from_secs_f64(self.planner_timeout) })
    }
}

/// A parser for a number within a range.
pub fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = files::read::number(text)?;
        (least..=most).contains(&number).then_some(number).ok_or(format!("the limit is {least} to {most}"))
    }
}

/// Replaces each folder by the levels in it and in its subfolders, in the order of their paths.
pub fn expand(levels: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut all = Vec::new();
    for level in levels {
        let (mut found, mut folders) = (Vec::new(), Vec::from_iter(level.is_dir().then(|| level.clone())));
        while let Some(folder) = folders.pop() {
            for entry in std::fs::read_dir(&folder).map_err(|cause| Error::reading(&folder, &cause))?.flatten() {
                match entry.path() {
                    _ if entry.file_name().to_string_lossy().starts_with('.') => {}
                    path if entry.file_type().is_ok_and(|kind| kind.is_dir()) => folders.push(path),
                    path => found.push(path),
                }
            }
        }
        // A scenario beside levels is taken to belong to one of them.
        let wanted = if found.iter().any(|path| files::ending(path) == "toml") { "toml" } else { "scen" };
        found.retain(|path| files::ending(path) == wanted);
        found.sort();
        if level.is_dir() && found.is_empty() {
            return Err(Error::in_file(level, "holds no level. Put .toml levels in it, or name a file"));
        }
        all.extend(if level.is_dir() { found } else { vec![level.clone()] });
    }
    Ok(all)
}
