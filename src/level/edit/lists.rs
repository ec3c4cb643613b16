//! Edits a robot's goals and sensors. One of either may be written under a key of its own, or several in a list.

use super::{Draft, Part, point};
use crate::geometry::{Pose, Vec2};
use toml_edit::{Array, InlineTable, Item, Value};

/// One of a robot's goals or sensors.
#[derive(Clone, Copy)]
pub struct Entry {
    single_key: &'static str,
    list_key: &'static str,
    index: usize,
}

impl Part {
    pub(super) fn entry(self) -> Option<Entry> {
        let (single_key, list_key, index) = match self {
            Self::Goal(_, index) => ("goal", "goals", index),
            Self::Sensor(_, index) => ("sensor", "sensors", index),
            _ => return None,
        };
        Some(Entry {
            single_key,
            list_key,
            index,
        })
    }
}

impl Entry {
    pub fn within(self, robot: &Item) -> Option<&Item> {
        match robot.get(self.single_key) {
            Some(only) => (self.index == 0).then_some(only),
            None => robot.get(self.list_key)?.get(self.index),
        }
    }

    pub fn within_mut(self, robot: &mut Item) -> Option<&mut Item> {
        let robot = robot.as_table_like_mut()?;
        if robot.contains_key(self.single_key) {
            return robot.get_mut(self.single_key).filter(|_| self.index == 0);
        }
        robot.get_mut(self.list_key)?.get_mut(self.index)
    }
}

pub fn remove(list: &mut Item, index: usize) {
    match list {
        Item::ArrayOfTables(tables) if index < tables.len() => _ = tables.remove(index),
        Item::Value(Value::Array(inline)) if index < inline.len() => _ = inline.remove(index),
        _ => {}
    }
}

impl Draft {
    /// The robot's own goals or sensors.
    pub(super) fn entries(
        &self,
        robot: usize,
        part: fn(usize, usize) -> Part,
    ) -> impl Iterator<Item = Part> {
        (0..)
            .map(move |index| part(robot, index))
            .take_while(|part| self.item(*part).is_some())
    }

    /// Gives a robot one more goal, after those that it has. On a station, that is the station.
    pub fn add_goal(&mut self, robot: usize, at: Vec2) -> Part {
        let is_hit = |station: &usize| {
            self.shape(Part::Station(*station))
                .is_some_and(|mark| mark.contains(at))
        };
        let Some(station) = (0..self.count("station")).find(is_hit) else {
            return self.add_entry(robot, Part::Goal, point(at));
        };
        self.add_entry(robot, Part::Goal, self.station_name(station).into());
        Part::Robot(robot)
    }

    /// Gives a robot one more sensor: the first at its front, facing ahead, and any other at its back.
    pub fn add_sensor(&mut self, robot: usize) -> Part {
        self.take_over_sensors(robot);
        let part = Part::Robot(robot);
        let to_own_frame = self.pose(part).map(|pose| Pose {
            at: pose.local_point(Vec2::ZERO),
            heading: -pose.heading,
        });
        let extent = self
            .shape(part)
            .zip(to_own_frame)
            .map(|(shape, frame)| shape.placed(frame).bounds());
        let is_first = self.entries(robot, Part::Sensor).next().is_none();
        let along = extent.map_or(
            0.0,
            |extent| if is_first { extent.max.x } else { extent.min.x },
        );

        let sensor = InlineTable::from_iter([
            ("at", point(Vec2::X * along)),
            ("angle_deg", if is_first { 0 } else { 180 }.into()),
            ("fov_deg", 180.into()),
        ]);
        self.add_entry(robot, Part::Sensor, sensor.into())
    }

    /// Copies into the robot's table what it has of the defaults' sensors, which a list of its own would hide.
    fn take_over_sensors(&mut self, robot: usize) {
        let part = Part::Robot(robot);
        let shared = |key: &str| self.0.get("defaults")?.get(key)?.clone().into_value().ok();
        let (single, list) = (shared("sensor"), shared("sensors"));
        let has = |key: &str| {
            self.item(part)
                .is_some_and(|table| table.get(key).is_some())
        };
        if has("sensors") {
            return;
        }

        if !has("sensor") {
            for (key, value) in [("sensor", single), ("sensors", list)] {
                if let Some(mut value) = value {
                    value.decor_mut().clear();
                    self.set(part, key, value);
                }
            }
        } else if let Some(Value::InlineTable(keys)) = single {
            for (key, value) in keys {
                if self.value(Part::Sensor(robot, 0), &key).is_none() {
                    self.set(Part::Sensor(robot, 0), &key, value);
                }
            }
        }
    }

    fn add_entry(&mut self, robot: usize, part: fn(usize, usize) -> Part, new: Value) -> Part {
        let added = part(robot, self.entries(robot, part).count());
        let (Some(entry), Some(table)) = (added.entry(), self.table_mut(Part::Robot(robot))) else {
            return added;
        };
        match (
            table.remove(entry.single_key).map(Item::into_value),
            table.get_mut(entry.list_key),
        ) {
            (_, Some(Item::Value(Value::Array(list)))) => list.push(new),
            (_, Some(tables)) => {
                // Only a list on one line can mix tables with places and names.
                let mut list = std::mem::take(tables).into_value().ok();
                if let Some(Value::Array(list)) = &mut list {
                    list.push(new);
                }
                table.remove(entry.list_key);
                self.set(
                    Part::Robot(robot),
                    entry.list_key,
                    list.unwrap_or(Array::new().into()),
                );
            }
            (Some(Ok(mut first)), _) => {
                let comment = first.decor().clone();
                first.decor_mut().clear();
                let mut list = Value::from(Array::from_iter([first, new]));
                *list.decor_mut() = comment;
                self.set(Part::Robot(robot), entry.list_key, list);
            }
            _ => self.set(Part::Robot(robot), entry.single_key, new),
        }
        added
    }

    pub(super) fn delete_entry(&mut self, part: Part) {
        let robot = part
            .robot()
            .and_then(|robot| self.table_mut(Part::Robot(robot)));
        let Some((table, entry)) = robot.zip(part.entry()) else {
            return;
        };
        table.remove(entry.single_key);
        if let Some(list) = table.get_mut(entry.list_key) {
            remove(list, entry.index);
        }
    }

    pub fn station_name(&self, station: usize) -> String {
        let name = self
            .value(Part::Station(station), "name")
            .and_then(Value::as_str);
        name.map_or_else(|| format!("s{station}"), str::to_owned)
    }

    /// A name that no station has.
    pub fn new_station_name(&self) -> String {
        let taken: Vec<_> = (0..self.count("station"))
            .map(|station| self.station_name(station))
            .collect();
        let mut names = (taken.len()..).map(|number| format!("s{number}"));
        names.find(|name| !taken.contains(name)).unwrap_or_default()
    }

    /// Before a station goes: robots lose their goals there, and later stations keep the names that they had by order.
    pub(super) fn drop_goals_at(&mut self, station: usize) {
        for later in station + 1..self.count("station") {
            if self.value(Part::Station(later), "name").is_none() {
                self.set(
                    Part::Station(later),
                    "name",
                    self.station_name(later).into(),
                );
            }
        }
        let name = self.station_name(station);
        for robot in 0..self.count("robot") {
            let goals: Vec<_> = self.entries(robot, Part::Goal).collect();
            for goal in goals.into_iter().rev() {
                if self.item(goal).and_then(Item::as_str) == Some(&name) {
                    self.delete_entry(goal);
                }
            }
        }
    }
}
