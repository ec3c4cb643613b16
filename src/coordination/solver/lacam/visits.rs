//! The paths so far, and how far they take each agent through its list of goals.

use super::{
    instance::Path,
    joined::{Joined, Stop},
};
use crate::coordination::{problem::AgentId, roadmap::Vertex};

/// An agent's turn to drive the spur of one of its stops, after a step at which everybody stands.
pub struct SpurVisit {
    pub step: usize,
    pub stop: Stop,
}

pub struct Visits<'a> {
    roadmap: &'a Joined,
    /// For each agent, the last of its stops that it has been to.
    reached: Vec<usize>,
    pub paths: Vec<Path>,
    pub spur_visits: Vec<SpurVisit>,
}

impl<'a> Visits<'a> {
    pub fn new(roadmap: &'a Joined) -> Self {
        let paths: Vec<Path> = roadmap.stops.iter().map(|stops| vec![stops[0]]).collect();
        Self {
            roadmap,
            reached: vec![0; paths.len()],
            paths,
            spur_visits: Vec::new(),
        }
    }

    /// Where each agent is at the end of its path.
    pub fn places(&self) -> Vec<Vertex> {
        self.paths.iter().map(|path| path[path.len() - 1]).collect()
    }

    fn longest_path(&self) -> usize {
        self.paths.iter().map(Vec::len).max().unwrap_or(1)
    }

    pub fn add(&mut self, further: Vec<Path>) {
        let longest = self.longest_path();
        for (path, more) in self.paths.iter_mut().zip(further) {
            if more.len() > 1 {
                path.resize(longest, more[0]);
                path.extend(&more[1..]);
            }
        }
    }

    /// Where each agent is to go next, or `None` when all is done. An agent whose next goal is another's waits near it.
    pub fn next_goals(&mut self) -> Option<Vec<Vertex>> {
        let places = self.places();
        self.tick_off(&places);
        let mut order: Vec<_> = AgentId::first(places.len()).collect();
        if order
            .iter()
            .all(|agent| self.is_done(*agent, places[*agent]))
        {
            return None;
        }

        // Last goals give way to the others. The first in this order always gets its way, so the lists come to an end.
        order.sort_by_key(|agent| self.reached[*agent] + 1 >= self.last_stop(*agent));
        let mut goals = places;
        let mut is_taken = vec![false; self.roadmap.graph.len()];
        for agent in order {
            goals[agent] = self.claim_goal(agent, &mut is_taken);
        }
        Some(goals)
    }

    /// How many stops the agent has been to.
    pub fn reached(&self, agent: AgentId) -> usize {
        self.reached[agent]
    }

    /// Whether any agent has yet to reach a goal before its last.
    pub fn has_goals_on_the_way(&self) -> bool {
        AgentId::first(self.paths.len())
            .any(|agent| self.reached[agent] + 1 < self.last_stop(agent))
    }

    fn last_stop(&self, agent: AgentId) -> usize {
        self.roadmap.stops[agent].len() - 1
    }

    fn is_done(&self, agent: AgentId, place: Vertex) -> bool {
        let last = self.last_stop(agent);
        self.reached[agent] == last && place == self.roadmap.stops[agent][last]
    }

    /// The free vertex nearest to the agent's next stop. With the stop itself it also takes what its spur passes.
    fn claim_goal(&self, agent: AgentId, is_taken: &mut [bool]) -> Vertex {
        let number = (self.reached[agent] + 1).min(self.last_stop(agent));
        let wanted = self.roadmap.stops[agent][number];
        let goal = self
            .roadmap
            .graph
            .nearest(wanted, |vertex| !is_taken[vertex])
            .unwrap_or(wanted);

        is_taken[goal] = true;
        if let Some(spur) = self.roadmap.spurs.get(&Stop { agent, number })
            && goal == wanted
        {
            for vertex in &spur.passes {
                is_taken[*vertex] = true;
            }
        }
        goal
    }

    /// Counts the stops that agents stand on as reached, and notes the spurs that they drive there.
    fn tick_off(&mut self, places: &[Vertex]) {
        let step = self.longest_path() - 1;
        let mut is_occupied = vec![false; self.roadmap.graph.len()];
        for vertex in places {
            is_occupied[*vertex] = true;
        }

        for (agent, reached) in AgentId::number(&mut self.reached) {
            while self.roadmap.stops[agent].get(*reached + 1) == Some(&places[agent]) {
                let stop = Stop {
                    agent,
                    number: *reached + 1,
                };
                if let Some(spur) = self.roadmap.spurs.get(&stop) {
                    if spur.passes.iter().any(|vertex| is_occupied[*vertex]) {
                        break;
                    }
                    self.spur_visits.push(SpurVisit { step, stop });
                }
                *reached += 1;
            }
        }
    }
}
