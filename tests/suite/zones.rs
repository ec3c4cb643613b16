//! Zones, masks and `safety`, judged by where the robots are on every tick.

use crate::support::*;
use botyard::{Loader, Report, Simulation, Vec2};

/// Two aisles of 1 m from x = 4 to 8, at y = 1.5 and 4.5. The carts' circles do not fit into them.
const AISLES: &str = "world.size = [12, 6]\ndefaults.footprint = [0.9, 0.5]
    obstacle = [
        { shape = 'box', at = [6, 0.5], size = [4, 1] },
        { shape = 'box', at = [6, 3], size = [4, 2] },
        { shape = 'box', at = [6, 5.5], size = [4, 1] },
    ]
    robot = [{ start = [1, 1.5], goal = [11, 1.5] }, { start = [11, 0.6], heading_deg = 180, goal = [1, 0.6] }]\n";
const OPEN_FLOOR: &str = "world.size = [12, 6]
    robot = [{ start = [1, 1.5], goal = [11, 1.5] }, { start = [11, 0.6], heading_deg = 180, goal = [1, 0.6] }]\n";
const ZONE: &str = "[[zone]]\nat = [6, 1.5]\nsize = [4, 3]\n";

/// A robot in the zone, on one tick.
struct Inside {
    time: f64,
    robot: usize,
    velocity: Vec2,
}

fn watch(mut simulation: Simulation) -> (Report, Vec<Inside>) {
    let mut inside = Vec::new();
    while simulation.step() {
        for (robot, state) in simulation.robots().enumerate() {
            if (4.0..8.0).contains(&state.pose.at.x) && state.pose.at.y < 3.0 {
                inside.push(Inside {
                    time: simulation.time(),
                    robot,
                    velocity: state.velocity,
                });
            }
        }
    }
    let report = simulation.run();
    assert_passes(&report);
    (report, inside)
}

/// On both floors.
fn each_run(rule: &str, judge: impl Fn(&Report, &[Inside])) {
    for floor in [OPEN_FLOOR, AISLES] {
        let (report, inside) = watch(Simulation::new(
            &Loader::default()
                .parse(&format!("{floor}{ZONE}{rule}"))
                .unwrap(),
        ));
        judge(&report, &inside);
    }
}

fn fastest(inside: &[Inside]) -> f64 {
    inside
        .iter()
        .map(|tick| tick.velocity.length())
        .fold(0.0, f64::max)
}

#[test]
fn robots_keep_out() {
    each_run("keep_out = true", |_, inside| assert!(inside.is_empty()));
}

#[test]
fn a_speed_limit_is_kept_from_the_edge_on_and_a_very_low_one_is_avoided() {
    each_run("max_speed = 0.85", |_, inside| {
        assert!((0.8..0.86).contains(&fastest(inside)))
    });
    each_run("max_speed = 0.1", |_, inside| assert!(inside.is_empty()));
}

#[test]
fn only_the_robot_that_goes_its_way_takes_a_one_way_zone() {
    each_run("one_way_deg = 0", |_, inside| {
        assert!(!inside.is_empty() && inside.iter().all(|tick| tick.velocity.x > -0.02));
    });
}

#[test]
fn a_closed_zone_is_entered_only_once_it_has_opened() {
    each_run("closed = [[0, 3], [2, 4.5]]", |_, inside| {
        assert!(inside.first().is_some_and(|first| first.time >= 4.5));
    });
}

#[test]
fn no_more_robots_are_in_a_zone_than_its_capacity() {
    for capacity in [1, 2] {
        let level = format!(
            "time_limit = 120\nworld.size = [12, 3]\nflow = [{{ from = 'a', to = 'b' }}]
            robot = [{{ start = [1, 0.5] }}, {{ start = [2, 1.5] }}, {{ start = [3, 2.5] }}, {{ start = [10, 0.5] }}, {{ start = [9, 2.5] }}]
            station = [{{ name = 'a', at = [0.6, 2.4] }}, {{ name = 'b', at = [11.4, 2.4] }}]\n{ZONE}capacity = {capacity}"
        );
        let (report, inside) = watch(Simulation::new(&Loader::default().parse(&level).unwrap()));
        let at_once = inside.chunk_by(|a, b| a.time == b.time).map(<[_]>::len);
        assert_eq!(at_once.max(), Some(capacity));
        assert!(report.jobs_done > Some(6) && inside.iter().any(|tick| tick.robot == 4));
    }
}

