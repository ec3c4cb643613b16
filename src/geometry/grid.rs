//! An occupancy grid, and its outlines.

use super::{Aabb, Pose, Vec2, cells_between};
use glam::IVec2;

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
    /// Whether a point is the centre of a cell, free or not.
    pub fn is_a_centre(&self, point: Vec2) -> bool {
        self.cell_at(point)
            .is_some_and(|cell| self.centre(cell).distance(point) < 1e-6)
    }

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
        let mut is_traced = vec![false; self.blocked.len()];
        let mut rings = Vec::new();
        let mut corners_left = limit;

        let last = IVec2::new(self.width as i32, self.height as i32) - 1;
        for cell in cells_between(IVec2::ZERO, last) {
            // Every ring has an eastward side, under a solid cell.
            if self.is_solid(cell)
                && !self.is_solid(cell - IVec2::Y)
                && !is_traced[self.number(cell)]
            {
                let ring = self.trace_ring(cell, &mut is_traced, corners_left)?;
                corners_left -= ring.len();
                rings.push(ring);
            }
        }
        Some(rings)
    }

    /// Walks from the lower-left corner of a solid cell, with the solid on the left, until it is back.
    /// Marks the cells whose undersides it passes.
    fn trace_ring(
        &self,
        start: IVec2,
        is_traced: &mut [bool],
        most_corners: usize,
    ) -> Option<Vec<Vec2>> {
        let mut ring = Vec::new();
        let mut corner = start;
        let mut facing = IVec2::X;
        loop {
            if facing == IVec2::X {
                is_traced[self.number(corner)] = true;
            }
            corner += facing;

            let right = -facing.perp();
            let next = if !self.is_solid(ahead_and_left(corner, facing)) {
                facing.perp()
            } else if self.is_solid(ahead_and_left(corner, right)) {
                right
            } else {
                facing
            };
            if next != facing {
                ring.push(self.origin.world_point(corner.as_dvec2() * self.cell));
            }
            facing = next;

            if ring.len() > most_corners {
                return None;
            }
            if corner == start && facing == IVec2::X {
                return Some(ring);
            }
        }
    }

    /// The number of the cell that is so many columns and rows from the lower left.
    fn number(&self, cell: IVec2) -> usize {
        (self.height - 1 - cell.y as usize) * self.width + cell.x as usize
    }

    fn is_solid(&self, cell: IVec2) -> bool {
        let is_inside = (cell.x as usize) < self.width && (cell.y as usize) < self.height;
        is_inside && self.blocked[self.number(cell)]
    }
}

/// The cell ahead and to the left of one who stands on a corner of the grid.
fn ahead_and_left(corner: IVec2, facing: IVec2) -> IVec2 {
    corner + (facing + facing.perp()).min(IVec2::ZERO)
}
