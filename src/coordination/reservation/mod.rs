//! Who holds which part of the floor when.

pub mod held;
pub mod laying;
pub mod meetings;
pub mod pieces;
pub mod table;
pub mod trajectory;
pub mod vertices;
pub mod visits;
pub mod window;
