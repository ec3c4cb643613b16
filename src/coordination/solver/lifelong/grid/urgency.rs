//! Gives a robot that gets no further the right of way.
//!
//! Two robots that face each other in an aisle gain nothing together if one backs out. So a robot that is stuck draws
//! a higher weight, and keeps it up to its goal. Each draw lasts longer than the last, so that one of the two gets
//! through any aisle in the end.

use crate::random::Rng;
use rand::RngExt;

/// The steps without getting nearer after which a weight is first drawn, and the factor on them after each draw.
const FIRST_PATIENCE: f64 = 12.0;
const PATIENCE_GROWTH: f64 = 1.3;
/// A weight is 2 to a power below this one. The bound rises by that much with each draw.
const FIRST_POWER: f32 = 1.0;
const POWER_GROWTH: f32 = 1.0;
const HIGHEST_POWER: f32 = 8.0;

#[derive(Clone)]
pub struct Urgency {
    pub weight: f32,
    least_left: f32,
    steps_in_vain: f64,
    draws: i32,
}

impl Default for Urgency {
    fn default() -> Self {
        Self {
            weight: 1.0,
            least_left: f32::INFINITY,
            steps_in_vain: 0.0,
            draws: 0,
        }
    }
}

impl Urgency {
    /// Takes the cost that is left to the robot's next goal, some steps after the last time.
    pub fn note(&mut self, left: f32, steps: f64, rng: &mut Rng) {
        if left < self.least_left || left == 0.0 {
            self.least_left = left;
            self.steps_in_vain = 0.0;
            return;
        }
        self.steps_in_vain += steps;
        if self.steps_in_vain > FIRST_PATIENCE * PATIENCE_GROWTH.powi(self.draws) {
            let power = (FIRST_POWER + POWER_GROWTH * self.draws as f32).min(HIGHEST_POWER);
            self.weight = rng.random_range(0.0..power).exp2();
            self.least_left = left;
            self.steps_in_vain = 0.0;
            self.draws += 1;
        }
    }
}
