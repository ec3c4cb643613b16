//! ORCA assumes that a velocity changes at once. Real drives do not, so each command also has to leave the robot
//! able to brake on its own side of every neighbour.

use crate::{
    geometry::{Capsule, Vec2, Walls},
    planner::{
        observation::{Observation, SeenBody},
        steering::steer,
    },
    robot::{Command, Drive},
};

/// The least gap that braking leaves, in metres.
pub const GAP: f64 = 0.01;

/// Steers at `velocity` if that keeps a way to brake; or else without speeding up; or else brakes.
pub fn safe_command(seen: &Observation, walls: &Walls, velocity: Vec2) -> Command {
    let speed = seen.velocity.length();
    let wanted = steer(seen, velocity);
    let no_faster = steer(seen, velocity.clamp_length_max(speed.max(1e-3)));
    let braking = match seen.robot.drive {
        Drive::Diff | Drive::Car => Command::Forward {
            speed: 0.0,
            turn_rate: wanted.turn_rate(),
        },
        Drive::Omni => Command::STOP,
    };

    match [wanted, no_faster, braking]
        .into_iter()
        .find(|command| can_brake_after(seen, walls, *command))
    {
        Some(command) => command,
        // At a standstill, turning moves nothing.
        None if speed < 1e-3 => braking,
        None => Command::STOP,
    }
}

/// The floor that a disc covers while it goes on for `lead` seconds and then brakes to a stop.
fn braking_zone(at: Vec2, velocity: Vec2, radius: f64, decel: f64, lead: f64) -> Capsule {
    Capsule {
        a: at,
        b: at + velocity * (velocity.length() / (2.0 * decel) + lead),
        radius,
    }
}

fn can_brake_after(seen: &Observation, walls: &Walls, command: Command) -> bool {
    let robot = seen.robot;
    let at = seen.pose.at;
    let next_velocity = seen.drive().follow(robot, command, seen.dt).velocity;
    let zone_now = braking_zone(at, seen.velocity, robot.radius, robot.max_accel, 0.0);
    let zone_next = braking_zone(at, next_velocity, robot.radius, robot.max_accel, seen.dt);
    let reach = zone_next.length() + robot.radius + GAP;

    for body in seen.bodies.iter().filter(|body| body.is_robot) {
        let is_near = at.distance(body.at)
            < reach + body.radius + robot.stopping_distance(body.velocity.length()) + 0.1;
        if is_near && !stays_on_own_side(&zone_now, &zone_next, body, robot.max_accel) {
            return false;
        }
    }

    // A robot that is nearer to a wall than the gap may still move, if that brings it no nearer.
    let wall_gap = walls.gap(&zone_next, GAP);
    wall_gap >= GAP || wall_gap >= walls.distance(at, reach) - robot.radius - 1e-9
}

/// Each of two robots may take up half of the room between their braking zones.
fn stays_on_own_side(zone_now: &Capsule, zone_next: &Capsule, body: &SeenBody, decel: f64) -> bool {
    let theirs = braking_zone(body.at, body.velocity, body.radius, decel, 0.0);
    let (our_point, their_point) = zone_now.nearest_points(&theirs);
    let (toward, apart) = (their_point - our_point).normalize_and_length();
    let our_half = (apart - zone_now.radius - body.radius - GAP) / 2.0;
    !zone_now.crosses(&theirs) && (zone_next.b - our_point).dot(toward) <= our_half.max(0.0)
}
