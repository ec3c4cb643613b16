//! Places names and planners' notes beside their robots so that none covers another.

use super::{Picture, Point, Style, fonts};
use crate::{
    frame::{Activity, Moment},
    geometry::Vec2,
    overlay::{Figure, Layer},
    planner::Outcome,
};

const MOST: usize = 60;

/// What a robot is doing, in words.
pub fn doing(moment: &Moment, robot: usize) -> String {
    match &moment.frame.robots[robot].activity {
        Activity::Waiting { other, at_door } => {
            format!(
                "waits for {}{}",
                moment.scene.robots[*other as usize].name,
                if *at_door { " at the door" } else { "" }
            )
        }
        other => other.word().into(),
    }
}

/// `project` gives the place in the picture and the size in pixels of a circle in the world.
pub fn draw(
    picture: &mut Picture,
    moment: &Moment,
    style: &Style,
    project: impl Fn(Vec2, f64) -> Option<(Point, f32)>,
) {
    let robots = &moment.scene.robots;
    let size = 12.5 * style.zoom;
    let room = picture.size;
    let spot = |robot: usize| {
        let (at, radius) = project(moment.pose(robot)?.at, robots[robot].radius)?;
        (at.cmpgt(Point::ZERO).all() && at.cmplt(room).all()).then_some((robot, at, radius))
    };
    let mut spots: Vec<_> = (0..robots.len()).filter_map(spot).collect();
    let is_crowded = spots.len() > MOST / 2;
    spots.retain(|(robot, ..)| !is_crowded || style.selected == Some(*robot));
    spots.sort_by_key(|(robot, ..)| style.selected != Some(*robot));
    let mut taken: Vec<_> = spots
        .iter()
        .map(|(_, at, radius)| (*at, Point::splat(*radius)))
        .collect();
    let mut wanted = Vec::new();

    for (robot, at, radius) in spots.into_iter().filter(|_| style.shows(Layer::Labels)) {
        let is_quiet = matches!(
            moment.frame.robots[robot].activity,
            Activity::Driving(_) | Activity::Done(Outcome::Arrived)
        );
        let text = if is_quiet {
            robots[robot].name.clone()
        } else {
            format!("{} {}", robots[robot].name, doing(moment, robot))
        };
        wanted.push((text, at, radius * 1.3 + 2.0, style.theme.text));
    }

    for detail in moment
        .frame
        .details
        .iter()
        .filter(|detail| robots.len() <= 8 || style.selected == Some(detail.robot))
    {
        for mark in detail
            .overlay
            .marks
            .iter()
            .filter(|mark| style.shows(mark.layer))
        {
            if let Figure::Label(at, text) = &mark.figure {
                let colour = style.theme.ink(mark.ink, detail.robot);
                wanted.extend(
                    project(detail.overlay.origin + at.as_dvec2(), 0.0)
                        .map(|(at, _)| (text.clone(), at, -size / 2.0, colour)),
                );
            }
        }
    }

    for (text, at, radius, colour) in wanted.into_iter().take(MOST) {
        let text = fonts::fitted(&text, size, 260.0 * style.zoom);
        let half = Point::new(fonts::width(&text, size) / 2.0 + 0.3 * size, size * 0.68);
        let places = [-Point::Y, Point::Y, Point::X, -Point::X, Point::Y * 2.2]
            .map(|side| (at + side * (half + radius)).min(room - half).max(half));
        let is_free = |centre: &Point| {
            taken
                .iter()
                .all(|(other, size)| (*centre - *other).abs().cmpge(half + *size).any())
        };
        if let Some(centre) = places.into_iter().find(is_free) {
            taken.push((centre, half));
            picture.rectangle(centre - half, centre + half, style.theme.floor);
            picture.text(centre, text, size, colour, 0.5);
        }
    }
}
