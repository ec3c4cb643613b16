//! Every file comes in through [`read`] and goes out through [`mod@write`].

pub mod read;
pub mod write;

use std::path::Path;

/// The file's ending in lower case, without its dot.
pub fn ending(path: &Path) -> String {
    path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).unwrap_or_default()
}
