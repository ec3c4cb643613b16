//! Ways round parked robots. ORCA looks only seconds ahead, so a row of them is a trap for it.

use crate::{
    geometry::{Aabb, Capsule, NavMesh, Shape, Vec2, Walls},
    planner::observation::{Observation, SeenBody},
};
use std::collections::BTreeMap;

/// A robot that has stood for this many seconds counts as parked.
const SETTLED: f64 = 2.0;
/// How far a way round may lead, in the robot's radii.
const REACH: f64 = 25.0;
/// A parked robot bars a route that leaves it less room than this, in the robot's radii.
const PASSING_ROOM: f64 = 1.5;

/// The robots that stood still when they were last seen, by their ids.
#[derive(Default)]
pub struct Parked(BTreeMap<usize, Standing>);

struct Standing {
    body: SeenBody,
    since: f64,
}

impl Parked {
    pub fn note(&mut self, seen: &Observation) {
        self.0
            .retain(|_, standing| may_still_stand(&standing.body, seen));
        for body in seen
            .bodies
            .iter()
            .filter(|body| body.is_robot && !body.is_moving())
        {
            self.0.entry(body.id).or_insert(Standing {
                body: *body,
                since: seen.time,
            });
        }
    }

    fn settled(&self, time: f64) -> impl Iterator<Item = &SeenBody> {
        self.0
            .values()
            .filter(move |standing| time - standing.since >= SETTLED)
            .map(|standing| &standing.body)
    }

    /// If a parked robot bars the next part of `route`, a way for a disc of `radius` that joins it further on.
    pub fn way_round(
        &self,
        seen: &Observation,
        walls: &Walls,
        route: &[Vec2],
        radius: f64,
    ) -> Option<Vec<Vec2>> {
        let at = seen.pose.at;
        let reach = REACH * seen.robot.radius;
        let ahead = first_legs(route, reach / 2.0);
        let is_barred = self.settled(seen.time).any(|body| {
            ahead
                .iter()
                .any(|leg| leg.distance(body.at) < body.radius + PASSING_ROOM * radius)
        });
        if !is_barred {
            return None;
        }

        let mesh = NavMesh::new(&self.local_walls(seen, walls, reach), radius, false);
        let island = mesh.cells[mesh.locate(at, radius, None)?.cell].island;
        let rejoin = ahead.last()?.b;
        let near_enough = if Some(rejoin) == seen.goal {
            seen.robot.goal_tolerance
        } else {
            reach / 8.0
        };
        let end = mesh.locate(rejoin, near_enough, Some(island))?;
        mesh.path(at, end.at, f64::INFINITY, radius / 2.0)
    }

    /// The square round the robot, with the parked robots as walls too.
    fn local_walls(&self, seen: &Observation, walls: &Walls, reach: f64) -> Walls {
        let mut shapes: Vec<_> = self
            .settled(seen.time)
            .map(|body| Shape::Circle {
                at: body.at,
                radius: body.radius,
            })
            .collect();
        // Half as far again covers the square's corners.
        for part in walls.parts_near(seen.pose.at, 1.5 * reach) {
            let part = walls.parts[part];
            shapes.push(Shape::Wall {
                points: vec![part.a, part.b],
                radius: part.radius.max(1e-3),
            });
        }
        Walls::of_shapes(Aabb::around(seen.pose.at, reach), shapes)
    }
}

/// It is seen where it was, or it is out of sight but still near enough to matter.
fn may_still_stand(known: &SeenBody, seen: &Observation) -> bool {
    match seen.bodies.iter().find(|body| body.id == known.id) {
        Some(body) => !body.is_moving() && body.at.distance(known.at) < body.radius / 4.0,
        None => (seen.robot.vision..2.0 * REACH * seen.robot.radius)
            .contains(&known.at.distance(seen.pose.at)),
    }
}

fn first_legs(route: &[Vec2], mut length: f64) -> Vec<Capsule> {
    let mut legs = Vec::new();
    for ends in route.windows(2) {
        if length <= 0.0 {
            break;
        }
        legs.push(Capsule::edge(
            ends[0],
            ends[0].move_towards(ends[1], length),
        ));
        length -= ends[0].distance(ends[1]);
    }
    legs
}
