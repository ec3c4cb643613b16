//! The map of where robots have waited.

use super::{
    Picture, View,
    theme::{Colour, Theme},
};
use crate::frame::Waits;

/// A cell with less than this share of the longest wait is left clear.
const LEAST_SHOWN: f64 = 0.01;

pub fn draw(picture: &mut Picture, waits: &Waits, view: &View, theme: &Theme) {
    let longest = waits.longest();
    for &(cell, seconds) in &waits.cells {
        if seconds >= LEAST_SHOWN * longest {
            // Whole pixels leave no seam between cells.
            let [low, high] = [cell.min, cell.max].map(|corner| view.pixel(corner).round());
            picture.rectangle(low, high, shade(seconds / longest, theme));
        }
    }
}

/// For a share of the longest wait. By its root, or one queue would outshine all else.
pub fn shade(share: f64, theme: &Theme) -> Colour {
    let strength = share.sqrt() as f32;
    let colour = theme.wait.mixed(theme.bad, strength);
    colour.faded(0.1 + 0.85 * strength)
}
