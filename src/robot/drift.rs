//! How a robot's picture of the world lies beside the true one.

use super::command::Command;
use crate::geometry::{Pose, Vec2, wrap};

/// The picture is turned about the robot's true place, and then shifted. The default is no drift.
#[derive(Debug, Clone, Copy, Default)]
pub struct Drift {
    pub pivot: Vec2,
    /// The believed place less the true one.
    pub shift: Vec2,
    /// The believed heading less the true one.
    pub turn: f64,
}

impl Drift {
    #[inline]
    pub fn believed_vector(&self, truth: Vec2) -> Vec2 {
        rotated(truth, self.turn)
    }

    #[inline]
    pub fn believed_point(&self, truth: Vec2) -> Vec2 {
        let arm = truth - self.pivot;
        truth + self.shift + (self.believed_vector(arm) - arm)
    }

    #[inline]
    pub fn believed_pose(&self, truth: Pose) -> Pose {
        Pose {
            at: self.believed_point(truth.at),
            heading: if self.turn == 0.0 {
                truth.heading
            } else {
                wrap(truth.heading + self.turn)
            },
        }
    }

    /// What a planner's command, which is meant in its own picture, asks of the drive.
    pub fn true_command(&self, believed: Command) -> Command {
        match believed {
            Command::Velocity {
                velocity,
                turn_rate,
            } => Command::Velocity {
                velocity: rotated(velocity, -self.turn),
                turn_rate,
            },
            along_the_heading => along_the_heading,
        }
    }
}

#[inline]
fn rotated(vector: Vec2, angle: f64) -> Vec2 {
    if angle == 0.0 {
        vector
    } else {
        Vec2::from_angle(angle).rotate(vector)
    }
}
