//! ROS map_server maps, read as Nav2 reads them. Every cell that is not known to be free is an obstacle.

use super::{
    Files, Map,
    image::{self, Pixel},
};
use crate::{
    error::{Error, Result},
    files,
    geometry::{Grid, Pose, Vec2},
    limits,
};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The grey that SLAM tools write for unknown cells.
const UNKNOWN_GREY: u8 = 205;

struct Header<'a> {
    path: &'a Path,
    text: &'a str,
    values: Value,
}

/// Which pixels are free floor.
struct Rule {
    free_thresh: f64,
    occupied_thresh: f64,
    negate: bool,
    is_raw: bool,
    is_scale: bool,
}

impl Rule {
    fn is_free(&self, Pixel { grey, alpha }: Pixel) -> bool {
        // Single precision puts a grey that lies on the threshold on the same side as map_server does.
        let threshold = self.free_thresh as f32;
        if self.is_raw {
            // The grey is the occupancy in per cent, and over 100 is unknown.
            return f32::from(grey) / 100.0 <= threshold;
        }
        let shade = f32::from(grey) / 255.0;
        let occupancy = if self.negate { shade } else { 1.0 - shade };
        occupancy <= threshold && alpha == 255
    }

    /// In per cent; `None` if it is unknown.
    fn occupancy(&self, pixel: Pixel) -> Option<u8> {
        if self.is_raw {
            return (pixel.grey <= 100).then_some(pixel.grey);
        }
        let shade = f64::from(pixel.grey) / 255.0;
        let occupancy = if self.negate { shade } else { 1.0 - shade };
        match pixel.alpha {
            255 if self.is_free(pixel) => Some(0),
            255 if occupancy >= self.occupied_thresh => Some(100),
            255 if self.is_scale => Some(
                (100.0 * (occupancy - self.free_thresh) / (self.occupied_thresh - self.free_thresh))
                    .round() as u8,
            ),
            _ => None,
        }
    }
}

/// Each cell's occupancy in per cent, where it is known, row by row from the top.
pub struct Occupancies {
    pub width: usize,
    pub cell: f64,
    pub origin: Pose,
    pub values: Vec<Option<u8>>,
}

pub fn read_occupancies(files: &mut Files, path: &Path) -> Result<Occupancies> {
    let text = files.text(path, limits::HEADER_BYTES)?;
    let mut read = || {
        let header = Header::of(&text, path)?;
        let (image, cell, origin) = header.placement(&mut files.warnings)?;
        let rule = header.rule()?;
        let (width, values) = image::read(files, &image, |pixel| rule.occupancy(pixel))?;
        Ok(Occupancies {
            width,
            cell,
            origin,
            values,
        })
    };
    read().map_err(|error| pasting_fault(&text, path).unwrap_or(error))
}

impl<'a> Header<'a> {
    fn of(text: &'a str, path: &'a Path) -> Result<Self> {
        let values = serde_saphyr::from_str(text).map_err(|cause| {
            let line = cause
                .location()
                .map_or(1, |location| location.line() as usize);
            let cause = files::excerpt(&cause.without_snippet().to_string());
            Error::at_line(
                path,
                line,
                format!(
                    "is not valid YAML, or is over its parser's limits: {cause}. Mend it there"
                ),
            )
        })?;
        Ok(Self { path, text, values })
    }

    /// The image's file, the side of a pixel, and the lower-left corner.
    fn placement(&self, warnings: &mut Vec<String>) -> Result<(PathBuf, f64, Pose)> {
        let name = self.values["image"].as_str();
        let name = name.ok_or_else(|| self.fault("image", "must name the image file"))?;
        let cell = self.number("resolution", 1e-4..=1e3)?;
        Ok((
            files::beside_or_moved(self.path, name),
            cell,
            self.origin(warnings)?,
        ))
    }

    fn rule(&self) -> Result<Rule> {
        let negate = self.negate()?;
        let free_thresh = self.number("free_thresh", 0.0..=1.0)?;
        // In a map, this one parts occupied from unknown, which are both obstacles. Where the two overlap, free wins.
        let occupied_thresh = self.number("occupied_thresh", 0.0..=1.0)?;

        let mode = self
            .values
            .get("mode")
            .map_or(Some("trinary"), Value::as_str);
        let (is_raw, is_scale) = match mode.map(str::to_lowercase).as_deref() {
            Some("trinary") => (false, false),
            Some("scale") => (false, true),
            Some("raw") => (true, false),
            _ => return Err(self.fault("mode", "must be trinary, scale or raw")),
        };
        Ok(Rule {
            free_thresh,
            negate,
            is_raw,
            is_scale,
            occupied_thresh,
        })
    }
    fn fault(&self, key: &str, message: impl std::fmt::Display) -> Error {
        match self
            .text
            .lines()
            .position(|line| line.trim_start().starts_with(key))
        {
            Some(line) => Error::at_line(self.path, line + 1, format!("`{key}` {message}")),
            None => Error::in_file(
                self.path,
                format!(
                    "`{key}` is missing. A map_server file needs image, resolution, origin, negate, occupied_thresh and free_thresh"
                ),
            ),
        }
    }

