//! Planning again while robots drive: cut each route where its robot could stand, plan from there, and append.
//!
//! After Hönig, Kiesel, Tinka, Durham and Ayanian, *Persistent and robust execution of MAPF schedules in warehouses*.
//! What is kept of a route, its *committed route*, has been released already and waits for nothing. The new routes wait for the
//! committed routes that they come near, so there is still no cycle of waits.

use super::{
    executor::Permit,
    schedule::{Precedence, Schedule},
};
use crate::{
    coordination::problem::{AgentId, Trip},
    geometry::{Aabb, Bvh, Capsule, Motion, Pose, Route, Stretch, Vec2, wrap},
    manoeuvre::{Path, Vehicle},
    robot::{Drive, Goal, RobotSpec, drive::route_accel},
};
use rayon::prelude::*;
use std::sync::Arc;

/// A shorter committed route, in metres, is within the follower's own error.
const SHORTEST_COMMITMENT: f64 = 1e-3;
/// A standing robot that is this near to its route, in metres and in radians, counts as on it.
const ON_ROUTE: f64 = 0.004;
/// A route passes a goal if it comes within this share of its tolerance.
const PASSING: f64 = 0.95;
/// A committed route is covered by capsules of this length, in radii of its robot.
const COMMITMENT_GRAIN: f64 = 0.5;

pub struct Cut {
    /// What the robot drives in any case. The new route begins at its end.
    pub committed: Path,
    /// The rest of the old route.
    onward: Vec<Stretch>,
    /// Whether that leaves room to turn on the spot anywhere.
    may_turn_anywhere: bool,
}

impl Cut {
    /// For a robot that has no route, or is not on it.
    pub fn standing(pose: Pose) -> Self {
        Self {
            committed: Path::at(pose),
            onward: Vec::new(),
            may_turn_anywhere: false,
        }
    }

    /// Just beyond the robot's braking distance.
    pub fn ahead(permit: &Permit, robot: &RobotSpec, pose: Pose, velocity: Vec2, dt: f64) -> Self {
        let Permit { route, mark, limit } = *permit;
        let here = route.pose_beyond(mark, 0.0);
        let whole = Path {
            start: here,
            stretches: route.stretches.clone(),
        };
        let speed = velocity.length();
        let braking_distance = speed * speed / (2.0 * route_accel(robot)) + 2.0 * speed * dt;
        let end = (mark.distance + braking_distance)
            .min(limit)
            .min(next_stop(permit));

        let is_rolling = route.stretches.get(mark.stretch).is_some_and(|stretch| {
            velocity.dot(stretch.course_at(here)) > 0.9 * speed
                && end - mark.distance > SHORTEST_COMMITMENT
        });
        let (committed, end) = if is_rolling {
            (
                Path {
                    start: here,
                    ..whole.part(mark.distance, end)
                },
                end,
            )
        } else if here.at.distance(pose.at) < ON_ROUTE {
            let is_in_line = wrap(here.heading - pose.heading).abs() < ON_ROUTE;
            let heading = if is_in_line {
                here.heading
            } else {
                pose.heading
            };
            (Path::at(Pose { heading, ..here }), mark.distance)
        } else {
            return Self::standing(pose);
        };

        let mut onward = whole.part(end, f64::INFINITY).stretches;
        onward.retain(|stretch| !matches!(stretch.motion, Motion::Stay(_)));
        Self {
            committed,
            onward,
            may_turn_anywhere: route.is_for_a_disc || robot.is_round(),
        }
    }

    /// How many of these goals the robot passes on its committed route.
    pub fn goals_passed(&self, robot: &RobotSpec, goals: &[Goal]) -> usize {
        let mut rest = self.committed.stretches.clone();
        let on_the_way = &goals[..goals.len().saturating_sub(1)];
        let mut passed = 0;
        while let Some(goal) = on_the_way.get(passed)
            && !goal.needs_stop()
            && split_where_passing(&mut rest, robot, goal).is_some()
        {
            passed += 1;
        }
        passed
    }

    /// The trip from the cut on, with as much of the old route as leads to these goals.
    pub fn trip(&self, robot: &RobotSpec, goals: Vec<Goal>) -> Trip {
        let vehicle = Vehicle::new(robot);
        let mut trip = Trip::new(robot.clone(), self.committed.end(), goals);
        let mut rest = self.onward.clone();
        let mut from = trip.start;
        for (index, goal) in trip.goals.iter().enumerate() {
            let stretches = if goal.needs_stop() || index + 1 == trip.goals.len() {
                self.split_where_standing(&mut rest, robot, from, goal)
            } else {
                split_where_passing(&mut rest, robot, goal)
            };
            let Some(leg) =
                stretches.and_then(|stretches| self.leg(&vehicle, from, &stretches, goal))
            else {
                break;
            };
            from = leg.end();
            trip.known_legs.push(leg);
        }
        trip
    }

    /// Takes the stretches off `rest` up to the first standstill at a goal.
    fn split_where_standing(
        &self,
        rest: &mut Vec<Stretch>,
        robot: &RobotSpec,
        from: Pose,
        goal: &Goal,
    ) -> Option<Vec<Stretch>> {
        let is_there = |pose: Pose| {
            let is_facing = |heading: f64| {
                self.may_turn_anywhere || wrap(heading - pose.heading).abs() < ON_ROUTE
            };
            pose.at.distance(goal.at) <= PASSING * robot.goal_tolerance
                && goal.heading.is_none_or(is_facing)
        };
        let poses = std::iter::once(from).chain(rest.iter().map(Stretch::end));
        let count = poses.enumerate().position(|(count, pose)| {
            let drives_on = rest.get(count).is_some_and(|next| {
                next.travels() && next.end().at.distance(goal.at) < pose.at.distance(goal.at)
            });
            is_there(pose) && !drives_on
        })?;
        Some(rest.drain(..count).collect())
    }

