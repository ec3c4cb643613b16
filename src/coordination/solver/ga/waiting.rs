//! The waiting matrices. An entry is computed once for each pair of routes, however often it recurs.

use super::{
    conflicts::{self, Conflict},
    orders::{self, Jam, Meeting, Timing},
    settings::Settings,
};
use crate::{
    coordination::{problem::AgentId, reservation::trajectory::Trajectory},
    geometry::Vec2,
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

/// Stands in for the infinite wait of a deadlock, so that fewer deadlocks still count as better than more.
pub const DEADLOCK: f64 = 1e9;

/// Finding the conflicts of a piece with another route takes as long as timing it this often.
const FINDING_WORK: usize = 6;
const FINDING_WORK_FOR_SWEEPS: usize = 30;

/// A route in a robot's population. Equal chromosomes of one robot share their number.
#[derive(Clone)]
pub struct Individual {
    pub agent: AgentId,
    pub number: u32,
    pub trajectory: Arc<Trajectory>,
}

impl Individual {
    /// The paper's L.
    pub fn length(&self) -> f64 {
        self.trajectory.cost
    }
}

pub type RoutePair<'a> = (&'a Individual, &'a Individual);

/// Each of `rows` with each of `columns`.
pub fn all_pairs<'a>(
    rows: &'a [Individual],
    columns: &'a [Individual],
) -> impl Iterator<Item = RoutePair<'a>> {
    rows.iter()
        .flat_map(move |a| columns.iter().map(move |b| (a, b)))
}

/// Each route with each later one.
pub fn pairs_within(routes: &[Individual]) -> impl Iterator<Item = RoutePair<'_>> {
    routes
        .iter()
        .enumerate()
        .flat_map(|(index, a)| routes[index + 1..].iter().map(move |b| (a, b)))
}

/// Two routes, that of the lower agent first.
#[derive(Clone, Copy)]
struct OrderedPair<'a>([&'a Individual; 2]);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key {
    agents: [AgentId; 2],
    numbers: [u32; 2],
}

impl<'a> OrderedPair<'a> {
    fn new(a: &'a Individual, b: &'a Individual) -> Self {
        Self(if a.agent < b.agent { [a, b] } else { [b, a] })
    }

    fn key(&self) -> Key {
        Key {
            agents: self.0.map(|route| route.agent),
            numbers: self.0.map(|route| route.number),
        }
    }
}

pub struct WaitingMatrices {
    find_conflicts: fn(&Trajectory, &Trajectory) -> Vec<Conflict>,
    /// The paper's M_a and M_b: each robot's w if the two drove these routes with nobody else about.
    entries: FxHashMap<Key, [f64; 2]>,
    /// A sum, which is the same in whatever order the threads add to it.
    work: AtomicUsize,
}

impl WaitingMatrices {
    pub fn new(settings: &Settings) -> Self {
        let find_conflicts = if settings.by_edges() {
            conflicts::between_edges
        } else {
            conflicts::between_bodies
        };
        Self {
            find_conflicts,
            entries: FxHashMap::default(),
            work: AtomicUsize::new(0),
        }
    }

    /// How many pieces have been timed, or as good as.
    pub fn work(&self) -> usize {
        self.work.load(Ordering::Relaxed)
    }

    /// Computes the entries that are still missing, in parallel. An entry must be filled before it is read.
    pub fn fill<'a>(&mut self, pairs: impl Iterator<Item = RoutePair<'a>>) {
        let mut missing: Vec<_> = pairs
            .map(|(a, b)| OrderedPair::new(a, b))
            .filter(|pair| !self.entries.contains_key(&pair.key()))
            .collect();
        missing.sort_unstable_by_key(OrderedPair::key);
        missing.dedup_by_key(|pair| pair.key());

        let entries: Vec<_> = missing
            .par_iter()
            .with_min_len(4)
            .map(|pair| (pair.key(), self.compute(pair)))
            .collect();
        self.entries.extend(entries);
    }

    fn compute(&self, pair: &OrderedPair) -> [f64; 2] {
        match self.time(&pair.0.map(|route| &*route.trajectory)) {
            Ok(timing) => [timing.waits[0], timing.waits[1]],
            Err(_) => [DEADLOCK; 2],
        }
    }

    fn entry(&self, a: &Individual, b: &Individual) -> [f64; 2] {
        self.entries[&OrderedPair::new(a, b).key()]
    }

    /// The w of `route` beside `other`.
    pub fn wait_of(&self, route: &Individual, other: &Individual) -> f64 {
        let [first, second] = self.entry(route, other);
        if route.agent < other.agent {
            first
        } else {
            second
        }
    }

    pub fn both_waits(&self, a: &Individual, b: &Individual) -> f64 {
        let [first, second] = self.entry(a, b);
        first + second
    }

    /// Both waits of `route` and each of `others`.
    pub fn waits_among(&self, route: &Individual, others: &[Individual]) -> f64 {
        others
            .iter()
            .map(|other| self.both_waits(route, other))
            .sum()
    }

    /// The paper's H = F_a + F_bᵀ for one pair of routes.
    pub fn h(&self, a: &Individual, b: &Individual) -> f64 {
        a.length() + b.length() + self.both_waits(a, b)
    }

    /// All lengths, and the waits of every pair as if it were alone.
    pub fn pairwise_cost(&self, routes: &[Individual]) -> f64 {
        let waits = pairs_within(routes).map(|(a, b)| self.both_waits(a, b));
        routes.iter().map(Individual::length).chain(waits).sum()
    }

    pub fn conflict_places(&self, a: &Individual, b: &Individual) -> Vec<Vec2> {
        let conflicts = (self.find_conflicts)(&a.trajectory, &b.trajectory);
        conflicts.iter().map(|conflict| conflict.at).collect()
    }

    /// Times all of these routes together. The result numbers the agents as `trajectories` does.
    pub fn time(&self, trajectories: &[&Trajectory]) -> Result<Timing, Jam> {
        let mut meetings = Vec::new();
        for (a, ours) in AgentId::number(trajectories) {
            for (b, theirs) in AgentId::number(trajectories).skip(a.index() + 1) {
                let conflicts = (self.find_conflicts)(ours, theirs);
                meetings.extend(conflicts.into_iter().map(|conflict| Meeting {
                    agents: [a, b],
                    conflict,
                }));
            }
        }
        let pieces: usize = trajectories
            .iter()
            .map(|trajectory| trajectory.pieces.len())
            .sum();
        let finding = if trajectories[0].sweeps.is_empty() {
            FINDING_WORK
        } else {
            FINDING_WORK_FOR_SWEEPS
        };
        self.work.fetch_add(
            pieces * (finding * (trajectories.len() - 1) + meetings.len()),
            Ordering::Relaxed,
        );
        orders::solve(trajectories, &meetings)
    }
}
