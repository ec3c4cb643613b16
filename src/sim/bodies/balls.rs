//! A ball picker collects the balls within its reach.

use super::{
    body::{Ball, Body, Robot},
    index::{BodyIndex, Member},
    status::Status,
};
use crate::{
    geometry::{Capsule, Pose, Walls},
    planner::Task,
    robot::RobotSpec,
    sim::tick::Run,
};
use bevy::prelude::*;

/// The balls that have been collected in this run.
#[derive(Resource, Default)]
pub struct Collected(pub usize);

pub fn collect(
    _balls: Populated<(), With<Ball>>,
    mut commands: Commands,
    run: Res<Run>,
    index: Res<BodyIndex>,
    mut collected: ResMut<Collected>,
    mut robots: Query<(&Robot, &Body, &mut Status)>,
) {
    let mut taken = Vec::new();
    for (robot, body, mut status) in &mut robots {
        if robot.task != Task::Balls || status.has_ended() {
            continue;
        }
        index
            .balls
            .near(body.pose.at, robot.spec.radius + robot.spec.reach, |ball| {
                if !taken.contains(&ball.entity)
                    && can_collect(&robot.spec, body.pose, ball, &run.level.walls)
                {
                    taken.push(ball.entity);
                    status.balls_collected += 1;
                }
            });
    }

    collected.0 += taken.len();
    for ball in taken {
        commands.entity(ball).try_despawn();
    }
}

fn can_collect(robot: &RobotSpec, pose: Pose, ball: &Member, walls: &Walls) -> bool {
    let at = ball.body.pose.at;
    let gap = robot.gap_to(pose.local_point(at)) - ball.footprint.radius;
    // A ball on the far side of a net stays there.
    let line_of_sight = Capsule {
        a: pose.at,
        b: at,
        radius: 1e-4,
    };
    gap <= robot.reach && walls.is_clear(&line_of_sight)
}
