//! Gazebo worlds. The models' collisions become solids, and what those cover at a robot's height becomes walls.

mod collisions;
mod floor;
mod frames;
mod library;
mod model;
mod omissions;
mod section;
mod solid;
mod state;
mod values;

use super::{Files, Map, MapPart, MapSettings};
use crate::{
    error::{Error, Result},
    files::excerpt,
    limits,
};
use collisions::Collisions;
use floor::Profile;
use library::Library;
use model::Loader;
use section::{Band, Cutter};
use std::path::Path;

/// Robots drive over whatever is lower than this, in metres.
const GROUND_CLEARANCE: f64 = 0.01;

pub fn read(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    let mut loader = Loader::new(files, Library::new(path, &settings.model_paths));
    let world = loader.world(path)?;
    let collisions = collisions::gather(&world, &mut loader)?;

    let mut map = cut(&collisions, path, settings)?;
    map.warnings = loader.omissions.into_warnings(&loader.library);
    if map.parts.is_empty() && map.ground.is_empty() && !collisions.solids.is_empty() {
        map.warnings.push(format!(
            "{}: none of its models is at the robots' height. Check world.floor_height and world.robot_height",
            path.display()
        ));
    }
    Ok(map)
}

fn cut(collisions: &Collisions, path: &Path, settings: &MapSettings) -> Result<Map> {
    let solids = &collisions.solids;
    let profiles: Vec<_> = solids.iter().map(Profile::of).collect();
    let (floor, coverings) = match settings.floor_height {
        Some(given) => (given, vec![given; solids.len()]),
        None => {
            let guess = floor::site_height(&profiles, collisions.ground_plane);
            (guess, floor::covering_heights(&profiles, guess))
        }
    };

    let mut map = Map::default();
    let mut cutter = Cutter::default();
    let mut vertices = 0;
    for ((solid, profile), covering) in solids.iter().zip(&profiles).zip(coverings) {
        let band = Band {
            low: covering + GROUND_CLEARANCE,
            high: floor + settings.robot_height,
        };
        let model = excerpt(&solid.model);
        let fault = |fault: String| Error::in_file(path, format!("the model `{model}` {fault}"));
        if !profile.is_within(limits::COORDINATE) {
            return Err(fault(format!(
                "is over the limit of {} m from the origin. Check its pose and scale",
                limits::COORDINATE
            )));
        }
        if (floor - GROUND_CLEARANCE..=band.low).contains(&profile.top()) {
            map.ground.push(profile.bounds());
        }
        if band.low >= band.high || !band.meets(profile.bottom(), profile.top()) {
            continue;
        }

        let too_intricate = || {
            fault(format!(
                "takes the walls over the limit of {} vertices. Use a simpler mesh for collisions",
                limits::VERTICES
            ))
        };
        let section = cutter.cut(solid, band).ok_or_else(too_intricate)?;
        vertices += section.outlines.iter().map(Vec::len).sum::<usize>();
        if vertices > limits::VERTICES {
            return Err(too_intricate());
        }
        if !section.shapes.is_empty() || !section.outlines.is_empty() {
            map.parts.push(MapPart {
                label: format!(
                    "the model `{model}`; if that is floor, set world.floor_height = {:.3}",
                    profile.top()
                ),
                shapes: section.shapes,
                outlines: section.outlines,
            });
        }
    }
    Ok(map)
}
