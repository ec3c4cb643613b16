//! A program changes a run as it goes on: by `Simulation`'s methods, or from systems of its own.

use crate::support::*;
use botyard::{
    Arrival, Body, BodyId, Command, Contact, Decision, Goals, Level, Loader, Motor, NewObstacle,
    NewRobot, Observation, Outcome, Planner, PlannerEntry, Recorder, Registry, Report, Robot,
    RobotState, Scan, Simulation, SimulationPlugin, Spawner, Vec2, Wall,
    bevy::{ecs::system::RunSystemOnce, prelude::*},
    steer,
};

const YARD: &str = r#"time_limit = 120
    world = { size = [10, 6], origin = [20, 30] }
    defaults.sensor = { beams = 4, range = 8, rate = 50 }
    robot = [{ start = [21, 31], goal = [29, 31] }]"#;
const AHEAD: usize = 2;
const FORWARD: Command = Command::Forward {
    speed: 1.0,
    turn_rate: 0.0,
};

fn level(text: &str) -> Level {
    Loader::default().parse(text).unwrap()
}

fn advance(simulation: &mut Simulation, ticks: usize) {
    for _ in 0..ticks {
        assert!(simulation.step());
    }
}

fn robot<'a>(simulation: &'a Simulation, name: &str) -> RobotState<'a> {
    simulation
        .robots()
        .find(|robot| robot.name == name)
        .unwrap()
}

fn without_clock(report: Report) -> serde_json::Value {
    let mut value = serde_json::to_value(report).unwrap();
    value["plan_seconds"].take();
    value["step_seconds"].take();
    value
}

#[test]
fn a_scheduled_robot_that_joins_head_on_is_planned_round() {
    let mut simulation = Simulation::new(&level(YARD));
    advance(&mut simulation, 50);
    let newcomer = NewRobot::at(Vec2::new(27.0, 31.0)).set("name", "late");
    let late = simulation.spawn_robot(&newcomer).unwrap();
    let goal = Vec2::new(21.0, 31.0);
    simulation.set_goals(late, [goal]).unwrap();

    let mut arrivals = Vec::new();
    while simulation.step() {
        arrivals.extend(simulation.arrivals());
    }
    let report = simulation.run();
    assert_passes(&report);
    assert_eq!((report.robots.len(), arrivals.len()), (2, 2));
    assert!(
        arrivals
            .iter()
            .any(|one| one.robot == late && one.goal == goal)
    );
    assert!(robot(&simulation, "late").pose.at.distance(goal) <= 0.1);
}

#[test]
fn a_new_goal_takes_up_a_run_that_had_ended() {
    for planner in ["scheduled", "navigator", "orca"] {
        let loader = Loader::default().set("defaults.planner", planner);
        let mut simulation = Simulation::new(&loader.parse(YARD).unwrap());
        let first = simulation.run();

        let goal = Vec2::new(25.0, 34.0);
        let id = simulation.find("r0").unwrap();
        simulation.set_goals(id, [goal]).unwrap();
        let second = simulation.run();
        assert_passes(&second);
        assert!(second.time > first.time + 4.0, "{planner}");
        assert!(robot(&simulation, "r0").pose.at.distance(goal) <= 0.1);
    }
}

#[test]
fn a_spawned_obstacle_is_sensed_and_hit_until_it_is_despawned() {
    let mut simulation = Simulation::new(&level(YARD));
    let id = simulation.find("r0").unwrap();
    simulation.drive(id, FORWARD).unwrap();
    let drum = NewObstacle::circle(Vec2::new(24.0, 31.0), 0.5);
    let drum = simulation.spawn_obstacle(&drum).unwrap();
    advance(&mut simulation, 1);
    assert!((robot(&simulation, "r0").ranges[AHEAD] - 2.5).abs() < 1e-6);

    let mut contacts = Vec::new();
    for _ in 0..200 {
        simulation.step();
        contacts.extend(simulation.contacts().map(|one| (one.robot, one.other)));
    }
    assert_eq!(contacts, [(id, Some(drum))]);
    assert!((robot(&simulation, "r0").pose.at.x - 23.2).abs() < 0.01);

    simulation.despawn(drum).unwrap();
    advance(&mut simulation, 1);
    assert!(robot(&simulation, "r0").ranges[AHEAD] > 6.0);
    advance(&mut simulation, 100);
    assert!(robot(&simulation, "r0").pose.at.x > 24.5);
}

