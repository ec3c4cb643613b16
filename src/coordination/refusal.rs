//! How a coordination method says no.

use super::problem::{AgentId, Problem};
use crate::geometry::{Vec2, place};

/// A refusal names this many robots, and counts the rest.
const MOST_NAMED: usize = 6;

#[derive(Debug, Clone, PartialEq)]
pub struct NoSchedule {
    pub reason: String,
    /// Those that it is about; empty if it is about all.
    pub agents: Vec<AgentId>,
    pub at: Vec2,
    /// Whether its one agent could not reach the goal at `at` even with the floor to itself.
    pub is_no_way: bool,
    /// Other agents' refusals that the same search has come upon.
    pub further: Vec<NoSchedule>,
}

impl NoSchedule {
    pub fn for_all(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            agents: Vec::new(),
            at: Vec2::ZERO,
            is_no_way: false,
            further: Vec::new(),
        }
    }

    /// All of these as one, if there are any.
    pub fn for_each_of(mut refusals: impl Iterator<Item = Self>) -> Result<(), Self> {
        match refusals.next() {
            Some(first) => Err(Self {
                further: refusals.collect(),
                ..first
            }),
            None => Ok(()),
        }
    }

    /// With what another method has to add.
    pub fn and(self, other: Self) -> Self {
        if self.reason == other.reason || (self.is_no_way && self.agents != other.agents) {
            return self;
        }
        let reason = format!("{}. Also, {}", self.reason, other.reason);
        if self.agents.is_empty() {
            Self { reason, ..other }
        } else {
            Self { reason, ..self }
        }
    }
}

impl Problem<'_> {
    pub fn refusal(&self, agents: &[AgentId], at: Vec2, fault: &str) -> NoSchedule {
        let names: Vec<_> = agents
            .iter()
            .take(MOST_NAMED)
            .map(|agent| self.trips[*agent].robot.name.as_str())
            .collect();
        let unnamed = agents.len() - names.len();
        let who = match names.split_last() {
            _ if unnamed > 0 => format!("{} and {unnamed} more", names.join(", ")),
            Some((last, others)) if !others.is_empty() => {
                format!("{} and {last}", others.join(", "))
            }
            _ => names.concat(),
        };
        NoSchedule {
            agents: agents.to_vec(),
            at,
            ..NoSchedule::for_all(format!("{who} {fault} at {}", place(at)))
        }
    }

    pub fn no_way(&self, agent: AgentId, goal: Vec2) -> NoSchedule {
        let fault = if self.trips[agent].robot.is_round() {
            "finds no way wide enough to its goal"
        } else {
            "finds no way that its body and drive can take to its goal"
        };
        NoSchedule {
            is_no_way: true,
            ..self.refusal(&[agent], goal, fault)
        }
    }
}
