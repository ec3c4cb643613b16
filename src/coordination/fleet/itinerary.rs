//! From a plan in steps to a schedule for bodies.
//!
//! Within a step, each robot is timed after the one whose vertex it takes, and only a ring moves as one. Just the
//! order survives into the schedule, so robots still follow each other closely.

use super::{
    graph::{NOBODY, Path},
    roadmap::Roadmap,
    rounds::Visit,
};
use crate::{
    coordination::{
        NoSchedule, Problem, Schedule, pieces,
        precedence::{self, TimedRoute},
    },
    geometry::{Corner, Route, Vec2},
};
use rayon::prelude::*;

#[derive(Default)]
struct Itinerary {
    corners: Vec<Corner>,
    /// For each leg between corners: its turn in the order of all moves, and whether it is part of a ring.
    legs: Vec<(f64, bool)>,
}

impl Itinerary {
    fn drive(&mut self, way: impl Iterator<Item = Vec2>, slack: f64, turn: usize, in_ring: bool) {
        for at in way {
            self.corners.push(Corner { at, slack });
            self.legs.push((turn as f64, in_ring));
        }
    }

    fn limit_last_slack(&mut self, slack: f64) {
        if let Some(corner) = self.corners.last_mut() {
            corner.slack = corner.slack.min(slack);
        }
    }
}

pub fn schedule(
    problem: &Problem,
    roadmap: &Roadmap,
    paths: &[Path],
    visits: &[Visit],
) -> Result<Schedule, NoSchedule> {
    let itineraries = itineraries(problem, roadmap, paths, visits);
    let attempt = |rounding: f64| {
        let timed = itineraries
            .par_iter()
            .enumerate()
            .map(|(robot, plan)| timed(problem, roadmap, robot, plan, rounding));
        precedence::schedule(problem, timed.collect())
    };
    // Sharp corners are safe by the roadmap's construction. Round ones nearly always are, and are checked.
    attempt(1.0)
        .or_else(|_| attempt(0.4))
        .or_else(|_| attempt(0.0))
}

fn itineraries(
    problem: &Problem,
    roadmap: &Roadmap,
    paths: &[Path],
    visits: &[Visit],
) -> Vec<Itinerary> {
    let begin = |at: Vec2| Itinerary {
        corners: vec![Corner { at, slack: 0.0 }],
        legs: Vec::new(),
    };
    let mut all: Vec<_> = problem
        .trips
        .iter()
        .map(|trip| begin(trip.start.at))
        .collect();
    let mut turns = 0..;

    for ((robot, way), turn) in roadmap.entries.iter().zip(&mut turns) {
        all[*robot].drive(way[1..].iter().copied(), 0.0, turn, false);
    }
    let mut leaving = vec![NOBODY; roadmap.graph.len()];
    let mut visits = visits.iter().peekable();
    for step in 0..paths.iter().map(Vec::len).max().unwrap_or(0) {
        let moves = |robot: &usize| {
            step > 0
                && paths[*robot]
                    .get(step)
                    .is_some_and(|to| *to != paths[*robot][step - 1])
        };
        let movers: Vec<_> = (0..paths.len()).filter(moves).collect();

        for robot in movers.iter() {
            leaving[paths[*robot][step - 1] as usize] = *robot as u32;
        }
        for first in movers {
            // The train of robots ahead of this one that have not been timed yet.
            let mut train = Vec::new();
            let mut vertex = paths[first][step - 1];
            while let Some(path) = paths.get(leaving[vertex as usize] as usize) {
                train.push(std::mem::replace(&mut leaving[vertex as usize], NOBODY) as usize);
                vertex = path[step];
            }

            let in_ring = vertex == paths[first][step - 1];
            let together = turns.next().unwrap_or(0);
            for (robot, turn) in train.into_iter().rev().zip(&mut turns) {
                let from = paths[robot][step - 1];
                let to = paths[robot][step];
                let slack = roadmap.slack[from as usize].min(roadmap.slack[to as usize]);
                all[robot].drive(
                    roadmap.way(from, to),
                    slack,
                    if in_ring { together } else { turn },
                    in_ring,
                );
                let stops = &roadmap.stops[robot];
                if stops.len() > 2 && stops[1..].contains(&to) {
                    all[robot].limit_last_slack(problem.trips[robot].robot.goal_tolerance * 0.3);
                }
            }
        }

        while let Some(Visit { robot, stop, .. }) = visits.next_if(|visit| visit.step == step) {
            let way = &roadmap.spurs[&(*robot, *stop)].way;
            all[*robot].limit_last_slack(0.0);
            let out_and_back = way[1..].iter().chain(way.iter().rev().skip(1));
            all[*robot].drive(out_and_back.copied(), 0.0, turns.next().unwrap_or(0), false);
        }
    }

    for ((robot, way), turn) in roadmap.exits.iter().zip(&mut turns) {
        all[*robot].limit_last_slack(0.0);
        all[*robot].drive(way[1..].iter().copied(), 0.0, turn, false);
    }
    all
}

fn timed(
    problem: &Problem,
    roadmap: &Roadmap,
    robot: usize,
    itinerary: &Itinerary,
    rounding: f64,
) -> TimedRoute {
    let corners: Vec<_> = itinerary
        .corners
        .iter()
        .map(|c| Corner {
            at: c.at,
            slack: c.slack * rounding,
        })
        .collect();
    let route = Route::rounded(&corners, problem.walls, problem.wall_radius(robot) - 0.002);
    let radius = problem.body_radius(robot);
    let legs = &itinerary.legs;
    let longest = |leg: usize| {
        (radius * pieces::LONGEST * 1.01).min(if legs[leg].1 {
            roadmap.ring_step
        } else {
            f64::INFINITY
        })
    };
    let pieces = pieces::cut(&route, radius, longest);
    let time = |i: usize| {
        let leg = pieces[i].leg as usize;
        let middle = pieces[i].ends.midpoint(pieces[i.saturating_sub(1)].ends);
        let Some(&(turn, in_ring)) = legs.get(leg) else {
            return f64::NEG_INFINITY;
        };
        let share =
            (middle - route.knots[leg]) / (route.knots[leg + 1] - route.knots[leg]).max(1e-9);
        turn + if in_ring { share * 0.99 } else { 0.0 }
    };
    TimedRoute {
        times: (0..pieces.len()).map(time).collect(),
        route,
        pieces,
    }
}
