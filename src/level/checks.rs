//! Refuses a level that cannot work, and warns of one that is legal but suspect.

use super::{
    Ball, Level, Robot,
    faults::{Faults, Place},
    robots::Places,
    tree::Node,
};
use crate::{
    files::excerpt,
    geometry::{Bvh, Capsule, Shape, Vec2, Walls, place},
    limits,
    planner::Task,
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
    for (robot, places) in level.robots.iter().zip(robots) {
        stops(robot, places, &level.walls, faults);
        if let Some(sensor) = robot
            .spec
            .sensor
            .filter(|sensor| sensor.min_range >= sensor.range)
        {
            faults.add(
                &places.robot,
                format!(
                    "the sensor's min_range must be less than its range of {}",
                    sensor.range
                ),
            );
        }

        if robot.planner.task == Task::Balls && robot.spec.vision <= robot.spec.radius {
            faults.add(
                &places.robot,
                format!(
                    "{} cannot see a ball. Give it a `vision` beyond its radius",
                    robot.spec.name
                ),
            );
        }
    }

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

    if faults.is_empty() && level.all_balls().len() < level.balls.len() + level.scattered_balls {
        faults.add(
            root.place_of("balls"),
            "the free floor has no room for that many balls. Use fewer",
        );
    }
    suspicions(level, robots, faults);
}

fn sizes(level: &Level, root: &Node, faults: &mut Faults) {
    let beams: usize = level
        .robots
        .iter()
        .filter_map(|robot| Some(robot.spec.sensor?.beams))
        .sum();

    for (amount, limit, key, what) in [
        (
            level.time_limit * level.tick_rate,
            limits::TICKS,
            "time_limit",
            "ticks (time_limit × tick_rate)",
        ),
        (
            (level.balls.len() + level.scattered_balls) as f64,
            limits::BALLS as f64,
            "balls",
            "balls",
        ),
        (
            beams as f64,
            limits::TOTAL_BEAMS as f64,
            "defaults",
            "beams on all robots together",
        ),
    ] {
        if amount > limit {
            faults.add(
                root.place_of(key),
                format!("{amount:.0} {what} are over the limit of {limit}. Use fewer"),
            );
        }
    }
}

fn names(level: &Level, robots: &[Places], obstacles: &[Place], faults: &mut Faults) {
    let mut taken: FxHashSet<_> = (0..level.balls.len() + level.scattered_balls)
        .map(Ball::name)
        .collect();
    let robots = level
        .robots
        .iter()
        .zip(robots)
        .map(|(robot, places)| (&robot.spec.name, &places.robot));

    for (name, place) in robots.chain(
        level
            .obstacles
            .iter()
            .map(|obstacle| &obstacle.name)
            .zip(obstacles),
    ) {
        if name.trim().is_empty()
            || name.chars().any(char::is_control)
            || name.chars().count() > 200
        {
            faults.add(place, "a name must be one line of 1 to 200 characters");
        } else if !taken.insert(name.clone()) {
            faults.add(
                place,
                format!(
                    "the name `{}` is used twice. Give each robot and obstacle its own",
                    excerpt(name)
                ),
            );
        }
    }
}

fn overlaps(level: &Level, places: &[Places], faults: &mut Faults) {
    let robots = level
        .robots
        .iter()
        .map(|robot| (&robot.spec.name, robot.spec.shape(robot.start)));
    let bodies: Vec<_> = robots
        .chain(
            level
                .movers()
                .map(|(mover, _)| (&mover.name, mover.shape.clone())),
        )
        .collect();
    let index = Bvh::new(bodies.iter().map(|(_, shape)| shape.bounds()));

    for (i, ((name, shape), places)) in bodies.iter().zip(places).enumerate() {
        if faults.is_full() {
            return;
        }
        let mut touched = None;
        let is_earlier = |other: usize| other < i || other >= level.robots.len();
        index.overlapping(shape.bounds(), |other| {
            touched = touched.or_else(|| {
                (is_earlier(other) && shape.overlaps(&bodies[other].1)).then_some(other)
            })
        });
        if let Some(other) = touched {
            faults.add(
                &places.start,
                format!(
                    "{name} overlaps {} at the start. Move one of them",
                    bodies[other].0
                ),
            );
        }
    }
}

