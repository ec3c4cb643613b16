//! A schedule, with what its method can tell about it.

use super::{execution::patch::Rerouted, problem::AgentId};
use super::{execution::schedule::Schedule, insight::Insight};
use crate::geometry::{Mark, Vec2};
use serde::{Deserialize, Serialize};

/// What has made a schedule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SolverKind {
    Ga,
    Priority,
    Lacam,
    Lifelong,
    /// Another program's plan was executed.
    Imported,
    /// Nobody yields.
    Uncoordinated,
}

impl SolverKind {
    /// The word that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ga => "ga",
            Self::Priority => "priority",
            Self::Lacam => "lacam",
            Self::Lifelong => "lifelong",
            Self::Imported => "plan",
            Self::Uncoordinated => "none",
        }
    }

    /// The `coordination.method` that it belongs to.
    pub fn method(self) -> &'static str {
        match self {
            Self::Priority | Self::Lacam | Self::Lifelong => "fleet",
            other => other.name(),
        }
    }
}

/// Why an agent has no route to its goals.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hindrance {
    /// The body that is here stands in its way, or is to.
    Body(Vec2),
    /// The walls leave no way to the goal here.
    NoWay(Vec2),
}

#[derive(Debug)]
pub struct Solution {
    pub schedule: Schedule,
    /// All agents from their starts, unless the schedule is a [patch](super::execution::patch::apply).
    pub rerouted: Rerouted,
    /// The agents that have no route to their goals for now.
    pub hindrances: Vec<(AgentId, Hindrance)>,
    /// The agents that are to drive the rest of their routes without the stays.
    pub without_stays: Vec<AgentId>,
    pub solver: SolverKind,
    pub costs: Option<PlanCosts>,
    /// The plan cell by cell, if it was made on a grid.
    pub cells: Option<CellPlan>,
    pub insight: Insight,
}

impl Solution {
    pub fn new(solver: SolverKind, schedule: Schedule, insight: Insight) -> Self {
        Self {
            rerouted: AgentId::number(schedule.routes.iter().map(|_| Mark::default())).collect(),
            hindrances: Vec::new(),
            without_stays: Vec::new(),
            schedule,
            solver,
            costs: None,
            cells: None,
            insight,
        }
    }
}

/// A cell of a grid map, counted from its top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell {
    pub row: usize,
    pub column: usize,
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({}, {})", self.row, self.column)
    }
}

/// For each robot, the cell that it is on at each step.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CellPlan(pub Vec<Vec<Cell>>);

/// A fleet plan's quality, in steps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlanCosts {
    /// The sum over the robots of the step at which each last reaches its goal.
    pub sum_of_costs: usize,
    /// That sum if no robot hindered another.
    pub lower_bound: usize,
    /// The step at which the last robot reaches its goal.
    pub makespan: usize,
}

/// The steps that each robot's list of goals takes at the least, where the lists are not planned whole.
pub struct LeastCosts {
    pub steps: Vec<usize>,
    pub seconds_in_a_step: f64,
}

impl LeastCosts {
    /// The costs as they were driven, by robots whose runs ended at these times.
    pub fn as_driven(&self, times: impl Iterator<Item = f64>) -> PlanCosts {
        let mut costs = PlanCosts::default();
        for (least, time) in self.steps.iter().zip(times) {
            let steps = ((time / self.seconds_in_a_step).round() as usize).max(*least);
            costs.sum_of_costs += steps;
            costs.lower_bound += least;
            costs.makespan = costs.makespan.max(steps);
        }
        costs
    }
}
