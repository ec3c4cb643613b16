//! True footprints, cars, and goals with headings and dwells, judged from the robots' poses on every tick.

use crate::support::*;
use botyard::{Drive, Goal, Loader, Outcome, Pose, Report, Simulation, Vec2};
use rand::{RngExt, seq::IndexedRandom};
use std::f64::consts::{PI, TAU};

const CAR: &str = "drive = 'car'\nmin_turn_radius = 1.2\nfootprint = [[1.1, 0.35], [-0.3, 0.35], [-0.3, -0.35], [1.1, -0.35]]";
const DT: f64 = 0.02;

struct Drives {
    report: Report,
    /// For each robot, on every tick.
    poses: Vec<Vec<Pose>>,
}

fn angle_between(a: f64, b: f64) -> f64 {
    ((a - b + PI).rem_euclid(TAU) - PI).abs()
}

/// Runs the level, and holds every robot to what its drive can do.
fn drive(text: &str, sets: &[(&str, &str)]) -> Drives {
    let loader = sets.iter().fold(Loader::default(), |loader, (key, value)| {
        loader.set(key, value)
    });
    let mut simulation = Simulation::new(
        &loader
            .parse(text)
            .unwrap_or_else(|error| panic!("{error}\n{text}")),
    );
    let mut poses: Vec<_> = simulation.robots().map(|robot| vec![robot.pose]).collect();
    while simulation.step() {
        for (robot, poses) in simulation.robots().zip(&mut poses) {
            let before = poses[poses.len() - 1];
            let step = robot.pose.at - before.at;
            let turn = angle_between(robot.pose.heading, before.heading);
            if robot.spec.drive != Drive::Omni {
                assert!(
                    step.perp_dot(before.forward()).abs() <= step.length() * turn + 1e-4,
                    "it slides\n{text}"
                );
                assert!(
                    robot.spec.reverse || step.dot(before.forward()) > -1e-4,
                    "it reverses\n{text}"
                );
            }
            if robot.spec.drive == Drive::Car {
                assert!(
                    turn <= step.length() / robot.spec.min_turn_radius * 1.01 + 1e-5,
                    "it turns too tightly\n{text}"
                );
            }
            poses.push(robot.pose);
        }
    }
    Drives {
        report: simulation.run(),
        poses,
    }
}

impl Drives {
    /// The longest time for which a robot stands within 0.1 m and 5° of a pose.
    fn longest_stay(&self, robot: usize, at: [f64; 2], degrees: f64) -> f64 {
        let stands_there = |pair: &[Pose]| {
            pair[0].at.distance(pair[1].at) < 0.05 * DT
                && pair[1].at.distance(at.into()) <= 0.1
                && angle_between(pair[1].heading, degrees.to_radians()) <= 5f64.to_radians()
        };
        let ticks: Vec<_> = self.poses[robot].windows(2).map(stands_there).collect();
        ticks
            .split(|stands| !stands)
            .map(<[bool]>::len)
            .max()
            .unwrap() as f64
            * DT
    }

    fn metres_backed(&self, robot: usize) -> f64 {
        let backed = |pair: &[Pose]| (pair[0].at - pair[1].at).dot(pair[0].forward()).max(0.0);
        self.poses[robot].windows(2).map(backed).sum()
    }
}

const NARROW_DOOR: &str = "world.size = [8, 5]\ndefaults.footprint = [0.9, 0.58]
    robot = [{ start = [1, 2.5], goal = [7, 2.5] }, { start = [7, 2.5], heading_deg = 180, goal = [1, 2.5] }]
    obstacle = [{ shape = 'wall', points = [[4, 0], [4, 2.05]] }, { shape = 'wall', points = [[4, 2.95], [4, 5]] }]";

const BLIND_AISLE: &str = "world.size = [8, 4]\ndefaults.footprint = [1, 0.6]
    station = [{ name = 'end', at = [7.3, 2], heading_deg = 0, dwell = 1.5 }]
    robot = [{ start = [1, 1], goals = ['end', [1, 1]] }, { start = [1, 3], goals = ['end', [1, 3]] }]
    obstacle = [{ shape = 'box', at = [6, 0.8], size = [4, 1.6] }, { shape = 'box', at = [6, 3.2], size = [4, 1.6] }]";

