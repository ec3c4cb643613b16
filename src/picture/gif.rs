//! Animated GIF. Each frame holds only the pixels that have changed, in a palette of their own.

use crate::files::write::Output;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use tiny_skia::Pixmap;

/// The palette's transparent entry.
const UNCHANGED: u8 = 0;
const PALETTE_SIZE: usize = 256;
/// This many of the commonest colours are kept exactly, so that flat areas drawn in different frames match.
const EXACT_COLOURS: usize = 48;

type Rgb = [u8; 3];

struct Change {
    column: usize,
    row: usize,
    colour: Rgb,
}

pub fn encode(
    output: &mut Output,
    frames: &mut dyn Iterator<Item = Pixmap>,
    [width, height]: [u32; 2],
    fps: f64,
) -> Result<(), Box<dyn std::error::Error>> {
    let mut encoder = gif::Encoder::new(output, width as u16, height as u16, &[])?;
    encoder.set_repeat(gif::Repeat::Infinite)?;

    let mut before = None;
    for (index, pixels) in frames.enumerate() {
        // Delays are whole hundredths of a second. Rounding the clock, and not each delay, keeps the length right.
        let [start, end] =
            [index, index + 1].map(|frames| (frames as f64 * 100.0 / fps).round() as u64);
        let mut frame = frame_of(&changes(before.as_ref(), &pixels));
        frame.delay = (end - start) as u16;
        encoder.write_frame(&frame)?;
        before = Some(pixels);
    }
    encoder.into_inner()?;
    Ok(())
}

/// Row by row.
fn changes(before: Option<&Pixmap>, now: &Pixmap) -> Vec<Change> {
    let width = now.width() as usize;
    let before = before.map_or(&[][..], Pixmap::pixels);
    let mut changes = Vec::new();
    for (index, pixel) in now.pixels().iter().enumerate() {
        if before.get(index) != Some(pixel) {
            changes.push(Change {
                column: index % width,
                row: index / width,
                colour: [pixel.red(), pixel.green(), pixel.blue()],
            });
        }
    }
    changes
}

/// The smallest rectangle that holds the changes.
fn frame_of(changes: &[Change]) -> gif::Frame<'static> {
    let columns = changes.iter().map(|change| change.column);
    let left = columns.clone().min().unwrap_or(0);
    let width = columns.max().unwrap_or(0) + 1 - left;
    let top = changes.first().map_or(0, |change| change.row);
    let height = changes.last().map_or(0, |change| change.row) + 1 - top;

    let colours = commonest_first(changes);
    let palette = palette(&colours);
    let entries: FxHashMap<_, _> = colours
        .into_iter()
        .map(|colour| (colour, nearest_entry(&palette, colour)))
        .collect();
    let mut pixels = vec![UNCHANGED; width * height];
    for change in changes {
        pixels[(change.row - top) * width + change.column - left] = entries[&change.colour];
    }

    let mut frame = gif::Frame::from_palette_pixels(
        width as u16,
        height as u16,
        pixels,
        palette.concat(),
        Some(UNCHANGED),
    );
    frame.left = left as u16;
    frame.top = top as u16;
    frame
}

fn commonest_first(changes: &[Change]) -> Vec<Rgb> {
    let mut counts = FxHashMap::<Rgb, usize>::default();
    for change in changes {
        *counts.entry(change.colour).or_default() += 1;
    }
    let mut colours: Vec<_> = counts.keys().copied().collect();
    colours.sort_by_cached_key(|colour| (Reverse(counts[colour]), *colour));
    colours
}

/// After the exact ones, a colour is taken only if none like it has been.
fn palette(commonest_first: &[Rgb]) -> Vec<Rgb> {
    let mut palette = vec![Rgb::default()];
    let mut shades_taken = FxHashSet::default();
    for (rank, colour) in commonest_first.iter().enumerate() {
        let is_new_shade = shades_taken.insert(colour.map(|part| part >> 4));
        if is_new_shade || rank < EXACT_COLOURS {
            palette.push(*colour);
        }
    }
    palette.truncate(PALETTE_SIZE);
    palette
}

fn nearest_entry(palette: &[Rgb], colour: Rgb) -> u8 {
    let opaque = 1..palette.len();
    opaque
        .min_by_key(|entry| distance_squared(palette[*entry], colour))
        .unwrap_or(0) as u8
}

fn distance_squared(a: Rgb, b: Rgb) -> u32 {
    a.into_iter()
        .zip(b)
        .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
        .sum()
}
