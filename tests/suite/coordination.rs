//! Schedules hold for bodies, whichever method made them.

use crate::support::*;
use botyard::{Loader, Outcome, Simulation};
use rand::{RngExt, seq::SliceRandom};

#[test]
fn without_an_order_of_passage_the_door_has_contacts() {
    assert!(run_with("one-door", &[("coordination.method", "none")]).contacts > 0);
}

#[test]
fn a_stalled_robot_delays_the_other_and_is_not_hit() {
    let calm = run_with("one-door", &[]);
    for seed in 0..8 {
        let report = run_with(
            "one-door",
            &[
                ("robot.r0.stall", "{ chance = 0.5, seconds = 3 }"),
                ("seed", &seed.to_string()),
            ],
        );
        assert_passes(&report);
        assert!(report.time > calm.time && report.min_clearance() > 0.005);
    }
}

#[test]
fn a_dead_corridor_ends_at_once_and_names_the_robots_and_the_place() {
    for method in ["ga", "fleet", "auto"] {
        let robots = "robot = [{ start = [1, 0.5], goal = [9, 0.5] }, { start = [9, 0.5], goal = [1, 0.5] }]";
        let report = run(&format!(
            "world.size = [10, 1]\ncoordination.method = '{method}'\n{robots}"
        ));
        assert!(
            report.ticks == 0
                && report
                    .robots
                    .iter()
                    .all(|robot| robot.outcome == Outcome::Unreachable)
        );
        assert_has(&report.failures[0], &["r0 and r1", " at ("]);
    }
}

#[test]
fn robots_whose_only_way_is_closed_for_good_say_by_what() {
    let report = run(r#"world.size = [12, 1]
        robot = [{ start = [3, 0.5], goal = [11, 0.5] }, { start = [2, 0.5], goal = [10, 0.5] }, { start = [1, 0.5], goal = [9, 0.5] }]
        obstacle = [{ shape = "box", at = [6, 0.5], size = [1, 1], velocity = [0, 0] }]"#);
    assert!(
        report
            .robots
            .iter()
            .all(|robot| robot.outcome == Outcome::Unreachable)
            && report.time < 60.0
            && report.contacts == 0
    );
    assert_has(
        report.robots[2].reason.as_ref().unwrap(),
        &["an obstacle stands in its way at (5.5"],
    );
}

#[test]
fn both_methods_visit_goal_lists_and_pass_a_parked_robot() {
    for method in ["ga", "fleet"] {
        let report = run(&format!(
            "world.size = [8, 6]\ncoordination.method = '{method}'\nrobot = [{{ start = [4, 3] }},
            {{ start = [1, 3], goals = [[7, 3], [4, 5], [1, 3]] }}, {{ start = [4, 1], goals = [[4, 5], [7, 1]], drive = 'omni' }}]"
        ));
        assert_passes(&report);
        assert!(report.robots[1].path_length > 13.0 && report.time < 60.0);
    }
}

#[test]
fn unequal_robots_with_stalls_cross_random_clutter_without_a_contact() {
    for seed in 0..12 {
        let mut rng = rng(seed);
        let mut text = format!(
            "seed = {seed}\nworld.size = [14, 12]\ndefaults.stall = {{ chance = 0.2, seconds = 2 }}\n"
        );
        text += &format!(
            "coordination.method = '{}'\n",
            ["ga", "fleet"][seed as usize % 2]
        );
        let mut goals: Vec<_> = (0..6).collect();
        goals.shuffle(&mut rng);
        for (i, goal) in goals.into_iter().enumerate() {
            let [from, to] = if i % 2 == 0 { [1, 13] } else { [13, 1] };
            let (radius, speed, drive) = (
                rng.random_range(0.15..0.45),
                rng.random_range(0.5..2.0),
                ["diff", "omni"][i % 3 / 2],
            );
            text += &format!(
                "[[robot]]\nstart = [{from}, {}]\ngoal = [{to}, {}]\n",
                1 + 2 * i,
                1 + 2 * goal
            );
            text += &format!("radius = {radius}\nmax_speed = {speed}\ndrive = '{drive}'\n");
        }
        for _ in 0..6 {
            let (at, angle) = (
                [rng.random_range(4.0..10.0), rng.random_range(2.5..9.5)],
                rng.random_range(0..90),
            );
            text += &format!(
                "[[obstacle]]\nshape = 'box'\nat = {at:?}\nsize = [2, 1]\nangle_deg = {angle}\n"
            );
        }
        assert_passes(&run(&text));
    }
}

/// A level on a grid whose `.` cells are free. Trips are start and goal as (column, row).
pub fn grid_level(
    folder: &Folder,
    rows: &[String],
    trips: &[[(usize, usize); 2]],
) -> std::path::PathBuf {
    let (width, height) = (rows[0].len(), rows.len());
    folder.write(
        "grid.map",
        format!(
            "type octile\nheight {height}\nwidth {width}\nmap\n{}\n",
            rows.join("\n")
        ),
    );
    let line = |[(x, y), (u, v)]: &[(usize, usize); 2]| {
        format!("0\tgrid.map\t{width}\t{height}\t{x}\t{y}\t{u}\t{v}\t0\n")
    };
    folder.write(
        "grid.scen",
        format!("version 1\n{}", trips.iter().map(line).collect::<String>()),
    )
}