#[test]
fn a_despawned_robot_leaves_the_run_and_stays_in_the_report() {
    let text = "world.size = [10, 6]
        robot = [{ start = [1, 3], goal = [9, 3] }, { start = [5, 1], goal = [5, 5] }]";
    let mut simulation = Simulation::new(&level(text));
    advance(&mut simulation, 20);
    let id = simulation.find("r1").unwrap();
    simulation.despawn(id).unwrap();

    assert_eq!(simulation.robots().count(), 1);
    assert_has(
        &simulation.despawn(id).unwrap_err().to_string(),
        &["despawned"],
    );
    let outcomes: Vec<_> = simulation
        .run()
        .robots
        .iter()
        .map(|one| one.outcome)
        .collect();
    assert_eq!(outcomes, [Outcome::Arrived, Outcome::Removed]);
}

#[test]
fn a_change_that_cannot_be_made_is_refused() {
    let mut simulation = Simulation::new(&level(YARD));
    let id = simulation.find("r0").unwrap();
    let free = NewRobot::at(Vec2::new(25.0, 34.0));
    for (newcomer, words) in [
        (NewRobot::at(Vec2::new(21.2, 31.0)), "overlap"),
        (NewRobot::at(Vec2::ZERO), "starts at"),
        (free.clone().set("name", "r0"), "has been used"),
        (free.set("max_sped", "1"), "max_speed"),
    ] {
        let error = simulation.spawn_robot(&newcomer).unwrap_err();
        assert_has(&error.to_string(), &[words]);
    }
    assert!(simulation.set_goals(id, [Vec2::NAN]).is_err());
    assert!(simulation.set_goals(id, [Vec2::ZERO]).is_err());
    assert_passes(&simulation.run());
}

#[test]
fn a_reset_gives_the_run_of_a_new_simulation() {
    for name in ["one-door", "tennis", "head-on"] {
        let seeded = |seed: u64| {
            let loader = Loader::default().set("seed", &seed.to_string());
            loader.set("time_limit", "20").load(name).unwrap()
        };
        let mut used = Simulation::new(&seeded(1));
        advance(&mut used, 100);
        let first = used.robots().next().unwrap().id;
        used.despawn(first).unwrap();
        used.reset(5);

        let fresh = Simulation::new(&seeded(5)).run();
        assert_eq!(without_clock(used.run()), without_clock(fresh), "{name}");
    }
}

#[test]
fn the_trace_and_the_replay_see_bodies_come_and_go() {
    let folder = Folder::new();
    let recorder = Recorder::default().trace(folder.path("t.csv")).unwrap();
    let recorder = recorder.replay(folder.path("run.replay")).unwrap();
    let mut simulation = Simulation::new(&level(YARD));
    simulation.record(recorder).unwrap();

    advance(&mut simulation, 50);
    let late = NewRobot::at(Vec2::new(21.0, 34.0)).set("name", "late");
    let late = simulation.spawn_robot(&late).unwrap();
    simulation.set_goals(late, [Vec2::new(24.0, 35.0)]).unwrap();
    let cart = NewObstacle::rectangle(Vec2::new(28.0, 34.0), Vec2::ONE).set("name", "cart");
    let cart = simulation.spawn_obstacle(&cart).unwrap();
    advance(&mut simulation, 50);
    simulation.despawn(cart).unwrap();
    assert_passes(&simulation.run());
    simulation.finish_recording().unwrap();

    let trace = folder.read("t.csv");
    let times_of = |name: &str| -> Vec<f64> {
        let rows = trace.lines().filter(|row| row.contains(name));
        rows.map(|row| row.split(',').next().unwrap().parse().unwrap())
            .collect()
    };
    let cart_times = times_of(",cart,");
    assert_eq!(
        (cart_times[0], cart_times[49], cart_times.len()),
        (1.02, 2.0, 50)
    );
    assert_eq!(times_of(",late,")[0], 1.02);
    folder.botyard("plot run.replay -o a.svg", 0);
    assert_has(&folder.read("a.svg"), &["late"]);
    folder.botyard("record run.replay --size 320x200 --fps 2 -o a.gif", 0);
}

