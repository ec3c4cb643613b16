//! Drives, contacts, balls and outcomes.

use crate::support::*;
use botyard::{
    Command, Decision, Loader, Observation, Outcome, Planner, PlannerEntry, Registry, Simulation,
    Vec2,
};

#[test]
fn a_drive_keeps_its_limits_whatever_it_is_told() {
    for drive in ["diff", "omni"] {
        let robot = format!(
            "{{ start = [5, 5], drive = '{drive}', planner = {{ kind = 'constant', speed = 9, turn_rate_deg = 900 }} }}"
        );
        let mut simulation = Simulation::new(
            &Loader::default()
                .parse(&format!(
                    "time_limit = 3\nworld.size = [10, 10]\nrobot = [{robot}]"
                ))
                .unwrap(),
        );
        let (mut speed, mut heading) = (0.0, 0.0);
        while simulation.step() {
            let robot = simulation.robots().next().unwrap();
            let turn = Vec2::from_angle(heading).angle_to(robot.pose.forward());
            assert!(
                robot.velocity.length() <= 1.0001
                    && robot.velocity.length() - speed <= 0.0401
                    && (turn * 50.0 - std::f64::consts::PI).abs() < 0.02
            );
            (speed, heading) = (robot.velocity.length(), robot.pose.heading);
        }
        assert!(speed > 0.5);
    }
}

#[test]
fn pressing_on_anything_is_one_contact_and_gets_no_further() {
    for speed in [0.1, 1.0, 8.0] {
        for obstacle in [
            "{ shape = 'wall', points = [[2, 0], [2, 4]], thickness = 0.01 }",
            "{ shape = 'polygon', points = [[2, 0], [3, 0], [2.5, 2], [3, 4], [2, 4]] }",
            "{ shape = 'box', at = [2.5, 2], size = [1, 4], velocity = [0, 0] }",
        ] {
            let robot = format!(
                "{{ start = [1, 2], max_speed = {speed}, max_accel = 50, planner = {{ kind = 'constant', speed = {speed} }} }}"
            );
            let report = run(&format!(
                "time_limit = 10\nworld.size = [4, 4]\nrobot = [{robot}]\nobstacle = [{obstacle}]"
            ));
            assert_eq!(
                (report.contacts, report.robots[0].contacts, report.passed),
                (1, 1, false),
                "{speed} m/s into {obstacle}"
            );
            assert!(
                report.path_length() < 1.0,
                "{speed} m/s into {obstacle}: {}",
                report.path_length()
            );
        }
    }
}

#[test]
fn a_near_miss_is_no_contact_and_its_gap_is_measured() {
    let report = run(
        "world.size = [8, 4]\nrobot = [{ start = [1, 2], goal = [7, 2], planner = 'direct' }]\nobstacle = [{ at = [4, 2.803], radius = 0.5 }]",
    );
    assert_passes(&report);
    assert!((report.min_clearance() - 0.003).abs() < 2e-4);
}

#[test]
fn an_obstacle_that_runs_into_a_sleeping_robot_is_a_contact() {
    let report = run(
        "time_limit = 9\nworld.size = [20, 4]\nrobot = [{ start = [9, 2] }]\nobstacle = [{ at = [1, 2], radius = 0.4, velocity = [1, 0] }]",
    );
    assert!(
        report.contacts >= 1 && report.path_length() > 1.0,
        "{report:?}"
    );
}

#[test]
fn a_ball_bounces_and_comes_to_rest() {
    let folder = Folder::new();
    folder.write("a.toml", "time_limit = 15\nworld.size = [4, 4]\nrobot = [{ start = [1, 3] }]\nball = [{ at = [3, 1], velocity = [2, 0] }]");
    folder.botyard("run a.toml --trace t.csv", 0);
    let speeds: Vec<f64> = folder
        .read("t.csv")
        .lines()
        .filter(|row| row.contains(",ball,"))
        .map(|row| row.split(',').nth(6).unwrap().parse().unwrap())
        .collect();
    assert!(
        speeds[0] == 2.0
            && speeds.iter().any(|speed| *speed < -0.5)
            && speeds[speeds.len() - 1].abs() < 0.01
    );
}

#[test]
fn a_drifting_robot_stops_where_it_believes_its_goal_is() {
    let level = |noise: f64| {
        format!(
            "world.size = [30, 9]\nrobot = [{{ start = [2, 4], goal = [27, 4], planner = 'direct', odometry_noise = {noise}, goal_tolerance = 0.02 }}]"
        )
    };
    assert_eq!(
        [0.0, 0.1].map(|noise| run(&level(noise)).robots[0].outcome),
        [Outcome::Arrived, Outcome::Stuck]
    );
}

#[test]
fn each_missed_expectation_is_named() {
    let expect =
        "{ outcome = ['stuck', 'timeout'], max_time = 1, max_path_length = 2, min_clearance = 1 }";
    assert_has(
        &run_with("one-door", &[("expect", expect)])
            .failures
            .join("\n"),
        &[
            "not stuck or timeout",
            "max_time",
            "max_path_length",
            "min_clearance",
        ],
    );
}

#[test]
fn a_planner_that_panics_or_gives_nan_ends_its_own_robot_only() {
    struct Broken(bool);
    impl Planner for Broken {
        fn plan(&mut self, _: &Observation) -> Decision {
            assert!(self.0, "on purpose");
            Command::Forward {
                speed: f64::NAN,
                turn_rate: 0.0,
            }
            .into()
        }
    }
    let registry = Registry::default().with(PlannerEntry::new("broken", "", |setup| {
        Broken(setup.robot.name == "r0")
    }));
    let text = "world.size = [6, 6]\nrobot = [{ start = [1, 1], planner = 'broken' }, { start = [1, 3], planner = 'broken' }, { start = [1, 5], goal = [5, 5] }]";
    let report = Simulation::new(&Loader::default().registry(registry).parse(text).unwrap()).run();
    assert_eq!(
        report
            .robots
            .iter()
            .map(|robot| robot.outcome)
            .collect::<Vec<_>>(),
        [Outcome::Error, Outcome::Error, Outcome::Arrived]
    );
    assert_has(&report.failures.join("\n"), &["not finite", "on purpose"]);
}

#[test]
fn the_plugin_in_an_app_of_ones_own_gives_the_same_run() {
    use botyard::bevy::{prelude::*, time::TimeUpdateStrategy};
    let level = botyard::Level::load("one-door").unwrap();
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        TransformPlugin,
        botyard::SimulationPlugin::new(&level),
    ));
    app.insert_resource(TimeUpdateStrategy::ManualDuration(
        std::time::Duration::from_millis(130),
    ));
    (0..150).for_each(|_| app.update());
    assert_eq!(
        app.world().resource::<botyard::Report>().state_hash,
        Simulation::new(&level).run().state_hash
    );
}
