//! What a robot sees within its `vision`, and the drift of the place that it believes itself in.

use super::{
    Robot, Run, TickSet,
    bodies::{Bodies, Body, Kind, equip},
};
use crate::{
    geometry::Vec2,
    planner::SeenBody,
    random::{self, Purpose, Rng, gaussian},
};
use bevy::prelude::*;

#[derive(Component, Default)]
pub struct Sight {
    pub bodies: Vec<SeenBody>,
    pub balls: Vec<SeenBody>,
}

#[derive(Component)]
pub struct Odometry {
    /// The believed place less the true one.
    pub drift: Vec2,
    rng: Rng,
}

pub fn install(app: &mut App) {
    equip(app, |index, level| {
        (level.robots[index].spec.vision > 0.0).then(Sight::default)
    });
    equip(app, |index, level| {
        let rng = || random::stream(level.seed, Purpose::Odometry, index);
        (level.robots[index].odometry_noise > 0.0).then(|| Odometry {
            drift: Vec2::ZERO,
            rng: rng(),
        })
    });
    app.add_systems(FixedUpdate, (drift, look).chain().in_set(TickSet::Sense));
}

fn drift(run: Res<Run>, bodies: Res<Bodies>, mut robots: Query<(&Robot, &mut Odometry)>) {
    for (robot, mut odometry) in &mut robots {
        let error = Vec2::new(gaussian(&mut odometry.rng), gaussian(&mut odometry.rng));
        odometry.drift +=
            error * run.level.robots[robot.0].odometry_noise * bodies.all[robot.0].moved.sqrt();
    }
}

fn look(
    run: Res<Run>,
    bodies: Res<Bodies>,
    mut robots: Query<(&Robot, &mut Sight, Option<&Odometry>)>,
) {
    let is_heavy = robots.iter().len() > 200;
    super::for_each(
        robots.iter_mut(),
        is_heavy,
        |(robot, mut sight, odometry)| {
            let at = bodies.all[robot.0].pose.at;
            let vision = run.level.robots[robot.0].spec.vision;
            // Things are seen relative to the robot, so they share its error.
            let drift = odometry.map_or(Vec2::ZERO, |odometry| odometry.drift);
            let seen = |id: usize, body: &Body| {
                let is_visible =
                    !body.is_collected && body.centre().distance(at) - body.radius <= vision;
                let is_robot = body.kind == Kind::Robot;
                is_visible.then(|| SeenBody {
                    id,
                    at: body.centre() + drift,
                    velocity: body.velocity,
                    radius: body.radius,
                    is_robot,
                })
            };
            sight.bodies.clear();
            sight.balls.clear();
            bodies.around(robot.0, vision, |id, body| {
                sight.bodies.extend(seen(id, body))
            });
            bodies.balls.near(at, vision, |id| {
                sight.balls.extend(seen(id, &bodies.all[id]))
            });
        },
    );
}
