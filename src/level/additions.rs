//! Robots and obstacles that a program adds in mid-run. They are described by a level's own keys, and checked alike.

use super::{
    Level, Obstacle, Robot, checks,
    faults::{Faults, Place},
    keys,
    names::check_name,
    obstacles, overrides, robots,
    tree::{Node, Value},
    validate,
};
use crate::{
    error::{Error, Result},
    geometry::Vec2,
};
use std::path::Path;

/// A robot to spawn in mid-run.
///
/// ```
/// use botyard::{NewRobot, Vec2};
/// let courier = NewRobot::at(Vec2::new(1.0, 2.0)).set("name", "courier").set("planner", "navigator");
/// ```
#[derive(Debug, Clone)]
pub struct NewRobot(Keys);

/// An obstacle to spawn in mid-run.
#[derive(Debug, Clone)]
pub struct NewObstacle(Keys);

impl NewRobot {
    /// A robot that starts here.
    pub fn at(start: Vec2) -> Self {
        Self(Keys::default().with("start", &pair(start)))
    }

    /// Sets a key of `[[robot]]` to a TOML value or a bare word, as `--set` does.
    pub fn set(self, key: &str, value: &str) -> Self {
        Self(self.0.with(key, value))
    }

    /// `number` gives its default name.
    pub(crate) fn build(&self, level: &Level, number: usize) -> Result<Robot> {
        self.0.build("robot", |mut root, faults| {
            root.set("defaults", level.robot_defaults.clone());
            let tables: Vec<_> = root.list("robot").iter().collect();
            let (robot, places) = robots::build(
                &root,
                &tables,
                number,
                &level.stations,
                &level.registry,
                faults,
            )
            .pop()?;
            check_name(&robot.spec.name, &places.robot, faults);
            checks::robot(&robot, &places, level, faults);
            Some(robot)
        })
    }
}

impl NewObstacle {
    /// A disc.
    pub fn circle(at: Vec2, radius: f64) -> Self {
        Self(
            Keys::default()
                .with("at", &pair(at))
                .with("radius", &number(radius)),
        )
    }

    /// A box with these sides.
    pub fn rectangle(at: Vec2, size: Vec2) -> Self {
        Self(
            Keys::default()
                .with("shape", "box")
                .with("at", &pair(at))
                .with("size", &pair(size)),
        )
    }

    /// Sets a key of `[[obstacle]]` to a TOML value or a bare word, as `--set` does.
    pub fn set(self, key: &str, value: &str) -> Self {
        Self(self.0.with(key, value))
    }

    /// `number` gives its default name.
    pub(crate) fn build(&self, number: usize) -> Result<Obstacle> {
        self.0.build("obstacle", |root, faults| {
            let (obstacle, place) = obstacles::build(&root, number, faults).pop()?;
            check_name(&obstacle.name, &place, faults);
            Some(obstacle)
        })
    }
}

fn number(value: f64) -> String {
    toml_edit::Value::from(value).to_string()
}

fn pair(value: Vec2) -> String {
    format!("[{}, {}]", number(value.x), number(value.y))
}

#[derive(Debug, Clone, Default)]
struct Keys(Vec<(String, String)>);

impl Keys {
    fn with(mut self, key: &str, value: &str) -> Self {
        self.0.push((key.into(), value.into()));
        self
    }

    /// Gives `assemble` a checked level in which these keys are the one table of `list`.
    fn build<T>(
        &self,
        list: &str,
        assemble: impl FnOnce(Node, &mut Faults) -> Option<T>,
    ) -> Result<T> {
        let label = format!("the new {list}");
        let mut faults = Faults::new(Path::new(&label), "");
        let mut table = Node::table(Place::Nowhere);
        for (key, value) in &self.0 {
            overrides::set(&mut table, key, value, key, &mut faults);
        }

        let mut root = Node::table(Place::Nowhere);
        root.set(
            list,
            Node {
                value: Value::List(vec![table]),
                place: Place::Nowhere,
            },
        );
        validate::check(&mut root, "", &keys::level(), &mut faults);
        let built = assemble(root, &mut faults);
        faults.finish()?;
        built.ok_or_else(|| Error::new(format!("{label} is incomplete. Check its keys")))
    }
}
