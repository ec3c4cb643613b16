//! The planners that a level can name.

use super::{
    angle_accumulation, apf, apfiga, ball_picker, bug2, dynamic_apf, entry::PlannerEntry, external,
    navigator, orca, scheduled, simple,
};
use std::sync::Arc;

/// The planners that levels can name. The default holds the built-in ones.
#[derive(Debug, Clone)]
pub struct Registry(Vec<Arc<PlannerEntry>>);

impl Default for Registry {
    fn default() -> Self {
        let entries = [
            scheduled::entry(),
            simple::direct(),
            simple::constant(),
            apf::entry(),
            apfiga::entry(),
            angle_accumulation::entry(),
            bug2::entry(),
            dynamic_apf::entry(),
            ball_picker::entry(),
            navigator::entry(),
            orca::entry(),
            simple::manual(),
            external::ros(),
        ];
        Self(entries.map(Arc::new).into())
    }
}

impl Registry {
    /// Adds a planner. It takes the place of one with the same name.
    pub fn with(mut self, entry: PlannerEntry) -> Self {
        self.0
            .retain(|known| !known.name.eq_ignore_ascii_case(entry.name));
        self.0.push(Arc::new(entry));
        self
    }

    pub(crate) fn entries(&self) -> &[Arc<PlannerEntry>] {
        &self.0
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Arc<PlannerEntry>> {
        let plain = |name: &str| name.trim().to_lowercase().replace('_', "-");
        self.0
            .iter()
            .find(|entry| entry.name == name)
            .or_else(|| self.0.iter().find(|e| plain(e.name) == plain(name)))
    }
}
