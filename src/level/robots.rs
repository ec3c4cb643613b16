//! Builds the robots from their tables and `[defaults]`.

use super::{
    Breakdown, Robot, defaults,
    faults::{Faults, Place},
    footprint,
    goals::Stations,
    planners::{self, Chosen},
    tree::{Node, Value},
};
use crate::{
    geometry::{Pose, Vec2, wrap},
    limits,
    planner::{PlannerEntry, Registry, Task},
    robot::{Drive, MountedSensor, Outcome, RobotSpec, Safety, SensorSpec},
};

/// Keys that say the same thing in two ways. A robot that sets one takes neither from the defaults.
const RIVALS: [[&str; 2]; 3] = [
    ["goal", "goals"],
    ["radius", "footprint"],
    ["sensor", "sensors"],
];
/// The tables that a robot shares with the defaults key by key.
const MERGED: [&str; 4] = ["sensor", "stall", "breakdown", "safety"];

/// Where a robot's start and goals were written.
pub struct Places {
    pub robot: Place,
    pub start: Place,
    pub goal: Place,
}

/// Default names count from `first_number`.
pub fn build(
    root: &Node,
    tables: &[&Node],
    first_number: usize,
    stations: &Stations,
    registry: &Registry,
    faults: &mut Faults,
) -> Vec<(Robot, Places)> {
    let defaults = root.table_or_empty("defaults");
    if tables.len() > limits::ROBOTS {
        faults.add(
            root.place_of("robot"),
            format!(
                "{} robots are over the limit of {}. Use fewer",
                tables.len(),
                limits::ROBOTS
            ),
        );
        return Vec::new();
    }
    if tables.is_empty() && faults.is_empty() {
        faults.add(
            &Place::Nowhere,
            "the level has no robot. Add [[robot]] with start = [x, y], a [fleet] with a count, or a [scenario]",
        );
    }
    for table in tables.iter().chain([&defaults]) {
        check_rivals(table, faults);
    }

    let planners = planners::choose_all(tables, defaults, registry, faults);
    let mut robots = Vec::new();
    for (number, (own, planner)) in (first_number..).zip(tables.iter().zip(planners)) {
        let table = merged(own, defaults);
        if !table.has("start") && !matches!(own.value, Value::Invalid) {
            faults.add(&own.place, "a robot needs a start. Add start = [x, y]");
        }
        if let Some(planner) = planner
            && !table.is_broken()
            && let Some(robot) = assemble(number, &table, planner, stations, faults)
        {
            robots.push((robot, places(&table)));
        }
    }
    robots
}

fn check_rivals(table: &Node, faults: &mut Faults) {
    for [one, other] in RIVALS {
        if table.has(one) && table.has(other) {
            faults.add(
                table.place_of(other),
                format!("both `{one}` and `{other}` are given. Keep one"),
            );
        }
    }
}

fn places(table: &Node) -> Places {
    let goal_key = if table.has("goals") { "goals" } else { "goal" };
    Places {
        robot: table.place.clone(),
        start: table.place_of("start").clone(),
        goal: table.place_of(goal_key).clone(),
    }
}

/// The robot's keys on top of the defaults.
fn merged(own: &Node, defaults: &Node) -> Node {
    let mut table = own.clone();
    for (key, default) in defaults.entries() {
        let rivals = RIVALS.iter().find(|pair| pair.contains(&key.as_str()));
        let has_rival = rivals.is_some_and(|pair| pair.iter().any(|rival| own.has(rival)));
        match own.get(key) {
            Some(inner) if MERGED.contains(&key.as_str()) && !default.entries().is_empty() => {
                table.set(key, merged(inner, default))
            }
            None if !has_rival => table.set(key, default.clone()),
            _ => {}
        }
    }
    table
}

fn assemble(
    number: usize,
    table: &Node,
    planner: Chosen,
    stations: &Stations,
    faults: &mut Faults,
) -> Option<Robot> {
    let name = table
        .text("name")
        .map_or_else(|| format!("r{number}"), str::to_owned);
    let goals = stations.goals_of(table, &name, faults);
    let polygon = match table.points("footprint") {
        points if points.is_empty() => None,
        points => {
            let read =
                footprint::polygon(points).map_err(|fault| format!("{name}'s footprint {fault}"));
            Some(
                read.map_err(|fault| faults.add(table.place_of("footprint"), fault))
                    .ok()?,
            )
        }
    };
    let spec = spec(name, polygon, table, &planner.entry);
    let stall = table.table_or_empty("stall");
    Some(Robot {
        start: Pose {
            at: table.point("start")?,
            heading: wrap(table.number_or("heading_deg", 0.0).to_radians()),
        },
        goals,
        heading_noise: table.number_or("heading_noise", 0.0),
        odometry_noise: table.number_or("odometry_noise", 0.0),
        stall_chance: stall.number_or("chance", 0.0),
        stall_seconds: stall.number_or("seconds", defaults::STALL_SECONDS),
        patience: table.number_or("patience", default_patience(&spec)),
        breakdown: breakdown(table, &spec.name, faults),
        expected: outcomes(table, "expect"),
        spec,
        planner: planner.entry,
        params: planner.params,
    })
}

