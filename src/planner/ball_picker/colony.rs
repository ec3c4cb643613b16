//! The ant colony of equations 1 to 3: a short path through all points, from the first to the last.

use crate::{
    params::parameters,
    random::{Rng, roulette},
};
use std::ops::Index;

/// A trail is worth drawing from this share of the strongest.
const NOTICEABLE: f32 = 0.03;
/// No distance counts as less than this, which keeps nearness and deposits finite.
const LEAST_DISTANCE: f64 = 1e-6;

parameters! {
    pub struct Settings {
        /// Ants in each iteration
        ants: count(20, 1..=1000),
        /// Iterations of the colony
        iterations: count(40, 1..=10_000),
        /// Weight of the pheromone
        alpha: number(1.0, 0.0..=10.0),
        /// Weight of nearness
        beta: number(3.0, 0.0..=20.0),
        /// Share of the pheromone that evaporates in an iteration
        rho: number(0.3, 0.0..=0.999),
        /// Pheromone that an ant lays on its whole path
        q: number(1.0, 1e-6..=1e6),
        /// Shorten each ant's path by 2-opt before it lays pheromone
        local_search: switch(true),
    }
}

pub struct Tour {
    pub order: Vec<usize>,
    pub trails: Vec<Trail>,
}

/// The pheromone between two points.
pub struct Trail {
    pub ends: [usize; 2],
    /// From 0 to 1.
    pub strength: f32,
}

/// A value for each pair of points, the same both ways.
struct PairTable {
    count: usize,
    values: Vec<f64>,
}

impl PairTable {
    fn filled(count: usize, value: f64) -> Self {
        Self {
            count,
            values: vec![value; count * count],
        }
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        (0..self.count).flat_map(|i| (0..i).map(move |j| [i, j]))
    }

    fn add(&mut self, [i, j]: [usize; 2], amount: f64) {
        self.values[i * self.count + j] += amount;
        self.values[j * self.count + i] += amount;
    }

    fn sum_along(&self, path: &[usize]) -> f64 {
        path.windows(2).map(|leg| self[[leg[0], leg[1]]]).sum()
    }
}

impl Index<[usize; 2]> for PairTable {
    type Output = f64;

    fn index(&self, [i, j]: [usize; 2]) -> &f64 {
        &self.values[i * self.count + j]
    }
}

struct Colony<'a> {
    settings: &'a Settings,
    distances: PairTable,
    /// η^β, where η = 1/d.
    nearness: Vec<f64>,
    /// τ.
    pheromone: PairTable,
    best: Vec<usize>,
}

/// Orders `count` points so that the path from point 0 to the last point is short.
pub fn order(
    settings: &Settings,
    rng: &mut Rng,
    count: usize,
    distance: impl Fn(usize, usize) -> f64,
) -> Tour {
    let mut distances = PairTable::filled(count, 0.0);
    for [i, j] in distances.pairs() {
        distances.add([i, j], distance(i, j).max(LEAST_DISTANCE));
    }

    let mut colony = Colony::new(settings, distances);
    for _ in 0..settings.iterations {
        colony.iterate(rng);
    }
    Tour {
        trails: colony.trails(),
        order: colony.best,
    }
}

impl<'a> Colony<'a> {
    fn new(settings: &'a Settings, distances: PairTable) -> Self {
        let in_given_order: Vec<_> = (0..distances.count).collect();
        // As much as one iteration would lay if all ants took that path.
        let first_pheromone = settings.ants as f64 * settings.q
            / distances.sum_along(&in_given_order).max(LEAST_DISTANCE);
        Self {
            settings,
            nearness: distances
                .values
                .iter()
                .map(|distance| distance.max(LEAST_DISTANCE).powf(-settings.beta))
                .collect(),
            pheromone: PairTable::filled(distances.count, first_pheromone),
            distances,
            best: in_given_order,
        }
    }

    fn length(&self, path: &[usize]) -> f64 {
        self.distances.sum_along(path).max(LEAST_DISTANCE)
    }

    /// Equations 2 and 3: the pheromone evaporates, and each ant lays Q/L on its path.
    fn iterate(&mut self, rng: &mut Rng) {
        let appeal = self.appeal();
        for tau in &mut self.pheromone.values {
            *tau *= 1.0 - self.settings.rho;
        }

        for _ in 0..self.settings.ants {
            let mut path = walk(&appeal, rng);
            if self.settings.local_search {
                two_opt(&mut path, &self.distances);
            }

            let length = self.length(&path);
            for leg in path.windows(2) {
                self.pheromone
                    .add([leg[0], leg[1]], self.settings.q / length);
            }
            if length < self.length(&self.best) {
                self.best = path;
            }
        }
    }

    /// τ^α · η^β.
    fn appeal(&self) -> PairTable {
        let pairs = self.pheromone.values.iter().zip(&self.nearness);
        PairTable {
            count: self.distances.count,
            values: pairs
                .map(|(tau, nearness)| tau.powf(self.settings.alpha) * nearness)
                .collect(),
        }
    }

    fn trails(&self) -> Vec<Trail> {
        let strongest = self.pheromone.values.iter().copied().fold(0.0, f64::max);
        self.pheromone
            .pairs()
            .map(|ends| Trail {
                ends,
                strength: (self.pheromone[ends] / strongest) as f32,
            })
            .filter(|trail| trail.strength > NOTICEABLE)
            .collect()
    }
}

/// Equation 1: each next point is drawn in proportion to its appeal.
fn walk(appeal: &PairTable, rng: &mut Rng) -> Vec<usize> {
    let count = appeal.count;
    let mut path: Vec<_> = (0..count).collect();
    let mut weights = Vec::new();
    for next in 1..count.saturating_sub(2) {
        let here = path[next - 1];
        let unvisited = &path[next..count - 1];
        weights.clear();
        weights.extend(unvisited.iter().map(|to| appeal[[here, *to]]));
        path.swap(next, next + roulette(&weights, rng));
    }
    path
}

/// Reverses inner stretches of the path for as long as that shortens it.
fn two_opt(path: &mut [usize], distances: &PairTable) {
    let mut has_improved = true;
    while has_improved {
        has_improved = false;
        for first in 1..path.len().saturating_sub(2) {
            for last in first + 1..path.len() - 1 {
                let before = path[first - 1];
                let after = path[last + 1];
                let as_it_is = distances[[before, path[first]]] + distances[[path[last], after]];
                let reversed = distances[[before, path[last]]] + distances[[path[first], after]];
                if reversed < as_it_is - 1e-9 {
                    path[first..=last].reverse();
                    has_improved = true;
                }
            }
        }
    }
}
