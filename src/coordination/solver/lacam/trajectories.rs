//! From a plan in steps to a schedule for bodies.
//!
//! Within a step, each robot is timed after the one whose vertex it takes, and only a ring moves as one. Just the
//! order survives into the schedule, so robots still follow each other closely.

use super::{
    instance::Path,
    joined::{Joined, Transfer},
    visits::SpurVisit,
};
use crate::{
    coordination::{
        execution::{
            precedence::{self, TimedRoute},
            schedule::Schedule,
        },
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        reservation::pieces::{self, Piece},
    },
    geometry::{Corner, Route, Vec2},
};
use rayon::prelude::*;

/// How far from a goal on the way its rounded corner may pass, as a share of its tolerance.
const GOAL_SLACK: f64 = 0.3;

pub fn schedule(
    problem: &Problem,
    roadmap: &Joined,
    paths: &[Path],
    spur_visits: &[SpurVisit],
) -> Result<Schedule, NoSchedule> {
    let trajectories = Timetable::new(problem, roadmap, paths).write(spur_visits);
    // Sharp corners are safe by the roadmap's construction. Round ones nearly always are, and are checked.
    schedule_with(problem, roadmap, &trajectories, 1.0)
        .or_else(|_| schedule_with(problem, roadmap, &trajectories, 0.4))
        .or_else(|_| schedule_with(problem, roadmap, &trajectories, 0.0))
}

/// `rounding` is the share of each corner's slack that is used.
fn schedule_with(
    problem: &Problem,
    roadmap: &Joined,
    trajectories: &[DiscTrajectory],
    rounding: f64,
) -> Result<Schedule, NoSchedule> {
    let timed = trajectories
        .par_iter()
        .enumerate()
        .map(|(agent, trajectory)| {
            trajectory.timed(problem, roadmap, AgentId::new(agent), rounding)
        });
    precedence::schedule(problem, timed.collect())
}

/// A place in the order of all agents' moves.
#[derive(Clone, Copy)]
struct Turn {
    number: usize,
    /// All of a ring share their turn, and creep round together within it.
    is_in_ring: bool,
}

struct DiscTrajectory {
    corners: Vec<Corner>,
    /// For each leg between corners.
    turns: Vec<Turn>,
}

impl DiscTrajectory {
    fn drive(&mut self, way: impl IntoIterator<Item = Vec2>, slack: f64, turn: Turn) {
        for at in way {
            self.corners.push(Corner { at, slack });
            self.turns.push(turn);
        }
    }

    fn limit_last_slack(&mut self, slack: f64) {
        if let Some(corner) = self.corners.last_mut() {
            corner.slack = corner.slack.min(slack);
        }
    }

    fn timed(
        &self,
        problem: &Problem,
        roadmap: &Joined,
        agent: AgentId,
        rounding: f64,
    ) -> TimedRoute {
        let mut corners: Vec<_> = self
            .corners
            .iter()
            .map(|corner| Corner {
                at: corner.at,
                slack: corner.slack * rounding,
            })
            .collect();
        let stops = problem.trips[agent].stops_among(&mut corners);
        let route = Route::rounded(
            &corners,
            &stops,
            problem.walls,
            problem.wall_radius(agent) - Route::ROUNDING_ALLOWANCE,
            problem.further_clearance(),
        );

        let radius = problem.body_radius(agent);
        // The extra hundredth keeps rounding from giving a leg of whole pieces one more.
        let longest = radius * pieces::LONGEST * 1.01;
        let pieces = pieces::cut(&route, radius, |leg| {
            if self.turns.get(leg).is_some_and(|turn| turn.is_in_ring) {
                longest.min(roadmap.ring_step)
            } else {
                longest
            }
        });
        let times = (0..pieces.len())
            .map(|index| self.time_of(&route, &pieces[index], pieces[index.saturating_sub(1)].ends))
            .collect();
        TimedRoute {
            route,
            pieces,
            times,
        }
    }

    fn time_of(&self, route: &Route, piece: &Piece, begins: f64) -> f64 {
        let leg = piece.leg as usize;
        let Some(turn) = self.turns.get(leg) else {
            return f64::NEG_INFINITY;
        };
        if !turn.is_in_ring {
            return turn.number as f64;
        }
        let leg_length = (route.knots[leg + 1] - route.knots[leg]).max(1e-9);
        let share = (piece.ends.midpoint(begins) - route.knots[leg]) / leg_length;
        turn.number as f64 + share * 0.99
    }
}

