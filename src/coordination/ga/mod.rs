//! Sun Shudong and Lin Mao, *Path planning of multi-mobile robots using genetic algorithms*.
//!
//! Each robot evolves a population of routes on the link graph. Waiting matrices give the cost H of each pair of
//! routes, and the answer is H's smallest entry.

mod conflicts;
mod evolution;
mod link_graph;
mod operators;
mod orders;
mod track;
mod waiting;

#[cfg(test)]
mod tests;

use super::{
    Insight, NoSchedule, Problem, Schedule, Solution,
    precedence::{self, TimedRoute},
    schedule::Precedence,
};
use crate::planner::params::parameters;
use evolution::Evolution;
use link_graph::{LinkGraph, RobotGraph};
use std::sync::Arc;
use track::Track;

/// Beyond this the pairs of routes outgrow time and memory.
const MOST_ROBOTS: usize = 64;

parameters! {
    pub struct Settings {
        /// GA: routes in each robot's population
        population: count(20, 2..=200),
        /// GA: the most generations
        generations: count(200, 0..=100_000),
        /// GA: generations without a gain after which it stops
        patience: count(25, 1..=100_000),
        /// GA: chance that two routes cross over
        crossover: number(0.6, 0.0..=1.0),
        /// GA: chance that a route mutates
        mutation: number(0.1, 0.0..=1.0),
        /// GA: chance that a newcomer replaces a route
        immigration: number(0.1, 0.0..=1.0),
        /// GA: what a body's wait costs beside driving for as long; the paper's 1 makes robots wander instead of waiting
        wait_weight: number(0.5, 0.0..=100.0),
        /// GA: what conflicts; edge is the paper's rule for point robots, under which bodies can collide
        model: choice("body", &["body", "edge"]),
        /// GA: pull routes tight along their link lines, and add lanes to wide links and large cells
        tighten: switch(true),
    }
}

impl Settings {
    fn by_edges(&self) -> bool {
        self.model == "edge"
    }

    /// The edge rule needs routes that share edges, which tightened routes do not.
    fn tightens(&self) -> bool {
        self.tighten && !self.by_edges()
    }
}

fn graphs(problem: &Problem, settings: &Settings) -> Result<Vec<RobotGraph>, NoSchedule> {
    let mut shared: Vec<Arc<LinkGraph>> = Vec::new();
    let graph_for = |trip: usize| {
        problem.progress.report(
            "building the link graph",
            trip as f64 / problem.trips.len() as f64,
        );
        let radius = problem.wall_radius(trip);
        let known = shared
            .iter()
            .find(|graph| graph.mesh.radius == radius)
            .cloned();
        let graph = known.unwrap_or_else(|| {
            Arc::new(LinkGraph::new(problem.walls, radius, settings.tightens()))
        });
        shared.push(graph.clone());
        RobotGraph::new(problem, trip, graph)
    };
    (0..problem.trips.len()).map(graph_for).collect()
}

/// Everybody's shortest route, and no order of passage.
pub fn shortest_routes(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    let graphs = graphs(problem, settings)?;
    let route = |(trip, graph): (usize, &RobotGraph)| {
        Track::new(problem, settings, trip, graph, graph.shortest()).route
    };
    let schedule = Schedule {
        routes: graphs.iter().enumerate().map(route).collect(),
        precedences: vec![Vec::new(); graphs.len()],
    };
    Ok(Solution::new("none", schedule, graphs[0].graph.insight()))
}

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    if problem.trips.len() > MOST_ROBOTS {
        return Err(NoSchedule(format!(
            "the GA takes at most {MOST_ROBOTS} robots; larger fleets need `fleet`"
        )));
    }

    let graphs = graphs(problem, settings)?;
    let mut evolution = Evolution::new(problem, settings, &graphs);
    let history = evolution.run();
    let mut insight = Insight {
        history,
        ..graphs[0].graph.insight()
    };

    if problem.explain {
        evolution.explain(&mut insight);
    }
    let best = &evolution.best;
    let timing = best
        .timing
        .as_ref()
        .map_err(|jam| problem.refusal(&jam.robots, jam.at, "cannot get past each other"))?;
    let schedule = if settings.by_edges() {
        let precedence = |gate: &orders::Gate, track: &Track| Precedence {
            at: track.pieces[gate.piece - 1].ends,
            other: gate.other,
            passed: best.tracks[gate.other].pieces[gate.after].ends,
        };
        let of_robot = |(gates, track): (&Vec<orders::Gate>, &Arc<Track>)| {
            gates.iter().map(|g| precedence(g, track)).collect()
        };
        let routes = best
            .tracks
            .iter()
            .map(|track| track.route.clone())
            .collect();
        Schedule {
            routes,
            precedences: timing
                .gates
                .iter()
                .zip(&best.tracks)
                .map(of_robot)
                .collect(),
        }
    } else {
        let timed = |(track, finish): (&Arc<Track>, &Vec<f64>)| TimedRoute {
            route: track.route.clone(),
            pieces: track.pieces.clone(),
            times: finish
                .iter()
                .zip(&track.durations)
                .map(|(finish, duration)| finish - duration / 2.0)
                .collect(),
        };
        precedence::schedule(
            problem,
            best.tracks.iter().zip(&timing.finish).map(timed).collect(),
        )?
    };
    Ok(Solution::new("ga", schedule, insight))
}
