//! The gap between a robot and the nearest wall, obstacle or other robot.

use super::{
    Robot, Run,
    bodies::{Bodies, Outline},
    outcomes::Status,
};
use crate::geometry::Walls;
use bevy::prelude::*;

pub fn measure(run: Res<Run>, bodies: Res<Bodies>, mut robots: Query<(&Robot, &mut Status)>) {
    let is_heavy = robots.iter().len() > 400;
    super::for_each(robots.iter_mut(), is_heavy, |(robot, mut status)| {
        status.min_clearance = clearance(&run.level.walls, &bodies, robot.0, status.min_clearance);
    });
}

/// The robot's clearance, or `limit` if that is less. Never negative.
pub fn clearance(walls: &Walls, bodies: &Bodies, robot: usize, limit: f64) -> f64 {
    let body = &bodies.all[robot];
    let mut least = limit;
    match body.outline {
        Outline::Disc => least = least.min(walls.distance(body.pose.at, limit + body.radius) - body.radius),
        _ => body.for_each_part(|part| least = walls.gap(part, least)),
    }
    // Searching outward in rings keeps a crowd far from any wall from comparing all with all.
    let mut reach = least.min(2.0).max(0.0);
    loop {
        bodies.around(robot, reach + body.radius, |_, other| {
            let circles = other.centre().distance(body.pose.at) - other.radius - body.radius;
            match (&body.outline, &other.outline) {
                _ if circles >= least => {}
                (Outline::Disc, Outline::Disc) => least = circles,
                _ if other.contains(body.pose.at) => least = 0.0,
                _ => body.for_each_part(|ours| other.for_each_part(|theirs| least = least.min(ours.gap(theirs)))),
            }
        });
        if least <= reach {
            return least.max(0.0);
        }
        reach = least.min(reach * 2.0);
    }
}
