//! Coordination: a route for each scheduled robot, and an order of passage wherever two routes meet.
//!
//! Here a scheduled robot is an *agent*, as in the literature on multi-agent path finding. Each folder uses only those
//! above it:
//!
//! | Folder | Holds |
//! | --- | --- |
//! | `roadmap` | One directed graph, and its builders |
//! | `search` | Cost-to-go, A* and safe intervals |
//! | `reservation` | Who holds which part of the floor when |
//! | `execution` | The order of passage, the checks on it, and its patches |
//! | `solver` | The GA, LaCAM, prioritised planning and the lifelong solver |

mod execution;
mod insight;
mod margin;
mod problem;
mod refusal;
mod reservation;
mod roadmap;
mod search;
mod solution;
mod solver;
mod state;

pub use execution::{
    cut::{Cut, append},
    executor::{Executor, Permit},
    parting::part,
    patch,
};
pub use insight::{Insight, PairMatrices};
pub use problem::{AgentId, LEAST_MARGIN, Problem, Trip};
pub use roadmap::{Directions, Lattice};
pub use solution::{Cell, CellPlan, Hindrance, LeastCosts, PlanCosts, Solution, SolverKind};
pub use solver::{
    Solver,
    lifelong::{Lifelong, Site},
    methods::Settings,
    triage::{Omission, PartialSolution, schedule_those_that_can},
};
pub use state::{AgentState, Condition};
