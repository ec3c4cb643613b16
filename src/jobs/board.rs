//! Every job that has been released, and what has become of it.

use super::{
    StationId,
    releases::{Order, Releases, Work},
};
use crate::ids::{RobotId, index_type};
use std::collections::BTreeSet;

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
}

#[derive(Default)]
pub struct Board {
    pub jobs: Vec<Job>,
    pub(super) releases: Releases,
    pub(super) waiting: BTreeSet<JobId>,
    pub delivered: usize,
    /// Those on robots that will never deliver them.
    lost: usize,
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
        self.jobs.push(Job {
            from: order.from,
            to: order.to,
            released: order.time,
            assigned: None,
            picked: None,
            delivered: None,
        });
        self.waiting.insert(job);
        job
    }

    pub(super) fn assign(&mut self, job: JobId, robot: RobotId, time: f64) {
        self.waiting.remove(&job);
        self.jobs[job].assigned = Some((robot, time));
    }

    /// Its robot will not finish it. Unless that has the load, the job waits again in its old place.
    pub fn take_back(&mut self, job: JobId) {
        if self.jobs[job].picked.is_some() {
            self.lost += 1;
        } else {
            self.jobs[job].assigned = None;
            self.waiting.insert(job);
        }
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
        self.releases.are_over() && self.delivered + self.lost == self.jobs.len()
    }
}
