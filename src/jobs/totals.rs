//! Throughput and lead times.

use super::board::{Job, State};

/// The share of the jobs that take longer than the 95th percentile.
const TAIL: f64 = 0.05;
const ROUNDING: f64 = 1e-9;

pub struct Totals {
    pub released: usize,
    pub done: usize,
    pub open: usize,
    pub failed: usize,
    pub per_hour: f64,
    /// From release to delivery, of the jobs that are done.
    pub lead_time_mean: Option<f64>,
    /// Of all jobs; `None` if none was released.
    pub lead_times: Option<LeadTimes>,
    /// Of any job. One that is not done counts with its age.
    pub longest_lead_time: f64,
}

/// Kaplan and Meier's estimates, in which a job that is not done lasts at least as long as its age.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LeadTimes {
    /// Restricted to the longest time that was seen, so it errs low while the oldest job is open.
    pub mean: f64,
    pub p95: f64,
    /// Whether too many are open for an estimate, so that `p95` is only the age of the oldest.
    pub is_over: bool,
}

/// A job's lead time, or its age if it is not done.
#[derive(Clone, Copy)]
struct Observation {
    seconds: f64,
    is_done: bool,
}

impl Totals {
    /// For a run that has lasted these seconds.
    pub fn of(jobs: &[Job], seconds: f64) -> Self {
        let observe = |job: &Job| Observation {
            seconds: (job.delivered.unwrap_or(seconds) - job.released).max(0.0),
            is_done: job.delivered.is_some(),
        };
        let mut observations: Vec<_> = jobs.iter().map(observe).collect();
        // An open job outlasts a finished one of its age.
        observations.sort_by(|a, b| {
            a.seconds
                .total_cmp(&b.seconds)
                .then(b.is_done.cmp(&a.is_done))
        });

        let count = |state: State| jobs.iter().filter(|job| job.state() == state).count();
        let done = count(State::Done);
        let finished = observations.iter().filter(|each| each.is_done);
        let seconds_of_finished: f64 = finished.map(|each| each.seconds).sum();
        Self {
            released: jobs.len(),
            done,
            open: count(State::Open),
            failed: count(State::Failed),
            per_hour: if done == 0 {
                0.0
            } else {
                done as f64 * 3600.0 / seconds
            },
            lead_time_mean: (done > 0).then(|| seconds_of_finished / done as f64),
            lead_times: kaplan_meier(&observations),
            longest_lead_time: observations.last().map_or(0.0, |last| last.seconds),
        }
    }
}

/// The observations are in order.
fn kaplan_meier(observations: &[Observation]) -> Option<LeadTimes> {
    let longest = observations.last()?.seconds;
    let mut survival = 1.0;
    let mut mean = 0.0;
    let mut before = 0.0;
    let mut p95 = None;
    for (passed, observation) in observations.iter().enumerate() {
        mean += survival * (observation.seconds - before);
        before = observation.seconds;
        if observation.is_done {
            let at_risk = observations.len() - passed;
            survival *= 1.0 - 1.0 / at_risk as f64;
        }
        if survival <= TAIL + ROUNDING {
            p95.get_or_insert(observation.seconds);
        }
    }
    Some(LeadTimes {
        mean,
        p95: p95.unwrap_or(longest),
        is_over: p95.is_none(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jobs::{Order, StationId};

    const END: f64 = 1800.0;

    /// Of jobs that were done in these seconds, and open ones of these ages.
    fn totals(done: impl Iterator<Item = u32>, ages: &[f64]) -> Totals {
        let job = |time: f64| {
            let [from, to] = [0, 1].map(StationId::new);
            Job::new(Order { time, from, to })
        };
        let done = done.map(|seconds| Job {
            delivered: Some(seconds.into()),
            ..job(0.0)
        });
        let jobs: Vec<_> = done.chain(ages.iter().map(|age| job(END - age))).collect();
        Totals::of(&jobs, END)
    }

    #[test]
    fn without_open_jobs_the_estimates_are_the_plain_mean_and_the_nearest_rank() {
        let totals = totals(1..=40, &[]);
        let lead_times = totals.lead_times.unwrap();
        assert_eq!((totals.per_hour, totals.lead_time_mean), (80.0, Some(20.5)));
        assert_eq!((lead_times.p95, lead_times.is_over), (38.0, false));
        assert!((lead_times.mean - 20.5).abs() < 1e-9);
    }

    #[test]
    fn an_old_open_job_lengthens_the_lead_times_and_a_young_one_does_not_shorten_them() {
        let p95 = |ages: &[f64]| totals(1..=40, ages).lead_times.unwrap().p95;
        assert_eq!(p95(&[1000.0]), 39.0);
        assert_eq!(p95(&[0.5; 30]), 38.0);
    }

    #[test]
    fn with_too_many_open_jobs_the_percentile_is_over_the_age_of_the_oldest() {
        let totals = totals(10..=11, &[500.0, 900.0]);
        let expected = LeadTimes {
            mean: 10.0 + 0.75 + 0.5 * 889.0,
            p95: 900.0,
            is_over: true,
        };
        assert_eq!((totals.lead_times, totals.open), (Some(expected), 2));
    }
}
