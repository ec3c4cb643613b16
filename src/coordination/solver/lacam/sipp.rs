//! Safe-interval path planning (Phillips and Likhachev): one agent's earliest way among the paths of the others.

use super::instance::{Instance, Path};
use crate::coordination::{problem::AgentId, roadmap::Vertex};
use std::{cmp::Reverse, collections::BinaryHeap};

/// The last step of a stay on a goal. One more can still be added to it.
const FOR_EVER: u32 = u32::MAX - 1;
const UNREACHED: u32 = u32::MAX;
const NO_PARENT: u32 = u32::MAX;
/// A cost must fit into 16 bits of a [`Key`].
const MOST_COST: usize = 0xffff;

/// An agent's stay on a vertex, both steps included.
#[derive(Clone, Copy)]
pub struct Stay {
    pub first: u32,
    pub last: u32,
    pub agent: AgentId,
}

/// For each vertex, the stays on it in the order of time.
pub struct Reservations(Vec<Vec<Stay>>);

fn stays(agent: AgentId, path: &Path) -> impl Iterator<Item = (Vertex, Stay)> + '_ {
    let mut steps_before = 0;
    path.chunk_by(|a, b| a == b).map(move |run| {
        let first = steps_before as u32;
        steps_before += run.len();
        let last = if steps_before == path.len() {
            FOR_EVER
        } else {
            steps_before as u32 - 1
        };
        (run[0], Stay { first, last, agent })
    })
}

impl Reservations {
    pub fn new(vertices: usize) -> Self {
        Self(vec![Vec::new(); vertices])
    }

    pub fn on(&self, vertex: Vertex) -> &[Stay] {
        &self.0[vertex]
    }

    pub fn add(&mut self, agent: AgentId, path: &Path) {
        for (vertex, stay) in stays(agent, path) {
            let list = &mut self.0[vertex];
            list.insert(list.partition_point(|other| other.first < stay.first), stay);
        }
    }

    pub fn remove(&mut self, agent: AgentId, path: &Path) {
        for (vertex, stay) in stays(agent, path) {
            let list = &mut self.0[vertex];
            list.remove(list.partition_point(|other| other.first < stay.first));
        }
    }

    pub fn agent_at(&self, vertex: Vertex, step: u32) -> Option<AgentId> {
        let list = self.on(vertex);
        let stay = list.get(list.partition_point(|stay| stay.last < step))?;
        (stay.first <= step).then_some(stay.agent)
    }
}

/// A vertex and a safe interval on it, which is numbered by the stay that ends it.
#[derive(Clone, Copy)]
struct Node {
    vertex: Vertex,
    interval: u32,
    arrival: u32,
    parent: u32,
}

/// A node's place in the open list: by the earliest possible end, then by nearness to the goal.
/// It is packed into one word, because comparing keys is most of the search's time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(Reverse<u64>);

impl Key {
    fn node(self) -> usize {
        self.0.0 as u32 as usize
    }
}

/// What one search is for.
struct Query<'a> {
    instance: &'a Instance<'a>,
    others: &'a Reservations,
    distances: &'a [u16],
    /// The step from which nobody else comes to the goal.
    goal_is_free: u32,
    most_cost: u32,
}

impl Query<'_> {
    #[inline]
    fn steps_left(&self, vertex: Vertex) -> u32 {
        self.distances[vertex].into()
    }

    #[inline]
    fn key(&self, node: usize, vertex: Vertex, arrival: u32) -> Key {
        let left = self.steps_left(vertex);
        let earliest_end = (arrival + left).max(self.goal_is_free);
        Key(Reverse(
            (u64::from(earliest_end) << 48) | (u64::from(left) << 32) | node as u64,
        ))
    }

    /// Following one agent while another follows us is a swap if they are the same, and may be a ring.
    #[inline]
    fn is_squeezed(&self, arrival: u32, ahead: Option<&Stay>, behind: Option<&Stay>) -> bool {
        let Some((ahead, behind)) = ahead.zip(behind) else {
            return false;
        };
        arrival == behind.first
            && arrival == ahead.last + 1
            && (ahead.agent == behind.agent || !self.instance.graph.allows_rings)
    }
}

/// Where a vertex's nodes are, if `search` is the present one.
#[derive(Clone, Copy, Default)]
struct Seen {
    search: u32,
    first_node: u32,
}

