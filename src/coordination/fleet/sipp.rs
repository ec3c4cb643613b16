//! Safe-interval path planning (Phillips and Likhachev): one robot's earliest way among the paths of the others.

use super::graph::{Instance, NOBODY, Path, Vertex};
use std::{cmp::Reverse, collections::BinaryHeap};

const FOR_EVER: u32 = u32::MAX - 1;

/// A robot's stay on a vertex, both steps included.
#[derive(Clone, Copy)]
pub struct Stay {
    pub first: u32,
    pub last: u32,
    pub robot: u32,
}

/// For each vertex, the stays on it in the order of time.
pub struct Reservations(Vec<Vec<Stay>>);

fn stays(robot: usize, path: &Path) -> impl Iterator<Item = (Vertex, Stay)> + '_ {
    let mut first = 0;
    path.chunk_by(|a, b| a == b).map(move |run| {
        let end = first + run.len();
        let last = if end == path.len() {
            FOR_EVER
        } else {
            end as u32 - 1
        };

        (
            run[0],
            Stay {
                first: std::mem::replace(&mut first, end) as u32,
                last,
                robot: robot as u32,
            },
        )
    })
}

impl Reservations {
    pub fn new(vertices: usize) -> Self {
        Self(vec![Vec::new(); vertices])
    }

    pub fn on(&self, vertex: Vertex) -> &[Stay] {
        &self.0[vertex as usize]
    }

    pub fn add(&mut self, robot: usize, path: &Path) {
        for (vertex, stay) in stays(robot, path) {
            let list = &mut self.0[vertex as usize];
            list.insert(list.partition_point(|other| other.first < stay.first), stay);
        }
    }

    pub fn remove(&mut self, robot: usize, path: &Path) {
        for (vertex, stay) in stays(robot, path) {
            let list = &mut self.0[vertex as usize];
            list.remove(list.partition_point(|other| other.first < stay.first));
        }
    }

    pub fn robot_at(&self, vertex: Vertex, step: u32) -> Option<usize> {
        let list = self.on(vertex);
        list.get(list.partition_point(|stay| stay.last < step))
            .filter(|stay| stay.first <= step)
            .map(|s| s.robot as usize)
    }
}

/// A vertex and a free interval on it, numbered by the stay that ends it.
#[derive(Clone, Copy)]
struct Node {
    vertex: Vertex,
    interval: u32,
    arrival: u32,
    parent: u32,
}

/// The search's memory, kept between searches.
pub struct Sipp {
    /// For each vertex, the search that last saw it and where its intervals' nodes begin.
    seen: Vec<(u32, u32)>,
    nodes: Vec<Node>,
    open: BinaryHeap<Reverse<u64>>,
    search: u32,
    pub expansions: usize,
}

impl Sipp {
    pub fn new(vertices: usize) -> Self {
        Self {
            seen: vec![(0, 0); vertices],
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            search: 0,
            expansions: 0,
        }
    }

    #[inline]
    fn node(&mut self, vertex: Vertex, interval: usize, stays: usize) -> usize {
        let seen = &mut self.seen[vertex as usize];
        if seen.0 != self.search {
            *seen = (self.search, self.nodes.len() as u32);
            let unreached = |interval| Node {
                vertex,
                interval,
                arrival: u32::MAX,
                parent: NOBODY,
            };
            self.nodes.extend((0..=stays as u32).map(unreached));
        }
        seen.1 as usize + interval
    }

    /// The robot's path of least cost, if there is one that costs at most `limit`.
    pub fn find(
        &mut self,
        instance: &Instance,
        others: &Reservations,
        robot: usize,
        limit: usize,
    ) -> Option<Path> {
        let start = instance.starts[robot];
        let goal = instance.goals[robot];
        let distances = &instance.distances[robot];
        let goal_is_free = others.on(goal).last().map_or(0, |stay| stay.last + 1);
        let limit = limit.min(0xffff) as u32;

        // Ordered by the earliest possible end, then by nearness to the goal.
        let key = |arrival: u32, left: u32, node: usize| {
            Reverse(
                (u64::from((arrival + left).max(goal_is_free)) << 48)
                    | (u64::from(left) << 32)
                    | node as u64,
            )
        };
        if goal_is_free > limit {
            return None;
        }

        self.search += 1;
        self.nodes.clear();
        self.open.clear();
        let first = self.node(start, 0, others.on(start).len());
        self.nodes[first].arrival = 0;
        self.open
            .push(key(0, distances[start as usize].into(), first));

        while let Some(entry) = self.open.pop() {
            let index = entry.0 as u32 as usize;
            let Node {
                vertex,
                interval,
                arrival,
                ..
            } = self.nodes[index];
            if entry != key(arrival, distances[vertex as usize].into(), index) {
                continue;
            }

            let successor = others.on(vertex).get(interval as usize);
            if vertex == goal && successor.is_none() {
                return Some(self.path_to(index));
            }
            self.expansions += 1;
            let latest = successor.map_or(FOR_EVER, |stay| stay.first);

            for &next in instance.graph.neighbours(vertex) {
                let stays = others.on(next);
                let left = u32::from(distances[next as usize]);
                if arrival + 1 + left > limit {
                    continue;
                }

                for interval in
                    stays.partition_point(|stay| stay.first <= arrival + 1)..=stays.len()
                {
                    let before = interval.checked_sub(1).map(|before| &stays[before]);
                    let at = before.map_or(0, |stay| stay.last + 1).max(arrival + 1);
                    if at > latest || at + left > limit {
                        break;
                    }

                    // Following one robot while another follows us is a swap if they are the same, and may be a ring.
                    let squeezed = before.zip(successor).is_some_and(|(ahead, behind)| {
                        at == latest
                            && at == ahead.last + 1
                            && (ahead.robot == behind.robot || !instance.graph.allows_rings)
                    });
                    if squeezed || stays.get(interval).is_some_and(|stay| at >= stay.first) {
                        continue;
                    }

                    let node = self.node(next, interval, stays.len());
                    if at < self.nodes[node].arrival {
                        self.nodes[node].arrival = at;
                        self.nodes[node].parent = index as u32;
                        self.open.push(key(at, left, node));
                    }
                }
            }
        }
        None
    }

    fn path_to(&self, last: usize) -> Path {
        let mut path = vec![0; self.nodes[last].arrival as usize + 1];
        let mut until = path.len();
        for node in std::iter::successors(Some(&self.nodes[last]), |node| {
            self.nodes.get(node.parent as usize)
        }) {
            path[node.arrival as usize..until].fill(node.vertex);
            until = node.arrival as usize;
        }
        path
    }
}
