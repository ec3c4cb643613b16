//! A simulation that is stepped by hand. The window, a headless run and a recording all use it.

mod control;
mod inspection;
mod watching;

pub use inspection::RobotState;

use super::{
    bodies::goals::Arrival,
    coordination::scheduled::Rerouted,
    lean_tick::LeanTick,
    output::{
        measures::Reporter,
        recording::{self, Recorder},
    },
    pace::Pace,
    physics::contacts::Contact,
    plugin::{Options, SimulationPlugin},
    sensing::range_sensor::{self},
    tick::{BeginRun, Run},
};
use crate::{level::Level, progress::Progress, report::Report};
use bevy::{ecs::schedule::SingleThreadedExecutor, prelude::*};
use std::time::Instant;

/// A running level.
///
/// ```
/// let mut simulation = botyard::Simulation::new(&botyard::Level::load("one-door")?);
/// while simulation.step() {
///     assert!(simulation.robots().all(|robot| robot.velocity.length() < 1.01));
/// }
/// assert!(simulation.run().passed);
/// # Ok::<(), botyard::Error>(())
/// ```
pub struct Simulation {
    pub(super) world: World,
    tick: Schedule,
    /// It stands in for the tick, until the run is watched or its bodies change.
    lean_tick: Option<LeanTick>,
    step_seconds: f64,
    pace: Option<Pace>,
}

impl Simulation {
    /// Sets the level up, which includes the search for a schedule.
    pub fn new(level: &Level) -> Self {
        Self::with_options(level, Options::default())
    }

    /// The same with a search that another thread can watch or cancel.
    pub fn with_progress(level: &Level, progress: &Progress) -> Self {
        let options = Options {
            progress: progress.clone(),
            ..Options::default()
        };
        Self::with_options(level, options)
    }

    pub(crate) fn with_options(level: &Level, options: Options) -> Self {
        let is_lean = !options.is_watched && options.remote.is_none() && LeanTick::serves(level);
        let mut app = App::empty();
        app.add_plugins(SimulationPlugin::with_options(level, options));
        let mut world = std::mem::take(app.world_mut());

        // The multi-threaded executor costs a millisecond a tick. Heavy systems go parallel inside instead.
        let mut tick = world
            .resource_mut::<Schedules>()
            .remove(FixedUpdate)
            .unwrap_or_default();
        tick.set_executor(SingleThreadedExecutor::new());
        Self {
            lean_tick: is_lean.then(|| LeanTick::new(&mut world)),
            world,
            tick,
            step_seconds: 0.0,
            pace: None,
        }
    }

    /// Runs one tick. Returns false, and does nothing, if the run has ended.
    pub fn step(&mut self) -> bool {
        if self.is_over() {
            return false;
        }
        if let Some(pace) = &mut self.pace {
            pace.wait_for_tick();
        }
        let began = Instant::now();
        self.clear_messages();
        if let Some(lean_tick) = &mut self.lean_tick {
            lean_tick.step(&mut self.world);
        } else {
            self.tick.run(&mut self.world);
            self.world.clear_trackers();
        }
        self.step_seconds += began.elapsed().as_secs_f64();

        if self.lean_tick.is_none() && self.world.contains_resource::<Recorder>() {
            self.run_system(recording::record);
        }
        true
    }

    /// Runs whatever is left, and reports.
    pub fn run(&mut self) -> Report {
        while self.step() {}
        self.report()
    }

    /// The report so far. Before the run has ended, a robot without an outcome counts as `timeout`.
    pub fn report(&mut self) -> Report {
        let report = match self.world.get_resource::<Report>() {
            Some(report) => report.clone(),
            None => self.run_system(|reporter: Reporter| reporter.report()),
        };
        Report {
            step_seconds: self.step_seconds,
            ..report
        }
    }

    /// Whether the run has ended.
    pub fn is_over(&self) -> bool {
        self.world.contains_resource::<Report>()
    }

    /// Takes the scans that are due now, which the next tick would else begin with. It changes no run.
    ///
    /// Call it before you choose a command, so that you see what a planner would.
    pub fn sense(&mut self) {
        match &mut self.lean_tick {
            Some(lean_tick) => lean_tick.sense(&mut self.world),
            None => self.run_system(range_sensor::scan_all),
        }
    }

    /// Starts the level again with another seed, exactly as a new simulation of it would.
    ///
    /// It keeps the walls' geometry, so it costs little beyond the search for a schedule. Bodies that were spawned are
    /// gone, and a recording that was not finished is dropped.
    pub fn reset(&mut self, seed: u64) {
        self.world.remove_resource::<Recorder>();
        let mut run = self.world.resource_mut::<Run>();
        if run.level.has_drawn_robots() {
            std::sync::Arc::make_mut(&mut run.level).reseed(seed);
        }
        run.seed = seed;
        run.tick = 0;
        run.last_outcome = None;
        run.is_watched = false;

        self.step_seconds = 0.0;
        self.clear_messages();
        self.lean_tick.iter_mut().for_each(LeanTick::begin_again);
        self.world.run_schedule(BeginRun);
        self.world.clear_trackers();
    }

    /// Simulated seconds so far.
    pub fn time(&self) -> f64 {
        self.world.resource::<Run>().time()
    }

    fn run_system<Out: 'static, Marker>(
        &mut self,
        system: impl IntoSystem<(), Out, Marker> + 'static,
    ) -> Out {
        self.world.run_system_cached(system).expect(HAS_RESOURCES)
    }

    fn clear_messages(&mut self) {
        self.world.resource_mut::<Messages<Contact>>().update();
        self.world.resource_mut::<Messages<Arrival>>().update();
        self.world.resource_mut::<Messages<Rerouted>>().update();
    }
}

const HAS_RESOURCES: &str = "the simulation's own world has every resource that its systems need";
