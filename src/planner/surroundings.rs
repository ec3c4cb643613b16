//! What a robot with a few short beams can tell about the walls beside it.

use super::{
    Observation,
    steering::{BRAKING, braking_speed},
};
use crate::geometry::{Vec2, least_by};

/// Recent hits within the sensor's range. Sixteen beams miss a thin wall's end that the scans before them saw.
#[derive(Default)]
pub struct Surroundings {
    hits: Vec<(Vec2, f64)>,
}

impl Surroundings {
    /// Takes in a new scan, and forgets hits that are out of range or more than `memory` seconds old.
    pub fn update(&mut self, seen: &Observation, memory: f64) {
        let Some(sensor) = seen.robot.sensor.filter(|_| seen.scan_is_new) else {
            return;
        };
        let reach = sensor.range.min(seen.robot.radius * 3.0 + 1.0);
        let near = |point: Vec2| point.distance(seen.pose.at) < reach;
        let grain = (seen.robot.radius * 0.1).max(sensor.noise * 2.0);
        self.hits
            .retain(|(point, when)| seen.time - when < memory && near(*point));

        for hit in seen.hits().filter(|hit| near(*hit)) {
            match self
                .hits
                .iter_mut()
                .find(|(known, _)| known.distance_squared(hit) < grain * grain)
            {
                Some(known) => known.1 = seen.time,
                None => self.hits.push((hit, seen.time)),
            }
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> + '_ {
        self.hits.iter().map(|hit| hit.0)
    }

    /// The nearest point of each obstacle, as far as obstacles can be told apart.
    pub fn obstacles(&self, from: Vec2, reach: f64) -> Vec<Vec2> {
        let mut left: Vec<_> = self
            .points()
            .filter(|point| point.distance(from) < reach)
            .collect();
        let mut found = Vec::new();

        while let Some(nearest) =
            least_by(left.iter().copied(), |point| point.distance_squared(from))
        {
            // What lies at or behind the tangent through the nearest point is the same obstacle.
            let toward = nearest - from;
            left.retain(|point| (*point - from).dot(toward) < 0.6 * toward.length_squared());
            found.push(nearest);
        }
        found
    }

    /// How far a disc of `radius` can move from `from` along the unit vector `direction`.
    pub fn free_run(&self, from: Vec2, direction: Vec2, radius: f64) -> f64 {
        let run = |point: Vec2| {
            let along = (point - from).dot(direction);
            let aside = (point - from).perp_dot(direction);
            (along > 0.0 && aside.abs() < radius)
                .then(|| along - (radius * radius - aside * aside).sqrt())
        };
        self.points().filter_map(run).fold(f64::INFINITY, f64::min)
    }

    /// The highest speed at which the robot stops before its centre comes within `keep` of what lies ahead.
    pub fn safe_speed(&self, seen: &Observation, keep: f64) -> f64 {
        let unseen = seen.robot.sensor.map_or(0.0, |sensor| sensor.range) - keep;
        let run = self
            .free_run(seen.pose.at, seen.pose.forward(), keep)
            .min(unseen);
        braking_speed(run, seen.robot.max_accel * BRAKING, seen.dt)
    }
}

/// For each dip in the scan, its nearest point: one point for each obstacle in sight.
pub fn nearest_points(seen: &Observation) -> Vec<Vec2> {
    let beams = seen.ranges.len();
    let window = seen
        .robot
        .sensor
        .map_or(1, |sensor| ((0.4 / sensor.step()) as usize).clamp(1, beams));
    let is_dip = |beam: &usize| {
        let range = |offset: usize| seen.ranges[(beam + offset) % beams];
        (1..=window)
            .all(|step| range(0) <= range(step) && (range(0) < range(beams - step) || beams == 1))
    };
    (0..beams)
        .filter(is_dip)
        .filter_map(|beam| seen.hit(beam))
        .collect()
}
