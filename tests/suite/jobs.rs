//! Fleets, flows and order files.

use crate::support::*;
use botyard::{Loader, Outcome, Report, Simulation};
use proptest::{prelude::*, test_runner::RngSeed};

const STATIONS: &str = "station = [
    { name = 'a', group = 'shelves', at = [1.5, 1.5], dwell = 1 },
    { name = 'b', group = 'shelves', at = [1.5, 6.5], dwell = 1 },
    { name = '=bench', at = [10.5, 4.5], dwell = 2 },
]\n";
const FLOW: &str = "flow = [{ from = 'shelves', to = '=bench' }]\n";
const OPEN_FLOOR: &str = "world.size = [12, 8]\n";
const GRID: &str = "type octile\nheight 8\nwidth 12\nmap\n\
    ............\n............\n...@@@@@@...\n............\n...@@@@@@...\n............\n...@@@@@@...\n............\n";

/// The rows of a file from `--jobs`, without its header.
fn rows(text: &str) -> Vec<Vec<&str>> {
    let lines = text.lines().skip(1);
    lines.map(|line| line.split(',').collect()).collect()
}

/// Runs a level in a folder that holds `floor.map`.
fn run_by_a_grid(text: &str) -> Report {
    let folder = Folder::new();
    folder.write("floor.map", GRID);
    run_with(folder.write("a.toml", text), &[])
}

#[test]
fn a_map_stands_for_a_level_of_random_trips() {
    let folder = Folder::new();
    folder.write("floor.map", GRID);
    let json = folder.botyard("run floor.map --robots 7 --json -", 0);
    assert_eq!(json.matches("\"arrived\"").count(), 7);
    assert_has(
        &folder.botyard("run floor.map --robots 900", 2),
        &["has room for only"],
    );
}

#[test]
fn a_reset_places_the_fleet_as_a_new_level_with_that_seed_would() {
    let level = |seed: u64| {
        let text = format!("seed = {seed}\n{OPEN_FLOOR}fleet = {{ count = 3, goals = 2 }}");
        Loader::default().parse(&text).unwrap()
    };
    let mut simulation = Simulation::new(&level(1));
    let first = simulation.run();
    simulation.reset(2);
    let second = simulation.run();
    assert_ne!(first.state_hash, second.state_hash);
    assert_eq!(
        second.state_hash,
        Simulation::new(&level(2)).run().state_hash
    );
    assert!(
        second
            .robots
            .iter()
            .all(|robot| robot.goals_reached == Some(2))
    );
}

#[test]
fn the_report_agrees_with_the_file_of_jobs() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("time_limit = 120\nfleet.count = 3\n{OPEN_FLOOR}{STATIONS}{FLOW}"),
    );
    folder.botyard("run a.toml --jobs jobs.csv --json report.json", 0);
    let [report]: [Report; 1] = serde_json::from_str(&folder.read("report.json")).unwrap();
    let text = folder.read("jobs.csv");
    assert!(
        text.starts_with("job,from,to,robot,released,assigned,picked,delivered,state,reason\n")
    );

    let rows = rows(&text);
    let mut lead_times = Vec::new();
    for row in rows.iter().filter(|row| !row[7].is_empty()) {
        let times: Vec<f64> = row[4..8].iter().map(|time| time.parse().unwrap()).collect();
        assert!(times.is_sorted() && row[2] == "'=bench", "{row:?}");
        lead_times.push(times[3] - times[0]);
    }
    assert!(lead_times.len() >= 10);
    assert_eq!(report.jobs_released, Some(rows.len()));
    assert_eq!(report.jobs_done, Some(lead_times.len()));
    assert_eq!(report.jobs_per_hour, Some(lead_times.len() as f64 * 30.0));
    let mean = lead_times.iter().sum::<f64>() / lead_times.len() as f64;
    assert!((report.lead_time_mean.unwrap() - mean).abs() < 1e-3);

    for shares in report.robots.iter().map(|robot| robot.shares.unwrap()) {
        let all = shares.driving + shares.waiting + shares.dwelling + shares.idling + shares.down;
        assert!(
            (all - 1.0).abs() < 1e-9 && shares.driving > 0.5,
            "{shares:?}"
        );
    }
}

