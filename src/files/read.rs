//! Reads files of a bounded size, as bytes or as text.

use super::encoding;
use crate::error::{Error, Result};
use std::{fs, io::Read, path::Path};

/// Opens a regular file. A pipe or a device could block for ever.
pub fn open(path: &Path) -> Result<fs::File> {
    let kind = fs::metadata(path).map_err(|cause| Error::reading(path, &cause))?;
    if kind.is_dir() {
        // A subfolder that could not be listed comes here as a level, and its refusal should say why.
        fs::read_dir(path).map_err(|cause| Error::reading(path, &cause))?;
    }
    if !kind.is_file() {
        return Err(Error::in_file(
            path,
            "is not a regular file. Give the path of a file",
        ));
    }
    fs::File::open(path).map_err(|cause| Error::reading(path, &cause))
}

pub fn bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = open(path)?;
    let unreadable = |cause| Error::reading(path, &cause);
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(Error::in_file(
            path,
            format!(
                "is over the limit of {} MiB. Use a smaller file",
                limit >> 20
            ),
        ));
    }

    let mut bytes = Vec::new();
    file.take(limit)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    Ok(bytes)
}

pub struct Text {
    /// Its lines end in `\n`.
    pub text: String,
    pub warning: Option<String>,
}

pub fn text(path: &Path, limit: u64) -> Result<Text> {
    text_with(path, limit, &[])
}

/// `words` are likely to be in it.
pub fn text_with(path: &Path, limit: u64, words: &[&str]) -> Result<Text> {
    let (text, guessed) = encoding::decode_with(&bytes(path, limit)?, words).ok_or_else(|| {
        Error::in_file(
            path,
            "is not text in an encoding that can be told. Save it as UTF-8",
        )
    })?;
    let warning = |page| {
        format!(
            "{}: is read as {page}, which is a guess. Save it as UTF-8 if names look wrong",
            path.display()
        )
    };
    Ok(Text {
        text,
        warning: guessed.map(warning),
    })
}
