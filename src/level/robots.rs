//! Builds the robots from their tables, the scenario's lines and `[defaults]`.

use super::{
    Robot, defaults,
    faults::{Faults, Place},
    keys::{self, Kind},
    overrides::planner_table,
    tree::{Node, Value},
    validate,
};
use crate::{
    error::suggest,
    files::excerpt,
    geometry::Pose,
    limits,
    planner::{Drive, Params, PlannerEntry, Registry, RobotSpec, SensorSpec},
};
use std::sync::Arc;

/// Keys that say the same thing in two ways. A robot that sets one takes neither from the defaults.
const RIVALS: [[&str; 2]; 2] = [["goal", "goals"], ["radius", "footprint"]];

/// Where a robot's start and goals were written.
pub struct Places {
    pub robot: Place,
    pub start: Place,
    pub goal: Place,
}

pub fn build(
    root: &Node,
    scenario: &[Node],
    registry: &Registry,
    faults: &mut Faults,
) -> Vec<(Robot, Places)> {
    let defaults = root
        .get("defaults")
        .cloned()
        .unwrap_or(Node::table(Place::Nowhere));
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

    for (table, [one, other]) in tables
        .iter()
        .copied()
        .chain([&defaults])
        .flat_map(|table| RIVALS.map(|keys| (table, keys)))
    {
        if table.get(one).is_some() && table.get(other).is_some() {
            faults.add(
                table.place_of(other),
                format!("both `{one}` and `{other}` are given. Keep one"),
            );
        }
    }

    let shared = defaults
        .get("planner")
        .map(planner_table)
        .unwrap_or(Node::table(Place::Nowhere));
    let planners: Vec<_> = tables
        .iter()
        .map(|table| planner(table, &shared, registry, faults))
        .collect();
    check_shared_params(&shared, &planners, registry, faults);
    let robot = |((index, own), planner): ((usize, &&Node), Option<_>)| {
        let table = merged(own, &defaults);
        if table.get("start").is_none() && !matches!(own.value, Value::Invalid) {
            faults.add(&own.place, "a robot needs a start. Add start = [x, y]");
        }
        let goal = table
            .place_of(if table.get("goals").is_some() {
                "goals"
            } else {
                "goal"
            })
            .clone();
        let places = Places {
            robot: own.place.clone(),
            start: table.place_of("start").clone(),
            goal,
        };

        Some((
            assemble(
                index,
                Some(&table).filter(|table| !table.is_broken())?,
                planner?,
            )?,
            places,
        ))
    };
    tables
        .iter()
        .enumerate()
        .zip(planners)
        .filter_map(robot)
        .collect()
}

/// The robot's keys on top of the defaults. `sensor` and `stall` merge key by key.
fn merged(own: &Node, defaults: &Node) -> Node {
    let mut table = own.clone();
    for (key, default) in defaults.entries() {
        let has_rival = RIVALS.iter().any(|pair| {
            pair.contains(&key.as_str()) && pair.iter().any(|key| own.get(key).is_some())
        });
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

fn find<'a>(
    kind: &Node,
    registry: &'a Registry,
    faults: &mut Faults,
) -> Option<&'a Arc<PlannerEntry>> {
    let name = kind.as_text().unwrap_or("");
    let entry = registry.find(name);
    if entry.is_none() {
        let remedy = suggest(name, registry.entries().iter().map(|entry| entry.name));
        faults.add(
            &kind.place,
            format!("unknown planner `{}`; {remedy}", excerpt(name)),
        );
    }
    entry
}

fn planner(
    table: &Node,
    shared: &Node,
    registry: &Registry,
    faults: &mut Faults,
) -> Option<(Arc<PlannerEntry>, Params)> {
    let mut own = table
        .get("planner")
        .map(planner_table)
        .unwrap_or(Node::table(Place::Nowhere));
    let entry = match own.get("kind").or(shared.get("kind")) {
        Some(kind) => find(kind, registry, faults)?,
        None => registry.find("scheduled")?,
    };

    // The defaults' parameters are for the defaults' planner, or, if they name none, for any that has them.
    if shared.text("kind").is_none_or(|kind| {
        registry
            .find(kind)
            .is_some_and(|other| other.name == entry.name)
    }) {
        for (key, value) in shared.entries() {
            if own.get(key).is_none() && entry.params.iter().any(|param| param.name == key) {
                own.set(key, value.clone());
            }
        }
    }

    own.remove("kind");
    validate::check(
        &mut own,
        entry.name,
        &Kind::Table(keys::of_params(&entry.params)),
        faults,
    );
    Some((entry.clone(), validate::params(Some(&own), &entry.params)))
}

