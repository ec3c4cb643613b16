//! Ways round parked robots. ORCA looks only seconds ahead, so a row of them is a trap for it.

use crate::{
    geometry::{Aabb, Capsule, NavMesh, Shape, Vec2, Walls},
    planner::{Observation, SeenBody},
};
use std::collections::BTreeMap;

/// A robot that has stood for this many seconds counts as parked.
const SETTLED: f64 = 2.0;
/// How far a way round may lead, in the robot's radii.
const REACH: f64 = 25.0;

/// The robots that stood still when they were last seen, each with the time since which it has.
#[derive(Default)]
pub struct Parked(BTreeMap<usize, (SeenBody, f64)>);

impl Parked {
    pub fn note(&mut self, seen: &Observation) {
        let at = seen.pose.at;
        let robot = seen.robot;
        let stands = |old: &SeenBody| match seen.bodies.iter().find(|body| body.id == old.id) {
            Some(body) => !body.is_moving() && body.at.distance(old.at) < body.radius / 4.0,
            None => (robot.vision..2.0 * REACH * robot.radius).contains(&old.at.distance(at)),
        };
        self.0.retain(|_, (old, _)| stands(old));

        for body in seen
            .bodies
            .iter()
            .filter(|body| body.is_robot && !body.is_moving())
        {
            self.0.entry(body.id).or_insert((*body, seen.time));
        }
    }

    /// If a parked robot bars the next part of `route`, a way for a disc of `radius` that joins it further on.
    pub fn way_round(
        &self,
        seen: &Observation,
        map: &Walls,
        route: &[Vec2],
        radius: f64,
    ) -> Option<Vec<Vec2>> {
        let at = seen.pose.at;
        let reach = REACH * seen.robot.radius;
        let ahead = first_legs(route, reach / 2.0);
        let parked = || {
            self.0
                .values()
                .filter(|(_, since)| seen.time - since >= SETTLED)
                .map(|(body, _)| body)
        };
        parked().find(|body| {
            ahead
                .iter()
                .any(|leg| leg.distance(body.at) < body.radius + 1.5 * radius)
        })?;
        let wall = |part: &Capsule| Shape::Wall {
            points: vec![part.a, part.b],
            radius: part.radius.max(1e-3),
        };
        let walls = map
            .parts_near(at, 1.5 * reach)
            .into_iter()
            .map(|part| wall(&map.parts[part]));
        let shapes = parked()
            .map(|body| Shape::Circle {
                at: body.at,
                radius: body.radius,
            })
            .chain(walls);
        let mesh = NavMesh::new(
            &Walls::new(Aabb::around(at, reach), None, shapes.collect()),
            radius,
            false,
        );
        let island = mesh.cells[mesh.locate(at, radius, None)?.0].island;
        let end = ahead.last()?.b;
        let near_enough = if Some(end) == seen.goal {
            seen.robot.goal_tolerance
        } else {
            reach / 8.0
        };

        mesh.path(
            at,
            mesh.locate(end, near_enough, Some(island))?.1,
            f64::INFINITY,
            radius / 2.0,
        )
    }
}

fn first_legs(route: &[Vec2], mut length: f64) -> Vec<Capsule> {
    let leg = |ends: &[Vec2]| {
        let leg =
            (length > 0.0).then(|| Capsule::edge(ends[0], ends[0].move_towards(ends[1], length)));
        length -= ends[0].distance(ends[1]);
        leg
    };
    route.windows(2).map_while(leg).collect()
}
