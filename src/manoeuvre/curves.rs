//! A car's curves between two poses: the words of Reeds and Shepp that have three parts, and Dubins's if it never backs.
//!
//! Each is built from the circles that the car can drive at its two ends. They are joined by a tangent or a third circle.

use crate::geometry::{Pose, Vec2, wrap};
use std::f64::consts::{FRAC_PI_2, TAU};

const LEFT: f64 = 1.0;
const RIGHT: f64 = -1.0;

/// An arc or a straight.
#[derive(Debug, Clone, Copy, Default)]
pub struct Segment {
    /// 1 for full lock to the left, -1 to the right, 0 for straight on.
    pub lock: f64,
    /// Metres; negative is backward.
    pub length: f64,
}

pub type Curve = [Segment; 3];

#[derive(Debug, Clone, Copy)]
pub struct Car {
    pub radius: f64,
    pub may_reverse: bool,
}

pub fn length(curve: &Curve) -> f64 {
    curve.iter().map(|segment| segment.length.abs()).sum()
}

impl Car {
    /// The curves from a pose to a place, where the car has `heading` if that is given.
    pub fn curves(&self, from: Pose, at: Vec2, heading: Option<f64>) -> Vec<Curve> {
        let mut curves = Vec::with_capacity(12);
        for lock in [LEFT, RIGHT] {
            let Some(heading) = heading else {
                curves.extend(self.by_tangent_to_place(from, lock, at));
                continue;
            };
            let to = Pose { at, heading };
            curves.extend(self.by_tangent(from, lock, to, LEFT));
            curves.extend(self.by_tangent(from, lock, to, RIGHT));
            curves.extend(self.by_third_circle(from, to, lock));
        }
        curves.retain(|curve| self.may_reverse || curve.iter().all(|part| part.length >= 0.0));
        curves
    }

    fn centre(&self, pose: Pose, lock: f64) -> Vec2 {
        pose.at + pose.forward().perp() * lock * self.radius
    }

    /// The arc between two headings: the short way round, or forward if the car never backs.
    fn arc(&self, lock: f64, from: f64, to: f64) -> Segment {
        const ROUNDING: f64 = 1e-9;
        let mut angle = wrap((to - from) * lock);
        if !self.may_reverse {
            angle = if angle < -ROUNDING {
                angle + TAU
            } else {
                angle.abs()
            };
        }
        Segment {
            lock,
            length: angle * self.radius,
        }
    }

    fn by_tangent_to_place(
        &self,
        from: Pose,
        lock: f64,
        place: Vec2,
    ) -> impl Iterator<Item = Curve> {
        let between = place - self.centre(from, lock);
        tangents(between, -lock * self.radius).map(move |(heading, straight)| {
            [
                self.arc(lock, from.heading, heading),
                straight,
                Segment::default(),
            ]
        })
    }

    fn by_tangent(
        &self,
        from: Pose,
        first_lock: f64,
        to: Pose,
        last_lock: f64,
    ) -> impl Iterator<Item = Curve> {
        let between = self.centre(to, last_lock) - self.centre(from, first_lock);
        tangents(between, (last_lock - first_lock) * self.radius).map(move |(heading, straight)| {
            [
                self.arc(first_lock, from.heading, heading),
                straight,
                self.arc(last_lock, heading, to.heading),
            ]
        })
    }

    fn by_third_circle(&self, from: Pose, to: Pose, lock: f64) -> impl Iterator<Item = Curve> {
        let first = self.centre(from, lock);
        let last = self.centre(to, lock);
        let aside_squared = 4.0 * self.radius * self.radius - first.distance_squared(last) / 4.0;
        let across = (last - first).normalize_or(Vec2::X).perp();

        roots(aside_squared).map(move |aside| {
            let middle = first.midpoint(last) + across * aside;
            // Where two circles touch, the car heads at right angles to the line through their centres.
            let entry = (middle - first).to_angle() + lock * FRAC_PI_2;
            let exit = (middle - last).to_angle() + lock * FRAC_PI_2;
            [
                self.arc(lock, from.heading, entry),
                self.arc(-lock, entry, exit),
                self.arc(lock, exit, to.heading),
            ]
        })
    }
}

/// The headings and straights for which `between` is the straight plus `leftward` metres across it.
fn tangents(between: Vec2, leftward: f64) -> impl Iterator<Item = (f64, Segment)> {
    roots(between.length_squared() - leftward * leftward).map(move |length| {
        let heading = between.to_angle() - leftward.atan2(length);
        (heading, Segment { lock: 0.0, length })
    })
}

/// Both square roots, or none.
fn roots(square: f64) -> impl Iterator<Item = f64> {
    let root = (square >= 0.0).then(|| square.sqrt());
    root.into_iter().flat_map(|root| [root, -root])
}
