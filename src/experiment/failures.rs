//! The pages that play a sweep's first failed runs.

use super::Row;
use crate::{
    error::Result,
    files::{read, write},
    limits,
};
use std::path::{Path, PathBuf};

const FOLDER: &str = "failures";
const MOST_PAGES: usize = 5;

/// From the sweep's folder.
pub fn link(run: usize) -> String {
    format!("{FOLDER}/run-{run}.html")
}

/// The runs that are to have a page and have none, with their pages' paths.
pub fn lacking(folder: &Path, rows: &[Row]) -> Result<Vec<(usize, PathBuf)>> {
    let mut failed: Vec<_> = rows
        .iter()
        .filter(|row| !row.passed)
        .map(|row| row.run)
        .collect();
    failed.sort_unstable();
    failed.truncate(MOST_PAGES);
    if !failed.is_empty() {
        write::folder(&folder.join(FOLDER))?;
    }
    let pages = failed.into_iter().map(|run| (run, folder.join(link(run))));
    Ok(pages.filter(|(_, page)| !page.exists()).collect())
}

/// The first failures of a whole sweep are among the first of its shards.
pub fn gather(shards: &[PathBuf], folder: &Path, rows: &[Row]) -> Result<()> {
    for (run, page) in lacking(folder, rows)? {
        let mut sources = shards.iter().map(|shard| shard.join(link(run)));
        if let Some(source) = sources.find(|source| source.is_file()) {
            write::whole(&page, read::bytes(&source, limits::JOURNAL_BYTES)?)?;
        }
    }
    Ok(())
}
