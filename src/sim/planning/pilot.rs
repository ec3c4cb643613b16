//! Builds each robot's observation, and asks its planner for a command.

use super::remote::Remote;
use crate::{
    geometry::Vec2,
    ids::RobotId,
    level,
    planner::{Decision, Observation, Planner, Setup},
    random::{self, Purpose},
    robot::{Command, Drift, Outcome, Reading},
    sim::{
        bodies::{
            body::{Body, Robot},
            goals::Goals,
            status::Status,
        },
        coordination::scheduled::{Scheduled, is_active},
        physics::drives::Motor,
        sensing::{
            odometry::{Odometry, drift_of},
            range_sensor::Scan,
            vision::Sight,
        },
        tasks::stuck::Watchdog,
        tick::{Run, TickSet, share_work},
    },
};
use bevy::{
    ecs::{query::QueryData, system::SystemParam},
    prelude::*,
};
use rand::RngExt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Planners that use vision are the costly ones. From about this many, a second thread pays.
const SEEING_ROBOTS_WORTH_SHARING: usize = 16;
/// The same for robots with any planner.
const ROBOTS_WORTH_SHARING: usize = 3000;

pub struct PlanningPlugin;

impl Plugin for PlanningPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Joystick>();
        if app.world().contains_resource::<Remote>() {
            app.add_systems(
                FixedUpdate,
                (ask_remote, apply).chain().in_set(TickSet::Plan),
            );
        } else {
            app.add_systems(FixedUpdate, (plan, apply).chain().in_set(TickSet::Plan));
        }
    }
}

/// A robot's planner, and its last decision.
#[derive(Component)]
pub struct Pilot {
    /// `None` if another process plans, or if the planner could not be built.
    pub planner: Option<Box<dyn Planner>>,
    decision: Decision,
    knows_map: bool,
}

impl Pilot {
    pub fn new(robot: &level::Robot, id: RobotId, seed: u64) -> Self {
        let setup = Setup {
            robot: &robot.spec,
            params: &robot.params,
            seed: random::stream(seed, Purpose::Planner, id.index()).random(),
        };
        match guarded(|| (robot.planner.build)(&setup)) {
            Ok(planner) => Self {
                planner: Some(planner),
                knows_map: robot.planner.uses_map,
                ..Self::remote()
            },
            Err(failure) => Self {
                decision: failure,
                ..Self::remote()
            },
        }
    }

    /// Takes a command from outside, in the planner's place for good.
    #[cfg(feature = "ros")]
    pub fn obey(&mut self, command: Command) {
        self.planner = None;
        self.decision = command.into();
    }

    pub fn remote() -> Self {
        Self {
            planner: None,
            decision: Command::STOP.into(),
            knows_map: false,
        }
    }
}

/// The keyboard's word to `manual` robots.
#[derive(Resource, Default, Clone, Copy, PartialEq)]
pub struct Joystick {
    /// Forward and left, each within ±1.
    pub deflection: Vec2,
    /// The one robot that it is meant for, if only one.
    pub robot: Option<RobotId>,
}

/// All of a robot that its observation is made from.
#[derive(QueryData)]
pub struct Senses {
    pub robot: &'static Robot,
    pub body: &'static Body,
    pub goals: &'static Goals,
    pub status: &'static Status,
    pub motor: &'static Motor,
    pub scan: Option<&'static Scan>,
    pub scheduled: Option<&'static Scheduled>,
    sight: Option<&'static Sight>,
    pub odometry: Option<&'static Odometry>,
    watchdog: &'static Watchdog,
}

impl SensesItem<'_, '_> {
    #[inline]
    pub fn drift(&self) -> Drift {
        drift_of(self.odometry)
    }
}

/// What all robots' observations share.
#[derive(SystemParam)]
pub struct Observer<'w> {
    pub run: Res<'w, Run>,
    joystick: Res<'w, Joystick>,
}

impl Observer<'_> {
    #[inline]
    pub fn observe<'a>(&'a self, senses: &SensesItem<'a, '_>, pilot: &Pilot) -> Observation<'a> {
        let body = senses.body;
        let drift = senses.drift();
        let goal = senses.goals.target();
        let readings = senses.scan.map_or(&[][..], Scan::readings);
        let has_joystick = self
            .joystick
            .robot
            .is_none_or(|robot| robot == senses.robot.id);
        Observation {
            time: self.run.time(),
            dt: self.run.level.dt(),
            robot: &senses.robot.spec,
            pose: drift.believed_pose(body.pose),
            velocity: drift.believed_vector(body.velocity),
            turn_rate: body.turn_rate,
            stalled: senses.motor.is_stalled(),
            goal: goal.map(|goal| goal.at),
            goal_heading: goal.and_then(|goal| goal.heading),
            ranges: readings.first().map_or(&[], Reading::ranges),
            scan_pose: drift.believed_pose(readings.first().map_or(body.pose, |first| first.pose)),
            scan_is_new: readings
                .first()
                .is_some_and(|first| first.tick == Some(self.run.tick)),
            readings,
            drift,
            tick: self.run.tick,
            bodies: senses.sight.map_or(&[], |sight| &sight.bodies),
            balls: senses.sight.map_or(&[], |sight| &sight.balls),
            is_out_of_patience: senses.watchdog.is_about_to_fire(self.run.level.dt()),
            walls: pilot.knows_map.then_some(&self.run.level.drivable),
            zones: &self.run.level.drivable.zones,
            speed_limit: senses
                .scheduled
                .map_or(f64::INFINITY, |scheduled| scheduled.speed_limit),
            permit: senses.scheduled.and_then(Scheduled::permit),
            joystick: if has_joystick {
                self.joystick.deflection
            } else {
                Vec2::ZERO
            },
        }
    }
}

