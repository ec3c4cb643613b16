//! Edits a level's text in place, so that its comments and order survive.

mod flows;
mod lists;
mod properties;

pub(crate) use properties::{Crowd, Property, Setting};

use super::{backslashes::with_forward_slashes, defaults};
use crate::geometry::{Pose, Shape, Vec2};
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

/// Something in the text that can be picked. Numbers count the text's own tables.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    Obstacle(usize),
    Zone(usize),
    Ball(usize),
    /// A robot, and which of its goals.
    Goal(usize, usize),
    /// A robot, and which of its own sensors.
    Sensor(usize, usize),
    Station(usize),
    Robot(usize),
}

/// What a drag takes hold of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Handle {
    Whole,
    Size,
    Turn,
    Point(usize),
}

#[derive(Clone)]
pub struct Draft(DocumentMut);

const SMALLEST: f64 = 0.02;
/// The radii of the marks by which parts without a size are picked, in metres.
const GOAL_RADIUS: f64 = 0.15;
const STATION_RADIUS: f64 = 0.25;
const SENSOR_RADIUS: f64 = 0.06;

fn number(value: f64) -> Value {
    ((value * 1000.0).round() / 1000.0 + 0.0).into()
}

pub fn point(at: Vec2) -> Value {
    Array::from_iter([number(at.x), number(at.y)]).into()
}

pub fn points(all: impl IntoIterator<Item = Vec2>) -> Value {
    Array::from_iter(all.into_iter().map(point)).into()
}

pub fn snapped(point: Vec2, grid: Option<f64>) -> Vec2 {
    grid.map_or(point, |grid| (point / grid).round() * grid)
}

/// The direction's angle.
fn snapped_degrees(direction: Vec2, grid: Option<f64>) -> f64 {
    const STEP: f64 = 15.0;

    let degrees = direction.to_angle().to_degrees();
    if grid.is_some() {
        (degrees / STEP).round() * STEP
    } else {
        degrees
    }
}

fn as_number(value: &Value) -> Option<f64> {
    let whole = value.as_integer().map(|whole| whole as f64);
    value
        .as_float()
        .or(whole)
        .filter(|number| number.is_finite())
}

fn as_point(value: &Value) -> Option<Vec2> {
    Some(Vec2::new(
        as_number(value.as_array()?.get(0)?)?,
        as_number(value.as_array()?.get(1)?)?,
    ))
}

/// Replaces a value, and keeps the comment beside it.
fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

impl Part {
    /// The robot that it is, or belongs to.
    pub fn robot(self) -> Option<usize> {
        let (list, index) = self.table();
        (list == "robot").then_some(index)
    }

    fn table(self) -> (&'static str, usize) {
        match self {
            Self::Obstacle(index) => ("obstacle", index),
            Self::Zone(index) => ("zone", index),
            Self::Ball(index) => ("ball", index),
            Self::Station(index) => ("station", index),
            Self::Robot(index) | Self::Goal(index, _) | Self::Sensor(index, _) => ("robot", index),
        }
    }
}

impl Draft {
    pub fn parse(text: &str) -> Option<Self> {
        with_forward_slashes(text).parse().ok().map(Self)
    }

    pub fn text(&self) -> String {
        self.0.to_string()
    }

    pub fn names_files(&self) -> bool {
        self.0.contains_key("scenario")
            || self.0.get("world").is_some_and(|world| {
                ["map", "keepout_mask", "speed_mask"]
                    .iter()
                    .any(|key| world.get(key).is_some())
            })
    }

    pub fn count(&self, list: &str) -> usize {
        self.0.get(list).map_or(0, |list| {
            list.as_array_of_tables()
                .map(ArrayOfTables::len)
                .or(list.as_array().map(Array::len))
                .unwrap_or(0)
        })
    }

    fn item(&self, part: Part) -> Option<&Item> {
        let (list, index) = part.table();
        let table = self.0.get(list)?.get(index)?;
        match part.entry() {
            Some(entry) => entry.within(table),
            None => Some(table),
        }
    }

    fn item_mut(&mut self, part: Part) -> Option<&mut Item> {
        let (list, index) = part.table();
        let table = self.0.as_table_mut().get_mut(list)?.get_mut(index)?;
        match part.entry() {
            Some(entry) => entry.within_mut(table),
            None => Some(table),
        }
    }

