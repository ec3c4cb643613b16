//! Ways in for the fuzzer, where the public API has none. No other build has this module.

use crate::{Drive, Registry, cli, sim::planning::remote};

/// Runs one command line in this process.
pub fn command(words: &[&str]) {
    if let Ok(arguments) = clap::Parser::try_parse_from(["botyard"].iter().chain(words)) {
        cli::execute(arguments, Registry::default());
    }
}

/// Reads one answer of a planner process.
pub fn answer(line: &str) {
    let _ = remote::protocol::parse_answer(line, &[Drive::Diff, Drive::Omni]);
}
