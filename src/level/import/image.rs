//! Images as maps.

use super::{Files, Map, MapSettings};
use crate::{
    error::{Error, Result},
    limits,
};
use image::{DynamicImage, ImageReader};
use std::{io::Cursor, path::Path};

/// One pixel, with both parts from 0 to 1.
#[derive(Clone, Copy)]
pub struct Pixel {
    /// The mean of red, green and blue.
    pub shade: f64,
    pub opacity: f64,
}

/// The image's width, and `judge` of each pixel row by row from the top.
pub fn read(files: &mut Files, path: &Path, mut judge: impl FnMut(Pixel) -> bool) -> Result<(usize, Vec<bool>)> {
    let bytes = files.bytes(path, limits::IMAGE_BYTES)?;
    // An editor may put a byte-order mark before an ASCII PGM.
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let broken = |cause: &dyn std::fmt::Display| {
        Error::in_file(path, format!("is not a readable image: {cause}. Save it again as PNG or PGM"))
    };
    let reader = || ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|cause| broken(&cause));
    let (width, height) = reader()?.into_dimensions().map_err(|cause| broken(&cause))?;
    if !(1..=limits::PIXELS as u64).contains(&(u64::from(width) * u64::from(height))) {
        return Err(Error::in_file(
            path,
            format!("has {width} × {height} pixels; the limit is 1 to {}. Scale it", limits::PIXELS),
        ));
    }
    let mut reader = reader()?;
    reader.no_limits();
    let blocked = match reader.decode().map_err(|cause| broken(&cause))? {
        DynamicImage::ImageLuma8(grey) => {
            let mut verdicts = [None; 256];
            let mut verdict = |value: u8| {
                *verdicts[usize::from(value)]
                    .get_or_insert_with(|| judge(Pixel { shade: f64::from(value) / 255.0, opacity: 1.0 }))
            };
            grey.iter().map(|value| verdict(*value)).collect()
        }
        other => {
            let share = |value: u16| f64::from(value) / 65535.0;
            let pixel = |[red, green, blue, alpha]: [u16; 4]| Pixel {
                shade: (f64::from(red) + f64::from(green) + f64::from(blue)) / 3.0 / 65535.0,
                opacity: share(alpha),
            };
            other.into_rgba16().pixels().map(|rgba| judge(pixel(rgba.0))).collect()
        }
    };
    Ok((width as usize, blocked))
}

/// A drawing: what is darker than mid-grey on a white page is a wall.
pub fn read_plain(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    let (width, blocked) = read(files, path, |pixel| (1.0 - pixel.shade) * pixel.opacity > 0.5)?;
    Ok(settings.grid(width, blocked))
}
