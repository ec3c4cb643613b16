//! Helpers that the tests share.

use botyard::{Loader, Report, Simulation};
use rand::SeedableRng;
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

pub fn rng(seed: u64) -> rand_chacha::ChaCha8Rng {
    rand_chacha::ChaCha8Rng::seed_from_u64(seed)
}

pub fn run(text: &str) -> Report {
    Simulation::new(
        &Loader::default()
            .parse(text)
            .unwrap_or_else(|error| panic!("{error}\n{text}")),
    )
    .run()
}

pub fn run_with(level: impl AsRef<Path>, sets: &[(&str, &str)]) -> Report {
    let loader = sets.iter().fold(Loader::default(), |loader, (key, value)| {
        loader.set(key, value)
    });
    Simulation::new(&loader.load(level).unwrap()).run()
}

#[track_caller]
pub fn assert_passes(report: &Report) {
    assert!(
        report.passed,
        "{} with seed {}: {:?}",
        report.level, report.seed, report.failures
    );
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The paths in a folder of the repository.
pub fn files(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(repository(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

/// An empty folder to run the binary in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a sample of each input format in it.
    pub fn with_samples() -> Self {
        let folder = Self::new();
        for file in files("tests/samples/inputs") {
            fs::copy(&file, folder.0.path().join(file.file_name().unwrap())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_botyard"));
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.0.path())
            .env_remove("DISPLAY");
        command
    }

    /// Runs `botyard` with these arguments, checks its exit status, and gives all that it printed.
    #[track_caller]
    pub fn botyard(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert_eq!(output.status.code(), Some(status), "botyard {line}\n{text}");
        text
    }
}

/// Which of the places a small robot can stand on, as a row of `.` and `@`.
pub fn free(folder: &Folder, world: &str, places: &[[f64; 2]]) -> String {
    let stands = |place: &[f64; 2]| match Loader::default().load(folder.write(
        "a.toml",
        format!("world = {world}\nrobot = [{{ start = {place:?}, radius = 0.05 }}]"),
    )) {
        Ok(_) => '.',
        Err(error) if error.to_string().contains("starts at") => '@',
        Err(error) => panic!("{error}"),
    };
    places.iter().map(stands).collect()
}
