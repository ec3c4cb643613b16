//! The coordination plugin: finds the schedule, and tells each scheduled robot how far it may go.
//!
//! When a scheduled robot comes, goes or gets other goals, all brake along their routes, within the old schedule.
//! Once they stand, a new one is made from there.

use super::{
    bodies::{Body, Robot},
    drives::Motor,
    goals::Goals,
    odometry::{Odometry, drift_of},
    status::Status,
    tick::{BeginRun, BeginSet, Run, TickSet, forget},
};
use crate::{
    coordination::{self, AgentId, Executor, NoSchedule, Permit, Problem, Solution, Trip},
    geometry::{Mark, Route},
    ids::RobotId,
    planner::Task,
    progress::Progress,
    robot::{Outcome, drive::route_accel},
};
use bevy::{ecs::query::QueryData, prelude::*};
use std::{sync::Arc, time::Instant};

/// Below this speed, in metres or radians a second, a robot stands well enough to be planned for.
const STANDING_SPEED: f64 = 1e-3;

pub struct CoordinationPlugin {
    pub progress: Progress,
    /// For a first look at a level while its schedule is still being searched for.
    pub skips_planning: bool,
}

impl Plugin for CoordinationPlugin {
    fn build(&self, app: &mut App) {
        app.insert_resource(SearchProgress(self.progress.clone()))
            .add_systems(BeginRun, forget::<Coordinator>.in_set(BeginSet::Forget));
        if self.skips_planning {
            return;
        }

        let systems = (notice_changes, update_permits, plan_if_due).chain_ignore_deferred();
        app.add_observer(notice_removal)
            .add_systems(
                BeginRun,
                (notice_changes, plan_if_due)
                    .chain()
                    .in_set(BeginSet::Prepare),
            )
            .add_systems(
                FixedUpdate,
                systems
                    .run_if(any_with_component::<Enrolment>)
                    .in_set(TickSet::Coordinate),
            );
    }
}

#[derive(Resource)]
struct SearchProgress(Progress);

#[derive(Resource, Default)]
pub struct Coordinator {
    pub plan: Option<Plan>,
    /// Wall-clock seconds spent on the schedule before the first tick.
    pub first_plan_seconds: f64,
    /// How many schedules have been searched for.
    pub searches: u32,
    /// Whether the schedule no longer fits the robots and their goals.
    is_outdated: bool,
}

/// A schedule that is being carried out.
pub struct Plan {
    pub solution: Solution,
    executor: Executor,
    /// The robot that each agent of the schedule is.
    pub robots: Vec<RobotId>,
}

/// On each robot whose planner follows a schedule: what the coordinator has been told of it.
#[derive(Component, Default)]
pub struct Enrolment {
    /// The count of its goal changes when it was last planned for; `None` while it is not planned for.
    planned_goals: Option<u32>,
}

/// On each robot that has a route in the schedule: the coordinator's word to it.
#[derive(Component)]
pub struct Scheduled {
    agent: AgentId,
    /// All of the schedule's.
    routes: Arc<Vec<Route>>,
    pub mark: Mark,
    limit: f64,
    /// The robot that it stands and waits for.
    pub waits_for: Option<RobotId>,
    /// It brakes or stands until there is a new schedule.
    pub is_halted: bool,
    /// Its own run had ended when it was planned for, so it drives only to let others pass.
    only_makes_way: bool,
    /// How many of its goals it had reached when it was planned for.
    goals_before: usize,
}

impl Scheduled {
    pub fn permit(&self) -> Permit<'_> {
        Permit {
            route: self.route(),
            mark: self.mark,
            limit: self.limit,
        }
    }

    pub fn route(&self) -> &Route {
        &self.routes[self.agent]
    }

    pub fn distance_left(&self) -> f64 {
        self.route().length() - self.mark.distance
    }

    pub fn is_finished(&self) -> bool {
        self.mark.distance >= self.route().length()
    }

    /// Whether it has to drive although its own run has ended.
    pub fn is_making_way(&self) -> bool {
        self.only_makes_way && !self.is_finished()
    }

    fn update(&mut self, plan: &Plan) {
        self.mark = plan.executor.mark(self.agent);
        self.limit = plan.executor.limit(self.agent);
        self.waits_for = plan
            .executor
            .waits_for(self.agent)
            .map(|other| plan.robots[other]);
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Participant {
    entity: Entity,
    robot: &'static Robot,
    body: &'static Body,
    odometry: Option<&'static Odometry>,
    goals: &'static Goals,
    motor: &'static Motor,
    status: &'static mut Status,
    enrolment: &'static mut Enrolment,
}

impl ParticipantItem<'_, '_> {
    fn trip(&self) -> Trip {
        let goals = if self.status.has_ended() {
            &[]
        } else {
            self.goals.remaining_goals()
        };
        Trip {
            robot: self.robot.spec.clone(),
            start: drift_of(self.odometry).believed_pose(self.body.pose),
            goals: goals.to_vec(),
        }
    }
}

impl Enrolment {
    pub fn of(task: Task) -> Option<Self> {
        (task == Task::Schedule).then(Self::default)
    }
}

/// What a robot's `planned_goals` should be. One that a program drives is no part of the schedule.
fn goals_to_plan(status: &Status, motor: &Motor) -> Option<u32> {
    motor.taken_over.is_none().then_some(status.goal_changes)
}

fn notice_changes(
    robots: Query<(&Enrolment, &Status, &Motor)>,
    mut coordinator: ResMut<Coordinator>,
) {
    for (enrolment, status, motor) in robots.iter() {
        coordinator.is_outdated |= enrolment.planned_goals != goals_to_plan(status, motor);
    }
}

fn notice_removal(_: On<Remove, Enrolment>, mut coordinator: ResMut<Coordinator>) {
    coordinator.is_outdated = true;
}

type Reporter<'a> = (
    &'a Robot,
    &'a Body,
    Option<&'a Odometry>,
    &'a Motor,
    &'a Goals,
    &'a mut Scheduled,
);

