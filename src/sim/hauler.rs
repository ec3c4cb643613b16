//! A robot that takes jobs, and the board that they are on.

use crate::{
    geometry::Vec2,
    jobs::{Board, JobId, StationId},
    report::Shares,
};
use bevy::prelude::*;

#[derive(Resource, Default)]
pub struct Jobs {
    pub board: Board,
    /// The stations that a load could not be brought to, because something blocks them for good.
    pub closed: Vec<StationId>,
    /// When the dispatcher next looks, unless a job is released or a robot gets free before.
    pub next_dispatch: f64,
}

/// On each scheduled robot that has no goals of its own, in a level with jobs.
#[derive(Component, Default)]
pub struct Hauler {
    pub job: Option<JobId>,
    pub is_loaded: bool,
    /// Its count of changed goals once it has taken up the job's. Any other means that a program has given it goals.
    pub edition: u32,
    /// Where it stands while it has no job.
    pub parking: Option<StationId>,
    /// The stations that it is not sent to, and until when.
    pub barred: Vec<(StationId, f64)>,
    /// Why it cannot go on with its job, until that is taken up.
    pub setback: Option<Setback>,
    /// How many jobs it has given back since it last did one.
    pub setbacks: u32,
    pub jobs_done: usize,
    pub ticks: Ticks,
}

pub struct Setback {
    /// What is in its way, or the goal that the walls leave it no way to.
    pub at: Vec2,
    pub is_walled_off: bool,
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
