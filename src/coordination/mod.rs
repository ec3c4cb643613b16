//! Coordination: a route for each scheduled robot, and an order of passage wherever two routes meet.
//!
//! The GA, the fleet solvers and an imported plan all give a [`Schedule`](schedule::Schedule), which one [`Executor`]
//! carries out. Here a scheduled robot is an *agent*, as in the literature on multi-agent path finding.

mod executor;
mod fleet;
mod ga;
mod insight;
mod methods;
mod pieces;
mod precedence;
mod priority;
mod problem;
mod schedule;
mod solution;
mod track;

pub use executor::{Executor, Permit};
pub use insight::{Insight, PairMatrices};
pub use methods::{Settings, coordinate};
pub use problem::{AgentId, NoSchedule, Problem, Trip};
pub use solution::{Cell, CellPlan, PlanCosts, Solution};
