//! The command line: one file for each command.

mod check;
mod folders;
mod joining;
mod list;
mod loading;
mod merge;
mod new;
mod piloting;
mod plot;
mod record;
mod run;
mod showing;
mod sweep;
mod terminal;
mod values;
mod watch;

use crate::{
    error::{Error, Result},
    experiment::parallel::STACK_BYTES,
    level::json_schema,
    limits,
    planner::Registry,
};
use clap::{CommandFactory, Parser, Subcommand};
use std::{ffi::OsString, process::ExitCode};

const EXAMPLES: &str = "Examples:
  botyard                                   open the window on a level that is already playing
  botyard run one-door                      run a built-in level headless
  botyard new my.toml && botyard watch my.toml
  botyard run levels/ --junit report.xml    a folder of levels, in CI
  botyard record u-trap --vary planner=angle-accumulation,apf -o trap.mp4
  botyard sweep crowd --seeds 0..30 --vary defaults.max_speed=0.5,1 -o results

Exit status: 0 every level passed, 1 a level missed its expectations, 2 bad input or usage.";

/// A fast, repeatable multi-robot simulator and planning workbench
#[derive(Parser)]
#[command(name = "botyard", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Threads to use [default: all cores]. Results do not depend on it
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=limits::THREADS as i64))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Open the window on a level or a replay
    Watch(watch::Arguments),
    /// Run levels headless, as fast as possible
    Run(run::Arguments),
    /// Make a video or a web page of levels or replays
    Record(record::Arguments),
    /// Make a figure of levels or replays
    Plot(plot::Arguments),
    /// Run levels over many seeds and settings
    Sweep(sweep::Arguments),
    /// Join the shards of a sweep
    Merge(merge::Arguments),
    /// Validate levels without running them
    Check(check::Arguments),
    /// List the built-in levels and planners, or one planner's parameters
    List(list::Arguments),
    /// Write a commented starter level, or a copy of a built-in one
    New(new::Arguments),
    /// Print the JSON Schema of a level, for completion in editors
    Schema,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// How a command that could run has ended. The worst one is the exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Passed = 0,
    Failed = 1,
    BadInput = 2,
}

impl Verdict {
    fn of(passed: bool) -> Self {
        if passed { Self::Passed } else { Self::Failed }
    }
}

/// Runs Botyard's whole command line, window included, with these planners.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     botyard::main(botyard::Registry::default())
/// }
/// ```
pub fn main(registry: Registry) -> ExitCode {
    main_with_arguments(registry, std::env::args_os()).into()
}

/// The same for these arguments, of which the first is the program's name. Gives the exit status.
///
/// Like [`main`], it takes over the process's Ctrl-C. Call it before you start any thread.
pub fn main_with_arguments(
    registry: Registry,
    arguments: impl IntoIterator<Item = OsString>,
) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(refusal) => {
            let _ = refusal.print();
            return refusal.exit_code() as u8;
        }
    };
    let may_render = matches!(
        arguments.command,
        None | Some(Command::Watch(_) | Command::Record(_))
    );
    if may_render && cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread of ours runs yet. Outside a desktop session, Mesa's search for a Wayland display
        // prints errors that mean nothing, and this turns it off.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }

    // This fails only if the calling program has set its own up, which then stands. So does its pool of threads.
    let _ = ctrlc::set_handler(stop);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.unwrap_or(0).into())
        .stack_size(STACK_BYTES);
    if let Err(failure) = pool.build_global()
        && let Some(cause) = std::error::Error::source(&failure)
    {
        terminal::error(&Error::new(format!(
            "the threads cannot be started: {cause}. Ask for fewer with --threads"
        )));
        return Verdict::BadInput as u8;
    }

    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code. A limit on file size then gives an error to report, not a kill.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN)
    };
    execute(arguments, registry)
}

pub(crate) fn execute(arguments: Arguments, registry: Registry) -> u8 {
    let verdict = dispatch(arguments.command, registry).unwrap_or_else(|error| {
        terminal::error(&error);
        Verdict::BadInput
    });
    verdict as u8
}

fn stop() {
    crate::files::write::remove_unfinished();
    crate::sim::planning::remote::kill_children();
    terminal::note("\ninterrupted; files that were not finished are left as they were");
    std::process::exit(130);
}

fn dispatch(command: Option<Command>, registry: Registry) -> Result<Verdict> {
    match command {
        None => watch::first_level(registry),
        Some(Command::Watch(arguments)) => watch::run(arguments, registry),
        Some(Command::Run(arguments)) => run::run(&arguments, registry),
        Some(Command::Record(arguments)) => record::run(&arguments, registry),
        Some(Command::Plot(arguments)) => plot::run(&arguments, registry),
        Some(Command::Sweep(arguments)) => sweep::run(arguments, registry),
        Some(Command::Merge(arguments)) => merge::run(&arguments),
        Some(Command::Check(arguments)) => check::run(&arguments, registry),
        Some(Command::List(arguments)) => list::run(&arguments, &registry),
        Some(Command::New(arguments)) => new::run(&arguments),
        Some(Command::Schema) => {
            terminal::print(&format!("{:#}\n", json_schema::generate(&registry)))
                .map(|()| Verdict::Passed)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "botyard", &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| Verdict::Passed)
        }
    }
}

#[cfg(not(feature = "viewer"))]
fn no_viewer() -> Error {
    Error::new(
        "this Botyard was built without the window and 3D. Build it again without --no-default-features",
    )
}
