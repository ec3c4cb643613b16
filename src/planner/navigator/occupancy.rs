//! An occupancy grid that grows with what is seen, and knows the nearest obstacle point of every cell.

use super::Settings;
use crate::{
    geometry::{Aabb, Vec2},
    planner::Observation,
};
use glam::{IVec2, Vec2 as Offset};
use std::collections::BTreeSet;

/// Nearest points are recomputed in squares of this many cells a side.
const TILE: i32 = 16;
/// The grid stops growing here; beyond it nothing is mapped.
const MOST_CELLS: i64 = 30_000_000;
const OCCUPIED: u8 = 3;
const CERTAIN: u8 = 12;

#[derive(Clone, Copy, Default)]
struct Cell {
    evidence: u8,
    hits: u8,
    /// The mean of the hits, which places a wall far more finely than the cell does.
    point: Offset,
    /// The point as the nearest-point field last took it.
    stamped: Offset,
}

pub struct Occupancy {
    pub cell: f64,
    /// Distances are known up to this.
    pub reach: f64,
    origin: Vec2,
    first: IVec2,
    pub size: IVec2,
    cells: Vec<Cell>,
    nearest: Vec<Offset>,
    stale_tiles: BTreeSet<(i32, i32)>,
}

const NOWHERE: Offset = Offset::splat(1e9);

impl Occupancy {
    pub fn new(seen: &Observation, settings: &Settings, goal: Vec2) -> Self {
        let fitting = (seen.robot.inner_radius() / 4.0)
            .max(0.03)
            .max(seen.pose.at.distance(goal) / 1500.0);
        let cell = if settings.cell > 0.0 {
            settings.cell.max(fitting / 4.0)
        } else {
            fitting
        };

        let reach = seen.robot.radius * (1.0 + settings.comfort) + settings.margin + cell;
        let (first, size, cells, nearest, stale_tiles) = Default::default();
        let mut map = Self {
            cell,
            reach,
            origin: seen.pose.at,
            first,
            size,
            cells,
            nearest,
            stale_tiles,
        };
        map.cover(Aabb::of([seen.pose.at, goal]));
        map
    }

    fn coordinates(&self, point: Vec2) -> IVec2 {
        ((point - self.origin) / self.cell + 0.5).floor().as_ivec2()
    }

    #[inline]
    fn slot(&self, cell: IVec2) -> Option<usize> {
        let local = cell - self.first;
        (local.as_uvec2().cmplt(self.size.as_uvec2()).all())
            .then(|| (local.y * self.size.x + local.x) as usize)
    }

    #[inline]
    pub fn slot_at(&self, point: Vec2) -> Option<usize> {
        self.slot(self.coordinates(point))
    }

    #[inline]
    pub fn centre(&self, slot: usize) -> Vec2 {
        self.origin
            + (self.first + IVec2::new(slot as i32 % self.size.x, slot as i32 / self.size.x))
                .as_dvec2()
                * self.cell
    }

    /// Grows the grid to hold `area`, with a free rim round it by which a route can pass anything mapped.
    fn cover(&mut self, area: Aabb) {
        let area = area.grown(self.reach * 2.0);
        let low = self.coordinates(area.min);
        let high = self.coordinates(area.max);
        if self.slot(low).is_some() && self.slot(high).is_some() {
            return;
        }

        let spare = self.size / 8 + TILE;
        let last = self.first + self.size;
        let first = IVec2::select(low.cmplt(self.first), low - spare, self.first);
        let size = IVec2::select(high.cmpge(last), high + spare, last) - first;
        if size.as_i64vec2().element_product() > MOST_CELLS {
            return;
        }

        let count = size.element_product() as usize;
        let mut cells = vec![Cell::default(); count];
        let mut nearest = vec![NOWHERE; count];
        let shift = self.first - first;
        let width = self.size.x as usize;
        for row in 0..self.size.y {
            let old = row as usize * width;
            let new = ((row + shift.y) * size.x + shift.x) as usize;
            cells[new..][..width].copy_from_slice(&self.cells[old..][..width]);
            nearest[new..][..width].copy_from_slice(&self.nearest[old..][..width]);
        }

        self.first = first;
        self.size = size;
        self.cells = cells;
        self.nearest = nearest;
    }

