//! From text to a checked [`Level`].
//!
//! The text becomes a [`tree`], takes the command line's [`overrides`], is checked against the [`keys`], and is
//! built into a level, whose geometry is checked last. All faults are gathered and reported together.

mod access;
mod additions;
mod backslashes;
pub(crate) mod builtin;
mod bulk;
mod checks;
mod control;
mod defaults;
#[cfg(feature = "viewer")]
pub(crate) mod edit;
#[cfg(test)]
mod edit_tests;
mod faults;
mod fleet;
mod footprint;
mod goals;
mod import;
pub(crate) mod json_schema;
mod key;
mod keys;
mod loader;
mod names;
mod obstacles;
mod overrides;
mod people;
mod planners;
mod prospects;
mod robot_keys;
mod robots;
mod scatter;
mod source;
mod suspicions;
mod tree;
mod validate;
mod work;
mod world;
mod zones;

pub(crate) use access::Access;
pub use additions::{NewObstacle, NewRobot};
pub(crate) use control::Control;
pub use loader::Loader;
pub(crate) use people::People;
pub(crate) use source::Source;

use crate::{
    coordination,
    error::Result,
    geometry::{Pose, Shape, Vec2, Walls, place},
    ids::RobotId,
    params::Params,
    planner::PlannerEntry,
    robot::{Goal, Outcome, RobotSpec, Station},
};
use std::{
    path::Path,
    sync::{Arc, Mutex},
};

/// The newest level format that this version reads.
pub(crate) const FORMAT: u64 = 1;

/// A level that has passed its checks and can be run.
#[derive(Debug, Clone)]
pub struct Level {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) seed: u64,
    pub(crate) time_limit: f64,
    pub(crate) tick_rate: f64,
    pub(crate) walls: Arc<Walls>,
    /// The same as robots plan with them, under the zones.
    pub(crate) drivable: Arc<Walls>,
    pub(crate) robots: Vec<Arc<Robot>>,
    fleet: fleet::Fleet,
    stations: Arc<goals::Stations>,
    /// `None` without jobs.
    pub(crate) work: Option<Arc<crate::jobs::Work>>,
    /// Those that have been worked out. Clones of the level share them.
    accesses: Arc<Mutex<Vec<Arc<Access>>>>,
    pub(crate) obstacles: Vec<Obstacle>,
    pub(crate) people: People,
    /// The balls that the level places itself.
    pub(crate) balls: Vec<Ball>,
    pub(crate) scattered_balls: usize,
    pub(crate) coordination: coordination::Settings,
    /// Another solver's plan, to be executed as it is.
    pub(crate) imported_plan: Option<coordination::CellPlan>,
    pub(crate) expect: Expect,
    /// `[defaults]` and the planners, for robots that are spawned later.
    robot_defaults: tree::Node,
    registry: crate::planner::Registry,
    /// Whether a planner process will drive every robot, in place of the planners that the level names.
    has_planner_process: bool,
    /// Whether the program that steps the simulation drives every robot.
    pub(crate) is_all_controlled: bool,
    pub(crate) warnings: Vec<String>,
    /// A hash of the text, the overrides and every file read, by which a sweep knows that nothing has changed.
    pub(crate) fingerprint: u64,
}

impl Level {
    /// Loads a `.toml` file, a map, a MovingAI `.scen` file or a built-in level. [`Loader`] gives more control.
    pub fn load(level: impl AsRef<Path>) -> Result<Self> {
        Loader::default().load(level)
    }

    /// The level's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The seed that a run of it begins with.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The same level with another seed, as `--seed` gives it. The walls are shared.
    pub fn with_seed(&self, seed: u64) -> Self {
        let mut level = self.clone();
        level.reseed(seed);
        level
    }

    /// Ticks in a simulated second.
    pub fn tick_rate(&self) -> f64 {
        self.tick_rate
    }

    /// The bodies and limits of its robots, in order.
    pub fn robots(&self) -> impl ExactSizeIterator<Item = &RobotSpec> {
        self.robots.iter().map(|robot| &robot.spec)
    }

    /// What is legal in the level but suspect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The goal that the station of this name stands for.
    pub fn station(&self, name: &str) -> Option<Goal> {
        let station = self.stations().iter().find(|station| station.name == name);
        station.map(|station| station.goal)
    }

