//! Tallies distances, waits and clearances, and writes the report when the run ends.

use crate::{
    ids::RobotId,
    report::{self, Report, RobotReport},
    robot::Outcome,
    sim::{
        bodies::{
            balls::Collected,
            body::{Body, Robot, Roster},
            goals::Goals,
            hauler::{Hauler, Jobs},
            status::{Ending, Status},
        },
        coordination::scheduled::{Coordinator, Scheduled, is_active, is_kept_waiting},
        jobs::{standstill::Standstills, verdict},
        physics::{
            clearance::{self, Clearance},
            contacts::{self, Contacts},
            drives::Motor,
            stepping::StateHash,
        },
        tick::{BeginRun, BeginSet, MeasureSet, Run, forget},
    },
};
use bevy::{
    ecs::{query::QueryData, schedule::ScheduleLabel, system::SystemParam},
    prelude::*,
};

/// A robot that is slower than this stands, in metres a second.
const STANDING_SPEED: f64 = 1e-6;
/// A robot that still moves after this many times its longest braking is being pushed, and does not hold the run open.
const BRAKING_ALLOWANCE: f64 = 2.0;

pub struct MeasuresPlugin;

impl Plugin for MeasuresPlugin {
    fn build(&self, app: &mut App) {
        app.add_observer(keep_result).add_systems(
            BeginRun,
            (forget::<Departed>, forget_report).in_set(BeginSet::Forget),
        );
        for schedule in [BeginRun.intern(), FixedUpdate.intern()] {
            app.add_systems(
                schedule,
                (tally.before(contacts::count), clearance::measure).in_set(MeasureSet::Count),
            )
            .add_systems(schedule, conclude.in_set(MeasureSet::Conclude));
        }
    }
}

/// The results of robots that have been despawned.
#[derive(Resource, Default)]
struct Departed(Vec<(RobotId, RobotReport)>);

#[derive(QueryData)]
struct Measured {
    robot: &'static Robot,
    status: &'static Status,
    clearance: &'static Clearance,
    hauler: Option<&'static Hauler>,
}

impl MeasuredItem<'_, '_> {
    /// `fallback` is the outcome of a robot that has none.
    fn result(&self, run: &Run, fallback: Outcome) -> (RobotId, RobotReport) {
        let status = self.status;
        let ending = status.ending.clone().unwrap_or(Ending {
            outcome: fallback,
            time: run.time(),
            reason: String::new(),
        });
        let report = RobotReport {
            name: self.robot.spec.name.clone(),
            outcome: ending.outcome,
            time: ending.time,
            path_length: status.path_length,
            wait_time: status.waited_ticks as f64 / run.level.tick_rate,
            // One that was despawned before it was ever measured has left no gap to speak of.
            min_clearance: if status.contacts > 0 {
                0.0
            } else {
                self.clearance.least.min(f64::MAX)
            },
            contacts: status.contacts,
            moving_contacts: Some(status.moving_contacts),
            goals_reached: Some(status.goals_reached),
            jobs_done: self.hauler.map(|hauler| hauler.jobs_done),
            shares: self.hauler.map(|hauler| hauler.ticks.shares()),
            reason: Some(ending.reason).filter(|reason| !reason.is_empty()),
        };
        (self.robot.id, report)
    }
}

/// What the other plugins have counted for the whole run.
#[derive(SystemParam)]
struct Totals<'w, 's> {
    run: Res<'w, Run>,
    roster: Res<'w, Roster>,
    contacts: Res<'w, Contacts>,
    collected: Res<'w, Collected>,
    hash: Res<'w, StateHash>,
    coordinator: Res<'w, Coordinator>,
    jobs: Res<'w, Jobs>,
    standstills: Res<'w, Standstills>,
    haulers: Query<'w, 's, &'static Hauler>,
}