/// A parameter in the defaults that no planner takes would have no effect.
fn check_shared_params(
    shared: &Node,
    planners: &[Option<(Arc<PlannerEntry>, Params)>],
    registry: &Registry,
    faults: &mut Faults,
) {
    let mut entries: Vec<_> = match shared.get("kind").map(|kind| find(kind, registry, faults)) {
        Some(entry) => entry.into_iter().collect(),
        None => planners.iter().flatten().map(|(entry, _)| entry).collect(),
    };
    entries.sort_by_key(|entry| entry.name);
    entries.dedup_by_key(|entry| entry.name);
    let known: Vec<_> = entries
        .iter()
        .flat_map(|entry| entry.params.iter().map(|param| param.name))
        .collect();
    let names: Vec<_> = entries.iter().map(|entry| entry.name).collect();

    for (key, node) in shared
        .entries()
        .iter()
        .filter(|(key, _)| key != "kind" && !known.contains(&key.as_str()) && !names.is_empty())
    {
        let remedy = suggest(key, known.iter().copied());
        faults.add(
            &node.place,
            format!(
                "`{}` is not a parameter of {}; {remedy}",
                excerpt(key),
                names.join(" or ")
            ),
        );
    }
}

fn assemble(
    index: usize,
    table: &Node,
    (planner, params): (Arc<PlannerEntry>, Params),
) -> Option<Robot> {
    let number = |key: &str, default: f64| table.number(key).unwrap_or(default);
    let footprint = table.point("footprint");
    let mut spec = RobotSpec {
        name: table
            .text("name")
            .map_or_else(|| format!("r{index}"), str::to_owned),
        radius: footprint.map_or(number("radius", defaults::RADIUS), |size| {
            size.length() / 2.0
        }),
        footprint,
        drive: if table.text("drive") == Some("omni") {
            Drive::Omni
        } else {
            Drive::Diff
        },
        max_speed: number("max_speed", defaults::MAX_SPEED),
        max_accel: number("max_accel", defaults::MAX_ACCEL),
        max_turn_rate: number("max_turn_rate_deg", defaults::MAX_TURN_RATE_DEG).to_radians(),
        goal_tolerance: number("goal_tolerance", defaults::GOAL_TOLERANCE),
        sensor: None,
        vision: 0.0,
        reach: number("reach", defaults::REACH),
    };

    spec.vision = number("vision", planner.vision);
    spec.sensor = table
        .get("sensor")
        .map(sensor)
        .or(planner.sensor.map(|sensor| sensor(&spec)));
    let stall = |key: &str, default: f64| {
        table
            .get("stall")
            .and_then(|stall| stall.number(key))
            .unwrap_or(default)
    };
    let slowness = (10.0 * spec.radius / spec.max_speed)
        .max(15.0 / spec.max_turn_rate)
        .max(10.0 * (spec.radius / spec.max_accel).sqrt());
    Some(Robot {
        start: Pose {
            at: table.point("start")?,
            heading: crate::geometry::wrap(number("heading_deg", 0.0).to_radians()),
        },
        goals: table
            .point("goal")
            .map_or_else(|| table.points("goals"), |goal| vec![goal]),
        odometry_noise: number("odometry_noise", 0.0),
        stall_chance: stall("chance", 0.0),
        stall_seconds: stall("seconds", defaults::STALL_SECONDS),
        patience: number("patience", slowness.max(defaults::PATIENCE)),
        spec,
        planner,
        params,
    })
}

fn sensor(table: &Node) -> SensorSpec {
    let number = |key: &str, default: f64| table.number(key).unwrap_or(default);
    SensorSpec {
        fov: number("fov_deg", defaults::FOV_DEG).to_radians(),
        min_range: number("min_range", 0.0),
        noise: number("noise", 0.0),
        ..SensorSpec::new(
            table
                .count("beams")
                .map_or(defaults::BEAMS, |beams| beams as usize),
            number("range", defaults::SENSOR_RANGE),
            number("rate", defaults::SENSOR_RATE),
        )
    }
}
