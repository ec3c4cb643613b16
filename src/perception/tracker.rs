//! From the hits that neither the map nor the schedule explains to things that stand or move.

use crate::{
    geometry::{Capsule, Pose, Vec2, least_by},
    robot::SeenScan,
};
use glam::DMat2;
use std::collections::VecDeque;

/// A beam is unexplained if it falls short of what is known by this many metres, and these deviations of its noise.
const SHORTFALL: f64 = 0.03;
const SHORTFALL_DEVIATIONS: f64 = 4.0;
/// Hits of neighbouring beams that are further apart than this, in metres, are on different things.
const SAME_THING: f64 = 0.35;
/// A thing's outline is kept at points this far apart.
const GRAIN: f64 = 0.06;
/// A person's outline has about this many.
const USUAL_POINTS: usize = 16;
/// Motion is judged against a scan that is about this many seconds old.
const BASELINE: f64 = 0.38;
/// Nothing is taken to be faster than this, in metres a second.
const FASTEST: f64 = 3.0;
/// Floor counts as seen to be free if the beams went this many metres past it.
const SEEN_FREE: f64 = 0.03;

/// Something that a robot senses.
#[derive(Debug, Clone)]
pub struct Sighting {
    /// On its outline.
    pub points: Vec<Vec2>,
    /// Zero unless it has been seen to move.
    pub velocity: Vec2,
}

impl Sighting {
    pub fn is_moving(&self) -> bool {
        self.velocity != Vec2::ZERO
    }

    pub(super) fn centre(&self) -> Vec2 {
        self.points.iter().sum::<Vec2>() / self.points.len() as f64
    }
}

/// Follows what one sensor sees.
#[derive(Default)]
pub struct Tracker {
    /// The oldest first. It is empty while nothing is in sight.
    earlier: VecDeque<Snapshot>,
}

struct Snapshot {
    time: f64,
    pose: Pose,
    ranges: Vec<f64>,
    sightings: Vec<Sighting>,
}

impl Tracker {
    /// What the latest scan showed.
    pub fn sightings(&self) -> &[Sighting] {
        self.earlier.back().map_or(&[], |latest| &latest.sightings)
    }

    /// Nothing is in sight.
    pub fn clear(&mut self) {
        self.earlier.clear();
    }

    /// `expected` are the ranges that the map and the scheduled robots alone would give.
    pub fn update(&mut self, time: f64, scan: &SeenScan, expected: &[f64]) {
        let mut sightings = unexplained(scan, expected);
        if sightings.is_empty() {
            return self.clear();
        }
        while self
            .earlier
            .get(1)
            .is_some_and(|next| time - next.time >= BASELINE)
        {
            self.earlier.pop_front();
        }
        if let Some(then) = self.earlier.front() {
            for sighting in &mut sightings {
                sighting.velocity = then.velocity_of(sighting, time, scan).unwrap_or_default();
            }
        }
        self.earlier.push_back(Snapshot {
            time,
            pose: scan.pose,
            ranges: scan.ranges.to_vec(),
            sightings,
        });
    }
}

impl Snapshot {
    /// The middle of what is visible also shifts as the robot's view changes. So a thing has moved only if it is now
    /// where the floor was free, or if the floor is now free where it was.
    fn velocity_of(&self, now: &Sighting, time: f64, scan: &SeenScan) -> Option<Vec2> {
        let seconds = time - self.time;
        let centre = now.centre();
        let then = least_by(&self.sightings, |then| {
            then.centre().distance_squared(centre)
        })?;

        let old_scan = SeenScan {
            ranges: &self.ranges,
            pose: self.pose,
            ..*scan
        };
        let has_come = now
            .points
            .iter()
            .any(|point| old_scan.sees_past(*point, SEEN_FREE));
        let has_gone = then
            .points
            .iter()
            .any(|point| scan.sees_past(*point, SEEN_FREE));
        let velocity = (has_come || has_gone).then(|| shift_between(then, now) / seconds)?;
        (velocity.length() <= FASTEST).then_some(velocity)
    }
}

/// The shift that lays the earlier outline on the later, by iterative closest points. Along a single straight side the
/// outlines say nothing, and there the shift of their middles counts.
fn shift_between(then: &Sighting, now: &Sighting) -> Vec2 {
    const ITERATIONS: usize = 4;
    /// It stops after a correction of fewer metres.
    const SETTLED: f64 = 0.003;
    /// The shift of the middles counts as this many points.
    const MIDDLES_WEIGHT: f64 = 0.1;
    /// Of a longer outline, only about this many points are matched.
    const MOST_POINTS: usize = 24;

    let of_middles = now.centre() - then.centre();
    let mut shift = of_middles;
    for _ in 0..ITERATIONS {
        // The normal equations of the least squares.
        let mut matrix = DMat2::IDENTITY * MIDDLES_WEIGHT;
        let mut right_side = (of_middles - shift) * MIDDLES_WEIGHT;
        for point in then
            .points
            .iter()
            .step_by(then.points.len() / MOST_POINTS + 1)
        {
            if let Some((normal, distance)) = offset_to(&now.points, *point + shift) {
                matrix += DMat2::from_cols(normal * normal.x, normal * normal.y);
                right_side += normal * distance;
            }
        }
        let correction = matrix.inverse() * right_side;
        shift += correction;
        if correction.length() < SETTLED {
            break;
        }
    }
    shift
}

