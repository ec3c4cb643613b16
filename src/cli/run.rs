//! `botyard run`.

use super::{
    Verdict, folders::expand, joining::Joining, loading::Loading, piloting::Piloting, terminal,
};
use crate::{
    error::{Error, Result},
    experiment::parallel,
    files::write::{self, Output},
    film::Film,
    level::{Level, Loader},
    output::{
        feed::Feed,
        junit,
        runner::{self, Outputs},
        table,
    },
    picture::{Style, figure, svg},
    planner::Registry,
    progress::Progress,
    report::Report,
};
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

#[derive(clap::Args, Default)]
#[command(after_help = "Examples:
  botyard run one-door
  botyard run levels/ --junit report.xml --artifacts failures
  botyard run room.scen --robots 100 --set coordination.method=fleet --json -")]
pub struct Arguments {
    /// Level files, folders of them, built-in levels, maps or MovingAI .scen files
    #[arg(required = true, value_name = "LEVEL")]
    pub levels: Vec<PathBuf>,
    /// Write the reports as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write every body's pose and velocity as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Ticks between the trace's rows
    #[arg(long, value_name = "TICKS", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    trace_every: u64,
    /// Write every scan as JSON Lines
    #[arg(long, value_name = "FILE")]
    scans: Option<PathBuf>,
    /// Write what became of each job as CSV
    #[arg(long, value_name = "FILE")]
    jobs: Option<PathBuf>,
    /// Write every robot's ROS 2 topics as a rosbag2 file
    #[arg(long, value_name = "FILE")]
    mcap: Option<PathBuf>,
    /// Write a replay that watch, record and plot can open
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// Write the fleet solver's plan, cell by cell
    #[arg(long, value_name = "FILE")]
    plan_out: Option<PathBuf>,
    /// Keep a replay, a figure and a web page of each failed level in this folder
    #[arg(long, visible_alias = "artefacts", value_name = "FOLDER")]
    artifacts: Option<PathBuf>,
    #[command(flatten)]
    loading: Loading,
    #[command(flatten)]
    piloting: Piloting,
    #[command(flatten)]
    joining: Joining,
}

impl Arguments {
    pub fn of(level: &str) -> Self {
        Self {
            levels: vec![level.into()],
            ..Self::default()
        }
    }

    /// Refuses outputs that would overwrite each other or an input. Says whether one is standard output.
    fn check_outputs(&self, levels: &[PathBuf]) -> Result<bool> {
        let of_one_run = [
            &self.trace,
            &self.scans,
            &self.jobs,
            &self.mcap,
            &self.replay,
            &self.plan_out,
        ];
        if levels.len() > 1 && of_one_run.iter().any(|path| path.is_some()) {
            return Err(Error::new(
                "--trace, --scans, --jobs, --mcap, --replay and --plan-out each hold one run. Name one level",
            ));
        }

        let outputs: Vec<_> = of_one_run
            .into_iter()
            .chain([&self.json, &self.junit])
            .flatten()
            .collect();
        let level_files = levels.iter().filter(|level| level.exists());
        let mut taken: Vec<_> = level_files.map(|level| real_path(level)).collect();
        for path in &outputs {
            // A device or a pipe may take several outputs.
            let is_device = path.exists() && !path.is_file();
            if !is_device && taken.contains(&real_path(path)) {
                return Err(Error::in_file(
                    path,
                    "is named twice, so one would overwrite the other. Give each output its own file",
                ));
            }
            taken.push(real_path(path));
        }
        Ok(outputs.iter().any(|path| *path == Path::new("-")))
    }

    fn run_one(
        &self,
        loader: &Loader,
        path: &Path,
        number: usize,
        progress: &Progress,
    ) -> (Vec<String>, Result<Report>) {
        let mut level = match loader.load(path) {
            Ok(level) => level,
            Err(error) => return (Vec::new(), Err(error)),
        };
        if self.plan_out.is_some() && level.coordination.general.method == "auto" {
            level.coordination.general.method = "fleet";
        }
        (
            level.warnings.clone(),
            self.run_level(&level, number, progress),
        )
    }

    fn run_level(&self, level: &Level, number: usize, progress: &Progress) -> Result<Report> {
        let name = format!("{}-{}.replay", number + 1, write::safe_name(&level.name));
        let outputs = Outputs {
            trace: self.trace.clone().map(|path| (path, self.trace_every)),
            scans: self.scans.clone(),
            jobs: self.jobs.clone(),
            mcap: self.mcap.clone(),
            replay: self.replay.clone(),
            replay_of_failure: self.artifacts.as_ref().map(|folder| folder.join(name)),
            plan: self.plan_out.clone(),
        };

        let report = runner::run(
            level,
            &self.joining.links(&self.piloting),
            &outputs,
            progress,
        )?;
        if let Some(replay) = outputs.replay_of_failure.filter(|_| !report.passed) {
            plot_beside(&replay, &level.name, progress)?;
            Film::default().write(&replay, replay.with_extension("html"), progress)?;
        }
        Ok(report)
    }

