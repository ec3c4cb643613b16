//! How the world, and several runs side by side, are laid out in a picture.

use super::Point;
use crate::geometry::{Aabb, Vec2, greatest_by};

/// How the world lies in a picture.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct View {
    pub centre: Vec2,
    /// Pixels to a metre.
    pub scale: f64,
    pub size: Point,
}

impl View {
    pub fn fitting(area: Aabb, size: Point, margin: f32) -> Self {
        let room = (size - 2.0 * margin).max(Point::ONE).as_dvec2();
        Self {
            centre: area.centre(),
            scale: (room / area.size()).min_element(),
            size,
        }
    }

    #[inline]
    pub fn pixel(&self, point: Vec2) -> Point {
        ((point - self.centre) * Vec2::new(self.scale, -self.scale)).as_vec2() + self.size / 2.0
    }

    pub fn pixels_of(&self, points: &[Vec2]) -> Vec<Point> {
        points.iter().map(|point| self.pixel(*point)).collect()
    }

    pub fn world(&self, pixel: Point) -> Vec2 {
        self.centre + (pixel - self.size / 2.0).as_dvec2() / Vec2::new(self.scale, -self.scale)
    }

    pub fn pixels(&self, metres: f64) -> f32 {
        (metres * self.scale) as f32
    }
}

/// The top-left corners and the size of `count` tiles, in the columns that show content of this shape largest.
pub fn tiles(count: usize, size: Point, content: Vec2) -> (Vec<Point>, Point) {
    let best = greatest_by(1..=count, |columns| {
        (tile_size(count, size, *columns).as_dvec2() / content).min_element()
    });
    let columns = best.unwrap_or(1);
    let tile = tile_size(count, size, columns);
    let corners = (0..count)
        .map(|index| tile * Point::new((index % columns) as f32, (index / columns) as f32));
    (corners.collect(), tile)
}

fn tile_size(count: usize, size: Point, columns: usize) -> Point {
    let rows = count.div_ceil(columns);
    (size / Point::new(columns as f32, rows as f32))
        .floor()
        .max(Point::ONE)
}
