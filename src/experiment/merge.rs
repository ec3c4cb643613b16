//! Joins the shards of a sweep.

use super::{
    Manifest, Row, failures,
    folder::{self, Contents, Folder},
};
use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

/// More missing shards than this are not named.
const MOST_MISSING: usize = 50;

struct Shard<'a> {
    path: &'a Path,
    manifest: Manifest,
    rows: Vec<Row>,
}

pub fn merge(paths: &[PathBuf], output: &Path) -> Result<Vec<Row>> {
    let mut shards = Vec::new();
    for path in paths {
        let Contents { manifest, rows, .. } = folder::read(path)?;
        shards.push(Shard {
            path,
            manifest,
            rows,
        });
    }
    let model = most_usual(&shards).ok_or_else(|| Error::new("name the shards' folders"))?;
    let faults = faults(&shards, model);
    if !faults.is_empty() {
        return Err(Error::new(faults.join("\n")));
    }

    let whole = Manifest {
        shard: [1, 1],
        ..model.manifest.clone()
    };
    let mut folder = Folder::open(output, whole)?;
    let mut rows: Vec<_> = shards.into_iter().flat_map(|shard| shard.rows).collect();
    rows.retain(|row| !folder.has(row.run));
    rows.sort_by_key(|row| row.run);
    for row in rows {
        folder.add(row)?;
    }
    failures::gather(paths, output, &folder.rows)?;
    folder.finish()
}

/// The sweep that most of the folders hold is the one meant; among equals, the first.
fn most_usual<'a>(shards: &'a [Shard]) -> Option<&'a Shard<'a>> {
    shards.iter().rev().max_by_key(|shard| {
        let is_kin = |other: &&Shard| shard.manifest.difference(&other.manifest).is_none();
        shards.iter().filter(is_kin).count()
    })
}

/// The shards that are foreign, doubled, unfinished or missing.
fn faults(shards: &[Shard], model: &Shard) -> Vec<String> {
    let count = model.manifest.shard[1];
    let mut holders: Vec<Option<&Path>> = vec![None; count];
    let mut faults = Vec::new();
    for shard in shards {
        let number = shard.manifest.shard[0];
        let (done, due) = (shard.rows.len(), shard.manifest.runs().count());
        let fault = if let Some(difference) = model.manifest.difference(&shard.manifest) {
            format!(
                "is a foreign shard: it has {difference} than {}. Leave it out",
                model.path.display()
            )
        } else if let Some(other) = holders[number - 1].replace(shard.path) {
            format!(
                "shard {number}/{count} is doubled: {} holds it too. Name it once",
                other.display()
            )
        } else if done < due {
            format!(
                "shard {number}/{count} is unfinished, with {done} of {due} runs. Run its sweep again"
            )
        } else {
            continue;
        };
        faults.push(format!("{}: {fault}", shard.path.display()));
    }

    let missing = (1..=count).filter(|number| holders[number - 1].is_none());
    for number in missing.take(MOST_MISSING) {
        faults.push(format!("shard {number}/{count} is missing. Run it with --shard {number}/{count}, and name its folder"));
    }
    faults
}