    /// Shows each result in the order of the levels, whichever ends first.
    fn run_all(
        &self,
        levels: &[PathBuf],
        loader: &Loader,
        screen: Screen,
        progress: &Progress,
    ) -> Result<Vec<(String, Result<Report>)>> {
        let is_alone = levels.len() == 1;
        let own_progress = if is_alone {
            progress.clone()
        } else {
            Progress::default()
        };
        let mut results = Vec::new();
        let mut ended_early = BTreeMap::new();

        progress.report("running", 0.0);
        let job = |number: usize| self.run_one(loader, &levels[number], number, &own_progress);
        parallel::each(levels.len(), job, |number, ended| {
            ended_early.insert(number, ended);
            while let Some((warnings, result)) = ended_early.remove(&results.len()) {
                for warning in &warnings {
                    terminal::warning(warning);
                }
                match &result {
                    Ok(report) => {
                        screen.show(&table::render(report, is_alone || !report.passed))?
                    }
                    Err(error) => terminal::error(error),
                }
                results.push((levels[results.len()].display().to_string(), result));
            }

            let (done, all) = (results.len(), levels.len());
            progress.report(&format!("{done} of {all} levels"), done as f64 / all as f64);
            Ok::<_, Error>(())
        })?;
        Ok(results)
    }
}

/// Where the tables go.
#[derive(Clone, Copy)]
struct Screen {
    /// Whether an output file goes to standard output, so that they must go to standard error.
    is_stdout_taken: bool,
}

impl Screen {
    fn show(self, text: &str) -> Result<()> {
        if self.is_stdout_taken {
            terminal::note(text.trim_end());
            return Ok(());
        }
        terminal::print(text)
    }
}

pub fn run(arguments: &Arguments, registry: Registry) -> Result<Verdict> {
    let levels = expand(&arguments.levels)?;
    arguments
        .joining
        .links(&arguments.piloting)
        .check_runs(levels.len())?;
    let loader = arguments
        .piloting
        .applied_to(arguments.loading.loader(registry));
    let screen = Screen {
        is_stdout_taken: arguments.check_outputs(&levels)?,
    };

    // A file that cannot be written is found before any level runs.
    if let Some(folder) = &arguments.artifacts {
        write::folder(folder)?;
    }
    let json_file = arguments.json.as_deref().map(Output::create).transpose()?;
    let junit_file = arguments.junit.as_deref().map(Output::create).transpose()?;

    let results =
        terminal::with_progress(|progress| arguments.run_all(&levels, &loader, screen, progress))?;
    let reports: Vec<_> = results
        .iter()
        .filter_map(|(_, result)| result.as_ref().ok())
        .collect();
    let passed = reports.iter().filter(|report| report.passed).count();
    let refused = results.len() - reports.len();
    if levels.len() > 1 {
        let refusals = if refused > 0 {
            format!("; {refused} could not be run")
        } else {
            String::new()
        };
        screen.show(&format!(
            "{passed} of {} levels passed{refusals}\n",
            levels.len()
        ))?;
    }

    if let Some(file) = json_file.filter(|_| !reports.is_empty()) {
        let json = serde_json::to_string_pretty(&reports).unwrap_or_default();
        fill(file, &(json + "\n"))?;
    }
    if let Some(file) = junit_file {
        fill(file, &junit::xml(&results))?;
    }
    if refused > 0 {
        return Ok(Verdict::BadInput);
    }
    Ok(Verdict::of(passed == levels.len()))
}

fn fill(mut file: Output, text: &str) -> Result<()> {
    file.put(text.as_bytes())?;
    file.finish()
}

/// The same for every way to name one file, also if it does not exist yet.
fn real_path(path: &Path) -> PathBuf {
    let real = path.canonicalize().or_else(|_| std::path::absolute(path));
    real.unwrap_or(path.into())
}

/// Writes the figure of a replay's paths beside it.
fn plot_beside(replay: &Path, title: &str, progress: &Progress) -> Result<()> {
    let request = figure::Request {
        kind: figure::Kind::Paths,
        size: None,
        pair: None,
        style: Style {
            layers: Vec::new(),
            ..Style::default()
        },
    };
    let timeline = Feed::replay(replay)?.timeline(progress)?;
    let picture = figure::draw(&[(title.into(), timeline)], &request)?;
    write::whole(&replay.with_extension("svg"), svg::document(&picture))
}
