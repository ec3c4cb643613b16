//! A file that is being written and does not have its name yet. None outlives its run for long, however that ends.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::Mutex,
    time::Duration,
};
use tempfile::TempPath;

const PREFIX: &str = ".botyard-";
/// The letters and digits after it.
const RANDOM_LETTERS: usize = 6;
/// A draft that nobody has locked, or written to for this long, is that of a run that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

/// The drafts that have a hidden name. Destructors do not run on Ctrl-C, so its handler needs the list.
static NAMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// The folders that this process has cleared of abandoned drafts.
static CLEARED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub struct Draft {
    target: PathBuf,
    /// `None` where the system keeps a file without any name, and frees it when its process dies.
    hidden_name: Option<TempPath>,
}

impl Draft {
    /// `target` is an absolute path.
    pub fn create(target: PathBuf) -> io::Result<(File, Self)> {
        let folder = folder_of(&target);
        remove_abandoned(folder);
        let (file, hidden_name) = match nameless::create(folder) {
            Some(file) => (file, None),
            None => create_named(folder).map(|(file, name)| (file, Some(name)))?,
        };
        Ok((
            file,
            Self {
                target,
                hidden_name,
            },
        ))
    }

    pub fn publish(self, file: &File) -> io::Result<()> {
        file.sync_all()?;
        // A link cannot replace a file, so it goes by a hidden name for a moment.
        let hidden_name = match self.hidden_name {
            Some(name) => name,
            None => with_hidden_name(folder_of(&self.target), |path| nameless::link(file, path))?.1,
        };
        hidden_name
            .persist(self.target)
            .map_err(|refusal| refusal.error)
    }
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(Path::new("."))
}

fn create_named(folder: &Path) -> io::Result<(File, TempPath)> {
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let (file, name) = with_hidden_name(folder, create)?;
    // Where locks do not work, no other run can take one either, and so none removes the draft.
    let _ = file.try_lock();
    Ok((file, name))
}

fn with_hidden_name<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(PREFIX).rand_bytes(RANDOM_LETTERS);
    let (made, name) = builder.make_in(folder, make)?.into_parts();
    if let Ok(mut named) = NAMED.lock() {
        named.retain(|path| path.exists());
        named.push(name.to_path_buf());
    }
    Ok((made, name))
}

pub fn remove_unfinished() {
    for path in NAMED.lock().iter().flat_map(|paths| paths.iter()) {
        let _ = fs::remove_file(path);
    }
}

fn remove_abandoned(folder: &Path) {
    match CLEARED.lock() {
        Ok(mut cleared) if !cleared.iter().any(|known| known == folder) => {
            cleared.push(folder.into())
        }
        _ => return,
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_abandoned(&entry) == Some(true) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn is_abandoned(entry: &fs::DirEntry) -> Option<bool> {
    let name = entry.file_name();
    let letters = name.to_str()?.strip_prefix(PREFIX)?;
    let is_ours =
        letters.len() == RANDOM_LETTERS && letters.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let kind = entry
        .metadata()
        .ok()
        .filter(|kind| is_ours && kind.is_file())?;
    let is_old = kind.modified().ok()?.elapsed().ok()? > ABANDONED_AFTER;
    Some(is_old && File::open(entry.path()).ok()?.try_lock().is_ok())
}

#[cfg(target_os = "linux")]
mod nameless {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    /// `None` on a file system that has no such files.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        Path::new(&handle_of(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            handle_of(file),
            CWD,
            path,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }

    fn handle_of(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::SystemTime;

    #[test]
    fn an_old_draft_is_removed_unless_its_run_is_alive() {
        let folder = tempfile::tempdir().unwrap();
        let (alive, held) = create_named(folder.path()).unwrap();
        let [dead, other] =
            [".botyard-a1B2c3", ".botyard-notes.txt"].map(|name| folder.path().join(name));
        for file in [
            &alive,
            &File::create(&dead).unwrap(),
            &File::create(&other).unwrap(),
        ] {
            file.set_modified(SystemTime::now() - 2 * ABANDONED_AFTER)
                .unwrap();
        }
        remove_abandoned(folder.path());
        assert_eq!(
            [held.exists(), dead.exists(), other.exists()],
            [true, false, true]
        );
    }
}
