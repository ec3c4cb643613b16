//! The inner and outer angle sums, their key reset points, and the rule for leaving the wall.

use crate::geometry::Vec2;
use std::f64::consts::FRAC_PI_2;

/// A change of turning direction counts only past this, so that steering noise does not swell both sums.
const BACKLASH: f64 = 0.1;

pub struct AngleSums {
    /// Turns away from the wall; never negative.
    pub inner: f64,
    /// Turns toward the wall; never positive.
    pub outer: f64,
    pub reset_at: Vec2,
    counted: f64,
    turning: f64,
    /// From the minimum toward the goal. Distances D are measured along it.
    axis: Vec2,
    tolerance: f64,
}

impl AngleSums {
    pub fn new(minimum: Vec2, goal: Vec2, tolerance: f64) -> Self {
        let axis = (goal - minimum).normalize_or_zero();
        Self {
            inner: 0.0,
            outer: 0.0,
            reset_at: minimum,
            counted: 0.0,
            turning: 0.0,
            axis,
            tolerance,
        }
    }

    pub fn total(&self) -> f64 {
        self.inner + self.outer
    }

    /// Takes the robot's whole turn so far and its place, and says whether it should leave the wall.
    pub fn add(&mut self, turned: f64, at: Vec2) -> bool {
        let turn = turned - self.counted;
        let before = self.counted;
        if turn * self.turning > 0.0 || turn.abs() > BACKLASH {
            if turn > 0.0 {
                self.inner += turn;
            } else {
                self.outer += turn;
            }
            self.counted = turned;
            self.turning = turn.signum();
        }

        if self.counted.abs() <= self.tolerance || self.counted * before < 0.0 {
            // What is left of the total stays in the sums, so the tolerance never adds up.
            self.inner = self.counted.max(0.0);
            self.outer = self.counted.min(0.0);
            self.reset_at = at;
        }
        let mark = FRAC_PI_2 - self.tolerance;
        self.total() <= -mark && -self.outer >= mark && (at - self.reset_at).dot(self.axis) > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_has_the_papers_sums_at_a_to_f() {
        let mut sums = AngleSums::new(Vec2::new(3.9, 4.1), Vec2::new(3.9, 5.7), 0.0);
        // Each point's place, the turn so far, then (inner, outer) and whether to leave.
        let points = [
            ([3.9, 4.1], 0, (0, 0), false),
            ([2.7, 4.1], 90, (90, 0), false),
            ([2.7, 3.3], 180, (180, 0), false),
            ([3.4, 3.1], 90, (180, -90), false),
            ([3.2, 2.9], 0, (0, 0), false),
            ([2.3, 3.1], -90, (0, -90), true),
        ];

        let mut ours = Vec::new();
        for (at, turned, _, leaves) in points {
            assert_eq!(
                sums.add(f64::from(turned).to_radians(), at.into()),
                leaves,
                "at {at:?}"
            );
            ours.push((
                sums.inner.to_degrees().round() as i32,
                sums.outer.to_degrees().round() as i32,
            ));
        }
        let published = points.map(|(_, _, sums, _)| sums);
        println!(
            "| Angle accumulation | Inner and outer sums at A to F: {published:?} | {ours:?} |"
        );
        assert_eq!(ours, published);
    }
}
