//! Damaged files are refused without a panic. `fuzz/` searches far longer.

use crate::support::*;
use botyard::Loader;
use rand::{RngExt, seq::IndexedRandom};

const WORDS: [&str; 16] = [
    "",
    "-1",
    "0",
    "1e308",
    "1e-300",
    "nan",
    "99999999999999999999",
    "[",
    "]",
    "\"",
    "\n",
    "<",
    "é",
    "\0",
    ",",
    "->",
];

#[test]
fn random_damage_to_each_format_is_survived() {
    for (target, level) in [
        ("shapes.toml", "shapes.toml"),
        ("grid.map", "grid.toml"),
        ("grid.scen", "grid.toml"),
        ("grid.paths", "grid.toml"),
        ("ros.yaml", "ros.toml"),
        ("ros.pgm", "ros.toml"),
        ("gazebo.world", "gazebo.toml"),
        ("mesh.dae", "meshes.toml"),
        ("mesh.stl", "meshes.toml"),
        ("mesh.obj", "meshes.toml"),
    ] {
        let (folder, mut rng) = (Folder::with_samples(), rng(0));
        let (clean, is_refused) = (folder.read(target).into_bytes(), || {
            Loader::default().load(folder.path(level)).is_err()
        });
        assert!(!is_refused());
        let damage = |_: &i32| {
            let mut bytes = clean.clone();
            for _ in 0..rng.random_range(1..4) {
                let (at, from) = (
                    rng.random_range(0..=bytes.len()),
                    rng.random_range(0..clean.len()),
                );
                let patches = [
                    WORDS.choose(&mut rng).unwrap().as_bytes(),
                    &clean[from..clean.len().min(from + 40)],
                ];
                let patch = *patches.choose(&mut rng).unwrap();
                bytes.splice(
                    at..bytes.len().min(at + rng.random_range(0..4)),
                    patch.iter().copied(),
                );
            }
            folder.write(target, &bytes);
            std::panic::catch_unwind(is_refused)
                .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&bytes)))
        };
        assert!((0..150).filter(damage).count() > 30, "{target}");
    }
}
