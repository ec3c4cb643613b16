//! What a coordination method is asked.

use super::state::AgentState;
use crate::{
    geometry::{Convex, Corner, Pose, Route, Stop, Vec2, Walls, least_by},
    ids::index_type,
    manoeuvre::Path,
    progress::Progress,
    robot::{Goal, RobotSpec},
};
use std::sync::Arc;

/// The follower's error is a few millimetres, so two robots need at least this between them, in metres.
pub const LEAST_MARGIN: f64 = 0.008;

index_type! {
    /// A robot's number among those that one schedule is made for.
    pub struct AgentId;
}

#[derive(Debug, Clone)]
pub struct Trip {
    pub robot: RobotSpec,
    pub start: Pose,
    pub goals: Vec<Goal>,
    /// The ways to its first goals in an earlier schedule, each from where the last one ends.
    pub known_legs: Vec<Path>,
}

impl Trip {
    pub fn new(robot: RobotSpec, start: Pose, goals: Vec<Goal>) -> Self {
        Self {
            robot,
            start,
            goals,
            known_legs: Vec::new(),
        }
    }

    pub fn end(&self) -> Vec2 {
        self.goals.last().map_or(self.start.at, |goal| goal.at)
    }

    /// The start, then each goal.
    pub fn stops(&self) -> impl Iterator<Item = Vec2> {
        std::iter::once(self.start.at).chain(self.goals.iter().map(|goal| goal.at))
    }

    /// The goals before the last.
    pub fn goals_on_the_way(&self) -> &[Goal] {
        &self.goals[..self.goals.len().saturating_sub(1)]
    }

    /// The corners of a round robot's way at which it stays for a goal. They lose their slack.
    pub fn stops_among(&self, corners: &mut [Corner]) -> Vec<Stop> {
        let mut stops = Vec::new();
        if !self.goals_on_the_way().iter().any(Goal::needs_stop) {
            return stops;
        }
        let mut corner = 0;
        for (index, goal) in self.goals_on_the_way().iter().enumerate() {
            corner = least_by(corner..corners.len(), |later| {
                corners[*later].at.distance(goal.at)
            })
            .unwrap_or(corner);
            if goal.needs_stop() {
                corners[corner].slack = 0.0;
                stops.push(Stop {
                    corner,
                    goal: index,
                    heading: goal.heading,
                });
            }
        }
        stops
    }
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub walls: &'a Walls,
    /// What stands on the floor and is no wall: robots that cannot move, and what robots have sensed.
    pub obstacles: &'a [Convex],
    /// So many of the first have stood for long, and are no person who pauses.
    pub lasting_obstacles: usize,
    /// For each agent.
    pub trips: &'a [Trip],
    pub seed: u64,
    pub dt: f64,
    /// The gap to keep between bodies.
    pub margin: f64,
    /// The gap to keep from walls where there is room.
    pub clearance: f64,
    /// Whether to prepare all of the [`Insight`](super::Insight), which a headless run has no use for.
    pub explain: bool,
    /// Whether the robots are under way, which calls for a quick answer.
    pub is_live: bool,
    pub progress: &'a Progress,
    /// For a solver that keeps its plan: the time, each agent's state, and the routes that they are driving.
    pub time: f64,
    pub states: &'a [AgentState<'a>],
    pub routes: &'a [Arc<Route>],
}

impl<'a> Problem<'a> {
    /// A first plan among the walls alone. The method sets the gaps.
    pub fn new(
        walls: &'a Walls,
        trips: &'a [Trip],
        seed: u64,
        dt: f64,
        progress: &'a Progress,
    ) -> Self {
        Self {
            walls,
            obstacles: &[],
            lasting_obstacles: 0,
            trips,
            seed,
            dt,
            margin: 0.0,
            clearance: 0.0,
            explain: false,
            is_live: false,
            progress,
            time: 0.0,
            states: &[],
            routes: &[],
        }
    }

    pub fn agents(&self) -> impl Iterator<Item = AgentId> + Clone + use<> {
        AgentId::first(self.trips.len())
    }

    /// How many times less work goes into improving the plan than into improving a first one.
    pub fn haste(&self) -> usize {
        const UNDER_WAY: usize = 5;
        /// A larger fleet is seldom planned again, and jams on a poor plan.
        const MOST_ROBOTS: usize = 200;

        if self.is_live && self.trips.len() <= MOST_ROBOTS {
            UNDER_WAY
        } else {
            1
        }
    }

    /// The greatest value that any agent has.
    pub fn largest(&self, value: impl Fn(AgentId) -> f64) -> f64 {
        self.agents().map(value).fold(0.0, f64::max)
    }

    /// The follower's extra error on a bend at this tick rate.
    pub fn tracking_error(&self, agent: AgentId) -> f64 {
        let robot = &self.trips[agent].robot;
        let turn_in_a_tick = (robot.max_turn_rate * self.dt).min(1.0);
        (robot.max_speed * self.dt * turn_in_a_tick / 2.0).min(robot.radius)
    }

    fn radius(&self, agent: AgentId) -> f64 {
        self.trips[agent].robot.radius
    }

    /// The gap that an agent's route keeps from the walls at the least.
    pub fn wall_margin(&self, agent: AgentId) -> f64 {
        self.wall_radius(agent) - self.radius(agent)
    }

    /// How much of the clearance a disc's route has still to keep, beyond its wall radius.
    pub fn further_clearance(&self) -> f64 {
        (self.clearance - LEAST_MARGIN).max(0.0)
    }

    /// The radius that an agent's route keeps off the walls.
    pub fn wall_radius(&self, agent: AgentId) -> f64 {
        self.radius(agent) + LEAST_MARGIN + self.tracking_error(agent) / 2.0
    }

    /// The radius that an agent's route keeps off the other routes' own.
    pub fn body_radius(&self, agent: AgentId) -> f64 {
        self.radius(agent) + self.margin / 2.0
    }
}
