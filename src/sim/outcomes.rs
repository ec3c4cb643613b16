//! Follows each robot through its goals to its outcome.

use super::{
    Robot, Run,
    bodies::{Bodies, Body},
    planning::Mind,
    scheduling::{Coordinator, Scheduled},
};
use crate::{
    geometry::{Capsule, place},
    level,
    planner::{Outcome, Task},
};
use bevy::prelude::*;

#[derive(Component)]
pub struct Status {
    pub ending: Option<Ending>,
    pub goals_reached: usize,
    pub balls: usize,
    pub contacts: u64,
    pub path_length: f64,
    pub waited_ticks: u64,
    pub min_clearance: f64,
    /// The robot that it stands and waits for.
    pub waits_for: Option<usize>,
    /// The kind of activity that the events last told of.
    pub noted: Option<std::mem::Discriminant<crate::frame::EventKind>>,
}

pub struct Ending {
    pub outcome: Outcome,
    pub time: f64,
    pub reason: String,
}

impl Default for Status {
    fn default() -> Self {
        let (ending, goals_reached, balls, contacts, path_length, waited_ticks, waits_for, noted) =
            default();
        Self {
            ending,
            goals_reached,
            balls,
            contacts,
            path_length,
            waited_ticks,
            min_clearance: f64::INFINITY,
            waits_for,
            noted,
        }
    }
}

impl Status {
    pub fn end(&mut self, outcome: Outcome, time: f64, reason: String) {
        self.ending.get_or_insert(Ending {
            outcome,
            time,
            reason,
        });
        self.waits_for = None;
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.ending.as_ref().map(|ending| ending.outcome)
    }
}

pub fn judge(
    run: Res<Run>,
    bodies: Res<Bodies>,
    coordinator: Option<Res<Coordinator>>,
    mut robots: Query<(&Robot, &Mind, Option<&Scheduled>, &mut Status)>,
) {
    let level = &run.level;
    let balls_left = bodies.balls_left();
    let mut anyone_is_busy = false;
    let mut anyone_has_a_job = false;
    for (index, mind, scheduled, mut status) in &mut robots {
        let robot = &level.robots[index.0];
        let body = &bodies.all[index.0];
        status.path_length += body.moved;
        anyone_has_a_job |= !robot.goals.is_empty() || mind.task == Task::Balls;
        if status.ending.is_some() {
            continue;
        }

        let schedule = coordinator.as_ref().zip(scheduled);
        status.waits_for = schedule.and_then(|(coordinator, robot)| coordinator.waits_for(*robot));
        status.waited_ticks += u64::from(status.waits_for.is_some());
        // Others count on a scheduled robot to drive its route to the very end.
        let may_stop = schedule.is_none_or(|(coordinator, robot)| coordinator.is_finished(*robot));
        let has_arrived = match mind.task {
            Task::Balls => balls_left == 0,
            _ => visit_goals(robot, body, level.dt(), &mut status.goals_reached) && may_stop,
        };

        if has_arrived {
            status.goals_reached = robot.goals.len();
            status.end(Outcome::Arrived, run.time(), String::new());
        }
        anyone_is_busy |=
            !(has_arrived || (robot.goals.is_empty() && mind.task == Task::Schedule && may_stop));
    }

    // A scheduled robot with no goal is parked, and does not hold the run open for the others.
    if run.tick >= level.last_tick() || (anyone_has_a_job && !anyone_is_busy) {
        for (index, mind, _, mut status) in &mut robots {
            match level.robots[index.0].goals.get(status.goals_reached) {
                _ if mind.task == Task::Balls => status.end(
                    Outcome::Timeout,
                    run.time(),
                    format!("balls are left: {balls_left}"),
                ),
                Some(goal) => status.end(
                    Outcome::Timeout,
                    run.time(),
                    format!("it is still on its way to {}", place(*goal)),
                ),
                None => status.end(Outcome::Arrived, run.time(), String::new()),
            }
        }
    }
}

/// Ticks off the goals on the way, and says whether the robot is at its last one and can stop there.
fn visit_goals(robot: &level::Robot, body: &Body, dt: f64, reached: &mut usize) -> bool {
    let Some((last, before)) = robot.goals.split_last() else {
        return false;
    };
    let tolerance = robot.spec.goal_tolerance;
    let step = Capsule::edge(body.pose.at - body.velocity * dt, body.pose.at);

    while before
        .get(*reached)
        .is_some_and(|goal| step.distance(*goal) <= tolerance)
    {
        *reached += 1;
    }

    let stop = body.pose.at + body.velocity * body.velocity.length() / (2.0 * robot.spec.max_accel);
    *reached == before.len()
        && body.pose.at.distance(*last) <= tolerance
        && stop.distance(*last) <= tolerance
}