const CORRIDOR: &str = "world.size = [12, 1.5]\ndefaults.footprint = [1, 0.6]
    robot = [{ start = [1, 0.75], goal = [11, 0.75] }, { start = [11, 0.75], heading_deg = 180, goal = [1, 0.75] }]";

#[test]
fn rectangles_pass_where_the_circles_round_them_could_not() {
    for method in ["ga", "fleet"] {
        for text in [NARROW_DOOR, BLIND_AISLE, CORRIDOR] {
            for stalls in ["0", "0.4"] {
                let report = drive(
                    text,
                    &[
                        ("coordination.method", method),
                        ("defaults.stall.chance", stalls),
                    ],
                )
                .report;
                assert_passes(&report);
                assert_eq!(report.method.as_deref(), Some(method));
            }
        }
    }
}

#[test]
fn robots_use_a_station_in_turn_and_back_out_of_its_aisle() {
    let drives = drive(BLIND_AISLE, &[]);
    for robot in 0..2 {
        assert!(drives.longest_stay(robot, [7.3, 2.0], 0.0) >= 1.5);
        assert!(drives.metres_backed(robot) > 3.0);
        assert_eq!(drives.report.robots[robot].goals_reached, Some(2));
    }
}

#[test]
fn a_trip_that_cannot_be_driven_is_unreachable_and_nobody_moves() {
    let cases = [
        (
            BLIND_AISLE,
            ("defaults.reverse", "false"),
            "r0 finds no way that its body and drive can take",
        ),
        (
            CORRIDOR,
            ("defaults.footprint", "[1, 0.8]"),
            "r0 and r1 cannot get past each other",
        ),
        (
            NARROW_DOOR,
            ("defaults.footprint", "[0.9, 0.82]"),
            "r0 finds no way",
        ),
    ];
    for (text, set, reason) in cases {
        let report = drive(text, &[set]).report;
        assert_eq!(report.robots[0].outcome, Outcome::Unreachable);
        assert_has(report.robots[0].reason.as_ref().unwrap(), &[reason]);
        assert_eq!((report.contacts, report.path_length()), (0, 0.0));
    }
}

#[test]
fn a_robot_that_is_parked_in_a_door_makes_way_and_returns() {
    let text = NARROW_DOOR.replace(
        "{ start = [7, 2.5], heading_deg = 180, goal = [1, 2.5] }",
        "{ start = [4, 2.5] }",
    );
    let drives = drive(&text, &[]);
    assert_passes(&drives.report);
    assert!(drives.report.robots[1].path_length > 1.0);
    assert!(
        drives.poses[1]
            .last()
            .unwrap()
            .at
            .distance(Vec2::new(4.0, 2.5))
            < 0.01
    );
}

#[test]
fn a_car_turns_round_in_a_street_only_if_it_may_reverse() {
    let street = format!(
        "world.size = [12, 2.6]\n[[robot]]\nstart = [3, 0.7]\ngoal = {{ at = [3, 1.9], heading_deg = 180 }}\n{CAR}"
    );
    for planner in ["scheduled", "navigator"] {
        let drives = drive(&street, &[("defaults.planner", planner)]);
        assert_passes(&drives.report);
        assert!(drives.metres_backed(0) > 0.3);

        let report = drive(
            &street,
            &[("defaults.planner", planner), ("defaults.reverse", "false")],
        )
        .report;
        assert_eq!(
            (report.robots[0].outcome, report.contacts),
            (Outcome::Unreachable, 0),
            "{planner}"
        );
    }
}

#[test]
fn every_body_meets_headings_and_dwells_with_each_planner_that_says_so() {
    let goals = "goals = [{ at = [8, 5], heading_deg = 135, dwell = 2 }, { at = [5, 8], heading_deg = -90, dwell = 1 }]";
    for body in [
        "",
        "drive = 'omni'",
        "footprint = [1, 0.6]",
        "footprint = [1, 0.6]\ndrive = 'omni'",
        CAR,
    ] {
        let text = format!("world.size = [13, 13]\n[[robot]]\nstart = [4, 4]\n{goals}\n{body}");
        let ways = [
            ("defaults.planner", "direct"),
            ("defaults.planner", "navigator"),
            ("coordination.method", "ga"),
            ("coordination.method", "fleet"),
        ];
        for set in ways {
            let drives = drive(&text, &[set]);
            assert_passes(&drives.report);
            assert!(
                drives.longest_stay(0, [8.0, 5.0], 135.0) >= 2.0,
                "{body} {set:?}"
            );
            // It has arrived when its last dwell ends, which is the run's last tick.
            assert!(
                (0.97..1.3).contains(&drives.longest_stay(0, [5.0, 8.0], -90.0)),
                "{body} {set:?}"
            );
        }
    }
}

