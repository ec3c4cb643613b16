//! The discrete problem: robots on the vertices of a graph, which all step at once.

use rayon::prelude::*;
use std::collections::VecDeque;

pub type Vertex = u32;
/// A robot's vertex at each step. It stays on the last for good.
pub type Path = Vec<Vertex>;

pub const NOBODY: u32 = u32::MAX;
pub const UNREACHABLE: u16 = u16::MAX;
pub const MOST_NEIGHBOURS: usize = 12;

pub struct Graph {
    first_edge: Vec<u32>,
    targets: Vec<Vertex>,
    /// Whether the bodies leave room for a closed ring of robots to rotate.
    pub allows_rings: bool,
}

/// The step at which the robot last reaches its goal.
pub fn cost(path: &Path) -> usize {
    path.iter()
        .rposition(|vertex| Some(vertex) != path.last())
        .map_or(0, |away| away + 1)
}

impl Graph {
    pub fn new(neighbours: Vec<Vec<Vertex>>, allows_rings: bool) -> Self {
        let mut first_edge = vec![0];
        for list in &neighbours {
            first_edge.push(first_edge[first_edge.len() - 1] + list.len() as u32);
        }
        Self {
            first_edge,
            targets: neighbours.concat(),
            allows_rings,
        }
    }

    pub fn len(&self) -> usize {
        self.first_edge.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    /// The numbers of the directed edges that leave `vertex`.
    #[inline]
    pub fn edges(&self, vertex: Vertex) -> std::ops::Range<usize> {
        self.first_edge[vertex as usize] as usize..self.first_edge[vertex as usize + 1] as usize
    }

    #[inline]
    pub fn neighbours(&self, vertex: Vertex) -> &[Vertex] {
        &self.targets[self.edges(vertex)]
    }

    pub fn edge(&self, from: Vertex, to: Vertex) -> Option<usize> {
        Some(
            self.edges(from).start
                + self
                    .neighbours(from)
                    .iter()
                    .position(|vertex| *vertex == to)?,
        )
    }

    /// Visits the vertices in the order of their distance from `from` until `stop` says so. Gives the distances.
    fn spread(&self, from: Vertex, mut stop: impl FnMut(Vertex) -> bool) -> Vec<u16> {
        let mut distances = vec![UNREACHABLE; self.len()];
        let mut open = VecDeque::from([from]);
        distances[from as usize] = 0;
        while let Some(vertex) = open.pop_front().filter(|vertex| !stop(*vertex)) {
            for &next in self.neighbours(vertex) {
                if distances[next as usize] == UNREACHABLE {
                    distances[next as usize] =
                        (distances[vertex as usize] + 1).min(UNREACHABLE - 1);
                    open.push_back(next);
                }
            }
        }
        distances
    }

    pub fn distances(&self, from: Vertex) -> Vec<u16> {
        self.spread(from, |_| false)
    }

    pub fn nearest(&self, from: Vertex, accept: impl Fn(Vertex) -> bool) -> Option<Vertex> {
        let mut found = accept(from).then_some(from);
        if found.is_none() {
            self.spread(from, |vertex| {
                found = accept(vertex).then_some(vertex);
                found.is_some()
            });
        }
        found
    }
}

pub struct Instance<'a> {
    pub graph: &'a Graph,
    pub starts: Vec<Vertex>,
    pub goals: Vec<Vertex>,
    /// For each robot, every vertex's distance from its goal.
    pub distances: Vec<Vec<u16>>,
}

impl<'a> Instance<'a> {
    pub fn new(graph: &'a Graph, starts: Vec<Vertex>, goals: Vec<Vertex>) -> Self {
        Self {
            graph,
            starts,
            distances: goals
                .par_iter()
                .map(|goal| graph.distances(*goal))
                .collect(),
            goals,
        }
    }

    pub fn robots(&self) -> usize {
        self.starts.len()
    }

    pub fn is_connected(&self, robot: usize) -> bool {
        self.least_cost(robot) != usize::from(UNREACHABLE)
    }

    pub fn least_cost(&self, robot: usize) -> usize {
        self.distances[robot][self.starts[robot] as usize].into()
    }
}
