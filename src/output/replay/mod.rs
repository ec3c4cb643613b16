//! The replay file: a signature, a version, then one zlib stream of records.
//!
//! A record is a kind, a length and a `postcard` body. The scene comes first and the report last. A frame's bytes are
//! XORed with those of the frame before, so that what has not changed compresses to nothing. Poses are stored, not
//! inputs, so a replay shows the same on any machine.

mod decode;
mod reader;
mod soundness;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

use crate::{files::read, limits};
use std::{io::Read, path::Path};

const SIGNATURE: &[u8; 16] = b"\x89Botyard replay\n";
const VERSION: u32 = 1;
const SCENE: u8 = b'S';
const DETAILS: u8 = b'D';
const FRAME: u8 = b'F';
const REPORT: u8 = b'R';

/// Whether the file is meant as a replay, by its ending or its first bytes.
pub fn is_replay(path: &Path) -> bool {
    let mut first = [0; SIGNATURE.len()];
    crate::files::ending(path) == "replay"
        || (read::open(path).is_ok_and(|mut file| file.read_exact(&mut first).is_ok())
            && first == *SIGNATURE)
}

fn oversized() -> String {
    let mebibytes = limits::RECORD_BYTES >> 20;
    let millions = limits::RECORD_VALUES / 1_000_000;
    format!(
        "a record over the limit of {mebibytes} MiB or {millions} million lists and whole numbers"
    )
}

fn xor(bytes: &mut [u8], with: &[u8]) {
    for (byte, other) in bytes.iter_mut().zip(with) {
        *byte ^= other;
    }
}
