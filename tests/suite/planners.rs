//! The local planners, each beside its baseline.

use crate::support::*;
use botyard::{Outcome, Vec2};
use rand::RngExt;

/// Walls for a trip from (0, -2) to (0, 2.2). The last one seals the goal in.
const TRAPS: [&[&[[f64; 2]]]; 7] = [
    &[&[[-0.8, -0.5], [-0.8, 0.7], [0.8, 0.7], [0.8, -0.5]]],
    &[&[[-1.2, -0.2], [-0.5, 0.8], [0.6, 0.5], [1.1, -0.6]]],
    &[&[[1.2, 0.8], [-1.4, 0.8], [-1.4, -0.4], [-0.7, -0.4]]],
    &[&[
        [-0.35, -0.6],
        [-1.0, -0.6],
        [-1.0, 0.8],
        [1.0, 0.8],
        [1.0, -0.6],
        [0.35, -0.6],
    ]],
    &[
        &[[-0.6, -1.3], [-0.6, -0.7], [0.6, -0.7], [0.6, -1.3]],
        &[[-1.0, 0.4], [-1.0, 1.2], [1.0, 1.2], [1.0, 0.4]],
    ],
    &[
        &[
            [-1.5, -2.6],
            [1.8, -2.6],
            [1.8, 2.8],
            [-1.5, 2.8],
            [-1.5, -2.6],
        ],
        &[[-1.5, 0.0], [0.9, 0.0]],
    ],
    &[&[
        [-0.7, 1.5],
        [0.7, 1.5],
        [0.7, 2.9],
        [-0.7, 2.9],
        [-0.7, 1.5],
    ]],
];

#[test]
fn traps_are_escaped_however_they_are_turned_mirrored_and_scaled() {
    let planners = [
        ("'angle-accumulation'", 8),
        ("'bug2'", 3),
        (
            "'navigator'\nsensor = { beams = 180, range = 1.0, noise = 0.005 }",
            2,
        ),
    ];
    for (planner, seed, (trap, walls)) in planners.into_iter().flat_map(|(p, seeds)| {
        (0..seeds).flat_map(move |s| TRAPS.iter().enumerate().map(move |t| (p, s, t)))
    }) {
        let mut rng = rng(seed * 10 + trap as u64);
        let (angle, mirror, scale) = (
            rng.random_range(0.0..360.0_f64),
            [1.0, -1.0][rng.random_range(0..2)],
            [1.0, 1.1][rng.random_range(0..2)],
        );
        let place = |[x, y]: [f64; 2]| {
            Vec2::from_angle(angle.to_radians())
                .rotate(Vec2::new(x * mirror, y) * scale)
                .to_array()
        };
        let mut text = format!(
            "world = {{ size = [8.4, 8.4], origin = [-4.2, -4.2] }}\n[[robot]]\nstart = {:?}\ngoal = {:?}\nheading_deg = {}
            radius = 0.07\nmax_speed = 0.5\nmax_turn_rate_deg = 57.3\nplanner = {planner}\n",
            place([0.0, -2.0]), place([0.0, 2.2]), angle + 90.0
        );
        text.extend(walls.iter().map(|wall| {
            format!(
                "[[obstacle]]\nshape = 'wall'\npoints = {:?}\n",
                wall.iter().copied().map(place).collect::<Vec<_>>()
            )
        }));
        let (report, expected) = (
            run(&text),
            if trap + 1 == TRAPS.len() {
                Outcome::Unreachable
            } else {
                Outcome::Arrived
            },
        );
        assert_eq!(
            (report.robots[0].outcome, report.contacts),
            (expected, 0),
            "{text}"
        );
    }
}

#[test]
fn the_classical_field_is_stuck_where_the_papers_methods_pass() {
    for level in ["u-trap", "narrow-gap", "apfiga-gap", "apfiga-goal-by-wall"] {
        let report = run_with(level, &[("defaults.planner", "apf")]);
        assert!(
            report.robots[0].outcome == Outcome::Stuck
                && report.contacts == 0
                && report.time < 120.0,
            "{report:?}"
        );
    }
}

#[test]
fn the_narrow_gap_is_passed_without_following_a_wall() {
    let trace = Folder::new().botyard("run narrow-gap --trace -", 0);
    assert!(trace.contains(",straight\n") && !trace.contains(",wall\n"));
}