#[test]
fn masks_keep_out_and_slow_down_by_their_pixels() {
    let folder = Folder::new();
    let run = |key: &str, mode: &str, grey: u8| {
        folder.write(
            "mask.pgm",
            format!("P2 3 2 255\n255 255 255\n255 {grey} 255\n"),
        );
        folder.write("mask.yaml", format!("image: mask.pgm\nmode: {mode}\nresolution: 4\norigin: [0, -1, 0]\nnegate: 0\noccupied_thresh: 1.0\nfree_thresh: 0.0\n"));
        let level = folder.write("a.toml", format!("world.{key} = 'mask.yaml'\n{OPEN_FLOOR}"));
        watch(Simulation::new(&Loader::default().load(level).unwrap())).1
    };
    assert!(run("keepout_mask", "trinary", 0).is_empty());
    assert!((0.88..0.91).contains(&fastest(&run("speed_mask", "scale", 230))));
    assert!(fastest(&run("speed_mask", "scale", 0)) > 0.99);
}

#[test]
fn a_robot_with_safety_is_slow_beside_people_and_not_beside_a_pallet() {
    let seconds = |further: &str| {
        let report = run(&format!(
            "world.size = [12, 4]\nrobot = [{{ start = [1, 2], goals = [[11, 2], [1, 2], [11, 2]] }}]\n{further}"
        ));
        assert_passes(&report);
        report.time
    };
    let safety = "defaults.safety = { distance = 2.0, speed = 0.2 }";
    let pallet = "obstacle = [{ at = [6, 3.2], radius = 0.3, mapped = false }]";
    assert_eq!(seconds(&format!("{pallet}\n{safety}")), seconds(pallet));
    assert!(seconds(&format!("people.count = 3\n{safety}")) > 1.3 * seconds("people.count = 3"));
}

#[test]
fn bad_zones_are_refused_with_their_remedies() {
    let folder = Folder::new();
    for (level, words) in [
        (
            format!("{OPEN_FLOOR}[[zone]]\nat = [1, 1]\nkeep_out = true"),
            "needs either `points`",
        ),
        (
            format!("{OPEN_FLOOR}{ZONE}closed = [[9, 3]]"),
            "Write the earlier time first",
        ),
        (
            format!("{OPEN_FLOOR}zone = [{{ at = [1, 1], size = [2, 2], keep_out = true }}]"),
            "r0 starts at (1.00, 1.50), in a keep-out zone",
        ),
        (
            format!("{OPEN_FLOOR}zone = [{{ at = [6, 3], size = [12, 6], capacity = 1 }}]"),
            "2 robots start in the zone `z0`",
        ),
        (
            format!("coordination.method = 'ga'\n{OPEN_FLOOR}{ZONE}capacity = 1"),
            "only the methods `auto` and `fleet`",
        ),
        (
            format!("world.speed_mask = 'none.yaml'\n{OPEN_FLOOR}"),
            "none.yaml",
        ),
    ] {
        folder.write("a.toml", level);
        assert_has(&folder.botyard("check a.toml", 2), &["a.toml", words]);
    }
}

#[test]
fn a_station_that_a_one_way_zone_cuts_off_is_warned_of() {
    let folder = Folder::new();
    folder.write("a.toml", format!(
        "world.size = [12, 3]\nrobot = [{{ start = [1, 1] }}]\nflow = [{{ from = 'a', to = 'b' }}]
        station = [{{ name = 'a', at = [2, 2] }}, {{ name = 'b', at = [11, 2] }}]\n{ZONE}one_way_deg = 0"
    ));
    assert_has(
        &folder.botyard("check a.toml", 0),
        &["could not leave", "`b`"],
    );
}

#[test]
fn a_replay_keeps_the_zones() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        format!("{OPEN_FLOOR}{ZONE}one_way_deg = 0\nmax_speed = 0.85"),
    );
    folder.botyard("run a.toml --replay a.replay", 0);
    let figure = |arguments: &str| folder.botyard(&format!("plot {arguments} -o -"), 0);
    let fills = |svg: String| svg.matches("#e0a100").count();
    assert!(fills(figure("a.replay")) > 0);
    assert_eq!(fills(figure("a.replay")), fills(figure("a.toml")));
}