fn misplaced(point: Vec2, walls: &Walls) -> Option<String> {
    match walls.floor {
        floor if !floor.contains(point) => Some(format!(
            "off the floor, which spans {} to {}",
            place(floor.min),
            place(floor.max)
        )),
        _ => walls.contains(point).then(|| "in a wall".into()),
    }
}

fn stops(robot: &Robot, places: &Places, walls: &Walls, faults: &mut Faults) {
    let name = &robot.spec.name;
    let start = robot.start;
    let body = robot.spec.shape(robot.start);
    let touches = |part: &usize| {
        let part: Capsule = walls.parts[*part];
        body.overlaps(&Shape::Wall {
            points: vec![part.a, part.b],
            radius: part.radius,
        }) && {
            body.capsules()
                .iter()
                .any(|own| own.crosses(&part) || own.gap(&part) < -1e-9)
                || robot.spec.gap_to(start.local_point(part.middle())) < -1e-9
        }
    };
    let fault = misplaced(start.at, walls).or_else(|| {
        walls
            .parts_near(start.at, robot.spec.radius)
            .iter()
            .any(touches)
            .then(|| "so near a wall that its body overlaps it".into())
    });
    if let Some(fault) = fault {
        faults.add(
            &places.start,
            format!(
                "{name} starts at {}, {fault}. Move the start onto free floor",
                place(start.at)
            ),
        );
    }

    for goal in &robot.goals {
        let needed = robot.spec.inner_radius() - robot.spec.goal_tolerance;
        let cramped = || {
            (walls.distance(*goal, needed) < needed).then(|| "too near a wall for its body".into())
        };
        if let Some(fault) = misplaced(*goal, walls).or_else(cramped) {
            faults.add(
                &places.goal,
                format!(
                    "{name} has a goal at {}, {fault}. Move the goal onto free floor",
                    place(*goal)
                ),
            );
        }
    }
}

/// Each kind of warning is given once, for the first robot that earns it.
fn suspicions(level: &Level, places: &[Places], faults: &mut Faults) {
    let is_scheduled = |robot: &Robot| robot.planner.task == Task::Schedule;
    let has_strangers = level.movers().next().is_some() || !level.robots.iter().all(is_scheduled);
    let has_balls = level.balls.len() + level.scattered_balls > 0;
    type Applies<'a> = &'a dyn Fn(&Robot) -> bool;
    let tests: [(Applies, &str); 7] = [
        (
            &|robot| {
                robot
                    .spec
                    .shape(robot.start)
                    .capsules()
                    .iter()
                    .any(|part| level.walls.gap(part, 1.0) < 1e-4)
            },
            "touches a wall at its start, which counts as a contact. Move it a little",
        ),
        (
            &|robot| robot.spec.max_speed * level.dt() > robot.spec.inner_radius(),
            "can cover more than its own half width in one tick, and so pass through a wall. Raise tick_rate or lower max_speed",
        ),
        (
            &|robot| robot.spec.max_turn_rate * level.dt() > std::f64::consts::FRAC_PI_4,
            "cannot reach its turn rate: physics turns a body at most 45° in one tick. Raise tick_rate",
        ),
        (
            &|robot| {
                robot.spec.sensor.is_some_and(|s| s.rate > level.tick_rate)
                    && robot.planner.sensor.is_none()
            },
            "scans only once a tick, which is less than its sensor's rate. Raise tick_rate",
        ),
        (
            &|robot| is_scheduled(robot) && robot.odometry_noise > 0.0,
            "follows its schedule by a drifting pose, so it may touch things. Raise coordination.margin",
        ),
        (
            &|robot| is_scheduled(robot) && has_strangers,
            "is scheduled, and a schedule avoids neither moving obstacles nor robots with other planners. Keep them off its route",
        ),
        (
            &|robot| robot.planner.task == Task::Balls && !has_balls,
            "picks balls, but the level has none. Add [balls]",
        ),
    ];

    for (applies, warning) in tests {
        if let Some((robot, places)) = level
            .robots
            .iter()
            .zip(places)
            .find(|(robot, _)| applies(robot))
        {
            faults.warn(&places.robot, format!("{} {warning}", robot.spec.name));
        }
    }
}
