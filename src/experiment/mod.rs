//! Experiments: levels run over many seeds and settings, on one machine or in shards on many.

mod failures;
mod fleet_size;
mod folder;
mod html;
pub mod merge;
mod meter;
pub mod parallel;
mod statistics;
pub mod sweep;
mod tables;
pub mod vary;

use crate::report::{Report, Shares};
use serde::{Deserialize, Serialize};

/// The newest format of a sweep's folder.
const FORMAT: u32 = 1;

/// What a sweep consists of. Runs are numbered case by case, and within a case seed by seed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub keys: Vec<String>,
    pub cases: Vec<Case>,
    pub seeds: Vec<u64>,
    pub planner_command: Option<String>,
    /// This folder holds the runs whose number leaves `shard[0] - 1` when divided by `shard[1]`.
    pub shard: [usize; 2],
}

/// One level with one value for each varied key.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub level: String,
    pub values: Vec<String>,
    pub fingerprint: String,
    /// The words after `botyard run` that repeat it, but for the seed.
    pub arguments: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_jobs: bool,
    /// Whether its runs tell what became of each job. Those of a stored sweep may not.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_job_states: bool,
    /// Whether the level has people, unmapped obstacles or a breakdown.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_surprises: bool,
}

/// The totals of one run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub run: usize,
    pub passed: bool,
    pub failures: Vec<String>,
    pub time: f64,
    pub ticks: u64,
    pub robots: usize,
    pub arrived: usize,
    pub contacts: u64,
    pub path_length: f64,
    pub wait_time: f64,
    pub min_clearance: f64,
    pub balls_total: usize,
    pub balls_collected: usize,
    pub plan_seconds: f64,
    pub step_seconds: f64,
    pub state_hash: String,
    /// This and the next are `None` in a stored row that did not have them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub moving_contacts: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replans: Option<u32>,
    #[serde(flatten)]
    pub jobs: Option<JobTotals>,
    #[serde(flatten)]
    pub job_states: Option<JobStates>,
}

/// As in the report, with the shares of the robots' time as their means.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct JobStates {
    pub jobs_open: usize,
    pub jobs_failed: usize,
    pub longest_standstill: f64,
    pub lead_time_all: Option<f64>,
    pub lead_time_over: Option<bool>,
    pub shares: Option<Shares>,
}

impl JobStates {
    fn of(report: &Report) -> Option<Self> {
        Some(Self {
            jobs_open: report.jobs_open?,
            jobs_failed: report.jobs_failed?,
            longest_standstill: report.longest_standstill?,
            lead_time_all: report.lead_time_all,
            lead_time_over: report.lead_time_over,
            shares: report.shares(),
        })
    }
}

/// As in the report.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct JobTotals {
    pub jobs_released: usize,
    pub jobs_done: usize,
    pub jobs_per_hour: f64,
    pub lead_time_mean: Option<f64>,
    pub lead_time_p95: Option<f64>,
}

impl JobTotals {
    fn of(report: &Report) -> Option<Self> {
        Some(Self {
            jobs_released: report.jobs_released?,
            jobs_done: report.jobs_done?,
            jobs_per_hour: report.jobs_per_hour?,
            lead_time_mean: report.lead_time_mean,
            lead_time_p95: report.lead_time_p95,
        })
    }
}

impl Row {
    fn new(run: usize, report: Report) -> Self {
        Self {
            run,
            passed: report.passed,
            time: report.time,
            ticks: report.ticks,
            robots: report.robots.len(),
            arrived: report
                .robots
                .iter()
                .filter(|robot| robot.outcome == crate::robot::Outcome::Arrived)
                .count(),
            contacts: report.contacts,
            path_length: report.path_length(),
            wait_time: report.robots.iter().map(|robot| robot.wait_time).sum(),
            min_clearance: report.min_clearance(),
            balls_total: report.balls_total,
            balls_collected: report.balls_collected,
            plan_seconds: report.plan_seconds,
            step_seconds: report.step_seconds,
            moving_contacts: report.moving_contacts,
            replans: report.replans,
            jobs: JobTotals::of(&report),
            job_states: JobStates::of(&report),
            failures: report.failures,
            state_hash: report.state_hash,
        }
    }
}

impl Manifest {
    fn has_jobs(&self) -> bool {
        self.cases.iter().any(|case| case.has_jobs)
    }

    fn has_job_states(&self) -> bool {
        self.cases.iter().any(|case| case.has_job_states)
    }

    fn has_surprises(&self) -> bool {
        self.cases.iter().any(|case| case.has_surprises)
    }

    /// The numbers of the runs that belong in this folder.
    fn runs(&self) -> impl Iterator<Item = usize> + use<> {
        (self.shard[0] - 1..self.cases.len() * self.seeds.len()).step_by(self.shard[1])
    }

    fn case_and_seed(&self, run: usize) -> (&Case, u64) {
        (
            &self.cases[run / self.seeds.len()],
            self.seeds[run % self.seeds.len()],
        )
    }

    /// The rows of each case that has any. The rows must be in order.
    fn by_case<'a>(&'a self, rows: &'a [Row]) -> impl Iterator<Item = (&'a Case, &'a [Row])> {
        rows.chunk_by(|a, b| a.run / self.seeds.len() == b.run / self.seeds.len())
            .map(|rows| (self.case_and_seed(rows[0].run).0, rows))
    }

    /// What makes `other` a different experiment. Paths may differ, as they do between machines.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let same = |part: fn(&Case, &Case) -> bool| {
            self.cases.len() == other.cases.len()
                && self.cases.iter().zip(&other.cases).all(|(a, b)| part(a, b))
        };
        let parts = [
            (self.seeds == other.seeds, "other seeds"),
            (
                self.keys == other.keys && same(|a, b| a.level == b.level && a.values == b.values),
                "other levels or varied values",
            ),
            (
                same(|a, b| a.fingerprint == b.fingerprint),
                "other settings, or a level or map whose content differs",
            ),
            (
                self.planner_command == other.planner_command,
                "another --planner-cmd",
            ),
            (self.shard[1] == other.shard[1], "another number of shards"),
        ];
        parts
            .into_iter()
            .find(|(is_same, _)| !is_same)
            .map(|(_, difference)| difference)
    }
}
