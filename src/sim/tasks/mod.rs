//! Follows each robot through its goals to its outcome.

pub mod judging;
pub mod stuck;
