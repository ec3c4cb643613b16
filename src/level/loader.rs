//! Takes a level's text through every step to a [`Level`].

use super::{
    Ball, Expect, FORMAT, Level, Source, checks, defaults,
    faults::{Faults, Place},
    import::{Files, plan, scenario::Scenario},
    keys, obstacles, overrides, robots,
    tree::{self, Node},
    validate, world,
};
use crate::{
    coordination,
    error::{Error, Result},
    files,
    planner::{Outcome, Registry, Task},
};
use std::path::Path;

/// Loads levels, with the same changes that the command line offers.
///
/// ```
/// let level = botyard::Loader::default().seed(7).set("defaults.max_speed", "0.5").load("one-door")?;
/// assert_eq!(level.name(), "one-door");
/// # Ok::<(), botyard::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Loader {
    pub(crate) registry: Registry,
    pub(crate) seed: Option<u64>,
    pub(crate) planner: Option<String>,
    pub(crate) robots: Option<usize>,
    pub(crate) sets: Vec<(String, String)>,
}

impl Loader {
    /// The planners that levels can name.
    pub fn registry(self, registry: Registry) -> Self {
        Self { registry, ..self }
    }

    /// Replaces the level's seed, as `--seed` does.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// Gives every robot this planner, as `--planner` does.
    pub fn planner(self, name: &str) -> Self {
        Self {
            planner: Some(name.into()),
            ..self
        }
    }

    /// Takes the first `count` robots, as `--robots` does.
    pub fn robots(self, count: usize) -> Self {
        Self {
            robots: Some(count),
            ..self
        }
    }

    /// Sets a dotted key to a TOML value or a bare word, as `--set` does.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.sets.push((key.into(), value.into()));
        self
    }

    /// Loads a `.toml` file, a MovingAI `.scen` file or a built-in level.
    pub fn load(&self, level: impl AsRef<Path>) -> Result<Level> {
        self.build(&Source::open(level.as_ref())?)
    }

    /// Reads a level from its text. Files that it names are looked for in the working folder.
    pub fn parse(&self, text: &str) -> Result<Level> {
        self.build(&Source {
            path: "level".into(),
            text: text.into(),
            is_built_in: false,
            warning: None,
        })
    }

    pub(crate) fn build(&self, source: &Source) -> Result<Level> {
        let mut faults = Faults::new(&source.path, &source.text);
        let level = self
            .tree(source, &mut faults)
            .map(|root| self.assemble(source, &root, &mut faults));
        let warnings = faults.finish()?;
        let mut level = level.ok_or_else(|| Error::in_file(&source.path, "is not a level"))?;
        level.warnings.extend(warnings);
        Ok(level)
    }

    fn tree(&self, source: &Source, faults: &mut Faults) -> Option<Node> {
        let mut root = tree::parse(&source.text, faults)?;

        if let Some(name) = &self.planner {
            overrides::planner(&mut root, name, faults);
        }
        if let Some(count) = self.robots {
            overrides::robots(&mut root, count, faults);
        }

        for (key, value) in &self.sets {
            overrides::set(
                &mut root,
                key,
                value,
                &format!("--set {}", files::excerpt(&format!("{key}={value}"))),
                faults,
            );
        }

        if let Some(format) = root
            .number("format")
            .filter(|format| *format > FORMAT as f64)
        {
            let fault = format!(
                "format {format} is newer than this Botyard, which reads up to {FORMAT}. Update Botyard"
            );
            faults.add(root.place_of("format"), fault);
            return None;
        }
        validate::check(&mut root, "", &keys::level(), faults);
        Some(root)
    }

    fn assemble(&self, source: &Source, root: &Node, faults: &mut Faults) -> Level {
        let mut files = Files::new(source);
        let table = root.get("scenario");
        let scenario = table.and_then(|table| scenario(table, &mut files, faults));
        let obstacles = obstacles::build(root, faults);
        // The scenario may be what names the map.
        let has_map = table.is_none() || scenario.is_some();
        let walls = has_map
            .then(|| world::build(root, scenario.as_ref(), &obstacles, &mut files, faults))
            .flatten();
        let mut coordination = coordination::Settings::read(&validate::params(
            root.get("coordination"),
            &coordination::Settings::declared(),
        ));
        let mut trips = Vec::new();
        if let (Some(table), Some(mut scenario), Some(walls)) = (table, scenario, &walls) {
            if let Some(name) = table.text("plan") {
                let read = plan::read(
                    &mut files,
                    name,
                    &mut scenario,
                    table.get("count").is_some(),
                    walls,
                );
                coordination.plan = faults.take(table.place_of("plan"), read);
            }

            trips = faults
                .take(table.place_of("file"), scenario.robots(walls))
                .unwrap_or_default();
        }

        let (robots, places): (Vec<_>, Vec<_>) =
            robots::build(root, &trips, &self.registry, faults)
                .into_iter()
                .unzip();
        let scheduled = robots
            .iter()
            .filter(|robot| robot.planner.task == Task::Schedule)
            .count();
        if coordination
            .plan
            .as_ref()
            .is_some_and(|plan| plan.0.len() != scheduled || scheduled != trips.len())
            && faults.is_empty()
        {
            faults.add(root.place_of("scenario"), "a plan needs the scenario's robots, and no others, to be `scheduled`. Remove the plan or the other planners");
        }

        let stem = source
            .path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let (obstacles, obstacle_places): (Vec<_>, Vec<Place>) = obstacles.into_iter().unzip();
        let level = Level {
            name: root.text("name").unwrap_or(&stem).into(),
            description: root.text("description").unwrap_or("").into(),
            seed: self.seed.or(root.count("seed")).unwrap_or(0),
            time_limit: root.number("time_limit").unwrap_or(defaults::TIME_LIMIT),
            tick_rate: root.number("tick_rate").unwrap_or(defaults::TICK_RATE),
            // Without its walls the level is refused already, but its other faults can still be found.
            walls: walls.unwrap_or_else(world::boundless).into(),
            robots,
            obstacles,
            balls: root
                .list("ball")
                .iter()
                .filter_map(|node| ball(node, faults))
                .collect(),
            scattered_balls: root
                .get("balls")
                .and_then(|balls| balls.count("count"))
                .unwrap_or(0) as usize,
            coordination,
            expect: expect(root.get("expect").unwrap_or(&Node::table(Place::Nowhere))),
            warnings: std::mem::take(&mut files.warnings),
            fingerprint: files.fingerprint(&(&self.planner, self.robots, &self.sets)),
        };
        checks::run(&level, root, &places, &obstacle_places, faults);
        level
    }
}

