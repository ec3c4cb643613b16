//! One directed graph in the plane, and its builders.
//!
//! A roadmap is for one class of bodies: an edge is there only if the circle round that class fits along it.

mod graph;
pub mod grid;
mod lattice;

pub use graph::{Edge, Roadmap, Vertex};
pub use lattice::{Directions, Lattice};
