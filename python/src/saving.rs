//! Writes a run as a replay or a video.

use crate::refusal;
use botyard::{Film, Progress, Recorder, Simulation};
use pyo3::prelude::*;
use std::path::{Path, PathBuf};

/// A file to be written, whose ending says what it is.
#[pyclass(frozen, from_py_object, module = "botyard._native")]
#[derive(Clone)]
pub struct Target {
    path: PathBuf,
    /// `None` for a replay.
    film: Option<Film>,
}

#[pymethods]
impl Target {
    #[new]
    fn new(path: PathBuf, size: [u32; 2], fps: f64, speed: f64) -> PyResult<Self> {
        if path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("replay"))
        {
            return Ok(Self { path, film: None });
        }
        let mut film = Film::default();
        film.size = size;
        film.fps = fps;
        film.speed = speed;
        film.check(&path).map_err(refusal)?;
        Ok(Self {
            path,
            film: Some(film),
        })
    }
}

impl Target {
    /// Records what `play` does to a simulation that has not begun.
    pub fn record(
        &self,
        simulation: &mut Simulation,
        progress: &Progress,
        play: impl FnOnce(&mut Simulation) -> PyResult<()>,
    ) -> PyResult<()> {
        let Some(film) = &self.film else {
            return write_replay(&self.path, simulation, progress, play);
        };
        let folder = tempfile::tempdir()?;
        let replay = folder.path().join("run.replay");
        write_replay(&replay, simulation, progress, play)?;
        film.write(&replay, &self.path, progress).map_err(refusal)
    }
}

fn write_replay(
    path: &Path,
    simulation: &mut Simulation,
    progress: &Progress,
    play: impl FnOnce(&mut Simulation) -> PyResult<()>,
) -> PyResult<()> {
    let recorder = Recorder::default().replay(path).map_err(refusal)?;
    simulation.record(recorder).map_err(refusal)?;
    play(simulation)?;
    if progress.is_cancelled() {
        return Err(refusal("the recording was interrupted"));
    }
    simulation.finish_recording().map_err(refusal)
}
