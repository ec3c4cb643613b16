//! Sun Shudong and Lin Mao, *Path planning of multi-mobile robots using genetic algorithms*.
//!
//! Each robot evolves a population of routes on the link graph. Waiting matrices give the cost H of each pair of
//! routes, and the answer is H's smallest entry.
//!
//! | In the paper | Here |
//! | --- | --- |
//! | The link graph and its waypoints | `link_graph` |
//! | A chromosome, random walks, crossover, mutation | `operators` |
//! | A route's length L | `layout` |
//! | Where and how long a robot waits | `conflicts`, `orders` |
//! | The waiting matrices M, and H | `waiting` |
//! | The cost g, selection, the stopping rule | `evolution` |
//!
//! The paper's robots are points. Bodies that are not round evolve in the same way, with the genes of `legs`.

mod breeder;
mod conflicts;
mod evolution;
mod explanation;
mod layout;
mod legs;
mod link_graph;
mod operators;
mod orders;
mod population;
mod settings;
#[cfg(test)]
mod tests;
mod waiting;

pub use settings::Settings;

use super::priority;
use crate::coordination::{
    execution::{
        precedence::{self, TimedRoute},
        schedule::{Precedence, Schedule},
    },
    insight::Insight,
    problem::{AgentId, Problem},
    refusal::NoSchedule,
    reservation::trajectory::Trajectory,
    solution::{Solution, SolverKind},
};
use breeder::{Breeder, LinkBreeder};
use evolution::Evolution;
use legs::LegBreeder;
use link_graph::{LinkGraph, RobotGraph};
use orders::Timing;
use std::sync::Arc;

/// Beyond this the pairs of routes outgrow time and memory.
const MOST_ROBOTS: usize = 64;

/// It gives up if it has not settled within `most_work`.
fn solve(problem: &Problem, settings: &Settings, most_work: usize) -> Result<Solution, NoSchedule> {
    check_size(problem)?;
    let graphs = graphs(problem, settings)?;
    let breeders = LinkBreeder::for_each(problem, settings, &graphs);
    let mut evolution = Evolution::new(problem, settings, breeders);
    evolution.most_work = most_work;
    let too_long = || NoSchedule::for_all("the GA would take too long");
    if !evolution.is_affordable() {
        return Err(too_long());
    }
    let insight = evolve(problem, &mut evolution, graphs[0].graph.insight());
    if evolution.is_out_of_work() && evolution.best.timing.is_ok() {
        return Err(too_long());
    }

    let timing = match &evolution.best.timing {
        Ok(timing) => timing,
        Err(jam) => return Err(problem.refusal(&jam.agents, jam.at, "cannot get past each other")),
    };
    let trajectories = evolution.best.trajectories();
    let schedule = if settings.by_edges() {
        schedule_by_gates(&trajectories, timing)
    } else {
        schedule_by_times(problem, &trajectories, timing)?
    };
    Ok(Solution::new(SolverKind::Ga, schedule, insight))
}

/// For true bodies. Random manoeuvres all but never get past each other in an aisle, so the founders of the
/// populations are those of a plan by priority.
fn solve_for_bodies(
    problem: &Problem,
    settings: &Settings,
    most_work: usize,
) -> Result<Solution, NoSchedule> {
    check_size(problem)?;
    let priority::Plan {
        routers, timetable, ..
    } = priority::plan(problem)?;
    let mut breeders = Vec::new();
    for (agent, router) in problem.agents().zip(routers) {
        let founder = timetable.candidate(agent).legs.clone();
        breeders.push(LegBreeder::new(
            router,
            founder,
            timetable.parked_besides(agent),
            settings,
        ));
    }
    let mut evolution = Evolution::new(problem, settings, breeders);
    evolution.most_work = most_work;
    if !evolution.is_affordable() {
        return Ok(Solution::new(
            SolverKind::Priority,
            timetable.schedule(problem)?,
            Insight::default(),
        ));
    }
    let insight = evolve(problem, &mut evolution, Insight::default());

    // The search over orders is bounded, and may miss the order in which the founders are known to get through.
    let founders_cost = timetable.cost_with_waits_at(settings.wait_weight, problem);
    let schedule = match &evolution.best.timing {
        Ok(timing) if evolution.best.cost <= founders_cost => {
            let trajectories = evolution.best.trajectories();
            let times: Vec<_> = trajectories
                .iter()
                .zip(&timing.finish)
                .map(|(trajectory, finishes)| halfway_times(trajectory, finishes))
                .collect();
            precedence::schedule_trajectories(problem, &trajectories, &times)?
        }
        _ => timetable.schedule(problem)?,
    };
    Ok(Solution::new(SolverKind::Ga, schedule, insight))
}