    fn value(&self, part: Part, key: &str) -> Option<&Value> {
        self.item(part)?.get(key)?.as_value()
    }

    /// A goal that is written as a place becomes a table.
    fn table_mut(&mut self, part: Part) -> Option<&mut dyn TableLike> {
        let item = self.item_mut(part)?;
        if let Some(value) = item.as_value_mut()
            && let Some(at) = as_point(value)
        {
            replace(value, InlineTable::from_iter([("at", point(at))]).into());
        }
        item.as_table_like_mut()
    }

    fn set(&mut self, part: Part, key: &str, new: Value) {
        let Some(table) = self.table_mut(part) else {
            return;
        };
        match table.get_mut(key).and_then(Item::as_value_mut) {
            Some(old) => replace(old, new),
            None => {
                table.insert(key, new.into());
                self.tidy(part);
            }
        }
    }

    fn unset(&mut self, part: Part, key: &str) {
        if self.item(part).is_some_and(|item| item.get(key).is_some())
            && let Some(table) = self.table_mut(part)
        {
            table.remove(key);
            self.tidy(part);
        }
    }

    /// Spaces the keys of a table on one line evenly again.
    fn tidy(&mut self, part: Part) {
        if let Some(table) = self.item_mut(part).and_then(Item::as_inline_table_mut)
            && !table.to_string().trim().contains('\n')
        {
            table.fmt();
        }
    }

    fn list_mut(&mut self, part: Part, key: &str) -> Option<&mut Array> {
        self.table_mut(part)?.get_mut(key)?.as_array_mut()
    }

    fn points(&self, part: Part, key: &str) -> Vec<Vec2> {
        self.value(part, key)
            .and_then(Value::as_array)
            .map_or(Vec::new(), |list| {
                list.iter().filter_map(as_point).collect()
            })
    }

    /// The key of the part's place and of its turn.
    fn pose_keys(part: Part) -> [&'static str; 2] {
        match part {
            Part::Robot(_) => ["start", "heading_deg"],
            Part::Goal(..) | Part::Station(_) => ["at", "heading_deg"],
            Part::Obstacle(_) | Part::Zone(_) | Part::Ball(_) | Part::Sensor(..) => {
                ["at", "angle_deg"]
            }
        }
    }

    /// A robot's own value, or else the defaults'.
    fn inherited(&self, part: Part, key: &str) -> Option<&Value> {
        const BODY: [&str; 2] = ["radius", "footprint"];
        let has_own_body = BODY.iter().any(|key| self.value(part, key).is_some());
        let may_inherit = matches!(part, Part::Robot(_)) && !(has_own_body && BODY.contains(&key));
        self.value(part, key).or_else(|| {
            self.0
                .get("defaults")
                .filter(|_| may_inherit)?
                .get(key)?
                .as_value()
        })
    }

    pub fn pose(&self, part: Part) -> Option<Pose> {
        let [place, turn] = Self::pose_keys(part);
        let at = self
            .value(part, place)
            .or(self.item(part)?.as_value())
            .and_then(as_point);
        let at = at.or(self.points(part, "points").first().copied())?;
        let degrees = self
            .inherited(part, turn)
            .and_then(as_number)
            .unwrap_or(0.0);
        let frame = self.frame(part);
        Some(Pose {
            at: frame.world_point(at),
            heading: frame.heading + degrees.to_radians(),
        })
    }

    /// The pose that the part's place and turn are written about.
    fn frame(&self, part: Part) -> Pose {
        match part {
            Part::Sensor(robot, _) => self.pose(Part::Robot(robot)).unwrap_or_default(),
            _ => Pose::default(),
        }
    }

    /// The corners of a robot's polygon about its pose; empty for any other body.
    fn polygon(&self, part: Part) -> Vec<Vec2> {
        let corners = self.inherited(part, "footprint").and_then(Value::as_array);
        corners.map_or(Vec::new(), |list| {
            list.iter().filter_map(as_point).collect()
        })
    }

    fn sides(&self, part: Part) -> Option<(&'static str, Vec2)> {
        let key = if matches!(part, Part::Robot(_)) {
            "footprint"
        } else {
            "size"
        };
        Some((key, as_point(self.inherited(part, key)?)?))
    }

