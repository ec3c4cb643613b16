//! The report of a run, and its verdict by the level's expectations.

use super::{
    Robot, Run,
    bodies::Bodies,
    contacts::Contacts,
    outcomes::Status,
    scheduling::{Coordinator, PlanSeconds},
};
use crate::{coordination::PlanCosts, level::Expect, planner::Outcome};
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// The result of a run, as `--json` writes it. All but the wall-clock times is the same on every run of a seed.
#[derive(Resource, Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this format.
    pub format: u32,
    /// The level's name.
    pub level: String,
    /// The seed that was used.
    pub seed: u64,
    /// Whether the run met the level's expectations.
    pub passed: bool,
    /// Each expectation that it missed, in words.
    pub failures: Vec<String>,
    /// Simulated seconds.
    pub time: f64,
    /// Ticks simulated.
    pub ticks: u64,
    /// Contacts begun; one between two robots counts once.
    pub contacts: u64,
    /// Balls in the level.
    pub balls_total: usize,
    /// Balls collected.
    pub balls_collected: usize,
    /// A hash of every body on every tick.
    pub state_hash: String,
    /// Wall-clock seconds spent on the schedule, before the first tick.
    pub plan_seconds: f64,
    /// Wall-clock seconds spent in ticks; 0 in an app of your own.
    pub step_seconds: f64,
    /// What made the schedule: `ga`, `fleet`, `plan` or `none`.
    pub method: Option<String>,
    /// The quality of a fleet plan.
    #[serde(flatten)]
    pub plan: Option<PlanCosts>,
    /// Each robot's result.
    pub robots: Vec<RobotReport>,
}

/// One robot's result.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RobotReport {
    /// The robot's name.
    pub name: String,
    /// How its run ended.
    pub outcome: Outcome,
    /// When it ended.
    pub time: f64,
    /// Metres driven.
    pub path_length: f64,
    /// Seconds that it stood and yielded to another robot.
    pub wait_time: f64,
    /// Its least gap to anything but a ball.
    pub min_clearance: f64,
    /// Contacts that it had.
    pub contacts: u64,
    /// Why it did not arrive.
    pub reason: Option<String>,
}

impl Report {
    /// Metres that all robots drove together.
    pub fn path_length(&self) -> f64 {
        self.robots.iter().map(|robot| robot.path_length).sum()
    }

    /// The least gap that any robot left.
    pub fn min_clearance(&self) -> f64 {
        self.robots
            .iter()
            .map(|robot| robot.min_clearance)
            .fold(f64::INFINITY, f64::min)
    }

    fn missed(&self, expect: &Expect) -> Vec<String> {
        let wanted: Vec<_> = expect
            .outcomes
            .iter()
            .map(|outcome| outcome.name())
            .collect();
        let wrong: Vec<_> = self
            .robots
            .iter()
            .filter(|robot| !expect.outcomes.contains(&robot.outcome))
            .collect();
        let describe = |alike: &[&RobotReport]| {
            let more = if alike.len() > 1 {
                format!(" and {} more", alike.len() - 1)
            } else {
                String::new()
            };

            let reason = alike[0]
                .reason
                .as_ref()
                .map_or(String::new(), |reason| format!(": {reason}"));
            format!(
                "{}{more} ended as {}, not {}{reason}",
                alike[0].name,
                alike[0].outcome.name(),
                wanted.join(" or ")
            )
        };
        let mut failures: Vec<_> = wrong
            .chunk_by(|a, b| (a.outcome, &a.reason) == (b.outcome, &b.reason))
            .map(describe)
            .collect();
        let length = self.path_length();
        let gap = self.min_clearance();
        let plural = if self.contacts == 1 { "" } else { "s" };
        let bounds = [
            expect
                .max_contacts
                .filter(|most| self.contacts > *most)
                .map(|most| {
                    format!(
                        "{} contact{plural}, but max_contacts is {most}",
                        self.contacts
                    )
                }),
            expect
                .max_time
                .filter(|most| self.time > *most)
                .map(|most| format!("{:.2} s, but max_time is {most}", self.time)),
            expect
                .max_path_length
                .filter(|most| length > *most)
                .map(|most| format!("{length:.2} m driven, but max_path_length is {most}")),
            expect
                .min_clearance
                .filter(|least| gap < *least)
                .map(|least| format!("a gap of {gap:.3} m, but min_clearance is {least}")),
        ];
        failures.extend(bounds.into_iter().flatten());
        failures
    }
}

/// Ends the run once every robot has an outcome.
pub fn conclude(
    mut commands: Commands,
    (run, bodies, contacts, plan_seconds): (Res<Run>, Res<Bodies>, Res<Contacts>, Res<PlanSeconds>),
    coordinator: Option<Res<Coordinator>>,
    robots: Query<(&Robot, &Status)>,
) {
    if robots.iter().any(|(_, status)| status.ending.is_none()) {
        return;
    }
    let robot = |(robot, status): (&Robot, &Status)| {
        let ending = status.ending.as_ref()?;
        Some(RobotReport {
            name: run.level.robots[robot.0].spec.name.clone(),
            outcome: ending.outcome,
            time: ending.time,
            path_length: status.path_length,
            wait_time: status.waited_ticks as f64 / run.level.tick_rate,
            min_clearance: if status.contacts > 0 {
                0.0
            } else {
                status.min_clearance
            },
            contacts: status.contacts,
            reason: Some(ending.reason.clone()).filter(|reason| !reason.is_empty()),
        })
    };
    let mut report = Report {
        format: 1,
        level: run.level.name.clone(),
        seed: run.level.seed,
        passed: false,
        failures: Vec::new(),
        time: run.time(),
        ticks: run.tick,
        contacts: contacts.total,
        balls_total: bodies.balls.members.len(),
        balls_collected: bodies.balls.members.len() - bodies.balls_left(),
        state_hash: format!("{:016x}", bodies.hash.value()),
        plan_seconds: plan_seconds.0,
        step_seconds: 0.0,
        method: coordinator
            .as_ref()
            .map(|coordinator| coordinator.solution.method.into()),
        plan: coordinator.and_then(|coordinator| coordinator.solution.costs),
        robots: bodies.all[bodies.robots.members.clone()]
            .iter()
            .filter_map(|body| robots.get(body.entity).ok())
            .filter_map(robot)
            .collect(),
    };

    report.failures = report.missed(&run.level.expect);
    report.passed = report.failures.is_empty();
    commands.insert_resource(report);
}
