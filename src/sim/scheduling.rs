//! The coordination plugin: finds the schedule before the first tick, and hands out permits on each.

use super::{
    Robot, Run, TickSet,
    bodies::{Bodies, equip},
    outcomes::Status,
    planning::Mind,
    vision::Odometry,
};
use crate::{
    coordination::{self, Executor, NoSchedule, Problem, Solution, Trip},
    geometry::Vec2,
    planner::{Outcome, Permit, Task},
    progress::Progress,
};
use bevy::prelude::*;

/// A scheduled robot's number among the scheduled ones.
#[derive(Component, Clone, Copy)]
pub struct Scheduled(pub usize);

#[derive(Resource)]
pub struct Coordinator {
    pub solution: Solution,
    pub executor: Executor,
    /// The number in the level of each scheduled robot.
    pub robots: Vec<usize>,
}

impl Coordinator {
    pub fn permit(&self, robot: Scheduled) -> Permit<'_> {
        self.executor.permit(&self.solution.schedule, robot.0)
    }

    /// The number in the level of the robot that this one waits for.
    pub fn waits_for(&self, robot: Scheduled) -> Option<usize> {
        self.executor
            .waits_for(robot.0)
            .map(|other| self.robots[other])
    }

    pub fn is_finished(&self, robot: Scheduled) -> bool {
        self.executor.is_finished(robot.0)
    }
}

/// Wall-clock seconds spent before the first tick.
#[derive(Resource)]
pub struct PlanSeconds(pub f64);

pub fn install(app: &mut App, progress: &Progress, skips_planning: bool) {
    let began = std::time::Instant::now();
    let world = app.world_mut();
    let mut robots: Vec<_> = world
        .query::<(&Robot, &Mind)>()
        .iter(world)
        .filter(|(_, mind)| mind.task == Task::Schedule)
        .map(|(robot, _)| robot.0)
        .collect();
    robots.sort_unstable();
    if !robots.is_empty() && !skips_planning {
        match solve(world.resource::<Run>(), &robots, progress) {
            Ok(solution) => {
                equip(app, |index, _| {
                    robots.binary_search(&index).ok().map(Scheduled)
                });
                app.insert_resource(Coordinator {
                    executor: Executor::new(&solution.schedule),
                    solution,
                    robots,
                })
                .add_systems(FixedUpdate, update_permits.in_set(TickSet::Coordinate));
            }
            Err(NoSchedule(reason)) => {
                for (_, mut status) in world
                    .query::<(&Mind, &mut Status)>()
                    .iter_mut(world)
                    .filter(|(mind, _)| mind.task == Task::Schedule)
                {
                    status.end(
                        Outcome::Unreachable,
                        0.0,
                        format!("no safe schedule: {reason}"),
                    );
                }
            }
        }
    }
    app.insert_resource(PlanSeconds(began.elapsed().as_secs_f64()));
}

fn solve(run: &Run, robots: &[usize], progress: &Progress) -> Result<Solution, NoSchedule> {
    let level = &run.level;
    let trip = |robot: &crate::level::Robot| Trip {
        robot: robot.spec.clone(),
        start: robot.start,
        goals: robot.goals.clone(),
    };
    let trips: Vec<_> = robots
        .iter()
        .map(|robot| trip(&level.robots[*robot]))
        .collect();
    let problem = Problem {
        walls: &level.walls,
        trips: &trips,
        seed: level.seed,
        dt: level.dt(),
        margin: 0.0,
        explain: run.explain,
        progress,
    };
    coordination::coordinate(&problem, &level.coordination)
}

fn update_permits(
    run: Res<Run>,
    mut coordinator: ResMut<Coordinator>,
    bodies: Res<Bodies>,
    robots: Query<(&Robot, &Scheduled, Option<&Odometry>)>,
) {
    let Coordinator {
        solution, executor, ..
    } = &mut *coordinator;
    for (robot, scheduled, odometry) in robots
        .iter()
        .filter(|(robot, ..)| !bodies.all[robot.0].is_at_rest() || run.tick == 0)
    {
        let believed =
            bodies.all[robot.0].pose.at + odometry.map_or(Vec2::ZERO, |odometry| odometry.drift);
        executor.report(&solution.schedule, scheduled.0, believed);
    }
    executor.release(&solution.schedule);
}
