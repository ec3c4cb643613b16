//! Joins the shards of a sweep.

use super::{
    Manifest, Row,
    folder::{self, Folder},
};
use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

pub fn merge(paths: &[PathBuf], output: &Path) -> Result<Vec<Row>> {
    let shards: Vec<_> = paths
        .iter()
        .map(|path| folder::read(path).map(|(manifest, rows, _)| (path, manifest, rows)))
        .collect::<Result<_>>()?;
    // The sweep that most of the folders hold is the one meant; among equals, the first.
    let kin = |manifest: &Manifest| {
        shards
            .iter()
            .filter(|(_, other, _)| manifest.difference(other).is_none())
            .count()
    };
    let (first, sweep, _) = shards
        .iter()
        .rev()
        .max_by_key(|(_, manifest, _)| kin(manifest))
        .ok_or_else(|| Error::new("name the shards' folders"))?;
    let mut faults = Vec::new();
    let mut owners = vec![None::<&PathBuf>; sweep.shard[1]];

    for (path, manifest, rows) in &shards {
        let name = path.display();
        let [number, count] = manifest.shard;
        if let Some(difference) = sweep.difference(manifest) {
            faults.push(format!(
                "{name}: is a foreign shard: it has {difference} than {}. Leave it out",
                first.display()
            ));
        } else if let Some(other) = owners[number - 1].replace(path) {
            faults.push(format!(
                "{name}: shard {number}/{count} is doubled: {} holds it too. Name it once",
                other.display()
            ));
        } else if rows.len() < manifest.runs().count() {
            faults.push(format!(
                "{name}: shard {number}/{count} is unfinished, with {} of {} runs. Run its sweep again",
                rows.len(),
                manifest.runs().count()
            ));
        }
    }

    let missing = (1..)
        .zip(&owners)
        .filter(|(_, owner)| owner.is_none())
        .take(50);
    faults.extend(missing.map(|(number, _)| {
        format!(
            "shard {number}/{0} is missing. Run it with --shard {number}/{0}, and name its folder",
            owners.len()
        )
    }));
    if !faults.is_empty() {
        return Err(Error::new(faults.join("\n")));
    }

    let mut folder = Folder::open(
        output,
        Manifest {
            shard: [1, 1],
            ..sweep.clone()
        },
    )?;
    let known: Vec<_> = folder.rows.iter().map(|row| row.run).collect();
    let mut rows: Vec<_> = shards
        .iter()
        .flat_map(|(_, _, rows)| rows)
        .filter(|row| known.binary_search(&row.run).is_err())
        .collect();
    rows.sort_by_key(|row| row.run);
    rows.into_iter()
        .try_for_each(|row| folder.add(row.clone()))?;
    folder.finish()
}