    pub fn shape(&self, part: Part) -> Option<Shape> {
        let pose = self.pose(part)?;
        let corners = self.points(part, "points");
        let length = |key: &str, default: f64| {
            self.inherited(part, key)
                .and_then(as_number)
                .unwrap_or(default)
        };
        let is_wall = self
            .value(part, "shape")
            .and_then(Value::as_str)
            .is_some_and(|shape| shape.eq_ignore_ascii_case("wall"));
        let mark = |radius| Shape::Circle {
            at: pose.at,
            radius,
        };
        Some(match (part, self.sides(part)) {
            (Part::Goal(..), _) => mark(GOAL_RADIUS),
            (Part::Station(_), _) => mark(STATION_RADIUS),
            (Part::Sensor(..), _) => mark(SENSOR_RADIUS),
            (Part::Robot(_), _) if !self.polygon(part).is_empty() => {
                Shape::polygon(self.polygon(part)).placed(pose)
            }
            (_, Some((_, size))) => Shape::rectangle(pose, size),
            _ if is_wall => Shape::Wall {
                points: corners,
                radius: length("thickness", defaults::THICKNESS) / 2.0,
            },
            _ if !corners.is_empty() => Shape::polygon(corners),
            (Part::Ball(_), _) => Shape::Circle {
                at: pose.at,
                radius: length("radius", defaults::BALL_RADIUS),
            },
            _ => Shape::Circle {
                at: pose.at,
                radius: length("radius", defaults::RADIUS),
            },
        })
    }

    /// Every part with its shape. Those that should be picked first come last.
    pub fn parts(&self) -> Vec<(Part, Shape)> {
        let all = |list: &str, part: fn(usize) -> Part| (0..self.count(list)).map(part);
        let robots = 0..self.count("robot");
        let parts = all("zone", Part::Zone)
            .chain(all("obstacle", Part::Obstacle))
            .chain(all("robot", Part::Robot))
            .chain(all("ball", Part::Ball))
            .chain(all("station", Part::Station))
            .chain(
                robots
                    .clone()
                    .flat_map(|robot| self.entries(robot, Part::Sensor)),
            )
            .chain(robots.flat_map(|robot| self.entries(robot, Part::Goal)));
        parts
            .filter_map(|part| Some((part, self.shape(part)?)))
            .collect()
    }

    /// The part's handles and their places. The one for turning stands `gap` beyond it.
    pub fn handles(&self, part: Part, gap: f64) -> Vec<(Handle, Vec2)> {
        let (Some(pose), Some(shape)) = (self.pose(part), self.shape(part)) else {
            return Vec::new();
        };
        let turn = |reach: f64| (Handle::Turn, pose.world_point(Vec2::X * (reach + gap)));
        match (part, &shape, self.sides(part)) {
            (
                Part::Goal(..) | Part::Station(_) | Part::Sensor(..),
                Shape::Circle { radius, .. },
                _,
            ) => vec![turn(*radius)],
            (Part::Robot(_), _, None) if !self.polygon(part).is_empty() => {
                let corners = self.polygon(part);
                let front = corners.iter().map(|corner| corner.x).fold(0.0, f64::max);
                let corners = corners
                    .into_iter()
                    .enumerate()
                    .map(|(i, corner)| (Handle::Point(i), pose.world_point(corner)));
                corners.chain([turn(front)]).collect()
            }
            (_, _, Some((_, size))) => vec![
                (Handle::Size, pose.world_point(size / 2.0)),
                turn(size.x / 2.0),
            ],
            (_, Shape::Circle { radius, .. }, _) => {
                let size = (Handle::Size, pose.world_point(Vec2::Y * *radius));
                [size]
                    .into_iter()
                    .chain(matches!(part, Part::Robot(_)).then(|| turn(*radius)))
                    .collect()
            }
            _ => {
                let corners = self
                    .points(part, "points")
                    .into_iter()
                    .enumerate()
                    .map(|(i, at)| (Handle::Point(i), at));
                corners
                    .chain([(
                        Handle::Turn,
                        shape.bounds().centre() + Vec2::X * (shape.bounds().size().x / 2.0 + gap),
                    )])
                    .collect()
            }
        }
    }

