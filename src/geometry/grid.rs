//! An occupancy grid, and its outlines.

use super::{Aabb, Pose, Vec2};

/// Cells are numbered `row * width + column`, with row 0 at the top, as in the files.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub width: usize,
    pub height: usize,
    /// The side of a cell in metres.
    pub cell: f64,
    /// The lower-left corner, about which the grid is turned.
    pub origin: Pose,
    pub blocked: Vec<bool>,
}

impl Grid {
    pub fn centre(&self, cell: usize) -> Vec2 {
        let column = cell % self.width;
        let row = cell / self.width;
        self.origin.world_point(
            Vec2::new(column as f64 + 0.5, (self.height - row) as f64 - 0.5) * self.cell,
        )
    }

    pub fn cell_at(&self, point: Vec2) -> Option<usize> {
        let local = self.origin.local_point(point) / self.cell;
        let inside = local.min_element() >= 0.0
            && local.x < self.width as f64
            && local.y < self.height as f64;
        inside.then(|| (self.height - 1 - local.y as usize) * self.width + local.x as usize)
    }

    pub fn corners(&self) -> [Vec2; 4] {
        let size = Vec2::new(self.width as f64, self.height as f64) * self.cell;
        Aabb {
            min: Vec2::ZERO,
            max: size,
        }
        .corners()
        .map(|corner| self.origin.world_point(corner))
    }

    /// The free cells that share a side with `cell`.
    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        let column = cell % self.width;
        let row = cell / self.width;
        let beside = [
            (column > 0).then(|| cell - 1),
            (row > 0).then(|| cell - self.width),
            (column + 1 < self.width).then_some(cell + 1),
            (row + 1 < self.height).then_some(cell + self.width),
        ];
        beside
            .into_iter()
            .flatten()
            .filter(|cell| !self.blocked[*cell])
    }

    /// The borders of the blocked cells as closed rings with the solid on their left.
    /// `None` if they have more than `limit` corners.
    pub fn outlines(&self, limit: usize) -> Option<Vec<Vec<Vec2>>> {
        let width = self.width as i64;
        let height = self.height as i64;
        let solid = |x: i64, y: i64| {
            (0..width).contains(&x)
                && (0..height).contains(&y)
                && self.blocked[((height - 1 - y) * width + x) as usize]
        };

        // The cell ahead and to the left of a corner, when facing east, north, west or south.
        const LEFT: [(i64, i64); 4] = [(0, 0), (-1, 0), (-1, -1), (0, -1)];
        const STEP: [(i64, i64); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];
        let left_is_solid =
            |x: i64, y: i64, facing: usize| solid(x + LEFT[facing].0, y + LEFT[facing].1);
        let mut traced = vec![false; self.blocked.len()];
        let mut rings = Vec::new();
        let mut corners = 0;

        for (first_x, first_y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            // Every ring has an eastward side, under a solid cell.
            if !solid(first_x, first_y)
                || solid(first_x, first_y - 1)
                || traced[(first_y * width + first_x) as usize]
            {
                continue;
            }

            let mut x = first_x;
            let mut y = first_y;
            let mut facing = 0;
            let mut ring = Vec::new();
            loop {
                if facing == 0 {
                    traced[(y * width + x) as usize] = true;
                }
                x = x + STEP[facing].0;
                y = y + STEP[facing].1;
                let right = (facing + 3) % 4;
                let next = match (left_is_solid(x, y, facing), left_is_solid(x, y, right)) {
                    (false, _) => (facing + 1) % 4,
                    (true, true) => right,
                    (true, false) => facing,
                };

                if next != facing {
                    ring.push(
                        self.origin
                            .world_point(Vec2::new(x as f64, y as f64) * self.cell),
                    );
                    corners += 1;
                }

                facing = next;
                if corners > limit {
                    return None;
                }
                if (x, y, facing) == (first_x, first_y, 0) {
                    break;
                }
            }
            rings.push(ring);
        }
        Some(rings)
    }
}
