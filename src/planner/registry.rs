//! The planners that a level can name.

use super::{
    Param, Params, Planner, RobotSpec, SensorSpec, angle_accumulation, apf, apfiga, ball_picker,
    bug2, dynamic_apf, navigator, orca, scheduled, simple,
};
use crate::random::Rng;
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
    /// Goals, at the pace of a person who may stop for as long as they like.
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

    pub(crate) fn with_map(self) -> Self {
        Self {
            uses_map: true,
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

/// The planners that levels can name. The default holds the built-in ones.
#[derive(Debug, Clone)]
pub struct Registry(Vec<Arc<PlannerEntry>>);

impl Default for Registry {
    fn default() -> Self {
        let entries = [
            scheduled::entry(),
            simple::direct(),
            simple::constant(),
            apf::entry(),
            apfiga::entry(),
            angle_accumulation::entry(),
            bug2::entry(),
            dynamic_apf::entry(),
            ball_picker::entry(),
            navigator::entry(),
            orca::entry(),
            simple::manual(),
        ];
        Self(entries.map(Arc::new).into())
    }
}

impl Registry {
    /// Adds a planner. It takes the place of one with the same name.
    pub fn with(mut self, entry: PlannerEntry) -> Self {
        self.0
            .retain(|known| !known.name.eq_ignore_ascii_case(entry.name));
        self.0.push(Arc::new(entry));
        self
    }

    pub(crate) fn entries(&self) -> &[Arc<PlannerEntry>] {
        &self.0
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Arc<PlannerEntry>> {
        let plain = |name: &str| name.trim().to_lowercase().replace('_', "-");
        self.0
            .iter()
            .find(|entry| entry.name == name)
            .or_else(|| self.0.iter().find(|e| plain(e.name) == plain(name)))
    }
}
