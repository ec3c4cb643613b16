//! A last check of a velocity against walls and moving bodies, by rolling it out.

use super::{
    observation::{Observation, SeenBody},
    steering::steer,
};
use crate::geometry::{Vec2, least_by};
use std::f64::consts::TAU;

/// A rollout has this many steps of this many seconds.
const STEPS: usize = 20;
const STEP: f64 = 0.1;
const HORIZON: f64 = STEP * STEPS as f64;
/// The gaps wanted to a wall, a standing body and a moving one, in metres.
const WALL_ROOM: f64 = 0.015;
const LEAST_ROOM: f64 = 0.02;
const MOVER_ROOM: f64 = 0.15;
/// A moving body may turn, so its room grows by this share of the way that it goes.
const DOUBT: f64 = 0.35;
/// Danger is counted in metres of intrusion into a body's room. These are the weights of other dangers.
const WALL_WEIGHT: f64 = 20.0;
const TOUCH_WEIGHT: f64 = 4.0;
const CORNERED_WEIGHT: f64 = 0.3;
/// An intrusion after t seconds counts 1 + DISCOUNT·t² times less.
const DISCOUNT: f64 = 4.0;
/// A velocity costs its distance from the wanted one, and by these weights its danger and its change.
const DANGER_WEIGHT: f64 = 100.0;
const CHANGE_WEIGHT: f64 = 0.3;
/// The velocities that are tried: shares of the wanted one, and shares of the top speed in each direction.
const SHARES_OF_WANTED: [f64; 3] = [0.6, 0.3, 0.0];
const SHARES_OF_TOP_SPEED: [f64; 2] = [0.35, 1.0];
const DIRECTIONS: u32 = 16;

/// `wanted` if it is safe, or else the nearest velocity that is, or else the least dangerous.
pub fn safe_velocity(
    seen: &Observation,
    wanted: Vec2,
    wall_distance: impl Fn(Vec2) -> f64,
) -> Vec2 {
    let judge = Judge::new(seen, wall_distance);
    if judge.danger(wanted) == 0.0 {
        return wanted;
    }

    let best = least_by(candidates(seen, wanted), |velocity| {
        let departure =
            velocity.distance(wanted) + CHANGE_WEIGHT * velocity.distance(seen.velocity);
        DANGER_WEIGHT * judge.danger(*velocity) + departure
    });
    best.unwrap_or(Vec2::ZERO)
}

fn candidates(seen: &Observation, wanted: Vec2) -> Vec<Vec2> {
    let mut candidates = SHARES_OF_WANTED.map(|share| wanted * share).to_vec();
    for share in SHARES_OF_TOP_SPEED {
        for direction in 0..DIRECTIONS {
            let local =
                Vec2::from_angle(f64::from(direction) * TAU / f64::from(DIRECTIONS)) * share;
            candidates.push(local.rotate(seen.pose.forward()) * seen.robot.max_speed);
        }
    }
    candidates
}

struct Judge<'a, W> {
    seen: &'a Observation<'a>,
    wall_distance: W,
    /// The distance that the robot's centre is to keep from walls. It is never more than it has now.
    wall_room: f64,
    /// The bodies that it could meet within the horizon.
    bodies: Vec<&'a SeenBody>,
}

impl<'a, W: Fn(Vec2) -> f64> Judge<'a, W> {
    fn new(seen: &'a Observation, wall_distance: W) -> Self {
        let robot = seen.robot;
        let bodies = seen.bodies.iter().filter(|body| {
            let closable = (body.velocity.length() + robot.max_speed) * HORIZON;
            body.at.distance(seen.pose.at) < robot.radius + body.radius + 1.0 + closable
        });
        Self {
            seen,
            wall_room: (robot.radius + WALL_ROOM).min(wall_distance(seen.pose.at) - 1e-6),
            wall_distance,
            bodies: bodies.collect(),
        }
    }

