//! The order of passage, which the literature calls a temporal plan graph: how it is made, checked and carried out.

pub mod cut;
pub mod executor;
pub mod overlaps;
pub mod parting;
pub mod patch;
pub mod precedence;
pub mod schedule;