#[test]
fn an_order_file_gives_the_same_jobs_however_it_is_saved() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("fleet.count = 2\njobs.file = 'orders.csv'\n{OPEN_FLOOR}{STATIONS}"),
    );
    let jobs = |orders: &str| {
        folder.write("orders.csv", orders);
        folder.botyard("run a.toml --jobs jobs.csv", 0);
        folder.read("jobs.csv")
    };
    let plain = jobs("time,from,to\n0,a,b\n7.5,b,=bench\n");
    assert!(
        rows(&plain)
            .iter()
            .map(|row| row[7])
            .all(|delivered| !delivered.is_empty())
    );
    for orders in [
        "\u{feff}Monday's orders;;\r\n\r\nTO;Time;From\r\n'=bench;7,5;b\r\nb;0;A\r\n;;\r\n",
        "time,from,to\n23:59:55,a,b\n00:00:02.5,b,=bench\n",
        "time\tfrom\tto\n2026-03-14 08:00:00\ta\tb\n2026-03-14T08:00:07.5\tb\t=bench\n",
    ] {
        assert_eq!(jobs(orders), plain, "{orders}");
    }

    folder.write(
        "orders.csv",
        format!("time,from,to\n{}", "1,".repeat(60_000)),
    );
    assert_has(&folder.botyard("check a.toml", 2), &["row 2", "limit"]);
    folder.write("orders.csv", "time,from,to\n0,a,b\n\n5,a,bensh\n");
    assert_has(
        &folder.botyard("check a.toml", 2),
        &["orders.csv", "row 4", "`bensh` is unknown"],
    );
}

#[test]
fn the_job_of_a_robot_that_breaks_down_before_the_pick_goes_to_another() {
    let folder = Folder::new();
    folder.write("orders.csv", "time,from,to\n0,a,=bench\n");
    let robots = "robot = [{ start = [5, 1.5], breakdown = { time = 1 }, expect = 'broken' }, { start = [10, 7] }]";
    let text = format!("jobs.file = 'orders.csv'\n{OPEN_FLOOR}{STATIONS}{robots}");
    let report = run_with(folder.write("a.toml", text), &[]);
    assert_passes(&report);
    let done: Vec<_> = report.robots.iter().map(|robot| robot.jobs_done).collect();
    assert_eq!(done, [Some(0), Some(1)]);
}

#[test]
fn idle_robots_go_to_the_parking_stations() {
    let folder = Folder::new();
    folder.write("orders.csv", "time,from,to\n40,a,b\n");
    let stations = STATIONS.replace("[\n", "[{ group = 'parking', at = [6, 7] },\n");
    let text = format!("fleet.count = 1\njobs.file = 'orders.csv'\n{OPEN_FLOOR}{stations}");
    let mut simulation =
        Simulation::new(&botyard::Level::load(folder.write("a.toml", text)).unwrap());
    while simulation.time() < 39.0 && simulation.step() {}
    let place = simulation.robots().next().unwrap().pose.at;
    assert!(place.distance([6.0, 7.0].into()) < 0.1, "{place}");
    assert_eq!(simulation.run().jobs_done, Some(1));
}

#[test]
fn expectations_on_jobs_can_fail() {
    let expect = "expect = { min_jobs_per_hour = 5000, max_lead_time = 3 }";
    let report = run(&format!(
        "time_limit = 40\nfleet.count = 1\n{OPEN_FLOOR}{STATIONS}{FLOW}{expect}"
    ));
    assert_has(
        &report.failures.join("\n"),
        &["min_jobs_per_hour is 5000", "max_lead_time is 3"],
    );
}

#[test]
fn long_lists_of_goals_on_a_crowded_grid_are_all_reached() {
    let report = run_by_a_grid(
        "world.map = 'floor.map'\nfleet = { count = 20, goals = 6 }\ncoordination.effort = 1",
    );
    assert_passes(&report);
    assert!(
        report
            .robots
            .iter()
            .all(|robot| robot.goals_reached == Some(6))
    );
}

#[test]
fn a_replay_gives_the_same_figures_of_jobs_as_its_level() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("time_limit = 60\nfleet.count = 5\n{OPEN_FLOOR}{STATIONS}{FLOW}"),
    );
    folder.botyard("run a.toml --replay a.replay", 0);
    for (figure, words) in [("throughput", "delivered ("), ("congestion", "s waited")] {
        let [live, stored] = ["a.toml", "a.replay"]
            .map(|run| folder.botyard(&format!("plot {run} --figure {figure} -o -"), 0));
        assert_eq!(live, stored);
        assert_has(&live, &[words]);
    }
    assert_has(
        &folder.botyard("plot one-door --figure throughput -o -", 2),
        &["has no jobs"],
    );
}

