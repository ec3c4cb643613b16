//! What a robot loses at the corners of a path on a roadmap.

use crate::robot::{
    RobotSpec,
    drive::{route_accel, speed_in_bend},
};

/// A radian of turning costs this many seconds beyond its time, so that routes do not zigzag.
const ZIGZAG_COST: f64 = 0.15;
/// A rounded corner passes its vertex within this share of the roadmap's spacing.
pub const SLACK: f64 = 0.15;

/// The seconds that a change of direction loses, for every few degrees.
pub struct TurnLosses {
    rolling: [f64; Self::STEPS + 1],
    standing: [f64; Self::STEPS + 1],
}

impl TurnLosses {
    const STEPS: usize = 64;

    /// The tables go by half the chord between the two directions, which takes no trigonometry to look up.
    pub fn new(robot: &RobotSpec, spacing: f64) -> Self {
        let top = robot.max_speed;
        let accel = route_accel(robot);
        let angle = |step: usize| 2.0 * (step as f64 / Self::STEPS as f64).asin();
        let standing = |step: usize| angle(step) / robot.max_turn_rate + top / (2.0 * accel);
        let rolling = |step: usize| {
            let half = angle(step).max(1e-3) / 2.0;
            let radius =
                (SLACK * spacing / (1.0 / half.cos() - 1.0)).min(spacing / 2.0 / half.tan());
            let speed = speed_in_bend(robot, radius.recip());
            let slowing = (top - speed).powi(2) / (accel * top);
            let in_the_bend = 2.0 * half * radius * (speed.recip() - top.recip());
            (slowing + in_the_bend).min(standing(step) + top / (2.0 * accel))
        };
        Self {
            rolling: std::array::from_fn(rolling),
            standing: std::array::from_fn(standing),
        }
    }

    /// The seconds lost, and the cost beyond them.
    #[inline]
    pub fn of(&self, from: glam::Vec2, to: glam::Vec2, is_rolling: bool) -> (f64, f64) {
        let chord = f64::from(from.distance(to));
        let step = ((chord / 2.0 * Self::STEPS as f64 + 0.5) as usize).min(Self::STEPS);
        match is_rolling {
            true => (self.rolling[step], ZIGZAG_COST * chord),
            false => (self.standing[step], 0.0),
        }
    }
}
