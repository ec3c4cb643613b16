//! Edits what stations are for. A level without jobs gets a flow once it has stations to pick at and to drop at.

use super::{Draft, Part, lists};
use toml_edit::{Item, Value};

/// The groups that the editor offers. The first stands for none.
pub const GROUPS: &[&str] = &["none", "pick", "drop", "parking"];

impl Draft {
    /// `None` if the text gives the station a group of its own making.
    pub(super) fn group(&self, station: Part) -> Option<&'static str> {
        let written = self.value(station, "group").and_then(Value::as_str);
        let written = written.unwrap_or(GROUPS[0]);
        GROUPS.iter().copied().find(|group| *group == written)
    }

    pub(super) fn set_group(&mut self, station: Part, group: &str) {
        if group == GROUPS[0] {
            self.unset(station, "group");
        } else {
            self.set(station, "group", group.into());
        }
        self.drop_flows_without_an_end();

        let has_jobs = self.count("flow") > 0 || self.0.contains_key("jobs");
        if !has_jobs && self.has_station("pick") && self.has_station("drop") {
            self.add("flow", vec![("from", "pick".into()), ("to", "drop".into())]);
        }
    }

    pub(super) fn drop_flows_without_an_end(&mut self) {
        for flow in (0..self.count("flow")).rev() {
            let is_gone = |key: &str| {
                let end = self.0["flow"][flow].get(key).and_then(Item::as_str);
                end.is_some_and(|name| !self.has_station(name))
            };
            if is_gone("from") || is_gone("to") {
                lists::remove(&mut self.0["flow"], flow);
            }
        }
    }

    /// Of this name or group.
    fn has_station(&self, name: &str) -> bool {
        (0..self.count("station")).any(|station| {
            let group = self.value(Part::Station(station), "group");
            self.station_name(station) == name || group.and_then(Value::as_str) == Some(name)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_stations_and_a_fleet_make_a_level_with_jobs_until_one_goes() {
        let text = "[world]\nsize = [8, 8]\n[[station]]\nat = [1, 1]\n[[station]]\nat = [7, 7]\n";
        let mut draft = Draft::parse(text).unwrap();
        let level = |draft: &Draft| crate::Loader::default().parse(&draft.text()).unwrap();
        draft.set_count(crate::level::edit::Crowd::Fleet, 2);
        draft.set_group(Part::Station(0), "pick");
        assert!(level(&draft).work.is_none());

        draft.set_group(Part::Station(1), "drop");
        assert!(level(&draft).work.is_some());
        assert_eq!(level(&draft).robots.len(), 2);

        draft.delete(Part::Station(0));
        assert!(level(&draft).work.is_none());
    }
}
