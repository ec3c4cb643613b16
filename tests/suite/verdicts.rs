//! A run says what has become of its jobs, and a fleet that has stopped does not pass.

use crate::support::*;
use botyard::{Level, Report};
use std::path::PathBuf;

fn case(name: &str) -> PathBuf {
    repository(&format!("tests/cases/verdicts/{name}.toml"))
}

fn states(report: &Report) -> [usize; 3] {
    let states = [report.jobs_done, report.jobs_open, report.jobs_failed].map(Option::unwrap);
    assert_eq!(report.jobs_released, Some(states.iter().sum()));
    states
}

/// A wall with one door, in which a robot that nobody drives stands for good. Its run never ends, so it may yet move.
const SHUT_IN: &str = "time_limit = 100
world.size = [12, 6]
station = [{ name = 'a', at = [2, 3] }, { name = 'b', at = [10, 3] }]
obstacle = [{ shape = 'wall', points = [[6, 0], [6, 2.5]] }, { shape = 'wall', points = [[6, 3.5], [6, 6]] }]
robot = [{ start = [1, 1] }, { name = 'sleeper', start = [6, 3], planner = 'manual' }]
flow = [{ from = 'a', to = 'b' }]
expect.max_standstill = 60
";

#[test]
fn a_standstill_fails_the_run_and_is_told_alike_in_the_table_and_in_junit() {
    let folder = Folder::new();
    folder.write("a.toml", SHUT_IN);
    let table = folder.botyard("run a.toml --junit a.xml --jobs jobs.csv", 1);
    for text in [&table, &folder.read("a.xml")] {
        assert_has(
            text,
            &[
                "standstill of j0 from `a` to `b`: r0, at (",
                "it waits for sleeper",
            ],
        );
    }
    assert_has(
        &table,
        &["0 done, 1 open, 0 failed", "95th percentile over 100.0 s"],
    );
    assert!(folder.read("jobs.csv").ends_with(",open,\n"));
    folder.botyard("run a.toml --set expect.max_standstill=any", 0);
    assert_has(
        &folder.botyard(
            "run a.toml --set expect.max_standstill=any --set expect.max_lead_time_p95=50",
            1,
        ),
        &["over 100.0 s, but max_lead_time_p95 is 50"],
    );
}

#[test]
fn a_long_queue_that_moves_is_no_standstill() {
    let report = run(
        "time_limit = 500\ntick_rate = 10\nworld.size = [14, 10]\nfleet.count = 6
        station = [{ name = 'a', at = [2, 5], dwell = 70 }, { name = 'b', at = [12, 5] }]
        flow = [{ from = 'a', to = 'b' }]\nexpect.max_standstill = 30",
    );
    assert_passes(&report);
    assert!(report.jobs_done >= Some(6));
}

#[test]
fn a_broken_robot_finishes_unloading_once_it_is_mended() {
    let report = run_with(case("broken-delivers"), &[]);
    assert_passes(&report);
    assert!((630.0..645.0).contains(&report.lead_time_mean.unwrap()));
    assert!(report.longest_standstill < Some(5.0));
}

#[test]
fn work_that_cannot_be_done_is_warned_of_and_fails_with_its_reason() {
    let cases = [
        ("cannot-leave", "the station `pick`: r0 could not leave it"),
        ("split-job", "no one robot reaches both stations"),
        ("pallet-on-station", "on the station `b`"),
    ];
    for (name, reason) in cases {
        assert_has(
            &Level::load(case(name)).unwrap().warnings().join("\n"),
            &[reason],
        );
        let report = run_with(case(name), &[]);
        assert_has(&report.failures.join("\n"), &["j0 from", reason]);
        assert_eq!(states(&report), [0, 0, 1], "{name}");
    }
}

#[test]
fn a_load_that_an_expected_breakdown_costs_is_noted_and_fails_only_a_bound() {
    let report = run_with(case("lost-load"), &[]);
    assert_passes(&report);
    assert_eq!(states(&report), [0, 0, 1]);
    assert_has(
        &report.notes.join("\n"),
        &["its load is lost on r0", "broke down at 7 s"],
    );
    assert!(!run_with(case("lost-load"), &[("expect.max_jobs_failed", "0")]).passed);
    assert_passes(&run_with(
        case("split-job"),
        &[("expect.max_jobs_failed", "1")],
    ));
}

#[test]
fn a_flow_to_itself_and_expectations_that_cannot_be_met_are_warned_of() {
    let folder = Folder::new();
    folder.write("a.toml", std::fs::read(case("flow-to-itself")).unwrap());
    assert_has(
        &folder.botyard("check a.toml --set expect.max_time=30", 0),
        &["two ends are one station", "max_time = 30 cannot be met"],
    );
}

