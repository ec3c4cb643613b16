//! For each vertex, what the way from there to a goal costs. Those in use are kept, within a bound on memory.

use super::frontier::Frontier;
use crate::{
    coordination::roadmap::{Edge, Roadmap, Vertex},
    geometry::least_by,
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard};

pub type CostToGo = Arc<[f32]>;

/// Past this many costs, those that nobody holds are dropped.
const MOST_COSTS: usize = 48 << 20;

/// Dijkstra's search against the edges. `costs` are those of ending on each vertex.
pub fn dijkstra(roadmap: &Roadmap, mut costs: Vec<f32>) -> CostToGo {
    let mut open = Frontier::new();
    for (vertex, cost) in (0..).zip(&costs).filter(|(_, cost)| cost.is_finite()) {
        open.push(*cost, vertex);
    }
    while let Some((cost, vertex)) = open.pop() {
        let vertex = Vertex::new(vertex as usize);
        if cost > costs[vertex] {
            continue;
        }
        for (from, edge) in roadmap.arriving(vertex) {
            let via_edge = cost + roadmap.cost(edge);
            if via_edge < costs[from] {
                costs[from] = via_edge;
                open.push(via_edge, from.index() as u32);
            }
        }
    }
    costs.into()
}

/// To the nearest of these.
pub fn to_any_of(roadmap: &Roadmap, goals: impl IntoIterator<Item = Vertex>) -> CostToGo {
    let mut costs = vec![f32::INFINITY; roadmap.len()];
    for goal in goals {
        costs[goal] = 0.0;
    }
    dijkstra(roadmap, costs)
}

/// The cheapest way from a vertex, as far as the costs fall.
pub fn descent(roadmap: &Roadmap, from: Vertex, costs: &[f32]) -> impl Iterator<Item = Vertex> {
    std::iter::successors(Some(from), move |vertex| {
        let via = |edge: &&Edge| f64::from(costs[edge.to] + edge.cost);
        let next = least_by(roadmap.leaving(*vertex), via)?.to;
        (costs[next] < costs[*vertex]).then_some(next)
    })
}

/// For one roadmap, while its costs stay as they are.
#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<Vertex, CostToGo>>);

impl Cache {
    fn known(&self) -> MutexGuard<'_, FxHashMap<Vertex, CostToGo>> {
        self.0
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub fn get(&self, roadmap: &Roadmap, goal: Vertex) -> CostToGo {
        if let Some(known) = self.known().get(&goal) {
            return known.clone();
        }
        let costs = to_any_of(roadmap, [goal]);
        let mut known = self.known();
        if known.len() * costs.len() > MOST_COSTS {
            known.retain(|_, costs| Arc::strong_count(costs) > 1);
        }
        known.insert(goal, costs.clone());
        costs
    }

    /// Works out those for these goals on all threads, as far as there is room.
    pub fn prepare(&self, roadmap: &Roadmap, goals: impl Iterator<Item = Vertex>) {
        let mut goals: Vec<_> = goals.collect();
        goals.sort_unstable();
        goals.dedup();
        goals.truncate(MOST_COSTS / roadmap.len().max(1));
        goals
            .par_iter()
            .for_each(|goal| _ = self.get(roadmap, *goal));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_way_back_on_a_one_way_ring_leads_all_round() {
        let ring = Roadmap::in_a_row(4, &[[0, 1], [1, 2], [2, 3], [3, 0]]);
        let costs = Cache::default().get(&ring, Vertex::new(1));
        assert_eq!(*costs, [1.0, 0.0, 5.0, 4.0]);
        assert!(
            descent(&ring, Vertex::new(2), &costs)
                .map(Vertex::index)
                .eq([2, 3, 0, 1])
        );
    }
}