    fn parse(&self, key: &str, value: &Value) -> Result<f64> {
        let word = value
            .as_str()
            .map_or_else(|| value.to_string(), |text| text.trim().to_owned());
        files::number(&word).map_err(|fault| self.fault(key, format!("is wrong: {fault}")))
    }

    fn number(&self, key: &str, range: std::ops::RangeInclusive<f64>) -> Result<f64> {
        let number = self.parse(key, &self.values[key])?;
        range.contains(&number).then_some(number).ok_or_else(|| {
            self.fault(
                key,
                format!("must be from {} to {}", range.start(), range.end()),
            )
        })
    }

    fn origin(&self, warnings: &mut Vec<String>) -> Result<Pose> {
        let Some([x, y, yaw]) = self.values["origin"].as_array().map(Vec::as_slice) else {
            return Err(self.fault(
                "origin",
                "must be [x, y, yaw], with a point and not a decimal comma",
            ));
        };
        let at = Vec2::new(self.parse("origin", x)?, self.parse("origin", y)?);
        if is_nan(yaw) {
            let warning =
                "has a yaw that is not a number, as map_saver may write. It is taken as 0";
            warnings.push(self.fault("origin", warning).to_string());
            return Ok(Pose { at, heading: 0.0 });
        }
        Ok(Pose {
            at,
            heading: self.parse("origin", yaw)?,
        })
    }

    fn negate(&self) -> Result<bool> {
        match (
            &self.values["negate"],
            self.values["negate"]
                .as_str()
                .map(str::to_lowercase)
                .as_deref(),
        ) {
            (Value::Bool(negate), _) => Ok(*negate),
            (Value::Null, _) | (_, Some("false" | "no" | "off" | "n")) => Ok(false),
            (_, Some("true" | "yes" | "on" | "y")) => Ok(true),
            (other, _) => Ok(self.parse("negate", other)? != 0.0),
        }
    }
}

/// As C, YAML or Windows print it: `nan`, `-nan`, `.NaN`, `-nan(ind)`.
fn is_nan(value: &Value) -> bool {
    let word = value.as_str().unwrap_or("").trim().to_lowercase();
    word.trim_start_matches(['-', '+', '.']).starts_with("nan")
}

/// The fault that pasting has left in the text, if any. A YAML parser takes it for part of a key or a value, and then
/// fails further on. The image's name and comments may hold any character.
fn pasting_fault(text: &str, path: &Path) -> Option<Error> {
    (1..).zip(text.lines()).find_map(|(number, line)| {
        let code = line.split('#').next().unwrap_or(line);
        let checked = if code.starts_with("image: ") && !code.starts_with("image: “") {
            ""
        } else {
            code
        };
        let remedy = files::pasting_remedy(checked)?;
        Some(Error::at_line(
            path,
            number,
            format!("`{}` cannot be read. {remedy}", files::excerpt(line.trim())),
        ))
    })
}

pub fn read(files: &mut Files, path: &Path) -> Result<Map> {
    let text = files.text(path, limits::HEADER_BYTES)?;
    read_text(files, path, &text).map_err(|error| pasting_fault(&text, path).unwrap_or(error))
}

fn read_text(files: &mut Files, path: &Path, text: &str) -> Result<Map> {
    let header = Header::of(text, path)?;
    let mut warnings = Vec::new();
    let (image, cell, origin) = header.placement(&mut warnings)?;
    let rule = header.rule()?;

    let mut frees_unknown_grey = false;
    let is_blocked = |pixel: Pixel| {
        let is_free = rule.is_free(pixel);
        frees_unknown_grey |= is_free && pixel.grey == UNKNOWN_GREY;
        !is_free
    };
    let (width, blocked) = image::read(files, &image, is_blocked)?;
    if frees_unknown_grey {
        warnings.push(format!(
            "{}: free_thresh {} makes grey 205, which usually means unknown, count as free floor. Use 0.196 to keep robots off it",
            path.display(),
            rule.free_thresh
        ));
    }

    let grid = Grid {
        width,
        height: blocked.len() / width,
        cell,
        origin,
        blocked,
    };
    Ok(Map {
        grid: Some(grid),
        warnings,
        ..Map::default()
    })
}
