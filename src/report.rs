//! The report of a run, and its verdict by the level's expectations.

use crate::{coordination::PlanCosts, jobs, level::Expect, robot::Outcome};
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
    /// What fails no expectation but should be known, such as a load that an expected breakdown has cost.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Simulated seconds.
    pub time: f64,
    /// Ticks simulated.
    pub ticks: u64,
    /// Contacts begun; one between two robots counts once.
    pub contacts: u64,
    /// Those that began while a robot of theirs moved faster than 0.05 m/s. This and the other counts that are
    /// options are `None` only in a stored report that did not have them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub moving_contacts: Option<u64>,
    /// Balls in the level.
    pub balls_total: usize,
    /// Balls collected.
    pub balls_collected: usize,
    /// Jobs released. This and the other figures on jobs are `None` in a level without jobs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs_released: Option<usize>,
    /// Jobs delivered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs_done: Option<usize>,
    /// Jobs that were waiting or under way when the run ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs_open: Option<usize>,
    /// Jobs that no robot could do any more.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs_failed: Option<usize>,
    /// Jobs delivered for each hour of `time`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs_per_hour: Option<f64>,
    /// The mean of the seconds from a job's release to its delivery, of the jobs that were delivered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead_time_mean: Option<f64>,
    /// The mean lead time of all jobs, by Kaplan and Meier: one that is not done lasts at least as long as its age.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead_time_all: Option<f64>,
    /// The 95th percentile by the same estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead_time_p95: Option<f64>,
    /// Whether too many jobs are open for that, so that `lead_time_p95` is the age of the oldest and the truth is more.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead_time_over: Option<bool>,
    /// The most seconds for which a job got no further.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub longest_standstill: Option<f64>,
    /// A hash of every body on every tick.
    pub state_hash: String,
    /// Wall-clock seconds spent on the schedule, before the first tick.
    pub plan_seconds: f64,
    /// Wall-clock seconds spent in ticks; 0 in an app of your own.
    pub step_seconds: f64,
    /// How often the coordinator planned again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replans: Option<u32>,
    /// The part of `step_seconds` that this took.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replan_seconds: Option<f64>,
    /// What made the first schedule: `ga`, `fleet`, `plan` or `none`.
    pub method: Option<String>,
    /// The solver that did: `ga`, `priority`, `lacam`, `lifelong`, `plan` or `none`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solver: Option<String>,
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
    /// Seconds that it stood and yielded: to another robot, or to something that its schedule did not foresee.
    pub wait_time: f64,
    /// Its least gap to anything but a ball.
    pub min_clearance: f64,
    /// Contacts that it had.
    pub contacts: u64,
    /// Those that began while it moved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub moving_contacts: Option<u64>,
    /// Goals that it reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goals_reached: Option<usize>,
    /// Jobs that it delivered, if it takes jobs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs_done: Option<usize>,
    /// What it spent its time on, if it takes jobs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares: Option<Shares>,
    /// Why it did not arrive.
    pub reason: Option<String>,
}

/// Shares of a robot's time, which add up to 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shares {
    /// On its way to a station or to a place to park, or making way.
    pub driving: f64,
    /// Standing for another robot or a person.
    pub waiting: f64,
    /// Loading or unloading at a station.
    pub dwelling: f64,
    /// Standing without a job.
    pub idling: f64,
    /// Stalled, broken down, or given up.
    pub down: f64,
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

    /// Sets `failures` and `passed`. `outcomes` are those that each robot is held to.
    pub(crate) fn judge(&mut self, expect: &Expect, outcomes: &[Vec<Outcome>]) {
        self.failures = self.wrong_outcomes(outcomes);
        self.failures.extend(self.exceeded_bounds(expect));
        self.passed = self.failures.is_empty();
    }

    pub(crate) fn set_jobs(&mut self, totals: &jobs::Totals, longest_standstill: f64) {
        self.jobs_released = Some(totals.released);
        self.jobs_done = Some(totals.done);
        self.jobs_open = Some(totals.open);
        self.jobs_failed = Some(totals.failed);
        self.jobs_per_hour = Some(totals.per_hour);
        self.lead_time_mean = totals.lead_time_mean;
        self.lead_time_all = totals.lead_times.map(|all| all.mean);
        self.lead_time_p95 = totals.lead_times.map(|all| all.p95);
        self.lead_time_over = totals.lead_times.map(|all| all.is_over);
        self.longest_standstill = Some(longest_standstill);
    }

    /// The mean shares of the robots that take jobs, if any do.
    pub(crate) fn shares(&self) -> Option<Shares> {
        let all: Vec<_> = self
            .robots
            .iter()
            .filter_map(|robot| robot.shares)
            .collect();
        let mean =
            |share: fn(&Shares) -> f64| all.iter().map(share).sum::<f64>() / all.len() as f64;
        (!all.is_empty()).then(|| Shares {
            driving: mean(|shares| shares.driving),
            waiting: mean(|shares| shares.waiting),
            dwelling: mean(|shares| shares.dwelling),
            idling: mean(|shares| shares.idling),
            down: mean(|shares| shares.down),
        })
    }

    /// A line for each run of robots that failed alike.
    fn wrong_outcomes(&self, outcomes: &[Vec<Outcome>]) -> Vec<String> {
        let mut wrong: Vec<_> = self.robots.iter().zip(outcomes).collect();
        wrong.retain(|(robot, expected)| {
            robot.outcome != Outcome::Removed && !expected.contains(&robot.outcome)
        });

        let mut lines = Vec::new();
        for alike in wrong.chunk_by(|(a, ours), (b, theirs)| {
            a.outcome == b.outcome && a.reason == b.reason && ours == theirs
        }) {
            let (first, expected) = alike[0];
            let wanted: Vec<_> = expected.iter().map(|outcome| outcome.name()).collect();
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
        let counts = [
            (
                self.contacts,
                "contact",
                expect.max_contacts,
                "max_contacts",
            ),
            (
                self.moving_contacts.unwrap_or(0),
                "moving contact",
                expect.max_moving_contacts,
                "max_moving_contacts",
            ),
        ];
        for (count, noun, most, key) in counts {
            if let Some(most) = most.filter(|most| count > *most) {
                let plural = if count == 1 { "" } else { "s" };
                lines.push(format!("{count} {noun}{plural}, but {key} is {most}"));
            }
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
