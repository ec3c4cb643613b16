//! Stations, and goals that have a heading.

use super::{
    Picture, Point, View,
    theme::{Colour, Theme},
};
use crate::{
    frame::{Scene, SceneRobot},
    geometry::{Pose, Vec2, outline::rectangle_corners},
    robot::Goal,
};

/// The side of a station's pad in the robots' mean widths, and the least in pixels.
const PAD_SIDE: f64 = 1.2;
const LEAST_PAD: f64 = 7.0;

/// In metres.
pub fn pad_side(scene: &Scene) -> f64 {
    PAD_SIDE * scene.mean_robot_width()
}

pub fn stations(picture: &mut Picture, scene: &Scene, view: &View, theme: &Theme) {
    if scene.stations.is_empty() {
        return;
    }
    let side = pad_side(scene).max(LEAST_PAD / view.scale);
    for station in &scene.stations {
        let pose = station.goal.pose().unwrap_or(Pose {
            at: station.goal.at,
            heading: 0.0,
        });
        let corners = view.pixels_of(&rectangle_corners(pose, Vec2::splat(side)));
        picture.outline(&corners, 1.2, theme.quiet.faded(0.7));
        picture.polygon(corners, theme.quiet.faded(0.16));
        pointer(
            picture,
            &station.goal,
            view.pixels(side) * 0.22,
            view,
            theme.quiet.faded(0.7),
        );
    }
}

/// The outline of the body as it is to stand at a goal with a heading.
pub fn berth(
    picture: &mut Picture,
    robot: &SceneRobot,
    goal: &Goal,
    view: &View,
    width: f32,
    colour: Colour,
) {
    if let Some(corners) = goal.pose().and_then(|pose| robot.corners(pose)) {
        picture.outline(&view.pixels_of(&corners), width, colour);
    }
}

/// A small arrowhead for a goal's heading, this many pixels from its place.
pub fn pointer(picture: &mut Picture, goal: &Goal, distance: f32, view: &View, colour: Colour) {
    let Some(heading) = goal.heading else {
        return;
    };
    // A picture's y runs down.
    let ahead = Point::from_angle(-heading as f32);
    let base = view.pixel(goal.at) + ahead * distance;
    let size = (distance * 0.8).clamp(4.0, 9.0);
    let barb = ahead.perp() * size * 0.65;
    picture.polygon([base + ahead * size, base + barb, base - barb], colour);
}
