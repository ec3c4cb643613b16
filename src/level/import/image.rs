//! Images as maps.

use super::{Files, Map, MapSettings};
use crate::{
    error::{Error, Result},
    files::encoding,
    limits,
};
use image::{DynamicImage, ImageReader};
use std::{io::Cursor, path::Path};

#[derive(Clone, Copy)]
pub struct Pixel {
    pub grey: u8,
    pub alpha: u8,
}

impl Pixel {
    /// Weighs the colours by ITU-R 601 and rounds down, as map_server's image library does.
    fn of(rgba: [u16; 4]) -> Self {
        let [red, green, blue, alpha] = rgba.map(u32::from);
        Self {
            grey: ((299 * red + 587 * green + 114 * blue + 500) / 1000 / 257) as u8,
            alpha: (alpha / 257) as u8,
        }
    }
}

/// The image's width, and `judge` of each pixel row by row from the top.
pub fn read<T: Copy>(
    files: &mut Files,
    path: &Path,
    mut judge: impl FnMut(Pixel) -> T,
) -> Result<(usize, Vec<T>)> {
    let image = decode(files.bytes(path, limits::IMAGE_BYTES)?)
        .map_err(|fault| Error::in_file(path, fault))?;
    let width = image.width() as usize;
    let blocked = match image {
        DynamicImage::ImageLuma8(greys) => {
            let mut verdicts = [None; 256];
            let verdict = |&grey: &u8| {
                *verdicts[usize::from(grey)]
                    .get_or_insert_with(|| judge(Pixel { grey, alpha: 255 }))
            };
            greys.iter().map(verdict).collect()
        }
        other => other
            .into_rgba16()
            .pixels()
            .map(|rgba| judge(Pixel::of(rgba.0)))
            .collect(),
    };
    Ok((width, blocked))
}

fn decode(mut bytes: Vec<u8>) -> Result<DynamicImage, String> {
    // A text editor may save an ASCII PGM with a byte-order mark, or as UTF-16.
    if matches!(
        bytes[..],
        [0xef, 0xbb, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'P', 0, ..] | [0, b'P', ..]
    ) {
        bytes = encoding::decode(&bytes).map_or(bytes, |(text, _)| text.into());
    }

    let broken = |cause: &dyn std::fmt::Display| {
        format!("is not a readable image: {cause}. Save it again as PNG or PGM")
    };
    let reader = || {
        ImageReader::new(Cursor::new(&bytes))
            .with_guessed_format()
            .map_err(|cause| broken(&cause))
    };
    let (width, height) = reader()?
        .into_dimensions()
        .map_err(|cause| broken(&cause))?;
    if !(1..=limits::PIXELS as u64).contains(&(u64::from(width) * u64::from(height))) {
        return Err(format!(
            "has {width} × {height} pixels; the limit is 1 to {}. Scale it",
            limits::PIXELS
        ));
    }

    let mut reader = reader()?;
    let mut room = image::Limits::default();
    // Four channels of 16 bits, and some to spare for the decoder.
    room.max_alloc = Some(10 * limits::PIXELS as u64);
    reader.limits(room);
    reader.decode().map_err(|cause| broken(&cause))
}

/// A drawing: what is darker than mid-grey on a white page is a wall.
pub fn read_plain(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    let darkness =
        |pixel: Pixel| f64::from(255 - pixel.grey) / 255.0 * f64::from(pixel.alpha) / 255.0;
    let (width, blocked) = read(files, path, |pixel| darkness(pixel) > 0.5)?;
    Ok(settings.grid(width, blocked))
}
