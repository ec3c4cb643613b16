//! Follows each robot through its goals to its outcome, and takes up goals that a program has changed.

use super::{
    balls::{self, Collected},
    bodies::{Ball, Body, BodyId, Robot},
    coordination::Scheduled,
    goals::{Arrival, Goals},
    status::Status,
    stuck,
    tick::{BeginRun, BeginSet, MeasureSet, Run, TakeUpChanges, forget},
};
use crate::{
    geometry::{Capsule, place},
    planner::Task,
    report::Report,
    robot::Outcome,
};
use bevy::{ecs::query::QueryData, prelude::*};

pub struct TasksPlugin;

impl Plugin for TasksPlugin {
    fn build(&self, app: &mut App) {
        app.add_message::<Arrival>()
            .add_systems(BeginRun, forget::<Collected>.in_set(BeginSet::Forget))
            .add_systems(BeginRun, judge.in_set(MeasureSet::Judge))
            .add_systems(FixedUpdate, take_up_changes.in_set(TakeUpChanges))
            .add_systems(FixedUpdate, balls::collect.in_set(MeasureSet::Count))
            .add_systems(
                FixedUpdate,
                (judge, stuck::watch).chain().in_set(MeasureSet::Judge),
            )
            // A system that answers the last arrival with a new goal keeps the run open before anyone sees its report.
            .add_systems(
                FixedPostUpdate,
                take_up_changes
                    .in_set(TakeUpChanges)
                    .run_if(resource_exists::<Report>),
            );
    }
}

/// Sets robots with new goals going again, and the run too if it had ended with time to spare.
pub fn take_up_changes(
    mut commands: Commands,
    run: Res<Run>,
    report: Option<Res<Report>>,
    mut robots: Query<(&Robot, &mut Goals, &mut Status)>,
) {
    if run.is_out_of_time() {
        return;
    }
    for (robot, mut goals, mut status) in &mut robots {
        if !goals.is_changed {
            continue;
        }
        goals.is_changed = false;
        status.goal_changes += 1;
        status.ending = None;

        let fault = goals
            .places
            .iter()
            .find_map(|goal| run.level.goal_fault(&robot.spec, *goal));
        if let Some(fault) = fault {
            status.end(
                Outcome::Unreachable,
                run.time(),
                format!("it was given {fault}"),
            );
            goals.places.clear();
            commands.remove_resource::<Report>();
        }
    }

    if report.is_some() && robots.iter().any(|(.., status)| !status.has_ended()) {
        commands.remove_resource::<Report>();
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Worker {
    entity: Entity,
    id: &'static BodyId,
    robot: &'static Robot,
    body: &'static Body,
    scheduled: Option<&'static Scheduled>,
    goals: &'static mut Goals,
    status: &'static mut Status,
}

impl WorkerItem<'_, '_> {
    fn has_job(&self) -> bool {
        !self.goals.places.is_empty() || self.robot.task == Task::Balls
    }

    /// Others count on a scheduled robot to drive its route to the very end.
    fn may_stop(&self) -> bool {
        self.scheduled.is_none_or(Scheduled::is_finished)
    }

    /// A scheduled robot with no goal is parked, and does not hold the run open for the others.
    fn is_busy(&self) -> bool {
        let is_parked =
            self.goals.places.is_empty() && self.robot.task == Task::Schedule && self.may_stop();
        !self.status.has_ended() && !is_parked
    }

    /// A goal on the way need only be passed. The robot must be able to stop at the last.
    fn is_at_next_goal(&self, dt: f64) -> bool {
        let at = self.body.pose.at;
        let velocity = self.body.velocity;
        let tolerance = self.robot.spec.goal_tolerance;
        match *self.goals.remaining() {
            [] => false,
            [last] => {
                let stop = at + velocity * velocity.length() / (2.0 * self.robot.spec.max_accel);
                at.distance(last) <= tolerance
                    && stop.distance(last) <= tolerance
                    && self.may_stop()
            }
            [next, ..] => Capsule::edge(at - velocity * dt, at).distance(next) <= tolerance,
        }
    }

    fn visit_goals(&mut self, run: &Run, arrivals: &mut MessageWriter<Arrival>) {
        while self.is_at_next_goal(run.level.dt()) {
            let goal = self.goals.remaining()[0];
            self.goals.reached += 1;
            let is_last = self.goals.remaining().is_empty();
            arrivals.write(Arrival {
                robot: *self.id,
                entity: self.entity,
                goal,
                is_last,
                time: run.time(),
            });
            if is_last {
                self.status.end(Outcome::Arrived, run.time(), "");
            }
        }
    }

    /// Gives the outcome of a robot that has none when the run ends.
    fn call_time(&mut self, time: f64, balls_left: usize) {
        if self.robot.task == Task::Balls {
            self.status.end(
                Outcome::Timeout,
                time,
                format!("balls are left: {balls_left}"),
            );
        } else if let Some(goal) = self.goals.remaining().first() {
            self.status.end(
                Outcome::Timeout,
                time,
                format!("it is still on its way to {}", place(*goal)),
            );
        } else {
            self.status.end(Outcome::Arrived, time, "");
        }
    }
}

fn judge(
    run: Res<Run>,
    balls: Query<(), With<Ball>>,
    mut workers: Query<Worker>,
    mut arrivals: MessageWriter<Arrival>,
) {
    let balls_left = balls.iter().len();
    let mut has_anyone_a_job = false;
    let mut is_anyone_busy = false;

    for mut worker in &mut workers {
        has_anyone_a_job |= worker.has_job();
        if worker.status.has_ended() {
            continue;
        }
        if worker.robot.task != Task::Balls {
            worker.visit_goals(&run, &mut arrivals);
        } else if balls_left == 0 {
            worker.goals.reached = worker.goals.places.len();
            worker.status.end(Outcome::Arrived, run.time(), "");
        }
        is_anyone_busy |= worker.is_busy();
    }

    if run.is_out_of_time() || (has_anyone_a_job && !is_anyone_busy) {
        for mut worker in &mut workers {
            worker.call_time(run.time(), balls_left);
        }
    }
}