fn update_permits(
    run: Res<Run>,
    mut coordinator: ResMut<Coordinator>,
    mut robots: Query<Reporter>,
) {
    let is_outdated = coordinator.is_outdated;
    let Some(plan) = &mut coordinator.plan else {
        return;
    };
    let schedule = &plan.solution.schedule;

    for (robot, body, odometry, motor, goals, mut scheduled) in &mut robots {
        // Where a program drives a robot says nothing of its route.
        let is_following = motor.taken_over.is_none();
        let has_news =
            !body.is_at_rest() || run.tick == 0 || scheduled.route().is_stay(scheduled.mark);
        if is_following && has_news {
            let pose = drift_of(odometry).believed_pose(body.pose);
            let goals_reached = goals.reached.saturating_sub(scheduled.goals_before);
            plan.executor
                .report(schedule, scheduled.agent, pose, goals_reached);
        }
        if is_outdated && !scheduled.is_halted {
            let speed = body.velocity.length();
            let braking_distance =
                speed * speed / (2.0 * route_accel(&robot.spec)) + speed * run.level.dt();
            plan.executor.halt(scheduled.agent, braking_distance);
            scheduled.is_halted = true;
        }
    }

    plan.executor.release(schedule);
    for (.., mut scheduled) in &mut robots {
        scheduled.update(plan);
    }
}

fn plan_if_due(
    mut commands: Commands,
    run: Res<Run>,
    progress: Res<SearchProgress>,
    mut coordinator: ResMut<Coordinator>,
    mut robots: Query<Participant>,
) {
    if !coordinator.is_outdated {
        return;
    }
    let is_anyone_moving = robots.iter().any(|robot| {
        let is_sweeping =
            !robot.robot.spec.is_round() && robot.body.turn_rate.abs() > STANDING_SPEED;
        robot.motor.taken_over.is_none()
            && (robot.body.velocity.length() > STANDING_SPEED || is_sweeping)
    });
    if is_anyone_moving {
        return;
    }

    let mut agents = Vec::new();
    for mut robot in &mut robots {
        commands.entity(robot.entity).try_remove::<Scheduled>();
        robot.enrolment.planned_goals = goals_to_plan(&robot.status, robot.motor);
        if robot.enrolment.planned_goals.is_some() {
            agents.push(robot);
        }
    }
    agents.sort_by_key(|agent| agent.robot.id);
    coordinator.is_outdated = false;
    coordinator.plan = None;
    if agents.is_empty() {
        return;
    }

    let began = Instant::now();
    let is_first = coordinator.searches == 0;
    coordinator.searches += 1;
    match search(&run, &agents, &progress.0, is_first) {
        Ok(solution) => coordinator.plan = Some(carry_out(&mut commands, solution, &agents)),
        Err(NoSchedule(reason)) => {
            for agent in &mut agents {
                agent.status.end(
                    Outcome::Unreachable,
                    run.time(),
                    format!("no safe schedule: {reason}"),
                );
            }
        }
    }
    if is_first && run.tick == 0 {
        coordinator.first_plan_seconds = began.elapsed().as_secs_f64();
    }
}

fn search(
    run: &Run,
    agents: &[ParticipantItem],
    progress: &Progress,
    is_first: bool,
) -> Result<Solution, NoSchedule> {
    let trips: Vec<_> = agents.iter().map(ParticipantItem::trip).collect();
    let problem = Problem {
        walls: &run.level.walls,
        trips: &trips,
        seed: run.seed,
        dt: run.level.dt(),
        margin: 0.0,
        clearance: 0.0,
        explain: run.is_watched && is_first,
        progress,
    };
    // Another solver's plan holds only for the level's own starts and goals.
    let imported = run.level.imported_plan.as_ref().filter(|_| is_first);
    coordination::coordinate(&problem, &run.level.coordination, imported)
}

fn carry_out(commands: &mut Commands, solution: Solution, agents: &[ParticipantItem]) -> Plan {
    let plan = Plan {
        executor: Executor::new(&solution.schedule),
        robots: agents.iter().map(|agent| agent.robot.id).collect(),
        solution,
    };
    for (agent, robot) in AgentId::number(agents) {
        let mut scheduled = Scheduled {
            agent,
            routes: plan.solution.schedule.routes.clone(),
            mark: Mark::default(),

            limit: 0.0,
            waits_for: None,
            is_halted: false,
            only_makes_way: robot.status.has_ended(),
            goals_before: robot.goals.reached,
        };
        scheduled.update(&plan);
        commands.entity(robot.entity).try_insert(scheduled);
    }
    plan
}

/// The robot that this one waits for, unless its run is over.
pub fn hindrance(status: &Status, scheduled: Option<&Scheduled>) -> Option<RobotId> {
    if status.has_ended() {
        None
    } else {
        scheduled?.waits_for
    }
}

/// Whether a robot still has to drive, for itself or for others.
pub fn is_active(status: &Status, scheduled: Option<&Scheduled>) -> bool {
    !status.has_ended() || scheduled.is_some_and(Scheduled::is_making_way)
}
