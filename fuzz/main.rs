//! Coverage-guided fuzzing of every parser. `FUZZ_TARGET` picks one; `fuzz/run` builds and starts it.
//!
//! A finding is a panic, an overflow, more than 10 s or more than 4 GB. A refusal is no finding.
#![no_main]

use botyard::{Loader, fuzzing};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use std::{
    env, fs,
    io::{Read, Write},
    path::{Path, PathBuf},
    sync::OnceLock,
};

/// The length of a replay's signature and version.
const REPLAY_HEAD: usize = 20;
const FIGURES: [&str; 8] = [
    "paths",
    "speed",
    "clearance",
    "gantt",
    "matrices",
    "convergence",
    "throughput",
    "congestion",
];

enum Target {
    /// A file of `tests/samples/inputs`, and the level that names it.
    Input(&'static str, &'static str),
    /// A file of a sweep's folder.
    Sweep(&'static str),
    Replay,
    Flags,
    Answer,
}

static TARGET: OnceLock<Target> = OnceLock::new();

libfuzzer_sys::fuzz_target!(init: prepare(), |bytes: &[u8]| TARGET.get().unwrap().feed(bytes));

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A file in this process's own folder.
fn scratch(name: &str) -> String {
    static FOLDER: OnceLock<tempfile::TempDir> = OnceLock::new();
    FOLDER
        .get_or_init(|| tempfile::tempdir().unwrap())
        .path()
        .join(name)
        .to_str()
        .unwrap()
        .into()
}

fn files(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(repository(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn prepare() {
    let target = match env::var("FUZZ_TARGET").unwrap().as_str() {
        "level" => Target::Input("shapes.toml", "shapes.toml"),
        "ros" => Target::Input("ros.yaml", "ros.toml"),
        "image" => Target::Input("ros.pgm", "ros.toml"),
        "map" => Target::Input("grid.map", "grid.toml"),
        "scenario" => Target::Input("grid.scen", "grid.toml"),
        "plan" => Target::Input("grid.paths", "grid.toml"),
        "orders" => Target::Input("orders.csv", "orders.toml"),
        "gazebo" => Target::Input("gazebo.world", "gazebo.toml"),
        "collada" => Target::Input("mesh.dae", "meshes.toml"),
        "stl" => Target::Input("mesh.stl", "meshes.toml"),
        "obj" => Target::Input("mesh.obj", "meshes.toml"),
        "manifest" => Target::Sweep("sweep.json"),
        "journal" => Target::Sweep("results.jsonl"),
        "replay" => Target::Replay,
        "flags" => Target::Flags,
        "answer" => Target::Answer,
        other => panic!("there is no target `{other}`"),
    };
    for file in files("tests/samples/inputs").chain(files("tests/samples/format-1/sweep")) {
        fs::copy(&file, scratch(file.file_name().unwrap().to_str().unwrap())).unwrap();
    }
    let corpus = PathBuf::from(env::var_os("FUZZ_CORPUS").unwrap());
    for (number, seed) in target.seeds().into_iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
    TARGET.get_or_init(|| target);
}

impl Target {
    fn seeds(&self) -> Vec<Vec<u8>> {
        match self {
            Self::Input(file, _) | Self::Sweep(file) => {
                let more: Vec<_> = match *file {
                    "shapes.toml" => files("levels")
                        .filter(|file| file.metadata().unwrap().len() < 2000)
                        .collect(),
                    "grid.paths" => vec![repository("tests/cases/mapf/lacam.txt")],
                    "mesh.stl" => vec![repository("tests/cases/binary.stl")],
                    "ros.pgm" => vec![repository("docs/images/office.png")],
                    _ => Vec::new(),
                };
                more.into_iter()
                    .chain([scratch(file).into()])
                    .map(|file| fs::read(file).unwrap())
                    .collect()
            }
            Self::Replay => ["one-door", "tennis", "apfiga-gap", "maze", "fulfilment"]
                .map(replay_seed)
                .into(),
            Self::Flags => {
                vec![b"robot.*.planner={ kind = 'apf' }\nrobot[0].start=[1, 2]\nseed=1,2\n0..3,5\n1/2\n64x64".into()]
            }
            Self::Answer => vec![br#"{"commands": [[0.5, 0.1], [1, 0, -2e-3]]}"#.into()],
        }
    }

    fn feed(&self, bytes: &[u8]) {
        match self {
            Self::Input(file, level) => {
                fs::write(scratch(file), bytes).unwrap();
                let _ = Loader::default().load(scratch(level));
            }
            Self::Sweep(file) => {
                fs::write(scratch(file), bytes).unwrap();
                let _ = fs::remove_dir_all(scratch("merged"));
                fuzzing::command(&["merge", &scratch(""), "-o", &scratch("merged")]);
            }
            Self::Replay => show_replay(bytes),
            Self::Flags => pass_flags(&String::from_utf8_lossy(bytes)),
            Self::Answer => fuzzing::answer(&String::from_utf8_lossy(bytes)),
        }
    }
}

/// A short replay without its compression, which would turn nearly every change into the same refusal.
fn replay_seed(level: &str) -> Vec<u8> {
    fuzzing::command(&[
        "run",
        level,
        "--set=time_limit=0.1",
        "--replay",
        &scratch("seed.replay"),
    ]);
    let packed = fs::read(scratch("seed.replay")).unwrap();
    let mut plain = packed[..REPLAY_HEAD].to_vec();
    ZlibDecoder::new(&packed[REPLAY_HEAD..])
        .read_to_end(&mut plain)
        .unwrap();
    plain
}

/// Draws the replay too, because the reader's checks are there for the drawing.
fn show_replay(plain: &[u8]) {
    let (head, records) = plain.split_at(REPLAY_HEAD.min(plain.len()));
    let mut packer = ZlibEncoder::new(head.to_vec(), Compression::none());
    packer.write_all(records).unwrap();
    let replay = scratch("a.replay");
    fs::write(&replay, packer.finish().unwrap()).unwrap();
    match FIGURES
        .get(plain.iter().map(|byte| usize::from(*byte)).sum::<usize>() % (FIGURES.len() + 1))
    {
        Some(figure) => {
            fuzzing::command(&["plot", &replay, "--figure", figure, "-o", &scratch("a.svg")])
        }
        None => fuzzing::command(&[
            "record",
            &replay,
            "--size=64x64",
            "--to=0.1",
            "-o",
            &scratch("frames"),
        ]),
    }
}

/// Each line is the value of a fixed flag, so the fuzzer can name neither a program nor an output.
fn pass_flags(text: &str) {
    let mut lines = text.lines();
    let mut flag = |name: &str| format!("--{name}={}", lines.next().unwrap_or(""));
    fuzzing::command(&["check", "one-door", &flag("set"), &flag("set")]);
    fuzzing::command(&[
        "sweep",
        "gone.toml",
        "-o",
        &scratch("out"),
        &flag("vary"),
        &flag("seeds"),
        &flag("shard"),
    ]);
    fuzzing::command(&["plot", "gone.toml", "-o", &scratch("a.svg"), &flag("size")]);
}
