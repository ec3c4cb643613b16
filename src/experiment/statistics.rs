//! Rates and means with their 95% intervals.

use super::{Manifest, Row};

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    /// A single run has none.
    pub interval: Option<[f64; 2]>,
    /// Whether the truth lies above it, as some runs had too many open jobs to tell.
    pub is_over: bool,
}

pub struct Measure {
    pub column: &'static str,
    pub title: &'static str,
    /// As the page shows it.
    pub decimals: usize,
    value: fn(&Row) -> Option<f64>,
    /// No value is above this, and none is below 0.
    most: f64,
    /// Whether a run's value is only a bound that the truth lies above.
    is_bound: fn(&Row) -> bool,
}

const fn measure(
    column: &'static str,
    title: &'static str,
    decimals: usize,
    value: fn(&Row) -> Option<f64>,
) -> Measure {
    Measure {
        column,
        title,
        decimals,
        value,
        most: f64::INFINITY,
        is_bound: |_| false,
    }
}

const fn share(
    column: &'static str,
    title: &'static str,
    value: fn(&Row) -> Option<f64>,
) -> Measure {
    Measure {
        most: 1.0,
        ..measure(column, title, 2, value)
    }
}

const fn lead_time(
    column: &'static str,
    title: &'static str,
    value: fn(&Row) -> Option<f64>,
) -> Measure {
    Measure {
        is_bound: |row| {
            row.job_states
                .is_some_and(|states| states.lead_time_over == Some(true))
        },
        ..measure(column, title, 1, value)
    }
}

const OF_ALL_RUNS: [Measure; 5] = [
    measure("time", "Time (s)", 1, |row| Some(row.time)),
    measure("path_length", "Distance (m)", 2, |row| {
        Some(row.path_length)
    }),
    measure("wait_time", "Waiting (s)", 1, |row| Some(row.wait_time)),
    measure("min_clearance", "Clearance (m)", 3, |row| {
        Some(row.min_clearance)
    }),
    measure("contacts", "Contacts", 1, |row| Some(row.contacts as f64)),
];

pub const THROUGHPUT: Measure = measure("jobs_per_hour", "Jobs an hour", 0, |row| {
    Some(row.jobs?.jobs_per_hour)
});
const LEAD_TIME_OF_DONE: Measure =
    measure("lead_time_mean", "Lead time, done jobs (s)", 1, |row| {
        row.jobs?.lead_time_mean
    });
const LONG_LEAD_TIME: Measure = lead_time("lead_time_p95", "Lead time, p95 (s)", |row| {
    row.jobs?.lead_time_p95
});

const MOVING_CONTACTS: Measure = measure("moving_contacts", "Moving contacts", 1, |row| {
    Some(row.moving_contacts? as f64)
});
const REPLANS: Measure = measure("replans", "Replans", 1, |row| row.replans.map(f64::from));

pub const LEAD_TIME: Measure = lead_time("lead_time_all", "Lead time (s)", |row| {
    row.job_states
        .map_or(row.jobs?.lead_time_mean, |states| states.lead_time_all)
});

/// `runs.csv` has a column of the same name for each.
pub const JOB_STATES: [Measure; 9] = [
    LEAD_TIME,
    measure("jobs_open", "Open jobs", 1, |row| {
        Some(row.job_states?.jobs_open as f64)
    }),
    measure("jobs_failed", "Failed jobs", 1, |row| {
        Some(row.job_states?.jobs_failed as f64)
    }),
    measure("longest_standstill", "Longest standstill (s)", 0, |row| {
        Some(row.job_states?.longest_standstill)
    }),
    share("share_driving", "Share driving", |row| {
        Some(row.job_states?.shares?.driving)
    }),
    share("share_waiting", "Share waiting", |row| {
        Some(row.job_states?.shares?.waiting)
    }),
    share("share_dwelling", "Share at stations", |row| {
        Some(row.job_states?.shares?.dwelling)
    }),
    share("share_idling", "Share idle", |row| {
        Some(row.job_states?.shares?.idling)
    }),
    share("share_down", "Share down", |row| {
        Some(row.job_states?.shares?.down)
    }),
];

pub fn measures(manifest: &Manifest) -> Vec<Measure> {
    let mut measures = Vec::from(OF_ALL_RUNS);
    if manifest.has_jobs() {
        measures.extend([THROUGHPUT, LEAD_TIME_OF_DONE, LONG_LEAD_TIME]);
    }
    if manifest.has_surprises() {
        measures.extend([MOVING_CONTACTS, REPLANS]);
    }
    if manifest.has_job_states() {
        measures.extend(JOB_STATES);
    }
    measures
}

impl Measure {
    /// Over the runs that have it.
    pub fn mean(&self, rows: &[Row]) -> Option<Estimate> {
        let values: Vec<_> = rows.iter().filter_map(self.value).collect();
        let estimate = (!values.is_empty()).then(|| mean(&values))?;
        let possible = |end: f64| end.clamp(0.0, self.most);
        Some(Estimate {
            interval: estimate.interval.map(|ends| ends.map(possible)),
            is_over: rows.iter().any(self.is_bound),
            ..estimate
        })
    }

    pub fn of(&self, row: &Row) -> Option<f64> {
        (self.value)(row)
    }
}

impl Estimate {
    pub fn ends(&self) -> [f64; 2] {
        self.interval.unwrap_or([self.value; 2])
    }
}

pub fn success(rows: &[Row]) -> Estimate {
    rate(rows.iter().filter(|row| row.passed).count(), rows.len())
}

/// Wilson's interval, which stays honest at 0% and 100%.
fn rate(successes: usize, runs: usize) -> Estimate {
    let n = runs as f64;
    let z = distrs::Normal::ppf(0.975, 0.0, 1.0);
    let value = successes as f64 / n;
    let middle = value + z * z / (2.0 * n);
    let half = z * (value * (1.0 - value) / n + z * z / (4.0 * n * n)).sqrt();
    Estimate {
        value,
        is_over: false,
        interval: Some(
            [middle - half, middle + half].map(|end| (end / (1.0 + z * z / n)).clamp(0.0, 1.0)),
        ),
    }
}

/// Student's t interval.
fn mean(values: &[f64]) -> Estimate {
    let n = values.len() as f64;
    let value = values.iter().sum::<f64>() / n;
    let half = || {
        distrs::StudentsT::ppf(0.975, n - 1.0)
            * (values.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt()
    };
    Estimate {
        value,
        is_over: false,
        interval: (values.len() > 1).then(|| [value - half(), value + half()]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_textbook_values() {
        let rounded = |estimate: Estimate| {
            estimate
                .interval
                .map(|ends| ends.map(|end| (end * 1000.0).round()))
        };
        assert_eq!(rounded(rate(8, 10)), Some([490.0, 943.0]));
        assert_eq!(rounded(rate(10, 10)), Some([722.0, 1000.0]));
        assert_eq!(
            rounded(mean(&[1.0, 2.0, 3.0, 4.0, 5.0])),
            Some([1037.0, 4963.0])
        );
        assert_eq!(rounded(mean(&[1.0])), None);
    }
}
