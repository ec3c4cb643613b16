//! Draws a planner's overlay and a sensor's beams.

use super::{Picture, Point, Style, View, theme::heat};
use crate::{
    frame::{Detail, Scene},
    geometry::Vec2,
    overlay::{Dot, Figure, Layer},
};

pub fn draw(picture: &mut Picture, detail: &Detail, view: &View, style: &Style) {
    let pixel = |dot: &Dot| view.pixel(detail.overlay.origin + dot.as_dvec2());
    let zoom = style.zoom;
    let mut marks: Vec<_> = detail
        .overlay
        .marks
        .iter()
        .filter(|mark| style.shows(mark.layer))
        .collect();
    marks.sort_by_key(|mark| !matches!(mark.figure, Figure::Heat { .. }));

    for mark in marks {
        let colour = style.theme.ink(mark.ink, detail.robot);
        match &mark.figure {
            Figure::Line(points) => picture.line(
                points.iter().map(pixel),
                if mark.layer == Layer::Pheromone {
                    2.5
                } else {
                    1.3
                } * zoom,
                colour,
            ),
            Figure::Circle(centre, radius) => {
                picture.ring(pixel(centre), view.pixels((*radius).into()), zoom, colour)
            }
            Figure::Dots(points) => {
                for at in points
                    .iter()
                    .map(pixel)
                    .filter(|at| at.cmpgt(Point::ZERO).all() && at.cmplt(view.size).all())
                {
                    picture.rectangle(at - 1.1 * zoom, at + 1.1 * zoom, colour);
                }
            }
            Figure::Arrow(from, to) => {
                let from = pixel(from);
                let to = pixel(to);
                let head = (to - from).clamp_length_max(8.0 * zoom);
                picture.line([from, to - head * 0.8], 2.0 * zoom, colour);
                picture.polygon(
                    [
                        to,
                        to - head + head.perp() * 0.5,
                        to - head - head.perp() * 0.5,
                    ],
                    colour,
                );
            }
            Figure::Heat {
                corner,
                cell,
                side,
                values,
            } => {
                for (i, value) in values.iter().enumerate().filter(|(_, value)| **value > 0) {
                    let low = *corner
                        + Dot::new(
                            (i % usize::from(*side)) as f32,
                            (i / usize::from(*side)) as f32,
                        ) * *cell;
                    picture.rectangle(
                        pixel(&low).round(),
                        pixel(&(low + *cell)).round(),
                        heat(f32::from(*value) / 255.0).faded(0.5),
                    );
                }
            }
            // Text must stand upright in 3D too, so it is placed with the robots' labels.
            Figure::Label(..) => {}
        }
    }
}

pub fn beams(picture: &mut Picture, detail: &Detail, scene: &Scene, view: &View, style: &Style) {
    let Some(sensor) = scene.robots[detail.robot].sensor else {
        return;
    };
    let pose = detail.scan_pose;
    let colour = style.theme.robot(detail.robot);

    for (beam, share) in detail
        .ranges
        .iter()
        .enumerate()
        .step_by(detail.ranges.len() / 360 + 1)
    {
        let range = sensor.range * f64::from(*share) / f64::from(u16::MAX);
        let end = view.pixel(pose.at + Vec2::from_angle(pose.heading + sensor.angle(beam)) * range);
        picture.line(
            [view.pixel(pose.at), end],
            style.zoom,
            colour.faded(if sensor.beams > 40 { 0.14 } else { 0.4 }),
        );
        if *share < u16::MAX {
            picture.rectangle(end - 1.3 * style.zoom, end + 1.3 * style.zoom, colour);
        }
    }
}
