//! A folder on the command line stands for the levels in it.

use crate::{
    error::{Error, Result},
    files,
};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// Replaces each folder by the levels in it and in its subfolders, in the order of their paths.
pub fn expand(levels: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let each = levels.iter().map(|level| {
        if level.is_dir() {
            levels_in(level)
        } else {
            Ok(vec![level.clone()])
        }
    });
    Ok(each.collect::<Result<Vec<_>>>()?.concat())
}

fn levels_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = WalkDir::new(folder).min_depth(1).into_iter();
    let mut found = Vec::new();
    let mut unreadable = Vec::new();
    for entry in entries.filter_entry(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
    {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => found.push(entry.into_path()),
            Err(cause) => match cause.path() {
                // It is refused in its turn, like a bad level, so that it does not hide the others.
                Some(path) if cause.depth() > 0 => unreadable.push(path.to_owned()),
                _ => return Err(Error::reading(folder, &cause.into())),
            },
        }
    }

    // A scenario beside levels is taken to belong to one of them.
    let wanted = if found.iter().any(|path| files::ending(path) == "toml") {
        "toml"
    } else {
        "scen"
    };

    found.retain(|path| files::ending(path) == wanted);
    found.extend(unreadable);
    found.sort();
    if found.is_empty() {
        return Err(Error::in_file(
            folder,
            "holds no level. Put .toml levels in it, or name a file",
        ));
    }
    Ok(found)
}
