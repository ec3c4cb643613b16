//! Reads the robots for ROS, and writes the bag of `--mcap`.

use super::trace::Traced;
use crate::{
    error::Result,
    geometry::Vec2,
    ids::RobotId,
    level::Level,
    robot::{Command, Drive},
    ros::{
        announcer::{Announcer, Clock, RobotState},
        bag::Bag,
        messages::Twist,
    },
    sim::{planning::pilot::SensesItem, sensing::range_sensor::Scan, tick::Run},
};
use std::path::Path;

/// The robot whose topics go without its name: the only one that ROS drives, or else the only one at all.
pub fn lone_robot(level: &Level) -> Option<RobotId> {
    match level.ros_robots().collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => (level.robots.len() == 1).then_some(RobotId::new(0)),
    }
}

pub fn clock(run: &Run) -> Clock {
    Clock {
        tick_rate: run.level.tick_rate,
        tick: run.tick,
        ticks_waited: 0,
        is_waiting: false,
        is_last: false,
    }
}

pub fn state<'a>(senses: &SensesItem<'a, '_>, dt: f64) -> RobotState<'a> {
    let body = senses.body;
    // The velocity is that of the last tick's chord, along which the robot faced halfway through the tick.
    let heading = body.pose.heading - body.turn_rate * dt / 2.0;
    let slip = senses
        .odometry
        .map(|odometry| odometry.slip)
        .unwrap_or_default();
    let mut measured = Vec2::from_angle(-heading).rotate(body.velocity + slip.at / dt);
    if senses.robot.spec.drive != Drive::Omni {
        // Wheels that do not roll sideways measure nothing there.
        measured.y = 0.0;
    }
    RobotState {
        id: senses.robot.id,
        spec: &senses.robot.spec,
        truth: body.pose,
        believed: senses.drift().believed_pose(body.pose),
        twist: twist(body.velocity, body.turn_rate, heading),
        believed_twist: Twist::new(measured, body.turn_rate + slip.heading / dt),
        readings: senses.scan.map_or(&[], Scan::readings),
        goal: senses.goals.remaining_goals().first().copied(),
        command: None,
        awaits_command: false,
    }
}

fn twist(velocity: Vec2, turn_rate: f64, heading: f64) -> Twist {
    Twist::new(Vec2::from_angle(-heading).rotate(velocity), turn_rate)
}

pub struct BagRecorder {
    bag: Bag,
    /// From the first tick on.
    announcer: Option<Announcer>,
}

impl BagRecorder {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self {
            bag: Bag::create(path)?,
            announcer: None,
        })
    }

    pub fn add(&mut self, world: &Traced, is_last: bool) -> Result<()> {
        let level = &world.run.level;
        let announcer = self
            .announcer
            .get_or_insert_with(|| Announcer::new(Some(level.walls.clone()), lone_robot(level)));
        let robots = world.robots().map(|senses| RobotState {
            command: Some(match senses.motor.command() {
                Command::Forward { speed, turn_rate } => Twist::new(Vec2::X * speed, turn_rate),
                Command::Velocity {
                    velocity,
                    turn_rate,
                } => twist(velocity, turn_rate, senses.body.pose.heading),
            }),
            ..state(&senses, level.dt())
        });
        let clock = Clock {
            is_last,
            ..clock(&world.run)
        };
        announcer.announce(clock, &robots.collect::<Vec<_>>(), &mut self.bag)
    }

    pub fn finish(self) -> Result<()> {
        self.bag.finish()
    }
}
