//! The coordination plugin: carries the schedule out, and tells each scheduled robot how far it may go.
//!
//! `replanning` or `lifelong` makes the schedule and keeps it up to date. `obstacle_trackers` mind all that is not in it.

use super::{
    closures, lifelong, obstacle_trackers,
    replanning::{self, Agenda, SearchProgress},
    scheduled::{Coordinator, Enrolment, Rerouted, Scheduled},
};
use crate::{
    geometry::{Pose, wrap},
    progress::Progress,
    robot::RobotSpec,
    sim::{
        bodies::{
            body::{Body, Robot},
            goals::Goals,
            status::Status,
        },
        physics::drives::Motor,
        sensing::odometry::{Odometry, drift_of},
        tick::{BeginRun, BeginSet, TickSet, forget},
    },
};
use bevy::{ecs::query::QueryData, prelude::*};

/// After a contact, a robot that is this many metres off its route has been pushed.
const PUSHED: f64 = 0.015;

pub struct CoordinationPlugin {
    pub progress: Progress,
    /// For a first look at a level while its schedule is still being searched for.
    pub skips_planning: bool,
}

impl Plugin for CoordinationPlugin {
    fn build(&self, app: &mut App) {
        app.insert_resource(SearchProgress(self.progress.clone()))
            .add_message::<Rerouted>()
            .add_systems(
                BeginRun,
                (forget::<Coordinator>, forget::<Agenda>).in_set(BeginSet::Forget),
            );
        if self.skips_planning {
            return;
        }

        let whole_plan = || {
            let systems =
                (replanning::notice_changes, replanning::plan_if_due).chain_ignore_deferred();
            systems.run_if(not(lifelong::is_in_charge))
        };
        let first_plan = (lifelong::begin, whole_plan(), obstacle_trackers::post).chain();
        let until_the_plan = (
            update_permits,
            obstacle_trackers::watch,
            lifelong::take_over_if_needed.run_if(not(lifelong::is_in_charge)),
            lifelong::plan_if_due.run_if(lifelong::is_in_charge),
            whole_plan(),
            obstacle_trackers::post,
        );
        let tick = (
            until_the_plan.chain_ignore_deferred(),
            obstacle_trackers::heed,
            closures::hold_back.run_if(closures::may_any_zone_close),
        )
            .chain();
        app.add_observer(replanning::notice_removal)
            .add_systems(BeginRun, first_plan.in_set(BeginSet::Prepare))
            .add_systems(
                FixedUpdate,
                tick.run_if(any_with_component::<Enrolment>)
                    .in_set(TickSet::Coordinate),
            );
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Reporter {
    robot: &'static Robot,
    body: &'static Body,
    odometry: Option<&'static Odometry>,
    motor: &'static Motor,
    goals: &'static Goals,
    status: &'static Status,
    enrolment: &'static Enrolment,
    scheduled: &'static mut Scheduled,
}

fn update_permits(mut coordinator: ResMut<Coordinator>, mut robots: Query<Reporter>) {
    let Some(plan) = &mut coordinator.plan else {
        return;
    };
    let schedule = &plan.solution.schedule;

    for mut reporter in &mut robots {
        let scheduled = &mut reporter.scheduled;
        scheduled.only_makes_way |= reporter.enrolment.takes_turns && reporter.status.has_ended();
        // Where a program drives a robot or something pushes it says nothing of its route.
        let is_following = reporter.motor.taken_over.is_none() && !scheduled.is_astray;
        let has_news = !reporter.body.is_at_rest()
            || scheduled.mark.distance == 0.0
            || scheduled.route().is_stay(scheduled.mark);
        if !(is_following && has_news) {
            continue;
        }

        let pose = drift_of(reporter.odometry).believed_pose(reporter.body.pose);
        let goals_reached = match scheduled.skips_stays {
            true => usize::MAX,
            false => reporter
                .goals
                .reached
                .saturating_sub(scheduled.outset.goals_before),
        };
        plan.executor
            .report(schedule, scheduled.agent, pose, goals_reached);
        if reporter.status.contacts > scheduled.outset.contacts {
            let on_route = scheduled
                .route()
                .pose_beyond(plan.executor.mark(scheduled.agent), 0.0);
            let minds_heading = !scheduled.route().is_for_a_disc;
            scheduled.is_astray =
                deviation(&reporter.robot.spec, pose, on_route, minds_heading) > PUSHED;
        }
    }

    plan.executor.release(schedule);
    for mut reporter in &mut robots {
        reporter.scheduled.update(plan);
    }
}

/// How far any part of the body is from where it should be.
fn deviation(robot: &RobotSpec, pose: Pose, wanted: Pose, minds_heading: bool) -> f64 {
    let turn = if minds_heading && !robot.is_round() {
        wrap(pose.heading - wanted.heading).abs()
    } else {
        0.0
    };
    pose.at.distance(wanted.at) + turn * robot.radius
}
