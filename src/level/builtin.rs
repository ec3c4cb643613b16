//! The levels that are embedded in the binary, in the order in which they are listed.

use crate::{
    error::{Error, Result},
    files::write,
};
use std::path::Path;

macro_rules! embed {
    ($ending:literal: $($name:literal)+) => { &[$(($name, include_str!(concat!("../../levels/", $name, $ending)))),+] };
}

const LEVELS: &[(&str, &str)] = embed!(".toml":
    "junction" "one-door" "passing-bay" "roundabout" "mixed-fleet" "aisles" "docks" "parking" "shop-floor" "fulfilment" "warehouse" "paper-swap" "paper-crossing"
    "apfiga-columns" "apfiga-gap" "apfiga-goal-by-wall" "apfiga-fill" "u-trap" "hook" "narrow-gap" "closed-room" "trap-course"
    "head-on" "crossing" "sudden-turn" "ball-court" "tennis" "clutter" "maze" "crowd" "mixed-planners" "practice" "playground"
);

/// The files that built-in levels name.
const COMPANIONS: &[(&str, &str)] = embed!("": "warehouse.scen" "warehouse.map");

/// The level that bare `botyard` plays.
pub const FIRST: &str = LEVELS[0].0;

pub fn names() -> impl Iterator<Item = &'static str> {
    LEVELS.iter().map(|(name, _)| *name)
}

pub fn find(name: &str) -> Option<&'static str> {
    LEVELS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))
        .map(|(_, text)| *text)
}

pub fn description(name: &str) -> String {
    let document = find(name).and_then(|text| toml_edit::Document::parse(text).ok());
    document
        .and_then(|document| Some(document.get("description")?.as_str()?.to_owned()))
        .unwrap_or_default()
}

/// Writes the files that a copy of a built-in level needs beside it. None that differs is overwritten.
pub fn write_companions(text: &str, level: &Path) -> Result<()> {
    for (name, content) in COMPANIONS
        .iter()
        .filter(|(name, _)| text.contains(&format!("\"{name}\"")))
    {
        let path = level.with_file_name(name);
        if !path.exists() {
            write::whole(&path, content)?;
        } else if std::fs::read_to_string(&path).ok().as_deref() != Some(content) {
            return Err(Error::in_file(
                &path,
                "exists already, and the level needs a file of that name. Use another folder",
            ));
        }
    }
    Ok(())
}

pub fn companion(path: &Path) -> Option<&'static str> {
    COMPANIONS
        .iter()
        .find(|(name, _)| path.ends_with(name))
        .map(|(_, text)| *text)
}
