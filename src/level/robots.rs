//! Builds the robots from their tables, the scenario's lines and `[defaults]`.

use super::{
    Robot, defaults,
    faults::{Faults, Place},
    planners::{self, Chosen},
    tree::{Node, Value},
};
use crate::{
    geometry::{Pose, wrap},
    limits,
    planner::{PlannerEntry, Registry},
    robot::{Drive, RobotSpec, SensorSpec},
};

/// Keys that say the same thing in two ways. A robot that sets one takes neither from the defaults.
const RIVALS: [[&str; 2]; 2] = [["goal", "goals"], ["radius", "footprint"]];

/// Where a robot's start and goals were written.
pub struct Places {
    pub robot: Place,
    pub start: Place,
    pub goal: Place,
}

/// Default names count from `first_number`.
pub fn build(
    root: &Node,
    scenario: &[Node],
    first_number: usize,
    registry: &Registry,
    faults: &mut Faults,
) -> Vec<(Robot, Places)> {
    let defaults = root.table_or_empty("defaults");
    let tables: Vec<_> = scenario.iter().chain(root.list("robot")).collect();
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
            "the level has no robot. Add [[robot]] with start = [x, y], or a [scenario]",
        );
    }
    for table in tables.iter().chain([&defaults]) {
        check_rivals(table, faults);
    }

    let planners = planners::choose_all(&tables, defaults, registry, faults);
    let mut robots = Vec::new();
    for (number, (own, planner)) in (first_number..).zip(tables.iter().zip(planners)) {
        let table = merged(own, defaults);
        if !table.has("start") && !matches!(own.value, Value::Invalid) {
            faults.add(&own.place, "a robot needs a start. Add start = [x, y]");
        }
        if let Some(planner) = planner
            && !table.is_broken()
            && let Some(robot) = assemble(number, &table, planner)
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

/// The robot's keys on top of the defaults. `sensor` and `stall` merge key by key.
fn merged(own: &Node, defaults: &Node) -> Node {
    let mut table = own.clone();
    for (key, default) in defaults.entries() {
        let rivals = RIVALS.iter().find(|pair| pair.contains(&key.as_str()));
        let has_rival = rivals.is_some_and(|pair| pair.iter().any(|rival| own.has(rival)));
        match own.get(key) {
            Some(inner) if key != "planner" && !default.entries().is_empty() => {
                table.set(key, merged(inner, default))
            }
            None if !has_rival => table.set(key, default.clone()),
            _ => {}
        }
    }
    table
}

fn assemble(number: usize, table: &Node, planner: Chosen) -> Option<Robot> {
    let spec = spec(number, table, &planner.entry);
    let stall = table.table_or_empty("stall");
    Some(Robot {
        start: Pose {
            at: table.point("start")?,
            heading: wrap(table.number_or("heading_deg", 0.0).to_radians()),
        },
        goals: table
            .point("goal")
            .map_or_else(|| table.points("goals"), |goal| vec![goal]),
        odometry_noise: table.number_or("odometry_noise", 0.0),
        stall_chance: stall.number_or("chance", 0.0),
        stall_seconds: stall.number_or("seconds", defaults::STALL_SECONDS),
        patience: table.number_or("patience", default_patience(&spec)),
        spec,
        planner: planner.entry,
        params: planner.params,
    })
}

fn spec(number: usize, table: &Node, planner: &PlannerEntry) -> RobotSpec {
    let footprint = table.point("footprint");
    let mut spec = RobotSpec {
        name: table
            .text("name")
            .map_or_else(|| format!("r{number}"), str::to_owned),
        radius: footprint.map_or(table.number_or("radius", defaults::RADIUS), |size| {
            size.length() / 2.0
        }),
        footprint,
        drive: if table.text("drive") == Some("omni") {
            Drive::Omni
        } else {
            Drive::Diff
        },
        max_speed: table.number_or("max_speed", defaults::MAX_SPEED),
        max_accel: table.number_or("max_accel", defaults::MAX_ACCEL),
        max_turn_rate: table
            .number_or("max_turn_rate_deg", defaults::MAX_TURN_RATE_DEG)
            .to_radians(),
        goal_tolerance: table.number_or("goal_tolerance", defaults::GOAL_TOLERANCE),
        sensor: table.get("sensor").map(sensor),
        vision: table.number_or("vision", planner.vision),
        reach: table.number_or("reach", defaults::REACH),
    };
    if spec.sensor.is_none() {
        spec.sensor = planner.sensor.map(|planners_sensor| planners_sensor(&spec));
    }
    spec
}

/// A slow robot gets more: the time to drive ten radii, to turn a few times, or to get going ten times over.
fn default_patience(robot: &RobotSpec) -> f64 {
    let driving = 10.0 * robot.radius / robot.max_speed;
    let turning = 15.0 / robot.max_turn_rate;
    let starting = 10.0 * (robot.radius / robot.max_accel).sqrt();
    defaults::PATIENCE.max(driving).max(turning).max(starting)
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