#[test]
fn apfiga_is_stuck_in_a_deep_u_as_its_method_must_be() {
    assert_eq!(
        run_with(
            "u-trap",
            &[("defaults.planner", "apfiga"), ("defaults.drive", "omni")]
        )
        .robots[0]
            .outcome,
        Outcome::Stuck
    );
}

#[test]
fn sideways_forces_and_the_adaptive_speed_beat_their_baselines() {
    for level in ["head-on", "crossing"] {
        let [modified, plain] = ["true", "false"]
            .map(|switch| run_with(level, &[("defaults.planner.modified", switch)]));
        assert!(
            modified.passed && plain.path_length() > modified.path_length() + 1.0,
            "{level}"
        );
    }
    let [adaptive, fixed] = ["true", "false"]
        .map(|switch| run_with("sudden-turn", &[("defaults.planner.adaptive", switch)]));
    assert!(adaptive.passed && adaptive.min_clearance() > fixed.min_clearance() + 0.03);
}

#[test]
fn a_ball_out_of_reach_ends_the_run_with_a_reason() {
    let report = run("world.size = [10, 10]\nrobot = [{ start = [1, 1], planner = 'ball-picker' }]\nball = [{ at = [8, 8] }, { at = [0.04, 9.96] }]
        obstacle = [{ shape = 'wall', points = [[7, 7], [9, 7], [9, 9], [7, 9], [7, 7]] }]");
    assert_eq!(
        (report.robots[0].outcome, report.balls_collected),
        (Outcome::Unreachable, 1)
    );
    assert_has(&report.failures[0], &["(8.00, 8.00) is out of reach"]);
}

#[test]
fn the_picker_returns_for_a_ball_that_rolled_into_a_swept_window() {
    assert_passes(&run("world.size = [16, 3]\nrobot = [{ start = [1, 0.5], planner = 'ball-picker', vision = 4.3 }]
        ball = [{ at = [15, 2.7], velocity = [-9.5, 0] }, { at = [4, 0.5] }]"));
}

#[test]
fn orca_robots_pass_a_thin_wall_and_each_other_on_both_drives() {
    for drive in ["diff", "omni"] {
        assert_passes(&run(&format!("world.size = [10, 8]\ndefaults = {{ planner = 'orca', drive = '{drive}' }}
            robot = [{{ start = [1, 3], goal = [9, 3] }}, {{ start = [9, 3], goal = [1, 3] }}, {{ start = [1, 1], goal = [9, 1] }}]
            obstacle = [{{ shape = 'wall', points = [[5, 0], [5, 5]], thickness = 0.005 }}]")));
    }
}

#[test]
fn an_orca_robot_finds_the_way_round_a_bay_of_parked_robots() {
    let parked = |i: i32| {
        let (sin, cos) = (f64::from(i) * 0.36).sin_cos();
        format!("{{ start = [{}, {}] }},", 6.0 + 2.0 * cos, 6.0 + 2.0 * sin)
    };
    let bay: String = (-6..=6).map(parked).collect();
    for drive in ["diff", "omni"] {
        assert_passes(&run(&format!(
            "world.size = [12, 12]\ndefaults = {{ planner = 'orca', drive = '{drive}' }}
            time_limit = 40\nrobot = [{{ start = [1, 6], goal = [10, 6] }}, {bay}]"
        )));
    }
}

#[test]
fn the_navigator_gives_way_to_a_crossing_obstacle() {
    assert_passes(&run("world.size = [10, 10]\nrobot = [{ start = [1, 5], goal = [9, 5], planner = 'navigator' }]
        obstacle = [{ at = [5, 1.5], radius = 0.4, velocity = [0, 0.8] }, { at = [9, 5.05], radius = 0.3, velocities = [[3, -0.5, 0]] }]"));
}

#[test]
fn the_picker_does_not_flee_from_a_walker_into_a_corner() {
    assert_passes(&run("world.size = [10, 10]\nball = [{ at = [9.9, 7] }]
        robot = [{ start = [8.9, 8.9], heading_deg = -35, planner = 'ball-picker' }]
        obstacle = [{ at = [8.8, 6.6], radius = 0.3, route = [[9.1, 8.7], [9.5, 9.5], [5, 9.5]], speed = 0.5 }]"));
}

#[test]
fn apfigas_fill_potential_frees_it_from_a_shallow_minimum() {
    assert_passes(&run_with("apfiga-fill", &[]));
    let unfilled = run_with("apfiga-fill", &[("defaults.planner.v", "0")]);
    assert_eq!(unfilled.robots[0].outcome, botyard::Outcome::Stuck);
}