/// The search's memory, kept between searches.
pub struct Sipp {
    seen: Vec<Seen>,
    nodes: Vec<Node>,
    open: BinaryHeap<Key>,
    search: u32,
    pub expansions: usize,
}

impl Sipp {
    pub fn new(vertices: usize) -> Self {
        Self {
            seen: vec![Seen::default(); vertices],
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            search: 0,
            expansions: 0,
        }
    }

    /// The agent's path of least cost, if there is one that costs at most `most_cost`.
    pub fn find(
        &mut self,
        instance: &Instance,
        others: &Reservations,
        agent: AgentId,
        most_cost: usize,
    ) -> Option<Path> {
        let goal = instance.goals[agent];
        let query = Query {
            instance,
            others,
            distances: &instance.distances[agent],
            goal_is_free: others.on(goal).last().map_or(0, |stay| stay.last + 1),
            most_cost: most_cost.min(MOST_COST) as u32,
        };
        if query.goal_is_free > query.most_cost {
            return None;
        }

        self.search += 1;
        self.nodes.clear();
        self.open.clear();
        self.reach(
            &query,
            Node {
                vertex: instance.starts[agent],
                interval: 0,
                arrival: 0,
                parent: NO_PARENT,
            },
        );

        while let Some(key) = self.open.pop() {
            let node = self.nodes[key.node()];
            let is_outdated = key != query.key(key.node(), node.vertex, node.arrival);
            if is_outdated {
                continue;
            }
            let next_comer = others.on(node.vertex).get(node.interval as usize);
            if node.vertex == goal && next_comer.is_none() {
                return Some(self.path_to(key.node()));
            }

            self.expansions += 1;
            for &neighbour in instance.graph.neighbours(node.vertex) {
                self.step_to(&query, key.node(), next_comer, neighbour);
            }
        }
        None
    }

    /// Reaches each safe interval of `vertex` that can be entered before `next_comer` needs the parent's vertex.
    #[inline(always)]
    fn step_to(&mut self, query: &Query, parent: usize, next_comer: Option<&Stay>, vertex: Vertex) {
        let earliest = self.nodes[parent].arrival + 1;
        let latest = next_comer.map_or(FOR_EVER, |stay| stay.first);
        let left = query.steps_left(vertex);
        if earliest + left > query.most_cost {
            return;
        }

        let stays = query.others.on(vertex);
        for interval in stays.partition_point(|stay| stay.first <= earliest)..=stays.len() {
            let last_leaver = stays[..interval].last();
            let arrival = last_leaver.map_or(0, |stay| stay.last + 1).max(earliest);
            if arrival > latest || arrival + left > query.most_cost {
                break;
            }
            let is_over = stays
                .get(interval)
                .is_some_and(|stay| arrival >= stay.first);
            if !is_over && !query.is_squeezed(arrival, last_leaver, next_comer) {
                self.reach(
                    query,
                    Node {
                        vertex,
                        interval: interval as u32,
                        arrival,
                        parent: parent as u32,
                    },
                );
            }
        }
    }

    /// Opens the node, unless it has been reached as early before.
    #[inline(always)]
    fn reach(&mut self, query: &Query, node: Node) {
        let seen = &mut self.seen[node.vertex];
        if seen.search != self.search {
            *seen = Seen {
                search: self.search,
                first_node: self.nodes.len() as u32,
            };
            let intervals = query.others.on(node.vertex).len() + 1;
            self.nodes.resize(
                self.nodes.len() + intervals,
                Node {
                    arrival: UNREACHED,
                    ..node
                },
            );
        }

        let index = (seen.first_node + node.interval) as usize;
        if node.arrival < self.nodes[index].arrival {
            self.nodes[index] = node;
            self.open.push(query.key(index, node.vertex, node.arrival));
        }
    }

    fn path_to(&self, last: usize) -> Path {
        let mut path = vec![Vertex::default(); self.nodes[last].arrival as usize + 1];
        let mut until = path.len();
        let mut index = last;
        while let Some(node) = self.nodes.get(index) {
            path[node.arrival as usize..until].fill(node.vertex);
            until = node.arrival as usize;
            index = node.parent as usize;
        }
        path
    }
}
