//! The place where a fleet works.

use crate::geometry::{Vec2, Walls};
use std::sync::Arc;

pub struct Site {
    pub walls: Arc<Walls>,
    /// Where robots stay for their jobs.
    pub stations: Vec<Vec2>,
    /// The radius that a person needs to get by, if there are any.
    pub person_radius: Option<f64>,
    /// A sample of the trips that robots will make, each from a place to a place.
    pub demand: Vec<[Vec2; 2]>,
}
