//! Refuses a level that cannot work.

use super::{
    Ball, Level, People, Robot,
    faults::{Faults, Place},
    names::check_name,
    robots::Places,
    suspicions,
    tree::Node,
};
use crate::{
    files::excerpt,
    geometry::{Bvh, Capsule, Shape, Vec2, Walls, place},
    limits,
    planner::{PlannerEntry, Task},
    robot::{Drive, Goal, RobotSpec},
};
use rustc_hash::FxHashSet;

pub fn run(
    level: &Level,
    root: &Node,
    robots: &[Places],
    obstacles: &[Place],
    faults: &mut Faults,
) {
    sizes(level, root, faults);
    names(level, robots, obstacles, faults);
    overlaps(level, robots, faults);
    for (each, places) in level.robots.iter().zip(robots) {
        robot(each, places, level, faults);
    }
    stations(level, faults);
    balls(level, root, faults);
    people(level, root, faults);
    suspicions::warn(level, robots, faults);
}

fn sizes(level: &Level, root: &Node, faults: &mut Faults) {
    let beams: usize = level
        .robots
        .iter()
        .flat_map(|robot| &robot.spec.sensors)
        .map(|sensor| sensor.spec.beams)
        .sum();
    let mut hold = |amount: f64, limit: f64, key: &str, what: &str| {
        if amount > limit {
            faults.add(
                root.place_of(key),
                format!("{amount:.0} {what} are over the limit of {limit}. Use fewer"),
            );
        }
    };
    hold(
        level.time_limit * level.tick_rate,
        limits::TICKS,
        "time_limit",
        "ticks (time_limit × tick_rate)",
    );
    hold(
        level.ball_count() as f64,
        limits::BALLS as f64,
        "balls",
        "balls",
    );
    hold(
        beams as f64,
        limits::TOTAL_BEAMS as f64,
        "defaults",
        "beams on all robots together",
    );
}

fn names(level: &Level, robots: &[Places], obstacles: &[Place], faults: &mut Faults) {
    let mut taken: FxHashSet<_> = (0..level.ball_count()).map(Ball::name).collect();
    taken.extend((0..level.people.count).map(People::name));
    let of_robots = level
        .robots
        .iter()
        .zip(robots)
        .map(|(robot, places)| (&robot.spec.name, &places.robot));
    let of_obstacles = level
        .obstacles
        .iter()
        .map(|obstacle| &obstacle.name)
        .zip(obstacles);
    for (text, place) in of_robots.chain(of_obstacles) {
        if check_name(text, place, faults) && !taken.insert(text.clone()) {
            faults.add(
                place,
                format!(
                    "the name `{}` is used twice. Give each robot and obstacle its own",
                    excerpt(text)
                ),
            );
        }
    }
}

/// Each robot against the robots before it, and against the moving obstacles.
fn overlaps(level: &Level, places: &[Places], faults: &mut Faults) {
    let mut names: Vec<_> = level.robots.iter().map(|robot| &robot.spec.name).collect();
    let mut shapes: Vec<_> = level
        .robots
        .iter()
        .map(|robot| robot.spec.shape(robot.start))
        .collect();
    for mover in level.movers() {
        names.push(&mover.name);
        shapes.push(mover.shape.clone());
    }

    let index = Bvh::new(shapes.iter().map(Shape::bounds));
    for (robot, places) in places.iter().enumerate() {
        if faults.is_full() {
            return;
        }
        let touched = index.find(shapes[robot].bounds(), |other| {
            (other < robot || other >= level.robots.len()) && shapes[robot].overlaps(&shapes[other])
        });
        if let Some(other) = touched {
            faults.add(
                &places.start,
                format!(
                    "{} overlaps {} at the start. Move one of them",
                    names[robot], names[other]
                ),
            );
        }
    }
}

/// What can be checked of one robot by itself.
pub fn robot(robot: &Robot, places: &Places, level: &Level, faults: &mut Faults) {
    let spec = &robot.spec;
    let name = &spec.name;
    if let Some(fault) = start_fault(robot, &level.walls) {
        faults.add(
            &places.start,
            format!(
                "{name} starts at {}, {fault}. Move the start onto free floor",
                place(robot.start.at)
            ),
        );
    }
    for goal in &robot.goals {
        if let Some(fault) = goal_fault(spec, goal, &level.walls) {
            let remedy = match goal.heading {
                Some(_) if !spec.is_round() => {
                    "Move the goal or turn it, so that the whole body is on free floor"
                }
                _ => "Move the goal onto free floor",
            };
            faults.add(&places.goal, format!("{name} has {fault}. {remedy}"));
        }
    }

    sensors(spec, &places.robot, faults);
    if !level.has_planner_process {
        abilities(robot, places, level, faults);
    }
    if robot.planner.task == Task::Balls && spec.vision <= spec.radius {
        faults.add(
            &places.robot,
            format!("{name} cannot see a ball. Give it a `vision` beyond its radius"),
        );
    }
}