#[test]
fn any_planners_robot_is_held_for_a_dwell_and_is_not_stuck_meanwhile() {
    for planner in ["orca", "bug2", "apf", "angle-accumulation"] {
        let text = "world.size = [9, 4]\nrobot = [{ start = [1, 2], goals = [{ at = [4, 2], dwell = 25 }, [7, 2]] }]";
        let report = drive(text, &[("defaults.planner", planner)]).report;
        assert_passes(&report);
        assert!(
            (30.0..50.0).contains(&report.time),
            "{planner}: {}",
            report.time
        );
    }
}

#[test]
fn a_polygon_turns_about_its_pose_and_touches_with_its_own_nose() {
    let text = "world.size = [6, 6]\ntime_limit = 3
        robot = [{ start = [3, 3], footprint = [[1.5, 0], [-0.2, 0.3], [-0.2, -0.3]], planner = { kind = 'constant', speed = 0, turn_rate_deg = 90 } }]";
    let drives = drive(text, &[]);
    assert!(
        drives.poses[0]
            .iter()
            .all(|pose| pose.at.distance(Vec2::splat(3.0)) < 1e-4)
    );
    assert!((drives.report.min_clearance() - 1.5).abs() < 1e-3);
    assert_eq!(
        run(&text.replace("start = [3, 3]", "start = [3, 4.6]")).contacts,
        1
    );
}

#[test]
fn a_corner_that_swings_closely_past_a_corner_is_not_pushed() {
    // The robot's corners reach 0.583 m, and the box's is 0.597 m away.
    let text = "world.size = [6, 6]\ntime_limit = 8\nobstacle = [{ shape = 'box', at = [2.108, 3.95], size = [1, 1] }]
        robot = [{ start = [3, 3], footprint = [1, 0.6], planner = { kind = 'constant', speed = 0, turn_rate_deg = -180 } }]";
    let report = run(text);
    assert_eq!(report.contacts, 0);
    assert!(report.path_length() < 1e-4 && report.min_clearance() < 0.02);
}

#[test]
fn routes_keep_the_clearance_where_there_is_room_and_still_pass_a_narrow_door() {
    let corner = "world.size = [10, 8]\nobstacle = [{ shape = 'box', at = [5, 2.5], size = [2, 5] }]\nrobot = [{ start = [2, 1.5], goal = [8, 1.5] }]";
    for method in ["ga", "fleet"] {
        for body in [
            ("defaults.radius", "0.3"),
            ("defaults.footprint", "[0.8, 0.5]"),
        ] {
            let sets = [
                ("coordination.method", method),
                body,
                ("coordination.clearance", "0.4"),
            ];
            let gap = drive(corner, &sets).report.min_clearance();
            assert!(gap > 0.385, "{method} {body:?}: {gap}");
            assert!(drive(corner, &sets[..2]).report.min_clearance() < 0.3);

            let door = NARROW_DOOR.replace("defaults.footprint = [0.9, 0.58]", "");
            let report = drive(&door, &sets).report;
            assert_passes(&report);
            assert!(
                report
                    .robots
                    .iter()
                    .all(|robot| robot.min_clearance > 0.015)
            );
        }
    }
}

