//! ROS map_server maps, read as Nav2 reads them. Every cell that is not known to be free is an obstacle.

use super::{
    Files, Map,
    image::{self, Pixel},
};
use crate::{
    error::{Error, Result},
    files::read,
    geometry::{Grid, Pose, Vec2},
    limits,
};
use serde_json::Value;
use std::path::Path;

/// The grey that SLAM tools write for unknown cells.
const UNKNOWN_GREY: f64 = 205.0;

struct Header<'a> {
    path: &'a Path,
    text: &'a str,
    values: Value,
}

impl Header<'_> {
    fn fault(&self, key: &str, message: impl std::fmt::Display) -> Error {
        match self.text.lines().position(|line| line.trim_start().starts_with(key)) {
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
        let word = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned());
        read::number(&word).map_err(|fault| self.fault(key, format!("is wrong: {fault}")))
    }

    fn number(&self, key: &str, range: std::ops::RangeInclusive<f64>) -> Result<f64> {
        let number = self.parse(key, &self.values[key])?;
        range
            .contains(&number)
            .then_some(number)
            .ok_or_else(|| self.fault(key, format!("must be from {} to {}", range.start(), range.end())))
    }

    fn origin(&self) -> Result<Pose> {
        let Some([x, y, yaw]) = self.values["origin"].as_array().map(Vec::as_slice) else {
            return Err(self.fault("origin", "must be [x, y, yaw], with a point and not a decimal comma"));
        };
        Ok(Pose {
            at: Vec2::new(self.parse("origin", x)?, self.parse("origin", y)?),
            heading: self.parse("origin", yaw)?,
        })
    }

    fn negate(&self) -> Result<bool> {
        match (&self.values["negate"], self.values["negate"].as_str().map(str::to_lowercase).as_deref()) {
            (Value::Bool(negate), _) => Ok(*negate),
            (Value::Null, _) | (_, Some("false" | "no" | "off" | "n")) => Ok(false),
            (_, Some("true" | "yes" | "on" | "y")) => Ok(true),
            (other, _) => Ok(self.parse("negate", other)? != 0.0),
        }
    }
}

pub fn read(files: &mut Files, path: &Path) -> Result<Map> {
    let text = files.text(path, limits::YAML_BYTES)?;
    let values = serde_saphyr::from_str::<Value>(&text)
        .map_err(|cause| Error::in_file(path, format!("is not valid YAML. Mend it here: {cause}")))?;
    let header = Header { path, text: &text, values };
    let name = header.values["image"].as_str().ok_or_else(|| header.fault("image", "must name the image file"))?;
    let (cell, origin, negate) = (header.number("resolution", 1e-4..=1e3)?, header.origin()?, header.negate()?);
    let (free, occupied) = (header.number("free_thresh", 0.0..=1.0)?, header.number("occupied_thresh", 0.0..=1.0)?);
    let mode = header.values.get("mode").map_or("trinary".into(), |mode| mode.as_str().unwrap_or("").to_lowercase());
    if !["trinary", "scale", "raw"].contains(&mode.as_str()) {
        return Err(header.fault("mode", "must be trinary, scale or raw"));
    }
    let mut frees_unknown_grey = false;
    let is_blocked = |Pixel { shade, opacity }| {
        let value = (shade * 255.0).round();
        // In raw mode the value is the occupancy in per cent, and over 100 is unknown.
        let occupancy = if mode == "raw" {
            value / 100.0
        } else if negate {
            shade
        } else {
            1.0 - shade
        };
        let is_free = occupancy <= free && occupancy < occupied.max(1e-9) && (opacity == 1.0 || mode == "raw");
        frees_unknown_grey |= is_free && value == UNKNOWN_GREY;
        !is_free
    };
    let (width, blocked) = image::read(files, &read::beside_or_moved(path, name), is_blocked)?;
    let warning = format!(
        "{}: free_thresh {free} makes grey 205, which usually means unknown, count as free floor. Use 0.196 to keep robots off it",
        path.display()
    );
    let grid = Grid { width, height: blocked.len() / width, cell, origin, blocked };
    Ok(Map {
        grid: Some(grid),
        shapes: Vec::new(),
        warnings: frees_unknown_grey.then_some(warning).into_iter().collect(),
    })
}
