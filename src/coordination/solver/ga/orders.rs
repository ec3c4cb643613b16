//! Who goes first at each conflict, and the waits that follow.
//!
//! Robots are timed as if alone. The earliest conflict at which two meet is then given the cheaper of its two orders,
//! and all are timed again. An order that closes a cycle of waits is never taken; if both do, the search backs up.

use super::conflicts::{Conflict, Side};
use crate::{
    coordination::{problem::AgentId, reservation::trajectory::Trajectory},
    geometry::{Vec2, least_by},
};

/// Timings spent beyond those that a search without a dead end needs.
const SPARE_TIMINGS: usize = 40;

/// A conflict, and the two agents that have it.
pub struct Meeting {
    pub agents: [AgentId; 2],
    pub conflict: Conflict,
}

impl Meeting {
    fn agent(&self, side: Side) -> AgentId {
        self.agents[side as usize]
    }

    fn jam(&self) -> Jam {
        Jam {
            agents: self.agents,
            at: self.conflict.at,
        }
    }

    /// What the agent on `side` must wait for if it yields.
    fn gates(&self, side: Side) -> impl Iterator<Item = Gate> {
        let other = self.agent(side.other());
        self.conflict.holds(side).iter().map(move |hold| Gate {
            piece: hold.piece,
            other,
            after: hold.after,
        })
    }
}

/// An agent enters `piece` once `other` has left its piece `after`.
#[derive(Debug, Clone, Copy)]
pub struct Gate {
    pub piece: usize,
    pub other: AgentId,
    pub after: usize,
}

/// Each list has an entry for each agent.
#[derive(Debug, Clone)]
pub struct Timing {
    /// When it leaves each of its pieces.
    pub finish: Vec<Vec<f64>>,
    /// The paper's w = v·t.
    pub waits: Vec<f64>,
    /// In the order of its pieces.
    pub gates: Vec<Vec<Gate>>,
}

impl Timing {
    pub fn cost(&self) -> f64 {
        self.waits.iter().sum()
    }
}

/// Agents for which no order works, and where.
#[derive(Debug, Clone)]
pub struct Jam {
    pub agents: [AgentId; 2],
    pub at: Vec2,
}

pub fn solve(trajectories: &[&Trajectory], meetings: &[Meeting]) -> Result<Timing, Jam> {
    if let Some(meeting) = meetings
        .iter()
        .find(|meeting| meeting.conflict.is_hopeless())
    {
        return Err(meeting.jam());
    }

    let mut search = Search {
        trajectories,
        meetings,
        yielders: meetings
            .iter()
            .map(|meeting| meeting.conflict.forced_yielder())
            .collect(),
        timings_left: 2 * meetings.len() + SPARE_TIMINGS,
        best: None,
        first_dead_end: None,
    };
    let timing = search.time()?;
    search.descend(timing);
    search
        .best
        .ok_or_else(|| meetings[search.first_dead_end.unwrap_or(0)].jam())
}

/// A depth-first search over the orders of the meetings.
struct Search<'a> {
    trajectories: &'a [&'a Trajectory],
    meetings: &'a [Meeting],
    /// For each meeting that has an order, who yields.
    yielders: Vec<Option<Side>>,
    timings_left: usize,
    best: Option<Timing>,
    /// The first meeting at which neither order worked.
    first_dead_end: Option<usize>,
}

