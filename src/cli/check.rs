//! `botyard check`.

use super::{Verdict, folders::expand, loading::Loading, terminal};
use crate::{error::Result, output::table::paint, planner::Registry};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Level files, folders of them, built-in levels, maps or MovingAI .scen files
    #[arg(required = true, value_name = "LEVEL")]
    levels: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

pub fn run(arguments: &Arguments, registry: Registry) -> Result<Verdict> {
    let loader = arguments.loading.loader(registry);
    let mut verdict = Verdict::Passed;
    for path in expand(&arguments.levels)? {
        match loader.load(&path) {
            Ok(level) => {
                for warning in level.warnings.iter() {
                    terminal::warning(warning);
                }
                let size = level.walls.floor.size();
                let ok = paint("OK", anstyle::AnsiColor::Green);
                let counts = format!(
                    "robots: {}, wall edges: {}",
                    level.robots.len(),
                    level.walls.parts.len()
                );
                terminal::print(&format!(
                    "{ok} {}: {:.2} × {:.2} m, {counts}\n",
                    path.display(),
                    size.x,
                    size.y
                ))?;
            }
            Err(error) => {
                terminal::error(&error);
                verdict = Verdict::BadInput;
            }
        }
    }
    Ok(verdict)
}
