//! Scheduled robots in a world that changes: people, pallets, breakdowns and goals that keep coming.

use crate::support::*;
use botyard::{Loader, NewObstacle, Outcome, Report, Simulation, Vec2};

/// A short aisle along y = 3, and a long way round by y = 6.
const TWO_WAYS: &str = "[world]\nsize = [12, 8]
    [[obstacle]]\nshape = 'box'\nat = [6, 1.25]\nsize = [5, 2.5]
    [[obstacle]]\nshape = 'box'\nat = [6, 4.5]\nsize = [5, 2]
    [[obstacle]]\nshape = 'box'\nat = [6, 7.25]\nsize = [5, 1.5]\n";
const ONE_DOOR: &str = "[world]\nsize = [10, 6]
    [[obstacle]]\nshape = 'wall'\npoints = [[5, 0], [5, 2.45]]
    [[obstacle]]\nshape = 'wall'\npoints = [[5, 3.55], [5, 6]]\n";
const THROUGH: &str = "[[robot]]\nstart = [1, 3]\ngoal = [9.5, 3]\n";

fn simulation(text: &str) -> Simulation {
    Simulation::new(&Loader::default().parse(text).unwrap())
}

fn outcomes(report: &Report) -> Vec<Outcome> {
    report.robots.iter().map(|robot| robot.outcome).collect()
}

#[test]
fn a_robot_goes_round_a_pallet_and_learns_of_it_only_by_sensing() {
    let pallet = "[[obstacle]]\nshape = 'box'\nat = [7, 3]\nsize = [0.8, 0.8]\nmapped = false\n";
    let near_sighted = run(&format!(
        "{TWO_WAYS}{pallet}{THROUGH}sensor = {{ range = 1.5 }}"
    ));
    let far_sighted = run(&format!(
        "{TWO_WAYS}{pallet}{THROUGH}sensor = {{ range = 8 }}"
    ));
    let told = run(&format!(
        "{TWO_WAYS}{}{THROUGH}",
        pallet.replace("false", "true")
    ));
    for report in [&near_sighted, &far_sighted, &told] {
        assert_passes(report);
    }
    assert!(near_sighted.path_length() > far_sighted.path_length() + 3.0);
    assert!(far_sighted.path_length() > told.path_length());
    assert_eq!([told.replans, far_sighted.replans], [Some(0), Some(1)]);
}

#[test]
fn a_fast_robot_that_brakes_slowly_finds_the_long_way_round() {
    let report = run(&format!(
        "{TWO_WAYS}[[obstacle]]\nshape = 'box'\nat = [6, 3]\nsize = [0.8, 0.8]\nmapped = false
        [[robot]]\nstart = [7.8, 3]\nheading_deg = 180\ngoal = [1, 3]\nmax_speed = 2.5\nmax_accel = 1.5"
    ));
    assert_passes(&report);
}

#[test]
fn a_robot_waits_for_someone_in_the_only_door_but_not_for_a_pallet_there() {
    let someone = "[[obstacle]]\nat = [5, 3]\nradius = 0.25\n";
    let leaves = "velocities = [[50, 0.8, 0], [51.5, 0, 0.8], [54, 0, 0]]\n";
    let report = run(&format!("{ONE_DOOR}{someone}{leaves}{THROUGH}"));
    assert_passes(&report);
    assert!((55.0..65.0).contains(&report.time), "{}", report.time);

    let report = run(&format!("{ONE_DOOR}{someone}mapped = false\n{THROUGH}"));
    assert_eq!(
        (outcomes(&report), report.contacts),
        (vec![Outcome::Unreachable], 0)
    );
    assert_has(
        report.robots[0].reason.as_ref().unwrap(),
        &["an obstacle stands in its way at (4."],
    );
    assert!(report.time < 30.0);
}

#[test]
fn a_robot_lets_whatever_crosses_its_way_pass() {
    for start in 0..12 {
        let y = -1.0 + 0.25 * f64::from(start);
        let crossing =
            format!("[[obstacle]]\nat = [5.5, {y}]\nradius = 0.3\nvelocity = [0, 0.6]\n");
        assert_passes(&run(&format!(
            "[world]\nsize = [10, 6]\n{crossing}{THROUGH}"
        )));
    }
}

#[test]
fn a_robot_brings_a_sensor_for_what_is_spawned_later_and_does_not_shove_a_parked_one() {
    let mut simulation = simulation(&format!("[world]\nsize = [10, 6]\n{THROUGH}"));
    simulation.step();
    assert!(simulation.robots().all(|robot| robot.ranges.is_empty()));
    simulation
        .spawn_obstacle(&NewObstacle::circle(Vec2::new(5.0, 3.0), 0.5))
        .unwrap();
    assert_passes(&simulation.run());

    let report = run(&format!(
        "[world]\nsize = [10, 6]\n{THROUGH}[[robot]]\nstart = [5, 3]\ngoal = [5, 3]\nplanner = 'direct'"
    ));
    assert_passes(&report);
    assert_eq!(report.robots[1].path_length, 0.0);
}

