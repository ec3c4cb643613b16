//! The replay file: a signature, a version, then one zlib stream of records.
//!
//! A record is a kind, a length and a `postcard` body. The scene comes first and the report last. A frame's bytes are
//! XORed with those of the frame before, so that what has not changed compresses to nothing. Poses are stored, not
//! inputs, so a replay shows the same on any machine.
//!
//! What is stored has types of its own, in a file for each format. Those never change, so the live types can.

mod decode;
mod extras;
mod format1;
mod format2;
mod reader;
mod records;
mod soundness;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::{Reader, is_replay};
pub use writer::Writer;