    /// Drags a handle from one place to another. With a `grid`, places and sizes snap to it, and angles to 15°.
    pub fn drag(&mut self, part: Part, handle: Handle, [from, to]: [Vec2; 2], grid: Option<f64>) {
        let Some(pose) = self.pose(part) else { return };
        // Half of a width on the grid lies between its lines.
        let body_grid = grid.map(|grid| grid / 2.0);
        match handle {
            Handle::Whole if matches!(part, Part::Sensor(..)) => {
                let mount = self.frame(part).local_point(pose.at + to - from);
                self.set(part, "at", point(snapped(mount, body_grid)));
            }
            Handle::Point(corner) if matches!(part, Part::Robot(_)) => {
                let mut corners = self.polygon(part);
                if let Some(corner) = corners.get_mut(corner) {
                    *corner = snapped(pose.local_point(to), body_grid);
                    self.set(part, "footprint", points(corners));
                }
            }
            Handle::Whole => self.move_to(part, pose.at, snapped(pose.at + to - from, grid)),
            Handle::Point(corner) => self.move_point(part, "points", corner, snapped(to, grid)),
            Handle::Turn => self.turn_toward(part, pose, to, grid),
            Handle::Size => self.resize(part, pose, to, grid),
        }
    }

    fn move_to(&mut self, part: Part, old: Vec2, new: Vec2) {
        let place = self.item_mut(part).and_then(Item::as_value_mut);
        if let Some(place) = place.filter(|value| value.is_array()) {
            replace(place, point(new));
            return;
        }

        for key in ["points", "route"] {
            self.move_points(part, key, |at| at + new - old);
        }
        if self.points(part, "points").is_empty() {
            let [place_key, _] = Self::pose_keys(part);
            self.set(part, place_key, point(new));
        }
    }

    fn move_point(&mut self, part: Part, key: &str, number: usize, to: Vec2) {
        if let Some(value) = self
            .list_mut(part, key)
            .and_then(|list| list.get_mut(number))
        {
            replace(value, point(to));
        }
    }

    fn move_points(&mut self, part: Part, key: &str, moved: impl Fn(Vec2) -> Vec2) {
        for value in self
            .list_mut(part, key)
            .into_iter()
            .flat_map(Array::iter_mut)
        {
            if let Some(at) = as_point(value) {
                replace(value, point(moved(at)));
            }
        }
    }

    /// A shape that is given by its corners has no angle of its own, so those are turned about its middle.
    fn turn_toward(&mut self, part: Part, pose: Pose, to: Vec2, grid: Option<f64>) {
        if self.points(part, "points").is_empty() {
            let [_, turn_key] = Self::pose_keys(part);
            let direction = Vec2::from_angle(-self.frame(part).heading).rotate(to - pose.at);
            self.set(part, turn_key, number(snapped_degrees(direction, grid)));
        } else if let Some(shape) = self.shape(part) {
            let centre = shape.bounds().centre();
            let rotation = Vec2::from_angle(snapped_degrees(to - centre, grid).to_radians());
            self.move_points(part, "points", |at| centre + rotation.rotate(at - centre));
        }
    }

    fn resize(&mut self, part: Part, pose: Pose, to: Vec2, grid: Option<f64>) {
        if let Some((key, _)) = self.sides(part) {
            let size = snapped(pose.local_point(to).abs() * 2.0, grid);
            self.set(part, key, point(size.max(Vec2::splat(SMALLEST))));
        } else {
            let diameter = snapped(Vec2::splat(2.0 * pose.at.distance(to)), grid).x;
            self.set(part, "radius", number((diameter / 2.0).max(SMALLEST)));
        }
    }

    /// Adds a table to the end of a list, and gives its number.
    pub fn add(&mut self, list: &str, entries: Vec<(&str, Value)>) -> usize {
        let table = Table::from_iter(entries);
        match self.0.entry(list).or_insert(ArrayOfTables::new().into()) {
            Item::ArrayOfTables(tables) => tables.push(table),
            Item::Value(Value::Array(inline)) => inline.push(table.into_inline_table()),
            _ => {}
        }
        self.count(list).saturating_sub(1)
    }

