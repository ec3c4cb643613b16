//! Bad input is refused with its place and a remedy, and valid input never panics.

use crate::support::*;
use botyard::{Loader, Simulation};
use rand::RngExt;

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
    assert_has(&Loader::default().parse(text).unwrap_err().to_string(), &faults);
}

#[test]
fn each_limit_and_ambiguity_is_named() {
    let folder = Folder::new();
    folder.write("huge.pgm", "P5 100000 100000 255 ");
    folder.write("huge.map", "type octile\nheight 99999999\nwidth 99999999\nmap\n");
    folder.write("deep.world", format!("<sdf>{}", "<model>".repeat(100_000)));
    folder.write("deep.toml", format!("a = {}", "[".repeat(100_000)));
    folder.write("comma.toml", "world.size = [4, 4]\n[[robot]]\nstart = [1, 1]\nradius = 0,3");
    folder.write("comma.yaml", "image: a.pgm\nresolution: 0,05\n");
    std::fs::File::create(folder.path("big.toml")).unwrap().set_len(1 << 32).unwrap();
    for (line, parts) in [
        ("check one-door --set world.map=huge.pgm", ["huge.pgm", "limit"]),
        ("check one-door --set world.map=huge.map", ["huge.map", "limit"]),
        ("check one-door --set world.map=deep.world", ["deep.world", "limit"]),
        ("check one-door --set world.map=comma.yaml", ["comma.yaml:2", "decimal comma"]),
        ("check deep.toml", ["deep.toml", "limit"]),
        ("check big.toml", ["big.toml", "limit"]),
        ("check comma.toml", ["comma.toml:4", "decimal comma"]),
        ("check one-door --set format=2", ["format 2", "Update"]),
        ("check one-door --set balls.count=1e9", ["balls.count", "limit"]),
        ("check one-door --set defaults.sensor.beams=99999999", ["beams", "limit"]),
        ("check one-door --set time_limit=1e8", ["time_limit", "limit"]),
        ("check warehouse --robots 99999999", ["--robots", "limit"]),
        ("check u-trap --set defaults.planner.s2=1", ["s2", "not a parameter"]),
        ("check one-dor", ["one-dor", "did you mean `one-door`"]),
        ("record one-door -o a.mp4 --size 99999x99999", ["--size", "limit"]),
        ("record one-door -o a.mp4 --size 641x360", ["a.mp4", "even"]),
        ("sweep one-door -o out --seeds 0..99999999999", ["--seeds", "limit"]),
        ("run one-door --trace gone/t.csv", ["gone/t.csv", "cannot be written"]),
    ] {
        assert_has(&folder.botyard(line, 2), &parts);
    }
    assert_has(&folder.botyard("check one-door --set defaults.max_speed=40", 0), &["warning", "through a wall"]);
}

#[test]
fn awkward_valid_levels_load_plan_and_run() {
    let planners = [
        "scheduled",
        "scheduled",
        "apf",
        "apfiga",
        "angle-accumulation",
        "bug2",
        "dynamic-apf",
        "ball-picker",
        "navigator",
        "orca",
    ];
    let mut loaded = 0;
    for seed in 0..160 {
        let mut rng = rng(seed);
        let origin = [0.0, -3e6][seed as usize / 10 % 2];
        // Corners on a coarse lattice make obstacles touch and line up.
        let mut point = |offset: f64| [0; 2].map(|_| origin + f64::from(rng.random_range(0..8)) + offset);
        let mut text =
            format!("time_limit = 4\nballs.count = 2\nworld = {{ size = [8, 8], origin = [{origin}, {origin}] }}\n");
        text += &format!(
            "coordination = {{ method = '{}', generations = 10, effort = 1 }}\n",
            ["ga", "fleet"][seed as usize % 2]
        );
        let (start, planner) = (point(0.5), planners[seed as usize % planners.len()]);
        text += &format!(
            "defaults.planner = '{planner}'\nrobot = [{{ start = {start:?}, goal = {start:?} }}, {{ start = {:?}, goal = {:?} }}]\n",
            point(0.5),
            point(0.5)
        );
        let [a, b, c] = [0; 3].map(|_| point(0.0));
        text += &format!(
            "obstacle = [{{ shape = 'box', at = {:?}, size = [1, 1] }}, {{ shape = 'box', at = {:?}, size = [1, 1] }},",
            point(0.5),
            point(0.5)
        );
        text += &format!(
            "{{ shape = 'wall', points = {:?} }}, {{ shape = 'polygon', points = {:?} }}]",
            [a, a, [a[0], b[1]]],
            [c, [c[0] + 1.0, c[1]], [c[0] + 2.0, c[1]], [c[0], c[1] + 1e-4]]
        );
        if let Ok(level) = Loader::default().parse(&text) {
            let report = Simulation::new(&level).run();
            assert!(
                report
                    .robots
                    .iter()
                    .all(|robot| robot.outcome != botyard::Outcome::Error && robot.path_length.is_finite()),
                "{text}\n{report:?}"
            );
            assert!(planner != "scheduled" || report.contacts == 0, "{text}");
            loaded += 1;
        }
    }
    assert!(loaded > 100, "{loaded}");
}
