//! A moment between two frames.

use super::{Frame, History, Placement, RobotFrame, Scene, Trip};
use crate::{
    geometry::{Pose, Vec2, wrap},
    ids::RobotId,
};

/// A body's pose is `None` if the body is not there at this moment.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub scene: &'a Scene,
    pub history: &'a History,
    pub frame: &'a Frame,
    pub next: &'a Frame,
    pub time: f64,
}

impl<'a> Moment<'a> {
    /// The robots that are there, each with its pose and its state in the earlier frame.
    pub fn robots(self) -> impl Iterator<Item = (RobotId, Pose, &'a RobotFrame)> {
        RobotId::first(self.frame.robots.len()).filter_map(move |robot| {
            Some((robot, self.robot_pose(robot)?, self.frame.robot(robot)?))
        })
    }

    pub fn robot_pose(&self, robot: RobotId) -> Option<Pose> {
        let from = self.frame.robot(robot)?.placement;
        Some(self.between(from, self.next.robot(robot).map(|next| next.placement)))
    }

    pub fn obstacle_pose(&self, obstacle: usize) -> Option<Pose> {
        let from = (*self.frame.obstacles.get(obstacle)?)?;
        Some(self.between(from, self.next.obstacles.get(obstacle).copied().flatten()))
    }

    /// The direction in which it last moved.
    pub fn obstacle_course(&self, obstacle: usize) -> Vec2 {
        match self.history.obstacle_trail(obstacle, self.time) {
            [.., before, _, last] | [before, last] => {
                (last.at - before.at).as_dvec2().normalize_or(Vec2::X)
            }
            _ => Vec2::X,
        }
    }

    pub fn ball_pose(&self, ball: usize) -> Option<Pose> {
        let from = (*self.frame.balls.get(ball)?)?;
        Some(self.between(from, self.next.balls.get(ball).copied().flatten()))
    }

    pub fn trip(&self, robot: RobotId) -> Option<&'a Trip> {
        self.scene.robots[robot].trip_at(self.frame.time)
    }

    /// The distance that the robot has come along its route.
    pub fn progress(&self, robot: RobotId) -> f32 {
        let from = self.frame.robot(robot).map_or(0.0, |now| now.progress);
        // It falls only when the next frame is on another route.
        let to = self
            .next
            .robot(robot)
            .map_or(from, |next| next.progress.max(from));
        from + (to - from) * self.share()
    }

    /// How far the moment lies from the earlier frame to the later.
    fn share(&self) -> f32 {
        let span = (self.next.time - self.frame.time).max(1e-9);
        ((self.time - self.frame.time) / span).clamp(0.0, 1.0) as f32
    }

    fn between(&self, from: Placement, to: Option<Placement>) -> Pose {
        let to = to.unwrap_or(from);
        let turn = wrap((to.heading - from.heading).into());
        Pose {
            at: self.scene.point(from.at.lerp(to.at, self.share())),
            heading: f64::from(from.heading) + turn * f64::from(self.share()),
        }
    }
}
