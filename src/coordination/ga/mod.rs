//! Sun Shudong and Lin Mao, *Path planning of multi-mobile robots using genetic algorithms*.
//!
//! Each robot evolves a population of routes on the link graph. Waiting matrices give the cost H of each pair of
//! routes, and the answer is H's smallest entry.
//!
//! | In the paper | Here |
//! | --- | --- |
//! | The link graph and its waypoints | `link_graph` |
//! | A chromosome, random walks, crossover, mutation | `operators` |
//! | A route's length L | `track` |
//! | Where and how long a robot waits | `conflicts`, `orders` |
//! | The waiting matrices M, and H | `waiting` |
//! | The cost g, selection, the stopping rule | `evolution` |

mod conflicts;
mod evolution;
mod explanation;
mod link_graph;
mod operators;
mod orders;
mod population;
mod settings;
#[cfg(test)]
mod tests;
mod track;
mod waiting;

pub use settings::Settings;

use super::{
    insight::Insight,
    precedence::{self, TimedRoute},
    problem::{AgentId, NoSchedule, Problem},
    schedule::{Precedence, Schedule},
    solution::Solution,
};
use evolution::Evolution;
use link_graph::{LinkGraph, RobotGraph};
use orders::Timing;
use std::sync::Arc;
use track::Track;

/// Beyond this the pairs of routes outgrow time and memory.
const MOST_ROBOTS: usize = 64;

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    if problem.trips.len() > MOST_ROBOTS {
        return Err(NoSchedule(format!(
            "the GA takes at most {MOST_ROBOTS} robots; larger fleets need `fleet`"
        )));
    }

    let graphs = graphs(problem, settings)?;
    let mut evolution = Evolution::new(problem, settings, &graphs);
    let mut insight = Insight {
        history: evolution.run(),
        ..graphs[0].graph.insight()
    };
    if problem.explain {
        explanation::add_to(&mut insight, &mut evolution);
    }

    let timing = match &evolution.best.timing {
        Ok(timing) => timing,
        Err(jam) => return Err(problem.refusal(&jam.agents, jam.at, "cannot get past each other")),
    };
    let tracks = evolution.best.tracks();
    let schedule = if settings.by_edges() {
        schedule_by_gates(&tracks, timing)
    } else {
        schedule_by_times(problem, &tracks, timing)?
    };
    Ok(Solution::new("ga", schedule, insight))
}

/// Everybody's shortest route, and no order of passage.
pub fn shortest_routes(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    let graphs = graphs(problem, settings)?;
    let mut schedule = Schedule::default();
    for (agent, graph) in AgentId::number(&graphs) {
        let track = Track::new(problem, settings, agent, graph, graph.shortest());
        Arc::make_mut(&mut schedule.routes).push(track.route);
        schedule.precedences.push(Vec::new());
    }
    Ok(Solution::new("none", schedule, graphs[0].graph.insight()))
}

/// Robots of one size share their link graph.
fn graphs(problem: &Problem, settings: &Settings) -> Result<Vec<RobotGraph>, NoSchedule> {
    let mut graphs: Vec<RobotGraph> = Vec::new();
    for agent in problem.agents() {
        problem.progress.report(
            "building the link graph",
            agent.index() as f64 / problem.trips.len() as f64,
        );
        let radius = problem.wall_radius(agent);
        let shared = match graphs
            .iter()
            .find(|known| known.graph.mesh.radius == radius)
        {
            Some(known) => known.graph.clone(),
            None => Arc::new(LinkGraph::new(problem.walls, radius, settings.tightens())),
        };
        graphs.push(RobotGraph::new(problem, agent, shared)?);
    }
    Ok(graphs)
}

/// For bodies: every overlap is ordered as the timing has it, and checked.
fn schedule_by_times(
    problem: &Problem,
    tracks: &[&Track],
    timing: &Timing,
) -> Result<Schedule, NoSchedule> {
    let mut timed = Vec::new();
    for (track, finishes) in tracks.iter().zip(&timing.finish) {
        let halfway = finishes
            .iter()
            .zip(&track.durations)
            .map(|(finish, duration)| finish - duration / 2.0);
        timed.push(TimedRoute {
            route: track.route.clone(),
            pieces: track.pieces.clone(),
            times: halfway.collect(),
        });
    }
    precedence::schedule(problem, timed)
}

/// For the paper's point robots: only the waits before contested edges are kept.
fn schedule_by_gates(tracks: &[&Track], timing: &Timing) -> Schedule {
    let mut schedule = Schedule::default();
    for (track, gates) in tracks.iter().zip(&timing.gates) {
        let precedences = gates.iter().map(|gate| Precedence {
            at: track.pieces[gate.piece - 1].ends,
            other: gate.other,
            passed: tracks[gate.other].pieces[gate.after].ends,
        });
        Arc::make_mut(&mut schedule.routes).push(track.route.clone());
        schedule.precedences.push(precedences.collect());
    }
    schedule
}
