//! What a name in a level may be.

use super::faults::{Faults, Place};

const LONGEST_NAME: usize = 200;

/// Says whether it is a name.
pub fn check_name(name: &str, place: &Place, faults: &mut Faults) -> bool {
    let is_name = !name.trim().is_empty()
        && !name.chars().any(char::is_control)
        && name.chars().count() <= LONGEST_NAME;
    if !is_name {
        faults.add(
            place,
            format!("a name must be one line of 1 to {LONGEST_NAME} characters"),
        );
    }
    is_name
}
