//! A simulation that is stepped by hand. The window, a headless run and a recording all use it.

use super::{
    Report, Run, SimulationPlugin,
    bodies::{Bodies, Body},
    capture,
    drives::Motor,
    outcomes::Status,
    planning::{Joystick, Mind},
    remote::Remote,
    scheduling::Coordinator,
    sensors::RangeSensor,
};
use crate::{
    coordination::CellPlan,
    frame::{Activity, Detail, Frame, Scene},
    geometry::{Pose, Vec2},
    level::Level,
    planner::Outcome,
    progress::Progress,
};
use bevy::{
    ecs::schedule::{ScheduleLabel, SingleThreadedExecutor},
    prelude::*,
};
use std::{sync::Arc, time::Instant};

/// Overlays and scans are captured this often, in seconds.
const DETAIL_PERIOD: f64 = 0.075;

#[derive(Default)]
pub(crate) struct Options {
    /// Whether frames will be asked for.
    pub explain: bool,
    /// For a first look at a level while its schedule is still being searched for.
    pub skips_planning: bool,
    pub progress: Progress,
    pub remote: Option<Remote>,
}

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
    world: World,
    tick: Schedule,
    step_seconds: f64,
    details: (f64, Arc<Vec<Detail>>),
}

/// A robot as it truly is.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RobotState<'a> {
    /// Its name in the level.
    pub name: &'a str,
    /// Where it is.
    pub pose: Pose,
    /// Its velocity in the world's frame.
    pub velocity: Vec2,
    /// Its latest scan; empty without a sensor.
    pub ranges: &'a [f64],
    /// How its run ended, once it has.
    pub outcome: Option<Outcome>,
}

impl Simulation {
    /// Sets the level up, which includes the search for a schedule.
    pub fn new(level: &Level) -> Self {
        Self::with_options(level, Options::default())
    }

    pub(crate) fn with_options(level: &Level, options: Options) -> Self {
        let mut app = App::empty();
        app.init_resource::<AppTypeRegistry>()
            .add_plugins(SimulationPlugin::with_options(level, options));
        let mut world = std::mem::take(app.world_mut());
        // The multi-threaded executor costs a millisecond a tick. Heavy systems go parallel inside instead.
        let [mut first, mut second, tick] =
            [PreStartup.intern(), Startup.intern(), FixedUpdate.intern()].map(|label| {
                let mut schedule = world
                    .resource_mut::<Schedules>()
                    .remove(label)
                    .unwrap_or_default();
                schedule.set_executor(SingleThreadedExecutor::new());
                schedule
            });
        first.run(&mut world);
        second.run(&mut world);
        Self {
            world,
            tick,
            step_seconds: 0.0,
            details: (f64::NEG_INFINITY, Arc::default()),
        }
    }

    /// Runs one tick. Returns false, and does nothing, if the run has ended.
    pub fn step(&mut self) -> bool {
        if self.is_over() {
            return false;
        }
        let began = Instant::now();
        self.tick.run(&mut self.world);
        self.world.clear_trackers();
        self.step_seconds += began.elapsed().as_secs_f64();
        true
    }

    /// Runs whatever is left, and reports.
    pub fn run(&mut self) -> Report {
        while self.step() {}
        Report {
            step_seconds: self.step_seconds,
            ..self.world.resource::<Report>().clone()
        }
    }

    /// Simulated seconds so far.
    pub fn time(&self) -> f64 {
        self.world.resource::<Run>().time()
    }

    /// The robots, in the level's order.
    pub fn robots(&self) -> impl Iterator<Item = RobotState<'_>> {
        self.level()
            .robots
            .iter()
            .zip(self.bodies())
            .map(|(robot, body)| RobotState {
                name: &robot.spec.name,
                pose: body.pose,
                velocity: body.velocity,
                ranges: self
                    .world
                    .get::<RangeSensor>(body.entity)
                    .map_or(&[], RangeSensor::ranges),
                outcome: self
                    .world
                    .get::<Status>(body.entity)
                    .and_then(Status::outcome),
            })
    }

    pub(crate) fn is_over(&self) -> bool {
        self.world.contains_resource::<Report>()
    }

    pub(crate) fn level(&self) -> &Level {
        &self.world.resource::<Run>().level
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.world.resource::<Run>().tick
    }

    pub(crate) fn bodies(&self) -> &[Body] {
        &self.world.resource::<Bodies>().all
    }

    pub(crate) fn name_of(&self, body: &Body) -> &str {
        self.world.get::<Name>(body.entity).map_or("", Name::as_str)
    }

    pub(crate) fn activity_of(&self, body: &Body) -> Option<Activity> {
        let status = self.world.get::<Status>(body.entity)?;
        let motor = self.world.get::<Motor>(body.entity)?;
        let mind = self.world.get::<Mind>(body.entity)?;
        Some(capture::activity(status, motor, mind))
    }

    /// The scans that the last tick began with: each robot's name, true pose and ranges.
    pub(crate) fn new_scans(&self) -> impl Iterator<Item = (&str, Pose, &[f64])> {
        self.bodies().iter().filter_map(|body| {
            let sensor = self
                .world
                .get::<RangeSensor>(body.entity)
                .filter(|sensor| Some(sensor.tick) == self.ticks().checked_sub(1))?;
            Some((self.name_of(body), sensor.pose, sensor.ranges()))
        })
    }

    pub(crate) fn cell_plan(&self) -> Option<&CellPlan> {
        self.world
            .get_resource::<Coordinator>()?
            .solution
            .cells
            .as_ref()
    }

    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only the window has a keyboard")
    )]
    pub(crate) fn steer(&mut self, stick: Vec2, robot: Option<usize>) {
        *self.world.resource_mut::<Joystick>() = Joystick(stick, robot);
    }

    pub(crate) fn scene(&self) -> Scene {
        capture::scene(&self.world)
    }

    /// The present frame. `focus` is a robot whose details are wanted however many robots there are.
    pub(crate) fn frame(&mut self, focus: Option<usize>) -> Frame {
        if self.time() >= self.details.0 + DETAIL_PERIOD || self.is_over() {
            self.details = (
                self.time(),
                self.world
                    .run_system_cached_with(capture::details, focus)
                    .unwrap_or_default()
                    .into(),
            );
        }

        Frame {
            details: self.details.1.clone(),
            ..self
                .world
                .run_system_cached(capture::frame)
                .unwrap_or_default()
        }
    }
}
