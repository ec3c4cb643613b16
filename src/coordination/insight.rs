//! What a coordination method can show of its work.

use crate::geometry::Vec2;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Insight {
    /// The link lines, or the roadmap's edges.
    pub lines: Vec<[Vec2; 2]>,
    pub waypoints: Vec<Vec2>,
    /// The best cost after each generation or round; infinite while nothing safe is known.
    pub history: Vec<f64>,
    /// For each robot, the distinct routes of its last population, the chosen one first.
    pub candidates: Vec<Vec<Vec<Vec2>>>,
    pub pairs: Vec<PairMatrices>,
}

impl Insight {
    /// Each generation or round that has a safe plan, as x, with its cost as y.
    pub fn finite_history(&self) -> Vec<Vec2> {
        (0..)
            .zip(&self.history)
            .map(|(round, cost)| Vec2::new(f64::from(round), *cost))
            .filter(|point| point.is_finite())
            .collect()
    }
}

/// The paper's matrices for two robots' candidate routes, in metres. Rows are the first robot's routes.
/// A pair of routes that would deadlock is infinite.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PairMatrices {
    pub robots: [usize; 2],
    pub waits: [Vec<Vec<f64>>; 2],
    pub h: Vec<Vec<f64>>,
}
