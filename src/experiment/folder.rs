//! A sweep's folder. `sweep.json` says what the sweep is, and `results.jsonl` gains a line with each run.
//! The tables and the page are made from those two.

use super::{FORMAT, Manifest, Row, html, tables};
use crate::{
    error::{Error, Result},
    files::{read, write},
    limits,
};
use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
};

const MANIFEST: &str = "sweep.json";
const JOURNAL: &str = "results.jsonl";
const RUNS: &str = "runs.csv";

pub struct Folder {
    path: PathBuf,
    manifest: Manifest,
    pub rows: Vec<Row>,
    journal: File,
}

/// A folder's manifest, its rows in order, and the length of the journal's whole lines.
pub fn read(folder: &Path) -> Result<(Manifest, Vec<Row>, usize)> {
    let path = folder.join(MANIFEST);
    let damaged = || {
        Error::in_file(
            &path,
            "is damaged. Run the sweep again into an empty folder",
        )
    };
    let json: serde_json::Value =
        serde_json::from_str(&read::text(&path, limits::TEXT_BYTES)?.text)
            .map_err(|_| damaged())?;
    if json["format"]
        .as_u64()
        .is_some_and(|format| format > FORMAT.into())
    {
        return Err(Error::in_file(
            &path,
            format!("has a format newer than this Botyard's {FORMAT}. Update Botyard"),
        ));
    }

    let is_sound = |manifest: &Manifest| {
        (1..=manifest.shard[1]).contains(&manifest.shard[0])
            && manifest.shard[1] <= limits::SWEEP_RUNS
            && (1..=limits::SWEEP_RUNS).contains(&(manifest.cases.len() * manifest.seeds.len()))
            && manifest
                .cases
                .iter()
                .all(|case| case.values.len() == manifest.keys.len())
    };
    let manifest = serde_json::from_value(json)
        .ok()
        .filter(is_sound)
        .ok_or_else(damaged)?;
    let path = folder.join(JOURNAL);
    let bytes = if path.exists() {
        read::bytes(&path, limits::JOURNAL_BYTES)?
    } else {
        Vec::new()
    };

    // A kill may have cut the last line short. That run is done again.
    let whole = bytes
        .iter()
        .rposition(|byte| *byte == b'\n')
        .map_or(0, |end| end + 1);
    let belongs = |row: &Row| {
        row.run < manifest.cases.len() * manifest.seeds.len()
            && row.run % manifest.shard[1] + 1 == manifest.shard[0]
    };
    let row = |(line, number): (&[u8], usize)| {
        serde_json::from_slice(line)
            .ok()
            .filter(belongs)
            .ok_or_else(|| {
                Error::at_line(
                    &path,
                    number,
                    "is damaged. Delete the line, and run the sweep again",
                )
            })
    };
    let lines = bytes[..whole]
        .split(|byte| *byte == b'\n')
        .zip(1..)
        .filter(|(line, _)| !line.trim_ascii().is_empty());
    let mut rows: Vec<Row> = lines.map(row).collect::<Result<_>>()?;
    rows.sort_by_key(|row| row.run);
    rows.dedup_by_key(|row| row.run);
    Ok((manifest, rows, whole))
}

impl Folder {
    /// Starts a folder, or takes up one that holds the same sweep.
    pub fn open(path: &Path, manifest: Manifest) -> Result<Self> {
        let is_new = !path.join(MANIFEST).exists();
        if is_new
            && [JOURNAL, RUNS, "summary.csv", "report.html"]
                .iter()
                .any(|name| path.join(name).metadata().is_ok_and(|file| file.len() > 0))
        {
            return Err(Error::in_file(
                path,
                "holds results that are not from a known sweep, and they would be lost. Name another folder",
            ));
        }

        write::folder(path)?;
        let failed = |cause: std::io::Error| Error::writing(&path.join(JOURNAL), cause);
        let journal = File::options()
            .create(true)
            .append(true)
            .open(path.join(JOURNAL))
            .map_err(failed)?;
        if matches!(journal.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(Error::in_file(
                path,
                "is in use by another sweep. Give each shard a folder of its own",
            ));
        }

        if is_new {
            write::whole(
                &path.join(MANIFEST),
                serde_json::to_vec_pretty(&manifest).unwrap_or_default(),
            )?;
        }

        let (known, rows, whole) = read(path)?;
        if let Some(difference) = known
            .difference(&manifest)
            .or((known.shard != manifest.shard).then_some("another --shard"))
        {
            return Err(Error::in_file(
                path,
                format!(
                    "holds a sweep with {difference}, and results are never mixed. Name another folder"
                ),
            ));
        }

        journal.set_len(whole as u64).map_err(failed)?;
        write::whole(&path.join(RUNS), tables::runs(&manifest, &rows, true))?;
        Ok(Self {
            path: path.into(),
            manifest,
            rows,
            journal,
        })
    }

    pub fn add(&mut self, row: Row) -> Result<()> {
        let line = serde_json::to_string(&row).unwrap_or_default() + "\n";
        self.journal
            .write_all(line.as_bytes())
            .map_err(|cause| Error::writing(&self.path.join(JOURNAL), cause))?;
        let (runs, line) = (
            self.path.join(RUNS),
            tables::runs(&self.manifest, std::slice::from_ref(&row), false),
        );
        File::options()
            .append(true)
            .open(&runs)
            .and_then(|mut file| file.write_all(&line))
            .map_err(|cause| Error::writing(&runs, cause))?;
        self.rows.push(row);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Row>> {
        self.rows.sort_by_key(|row| row.run);
        write::whole(
            &self.path.join(RUNS),
            tables::runs(&self.manifest, &self.rows, true),
        )?;
        write::whole(
            &self.path.join("summary.csv"),
            tables::summary(&self.manifest, &self.rows),
        )?;
        write::whole(
            &self.path.join("report.html"),
            html::page(&self.manifest, &self.rows),
        )?;
        Ok(self.rows)
    }
}
