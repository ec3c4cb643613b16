//! Follows each robot through its goals to its outcome, and takes up goals that a program has changed.

use super::stuck;
use crate::{
    geometry::{Capsule, place},
    level::Level,
    planner::Task,
    report::Report,
    robot::{Goal, Outcome},
    sim::{
        bodies::{
            balls::{self, Collected},
            body::{Ball, Body, BodyId, Robot},
            goals::{Arrival, Goals},
            hauler::{Hauler, Jobs},
            status::Status,
        },
        coordination::scheduled::{Enrolment, Scheduled},
        physics::drives::Motor,
        tick::{BeginRun, BeginSet, MeasureSet, Run, TakeUpChanges, forget},
    },
};
use bevy::{ecs::query::QueryData, prelude::*};

/// A dwell counts the ticks on which a robot is slower than this, in metres and in radians a second.
const DWELLING_SPEED: f64 = 0.02;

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

/// What is wrong with a goal that a program gives, as in "a goal at (1.00, 2.00), in a wall".
pub fn goal_fault(robot: &Robot, goal: &Goal, level: &Level) -> Option<String> {
    if !goal.heading.is_none_or(f64::is_finite) || !(0.0..f64::INFINITY).contains(&goal.dwell) {
        return Some(
            "a goal whose heading is not finite, or whose dwell is no number of seconds".into(),
        );
    }
    if goal.heading.is_some() && !robot.meets_headings {
        return Some("a goal with a heading, which its planner cannot meet".into());
    }
    level.goal_fault(&robot.spec, goal)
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
            .all
            .iter()
            .find_map(|goal| goal_fault(robot, goal, &run.level));
        if let Some(fault) = fault {
            status.end(
                Outcome::Unreachable,
                run.time(),
                format!("it was given {fault}"),
            );
            *goals = Goals::new(Vec::new());
            commands.remove_resource::<Report>();
        }
    }

    if report.is_some() && robots.iter().any(|(.., status)| !status.has_ended()) {
        commands.remove_resource::<Report>();
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Worker {
    entity: Entity,
    id: &'static BodyId,
    robot: &'static Robot,
    body: &'static Body,
    scheduled: Option<&'static Scheduled>,
    enrolment: Option<&'static Enrolment>,
    takes_jobs: Has<Hauler>,
    motor: &'static Motor,
    goals: &'static mut Goals,
    status: &'static mut Status,
}

impl WorkerItem<'_, '_> {
    fn has_task(&self) -> bool {
        !self.goals.all.is_empty() || self.takes_jobs || self.robot.task == Task::Balls
    }

    /// Its route leads on from its last goal, to make way for the next robot.
    fn takes_turns(&self) -> bool {
        self.enrolment
            .is_some_and(|enrolment| enrolment.takes_turns)
    }

    /// Others count on a scheduled robot to drive its route to the very end.
    fn may_stop(&self) -> bool {
        self.scheduled.is_none_or(Scheduled::is_finished)
    }

    /// A scheduled robot with no goal is parked, and does not hold the run open for the others.
    fn is_busy(&self, jobs: &Jobs) -> bool {
        if self.takes_jobs {
            let has_work = !jobs.board.is_cleared() || !self.goals.remaining().is_empty();
            return has_work && !self.status.has_ended();
        }
        let is_parked =
            self.goals.all.is_empty() && self.robot.task == Task::Schedule && self.may_stop();
        !self.status.has_ended() && !is_parked
    }

    /// A plain goal on the way need only be passed. The robot must be able to stop at the last, and for a dwell.
    fn is_at_next_goal(&self, dt: f64) -> bool {
        let Body { pose, velocity, .. } = *self.body;
        let robot = &self.robot.spec;
        match self.goals.remaining_goals() {
            [] => false,
            [last] if !self.takes_jobs => {
                robot.can_stop_at(last, pose, velocity) && (self.takes_turns() || self.may_stop())
            }
            [next, ..] if next.dwell > 0.0 => robot.can_stop_at(next, pose, velocity),
            [next, ..] if next.heading.is_some() => robot.meets(next, pose),
            [next, ..] => {
                Capsule::edge(pose.at - velocity * dt, pose.at).distance(next.at)
                    <= robot.goal_tolerance
            }
        }
    }

    /// Counts this tick toward the next goal's dwell. Says whether the robot is done with that goal.
    fn work_on_next_goal(&mut self, dt: f64) -> bool {
        if !self.is_at_next_goal(dt) {
            if self.goals.is_dwelling() {
                self.goals.dwelt_ticks = None;
            }
            return false;
        }
        let dwell = self.goals.remaining_goals()[0].dwell;
        if dwell == 0.0 {
            return true;
        }
        // Loading and unloading go on where they left off once the robot is mended.
        if self.motor.is_broken {
            return false;
        }

        let is_standing =
            self.body.velocity.length().max(self.body.turn_rate.abs()) <= DWELLING_SPEED;
        let ticks = match self.goals.dwelt_ticks {
            Some(ticks) if is_standing => ticks + 1,
            _ => 0,
        };
        let is_done = ticks as f64 * dt >= dwell - 1e-9;
        self.goals.dwelt_ticks = (!is_done).then_some(ticks);
        is_done
    }

    fn visit_goals(&mut self, run: &Run, arrivals: &mut MessageWriter<Arrival>) {
        while self.work_on_next_goal(run.level.dt()) {
            let goal = self.goals.remaining()[0];
            self.goals.reached += 1;
            self.status.goals_reached += 1;
            let is_last = self.goals.remaining().is_empty();
            arrivals.write(Arrival {
                robot: *self.id,
                entity: self.entity,
                goal,
                is_last,
                time: run.time(),
            });
            if is_last && !self.takes_jobs {
                self.status.end(Outcome::Arrived, run.time(), "");
            }
        }
    }

    /// Gives the outcome of a robot that has none when the run ends.
    fn end_at_time_limit(&mut self, time: f64, balls_left: usize, jobs: &Jobs) {
        if self.takes_jobs && (jobs.board.is_endless() || jobs.board.is_cleared()) {
            self.status.end(Outcome::Arrived, time, "");
        } else if self.takes_jobs {
            self.status
                .end(Outcome::Timeout, time, "the orders are not all done");
        } else if self.robot.task == Task::Balls {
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

pub fn judge(
    run: Res<Run>,
    jobs: Res<Jobs>,
    balls: Query<(), With<Ball>>,
    mut workers: Query<Worker>,
    mut arrivals: MessageWriter<Arrival>,
) {
    let balls_left = balls.iter().len();
    let mut has_anyone_a_task = false;
    let mut is_anyone_busy = false;

    for mut worker in &mut workers {
        has_anyone_a_task |= worker.has_task();
        if worker.status.has_ended() {
            continue;
        }
        if worker.robot.task != Task::Balls {
            worker.visit_goals(&run, &mut arrivals);
        } else if balls_left == 0 {
            worker.goals.reached = worker.goals.all.len();
            worker.status.end(Outcome::Arrived, run.time(), "");
        }
        is_anyone_busy |= worker.is_busy(&jobs);
    }

    if run.is_out_of_time() || (has_anyone_a_task && !is_anyone_busy) {
        for mut worker in &mut workers {
            worker.end_at_time_limit(run.time(), balls_left, &jobs);
        }
    }
}
