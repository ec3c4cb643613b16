//! What scheduled robots sense that no schedule knows: people, unmapped obstacles, and robots with other planners.

mod hazards;
mod sightings;
mod tracker;

pub use hazards::{Hazard, end_of_sight, first_hazard, sight_needed};
pub use sightings::Sightings;
pub use tracker::{Sighting, Tracker};
