//! A level's text, from a file, a map, a scenario or the binary.

use super::{builtin, defaults};
use crate::{
    error::{Error, Result, suggest},
    files::{self, read},
    limits,
};
use std::path::{Path, PathBuf};

/// A file with one of these stands for a level of random trips on that map.
const MAP_ENDINGS: [&str; 13] = [
    "yaml", "yml", "map", "png", "pgm", "pbm", "ppm", "pnm", "bmp", "jpg", "jpeg", "world", "sdf",
];

/// A level's text, and where it came from.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
    pub is_built_in: bool,
    pub warning: Option<String>,
}

impl Source {
    /// Whether its file is a map or a scenario, for which the text was made up.
    #[cfg(feature = "viewer")]
    pub fn stands_for_a_level(&self) -> bool {
        let ending = files::ending(&self.path);
        ending == "scen" || MAP_ENDINGS.contains(&ending.as_str())
    }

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
            (_, "scen") => source(
                format!("[scenario]\nfile = {}\n", quoted_name(level)?),
                false,
            ),
            (_, ending) if MAP_ENDINGS.contains(&ending) => {
                let fleet = format!("[fleet]\ncount = {}\n", defaults::FLEET_ON_A_MAP);
                source(
                    format!("[world]\nmap = {}\n\n{fleet}", quoted_name(level)?),
                    false,
                )
            }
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

/// The name of a file that can be read, as a TOML string.
fn quoted_name(path: &Path) -> Result<toml_edit::Value> {
    read::open(path)?;
    Ok((&*path.file_name().unwrap_or_default().to_string_lossy()).into())
}