#[test]
fn the_others_go_round_a_breakdown_and_the_robot_goes_on_after_it() {
    let robots =
        "[[robot]]\nstart = [1, 2]\ngoal = [11, 1]\n[[robot]]\nstart = [2.5, 3]\ngoal = [11, 3]\n";
    let for_good = run(&format!(
        "{TWO_WAYS}{robots}breakdown = {{ time = 4 }}\nexpect = 'broken'"
    ));
    assert_passes(&for_good);
    assert_eq!(outcomes(&for_good), [Outcome::Arrived, Outcome::Broken]);
    assert!(for_good.time < 30.0);

    let for_a_minute = run(&format!(
        "{TWO_WAYS}{robots}breakdown = {{ time = 4, seconds = 60 }}"
    ));
    assert_passes(&for_a_minute);
    assert!(
        for_a_minute.robots[0].time < 30.0 && (68.0..72.0).contains(&for_a_minute.robots[1].time)
    );

    let unexpected = run(&format!("{TWO_WAYS}{robots}breakdown = {{ time = 4 }}"));
    assert_eq!(
        unexpected.failures,
        ["r1 ended as broken, not arrived: it broke down at 4 s"]
    );
}

#[test]
fn one_goal_that_is_walled_in_stops_nobody_else() {
    for (method, count) in [("ga", 3), ("fleet", 3), ("fleet", 60)] {
        let mut text = format!(
            "world.size = [64, 8]\ncoordination.method = '{method}'\nobstacle = [{{ shape = 'wall', points = [[61, 0], [61, 8]] }}]\n"
        );
        for robot in 0..count {
            let x = f64::from(robot) + 0.5;
            let goal = if robot == 1 {
                "[63, 4]\nexpect = 'unreachable'".into()
            } else {
                format!("[{x}, 7]")
            };
            text += &format!("[[robot]]\nstart = [{x}, 1]\ngoal = {goal}\n");
        }
        assert_passes(&run(&text));
    }
}

#[test]
fn a_robot_that_has_arrived_makes_way_for_a_new_goal_and_returns() {
    let mut simulation = simulation(&format!(
        "{ONE_DOOR}[[robot]]\nstart = [3, 3]\ngoal = [5, 3]\n[[robot]]\nstart = [1, 1]\ngoal = [1, 5]"
    ));
    let arrived = simulation.run().robots[0].time;
    let second = simulation.find("r1").unwrap();
    simulation.set_goals(second, [Vec2::new(9.0, 3.0)]).unwrap();

    let report = simulation.run();
    assert_passes(&report);
    assert_eq!(report.robots[0].time, arrived);
    assert!(report.robots[0].path_length > 3.0);
    assert!(
        simulation
            .robots()
            .next()
            .unwrap()
            .pose
            .at
            .distance(Vec2::new(5.0, 3.0))
            < 0.1
    );
}

#[test]
fn a_robot_without_a_goal_steps_aside_with_the_ga_too() {
    let report = run(&format!(
        "[coordination]\nmethod = 'ga'\n{ONE_DOOR}{THROUGH}[[robot]]\nstart = [5, 3]"
    ));
    assert_passes(&report);
    assert_eq!(report.method.as_deref(), Some("ga"));
}

#[test]
fn a_new_goal_is_taken_up_at_once_and_nobody_else_slows_down() {
    let mut simulation = simulation(
        "world.size = [20, 8]\nrobot = [{ start = [1, 1], goal = [19, 1] }, { start = [1, 4], goal = [19, 4] }]",
    );
    for _ in 0..100 {
        simulation.step();
    }
    let second = simulation.find("r1").unwrap();
    simulation.set_goals(second, [Vec2::new(3.0, 7.0)]).unwrap();
    for _ in 0..300 {
        simulation.step();
        assert!(simulation.robots().next().unwrap().velocity.x > 0.99);
    }
    assert_eq!(
        simulation.robots().nth(1).unwrap().outcome,
        Some(Outcome::Arrived)
    );
}

#[test]
fn a_robot_that_is_pushed_off_its_route_is_planned_for_again() {
    // It shoves the robot from behind while that dwells, and stops.
    let ram = "[[obstacle]]\nshape = 'box'\nat = [4.2, 1]\nsize = [1.5, 0.5]\nvelocities = [[4.5, 0, 1], [6.6, 0, -1], [8.7, 0, 0]]\n";
    for body in ["radius = 0.3", "footprint = [0.9, 0.5]"] {
        let robot = format!(
            "[[robot]]\nstart = [1, 3]\ngoals = [{{ at = [4, 3], dwell = 4 }}, [9, 3]]\n{body}\n"
        );
        let report = run(&format!(
            "[expect]\nmax_moving_contacts = 0\n[world]\nsize = [10, 6]\n{ram}{robot}"
        ));
        assert_passes(&report);
        assert!(report.contacts > 0 && report.replans > Some(0));
    }
}

