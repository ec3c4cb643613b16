//! Runs one level headless, and writes the files that were asked for.

use super::links::Links;
use crate::{
    coordination::CellPlan,
    error::{Error, Result},
    files::write::Output,
    level::Level,
    progress::Progress,
    report::Report,
    sim::{Recorder, Simulation},
};
use std::path::PathBuf;

/// Progress is reported once in this many ticks.
const TICKS_BETWEEN_REPORTS: u64 = 256;

#[derive(Default, Clone)]
pub struct Outputs {
    /// The file, and the ticks between its rows.
    pub trace: Option<(PathBuf, u64)>,
    pub scans: Option<PathBuf>,
    pub jobs: Option<PathBuf>,
    pub mcap: Option<PathBuf>,
    pub replay: Option<PathBuf>,
    /// A replay that is kept only if the run fails.
    pub replay_of_failure: Option<PathBuf>,
    pub plan: Option<PathBuf>,
}

impl Outputs {
    fn recorder(&self) -> Result<Recorder> {
        let mut recorder = Recorder::default();
        if let Some((path, every)) = &self.trace {
            recorder = recorder.trace_every(path, *every)?;
        }
        if let Some(path) = &self.scans {
            recorder = recorder.scans(path)?;
        }
        if let Some(path) = &self.jobs {
            recorder = recorder.jobs(path)?;
        }
        #[cfg(feature = "ros")]
        if let Some(path) = &self.mcap {
            recorder = recorder.mcap(path)?;
        }
        #[cfg(not(feature = "ros"))]
        if self.mcap.is_some() {
            return Err(crate::ros::left_out());
        }
        if let Some(path) = &self.replay {
            recorder = recorder.replay(path)?;
        }
        if let Some(path) = &self.replay_of_failure {
            recorder = recorder.with_replay(path, true)?;
        }
        Ok(recorder)
    }
}

pub fn run(level: &Level, links: &Links, outputs: &Outputs, progress: &Progress) -> Result<Report> {
    // Every file is opened first, so that a wrong path is not found out after a long run.
    let recorder = outputs.recorder()?;
    let plan_file = outputs.plan.as_deref().map(Output::create).transpose()?;

    let mut simulation = links.start(level, recorder.has_replay(), progress)?;
    if !recorder.has_replay()
        && outputs.scans.is_none()
        && outputs.mcap.is_none()
        && links.planner.is_none()
    {
        simulation.spare_unread_scans();
    }
    if let Some(output) = plan_file {
        write_plan(output, simulation.cell_plan())?;
    }
    if !recorder.is_empty() {
        simulation.record(recorder)?;
    }

    while simulation.step() {
        simulation.check_recording()?;
        if links.is_paced() || simulation.ticks() % TICKS_BETWEEN_REPORTS == 1 {
            report_progress(&simulation, progress);
        }
    }
    simulation.finish_recording()?;
    Ok(simulation.run())
}

fn report_progress(simulation: &Simulation, progress: &Progress) {
    let level = simulation.level();
    let ended = simulation
        .robots()
        .filter(|robot| robot.outcome.is_some())
        .count();
    let share_of_robots = ended as f64 / level.robots.len() as f64;
    let share_of_time = simulation.time() / level.time_limit;
    progress.report(
        &format!("at {:.0} s", simulation.time()),
        share_of_robots.max(share_of_time),
    );
}

fn write_plan(mut output: Output, plan: Option<&CellPlan>) -> Result<()> {
    let Some(plan) = plan else {
        let fault = "there is no plan on cells to write. It takes a solvable MovingAI scenario and the `fleet` method";
        return Err(Error::in_file(output.path(), fault));
    };
    for (robot, path) in plan.0.iter().enumerate() {
        let cells: String = path
            .iter()
            .map(|cell| format!("({},{})->", cell.row, cell.column))
            .collect();
        output.put(format!("Agent {robot}: {cells}\n").as_bytes())?;
    }
    output.finish()
}
