//! Where every robot is on each of the next steps.

use crate::coordination::{problem::AgentId, roadmap::Vertex};

pub struct Window {
    /// Paths have a cell for each step from 0 to this one.
    pub last_step: usize,
    /// For each agent.
    pub paths: Vec<Vec<Vertex>>,
    /// For each agent, the step up to which its path cannot be changed any more.
    pub fixed_until: Vec<usize>,
    /// For each cell, the first step at which a new move may enter it. Nobody cuts in before a fixed move.
    pub opens: Vec<usize>,
    /// For each cell and step.
    occupants: Vec<Option<AgentId>>,
}

impl Window {
    pub fn new(cells: usize, last_step: usize) -> Self {
        Self {
            last_step,
            paths: Vec::new(),
            fixed_until: Vec::new(),
            opens: vec![0; cells],
            occupants: vec![None; cells * (last_step + 1)],
        }
    }

    #[inline]
    pub fn slot(&self, cell: Vertex, step: usize) -> usize {
        cell.index() * (self.last_step + 1) + step
    }

    pub fn slots(&self) -> usize {
        self.occupants.len()
    }

    #[inline]
    pub fn occupant(&self, cell: Vertex, step: usize) -> Option<AgentId> {
        self.occupants[self.slot(cell, step)]
    }

    /// Replaces all paths.
    pub fn fill(&mut self, paths: Vec<Vec<Vertex>>) {
        for agent in AgentId::first(self.paths.len()) {
            self.mark(agent, 0, None);
        }
        self.fixed_until.resize(paths.len(), 0);
        self.paths = paths;
        for agent in AgentId::first(self.paths.len()) {
            self.mark(agent, 0, Some(agent));
        }
    }

    /// Takes the part of an agent's path that is not fixed out of the others' way.
    pub fn lift(&mut self, agent: AgentId) {
        self.mark(agent, self.fixed_until[agent] + 1, None);
    }

    /// Gives a lifted agent its path.
    pub fn lay(&mut self, agent: AgentId, path: &[Vertex]) {
        self.paths[agent].copy_from_slice(path);
        self.mark(agent, self.fixed_until[agent] + 1, Some(agent));
    }

    fn mark(&mut self, agent: AgentId, first_step: usize, occupant: Option<AgentId>) {
        for step in first_step..self.paths[agent].len() {
            let slot = self.slot(self.paths[agent][step], step);
            self.occupants[slot] = occupant;
        }
    }

    /// Those that a lifted agent would collide with by being on `from` before a step and on `to` after it.
    #[inline]
    pub fn conflicts(&self, from: Vertex, to: Vertex, step: usize) -> [Option<AgentId>; 2] {
        [self.occupant(to, step), self.ring_closer(from, to, step)]
    }

    /// The agent on `to`, if the move would swap with it or close a ring of robots, which have no room to rotate.
    #[inline]
    fn ring_closer(&self, from: Vertex, to: Vertex, step: usize) -> Option<AgentId> {
        if from == to {
            return None;
        }
        // Without anybody to take its place, there is no ring.
        let follower = self.occupant(from, step)?;
        let first = self.occupant(to, step - 1)?;
        let mut agent = first;
        while agent != follower {
            let next = self.paths[agent][step];
            let is_moving = next != self.paths[agent][step - 1];
            if !is_moving || self.occupant(next, step) != Some(agent) {
                return None;
            }
            agent = self.occupant(next, step - 1)?;
        }
        Some(first)
    }
}
