//! One simulation, as rows of numbers.

use botyard::{BodyId, Command, Level, Outcome, Progress, Simulation, Vec2};

/// The numbers of one robot's state, in the order that `botyard/_state.py` names.
pub const COLUMNS: usize = 13;
/// A world's time, and 1 if its run has ended.
pub const CLOCK_COLUMNS: usize = 2;

/// A robot's outcome is given as its number in this list, or as -1 while it has none.
const OUTCOMES: [Outcome; 7] = [
    Outcome::Arrived,
    Outcome::Timeout,
    Outcome::Stuck,
    Outcome::Unreachable,
    Outcome::Broken,
    Outcome::Error,
    Outcome::Removed,
];

pub fn outcome_names() -> [&'static str; 7] {
    OUTCOMES.map(Outcome::name)
}

/// How the numbers of a command are meant.
#[derive(Clone, Copy)]
pub struct Orders<'a> {
    /// The number of the robot that each command is for.
    pub robots: &'a [usize],
    /// 2 for a speed and a turn rate, 3 for a velocity and a turn rate.
    pub width: usize,
    /// Whether a velocity is forward and left, and not along x and y.
    pub is_in_robots_frame: bool,
    pub ticks: u64,
}

/// Commands, and the ticks for which they held.
#[derive(Clone)]
pub struct Move {
    commands: Vec<(BodyId, Command)>,
    ticks: u64,
}

impl Move {
    pub fn play(&self, simulation: &mut Simulation) -> Result<(), botyard::Error> {
        for (robot, command) in &self.commands {
            simulation.drive(*robot, *command)?;
        }
        for _ in 0..self.ticks {
            if !simulation.step() {
                break;
            }
        }
        Ok(())
    }
}

/// Where one world's state is written.
pub struct Rows<'a> {
    pub clock: &'a mut [f64],
    pub states: &'a mut [f64],
    pub scans: &'a mut [f32],
}

pub struct World {
    pub simulation: Simulation,
    pub seed: u64,
    /// All since the last reset, if they are kept. A run is saved by making it again from these.
    pub moves: Option<Vec<Move>>,
    robots: Vec<Known>,
}

/// What is remembered of a robot from step to step.
struct Known {
    id: BodyId,
    believed_heading: f64,
    /// It stays once the robot has reached its last.
    goal: Vec2,
}

impl World {
    pub fn new(level: &Level, seed: u64, keeps_moves: bool, progress: &Progress) -> Self {
        let mut world = Self {
            simulation: Simulation::with_progress(&level.with_seed(seed), progress),
            seed,
            moves: keeps_moves.then(Vec::new),
            robots: Vec::new(),
        };
        world.meet_robots();
        world
    }

    pub fn reset(&mut self, seed: u64) {
        self.simulation.reset(seed);
        self.seed = seed;
        self.moves.iter_mut().for_each(Vec::clear);
        self.meet_robots();
    }

    fn meet_robots(&mut self) {
        let robots = self.simulation.robots().map(|robot| Known {
            id: robot.id,
            believed_heading: robot.believed_pose.heading,
            goal: Vec2::NAN,
        });
        self.robots = robots.collect();
    }

    /// Does nothing once the run has ended.
    pub fn step(&mut self, orders: Orders, numbers: &[f64]) -> Result<(), botyard::Error> {
        if self.simulation.is_over() {
            return Ok(());
        }
        let rows = orders.robots.iter().zip(numbers.chunks_exact(orders.width));
        let commands = rows.map(|(robot, row)| {
            let robot = &self.robots[*robot];
            (
                robot.id,
                command(
                    row,
                    orders.is_in_robots_frame.then_some(robot.believed_heading),
                ),
            )
        });
        let next = Move {
            commands: commands.collect(),
            ticks: orders.ticks,
        };
        next.play(&mut self.simulation)?;
        if let Some(moves) = &mut self.moves {
            moves.push(next);
        }
        Ok(())
    }

    /// A scan that is shorter than the row is filled up with NaN.
    pub fn observe(&mut self, rows: Rows) {
        self.simulation.sense();
        let is_over = self.simulation.is_over();
        rows.clock
            .copy_from_slice(&[self.simulation.time(), is_over.into()]);

        let beams = rows.scans.len() / self.robots.len();
        for (number, (robot, known)) in self.simulation.robots().zip(&mut self.robots).enumerate() {
            known.believed_heading = robot.believed_pose.heading;
            known.goal = robot.goals.first().copied().unwrap_or(known.goal);
            let outcome = OUTCOMES
                .iter()
                .position(|each| Some(*each) == robot.outcome);
            rows.states[number * COLUMNS..][..COLUMNS].copy_from_slice(&[
                robot.pose.at.x,
                robot.pose.at.y,
                robot.pose.heading,
                robot.believed_pose.at.x,
                robot.believed_pose.at.y,
                robot.believed_pose.heading,
                robot.velocity.x,
                robot.velocity.y,
                robot.turn_rate,
                known.goal.x,
                known.goal.y,
                robot.contacts as f64,
                outcome.map_or(-1.0, |code| code as f64),
            ]);

            let (scan, rest) =
                rows.scans[number * beams..][..beams].split_at_mut(robot.ranges.len());
            for (cell, range) in scan.iter_mut().zip(robot.ranges) {
                *cell = *range as f32;
            }
            rest.fill(f32::NAN);
        }
    }
}

/// With a `heading`, a velocity is in the frame of a robot that faces that way.
fn command(row: &[f64], heading: Option<f64>) -> Command {
    let turn_rate = row[row.len() - 1];
    let velocity = Vec2::new(row[0], row[1]);
    match heading {
        _ if row.len() == 2 => Command::Forward {
            speed: row[0],
            turn_rate,
        },
        Some(_) if velocity.y == 0.0 => Command::Forward {
            speed: row[0],
            turn_rate,
        },
        Some(heading) => Command::Velocity {
            velocity: Vec2::from_angle(heading).rotate(velocity),
            turn_rate,
        },
        None => Command::Velocity {
            velocity,
            turn_rate,
        },
    }
}
