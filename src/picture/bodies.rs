//! Balls, moving obstacles and robots, seen from above.

use super::{
    Picture, Style, View,
    theme::{Colour, Theme},
};
use crate::{
    frame::{Moment, SceneRobot},
    geometry::{Pose, Shape, Vec2, outline::rectangle_corners},
};

/// The arrow on a robot, from its tip, in half widths of the robot.
const NOSE: [[f64; 2]; 4] = [[0.0, 0.0], [-0.85, 0.45], [-0.62, 0.0], [-0.85, -0.45]];
/// A car's wheel and a sensor that is off the centre, in half widths too.
const WHEEL: Vec2 = Vec2::new(0.75, 0.28);
const SENSOR_RADIUS: f64 = 0.2;
/// A robot shows these from this half width in pixels.
const LEAST_NOSED: f32 = 3.5;

pub fn draw(picture: &mut Picture, moment: &Moment, view: &View, style: &Style) {
    let scene = moment.scene;
    let theme = style.theme;
    for (ball, radius) in scene.ball_radii.iter().enumerate() {
        if let Some(pose) = moment.ball_pose(ball) {
            // A ball is never drawn so small that it is lost.
            let radius = view.pixels(*radius).max(3.0 * style.zoom);
            picture.disc(
                view.pixel(pose.at),
                radius + 1.0,
                theme.ball.mixed(theme.text, 0.35),
            );
            picture.disc(view.pixel(pose.at), radius, theme.ball);
        }
    }

    for (obstacle, outline) in scene.obstacles.iter().enumerate() {
        if let Some(pose) = moment.obstacle_pose(obstacle) {
            if scene.is_person(obstacle) {
                person(
                    picture,
                    pose.at,
                    outline.reach_from(Vec2::ZERO),
                    moment.obstacle_course(obstacle),
                    view,
                    theme,
                );
            } else {
                shape(picture, &outline.moved(pose.at), view, theme.mover);
            }
        }
    }
    for (id, pose, state) in moment.robots() {
        robot(
            picture,
            view,
            pose,
            &scene.robots[id],
            theme.robot(id),
            theme,
        );
        if state.is_loaded {
            load(picture, view, pose, &scene.robots[id], theme);
        }
    }
}

/// A carton, taped along its middle.
fn load(picture: &mut Picture, view: &View, pose: Pose, robot: &SceneRobot, theme: &Theme) {
    let (middle, side) = robot.load();
    let carton = Pose {
        at: pose.world_point(middle),
        ..pose
    };
    let corners = view.pixels_of(&rectangle_corners(carton, Vec2::splat(side)));
    picture.polygon(corners.clone(), theme.load);
    if view.pixels(side) > 2.0 * LEAST_NOSED {
        let edge = theme.load.mixed(Colour([0, 0, 0, 255]), 0.45);
        let tape = [-0.5, 0.5].map(|end| view.pixel(carton.world_point(Vec2::X * side * end)));
        picture.outline(&corners, 1.0, edge);
        picture.line(tape, 1.0, edge);
    }
}

pub fn shape(picture: &mut Picture, shape: &Shape, view: &View, colour: Colour) {
    if let Shape::Circle { at, radius } = shape {
        picture.disc(view.pixel(*at), view.pixels(*radius), colour);
        return;
    }
    for ring in shape.rings(16) {
        let corners = view.pixels_of(&ring);
        picture.outline(&corners, 1.0, colour);
        picture.polygon(corners, colour);
    }
}

/// Shoulders and a head, within the circle that the person takes up.
fn person(picture: &mut Picture, at: Vec2, radius: f64, course: Vec2, view: &View, theme: &Theme) {
    let pixels = view.pixels(radius).max(1.5);
    picture.disc(view.pixel(at), pixels, theme.mover.faded(0.35));
    let shoulders = [-0.52, 0.52]
        .map(|side| at + course.perp() * radius * side)
        .into();
    shape(
        picture,
        &Shape::Wall {
            points: shoulders,
            radius: radius * 0.42,
        },
        view,
        theme.mover,
    );
    picture.disc(
        view.pixel(at + course * radius * 0.1),
        pixels * 0.42,
        theme.mover.mixed(theme.text, 0.6),
    );
}

fn robot(
    picture: &mut Picture,
    view: &View,
    pose: Pose,
    robot: &SceneRobot,
    colour: Colour,
    theme: &Theme,
) {
    match robot.corners(pose) {
        Some(corners) => picture.polygon(view.pixels_of(&corners), colour),
        None => picture.disc(
            view.pixel(pose.at),
            view.pixels(robot.radius).max(1.5),
            colour,
        ),
    }

    let extent = robot.extent();
    let half_width = extent.size().min_element() / 2.0;
    if view.pixels(half_width) <= LEAST_NOSED {
        return;
    }
    let tip = Vec2::new(extent.max.x - half_width * 0.25, extent.centre().y);
    let nose = NOSE.map(|corner| pose.world_point(tip + Vec2::from(corner) * half_width));
    picture.polygon(view.pixels_of(&nose), theme.floor);

    let dark = colour.mixed(Colour([0, 0, 0, 255]), 0.55);
    if robot.is_car {
        for axle in robot.axles() {
            for side in [-1.0, 1.0] {
                let across =
                    extent.centre().y + side * (extent.size().y - WHEEL.y * half_width) / 2.0;
                let wheel = Pose {
                    at: pose.world_point(Vec2::new(axle, across)),
                    ..pose
                };
                picture.polygon(
                    view.pixels_of(&rectangle_corners(wheel, WHEEL * half_width)),
                    dark,
                );
            }
        }
    }
    for sensor in robot
        .sensors
        .iter()
        .filter(|sensor| sensor.mount.at != Vec2::ZERO)
    {
        picture.disc(
            view.pixel(sensor.pose(pose).at),
            view.pixels(half_width * SENSOR_RADIUS),
            dark,
        );
    }
}
