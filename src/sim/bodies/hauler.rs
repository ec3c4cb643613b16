//! A robot that takes jobs, and the board that they are on.

use crate::{
    geometry::Vec2,
    jobs::{Board, Failure, JobId, StationId},
    level::Access,
    report::Shares,
};
use bevy::prelude::*;
use std::sync::Arc;

#[derive(Resource, Default)]
pub struct Jobs {
    pub board: Board,
    /// The stations that no robot is sent to.
    pub closed: Vec<Bar>,
    /// When the dispatcher next looks, unless a job is released or a robot gets free before.
    pub next_dispatch: f64,
    /// This many of the first jobs are known to be possible for the fleet as it is.
    pub vetted: usize,
}

/// On each scheduled robot that has no goals of its own, in a level with jobs.
#[derive(Component)]
pub struct Hauler {
    pub access: Arc<Access>,
    /// The same while robots that will be mended stand where they have broken down.
    pub access_for_now: Option<Arc<Access>>,
    pub job: Option<JobId>,
    pub is_loaded: bool,
    /// Its count of changed goals once it has taken up the job's. Any other means that a program has given it goals.
    pub edition: u32,
    /// Where it stands while it has no job.
    pub parking: Option<StationId>,
    /// The stations that it has been found not to reach.
    pub barred: Vec<Bar>,
    /// Why it cannot go on with its job, until that is taken up.
    pub setback: Option<Setback>,
    /// How many jobs it has given back since it last did one.
    pub setbacks: u32,
    /// How often it has waited in vain since then, although there was a way round.
    pub doubts: u32,
    /// Why it does no more work, once that is so.
    pub retirement: Option<Failure>,
    pub jobs_done: usize,
    pub ticks: Ticks,
}

impl Hauler {
    pub fn new(access: Arc<Access>) -> Self {
        Self {
            access,
            access_for_now: None,
            job: None,
            is_loaded: false,
            edition: 0,
            parking: None,
            barred: Vec::new(),
            setback: None,
            setbacks: 0,
            doubts: 0,
            retirement: None,
            jobs_done: 0,
            ticks: Ticks::default(),
        }
    }

    /// `closed` are the bars that hold for all.
    pub fn bar_at<'a>(&'a self, station: StationId, closed: &'a [Bar]) -> Option<&'a Bar> {
        closed
            .iter()
            .chain(&self.barred)
            .find(|bar| bar.station == station)
    }

    pub fn can_serve(&self, station: StationId, closed: &[Bar]) -> bool {
        self.access.refusal(station).is_none() && self.bar_at(station, closed).is_none()
    }

    pub fn can_serve_now(&self, station: StationId, closed: &[Bar]) -> bool {
        let is_cut_off = self
            .access_for_now
            .as_ref()
            .is_some_and(|access| access.refusal(station).is_some());
        !is_cut_off && self.can_serve(station, closed)
    }

    pub fn can_do_now(&self, ends: [StationId; 2], closed: &[Bar]) -> bool {
        self.retirement.is_none()
            && ends
                .iter()
                .all(|station| self.can_serve_now(*station, closed))
    }

    pub fn can_do(&self, ends: [StationId; 2], closed: &[Bar]) -> bool {
        self.retirement.is_none() && ends.iter().all(|station| self.can_serve(*station, closed))
    }
}

/// A station that cannot be reached.
#[derive(Clone)]
pub struct Bar {
    pub station: StationId,
    pub cause: Failure,
    /// The body that is in the way and its place, unless the walls are. The bar ends when it goes.
    pub blocker: Option<(Entity, Vec2)>,
}

pub struct Setback {
    /// What is in its way, or the goal that the walls leave it no way to.
    pub at: Vec2,
    /// `None` for the walls.
    pub blocker: Option<Entity>,
    pub reason: String,
}

/// What it has done for how many ticks.
#[derive(Default)]
pub struct Ticks {
    pub driving: u64,
    pub waiting: u64,
    pub dwelling: u64,
    pub idling: u64,
    pub down: u64,
}

impl Ticks {
    pub fn shares(&self) -> Shares {
        let all = self.driving + self.waiting + self.dwelling + self.idling + self.down;
        let share = |ticks: u64| ticks as f64 / all.max(1) as f64;
        Shares {
            driving: share(self.driving),
            waiting: share(self.waiting),
            dwelling: share(self.dwelling),
            idling: share(self.idling),
            down: share(self.down),
        }
    }
}
