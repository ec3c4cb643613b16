//! The ant colony of equations 1 to 3: a short path through all points, from the first to the last.

use crate::{
    planner::params::parameters,
    random::{Rng, roulette},
};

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
    /// Pairs of points with a noticeable trail, and its strength from 0 to 1.
    pub trails: Vec<(usize, usize, f32)>,
}

/// Orders `count` points so that the path from point 0 to the last point is short.
pub fn order(
    settings: &Settings,
    rng: &mut Rng,
    count: usize,
    distance: impl Fn(usize, usize) -> f64,
) -> Tour {
    let mut apart = vec![0.0; count * count];
    let pairs = || (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
    for (i, j) in pairs() {
        apart[i * count + j] = distance(i, j).max(1e-6);
        apart[j * count + i] = apart[i * count + j];
    }

    let length = |path: &[usize]| {
        path.windows(2)
            .map(|leg| apart[leg[0] * count + leg[1]])
            .sum::<f64>()
            .max(1e-6)
    };
    let nearness: Vec<_> = apart
        .iter()
        .map(|apart| apart.max(1e-6).powf(-settings.beta))
        .collect();
    let mut best: Vec<_> = (0..count).collect();
    let mut pheromone = vec![settings.ants as f64 * settings.q / length(&best); count * count];

    for _ in 0..settings.iterations {
        let appeal: Vec<_> = pheromone
            .iter()
            .zip(&nearness)
            .map(|(tau, eta)| tau.powf(settings.alpha) * eta)
            .collect();

        for tau in pheromone.iter_mut() {
            *tau *= 1.0 - settings.rho;
        }
        for _ in 0..settings.ants {
            let mut path = walk(count, &appeal, rng);
            if settings.local_search {
                two_opt(&mut path, |i, j| apart[i * count + j]);
            }
            let deposit = settings.q / length(&path);
            for leg in path.windows(2) {
                pheromone[leg[0] * count + leg[1]] += deposit;
                pheromone[leg[1] * count + leg[0]] += deposit;
            }
            if length(&path) < length(&best) {
                best = path;
            }
        }
    }

    let strongest = pheromone.iter().copied().fold(0.0, f64::max);
    let trails = pairs().map(|(i, j)| (i, j, (pheromone[i * count + j] / strongest) as f32));
    Tour {
        order: best,
        trails: trails.filter(|trail| trail.2 > 0.03).collect(),
    }
}

/// Equation 1: each next point is drawn in proportion to its appeal.
fn walk(count: usize, appeal: &[f64], rng: &mut Rng) -> Vec<usize> {
    let mut path: Vec<_> = (0..count).collect();
    let mut weights = Vec::new();
    for next in 1..count.saturating_sub(2) {
        weights.clear();
        weights.extend(
            path[next..count - 1]
                .iter()
                .map(|to| appeal[path[next - 1] * count + to]),
        );
        path.swap(next, next + roulette(&weights, rng));
    }
    path
}

/// Reverses inner stretches of the path for as long as that shortens it.
fn two_opt(path: &mut [usize], apart: impl Fn(usize, usize) -> f64) {
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for i in 1..path.len().saturating_sub(2) {
            for j in i + 1..path.len() - 1 {
                let before = apart(path[i - 1], path[i]) + apart(path[j], path[j + 1]);
                if apart(path[i - 1], path[j]) + apart(path[i], path[j + 1]) < before - 1e-9 {
                    path[i..=j].reverse();
                    improved = true;
                }
            }
        }
    }
}
