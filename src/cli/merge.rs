//! `botyard merge`.

use super::Verdict;
use super::sweep::conclude;
use crate::{error::Result, experiment};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folders of all shards
    #[arg(required = true, value_name = "FOLDER")]
    shards: Vec<PathBuf>,
    /// The folder for the whole sweep
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    conclude(
        &experiment::merge::merge(&arguments.shards, &arguments.output)?,
        &arguments.output,
    )
}