fn check_size(problem: &Problem) -> Result<(), NoSchedule> {
    if problem.trips.len() > MOST_ROBOTS {
        return Err(NoSchedule::for_all(format!(
            "the GA takes at most {MOST_ROBOTS} robots; larger fleets need `fleet`"
        )));
    }
    Ok(())
}

/// Runs the generations, and adds what they show to `insight`.
fn evolve(
    problem: &Problem,
    evolution: &mut Evolution<impl Breeder>,
    mut insight: Insight,
) -> Insight {
    insight.history = evolution.run();
    if problem.explain {
        explanation::add_to(&mut insight, evolution);
    }
    insight
}

/// When a robot is halfway through each piece, given when it leaves each.
fn halfway_times(trajectory: &Trajectory, finishes: &[f64]) -> Vec<f64> {
    let pieces = finishes.iter().zip(&trajectory.durations);
    pieces
        .map(|(finish, duration)| finish - duration / 2.0)
        .collect()
}

/// Everybody's shortest route, and no order of passage.
pub fn shortest_routes(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    let graphs = graphs(problem, settings)?;
    let mut schedule = Schedule::default();
    for (agent, graph) in AgentId::number(&graphs) {
        let trajectory = layout::lay_out(problem, settings, agent, graph, &graph.shortest());
        schedule.routes.push(trajectory.route.into());
        schedule.precedences.push(Vec::new());
    }
    Ok(Solution::new(
        SolverKind::Uncoordinated,
        schedule,
        graphs[0].graph.insight(),
    ))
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

/// For discs: every overlap is ordered as the timing has it, and checked.
fn schedule_by_times(
    problem: &Problem,
    trajectories: &[&Trajectory],
    timing: &Timing,
) -> Result<Schedule, NoSchedule> {
    let mut timed = Vec::new();
    for (trajectory, finishes) in trajectories.iter().zip(&timing.finish) {
        timed.push(TimedRoute {
            route: trajectory.route.clone(),
            pieces: trajectory.pieces.clone(),
            times: halfway_times(trajectory, finishes),
        });
    }
    precedence::schedule(problem, timed)
}

/// For the paper's point robots: only the waits before contested edges are kept.
fn schedule_by_gates(trajectories: &[&Trajectory], timing: &Timing) -> Schedule {
    let mut schedule = Schedule::default();
    for (trajectory, gates) in trajectories.iter().zip(&timing.gates) {
        let precedences = gates.iter().map(|gate| Precedence {
            at: trajectory.pieces[gate.piece - 1].ends,
            other: gate.other,
            passed: trajectories[gate.other].pieces[gate.after].ends,
        });
        schedule.routes.push(trajectory.route.clone().into());
        schedule.precedences.push(precedences.collect());
    }
    schedule
}

pub struct Ga<'a> {
    pub settings: &'a Settings,
    pub most_work: usize,
    /// Whether the genes are manoeuvres of the true bodies, and not waypoints of the link graph.
    pub is_for_bodies: bool,
}

impl super::Solver for Ga<'_> {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        match self.is_for_bodies {
            true => solve_for_bodies(problem, self.settings, self.most_work),
            false => solve(problem, self.settings, self.most_work),
        }
    }
}
