//! Coordination: a route for each scheduled robot, and an order of passage wherever two routes meet.
//!
//! The GA, the fleet solvers and an imported plan all give a [`Schedule`](schedule::Schedule), which one [`Executor`]
//! carries out. Here a scheduled robot is an *agent*, as in the literature on multi-agent path finding.
//!
//! A schedule is only ever cut and extended, all at once (`cut`) or bit by bit (`lifelong`).
//! It answers for the scheduled robots, and a `lookout` for all else.

mod cut;
mod executor;
mod fleet;
mod ga;
mod insight;
pub mod lifelong;
mod lookout;
mod methods;
mod parting;
mod pieces;
mod precedence;
mod priority;
mod problem;
mod refusal;
mod safe_intervals;
mod schedule;
mod sightings;
mod solution;
mod track;
mod tracking;
mod triage;

pub use cut::{Cut, append};
pub use executor::{Executor, Permit};
pub use insight::{Insight, PairMatrices};
pub use lookout::{Hazard, end_of_sight, first_hazard};
pub use methods::Settings;
pub use parting::part;
pub use problem::{AgentId, Problem, Trip};
pub use sightings::Sightings;
pub use solution::{Cell, CellPlan, LeastCosts, PlanCosts, Solution, SolverKind};
pub use tracking::{Sighting, Tracker};
pub use triage::{Omission, PartialSolution, schedule_those_that_can};
