//! Finds the station that a cell names.

use crate::{error::suggest, files::excerpt, jobs::StationId, robot::Station};
use rustc_hash::FxHashMap;

pub struct Names<'a> {
    stations: &'a [Station],
    exact: FxHashMap<&'a str, StationId>,
    /// A spreadsheet may change a name's case. `None` where that leaves a doubt.
    caseless: FxHashMap<String, Option<StationId>>,
}

impl<'a> Names<'a> {
    pub fn of(stations: &'a [Station]) -> Self {
        let mut exact = FxHashMap::default();
        let mut caseless = FxHashMap::default();
        for (id, station) in StationId::number(stations) {
            exact.insert(station.name.as_str(), id);
            let entry = caseless.entry(station.name.trim().to_lowercase());
            entry.and_modify(|known| *known = None).or_insert(Some(id));
        }
        Self {
            stations,
            exact,
            caseless,
        }
    }

    /// An apostrophe before a name keeps it from being a formula, as in the file that `--jobs` writes.
    pub fn find(&self, name: &str) -> Option<StationId> {
        let spellings = [name, name.strip_prefix('\'').unwrap_or(name)];
        let exact = spellings
            .iter()
            .find_map(|name| self.exact.get(name).copied());
        let caseless = || {
            spellings
                .iter()
                .find_map(|name| *self.caseless.get(&name.to_lowercase())?)
        };
        exact.or_else(caseless)
    }

    pub fn station(&self, name: &str) -> Result<StationId, String> {
        self.find(name).ok_or_else(|| {
            let remedy = match self.stations {
                [] => "add a [[station]] of that name to the level".into(),
                stations => suggest(name, stations.iter().map(|station| station.name.as_str())),
            };
            format!("the station `{}` is unknown; {remedy}", excerpt(name))
        })
    }
}
