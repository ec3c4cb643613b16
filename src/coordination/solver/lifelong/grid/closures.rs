//! The edges that something stands in the way of. A brief closure is waited out; a lasting one changes the costs-to-go.

use super::network::Network;
use crate::geometry::{Capsule, Vec2};
use std::collections::BTreeMap;

/// A closure lasts once it is this many seconds old, which is more than a person pauses for.
pub const LASTING: f64 = 5.0;
/// Changing the costs takes long, so what robots have only sensed must have stood for this many seconds.
const PRICED_IF_SENSED: f64 = 12.0;
/// The costs are changed no more often than this, in seconds.
const RENEWAL_PERIOD: f64 = 3.0;
/// What a lasting closure adds, in steps. It is finite, so that a robot with no other way still comes up to it.
const LASTING_COST: f32 = 200.0;

#[derive(Clone, Copy)]
pub struct Closure {
    /// A point of what stands there.
    pub at: Vec2,
    pub since: f64,
    pub is_by_a_robot: bool,
}

pub struct Closures {
    /// By the edges' numbers.
    present: BTreeMap<usize, Closure>,
    before: BTreeMap<usize, Closure>,
    /// For each edge.
    open_costs: Vec<f32>,
    priced: Vec<usize>,
    last_renewal: f64,
}

/// Whether a disc that moves along a line comes nearer to a body than it may, and than it is.
pub fn approaches(way: Capsule, body: &Capsule) -> bool {
    let gap = way.gap(body);
    gap < 0.0 && gap < body.distance(way.a) - way.radius - 1e-6
}

impl Closures {
    pub fn new(network: &Network) -> Self {
        Self {
            present: BTreeMap::new(),
            before: BTreeMap::new(),
            open_costs: (0..network.roadmap.edge_count())
                .map(|edge| network.roadmap.cost(edge))
                .collect(),
            priced: Vec::new(),
            last_renewal: f64::NEG_INFINITY,
        }
    }

    pub fn get(&self, edge: usize) -> Option<&Closure> {
        self.present.get(&edge)
    }

    pub fn is_empty(&self) -> bool {
        self.present.is_empty()
    }

    /// Opens all edges. Those that are closed again before the next time keep their age.
    pub fn begin_round(&mut self, network: &mut Network) {
        self.before = std::mem::take(&mut self.present);
        for edge in self.before.keys() {
            network.is_closed[*edge] = false;
        }
    }

    /// Closes the edges on which a disc of this radius would approach a body.
    pub fn close_round(
        &mut self,
        network: &mut Network,
        body: &Capsule,
        radius: f64,
        closure: Closure,
    ) {
        let Network {
            roadmap,
            is_closed,
            side,
            ..
        } = network;
        let reach = body.length() / 2.0 + body.radius + radius + *side;
        roadmap.each_near(body.middle(), reach, |from| {
            for (edge, to) in roadmap.edges(from).zip(roadmap.neighbours(from)) {
                let [a, b] = [from, *to].map(|cell| roadmap.places[cell]);
                if !is_closed[edge] && approaches(Capsule { a, b, radius }, body) {
                    is_closed[edge] = true;
                    let since = self
                        .before
                        .get(&edge)
                        .map_or(closure.since, |known| known.since.min(closure.since));
                    self.present.insert(edge, Closure { since, ..closure });
                }
            }
        });
    }

    /// Puts the lasting closures into the network's costs, if it is time for that. Says whether those have changed.
    pub fn price(&mut self, network: &mut Network, time: f64) -> bool {
        let lasting = self.present.iter().filter(|(_, closure)| {
            time - closure.since
                >= if closure.is_by_a_robot {
                    LASTING
                } else {
                    PRICED_IF_SENSED
                }
        });
        let lasting: Vec<_> = lasting.map(|(edge, _)| *edge).collect();
        if lasting == self.priced || time - self.last_renewal < RENEWAL_PERIOD {
            return false;
        }
        let mut costs = self.open_costs.clone();
        for edge in &lasting {
            costs[*edge] += LASTING_COST * network.wait_cost;
        }
        network.roadmap.set_costs(costs);
        (self.priced, self.last_renewal) = (lasting, time);
        true
    }
}
