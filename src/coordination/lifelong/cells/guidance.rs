//! Tolls against oncoming traffic and crowds, from a traffic assignment of the trips that the level asks for.
//!
//! Each sample trip in turn takes its cheapest way, given the ways of the others. Busy aisles become one-way streets,
//! and a small fleet pays next to nothing. After Chen, Harabor, Li and Stuckey, *Traffic flow optimisation for
//! lifelong multi-agent path finding*.

use super::network::{Cell, Network};

const ROUNDS: usize = 4;
/// No further round begins after this many expansions.
const MOST_WORK: usize = 20_000_000;
/// Two robots that meet on open floor lose this many steps. In a passage they lose this many more for each of its cells.
const MEETING_LOSS: f32 = 8.0;
const MEETING_LOSS_FOR_A_CELL: f32 = 4.0;
/// The steps lost on entering a cell that is always taken.
const CROWDING_LOSS: f32 = 2.0;

/// Sets the network's costs. Gives the share of the time for which each cell is taken.
pub fn guide(network: &mut Network, trips: &[[Cell; 2]], robots: usize) -> Vec<f32> {
    let mut assignment = Assignment::new(network, trips, robots);
    let mut ways = vec![Vec::new(); trips.len()];
    for _ in 0..ROUNDS {
        if assignment.work > MOST_WORK {
            break;
        }
        for (way, [from, to]) in ways.iter_mut().zip(trips) {
            assignment.count(way, -1.0);
            let (cheapest, work) =
                network.cheapest_way(*from, *to, |from, to| assignment.cost(from, to));
            *way = cheapest;
            assignment.work += work;
            assignment.count(way, 1.0);
        }
    }

    let moves = ways.iter().flat_map(|way| way.windows(2));
    let costs: Vec<_> = moves
        .map(|ends| assignment.cost(ends[0], ends[1]))
        .collect();
    let mut edges = network.edges.clone();
    for (from, edges) in Cell::number(&mut edges) {
        for edge in edges {
            edge.cost = assignment.cost(from, edge.to);
        }
    }
    let Assignment { entering, .. } = assignment;

    network.edges = edges;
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
    /// For each cell and each of its edges.
    leaving: Vec<[f32; 4]>,
    entering: Vec<f32>,
    meeting_losses: Vec<f32>,
    work: usize,
}

impl<'a> Assignment<'a> {
    fn new(network: &'a Network, trips: &[[Cell; 2]], robots: usize) -> Self {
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
            leaving: vec![[0.0; 4]; network.len()],
            entering: vec![0.0; network.len()],
            meeting_losses: meeting_losses.collect(),
            work: 0,
        }
    }

    fn count(&mut self, way: &[Cell], sign: f32) {
        for ends in way.windows(2) {
            let slot = self.network.slot(ends[0], ends[1]);
            self.leaving[ends[0]][slot] += sign * self.flow_of_a_way;
            self.entering[ends[1]] += sign * self.flow_of_a_way;
        }
    }

    fn cost(&self, from: Cell, to: Cell) -> f32 {
        let oncoming = self.leaving[to][self.network.slot(to, from)];
        let meeting_loss = self.meeting_losses[from].max(self.meeting_losses[to]);
        let toll = meeting_loss * oncoming + CROWDING_LOSS * self.entering[to];
        1.0 + toll.max(0.0)
    }
}
