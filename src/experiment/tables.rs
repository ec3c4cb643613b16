//! `runs.csv` and `summary.csv`.

use super::{
    Manifest, Row,
    statistics::{Estimate, MEASURES, estimates},
};

fn csv(rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer
            .write_record(
                row.iter()
                    .map(|cell| crate::files::csv_text(cell).into_owned()),
            )
            .expect("memory takes any row");
    }
    writer.into_inner().unwrap_or_default()
}

fn number(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}

pub fn runs(manifest: &Manifest, rows: &[Row], with_header: bool) -> Vec<u8> {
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

    // A varied `robots` stands among the keys already.
    let columns = || {
        COLUMNS
            .iter()
            .filter(|(name, _)| !manifest.keys.iter().any(|key| key == name))
    };
    let header = [
        vec!["level".into(), "seed".into()],
        manifest.keys.clone(),
        columns().map(|(name, _)| (*name).into()).collect(),
    ]
    .concat();
    let line = |row: &Row| {
        let (case, seed) = manifest.case_and_seed(row.run);
        [
            vec![case.level.clone(), seed.to_string()],
            case.values.clone(),
            columns().map(|(_, cell)| cell(row)).collect(),
        ]
        .concat()
    };
    csv(with_header
        .then_some(header)
        .into_iter()
        .chain(rows.iter().map(line)))
}

pub fn summary(manifest: &Manifest, rows: &[Row]) -> Vec<u8> {
    let mut header = [
        vec!["level".into()],
        manifest.keys.clone(),
        [
            "runs",
            "passed",
            "success_rate",
            "success_low",
            "success_high",
        ]
        .map(String::from)
        .into(),
    ]
    .concat();
    header.extend(
        MEASURES
            .iter()
            .flat_map(|(name, ..)| ["mean", "low", "high"].map(|part| format!("{name}_{part}"))),
    );
    let cells = |estimate: Estimate| {
        let [low, high] = estimate
            .interval
            .map(|ends| ends.map(number))
            .unwrap_or_default();
        [number(estimate.value), low, high]
    };
    let lines = manifest.by_case(rows).map(|(case, rows)| {
        let counts = [rows.len(), rows.iter().filter(|row| row.passed).count()]
            .map(|count| count.to_string());
        [case.level.clone()]
            .into_iter()
            .chain(case.values.clone())
            .chain(counts)
            .chain(estimates(rows).into_iter().flat_map(cells))
            .collect()
    });
    csv([header].into_iter().chain(lines))
}
