//! From where a planner wants to go to what a drive can do.

use super::{Command, Drive, Observation, RobotSpec};
use crate::geometry::{Vec2, wrap};

/// Plans use this share of the brakes, and leave the rest for corrections.
pub const BRAKING: f64 = 0.9;

/// The command that moves the robot at `velocity` as nearly as its drive allows.
///
/// A differential drive turns toward it, and slows down while it faces elsewhere.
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
        Drive::Diff => Command::Forward {
            speed: velocity.length() * error.cos().max(0.0).powi(3),
            turn_rate,
        },
    }
}

pub fn turn_toward(seen: &Observation, error: f64) -> f64 {
    (error / seen.dt.max(0.08)).clamp(-seen.robot.max_turn_rate, seen.robot.max_turn_rate)
}

/// The highest speed on this tick from which braking at `decel` still stops within `distance`.
pub fn braking_speed(distance: f64, decel: f64, dt: f64) -> f64 {
    let distance = distance.max(0.0);
    let half_step = decel * dt / 2.0;
    ((half_step * half_step + 2.0 * decel * distance).sqrt() - half_step).min(distance / dt)
}

/// The highest speed at which the robot can still turn onto `target`, and so will not orbit it.
pub fn turning_speed(seen: &Observation, target: Vec2) -> f64 {
    match seen.robot.drive {
        Drive::Omni => f64::INFINITY,
        Drive::Diff => {
            let across = seen.pose.bearing_to(target).sin().abs().max(1e-9);
            0.35 * seen.robot.max_turn_rate * seen.pose.at.distance(target) / across
        }
    }
}

/// The highest speed at which the robot can stop at `target`.
pub fn arrival_speed(seen: &Observation, target: Vec2) -> f64 {
    let braking = braking_speed(
        seen.pose.at.distance(target),
        seen.robot.max_accel * BRAKING,
        seen.dt,
    );
    braking
        .min(turning_speed(seen, target))
        .min(seen.robot.max_speed)
}

/// Drives straight to `target` and stops there.
pub fn approach(seen: &Observation, target: Vec2) -> Command {
    steer(
        seen,
        (target - seen.pose.at).normalize_or_zero() * arrival_speed(seen, target),
    )
}

/// The velocity and turn rate that a drive makes of `command` on one tick.
///
/// In a stall it brakes, but steers the commanded curve until it stands.
pub fn within_limits(
    robot: &RobotSpec,
    heading: f64,
    now: Vec2,
    command: Command,
    stalled: bool,
    dt: f64,
) -> (Vec2, f64) {
    let (Command::Forward { turn_rate, .. } | Command::Velocity { turn_rate, .. }) = command;
    let turn_rate = turn_rate.clamp(-robot.max_turn_rate, robot.max_turn_rate);
    let change = robot.max_accel * dt;
    // A body that turns as it goes moves along the chord of its arc.
    let chord = |turn_rate: f64| Vec2::from_angle(heading + turn_rate * dt / 2.0);
    if robot.drive == Drive::Omni {
        let wanted = match command {
            Command::Forward { speed, .. } => {
                chord(turn_rate) * speed.clamp(-robot.max_speed, robot.max_speed)
            }
            Command::Velocity { velocity, .. } => velocity.clamp_length_max(robot.max_speed),
        };

        let slower = (now.length() - change * 0.7).max(0.0);
        let wanted = if stalled {
            wanted.clamp_length_max(slower)
        } else {
            wanted
        };

        return (
            now + (wanted - now).clamp_length_max(change),
            if stalled { 0.0 } else { turn_rate },
        );
    }

    let forward = Vec2::from_angle(heading);
    let wanted = match command {
        Command::Forward { speed, .. } => speed,
        Command::Velocity { velocity, .. } => velocity.dot(forward),
    };
    let wanted = wanted.clamp(-robot.max_speed, robot.max_speed);

    // Last tick's chord lies half a turn behind the heading; anything further aside is a shove, which wheels resist.
    let along = now.dot(forward);
    let rolling = now
        .length()
        .min(along.abs() / (robot.max_turn_rate * dt / 2.0).min(1.0).cos())
        .copysign(along);
    let speed = rolling + (if stalled { 0.0 } else { wanted } - rolling).clamp(-change, change);
    let turn_rate = if stalled {
        turn_rate * (speed.abs() / wanted.abs().max(1e-9)).min(1.0)
    } else {
        turn_rate
    };
    (chord(turn_rate) * speed, turn_rate)
}
