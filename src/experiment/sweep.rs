//! Runs a sweep, or what is left of it.

use super::{Case, FORMAT, Manifest, Row, folder::Folder, parallel, vary};
use crate::{
    error::{Error, Result},
    level::{Level, Loader},
    limits,
    output::runner::{self, Outputs},
    progress::Progress,
    sim::remote::PlannerCommand,
};
use std::path::{Path, PathBuf};

/// One mistake spoils every combination, and those may be many.
const MOST_FAULTS: usize = 100;

pub struct Request {
    pub levels: Vec<PathBuf>,
    pub loader: Loader,
    pub varied: Vec<vary::Vary>,
    pub seeds: Vec<u64>,
    pub shard: [usize; 2],
    pub command: Option<PlannerCommand>,
}

/// Gives all rows of the folder, and how many of them were there already.
pub fn run(request: &Request, path: &Path, progress: &Progress) -> Result<(Vec<Row>, usize)> {
    let (manifest, levels) = load(request)?;
    let mut folder = Folder::open(path, manifest.clone())?;
    let known = folder.rows.len();
    let left: Vec<_> = manifest
        .runs()
        .filter(|run| {
            folder
                .rows
                .binary_search_by_key(run, |row| row.run)
                .is_err()
        })
        .collect();
    let job = |job: usize| {
        let (_, seed) = manifest.case_and_seed(left[job]);
        let mut level = levels[left[job] / manifest.seeds.len()].clone();
        level.seed = seed;
        runner::run(
            &level,
            request.command.as_ref(),
            &Outputs::default(),
            &Progress::default(),
        )
    };
    parallel::each(left.len(), job, |job, report| {
        folder.add(Row::new(left[job], report?))?;
        let done = folder.rows.len();
        let all = known + left.len();
        progress.report(&format!("{done} of {all} runs"), done as f64 / all as f64);
        Ok::<_, Error>(())
    })?;
    Ok((folder.finish()?, known))
}

/// Loads every case first, so that a bad one is found before any work is done.
fn load(request: &Request) -> Result<(Manifest, Vec<Level>)> {
    if request.varied.iter().any(|vary| vary.key == "seed") {
        return Err(Error::new(
            "--vary seed: a sweep takes its seeds from --seeds",
        ));
    }

    let combinations = vary::combinations(&request.loader, &request.varied)?;
    if request.levels.len() * combinations.len() * request.seeds.len() > limits::SWEEP_RUNS {
        return Err(Error::new(format!(
            "the sweep is over the limit of {} runs. Use fewer --seeds or values",
            limits::SWEEP_RUNS
        )));
    }

    let mut cases = Vec::<Case>::new();
    let mut levels = Vec::new();
    let mut faults = Vec::new();
    let mut named = rustc_hash::FxHashSet::default();
    for (path, (values, loader)) in request.levels.iter().flat_map(|path| {
        combinations
            .iter()
            .map(move |combination| (path, combination))
    }) {
        match loader.load(path) {
            Ok(level) if !named.insert((level.name.clone(), values)) => {
                faults.push(format!(
                    "{}: another level is also named `{}`. Give each its own `name`",
                    path.display(),
                    level.name
                ));
            }
            Ok(level) => {
                let arguments = arguments(path, loader, request.command.as_ref());
                cases.push(Case {
                    level: level.name.clone(),
                    values: values.clone(),
                    fingerprint: format!("{:016x}", level.fingerprint),
                    arguments,
                });
                levels.push(level);
            }
            Err(error) => faults.push(error.to_string()),
        }

        if faults.len() >= MOST_FAULTS {
            break;
        }
    }

    faults.dedup();
    if !faults.is_empty() {
        return Err(Error::new(faults.join("\n")));
    }
    let keys = request.varied.iter().map(|vary| vary.key.clone()).collect();
    let planner_command = request.command.as_ref().map(|c| c.line.clone());
    Ok((
        Manifest {
            format: FORMAT,
            keys,
            cases,
            seeds: request.seeds.clone(),
            planner_command,
            shard: request.shard,
        },
        levels,
    ))
}

fn arguments(path: &Path, loader: &Loader, command: Option<&PlannerCommand>) -> Vec<String> {
    let flags = (loader
        .planner
        .iter()
        .map(|planner| ("--planner", planner.clone())))
    .chain(loader.robots.map(|robots| ("--robots", robots.to_string())))
    .chain(
        loader
            .sets
            .iter()
            .map(|(key, value)| ("--set", format!("{key}={value}"))),
    )
    .chain(command.map(|command| ("--planner-cmd", command.line.clone())));
    [path.to_string_lossy().into_owned()]
        .into_iter()
        .chain(flags.flat_map(|(flag, value)| [flag.into(), value]))
        .collect()
}
