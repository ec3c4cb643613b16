//! One part of a route: a straight, an arc, a turn on the spot, or a stay at a goal.

use super::{Pose, Vec2, wrap};

/// A change of direction below this, in radians, is driven through as if it were straight.
pub const STRAIGHT: f64 = 2e-3;
/// A stay covers no ground. It has this length so that others can wait for a robot to have passed it.
const STAY_LENGTH: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Motion {
    Forward,
    Backward,
    /// Straight in any direction, which takes an omnidirectional drive.
    Slide,
    /// On the spot.
    Turn,
    /// The robot stands until it has reached its goal with this index.
    Stay(u32),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch {
    /// The distance along its route, which the route sets.
    pub begins: f64,
    /// Metres driven, or those that the end of a turn's arm travels.
    pub length: f64,
    pub from: Pose,
    /// The change of heading for each metre of length.
    pub curvature: f64,
    /// The turn that a round robot makes on the spot before it. The route sets it.
    pub kink: f64,
    /// Whether the robot must stand before it. The route sets it.
    pub needs_stop: bool,
    pub motion: Motion,
    /// The direction of travel at its beginning; zero if the robot stays in place.
    course: Vec2,
}

impl Stretch {
    fn new(motion: Motion, from: Pose, course: Vec2, length: f64, curvature: f64) -> Self {
        Self {
            begins: 0.0,
            length,
            from,
            curvature,
            kink: 0.0,
            needs_stop: false,
            motion,
            course,
        }
    }

    /// Backward if `length` is negative. A positive `steering` is the curvature of a bend to the robot's left.
    pub fn arc(from: Pose, length: f64, steering: f64) -> Self {
        if length < 0.0 {
            Self::new(Motion::Backward, from, -from.forward(), -length, -steering)
        } else {
            Self::new(Motion::Forward, from, from.forward(), length, steering)
        }
    }

    pub fn straight(from: Pose, length: f64) -> Self {
        Self::arc(from, length, 0.0)
    }

    pub fn slide(from: Pose, by: Vec2) -> Self {
        Self::new(
            Motion::Slide,
            from,
            by.normalize_or_zero(),
            by.length(),
            0.0,
        )
    }

    /// Its length is the way of a point at the distance `arm` from the pose.
    pub fn turn(from: Pose, angle: f64, arm: f64) -> Self {
        let length = angle.abs() * arm;
        Self::new(Motion::Turn, from, Vec2::ZERO, length, angle.signum() / arm)
    }

    pub fn stay(at: Pose, goal: usize) -> Self {
        Self::new(Motion::Stay(goal as u32), at, Vec2::ZERO, STAY_LENGTH, 0.0)
    }

    /// Whether the robot leaves its place.
    pub fn travels(&self) -> bool {
        !matches!(self.motion, Motion::Turn | Motion::Stay(_))
    }

    /// The whole change of heading.
    pub fn angle(&self) -> f64 {
        self.curvature * self.length
    }

    /// The radius of the circle that the pose moves on.
    pub fn bend_radius(&self) -> f64 {
        if self.travels() {
            self.curvature.abs().recip()
        } else {
            0.0
        }
    }

    pub fn pose(&self, along: f64) -> Pose {
        let turn = self.curvature * along;
        let local = match self.curvature {
            0.0 => Vec2::new(along, 0.0),
            curvature => Vec2::new(turn.sin(), 1.0 - turn.cos()) / curvature,
        };
        Pose {
            at: self.from.at + self.course.rotate(local),
            heading: self.from.heading + turn,
        }
    }

    pub fn end(&self) -> Pose {
        self.pose(self.length)
    }

    /// The direction of travel at one of its poses.
    pub fn course_at(&self, pose: Pose) -> Vec2 {
        match self.motion {
            Motion::Forward if self.curvature != 0.0 => pose.forward(),
            Motion::Backward if self.curvature != 0.0 => -pose.forward(),
            _ => self.course,
        }
    }

    /// The part between two distances along it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let start = self.pose(from);
        Self::new(
            self.motion,
            start,
            self.course_at(start),
            to - from,
            self.curvature,
        )
    }

    /// The same ground from its end to its beginning.
    pub fn reversed(&self) -> Self {
        let motion = match self.motion {
            Motion::Forward => Motion::Backward,
            Motion::Backward => Motion::Forward,
            other => other,
        };
        let end = self.end();
        Self::new(
            motion,
            end,
            -self.course_at(end),
            self.length,
            -self.curvature,
        )
    }

    /// Whether a robot drives from this stretch into `next` without a stop.
    pub fn flows_into(&self, next: &Self) -> bool {
        match (self.motion, next.motion) {
            (Motion::Slide, Motion::Slide) => self.course.distance(next.course) < STRAIGHT,
            (Motion::Forward, Motion::Forward) | (Motion::Backward, Motion::Backward) => {
                self.kink_to(next).abs() < STRAIGHT
            }
            _ => false,
        }
    }

    /// Whether `next` goes on along the same line or circle, so that the two are one.
    pub fn is_prolonged_by(&self, next: &Self) -> bool {
        const SAME_DIRECTION: f64 = 1e-7;
        self.motion == next.motion
            && self.travels()
            && self.curvature == next.curvature
            && self.course_at(self.end()).distance(next.course) < SAME_DIRECTION
    }

    pub fn kink_to(&self, next: &Self) -> f64 {
        wrap(next.from.heading - (self.from.heading + self.angle()))
    }

    /// The distance along it that is nearest to a point, or at least nearer than those round it.
    pub fn nearest_to(&self, at: Vec2) -> f64 {
        const REFINEMENTS: usize = 4;
        if !self.travels() {
            return 0.0;
        }
        (0..REFINEMENTS).fold(self.length / 2.0, |guess, _| {
            self.project(Pose { at, heading: 0.0 }, guess)
                .clamp(0.0, self.length)
        })
    }

    /// How far along a robot at `pose` is, given that it is near `guess`.
    pub(super) fn project(&self, pose: Pose, guess: f64) -> f64 {
        if self.curvature == 0.0 {
            return (pose.at - self.from.at).dot(self.course);
        }
        let near = self.pose(guess);
        if self.motion == Motion::Turn {
            return guess + wrap(pose.heading - near.heading) / self.curvature;
        }
        guess + (pose.at - near.at).dot(self.course_at(near))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{pose, seeded};
    use proptest::prelude::*;

    #[test]
    fn backing_with_the_wheel_to_the_left_swings_the_nose_to_the_right() {
        let quarter = std::f64::consts::FRAC_PI_2;
        let end = Stretch::arc(Pose::default(), -quarter, 1.0).end();
        assert!(end.at.distance(Vec2::new(-1.0, 1.0)) < 1e-12);
        assert!((end.heading + quarter).abs() < 1e-12);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_reversed_stretch_passes_the_same_poses(from in pose(), length in -3.0..3.0f64, steering in -1.0..1.0f64) {
            let slide = Stretch::slide(from, Vec2::new(length, steering));
            for stretch in [Stretch::arc(from, length, steering), Stretch::turn(from, length, 0.5), slide] {
                let ours = stretch.pose(0.3 * stretch.length);
                let theirs = stretch.reversed().pose(0.7 * stretch.length);
                prop_assert!(ours.at.distance(theirs.at) < 1e-9 && (ours.heading - theirs.heading).abs() < 1e-9);
            }
        }
    }
}
