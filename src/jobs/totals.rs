//! Throughput and lead times.

use super::board::Job;

pub struct Totals {
    pub released: usize,
    pub done: usize,
    pub per_hour: f64,
    /// From release to delivery, of the jobs that are done.
    pub lead_time_mean: Option<f64>,
    pub lead_time_p95: Option<f64>,
    /// Of any job. One that is not done counts with its age.
    pub longest_lead_time: f64,
}

impl Totals {
    /// For a run that has lasted these seconds.
    pub fn of(jobs: &[Job], seconds: f64) -> Self {
        let lead_time = |job: &Job| job.delivered.unwrap_or(seconds) - job.released;
        let done = jobs.iter().filter(|job| job.delivered.is_some());
        let mut lead_times: Vec<_> = done.map(lead_time).collect();
        lead_times.sort_by(f64::total_cmp);

        let done = lead_times.len();
        let nearest_rank = (done * 95).div_ceil(100);
        Self {
            released: jobs.len(),
            done,
            per_hour: if done == 0 {
                0.0
            } else {
                done as f64 * 3600.0 / seconds
            },
            lead_time_mean: (done > 0).then(|| lead_times.iter().sum::<f64>() / done as f64),
            lead_time_p95: nearest_rank.checked_sub(1).map(|rank| lead_times[rank]),
            longest_lead_time: jobs.iter().map(lead_time).fold(0.0, f64::max),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jobs::StationId;

    #[test]
    fn lead_times_are_of_delivered_jobs_and_the_longest_is_of_all() {
        let job = |seconds: u32| Job {
            from: StationId::new(0),
            to: StationId::new(1),
            released: 10.0,
            assigned: None,
            picked: None,
            delivered: (seconds <= 40).then(|| 10.0 + f64::from(seconds)),
        };
        let totals = Totals::of(&(1..=41).map(job).collect::<Vec<_>>(), 1800.0);
        assert_eq!(
            (totals.released, totals.done, totals.per_hour),
            (41, 40, 80.0)
        );
        assert_eq!(
            (totals.lead_time_mean, totals.lead_time_p95),
            (Some(20.5), Some(38.0))
        );
        assert_eq!(totals.longest_lead_time, 1790.0);
    }
}
