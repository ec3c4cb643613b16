//! An occupancy grid that grows with what is seen, and knows the nearest obstacle point of every cell.

use super::settings::Settings;
use crate::{
    geometry::{Aabb, Pose, Vec2, cells_between},
    planner::observation::Observation,
    robot::{RobotSpec, SeenScan},
};
use glam::{IVec2, Vec2 as Offset};
use std::collections::BTreeSet;

/// Nearest points are recomputed in squares of this many cells a side.
const TILE: i32 = 16;
/// The grid stops growing here; beyond it nothing is mapped.
const MOST_CELLS: i64 = 30_000_000;
/// The smallest cell that is chosen, in metres, and the most cells to the goal.
const LEAST_CELL: f64 = 0.03;
const MOST_CELLS_TO_GOAL: f64 = 1500.0;
/// A hit gives this much evidence, which makes a cell occupied. Each scan that sees through it takes one away.
const OCCUPIED: u8 = 3;
const MOST_EVIDENCE: u8 = 12;
/// A cell's point is the mean of at most about this many hits, so that it can still follow a change.
const MOST_HITS: u8 = 50;
/// Cells are cleared up to this many cells from the sensor.
const CLEARING_RANGE: f64 = 100.0;
/// Bodies wider than this many cells in radius are left to the beams to clear.
const WIDEST_CLEARED_BODY: f64 = 30.0;
const NOWHERE: Offset = Offset::splat(1e9);

#[derive(Clone, Copy, Default)]
struct Cell {
    evidence: u8,
    hits: u8,
    /// The mean of the hits, which places a wall far more finely than the cell does.
    point: Offset,
    /// The point as the nearest-point field last took it.
    stamped: Offset,
}

/// Cells have coordinates about `origin`, and slots in the lists. Points are offsets from `origin`.
pub struct Occupancy {
    /// The side of a cell.
    pub cell: f64,
    /// Distances are known up to this.
    pub reach: f64,
    origin: Vec2,
    /// The coordinates of slot 0.
    first: IVec2,
    pub size: IVec2,
    cells: Vec<Cell>,
    /// For each cell, the obstacle point nearest to its centre.
    nearest: Vec<Offset>,
    stale_tiles: BTreeSet<[i32; 2]>,
}

impl Occupancy {
    pub fn new(seen: &Observation, settings: &Settings, goal: Vec2) -> Self {
        let fitting = (seen.robot.half_width() / 4.0)
            .max(LEAST_CELL)
            .max(seen.pose.at.distance(goal) / MOST_CELLS_TO_GOAL);
        let cell = if settings.cell > 0.0 {
            settings.cell.max(fitting / 4.0)
        } else {
            fitting
        };
        let mut map = Self {
            cell,
            reach: seen.robot.radius * (1.0 + settings.comfort) + settings.margin + cell,
            origin: seen.pose.at,
            first: IVec2::ZERO,
            size: IVec2::ZERO,
            cells: Vec::new(),
            nearest: Vec::new(),
            stale_tiles: BTreeSet::new(),
        };
        map.cover(Aabb::of([seen.pose.at, goal]));
        map
    }

    fn coordinates(&self, point: Vec2) -> IVec2 {
        ((point - self.origin) / self.cell + 0.5).floor().as_ivec2()
    }

    fn last(&self) -> IVec2 {
        self.first + self.size - 1
    }

    /// The reach in cells.
    fn span(&self) -> i32 {
        (self.reach / self.cell).ceil() as i32
    }

    #[inline]
    fn slot(&self, cell: IVec2) -> Option<usize> {
        let local = cell - self.first;
        // As unsigned numbers, negative ones are too large.
        let is_inside = local.as_uvec2().cmplt(self.size.as_uvec2()).all();
        is_inside.then(|| (local.y * self.size.x + local.x) as usize)
    }

    #[inline]
    pub fn slot_at(&self, point: Vec2) -> Option<usize> {
        self.slot(self.coordinates(point))
    }

    #[inline]
    fn cell_of(&self, slot: usize) -> IVec2 {
        self.first + IVec2::new(slot as i32 % self.size.x, slot as i32 / self.size.x)
    }

    #[inline]
    pub fn centre(&self, slot: usize) -> Vec2 {
        self.origin + self.cell_of(slot).as_dvec2() * self.cell
    }

    #[inline]
    fn world(&self, point: Offset) -> Vec2 {
        self.origin + point.as_dvec2()
    }

    /// The slots from one corner to the other that have any evidence.
    fn suspect_slots(&self, low: IVec2, high: IVec2) -> Vec<usize> {
        let mut slots = Vec::new();
        for cell in cells_between(low.max(self.first), high.min(self.last())) {
            slots.extend(
                self.slot(cell)
                    .filter(|slot| self.cells[*slot].evidence > 0),
            );
        }
        slots
    }

