//! Runs a sweep, or what is left of it.

use super::{Case, FORMAT, Manifest, Row, failures, folder::Folder, meter::Meter, parallel, vary};
use crate::{
    error::{Error, Result},
    level::{Level, Loader},
    limits,
    output::{
        feed::Feed,
        links::Links,
        runner::{self, Outputs},
    },
    page,
    progress::Progress,
    sim::planning::remote::PlannerCommand,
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
    pub links: Links,
}

/// Gives all rows of the folder, and how many of them were there already.
pub fn run(request: &Request, path: &Path, progress: &Progress) -> Result<(Vec<Row>, usize)> {
    let (manifest, levels) = load(request)?;
    let mut folder = Folder::open(path, manifest.clone())?;
    let known = folder.rows.len();
    let left: Vec<_> = manifest.runs().filter(|run| !folder.has(*run)).collect();

    let level_of =
        |run: usize| levels[run / manifest.seeds.len()].with_seed(manifest.case_and_seed(run).1);
    let meter = Meter::new(known, known + left.len());
    let job = |job: usize| {
        let level = level_of(left[job]);
        meter.measure(|progress| runner::run(&level, &request.links, &Outputs::default(), progress))
    };
    meter.report_while(progress, || {
        parallel::each(left.len(), job, |job, report| {
            folder.add(Row::new(left[job], report?))
        })
    })?;

    // Runs repeat exactly, so only the few that get a page are recorded, by running them again.
    progress.report("recording the first failures", 1.0);
    let lacking = failures::lacking(path, &folder.rows)?;
    let record = |job: usize| {
        let (run, page) = &lacking[job];
        write_page(&level_of(*run), &request.links, page)
    };
    parallel::each(lacking.len(), record, |_, written| written)?;
    Ok((folder.finish()?, known))
}

fn write_page(level: &Level, links: &Links, path: &Path) -> Result<()> {
    let progress = Progress::default();
    let mut feed = Feed::live(links.start(level, true, &progress)?);
    page::write(
        &level.name,
        &mut feed,
        path,
        &page::Request::default(),
        &progress,
    )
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
        let limit = limits::SWEEP_RUNS;
        return Err(Error::new(format!(
            "the sweep is over the limit of {limit} runs. Use fewer --seeds or values"
        )));
    }

    let (cases, levels) = load_cases(request, &combinations)?.into_iter().unzip();
    let manifest = Manifest {
        format: FORMAT,
        keys: request.varied.iter().map(|vary| vary.key.clone()).collect(),
        cases,
        seeds: request.seeds.clone(),
        planner_command: request
            .links
            .planner
            .as_ref()
            .map(|command| command.line.clone()),
        shard: request.shard,
    };
    Ok((manifest, levels))
}

fn load_cases(
    request: &Request,
    combinations: &[(Vec<String>, Loader)],
) -> Result<Vec<(Case, Level)>> {
    let mut cases = Vec::new();
    let mut faults = Vec::new();
    let mut named = rustc_hash::FxHashSet::default();
    'levels: for path in &request.levels {
        for (values, loader) in combinations {
            match loader.load(path) {
                Ok(level) if named.insert((level.name.clone(), values)) => {
                    let case = Case {
                        level: level.name.clone(),
                        values: values.clone(),
                        fingerprint: format!("{:016x}", level.fingerprint),
                        arguments: arguments(path, loader, request.links.planner.as_ref()),
                        has_jobs: level.work.is_some(),
                        has_job_states: level.work.is_some(),
                        has_surprises: level.has_surprises(),
                    };
                    cases.push((case, level));
                }
                Ok(level) => faults.push(format!(
                    "{}: another level is also named `{}`. Give each its own `name`",
                    path.display(),
                    level.name
                )),
                Err(error) => faults.push(error.to_string()),
            }
            if faults.len() >= MOST_FAULTS {
                break 'levels;
            }
        }
    }

    faults.dedup();
    if faults.is_empty() {
        Ok(cases)
    } else {
        Err(Error::new(faults.join("\n")))
    }
}

/// What follows `botyard run` to repeat a case.
fn arguments(path: &Path, loader: &Loader, command: Option<&PlannerCommand>) -> Vec<String> {
    let mut words = vec![path.to_string_lossy().into_owned()];
    if let Some(planner) = &loader.planner {
        words.extend(["--planner".into(), planner.clone()]);
    }
    if let Some(robots) = loader.robots {
        words.extend(["--robots".into(), robots.to_string()]);
    }
    for (key, value) in &loader.sets {
        words.extend(["--set".into(), format!("{key}={value}")]);
    }
    if let Some(command) = command {
        words.extend(["--planner-cmd".into(), command.line.clone()]);
    }
    words
}
