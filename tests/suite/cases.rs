//! Small inputs that are easy to get wrong, from `tests/cases`, each with its right result.

use crate::support::*;
use botyard::{Level, Outcome, Simulation};
use std::{fs, path::PathBuf};

fn case(name: &str) -> PathBuf {
    repository("tests/cases").join(name)
}

/// For a command line.
fn quoted(name: &str) -> String {
    shlex::try_quote(case(name).to_str().unwrap())
        .unwrap()
        .into_owned()
}

#[test]
fn each_gazebo_world_puts_its_box_where_sdformat_does() {
    let folder = Folder::new();
    for name in
        "comment prefix home fuel joint scoped placement config hole scale nosize".split(' ')
    {
        let line = format!(
            "run {} --scans scans",
            quoted(&format!("gazebo/{name}.toml"))
        );
        let output = folder
            .command(&line)
            .env("HOME", case("gazebo/home"))
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{name}: {output:?}"
        );

        let scans = folder.read("scans");
        let scan: serde_json::Value = serde_json::from_str(scans.lines().next().unwrap()).unwrap();
        assert_eq!(
            scan["ranges"][2],
            if name == "placement" { 6.5 } else { 4.5 },
            "{name}"
        );
    }
}

#[test]
fn robots_drive_over_paving_and_round_crates_and_meshes() {
    for (name, least_length) in [("mesh-walls", 7.5), ("floor-slab", 6.2)] {
        let report = run_with(case(name).join("level.toml"), &[]);
        assert_passes(&report);
        assert!(report.robots[0].path_length > least_length, "{name}");
    }
}

#[test]
fn a_given_floor_height_replaces_the_guess() {
    let line = format!(
        "check {} --set world.floor_height=0",
        quoted("floor-slab/level.toml")
    );
    assert_has(
        &Folder::new().botyard(&line, 2),
        &["`paving`", "floor_height = 0.050"],
    );
}

#[test]
fn a_yaw_that_is_no_number_is_zero() {
    let level = Level::load(case("nan-yaw/level.toml")).unwrap();
    assert_has(&level.warnings().concat(), &["room.yaml:3", "taken as 0"]);
    assert_passes(&Simulation::new(&level).run());
}

#[test]
fn a_pasted_map_header_gets_a_levels_advice() {
    let folder = Folder::with_samples();
    let header = folder.read("ros.yaml");
    for (pasted, advice) in [
        (
            header.replace("resolution: ", "resolution:\u{a0}"),
            "not a plain one",
        ),
        (header.replace("image: ", "image:\u{a0}"), "not a plain one"),
        (
            format!("```yaml\n{header}```\n"),
            "Remove the Markdown fence",
        ),
    ] {
        folder.write("ros.yaml", pasted);
        assert_has(&folder.botyard("check ros.toml", 2), &["ros.yaml:", advice]);
    }
}

fn picture(level: &str, command: &str, file: &str) -> image::GrayImage {
    let folder = Folder::new();
    folder.botyard(
        &format!("{command} {} --theme light --size 400x400", quoted(level)),
        0,
    );
    image::open(folder.path(file)).unwrap().into_luma8()
}

fn figure_and_frame(level: &str) -> [image::GrayImage; 2] {
    [
        picture(level, "plot -o a.png", "a.png"),
        picture(
            level,
            "record --to 0.1 -o frames",
            "frames/frame-000000.png",
        ),
    ]
}

#[test]
fn pictures_frame_the_room_and_not_the_unknown_round_it() {
    for picture in figure_and_frame("plot-padding/level.toml") {
        let light = (100..300).filter(|x| picture[(*x, 150)][0] > 200).count();
        assert!(light > 180, "only {light} pixels across are floor");
    }
}

#[test]
fn a_thin_wall_can_be_seen() {
    for picture in figure_and_frame("runs/thin-wall.toml") {
        let darkest = (150..250).map(|x| picture[(x, 290)][0]).min().unwrap();
        assert!(darkest < 185, "the wall's grey is {darkest}");
    }
}

#[test]
fn contacts_count_while_robots_brake_and_on_the_last_tick() {
    let braking = run_with(case("runs/brakes-into-wall.toml"), &[]);
    assert_eq!(
        (braking.contacts, braking.time),
        (1, braking.robots[0].time)
    );
    assert!(braking.ticks as f64 > braking.time * 50.0 + 5.0);

    let last = run_with(case("runs/last-tick.toml"), &[]);
    assert_eq!((last.contacts, last.ticks), (1, 47));
    for (limit, contacts) in [("0.92", 0), ("0.96", 1), ("2", 1)] {
        let report = run_with(case("runs/last-tick.toml"), &[("time_limit", limit)]);
        assert_eq!(report.contacts, contacts, "{limit}");
    }
}