    /// Grows the grid to hold `area`, with a free rim round it by which a route can pass anything mapped.
    fn cover(&mut self, area: Aabb) {
        let area = area.grown(self.reach * 2.0);
        let low = self.coordinates(area.min);
        let high = self.coordinates(area.max);
        if self.slot(low).is_some() && self.slot(high).is_some() {
            return;
        }

        // Growing by more than is needed keeps that rare.
        let spare = self.size / 8 + TILE;
        let old_end = self.first + self.size;
        let first = IVec2::select(low.cmplt(self.first), low - spare, self.first);
        let end = IVec2::select(high.cmpge(old_end), high + spare, old_end);
        if (end - first).as_i64vec2().element_product() <= MOST_CELLS {
            self.move_into(first, end - first);
        }
    }

    fn move_into(&mut self, first: IVec2, size: IVec2) {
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

    pub fn add_scan(&mut self, seen: &Observation, scan: &SeenScan) {
        let hits: Vec<_> = scan.hits().filter(|hit| !seen.is_on_mover(*hit)).collect();
        self.cover(Aabb::of(hits.iter().copied().chain([scan.pose.at])));
        self.forget_what_is_seen_through(scan);
        self.forget_what_has_set_off(seen);
        for hit in hits {
            self.add_hit(hit);
        }
    }

    fn add_hit(&mut self, hit: Vec2) {
        let Some(slot) = self.slot_at(hit) else {
            return;
        };
        let cell = &mut self.cells[slot];
        let was_free = cell.evidence < OCCUPIED;
        cell.evidence = (cell.evidence + OCCUPIED).min(MOST_EVIDENCE);
        cell.hits = (cell.hits + 1).min(MOST_HITS);
        cell.point += ((hit - self.origin).as_vec2() - cell.point) / f32::from(cell.hits);

        let has_shifted = f64::from(cell.point.distance(cell.stamped)) > self.cell / 5.0;
        if was_free || has_shifted {
            let old = std::mem::replace(&mut cell.stamped, cell.point);
            self.stamp(slot, old);
        }
    }

    fn forget_what_is_seen_through(&mut self, scan: &SeenScan) {
        let at = scan.pose.at;
        let range = scan.sensor.spec.range.min(self.cell * CLEARING_RANGE);
        for slot in self.suspect_slots(self.coordinates(at - range), self.coordinates(at + range)) {
            if !self.is_seen_through(self.world(self.cells[slot].point), scan) {
                continue;
            }
            self.cells[slot].evidence -= 1;
            if self.cells[slot].evidence == OCCUPIED - 1 {
                self.cells[slot].hits = 0;
                self.mark_stale_around(slot);
            }
        }
    }

    /// Whether the beams on both sides of a point reach well past it. A single grazing beam would wear real walls away.
    fn is_seen_through(&self, point: Vec2, scan: &SeenScan) -> bool {
        const MOST_SPREAD: f64 = 8.0;

        let sensor = &scan.sensor.spec;
        let distance = point.distance(scan.pose.at);
        let between_beams = distance * sensor.step();
        let beam = (scan.pose.bearing_to(point) + sensor.fov / 2.0) / sensor.step();
        if beam < 0.0 || between_beams >= self.cell * 2.0 {
            return false;
        }

        let spread = ((sensor.noise + 0.005) / between_beams).min(MOST_SPREAD);
        let beams = scan
            .ranges
            .get((beam - spread) as usize..=(beam + spread) as usize + 1);
        let well_past = distance + self.cell + 3.0 * sensor.noise;
        beams.is_some_and(|beams| beams.iter().all(|range| *range > well_past))
    }

    /// A body that was mapped while it stood may hide its old place as it comes nearer, so no beam would clear that.
    fn forget_what_has_set_off(&mut self, seen: &Observation) {
        let widest = self.cell * WIDEST_CLEARED_BODY;
        for body in seen.moving_bodies().filter(|body| body.radius < widest) {
            let low = self.coordinates(body.at - body.radius) - 1;
            let high = self.coordinates(body.at + body.radius) + 1;
            for slot in self.suspect_slots(low, high) {
                if self.world(self.cells[slot].point).distance(body.at) < body.radius + self.cell {
                    self.cells[slot] = Cell::default();
                    self.mark_stale_around(slot);
                }
            }
        }
    }

    /// Gives a cell's point to the cells that it is nearest to, and to those that held its `old` place.
    fn stamp(&mut self, slot: usize, old: Offset) {
        let point = self.cells[slot].stamped;
        let side = self.cell as f32;
        let low = (self.cell_of(slot) - self.span()).max(self.first);
        let high = (self.cell_of(slot) + self.span()).min(self.last());
        for y in low.y..=high.y {
            let row_start = ((y - self.first.y) * self.size.x + low.x - self.first.x) as usize;
            for (x, known) in (low.x..=high.x).zip(&mut self.nearest[row_start..]) {
                let centre = IVec2::new(x, y).as_vec2() * side;
                // Without branches, this loop compiles to vector instructions.
                let is_ours = (*known == old)
                    | (centre.distance_squared(point) < centre.distance_squared(*known));
                *known = if is_ours { point } else { *known };
            }
        }
    }

    /// A point is gone, so the cells round it must look for their nearest again.
    fn mark_stale_around(&mut self, slot: usize) {
        let centre = self.centre(slot);
        let corners = [
            centre - self.reach - self.cell,
            centre + self.reach + self.cell,
        ];
        let [low, high] =
            corners.map(|corner| self.coordinates(corner).div_euclid(IVec2::splat(TILE)));
        self.stale_tiles
            .extend(cells_between(low, high).map(|tile| tile.to_array()));
    }

    /// Brings the nearest points up to date, and makes room for the goal.
    pub fn refresh(&mut self, goal: Vec2) {
        self.cover(Aabb::around(goal, 0.0));
        for tile in std::mem::take(&mut self.stale_tiles) {
            self.refresh_tile(IVec2::from(tile) * TILE);
        }
    }

    fn refresh_tile(&mut self, corner: IVec2) {
        let low = corner.max(self.first);
        let high = (corner + TILE - 1).min(self.last());
        let span = self.span();
        let side = self.cell as f32;

        // For each cell of the tile: the squared distance to its nearest point, and that point.
        let mut best = [(f32::MAX, NOWHERE); (TILE * TILE) as usize];
        for source in self.suspect_slots(low - span, high + span) {
            let Cell {
                evidence, stamped, ..
            } = self.cells[source];
            if evidence < OCCUPIED {
                continue;
            }
            let from = (self.cell_of(source) - span).max(low);
            let to = (self.cell_of(source) + span).min(high);
            for y in from.y..=to.y {
                for x in from.x..=to.x {
                    let apart = (IVec2::new(x, y).as_vec2() * side).distance_squared(stamped);
                    let known = &mut best[((y - corner.y) * TILE + x - corner.x) as usize];
                    *known = if apart < known.0 {
                        (apart, stamped)
                    } else {
                        *known
                    };
                }
            }
        }

        for (cell, (_, point)) in cells_between(corner, corner + TILE - 1).zip(best) {
            if let Some(slot) = self.slot(cell) {
                self.nearest[slot] = point;
            }
        }
    }

    /// The obstacle point nearest to the cell of `point`; very far away if none is within reach.
    #[inline]
    pub fn nearest_to(&self, point: Vec2) -> Vec2 {
        self.world(
            self.slot_at(point)
                .map_or(NOWHERE, |slot| self.nearest[slot]),
        )
    }

    #[inline]
    pub fn clearance(&self, point: Vec2) -> f64 {
        self.nearest_to(point).distance(point).min(self.reach)
    }

    #[inline]
    pub fn clearance_of(&self, slot: usize) -> f64 {
        self.world(self.nearest[slot])
            .distance(self.centre(slot))
            .min(self.reach)
    }

    /// The gap between a robot's footprint and what is mapped.
    pub fn gap(&self, robot: &RobotSpec, pose: Pose) -> f64 {
        let clearance = self.clearance(pose.at);
        let Some(size) = robot.footprint.filter(|_| clearance < self.reach) else {
            return clearance - robot.radius;
        };

        // A rectangle is nearest to other points than its centre is, so those of probes all over it are measured.
        let forward = pose.forward();
        let probes_each_way = (size.x / size.y).ceil().clamp(1.0, 6.0) as i32;
        let mut gap = self.reach - robot.radius;
        for along in -probes_each_way..=probes_each_way {
            for across in [-1.0, 0.0, 1.0] {
                let probe =
                    Vec2::new(f64::from(along) / f64::from(probes_each_way), across) * size / 2.0;
                let nearest = self.nearest_to(pose.at + forward.rotate(probe)) - pose.at;
                gap = gap
                    .min(robot.gap_to(Vec2::new(nearest.dot(forward), forward.perp_dot(nearest))));
            }
        }
        gap
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> + '_ {
        self.cells
            .iter()
            .filter(|cell| cell.evidence >= OCCUPIED)
            .map(|cell| self.world(cell.stamped))
    }
}
