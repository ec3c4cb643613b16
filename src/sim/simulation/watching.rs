//! Recording a run, and what the commands and the window need of it.

use super::{HAS_RESOURCES, Simulation};
use crate::{
    coordination::CellPlan,
    error::Result,
    frame::{Frame, Scene},
    geometry::Vec2,
    ids::RobotId,
    level::Level,
    report::Report,
    sim::{
        coordination::scheduled::Coordinator,
        output::{
            camera::Camera,
            capture,
            recording::{self, Recorder},
        },
        pace::Pace,
        planning::pilot::Joystick,
        tick::Run,
    },
};
use bevy::prelude::*;
#[cfg(feature = "ros")]
use {crate::progress::Progress, std::time::Instant};

impl Simulation {
    /// Records the run from its start, which must be now.
    pub fn record(&mut self, recorder: Recorder) -> Result<()> {
        self.lean_tick = None;
        self.world.insert_resource(recorder);
        self.run_system(recording::begin_watching);
        self.run_system(capture::note_events);
        self.run_system(recording::record);
        self.check_recording()
    }

    /// Completes the files of the [`Recorder`].
    pub fn finish_recording(&mut self) -> Result<()> {
        self.world
            .remove_resource::<Recorder>()
            .map_or(Ok(()), Recorder::finish)
    }
}

/// What the commands and the window need beyond the public methods.
impl Simulation {
    /// Holds the run to this many simulated seconds for each real one.
    pub(crate) fn keep_pace(&mut self, factor: f64) {
        self.pace = Some(Pace::new(self.level().dt() / factor));
    }

    /// The present moment, without taking anything from the frames of a recording.
    pub(crate) fn snapshot(&mut self) -> (Scene, Frame) {
        let told = std::mem::take(&mut *self.world.resource_mut::<capture::Captured>());
        let snapshot = (self.scene(), self.frame(None));
        self.world.insert_resource(told);
        snapshot
    }

    /// Nobody will ask for the scans that scheduled robots take only to mind what is in their way. It changes no run.
    pub(crate) fn spare_unread_scans(&mut self) {
        self.world.resource_mut::<Run>().are_scans_read = false;
    }

    pub(crate) fn level(&self) -> &Level {
        &self.world.resource::<Run>().level
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.world.resource::<Run>().tick
    }

    /// Fails once the recording has.
    pub(crate) fn check_recording(&self) -> Result<()> {
        let error = self
            .world
            .get_resource::<Recorder>()
            .and_then(|recorder| recorder.error.clone());
        error.map_or(Ok(()), Err)
    }

    pub(crate) fn cell_plan(&self) -> Option<&CellPlan> {
        self.world
            .resource::<Coordinator>()
            .plan
            .as_ref()?
            .solution
            .cells
            .as_ref()
    }

    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only the window has a keyboard")
    )]
    pub(crate) fn steer(&mut self, deflection: Vec2, robot: Option<RobotId>) {
        *self.world.resource_mut::<Joystick>() = Joystick { deflection, robot };
    }

    pub(crate) fn is_frame_due(&self) -> bool {
        recording::is_frame_due(self.world.resource::<Run>()) || self.is_over()
    }

    pub(crate) fn scene(&mut self) -> Scene {
        self.run_system(|mut camera: Camera| camera.scene())
    }

    /// The present frame. `focus` is a robot whose details are wanted however many robots there are.
    pub(crate) fn frame(&mut self, focus: Option<RobotId>) -> Frame {
        fn capture(
            In(focus): In<Option<RobotId>>,
            report: Option<Res<Report>>,
            mut camera: Camera,
        ) -> Frame {
            camera.frame(focus, report.is_some())
        }
        self.world
            .run_system_cached_with(capture, focus)
            .expect(HAS_RESOURCES)
    }
}

#[cfg(feature = "ros")]
impl Simulation {
    /// Publishes the standing world until ROS sends a command. If none comes in so many real `seconds`, the run fails.
    pub(crate) fn await_first_command(&mut self, seconds: f64, progress: &Progress) -> Result<()> {
        use crate::sim::output::bridge::{self, Bridge};

        let task = format!(
            "waiting for {}",
            self.world.resource_mut::<Bridge>().awaited(None)
        );
        let began = Instant::now();
        self.sense();
        while !self.run_system(bridge::wait)? {
            let waited = began.elapsed().as_secs_f64();
            if waited > seconds || progress.is_cancelled() {
                self.run_system(bridge::give_up);
                break;
            }
            progress.report(&task, waited / seconds);
            if let Some(pace) = &mut self.pace {
                pace.wait_for_tick();
            }
        }
        Ok(())
    }
}