    /// How deeply and how soon the robot would intrude on anything; 0 if it would not.
    fn danger(&self, wanted: Vec2) -> f64 {
        let mut imagined = Observation {
            dt: STEP,
            ..*self.seen
        };
        let mut danger = 0.0;
        let mut is_braking = false;

        for step in 1..=STEPS {
            // The robot need not hold this velocity into a wall: it will brake once it has to.
            is_braking |= step > 2 && self.must_brake(&imagined);
            advance(&mut imagined, if is_braking { Vec2::ZERO } else { wanted });

            danger +=
                WALL_WEIGHT * (self.wall_room - (self.wall_distance)(imagined.pose.at)).max(0.0);
            for body in &self.bodies {
                danger += intrusion(&imagined, body, STEP * step as f64);
            }
        }

        let cornered: f64 = self
            .bodies
            .iter()
            .map(|body| self.cornering(imagined.pose.at, body))
            .sum();
        danger + CORNERED_WEIGHT * cornered
    }

    fn must_brake(&self, imagined: &Observation) -> bool {
        let speed = imagined.velocity.length();
        let distance = imagined.robot.stopping_distance(speed) + 2.0 * speed * STEP;
        let way = imagined.velocity.normalize_or_zero() * distance;
        [0.5, 1.0]
            .into_iter()
            .any(|share| (self.wall_distance)(imagined.pose.at + way * share) < self.wall_room)
    }

    /// Fleeing straight ahead of a body is safe for now, but may end in a corner. This tells, from 0 to 1, how shut in
    /// the robot would be at the horizon, with the body still coming.
    fn cornering(&self, at: Vec2, body: &SeenBody) -> f64 {
        /// A body counts once it is this many seconds away, and comes on at this share of its speed.
        const SECONDS_AWAY: f64 = 3.0;
        const COMING: f64 = 0.3;
        /// The ways out that are tried, in radians from straight away, each by this many probes.
        const TURNS: [f64; 5] = [-1.4, -0.7, 0.0, 0.7, 1.4];
        const PROBES: usize = 4;

        let radius = self.seen.robot.radius;
        let speed = body.velocity.length();
        let (away, distance) = (at - body.at - body.velocity * HORIZON).normalize_and_length();
        let nearness = 1.0 - (distance - body.radius - radius) / (speed * SECONDS_AWAY);
        if !body.is_moving() || nearness <= 0.0 || away.dot(body.velocity) < COMING * speed {
            return 0.0;
        }

        let probe_step = (1.5 * (radius + body.radius) / PROBES as f64).min(radius);
        let mut most_open = 0;
        for turn in TURNS {
            let step = Vec2::from_angle(turn).rotate(away) * probe_step;
            let open = (1..=PROBES)
                .take_while(|probe| (self.wall_distance)(at + step * *probe as f64) >= radius);
            most_open = most_open.max(open.count());
        }
        nearness * (1.0 - most_open as f64 / PROBES as f64)
    }
}

/// One step of steering at `velocity`.
fn advance(imagined: &mut Observation, velocity: Vec2) {
    let twist = imagined
        .drive()
        .follow(imagined.robot, steer(imagined, velocity), STEP);
    imagined.pose.at += (twist.velocity + imagined.velocity) / 2.0 * STEP;
    imagined.pose.heading += twist.turn_rate * STEP;
    imagined.velocity = twist.velocity;
}

fn intrusion(imagined: &Observation, body: &SeenBody, time: f64) -> f64 {
    let gap = body.gap_after(time, imagined.pose.at, imagined.robot.radius);
    let room = if body.is_moving() {
        MOVER_ROOM + DOUBT * body.velocity.length() * time
    } else {
        LEAST_ROOM
    };
    let depth = (room - gap).max(0.0) + TOUCH_WEIGHT * (LEAST_ROOM - gap).max(0.0);
    depth / (1.0 + DISCOUNT * time * time)
}
