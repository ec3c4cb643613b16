//! Whether what a replay holds keeps all that drawing relies on.

use crate::{
    frame::{Activity, Detail, Frame, Scene},
    geometry::{Shape, Vec2},
    limits,
    overlay::{Dot, Figure},
};

fn is_near(dot: &Dot) -> bool {
    dot.abs().cmplt(Dot::splat(1e12)).all()
}

pub fn scene(scene: &Scene) -> bool {
    let is_place = |point: &Vec2| {
        point
            .abs()
            .cmplt(Vec2::splat(10.0 * limits::COORDINATE))
            .all()
    };
    let is_size = |size: f64| (1e-4..=2.0 * limits::FLOOR_SIDE).contains(&size);
    let is_ring = |ring: &Vec<Vec2>| ring.len() > 2 && ring.iter().all(is_place);
    let is_shape = |shape: &Shape| match shape {
        Shape::Circle { at, radius } => is_place(at) && is_size(*radius),
        Shape::Polygon(points) => is_ring(points),
        Shape::Wall { points, radius } => {
            points.len() > 1 && points.iter().all(is_place) && is_size(*radius)
        }
    };
    let insight = &scene.insight;
    let routes = |robot: usize| scene.insight.candidates.get(robot).map(Vec::len);
    let is_matrix = |matrix: &Vec<Vec<f64>>, [a, b]: [usize; 2]| {
        !matrix.is_empty()
            && Some(matrix.len()) == routes(a)
            && matrix
                .iter()
                .all(|row| !row.is_empty() && Some(row.len()) == routes(b))
    };
    is_place(&scene.floor.min)
        && scene.floor.size().to_array().into_iter().all(is_size)
        && (1e-5..=1.0).contains(&scene.dt)
        && scene
            .solids
            .iter()
            .all(|area| !area.is_empty() && area.iter().all(is_ring))
        && scene.movers.iter().all(is_shape)
        && scene.ball_radii.iter().copied().all(is_size)
        && !scene.robots.is_empty()
        && scene.robots.iter().all(|robot| {
            is_size(robot.radius)
                && robot
                    .footprint
                    .is_none_or(|size| is_size(size.x) && is_size(size.y))
        })
        && scene
            .scheduled
            .iter()
            .all(|robot| *robot < scene.robots.len())
        && insight.candidates.len() <= scene.scheduled.len()
        && insight.pairs.iter().all(|pair| {
            pair.waits
                .iter()
                .chain([&pair.h])
                .all(|matrix| is_matrix(matrix, pair.robots))
        })
}

/// `before` is the time of the frame before.
pub fn frame(frame: &Frame, scene: &Scene, before: Option<f64>) -> bool {
    let robots = scene.robots.len();
    before.map_or(frame.time == 0.0, |before| {
        (before + scene.dt / 2.0..=before + 2.0).contains(&frame.time)
    }) && (frame.bodies.len(), frame.robots.len()) == (scene.body_count(), robots)
        && frame
            .bodies
            .iter()
            .flatten()
            .all(|(at, heading)| is_near(at) && heading.is_finite())
        && frame.events.iter().all(|event| {
            event.robot < robots && is_near(&event.at) && (0.0..=frame.time).contains(&event.time)
        })
        && frame.robots.iter().all(|robot| {
            !matches!(robot.activity, Activity::Waiting { other, .. } if other as usize >= robots)
                && [robot.speed, robot.clearance, robot.progress]
                    .iter()
                    .all(|value| value.is_finite())
        })
}

pub fn detail(detail: &Detail, scene: &Scene) -> bool {
    let is_whole = |figure: &Figure| !matches!(figure, Figure::Heat { side, values, .. } if values.len() != usize::from(*side).pow(2));
    detail.robot < scene.robots.len()
        && detail
            .overlay
            .marks
            .iter()
            .all(|mark| is_whole(&mark.figure))
}