    pub fn delete(&mut self, part: Part) {
        if part.entry().is_some() {
            return self.delete_entry(part);
        }
        if let Part::Station(station) = part {
            self.drop_goals_at(station);
        }

        let (list, index) = part.table();
        if let Some(list) = self.0.get_mut(list) {
            lists::remove(list, index);
        }
        if let Part::Station(_) = part {
            self.drop_flows_without_an_end();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "# top\n[world]\nsize = [9, 9]\n\n# a pillar\n[[obstacle]]\nshape = \"box\"\nat = [2, 2] # here\nsize = [1, 1]\n\n[[robot]]\nstart = [5, 5]\ngoal = [7, 7]\n";

    fn edited(change: impl Fn(&mut Draft)) -> String {
        let mut draft = Draft::parse(TEXT).unwrap();
        change(&mut draft);
        draft.text()
    }

    #[test]
    fn a_drag_changes_one_value_and_keeps_every_comment() {
        let drag = |handle, to: [f64; 2]| {
            edited(|draft| {
                draft.drag(
                    Part::Obstacle(0),
                    handle,
                    [Vec2::splat(2.2), to.into()],
                    Some(0.1),
                )
            })
        };
        assert_eq!(
            drag(Handle::Whole, [3.23, 2.2]),
            TEXT.replace("[2, 2]", "[3.0, 2.0]")
        );
        assert_eq!(
            drag(Handle::Size, [3.0, 2.26]),
            TEXT.replace("[1, 1]", "[2.0, 0.5]")
        );
        assert_eq!(
            drag(Handle::Turn, [3.0, 3.05]),
            TEXT.replace("[1, 1]\n", "[1, 1]\nangle_deg = 45.0\n")
        );
    }

    #[test]
    fn goals_and_tables_are_added_and_deleted() {
        assert!(
            edited(|draft| _ = draft.add_goal(0, Vec2::ONE))
                .ends_with("start = [5, 5]\ngoals = [[7, 7], [1.0, 1.0]]\n")
        );
        assert_eq!(
            edited(|draft| draft.delete(Part::Goal(0, 0))),
            TEXT.replace("goal = [7, 7]\n", "")
        );
        assert_eq!(
            edited(|draft| _ = draft.add("ball", vec![("at", point(Vec2::ONE))])),
            format!("{TEXT}\n[[ball]]\nat = [1.0, 1.0]\n")
        );
        assert!(!edited(|draft| draft.delete(Part::Obstacle(0))).contains("obstacle"));
    }

    #[test]
    fn a_goal_that_is_turned_or_given_a_dwell_becomes_a_table() {
        let goal = Part::Goal(0, 0);
        let text = edited(|draft| {
            draft.drag(
                goal,
                Handle::Turn,
                [Vec2::ZERO, Vec2::new(7.0, 8.0)],
                Some(0.1),
            );
            draft.set_property(goal, "dwell", Setting::Number(2.0));
        });
        assert_eq!(
            text,
            TEXT.replace(
                "[7, 7]",
                "{ at = [7.0, 7.0], heading_deg = 90.0, dwell = 2.0 }"
            )
        );
    }

    #[test]
    fn a_goal_on_a_station_is_its_name_and_goes_with_it() {
        let with_stations = |draft: &mut Draft| {
            for x in [1.0, 3.0] {
                draft.add("station", vec![("at", point(Vec2::new(x, 8.0)))]);
                draft.add_goal(0, Vec2::new(x + 0.1, 8.0));
            }
        };
        assert!(edited(with_stations).contains(r#"goals = [[7, 7], "s0", "s1"]"#));

        let text = edited(|draft| {
            with_stations(draft);
            draft.delete(Part::Station(0));
        });
        assert!(
            text.contains(r#"goals = [[7, 7], "s1"]"#) && text.contains(r#"name = "s1""#),
            "{text}"
        );
    }

    #[test]
    fn a_disc_is_made_a_car_with_a_polygon_and_two_sensors() {
        let robot = Part::Robot(0);
        let text = edited(|draft| {
            draft.set_property(robot, "drive", Setting::Choice("car"));
            draft.set_property(robot, "body", Setting::Choice("polygon"));
            draft.drag(
                robot,
                Handle::Point(1),
                [Vec2::ZERO, Vec2::new(6.0, 4.7)],
                Some(0.1),
            );
            draft.add_sensor(0);
            draft.add_sensor(0);
        });
        let level = crate::level::Loader::default().parse(&text).unwrap();
        let spec = &level.robots[0].spec;
        assert_eq!(
            (spec.drive, spec.footprint),
            (crate::robot::Drive::Car, Some(Vec2::new(2.0, 0.6)))
        );
        let mounts: Vec<_> = spec
            .sensors
            .iter()
            .map(|sensor| sensor.mount.at.x)
            .collect();
        assert_eq!(mounts, [1.0, -0.3]);
    }
}
