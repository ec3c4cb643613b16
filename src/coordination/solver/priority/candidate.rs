//! One of the trajectories that are tried for a robot, with the legs that it is made of.

use crate::{coordination::reservation::trajectory::Trajectory, geometry::Convex, ids::index_type};
use std::sync::Arc;

index_type! {
    /// A leg's number among those that have been found for its robot.
    pub struct LegId;
}

pub type Legs = Vec<LegId>;

#[derive(Clone)]
pub struct Candidate {
    /// Among those of its robot.
    pub number: usize,
    pub legs: Legs,
    pub trajectory: Arc<Trajectory>,
}

impl Candidate {
    /// The body where the candidate ends, with its half of the margin.
    pub fn parked(&self) -> &Convex {
        &self.trajectory.sweeps[self.trajectory.sweeps.len() - 1]
    }
}