    /// Spells out the turns on the spot that a disc's route only implies. `None` if the robot has no room for one.
    fn leg(
        &self,
        vehicle: &Vehicle,
        from: Pose,
        stretches: &[Stretch],
        goal: &Goal,
    ) -> Option<Path> {
        let slides = vehicle.robot.drive == Drive::Omni && vehicle.robot.is_round();
        let mut path = Path::at(from);
        let turn_to = |path: &mut Path, heading: f64| {
            let angle = wrap(heading - path.end().heading);
            if angle.abs() >= ON_ROUTE / 2.0 {
                path.push(vehicle.turn(path.end(), self.may_turn_anywhere.then_some(angle)?));
            }
            Some(())
        };
        for stretch in stretches {
            if !slides || stretch.motion == Motion::Turn {
                turn_to(&mut path, stretch.from.heading)?;
            }
            path.push(*stretch);
        }
        if let Some(heading) = goal.heading.filter(|_| self.may_turn_anywhere) {
            turn_to(&mut path, heading)?;
        }
        Some(path)
    }
}

/// The distance along its route at which the robot next stands in any case.
fn next_stop(permit: &Permit) -> f64 {
    let mut later = permit.route.stretches.iter().skip(permit.mark.stretch + 1);
    later
        .find(|stretch| stretch.needs_stop)
        .map_or(f64::INFINITY, |stretch| stretch.begins)
}

/// Takes the stretches off `rest` up to where they first pass a goal.
fn split_where_passing(
    rest: &mut Vec<Stretch>,
    robot: &RobotSpec,
    goal: &Goal,
) -> Option<Vec<Stretch>> {
    let (index, along) = rest.iter().enumerate().find_map(|(index, stretch)| {
        let along = stretch.nearest_to(goal.at);
        (stretch.pose(along).at.distance(goal.at) <= PASSING * robot.goal_tolerance)
            .then_some((index, along))
    })?;
    let split = rest[index];
    rest[index] = split.part(along, split.length);
    Some(
        rest.drain(..index)
            .chain([split.part(0.0, along)])
            .collect(),
    )
}

/// Each agent's committed route, and then its route in a schedule that begins at the committed routes' ends.
pub fn append(commitments: &[&Path], trips: &[Trip], margin: f64, schedule: Schedule) -> Schedule {
    if commitments
        .iter()
        .all(|committed| committed.stretches.is_empty())
    {
        return schedule;
    }
    let lengths: Vec<_> = commitments
        .iter()
        .map(|committed| committed.length())
        .collect();
    let covered = Covered::by(commitments, trips, margin);

    let extend = |agent: AgentId| {
        let route = &schedule.routes[agent];
        let own = schedule.precedences[agent].iter().map(|old| Precedence {
            passed: old.passed + lengths[old.other],
            ..*old
        });
        let for_commitments = covered.first_approaches(agent, route, trips[agent].robot.radius);
        let for_commitments = for_commitments.into_iter().map(|(at, other)| Precedence {
            at,
            other,
            passed: lengths[other],
        });

        let mut precedences: Vec<_> = own.chain(for_commitments).collect();
        for precedence in &mut precedences {
            precedence.at += lengths[agent];
        }
        precedences.sort_by(|a, b| a.at.total_cmp(&b.at));
        (
            Arc::new(route.after(commitments[agent].start, &commitments[agent].stretches)),
            precedences,
        )
    };
    let (routes, precedences) = (0..commitments.len())
        .into_par_iter()
        .map(|agent| extend(AgentId::new(agent)))
        .unzip();
    Schedule {
        routes,
        precedences,
    }
}

/// The floor that the committed routes may cover, whichever way their robots face.
struct Covered {
    parts: Vec<(AgentId, Capsule)>,
    index: Bvh,
}

impl Covered {
    fn by(commitments: &[&Path], trips: &[Trip], margin: f64) -> Self {
        let mut parts = Vec::new();
        for (agent, committed) in AgentId::number(commitments) {
            let radius = trips[agent].robot.radius;
            let route = Route::of(committed.start, committed.stretches.iter().copied());
            parts.extend(
                spans(&route, radius)
                    .map(|(from, to)| (agent, route.sweep(from, to, radius + margin))),
            );
        }
        Self {
            index: Bvh::new(parts.iter().map(|(_, part)| part.bounds())),
            parts,
        }
    }

    /// For each other agent, the distance along a route from which it may touch that agent's committed route.
    fn first_approaches(&self, agent: AgentId, route: &Route, radius: f64) -> Vec<(f64, AgentId)> {
        let mut approaches = Vec::new();
        for (from, to) in spans(route, radius) {
            let start = route.pose(from).at;
            self.index
                .overlapping(Aabb::around(start, radius + to - from), |part| {
                    let (other, part) = self.parts[part];
                    let is_new =
                        other != agent && approaches.iter().all(|(_, known)| *known != other);
                    if is_new && part.overlaps(&route.sweep(from, to, radius)) {
                        approaches.push((from, other));
                    }
                });
        }
        approaches
    }
}

fn spans(route: &Route, radius: f64) -> impl Iterator<Item = (f64, f64)> {
    route.stretches.iter().flat_map(move |stretch| {
        let count = (stretch.length / (COMMITMENT_GRAIN * radius)).ceil();
        let distance = move |index: usize| stretch.begins + stretch.length * index as f64 / count;
        (0..count as usize).map(move |index| (distance(index), distance(index + 1)))
    })
}
