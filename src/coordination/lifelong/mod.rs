//! Solvers for work that never ends. They keep their plan between calls, and mend it as goals come and robots lag.
//!
//! `cells` takes fleets of any density on a grid map that holds nothing else. `floor` takes all the rest.

mod cells;
mod fields;
mod floor;
mod frontier;
mod member;

pub use cells::OnCells;
pub use floor::{Hindrance, OnFloor};
pub use member::{Condition, Member, Revision};

use crate::geometry::{Vec2, Walls};
use std::sync::Arc;

/// The place where a fleet works.
pub struct Site {
    pub walls: Arc<Walls>,
    /// Where robots stay for their jobs.
    pub stations: Vec<Vec2>,
    /// A sample of the trips that robots will make, each from a place to a place.
    pub demand: Vec<[Vec2; 2]>,
}
