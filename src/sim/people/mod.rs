//! People walk between places drawn by the seed, and pause there. They keep off walls, each other and robots.
//!
//! Each picks the velocity that is nearest to its wish and leads to no collision soon. Whatever it has picked, it takes
//! no step toward another body that leaves too little room, nor into the way that a robot needs to brake. It steps out of
//! the way of a robot that is docking or that people have held up, and waits until that has passed.

mod courtesy;
mod scene;
mod walker;

pub use walker::Walker;

use super::physics::stepping::{Handles, Physics};
use crate::{
    robot::drive::Twist,
    sim::{
        bodies::{
            body::{Body, BodyId, Robot, Roster},
            index::BodyIndex,
        },
        tick::{ActuateSet, BeginRun, BeginSet, Run, forget},
    },
};
use bevy::prelude::*;
use courtesy::Courtesy;
use scene::{DECISION_PERIOD, FORESIGHT, Neighbour, Scene};

/// A person takes a velocity up at this many metres a second squared.
const ACCELERATION: f64 = 4.0;

pub struct PeoplePlugin;

impl Plugin for PeoplePlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(BeginRun, forget::<Courtesy>.in_set(BeginSet::Forget))
            .add_systems(
                FixedUpdate,
                (courtesy::watch_robots, walk)
                    .chain()
                    .in_set(ActuateSet::People),
            );
    }
}

fn walk(
    mut walkers: Populated<(&mut Walker, &BodyId, &Body, &Handles)>,
    robots: Query<&Robot>,
    run: Res<Run>,
    roster: Res<Roster>,
    index: Res<BodyIndex>,
    courtesy: Res<Courtesy>,
    mut physics: ResMut<Physics>,
) {
    let people = run.level.people;
    let dt = run.level.dt();
    for entry in &roster.obstacles {
        let Ok((mut walker, id, body, handles)) = walkers.get_mut(entry.entity) else {
            continue;
        };
        let mut scene = Scene {
            people,
            walls: &run.level.walls,
            at: body.pose.at,
            velocity: body.velocity,
            neighbours: Vec::new(),
            courtesy: &courtesy,
        };
        index.around(
            *id,
            scene.at,
            people.radius + people.speed * FORESIGHT,
            |member| {
                let robot = robots.get(member.entity).ok();
                scene
                    .neighbours
                    .push(Neighbour::of(member, robot, scene.at, people.speed * dt));
            },
        );

        if run.time() >= walker.decision_due {
            let wish = walker.wish(&scene, run.time());
            walker.chosen = scene.best_velocity(wish);
            walker.decision_due = run.time() + DECISION_PERIOD - 1e-9;
        }
        let smooth = scene
            .velocity
            .move_towards(walker.chosen, ACCELERATION * dt);
        let slower = walker.chosen.clamp_length_max(smooth.length());
        let velocity = [smooth, slower]
            .into_iter()
            .find(|velocity| scene.allows_step(*velocity * dt));
        physics.set_velocity(
            handles,
            Twist {
                velocity: velocity.unwrap_or_default(),
                turn_rate: 0.0,
            },
        );
    }
}
