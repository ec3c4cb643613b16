//! The walls as an occupancy grid.

use super::{
    messages::{Header, OccupancyGrid, Time},
    topics::MAP_FRAME,
};
use crate::geometry::{Pose, Vec2, Walls};
use rayon::prelude::*;

/// In metres; Nav2's costmaps have the same by default.
const USUAL_CELL: f64 = 0.05;
/// A larger floor gets larger cells.
const MOST_CELLS: f64 = 4e6;
/// A cell is occupied if a wall comes within this share of a cell of its centre. So no thin wall slips through, and one
/// that ends on a cell's side leaves that cell free.
const REACH: f64 = 0.49;
const OCCUPIED: i8 = 100;

/// It has a rim of one cell, as the floor's edge is a wall.
pub fn grid(walls: &Walls, stamp: Time) -> OccupancyGrid {
    let size = walls.floor.size();
    let mut cell = walls.grid.as_ref().map_or(USUAL_CELL, |grid| {
        grid.cell / (grid.cell / USUAL_CELL).round().max(1.0)
    });
    cell *= (size.element_product() / MOST_CELLS / (cell * cell))
        .sqrt()
        .ceil();

    let corner = walls.floor.min - cell;
    let cells = (size / cell - 1e-6).ceil().as_uvec2() + 2;
    let value = |index: u32| {
        let place = Vec2::new((index % cells.x).into(), (index / cells.x).into());
        let is_free = walls.fits(corner + (place + 0.5) * cell, REACH * cell);
        if is_free { 0 } else { OCCUPIED }
    };
    OccupancyGrid {
        header: Header::new(stamp, MAP_FRAME),
        map_load_time: stamp,
        resolution: cell as f32,
        width: cells.x,
        height: cells.y,
        origin: Pose {
            at: corner,
            heading: 0.0,
        }
        .into(),
        data: (0..cells.element_product())
            .into_par_iter()
            .map(value)
            .collect(),
    }
}
