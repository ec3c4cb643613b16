//! Programs and scripts written against a release. Lines are added here, and never changed.

use crate::support::*;
use botyard::{
    Command, Decision, Drive, Error, Ink, Layer, Level, Loader, Observation, Outcome, Overlay,
    Param, Params, PlanCosts, Planner, PlannerEntry, Pose, Registry, Report, RobotReport,
    RobotSpec, RobotState, SeenBody, SensorSpec, Setup, Simulation, SimulationPlugin, TickSet,
    Vec2, steer,
};

/// Gives up with all that it has been told.
struct Witness(String);

impl Planner for Witness {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Observation {
            time,
            dt,
            pose,
            velocity,
            turn_rate,
            stalled,
            goal,
            scan_pose,
            scan_is_new,
            ..
        } = *seen;
        let RobotSpec {
            name,
            radius,
            footprint,
            drive,
            goal_tolerance,
            sensor,
            vision,
            reach,
            ..
        } = seen.robot;
        let RobotSpec {
            max_speed,
            max_accel,
            max_turn_rate,
            ..
        } = *seen.robot;
        let SensorSpec {
            beams,
            fov,
            range,
            min_range,
            noise,
            rate,
            ..
        } = sensor.unwrap();
        let SeenBody {
            id,
            at,
            velocity: its_velocity,
            radius: its_radius,
            is_robot,
            ..
        } = seen.bodies[0];
        let Pose { at: place, heading } = pose;
        let turn = std::f64::consts::PI;
        assert_eq!(
            (time, dt, velocity, turn_rate, stalled),
            (0.0, 0.02, Vec2::ZERO, 0.0, false)
        );
        assert_eq!(
            (place, heading, goal, scan_pose, scan_is_new),
            (Vec2::ONE, 0.0, Some(Vec2::X + 1.0), pose, true)
        );
        assert_eq!(
            (pose.forward(), pose.bearing_to(Vec2::X + 1.0)),
            (Vec2::X, 0.0)
        );
        assert_eq!(
            (name.as_str(), *radius, *footprint, *drive == Drive::Omni),
            ("r0", 0.3, None, false)
        );
        assert_eq!(
            (
                max_speed,
                max_accel,
                max_turn_rate,
                *goal_tolerance,
                *vision,
                *reach
            ),
            (1.0, 2.0, turn, 0.1, 4.0, 0.15)
        );
        assert_eq!(
            (beams, fov, range, min_range, noise, rate),
            (4, 2.0 * turn, 1.5, 0.0, 0.0, 5.0)
        );
        assert_eq!(
            (
                sensor.unwrap().angle(0),
                seen.ranges.len(),
                seen.hits().count(),
                seen.balls.len()
            ),
            (-turn, 4, 2, 0)
        );
        assert_eq!(
            (id, at, its_velocity, its_radius, is_robot),
            (1, Vec2::splat(3.0), Vec2::ZERO, 0.5, false)
        );
        assert_eq!(
            Decision::from(steer(seen, Vec2::X)),
            Decision::Drive(Command::Forward {
                speed: 1.0,
                turn_rate: 0.0
            })
        );
        assert_ne!(
            Command::Velocity {
                velocity: Vec2::X,
                turn_rate: 0.0
            },
            Command::STOP
        );
        self.explain(seen, &mut Overlay::default());
        Decision::GiveUp(Outcome::Unreachable, self.0.clone())
    }

    fn state(&self) -> &'static str {
        "telling"
    }

    fn explain(&self, _: &Observation, overlay: &mut Overlay) {
        overlay.line(Layer::Routes, Ink::Own, [Vec2::X, Vec2::Y]);
        overlay.arrow(Layer::Forces, Ink::Attract, Vec2::X, Vec2::Y);
        overlay.circle(Layer::Windows, Ink::Repel, Vec2::X, 1.0);
        overlay.dots(Layer::Map, Ink::Faded(0.5), [Vec2::X]);
        overlay.label(Layer::Labels, Ink::Quiet, Vec2::X, "text");
        overlay.heat(Layer::Potential, Vec2::X, 1.0, |at| at.x);
        overlay.series("name", 1.0);
    }
}

#[test]
fn the_library_of_the_first_release() -> Result<(), Error> {
    let build = |setup: &Setup| {
        let (_, _, params): (&RobotSpec, u64, &Params) = (setup.robot, setup.seed, setup.params);
        Witness(format!(
            "{} {} {} {}",
            params.number("n"),
            params.count("c"),
            params.switch("s"),
            params.choice("w")
        ))
    };
    let params = [
        Param::number("n", "", 0.5, 0.0..=1.0),
        Param::count("c", "", 2, 0..=9),
        Param::switch("s", "", true),
        Param::choice("w", "", "a", &["a", "b"]),
    ];
    let entry = PlannerEntry::new("witness", "", build)
        .params(params)
        .sensor(|_| SensorSpec::new(4, 1.5, 5.0))
        .vision(4.0);
    let loader = Loader::default()
        .registry(Registry::default().with(entry))
        .seed(3)
        .planner("witness")
        .robots(1);
    let text = "world.size = [9, 9]\nrobot = [{ start = [1, 1], goal = [2, 1] }]
        obstacle = [{ at = [3, 3], radius = 0.5, velocity = [0, 0] }]";
    let level = loader.set("defaults.planner.w", "b").parse(text)?;
    assert_eq!((level.name(), level.warnings().len()), ("level", 0));

    let mut simulation = Simulation::new(&level);
    assert!(simulation.step() && simulation.time() == 0.02);
    let RobotState {
        name,
        pose,
        velocity,
        ranges,
        outcome,
        ..
    } = simulation.robots().next().unwrap();
    assert_eq!(
        (name, pose.at, velocity, ranges.len()),
        ("r0", Vec2::ONE, Vec2::ZERO, 4)
    );
    let report: Report = simulation.run();
    let RobotReport { reason, .. } = &report.robots[0];
    assert_eq!(
        (reason.as_deref(), outcome.map(Outcome::name)),
        (Some("0.5 2 true b"), Some("unreachable"))
    );
    assert_eq!(
        (report.path_length(), report.min_clearance(), report.plan),
        (0.0, 0.7, None::<PlanCosts>)
    );

    let _ = (
        SimulationPlugin::new(&Level::load("one-door")?),
        botyard::main as fn(Registry) -> std::process::ExitCode,
    );
    let _ = [
        TickSet::Sense,
        TickSet::Coordinate,
        TickSet::Plan,
        TickSet::Actuate,
        TickSet::Physics,
        TickSet::Measure,
    ];
    let _ = [
        Layer::Trails,
        Layer::Beams,
        Layer::Graph,
        Layer::Conflicts,
        Layer::Pheromone,
        Layer::Candidates,
    ];
    Ok(())
}

/// Each line of the sample is a command and words that its help or its output has.
#[test]
fn the_flags_keys_and_fields_of_the_first_release() {
    let folder = Folder::with_samples();
    for line in std::fs::read_to_string(repository("tests/samples/format-1/names.txt"))
        .unwrap()
        .lines()
    {
        let (command, names) = line.split_once(": ").unwrap();
        let printed = folder.botyard(command, 0);
        let words: Vec<_> = printed
            .split(|c: char| !c.is_alphanumeric() && c != '-' && c != '_')
            .collect();
        names
            .split(' ')
            .for_each(|name| assert!(words.contains(&name), "`botyard {command}` lacks {name}"));
    }
}
