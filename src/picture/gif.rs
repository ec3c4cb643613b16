//! Animated GIF. Each frame holds only the pixels that have changed, in a palette of their own.

use crate::files::write::Output;
use rustc_hash::{FxHashMap, FxHashSet};
use tiny_skia::Pixmap;

const UNCHANGED: u8 = 0;
/// The commonest colours are kept exactly, so that flat areas drawn in different frames match.
const EXACT: usize = 48;

pub fn encode(
    output: &mut Output,
    frames: &mut dyn Iterator<Item = Pixmap>,
    [width, height]: [u32; 2],
    fps: f64,
) -> Result<(), Box<dyn std::error::Error>> {
    let mut encoder = gif::Encoder::new(output, width as u16, height as u16, &[])?;
    encoder.set_repeat(gif::Repeat::Infinite)?;
    let mut before = None::<Pixmap>;
    let stride = width as usize;
    // Delays are whole hundredths of a second. Rounding the clock, and not each delay, keeps the length right.
    let start = |index: usize| (index as f64 * 100.0 / fps).round() as u64;

    for (index, frame) in frames.enumerate() {
        let pixels = frame.pixels();
        let changed: Vec<_> = (0..pixels.len())
            .filter(|i| {
                before
                    .as_ref()
                    .is_none_or(|before| before.pixels()[*i] != pixels[*i])
            })
            .collect();
        let colour = |i: &usize| [pixels[*i].red(), pixels[*i].green(), pixels[*i].blue()];
        let (palette, numbers) = palette(changed.iter().map(colour));
        let columns = || changed.iter().map(|i| i % stride);
        let left = columns().min().unwrap_or(0);
        let top = changed.first().map_or(0, |i| i / stride);
        let across = columns().max().unwrap_or(0) + 1 - left;
        let down = changed.last().map_or(0, |i| i / stride) + 1 - top;
        let mut buffer = vec![UNCHANGED; across * down];

        for i in changed.iter() {
            buffer[(i / stride - top) * across + i % stride - left] = numbers[&colour(i)]
        }
        encoder.write_frame(&gif::Frame {
            delay: (start(index + 1) - start(index)) as u16,
            left: left as u16,
            top: top as u16,
            ..gif::Frame::from_palette_pixels(
                across as u16,
                down as u16,
                buffer,
                palette.concat(),
                Some(UNCHANGED),
            )
        })?;
        before = Some(frame);
    }
    encoder.into_inner()?;
    Ok(())
}

/// The commonest colours, spread out after the first few, and each colour's nearest entry.
fn palette(colours: impl Iterator<Item = [u8; 3]>) -> (Vec<[u8; 3]>, FxHashMap<[u8; 3], u8>) {
    let mut counts = FxHashMap::<_, usize>::default();
    for colour in colours {
        *counts.entry(colour).or_default() += 1;
    }
    let mut ranked: Vec<_> = counts.keys().copied().collect();
    ranked.sort_by_cached_key(|colour| (usize::MAX - counts[colour], *colour));
    let mut taken = FxHashSet::default();
    let spread = ranked
        .iter()
        .enumerate()
        .filter(|(rank, colour)| taken.insert(colour.map(|part| part >> 4)) || *rank < EXACT);
    let palette: Vec<_> = [[0; 3]]
        .into_iter()
        .chain(spread.map(|(_, colour)| *colour))
        .take(256)
        .collect();
    let apart = |a: [u8; 3], b: [u8; 3]| {
        (0..3)
            .map(|i| u32::from(a[i].abs_diff(b[i])).pow(2))
            .sum::<u32>()
    };
    let nearest = |colour: [u8; 3]| {
        (1..palette.len())
            .min_by_key(|i| apart(palette[*i], colour))
            .unwrap_or(0) as u8
    };
    let numbers = ranked
        .iter()
        .map(|colour| (*colour, nearest(*colour)))
        .collect();
    (palette, numbers)
}