/// Gives every move its turn.
struct Timetable<'a> {
    problem: &'a Problem<'a>,
    roadmap: &'a Joined,
    paths: &'a [Path],
    trajectories: Vec<DiscTrajectory>,
    turns_given: usize,
    /// For each vertex, the agent that leaves it in the present step and has no turn yet.
    leaving: Vec<Option<AgentId>>,
}

impl<'a> Timetable<'a> {
    fn new(problem: &'a Problem, roadmap: &'a Joined, paths: &'a [Path]) -> Self {
        let trajectories = problem.trips.iter().map(|trip| DiscTrajectory {
            corners: vec![Corner::sharp(trip.start.at)],
            turns: Vec::new(),
        });
        Self {
            problem,
            roadmap,
            paths,
            trajectories: trajectories.collect(),
            turns_given: 0,
            leaving: vec![None; roadmap.graph.len()],
        }
    }

    fn write(mut self, spur_visits: &[SpurVisit]) -> Vec<DiscTrajectory> {
        for Transfer { agent, way } in &self.roadmap.entries {
            self.drive_alone(*agent, way[1..].iter().copied());
        }

        let mut spur_visits = spur_visits.iter().peekable();
        for step in 0..self.paths.iter().map(Vec::len).max().unwrap_or(0) {
            if step > 0 {
                self.add_step(step);
            }
            while let Some(visit) = spur_visits.next_if(|visit| visit.step == step) {
                let way = &self.roadmap.spurs[&visit.stop].way;
                let out_and_back = way[1..].iter().chain(way.iter().rev().skip(1));
                self.drive_alone(visit.stop.agent, out_and_back.copied());
            }
        }

        for Transfer { agent, way } in &self.roadmap.exits {
            self.drive_alone(*agent, way[1..].iter().copied());
        }
        self.trajectories
    }

    fn next_turn(&mut self, is_in_ring: bool) -> Turn {
        self.turns_given += 1;
        Turn {
            number: self.turns_given - 1,
            is_in_ring,
        }
    }

    /// Off the roadmap nothing says how much room there is, so corners stay sharp.
    fn drive_alone(&mut self, agent: AgentId, way: impl Iterator<Item = Vec2>) {
        let turn = self.next_turn(false);
        self.trajectories[agent].limit_last_slack(0.0);
        self.trajectories[agent].drive(way, 0.0, turn);
    }

    fn add_step(&mut self, step: usize) {
        let mut movers = Vec::new();
        for (agent, path) in AgentId::number(self.paths) {
            if step < path.len() && path[step] != path[step - 1] {
                self.leaving[path[step - 1]] = Some(agent);
                movers.push(agent);
            }
        }
        for agent in movers {
            self.add_train(agent, step);
        }
    }

    /// Times `last` and the untimed agents ahead of it, from the front to the back.
    fn add_train(&mut self, last: AgentId, step: usize) {
        let tail = self.paths[last][step - 1];
        let mut train = Vec::new();
        let mut head = tail;
        while let Some(agent) = self.leaving[head].take() {
            train.push(agent);
            head = self.paths[agent][step];
        }

        let ring_turn = self.next_turn(true);
        for agent in train.into_iter().rev() {
            let own_turn = self.next_turn(false);
            self.add_move(agent, step, if head == tail { ring_turn } else { own_turn });
        }
    }

    fn add_move(&mut self, agent: AgentId, step: usize, turn: Turn) {
        let from = self.paths[agent][step - 1];
        let to = self.paths[agent][step];
        let slack = self.roadmap.slack[from].min(self.roadmap.slack[to]);
        let trajectory = &mut self.trajectories[agent];
        trajectory.drive(self.roadmap.way(from, to), slack, turn);

        let goals = &self.roadmap.stops[agent][1..];
        if goals.len() > 1 && goals.contains(&to) {
            trajectory
                .limit_last_slack(self.problem.trips[agent].robot.goal_tolerance * GOAL_SLACK);
        }
    }
}
