//! Range sensors, and where they sit on a robot.

use super::drift::Drift;
use crate::geometry::{Pose, Vec2, raycast::Block, wrap};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// A range sensor with its place on the robot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MountedSensor {
    /// Its name in the level.
    pub name: String,
    /// Where it sits and which way it faces, in the robot's frame.
    pub mount: Pose,
    /// Its beams.
    pub spec: SensorSpec,
}

impl MountedSensor {
    /// The name of a robot's only sensor, unless the level gives it another.
    pub(crate) const DEFAULT_NAME: &str = "scan";

    pub(crate) fn at_centre(spec: SensorSpec) -> Self {
        Self {
            name: Self::DEFAULT_NAME.into(),
            mount: Pose::default(),
            spec,
        }
    }

    /// Whether a direction, as an angle from the robot's heading, is in its field of view.
    pub(crate) fn faces(&self, angle: f64) -> bool {
        wrap(angle - self.mount.heading).abs() < self.spec.fov / 2.0
    }

    /// Where it is when its robot is at `robot`.
    pub fn pose(&self, robot: Pose) -> Pose {
        if self.mount == Pose::default() {
            return robot;
        }
        Pose {
            at: robot.world_point(self.mount.at),
            heading: wrap(robot.heading + self.mount.heading),
        }
    }
}

/// The beams of a range sensor.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SensorSpec {
    /// The number of beams.
    pub beams: usize,
    /// The field of view in radians, centred on the way that it faces.
    pub fov: f64,
    /// What a beam reads when it hits nothing.
    pub range: f64,
    /// What a beam reads when it hits something nearer.
    pub min_range: f64,
    /// The standard deviation of a hit's error.
    pub noise: f64,
    /// Scans a second.
    pub rate: f64,
}

impl SensorSpec {
    /// A noiseless sensor that looks all round.
    pub fn new(beams: usize, range: f64, rate: f64) -> Self {
        Self {
            beams,
            fov: TAU,
            range,
            min_range: 0.0,
            noise: 0.0,
            rate,
        }
    }

    /// The angle of a beam from the way that the sensor faces.
    pub fn angle(&self, beam: usize) -> f64 {
        -self.fov / 2.0 + beam as f64 * self.step()
    }

    pub(crate) fn step(&self) -> f64 {
        // All round, the last beam would be the first again.
        let is_all_round = self.fov > TAU - 1e-9;
        let gaps = if is_all_round {
            self.beams
        } else {
            (self.beams - 1).max(1)
        };
        self.fov / gaps as f64
    }
}

/// A sensor's latest scan.
#[derive(Debug)]
pub struct Reading {
    pub blocks: Vec<Block>,
    pub beams: usize,
    /// The sensor's true pose.
    pub pose: Pose,
    /// The tick that began with it.
    pub tick: Option<u64>,
}

impl Reading {
    pub fn ranges(&self) -> &[f64] {
        &self.blocks.as_flattened()[..self.beams]
    }

    /// As its robot takes it on this tick.
    pub fn as_seen<'a>(
        &'a self,
        sensor: &'a MountedSensor,
        drift: &Drift,
        tick: u64,
    ) -> SeenScan<'a> {
        SeenScan {
            sensor,
            ranges: self.ranges(),
            pose: drift.believed_pose(self.pose),
            is_new: self.tick == Some(tick),
        }
    }
}

/// The latest scan of one sensor.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SeenScan<'a> {
    /// The sensor.
    pub sensor: &'a MountedSensor,
    /// A range for each beam.
    pub ranges: &'a [f64],
    /// The sensor's believed pose when it took the scan.
    pub pose: Pose,
    /// Whether it was taken on this tick.
    pub is_new: bool,
}

impl SeenScan<'_> {
    /// The points in the world that it hit.
    pub fn hits(&self) -> impl Iterator<Item = Vec2> + '_ {
        let beams = self.ranges.iter().enumerate();
        beams.filter_map(|(beam, range)| point_hit(&self.sensor.spec, self.pose, beam, *range))
    }

    /// Whether the beams on both sides of a point go on beyond it by `distance`, so that nothing is there.
    pub(crate) fn sees_past(&self, point: Vec2, distance: f64) -> bool {
        let sensor = &self.sensor.spec;
        let from_first_beam = self.pose.bearing_to(point) + sensor.fov / 2.0;
        let before = (from_first_beam / sensor.step()) as usize;
        let beyond = point.distance(self.pose.at) + distance + 3.0 * sensor.noise;
        let goes_on = |beam: usize| self.ranges[beam % self.ranges.len()] > beyond;
        (0.0..sensor.fov).contains(&from_first_beam) && goes_on(before) && goes_on(before + 1)
    }

    /// Whether the beam that is nearest to a point gets as far as that.
    pub(crate) fn reaches(&self, point: Vec2) -> bool {
        let sensor = &self.sensor.spec;
        let from_first_beam = self.pose.bearing_to(point) + sensor.fov / 2.0;
        let beam = (from_first_beam / sensor.step()).round() as usize;
        let range = self.ranges.get(beam).or(self.ranges.last());
        (0.0..=sensor.fov).contains(&from_first_beam)
            && range.is_some_and(|range| *range >= point.distance(self.pose.at))
    }
}

pub(crate) fn point_hit(sensor: &SensorSpec, pose: Pose, beam: usize, range: f64) -> Option<Vec2> {
    (range < sensor.range)
        .then(|| pose.at + Vec2::from_angle(pose.heading + sensor.angle(beam)) * range)
}
