//! Whatever happens to a fleet, scheduled robots do not touch and do not deadlock.

use botyard::{Goal, Loader, Outcome, Simulation, Vec2};
use proptest::{prelude::*, sample::subsequence, test_runner::RngSeed};

/// Starts and goals. Between them lie the spots for pallets and walls, which leave each place room to turn.
const PLACES: [[f64; 2]; 9] = [
    [1.4, 1.4],
    [5.0, 1.4],
    [8.6, 1.4],
    [1.4, 5.0],
    [5.0, 5.0],
    [8.6, 5.0],
    [1.4, 8.6],
    [5.0, 8.6],
    [8.6, 8.6],
];
const SPOTS: [[f64; 2]; 4] = [[3.2, 3.2], [6.8, 3.2], [3.2, 6.8], [6.8, 6.8]];
const BODIES: [&str; 6] = [
    "radius = 0.3",
    "radius = 0.4\ndrive = 'omni'",
    "footprint = [1.0, 0.6]",
    "footprint = [0.8, 0.5]\ndrive = 'omni'",
    "footprint = [[0.7, 0], [0.3, 0.3], [-0.3, 0.3], [-0.3, -0.3], [0.3, -0.3]]",
    "footprint = [[0.7, 0.25], [-0.2, 0.25], [-0.2, -0.25], [0.7, -0.25]]\ndrive = 'car'\nmin_turn_radius = 0.7",
];

#[derive(Debug, Clone)]
struct Robot {
    body: usize,
    heading_deg: i32,
    max_speed: f64,
    stall_seconds: Option<f64>,
    /// When, and for how long unless it is for good.
    breakdown: Option<(f64, Option<f64>)>,
    goals_on_the_way: Vec<Stop>,
    /// When it gets another goal on the way, in place of those that it has left.
    change: Option<(u64, Stop)>,
}

#[derive(Debug, Clone)]
struct Stop {
    place: usize,
    heading_deg: Option<i32>,
    dwell: f64,
}

#[derive(Debug, Clone)]
struct Obstacle {
    side: f64,
    angle_deg: i32,
    is_mapped: bool,
}

#[derive(Debug, Clone)]
struct Case {
    seed: u16,
    robots: Vec<Robot>,
    starts: Vec<[f64; 2]>,
    ends: Vec<[f64; 2]>,
    obstacles: Vec<Option<Obstacle>>,
}

fn stop() -> impl Strategy<Value = Stop> {
    let dwell = prop_oneof![Just(0.0), 0.1..1.5];
    (0..PLACES.len(), prop::option::of(-180..180), dwell).prop_map(|(place, heading_deg, dwell)| {
        Stop {
            place,
            heading_deg,
            dwell,
        }
    })
}

fn robot() -> impl Strategy<Value = Robot> {
    let breakdown = prop::option::weighted(0.2, (0.0..10.0, prop::option::of(0.1..20.0)));
    let change = prop::option::weighted(0.4, (1..600u64, stop()));
    let goals = prop::collection::vec(stop(), 0..2);
    (
        0..BODIES.len(),
        -180..180,
        0.7..2.0,
        prop::option::of(0.1..2.0),
        breakdown,
        goals,
        change,
    )
        .prop_map(
            |(body, heading_deg, max_speed, stall_seconds, breakdown, goals_on_the_way, change)| {
                Robot {
                    body,
                    heading_deg,
                    max_speed,
                    stall_seconds,
                    breakdown,
                    goals_on_the_way,
                    change,
                }
            },
        )
}

fn case() -> impl Strategy<Value = Case> {
    let places = || subsequence(PLACES.to_vec(), 5).prop_shuffle();
    let obstacle =
        (0.3..1.4, 0..90, prop::bool::weighted(0.3)).prop_map(|(side, angle_deg, is_mapped)| {
            Obstacle {
                side,
                angle_deg,
                is_mapped,
            }
        });
    let obstacles = prop::collection::vec(prop::option::of(obstacle), SPOTS.len());
    (
        any::<u16>(),
        prop::collection::vec(robot(), 2..=5),
        places(),
        places(),
        obstacles,
    )
        .prop_map(|(seed, robots, starts, ends, obstacles)| Case {
            seed,
            robots,
            starts,
            ends,
            obstacles,
        })
}

