//! Finds the file that a path means, also if the path was written on Windows or on another machine.

use std::{
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

/// The file's ending in lower case, without its dot.
pub fn ending(path: &Path) -> String {
    path.extension()
        .map(|ending| ending.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

/// The file that `owner` means by `name`. Windows separators and letter case are forgiven.
pub fn beside(owner: &Path, name: &str) -> PathBuf {
    let folder = owner.parent().unwrap_or(Path::new(""));
    let name = name.replace('\\', "/");
    let found = Path::new(&name)
        .iter()
        .try_fold(folder.to_owned(), |folder, step| entry(&folder, step));
    found.unwrap_or_else(|| folder.join(name))
}

fn entry(folder: &Path, name: &OsStr) -> Option<PathBuf> {
    let lower = |name: &OsStr| name.to_string_lossy().to_lowercase();
    Some(folder.join(name))
        .filter(|exact| exact.exists())
        .or_else(|| {
            let names = fs::read_dir(Path::new(".").join(folder))
                .ok()?
                .flatten()
                .map(|entry| entry.file_name());
            Some(folder.join(names.filter(|other| lower(other) == lower(name)).min()?))
        })
}

/// Like [`beside`], but tries the bare file name when the folder that `name` gives is gone.
pub fn beside_or_moved(owner: &Path, name: &str) -> PathBuf {
    let bare = name.rsplit(['/', '\\']).next().unwrap_or(name);
    Some(beside(owner, name))
        .filter(|given| given.exists())
        .unwrap_or_else(|| beside(owner, bare))
}
