//! A robot as a search for its path sees it: a body, the moves that it can make, and the seconds that they take.

use crate::{
    geometry::{Aabb, Convex, Motion, Pose, Stretch, Vec2},
    robot::{
        Drive, RobotSpec,
        drive::{route_accel, speed_in_bend},
    },
};

/// A car plans arcs this much wider than its tightest, which leaves it steering for corrections.
const STEERING_RESERVE: f64 = 1.04;
/// Backing costs this many times its seconds, so that a robot turns round before a long way.
const REVERSING_WEIGHT: f64 = 1.6;
/// The shortest arm, in metres, that turns are measured by. A millimetre of it is a tenth of a degree.
const SHORTEST_ARM: f64 = 0.5;

#[derive(Debug, Clone)]
pub struct Vehicle {
    pub robot: RobotSpec,
    /// About the pose.
    pub body: Convex,
    /// The box round the body, about the pose.
    pub extent: Aabb,
    /// The middle of the body, about the pose.
    core: Vec2,
    /// The radius of the circle about the core that lies within the body.
    pub core_radius: f64,
}

impl Vehicle {
    pub fn new(robot: &RobotSpec) -> Self {
        let body = robot.body();
        let core = body.centre();
        Self {
            robot: robot.clone(),
            extent: body.bounds(),
            core,
            core_radius: robot.half_width(),
            body,
        }
    }

    pub fn core_at(&self, pose: Pose) -> Vec2 {
        pose.world_point(self.core)
    }

    pub fn length(&self) -> f64 {
        self.extent.size().max_element()
    }

    /// The radius of the arcs that a car plans; `None` for a drive that turns on the spot.
    pub fn turn_radius(&self) -> Option<f64> {
        (self.robot.drive == Drive::Car).then_some(self.robot.min_turn_radius * STEERING_RESERVE)
    }

    pub fn turn(&self, from: Pose, angle: f64) -> Stretch {
        Stretch::turn(from, angle, self.robot.radius.max(SHORTEST_ARM))
    }

    pub fn allows(&self, stretches: &[Stretch]) -> bool {
        self.robot.reverse
            || stretches
                .iter()
                .all(|stretch| stretch.motion != Motion::Backward)
    }

    /// The time on a stretch once the robot is up to speed.
    pub fn seconds(&self, stretch: &Stretch) -> f64 {
        match stretch.motion {
            Motion::Turn => stretch.angle().abs() / self.robot.max_turn_rate,
            Motion::Stay(_) => 0.0,
            _ => stretch.length / speed_in_bend(&self.robot, stretch.curvature),
        }
    }

    /// The time lost in braking at the end of `before` and in speeding up on `after`, unless one flows into the other.
    pub fn seconds_between(&self, before: Option<&Stretch>, after: Option<&Stretch>) -> f64 {
        if let (Some(before), Some(after)) = (before, after)
            && before.flows_into(after)
        {
            return 0.0;
        }
        let ramps = [before, after].into_iter().flatten();
        let ramp_count = ramps.filter(|stretch| stretch.travels()).count();
        ramp_count as f64 * self.robot.max_speed / (2.0 * route_accel(&self.robot))
    }

    /// What a search minimises: the seconds from a standstill to a standstill, with backing weighted.
    pub fn cost(&self, stretches: &[Stretch]) -> f64 {
        let mut cost = self.seconds_between(stretches.last(), None);
        let mut before = None;
        for stretch in stretches {
            let weight = match stretch.motion {
                Motion::Backward => REVERSING_WEIGHT,
                _ => 1.0,
            };
            cost += self.seconds_between(before, Some(stretch)) + weight * self.seconds(stretch);
            before = Some(stretch);
        }
        cost
    }

    /// What is saved by driving `after` straight after `before`, beside the costs of each from a standstill.
    pub fn saving(&self, before: &[Stretch], after: &[Stretch]) -> f64 {
        let apart =
            self.seconds_between(before.last(), None) + self.seconds_between(None, after.first());
        apart - self.seconds_between(before.last(), after.first())
    }
}
