//! Jobs: loads to fetch at one station and bring to another, when they are released, and who gets which.

mod board;
mod dispatcher;
mod fleet;
mod queues;
mod releases;
mod standstill;
mod totals;

pub use board::{Board, Failure, Job, JobId};
pub use dispatcher::dispatch;
pub use fleet::Fleet;
pub use releases::{Flow, Order, Work};
pub use standstill::Headway;
pub use totals::Totals;

crate::ids::index_type! {
    /// A station's number in its level.
    pub struct StationId;
}
