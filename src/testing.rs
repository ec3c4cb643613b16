//! What the unit tests share.

use crate::{
    geometry::{Aabb, Shape, Vec2, Walls},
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
            drive: Drive::Diff,
            max_speed: 1.0,
            max_accel: 2.0,
            max_turn_rate: std::f64::consts::PI,
            goal_tolerance: 0.1,
            sensor: None,
            vision: 0.0,
            reach: 0.15,
        }
    }
}
