//! A last check of a velocity against walls and moving bodies, by driving it in the mind.

use super::{
    Observation, SeenBody,
    steering::{steer, within_limits},
};
use crate::geometry::{Vec2, least_by};
use std::f64::consts::TAU;

const STEP: f64 = 0.1;
const STEPS: usize = 20;
/// The gap wanted to a moving body, which grows with time because the body may turn.
const ROOM: f64 = 0.15;
/// The danger of being shut in, as metres of intrusion.
const CORNERED: f64 = 0.3;

/// `wanted` if it is safe, or else the nearest velocity that is, or else the least dangerous.
/// `walls` gives the distance from a point to the nearest wall.
pub fn safe_velocity(seen: &Observation, wanted: Vec2, walls: impl Fn(Vec2) -> f64) -> Vec2 {
    if danger(seen, wanted, &walls) == 0.0 {
        return wanted;
    }
    let around =
        |share: f64| (0..16).map(move |i| Vec2::from_angle(f64::from(i) * TAU / 16.0) * share);
    let others = [0.35, 1.0]
        .into_iter()
        .flat_map(around)
        .map(|share| share.rotate(seen.pose.forward()));
    let candidates = [wanted * 0.6, wanted * 0.3, Vec2::ZERO]
        .into_iter()
        .chain(others.map(|v| v * seen.robot.max_speed));
    let cost = |velocity: &Vec2| {
        100.0 * danger(seen, *velocity, &walls)
            + (velocity.distance(wanted) + 0.3 * velocity.distance(seen.velocity))
    };
    least_by(candidates, cost).unwrap_or(Vec2::ZERO)
}

/// How deeply and how soon the robot would intrude on anything; 0 if it would not.
fn danger(seen: &Observation, wanted: Vec2, walls: &impl Fn(Vec2) -> f64) -> f64 {
    let robot = seen.robot;
    let horizon = STEP * STEPS as f64;
    let threatens = |at: Vec2, speed: f64, radius: f64| {
        at.distance(seen.pose.at)
            < robot.radius + radius + 1.0 + (speed + robot.max_speed) * horizon
    };
    let bodies: Vec<_> = seen
        .bodies
        .iter()
        .filter(|b| threatens(b.at, b.velocity.length(), b.radius))
        .collect();
    let mut imagined = Observation { dt: STEP, ..*seen };
    let wall_room = (robot.radius + 0.015).min(walls(seen.pose.at) - 1e-6);
    let mut danger = 0.0;
    let mut is_braking = false;

    for step in 1..=STEPS {
        let time = STEP * step as f64;
        // The robot need not hold this velocity into a wall: it will brake once it has to.
        let speed = imagined.velocity.length();
        let stop = imagined.velocity.normalize_or_zero()
            * (robot.stopping_distance(speed) + 2.0 * speed * STEP);
        is_braking |= step > 2
            && [0.5, 1.0]
                .iter()
                .any(|share| walls(imagined.pose.at + stop * *share) < wall_room);
        let command = steer(&imagined, if is_braking { Vec2::ZERO } else { wanted });
        let (velocity, turn_rate) = within_limits(
            robot,
            imagined.pose.heading,
            imagined.velocity,
            command,
            false,
            STEP,
        );
        imagined.pose.at += (velocity + imagined.velocity) / 2.0 * STEP;
        imagined.pose.heading += turn_rate * STEP;
        imagined.velocity = velocity;
        danger += 20.0 * (wall_room - walls(imagined.pose.at)).max(0.0);

        for body in &bodies {
            let gap = imagined.pose.at.distance(body.at + body.velocity * time)
                - body.radius
                - robot.radius;
            let room = if body.is_moving() {
                ROOM + 0.35 * body.velocity.length() * time
            } else {
                0.02
            };
            danger +=
                ((room - gap).max(0.0) + 4.0 * (0.02 - gap).max(0.0)) / (1.0 + 4.0 * time * time);
        }
    }

    danger
        + CORNERED
            * bodies
                .iter()
                .map(|body| cornering(&imagined, body, horizon, walls))
                .sum::<f64>()
}

/// Fleeing straight ahead of a body is safe for now, but may end in a corner. This tells, from 0 to 1, how shut in the
/// robot would be after `time`, with the body still coming.
fn cornering(
    imagined: &Observation,
    body: &SeenBody,
    time: f64,
    walls: &impl Fn(Vec2) -> f64,
) -> f64 {
    const PROBES: usize = 4;
    const SECONDS_AWAY: f64 = 3.0;
    let at = imagined.pose.at;
    let radius = imagined.robot.radius;
    let speed = body.velocity.length();
    let (away, distance) = (at - body.at - body.velocity * time).normalize_and_length();
    let nearness = 1.0 - (distance - body.radius - radius) / (speed * SECONDS_AWAY);
    if !body.is_moving() || nearness <= 0.0 || away.dot(body.velocity) < 0.3 * speed {
        return 0.0;
    }

    let step = (1.5 * (radius + body.radius) / PROBES as f64).min(radius);
    let open = |way: Vec2| {
        (1..=PROBES)
            .take_while(|i| walls(at + way * step * *i as f64) >= radius)
            .count()
    };
    let widest = [-1.4, -0.7, 0.0, 0.7, 1.4]
        .map(|turn| open(Vec2::from_angle(turn).rotate(away)))
        .into_iter()
        .max();
    nearness * (1.0 - widest.unwrap_or(0) as f64 / PROBES as f64)
}
