//! Puts the jobs' figures into the report, and holds them to what the level expects.

use super::standstill::Standstills;
use crate::{
    files::excerpt,
    jobs::{Failure, Job, JobId, Totals},
    level::Level,
    report::Report,
    sim::bodies::hauler::Jobs,
};
use rustc_hash::FxHashMap;

/// This many standstills, and this many reasons for failed jobs, are told. The rest is counted.
const MOST_TOLD: usize = 5;

/// It comes after [`Report::judge`].
pub fn add(report: &mut Report, jobs: &Jobs, standstills: &Standstills, level: &Level) {
    let totals = Totals::of(&jobs.board.jobs, report.time);
    report.set_jobs(&totals, standstills.longest);
    let all = &jobs.board.jobs;

    // What has stopped the fleet comes first, as the robots' outcomes and the rates only follow from it.
    let mut failures = standstill_lines(all, standstills, level);
    match level.expect.max_jobs_failed {
        Some(most) if totals.failed as u64 > most => {
            failures.extend(failure_lines(all, level, |_| true));
            failures.push(format!(
                "jobs failed: {}, but max_jobs_failed is {most}",
                totals.failed
            ));
        }
        Some(_) => report.notes = failure_lines(all, level, |_| true),
        None => {
            failures.extend(failure_lines(all, level, |failure| !failure.is_expected));
            report.notes = failure_lines(all, level, |failure| failure.is_expected);
        }
    }
    failures.append(&mut report.failures);
    failures.extend(exceeded_bounds(&totals, level));
    report.passed = failures.is_empty();
    report.failures = failures;

    let to_come = jobs.board.orders_to_come();
    if to_come > 0 {
        report.notes.push(format!(
            "orders that were still to come when the run ended: {to_come}"
        ));
    }
}

/// As in "j2 from `a` to `b`".
fn title(id: JobId, job: &Job, level: &Level) -> String {
    let [from, to] = job
        .ends()
        .map(|station| excerpt(&level.stations()[station].name));
    format!("j{} from `{from}` to `{to}`", id.index())
}

fn standstill_lines(jobs: &[Job], standstills: &Standstills, level: &Level) -> Vec<String> {
    let mut excesses: Vec<_> = standstills.excesses.iter().collect();
    excesses.sort_by(|a, b| b.1.seconds.total_cmp(&a.1.seconds));
    let most = level.expect.max_standstill.unwrap_or_default();
    let told = excesses.iter().take(MOST_TOLD).map(|(id, excess)| {
        let title = title(**id, &jobs[**id], level);
        format!(
            "standstill of {title}: {} (max_standstill is {most})",
            excess.words
        )
    });
    let untold = excesses.len().saturating_sub(MOST_TOLD);
    let rest = (untold > 0).then(|| format!("further jobs at a standstill: {untold}"));
    told.chain(rest).collect()
}

/// A line for each reason, with the first job that failed for it.
fn failure_lines(jobs: &[Job], level: &Level, is_meant: impl Fn(&Failure) -> bool) -> Vec<String> {
    let mut groups: FxHashMap<&str, (JobId, usize)> = FxHashMap::default();
    for (id, job) in JobId::number(jobs) {
        if let Some(failure) = job.failure.as_ref().filter(|failure| is_meant(failure)) {
            groups.entry(&failure.reason).or_insert((id, 0)).1 += 1;
        }
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, (first, _))| *first);

    let told = groups
        .iter()
        .take(MOST_TOLD)
        .map(|(reason, (first, count))| {
            let title = title(*first, &jobs[*first], level);
            match count {
                1 => format!("{title} failed: {reason}"),
                _ => format!("{title} and {} more failed: {reason}", count - 1),
            }
        });
    let untold: usize = groups
        .iter()
        .skip(MOST_TOLD)
        .map(|(_, (_, count))| count)
        .sum();
    let rest =
        (untold > 0).then(|| format!("further failed jobs: {untold}; --jobs gives each reason"));
    told.chain(rest).collect()
}

fn exceeded_bounds(totals: &Totals, level: &Level) -> Vec<String> {
    let expect = &level.expect;
    let mut lines = Vec::new();
    let (rate, longest) = (totals.per_hour, totals.longest_lead_time);
    if let Some(least) = expect.min_jobs_per_hour.filter(|least| rate < *least) {
        lines.push(format!(
            "{rate:.1} jobs an hour, but min_jobs_per_hour is {least}"
        ));
    }
    if let Some(most) = expect.max_lead_time.filter(|most| longest > *most) {
        lines.push(format!(
            "a job took {longest:.1} s or more, but max_lead_time is {most}"
        ));
    }
    if let Some((lead_times, most)) = totals.lead_times.zip(expect.max_lead_time_p95)
        && lead_times.p95 > most
    {
        let over = if lead_times.is_over { "over " } else { "" };
        lines.push(format!(
            "the lead time's 95th percentile is {over}{:.1} s, but max_lead_time_p95 is {most}",
            lead_times.p95
        ));
    }
    lines
}
