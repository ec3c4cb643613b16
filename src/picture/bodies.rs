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
/// A robot shows it from this half width in pixels.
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
            shape(picture, &outline.moved(pose.at), view, theme.mover);
        }
    }
    for (id, pose, _) in moment.robots() {
        robot(
            picture,
            view,
            pose,
            &scene.robots[id],
            theme.robot(id),
            theme,
        );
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

fn robot(
    picture: &mut Picture,
    view: &View,
    pose: Pose,
    robot: &SceneRobot,
    colour: Colour,
    theme: &Theme,
) {
    match robot.footprint {
        Some(size) => picture.polygon(view.pixels_of(&rectangle_corners(pose, size)), colour),
        None => picture.disc(
            view.pixel(pose.at),
            view.pixels(robot.radius).max(1.5),
            colour,
        ),
    }

    let half_size = robot
        .footprint
        .map_or(Vec2::splat(robot.radius), |size| size / 2.0);
    let half_width = half_size.min_element();
    if view.pixels(half_width) > LEAST_NOSED {
        let tip = Vec2::new(half_size.x - half_width * 0.25, 0.0);
        let nose = NOSE.map(|corner| pose.world_point(tip + Vec2::from(corner) * half_width));
        picture.polygon(view.pixels_of(&nose), theme.floor);
    }
}
