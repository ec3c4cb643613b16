//! A picture is a list of shapes. From that one list come SVG, pixels, video and the window's meshes.

pub mod backdrop;
pub mod bodies;
pub mod chart;
mod congestion;
pub mod figure;
pub mod fonts;
mod gif;
pub mod ground;
pub mod labels;
mod marks;
mod mp4;
pub mod player;
pub mod raster;
mod still;
pub mod stops;
mod style;
pub mod svg;
pub mod theme;
pub mod video;
mod video_sink;
mod view;
pub mod zones;

pub use style::Style;
pub use view::{View, tiles};

use std::sync::Arc;
use theme::Colour;

/// A place in a picture, in pixels from its top left.
pub type Point = glam::Vec2;

#[derive(Debug, Clone, PartialEq)]
pub enum Item {
    /// An outer ring and its holes.
    Fill(Vec<Vec<Point>>, Colour),
    Disc(Point, f32, Colour),
    /// Points, width and colour.
    Line(Vec<Point>, f32, Colour),
    Text(Text),
    /// A picture within the picture, at its top left. It is clipped to its size.
    Inset(Point, Picture),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Text {
    /// The text is centred on this point's height.
    pub at: Point,
    pub text: String,
    pub size: f32,
    pub colour: Colour,
    /// The share of its width that lies before the point: 0, 0.5 or 1.
    pub anchor: f32,
    /// Whether it reads from bottom to top.
    pub is_upright: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub size: Point,
    pub background: Colour,
    /// Drawn first. A video shares it between frames, and so draws it once.
    pub backdrop: Arc<Vec<Item>>,
    pub items: Vec<Item>,
}

impl Picture {
    pub fn new(size: Point, background: Colour) -> Self {
        Self {
            size,
            background,
            backdrop: Arc::default(),
            items: Vec::new(),
        }
    }

    pub fn polygon(&mut self, points: impl IntoIterator<Item = Point>, colour: Colour) {
        self.items
            .push(Item::Fill(vec![points.into_iter().collect()], colour));
    }

    pub fn rectangle(&mut self, a: Point, b: Point, colour: Colour) {
        self.polygon([a, Point::new(b.x, a.y), b, Point::new(a.x, b.y)], colour);
    }

    pub fn diamond(&mut self, at: Point, reach: f32, colour: Colour) {
        self.polygon(
            [Point::X, Point::Y, Point::NEG_X, Point::NEG_Y].map(|arm| at + arm * reach),
            colour,
        );
    }

    /// A closed line.
    pub fn outline(&mut self, corners: &[Point], width: f32, colour: Colour) {
        self.line(
            corners.iter().chain(corners.first()).copied(),
            width,
            colour,
        );
    }

    pub fn disc(&mut self, at: Point, radius: f32, colour: Colour) {
        self.items.push(Item::Disc(at, radius, colour));
    }

    pub fn ring(&mut self, at: Point, radius: f32, width: f32, colour: Colour) {
        let sides = sides_for(radius);
        let corner = |i: usize| {
            at + Point::from_angle(std::f32::consts::TAU * (i % sides) as f32 / sides as f32)
                * radius
        };
        self.items
            .push(Item::Line((0..=sides).map(corner).collect(), width, colour));
    }

    /// A line through the points, less those that no eye would miss.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, width: f32, colour: Colour) {
        /// A point this near to the line so far, in pixels, only lengthens it.
        const UNNOTICED: f32 = 0.15;

        let mut kept: Vec<Point> = Vec::new();
        let mut direction = Point::ZERO;
        for point in points.into_iter().filter(|point| point.is_finite()) {
            if let [.., from, last] = &mut kept[..]
                && direction.perp_dot(point - *from).abs() < UNNOTICED
                && direction.dot(point - *last) >= 0.0
            {
                *last = point;
            } else if kept.last() != Some(&point) {
                direction = kept
                    .last()
                    .map_or(Point::ZERO, |last| (point - *last).normalize_or_zero());
                kept.push(point);
            }
        }

        if kept.len() > 1 {
            self.items.push(Item::Line(kept, width, colour));
        }
    }

    pub fn cross(&mut self, at: Point, reach: f32, width: f32, colour: Colour) {
        for arm in [Point::new(reach, reach), Point::new(reach, -reach)] {
            self.line([at - arm, at + arm], width, colour);
        }
    }

    /// Centred text that reads from bottom to top.
    pub fn upright_text(&mut self, at: Point, text: impl Into<String>, size: f32, colour: Colour) {
        self.items.push(Item::Text(Text {
            at,
            text: text.into(),
            size,
            colour,
            anchor: 0.5,
            is_upright: true,
        }));
    }

    pub fn text(
        &mut self,
        at: Point,
        text: impl Into<String>,
        size: f32,
        colour: Colour,
        anchor: f32,
    ) {
        self.items.push(Item::Text(Text {
            at,
            text: text.into(),
            size,
            colour,
            anchor,
            is_upright: false,
        }));
    }
}

/// The sides that a polygon needs to pass for a circle of this many pixels.
pub fn sides_for(radius: f32) -> usize {
    ((radius.max(0.0).sqrt() * 6.0) as usize).clamp(6, 96)
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|step| step * power)
        .into_iter()
        .find(|step| *step >= least)
        .unwrap_or(10.0 * power)
}