#[test]
fn robots_that_meet_on_the_last_tick_make_one_contact() {
    let report = run(r#"time_limit = 0.94
        world.size = [6, 2]
        defaults.planner = { kind = "constant", speed = 1 }
        robot = [{ start = [2, 1] }, { start = [4, 1], heading_deg = 180 }]"#);
    assert_eq!((report.contacts, report.robots[1].contacts), (1, 1));
}

#[test]
fn the_navigator_waits_for_a_body_as_long_as_its_patience() {
    for vision in ["8", "0"] {
        assert_passes(&run_with(
            case("runs/door-waits.toml"),
            &[("defaults.vision", vision)],
        ));
    }
    let hasty = run_with(case("runs/door-waits.toml"), &[("defaults.patience", "2")]);
    assert_eq!(hasty.robots[0].outcome, Outcome::Unreachable);
    assert!(hasty.time < 4.0);
    assert_has(&hasty.failures[0], &["an obstacle stands at (5.00, 3.00)"]);

    let parked = run_with(case("runs/parked-as-wall.toml"), &[]);
    assert_has(
        &parked.failures[0],
        &["a body is in the way", "a robot stands at (4.9"],
    );
}

#[test]
fn lacams_plans_and_its_kinds_of_scenario_are_read() {
    let report = run_with(case("mapf/m.scen"), &[("scenario.plan", "lacam.txt")]);
    assert_passes(&report);
    assert_eq!(report.plan.unwrap().sum_of_costs, 4);
    for name in ["mapf/e.scen", "mapf/zero.scen"] {
        assert_passes(&run_with(case(name), &[]));
    }

    let folder = Folder::new();
    let plan = fs::read_to_string(case("mapf/lacam.txt")).unwrap();
    for (from, to, words) in [
        ("1:(1,0)", "1:(2,0)", ["plan:10", "jumps"]),
        ("1:(1,0),", "1:", ["plan:10", "1 robots"]),
        ("solved=1", "solved=0", ["plan:4", "found no plan"]),
    ] {
        let path = folder.write("plan", plan.replace(from, to));
        let loader = botyard::Loader::default().set("scenario.plan", path.to_str().unwrap());
        assert_has(
            &loader.load(case("mapf/m.scen")).unwrap_err().to_string(),
            &words,
        );
    }
}

#[test]
fn junit_names_are_distinct_and_change_only_if_they_must() {
    let folder = Folder::new();
    let twice = quoted("junit/a/door.toml");
    folder.botyard(
        &format!("run one-door {} {twice} --junit a.xml", quoted("junit")),
        1,
    );
    let text = folder.read("a.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let cases = document
        .descendants()
        .filter(|node| node.has_tag_name("testcase"));
    let names: std::collections::BTreeSet<_> =
        cases.map(|case| case.attribute("name").unwrap()).collect();
    assert_eq!(names.len(), 4);
    assert!(names.contains("one-door"));
}

#[test]
fn a_name_like_a_formula_stays_text_in_the_trace() {
    let folder = Folder::new();
    folder.botyard(
        "run one-door --set robot.r0.name='\"=1+1\"' --trace a.csv",
        0,
    );
    assert_has(&folder.read("a.csv"), &["\n0.0,'=1+1,robot,"]);
}

#[test]
fn an_mp4_has_its_true_length_and_its_index_first() {
    let folder = Folder::new();
    folder.botyard("record one-door --size 64x64 --fps 60 --to 9 -o a.mp4", 0);
    let mut video = mp4::read_mp4(fs::File::open(folder.path("a.mp4")).unwrap()).unwrap();
    assert_eq!(video.duration().as_millis(), 9000);
    let bytes = fs::read(folder.path("a.mp4")).unwrap();
    assert_eq!(&bytes[36..40], b"moov");

    // A sample begins with its first unit's length only if the index points at it.
    let last = video.read_sample(1, 540).unwrap().unwrap().bytes;
    assert!(bytes.ends_with(&last));
    assert_eq!(last[..4], (last.len() as u32 - 4).to_be_bytes());
}
