//! Draws a planner's overlay and a sensor's beams.

use super::{
    Picture, Point, Style, View,
    theme::{Colour, heat},
};
use crate::{
    frame::{Detail, Scene, SceneScan},
    geometry::Vec2,
    overlay::{Dot, Figure, Layer, Mark},
    robot::SensorSpec,
};

/// Of a denser scan, only every so many beams are drawn.
const MOST_BEAMS: usize = 360;
/// With more beams than this, each is drawn fainter.
const FEW_BEAMS: usize = 40;

pub fn draw(picture: &mut Picture, detail: &Detail, view: &View, style: &Style) {
    let mut marks: Vec<_> = detail
        .overlay
        .marks
        .iter()
        .filter(|mark| style.shows(mark.layer))
        .collect();
    // Heat maps go under the rest.
    marks.sort_by_key(|mark| !matches!(mark.figure, Figure::Heat { .. }));

    let pen = Pen {
        view,
        origin: detail.overlay.origin,
        zoom: style.zoom,
    };
    for mark in marks {
        pen.draw(picture, mark, style.theme.ink(mark.ink, detail.robot));
    }
}

struct Pen<'a> {
    view: &'a View,
    origin: Vec2,
    zoom: f32,
}

impl Pen<'_> {
    fn pixel(&self, dot: Dot) -> Point {
        self.view.pixel(self.origin + dot.as_dvec2())
    }

    fn draw(&self, picture: &mut Picture, mark: &Mark, colour: Colour) {
        match &mark.figure {
            Figure::Line(points) => {
                let width = if mark.layer == Layer::Pheromone {
                    2.5
                } else {
                    1.3
                };
                picture.line(
                    points.iter().map(|dot| self.pixel(*dot)),
                    width * self.zoom,
                    colour,
                );
            }
            Figure::Circle(centre, radius) => picture.ring(
                self.pixel(*centre),
                self.view.pixels((*radius).into()),
                self.zoom,
                colour,
            ),
            Figure::Dots(points) => self.dots(picture, points, colour),
            Figure::Arrow(from, to) => {
                self.arrow(picture, self.pixel(*from), self.pixel(*to), colour)
            }
            Figure::Heat {
                corner,
                cell,
                side,
                values,
            } => self.heat(picture, *corner, *cell, (*side).into(), values),
            // Text must stand upright in 3D too, so it is placed with the robots' labels.
            Figure::Label(..) => {}
        }
    }

    fn dots(&self, picture: &mut Picture, points: &[Dot], colour: Colour) {
        let reach = 1.1 * self.zoom;
        for at in points.iter().map(|dot| self.pixel(*dot)) {
            if at.cmpgt(Point::ZERO).all() && at.cmplt(self.view.size).all() {
                picture.rectangle(at - reach, at + reach, colour);
            }
        }
    }

    fn arrow(&self, picture: &mut Picture, from: Point, to: Point, colour: Colour) {
        let head = (to - from).clamp_length_max(8.0 * self.zoom);
        let barb = head.perp() * 0.5;
        picture.line([from, to - head * 0.8], 2.0 * self.zoom, colour);
        picture.polygon([to, to - head + barb, to - head - barb], colour);
    }

    fn heat(&self, picture: &mut Picture, corner: Dot, cell: f32, side: usize, values: &[u8]) {
        for (index, value) in values.iter().enumerate().filter(|(_, value)| **value > 0) {
            let low = corner + Dot::new((index % side) as f32, (index / side) as f32) * cell;
            let colour = heat(f32::from(*value) / 255.0).faded(0.5);
            // Whole pixels leave no seam between cells.
            picture.rectangle(
                self.pixel(low).round(),
                self.pixel(low + cell).round(),
                colour,
            );
        }
    }
}

pub fn beams(picture: &mut Picture, detail: &Detail, scene: &Scene, view: &View, style: &Style) {
    let colour = style.theme.robot(detail.robot);
    for (scan, sensor) in detail.scans.iter().zip(&scene.robots[detail.robot].sensors) {
        fan(picture, scan, &sensor.spec, colour, view, style);
    }
}

fn fan(
    picture: &mut Picture,
    scan: &SceneScan,
    sensor: &SensorSpec,
    colour: Colour,
    view: &View,
    style: &Style,
) {
    let pose = scan.pose;
    let beam_colour = colour.faded(if sensor.beams > FEW_BEAMS { 0.14 } else { 0.4 });
    let hit_reach = 1.3 * style.zoom;

    for (beam, share) in scan
        .ranges
        .iter()
        .enumerate()
        .step_by(scan.ranges.len() / MOST_BEAMS + 1)
    {
        let range = sensor.range * f64::from(*share) / f64::from(u16::MAX);
        let end = view.pixel(pose.at + Vec2::from_angle(pose.heading + sensor.angle(beam)) * range);
        picture.line([view.pixel(pose.at), end], style.zoom, beam_colour);
        if *share < u16::MAX {
            picture.rectangle(end - hit_reach, end + hit_reach, colour);
        }
    }
}
