//! Builds each robot's observation, and asks its planner for a command.

use super::{
    Robot, Run, TickSet,
    bodies::{Bodies, equip},
    drives::Motor,
    outcomes::Status,
    remote::Remote,
    scheduling::{Coordinator, Scheduled},
    sensors::RangeSensor,
    vision::{Odometry, Sight},
};
use crate::{
    geometry::{Pose, Vec2},
    planner::{Command, Decision, Observation, Outcome, Planner, Setup, Task},
    random::{self, Purpose},
};
use bevy::{
    ecs::{query::QueryData, system::SystemParam},
    prelude::*,
};
use rand::RngExt;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Component)]
pub struct Mind {
    /// None if another process plans.
    pub planner: Option<Box<dyn Planner>>,
    pub task: Task,
    pub decision: Decision,
}

/// The keyboard's word to `manual` robots: forward and left, and the one robot that it is meant for, if only one.
#[derive(Resource, Default, Clone, Copy, PartialEq)]
pub struct Joystick(pub Vec2, pub Option<usize>);

/// All of a robot that its observation is made from.
#[derive(QueryData)]
pub struct Senses {
    pub robot: &'static Robot,
    pub status: &'static Status,
    pub motor: &'static Motor,
    pub sensor: Option<&'static RangeSensor>,
    sight: Option<&'static Sight>,
    odometry: Option<&'static Odometry>,
    pub scheduled: Option<&'static Scheduled>,
}

#[derive(SystemParam)]
pub struct Context<'w> {
    pub run: Res<'w, Run>,
    pub bodies: Res<'w, Bodies>,
    pub coordinator: Option<Res<'w, Coordinator>>,
    joystick: Res<'w, Joystick>,
}

impl Context<'_> {
    #[inline]
    pub fn observe<'a>(&'a self, senses: &SensesItem<'a, '_>) -> Observation<'a> {
        let index = senses.robot.0;
        let level = &self.run.level;
        let robot = &level.robots[index];
        let body = &self.bodies.all[index];
        let believed = |pose: Pose| Pose {
            at: pose.at
                + senses
                    .odometry
                    .map_or(Vec2::ZERO, |odometry| odometry.drift),
            ..pose
        };
        Observation {
            time: self.run.time(),
            dt: level.dt(),
            robot: &robot.spec,
            pose: believed(body.pose),
            velocity: body.velocity,
            turn_rate: body.turn_rate,
            stalled: senses.motor.is_stalled(),
            goal: robot
                .goals
                .get(senses.status.goals_reached)
                .or(robot.goals.last())
                .copied(),
            ranges: senses.sensor.map_or(&[], RangeSensor::ranges),
            scan_pose: believed(senses.sensor.map_or(body.pose, |sensor| sensor.pose)),
            scan_is_new: senses
                .sensor
                .is_some_and(|sensor| sensor.tick == self.run.tick),
            bodies: senses.sight.map_or(&[], |sight| &sight.bodies),
            balls: senses.sight.map_or(&[], |sight| &sight.balls),
            map: robot.planner.uses_map.then_some(&level.walls),
            permit: self
                .coordinator
                .as_ref()
                .zip(senses.scheduled)
                .map(|(coordinator, robot)| coordinator.permit(*robot)),
            joystick: if self.joystick.1.is_none_or(|robot| robot == index) {
                self.joystick.0
            } else {
                Vec2::ZERO
            },
        }
    }
}

pub fn install(app: &mut App, remote: Option<Remote>) {
    equip(app, |index, level| {
        let robot = &level.robots[index];
        let setup = Setup {
            robot: &robot.spec,
            params: &robot.params,
            seed: random::stream(level.seed, Purpose::Planner, index).random(),
        };

        let task = if remote.is_some() && robot.planner.task != Task::Balls {
            Task::Goals
        } else {
            robot.planner.task
        };
        let (planner, decision) =
            match guarded(|| remote.is_none().then(|| (robot.planner.build)(&setup))) {
                Ok(planner) => (planner, Command::STOP.into()),
                Err(failure) => (None, failure),
            };

        Some(Mind {
            planner,
            task,
            decision,
        })
    });
    app.init_resource::<Joystick>();
    match remote {
        Some(remote) => app.insert_resource(remote).add_systems(
            FixedUpdate,
            (ask_remote, apply).chain().in_set(TickSet::Plan),
        ),
        None => app.add_systems(FixedUpdate, (plan, apply).chain().in_set(TickSet::Plan)),
    };
}

/// A planner that panics ends its own robot's run, not the program.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Decision> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Decision::GiveUp(
            Outcome::Error,
            format!("its planner panicked: {}", message.unwrap_or("no message")),
        )
    })
}

fn plan(context: Context, mut robots: Query<(Senses, &mut Mind)>) {
    let thinkers = robots
        .iter()
        .filter(|(senses, _)| senses.sight.is_some())
        .count();
    let is_heavy = thinkers > 16 || robots.iter().len() > 3000;
    super::for_each(
        robots
            .iter_mut()
            .filter(|(senses, _)| senses.status.ending.is_none()),
        is_heavy,
        |(senses, mut mind)| {
            if let Some(planner) = &mut mind.planner {
                mind.decision = guarded(|| planner.plan(&context.observe(&senses)))
                    .unwrap_or_else(|failure| failure);
            }
        },
    );
}

fn ask_remote(
    context: Context,
    mut remote: ResMut<Remote>,
    mut robots: Query<(Senses, &mut Mind)>,
) {
    let mut robots: Vec<_> = robots.iter_mut().collect();
    robots.sort_by_key(|(senses, _)| senses.robot.0);
    let seen: Vec<_> = robots
        .iter()
        .map(|(senses, _)| (context.observe(senses), senses.status.outcome()))
        .collect();
    let answer = remote.ask(&context.run.level, &seen);

    for (index, (_, mind)) in robots.iter_mut().enumerate() {
        mind.decision = match &answer {
            Ok(commands) => commands[index].into(),
            Err(cause) => Decision::GiveUp(
                Outcome::Error,
                format!("at tick {}, the planner process {cause}", context.run.tick),
            ),
        };
    }
}

fn apply(run: Res<Run>, mut robots: Query<(&Mind, &mut Status, &mut Motor)>) {
    for (mind, mut status, mut motor) in &mut robots {
        match &mind.decision {
            _ if status.ending.is_some() => {}
            Decision::Drive(command) if command.is_finite() => motor.command = *command,
            Decision::Drive(_) => status.end(
                Outcome::Error,
                run.time(),
                format!(
                    "at tick {}, its planner gave a command that is not finite",
                    run.tick
                ),
            ),
            Decision::GiveUp(Outcome::Arrived, _) => status.end(
                Outcome::Error,
                run.time(),
                "its planner declared its own arrival".into(),
            ),
            Decision::GiveUp(outcome, reason) => status.end(*outcome, run.time(), reason.clone()),
        }

        if status.ending.is_some() {
            motor.command = Command::STOP;
        }
    }
}
