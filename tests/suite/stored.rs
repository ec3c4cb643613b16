//! What users have stored must open in every later release. These samples are never rewritten; a new format adds one.

use crate::support::*;

#[test]
fn format_1_of_a_level_a_report_a_replay_and_a_sweep_opens() {
    let (folder, sample) = (Folder::new(), |name: &str| {
        repository("tests/samples/format-1").join(name)
    });
    let text = std::fs::read(sample("report.json")).unwrap();
    let stored: Vec<botyard::Report> = serde_json::from_slice(&text).unwrap();
    let fresh = run_with(sample("level.toml"), &[]);
    assert_eq!(
        (&fresh.level, fresh.robots.len(), fresh.balls_total),
        (
            &stored[0].level,
            stored[0].robots.len(),
            stored[0].balls_total
        )
    );
    assert_eq!(
        serde_json::to_value(&stored).unwrap(),
        serde_json::from_slice::<serde_json::Value>(&text).unwrap()
    );
    assert_passes(&run_with(sample("overlays.toml"), &[]));
    let quoted = |name: &str| {
        shlex::try_quote(sample(name).to_str().unwrap())
            .unwrap()
            .into_owned()
    };
    assert_eq!(
        folder.botyard(&format!("plot {} -o a.svg", quoted("run.replay")), 0),
        ""
    );
    assert_has(
        &folder.read("a.svg"),
        &["picker (ball-picker)", "moving obstacle"],
    );
    folder.botyard(&format!("merge {} -o sweep", quoted("sweep")), 0);
    for table in ["runs.csv", "summary.csv"] {
        let table = format!("sweep/{table}");
        assert_eq!(
            folder.read(&table),
            std::fs::read_to_string(sample(&table)).unwrap()
        );
    }
    let again = format!(
        "sweep {} --seeds 0..2 --vary defaults.max_speed=0.5,1 -o sweep",
        quoted("level.toml")
    );
    assert_has(&folder.botyard(&again, 0), &["4 runs were done already"]);
}

#[test]
fn format_2_of_a_replay_opens() {
    let folder = Folder::new();
    let sample = repository("tests/samples/format-2/run.replay");
    folder.write("run.replay", std::fs::read(sample).unwrap());
    assert_eq!(folder.botyard("plot run.replay -o a.svg", 0), "");
    assert_has(&folder.read("a.svg"), &["r0", "late", "moving obstacle"]);
}

#[test]
fn a_level_a_report_a_replay_and_a_sweep_with_jobs_open() {
    let folder = Folder::new();
    let sample = |name: &str| repository("tests/samples").join(name);
    let quoted = |name: &str| {
        shlex::try_quote(sample(name).to_str().unwrap())
            .unwrap()
            .into_owned()
    };
    assert_passes(&run_with(sample("format-1/jobs.toml"), &[]));

    let text = std::fs::read(sample("format-1/jobs-report.json")).unwrap();
    let stored: Vec<botyard::Report> = serde_json::from_slice(&text).unwrap();
    let plain: serde_json::Value = serde_json::from_slice(&text).unwrap();
    assert_eq!(serde_json::to_value(&stored).unwrap(), plain);

    let plot = format!(
        "plot {} --figure throughput -o a.svg",
        quoted("format-2/jobs.replay")
    );
    assert_eq!(folder.botyard(&plot, 0), "");
    assert_has(&folder.read("a.svg"), &["delivered"]);

    assert_merges_to_its_stored_tables("format-1/jobs-sweep");
}

#[test]
fn a_sweep_with_moving_contacts_and_replans_opens() {
    assert_merges_to_its_stored_tables("format-1/surprises-sweep");
}

fn assert_merges_to_its_stored_tables(sweep: &str) {
    let folder = Folder::new();
    let sample = repository("tests/samples").join(sweep);
    let quoted = shlex::try_quote(sample.to_str().unwrap()).unwrap();
    folder.botyard(&format!("merge {quoted} -o sweep"), 0);
    for table in ["runs.csv", "summary.csv"] {
        let stored = std::fs::read_to_string(sample.join(table)).unwrap();
        // An interval that was stored as reaching below zero is cut there.
        let possible = |cell| {
            if str::starts_with(cell, '-') {
                "0"
            } else {
                cell
            }
        };
        let stored: Vec<_> = stored.split(',').map(possible).collect();
        assert_eq!(folder.read(&format!("sweep/{table}")), stored.join(","));
    }
}
