//! The discrete problem: agents on the vertices of a graph, which all step at once.

use crate::coordination::{
    problem::AgentId,
    roadmap::{Roadmap, Vertex},
};
use rayon::prelude::*;

/// An agent's vertex at each step. It stays on the last for good.
pub type Path = Vec<Vertex>;

pub use crate::coordination::search::breadth_first::UNREACHABLE;

pub const MOST_NEIGHBOURS: usize = 12;

/// The step at which the agent last reaches its goal.
pub fn cost(path: &Path) -> usize {
    let last_step_away = path.iter().rposition(|vertex| Some(vertex) != path.last());
    last_step_away.map_or(0, |step| step + 1)
}

pub fn sum_of_costs(paths: &[Path]) -> usize {
    paths.iter().map(cost).sum()
}

/// One problem of multi-agent path finding. Each list has an entry for each agent.
pub struct Instance<'a> {
    pub graph: &'a Roadmap,
    pub starts: Vec<Vertex>,
    pub goals: Vec<Vertex>,
    /// Every vertex's distance from the agent's goal.
    pub distances: Vec<Vec<u16>>,
}

impl<'a> Instance<'a> {
    pub fn new(graph: &'a Roadmap, starts: Vec<Vertex>, goals: Vec<Vertex>) -> Self {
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
