//! The drift of the pose that a robot believes itself in.

use crate::{
    geometry::{Pose, Vec2},
    level,
    random::{Rng, gaussian},
    robot::Drift,
    sim::{bodies::body::Body, tick::Run},
};
use bevy::prelude::*;

#[derive(Component)]
pub struct Odometry {
    drift: Drift,
    /// The error that the last tick has added, in the true frame.
    pub slip: Pose,
    /// Metres per root metre driven.
    noise: f64,
    /// Radians per root radian turned and per root metre driven.
    heading_noise: f64,
    rng: Rng,
}

impl Odometry {
    pub fn new(robot: &level::Robot, rng: Rng) -> Self {
        Self {
            drift: Drift {
                pivot: robot.start.at,
                ..default()
            },
            slip: Pose::default(),
            noise: robot.odometry_noise,
            heading_noise: robot.heading_noise,
            rng,
        }
    }

    fn follow(&mut self, body: &Body, dt: f64) {
        // A robot that is wrong about its heading is wrong about the direction in which it has moved.
        let step = body.pose.at - self.drift.pivot;
        self.drift.shift += self.drift.believed_vector(step) - step;
        self.drift.pivot = body.pose.at;

        let error = Vec2::new(gaussian(&mut self.rng), gaussian(&mut self.rng));
        let slip = error * self.noise * body.moved.sqrt();
        self.drift.shift += slip;
        self.slip.at = Vec2::from_angle(-self.drift.turn).rotate(slip);
        if self.heading_noise > 0.0 {
            let turned = body.turn_rate.abs() * dt;
            self.slip.heading =
                gaussian(&mut self.rng) * self.heading_noise * (turned + body.moved).sqrt();
            self.drift.turn += self.slip.heading;
        }
    }
}

/// A robot without [`Odometry`] knows the truth.
#[inline]
pub fn drift_of(odometry: Option<&Odometry>) -> Drift {
    odometry.map_or(Drift::default(), |odometry| odometry.drift)
}

pub fn drift(run: Res<Run>, mut robots: Query<(&Body, &mut Odometry)>) {
    for (body, mut odometry) in robots.iter_mut() {
        odometry.follow(body, run.level.dt());
    }
}