#[test]
fn the_gantt_chart_shows_dwells_and_breakdowns_and_driving_to_park_is_no_idling() {
    let folder = Folder::new();
    folder.write("orders.csv", "time,from,to\n30,a,a\n");
    let level = "world.size = [30, 4]\njobs.file = 'orders.csv'
        station = [{ name = 'a', at = [25, 2], dwell = 2 }, { group = 'parking', at = [21, 2] }]
        robot = [{ start = [1, 2], breakdown = { time = 31, seconds = 3 } }]";
    let report = run_with(folder.write("a.toml", level), &[]);
    let idle_seconds = report.robots[0].shares.unwrap().idling * report.time;
    assert!((7.0..11.0).contains(&idle_seconds), "{idle_seconds}");
    assert_has(
        &folder.botyard("plot a.toml --figure gantt -o -", 0),
        &["dwelling", "idle", "out of order"],
    );
}

#[test]
fn the_report_names_the_solver_that_made_the_plan() {
    let solver = |level: &str, method: &str| {
        run_with(level, &[("coordination.method", method)])
            .solver
            .unwrap()
    };
    assert_eq!(
        [solver("one-door", "auto"), solver("one-door", "fleet")],
        ["ga", "priority"]
    );
    assert_eq!(run_with(case("lost-load"), &[]).solver.unwrap(), "lifelong");
}

#[test]
fn order_files_of_other_programs_give_their_times_of_release() {
    let files: [(&str, &[&str]); 11] = [
        ("stray-quote", &["0", "10", "20", "30"]),
        ("night-newest-first", &["0", "600", "1500", "2400"]),
        ("sap-hhmmss", &["0", "60", "86460"]),
        ("access-1899", &["0", "600", "86700"]),
        ("excel-serial", &["0", "3600", "7200"]),
        ("german-thousands", &["0", "900", "1800", "2700"]),
        ("hrs", &["0", "1800", "3600"]),
        ("total", &["0", "60"]),
        ("sap-list", &["0", "60"]),
        ("ampm-es", &["0", "120"]),
        ("header-break", &["0", "60"]),
    ];
    let folder = Folder::new();
    for file in crate::support::files("tests/cases/orders") {
        folder.write(
            file.file_name().unwrap().to_str().unwrap(),
            std::fs::read(&file).unwrap(),
        );
    }
    for (name, times) in files {
        folder.botyard(
            &format!("run orders.toml --set tick_rate=3 --set jobs.file={name}.csv --jobs out.csv"),
            0,
        );
        let text = folder.read("out.csv");
        let released: Vec<_> = text
            .lines()
            .skip(1)
            .filter_map(|row| row.split(',').nth(4))
            .collect();
        assert_eq!(released, times, "{name}");
    }
    folder.botyard("check mac-roman.toml", 0);

    folder.write(
        "plain.csv",
        "No;Created On;Source Bin;Target Bin\n1;16.03.2026 06:00:49;A;B\n",
    );
    assert_has(
        &folder.botyard("check orders.toml", 2),
        &["`Created On`", "jobs.columns"],
    );
    let columns = "jobs.columns={ time = 'created on', from = 'Source Bin', to = 'Target Bin' }";
    folder.botyard(&format!("run orders.toml --set \"{columns}\""), 0);
}

#[test]
fn what_a_mesh_holds_beside_its_faces_does_not_matter_and_a_trigger_is_no_wall() {
    let mesh = |name: &str| repository(&format!("tests/cases/meshes/{name}.toml"));
    for name in ["vn-nanind", "stl-color"] {
        let report = run_with(mesh(name), &[("time_limit", "30")]);
        assert!(report.passed && report.path_length() > 8.0, "{name}");
    }
    assert!(run_with(mesh("ghost"), &[("time_limit", "30")]).path_length() < 8.1);
}

#[test]
fn the_navigator_sets_off_for_a_goal_on_which_a_robot_stands() {
    let report = run_with("one-door", &[("defaults.planner", "navigator")]);
    assert!(
        report.robots.iter().all(|robot| robot.path_length > 2.0),
        "{report:?}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_is_killed_leaves_no_draft() {
    let folder = Folder::new();
    let mut command = folder.command("run fulfilment --pace 1 --replay a.replay --trace -");
    let mut child = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);
}

#[cfg(all(target_os = "linux", feature = "ros"))]
#[test]
fn a_bag_on_a_full_disk_says_so() {
    assert_has(
        &Folder::new().botyard("run practice --mcap /dev/full", 2),
        &["No space left"],
    );
}
