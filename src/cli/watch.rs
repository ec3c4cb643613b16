//! `botyard watch`, and bare `botyard`.

use super::{
    Verdict,
    joining::Joining,
    loading::Loading,
    piloting::Piloting,
    run, terminal,
    values::{self, Dimensions, within},
};
use crate::{error::Result, level::builtin, picture::theme::ThemeName, planner::Registry};
use std::path::PathBuf;

#[derive(clap::Parser)]
pub struct Arguments {
    /// A level file, a built-in level, a map, a MovingAI .scen file or a replay
    #[arg(value_name = "LEVEL", default_value = builtin::FIRST)]
    level: PathBuf,
    /// The window's width and height
    #[arg(long, default_value = "1280x720", value_parser = values::size)]
    size: [u32; 2],
    /// Simulated seconds for each real one; above 100 is as fast as possible
    #[arg(long, default_value_t = 1.0, value_parser = within(0.1, 1e6))]
    speed: f64,
    /// Begin paused
    #[arg(long)]
    paused: bool,
    /// Begin from above or in the lit scene
    #[arg(long, value_enum, default_value_t)]
    view: Dimensions,
    /// The colours
    #[arg(long, value_enum, default_value_t)]
    theme: ThemeName,
    /// Close the window when the run has been shown to its end
    #[arg(long)]
    exit_at_end: bool,
    #[command(flatten)]
    loading: Loading,
    #[command(flatten)]
    piloting: Piloting,
    #[command(flatten)]
    joining: Joining,
}

/// Opens the window if that can be done, and else runs the first level headless.
pub fn first_level(registry: Registry) -> Result<Verdict> {
    open(clap::Parser::parse_from(["watch"]), registry.clone(), true).or_else(|obstacle| {
        terminal::note(&format!(
            "{obstacle}\nRunning `{}` headless instead. `botyard --help` shows what else there is.\n",
            builtin::FIRST
        ));
        run::run(&run::Arguments::of(builtin::FIRST), registry)
    })
}

pub fn run(arguments: Arguments, registry: Registry) -> Result<Verdict> {
    open(arguments, registry, false)
}

#[cfg(feature = "viewer")]
fn open(arguments: Arguments, registry: Registry, shows_picker: bool) -> Result<Verdict> {
    let Arguments {
        level,
        size,
        speed,
        paused,
        view,
        theme,
        exit_at_end,
        loading,
        piloting,
        joining,
    } = arguments;
    let loader = piloting.applied_to(loading.loader(registry));
    let links = joining.links(&piloting);
    let is_3d = view == Dimensions::Three;
    let on_report = |report: &crate::report::Report| {
        let _ = terminal::print(&format!(
            "{}  state_hash {}\n",
            crate::output::table::render(report, false),
            report.state_hash
        ));
    };
    let launch = crate::viewer::Launch {
        level,
        loader,
        links,
        size,
        speed,
        paused,
        is_3d,
        theme,
        shows_picker,
        exit_at_end,
        on_report,
    };

    let crate::viewer::Workload { time, frames } = crate::viewer::open(launch)?;
    if exit_at_end {
        terminal::note(&format!(
            "{frames} frames; {:.2} ms each before rendering",
            time.as_secs_f64() * 1e3 / f64::from(frames)
        ));
    }
    Ok(Verdict::Passed)
}

#[cfg(not(feature = "viewer"))]
fn open(_: Arguments, _: Registry, _: bool) -> Result<Verdict> {
    Err(super::no_viewer())
}
