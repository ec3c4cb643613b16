//! Bad input is refused with its place and a remedy.

use crate::support::*;
use botyard::Loader;

#[test]
fn all_faults_are_reported_at_once_with_their_lines() {
    let text = "[world]\nsize = [9, 9]\n[[robot]]\nstart = [1, 1]\nmax_sped = 2\n[[robot]]\nstart = [1.2, 1]\nname = 'r0'\ngoal = [5, 5]
[[robot]]\nstart = [20, 1]\n[[robot]]\nstart = [3, 8]\nradius = nan\nplanner = 'orka'
[[obstacle]]\nat = [5, 5]\nradius = 1\n[[obstacle]]\nshape = 'polygon'\npoints = [[7, 7], [8, 8], [8, 7], [7, 8]]\n[[obstacle]]\nshape = 'box'\nat = [1, 5]\nsize = [-1, 1]";
    let faults = [
        "level:5:1: unknown key `robot.max_sped`; did you mean `max_speed`?",
        "overlaps r0",
        "`r0` is used twice",
        "in a wall",
        "off the floor",
        "is NaN",
        "did you mean `orca`?",
        "crosses itself at (7.50, 7.50)",
        "must be at least",
    ];
    assert_has(
        &Loader::default().parse(text).unwrap_err().to_string(),
        &faults,
    );
}

#[test]
fn a_floor_that_cannot_be_built_hides_no_other_fault() {
    let robots = "robot = [{ start = [1, 1] }, { start = [1.1, 1], name = 'r0' }]";
    for floor in [
        "",
        "world.size = [9, -9]",
        "world.map = 'gone.png'",
        "scenario.file = 'gone.scen'",
        "scenario.file = 1",
    ] {
        let error = Loader::default()
            .parse(&format!("{floor}\n{robots}"))
            .unwrap_err()
            .to_string();
        assert_has(&error, &["overlaps r0", "`r0` is used twice"]);
        assert_eq!(
            error
                .lines()
                .filter(|line| line.starts_with("level"))
                .count(),
            3,
            "{error}"
        );
    }
}

#[test]
fn each_ambiguity_and_slip_is_named() {
    let folder = Folder::with_samples();
    folder.write(
        "comma.toml",
        "world.size = [4, 4]\n[[robot]]\nstart = [1, 1]\nradius = 0,3",
    );
    folder.write("comma.yaml", "image: a.pgm\nresolution: 0,05\n");
    folder.write(
        "comma.world",
        folder.read("gazebo.world").replace("0.3", "0,3"),
    );
    folder.write("open.yaml", "image: a.pgm\norigin: [0, 0\nmode: '");
    for (line, parts) in [
        (
            "check one-door --set world.map=open.yaml",
            ["open.yaml:3", "not valid YAML"],
        ),
        ("check comma.toml", ["comma.toml:4", "decimal comma"]),
        (
            "check one-door --set world.size=[10,5,8]",
            ["world.size", "decimal comma"],
        ),
        (
            "check one-door --set world.map=comma.yaml",
            ["comma.yaml:2", "decimal comma"],
        ),
        (
            "check one-door --set world.map=comma.world",
            ["comma.world:10", "decimal comma"],
        ),
        (
            "record one-door -o a.gif --speed 0,5",
            ["--speed", "decimal comma"],
        ),
        ("check one-door --set format=2", ["format 2", "Update"]),
        (
            "check u-trap --set defaults.planner.s2=1",
            ["s2", "not a parameter"],
        ),
        ("check one-dor", ["one-dor", "did you mean `one-door`"]),
        ("record one-door -o a.mp4 --size 641x360", ["a.mp4", "even"]),
        (
            "run one-door --trace gone/t.csv",
            ["gone/t.csv", "cannot be written"],
        ),
    ] {
        assert_has(&folder.botyard(line, 2), &parts);
    }
    assert_has(
        &folder.botyard("check one-door --set defaults.max_speed=40", 0),
        &["warning", "through a wall"],
    );
    assert_has(
        &folder.botyard("check one-door --set robot.0.start=[0.3,1]", 0),
        &["warning", "r0 touches a wall"],
    );
}

#[test]
fn a_setting_for_a_scenarios_robot_never_lands_on_another() {
    let folder = Folder::with_samples();
    folder.write(
        "a.toml",
        "scenario = { file = 'grid.scen', count = 2 }\nrobot = [{ start = [1.5, 0.5], name = 'own' }]",
    );
    for (robot, status) in [("r0", 2), ("*", 2), ("0", 0), ("own", 0)] {
        let words = folder.botyard(
            &format!("check a.toml --set robot.{robot}.max_speed=0.5"),
            status,
        );
        assert_eq!(words.contains("Set defaults.KEY"), status == 2, "{words}");
    }
}

#[test]
fn pasted_text_that_is_not_toml_has_its_cause_named() {
    for (line, cause) in [
        ("seed =\u{a0}1", "not a plain one"),
        ("name = “a”", "straight quotes"),
        ("world.size = [4，4]", "ASCII comma"),
        ("```toml", "Markdown fence"),
    ] {
        assert_has(
            &Loader::default()
                .parse(&format!("\n{line}"))
                .unwrap_err()
                .to_string(),
            &["level:2:", cause],
        );
    }
}

#[test]
fn a_default_that_every_robot_overrides_is_warned_of() {
    let warnings = |key, value| {
        Loader::default()
            .set(key, value)
            .load("maze")
            .unwrap()
            .warnings()
            .len()
    };
    assert_eq!(warnings("defaults.radius", "0.2"), 1);
    assert_eq!(warnings("defaults.sensor", "{ range = 2 }"), 1);
    assert_eq!(warnings("defaults.sensor", "{ noise = 0.01 }"), 0);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::with_samples();
    folder.write("map.png", "P2 2 2 255 255 255 255 255 ");
    folder.write(
        "a.toml",
        "world.map = 'map.png'\nrobot = [{ start = [1, 1], goal = [1.5, 1] }]",
    );
    for (line, input) in [
        ("plot a.toml -o", "map.png"),
        ("run a.toml --json", "a.toml"),
        ("run grid.toml --plan-out", "grid.paths"),
        ("run ros.toml --junit", "ros.pgm"),
        ("run grid.scen --trace", "grid.map"),
    ] {
        let before = folder.read(input);
        assert_has(&folder.botyard(&format!("{line} {input}"), 2), &[input]);
        assert_eq!(folder.read(input), before);
    }
}
