//! What moves bodies, and what they touch: drives, moving obstacles and rapier.

pub mod clearance;
pub mod contacts;
pub mod drives;
pub mod movers;
pub mod near_misses;
pub mod stepping;
