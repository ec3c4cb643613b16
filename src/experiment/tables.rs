//! `runs.csv` and `summary.csv`.

use super::{
    Manifest, Row,
    statistics::{Estimate, JOB_STATES, measures, success},
};
use crate::files::csv_text;

/// A column of `runs.csv`: its name, and its cell for a run.
type Column = (&'static str, fn(&Row) -> String);

const COLUMNS: [Column; 14] = [
    ("passed", |row| row.passed.to_string()),
    ("time", |row| number(row.time)),
    ("ticks", |row| row.ticks.to_string()),
    ("contacts", |row| row.contacts.to_string()),
    ("robots", |row| row.robots.to_string()),
    ("arrived", |row| row.arrived.to_string()),
    ("path_length", |row| number(row.path_length)),
    ("wait_time", |row| number(row.wait_time)),
    ("min_clearance", |row| number(row.min_clearance)),
    ("balls_total", |row| row.balls_total.to_string()),
    ("balls_collected", |row| row.balls_collected.to_string()),
    ("plan_seconds", |row| number(row.plan_seconds)),
    ("step_seconds", |row| number(row.step_seconds)),
    ("state_hash", |row| row.state_hash.clone()),
];

/// Empty for a run without jobs.
const JOB_COLUMNS: [Column; 5] = [
    ("jobs_released", |row| {
        optional(row.jobs.map(|jobs| jobs.jobs_released as f64))
    }),
    ("jobs_done", |row| {
        optional(row.jobs.map(|jobs| jobs.jobs_done as f64))
    }),
    ("jobs_per_hour", |row| {
        optional(row.jobs.map(|jobs| jobs.jobs_per_hour))
    }),
    ("lead_time_mean", |row| {
        optional(row.jobs.and_then(|jobs| jobs.lead_time_mean))
    }),
    ("lead_time_p95", |row| {
        optional(row.jobs.and_then(|jobs| jobs.lead_time_p95))
    }),
];

const SURPRISE_COLUMNS: [Column; 2] = [
    ("moving_contacts", |row| {
        optional(row.moving_contacts.map(|count| count as f64))
    }),
    ("replans", |row| optional(row.replans.map(f64::from))),
];

fn optional(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

fn csv(lines: Vec<Vec<String>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for line in lines {
        let cells = line.iter().map(|cell| csv_text(cell).into_owned());
        writer.write_record(cells).expect("memory takes any row");
    }
    writer.into_inner().unwrap_or_default()
}

fn number(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}

pub fn runs(manifest: &Manifest, rows: &[Row], with_header: bool) -> Vec<u8> {
    // A varied `robots` stands among the keys already.
    let mut columns = COLUMNS.to_vec();
    columns.retain(|(name, _)| !manifest.keys.iter().any(|key| key == name));
    if manifest.has_jobs() {
        columns.extend(JOB_COLUMNS);
    }
    if manifest.has_surprises() {
        columns.extend(SURPRISE_COLUMNS);
    }

    let job_states = if manifest.has_job_states() {
        &JOB_STATES[..]
    } else {
        &[]
    };

    let mut lines = Vec::new();
    if with_header {
        let mut header = vec!["level".into(), "seed".into()];
        header.extend(manifest.keys.clone());
        header.extend(columns.iter().map(|(name, _)| name.to_string()));
        header.extend(job_states.iter().map(|measure| measure.column.into()));
        header.extend(manifest.has_job_states().then(|| "lead_time_over".into()));
        lines.push(header);
    }
    for row in rows {
        let (case, seed) = manifest.case_and_seed(row.run);
        let mut line = vec![case.level.clone(), seed.to_string()];
        line.extend(case.values.clone());
        line.extend(columns.iter().map(|(_, cell)| cell(row)));
        line.extend(job_states.iter().map(|measure| optional(measure.of(row))));
        let is_over = row.job_states.and_then(|states| states.lead_time_over);
        line.extend(
            manifest
                .has_job_states()
                .then(|| is_over.map_or(String::new(), |flag| flag.to_string())),
        );
        lines.push(line);
    }
    csv(lines)
}

pub fn summary(manifest: &Manifest, rows: &[Row]) -> Vec<u8> {
    let mut header = vec!["level".into()];
    header.extend(manifest.keys.clone());
    header.extend(
        [
            "runs",
            "passed",
            "success_rate",
            "success_low",
            "success_high",
        ]
        .map(String::from),
    );
    let measures = measures(manifest);
    for measure in &measures {
        header.extend(["mean", "low", "high"].map(|part| format!("{}_{part}", measure.column)));
    }

    let mut lines = vec![header];
    for (case, rows) in manifest.by_case(rows) {
        let passed = rows.iter().filter(|row| row.passed).count();
        let mut line = vec![case.level.clone()];
        line.extend(case.values.clone());
        line.extend([rows.len().to_string(), passed.to_string()]);
        line.extend(estimate_cells(success(rows)));
        for measure in &measures {
            line.extend(measure.mean(rows).map(estimate_cells).unwrap_or_default());
        }
        lines.push(line);
    }
    csv(lines)
}

/// The value, and the ends of its interval if it has one.
fn estimate_cells(estimate: Estimate) -> [String; 3] {
    let [low, high] = estimate
        .interval
        .map(|ends| ends.map(number))
        .unwrap_or_default();
    [number(estimate.value), low, high]
}