#[test]
fn driving_into_something_is_a_moving_contact() {
    let report = run(&format!(
        "[expect]\nmax_moving_contacts = 0\n[world]\nsize = [10, 6]\n[[obstacle]]\nat = [5, 3.3]\nradius = 0.1\n{THROUGH}planner = 'direct'"
    ));
    assert_eq!(
        report.failures,
        ["1 moving contact, but max_moving_contacts is 0"]
    );
}

#[test]
fn a_long_errand_does_not_hold_up_short_ones_on_cells_or_off_them() {
    let folder = Folder::new();
    folder.write(
        "hall.map",
        format!(
            "type octile\nheight 4\nwidth 40\nmap\n{}",
            format!("{}\n", ".".repeat(40)).repeat(4)
        ),
    );
    for world in ["size = [40, 4]", "map = 'hall.map'"] {
        let short = "[3.5, 3.5], [1.5, 3.5], ".repeat(5);
        let text = format!("world.{world}\ncoordination.method = 'fleet'
            robot = [{{ start = [0.5, 0.5], goals = [[39.5, 0.5], [0.5, 0.5]] }}, {{ start = [1.5, 3.5], goals = [{short}] }}]");
        let report = run_with(folder.write("a.toml", text), &[]);
        assert_passes(&report);
        assert!(
            report.robots[0].time < 85.0 && report.robots[1].time < 40.0,
            "{world}"
        );
    }
}

#[test]
fn people_walk_about_and_keep_off_walls_and_each_other() {
    let folder = Folder::new();
    folder.write("a.toml", format!("time_limit = 40\n[people]\ncount = 10\n{TWO_WAYS}[[robot]]\nstart = [1, 1]\nplanner = 'manual'"));
    folder.botyard("run a.toml --trace trace.csv", 0);
    let trace = folder.read("trace.csv");
    let rows = trace
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>())
        .filter(|row| row[2] == "person");
    let places: Vec<_> = rows
        .map(|row| Vec2::new(row[3].parse().unwrap(), row[4].parse().unwrap()))
        .collect();

    for tick in places.chunks(10) {
        for (index, at) in tick.iter().enumerate() {
            assert!(tick[..index].iter().all(|other| other.distance(*at) >= 0.5));
            let beyond_the_middle_block = (*at - Vec2::new(6.0, 4.5)).abs() - Vec2::new(2.5, 1.0);
            assert!(beyond_the_middle_block.max(Vec2::ZERO).length() >= 0.25);
        }
    }
    for person in 0..10 {
        let own: Vec<_> = places.iter().skip(person).step_by(10).collect();
        let steps: Vec<_> = own
            .windows(2)
            .map(|pair| pair[0].distance(*pair[1]))
            .collect();
        assert!(steps.iter().all(|step| *step <= 1.2 * 0.02 + 1e-4) && steps.contains(&0.0));
        assert!(steps.iter().sum::<f64>() > 10.0, "p{person}");
    }
}

#[test]
fn a_run_among_people_is_the_same_on_any_number_of_threads_and_replays() {
    let folder = Folder::new();
    for threads in [1, 3] {
        folder.botyard(
            &format!("run shop-floor --threads {threads} --replay {threads}.replay"),
            0,
        );
    }
    let [one, three] =
        ["1.replay", "3.replay"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert!(one == three);
    folder.botyard("plot 1.replay -o replayed.svg", 0);
    assert_has(&folder.read("replayed.svg"), &["person or obstacle"]);
}

#[test]
fn bad_people_and_breakdowns_are_refused() {
    let cases = [
        ("breakdown = { seconds = 3 }", "r0's breakdown needs a time"),
        ("expect = 'brokn'", "did you mean `broken`?"),
        ("[people]\ncount = 500", "no room for that many people"),
        ("name = 'p1'\n[people]\ncount = 2", "`p1` is used twice"),
    ];
    for (keys, fault) in cases {
        let error = Loader::default()
            .parse(&format!("{ONE_DOOR}{THROUGH}{keys}"))
            .unwrap_err();
        assert_has(&error.to_string(), &[fault]);
    }
}

#[test]
fn a_fleet_on_cells_is_planned_again_from_between_them() {
    let sets = [
        ("coordination.effort", "1"),
        (
            "robot",
            "[{ start = [0.5, 0.5], goal = [9.5, 0.5], breakdown = { time = 3.3, seconds = 8 } }]",
        ),
    ];
    let report = run_with("warehouse", &sets);
    assert_passes(&report);
    assert!(report.robots.len() > 40 && report.replans >= Some(2));
}

#[test]
fn a_long_body_does_not_graze_the_side_of_a_box_that_it_has_not_seen() {
    let report = run(
        "seed = 5180\nworld.size = [10, 10]\ncoordination.method = 'fleet'
         obstacle = [{ shape = 'box', at = [6.8, 3.2], size = [1.11276, 1.11276], angle_deg = 45, mapped = false }]
         robot = [
           { start = [5, 5], heading_deg = -175, max_speed = 1.7264, goal = [8.6, 1.4], footprint = [1, 0.6] },
           { start = [1.4, 5], heading_deg = -107, max_speed = 0.7, goal = [5, 8.6] },
         ]",
    );
    assert_passes(&report);
}
