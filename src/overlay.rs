//! Lines, arrows, labels and series by which an algorithm explains itself.
//!
//! The window, videos and figures all draw these, so no planner has drawing code of its own.

use crate::geometry::Vec2;
use serde::{Deserialize, Serialize};

/// A group of marks that the user shows or hides together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Layer {
    /// Where each robot has been
    Trails,
    /// Where each robot means to go
    Routes,
    /// Robots' names
    Labels,
    /// Range sensors' beams
    Beams,
    /// The link graph or roadmap of the coordinator
    Graph,
    /// Places where one robot yields to another
    Conflicts,
    /// Attraction, repulsion and their sum
    Forces,
    /// The potential field as a heat map
    Potential,
    /// A ball picker's windows
    Windows,
    /// The ant colony's pheromone
    Pheromone,
    /// Steps and trajectories that a planner weighed
    Candidates,
    /// What a planner has mapped or remembers
    Map,
    /// Where robots have waited, and how long
    Congestion,
}

/// What a mark means. The theme gives each meaning its colour.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ink {
    /// The robot's own colour.
    Own,
    /// The robot's colour, with a strength from 0 to 1.
    Faded(f32),
    /// Something that draws the robot, or that is good.
    Attract,
    /// Something that repels the robot, or that is bad.
    Repel,
    /// Background detail.
    Quiet,
}

/// Marks are only ever drawn, so single precision about the floor's centre is enough.
pub(crate) type Dot = glam::Vec2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Figure {
    Line(Vec<Dot>),
    Arrow(Dot, Dot),
    Circle(Dot, f32),
    Dots(Vec<Dot>),
    Label(Dot, String),
    /// A square of cells from its lower-left corner, row by row upward. 0 is not drawn.
    Heat {
        corner: Dot,
        cell: f32,
        side: u16,
        values: Vec<u8>,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub layer: Layer,
    pub ink: Ink,
    pub figure: Figure,
}

/// What a planner draws about itself in [`Planner::explain`](crate::Planner::explain). Places are in the world.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Overlay {
    pub(crate) origin: Vec2,
    pub(crate) marks: Vec<Mark>,
    pub(crate) series: Vec<(String, f32)>,
}

impl Overlay {
    pub(crate) fn about(origin: Vec2) -> Self {
        Self {
            origin,
            ..Self::default()
        }
    }

    fn dot(&self, point: Vec2) -> Dot {
        (point - self.origin).as_vec2()
    }

    fn add(&mut self, layer: Layer, ink: Ink, figure: Figure) {
        self.marks.push(Mark { layer, ink, figure });
    }

    /// A line through the points.
    pub fn line(&mut self, layer: Layer, ink: Ink, points: impl IntoIterator<Item = Vec2>) {
        self.add(
            layer,
            ink,
            Figure::Line(points.into_iter().map(|point| self.dot(point)).collect()),
        );
    }

    /// An arrow from `from` along `vector`.
    pub fn arrow(&mut self, layer: Layer, ink: Ink, from: Vec2, vector: Vec2) {
        self.add(
            layer,
            ink,
            Figure::Arrow(self.dot(from), self.dot(from + vector)),
        );
    }

    /// The outline of a circle.
    pub fn circle(&mut self, layer: Layer, ink: Ink, centre: Vec2, radius: f64) {
        self.add(layer, ink, Figure::Circle(self.dot(centre), radius as f32));
    }

    /// A small dot at each point.
    pub fn dots(&mut self, layer: Layer, ink: Ink, points: impl IntoIterator<Item = Vec2>) {
        self.add(
            layer,
            ink,
            Figure::Dots(points.into_iter().map(|point| self.dot(point)).collect()),
        );
    }

    /// Text centred on a point.
    pub fn label(&mut self, layer: Layer, ink: Ink, at: Vec2, text: impl Into<String>) {
        self.add(layer, ink, Figure::Label(self.dot(at), text.into()));
    }

    /// A heat map of `field` within `reach` of `centre`. Shades go by rank, so a steep wall does not flatten the rest.
    pub fn heat(&mut self, layer: Layer, centre: Vec2, reach: f64, field: impl Fn(Vec2) -> f64) {
        const SIDE: usize = 32;
        let cell = 2.0 * reach / SIDE as f64;
        // Cells stay put as the robot moves, which keeps the map from shimmering.
        let corner = ((centre - reach) / cell).round() * cell;
        let at = |i: usize| corner + (Vec2::new((i % SIDE) as f64, (i / SIDE) as f64) + 0.5) * cell;
        let inside = (0..SIDE * SIDE).filter(|i| at(*i).distance(centre) < reach);
        let mut ranked: Vec<_> = inside
            .map(|i| (field(at(i)), i))
            .filter(|cell| cell.0.is_finite())
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut values = vec![0; SIDE * SIDE];

        for (rank, (_, i)) in ranked.iter().enumerate() {
            values[*i] = (1 + rank * 255 / ranked.len()) as u8;
        }
        self.add(
            layer,
            Ink::Own,
            Figure::Heat {
                corner: self.dot(corner),
                cell: cell as f32,
                side: SIDE as u16,
                values,
            },
        );
    }

    /// The present value of a quantity. The window plots it over time.
    pub fn series(&mut self, name: &str, value: f64) {
        self.series.push((name.into(), value as f32));
    }
}
