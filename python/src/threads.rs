//! Where the work is done. Rayon's global pool is never used, because a forked process would wait for its threads.

use crate::refusal;
use botyard::Progress;
use pyo3::{exceptions::PyRuntimeError, prelude::*};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::{
    sync::mpsc::{RecvTimeoutError, channel},
    time::Duration,
};

/// The fleet solver recurses once for each robot in a queue.
const STACK_BYTES: usize = 64 << 20;
/// Python's signal handlers are run this often while long work goes on.
const SIGNAL_PERIOD: Duration = Duration::from_millis(30);
/// Work that has been cancelled gets this long to remove its unfinished files.
const GRACE: Duration = Duration::from_millis(500);

/// 0 threads are one for each core.
fn pool(threads: usize) -> PyResult<ThreadPool> {
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_BYTES);
    builder.build().map_err(|cause| {
        refusal(format!(
            "{threads} threads cannot be started: {cause}. Ask for fewer"
        ))
    })
}

/// Does work that may take long on other threads, so that Ctrl-C gets through.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Progress) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let progress = Progress::default();
    let (sender, mut results) = channel();
    let pool = pool(threads)?;
    let theirs = progress.clone();
    // A panic on this thread only closes the channel. One in a job given to the pool would abort Python.
    std::thread::Builder::new()
        .spawn(move || sender.send(pool.install(|| work(&theirs))).is_ok())?;

    loop {
        let results = &mut results;
        let mut wait = |time: Duration| {
            let results = &mut *results;
            py.detach(move || results.recv_timeout(time))
        };
        match wait(SIGNAL_PERIOD) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "Botyard failed inside. Please report this",
                ));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(signal) = py.check_signals() {
            progress.cancel();
            wait(GRACE).ok();
            return Err(signal);
        }
    }
}

/// The threads that step worlds.
pub struct Crew {
    threads: usize,
    /// With the process that started it.
    pool: Option<(u32, ThreadPool)>,
}

impl Crew {
    pub fn new(threads: usize) -> Self {
        Self {
            threads,
            pool: None,
        }
    }

    /// Runs `work` without the GIL. Its parallel parts get the crew's threads.
    pub fn run<T: Send>(&mut self, py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        if self.threads == 1 {
            keep_parallel_work_on_this_thread();
            return Ok(py.detach(work));
        }
        let process = std::process::id();
        let pool = match self.pool.take() {
            Some((owner, pool)) if owner == process => pool,
            inherited => {
                // After a fork, its threads are not there to be stopped.
                std::mem::forget(inherited);
                pool(self.threads)?
            }
        };
        let (_, pool) = self.pool.insert((process, pool));
        Ok(py.detach(|| pool.install(work)))
    }
}

/// Handing each step to another thread would cost more than a small world's tick.
fn keep_parallel_work_on_this_thread() {
    if rayon::current_thread_index().is_none() {
        let own = ThreadPoolBuilder::new().num_threads(1).use_current_thread();
        std::mem::forget(own.build());
    }
}