impl Search<'_> {
    fn descend(&mut self, timing: Timing) {
        let Some(meeting) = self.first_clash(&timing) else {
            self.best = Some(timing);
            // The first answer is nearly always the best. Only two robots are worth the rest of the search.
            if self.trajectories.len() != 2 {
                self.timings_left = 0;
            }
            return;
        };
        // A deep search would otherwise hold a timing for each level.
        drop(timing);

        let orders = self.workable_orders(meeting);
        if orders.is_empty() {
            self.first_dead_end.get_or_insert(meeting);
        }
        for (yielder, timing) in orders {
            if self
                .best
                .as_ref()
                .is_none_or(|best| timing.cost() < best.cost())
            {
                self.yielders[meeting] = Some(yielder);
                self.descend(timing);
            }
        }
        self.yielders[meeting] = None;
    }

    /// The orders of a meeting that do not deadlock, the cheaper first. On a tie the earlier agent has priority.
    fn workable_orders(&mut self, meeting: usize) -> Vec<(Side, Timing)> {
        let mut orders = Vec::new();
        for yielder in [Side::Second, Side::First] {
            if self.timings_left == 0 {
                break;
            }
            self.timings_left -= 1;
            self.yielders[meeting] = Some(yielder);
            if let Ok(timing) = self.time() {
                orders.push((yielder, timing));
            }
        }
        orders.sort_by(|(_, a), (_, b)| a.cost().total_cmp(&b.cost()));
        orders
    }

    /// The earliest meeting without an order at which the timing keeps neither.
    fn first_clash(&self, timing: &Timing) -> Option<usize> {
        let clashes = self
            .meetings
            .iter()
            .enumerate()
            .filter(|(number, meeting)| {
                self.yielders[*number].is_none()
                    && !Side::BOTH
                        .into_iter()
                        .any(|side| self.yields(timing, meeting, side))
            });
        least_by(clashes, |(_, meeting)| self.both_have_come(timing, meeting))
            .map(|(number, _)| number)
    }

    fn enters(&self, timing: &Timing, agent: AgentId, piece: usize) -> f64 {
        timing.finish[agent][piece] - self.trajectories[agent].durations[piece]
    }

    /// Whether the agent on `side` comes after the other anyway.
    fn yields(&self, timing: &Timing, meeting: &Meeting, side: Side) -> bool {
        meeting.gates(side).all(|gate| {
            self.enters(timing, meeting.agent(side), gate.piece)
                >= timing.finish[gate.other][gate.after] - 1e-9
        })
    }

    /// When the later of the two agents comes to the conflict.
    fn both_have_come(&self, timing: &Timing, meeting: &Meeting) -> f64 {
        let [first, second] = Side::BOTH.map(|side| {
            self.enters(
                timing,
                meeting.agent(side),
                meeting.conflict.holds(side)[0].piece,
            )
        });
        first.max(second)
    }

    /// The earliest timing that keeps the orders given so far, unless they deadlock.
    fn time(&self) -> Result<Timing, Jam> {
        let mut playout = Playout::new(self.trajectories, self.gates());
        playout.run();
        let Some(pair) = playout.deadlocked_pair() else {
            return Ok(playout.timing);
        };

        let theirs = self
            .meetings
            .iter()
            .find(|meeting| pair.iter().all(|agent| meeting.agents.contains(agent)));
        Err(theirs.unwrap_or(&self.meetings[0]).jam())
    }

    fn gates(&self) -> Vec<Vec<Gate>> {
        let mut gates: Vec<Vec<Gate>> = vec![Vec::new(); self.trajectories.len()];
        for (meeting, yielder) in self.meetings.iter().zip(&self.yielders) {
            if let Some(side) = *yielder {
                gates[meeting.agent(side)].extend(meeting.gates(side));
            }
        }
        for own in &mut gates {
            own.sort_by_key(|gate| gate.piece);
        }
        gates
    }
}

/// Lets each agent drive as far as its gates allow, round and round, until none can move.
struct Playout<'a> {
    trajectories: &'a [&'a Trajectory],
    timing: Timing,
    clocks: Vec<f64>,
    gates_passed: Vec<usize>,
}

impl<'a> Playout<'a> {
    fn new(trajectories: &'a [&'a Trajectory], gates: Vec<Vec<Gate>>) -> Self {
        let finish = trajectories
            .iter()
            .map(|trajectory| Vec::with_capacity(trajectory.pieces.len()))
            .collect();
        Self {
            trajectories,
            timing: Timing {
                finish,
                waits: vec![0.0; trajectories.len()],
                gates,
            },
            clocks: vec![0.0; trajectories.len()],
            gates_passed: vec![0; trajectories.len()],
        }
    }

    fn run(&mut self) {
        let mut has_anyone_moved = true;
        while has_anyone_moved {
            has_anyone_moved = false;
            for agent in AgentId::first(self.trajectories.len()) {
                let pieces_before = self.timing.finish[agent].len();
                self.drive_to_next_gate(agent);
                while self.wait_at_gate(agent) {
                    self.drive_to_next_gate(agent);
                }
                has_anyone_moved |= self.timing.finish[agent].len() > pieces_before;
            }
        }
    }

    fn next_gate(&self, agent: AgentId) -> Option<Gate> {
        self.timing.gates[agent]
            .get(self.gates_passed[agent])
            .copied()
    }

    fn drive_to_next_gate(&mut self, agent: AgentId) {
        let durations = &self.trajectories[agent].durations;
        let until = self
            .next_gate(agent)
            .map_or(durations.len(), |gate| gate.piece);
        let finish = &mut self.timing.finish[agent];
        for duration in &durations[finish.len()..until] {
            self.clocks[agent] += duration;
            finish.push(self.clocks[agent]);
        }
    }

    /// Waits until the next gate opens. False if there is none, or if the other agent has not come that far yet.
    fn wait_at_gate(&mut self, agent: AgentId) -> bool {
        let Some(gate) = self.next_gate(agent) else {
            return false;
        };
        let Some(&opens) = self.timing.finish[gate.other].get(gate.after) else {
            return false;
        };

        let seconds = (opens - self.clocks[agent]).max(0.0);
        self.timing.waits[agent] += seconds * self.trajectories[agent].wait_cost;
        self.clocks[agent] = opens.max(self.clocks[agent]);
        self.gates_passed[agent] += 1;
        true
    }

    /// An agent on a cycle of waits, and the one that it waits for.
    fn deadlocked_pair(&self) -> Option<[AgentId; 2]> {
        let mut agent = AgentId::first(self.trajectories.len())
            .find(|agent| self.next_gate(*agent).is_some())?;
        // Following the waits for long enough leads into the cycle itself.
        for _ in 0..self.trajectories.len() {
            agent = self.awaited_by(agent);
        }
        Some([agent, self.awaited_by(agent)])
    }

    fn awaited_by(&self, agent: AgentId) -> AgentId {
        self.next_gate(agent).map_or(agent, |gate| gate.other)
    }
}
