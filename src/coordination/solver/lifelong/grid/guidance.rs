//! Guidance costs against oncoming traffic and crowds, from a traffic assignment of the trips that the level asks for.
//!
//! Each sample trip in turn takes its cheapest way, given the ways of the others. Busy aisles become one-way streets,
//! and a small fleet pays next to nothing. After Chen, Harabor, Li and Stuckey, *Traffic flow optimisation for
//! lifelong multi-agent path finding*.

use super::network::Network;
use crate::coordination::{
    roadmap::Vertex,
    search::{a_star::a_star, cost_to_go::Cache},
};

const ROUNDS: usize = 4;
/// No further round begins after this many expansions.
const MOST_WORK: usize = 20_000_000;
/// Two robots that meet on open floor lose this many steps. In a passage they lose this many more for each of its cells.
const MEETING_LOSS: f32 = 8.0;
const MEETING_LOSS_FOR_A_CELL: f32 = 4.0;
/// The steps lost on entering a cell that is always taken.
const CROWDING_LOSS: f32 = 2.0;

/// The searches go by each goal's true distances if those take no more entries than this in all.
const MOST_DISTANCES: usize = 8 << 20;

/// Sets the network's costs. Gives the share of the time for which each cell is taken.
pub fn guide(network: &mut Network, trips: &[[Vertex; 2]], robots: usize) -> Vec<f32> {
    let roadmap = &network.roadmap;
    let goals: rustc_hash::FxHashSet<_> = trips.iter().map(|[_, to]| *to).collect();
    let distances = (goals.len() * roadmap.len() <= MOST_DISTANCES).then(Cache::default);
    if let Some(distances) = &distances {
        distances.prepare(roadmap, goals.into_iter());
    }

    let mut assignment = Assignment::new(network, trips, robots);
    let mut paths = vec![Vec::new(); trips.len()];
    let mut work = 0;
    for _ in 0..ROUNDS {
        if work > MOST_WORK {
            break;
        }
        for (path, &[from, to]) in paths.iter_mut().zip(trips) {
            assignment.count(path, -1.0);
            let steps = distances
                .as_ref()
                .map(|distances| distances.get(roadmap, to));
            let estimate = |cell: Vertex| {
                steps
                    .as_ref()
                    .map_or_else(|| network.least_steps(cell, to), |steps| steps[cell])
            };
            *path = a_star(
                roadmap,
                [from, to],
                |edge| assignment.costs[edge],
                estimate,
                &mut work,
            );
            assignment.count(path, 1.0);
        }
    }

    let Assignment {
        entering, costs, ..
    } = assignment;
    network.roadmap.set_costs(costs);
    let moves = paths.iter().flat_map(|path| path.windows(2));
    let costs: Vec<_> = moves.map(|ends| network.cost(ends[0], ends[1])).collect();
    if !costs.is_empty() {
        network.wait_cost = costs.iter().sum::<f32>() / costs.len() as f32;
    }
    entering
}

/// Flows are in robots a step.
struct Assignment<'a> {
    network: &'a Network,
    /// The flow that one sample's way stands for.
    flow_of_a_way: f32,
    /// These two are for each edge.
    along: Vec<f32>,
    costs: Vec<f32>,
    entering: Vec<f32>,
    meeting_losses: Vec<f32>,
}

impl<'a> Assignment<'a> {
    fn new(network: &'a Network, trips: &[[Vertex; 2]], robots: usize) -> Self {
        let steps: f32 = trips
            .iter()
            .map(|[from, to]| network.least_steps(*from, *to))
            .sum();
        let meeting_losses = network
            .passage_lengths()
            .into_iter()
            .map(|length| MEETING_LOSS + MEETING_LOSS_FOR_A_CELL * length as f32);
        Self {
            network,
            flow_of_a_way: robots as f32 / steps.max(1.0),
            along: vec![0.0; network.roadmap.edge_count()],
            costs: vec![1.0; network.roadmap.edge_count()],
            entering: vec![0.0; network.roadmap.len()],
            meeting_losses: meeting_losses.collect(),
        }
    }

    fn count(&mut self, path: &[Vertex], sign: f32) {
        for ends in path.windows(2) {
            self.along[self.network.edge(ends[0], ends[1])] += sign * self.flow_of_a_way;
            self.entering[ends[1]] += sign * self.flow_of_a_way;
        }
        for &to in path {
            for (from, edge) in self.network.roadmap.arriving(to) {
                self.costs[edge] = self.cost(from, to);
            }
        }
    }

    fn cost(&self, from: Vertex, to: Vertex) -> f32 {
        let oncoming = self
            .network
            .roadmap
            .edge(to, from)
            .map_or(0.0, |opposite| self.along[opposite]);
        let meeting_loss = self.meeting_losses[from].max(self.meeting_losses[to]);
        1.0 + (meeting_loss * oncoming + CROWDING_LOSS * self.entering[to]).max(0.0)
    }
}
