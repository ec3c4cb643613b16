//! The discrete problem: agents on the vertices of a graph, which all step at once.

use crate::{coordination::problem::AgentId, ids::index_type};
use rayon::prelude::*;
use std::{collections::VecDeque, ops::Range};

index_type! {
    /// A place that holds one agent at a time.
    pub struct Vertex;
}

/// An agent's vertex at each step. It stays on the last for good.
pub type Path = Vec<Vertex>;

/// The distance of a vertex to which there is no way.
pub const UNREACHABLE: u16 = u16::MAX;
pub const MOST_NEIGHBOURS: usize = 12;

/// The step at which the agent last reaches its goal.
pub fn cost(path: &Path) -> usize {
    let last_step_away = path.iter().rposition(|vertex| Some(vertex) != path.last());
    last_step_away.map_or(0, |step| step + 1)
}

pub fn sum_of_costs(paths: &[Path]) -> usize {
    paths.iter().map(cost).sum()
}

pub struct Graph {
    /// For each vertex, where its edges begin in `targets`; and the end of the last.
    first_edge: Vec<u32>,
    targets: Vec<Vertex>,
    /// Whether the bodies leave room for a closed ring of robots to rotate.
    pub allows_rings: bool,
}

impl Graph {
    pub fn new(neighbours: Vec<Vec<Vertex>>, allows_rings: bool) -> Self {
        let mut first_edge = vec![0];
        let mut targets = Vec::new();
        for list in neighbours {
            targets.extend(list);
            first_edge.push(targets.len() as u32);
        }
        Self {
            first_edge,
            targets,
            allows_rings,
        }
    }

    pub fn len(&self) -> usize {
        self.first_edge.len() - 1
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        Vertex::first(self.len())
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    /// The numbers of the directed edges that leave `vertex`.
    #[inline]
    pub fn edges(&self, vertex: Vertex) -> Range<usize> {
        self.first_edge[vertex] as usize..self.first_edge[vertex.index() + 1] as usize
    }

    #[inline]
    pub fn neighbours(&self, vertex: Vertex) -> &[Vertex] {
        &self.targets[self.edges(vertex)]
    }

    /// Where an agent can be a step later: on a neighbour, or where it is.
    #[inline]
    pub fn moves(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.neighbours(vertex).iter().copied().chain([vertex])
    }

    pub fn edge(&self, from: Vertex, to: Vertex) -> Option<usize> {
        let position = self
            .neighbours(from)
            .iter()
            .position(|vertex| *vertex == to)?;
        Some(self.edges(from).start + position)
    }

    /// Breadth-first search up to the first vertex that `is_wanted`. Gives the distances so far, and that vertex.
    fn search(
        &self,
        from: Vertex,
        is_wanted: impl Fn(Vertex) -> bool,
    ) -> (Vec<u16>, Option<Vertex>) {
        let mut distances = vec![UNREACHABLE; self.len()];
        let mut open = VecDeque::from([from]);
        distances[from] = 0;

        while let Some(vertex) = open.pop_front() {
            if is_wanted(vertex) {
                return (distances, Some(vertex));
            }
            for &next in self.neighbours(vertex) {
                if distances[next] == UNREACHABLE {
                    distances[next] = (distances[vertex] + 1).min(UNREACHABLE - 1);
                    open.push_back(next);
                }
            }
        }
        (distances, None)
    }

    pub fn distances(&self, from: Vertex) -> Vec<u16> {
        self.search(from, |_| false).0
    }

    /// For each vertex, a vertex that stands for all that it is connected to.
    pub fn islands(&self) -> Vec<Vertex> {
        let mut islands = vec![None; self.len()];
        for first in self.vertices() {
            let mut open = vec![first];
            while let Some(vertex) = open.pop() {
                if islands[vertex].is_none() {
                    islands[vertex] = Some(first);
                    open.extend(self.neighbours(vertex));
                }
            }
        }
        islands.into_iter().flatten().collect()
    }

    pub fn nearest(&self, from: Vertex, is_wanted: impl Fn(Vertex) -> bool) -> Option<Vertex> {
        // Nearly always it is `from` itself, which saves setting up a search.
        if is_wanted(from) {
            Some(from)
        } else {
            self.search(from, is_wanted).1
        }
    }

    /// The fewest steps that visit these vertices in order.
    pub fn steps_through(&self, stops: &[Vertex]) -> usize {
        stops
            .windows(2)
            .map(|leg| usize::from(self.distances(leg[1])[leg[0]]))
            .sum()
    }
}

/// One problem of multi-agent path finding. Each list has an entry for each agent.
pub struct Instance<'a> {
    pub graph: &'a Graph,
    pub starts: Vec<Vertex>,
    pub goals: Vec<Vertex>,
    /// Every vertex's distance from the agent's goal.
    pub distances: Vec<Vec<u16>>,
}

impl<'a> Instance<'a> {
    pub fn new(graph: &'a Graph, starts: Vec<Vertex>, goals: Vec<Vertex>) -> Self {
        let distances = goals
            .par_iter()
            .map(|goal| graph.distances(*goal))
            .collect();
        Self {
            graph,
            starts,
            goals,
            distances,
        }
    }

    /// Gives the agents these goals, of which most are the same as before.
    pub fn redirect(&mut self, goals: &[Vertex]) {
        for (agent, goal) in AgentId::number(goals) {
            if self.goals[agent] != *goal {
                self.goals[agent] = *goal;
                self.distances[agent] = self.graph.distances(*goal);
            }
        }
    }

    pub fn agent_count(&self) -> usize {
        self.starts.len()
    }

    pub fn agents(&self) -> impl Iterator<Item = AgentId> + use<> {
        AgentId::first(self.agent_count())
    }

    #[inline]
    pub fn steps_to_goal(&self, agent: AgentId, from: Vertex) -> usize {
        self.distances[agent][from].into()
    }

    /// The agent's cost if it were alone.
    pub fn least_cost(&self, agent: AgentId) -> usize {
        self.steps_to_goal(agent, self.starts[agent])
    }
}
