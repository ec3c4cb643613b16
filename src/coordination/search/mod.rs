//! The searches that solvers share.

pub mod a_star;
pub mod breadth_first;
pub mod cost_to_go;
pub mod frontier;
pub mod safe_intervals;
pub mod sipp;
pub mod turn_losses;