    pub fn add_scan(&mut self, seen: &Observation) {
        let Some(sensor) = seen.robot.sensor else {
            return;
        };
        let from = seen.scan_pose.at;
        let hits: Vec<_> = seen.hits().filter(|hit| !seen.is_on_mover(*hit)).collect();
        self.cover(Aabb::of(hits.iter().copied().chain([from])));
        self.forget_what_is_seen_through(seen, sensor.noise);
        self.forget_what_has_set_off(seen);

        for hit in hits {
            let Some(slot) = self.slot_at(hit) else {
                continue;
            };
            let cell = &mut self.cells[slot];
            let was_free = cell.evidence < OCCUPIED;
            cell.evidence = (cell.evidence + OCCUPIED).min(CERTAIN);
            cell.hits = (cell.hits + 1).min(50);
            cell.point += ((hit - self.origin).as_vec2() - cell.point) / f32::from(cell.hits);
            if was_free || f64::from(cell.point.distance(cell.stamped)) > self.cell / 5.0 {
                let old = std::mem::replace(&mut cell.stamped, cell.point);
                self.stamp(slot, old);
            }
        }
    }

    /// An obstacle point loses evidence when the beams on both sides of it reach well past it.
    /// A single grazing beam would wear real walls away.
    fn forget_what_is_seen_through(&mut self, seen: &Observation, noise: f64) {
        let Some(sensor) = seen.robot.sensor else {
            return;
        };
        let pose = seen.scan_pose;
        let range = sensor.range.min(self.cell * 100.0);
        let low = self.coordinates(pose.at - range).max(self.first);
        let high = self
            .coordinates(pose.at + range)
            .min(self.first + self.size - 1);

        for cell in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| IVec2::new(x, y))) {
            let Some(slot) = self
                .slot(cell)
                .filter(|slot| self.cells[*slot].evidence > 0)
            else {
                continue;
            };

            let point = self.origin + self.cells[slot].point.as_dvec2();
            let away = point.distance(pose.at);
            let beam = (pose.bearing_to(point) + sensor.fov / 2.0) / sensor.step();
            let spread = ((noise + 0.005) / (away * sensor.step())).min(8.0);
            let beams = seen
                .ranges
                .get((beam - spread) as usize..=(beam + spread) as usize + 1)
                .filter(|_| beam >= 0.0);
            let is_resolved = away * sensor.step() < self.cell * 2.0;
            let past = away + self.cell + 3.0 * noise;
            if is_resolved && beams.is_some_and(|beams| beams.iter().all(|range| *range > past)) {
                self.cells[slot].evidence -= 1;
                if self.cells[slot].evidence == OCCUPIED - 1 {
                    self.cells[slot].hits = 0;
                    self.touch(slot);
                }
            }
        }
    }

    /// A body that was mapped while it stood may hide its old place as it comes nearer, so no beam would clear that.
    fn forget_what_has_set_off(&mut self, seen: &Observation) {
        let widest = self.cell * 30.0;
        for body in seen
            .bodies
            .iter()
            .filter(|body| body.is_moving() && body.radius < widest)
        {
            let low = self.coordinates(body.at - body.radius) - 1;
            let high = self.coordinates(body.at + body.radius) + 1;
            for cell in
                (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| IVec2::new(x, y)))
            {
                let is_on_body = |slot: &usize| {
                    (self.origin + self.cells[*slot].point.as_dvec2()).distance(body.at)
                        < body.radius + self.cell
                };
                if let Some(slot) = self
                    .slot(cell)
                    .filter(|slot| self.cells[*slot].evidence > 0)
                    .filter(is_on_body)
                {
                    self.cells[slot] = Cell::default();
                    self.touch(slot);
                }
            }
        }
    }

    fn tiles_near(&self, point: Vec2) -> impl Iterator<Item = (i32, i32)> + use<> {
        let tile = |point: Vec2| self.coordinates(point).div_euclid(IVec2::splat(TILE));
        let low = tile(point - self.reach - self.cell);
        let high = tile(point + self.reach + self.cell);
        (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| (x, y)))
    }

    /// Gives a cell's point to the cells that it is nearest to, and to those that held its `old` place.
    fn stamp(&mut self, slot: usize, old: Offset) {
        let source = self.coordinates(self.centre(slot));
        let point = self.cells[slot].stamped;
        let span = (self.reach / self.cell).ceil() as i32;
        let step = self.cell as f32;
        let low = (source - span).max(self.first);
        let high = (source + span).min(self.first + self.size - 1);

        for y in low.y..=high.y {
            let row = &mut self.nearest
                [((y - self.first.y) * self.size.x + low.x - self.first.x) as usize..];
            for (x, known) in (low.x..=high.x).zip(row) {
                let centre = IVec2::new(x, y).as_vec2() * step;
                let is_ours = (*known == old)
                    | (centre.distance_squared(point) < centre.distance_squared(*known));
                *known = if is_ours { point } else { *known };
            }
        }
    }

    /// A point is gone, so the cells round it must look for their nearest again.
    fn touch(&mut self, slot: usize) {
        self.stale_tiles.extend(self.tiles_near(self.centre(slot)));
    }

    /// Brings the nearest points up to date, and makes room for the goal.
    pub fn refresh(&mut self, goal: Vec2) {
        self.cover(Aabb::around(goal, 0.0));
        let span = (self.reach / self.cell).ceil() as i32;
        let step = self.cell as f32;
        let last = self.first + self.size - 1;
        for (x, y) in std::mem::take(&mut self.stale_tiles) {
            let corner = IVec2::new(x, y) * TILE;
            let low = corner.max(self.first);
            let high = (corner + TILE - 1).min(last);
            let near_low = (low - span).max(self.first);
            let near_high = (high + span).min(last);
            let mut best = [(f32::MAX, NOWHERE); (TILE * TILE) as usize];

            for source in (near_low.y..=near_high.y)
                .flat_map(|y| (near_low.x..=near_high.x).map(move |x| IVec2::new(x, y)))
            {
                let Some(cell) = self
                    .slot(source)
                    .map(|slot| &self.cells[slot])
                    .filter(|c| c.evidence >= OCCUPIED)
                else {
                    continue;
                };

                let from = (source - span).max(low);
                let to = (source + span).min(high);
                for y in from.y..=to.y {
                    for x in from.x..=to.x {
                        let apart =
                            (IVec2::new(x, y).as_vec2() * step).distance_squared(cell.stamped);
                        let known = &mut best[((y - corner.y) * TILE + x - corner.x) as usize];
                        *known = if apart < known.0 {
                            (apart, cell.stamped)
                        } else {
                            *known
                        };
                    }
                }
            }

            for (i, (_, point)) in (0..).zip(best) {
                if let Some(slot) = self.slot(corner + IVec2::new(i % TILE, i / TILE)) {
                    self.nearest[slot] = point;
                }
            }
        }
    }

    /// The obstacle point nearest to the cell of `point`; very far away if none is within reach.
    #[inline]
    pub fn nearest_to(&self, point: Vec2) -> Vec2 {
        self.origin
            + self
                .slot_at(point)
                .map_or(NOWHERE, |slot| self.nearest[slot])
                .as_dvec2()
    }

    #[inline]
    pub fn clearance(&self, point: Vec2) -> f64 {
        self.nearest_to(point).distance(point).min(self.reach)
    }

    #[inline]
    pub fn clearance_of(&self, slot: usize) -> f64 {
        (self.origin + self.nearest[slot].as_dvec2())
            .distance(self.centre(slot))
            .min(self.reach)
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> + '_ {
        self.cells
            .iter()
            .filter(|cell| cell.evidence >= OCCUPIED)
            .map(|cell| self.origin + cell.stamped.as_dvec2())
    }
}