fn spec(
    name: String,
    polygon: Option<Vec<Vec2>>,
    table: &Node,
    planner: &PlannerEntry,
) -> RobotSpec {
    let footprint = polygon
        .as_deref()
        .map(footprint::rectangle_round)
        .or(table.point("footprint"));
    let radius = match (&polygon, footprint) {
        (Some(corners), _) => corners
            .iter()
            .map(|corner| corner.length())
            .fold(0.0, f64::max),
        (None, Some(size)) => size.length() / 2.0,
        (None, None) => table.number_or("radius", defaults::RADIUS),
    };
    let sensors = table
        .get("sensor")
        .map_or(table.list("sensors"), std::slice::from_ref);
    let mut spec = RobotSpec {
        name,
        radius,
        footprint,
        polygon,
        drive: match table.text("drive") {
            Some("omni") => Drive::Omni,
            Some("car") => Drive::Car,
            _ => Drive::Diff,
        },
        min_turn_radius: table.number_or("min_turn_radius", defaults::MIN_TURN_RADIUS),
        reverse: table.switch("reverse").unwrap_or(true),
        heading_tolerance: table
            .number_or("heading_tolerance_deg", defaults::HEADING_TOLERANCE_DEG)
            .to_radians(),
        max_speed: table.number_or("max_speed", defaults::MAX_SPEED),
        max_accel: table.number_or("max_accel", defaults::MAX_ACCEL),
        max_turn_rate: table
            .number_or("max_turn_rate_deg", defaults::MAX_TURN_RATE_DEG)
            .to_radians(),
        goal_tolerance: table.number_or("goal_tolerance", defaults::GOAL_TOLERANCE),
        sensor: None,
        sensors: sensors
            .iter()
            .enumerate()
            .map(|(number, table)| mounted_sensor(number, table))
            .collect(),
        vision: table.number_or("vision", planner.vision),
        safety: table.get("safety").map(|safety| Safety {
            distance: safety.number_or("distance", defaults::SAFETY_DISTANCE),
            speed: safety.number_or("speed", defaults::SAFETY_SPEED),
        }),
        reach: table.number_or("reach", defaults::REACH),
    };
    spec.fall_back_on(planner.sensor);
    spec
}

fn breakdown(robot: &Node, name: &str, faults: &mut Faults) -> Option<Breakdown> {
    let table = robot.get("breakdown")?;
    if !table.has("time") {
        faults.add(
            &table.place,
            format!("{name}'s breakdown needs a time. Add time = SECONDS"),
        );
    }
    Some(Breakdown {
        time: table.number("time")?,
        seconds: table.number("seconds"),
    })
}

/// Those that a key names, as one word or a list.
pub fn outcomes(table: &Node, key: &str) -> Option<Vec<Outcome>> {
    let mut names: Vec<_> = table.list(key).iter().filter_map(Node::as_text).collect();
    names.extend(table.text(key));
    let mut outcomes = Outcome::ALL.to_vec();
    outcomes.retain(|outcome| names.contains(&outcome.name()) || names.contains(&"any"));
    (!outcomes.is_empty()).then_some(outcomes)
}

/// Scheduled robots bring a sensor if the level holds anything that their schedule does not know.
pub fn bring_tracking_sensors(robots: &mut [Robot], has_unmapped: bool, tick_rate: f64) {
    let is_scheduled = |robot: &Robot| robot.planner.task == Task::Schedule;
    if !has_unmapped && robots.iter().all(is_scheduled) {
        return;
    }
    for robot in robots
        .iter_mut()
        .filter(|robot| is_scheduled(robot) && robot.spec.sensors.is_empty())
    {
        robot.spec.bring_tracking_sensor(tick_rate);
    }
}

/// A slow robot gets more: the time to drive ten radii, to turn a few times, or to get going ten times over.
fn default_patience(robot: &RobotSpec) -> f64 {
    let driving = 10.0 * robot.radius / robot.max_speed;
    let turning = 15.0 / robot.max_turn_rate;
    let starting = 10.0 * (robot.radius / robot.max_accel).sqrt();
    defaults::PATIENCE.max(driving).max(turning).max(starting)
}

fn mounted_sensor(number: usize, table: &Node) -> MountedSensor {
    let name = match (table.text("name"), number) {
        (Some(name), _) => name.into(),
        (None, 0) => MountedSensor::DEFAULT_NAME.into(),
        (None, _) => format!("{}{number}", MountedSensor::DEFAULT_NAME),
    };
    MountedSensor {
        name,
        mount: Pose {
            at: table.point("at").unwrap_or_default(),
            heading: wrap(table.number_or("angle_deg", 0.0).to_radians()),
        },
        spec: sensor(table),
    }
}

fn sensor(table: &Node) -> SensorSpec {
    SensorSpec {
        beams: table
            .count("beams")
            .map_or(defaults::BEAMS, |beams| beams as usize),
        fov: table.number_or("fov_deg", defaults::FOV_DEG).to_radians(),
        range: table.number_or("range", defaults::SENSOR_RANGE),
        min_range: table.number_or("min_range", 0.0),
        noise: table.number_or("noise", 0.0),
        rate: table.number_or("rate", defaults::SENSOR_RATE),
    }
}