#[test]
fn mixed_bodies_and_drives_neither_touch_nor_jam_under_any_delay() {
    let bodies = [
        "radius = 0.25",
        "radius = 0.35\ndrive = 'omni'",
        "footprint = [1.1, 0.5]",
        "footprint = [0.8, 0.6]\ndrive = 'omni'",
        CAR,
    ];
    let places = [
        [2, 2],
        [6, 2],
        [10, 2],
        [2, 6],
        [10, 6],
        [2, 10],
        [6, 10],
        [10, 10],
    ];
    for seed in 0..12 {
        let mut rng = rng(seed);
        let mut text = format!(
            "seed = {seed}\nworld.size = [12, 12]\nobstacle = [{{ shape = 'box', at = [6, 6], size = [4, 1], angle_deg = {} }}]\n",
            seed * 25
        );
        let ends: Vec<_> = places.sample(&mut rng, 5).collect();
        for (start, end) in places.iter().zip(ends) {
            let [first, second, third] = [0; 3].map(|_| rng.random_range(-180..180));
            let stop = places.choose(&mut rng).unwrap();
            text += &format!(
                "[[robot]]\nstart = {start:?}\nheading_deg = {first}\n{}\nmax_speed = {}\nstall = {{ chance = 0.3, seconds = {} }}
                goals = [{{ at = {stop:?}, heading_deg = {second}, dwell = 0.5 }}, {{ at = {end:?}, heading_deg = {third} }}]\n",
                bodies.choose(&mut rng).unwrap(),
                rng.random_range(0.5..2.0),
                rng.random_range(0.1..3.0),
            );
        }
        let method = if seed.is_multiple_of(3) {
            "ga"
        } else {
            "fleet"
        };
        assert_passes(&drive(&text, &[("coordination.method", method)]).report);
    }
}

#[test]
fn a_program_gives_goals_with_headings_in_mid_run() {
    let level = Loader::default().parse(BLIND_AISLE).unwrap();
    for tick in [30, 200, 450] {
        let mut simulation = Simulation::new(&level);
        let robot = simulation.find("r0").unwrap();
        for _ in 0..tick {
            simulation.step();
        }
        let corner = Goal::at(Vec2::new(2.5, 0.7)).facing(PI);
        simulation
            .assign_goals(robot, [level.station("end").unwrap(), corner])
            .unwrap();
        assert_passes(&simulation.run());
        let pose = simulation.robots().next().unwrap().pose;
        assert!(pose.at.distance(corner.at) < 0.1 && angle_between(pose.heading, PI) < 0.09);

        let refusal = simulation.assign_goals(robot, [Goal::at(Vec2::new(6.0, 2.0)).facing(1.5)]);
        assert_has(
            &refusal.unwrap_err().to_string(),
            &["r0", "overlaps a wall"],
        );
    }
}

#[test]
fn bad_bodies_and_goals_are_refused_with_the_robot_and_the_remedy() {
    let cases: [(&str, &[&str]); 11] = [
        (
            "footprint = [[1, 1], [-1, 1], [-1, -1], [1, -1], [0.5, 0]]",
            &["level:6:1: cart's footprint is concave at (0.50, 0.00). Leave that corner out"],
        ),
        (
            "footprint = [[1, 0], [0, 0], [-1, 0]]",
            &["cart's footprint is flat. Give three or more corners"],
        ),
        ("footprint = []", &["must be [length, width]"]),
        (
            "goal = 'dok'",
            &["cart has a goal at the unknown station `dok`; did you mean `dock`?"],
        ),
        ("goal = 3", &["must be [x, y]"]),
        (
            "goals = [{ dwell = 1 }]",
            &["a goal of cart needs a place. Add at = [x, y]"],
        ),
        (
            "goal = 'dock'\nfootprint = [1.4, 0.5]",
            &[
                "cart has a goal at (8.50, 4.00), where its body, facing 0°, overlaps a wall. Move the goal or turn it",
            ],
        ),
        (
            "goal = 'dock'\nplanner = 'orca'",
            &[
                "cart has a goal with a heading, which the planner `orca` cannot meet",
                "navigator",
            ],
        ),
        (
            "drive = 'car'\nplanner = 'apf'",
            &[
                "cart is a car, which the planner `apf` cannot drive",
                "scheduled",
            ],
        ),
        (
            "sensors = [{ name = 'a' }, { name = 'a' }]",
            &["cart has two sensors named `a`"],
        ),
        (
            "[[station]]\nname = 'dock'\nat = [20, 1]",
            &["`dock` is used twice", "is off the floor"],
        ),
    ];
    for (keys, parts) in cases {
        let stations = "[[station]]\nname = 'dock'\nat = [8.5, 4]\nheading_deg = 0";
        let text = format!(
            "[world]\nsize = [9, 9]\n[[robot]]\nname = 'cart'\nstart = [4, 4]\n{keys}\n{stations}"
        );
        assert_has(
            &Loader::default().parse(&text).unwrap_err().to_string(),
            parts,
        );
    }
}
