//! What the navigator does when its map has no way to the goal: it waits for a body to move, but not for a wall.

use crate::{
    geometry::{Vec2, place},
    planner::{
        interface::Decision,
        observation::{Observation, SeenBody},
    },
};

/// Walls must leave no way for this many seconds before the goal is given up, as noise closes a gap briefly.
const DOUBT: f64 = 5.0;
/// A robot waits this many of its radii from a body that stands on its goal.
const WAITING_ROOM: f64 = 3.5;

#[derive(Default)]
pub struct Blockage {
    /// The bodies that stood when they were last seen. They are on the map like walls.
    pub standing: Vec<SeenBody>,
    cause: Option<Cause>,
}

#[derive(Clone, Copy)]
enum Cause {
    Body(SeenBody),
    Walls { since: f64 },
}

impl Blockage {
    pub fn note_bodies(&mut self, seen: &Observation) {
        let is_out_of_sight = |body: &SeenBody| body.at.distance(seen.pose.at) > seen.robot.vision;
        self.standing.retain(|body| {
            is_out_of_sight(body) && seen.bodies.iter().all(|other| other.id != body.id)
        });
        self.standing
            .extend(seen.bodies.iter().filter(|body| !body.is_moving()));
    }

    /// How near to its goal the robot may wait for the body that stands there, if that is what blocks it.
    /// That leaves the body room to get away.
    pub fn waiting_distance(&self, seen: &Observation) -> Option<f64> {
        let (goal, radius) = (seen.goal?, seen.robot.radius);
        let Some(Cause::Body(body)) = self.cause else {
            return None;
        };
        let is_on_the_goal = body.gap(goal, radius) < radius;
        is_on_the_goal.then(|| body.at.distance(goal) + body.radius + WAITING_ROOM * radius)
    }

    pub fn is_blocked(&self) -> bool {
        self.cause.is_some()
    }

    pub fn clear(&mut self) {
        self.cause = None;
    }

    /// `way` is the route that there would be without the standing bodies; empty if there is none.
    pub fn note_no_route(&mut self, way: &[Vec2], seen: &Observation) {
        let gap_to = |body: &SeenBody| {
            let gaps = way.iter().map(|point| body.gap(*point, seen.robot.radius));
            gaps.fold(f64::INFINITY, f64::min)
        };
        let blocker = crate::geometry::least_by(&self.standing, |body| gap_to(body));
        match (blocker.filter(|_| !way.is_empty()), self.cause) {
            (Some(body), _) => self.cause = Some(Cause::Body(*body)),
            (None, Some(Cause::Walls { .. })) => {}
            (None, _) => self.cause = Some(Cause::Walls { since: seen.time }),
        }
    }

    /// The decision to give up, once it is time for that.
    pub fn verdict(&self, seen: &Observation) -> Option<Decision> {
        // What it scans beyond its vision may be a body as well as a wall.
        let knows_walls = seen
            .robot
            .sensors
            .iter()
            .all(|sensor| seen.robot.vision >= sensor.spec.range);
        let reason = match self.cause? {
            Cause::Body(body) if seen.is_out_of_patience => {
                let kind = if body.is_robot {
                    "a robot"
                } else {
                    "an obstacle"
                };
                format!("a body is in the way: {kind} stands at {}", place(body.at))
            }
            Cause::Walls { since }
                if knows_walls && (seen.is_out_of_patience || seen.time - since > DOUBT) =>
            {
                "the walls that it has mapped leave no way to the goal".into()
            }
            Cause::Walls { .. } if seen.is_out_of_patience => {
                "the walls or bodies that it has mapped leave no way to the goal".into()
            }
            _ => return None,
        };
        Some(Decision::unreachable(reason))
    }
}
