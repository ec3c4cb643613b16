//! `botyard run`.

use super::{Verdict, folders::expand, loading::Loading, piloting::Piloting, terminal};
use crate::{
    error::{Error, Result},
    experiment::parallel,
    files::write::{self, Output},
    level::{Level, Loader},
    output::{
        feed::Feed,
        junit,
        runner::{self, Outputs},
        table,
    },
    picture::{Style, figure, svg, theme::ThemeName},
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
    /// Level files, folders of them, built-in levels or MovingAI .scen files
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
    /// Write a replay that watch, record and plot can open
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// Write the fleet solver's plan, cell by cell
    #[arg(long, value_name = "FILE")]
    plan_out: Option<PathBuf>,
    /// Keep a replay and a figure of each failed level in this folder
    #[arg(long, visible_alias = "artefacts", value_name = "FOLDER")]
    artifacts: Option<PathBuf>,
    #[command(flatten)]
    loading: Loading,
    #[command(flatten)]
    piloting: Piloting,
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
        let single = [&self.trace, &self.scans, &self.replay, &self.plan_out];
        if levels.len() > 1 && single.iter().any(|path| path.is_some()) {
            return Err(Error::new(
                "--trace, --scans, --replay and --plan-out each hold one run. Name one level",
            ));
        }

        let outputs: Vec<_> = single
            .into_iter()
            .chain([&self.json, &self.junit])
            .flatten()
            .collect();
        let real = |path: &Path| {
            path.canonicalize()
                .or_else(|_| std::path::absolute(path))
                .unwrap_or(path.into())
        };

        for (i, path) in outputs
            .iter()
            .enumerate()
            .filter(|(_, path)| path.is_file() || !path.exists())
        {
            if outputs[..i]
                .iter()
                .copied()
                .chain(levels.iter().filter(|level| level.exists()))
                .any(|other| real(other) == real(path))
            {
                return Err(Error::in_file(
                    path,
                    "is named twice, so one would overwrite the other. Give each output its own file",
                ));
            }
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
            replay: self.replay.clone(),
            replay_of_failure: self.artifacts.as_ref().map(|folder| folder.join(name)),
            plan: self.plan_out.clone(),
        };

        let report = runner::run(level, self.piloting.command().as_ref(), &outputs, progress)?;
        if let Some(replay) = outputs.replay_of_failure.filter(|_| !report.passed) {
            let style = Style {
                theme: ThemeName::Light.theme(),
                layers: Vec::new(),
                selected: None,
                zoom: 1.0,
            };

            let run = (
                level.name.clone(),
                Feed::replay(&replay)?.timeline(f64::INFINITY)?,
            );
            let picture = figure::draw(
                &[run],
                &figure::Request {
                    kind: figure::Kind::Paths,
                    size: None,
                    pair: None,
                    style,
                },
            )?;
            write::whole(&replay.with_extension("svg"), svg::document(&picture))?;
        }
        Ok(report)
    }
}

pub fn run(arguments: &Arguments, registry: Registry) -> Result<Verdict> {
    let levels = expand(&arguments.levels)?;
    let loader = arguments.loading.loader(registry);
    let stdout_is_taken = arguments.check_outputs(&levels)?;
    let show = |text: &str| {
        if stdout_is_taken {
            terminal::note(text.trim_end());
        }
        if stdout_is_taken {
            Ok(())
        } else {
            terminal::print(text)
        }
    };
    arguments
        .artifacts
        .as_deref()
        .map(write::folder)
        .transpose()?;
    let [json, junit] = [&arguments.json, &arguments.junit]
        .map(|path| path.as_deref().map(Output::create).transpose());
    let json = json?;
    let junit = junit?;
    let mut results = Vec::new();
    let mut early = BTreeMap::new();
    terminal::with_progress(|progress| {
        let own = if levels.len() == 1 {
            progress.clone()
        } else {
            Progress::default()
        };

        progress.report("running", 0.0);
        parallel::each(
            levels.len(),
            |number| arguments.run_one(&loader, &levels[number], number, &own),
            |number, result| {
                // Results are shown in the order of the levels, whichever ends first.
                early.insert(number, result);
                while let Some((warnings, result)) = early.remove(&results.len()) {
                    for warning in warnings.iter() {
                        terminal::warning(warning);
                    }
                    match &result {
                        Ok(report) => {
                            show(&table::render(report, levels.len() == 1 || !report.passed))?
                        }
                        Err(error) => terminal::error(error),
                    }
                    results.push((levels[results.len()].display().to_string(), result));
                }

                progress.report(
                    &format!("{} of {} levels", results.len(), levels.len()),
                    results.len() as f64 / levels.len() as f64,
                );
                Ok::<_, Error>(())
            },
        )
    })?;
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
        show(&format!(
            "{passed} of {} levels passed{refusals}\n",
            levels.len()
        ))?;
    }

    let json = json.filter(|_| !reports.is_empty()).map(|file| {
        (
            file,
            serde_json::to_string_pretty(&reports).unwrap_or_default() + "\n",
        )
    });

    for (mut file, text) in json
        .into_iter()
        .chain(junit.map(|file| (file, junit::xml(&results))))
    {
        file.put(text.as_bytes())?;
        file.finish()?;
    }

    Ok(if refused > 0 {
        Verdict::BadInput
    } else {
        Verdict::of(passed == levels.len())
    })
}
