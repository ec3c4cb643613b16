//! Runs one level headless, and writes the files that were asked for.

use super::{
    feed, replay,
    trace::{self, Trace},
};
use crate::{
    coordination::CellPlan,
    error::{Error, Result},
    files::write::Output,
    level::Level,
    progress::Progress,
    sim::{
        Options, Report, Simulation,
        remote::{PlannerCommand, Remote},
    },
};
use std::path::PathBuf;

#[derive(Default, Clone)]
pub struct Outputs {
    /// The file, and the ticks between its rows.
    pub trace: Option<(PathBuf, u64)>,
    pub scans: Option<PathBuf>,
    pub replay: Option<PathBuf>,
    /// A replay that is kept only if the run fails.
    pub replay_of_failure: Option<PathBuf>,
    pub plan: Option<PathBuf>,
}

pub fn start(
    level: &Level,
    command: Option<&PlannerCommand>,
    explain: bool,
    progress: &Progress,
) -> Result<Simulation> {
    let remote = command.map(Remote::start).transpose()?;
    Ok(Simulation::with_options(
        level,
        Options {
            explain,
            progress: progress.clone(),
            remote,
            skips_planning: false,
        },
    ))
}

pub fn run(
    level: &Level,
    command: Option<&PlannerCommand>,
    outputs: &Outputs,
    progress: &Progress,
) -> Result<Report> {
    // Every file is opened first, so that a wrong path is not found out after a long run.
    let open = |path: &Option<PathBuf>| path.as_deref().map(Output::create).transpose();
    let mut trace = outputs
        .trace
        .as_ref()
        .map(|(path, every)| Trace::create(path, *every))
        .transpose()?;
    let mut scans = open(&outputs.scans)?;
    let plan = open(&outputs.plan)?;
    let replays: Vec<_> = [
        (open(&outputs.replay)?, true),
        (open(&outputs.replay_of_failure)?, false),
    ]
    .into_iter()
    .filter_map(|(file, always)| Some((file?, always)))
    .collect();
    let mut simulation = start(level, command, !replays.is_empty(), progress)?;
    if let Some(mut output) = plan {
        let missing = "there is no plan on cells to write. It takes a solvable MovingAI scenario and the `fleet` method";
        output.put(
            plan_text(
                simulation
                    .cell_plan()
                    .ok_or_else(|| Error::in_file(output.path(), missing))?,
            )
            .as_bytes(),
        )?;
        output.finish()?;
    }

    let begin = |(file, always)| Ok((replay::Writer::new(file, &simulation.scene())?, always));
    let mut replays: Vec<_> = replays.into_iter().map(begin).collect::<Result<_>>()?;
    loop {
        trace
            .iter_mut()
            .try_for_each(|trace| trace.add(&simulation))?;
        if !replays.is_empty() && feed::is_frame_due(&simulation) {
            let frame = simulation.frame(None);
            replays
                .iter_mut()
                .try_for_each(|(replay, _)| replay.add(&frame))?;
        }

        if simulation.ticks() % 256 == 1 {
            let done = simulation
                .robots()
                .filter(|robot| robot.outcome.is_some())
                .count() as f64
                / level.robots.len() as f64;
            progress.report(
                &format!("at {:.0} s", simulation.time()),
                done.max(simulation.time() / level.time_limit),
            );
        }

        if !simulation.step() {
            break;
        }
        scans
            .iter_mut()
            .try_for_each(|scans| trace::add_scans(scans, &simulation))?;
    }

    let report = simulation.run();
    trace.map(Trace::finish).transpose()?;
    scans.map(Output::finish).transpose()?;
    replays
        .into_iter()
        .filter(|(_, always)| *always || !report.passed)
        .try_for_each(|(replay, _)| replay.finish(&report))?;
    Ok(report)
}

fn plan_text(plan: &CellPlan) -> String {
    let line = |(robot, path): (usize, &Vec<(usize, usize)>)| {
        format!(
            "Agent {robot}: {}\n",
            path.iter()
                .map(|(row, column)| format!("({row},{column})->"))
                .collect::<String>()
        )
    };
    plan.0.iter().enumerate().map(line).collect()
}
