//! Priority inheritance with backtracking (Okumura, Machida, Défago and Tamura): one step for all agents.
//!
//! It includes the swap of Okumura's LaCAM*: an agent that meets another in a corridor backs to a junction with it.

use super::instance::{Instance, MOST_NEIGHBOURS};
use crate::{
    coordination::{problem::AgentId, roadmap::Vertex},
    random::Rng,
};
use rand::RngExt;

/// The cost of a step, or of standing still, without traffic.
pub const STEP_COST: u32 = 4;
/// Within this many steps of its goal, an agent ignores the traffic. One that is pushed off its goal then steps
/// straight back. Going round with the traffic would push others off theirs.
const NEAR_GOAL: usize = 10;

/// What agents descend toward their goals.
pub struct Guides {
    pub edge_costs: Vec<u32>,
    /// For each agent, every vertex's cost to its goal.
    pub costs_to_go: Vec<Vec<u16>>,
}

/// A move that the caller has decided.
#[derive(Clone, Copy)]
pub struct FixedMove {
    pub agent: AgentId,
    pub to: Vertex,
}

pub struct Pibt<'a> {
    instance: &'a Instance<'a>,
    /// Without guides, agents descend their plain distances.
    guides: Option<&'a Guides>,
    pub rng: Rng,
    /// For each agent.
    now: Vec<Vertex>,
    next: Vec<Option<Vertex>>,
    /// For each vertex.
    occupied_now: Vec<Option<AgentId>>,
    occupied_next: Vec<Option<AgentId>>,
}

/// A move that an agent could make. The least is tried first, and the fields count in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    regret: u32,
    /// An agent that is pushed would rather step out of the pusher's way.
    stays_in_the_way: bool,
    is_occupied: bool,
    tie_break: u8,
    vertex: Vertex,
}

enum Corridor {
    Junction,
    DeadEnd,
    GoesOn(Vertex),
}

impl<'a> Pibt<'a> {
    pub fn new(instance: &'a Instance, guides: Option<&'a Guides>, rng: Rng) -> Self {
        Self {
            instance,
            guides,
            rng,
            now: Vec::new(),
            next: Vec::new(),
            occupied_now: vec![None; instance.graph.len()],
            occupied_next: vec![None; instance.graph.len()],
        }
    }

    /// The next configuration, in which the `fixed` moves are made and the other agents move in `order`.
    pub fn step(
        &mut self,
        now: &[Vertex],
        order: &[AgentId],
        fixed: impl Iterator<Item = FixedMove>,
    ) -> Option<Vec<Vertex>> {
        self.now = now.to_vec();
        self.next = vec![None; now.len()];
        for (agent, vertex) in AgentId::number(now) {
            self.occupied_now[*vertex] = Some(agent);
        }

        let is_valid = self.move_all(order, fixed);

        for vertex in now {
            self.occupied_now[*vertex] = None;
        }
        for vertex in self.next.iter().flatten() {
            self.occupied_next[*vertex] = None;
        }
        is_valid.then(|| self.next.iter().flatten().copied().collect())
    }

    fn move_all(&mut self, order: &[AgentId], fixed: impl Iterator<Item = FixedMove>) -> bool {
        for FixedMove { agent, to } in fixed {
            if self.has_conflict(agent, to) {
                return false;
            }
            self.reserve(agent, to);
        }

        for &agent in order {
            if self.is_undecided(agent) && !self.push(agent) {
                return false;
            }
        }
        true
    }

    fn is_undecided(&self, agent: AgentId) -> bool {
        self.next[agent].is_none()
    }

    fn reserve(&mut self, agent: AgentId, vertex: Vertex) {
        self.next[agent] = Some(vertex);
        self.occupied_next[vertex] = Some(agent);
    }

    fn has_conflict(&self, agent: AgentId, vertex: Vertex) -> bool {
        let is_vertex_conflict = self.occupied_next[vertex].is_some();
        is_vertex_conflict || self.closes_a_cycle(agent, vertex)
    }

    /// Whether the move completes a swap, or a longer ring where the bodies leave no room for one.
    fn closes_a_cycle(&self, agent: AgentId, mut vertex: Vertex) -> bool {
        let most_others = if self.instance.graph.allows_rings {
            1
        } else {
            self.now.len()
        };
        for _ in 0..most_others {
            let Some(other) = self.occupied_now[vertex].filter(|other| *other != agent) else {
                return false;
            };
            match self.next[other] {
                Some(to) if to == self.now[agent] => return true,
                Some(to) if to != vertex => vertex = to,
                _ => return false,
            }
        }
        false
    }

    /// Moves the agent as well as it can, pushing on whoever stands there. If nothing works it stays, and gives false.
    fn push(&mut self, agent: AgentId) -> bool {
        let here = self.now[agent];
        let mut candidates = [Candidate::default(); MOST_NEIGHBOURS + 1];
        let candidates = &mut candidates[..=self.instance.graph.neighbours(here).len()];
        for (candidate, vertex) in candidates.iter_mut().zip(self.instance.graph.moves(here)) {
            *candidate = self.rate(agent, vertex);
        }
        candidates.sort_unstable();

        let swap_partner = self.swap_partner(agent, candidates[0].vertex);
        if swap_partner.is_some() {
            candidates.reverse();
        }

        for (rank, &Candidate { vertex, .. }) in candidates.iter().enumerate() {
            if self.has_conflict(agent, vertex) {
                continue;
            }
            self.reserve(agent, vertex);

            // Priority inheritance. An occupant that cannot move reserves its own vertex again.
            if let Some(occupant) = self.occupied_now[vertex]
                && self.is_undecided(occupant)
                && !self.push(occupant)
            {
                continue;
            }
            if let Some(partner) = swap_partner
                && rank == 0
                && self.is_undecided(partner)
                && !self.has_conflict(partner, here)
            {
                self.reserve(partner, here);
            }
            return true;
        }

        self.reserve(agent, here);
        false
    }

