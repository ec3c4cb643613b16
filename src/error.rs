//! The one error type: bad input or a file that cannot be used, in words that a user can act on.

use std::{fmt, io, path::Path};

/// What went wrong, where, and how to mend it. The command line prints it and exits with status 2.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(String);

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What begins a line of an error that is only a warning, given because it may be the error's cause.
pub(crate) const WARNING_LABEL: &str = "warning: ";

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn in_file(path: &Path, message: impl fmt::Display) -> Self {
        Self(format!("{}: {message}", path.display()))
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl fmt::Display) -> Self {
        Self(format!("{}:{line}: {message}", path.display()))
    }

    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        Self::in_file(
            path,
            format!("cannot be read: {cause}. Check the path and its permissions"),
        )
    }

    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Self {
        Self::in_file(
            path,
            format!("cannot be written: {cause}. Check the folder, its permissions and free space"),
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// The remedy for a word that is not among `known`: the nearest of them, or else the whole list.
pub(crate) fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let word = word.to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(&word, name);
    match known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    {
        Some(best) if likeness(best) > 0.8 => format!("did you mean `{best}`?"),
        Some(_) => format!("use one of: {}", known.join(", ")),
        None => "remove it".into(),
    }
}