#[test]
fn a_full_ring_of_robots_rotates() {
    let (folder, cells) = (Folder::new(), [(0, 0), (1, 0), (1, 1), (0, 1)]);
    let level = grid_level(
        &folder,
        &["..".into(), "..".into()],
        &[0, 1, 2, 3].map(|i| [cells[i], cells[(i + 2) % 4]]),
    );
    let report = run_with(
        level,
        &[
            ("coordination.method", "fleet"),
            ("defaults.stall.chance", "0.2"),
        ],
    );
    assert_passes(&report);
    assert_eq!(
        report
            .plan
            .map(|plan| (plan.sum_of_costs, plan.lower_bound, plan.makespan)),
        Some((8, 8, 2))
    );
}

#[test]
fn dense_fleets_on_random_grids_have_no_contact_and_no_deadlock() {
    for seed in 0..12 {
        let (folder, mut rng) = (Folder::new(), rng(seed));
        // Pillars only on odd cells keep the floor in one piece.
        let cell = |x: usize, y: usize, roll: bool| {
            if x % 2 == 1 && y % 2 == 1 && roll {
                '@'
            } else {
                '.'
            }
        };
        let rows: Vec<String> = (0..9)
            .map(|y| (0..11).map(|x| cell(x, y, rng.random_bool(0.7))).collect())
            .collect();
        let mut starts: Vec<_> = (0..99)
            .map(|i| (i % 11, i / 11))
            .filter(|(x, y)| rows[*y].as_bytes()[*x] == b'.')
            .collect();
        let mut goals = starts.clone();
        starts.shuffle(&mut rng);
        goals.shuffle(&mut rng);
        let trips: Vec<_> = starts
            .into_iter()
            .zip(goals)
            .map(<[_; 2]>::from)
            .take(rng.random_range(15..40))
            .collect();
        let loader = Loader::default()
            .seed(seed)
            .robots(trips.len())
            .set("coordination", "{ method = 'fleet', effort = 1 }");
        let loader = loader
            .set("defaults.radius", ["0.3", "0.2", "0.42"][seed as usize % 3])
            .set("defaults.stall.chance", "0.1");
        let loader = loader.set("defaults.drive", ["diff", "omni"][seed as usize % 2]);
        assert_passes(
            &Simulation::new(&loader.load(grid_level(&folder, &rows, &trips)).unwrap()).run(),
        );
    }
}

#[test]
fn a_written_plan_runs_again_and_a_faulty_one_is_refused_by_robot_and_step() {
    let folder = Folder::new();
    grid_level(
        &folder,
        &["...@".into(), "....".into()],
        &[[(0, 0), (2, 0)], [(2, 0), (0, 1)]],
    );
    folder.botyard("run grid.scen --robots 2 --plan-out ours.paths", 0);
    assert_has(
        &folder.botyard("run grid.scen --set scenario.plan=ours.paths", 0),
        &["planned by plan"],
    );
    let second = "Agent 1: (0,2)->(1,2)->(1,1)->(1,0)->";
    folder.write(
        "swapped.paths",
        "agent 0:(0,0,0)->(1,0,1)->(2,0,2)\r\n\r\nAgent 1: (2,0)->(2,1)->(1,1)->(0,1)->",
    );
    folder.botyard("run grid.scen --set scenario.plan=swapped.paths", 0);
    for (first, fault) in [
        ("(0,0)->(0,2)", "r0 at step 1 jumps"),
        (
            "(1,0)->(0,0)->(0,1)->(0,2)",
            "r0 at step 0 is on (1, 0), but the scenario starts",
        ),
        (
            "(0,0)->(0,1)->(0,2)->(0,3)->(0,2)",
            "r0 at step 3 is on (0, 3), which is blocked",
        ),
        (
            "(0,0)->(0,1)->(1,1)->(0,1)->(0,2)",
            "r1 at step 2 is in conflict with r0",
        ),
        (
            "(0,0)->(1,0)->(1,0)->(1,1)->(0,1)->(0,2)",
            "r1 at step 3 is in conflict with r0: they swap",
        ),
    ] {
        folder.write("bad.paths", format!("Agent 0: {first}\n{second}"));
        assert_has(
            &folder.botyard("check grid.scen --set scenario.plan=bad.paths", 2),
            &["bad.paths:", fault],
        );
    }
}

#[test]
fn a_fleet_visits_goals_that_lie_close_to_each_other_and_to_walls() {
    for seed in 0..6 {
        let mut rng = rng(seed);
        let mut text =
            format!("seed = {seed}\nworld.size = [14, 12]\ndefaults.stall.chance = 0.05\n");
        text += "coordination = { method = 'fleet', effort = 1 }\nobstacle = [{ at = [10, 6], radius = 1 }]\n";
        for i in 0..10 {
            let mut near_the_corner = || [rng.random_range(0.25..5.0), rng.random_range(0.25..5.0)];
            let goals = [
                near_the_corner(),
                near_the_corner(),
                [12.8, 1.1 + f64::from(9 - i)],
                [13.0, 1.0 + f64::from(i)],
            ];
            text += &format!(
                "[[robot]]\nstart = [7, {}]\ngoals = {goals:?}\nradius = {}\n",
                1 + i,
                [0.3, 0.2][i as usize % 2]
            );
        }
        assert_passes(&run(&text));
    }
}
