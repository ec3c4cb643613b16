//! Writes generated levels for the suite `progress`: `cargo run --release --example mixed -- FOLDER COUNT`.

mod generator;

use std::{error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let folder = PathBuf::from(arguments.next().ok_or("name a folder")?);
    let count: u64 = arguments.next().ok_or("give a count")?.parse()?;
    for seed in 0..count {
        let generated = generator::generate(seed);
        fs::write(folder.join(format!("{seed}.toml")), generated.level)?;
        if let Some(map) = generated.map {
            fs::write(folder.join(format!("{seed}.map")), map)?;
        }
    }
    Ok(())
}
