//! A uniform grid over points, cheap enough to rebuild on every tick.

use super::{Aabb, Vec2};

#[derive(Debug, Clone, Default)]
pub struct PointIndex {
    origin: Vec2,
    per_metre: f64,
    columns: usize,
    rows: usize,
    /// Where each cell's run of `sorted` begins, and where the last ends.
    starts: Vec<u32>,
    sorted: Vec<(Vec2, u32)>,
}

impl PointIndex {
    pub fn new(points: &[Vec2]) -> Self {
        let mut index = Self::default();
        index.rebuild(points.iter().copied());
        index
    }

    pub fn rebuild(&mut self, points: impl ExactSizeIterator<Item = Vec2> + Clone) {
        let count = points.len();
        let bounds = if count == 0 {
            Aabb::around(Vec2::ZERO, 0.0)
        } else {
            Aabb::of(points.clone())
        };

        let size = bounds.size().max(Vec2::splat(1e-3));
        // About one point to a cell, also when they stand in a line.
        let cell = (size.x * size.y / count.max(1) as f64)
            .sqrt()
            .max(size.max_element() / count.max(1) as f64);
        self.origin = bounds.min;
        self.per_metre = cell.recip();
        self.columns = (size.x / cell) as usize + 1;
        self.rows = (size.y / cell) as usize + 1;
        self.sort_into_cells(points);
    }

    /// A counting sort. Counts go two slots up, so that filling leaves each cell's start in its own slot.
    fn sort_into_cells(&mut self, points: impl ExactSizeIterator<Item = Vec2> + Clone) {
        self.starts.clear();
        self.starts.resize(self.columns * self.rows + 2, 0);

        for point in points.clone() {
            let cell = self.slot(point);
            self.starts[cell + 2] += 1;
        }
        for cell in 2..self.starts.len() {
            self.starts[cell] += self.starts[cell - 1];
        }

        self.sorted.resize(points.len(), (Vec2::ZERO, 0));
        for (point, item) in points.zip(0..) {
            let cell = self.slot(point);
            self.sorted[self.starts[cell + 1] as usize] = (point, item);
            self.starts[cell + 1] += 1;
        }
    }

    #[inline]
    fn cell(&self, point: Vec2) -> (usize, usize) {
        let scaled = (point - self.origin) * self.per_metre;
        (
            (scaled.x as usize).min(self.columns - 1),
            (scaled.y as usize).min(self.rows - 1),
        )
    }

    fn slot(&self, point: Vec2) -> usize {
        let (column, row) = self.cell(point);
        row * self.columns + column
    }

    /// Visits every point within `reach` of `centre`, in an order that depends on the points alone.
    #[inline(always)]
    pub fn within(&self, centre: Vec2, reach: f64, mut visit: impl FnMut(usize)) {
        if self.sorted.is_empty() {
            return;
        }
        let (left, low) = self.cell(centre - reach);
        let (right, high) = self.cell(centre + reach.max(0.0));

        for row in low..=high {
            let run = self.starts[row * self.columns + left.min(right)]
                ..self.starts[row * self.columns + right + 1];
            for (point, item) in &self.sorted[run.start as usize..run.end as usize] {
                if point.distance_squared(centre) <= reach * reach {
                    visit(*item as usize);
                }
            }
        }
    }

    pub fn collect_within(&self, centre: Vec2, reach: f64) -> Vec<usize> {
        let mut found = Vec::new();
        self.within(centre, reach, |item| found.push(item));
        found
    }
}