#[test]
fn a_sweep_over_fleet_sizes_plots_jobs_an_hour() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("time_limit = 60\nfleet.count = 5\n{OPEN_FLOOR}{STATIONS}{FLOW}"),
    );
    folder.botyard("sweep a.toml --vary robots=3,1 --seeds 0..2 -o out", 0);
    assert_has(
        &folder.read("out/report.html"),
        &["Fleet size", "Jobs an hour"],
    );
    assert_has(
        &folder.read("out/runs.csv"),
        &[
            "state_hash,jobs_released,jobs_done,jobs_per_hour,lead_time_mean,lead_time_p95,",
            "jobs_open,jobs_failed,longest_standstill,share_driving",
        ],
    );

    let summary = folder.read("out/summary.csv");
    let mut titles = summary.lines().next().unwrap().split(',');
    let column = titles
        .position(|title| title == "jobs_per_hour_mean")
        .unwrap();
    let rates: Vec<f64> = rows(&summary)
        .iter()
        .map(|row| row[column].parse().unwrap())
        .collect();
    assert!(rates[0] > 2.0 * rates[1] && rates[1] > 0.0, "{rates:?}");

    folder.botyard("merge out -o again", 0);
    assert_eq!(folder.read("again/summary.csv"), summary);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("CHAOS_CASES").map_or(12, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_fleet_works_off_its_orders_without_a_contact(
        seed in 0..1000u64,
        count in 1..9usize,
        floor in prop::sample::select(vec![OPEN_FLOOR, "world.map = 'floor.map'\n"]),
        body in prop::sample::select(vec!["radius = 0.3", "footprint = [0.7, 0.5]", "drive = 'omni'"]),
        stall_chance in prop::sample::select(vec![0.0, 0.02]),
    ) {
        let folder = Folder::new();
        folder.write("floor.map", GRID);
        folder.write("orders.csv", format!("time,from,to\n{}", "0,a,=bench\n0,b,=bench\n9,=bench,a\n".repeat(4)));
        let text = format!(
            "seed = {seed}\nfleet.count = {count}\njobs.file = 'orders.csv'\ncoordination.effort = 2\n{floor}{STATIONS}\
             [defaults]\n{body}\nstall = {{ chance = {stall_chance}, seconds = 3 }}"
        );
        let report = run_with(folder.write("a.toml", text), &[]);
        prop_assert!(report.passed, "{:?}", report.failures);
        prop_assert_eq!(report.jobs_done, Some(12));
        prop_assert!(report.robots.iter().all(|robot| robot.outcome == Outcome::Arrived));
    }
}

#[test]
fn robots_that_follow_each_other_closely_on_cells_keep_their_order() {
    let folder = Folder::new();
    let cell = |index: usize| {
        if index % 13 == 4 || index.is_multiple_of(29) {
            '@'
        } else {
            '.'
        }
    };
    let rows = (0..16).map(|row| {
        (0..16)
            .map(|column| cell(row * 16 + column))
            .collect::<String>()
            + "\n"
    });
    folder.write(
        "a.map",
        format!(
            "type octile\nheight 16\nwidth 16\nmap\n{}",
            rows.collect::<String>()
        ),
    );
    let level = "world.map = 'a.map'\ntime_limit = 40\nfleet = { count = 120, goals = 20 }\ndefaults.goal_tolerance = 0.4";
    let level = folder.write("a.toml", level);
    for radius in ["0.3", "0.12"] {
        let report = run_with(&level, &[("defaults.radius", radius)]);
        let goals: usize = report
            .robots
            .iter()
            .filter_map(|robot| robot.goals_reached)
            .sum();
        assert_eq!(report.contacts, 0);
        assert!(goals > 150, "{goals}");
    }
}

#[test]
fn a_robot_that_stays_for_its_next_job_does_not_then_cut_in_on_cells() {
    let folder = Folder::new();
    let rows = (".".repeat(20) + "\n").repeat(20);
    folder.write(
        "a.map",
        format!("type octile\nheight 20\nwidth 20\nmap\n{rows}"),
    );
    let stations = (0..81).map(|number| {
        let [x, y] = [number % 9, number / 9].map(|place| 1.5 + 2.0 * f64::from(place));
        format!(
            "[[station]]\nat = [{x}, {y}]\ndwell = 1\ngroup = 'g{}'\n",
            number % 2
        )
    });
    let head = "world.map = 'a.map'\ntime_limit = 100\nfleet.count = 52\nflow = [{ from = 'g0', to = 'g1' }]\n";
    let level = folder.write("a.toml", head.to_owned() + &stations.collect::<String>());
    for seed in 0..8 {
        let report = run_with(&level, &[("seed", &seed.to_string())]);
        assert_passes(&report);
        assert!(report.jobs_done > Some(130), "{:?}", report.jobs_done);
    }
}
