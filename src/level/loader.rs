//! Takes a level's text through every step to a [`Level`].

use super::{
    Ball, Expect, FORMAT, Level, Obstacle, People, Robot, Source, checks,
    control::Control,
    defaults,
    faults::Faults,
    fleet::Fleet,
    goals::Stations,
    import::{Files, plan, scenario::Scenario},
    keys, obstacles, overrides, robots,
    tree::{self, Node},
    validate, work, world, zones,
};
use crate::{
    coordination,
    error::{Error, Result},
    files,
    geometry::{Walls, Zones},
    planner::{Registry, Task},
    robot::Outcome,
};
use std::{path::Path, sync::Arc};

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
    pub(crate) has_planner_process: bool,
    pub(crate) control: Control,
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

    /// Sets the size of the level's `[fleet]`, or else takes its first `count` robots, as `--robots` does.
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

    /// Leaves the robot of this name to your program, which [drives](crate::Simulation::drive) it.
    ///
    /// It has no planner and is in no schedule, so the others learn of it only by sensing. If it has no sensor, it
    /// gets 360 beams of 10 m at 10 Hz.
    pub fn control(mut self, name: &str) -> Self {
        self.control.names.push(name.into());
        self
    }

    /// The same for every robot.
    pub fn control_all(mut self) -> Self {
        self.control.takes_all = true;
        self
    }

    /// Has the seed draw a start and one goal for each robot that you control, as it does for a `[fleet]`.
    pub fn draw_trips(mut self) -> Self {
        self.control.draws_trips = true;
        self
    }

    /// Loads a `.toml` file, a map, a MovingAI `.scen` file or a built-in level.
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
            let flag = format!("--set {}", files::excerpt(&format!("{key}={value}")));
            overrides::set(&mut root, key, value, &flag, faults);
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
        let scenario = root
            .get("scenario")
            .and_then(|table| scenario(table, &mut files, faults));
        let (obstacles, obstacle_places): (Vec<_>, Vec<_>) =
            obstacles::build(root, 0, faults).into_iter().unzip();

        // A scenario that is refused may be what names the map.
        let mut walls = None;
        if scenario.is_some() || !root.has("scenario") {
            walls = world::build(root, scenario.as_ref(), &obstacles, &mut files, faults);
        }
        let mut scenario_fleet = ScenarioFleet::default();
        if let Some(scenario) = scenario
            && let Some(walls) = &walls
        {
            scenario_fleet = ScenarioFleet::read(
                root.table_or_empty("scenario"),
                scenario,
                walls,
                &mut files,
                faults,
            );
        }

        let stations = Stations::build(root, faults);
        let work = work::build(root, &stations.all, &mut files, faults);
        let mut fleet = Fleet::read(root, work.is_some());
        let fleet_tables = fleet.tables(root.place_of("fleet"));
        let tables = scenario_fleet
            .tables
            .iter()
            .chain(root.list("robot"))
            .chain(&fleet_tables);
        let tables: Vec<_> = tables.collect();
        let (mut robots, robot_places): (Vec<_>, Vec<_>) =
            robots::build(root, &tables, 0, &stations, &self.registry, faults)
                .into_iter()
                .unzip();
        let controlled = self.control.take_over(&mut robots, faults);
        let is_all_controlled = controlled.len() == robots.len();
        if self.control.draws_trips {
            fleet.guests = controlled;
        }
        scenario_fleet.check_plan(&robots, root, faults);
        let people = People::read(root.table_or_empty("people"));
        let tick_rate = root.number_or("tick_rate", defaults::TICK_RATE);
        let has_unmapped = people.count > 0 || !obstacles.iter().all(Obstacle::is_mapped);
        if !self.has_planner_process {
            robots::bring_tracking_sensors(&mut robots, has_unmapped, tick_rate);
        }

        let stem = source
            .path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let coordination = validate::params(
            root.get("coordination"),
            &coordination::Settings::declared(),
        );
        // Without its walls the level is refused already, but its other faults can still be found.
        let walls = Arc::new(walls.unwrap_or_else(world::boundless));
        let drivable = match zones::build(root, &mut files, faults) {
            zones if zones.is_empty() => walls.clone(),
            zones => Arc::new(walls.under(Zones::new(zones))),
        };
        let mut level = Level {
            name: root.text("name").unwrap_or(&stem).into(),
            description: root.text("description").unwrap_or("").into(),
            seed: self.seed.or(root.count("seed")).unwrap_or(0),
            time_limit: root.number_or("time_limit", defaults::TIME_LIMIT),
            tick_rate,
            people,
            walls,
            drivable,
            robots: robots.into_iter().map(Arc::new).collect(),
            fleet,
            stations: Arc::new(stations),
            work: work.map(Arc::new),
            obstacles,
            balls: root
                .list("ball")
                .iter()
                .filter_map(|node| ball(node, faults))
                .collect(),
            scattered_balls: root.table_or_empty("balls").count("count").unwrap_or(0) as usize,
            coordination: coordination::Settings::read(&coordination),
            imported_plan: scenario_fleet.plan,
            expect: expect(root.table_or_empty("expect")),
            accesses: Default::default(),
            robot_defaults: root.table_or_empty("defaults").clone(),
            registry: self.registry.clone(),
            has_planner_process: self.has_planner_process,
            is_all_controlled,
            warnings: std::mem::take(&mut files.warnings),
            fingerprint: files.fingerprint(&(&self.planner, self.robots, &self.sets)),
        };
        // Until it is placed, a fleet stands on one spot, which would only give more faults.
        if !level.has_drawn_robots()
            || (faults.is_empty() && level.place_fleet_or_refuse(root, faults))
        {
            checks::run(&level, root, &robot_places, &obstacle_places, faults);
            zones::check(&level, root, &robot_places, faults);
            work::check(&level, root, faults);
        }
        level
    }
}

