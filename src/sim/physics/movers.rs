//! Steers the moving obstacles. They are kinematic: nothing stops them, and they take no notice of robots.

use super::stepping::{Handles, Physics};
use crate::{
    geometry::{Capsule, Vec2, Walls},
    level::{Motion, TimedVelocity},
    random::{Rng, gaussian},
    robot::drive::Twist,
    sim::{
        bodies::body::{Body, Footprint, Roster},
        tick::{ActuateSet, Run},
    },
};
use bevy::prelude::*;
use rand::RngExt;
use std::f64::consts::TAU;

/// A wanderer's fastest turn, in radians a second.
const MOST_TURN_RATE: f64 = 1.2;
/// How strongly its turn rate drifts, in radians a second per root second.
const TURN_NOISE: f64 = 0.6;
/// It turns away from a wall that is this many seconds ahead.
const TURN_LOOKAHEAD: f64 = 1.5;
/// It slows for a wall that is this many seconds ahead.
const BRAKE_LOOKAHEAD: f64 = 0.6;
/// The angle between the directions in which it looks for open floor, in radians.
const LOOK_STEP: f64 = 0.4;

pub struct MoversPlugin;

impl Plugin for MoversPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(FixedUpdate, steer.in_set(ActuateSet::Obstacles));
    }
}

#[derive(Component)]
pub enum Mover {
    Timed(Vec<TimedVelocity>),
    Patrol(Patrol),
    Wanderer(Box<Wanderer>),
}

impl Mover {
    /// An obstacle with no motion stands.
    pub fn new(motion: Option<&Motion>, mut rng: Rng) -> Self {
        match motion.cloned() {
            None => Self::Timed(Vec::new()),
            Some(Motion::Timed(steps)) => Self::Timed(steps),
            Some(Motion::Route { points, speed }) => Self::Patrol(Patrol {
                points,
                speed,
                next: 0,
            }),
            Some(Motion::Wander(speed)) => {
                let heading = rng.random_range(0.0..TAU);
                Self::Wanderer(Box::new(Wanderer {
                    speed,
                    heading,
                    turn_rate: 0.0,
                    rng,
                }))
            }
        }
    }

    /// Whether it moves at this time or any later.
    pub fn will_move(&self, time: f64) -> bool {
        let Self::Timed(steps) = self else {
            return true;
        };
        velocity_at(steps, time) != Vec2::ZERO
            || steps
                .iter()
                .any(|step| step.from > time && step.velocity != Vec2::ZERO)
    }
}

fn steer(
    mut movers: Populated<(&mut Mover, &Body, &Footprint, &Handles)>,
    run: Res<Run>,
    roster: Res<Roster>,
    mut physics: ResMut<Physics>,
) {
    let dt = run.level.dt();
    for obstacle in &roster.obstacles {
        let Ok((mover, body, footprint, handles)) = movers.get_mut(obstacle.entity) else {
            continue;
        };
        let at = body.pose.at;
        let velocity = match mover.into_inner() {
            Mover::Timed(steps) => velocity_at(steps, run.time()),
            Mover::Patrol(patrol) => (patrol.advance(at, dt) - at) / dt,
            Mover::Wanderer(wanderer) => {
                let outlook =
                    Outlook::new(&run.level.walls, at + footprint.offset, footprint.radius);
                wanderer.stroll(&outlook, dt)
            }
        };
        physics.set_velocity(
            handles,
            Twist {
                velocity,
                turn_rate: 0.0,
            },
        );
    }
}

fn velocity_at(steps: &[TimedVelocity], time: f64) -> Vec2 {
    let begun = steps.partition_point(|step| step.from <= time + 1e-9);
    steps[..begun]
        .last()
        .map_or(Vec2::ZERO, |step| step.velocity)
}

/// Visits its points in a loop.
pub struct Patrol {
    points: Vec<Vec2>,
    speed: f64,
    next: usize,
}

impl Patrol {
    /// Where the tick ends.
    fn advance(&mut self, mut at: Vec2, dt: f64) -> Vec2 {
        let mut step = self.speed * dt;
        for _ in 0..self.points.len() {
            let target = self.points[self.next];
            let distance = at.distance(target);
            if distance > step {
                return at.move_towards(target, step);
            }
            at = target;
            step -= distance;
            self.next = (self.next + 1) % self.points.len();
        }
        at
    }
}

/// The walls as a wanderer's circle meets them.
struct Outlook<'a> {
    walls: &'a Walls,
    centre: Vec2,
    radius: f64,
}

impl<'a> Outlook<'a> {
    fn new(walls: &'a Walls, centre: Vec2, radius: f64) -> Self {
        // A circle that overlaps a wall already is shrunk, or no way would be open.
        let radius = radius.min(walls.distance(centre, radius + 0.05) - 1e-4);
        Self {
            walls,
            centre,
            radius,
        }
    }

    fn is_open(&self, heading: f64, distance: f64) -> bool {
        let end = self.centre + Vec2::from_angle(heading) * distance;
        self.walls.is_clear(&Capsule {
            a: self.centre,
            b: end,
            radius: self.radius,
        })
    }

    /// The smallest turn from `heading` onto open floor.
    fn nearest_opening(&self, heading: f64, distance: f64) -> Option<f64> {
        (1..8)
            .flat_map(|step| [1.0, -1.0].map(|side| side * f64::from(step) * LOOK_STEP))
            .find(|turn| self.is_open(heading + turn, distance))
    }
}

/// Strolls in gentle curves, and slows and turns away before a wall.
pub struct Wanderer {
    speed: f64,
    heading: f64,
    turn_rate: f64,
    rng: Rng,
}

impl Wanderer {
    fn stroll(&mut self, outlook: &Outlook, dt: f64) -> Vec2 {
        let lookahead = TURN_LOOKAHEAD * self.speed + 0.1;
        if outlook.is_open(self.heading, lookahead) {
            let kept = self.turn_rate * (1.0 - dt).max(0.0);
            let drift = TURN_NOISE * dt.sqrt() * gaussian(&mut self.rng);
            self.turn_rate = (kept + drift).clamp(-MOST_TURN_RATE, MOST_TURN_RATE);
        } else if self.turn_rate.abs() < MOST_TURN_RATE {
            let side = outlook.nearest_opening(self.heading, lookahead);
            self.turn_rate = MOST_TURN_RATE.copysign(side.unwrap_or(1.0));
        }
        self.heading += self.turn_rate * dt;

        self.speed * (Vec2::from_angle(self.heading) * self.safe_share_of_speed(outlook, dt))
    }

    fn safe_share_of_speed(&self, outlook: &Outlook, dt: f64) -> f64 {
        for share in [1.0, 0.75, 0.5, 0.25] {
            let distance = share * self.speed * dt.max(BRAKE_LOOKAHEAD) + 0.03;
            if outlook.is_open(self.heading, distance) {
                return share;
            }
        }
        0.0
    }
}
