//! Every job that has been released, and what has become of it.

use super::{
    StationId,
    releases::{Order, Releases, Work},
    standstill::Clock,
};
use crate::ids::{RobotId, index_type};
use std::{collections::BTreeSet, sync::Arc};

index_type! {
    /// Jobs are numbered as they are released.
    pub struct JobId;
}

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub from: StationId,
    pub to: StationId,
    pub released: f64,
    /// Who has it, and since when.
    pub assigned: Option<(RobotId, f64)>,
    /// When the dwell at each end was over.
    pub picked: Option<f64>,
    pub delivered: Option<f64>,
    pub failure: Option<Failure>,
    pub standstill: Clock,
    /// Whether the dispatcher keeps it waiting for room at a station, and at which ends it has ever found none.
    pub is_held_back: bool,
    pub(super) were_full: [bool; 2],
}

/// Why no robot can do a job any more.
#[derive(Debug, Clone, PartialEq)]
pub struct Failure {
    pub reason: Arc<str>,
    /// Whether the level or a program meant it to happen, as with a breakdown that is expected.
    pub is_expected: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum State {
    Done,
    Open,
    Failed,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Open => "open",
            Self::Failed => "failed",
        }
    }
}

impl Job {
    pub fn new(order: Order) -> Self {
        Self {
            from: order.from,
            to: order.to,
            released: order.time,
            assigned: None,
            picked: None,
            delivered: None,
            failure: None,
            standstill: Clock::default(),
            is_held_back: false,
            were_full: [false; 2],
        }
    }

    pub fn ends(&self) -> [StationId; 2] {
        [self.from, self.to]
    }

    pub fn next_stop(&self) -> StationId {
        self.picked.map_or(self.from, |_| self.to)
    }

    pub fn state(&self) -> State {
        match (self.delivered, &self.failure) {
            (Some(_), _) => State::Done,
            (None, Some(_)) => State::Failed,
            (None, None) => State::Open,
        }
    }
}

#[derive(Default)]
pub struct Board {
    pub jobs: Vec<Job>,
    pub(super) releases: Releases,
    pub(super) waiting: BTreeSet<JobId>,
    pub delivered: usize,
    failed: usize,
    /// The ends of the jobs that a flow with no rate has released only to show that they cannot be done.
    pub(super) known_impossible: BTreeSet<[StationId; 2]>,
}

impl Board {
    pub fn new(work: &Work, seed: u64) -> Self {
        Self {
            releases: Releases::new(work, seed),
            ..Self::default()
        }
    }

    /// Says whether there were any.
    pub fn release_those_due(&mut self, time: f64) -> bool {
        let before = self.jobs.len();
        for order in self.releases.until(time) {
            self.release(order);
        }
        self.jobs.len() > before
    }

    pub(super) fn release(&mut self, order: Order) -> JobId {
        let job = JobId::new(self.jobs.len());
        self.jobs.push(Job::new(order));
        self.waiting.insert(job);
        job
    }

    pub(super) fn assign(&mut self, job: JobId, robot: RobotId, time: f64) {
        self.waiting.remove(&job);
        self.jobs[job].assigned = Some((robot, time));
    }

    /// Its robot has not picked it and will not. The job waits again in its old place.
    pub fn take_back(&mut self, job: JobId) {
        self.jobs[job].assigned = None;
        self.waiting.insert(job);
    }

    pub fn pick(&mut self, job: JobId, time: f64) {
        self.jobs[job].picked = Some(time);
        self.jobs[job].standstill = Clock::default();
    }

    pub fn fail(&mut self, job: JobId, failure: Failure) {
        self.waiting.remove(&job);
        self.jobs[job].failure = Some(failure);
        self.failed += 1;
    }

    /// Those that no robot has, from this one on.
    pub fn waiting_from(&self, first: JobId) -> impl Iterator<Item = JobId> {
        self.waiting.range(first..).copied()
    }

    pub(super) fn first_waiting_from(&self, first: JobId) -> Option<JobId> {
        self.waiting_from(first).next()
    }

    pub fn orders_to_come(&self) -> usize {
        self.releases.orders_to_come()
    }

    pub fn deliver(&mut self, job: JobId, time: f64) {
        self.jobs[job].delivered = Some(time);
        self.delivered += 1;
    }

    pub fn is_endless(&self) -> bool {
        self.releases.are_endless()
    }

    /// Whether nothing is left that a robot could do, now or later.
    pub fn is_cleared(&self) -> bool {
        self.releases.are_over() && self.delivered + self.failed == self.jobs.len()
    }
}
