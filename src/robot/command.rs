//! The motion that is asked of a drive.

use crate::geometry::Vec2;

/// The motion that a planner asks for. Either kind works on either drive.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Along the heading.
    Forward {
        /// Metres a second; negative backs up.
        speed: f64,
        /// Radians a second, anticlockwise.
        turn_rate: f64,
    },
    /// In the world's frame. A differential drive follows only the part along its heading; see
    /// [`steer`](crate::steer).
    Velocity {
        /// Metres a second.
        velocity: Vec2,
        /// Radians a second, anticlockwise.
        turn_rate: f64,
    },
}

impl Command {
    /// Brake, and stand still.
    pub const STOP: Self = Self::Forward {
        speed: 0.0,
        turn_rate: 0.0,
    };

    pub(crate) fn turn_rate(&self) -> f64 {
        match *self {
            Self::Forward { turn_rate, .. } | Self::Velocity { turn_rate, .. } => turn_rate,
        }
    }

    /// Whether it asks the robot to leave its place.
    pub(crate) fn travels(&self) -> bool {
        match *self {
            Self::Forward { speed, .. } => speed != 0.0,
            Self::Velocity { velocity, .. } => velocity != Vec2::ZERO,
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        let is_motion_finite = match *self {
            Self::Forward { speed, .. } => speed.is_finite(),
            Self::Velocity { velocity, .. } => velocity.is_finite(),
        };
        is_motion_finite && self.turn_rate().is_finite()
    }
}
