//! `botyard sweep`.

use super::{Verdict, folders::expand, loading::Loading, piloting::Piloting, terminal};
use crate::{
    error::Result,
    experiment::{Row, sweep, vary::Vary},
    limits::SWEEP_RUNS,
    planner::Registry,
};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  botyard sweep crowd --seeds 0..30 --vary defaults.max_speed=0.5,1 -o results
  botyard sweep levels/ --seeds 0..100 --shard 2/3 -o shard-2

The same command resumes a sweep that was stopped.")]
pub struct Arguments {
    /// Level files, folders of them, built-in levels, maps or MovingAI .scen files
    #[arg(required = true, value_name = "LEVEL")]
    levels: Vec<PathBuf>,
    /// The folder for runs.csv, summary.csv and report.html
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// A range without its end, such as 0..30, or a list such as 1,5,9 [default: 0..10]
    #[arg(long, value_parser = seeds, conflicts_with = "seed")]
    seeds: Option<Seeds>,
    /// Run once for each value, such as planner=apf,apfiga
    #[arg(long, value_name = "KEY=A,B")]
    vary: Vec<Vary>,
    /// Do only share K of N. K counts from 1; 0 stands for N, so counting from 0 works too
    #[arg(long, value_name = "K/N", default_value = "1/1", value_parser = shard)]
    shard: [usize; 2],
    #[command(flatten)]
    loading: Loading,
    #[command(flatten)]
    piloting: Piloting,
}

#[derive(Clone)]
struct Seeds(Vec<u64>);

fn seeds(text: &str) -> Result<Seeds, String> {
    let number = |word: &str| {
        word.trim()
            .parse::<u64>()
            .map_err(|_| "write a range such as 0..30, or a list such as 1,5,9")
    };
    let mut seeds = Vec::new();

    for part in text.split(',') {
        match part.split_once("..") {
            Some((from, to)) => seeds.extend(
                (number(from)?..number(to)?).take(SWEEP_RUNS + 1 - seeds.len().min(SWEEP_RUNS)),
            ),
            None => seeds.push(number(part)?),
        }
    }

    let count = seeds.len();
    seeds.sort_unstable();
    seeds.dedup();
    (1..=SWEEP_RUNS)
        .contains(&count)
        .then_some(Seeds(seeds))
        .ok_or(format!(
            "the limit is 1 to {SWEEP_RUNS} seeds, and a range leaves out its end"
        ))
}

fn shard(text: &str) -> Result<[usize; 2], &'static str> {
    match text
        .split_once('/')
        .and_then(|(number, count)| Some((number.parse::<usize>().ok()?, count.parse().ok()?)))
    {
        Some((number, count @ 1..=SWEEP_RUNS)) if number <= count => {
            Ok([if number == 0 { count } else { number }, count])
        }
        _ => Err("write K/N with K from 1 to N, such as 2/3"),
    }
}

pub fn run(arguments: Arguments, registry: Registry) -> Result<Verdict> {
    let request = sweep::Request {
        levels: expand(&arguments.levels)?,
        loader: arguments
            .piloting
            .applied_to(arguments.loading.loader(registry)),
        seeds: arguments
            .seeds
            .map(|seeds| seeds.0)
            .or(arguments.loading.seed.map(|seed| vec![seed]))
            .unwrap_or((0..10).collect()),
        varied: arguments.vary,
        shard: arguments.shard,
        links: arguments.piloting.links(),
    };

    let (rows, known) =
        terminal::with_progress(|progress| sweep::run(&request, &arguments.output, progress))?;
    if known > 0 {
        terminal::note(&format!("resumed: {known} runs were done already"));
    }
    conclude(&rows, &arguments.output)
}

pub fn conclude(rows: &[Row], folder: &Path) -> Result<Verdict> {
    let passed = rows.iter().filter(|row| row.passed).count();
    terminal::print(&format!(
        "{passed} of {} runs passed; see {}\n",
        rows.len(),
        folder.join("report.html").display()
    ))?;
    Ok(Verdict::of(passed == rows.len()))
}
