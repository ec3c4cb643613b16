//! The coordinator's map of what robots have seen standing about. What stays is planned round.

use super::tracker::Sighting;
use crate::{
    geometry::{Convex, Vec2},
    robot::SeenScan,
};
use std::collections::BTreeMap;

/// A cell's side in metres. It holds one point.
const CELL: f64 = 0.1;
/// Routes keep this many metres from such a point, and so about half of it from the surface between two.
const BERTH: f64 = 0.1;
/// A thing stays if it has stood for this many seconds.
const STAYING: f64 = 1.5;
/// It lasts after this many.
const LASTING: f64 = 15.0;
/// What does not stay is forgotten when it has not been seen for this many seconds, and what does after that many.
const SHORT_MEMORY: f64 = 0.6;
const LONG_MEMORY: f64 = 300.0;
/// A point is gone once the beams go this many metres past it.
const SEEN_GONE: f64 = 0.1;

#[derive(Default)]
pub struct Sightings {
    /// In an order, so that plans are the same on every run.
    cells: BTreeMap<[i64; 2], Cell>,
    /// The points that have come to stay since they were last taken.
    pub news: Vec<Vec2>,
    /// How many points that stayed have been dropped.
    pub losses: u64,
}

struct Cell {
    point: Vec2,
    first_seen: f64,
    last_seen: f64,
    stays: bool,
    lasts: bool,
}

fn key(point: Vec2) -> [i64; 2] {
    (point / CELL).floor().as_i64vec2().to_array()
}

impl Sightings {
    pub const BERTH: f64 = BERTH;

    /// Takes in one scan, and what it showed.
    pub fn update(&mut self, time: f64, scan: &SeenScan, sightings: &[Sighting]) {
        let range = scan.sensor.spec.range;
        let in_range = key(scan.pose.at - range)..=key(scan.pose.at + range);
        let gone = self
            .cells
            .extract_if(in_range, |_, cell| scan.sees_past(cell.point, SEEN_GONE));
        self.losses += gone.filter(|(_, cell)| cell.stays).count() as u64;

        for sighting in sightings.iter().filter(|sighting| !sighting.is_moving()) {
            self.add(time, &sighting.points);
        }
    }

    /// If any part of a thing has stood for long, all of it stays, also a side that is seen for the first time.
    fn add(&mut self, time: f64, points: &[Vec2]) {
        let has_stood = |cell: &Cell| cell.stays || time - cell.first_seen >= STAYING;
        let stays = points
            .iter()
            .any(|point| self.cells.get(&key(*point)).is_some_and(has_stood));
        let has_lasted = |cell: &Cell| cell.lasts || time - cell.first_seen >= LASTING;
        let cells = points
            .iter()
            .filter_map(|point| self.cells.get(&key(*point)));
        let lasts = 2 * cells.filter(|cell| has_lasted(cell)).count() > points.len();
        for &point in points {
            let new = Cell {
                point,
                first_seen: time,
                last_seen: time,
                stays: false,
                lasts: false,
            };
            let cell = self.cells.entry(key(point)).or_insert(new);
            cell.last_seen = time;
            cell.lasts |= lasts;
            if stays && !cell.stays {
                cell.stays = true;
                self.news.push(cell.point);
            }
        }
    }

    /// Those that are remembered, whether they stay or not.
    pub fn points_within(&self, reach: f64, centre: Vec2) -> impl Iterator<Item = Vec2> {
        let cells = self.cells.range(key(centre - reach)..=key(centre + reach));
        let points = cells.map(|(_, cell)| cell.point);
        points.filter(move |point| point.distance_squared(centre) <= reach * reach)
    }

    pub fn forget_the_old(&mut self, time: f64) {
        self.forget_unseen_for(time, LONG_MEMORY);
    }

    /// `seconds` is for what stays.
    pub fn forget_unseen_for(&mut self, time: f64, seconds: f64) {
        let is_old =
            |cell: &Cell| time - cell.last_seen > if cell.stays { seconds } else { SHORT_MEMORY };
        let old = self.cells.extract_if(.., |_, cell| is_old(cell));
        self.losses += old.filter(|(_, cell)| cell.stays).count() as u64;
    }

    /// What stays. Beside the `bodies` of robots it is drawn in, so that it leaves each of them `gap` to drive off.
    pub fn obstacles(&self, bodies: &[Convex], gap: f64) -> Vec<Convex> {
        self.discs(|_| true, bodies, gap)
    }

    /// The same in two parts: what has stood for longer than a person pauses, and the rest.
    pub fn lasting_and_other_obstacles(&self, bodies: &[Convex], gap: f64) -> [Vec<Convex>; 2] {
        [true, false].map(|lasts| self.discs(|cell| cell.lasts == lasts, bodies, gap))
    }

    fn discs(&self, is_wanted: impl Fn(&Cell) -> bool, bodies: &[Convex], gap: f64) -> Vec<Convex> {
        let staying = self
            .cells
            .values()
            .filter(|cell| cell.stays && is_wanted(cell));
        let discs = staying.map(|cell| {
            let nearest = bodies
                .iter()
                .map(|body| body.distance(cell.point))
                .fold(f64::INFINITY, f64::min);
            Convex::disc(cell.point, BERTH.min(nearest - gap))
        });
        discs.filter(|disc| disc.radius > 0.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        geometry::Pose,
        robot::{MountedSensor, SensorSpec},
    };

    /// How many points stay after scans at these times, each with or without a thing 2 m ahead.
    fn staying(scans: &[(f64, bool)]) -> usize {
        let sensor = MountedSensor::at_centre(SensorSpec::new(8, 5.0, 10.0));
        let thing = [Sighting {
            points: vec![Vec2::X * 2.0],
            velocity: Vec2::ZERO,
        }];
        let mut map = Sightings::default();
        for &(time, is_there) in scans {
            let ranges = [if is_there { 2.0 } else { 5.0 }; 8];
            let scan = SeenScan {
                sensor: &sensor,
                ranges: &ranges,
                pose: Pose::default(),
                is_new: true,
            };
            map.update(time, &scan, if is_there { &thing } else { &[] });
        }
        map.forget_the_old(10.0);
        map.obstacles(&[], 0.0).len()
    }

    #[test]
    fn a_thing_stays_once_it_has_stood_and_until_it_is_seen_gone_or_is_long_unseen() {
        assert_eq!(staying(&[(0.0, true), (1.0, true)]), 0);
        assert_eq!(staying(&[(0.0, true), (2.0, true)]), 1);
        assert_eq!(staying(&[(0.0, true), (2.0, true), (3.0, false)]), 0);
        assert_eq!(staying(&[(-400.0, true), (-398.0, true)]), 0);
    }
}
