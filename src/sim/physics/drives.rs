//! Drives turn commands into velocities within their limits, and sometimes stall or break down.

use super::stepping::{Handles, Physics};
use crate::{
    ids::RobotId,
    level,
    random::{self, Purpose, Rng},
    robot::{Command, Outcome, drive::DriveState},
    sim::{
        bodies::{
            body::{Body, Robot, Roster},
            status::Status,
        },
        tick::{ActuateSet, Run},
    },
};
use bevy::prelude::{
    App, Component, FixedUpdate, IntoScheduleConfigs, Plugin, Populated, Query, Res, ResMut,
};
use rand::RngExt;

pub struct DrivesPlugin;

impl Plugin for DrivesPlugin {
    fn build(&self, app: &mut App) {
        let systems = (actuate, stall, break_down).chain();
        app.add_systems(FixedUpdate, systems.in_set(ActuateSet::Robots));
    }
}

/// The command that a robot's drive follows, as far as its limits allow.
#[derive(Component, Debug)]
pub struct Motor {
    /// The planner's last word.
    pub(crate) planned: Command,
    /// A program's word, which replaces the planner's.
    pub(crate) taken_over: Option<Command>,
    /// Set while the robot's run is over.
    pub(crate) is_parked: bool,
    /// How many ticks its stall has yet to last, and how many it has lasted.
    stalled_ticks: u64,
    pub(crate) ticks_in_stall: u64,
    pub(crate) is_broken: bool,
}

impl Motor {
    pub(crate) const IDLE: Self = Self {
        planned: Command::STOP,
        taken_over: None,
        is_parked: false,
        stalled_ticks: 0,
        ticks_in_stall: 0,
        is_broken: false,
    };

    /// Drives the robot in its planner's place. The command holds until the next, or until [`release`](Self::release).
    ///
    /// A robot whose run has ended stands until it gets new goals. A command that is not finite ends it as `error`.
    pub fn drive(&mut self, command: Command) {
        self.taken_over = Some(command);
    }

    /// Hands the robot back to its planner.
    pub fn release(&mut self) {
        self.taken_over = None;
    }

    /// The command in force.
    pub fn command(&self) -> Command {
        let command = self.taken_over.unwrap_or(self.planned);
        if self.is_parked || !command.is_finite() {
            Command::STOP
        } else {
            command
        }
    }

    /// Whether it is braking or off, in a stall or a breakdown.
    pub fn is_stalled(&self) -> bool {
        self.stalled_ticks > 0 || self.is_broken
    }
}

/// Makes a robot stall at random.
#[derive(Component)]
pub struct Stalls {
    chance_in_a_tick: f64,
    ticks: u64,
    rng: Rng,
}

impl Stalls {
    pub fn of(robot: &level::Robot, id: RobotId, run: &Run) -> Option<Self> {
        (robot.stall_chance > 0.0).then(|| Self {
            chance_in_a_tick: 1.0 - (1.0 - robot.stall_chance).powf(run.level.dt()),
            ticks: (robot.stall_seconds * run.level.tick_rate).round() as u64,
            rng: random::stream(run.seed, Purpose::Stall, id.index()),
        })
    }
}

pub fn actuate(
    run: Res<Run>,
    roster: Res<Roster>,
    mut physics: ResMut<Physics>,
    robots: Query<(&Robot, &Body, &Motor, &Handles)>,
) {
    let in_order = roster.robots.iter().map(|robot| robot.entity);
    for (robot, body, motor, handles) in robots.iter_many(in_order) {
        let command = motor.command();
        // A robot that is left alone falls asleep, and then costs rapier nothing.
        if command == Command::STOP && body.is_at_rest() {
            continue;
        }
        let drive = DriveState {
            heading: body.pose.heading,
            velocity: body.velocity,
            is_stalled: motor.is_stalled(),
        };
        physics.set_velocity(handles, drive.follow(&robot.spec, command, run.level.dt()));
    }
}

/// Decides for the next tick, so that the planner knows of a stall when it gives that tick's command.
fn stall(mut robots: Query<(&mut Motor, &mut Stalls)>) {
    for (mut motor, stalls) in &mut robots {
        let stalls = stalls.into_inner();
        if motor.stalled_ticks > 0 {
            motor.stalled_ticks -= 1;
            motor.ticks_in_stall = if motor.stalled_ticks > 0 {
                motor.ticks_in_stall + 1
            } else {
                0
            };
        } else if stalls.rng.random_bool(stalls.chance_in_a_tick) {
            motor.stalled_ticks = stalls.ticks;
        }
    }
}

#[derive(Component)]
pub struct BreaksDown(pub level::Breakdown);

impl BreaksDown {
    pub fn is_for_good(&self) -> bool {
        self.0.seconds.is_none()
    }
}

/// Like a stall, it is decided for the next tick. The robot steers on until it stands, and only then has its outcome.
fn break_down(mut robots: Populated<(&BreaksDown, &Body, &mut Motor, &mut Status)>, run: Res<Run>) {
    const STANDING_SPEED: f64 = 1e-6;

    let next_tick = run.time() + run.level.dt() + 1e-9;
    for (breakdown, body, mut motor, mut status) in robots.iter_mut() {
        let level::Breakdown { time, seconds } = breakdown.0;
        if motor.is_broken && breakdown.is_for_good() && body.velocity.length() < STANDING_SPEED {
            status.end(
                Outcome::Broken,
                run.time(),
                format!("it broke down at {time} s"),
            );
        }
        motor.is_broken =
            next_tick >= time && seconds.is_none_or(|seconds| next_tick < time + seconds);
    }
}
