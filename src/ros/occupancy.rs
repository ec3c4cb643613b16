//! The walls as an occupancy grid.

use super::{
    messages::{Header, OccupancyGrid, Time},
    topics::MAP_FRAME,
};
use crate::geometry::{Pose, Vec2, Walls};
use glam::UVec2;
use rayon::prelude::*;

/// In metres; Nav2's costmaps have the same by default.
const USUAL_CELL: f64 = 0.05;
/// A larger floor gets larger cells.
const MOST_CELLS: f64 = 4e6;
/// A cell is occupied if a wall comes within this share of a cell of its centre. So a wall that ends on a
/// cell's side leaves that cell free.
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
    let mut data: Vec<_> = (0..cells.element_product())
        .into_par_iter()
        .map(value)
        .collect();
    for part in &walls.parts {
        let [a, b] = [part.a, part.b].map(|end| (end - corner) / cell);
        mark_if_missed(&mut data, cells, a, b);
    }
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
        data,
    }
}

/// A wall with no thickness can lie between the cells' centres. Its ends are counted in cells.
fn mark_if_missed(data: &mut [i8], cells: UVec2, a: Vec2, b: Vec2) {
    /// A point touches the cells that are within this share of a cell.
    const TOUCH: f64 = 0.5 - REACH + 1e-6;

    let index = |point: Vec2| {
        let cell = point.as_uvec2().min(cells - 1);
        (cell.y * cells.x + cell.x) as usize
    };
    let samples = (2.0 * a.distance(b)).ceil().max(1.0);
    for sample in 0..samples as usize {
        let point = a.lerp(b, (sample as f64 + 0.5) / samples);
        let is_along_an_axis = (a - b).abs().min_element() < 0.5;
        // A slanting or round wall only cuts the corners of some cells, beside others that it fills.
        let reach = if is_along_an_axis && a.distance(b) > 1.0 {
            TOUCH
        } else {
            1.0
        };
        let around =
            [-reach, 0.0, reach].map(|x| [-reach, 0.0, reach].map(|y| point + Vec2::new(x, y)));
        if around
            .as_flattened()
            .iter()
            .all(|near| data[index(*near)] != OCCUPIED)
        {
            data[index(point)] = OCCUPIED;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Aabb, Shape};

    #[test]
    fn a_wall_with_no_thickness_is_on_the_map_wherever_it_lies_in_a_cell() {
        for x in [1.0, 1.0002, 1.01, 1.025, 1.0499] {
            let wall = Shape::Wall {
                points: vec![Vec2::new(x, 0.5), Vec2::new(x, 1.5)],
                radius: 0.0,
            };
            let floor = Aabb {
                min: Vec2::ZERO,
                max: Vec2::splat(2.0),
            };
            let map = grid(
                &Walls::of_shapes(floor, vec![wall]),
                Time::from_seconds(0.0),
            );
            let rows = map.data.chunks(map.width as usize).skip(11).take(20);
            for row in rows {
                assert_eq!(
                    row[2..40].iter().filter(|cell| **cell == OCCUPIED).count(),
                    1,
                    "{x}"
                );
            }
        }
    }
}
