//! Sweeps, shards and resuming.

use crate::support::*;

const SWEEP: &str = "sweep a.toml --seeds 0..40 --vary defaults.max_speed=0.5,1";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("a.toml", "name = '=1+1<script>'\nworld.size = [9, 4]\nexpect.max_time = 16\nrobot = [{ start = [1, 1], goal = [8, 3], planner = 'direct', stall.chance = 0.2 }]");
    folder
}

/// The rows without their wall-clock columns.
fn rows(folder: &Folder, sweep: &str) -> Vec<Vec<String>> {
    let text = folder.read(&format!("{sweep}/runs.csv"));
    let header: Vec<_> = text.lines().next().unwrap().split(',').collect();
    let cells = |line: &str| {
        line.split(',')
            .zip(&header)
            .filter(|(_, name)| !name.ends_with("_seconds"))
            .map(|(cell, _)| cell.to_owned())
            .collect()
    };
    text.lines().map(cells).collect()
}

#[test]
fn merged_shards_and_a_resumed_sweep_equal_the_whole_one() {
    let folder = folder();
    folder.botyard(&format!("{SWEEP} -o whole"), 1);
    (1..=3)
        .for_each(|shard| _ = folder.botyard(&format!("{SWEEP} --shard {shard}/3 -o s{shard}"), 1));
    folder.botyard("merge s3 s1 s2 -o merged", 1);
    let mut child = folder
        .command(&format!("{SWEEP} --threads 1 -o killed"))
        .spawn()
        .unwrap();
    while std::fs::metadata(folder.path("killed/results.jsonl")).map_or(0, |file| file.len()) < 1000
    {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    folder.write(
        "killed/results.jsonl",
        folder.read("killed/results.jsonl") + "{\"run\": 7",
    );
    assert_has(
        &folder.botyard(&format!("{SWEEP} -o killed"), 1),
        &["resumed"],
    );
    let whole = rows(&folder, "whole");
    assert_eq!(
        (whole.len(), &whole[0][..3]),
        (
            81,
            &["level", "seed", "defaults.max_speed"].map(String::from)[..]
        )
    );
    assert!(whole == rows(&folder, "merged") && whole == rows(&folder, "killed"));
    assert_eq!(
        folder.read("whole/summary.csv"),
        folder.read("merged/summary.csv")
    );
    assert_eq!(whole[1][0], "'=1+1<script>");
    assert!(!folder.read("whole/report.html").contains("<script>"));
    assert_has(
        &folder.read("whole/report.html"),
        &["=1+1&lt;script&gt;", "botyard run a.toml --set ", "--seed "],
    );
}

#[test]
fn results_are_never_mixed_and_merge_names_what_is_wrong() {
    let folder = folder();
    folder.botyard(&format!("{SWEEP} --shard 1/3 -o s1"), 1);
    folder.botyard(
        &format!("{SWEEP} --shard 2/3 --set time_limit=99 -o other"),
        1,
    );
    assert_has(
        &folder.botyard("merge s1 other s1 -o all", 2),
        &[
            "other: is a foreign shard",
            "shard 1/3 is doubled",
            "shard 3/3 is missing",
        ],
    );
    folder.write("a.toml", folder.read("a.toml").replace("[8, 3]", "[8, 2]"));
    assert_has(
        &folder.botyard(&format!("{SWEEP} --shard 1/3 -o s1"), 2),
        &["never mixed"],
    );
}

#[test]
fn a_sweep_of_a_level_with_surprises_counts_moving_contacts_and_replans() {
    let folder = Folder::new();
    let level = repository("tests/samples/format-1/surprises.toml");
    folder.write("a.toml", std::fs::read(&level).unwrap());
    folder.botyard("sweep a.toml --seeds 0..1 -o out", 0);

    let report = run_with(level, &[]);
    let counts = [
        report.moving_contacts.unwrap(),
        report.replans.unwrap().into(),
    ];
    assert!(counts.iter().all(|count| *count > 0), "{counts:?}");
    let rows = rows(&folder, "out");
    assert!(rows[0].ends_with(&["moving_contacts", "replans"].map(String::from)));
    assert!(rows[1].ends_with(&counts.map(|count| count.to_string())));
    assert_has(
        &folder.read("out/summary.csv"),
        &["moving_contacts_mean", "replans_mean"],
    );
    assert_has(
        &folder.read("out/report.html"),
        &["Moving contacts", "Replans"],
    );
}
