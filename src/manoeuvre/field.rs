//! How far the middle of a body is from its goal, round all that is in the way, whatever its heading.
//!
//! It is an A* on a grid that starts at the goal, and goes on whenever a cell is asked for that it has not reached.

use super::space::FreeSpace;
use crate::geometry::{Capsule, Vec2, cells_between};
use glam::IVec2;
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap, f64::consts::FRAC_1_SQRT_2};

/// A cell's side, in radii of the vehicle's core. At this size no wall is thin enough to be stepped over.
const CELL: f64 = 0.6;
/// A metre costs up to this many more in a cell where the core fits only off the cell's centre.
const SQUEEZE_TOLL: f64 = 4.0;
/// It gives up after this many cells, which bounds the time and memory spent on a huge floor.
const MOST_CELLS: usize = 3_000_000;

/// Which way the vehicle drives, which matters in a one-way zone.
#[derive(Clone, Copy, PartialEq)]
pub enum Travel {
    ToSources,
    FromSources,
}

pub struct Field<'a> {
    travel: Travel,
    space: &'a FreeSpace<'a>,
    side: f64,
    /// Where the search heads; it spreads evenly without.
    toward: Option<Vec2>,
    cells: FxHashMap<IVec2, Cell>,
    /// By the bits of the estimate, which sort as positive numbers do.
    open: BinaryHeap<Reverse<(u64, [i32; 2])>>,
}

#[derive(Clone, Copy)]
struct Cell {
    /// The cost of a metre; infinite where the core cannot be.
    weight: f64,
    distance: f64,
    is_settled: bool,
}

impl<'a> Field<'a> {
    pub fn new(
        space: &'a FreeSpace<'a>,
        sources: impl IntoIterator<Item = Vec2>,
        travel: Travel,
        toward: Option<Vec2>,
    ) -> Self {
        let mut field = Self {
            travel,
            space,
            side: CELL * space.vehicle.core_radius,
            toward,
            cells: FxHashMap::default(),
            open: BinaryHeap::new(),
        };
        for source in sources {
            field.offer(field.key(source), 0.0, 0.0);
        }
        field
    }

    /// How many cells it has looked at.
    pub fn work(&self) -> usize {
        self.cells.len()
    }

    /// `None` if there is no way from this point.
    pub fn distance(&mut self, point: Vec2) -> Option<f64> {
        let key = self.key(point);
        loop {
            let cell = *self.cell(key);
            if cell.is_settled {
                return Some(cell.distance);
            }
            if cell.weight.is_infinite() {
                return None;
            }
            self.settle_next()?;
        }
    }

    /// The centre of the next cell that the search reaches, and its distance.
    pub fn settle_next(&mut self) -> Option<(Vec2, f64)> {
        while self.cells.len() < MOST_CELLS {
            let Reverse((_, key)) = self.open.pop()?;
            let key = IVec2::from(key);
            let cell = self.cell(key);
            if cell.is_settled {
                continue;
            }
            cell.is_settled = true;
            let distance = cell.distance;

            for next in cells_between(key - 1, key + 1) {
                let step = match self.travel {
                    Travel::ToSources => Capsule::edge(self.centre(next), self.centre(key)),
                    Travel::FromSources => Capsule::edge(self.centre(key), self.centre(next)),
                };
                if self.space.walls.zones.allow(&step) {
                    self.offer(next, distance, (next - key).as_dvec2().length() * self.side);
                }
            }
            return Some((self.centre(key), distance));
        }
        None
    }

    fn offer(&mut self, key: IVec2, distance_before: f64, step: f64) {
        let cell = self.cell(key);
        let distance = distance_before + step * cell.weight;
        if cell.weight.is_infinite() || cell.is_settled || distance >= cell.distance {
            return;
        }
        cell.distance = distance;
        let left = self
            .toward
            .map_or(0.0, |end| end.distance(self.centre(key)));
        self.open
            .push(Reverse(((distance + left).to_bits(), key.into())));
    }

    fn key(&self, point: Vec2) -> IVec2 {
        (point / self.side).floor().as_ivec2()
    }

    fn centre(&self, key: IVec2) -> Vec2 {
        (key.as_dvec2() + 0.5) * self.side
    }

    fn cell(&mut self, key: IVec2) -> &mut Cell {
        let centre = self.centre(key);
        self.cells.entry(key).or_insert_with(|| Cell {
            weight: weight(self.space, centre, self.side),
            distance: f64::INFINITY,
            is_settled: false,
        })
    }
}

fn weight(space: &FreeSpace, centre: Vec2, side: f64) -> f64 {
    let radius = space.vehicle.core_radius;
    let wall_gap = space.distance_to_walls(centre) - radius;
    let gap = wall_gap.min(space.distance_to_obstacles(centre, radius) - radius);
    let squeeze = (-gap / (side * FRAC_1_SQRT_2)).max(0.0);
    if squeeze > 1.0 {
        return f64::INFINITY;
    }
    space.slowdown(centre) + SQUEEZE_TOLL * squeeze + space.crowding(wall_gap)
}