fn app(text: &str) -> App {
    let mut app = App::new();
    app.add_plugins(SimulationPlugin::new(&level(text)));
    app
}

fn tick(app: &mut App, ticks: usize) {
    for _ in 0..ticks {
        app.world_mut().run_schedule(FixedUpdate);
    }
}

#[test]
fn systems_spawn_command_and_hear_of_robots() {
    let mut app = app(YARD);
    tick(&mut app, 10);
    let spawn = |mut spawner: Spawner| {
        let rammer = NewRobot::at(Vec2::new(28.0, 34.0));
        spawner.robot(&rammer.set("goal", "[21, 35]")).unwrap()
    };
    let rammer = app.world_mut().run_system_once(spawn).unwrap();
    app.world_mut()
        .get_mut::<Motor>(rammer)
        .unwrap()
        .drive(FORWARD);
    tick(&mut app, 150);

    let world = app.world_mut();
    let contacts: Vec<_> = world.resource_mut::<Messages<Contact>>().drain().collect();
    assert_eq!(contacts.len(), 1);
    assert_eq!((contacts[0].entity, contacts[0].other), (rammer, None));
    assert!(world.get::<Scan>(rammer).unwrap().ranges()[AHEAD] < 0.31);
    assert_eq!(world.query::<(&Robot, &BodyId)>().iter(world).len(), 2);

    let mut first = world.query::<(Entity, &mut Goals)>();
    let (_, mut goals) = first
        .iter_mut(world)
        .find(|(one, _)| *one != rammer)
        .unwrap();
    let goal = Vec2::new(22.0, 33.0);
    goals.set([goal]);
    world.despawn(rammer);
    tick(&mut app, 1000);
    let world = app.world_mut();
    let arrivals: Vec<_> = world.resource_mut::<Messages<Arrival>>().drain().collect();
    assert_eq!((arrivals.len(), arrivals[0].goal), (1, goal));
    assert!(world.contains_resource::<Report>());
}

#[test]
fn walls_and_bodies_have_transforms_in_the_levels_frame() {
    let mut app = app(&format!(
        "{YARD}\nobstacle = [{{ at = [23, 34], radius = 0.5 }}]"
    ));
    tick(&mut app, 50);
    let world = app.world_mut();
    let place = |transform: &Transform| transform.translation.truncate().as_dvec2();

    let mut walls = world.query_filtered::<&Transform, With<Wall>>();
    assert!(
        walls
            .iter(world)
            .any(|wall| place(wall) == Vec2::new(23.0, 34.0))
    );
    let (body, transform) = world.query::<(&Body, &Transform)>().single(world).unwrap();
    assert!(body.pose().at.x > 21.5);
    assert!(place(transform).distance(body.pose().at) < 1e-5);
}

struct MapReader;

impl Planner for MapReader {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let goal = seen.goal.unwrap();
        let path = seen.map().and_then(|map| map.path(seen.pose.at, goal, 0.6));
        let next =
            path.and_then(|path| path.into_iter().find(|at| at.distance(seen.pose.at) > 0.5));
        steer(seen, next.unwrap_or(goal) - seen.pose.at).into()
    }
}

#[test]
fn only_a_planner_that_asks_gets_the_map() {
    let contacts = |entry: PlannerEntry| {
        let text = r#"world.size = [10, 6]
            obstacle = [{ shape = "box", at = [5, 3], size = [1, 2] }]
            robot = [{ start = [1, 3], goal = [9, 3], planner = "reader" }]"#;
        let loader = Loader::default().registry(Registry::default().with(entry));
        Simulation::new(&loader.parse(text).unwrap()).run().contacts
    };
    let entry = || PlannerEntry::new("reader", "Follows the map", |_| MapReader);
    assert_eq!(contacts(entry().with_map()), 0);
    assert!(contacts(entry()) > 0);
}
