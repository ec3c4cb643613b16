//! Reads files as people really save them: in any encoding, with any line ends, under any path separator.

use crate::error::{Error, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

/// Opens a regular file. A pipe or a device could block for ever.
pub fn open(path: &Path) -> Result<fs::File> {
    if !fs::metadata(path).map_err(|cause| Error::reading(path, &cause))?.is_file() {
        return Err(Error::in_file(path, "is not a regular file. Give the path of a file"));
    }
    fs::File::open(path).map_err(|cause| Error::reading(path, &cause))
}

pub fn bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = open(path)?;
    let unreadable = |cause| Error::reading(path, &cause);
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(Error::in_file(path, format!("is over the limit of {} MiB. Use a smaller file", limit >> 20)));
    }
    let mut bytes = Vec::new();
    file.take(limit).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The file's text, with `\n` ending its lines.
pub fn text(path: &Path, limit: u64) -> Result<String> {
    decode(&bytes(path, limit)?)
        .ok_or_else(|| Error::in_file(path, "is not text in an encoding that can be told. Save it as UTF-8"))
}

fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    // DOS editors end a file with Ctrl-Z, and joining files can double the byte-order mark.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    (!text.contains('\0')).then(|| text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Our formats are mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    if zeros(1) > bytes.len() / 4 {
        UTF_16LE
    } else if zeros(0) > bytes.len() / 4 {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Deny)
    }
}

/// The file that `owner` means by `name`. Windows separators and letter case are forgiven.
pub fn beside(owner: &Path, name: &str) -> PathBuf {
    let path = owner.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"));
    if path.exists() {
        return path;
    }
    let wanted = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let alike = entries.filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == wanted);
    alike.map(|entry| entry.path()).min().unwrap_or(path)
}

/// Like [`beside`], but tries the bare file name when the folder that `name` gives is gone.
pub fn beside_or_moved(owner: &Path, name: &str) -> PathBuf {
    let bare = name.rsplit(['/', '\\']).next().unwrap_or(name);
    let (given, moved) = (beside(owner, name), beside(owner, bare));
    if given.exists() { given } else { moved }
}

/// Parses a finite number, or says why the word is not one.
pub fn number(word: &str) -> Result<f64, String> {
    match word.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ if word.replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite) => {
            Err(format!("`{word}` has a decimal comma. Write it with a point"))
        }
        _ => Err(format!("`{}` is not a finite number. Write one such as 1.5", excerpt(word))),
    }
}

/// The start of a user's text, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut short: String = text.chars().take(100).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(100).is_some() {
        short.push('…');
    }
    short
}
