//! A simulation that is stepped by hand. The window, a headless run and a recording all use it.

use super::{
    bodies::{Body, BodyId, Robot, Roster},
    capture::{self, Camera},
    contacts::Contact,
    drives::Motor,
    goals::{Arrival, Goals},
    lean_tick::LeanTick,
    measures::Reporter,
    odometry::drift_of,
    pace::Pace,
    planning::Joystick,
    plugin::{Options, SimulationPlugin},
    range_sensor::{self, Scan},
    recording::{self, Recorder},
    scheduled::{Coordinator, Rerouted},
    spawn::Spawner,
    status::Status,
    tasks,
    tick::{BeginRun, Run},
};
use crate::{
    coordination::CellPlan,
    error::{Error, Result},
    frame::{Frame, Scene},
    geometry::{Pose, Vec2},
    ids::RobotId,
    level::{Level, NewObstacle, NewRobot},
    progress::Progress,
    report::Report,
    robot::{Command, Goal, Outcome, RobotSpec},
};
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

/// A robot as it truly is.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RobotState<'a> {
    /// What the methods of [`Simulation`] know it by.
    pub id: BodyId,
    /// Its name in the level.
    pub name: &'a str,
    /// Its body and limits.
    pub spec: &'a RobotSpec,
    /// Where it is.
    pub pose: Pose,
    /// Where its odometry says that it is.
    pub believed_pose: Pose,
    /// The contacts that it has had.
    pub contacts: u64,
    /// Its velocity in the world's frame.
    pub velocity: Vec2,
    /// Radians a second, anticlockwise.
    pub turn_rate: f64,
    /// The goals that it has yet to reach.
    pub goals: &'a [Vec2],
    /// Its first sensor's latest scan; empty without a sensor.
    pub ranges: &'a [f64],
    /// The latest scans of all its sensors, if it has any.
    pub scan: Option<&'a Scan>,
    /// How its run ended, once it has.
    pub outcome: Option<Outcome>,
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

    /// The level's robots in order, then those that were spawned, less those that were despawned.
    pub fn robots(&self) -> impl Iterator<Item = RobotState<'_>> {
        let roster = self.world.resource::<Roster>();
        roster
            .robots
            .iter()
            .filter_map(|robot| self.robot_state(robot.entity))
    }

    /// The robot, moving obstacle or ball of this name.
    pub fn find(&self, name: &str) -> Option<BodyId> {
        let entities = &self.world.resource::<Roster>().entities;
        let entity = entities.iter().find(|entity| {
            self.world
                .get::<Name>(**entity)
                .is_some_and(|own| own.as_str() == name)
        })?;
        self.world.get(*entity).copied()
    }

    /// The contacts that began on the last tick.
    pub fn contacts(&self) -> impl Iterator<Item = Contact> {
        self.world
            .resource::<Messages<Contact>>()
            .iter_current_update_messages()
            .copied()
    }

    /// The goals that were reached on the last tick.
    pub fn arrivals(&self) -> impl Iterator<Item = Arrival> {
        self.world
            .resource::<Messages<Arrival>>()
            .iter_current_update_messages()
            .copied()
    }

    /// Replaces a robot's goals. If its run had ended, or the whole run, that goes on.
    pub fn set_goals(
        &mut self,
        robot: BodyId,
        goals: impl IntoIterator<Item = Vec2>,
    ) -> Result<()> {
        self.assign_goals(robot, goals.into_iter().map(Goal::at))
    }

    /// The same for goals that may have a heading and a dwell.
    pub fn assign_goals(
        &mut self,
        robot: BodyId,
        goals: impl IntoIterator<Item = Goal>,
    ) -> Result<()> {
        let goals: Vec<_> = goals.into_iter().collect();
        let run = self.world.resource::<Run>();
        if run.is_out_of_time() {
            return Err(Error::new(
                "the run has reached its time_limit. Raise that, or reset the run",
            ));
        }
        let assignee = self
            .world
            .get::<Robot>(self.entity(robot)?)
            .ok_or_else(|| not_a_robot(robot))?;
        if let Some(fault) = goals
            .iter()
            .find_map(|goal| tasks::goal_fault(assignee, goal, &run.level))
        {
            let name = &assignee.spec.name;
            return Err(Error::new(format!(
                "{name} cannot have {fault}. Give a goal on free floor that it can meet"
            )));
        }

        self.robot_component::<Goals>(robot)?.set_goals(goals);
        self.run_system(tasks::take_up_changes);
        Ok(())
    }

    /// Drives a robot in its planner's place. The command holds until the next, or until [`release`](Self::release).
    pub fn drive(&mut self, robot: BodyId, command: Command) -> Result<()> {
        if !command.is_finite() {
            return Err(Error::new(format!(
                "{command:?} is not finite. Give finite numbers"
            )));
        }
        self.robot_component::<Motor>(robot)?.drive(command);
        Ok(())
    }

    /// Hands a robot back to its planner.
    pub fn release(&mut self, robot: BodyId) -> Result<()> {
        self.robot_component::<Motor>(robot)?.release();
        Ok(())
    }

    /// Spawns a robot, as [`Spawner::robot`] does.
    pub fn spawn_robot(&mut self, robot: &NewRobot) -> Result<BodyId> {
        self.spawn(|spawner| spawner.robot(robot))
    }

    /// Spawns an obstacle, as [`Spawner::obstacle`] does.
    pub fn spawn_obstacle(&mut self, obstacle: &NewObstacle) -> Result<BodyId> {
        self.spawn(|spawner| spawner.obstacle(obstacle))
    }

    /// Takes a body out of the run. A robot stays in the report.
    pub fn despawn(&mut self, body: BodyId) -> Result<()> {
        self.lean_tick = None;
        self.world.despawn(self.entity(body)?);
        Ok(())
    }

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

    fn robot_state(&self, entity: Entity) -> Option<RobotState<'_>> {
        let entity = self.world.get_entity(entity).ok()?;
        let body = entity.get::<Body>()?;
        let status = entity.get::<Status>()?;
        let spec = &entity.get::<Robot>()?.spec;
        let scan = entity.get();
        Some(RobotState {
            id: *entity.get()?,
            name: &spec.name,
            spec,
            scan,
            pose: body.pose,
            believed_pose: drift_of(entity.get()).believed_pose(body.pose),
            contacts: status.contacts,
            velocity: body.velocity,
            turn_rate: body.turn_rate,
            goals: entity.get::<Goals>()?.remaining(),
            ranges: scan.map_or(&[], Scan::ranges),
            outcome: status.outcome(),
        })
    }

    fn entity(&self, body: BodyId) -> Result<Entity> {
        let entity = self
            .world
            .resource::<Roster>()
            .entities
            .get(body.index())
            .copied();
        entity
            .filter(|entity| self.world.get_entity(*entity).is_ok())
            .ok_or_else(|| {
                Error::new(format!(
                    "body {} is not in the run. Was it despawned?",
                    body.index()
                ))
            })
    }

    fn robot_component<C>(&mut self, robot: BodyId) -> Result<Mut<'_, C>>
    where
        C: Component<Mutability = bevy::ecs::component::Mutable>,
    {
        let entity = self.entity(robot)?;
        self.world.get_mut(entity).ok_or_else(|| not_a_robot(robot))
    }

    fn spawn(&mut self, spawn: impl FnOnce(&mut Spawner) -> Result<Entity>) -> Result<BodyId> {
        let mut state = bevy::ecs::system::SystemState::<Spawner>::new(&mut self.world);
        let entity = spawn(&mut state.get_mut(&mut self.world).expect(HAS_RESOURCES))?;
        state.apply(&mut self.world);
        self.lean_tick = None;
        self.run_system(tasks::take_up_changes);
        Ok(*self.world.get(entity).expect("every body has an id"))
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

fn not_a_robot(body: BodyId) -> Error {
    Error::new(format!("body {} is not a robot", body.index()))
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
        use super::bridge::{self, Bridge};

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