    pub(crate) fn stations(&self) -> &[Station] {
        &self.stations.all
    }

    pub(crate) fn ros_robots(&self) -> impl Iterator<Item = RobotId> {
        let robots = RobotId::number(&self.robots);
        robots.filter_map(|(id, robot)| robot.planner.is_ros.then_some(id))
    }

    pub(crate) fn dt(&self) -> f64 {
        self.tick_rate.recip()
    }

    pub(crate) fn last_tick(&self) -> u64 {
        (self.time_limit * self.tick_rate - 1e-6).ceil() as u64
    }

    /// The obstacles that are no part of the walls.
    pub(crate) fn movers(&self) -> impl Iterator<Item = &Obstacle> {
        self.obstacles
            .iter()
            .filter(|obstacle| !obstacle.is_mapped())
    }

    /// Whether it holds what no map shows: people, obstacles that move or are unmapped, or a breakdown.
    pub(crate) fn has_surprises(&self) -> bool {
        self.people.count > 0
            || self.movers().next().is_some()
            || self.robots.iter().any(|robot| robot.breakdown.is_some())
    }

    /// What is wrong with a goal for this robot, as in "a goal at (1.00, 2.00), in a wall".
    pub(crate) fn goal_fault(&self, robot: &RobotSpec, goal: &Goal) -> Option<String> {
        checks::goal_fault(robot, goal, &self.walls).or_else(|| {
            let fault = checks::goal_fault(robot, goal, &self.drivable);
            fault.map(|_| format!("a goal at {}, in a keep-out zone", place(goal.at)))
        })
    }

    /// Whether the lifelong solver may take the run on. A level that names another method, or brings a plan, gets that.
    pub(crate) fn leaves_the_method_open(&self) -> bool {
        let is_open = matches!(self.coordination.general.method, "auto" | "fleet");
        self.work.is_some() || (is_open && self.imported_plan.is_none())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Robot {
    pub spec: RobotSpec,
    pub start: Pose,
    pub goals: Vec<Goal>,
    pub planner: Arc<PlannerEntry>,
    pub params: Params,
    pub odometry_noise: f64,
    pub heading_noise: f64,
    pub stall_chance: f64,
    pub stall_seconds: f64,
    /// Seconds without progress after which it is stuck.
    pub patience: f64,
    pub breakdown: Option<Breakdown>,
    /// The outcomes that it is held to, in place of the level's.
    pub expected: Option<Vec<Outcome>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Breakdown {
    pub time: f64,
    /// `None` for good.
    pub seconds: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Obstacle {
    pub name: String,
    pub shape: Shape,
    /// Its `at`, or else its first point.
    pub anchor: Vec2,
    pub motion: Option<Motion>,
    /// Whether the level keeps it off the map although it stands.
    pub is_hidden: bool,
}

impl Obstacle {
    pub fn is_mapped(&self) -> bool {
        self.motion.is_none() && !self.is_hidden
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Motion {
    Timed(Vec<TimedVelocity>),
    Route { points: Vec<Vec2>, speed: f64 },
    Wander(f64),
}

/// A velocity, and the time from which it holds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimedVelocity {
    pub from: f64,
    pub velocity: Vec2,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Ball {
    pub at: Vec2,
    pub radius: f64,
    pub velocity: Vec2,
}

impl Ball {
    pub fn name(index: usize) -> String {
        format!("b{index}")
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Expect {
    pub outcomes: Vec<Outcome>,
    pub max_contacts: Option<u64>,
    pub max_moving_contacts: Option<u64>,
    pub max_time: Option<f64>,
    pub max_path_length: Option<f64>,
    pub min_clearance: Option<f64>,
    pub min_jobs_per_hour: Option<f64>,
    pub max_lead_time: Option<f64>,
    pub max_lead_time_p95: Option<f64>,
    pub max_standstill: Option<f64>,
    /// Without it, only the failures that the level means to happen are allowed.
    pub max_jobs_failed: Option<u64>,
}

impl Expect {
    /// The outcomes that a robot is held to.
    pub fn outcomes_of<'a>(&'a self, robot: &'a Robot) -> &'a [Outcome] {
        robot.expected.as_deref().unwrap_or(&self.outcomes)
    }
}
