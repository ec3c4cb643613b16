//! What a world has but the robots will not see, so that a floor is never silently empty.

use super::library::Library;
use crate::{files::excerpt, level::import::xml::Element};
use rustc_hash::FxHashSet;

/// More would bury the advice that follows them.
const MOST_NAMED: usize = 20;

#[derive(Default)]
pub struct Omissions {
    warnings: Vec<String>,
    /// What has been warned of. A model that is included many times is named once.
    subjects: FxHashSet<String>,
    lacks_files: bool,
}

impl Omissions {
    /// `subject` is a sentence without its full stop, or several.
    pub fn note(&mut self, element: &Element, subject: String) {
        if self.warnings.len() < MOST_NAMED && !self.subjects.contains(&subject) {
            self.warnings.push(element.fault(&subject).to_string());
        }
        self.subjects.insert(subject);
    }

    pub fn note_unread(&mut self, element: &Element, what: &str) {
        let remedy = "so robots will not see it. Put a box, a mesh or an [[obstacle]] in its place";
        self.note(element, format!("{what} is not read, {remedy}"));
    }

    pub fn note_missing(&mut self, element: &Element, what: &str, uri: &str) {
        self.lacks_files = true;
        self.note(
            element,
            format!(
                "{what}, `{}`, is not on disk, so robots will not see it",
                excerpt(uri)
            ),
        );
    }

    pub fn into_warnings(mut self, library: &Library) -> Vec<String> {
        let unnamed = self.subjects.len() - self.warnings.len();
        if unnamed > 0 {
            self.warnings.push(format!(
                "{unnamed} more parts of the world are missing or not read"
            ));
        }
        if self.lacks_files {
            self.warnings.push(format!(
                "each missing file was looked for {}. Add the folder that holds its model to world.model_paths, \
                 GAZEBO_MODEL_PATH or GZ_SIM_RESOURCE_PATH. `gz fuel download -u URI` fetches a Fuel model, and \
                 Gazebo Classic's stock models are in the repository osrf/gazebo_models",
                library.places()
            ));
        }
        self.warnings
    }
}
