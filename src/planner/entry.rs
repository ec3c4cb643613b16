//! What the registry knows of a planner, and what a planner is built from.

use super::interface::Planner;
use crate::{
    params::{Param, Params},
    random::Rng,
    robot::{RobotSpec, SensorSpec},
};
use rand::SeedableRng;
use std::{fmt, sync::Arc};

/// What a planner is built from, once for each robot.
#[derive(Debug)]
#[non_exhaustive]
pub struct Setup<'a> {
    /// The robot that it will drive.
    pub robot: &'a RobotSpec,
    /// Its parameters.
    pub params: &'a Params,
    /// A seed of its own, derived from the level's. Draw all randomness from it to keep runs repeatable.
    pub seed: u64,
}

impl Setup<'_> {
    pub(crate) fn rng(&self) -> Rng {
        Rng::seed_from_u64(self.seed)
    }
}

/// What makes a robot's run complete.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Task {
    Goals,
    /// Goals, along the coordinator's route to its very end.
    Schedule,
    Balls,
    /// Goals, at the pace of a person or a program, who may stop for as long as they like.
    Manual,
}

type Build = dyn Fn(&Setup) -> Box<dyn Planner> + Send + Sync;

/// A planner's name, parameters and needs, and the way to build it.
#[derive(Clone)]
pub struct PlannerEntry {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) params: Vec<Param>,
    pub(crate) sensor: Option<fn(&RobotSpec) -> SensorSpec>,
    pub(crate) vision: f64,
    pub(crate) uses_map: bool,
    pub(crate) drives_cars: bool,
    pub(crate) meets_headings: bool,
    pub(crate) is_ros: bool,
    pub(crate) task: Task,
    pub(crate) build: Arc<Build>,
}

impl PlannerEntry {
    /// A planner that levels select by `name`, with a one-line `summary` for `botyard list`.
    pub fn new<P: Planner>(
        name: &'static str,
        summary: &'static str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        let build = Arc::new(move |setup: &Setup| Box::new(build(setup)) as Box<dyn Planner>);
        Self {
            name,
            summary,
            params: Vec::new(),
            sensor: None,
            vision: 0.0,
            uses_map: false,
            drives_cars: false,
            meets_headings: false,
            is_ros: false,
            task: Task::Goals,
            build,
        }
    }

    /// Declares the parameters that a level may set.
    pub fn params(self, params: impl IntoIterator<Item = Param>) -> Self {
        Self {
            params: params.into_iter().collect(),
            ..self
        }
    }

    /// The sensor that a robot gets when the level gives it none.
    pub fn sensor(self, sensor: fn(&RobotSpec) -> SensorSpec) -> Self {
        Self {
            sensor: Some(sensor),
            ..self
        }
    }

    /// The radius of vision that a robot gets when the level gives it none.
    pub fn vision(self, radius: f64) -> Self {
        Self {
            vision: radius,
            ..self
        }
    }

    /// Gives the planner the walls, as [`Observation::map`](crate::Observation::map). Without this it has only its senses.
    pub fn with_map(self) -> Self {
        Self {
            uses_map: true,
            ..self
        }
    }

    /// Says that it can drive a [car](crate::Drive::Car). Without this, a level that gives it one is refused.
    pub fn drives_cars(self) -> Self {
        Self {
            drives_cars: true,
            ..self
        }
    }

    /// Says that it turns to [`goal_heading`](crate::Observation::goal_heading). Without this, a level that gives it
    /// a goal with a heading is refused.
    pub fn meets_headings(self) -> Self {
        Self {
            meets_headings: true,
            ..self
        }
    }

    pub(crate) fn task(self, task: Task) -> Self {
        Self { task, ..self }
    }
}

impl fmt::Debug for PlannerEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
