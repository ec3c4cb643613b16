//! Moving obstacles. They are kinematic: nothing stops them, and they take no notice of robots.

use super::{
    Run, TickSet,
    bodies::{Bodies, Body},
    physics::{Numbered, set_velocity},
};
use crate::{
    geometry::{Capsule, Vec2, Walls},
    level::Motion,
    random::{self, Purpose, Rng, gaussian},
};
use bevy::prelude::*;
use bevy_rapier2d::prelude::{RapierRigidBodyHandle, RapierRigidBodySet};
use rand::RngExt;

/// A wanderer's fastest turn, in radians a second.
const TURN: f64 = 1.2;

#[derive(Component)]
struct Mover {
    motion: Motion,
    next_point: usize,
    heading: f64,
    turn_rate: f64,
    rng: Rng,
}

pub fn install(app: &mut App) {
    let level = app.world().resource::<Run>().level.clone();
    for (index, (_, motion)) in level.movers().enumerate() {
        let entity = app.world().resource::<Bodies>().all[level.robots.len() + index].entity;
        let mut rng = random::stream(level.seed, Purpose::Wander, index);
        let heading = rng.random_range(0.0..std::f64::consts::TAU);
        app.world_mut().entity_mut(entity).insert(Mover {
            motion: motion.clone(),
            next_point: 0,
            heading,
            turn_rate: 0.0,
            rng,
        });
    }

    app.add_systems(
        FixedUpdate,
        steer
            .in_set(TickSet::Actuate)
            .run_if(any_with_component::<Mover>),
    );
}

fn steer(
    run: Res<Run>,
    bodies: Res<Bodies>,
    mut rapier: Single<&mut RapierRigidBodySet>,
    mut movers: Query<(&Numbered, &mut Mover, &RapierRigidBodyHandle)>,
) {
    let dt = run.level.dt();
    for (number, mover, handle) in &mut movers {
        let body = &bodies.all[number.0];
        let mover = mover.into_inner();
        let velocity = match &mover.motion {
            Motion::Timed(steps) => steps
                [..steps.partition_point(|(from, _)| *from <= run.time() + 1e-9)]
                .last()
                .map_or(Vec2::ZERO, |step| step.1),
            Motion::Route { points, speed } => {
                (along_route(points, &mut mover.next_point, body.pose.at, speed * dt)
                    - body.pose.at)
                    / dt
            }
            Motion::Wander(speed) => *speed * mover.wander(body, &run.level.walls, *speed, dt),
        };
        set_velocity(&mut rapier, handle, velocity, 0.0);
    }
}

/// Where a step along the looped route ends.
fn along_route(points: &[Vec2], next: &mut usize, mut at: Vec2, mut step: f64) -> Vec2 {
    for _ in 0..points.len() {
        let left = at.distance(points[*next]);
        if left > step {
            return at.move_towards(points[*next], step);
        }
        at = points[*next];
        step = step - left;
        *next = (*next + 1) % points.len();
    }
    at
}

impl Mover {
    /// Strolls in gentle curves, and slows and turns away before a wall. Gives the velocity as a share of `speed`.
    fn wander(&mut self, body: &Body, walls: &Walls, speed: f64, dt: f64) -> Vec2 {
        let radius = body
            .radius
            .min(walls.distance(body.centre(), body.radius + 0.05) - 1e-4);
        let is_open = |heading: f64, reach: f64| {
            walls.is_clear(&Capsule {
                a: body.centre(),
                b: body.centre() + Vec2::from_angle(heading) * reach,
                radius,
            })
        };
        let far = 1.5 * speed + 0.1;
        if is_open(self.heading, far) {
            self.turn_rate = (self.turn_rate * (1.0 - dt).max(0.0)
                + 0.6 * dt.sqrt() * gaussian(&mut self.rng))
            .clamp(-TURN, TURN);
        } else if self.turn_rate.abs() < TURN {
            let side = (1..8)
                .flat_map(|i| [1.0, -1.0].map(|side| side * f64::from(i) * 0.4))
                .find(|turn| is_open(self.heading + turn, far));
            self.turn_rate = TURN.copysign(side.unwrap_or(1.0));
        }

        self.heading += self.turn_rate * dt;
        let share = [1.0, 0.75, 0.5, 0.25]
            .into_iter()
            .find(|share| is_open(self.heading, share * speed * dt.max(0.6) + 0.03));
        Vec2::from_angle(self.heading) * share.unwrap_or(0.0)
    }
}
