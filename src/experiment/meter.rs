//! The progress of many runs as one, so that a long first run is seen to get on.

use crate::progress::Progress;
use std::{
    collections::BTreeMap,
    sync::{
        Mutex, MutexGuard,
        mpsc::{RecvTimeoutError, channel},
    },
    time::Duration,
};

const PERIOD: Duration = Duration::from_millis(100);

pub struct Meter {
    all: usize,
    runs: Mutex<Runs>,
}

struct Runs {
    begun: usize,
    /// By the order in which they began.
    under_way: BTreeMap<usize, Progress>,
}

impl Meter {
    pub fn new(done: usize, all: usize) -> Self {
        let runs = Runs {
            begun: done,
            under_way: BTreeMap::new(),
        };
        Self {
            all,
            runs: Mutex::new(runs),
        }
    }

    fn runs(&self) -> MutexGuard<'_, Runs> {
        self.runs
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Does one run.
    pub fn measure<T>(&self, run: impl FnOnce(&Progress) -> T) -> T {
        let progress = Progress::default();
        let number = {
            let mut runs = self.runs();
            runs.begun += 1;
            let number = runs.begun;
            runs.under_way.insert(number, progress.clone());
            number
        };
        let result = run(&progress);
        self.runs().under_way.remove(&number);
        result
    }

    fn status(&self) -> (String, f64) {
        let runs = self.runs();
        let done = runs.begun - runs.under_way.len();
        let mut task = format!("{done} of {} runs", self.all);
        let statuses: Vec<_> = runs.under_way.values().map(Progress::status).collect();
        if let Some((oldest, _)) = statuses.first().filter(|(oldest, _)| !oldest.is_empty()) {
            task += &format!("; the next is {oldest}");
        }
        let begun: f64 = statuses.iter().map(|(_, share)| share).sum();
        (task, (done as f64 + begun) / self.all as f64)
    }

    pub fn report_while<T>(&self, progress: &Progress, work: impl FnOnce() -> T) -> T {
        let (working, finished) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
                    let (task, share) = self.status();
                    progress.report(&task, share);
                }
            });
            let _working = working;
            work()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_is_under_way_counts_by_its_share() {
        let meter = Meter::new(1, 4);
        let during = meter.measure(|progress| {
            progress.report("at 30 s", 0.5);
            meter.status()
        });
        assert_eq!(during, ("1 of 4 runs; the next is at 30 s".into(), 0.375));
        assert_eq!(meter.status(), ("2 of 4 runs".into(), 0.5));
    }
}