fn sensors(robot: &RobotSpec, place: &Place, faults: &mut Faults) {
    for (number, sensor) in robot.sensors.iter().enumerate() {
        let is_repeated = robot.sensors[..number]
            .iter()
            .any(|earlier| earlier.name == sensor.name);
        if check_name(&sensor.name, place, faults) && is_repeated {
            let fault = format!(
                "{} has two sensors named `{}`. Give each its own name",
                robot.name,
                excerpt(&sensor.name)
            );
            faults.add(place, fault);
        }
        if sensor.spec.min_range >= sensor.spec.range {
            let fault = format!(
                "the sensor's min_range must be less than its range of {}",
                sensor.spec.range
            );
            faults.add(place, fault);
        }
    }
}

/// A planner is never left to drive what it would drive wrongly.
fn abilities(robot: &Robot, places: &Places, level: &Level, faults: &mut Faults) {
    let name = &robot.spec.name;
    let planner = robot.planner.name;
    let able = |can: fn(&PlannerEntry) -> bool| {
        let entries = level.registry.entries().iter().filter(|entry| can(entry));
        entries
            .map(|entry| entry.name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    if robot.spec.drive == Drive::Car && !robot.planner.drives_cars {
        let others = able(|entry| entry.drives_cars);
        let fault = format!(
            "{name} is a car, which the planner `{planner}` cannot drive. Give it another drive, or one of: {others}"
        );
        faults.add(&places.robot, fault);
    }
    if robot.goals.iter().any(|goal| goal.heading.is_some()) && !robot.planner.meets_headings {
        let others = able(|entry| entry.meets_headings);
        let fault = format!(
            "{name} has a goal with a heading, which the planner `{planner}` cannot meet. Leave the heading out, or give it one of: {others}"
        );
        faults.add(&places.goal, fault);
    }
}

fn stations(level: &Level, faults: &mut Faults) {
    for (station, written) in level.stations.all.iter().zip(&level.stations.places) {
        if let Some(fault) = misplaced(station.goal.at, &level.walls) {
            let name = excerpt(&station.name);
            let at = place(station.goal.at);
            faults.add(
                written,
                format!("the station `{name}` at {at} is {fault}. Move it onto free floor"),
            );
        }
    }
}

fn balls(level: &Level, root: &Node, faults: &mut Faults) {
    for (ball, node) in level.balls.iter().zip(root.list("ball")) {
        if let Some(fault) = misplaced(ball.at, &level.walls) {
            faults.add(
                &node.place,
                format!(
                    "the ball at {} is {fault}. Move it onto free floor",
                    place(ball.at)
                ),
            );
        }
    }
    if faults.is_empty() && level.all_balls(level.seed).len() < level.ball_count() {
        faults.add(
            root.place_of("balls"),
            "the free floor has no room for that many balls. Use fewer",
        );
    }
}

fn people(level: &Level, root: &Node, faults: &mut Faults) {
    if faults.is_empty() && level.people_at(level.seed).len() < level.people.count {
        faults.add(root.place_of("people"), "the floor round the robots has no room for that many people. Use fewer, or a smaller radius");
    }
}

fn misplaced(point: Vec2, walls: &Walls) -> Option<String> {
    let floor = walls.floor;
    if !floor.contains(point) {
        return Some(format!(
            "off the floor, which spans {} to {}",
            place(floor.min),
            place(floor.max)
        ));
    }
    walls
        .contains(point)
        .then(|| format!("in a wall{}", label_at(point, walls)))
}

/// What the wall at or nearest to `point` is, if the map says.
fn label_at(point: Vec2, walls: &Walls) -> String {
    walls
        .label_at(point)
        .map_or(String::new(), |label| format!(" ({label})"))
}

fn start_fault(robot: &Robot, walls: &Walls) -> Option<String> {
    if let Some(fault) = misplaced(robot.start.at, walls) {
        return Some(fault);
    }
    let near = walls.parts_near(robot.start.at, robot.spec.radius);
    let overlaps = near
        .into_iter()
        .any(|part| starts_across(robot, &walls.parts[part]));
    overlaps.then(|| {
        format!(
            "so near a wall that its body overlaps it{}",
            label_at(robot.start.at, walls)
        )
    })
}

/// Whether the wall part cuts the robot's outline or lies within it. Merely touching is neither.
fn starts_across(robot: &Robot, part: &Capsule) -> bool {
    let body = robot.spec.shape(robot.start);
    let cuts_outline = body
        .capsules()
        .iter()
        .any(|side| side.crosses(part) || side.gap(part) < -1e-9);
    let lies_within = robot.spec.gap_to(robot.start.local_point(part.middle())) < -1e-9;
    cuts_outline || lies_within
}

pub fn goal_fault(robot: &RobotSpec, goal: &Goal, walls: &Walls) -> Option<String> {
    let at = goal.at;
    let needed = robot.inner_radius() - robot.goal_tolerance;
    let fault = match (misplaced(at, walls), goal.pose()) {
        (Some(fault), _) => fault,
        (None, Some(pose))
            if robot.footprint.is_some()
                && walls.gap_to(&robot.body().placed(pose), robot.radius) < -1e-9 =>
        {
            let degrees = pose.heading.to_degrees();
            format!(
                "where its body, facing {degrees:.0}°, overlaps a wall{}",
                label_at(at, walls)
            )
        }
        _ if walls.distance(at, needed) < needed => {
            format!("too near a wall for its body{}", label_at(at, walls))
        }
        _ => return None,
    };
    Some(format!("a goal at {}, {fault}", place(at)))
}
