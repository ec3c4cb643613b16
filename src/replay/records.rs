//! The layout that all formats share.

use crate::limits;

pub const SIGNATURE: &[u8; 16] = b"\x89Botyard replay\n";
/// The format that is written, and the newest that is read.
pub const VERSION: u32 = 2;

pub const SCENE: u8 = b'S';
pub const DETAILS: u8 = b'D';
pub const FRAME: u8 = b'F';
pub const REPORT: u8 = b'R';
/// From format 2 on. It comes before the frame that it belongs to.
pub const ADDITION: u8 = b'A';
/// From format 2 on: see `extras`.
pub const EXTRA: u8 = b'e';
/// From format 2 on: the scene's zones, if it has any. It comes before the first frame.
pub const ZONES: u8 = b'z';

/// From format 2 on, a reader passes over a kind that it does not know, if that is a lower-case letter.
/// So extras can be added without a new format.
pub fn is_skippable(kind: u8) -> bool {
    kind.is_ascii_lowercase() && ![EXTRA, ZONES].contains(&kind)
}

pub fn oversized() -> String {
    let mebibytes = limits::RECORD_BYTES >> 20;
    let millions = limits::RECORD_VALUES / 1_000_000;
    format!(
        "a record over the limit of {mebibytes} MiB or {millions} million lists and whole numbers"
    )
}

pub fn xor(bytes: &mut [u8], with: &[u8]) {
    for (byte, other) in bytes.iter_mut().zip(with) {
        *byte ^= other;
    }
}
