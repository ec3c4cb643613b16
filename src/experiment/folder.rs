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
const SUMMARY: &str = "summary.csv";
const PAGE: &str = "report.html";

pub struct Folder {
    path: PathBuf,
    manifest: Manifest,
    pub rows: Vec<Row>,
    journal: File,
}

pub struct Contents {
    pub manifest: Manifest,
    /// In the order of their runs.
    pub rows: Vec<Row>,
    /// The length of the journal's whole lines.
    whole_bytes: u64,
}
pub fn read(folder: &Path) -> Result<Contents> {
    let manifest = read_manifest(&folder.join(MANIFEST))?;
    let path = folder.join(JOURNAL);
    let mut journal = if path.exists() {
        read::bytes(&path, limits::JOURNAL_BYTES)?
    } else {
        Vec::new()
    };

    // A kill may have cut the last line short. That run is done again.
    let last_line_end = journal.iter().rposition(|byte| *byte == b'\n');
    journal.truncate(last_line_end.map_or(0, |end| end + 1));

    let mut rows = Vec::new();
    for (line, number) in journal.split(|byte| *byte == b'\n').zip(1..) {
        if line.trim_ascii().is_empty() {
            continue;
        }
        match serde_json::from_slice::<Row>(line) {
            Ok(row) if belongs(&row, &manifest) => rows.push(row),
            _ => {
                return Err(Error::at_line(
                    &path,
                    number,
                    "is damaged. Delete the line, and run the sweep again",
                ));
            }
        }
    }
    rows.sort_by_key(|row| row.run);
    rows.dedup_by_key(|row| row.run);
    Ok(Contents {
        manifest,
        rows,
        whole_bytes: journal.len() as u64,
    })
}

fn read_manifest(path: &Path) -> Result<Manifest> {
    let damaged = || Error::in_file(path, "is damaged. Run the sweep again into an empty folder");
    let text = read::text(path, limits::TEXT_BYTES)?.text;
    let json: serde_json::Value = serde_json::from_str(&text).map_err(|_| damaged())?;
    if json["format"]
        .as_u64()
        .is_some_and(|format| format > FORMAT.into())
    {
        return Err(Error::in_file(
            path,
            format!("has a format newer than this Botyard's {FORMAT}. Update Botyard"),
        ));
    }
    serde_json::from_value(json)
        .ok()
        .filter(is_sound)
        .ok_or_else(damaged)
}

fn is_sound(manifest: &Manifest) -> bool {
    let [shard, shards] = manifest.shard;
    let runs = manifest.cases.len() * manifest.seeds.len();
    let has_every_value = manifest
        .cases
        .iter()
        .all(|case| case.values.len() == manifest.keys.len());
    (1..=shards).contains(&shard)
        && shards <= limits::SWEEP_RUNS
        && (1..=limits::SWEEP_RUNS).contains(&runs)
        && has_every_value
}

fn belongs(row: &Row, manifest: &Manifest) -> bool {
    let [shard, shards] = manifest.shard;
    row.run < manifest.cases.len() * manifest.seeds.len() && row.run % shards + 1 == shard
}

fn holds_results(folder: &Path) -> bool {
    let has_content = |name: &&str| {
        folder
            .join(name)
            .metadata()
            .is_ok_and(|file| file.len() > 0)
    };
    [JOURNAL, RUNS, SUMMARY, PAGE].iter().any(has_content)
}

/// Opens the journal to add to it, unless another process has it.
fn lock_journal(folder: &Path) -> Result<File> {
    let path = folder.join(JOURNAL);
    let journal = File::options().create(true).append(true).open(&path);
    let journal = journal.map_err(|cause| Error::writing(&path, cause))?;
    if matches!(journal.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
        return Err(Error::in_file(
            folder,
            "is in use by another sweep. Give each shard a folder of its own",
        ));
    }
    Ok(journal)
}

impl Folder {
    /// Starts a folder, or takes up one that holds the same sweep.
    pub fn open(path: &Path, manifest: Manifest) -> Result<Self> {
        let is_new = !path.join(MANIFEST).exists();
        if is_new && holds_results(path) {
            return Err(Error::in_file(
                path,
                "holds results that are not from a known sweep, and they would be lost. Name another folder",
            ));
        }
        write::folder(path)?;
        let journal = lock_journal(path)?;
        if is_new {
            let json = serde_json::to_vec_pretty(&manifest).unwrap_or_default();
            write::whole(&path.join(MANIFEST), json)?;
        }

        let known = read(path)?;
        let other_shard = (known.manifest.shard != manifest.shard).then_some("another --shard");
        if let Some(difference) = known.manifest.difference(&manifest).or(other_shard) {
            let fault = format!(
                "holds a sweep with {difference}, and results are never mixed. Name another folder"
            );
            return Err(Error::in_file(path, fault));
        }

        journal
            .set_len(known.whole_bytes)
            .map_err(|cause| Error::writing(&path.join(JOURNAL), cause))?;
        write::whole(&path.join(RUNS), tables::runs(&manifest, &known.rows, true))?;
        Ok(Self {
            path: path.into(),
            manifest,
            rows: known.rows,
            journal,
        })
    }

    /// Whether the folder held this run when it was opened, and nothing has been added since.
    pub fn has(&self, run: usize) -> bool {
        self.rows.binary_search_by_key(&run, |row| row.run).is_ok()
    }

    pub fn add(&mut self, row: Row) -> Result<()> {
        let line = serde_json::to_string(&row).unwrap_or_default() + "\n";
        self.journal
            .write_all(line.as_bytes())
            .map_err(|cause| Error::writing(&self.path.join(JOURNAL), cause))?;

        let runs = self.path.join(RUNS);
        let line = tables::runs(&self.manifest, std::slice::from_ref(&row), false);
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
        let Self {
            path,
            manifest,
            rows,
            ..
        } = &self;
        write::whole(&path.join(RUNS), tables::runs(manifest, rows, true))?;
        write::whole(&path.join(SUMMARY), tables::summary(manifest, rows))?;
        write::whole(&path.join(PAGE), html::page(manifest, rows, path))?;
        Ok(self.rows)
    }
}
