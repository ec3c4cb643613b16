//! Writes a file whole or not at all, so that a full disk or Ctrl-C never harms an older file of that name.

pub use super::draft::remove_unfinished;

use super::draft::Draft;
use crate::error::{Error, Result};
use std::{
    collections::BTreeSet,
    fs,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    sync::Mutex,
};

/// Levels and maps that have been read. A slip such as `plot -o map.png` must not replace one.
static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub fn protect(input: &Path) {
    if let (Ok(input), Ok(mut inputs)) = (input.canonicalize(), INPUTS.lock()) {
        inputs.insert(input);
    }
}

/// Allows an input to be replaced on purpose.
#[cfg(feature = "viewer")]
pub fn release(input: &Path) {
    if let (Ok(input), Ok(mut inputs)) = (input.canonicalize(), INPUTS.lock()) {
        inputs.remove(&input);
    }
}

fn refuse_input(path: &Path) -> Result<()> {
    if path
        .canonicalize()
        .is_ok_and(|path| INPUTS.lock().is_ok_and(|inputs| inputs.contains(&path)))
    {
        return Err(Error::in_file(
            path,
            "is an input of this run, and is left as it is. Name another output",
        ));
    }
    Ok(())
}

/// A file that takes its name only in [`Output::finish`]. The path `-` is standard output.
pub struct Output {
    path: PathBuf,
    sink: BufWriter<Sink>,
    draft: Option<Draft>,
}

enum Sink {
    File(fs::File),
    Stdout,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        refuse_input(path)?;
        let (sink, draft) = Self::open(path).map_err(|cause| Error::writing(path, cause))?;
        Ok(Self {
            path: path.into(),
            sink: BufWriter::with_capacity(1 << 16, sink),
            draft,
        })
    }

    fn open(path: &Path) -> io::Result<(Sink, Option<Draft>)> {
        if path == Path::new("-") {
            return Ok((Sink::Stdout, None));
        }
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe must be written to, not replaced.
            return Ok((
                Sink::File(fs::File::options().write(true).open(path)?),
                None,
            ));
        }

        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it is read-only",
            ));
        }

        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let (file, draft) = Draft::create(target)?;
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok((Sink::File(file), Some(draft)))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes)
            .map_err(|cause| Error::writing(&self.path, cause))
    }

    pub fn finish(mut self) -> Result<()> {
        let failed = |cause: io::Error| Error::writing(&self.path, cause);
        self.sink.flush().map_err(failed)?;
        if let (Sink::File(file), Some(draft)) = (self.sink.get_ref(), self.draft.take()) {
            // An output is often opened before the level is loaded.
            refuse_input(&self.path)?;
            draft.publish(file).map_err(failed)?;
        }
        Ok(())
    }
}

pub fn whole(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut output = Output::create(path)?;
    output.put(bytes.as_ref())?;
    output.finish()
}

pub fn folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::writing(path, cause))
}

/// A user's text as a file name that stays in its folder on every system.
pub fn safe_name(text: &str) -> String {
    let safe = |c: char| {
        if c.is_alphanumeric() || c == '-' {
            c
        } else {
            '_'
        }
    };
    text.chars().take(50).map(safe).collect()
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stdout => {
                let mut out = io::stdout().lock();
                match out.write_all(bytes).and_then(|()| out.flush()) {
                    // A reader such as `head` has seen enough; the other outputs are still wanted.
                    Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause),
                    _ => Ok(bytes.len()),
                }
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
