//! What the editor can set of a part that no drag can.

use super::{Draft, Part, as_number, flows::GROUPS, number, point, points};
use crate::{
    geometry::{Pose, Vec2, outline::rectangle_corners},
    level::defaults,
    limits,
    params::Param,
};
use toml_edit::{InlineTable, Item, Value};

pub(crate) type Setting = crate::params::Value;

/// A kind of body of which a level gives only the number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Crowd {
    Fleet,
    People,
}

impl Crowd {
    fn table(self) -> &'static str {
        match self {
            Self::Fleet => "fleet",
            Self::People => "people",
        }
    }
}

const DRIVES: &[&str] = &["diff", "omni", "car"];
const BODIES: &[&str] = &["disc", "rectangle", "polygon"];
/// The keys that make an obstacle move, which takes it off every map.
const MOTIONS: [&str; 4] = ["velocity", "velocities", "route", "wander"];
/// A new breakdown comes after this many seconds.
const BREAKDOWN_TIME: f64 = 5.0;

pub struct Property {
    pub param: Param,
    pub value: Setting,
}

impl Draft {
    pub fn properties(&self, part: Part) -> Vec<Property> {
        let params = match part {
            Part::Robot(_) => {
                let mut params = vec![
                    Param::choice("body", "Drag its handles to shape it", "disc", BODIES),
                    Param::choice("drive", "How it moves", "diff", DRIVES),
                    Param::switch(
                        "reverse",
                        "Whether a plan may have it drive backwards",
                        true,
                    ),
                ];
                if self
                    .inherited(part, "drive")
                    .and_then(Value::as_str)
                    .is_some_and(|drive| drive.eq_ignore_ascii_case("car"))
                {
                    params.push(Param::number(
                        "min_turn_radius",
                        "The radius of its tightest arc, m",
                        defaults::MIN_TURN_RADIUS,
                        0.01..=1e3,
                    ));
                }
                params.extend(self.breakdown_params(part));
                params
            }
            Part::Goal(..) | Part::Station(_) => {
                let mut params = vec![
                    Param::switch(
                        "heading",
                        "Whether a robot must face a given way. The round handle turns it",
                        false,
                    ),
                    Param::number("dwell", "Seconds that a robot stands there", 0.0, 0.0..=1e6),
                ];
                if matches!(part, Part::Station(_)) && self.group(part).is_some() {
                    let summary = "Jobs go from pick to drop, and idle robots to parking";
                    params.push(Param::choice("group", summary, GROUPS[0], GROUPS));
                    let summary =
                        "The most robots that are bound for it at once; at 0 the dispatcher judges";
                    params.push(Param::count("queue", summary, 0, 0..=limits::ROBOTS));
                }
                params
            }
            Part::Sensor(..) => vec![
                Param::number(
                    "fov_deg",
                    "The field of view",
                    defaults::FOV_DEG,
                    1.0..=360.0,
                ),
                Param::number(
                    "range",
                    "How far it sees, m",
                    defaults::SENSOR_RANGE,
                    0.1..=1e3,
                ),
            ],
            Part::Obstacle(_) if !MOTIONS.iter().any(|key| self.value(part, key).is_some()) => {
                vec![Param::switch(
                    "mapped",
                    "Whether planners know of it without sensing it",
                    true,
                )]
            }
            Part::Zone(_) => self.zone_params(part),
            Part::Obstacle(_) | Part::Ball(_) => Vec::new(),
        };
        let property = |param: Param| Property {
            value: self.setting(part, &param).unwrap_or(param.default),
            param,
        };
        params.into_iter().map(property).collect()
    }

    fn zone_params(&self, part: Part) -> Vec<Param> {
        let mut params = vec![
            Param::switch("keep_out", "No part of a robot enters", false),
            Param::number(
                "max_speed",
                "The speed limit, m/s; 0 is none",
                0.0,
                0.0..=1e3,
            ),
            Param::count(
                "capacity",
                "The most robots in it at once; 0 is any number",
                0,
                0..=limits::ROBOTS,
            ),
            Param::switch("one_way", "Whether robots keep to one direction", false),
        ];
        if self.value(part, "one_way_deg").is_some() {
            params.push(Param::number(
                "one_way_deg",
                "That direction, anticlockwise from +x",
                0.0,
                -360.0..=360.0,
            ));
        }
        params
    }

    fn breakdown(&self, part: Part) -> Option<&Item> {
        self.item(part)?.get("breakdown")
    }

    fn breakdown_params(&self, part: Part) -> Vec<Param> {
        let mut params = vec![Param::switch("breakdown", "Whether it breaks down", false)];
        if self.breakdown(part).is_some() {
            params.extend([
                Param::number("time", "When it breaks down, s", BREAKDOWN_TIME, 0.0..=1e6),
                Param::number("seconds", "For how long; 0 is for good", 0.0, 0.0..=1e6),
            ]);
        }
        params
    }

    fn set_in_breakdown(&mut self, part: Part, key: &str, seconds: f64) {
        let breakdown = self
            .table_mut(part)
            .and_then(|robot| robot.get_mut("breakdown"));
        let Some(table) = breakdown.and_then(Item::as_table_like_mut) else {
            return;
        };
        if key == "seconds" && seconds == 0.0 {
            table.remove(key);
        } else {
            table.insert(key, number(seconds).into());
        }
        table.fmt();
    }

    /// The tables whose `count` the seed places, each by its name.
    pub fn counts(&self) -> [(Crowd, Property); 2] {
        let fleet = Param::count(
            "Fleet",
            "Robots that the seed places",
            0,
            0..=limits::ROBOTS,
        );
        let people = Param::count("People", "How many walk the floor", 0, 0..=limits::PEOPLE);
        [(Crowd::Fleet, fleet), (Crowd::People, people)].map(|(crowd, param)| {
            let written = self
                .0
                .get(crowd.table())
                .and_then(|table| table.get("count"));
            let count = written.and_then(Item::as_integer).unwrap_or(0);
            let value = Setting::Count(count as usize);
            (crowd, Property { param, value })
        })
    }

