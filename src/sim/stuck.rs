//! Notices a robot that makes no progress, so that it does not spin or dither until the time limit.
//!
//! Progress is coming nearer to the goal than ever, collecting a ball, or driving on floor that is not worn yet.
//! The last lets a robot explore and back out of a dead end, but not drive in circles.

use super::{
    Robot, Run,
    bodies::{Bodies, equip},
    drives::Motor,
    outcomes::Status,
    planning::Mind,
    scheduling::{Coordinator, Scheduled},
};
use crate::{
    geometry::place,
    planner::{Outcome, Task},
};
use bevy::prelude::*;
use rustc_hash::FxHashMap;

/// A patch of floor is worn after this many visits.
const VISITS: u8 = 3;

#[derive(Component, Default)]
pub struct Watchdog {
    idle_seconds: f64,
    /// Goals reached and balls collected. A change starts the watch afresh.
    achievements: usize,
    /// The least distance that has been left to go.
    nearest: Option<f64>,
    patch: glam::I64Vec2,
    visits: FxHashMap<glam::I64Vec2, u8>,
}

pub fn install(app: &mut App) {
    equip(app, |index, level| {
        let robot = &level.robots[index];
        (robot.planner.task != Task::Manual
            && (!robot.goals.is_empty() || robot.planner.task != Task::Goals))
            .then(Watchdog::default)
    });
}

type Watched<'a> = (
    &'a Robot,
    &'a Mind,
    &'a Motor,
    Option<&'a Scheduled>,
    &'a mut Watchdog,
    &'a mut Status,
);

pub fn watch(
    run: Res<Run>,
    bodies: Res<Bodies>,
    coordinator: Option<Res<Coordinator>>,
    mut robots: Query<Watched>,
) {
    let mut has_given_up = Vec::new();
    for (index, mind, motor, scheduled, mut dog, mut status) in &mut robots {
        let robot = &run.level.robots[index.0];
        let at = bodies.all[index.0].pose.at;
        if status
            .outcome()
            .is_some_and(|outcome| outcome != Outcome::Arrived)
        {
            has_given_up.push(index.0);
        }

        let permit = coordinator
            .as_ref()
            .zip(scheduled)
            .map(|(coordinator, robot)| coordinator.permit(*robot));
        let is_parked = robot.goals.is_empty() && mind.task != Task::Balls;
        if status.ending.is_some() || status.waits_for.is_some() || motor.is_stalled() || is_parked
        {
            continue;
        }

        if dog.achievements != status.goals_reached + status.balls {
            *dog = Watchdog {
                achievements: status.goals_reached + status.balls,
                ..default()
            };
        }

        let left = match permit {
            Some(permit) => permit.route.length() - permit.station.distance,
            None => robot
                .goals
                .get(status.goals_reached)
                .map_or(0.0, |goal| goal.distance(at)),
        };

        dog.idle_seconds += run.level.dt();
        if dog
            .nearest
            .is_none_or(|nearest| left < nearest - robot.spec.radius * 0.1)
        {
            dog.nearest = Some(left);
            dog.idle_seconds = 0.0;
        }

        let patch = (at / (2.0 * robot.spec.radius)).floor().as_i64vec2();
        if permit.is_none() && std::mem::replace(&mut dog.patch, patch) != patch {
            let visits = *dog
                .visits
                .entry(patch)
                .and_modify(|visits| *visits = visits.saturating_add(1))
                .or_insert(1);
            dog.idle_seconds = if visits <= VISITS {
                0.0
            } else {
                dog.idle_seconds
            };
        }

        if dog.idle_seconds > robot.patience {
            status.end(
                Outcome::Stuck,
                run.time(),
                format!("no progress for {:.0} s near {}", robot.patience, place(at)),
            );
        }
    }

    let Some(coordinator) = coordinator.filter(|_| !has_given_up.is_empty()) else {
        return;
    };
    // A robot that waits for one that has given up can never move on.
    for (_, _, _, scheduled, _, mut status) in &mut robots {
        if let Some(scheduled) = scheduled.filter(|_| {
            status
                .waits_for
                .is_some_and(|other| has_given_up.contains(&other))
        }) {
            let chain = coordinator.executor.chain(scheduled.0);
            let names: Vec<_> = chain[1..]
                .iter()
                .map(|robot| {
                    run.level.robots[coordinator.robots[*robot]]
                        .spec
                        .name
                        .as_str()
                })
                .collect();
            status.end(
                Outcome::Stuck,
                run.time(),
                format!(
                    "it waits for {}, which cannot move on",
                    names.join(", which waits for ")
                ),
            );
        }
    }
}
