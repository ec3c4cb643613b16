//! A world's saved `<state>`, which wins over what its models declare.

use super::{model::Model, values};
use crate::{error::Result, level::import::xml::Element};
use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

/// Everything in it goes by its scoped name, such as `table::leg`.
#[derive(Default)]
pub struct State {
    /// In the world's frame.
    poses: FxHashMap<String, DAffine3>,
    scales: FxHashMap<String, DVec3>,
    deleted: FxHashSet<String>,
}

impl State {
    pub fn of(world: &Model) -> Result<Self> {
        let mut state = Self::default();
        for saved in world.members("state") {
            state.note_members(saved, "")?;
            let deletions = saved.all("deletions").flat_map(|list| list.children());
            state
                .deleted
                .extend(deletions.map(|name| name.text().into()));
        }
        Ok(state)
    }

    fn note_members(&mut self, parent: &Element, prefix: &str) -> Result<()> {
        for member in parent.all("model").chain(parent.all("link")) {
            let name = format!("{prefix}{}", member.name());
            self.note_members(member, &format!("{name}::"))?;
            if member.child("pose").is_some() {
                self.poses.insert(name.clone(), values::own_pose(member)?);
            }
            self.scales
                .insert(name, values::sizes_or(member, "scale", [1.0; 3])?.into());
        }
        Ok(())
    }

    pub fn pose(&self, name: &str) -> Option<DAffine3> {
        self.poses.get(name).copied()
    }

    /// It stretches each of the model's shapes along that shape's own axes, and moves none.
    pub fn scale(&self, name: &str) -> DVec3 {
        self.scales.get(name).copied().unwrap_or(DVec3::ONE)
    }

    pub fn is_deleted(&self, name: &str) -> bool {
        self.deleted.contains(name)
    }
}
