//! Simulations of one level, stepped together.

use crate::{
    level::{self, Level},
    refusal,
    saving::Target,
    threads::{Crew, interruptibly},
    world::{CLOCK_COLUMNS, COLUMNS, Orders, Rows, World},
};
use botyard::Simulation;
use numpy::{
    IntoPyArray, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray3, PyUntypedArrayMethods,
};
use pyo3::{exceptions::PyIndexError, prelude::*};
use rayon::prelude::*;
use std::sync::Arc;

/// Clocks, states and scans, with a row for each world that was asked about.
type Arrays<'py> = (
    Bound<'py, PyArray2<f64>>,
    Bound<'py, PyArray3<f64>>,
    Bound<'py, PyArray3<f32>>,
);

#[pyclass(module = "botyard._native")]
pub struct Worlds {
    level: Arc<botyard::Level>,
    controlled: Vec<usize>,
    worlds: Vec<World>,
    observer: Observer,
}

/// Does something to worlds, and reads each while it is still in the cache.
struct Observer {
    crew: Crew,
    robots: usize,
    /// Those of the longest scan.
    beams: usize,
}

impl Observer {
    fn after<'py, T: Send>(
        &mut self,
        py: Python<'py>,
        tasks: Vec<(&mut World, T)>,
        act: impl Fn(&mut World, T) -> Result<(), botyard::Error> + Sync,
    ) -> PyResult<Arrays<'py>> {
        let (count, robots, beams) = (tasks.len(), self.robots, self.beams);
        let mut clocks = vec![0.0; count * CLOCK_COLUMNS];
        let mut states = vec![0.0; count * robots * COLUMNS];
        let mut scans = vec![0.0; count * robots * beams];

        let mut scans_left = &mut scans[..];
        let mut jobs = Vec::with_capacity(count);
        let rows = clocks
            .chunks_mut(CLOCK_COLUMNS)
            .zip(states.chunks_mut(robots * COLUMNS));
        for ((world, task), (clock, states)) in tasks.into_iter().zip(rows) {
            let scans = scans_left
                .split_off_mut(..robots * beams)
                .unwrap_or_default();
            jobs.push((
                world,
                task,
                Rows {
                    clock,
                    states,
                    scans,
                },
            ));
        }
        let work = |(world, task, rows): (&mut World, T, Rows)| {
            act(world, task)?;
            world.observe(rows);
            Ok::<_, botyard::Error>(())
        };
        self.crew
            .run(py, || jobs.into_par_iter().try_for_each(work))?
            .map_err(refusal)?;

        Ok((
            clocks.into_pyarray(py).reshape([count, CLOCK_COLUMNS])?,
            states.into_pyarray(py).reshape([count, robots, COLUMNS])?,
            scans.into_pyarray(py).reshape([count, robots, beams])?,
        ))
    }
}

#[pymethods]
impl Worlds {
    #[new]
    fn new(
        py: Python,
        loaded: &Level,
        seeds: Vec<u64>,
        threads: usize,
        keeps_moves: bool,
    ) -> PyResult<Self> {
        let level = loaded.level.clone();
        // A lone world's schedule is worth all cores.
        let builders = if seeds.len() == 1 { 0 } else { threads };
        let worlds = interruptibly(py, builders, move |progress| {
            let wanted = seeds.par_iter().filter(|_| !progress.is_cancelled());
            Ok(wanted
                .map(|seed| World::new(&level, *seed, keeps_moves, progress))
                .collect())
        })?;

        let sensors = loaded.level.robots().filter_map(|robot| robot.sensor);
        Ok(Self {
            level: loaded.level.clone(),
            controlled: loaded.controlled.clone(),
            worlds,
            observer: Observer {
                crew: Crew::new(threads),
                robots: loaded.level.robots().len(),
                beams: sensors.map(|sensor| sensor.beams).max().unwrap_or(0),
            },
        })
    }

    fn observe<'py>(&mut self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let tasks = self.worlds.iter_mut().map(|world| (world, ()));
        self.observer.after(py, tasks.collect(), |_, ()| Ok(()))
    }

    fn step<'py>(
        &mut self,
        py: Python<'py>,
        commands: PyReadonlyArray3<f64>,
        ticks: u64,
        is_in_robots_frame: bool,
    ) -> PyResult<Arrays<'py>> {
        let width = commands.shape()[2];
        if commands.shape()[..2] != [self.worlds.len(), self.controlled.len()]
            || !(2..=3).contains(&width)
        {
            return Err(refusal("the commands have the wrong shape"));
        }
        let orders = Orders {
            robots: &self.controlled,
            width,
            is_in_robots_frame,
            ticks,
        };
        // A copy, since another Python thread could write to the array while the GIL is released.
        let numbers = commands.to_vec()?;
        let length = self.controlled.len() * width;
        let worlds = self.worlds.iter_mut().enumerate();
        let tasks = worlds.map(|(number, world)| (world, &numbers[number * length..][..length]));
        self.observer.after(py, tasks.collect(), |world, numbers| {
            world.step(orders, numbers)
        })
    }

    /// `seeds` are pairs of a world's number and its new seed, by rising numbers.
    fn reset<'py>(&mut self, py: Python<'py>, seeds: Vec<(usize, u64)>) -> PyResult<Arrays<'py>> {
        let mut worlds = self.worlds.iter_mut().enumerate();
        let mut tasks = Vec::new();
        for (wanted, seed) in seeds {
            let (_, world) = worlds
                .find(|(number, _)| *number == wanted)
                .ok_or_else(|| no_world(wanted))?;
            tasks.push((world, seed));
        }
        self.observer.after(py, tasks, |world, seed| {
            world.reset(seed);
            Ok(())
        })
    }

    /// As JSON.
    fn report(&mut self, world: usize) -> PyResult<String> {
        level::json(&self.world(world)?.simulation.report())
    }

    fn render<'py>(
        &mut self,
        py: Python<'py>,
        world: usize,
        size: [u32; 2],
    ) -> PyResult<Bound<'py, PyArray3<u8>>> {
        let [width, height] = size;
        let simulation = &mut self
            .worlds
            .get_mut(world)
            .ok_or_else(|| no_world(world))?
            .simulation;
        let pixels = self
            .observer
            .crew
            .run(py, || simulation.render(width, height))?;
        let pixels = pixels.map_err(refusal)?.into_pyarray(py);
        pixels.reshape([height as usize, width as usize, 3])
    }

    /// Makes the world's run so far again, and records that.
    fn save(&mut self, py: Python, world: usize, target: Target) -> PyResult<()> {
        let level = self.level.clone();
        let world = self.world(world)?;
        let seed = world.seed;
        let moves = world.moves.clone().ok_or_else(|| {
            refusal(
                "one of many worlds keeps no history. Run its seed in a single world to save it",
            )
        })?;
        interruptibly(py, 0, move |progress| {
            let mut simulation = Simulation::with_progress(&level.with_seed(seed), progress);
            target.record(&mut simulation, progress, |simulation| {
                let mut wanted = moves.iter().take_while(|_| !progress.is_cancelled());
                wanted
                    .try_for_each(|next| next.play(simulation))
                    .map_err(refusal)
            })
        })
    }
}

impl Worlds {
    fn world(&mut self, number: usize) -> PyResult<&mut World> {
        self.worlds.get_mut(number).ok_or_else(|| no_world(number))
    }
}

fn no_world(number: usize) -> PyErr {
    PyIndexError::new_err(format!("there is no world {number}"))
}
