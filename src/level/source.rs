//! A level's text, from a file, a scenario or the binary.

use super::builtin;
use crate::{
    error::{Error, Result, suggest},
    files::{self, read},
    limits,
};
use std::path::{Path, PathBuf};

/// A level's text, and where it came from.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
    pub is_built_in: bool,
    pub warning: Option<String>,
}

impl Source {
    pub fn open(level: &Path) -> Result<Self> {
        let name = level.to_string_lossy();
        let ending = files::ending(level);
        let source = |text: String, is_built_in| {
            Ok(Self {
                path: level.into(),
                text,
                is_built_in,
                warning: None,
            })
        };
        match (
            builtin::find(&name).filter(|_| !level.is_file()),
            ending.as_str(),
        ) {
            (Some(text), _) => source(text.into(), true),
            (_, "") if level.try_exists().is_ok_and(|exists| !exists) => {
                let remedy = suggest(&name, builtin::names());
                Err(Error::in_file(
                    level,
                    format!("is neither a file nor a built-in level; {remedy}"),
                ))
            }
            (_, "scen") => {
                read::open(level)?;
                let file = level.file_name().unwrap_or_default().to_string_lossy();
                source(
                    format!("[scenario]\nfile = {}\n", toml_edit::Value::from(&*file)),
                    false,
                )
            }
            (_, "yaml" | "yml" | "map" | "png" | "pgm" | "world" | "sdf") => Err(Error::in_file(
                level,
                "is a map, not a level. Name it as `map` under [world] in a .toml level",
            )),
            _ => {
                let read::Text { text, warning } = read::text(level, limits::LEVEL_BYTES)?;
                files::write::protect(level);
                Ok(Self {
                    path: level.into(),
                    text,
                    is_built_in: false,
                    warning,
                })
            }
        }
    }
}
