//! The drift of the place that a robot believes itself in.

use super::bodies::Body;
use crate::{
    geometry::{Pose, Vec2},
    random::{Rng, gaussian},
};
use bevy::prelude::*;

#[derive(Component)]
pub struct Odometry {
    /// The believed place less the true one.
    drift: Vec2,
    /// Metres per root metre driven.
    noise: f64,
    rng: Rng,
}

impl Odometry {
    pub fn new(noise: f64, rng: Rng) -> Self {
        Self {
            drift: Vec2::ZERO,
            noise,
            rng,
        }
    }
}

/// Where a robot believes a point to be. One without [`Odometry`] knows the truth.
pub fn believed_point(odometry: Option<&Odometry>, truth: Vec2) -> Vec2 {
    truth + odometry.map_or(Vec2::ZERO, |odometry| odometry.drift)
}

pub fn believed_pose(odometry: Option<&Odometry>, truth: Pose) -> Pose {
    Pose {
        at: believed_point(odometry, truth.at),
        ..truth
    }
}

pub fn drift(mut robots: Query<(&Body, &mut Odometry)>) {
    for (body, odometry) in robots.iter_mut() {
        let odometry = odometry.into_inner();
        let error = Vec2::new(gaussian(&mut odometry.rng), gaussian(&mut odometry.rng));
        odometry.drift += error * odometry.noise * body.moved.sqrt();
    }
}
