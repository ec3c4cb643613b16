//! The floor that people leave to a robot: its way onto a station, and its way ahead once they have held it up.

use crate::{
    geometry::{Aabb, Capsule, Motion, Vec2},
    ids::RobotId,
    robot::Goal,
    sim::{
        bodies::{
            body::{Body, Person, Robot},
            goals::Goals,
            status::Status,
        },
        coordination::scheduled::Scheduled,
        physics::drives::Motor,
        tick::Run,
    },
};
use bevy::{ecs::query::QueryData, prelude::*};
use std::collections::BTreeMap;

/// People take note of robots this often, in seconds.
const PERIOD: f64 = 0.25;
/// They make way for one that they have held up for this many seconds in all since its last goal, along this many
/// metres of its way.
const NOTICED_AFTER: f64 = 2.0;
const WAY_AHEAD: f64 = 15.0;
/// A robot is docking on this many metres before a stop.
const DOCKING: f64 = 2.5;
/// They leave it this many metres beyond the circle round it.
const BERTH: f64 = 0.15;
/// A part of the way is no longer left free once the robot has not needed it for this many seconds.
const REMEMBERED: f64 = 45.0;

#[derive(Resource, Default)]
pub struct Courtesy {
    claims: BTreeMap<RobotId, Claim>,
    next_look: f64,
}

/// It lasts until the robot has reached its next goal, also while that backs out to let somebody pass.
#[derive(Default)]
struct Claim {
    /// The robot's counts of changed and of reached goals.
    milestone: (u32, usize),
    seconds_held_up: f64,
    /// Each with the time at which it was last needed.
    parts: Vec<(Capsule, f64)>,
}

impl Courtesy {
    /// The parts of the floor to leave free that reach into an area.
    pub fn within(&self, area: Aabb) -> Vec<Capsule> {
        let parts = self.claims.values().flat_map(|claim| &claim.parts);
        parts
            .map(|(part, _)| *part)
            .filter(|part| part.bounds().overlaps(&area))
            .collect()
    }
}

#[derive(QueryData)]
pub struct Watched {
    robot: &'static Robot,
    body: &'static Body,
    motor: &'static Motor,
    goals: &'static Goals,
    status: &'static Status,
    scheduled: &'static Scheduled,
}

pub fn watch_robots(
    _: Populated<(), With<Person>>,
    robots: Query<Watched>,
    run: Res<Run>,
    mut courtesy: ResMut<Courtesy>,
) {
    let time = run.time();
    if time < courtesy.next_look {
        return;
    }
    courtesy.next_look = time + PERIOD;

    let mut claims = BTreeMap::new();
    for robot in robots.iter().filter(|robot| !robot.motor.is_broken) {
        let milestone = (robot.status.goal_changes, robot.status.goals_reached);
        let known = courtesy.claims.remove(&robot.robot.id);
        let mut claim = known
            .filter(|claim| claim.milestone == milestone)
            .unwrap_or(Claim {
                milestone,
                ..default()
            });
        let is_held_up = robot
            .scheduled
            .hold_up()
            .is_some_and(|trouble| trouble.unscheduled_body().is_person);
        claim.seconds_held_up += if is_held_up { PERIOD } else { 0.0 };

        let radius = robot.robot.spec.radius + BERTH;
        if is_held_up && claim.seconds_held_up >= NOTICED_AFTER {
            claim.add(&robot.way_ahead(&run), radius, time);
        } else if robot.is_docking() {
            claim.add(&robot.route_ahead(), radius, time);
        }
        let here = robot.body.pose.at;
        let is_getting_on = !is_held_up && robot.body.is_driving() && robot.next_stay().is_some();
        claim.parts.retain(|(part, needed)| {
            let is_passed = is_getting_on && *needed < time && part.distance(here) < 0.0;
            !is_passed && time - needed < REMEMBERED
        });
        if claim.seconds_held_up > 0.0 || !claim.parts.is_empty() {
            claims.insert(robot.robot.id, claim);
        }
    }
    courtesy.claims = claims;
}

impl Claim {
    fn add(&mut self, way: &[Vec2], radius: f64, time: f64) {
        for ends in way.windows(2) {
            let part = Capsule {
                a: ends[0],
                b: ends[1],
                radius,
            };
            let is_alike =
                |known: &Capsule| known.a.distance(part.a).max(known.b.distance(part.b)) < BERTH;
            self.parts.retain(|(known, _)| !is_alike(known));
            self.parts.push((part, time));
        }
    }
}

impl WatchedItem<'_, '_> {
    /// The metres along its route to where it next stands for a goal.
    fn next_stay(&self) -> Option<f64> {
        let (route, mark) = (self.scheduled.route(), self.scheduled.mark);
        let mut ahead = route.stretches.iter().skip(mark.stretch);
        let stay = ahead.find(|stretch| matches!(stretch.motion, Motion::Stay(_)));
        let ends_at_goal = || {
            let end = route.pose(route.length()).at;
            let next = self.goals.remaining().first();
            next.is_some_and(|goal| goal.distance(end) <= self.robot.spec.goal_tolerance)
        };
        let distance = stay
            .map(|stay| stay.begins)
            .or_else(|| ends_at_goal().then(|| route.length()));
        distance.map(|distance| distance - mark.distance)
    }

    fn is_docking(&self) -> bool {
        let is_near =
            |goal: &Goal| goal.needs_stop() && goal.at.distance(self.body.pose.at) < DOCKING;
        self.goals.remaining_goals().first().is_some_and(is_near)
            && self.next_stay().is_some_and(|metres| metres < DOCKING)
    }

    /// Up to its next stop.
    fn route_ahead(&self) -> Vec<Vec2> {
        let metres = self
            .next_stay()
            .unwrap_or(self.scheduled.distance_left())
            .clamp(0.0, WAY_AHEAD);
        let steps = (metres / self.robot.spec.radius).ceil().max(1.0);
        let place = |step: u32| {
            self.scheduled
                .route()
                .pose_beyond(self.scheduled.mark, metres * f64::from(step) / steps)
                .at
        };
        (0..=steps as u32).map(place).collect()
    }

    /// One that has no route is seen to want the shortest way to its goal.
    fn way_ahead(&self, run: &Run) -> Vec<Vec2> {
        let goal = self
            .goals
            .remaining()
            .first()
            .filter(|_| self.scheduled.is_finished());
        let mesh = run.level.people.floor(&run.level.walls);
        let shortest =
            goal.and_then(|goal| mesh.path(self.body.pose.at, *goal, f64::INFINITY, BERTH));
        shortest.unwrap_or_else(|| self.route_ahead())
    }
}
