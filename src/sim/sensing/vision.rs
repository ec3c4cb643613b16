//! What a robot sees within its `vision`.

use super::odometry::{Odometry, drift_of};
use crate::{
    geometry::Vec2,
    planner::SeenBody,
    robot::Drift,
    sim::{
        bodies::{
            body::{Body, BodyId, Kind, Robot},
            index::{BodyIndex, Member},
        },
        tick::share_work,
    },
};
use bevy::prelude::*;

/// From about this many robots with vision, a second thread saves more than it costs to wake.
const ROBOTS_WORTH_SHARING: usize = 200;

#[derive(Component, Default)]
pub struct Sight {
    pub bodies: Vec<SeenBody>,
    pub balls: Vec<SeenBody>,
}

struct Eye {
    at: Vec2,
    range: f64,
    drift: Drift,
}

impl Eye {
    fn see(&self, member: &Member) -> Option<SeenBody> {
        let radius = member.footprint.radius;
        let is_visible = member.centre().distance(self.at) - radius <= self.range;
        is_visible.then(|| SeenBody {
            id: member.id.index(),
            // Things are seen relative to the robot, so they share its error.
            at: self.drift.believed_point(member.centre()),
            velocity: self.drift.believed_vector(member.body.velocity),
            radius,
            is_robot: member.kind == Kind::Robot,
        })
    }
}

type Looker<'a> = (
    &'a BodyId,
    &'a Robot,
    &'a Body,
    Option<&'a Odometry>,
    &'a mut Sight,
);

pub fn look(mut robots: Populated<Looker>, index: Res<BodyIndex>) {
    let is_heavy = robots.iter().len() > ROBOTS_WORTH_SHARING;
    share_work(
        robots.iter_mut(),
        is_heavy,
        |(id, robot, body, odometry, mut sight)| {
            let eye = Eye {
                at: body.pose.at,
                range: robot.spec.vision,
                drift: drift_of(odometry),
            };
            sight.bodies.clear();
            index.around(*id, eye.at, eye.range, |other| {
                sight.bodies.extend(eye.see(other))
            });
            sight.balls.clear();
            index
                .balls
                .near(eye.at, eye.range, |ball| sight.balls.extend(eye.see(ball)));
        },
    );
}
