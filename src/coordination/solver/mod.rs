//! The solvers, behind one trait. `methods` chooses among those that plan whole trips, and `triage` leaves out the
//! robots that none of them can serve.

mod ga;
mod lacam;
pub mod lifelong;
pub mod methods;
mod priority;
pub mod triage;

use super::{problem::Problem, refusal::NoSchedule, solution::Solution};

pub trait Solver {
    /// Gives new routes to the agents that need them, with the order of passage wherever those meet any other.
    ///
    /// A solver that keeps no plan gives one to each, from where its trip starts.
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule>;
}