/// A planner that panics ends its own robot's run, not the program.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Decision> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let literal = panic.downcast_ref::<&str>().copied();
        let message = formatted.or(literal).unwrap_or("no message");
        Decision::GiveUp(Outcome::Error, format!("its planner panicked: {message}"))
    })
}

/// A planner need know nothing of dwells: its robot is held for them. A schedule has its own stays.
fn is_held(goals: &Goals, scheduled: Option<&Scheduled>) -> bool {
    scheduled.is_none() && goals.is_dwelling()
}

fn plan(
    observer: Observer,
    seeing: Query<(), With<Sight>>,
    mut robots: Query<(Senses, &mut Pilot)>,
) {
    let is_heavy = seeing.iter().len() > SEEING_ROBOTS_WORTH_SHARING
        || robots.iter().len() > ROBOTS_WORTH_SHARING;
    let planned = robots.iter_mut().filter(|(senses, _)| {
        is_active(senses.status, senses.scheduled)
            && senses.motor.taken_over.is_none()
            && !is_held(senses.goals, senses.scheduled)
    });

    share_work(planned, is_heavy, |(senses, mut pilot)| {
        let seen = observer.observe(&senses, &pilot);
        if let Some(planner) = &mut pilot.planner {
            pilot.decision = guarded(|| planner.plan(&seen)).unwrap_or_else(|failure| failure);
        }
    });
}

fn ask_remote(
    observer: Observer,
    mut remote: ResMut<Remote>,
    mut robots: Query<(Senses, &mut Pilot)>,
) {
    // The last robots are only braking.
    if observer.run.last_outcome.is_some()
        && robots.iter().all(|(senses, _)| senses.status.has_ended())
    {
        return;
    }
    let mut robots: Vec<_> = robots.iter_mut().collect();
    robots.sort_by_key(|(senses, _)| senses.robot.id);
    let seen: Vec<_> = robots
        .iter()
        .map(|(senses, pilot)| (observer.observe(senses, pilot), senses.status.outcome()))
        .collect();

    let answer = remote.ask(&observer.run.level, &seen);
    for (number, (_, pilot)) in robots.iter_mut().enumerate() {
        pilot.decision = match &answer {
            Ok(commands) => commands[number].into(),
            Err(cause) => {
                let reason = format!("at tick {}, the planner process {cause}", observer.run.tick);
                Decision::GiveUp(Outcome::Error, reason)
            }
        };
    }
}

type Driven<'a> = (
    &'a Pilot,
    &'a Goals,
    Option<&'a Odometry>,
    Option<&'a Scheduled>,
    &'a mut Status,
    &'a mut Motor,
);

/// Passes each decision on to the motor, or ends the robot's run.
pub fn apply(run: Res<Run>, mut robots: Query<Driven>) {
    for (pilot, goals, odometry, scheduled, mut status, mut motor) in &mut robots {
        if is_active(&status, scheduled) {
            let decision = motor
                .taken_over
                .map_or_else(|| pilot.decision.clone(), Decision::Drive);
            match decision {
                Decision::Drive(command) if command.is_finite() => {
                    motor.planned = if is_held(goals, scheduled) {
                        Command::STOP
                    } else {
                        drift_of(odometry).true_command(command)
                    };
                }
                Decision::Drive(_) => {
                    let giver = if motor.taken_over.is_some() {
                        "the program"
                    } else {
                        "its planner"
                    };
                    let reason = format!(
                        "at tick {}, {giver} gave a command that is not finite",
                        run.tick
                    );
                    status.end(Outcome::Error, run.time(), reason);
                }
                Decision::GiveUp(Outcome::Arrived, _) => status.end(
                    Outcome::Error,
                    run.time(),
                    "its planner declared its own arrival",
                ),
                Decision::GiveUp(Outcome::Removed, _) => status.end(
                    Outcome::Error,
                    run.time(),
                    "its planner declared its own removal",
                ),
                Decision::GiveUp(outcome, reason) => status.end(outcome, run.time(), reason),
            }
        }
        motor.is_parked = !is_active(&status, scheduled);
    }
}