impl Totals<'_, '_> {
    fn report(&self, robots: Vec<RobotReport>) -> Report {
        let plan = self.coordinator.plan.as_ref();
        let solution = plan
            .filter(|plan| plan.has_method)
            .map(|plan| &plan.solution);
        let least_costs = self.coordinator.least_costs.as_ref();
        let as_driven =
            least_costs.map(|least| least.as_driven(robots.iter().map(|robot| robot.time)));
        let mut report = Report {
            format: report::FORMAT,
            level: self.run.level.name.clone(),
            seed: self.run.seed,
            passed: false,
            failures: Vec::new(),
            notes: Vec::new(),
            time: self.run.last_outcome.unwrap_or(self.run.time()),
            ticks: self.run.tick,
            contacts: self.contacts.total,
            moving_contacts: Some(self.contacts.while_moving),
            replans: Some(self.coordinator.replans),
            replan_seconds: Some(self.coordinator.replan_seconds),
            balls_total: self.roster.balls.len(),
            balls_collected: self.collected.0,
            jobs_released: None,
            jobs_done: None,
            jobs_open: None,
            jobs_failed: None,
            jobs_per_hour: None,
            lead_time_mean: None,
            lead_time_all: None,
            lead_time_p95: None,
            lead_time_over: None,
            longest_standstill: None,
            state_hash: format!("{:016x}", self.hash.0.value()),
            plan_seconds: self.coordinator.first_plan_seconds,
            step_seconds: 0.0,
            method: solution.map(|solution| solution.solver.method().into()),
            solver: solution.map(|solution| solution.solver.name().into()),
            plan: as_driven.or(solution.and_then(|solution| solution.costs)),
            robots,
        };
        report.judge(&self.run.level.expect, &self.expected_outcomes());
        if self.run.level.work.is_some() {
            verdict::add(&mut report, &self.jobs, &self.standstills, &self.run.level);
        }
        report
            .notes
            .extend(self.coordinator.refusals.iter().cloned());
        report
    }

    /// For each robot. One that an expected breakdown has cut off from its work is not at fault either.
    fn expected_outcomes(&self) -> Vec<Vec<Outcome>> {
        let mut all = Vec::new();
        for robot in &self.roster.robots {
            let mut outcomes = self
                .run
                .level
                .expect
                .outcomes_of(&robot.description)
                .to_vec();
            let hauler = self.haulers.get(robot.entity).ok();
            let retirement = hauler.and_then(|hauler| hauler.retirement.as_ref());
            if retirement.is_some_and(|cause| cause.is_expected) {
                outcomes.push(Outcome::Unreachable);
            }
            all.push(outcomes);
        }
        all
    }
}

fn forget_report(mut commands: Commands) {
    commands.remove_resource::<Report>();
}

type Tallied<'a> = (
    &'a Body,
    &'a Motor,
    &'a Goals,
    Option<&'a Scheduled>,
    &'a mut Status,
);

pub fn tally(mut robots: Query<Tallied>) {
    for (body, motor, goals, scheduled, mut status) in &mut robots {
        status.path_length += body.moved;
        let [last, before, _] = status.recent_moves;
        status.is_shoved = status.is_shoved && !motor.command().travels();
        status.recent_moves = [
            if status.is_shoved { 0.0 } else { body.moved },
            last,
            before,
        ];
        if is_kept_waiting(&status, goals, scheduled) {
            status.waited_ticks += 1;
        }
    }
}

fn keep_result(
    removal: On<Remove, Robot>,
    run: Res<Run>,
    robots: Query<Measured>,
    mut departed: ResMut<Departed>,
) {
    if let Ok(robot) = robots.get(removal.entity) {
        departed.0.push(robot.result(&run, Outcome::Removed));
    }
}

/// Ends the run at its time limit, or once every robot has an outcome, need not make way any more, and stands.
pub fn conclude(
    mut commands: Commands,
    mut run: ResMut<Run>,
    robots: Query<(&Robot, &Body, &Status, Option<&Scheduled>)>,
) {
    let now = run.time();
    let is_anyone_active = robots
        .iter()
        .any(|(.., status, scheduled)| is_active(status, scheduled));
    if is_anyone_active && !run.is_out_of_time() {
        run.last_outcome = None;
        return;
    }

    let since_last_outcome = now - *run.last_outcome.get_or_insert(now);
    let is_anyone_braking = robots.iter().any(|(robot, body, ..)| {
        let longest_braking = robot.spec.max_speed / robot.spec.max_accel;
        body.velocity.length() > STANDING_SPEED
            && since_last_outcome < BRAKING_ALLOWANCE * longest_braking
    });
    if !is_anyone_braking || run.is_out_of_time() {
        commands.run_system_cached(contacts::count_at_last_poses);
        commands.run_system_cached(write_report);
    }
}

fn write_report(mut commands: Commands, reporter: Reporter) {
    commands.insert_resource(reporter.report());
}

#[derive(SystemParam)]
pub struct Reporter<'w, 's> {
    totals: Totals<'w, 's>,
    departed: Res<'w, Departed>,
    robots: Query<'w, 's, Measured>,
}

impl Reporter<'_, '_> {
    /// In mid-run, it is as if the time were up.
    pub fn report(&self) -> Report {
        let robots = self.robots.iter();
        let mut results = self.departed.0.clone();
        results.extend(robots.map(|robot| robot.result(&self.totals.run, Outcome::Timeout)));
        results.sort_by_key(|(id, _)| *id);
        self.totals
            .report(results.into_iter().map(|(_, result)| result).collect())
    }
}