/// The normal of the outline's nearest side, and how far along it that side is. `None` beyond the outline's ends.
fn offset_to(outline: &[Vec2], point: Vec2) -> Option<(Vec2, f64)> {
    let nearest = least_by(0..outline.len(), |index| {
        outline[*index].distance_squared(point)
    })?;
    let sides = outline[nearest.saturating_sub(1)..outline.len().min(nearest + 2)]
        .windows(2)
        .map(|ends| Capsule::edge(ends[0], ends[1]));
    let side = least_by(sides, |side| side.project(point).distance_squared(point))?;
    let nearest = side.project(point);
    let is_at_an_end = [outline[0], outline[outline.len() - 1]]
        .iter()
        .any(|end| end.distance_squared(nearest) < 1e-18);
    let normal = (side.b - side.a).perp().try_normalize()?;
    (!is_at_an_end).then_some((normal, normal.dot(nearest - point)))
}

fn unexplained(scan: &SeenScan, expected: &[f64]) -> Vec<Sighting> {
    let sensor = &scan.sensor.spec;
    let shortfall = SHORTFALL + SHORTFALL_DEVIATIONS * sensor.noise;
    let mut outlines: Vec<Vec<Vec2>> = Vec::new();
    // Neighbouring beams get their directions by a rotation, which is far quicker than trigonometry.
    let step = Vec2::from_angle(sensor.step());
    let mut last: Option<(usize, Vec2)> = None;
    for (beam, (range, expected)) in scan.ranges.iter().zip(expected).enumerate() {
        if *range >= expected - shortfall || *range >= sensor.range {
            continue;
        }
        let direction = match last {
            Some((before, direction)) if before + 1 == beam => direction.rotate(step),
            _ => Vec2::from_angle(scan.pose.heading + sensor.angle(beam)),
        };
        last = Some((beam, direction));
        let hit = scan.pose.at + direction * *range;
        match outlines
            .last_mut()
            .filter(|outline| are_joined(outline, hit))
        {
            Some(outline) => extend(outline, hit),
            None => {
                let mut outline = Vec::with_capacity(USUAL_POINTS);
                outline.push(hit);
                outlines.push(outline);
            }
        }
    }

    // All round, the last beam lies beside the first.
    if let [first, .., last] = &mut outlines[..]
        && are_joined(last, first[0])
    {
        last.append(first);
        outlines.remove(0);
    }
    let standing = |points| Sighting {
        points,
        velocity: Vec2::ZERO,
    };
    outlines.into_iter().map(standing).collect()
}

fn are_joined(outline: &[Vec2], hit: Vec2) -> bool {
    outline
        .last()
        .is_some_and(|last| last.distance_squared(hit) < SAME_THING * SAME_THING)
}

/// The last point is always the latest hit, so that the outline keeps its end.
fn extend(outline: &mut Vec<Vec2>, hit: Vec2) {
    if let [.., before, _] = outline[..]
        && before.distance_squared(hit) < GRAIN * GRAIN
    {
        outline.pop();
    }
    outline.push(hit);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::robot::{MountedSensor, SensorSpec};

    /// The velocity that a sensor makes out for a disc of 0.3 m, while each moves steadily for half a second.
    fn tracked(own_velocity: Vec2, velocity: Vec2) -> Vec2 {
        let sensor = MountedSensor::at_centre(SensorSpec::new(360, 5.0, 12.5));
        let mut tracker = Tracker::default();
        for time in (0..7).map(|scan| f64::from(scan) * 0.08) {
            let pose = Pose {
                at: own_velocity * time,
                heading: 0.0,
            };
            let offset = Vec2::new(2.0, 0.5) + velocity * time - pose.at;
            let range = |beam| {
                let local = Vec2::from_angle(-sensor.spec.angle(beam)).rotate(offset);
                if local.x > 0.0 && local.y.abs() < 0.3 {
                    local.x - (0.09 - local.y * local.y).sqrt()
                } else {
                    5.0
                }
            };
            let ranges: Vec<_> = (0..360).map(range).collect();
            tracker.update(
                time,
                &SeenScan {
                    sensor: &sensor,
                    ranges: &ranges,
                    pose,
                    is_new: true,
                },
                &[5.0; 360],
            );
        }
        assert_eq!(tracker.sightings().len(), 1);
        tracker.sightings()[0].velocity
    }

    #[test]
    fn what_stands_is_not_taken_to_move_when_the_robot_does() {
        assert_eq!(tracked(Vec2::new(1.0, -1.0), Vec2::ZERO), Vec2::ZERO);
    }

    #[test]
    fn what_crosses_comes_or_goes_gets_its_velocity() {
        for velocity in [Vec2::Y, Vec2::NEG_X, Vec2::X * 0.5] {
            assert!(
                tracked(Vec2::X * 0.5, velocity).distance(velocity) < 0.05,
                "{velocity}"
            );
        }
    }
}
