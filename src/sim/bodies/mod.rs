//! What a body is made of: the components that all other plugins meet in, and the index of where bodies are.

pub mod balls;
pub mod body;
pub mod colliders;
pub mod goals;
pub mod hauler;
pub mod index;
pub mod status;
