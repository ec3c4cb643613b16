//! Every file comes in through [`read`] and goes out through [`mod@write`].

mod csv_text;
mod draft;
pub mod encoding;
mod paths;
pub mod read;
mod words;
pub mod write;

pub use csv_text::csv_text;
pub use paths::{beside, beside_or_moved, ending};
pub use words::{excerpt, number, pasting_remedy, whole};
