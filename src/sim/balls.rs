//! A ball picker collects the balls within its reach.

use super::{Robot, Run, bodies::Bodies, outcomes::Status, planning::Mind};
use crate::planner::Task;
use bevy::prelude::*;

pub fn collect(
    mut commands: Commands,
    run: Res<Run>,
    mut bodies: ResMut<Bodies>,
    mut robots: Query<(&Robot, &Mind, &mut Status)>,
) {
    if bodies.balls.members.is_empty() {
        return;
    }
    let Bodies { all, balls, .. } = &mut *bodies;
    for (robot, _, mut status) in robots
        .iter_mut()
        .filter(|(_, mind, status)| mind.task == Task::Balls && status.ending.is_none())
    {
        let spec = &run.level.robots[robot.0].spec;
        let pose = all[robot.0].pose;
        balls.near(pose.at, spec.radius + spec.reach, |ball| {
            let ball = &mut all[ball];
            let is_in_reach =
                || spec.gap_to(pose.local_point(ball.pose.at)) - ball.radius <= spec.reach;
            // A ball on the far side of a net stays there.
            let is_in_view = || {
                run.level.walls.is_clear(&crate::geometry::Capsule {
                    a: pose.at,
                    b: ball.pose.at,
                    radius: 1e-4,
                })
            };
            if !ball.is_collected && is_in_reach() && is_in_view() {
                ball.is_collected = true;
                status.balls += 1;
                commands.entity(ball.entity).despawn();
            }
        });
    }
}