    fn rate(&mut self, agent: AgentId, vertex: Vertex) -> Candidate {
        let here = self.now[agent];
        let pusher = self.occupied_next[here];
        Candidate {
            regret: self.regret(agent, here, vertex),
            stays_in_the_way: pusher.is_some_and(|pusher| self.is_downhill(pusher, here, vertex)),
            is_occupied: self.occupied_now[vertex].is_some(),
            tie_break: self.rng.random(),
            vertex,
        }
    }

    /// What the move costs beyond the agent's best way.
    fn regret(&self, agent: AgentId, from: Vertex, to: Vertex) -> u32 {
        let guides = self
            .guides
            .filter(|_| self.instance.steps_to_goal(agent, from) > NEAR_GOAL);
        let costs_to_go = match guides {
            Some(guides) => &guides.costs_to_go[agent],
            None => &self.instance.distances[agent],
        };
        let rests_on_goal = from == to && to == self.instance.goals[agent];
        let cost = match guides {
            _ if rests_on_goal => 0,
            Some(guides) => self
                .instance
                .graph
                .edge(from, to)
                .map_or(STEP_COST, |edge| guides.edge_costs[edge]),
            None => 1,
        };
        (cost + u32::from(costs_to_go[to])).saturating_sub(costs_to_go[from].into())
    }

    fn is_downhill(&self, agent: AgentId, from: Vertex, to: Vertex) -> bool {
        from != to && self.regret(agent, from, to) == 0
    }

    /// The agent that this one should back away from and draw after it, so that they can change places.
    fn swap_partner(&self, agent: AgentId, wanted: Vertex) -> Option<AgentId> {
        let here = self.now[agent];
        if wanted == here {
            return None;
        }
        let partner = self
            .partner_ahead(agent, wanted)
            .or_else(|| self.partner_behind(agent, wanted))?;
        self.has_junction(wanted, here).then_some(partner)
    }

    fn partner_ahead(&self, agent: AgentId, wanted: Vertex) -> Option<AgentId> {
        let other = self.occupied_now[wanted]?;
        (self.is_undecided(other) && self.must_swap(agent, other, self.now[agent], wanted))
            .then_some(other)
    }

    /// A neighbour that would follow this agent into the corridor, and would have to swap with it there.
    fn partner_behind(&self, agent: AgentId, wanted: Vertex) -> Option<AgentId> {
        let here = self.now[agent];
        self.instance
            .graph
            .neighbours(here)
            .iter()
            .filter(|vertex| **vertex != wanted)
            .filter_map(|vertex| self.occupied_now[*vertex])
            .find(|other| self.must_swap(*other, agent, here, wanted))
    }

    /// What one finds at `at` on coming from `from`.
    fn corridor(&self, from: Vertex, at: Vertex) -> Corridor {
        let neighbours = self.instance.graph.neighbours(at).iter();
        let mut ways =
            neighbours.filter(|vertex| **vertex != from && !self.is_parking_bay_in_use(**vertex));
        match (ways.next(), ways.next()) {
            (None, _) => Corridor::DeadEnd,
            (Some(only), None) => Corridor::GoesOn(*only),
            _ => Corridor::Junction,
        }
    }

    fn is_parking_bay_in_use(&self, vertex: Vertex) -> bool {
        let is_dead_end = self.instance.graph.neighbours(vertex).len() == 1;
        is_dead_end
            && self.occupied_now[vertex].is_some_and(|agent| self.instance.goals[agent] == vertex)
    }

    /// Whether pushing would shove the other agent down a corridor that it wants to come back along.
    fn must_swap(
        &self,
        pusher: AgentId,
        pushed: AgentId,
        mut behind: Vertex,
        mut ahead: Vertex,
    ) -> bool {
        while self.is_downhill(pusher, behind, ahead) {
            match self.corridor(behind, ahead) {
                Corridor::Junction => return false,
                Corridor::DeadEnd => break,
                Corridor::GoesOn(next) => {
                    behind = ahead;
                    ahead = next;
                }
            }
        }
        let pusher_stays_in_the_way =
            self.instance.goals[pusher] == behind || self.is_downhill(pusher, behind, ahead);
        self.is_downhill(pushed, ahead, behind) && pusher_stays_in_the_way
    }

    /// Whether the corridor that leads from `origin` through `first` opens into a junction.
    fn has_junction(&self, origin: Vertex, first: Vertex) -> bool {
        let mut behind = origin;
        let mut ahead = first;
        for _ in 0..self.instance.graph.len() {
            match self.corridor(behind, ahead) {
                Corridor::Junction => return true,
                Corridor::GoesOn(next) if next != origin => {
                    behind = ahead;
                    ahead = next;
                }
                _ => return false,
            }
        }
        false
    }
}
