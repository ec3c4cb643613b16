//! Writes a run's trace, scans and replay as it goes on.

use super::{
    camera::Camera,
    capture,
    trace::{self, Trace, Traced},
};
use crate::{
    error::{Error, Result},
    files::write::Output,
    replay,
    report::Report,
    sim::{
        bodies::{body::Roster, hauler::Jobs},
        jobs::file,
        tick::{Run, TakeUpChanges},
    },
};
use bevy::prelude::*;
use std::path::Path;

/// Replays and videos are made from about this many frames a simulated second.
const FRAMES_A_SECOND: f64 = 25.0;

pub struct RecordingPlugin;

impl Plugin for RecordingPlugin {
    fn build(&self, app: &mut App) {
        let start = (begin_watching, capture::note_events, record).chain();
        app.add_systems(PostStartup, start.run_if(resource_exists::<Recorder>))
            .add_systems(
                FixedPostUpdate,
                record
                    .after(TakeUpChanges)
                    .run_if(resource_exists::<Recorder>),
            );
    }
}

/// Writes the files that `--trace`, `--scans`, `--jobs`, `--mcap` and `--replay` do.
///
/// Before the first tick, give it to [`Simulation::record`](crate::Simulation::record), or insert it into your app as
/// a resource. No file takes its name until [`finish`](Self::finish), which you call on the resource when you remove it.
#[derive(Resource, Default)]
pub struct Recorder {
    trace: Option<Trace>,
    scans: Option<Output>,
    /// With its text, once the run has ended.
    jobs: Option<(Output, Vec<u8>)>,
    #[cfg(feature = "ros")]
    bag: Option<super::announcing::BagRecorder>,
    replays: Vec<Replay>,
    recorded_tick: Option<u64>,
    report: Option<Report>,
    /// The first thing that went wrong. Nothing is written after it.
    pub(crate) error: Option<Error>,
}

struct Replay {
    writer: replay::Writer,
    is_only_for_a_failure: bool,
}

impl Recorder {
    /// Writes every body's state on every tick, as CSV.
    pub fn trace(self, path: impl AsRef<Path>) -> Result<Self> {
        self.trace_every(path.as_ref(), 1)
    }

    pub(crate) fn trace_every(mut self, path: &Path, ticks: u64) -> Result<Self> {
        self.trace = Some(Trace::create(path, ticks)?);
        Ok(self)
    }

    /// Writes every scan, as JSON Lines.
    pub fn scans(mut self, path: impl AsRef<Path>) -> Result<Self> {
        self.scans = Some(Output::create(path.as_ref())?);
        Ok(self)
    }

    /// Writes what became of each job, as CSV, once the run has ended.
    pub fn jobs(mut self, path: impl AsRef<Path>) -> Result<Self> {
        self.jobs = Some((Output::create(path.as_ref())?, Vec::new()));
        Ok(self)
    }

    /// Writes every robot's ROS 2 topics, as a rosbag2 file in MCAP.
    #[cfg(feature = "ros")]
    pub fn mcap(mut self, path: impl AsRef<Path>) -> Result<Self> {
        self.bag = Some(super::announcing::BagRecorder::create(path.as_ref())?);
        Ok(self)
    }

    /// Writes a replay, which `botyard watch`, `record` and `plot` open.
    pub fn replay(self, path: impl AsRef<Path>) -> Result<Self> {
        self.with_replay(path.as_ref(), false)
    }

    pub(crate) fn with_replay(mut self, path: &Path, is_only_for_a_failure: bool) -> Result<Self> {
        let writer = replay::Writer::new(Output::create(path)?)?;
        self.replays.push(Replay {
            writer,
            is_only_for_a_failure,
        });
        Ok(self)
    }

    /// Completes the files, or says why one could not be written. A replay of a run that has not ended shows as cut short.
    pub fn finish(self) -> Result<()> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if let Some(trace) = self.trace {
            trace.finish()?;
        }
        if let Some(scans) = self.scans {
            scans.finish()?;
        }
        #[cfg(feature = "ros")]
        if let Some(bag) = self.bag {
            bag.finish()?;
        }

        if let Some((mut output, text)) = self.jobs {
            output.put(&text)?;
            output.finish()?;
        }

        let has_passed = self.report.as_ref().is_some_and(|report| report.passed);
        for replay in self.replays {
            if !(replay.is_only_for_a_failure && has_passed) {
                replay.writer.finish(self.report.as_ref())?;
            }
        }
        Ok(())
    }

    pub(crate) fn has_replay(&self) -> bool {
        !self.replays.is_empty()
    }

    pub(crate) fn is_empty(&self) -> bool {
        #[cfg(feature = "ros")]
        if self.bag.is_some() {
            return false;
        }
        self.trace.is_none() && self.scans.is_none() && self.jobs.is_none() && !self.has_replay()
    }

    fn add_tick(&mut self, run: &Run, world: &Traced, camera: &mut Camera) -> Result<()> {
        let is_first = self.recorded_tick.is_none();
        if is_first && run.tick > 0 {
            return Err(Error::new(
                "a recording cannot begin in mid-run. Add the Recorder before the first tick",
            ));
        }
        self.recorded_tick = Some(run.tick);

        let is_last = self.report.is_some();
        if let Some(trace) = &mut self.trace
            && (run.tick.is_multiple_of(trace.every) || is_last)
        {
            trace.add(world)?;
        }
        if let Some(scans) = &mut self.scans {
            trace::add_scans(scans, world)?;
        }
        #[cfg(feature = "ros")]
        if let Some(bag) = &mut self.bag {
            bag.add(world, is_last)?;
        }
        if !self.has_replay() || !(is_frame_due(run) || is_last) {
            return Ok(());
        }

        if is_first {
            let scene = camera.scene();
            for replay in &mut self.replays {
                replay.writer.begin(&scene)?;
            }
        }
        let frame = camera.frame(None, is_last);
        for replay in &mut self.replays {
            replay.writer.add(&frame)?;
        }
        Ok(())
    }
}

pub fn is_frame_due(run: &Run) -> bool {
    let ticks_between = (run.level.tick_rate / FRAMES_A_SECOND).round().max(1.0) as u64;
    run.tick.is_multiple_of(ticks_between)
}

pub fn begin_watching(recorder: Res<Recorder>, mut run: ResMut<Run>) {
    run.is_watched |= recorder.has_replay();
}

pub fn record(
    run: Res<Run>,
    report: Option<Res<Report>>,
    mut recorder: ResMut<Recorder>,
    world: Traced,
    (jobs, roster): (Res<Jobs>, Res<Roster>),
    mut camera: Camera,
) {
    if recorder.error.is_some() || recorder.recorded_tick == Some(run.tick) {
        return;
    }
    if let Some((_, text)) = &mut recorder.jobs
        && (report.is_some() || run.tick == 0)
    {
        *text = file::text(&jobs.board.jobs, &run.level, &roster);
    }
    recorder.report = report.as_deref().cloned();
    recorder.error = recorder.add_tick(&run, &world, &mut camera).err();
}