/// The robots that a scenario brings, and another solver's plan for them.
#[derive(Default)]
struct ScenarioFleet {
    tables: Vec<Node>,
    plan: Option<coordination::CellPlan>,
}

impl ScenarioFleet {
    fn read(
        table: &Node,
        mut scenario: Scenario,
        walls: &Walls,
        files: &mut Files,
        faults: &mut Faults,
    ) -> Self {
        let mut plan = None;
        if let Some(name) = table.text("plan") {
            let read = plan::read(files, name, &mut scenario, table.has("count"), walls);
            plan = faults.take(table.place_of("plan"), read);
        }
        let tables = faults.take(table.place_of("file"), scenario.robots(walls));
        Self {
            tables: tables.unwrap_or_default(),
            plan,
        }
    }

    fn check_plan(&self, robots: &[Robot], root: &Node, faults: &mut Faults) {
        let Some(plan) = &self.plan else { return };
        let scheduled = robots
            .iter()
            .filter(|robot| robot.planner.task == Task::Schedule)
            .count();
        if faults.is_empty() && (plan.0.len() != scheduled || self.tables.len() != scheduled) {
            let fault = "a plan needs the scenario's robots, and no others, to be `scheduled`. \
                         Remove the plan or the other planners";
            faults.add(root.place_of("scenario"), fault);
        }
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
    let max_moving_contacts = table.count("max_moving_contacts");
    // A level that tells a robot's fault from being walked into allows the latter.
    let default_contacts = max_moving_contacts.is_none().then_some(0);
    Expect {
        outcomes: robots::outcomes(table, "outcome").unwrap_or(vec![Outcome::Arrived]),
        max_contacts: if table.has("max_contacts") {
            table.count("max_contacts")
        } else {
            default_contacts
        },
        max_moving_contacts,
        max_time: table.number("max_time"),
        max_path_length: table.number("max_path_length"),
        min_clearance: table.number("min_clearance"),
        min_jobs_per_hour: table.number("min_jobs_per_hour"),
        max_lead_time: table.number("max_lead_time"),
        max_lead_time_p95: table.number("max_lead_time_p95"),
        max_standstill: match table.has("max_standstill") {
            true => table.number("max_standstill"),
            false => Some(defaults::MAX_STANDSTILL),
        },
        max_jobs_failed: table.count("max_jobs_failed"),
    }
}
