//! From where a planner wants to go to a command for its drive.

use super::observation::Observation;
use crate::{
    geometry::{Vec2, wrap},
    robot::{
        Command, Drive, Goal,
        drive::{BRAKING_SHARE, braking_speed},
    },
};

/// A heading error is turned away in this many seconds, if the drive can. A single tick would overshoot.
const TURN_TIME: f64 = 0.08;
/// The share of its turn rate that a robot counts on to curve onto a target.
const CURVING_SHARE: f64 = 0.35;
/// A car that faces elsewhere keeps this share of the speed that is asked for.
const LEAST_CAR_SPEED_SHARE: f64 = 0.3;

/// The command that moves the robot at `velocity` as nearly as its drive allows.
///
/// A differential drive turns toward it, and slows down while it faces elsewhere. A car keeps rolling, as it
/// could not turn otherwise.
pub fn steer(seen: &Observation, velocity: Vec2) -> Command {
    if velocity.length_squared() < 1e-12 {
        return Command::STOP;
    }
    let error = wrap(velocity.to_angle() - seen.pose.heading);
    let turn_rate = turn_toward(seen, error);
    match seen.robot.drive {
        Drive::Omni => Command::Velocity {
            velocity,
            turn_rate,
        },
        Drive::Diff => {
            let alignment = error.cos().max(0.0).powi(3);
            Command::Forward {
                speed: velocity.length() * alignment,
                turn_rate,
            }
        }
        Drive::Car => Command::Forward {
            speed: velocity.length() * error.cos().max(LEAST_CAR_SPEED_SHARE),
            turn_rate,
        },
    }
}

/// Brakes, and turns until the robot faces `heading` with half of its tolerance to spare.
pub fn turn_on_the_spot(seen: &Observation, heading: f64) -> Command {
    let error = wrap(heading - seen.pose.heading);
    if error.abs() <= seen.robot.heading_tolerance / 2.0 {
        return Command::STOP;
    }
    Command::Forward {
        speed: 0.0,
        turn_rate: turn_toward(seen, error),
    }
}

/// The turn to the goal's heading, once the robot can stop at its place. Not for a car.
pub fn turn_at_goal(seen: &Observation) -> Option<Command> {
    let heading = seen.goal_heading?;
    let is_there = seen
        .robot
        .can_stop_at(&Goal::at(seen.goal?), seen.pose, seen.velocity);
    is_there.then(|| turn_on_the_spot(seen, heading))
}

pub fn turn_toward(seen: &Observation, error: f64) -> f64 {
    let limit = seen.robot.max_turn_rate;
    (error / seen.dt.max(TURN_TIME)).clamp(-limit, limit)
}

/// The highest speed at which the robot can still turn onto `target`, and so will not orbit it.
pub fn turning_speed(seen: &Observation, target: Vec2) -> f64 {
    match seen.robot.drive {
        Drive::Omni => f64::INFINITY,
        Drive::Diff | Drive::Car => {
            let across = seen.pose.bearing_to(target).sin().abs().max(1e-9);
            CURVING_SHARE * seen.robot.max_turn_rate * seen.pose.at.distance(target) / across
        }
    }
}

/// The highest speed from which the robot stops within `distance`, with some of its brakes to spare.
pub fn stopping_speed(seen: &Observation, distance: f64) -> f64 {
    braking_speed(distance, seen.robot.max_accel * BRAKING_SHARE, seen.dt)
}

/// The highest speed at which the robot can stop at `target`.
pub fn arrival_speed(seen: &Observation, target: Vec2) -> f64 {
    let braking = stopping_speed(seen, seen.pose.at.distance(target));
    braking
        .min(turning_speed(seen, target))
        .min(seen.robot.max_speed)
}

/// Drives straight to `target` and stops there.
pub fn approach(seen: &Observation, target: Vec2) -> Command {
    let direction = (target - seen.pose.at).normalize_or_zero();
    steer(seen, direction * arrival_speed(seen, target))
}
