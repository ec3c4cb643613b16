//! What a run writes, and the replays that it can be shown from again.

pub mod feed;
pub mod junit;
pub mod replay;
pub mod runner;
pub mod table;
mod trace;
