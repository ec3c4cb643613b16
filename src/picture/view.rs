//! How the world, and several runs side by side, are laid out in a picture.

use super::Point;
use crate::geometry::{Aabb, Vec2};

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

    pub fn world(&self, pixel: Point) -> Vec2 {
        self.centre + (pixel - self.size / 2.0).as_dvec2() / Vec2::new(self.scale, -self.scale)
    }

    pub fn pixels(&self, metres: f64) -> f32 {
        (metres * self.scale) as f32
    }
}

/// The top-left corners and the size of `count` tiles, in the columns that show content of this shape largest.
pub fn tiles(count: usize, size: Point, content: Vec2) -> (Vec<Point>, Point) {
    let tile = |columns: usize| {
        (size / Point::new(columns as f32, count.div_ceil(columns) as f32))
            .floor()
            .max(Point::ONE)
    };
    let columns = crate::geometry::least_by(1..=count, |columns| {
        -(tile(*columns).as_dvec2() / content).min_element()
    })
    .unwrap_or(1);
    (
        (0..count)
            .map(|i| tile(columns) * Point::new((i % columns) as f32, (i / columns) as f32))
            .collect(),
        tile(columns),
    )
}
