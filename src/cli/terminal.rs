//! Results go to standard output; notes, errors and progress to standard error.

use crate::{
    error::{Error, Result, WARNING_LABEL},
    output::table::paint,
    progress::Progress,
};
use anstyle::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};
use std::{
    io::{self, IsTerminal, Write},
    sync::{
        Mutex,
        mpsc::{RecvTimeoutError, channel},
    },
    time::{Duration, Instant},
};

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn above_bar<T>(write: impl FnOnce() -> T) -> T {
    match BAR.lock().ok().and_then(|bar| bar.clone()) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// A closed pipe is no error: the reader has seen enough.
pub fn print(text: &str) -> Result<()> {
    match above_bar(|| anstream::stdout().write_all(text.as_bytes())) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing("standard output".as_ref(), cause))
        }
        _ => Ok(()),
    }
}

pub fn note(text: &str) {
    let _ = above_bar(|| writeln!(anstream::stderr(), "{text}"));
}

pub fn warning(text: &str) {
    note(&as_warning(text));
}

fn as_warning(text: &str) -> String {
    format!("{} {text}", paint("warning:", AnsiColor::Yellow))
}

/// It is written at once, so that no other thread's note comes between its lines.
pub fn error(error: &Error) {
    let lines: Vec<_> = error.to_string().lines().map(labelled).collect();
    note(&lines.join("\n"));
}

fn labelled(line: &str) -> String {
    let is_quotation = line.starts_with(' ');
    match line.strip_prefix(WARNING_LABEL) {
        Some(warning) => as_warning(warning),
        None if is_quotation => line.into(),
        None => format!("{} {line}", paint("error:", AnsiColor::Red)),
    }
}

/// Does the work, and shows its progress if it takes long: as a bar in a terminal, and now and then a line in a log.
pub fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::default();
    let (working, finished) = channel::<()>();
    progress.report("loading", 0.0);
    std::thread::scope(|scope| {
        let progress = &progress;
        scope.spawn(move || {
            let began = Instant::now();
            let is_terminal = io::stderr().is_terminal();
            let period = Duration::from_millis(if is_terminal { 200 } else { 5000 });
            while finished.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                let (task, fraction) = progress.status();
                if !is_terminal {
                    note(&format!(
                        "[{:.0} s] {task} ({:.0}%)",
                        began.elapsed().as_secs_f64(),
                        fraction * 100.0
                    ));
                } else if let Ok(mut bar) = BAR.lock() {
                    let style = || {
                        ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
                            .unwrap_or(ProgressStyle::default_bar())
                    };
                    let bar = bar.get_or_insert_with(|| ProgressBar::new(1000).with_style(style()));
                    bar.set_position((fraction * 1000.0) as u64);
                    bar.set_message(task);
                }
            }

            for bar in BAR.lock().iter_mut().filter_map(|bar| bar.take()) {
                bar.finish_and_clear();
            }
        });
        let _working = working;
        work(progress)
    })
}
