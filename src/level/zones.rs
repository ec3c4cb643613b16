//! Builds the zones from `[[zone]]` and Nav2's masks, and checks that the level's robots can keep their rules.

use super::{
    Level, checks,
    faults::Faults,
    import::{Files, masks},
    key::{ANGLE, Key, Kind, POINT, SIZE, SPEED, key, list},
    names::check_name,
    robots::Places,
    tree::Node,
};
use crate::{
    files::excerpt,
    geometry::{Pose, Shape, Vec2, Zone, place},
    limits,
    planner::Task,
};

pub fn keys() -> Vec<Key> {
    let closure = Kind::Numbers(2, 0.0, 1e9, "[from, to]");
    vec![
        key("name", Kind::Text, "The zone's name (z0, z1, ...)"),
        key(
            "points",
            list(POINT, 3, limits::ZONE_CORNERS),
            "Its corners",
        ),
        key("at", POINT, "The middle of a box, in place of points"),
        key("size", SIZE, "That box's size"),
        key("angle_deg", ANGLE, "That box's turn").or(0),
        key("keep_out", Kind::Switch, "No part of a robot enters").or(false),
        key("max_speed", SPEED, "The speed limit in it"),
        key(
            "one_way_deg",
            ANGLE,
            "No motion in it has a part against this direction",
        ),
        key(
            "capacity",
            Kind::Count(1.0, limits::ROBOTS as f64),
            "The most robots in it at once",
        ),
        key(
            "closed",
            list(closure, 0, limits::CLOSURES),
            "The times between which no robot enters",
        ),
    ]
}

pub fn build(root: &Node, files: &mut Files, faults: &mut Faults) -> Vec<Zone> {
    let tables = root
        .list("zone")
        .iter()
        .enumerate()
        .filter(|(_, table)| !table.is_broken());
    let mut zones: Vec<_> = tables
        .filter_map(|(number, table)| zone(number, table, faults))
        .collect();
    let world = root.table_or_empty("world");
    for (key, kind) in [
        ("keepout_mask", masks::Kind::KeepOut),
        ("speed_mask", masks::Kind::Speed),
    ] {
        if let Some(name) = world.text(key) {
            let read = masks::read(files, &files.beside(name), kind);
            zones.extend(faults.take(world.place_of(key), read).into_iter().flatten());
        }
    }
    zones
}

fn zone(number: usize, table: &Node, faults: &mut Faults) -> Option<Zone> {
    let name = table
        .text("name")
        .map_or_else(|| format!("z{number}"), str::to_owned);
    check_name(&name, &table.place, faults);
    let mut refuse = |key: &str, fault: String| {
        faults.add(
            table.place_of(key),
            format!("the zone `{}` {fault}", excerpt(&name)),
        )
    };
    let corners = corners(table).map_err(|fault| refuse("points", fault));
    let closed = closures(table).map_err(|fault| refuse("closed", fault));
    let zone = Zone {
        corners: corners.ok()?,
        closed: closed.ok()?,
        keep_out: table.switch("keep_out") == Some(true),
        max_speed: table.number("max_speed"),
        speed_share: None,
        one_way: table
            .number("one_way_deg")
            .map(|degrees| Vec2::from_angle(degrees.to_radians())),
        capacity: table.count("capacity").map(|most| most as usize),
        name,
    };
    if !(zone.keep_out
        || zone.max_speed.is_some()
        || zone.one_way.is_some()
        || zone.admits_in_turn())
    {
        let remedy = "Give it keep_out, max_speed, one_way_deg, capacity or closed";
        faults.warn(
            &table.place,
            format!("the zone `{}` has no rule. {remedy}", excerpt(&zone.name)),
        );
    }
    Some(zone)
}

fn corners(table: &Node) -> Result<Vec<Vec2>, String> {
    let heading = table.number_or("angle_deg", 0.0).to_radians();
    let shape = match (table.has("points"), table.point("at"), table.point("size")) {
        (true, None, None) if !table.has("angle_deg") => Shape::polygon(table.points("points")),
        (false, Some(at), Some(size)) => Shape::rectangle(Pose { at, heading }, size),
        _ => {
            return Err("needs either `points`, or `at` and `size`. Give it one of the two".into());
        }
    };
    if let Some(at) = shape.self_crossing() {
        return Err(format!(
            "crosses itself at {}. List its corners in order round the outline",
            place(at)
        ));
    }
    match shape {
        Shape::Polygon(corners) if !shape.is_flat() => Ok(corners),
        _ => Err("has no area. Give three corners that are not in line".into()),
    }
}

/// Those that overlap become one.
fn closures(table: &Node) -> Result<Vec<[f64; 2]>, String> {
    let mut given: Vec<_> = table.points("closed").iter().map(Vec2::to_array).collect();
    if let Some([from, to]) = given.iter().find(|[from, to]| to <= from) {
        return Err(format!(
            "is closed from {from} to {to}. Write the earlier time first"
        ));
    }
    given.sort_by(|a, b| a[0].total_cmp(&b[0]));
    given.dedup_by(|later, earlier| {
        let overlaps = later[0] <= earlier[1];
        if overlaps {
            earlier[1] = earlier[1].max(later[1]);
        }
        overlaps
    });
    Ok(given)
}

pub fn check(level: &Level, root: &Node, places: &[Places], faults: &mut Faults) {
    let zones = &level.drivable.zones;
    let robots = level.robots.iter().zip(places);
    if let Some((robot, places)) = robots.clone().find(|(robot, _)| {
        robot.planner.task != Task::Schedule
            && (robot.spec.safety.is_some() || !zones.all.is_empty())
    }) {
        let warning = format!(
            "{} has the planner `{}`, but zones and `safety` bind only `scheduled`. A planner that is given the map sees keep-out zones as walls",
            robot.spec.name, robot.planner.name
        );
        faults.warn(&places.robot, warning);
    }
    if zones.all.is_empty() {
        return;
    }
    for (robot, places) in robots.filter(|(robot, _)| robot.planner.task == Task::Schedule) {
        let (spec, name) = (&robot.spec, &robot.spec.name);
        let body = spec.shape(robot.start);
        let mut kept_out = zones
            .all
            .iter()
            .filter(|zone| zone.keep_out && zone.bounds().overlaps(&body.bounds()));
        if kept_out.any(|zone| zone.shape().overlaps(&body)) {
            faults.add(
                &places.start,
                format!(
                    "{name} starts at {}, in a keep-out zone. Move the start or the zone",
                    place(robot.start.at)
                ),
            );
        }
        for goal in &robot.goals {
            if checks::goal_fault(spec, goal, &level.walls).is_none()
                && let Some(fault) = level.goal_fault(spec, goal)
            {
                faults.add(
                    &places.goal,
                    format!("{name} has {fault}. Move the goal or the zone"),
                );
            }
        }
    }

    for zone in &zones.all {
        let inside = || {
            level
                .robots
                .iter()
                .filter(|robot| zone.contains(robot.start.at))
                .count()
        };
        if let Some(capacity) = zone.capacity.filter(|capacity| inside() > *capacity) {
            let fault = format!(
                "{} robots start in the zone `{}`, whose capacity is {capacity}. Move some, or raise that",
                inside(),
                excerpt(&zone.name)
            );
            faults.add(root.place_of("zone"), fault);
        }
    }
    if (zones.has_one_way || zones.has_turns) && !level.leaves_the_method_open() {
        let fault = "only the methods `auto` and `fleet` keep to one-way zones, capacities and closures. Use one of those, and no plan of another solver";
        faults.add(
            root.table_or_empty("coordination").place_of("method"),
            fault,
        );
    }
}
