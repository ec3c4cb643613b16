//! Whether what a replay holds keeps all that drawing relies on.

use crate::{
    coordination::{Insight, PairMatrices},
    frame::{Activity, Addition, Detail, Frame, Placement, RobotFrame, Scene, SceneRobot},
    geometry::{Shape, Vec2},
    ids::RobotId,
    limits,
    overlay::{Dot, Figure},
    robot::Goal,
};

/// No tick is longer than a second, so frames further apart than this, in seconds, were not written by a run.
const LONGEST_GAP: f64 = 2.0;

fn is_dot(dot: Dot) -> bool {
    dot.abs().cmplt(Dot::splat(1e12)).all()
}

fn is_place(point: &Vec2) -> bool {
    point
        .abs()
        .cmplt(Vec2::splat(10.0 * limits::COORDINATE))
        .all()
}

fn is_size(size: f64) -> bool {
    (1e-4..=2.0 * limits::FLOOR_SIDE).contains(&size)
}

fn is_ring(ring: &[Vec2]) -> bool {
    ring.len() > 2 && ring.iter().all(is_place)
}

fn is_shape(shape: &Shape) -> bool {
    match shape {
        Shape::Circle { at, radius } => is_place(at) && is_size(*radius),
        Shape::Polygon(points) => is_ring(points),
        Shape::Wall { points, radius } => {
            points.len() > 1 && points.iter().all(is_place) && is_size(*radius)
        }
    }
}

fn is_robot(robot: &SceneRobot) -> bool {
    is_size(robot.radius)
        && robot
            .footprint
            .is_none_or(|size| is_size(size.x) && is_size(size.y))
        && robot
            .polygon
            .as_ref()
            .is_none_or(|corners| is_ring(corners) && corners.len() <= limits::FOOTPRINT_CORNERS)
        && robot.sensors.len() <= limits::SENSORS
        && robot
            .sensors
            .iter()
            .all(|sensor| is_place(&sensor.mount.at) && sensor.mount.heading.is_finite())
}

fn is_goal(goal: &Goal) -> bool {
    is_place(&goal.at) && goal.heading.is_none_or(f64::is_finite) && goal.dwell.is_finite()
}

fn has_robot(scene: &Scene, robot: RobotId) -> bool {
    robot.index() < scene.robots.len()
}

/// Whether each matrix has a row for each of the first robot's routes, and a column for each of the second's.
fn fits_candidates(pair: &PairMatrices, insight: &Insight) -> bool {
    let [rows, columns] = pair
        .robots
        .map(|robot| insight.candidates.get(robot).map_or(0, Vec::len));
    let mut matrices = pair.waits.iter().chain([&pair.h]);
    rows > 0
        && columns > 0
        && matrices
            .all(|matrix| matrix.len() == rows && matrix.iter().all(|row| row.len() == columns))
}

pub fn scene(scene: &Scene) -> bool {
    let has_floor = is_place(&scene.floor.min)
        && scene.floor.size().to_array().into_iter().all(is_size)
        && scene
            .solids
            .iter()
            .all(|area| !area.is_empty() && area.iter().all(|ring| is_ring(ring)));
    let has_bodies = !scene.robots.is_empty()
        && scene.robots.iter().all(is_robot)
        && scene.obstacles.iter().all(is_shape)
        && scene.stations.iter().all(|station| is_goal(&station.goal))
        && scene
            .zones
            .iter()
            .all(|zone| is_ring(&zone.corners) && zone.one_way.as_ref().is_none_or(is_place))
        && scene.ball_radii.iter().copied().all(is_size);
    let has_schedule = scene.scheduled.iter().all(|robot| has_robot(scene, *robot))
        && scene.insight.candidates.len() <= scene.scheduled.len()
        && scene
            .insight
            .pairs
            .iter()
            .all(|pair| fits_candidates(pair, &scene.insight));

    (1e-5..=1.0).contains(&scene.dt) && has_floor && has_bodies && has_schedule
}

pub fn addition(addition: &Addition, scene: &Scene) -> bool {
    match addition {
        Addition::Robot(robot) => is_robot(robot),
        Addition::Obstacle(shape) | Addition::Person(shape) => is_shape(shape),
        Addition::Trip(robot, trip) => has_robot(scene, *robot) && trip.goals.iter().all(is_goal),
    }
}

fn is_placement(placement: &Placement) -> bool {
    is_dot(placement.at) && placement.heading.is_finite()
}

fn is_robot_frame(robot: &RobotFrame, scene: &Scene) -> bool {
    if let Activity::Waiting { other, .. } = robot.activity
        && !has_robot(scene, other)
    {
        return false;
    }
    is_placement(&robot.placement)
        && [robot.speed, robot.clearance, robot.progress]
            .into_iter()
            .chain(robot.released)
            .all(f32::is_finite)
}

/// `before` is the time of the frame before.
pub fn frame(frame: &Frame, scene: &Scene, before: Option<f64>) -> bool {
    let follows_on = match before {
        Some(before) => (before + scene.dt / 2.0..=before + LONGEST_GAP).contains(&frame.time),
        None => frame.time == 0.0,
    };
    let lists_all_bodies = frame.robots.len() == scene.robots.len()
        && frame.obstacles.len() == scene.obstacles.len()
        && frame.balls.len() == scene.ball_radii.len();
    let has_bodies = frame
        .robots
        .iter()
        .flatten()
        .all(|robot| is_robot_frame(robot, scene))
        && frame
            .obstacles
            .iter()
            .chain(&frame.balls)
            .flatten()
            .all(is_placement);
    let has_events = frame.events.iter().all(|event| {
        has_robot(scene, event.robot)
            && is_dot(event.at)
            && (0.0..=frame.time).contains(&event.time)
    });

    let has_counts = frame
        .jobs
        .is_none_or(|jobs| jobs.delivered <= jobs.released);

    follows_on && lists_all_bodies && has_bodies && has_events && has_counts
}

pub fn detail(detail: &Detail, scene: &Scene) -> bool {
    let has_whole_heat_maps = detail.overlay.marks.iter().all(|mark| match &mark.figure {
        Figure::Heat { side, values, .. } => values.len() == usize::from(*side).pow(2),
        _ => true,
    });
    has_robot(scene, detail.robot) && has_whole_heat_maps
}
