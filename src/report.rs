//! The report of a run, and its verdict by the level's expectations.

use crate::{coordination::PlanCosts, level::Expect, robot::Outcome};
use bevy::prelude::Resource;
use serde::{Deserialize, Serialize};

/// The version of the report's format.
pub const FORMAT: u32 = 1;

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
    /// Goals that it reached. It is `None` in a stored report that did not count them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goals_reached: Option<usize>,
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

    /// Sets `failures` and `passed`.
    pub(crate) fn judge(&mut self, expect: &Expect) {
        self.failures = self.wrong_outcomes(&expect.outcomes);
        self.failures.extend(self.exceeded_bounds(expect));
        self.passed = self.failures.is_empty();
    }

    /// A line for each run of robots that failed alike.
    fn wrong_outcomes(&self, expected: &[Outcome]) -> Vec<String> {
        let wanted: Vec<_> = expected.iter().map(|outcome| outcome.name()).collect();
        let wrong: Vec<_> = self
            .robots
            .iter()
            .filter(|robot| robot.outcome != Outcome::Removed && !expected.contains(&robot.outcome))
            .collect();

        let mut lines = Vec::new();
        for alike in wrong.chunk_by(|a, b| a.outcome == b.outcome && a.reason == b.reason) {
            let first = alike[0];
            let mut line = first.name.clone();
            if alike.len() > 1 {
                line += &format!(" and {} more", alike.len() - 1);
            }
            line += &format!(
                " ended as {}, not {}",
                first.outcome.name(),
                wanted.join(" or ")
            );
            if let Some(reason) = &first.reason {
                line += &format!(": {reason}");
            }
            lines.push(line);
        }
        lines
    }

    fn exceeded_bounds(&self, expect: &Expect) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(most) = expect.max_contacts
            && self.contacts > most
        {
            let plural = if self.contacts == 1 { "" } else { "s" };
            lines.push(format!(
                "{} contact{plural}, but max_contacts is {most}",
                self.contacts
            ));
        }
        if let Some(most) = expect.max_time
            && self.time > most
        {
            lines.push(format!("{:.2} s, but max_time is {most}", self.time));
        }

        let length = self.path_length();
        if let Some(most) = expect.max_path_length
            && length > most
        {
            lines.push(format!(
                "{length:.2} m driven, but max_path_length is {most}"
            ));
        }

        let gap = self.min_clearance();
        if let Some(least) = expect.min_clearance
            && gap < least
        {
            lines.push(format!("a gap of {gap:.3} m, but min_clearance is {least}"));
        }
        lines
    }
}
