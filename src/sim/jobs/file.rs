//! The file that `--jobs` writes: a row for each job that was released.

use crate::{files::csv_text, jobs::Job, level::Level, sim::bodies::body::Roster};

const HEADER: [&str; 10] = [
    "job",
    "from",
    "to",
    "robot",
    "released",
    "assigned",
    "picked",
    "delivered",
    "state",
    "reason",
];

pub fn text(jobs: &[Job], level: &Level, roster: &Roster) -> Vec<u8> {
    let seconds = |time: Option<f64>| {
        time.map_or(String::new(), |time| {
            ((time * 1e6).round() / 1e6).to_string()
        })
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(HEADER).expect("memory takes any row");
    for (number, job) in jobs.iter().enumerate() {
        let robot = job
            .assigned
            .map_or("", |(robot, _)| &roster.robots[robot].description.spec.name);
        let names = [
            &level.stations()[job.from].name,
            &level.stations()[job.to].name,
            robot,
        ];
        let times = [
            Some(job.released),
            job.assigned.map(|(_, time)| time),
            job.picked,
            job.delivered,
        ];

        let mut row = vec![format!("j{number}")];
        row.extend(names.map(|name| csv_text(name).into_owned()));
        row.extend(times.map(seconds));
        let reason = job.failure.as_ref().map_or("", |failure| &failure.reason);
        row.extend([job.state().name().into(), csv_text(reason).into_owned()]);
        writer.write_record(row).expect("memory takes any row");
    }
    writer.into_inner().unwrap_or_default()
}
