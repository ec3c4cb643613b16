//! A level that has been loaded, and running it to its end.

use crate::{refusal, saving::Target, threads::interruptibly};
use botyard::{Drive, Loader, Report, Simulation};
use pyo3::prelude::*;
use std::{path::PathBuf, sync::Arc};

#[pyclass(frozen, module = "botyard._native")]
pub struct Level {
    pub level: Arc<botyard::Level>,
    /// The numbers of the robots that Python drives, in the order of its commands.
    #[pyo3(get)]
    pub controlled: Vec<usize>,
}

/// What Python asks to be loaded.
#[derive(FromPyObject)]
struct Request {
    path: Option<PathBuf>,
    text: String,
    seed: Option<u64>,
    sets: Vec<(String, String)>,
    /// `None` for all.
    control: Option<Vec<String>>,
    draws_trips: bool,
}

impl Request {
    fn load(&self) -> Result<botyard::Level, botyard::Error> {
        let mut loader = Loader::default();
        if let Some(seed) = self.seed {
            loader = loader.seed(seed);
        }
        for (key, value) in &self.sets {
            loader = loader.set(key, value);
        }
        loader = match &self.control {
            Some(names) => names
                .iter()
                .fold(loader, |loader, name| loader.control(name)),
            None => loader.control_all(),
        };
        if self.draws_trips {
            loader = loader.draw_trips();
        }
        match &self.path {
            Some(path) => loader.load(path),
            None => loader.parse(&self.text),
        }
    }

    fn controlled(&self, level: &botyard::Level) -> Vec<usize> {
        let number = |name: &String| level.robots().position(|robot| robot.name == *name);
        match &self.control {
            Some(names) => names.iter().filter_map(number).collect(),
            None => (0..level.robots().len()).collect(),
        }
    }
}

/// What Python needs to know of a robot's build.
#[derive(IntoPyObject)]
struct Build {
    name: String,
    is_omni: bool,
    max_speed: f64,
    max_turn_rate: f64,
    beams: usize,
    range: f64,
}

#[pymethods]
impl Level {
    #[new]
    fn new(py: Python, request: Request) -> PyResult<Self> {
        interruptibly(py, 0, move |_| {
            let level = request.load().map_err(refusal)?;
            Ok(Self {
                controlled: request.controlled(&level),
                level: Arc::new(level),
            })
        })
    }

    #[getter]
    fn seed(&self) -> u64 {
        self.level.seed()
    }

    #[getter]
    fn tick_rate(&self) -> f64 {
        self.level.tick_rate()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.level.warnings().to_vec()
    }

    #[getter]
    fn robots(&self) -> Vec<Build> {
        let builds = self.level.robots().map(|robot| Build {
            name: robot.name.clone(),
            is_omni: robot.drive == Drive::Omni,
            max_speed: robot.max_speed,
            max_turn_rate: robot.max_turn_rate,
            beams: robot.sensor.map_or(0, |sensor| sensor.beams),
            range: robot.sensor.map_or(0.0, |sensor| sensor.range),
        });
        builds.collect()
    }

    /// Gives the report as JSON.
    fn run(&self, py: Python, threads: usize, target: Option<Target>) -> PyResult<String> {
        let level = self.level.clone();
        interruptibly(py, threads, move |progress| {
            let mut simulation = Simulation::with_progress(&level, progress);
            let play = |simulation: &mut Simulation| {
                while !progress.is_cancelled() && simulation.step() {}
                Ok(())
            };
            match target {
                Some(target) => target.record(&mut simulation, progress, play)?,
                None => play(&mut simulation)?,
            }
            json(&simulation.report())
        })
    }
}

pub fn json(report: &Report) -> PyResult<String> {
    serde_json::to_string(report).map_err(refusal)
}
