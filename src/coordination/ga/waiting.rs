//! The waiting matrices. An entry is computed once for each pair of routes, however often it recurs.

use super::{
    Settings,
    conflicts::{self, Conflict},
    orders::{self, Jam, Meeting, Timing},
    track::Track,
};
use crate::geometry::Vec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Stands in for the infinite wait of a deadlock, so that fewer deadlocks still count as better than more.
pub const DEADLOCK: f64 = 1e9;

/// A route in a robot's population. Equal chromosomes of one robot share their number.
#[derive(Clone)]
pub struct Individual {
    pub robot: usize,
    pub number: u32,
    pub track: Arc<Track>,
}

impl Individual {
    pub fn length(&self) -> f64 {
        self.track.cost
    }

    fn key(&self) -> (u32, u32) {
        (self.robot as u32, self.number)
    }
}

pub struct WaitingMatrices {
    find_conflicts: fn(&Track, &Track) -> Vec<Conflict>,
    entries: FxHashMap<[(u32, u32); 2], [f64; 2]>,
}

fn in_order<'a>(a: &'a Individual, b: &'a Individual) -> [&'a Individual; 2] {
    if a.robot < b.robot { [a, b] } else { [b, a] }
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
        }
    }

    /// Computes the entries that are still missing, in parallel.
    pub fn fill<'a>(&mut self, pairs: impl Iterator<Item = (&'a Individual, &'a Individual)>) {
        let key = |pair: &[&Individual; 2]| pair.map(Individual::key);
        let mut missing: Vec<_> = pairs
            .map(|(a, b)| in_order(a, b))
            .filter(|pair| !self.entries.contains_key(&key(pair)))
            .collect();
        missing.sort_unstable_by_key(key);
        missing.dedup_by_key(|pair| key(pair));
        let entry = |pair: &[&Individual; 2]| {
            let waits = self
                .time(&pair.map(|route| &*route.track))
                .map(|timing| [timing.waits[0], timing.waits[1]]);
            (key(pair), waits.unwrap_or([DEADLOCK; 2]))
        };
        let entries: Vec<_> = missing.par_iter().with_min_len(4).map(entry).collect();
        self.entries.extend(entries);
    }

    /// The waits of `a` and of `b` if they drove these routes with nobody else about. The entry must be filled.
    pub fn waits(&self, a: &Individual, b: &Individual) -> [f64; 2] {
        let [first, second] = self.entries[&in_order(a, b).map(Individual::key)];
        if a.robot < b.robot {
            [first, second]
        } else {
            [second, first]
        }
    }

    pub fn both_waits(&self, a: &Individual, b: &Individual) -> f64 {
        self.waits(a, b).iter().sum()
    }

    /// The paper's H = F_a + F_bᵀ for one pair of routes.
    pub fn h(&self, a: &Individual, b: &Individual) -> f64 {
        a.length() + b.length() + self.both_waits(a, b)
    }

    pub fn places(&self, a: &Individual, b: &Individual) -> Vec<Vec2> {
        (self.find_conflicts)(&a.track, &b.track)
            .iter()
            .map(|conflict| conflict.at)
            .collect()
    }

    /// Times all of these routes together.
    pub fn time(&self, tracks: &[&Track]) -> Result<Timing, Jam> {
        let pairs = (0..tracks.len()).flat_map(|a| (a + 1..tracks.len()).map(move |b| [a, b]));
        let found: Vec<_> = pairs
            .map(|[a, b]| ([a, b], (self.find_conflicts)(tracks[a], tracks[b])))
            .collect();
        let meetings = found.iter().flat_map(|(robots, all)| {
            all.iter().map(|conflict| Meeting {
                robots: *robots,
                conflict,
            })
        });
        orders::solve(tracks, &meetings.collect::<Vec<_>>())
    }
}
