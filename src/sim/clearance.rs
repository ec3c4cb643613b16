//! The gap between a robot and the nearest wall, obstacle or other robot.

use super::{
    Robot, Run,
    bodies::{Bodies, Body, Outline},
    outcomes::Status,
};
use crate::geometry::{Aabb, Capsule, Vec2, Walls};
use bevy::prelude::*;

/// How far a robot may move before the walls near it are looked up again.
const LEASH: f64 = 0.3;

/// The wall parts that could lower a robot's least clearance while it stays near `anchor`.
#[derive(Component, Default)]
pub struct NearWalls {
    anchor: Option<Vec2>,
    parts: Vec<Capsule>,
}

pub fn measure(
    run: Res<Run>,
    bodies: Res<Bodies>,
    mut robots: Query<(&Robot, &mut NearWalls, &mut Status)>,
) {
    let is_heavy = robots.iter().len() > 3000;
    let walls = &run.level.walls;
    super::for_each(
        robots.iter_mut(),
        is_heavy,
        |(robot, mut near, mut status)| {
            let body = &bodies.all[robot.0];
            let mut least = status.min_clearance;
            if near
                .anchor
                .is_none_or(|anchor| anchor.distance_squared(body.pose.at) > LEASH * LEASH)
            {
                least = to_walls(walls, body, least);
                near.parts.clear();
                walls.index.overlapping(
                    Aabb::around(body.pose.at, body.radius + least + LEASH),
                    |part| near.parts.push(walls.parts[part]),
                );
                near.anchor = Some(body.pose.at);
            } else if near.parts.len() > 32 {
                least = to_walls(walls, body, least);
            } else if !body.is_at_rest() {
                for wall in &near.parts {
                    let circle = wall.distance(body.pose.at) - body.radius;
                    if circle < least {
                        body.for_each_part(|part| least = least.min(part.gap(wall)));
                    }
                }
            }
            status.min_clearance = to_bodies(&bodies, robot.0, least);
        },
    );
}

/// The robot's clearance, or `limit` if that is less. Never negative.
pub fn clearance(walls: &Walls, bodies: &Bodies, robot: usize, limit: f64) -> f64 {
    to_bodies(bodies, robot, to_walls(walls, &bodies.all[robot], limit))
}

fn to_walls(walls: &Walls, body: &Body, mut least: f64) -> f64 {
    match body.outline {
        Outline::Disc => {
            least = least.min(walls.distance(body.pose.at, least + body.radius) - body.radius)
        }
        _ => body.for_each_part(|part| least = walls.gap(part, least)),
    }
    least
}

fn to_bodies(bodies: &Bodies, robot: usize, mut least: f64) -> f64 {
    let body = &bodies.all[robot];
    // Searching outward in rings keeps a crowd far from any wall from comparing all with all.
    let mut reach = least.clamp(0.0, 2.0);
    loop {
        bodies.around(robot, reach + body.radius, |_, other| {
            let circles = other.centre().distance(body.pose.at) - other.radius - body.radius;
            match (&body.outline, &other.outline) {
                _ if circles >= least => {}
                (Outline::Disc, Outline::Disc) => least = circles,
                _ if other.contains(body.pose.at) => least = 0.0,
                _ => body.for_each_part(|ours| {
                    other.for_each_part(|theirs| least = least.min(ours.gap(theirs)))
                }),
            }
        });
        if least <= reach {
            return least.max(0.0);
        }
        reach = least.min(reach * 2.0);
    }
}
