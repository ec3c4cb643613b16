//! What a robot with a few short beams can tell about the walls beside it.

use super::{observation::Observation, steering::stopping_speed};
use crate::geometry::{Vec2, least_by};

/// Hits are remembered up to this many body radii and this many metres away.
const MEMORY_RADII: f64 = 3.0;
const MEMORY_METRES: f64 = 1.0;
/// Hits nearer to each other than this share of the body's radius are one.
const GRAIN: f64 = 0.1;
/// A hit that lies this far toward an obstacle's nearest point, as a share of the way, is part of that obstacle.
const SAME_OBSTACLE: f64 = 0.6;
/// A dip in a scan is the least range within this angle to each side, in radians.
const DIP_ANGLE: f64 = 0.4;

/// Recent hits within the sensor's range. Sixteen beams miss a thin wall's end that the scans before them saw.
#[derive(Default)]
pub struct Surroundings {
    hits: Vec<Hit>,
}

struct Hit {
    at: Vec2,
    last_seen: f64,
}

impl Surroundings {
    /// Takes in a new scan, and forgets hits that are out of range or more than `memory` seconds old.
    pub fn update(&mut self, seen: &Observation, memory: f64) {
        let Some(sensor) = seen.robot.sensor.filter(|_| seen.scan_is_new) else {
            return;
        };
        let reach = sensor
            .range
            .min(seen.robot.radius * MEMORY_RADII + MEMORY_METRES);
        let grain = (seen.robot.radius * GRAIN).max(sensor.noise * 2.0);

        self.hits.retain(|hit| {
            seen.time - hit.last_seen < memory && hit.at.distance(seen.pose.at) < reach
        });
        for at in seen.hits().filter(|at| at.distance(seen.pose.at) < reach) {
            match self
                .hits
                .iter_mut()
                .find(|known| known.at.distance_squared(at) < grain * grain)
            {
                Some(known) => known.last_seen = seen.time,
                None => self.hits.push(Hit {
                    at,
                    last_seen: seen.time,
                }),
            }
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> + '_ {
        self.hits.iter().map(|hit| hit.at)
    }

    /// The nearest point of each obstacle, as far as obstacles can be told apart.
    pub fn obstacles(&self, from: Vec2, reach: f64) -> Vec<Vec2> {
        let mut unassigned: Vec<_> = self
            .points()
            .filter(|point| point.distance(from) < reach)
            .collect();
        let mut obstacles = Vec::new();
        while let Some(nearest) = least_by(unassigned.iter().copied(), |point| {
            point.distance_squared(from)
        }) {
            let toward = nearest - from;
            unassigned.retain(|point| {
                (*point - from).dot(toward) < SAME_OBSTACLE * toward.length_squared()
            });
            obstacles.push(nearest);
        }
        obstacles
    }

    /// How far a disc of `radius` can move from `from` along the unit vector `direction`.
    pub fn free_run(&self, from: Vec2, direction: Vec2, radius: f64) -> f64 {
        let mut run = f64::INFINITY;
        for point in self.points() {
            let along = (point - from).dot(direction);
            let aside = (point - from).perp_dot(direction);
            if along > 0.0 && aside.abs() < radius {
                run = run.min(along - (radius * radius - aside * aside).sqrt());
            }
        }
        run
    }

    /// The highest speed at which the robot stops before its centre comes within `keep` of what lies ahead.
    pub fn safe_speed(&self, seen: &Observation, keep: f64) -> f64 {
        let in_sight = seen.robot.sensor.map_or(0.0, |sensor| sensor.range) - keep;
        let run = self.free_run(seen.pose.at, seen.pose.forward(), keep);
        stopping_speed(seen, run.min(in_sight))
    }
}

/// For each dip in the scan, its nearest point: one point for each obstacle in sight.
pub fn nearest_points(seen: &Observation) -> Vec<Vec2> {
    let Some(sensor) = seen.robot.sensor else {
        return Vec::new();
    };
    let window = ((DIP_ANGLE / sensor.step()) as usize).clamp(1, seen.ranges.len());
    (0..seen.ranges.len())
        .filter(|beam| is_dip(seen.ranges, *beam, window))
        .filter_map(|beam| seen.hit(beam))
        .collect()
}

/// Of a run of equal ranges, only the first is a dip.
fn is_dip(ranges: &[f64], beam: usize, window: usize) -> bool {
    let count = ranges.len();
    count == 1
        || (1..=window).all(|step| {
            let after = ranges[(beam + step) % count];
            let before = ranges[(beam + count - step) % count];
            ranges[beam] <= after && ranges[beam] < before
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_hits(points: &[[f64; 2]]) -> Surroundings {
        Surroundings {
            hits: points
                .iter()
                .map(|at| Hit {
                    at: (*at).into(),
                    last_seen: 0.0,
                })
                .collect(),
        }
    }

    #[test]
    fn hits_on_one_wall_are_one_obstacle() {
        let around = with_hits(&[[1.0, -0.3], [1.0, 0.0], [1.0, 0.3], [-0.2, 1.2], [0.0, 1.2]]);
        assert_eq!(around.obstacles(Vec2::ZERO, 2.0), [Vec2::X, Vec2::Y * 1.2]);
    }

    #[test]
    fn a_disc_runs_free_until_its_rim_meets_a_hit() {
        let around = with_hits(&[[2.0, 0.3], [1.0, 0.6], [-1.0, 0.0]]);
        assert!((around.free_run(Vec2::ZERO, Vec2::X, 0.5) - 1.6).abs() < 1e-12);
    }

    #[test]
    fn a_flat_dip_counts_once_also_across_the_ends_of_a_scan() {
        let ranges = [1.0, 3.0, 3.0, 2.0, 3.0, 1.0];
        let dips: Vec<_> = (0..6).filter(|beam| is_dip(&ranges, *beam, 1)).collect();
        assert_eq!(dips, [3, 5]);
    }
}
