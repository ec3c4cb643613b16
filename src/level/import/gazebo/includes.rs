//! Finds the file of an included model.

use crate::{files, limits};
use std::{
    env,
    path::{Path, PathBuf},
};

/// Looks beside the file, in the usual `models` folders, and along Gazebo's own search paths.
pub fn find(owner: &Path, uri: &str) -> Option<PathBuf> {
    let name = Some(
        uri.trim_start_matches("model://")
            .trim_start_matches("file://"),
    )
    .filter(|name| !name.is_empty())?;
    let nearby = ["", "models/", "../models/", "../"]
        .map(|folder| files::beside(owner, &format!("{folder}{name}")));
    let variables = ["GAZEBO_MODEL_PATH", "GZ_SIM_RESOURCE_PATH"]
        .into_iter()
        .filter_map(env::var_os);
    let searched: Vec<_> = variables
        .flat_map(|paths| env::split_paths(&paths).collect::<Vec<_>>())
        .collect();
    let places = nearby
        .into_iter()
        .chain(searched.into_iter().map(|folder| folder.join(name)));
    places
        .flat_map(|place| {
            [
                configured(&place),
                Some(place.join("model.sdf")),
                Some(place),
            ]
        })
        .flatten()
        .find(|path| path.is_file())
}

/// The file that a model's `model.config` names. It lists them from the oldest SDF version to the newest.
fn configured(folder: &Path) -> Option<PathBuf> {
    let path = folder.join("model.config");
    let text = files::read::text(&path, limits::HEADER_BYTES).ok()?.text;
    super::Bulk::default().add(&text).ok()?;
    let config = roxmltree::Document::parse(text.trim_start()).ok()?;
    let name = config
        .root_element()
        .children()
        .rfind(|child| child.has_tag_name("sdf"))?
        .text()?;
    Some(files::beside(&path, name.trim()))
}
