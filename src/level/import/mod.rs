//! Files that a level names, a module for each format.

mod gazebo;
mod image;
mod lacam;
pub mod masks;
mod mesh;
mod movingai;
pub mod orders;
pub mod plan;
mod ros;
pub mod scenario;
mod xml;

use super::{Source, builtin};
use crate::{
    error::{Error, Result},
    files::{self, read, write},
    geometry::{Aabb, Grid, Pose, Shape, Vec2},
    hash::Fnv,
};
use std::path::{Path, PathBuf};

/// Reads the files of one level, and keeps a hash of all that it has read.
pub struct Files<'a> {
    source: &'a Source,
    hash: Fnv,
    pub warnings: Vec<String>,
}

impl<'a> Files<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut hash = Fnv::default();
        hash.bytes(source.text.as_bytes());
        Self {
            source,
            hash,
            warnings: Vec::from_iter(source.warning.clone()),
        }
    }

    pub fn beside(&self, name: &str) -> PathBuf {
        files::beside(&self.source.path, name)
    }

    pub fn text(&mut self, path: &Path, limit: u64) -> Result<String> {
        self.text_with(path, limit, &[])
    }

    /// `words` are likely to be in it, which tells a code page.
    pub fn text_with(&mut self, path: &Path, limit: u64, words: &[&str]) -> Result<String> {
        let built_in = builtin::companion(path).filter(|_| self.source.is_built_in);
        let text = match built_in {
            Some(text) => text.into(),
            None => {
                let read = read::text_with(path, limit, words)?;
                write::protect(path);
                self.warnings.extend(
                    read.warning
                        .filter(|warning| !self.warnings.contains(warning)),
                );
                read.text
            }
        };
        self.hash.bytes(text.as_bytes());
        Ok(text)
    }

    pub fn bytes(&mut self, path: &Path, limit: u64) -> Result<Vec<u8>> {
        write::protect(path);
        read::bytes(path, limit).inspect(|bytes| self.hash.bytes(bytes))
    }

    pub fn fingerprint(&mut self, overrides: &impl serde::Serialize) -> u64 {
        self.hash
            .bytes(&serde_json::to_vec(overrides).unwrap_or_default());
        self.hash.value()
    }
}

#[derive(Default)]
pub struct Map {
    pub grid: Option<Grid>,
    pub parts: Vec<MapPart>,
    /// The extents of slabs and carpets, which are floor.
    pub ground: Vec<Aabb>,
    pub warnings: Vec<String>,
}

/// Walls that a message can name.
pub struct MapPart {
    pub label: String,
    pub shapes: Vec<Shape>,
    /// Each with its solid on the left.
    pub outlines: Vec<Vec<Vec2>>,
}

/// What the level says about a map that does not say it itself.
pub struct MapSettings {
    pub origin: Vec2,
    pub resolution: f64,
    pub robot_height: f64,
    /// `None` leaves it to be guessed.
    pub floor_height: Option<f64>,
    pub model_paths: Vec<PathBuf>,
}

impl MapSettings {
    fn grid(&self, width: usize, blocked: Vec<bool>) -> Map {
        let origin = Pose {
            at: self.origin,
            heading: 0.0,
        };
        Map {
            grid: Some(Grid {
                width,
                height: blocked.len() / width,
                cell: self.resolution,
                origin,
                blocked,
            }),
            ..Map::default()
        }
    }
}

pub fn map(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    match files::ending(path).as_str() {
        "yaml" | "yml" => ros::read(files, path),
        "map" => movingai::read_map(files, path, settings),
        "png" | "pgm" | "pbm" | "ppm" | "pnm" | "bmp" | "jpg" | "jpeg" => {
            image::read_plain(files, path, settings)
        }
        "world" | "sdf" => gazebo::read(files, path, settings),
        _ => Err(Error::in_file(
            path,
            "is not a known kind of map. Use .yaml, .map, .png, .pgm, .bmp, .jpg, .world or .sdf",
        )),
    }
}

/// The lines that hold anything, trimmed, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
}