    pub fn set_count(&mut self, crowd: Crowd, count: usize) {
        let table = self.0.entry(crowd.table()).or_insert_with(toml_edit::table);
        if let Some(table) = table.as_table_like_mut() {
            table.insert("count", toml_edit::value(count as i64));
        }
    }

    fn setting(&self, part: Part, param: &Param) -> Option<Setting> {
        let written = self.inherited(part, param.name);
        Some(match (param.name, param.default) {
            ("body", _) if self.sides(part).is_some() => Setting::Choice("rectangle"),
            ("body", _) if !self.polygon(part).is_empty() => Setting::Choice("polygon"),
            ("heading", _) => Setting::Switch(self.value(part, "heading_deg").is_some()),
            ("one_way", _) => Setting::Switch(self.value(part, "one_way_deg").is_some()),
            ("breakdown", _) => Setting::Switch(self.breakdown(part).is_some()),
            ("time" | "seconds", _) => Setting::Number(as_number(
                self.breakdown(part)?.get(param.name)?.as_value()?,
            )?),
            (_, Setting::Count(_)) => Setting::Count(as_number(written?)? as usize),
            (_, Setting::Switch(_)) => Setting::Switch(written?.as_bool()?),
            (_, Setting::Choice(_)) => {
                let word = written?.as_str()?;
                Setting::Choice(
                    param
                        .choices
                        .iter()
                        .find(|choice| choice.eq_ignore_ascii_case(word))?,
                )
            }
            _ => Setting::Number(as_number(written?)?),
        })
    }

    pub fn set_property(&mut self, part: Part, name: &str, setting: Setting) {
        match (name, setting) {
            ("body", Setting::Choice(body)) => self.set_body(part, body),
            ("group", Setting::Choice(group)) => self.set_group(part, group),
            ("heading", Setting::Switch(true)) => self.set(part, "heading_deg", 0.into()),
            ("heading", _) => self.unset(part, "heading_deg"),
            ("one_way", Setting::Switch(true)) => self.set(part, "one_way_deg", 0.into()),
            ("one_way", _) => self.unset(part, "one_way_deg"),
            ("max_speed", Setting::Number(speed)) if speed < 1e-3 => self.unset(part, name),
            ("breakdown", Setting::Switch(true)) => {
                let breakdown = InlineTable::from_iter([("time", number(BREAKDOWN_TIME))]);
                self.set(part, name, breakdown.into());
            }
            ("breakdown", _) | ("queue" | "capacity", Setting::Count(0)) => self.unset(part, name),
            ("time" | "seconds", Setting::Number(seconds)) => {
                self.set_in_breakdown(part, name, seconds)
            }
            (_, Setting::Switch(is_on)) => self.set(part, name, is_on.into()),
            (_, Setting::Choice(word)) => self.set(part, name, word.into()),
            (_, Setting::Number(value)) => self.set(part, name, number(value)),
            (_, Setting::Count(count)) => self.set(part, name, (count as i64).into()),
        }
    }

    /// The new body is as long and as wide as the old, as far as it can be.
    fn set_body(&mut self, part: Part, body: &str) {
        let radius = self
            .inherited(part, "radius")
            .and_then(as_number)
            .unwrap_or(defaults::RADIUS);
        let size = match (self.sides(part), self.polygon(part)) {
            (Some((_, size)), _) => size,
            (None, corners) if !corners.is_empty() => crate::geometry::Aabb::of(corners).size(),
            _ => Vec2::splat(2.0 * radius),
        };
        self.unset(
            part,
            if body == "disc" {
                "footprint"
            } else {
                "radius"
            },
        );
        match body {
            "disc" => self.set(part, "radius", number(size.min_element() / 2.0)),
            "rectangle" => self.set(part, "footprint", point(size)),
            _ => self.set(
                part,
                "footprint",
                points(rectangle_corners(Pose::default(), size)),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEVEL: &str = "[world]\nsize = [8, 8]\n[[robot]]\nstart = [1, 1]\n[[obstacle]]\nat = [4, 4]\nradius = 1\n";

    #[test]
    fn a_breakdown_is_added_timed_and_taken_away() {
        let mut draft = Draft::parse(LEVEL).unwrap();
        let robot = Part::Robot(0);
        draft.set_property(robot, "breakdown", Setting::Switch(true));
        draft.set_property(robot, "seconds", Setting::Number(2.5));
        draft.set_property(robot, "time", Setting::Number(1.5));
        assert!(
            draft
                .text()
                .contains("breakdown = { time = 1.5, seconds = 2.5 }"),
            "{}",
            draft.text()
        );

        draft.set_property(robot, "seconds", Setting::Number(0.0));
        assert!(
            draft.text().contains("breakdown = { time = 1.5 }"),
            "{}",
            draft.text()
        );
        draft.set_property(robot, "breakdown", Setting::Switch(false));
        assert_eq!(draft.text(), LEVEL);
    }

    #[test]
    fn people_and_unmapped_obstacles_reach_the_level() {
        let mut draft = Draft::parse(LEVEL).unwrap();
        draft.set_count(Crowd::People, 3);
        draft.set_property(Part::Obstacle(0), "mapped", Setting::Switch(false));
        let level = crate::Loader::default().parse(&draft.text()).unwrap();
        assert_eq!(level.people.count, 3);
        assert!(
            level
                .walls
                .is_clear(&crate::geometry::Capsule::disc(Vec2::splat(4.0), 1.5))
        );
    }
}