impl Stop {
    fn toml(&self) -> String {
        let heading = self.heading_deg.map_or(String::new(), |degrees| {
            format!(", heading_deg = {degrees}")
        });
        format!(
            "{{ at = {:?}, dwell = {:?}{heading} }}, ",
            PLACES[self.place], self.dwell
        )
    }

    fn goal(&self) -> Goal {
        let goal = Goal::at(PLACES[self.place].into()).dwelling(self.dwell);
        self.heading_deg
            .map_or(goal, |degrees| goal.facing(f64::from(degrees).to_radians()))
    }
}

impl Case {
    fn level(&self) -> String {
        let mut text = format!(
            "seed = {}\nworld.size = [10, 10]\ncoordination.method = 'fleet'\n",
            self.seed
        );
        for ((robot, start), end) in self.robots.iter().zip(&self.starts).zip(&self.ends) {
            let Robot {
                heading_deg,
                max_speed,
                ..
            } = robot;
            let on_the_way: String = robot.goals_on_the_way.iter().map(Stop::toml).collect();
            text += &format!(
                "[[robot]]\nstart = {start:?}\nheading_deg = {heading_deg}\nmax_speed = {max_speed}\n"
            );
            text += &format!("goals = [{on_the_way}{end:?}]\n{}\n", BODIES[robot.body]);
            if let Some(seconds) = robot.stall_seconds {
                text += &format!("stall = {{ chance = 0.2, seconds = {seconds} }}\n");
            }
            if let Some((time, seconds)) = robot.breakdown {
                text += &format!("breakdown.time = {time}\n");
                text.extend(seconds.map(|seconds| format!("breakdown.seconds = {seconds}\n")));
            }
        }
        for (obstacle, spot) in self.obstacles.iter().zip(SPOTS) {
            if let Some(Obstacle {
                side,
                angle_deg,
                is_mapped,
            }) = obstacle
            {
                text += &format!(
                    "[[obstacle]]\nshape = 'box'\nat = {spot:?}\nsize = [{side}, {side}]\nangle_deg = {angle_deg}\nmapped = {is_mapped}\n"
                );
            }
        }
        text
    }

    fn run(&self) -> botyard::Report {
        let mut simulation = Simulation::new(&Loader::default().parse(&self.level()).unwrap());
        let ids: Vec<_> = simulation.robots().map(|robot| robot.id).collect();
        for tick in 1.. {
            for (index, robot) in self.robots.iter().enumerate() {
                if let Some((_, stop)) = robot.change.as_ref().filter(|(when, _)| *when == tick) {
                    let end = Goal::at(Vec2::from(self.ends[index]));
                    simulation
                        .assign_goals(ids[index], [stop.goal(), end])
                        .unwrap();
                }
            }
            if !simulation.step() {
                break;
            }
        }
        simulation.run()
    }
}

/// `CHAOS_CASES` and `CHAOS_SEED` ask for a longer or another run.
fn config() -> ProptestConfig {
    let number = |name: &str| std::env::var(name).ok().and_then(|text| text.parse().ok());
    ProptestConfig {
        cases: number("CHAOS_CASES").unwrap_or(40),
        rng_seed: RngSeed::Fixed(number("CHAOS_SEED").unwrap_or(1).into()),
        max_shrink_iters: 200,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_mix_of_bodies_delays_breakdowns_pallets_and_new_goals_gives_a_contact_or_a_deadlock(case in case()) {
        let report = case.run();
        prop_assert_eq!(report.contacts, 0, "{}", case.level());

        // Only a wreck can take a goal or a way for good.
        let has_wreck = case.robots.iter().any(|robot| matches!(robot.breakdown, Some((_, None))));
        for robot in &report.robots {
            let is_explained = has_wreck && matches!(robot.outcome, Outcome::Broken | Outcome::Unreachable);
            prop_assert!(robot.outcome == Outcome::Arrived || is_explained, "{:?}\n{}", robot, case.level());
        }
    }
}
