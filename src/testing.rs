//! What the unit tests share.

use crate::{
    geometry::{Aabb, Convex, Pose, Shape, Vec2, Walls},
    robot::{Drive, RobotSpec},
};
use proptest::{prelude::*, test_runner::RngSeed};

/// The same cases on every run. A failure is shrunk and printed, and leaves no file.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A point within `reach` of the origin on each axis.
pub fn point(reach: f64) -> impl Strategy<Value = Vec2> {
    (-reach..reach, -reach..reach).prop_map(Vec2::from)
}

pub fn pose() -> impl Strategy<Value = Pose> {
    (point(5.0), -4.0..4.0).prop_map(|(at, heading)| Pose { at, heading })
}

/// A polygon of three to six corners on an ellipse round the origin.
pub fn convex() -> impl Strategy<Value = Convex> {
    (3..7u32, 0.2..1.0, 0.2..1.0, 0.0..1.0f64).prop_map(|(count, length, width, phase)| {
        let angles = (0..count)
            .map(|index| std::f64::consts::TAU * (f64::from(index) + phase) / f64::from(count));
        Convex::polygon(
            angles
                .map(|angle| Vec2::from_angle(angle) * Vec2::new(length, width))
                .collect(),
        )
    })
}

/// A square floor that reaches 10 m from the origin each way.
pub fn room(shapes: Vec<Shape>) -> Walls {
    Walls::of_shapes(Aabb::around(Vec2::ZERO, 10.0), shapes)
}

impl RobotSpec {
    /// A level's default robot.
    pub(crate) fn example() -> Self {
        Self {
            name: "r0".into(),
            radius: 0.3,
            footprint: None,
            polygon: None,
            drive: Drive::Diff,
            max_speed: 1.0,
            max_accel: 2.0,
            max_turn_rate: std::f64::consts::PI,
            min_turn_radius: 1.0,
            reverse: true,
            goal_tolerance: 0.1,
            heading_tolerance: 5f64.to_radians(),
            sensor: None,
            sensors: Vec::new(),
            vision: 0.0,
            reach: 0.15,
            safety: None,
        }
    }

    /// The same with a rectangular footprint.
    pub(crate) fn oblong(drive: Drive, length: f64, width: f64) -> Self {
        let size = Vec2::new(length, width);
        Self {
            drive,
            radius: size.length() / 2.0,
            footprint: Some(size),
            ..Self::example()
        }
    }
}
