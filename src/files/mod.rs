//! Every file comes in through [`read`] and goes out through [`mod@write`].

pub mod encoding;
mod paths;
pub mod read;
mod words;
pub mod write;

pub use paths::{beside, beside_or_moved, ending};
pub use words::{excerpt, number, whole};