fn scenario(table: &Node, files: &mut Files, faults: &mut Faults) -> Option<Scenario> {
    if table.get("file").is_none() && !table.is_broken() {
        faults.add(
            &table.place,
            "[scenario] needs a `file`. Name a MovingAI .scen file",
        );
    }
    let count = table.count("count").map(|count| count as usize);
    let has_plan = table.get("plan").is_some();
    faults.take(
        table.place_of("file"),
        Scenario::read(files, table.text("file")?, count, has_plan),
    )
}

fn ball(node: &Node, faults: &mut Faults) -> Option<Ball> {
    if node.get("at").is_none() && !node.is_broken() {
        faults.add(&node.place, "a ball needs a place. Add at = [x, y]");
    }
    let radius = node.number("radius").unwrap_or(defaults::BALL_RADIUS);
    let velocity = node.point("velocity").unwrap_or_default();
    Some(Ball {
        at: node.point("at")?,
        radius,
        velocity,
    })
}

fn expect(table: &Node) -> Expect {
    let given: Vec<_> = table
        .list("outcome")
        .iter()
        .filter_map(Node::as_text)
        .chain(table.text("outcome"))
        .collect();
    let accepted = |outcome: &Outcome| match given[..] {
        [] => *outcome == Outcome::Arrived,
        _ => given.contains(&"any") || given.contains(&outcome.name()),
    };
    Expect {
        outcomes: Outcome::ALL.into_iter().filter(accepted).collect(),
        max_contacts: table
            .text("max_contacts")
            .is_none()
            .then(|| table.count("max_contacts").unwrap_or(0)),
        max_time: table.number("max_time"),
        max_path_length: table.number("max_path_length"),
        min_clearance: table.number("min_clearance"),
    }
}
