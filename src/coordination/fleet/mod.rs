//! The fleet solver for discs: LaCAM finds a plan on a roadmap, and large-neighbourhood search improves it.

mod graph;
mod itinerary;
mod joining;
mod lacam;
mod lattice;
mod lns;
mod pibt;
mod roadmap;
mod rounds;
mod sipp;
#[cfg(test)]
mod tests;
mod traffic;

use super::{
    insight::Insight,
    problem::{NoSchedule, Problem},
    solution::{CellPlan, PlanCosts, Solution},
};
use crate::{
    params::parameters,
    random::{self, Purpose},
};
use graph::{Instance, Path};
use lattice::{LAYOUTS, Lattice, Layout};
use rayon::prelude::*;
use roadmap::Roadmap;
use rounds::{Rounds, SpurVisit};

/// Each robot has a table of distances with two bytes for every vertex.
const MOST_TABLE_ENTRIES: usize = 1 << 30;

parameters! {
    pub struct Settings {
        /// Fleet: work spent on improving the first plan, in millions of search iterations
        effort: count(11, 0..=1_000_000),
    }
}

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    let solution = solve_on_any_roadmap(problem, settings);
    if solution.is_ok() || problem.further_clearance() == 0.0 {
        return solution;
    }
    // The floor within the clearance may be just what the robots need to get past each other.
    let problem = Problem {
        clearance: 0.0,
        ..*problem
    };
    solve_on_any_roadmap(&problem, settings)
}

fn solve_on_any_roadmap(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    problem.progress.report("building the roadmap", 0.0);
    let widest = problem.largest(|agent| problem.wall_radius(agent)) + problem.further_clearance();
    let do_cells_keep_clearance = problem
        .walls
        .grid
        .as_ref()
        .is_some_and(|grid| grid.cell / 2.0 >= widest);
    if do_cells_keep_clearance && let Some(roadmap) = Roadmap::on_cells(problem) {
        return solve_on(problem, settings, &roadmap);
    }

    // Whether a tight spot gets the vertices that it needs is partly luck, so other layouts are tried before giving up.
    let [first, others @ ..] = &LAYOUTS;
    solve_on_lattice(problem, settings, first).or_else(|refusal| {
        others
            .iter()
            .find_map(|layout| solve_on_lattice(problem, settings, layout).ok())
            .ok_or(refusal)
    })
}

/// Turns another solver's plan, which the level has checked, into a schedule.
pub fn execute(problem: &Problem, plan: &CellPlan) -> Result<Solution, NoSchedule> {
    if let Some(roadmap) = Roadmap::on_cells(problem)
        && let Some(paths) = roadmap.paths_of(problem, plan)
    {
        return to_solution(problem, "plan", &roadmap, &paths, &[]);
    }
    Err(NoSchedule(
        "the plan's cells are too small for these robots, or an obstacle stands on them".into(),
    ))
}

fn solve_on_lattice(
    problem: &Problem,
    settings: &Settings,
    layout: &Layout,
) -> Result<Solution, NoSchedule> {
    let lattice = Lattice::new(problem, layout);
    let mut roadmap = lattice.connect();
    joining::join_stops(&lattice, &mut roadmap)?;
    solve_on(problem, settings, &roadmap)
}

fn solve_on(
    problem: &Problem,
    settings: &Settings,
    roadmap: &Roadmap,
) -> Result<Solution, NoSchedule> {
    if roadmap.graph.len() * problem.trips.len() > MOST_TABLE_ENTRIES {
        return Err(NoSchedule(format!(
            "robots times roadmap vertices exceed the limit of {MOST_TABLE_ENTRIES}"
        )));
    }

    let most_goals = roadmap
        .stops
        .iter()
        .map(|stops| stops.len() - 1)
        .max()
        .unwrap_or(0);
    let work_in_a_round = settings.effort * 1_000_000 / most_goals.max(1);
    let mut rng = random::stream(problem.seed, Purpose::Fleet, 0);
    let mut rounds = Rounds::new(roadmap);
    let mut history = Vec::new();

    while let Some(goals) = rounds.next_goals() {
        let instance = Instance::new(&roadmap.graph, rounds.places(), goals);
        if let Some(agent) = instance
            .agents()
            .find(|agent| !instance.is_connected(*agent))
        {
            return Err(problem.no_way(agent, roadmap.places[instance.goals[agent]]));
        }
        let first = traffic::first_plan(&instance, settings.effort, &mut rng, problem.progress)
            .map_err(|failure| {
                problem.refusal(&failure.agents, roadmap.places[failure.at], failure.fault)
            })?;
        rounds.add(lns::improve(
            &instance,
            first,
            work_in_a_round,
            &mut rng,
            problem.progress,
            &mut history,
        ));
    }

    let mut solution = to_solution(
        problem,
        "fleet",
        roadmap,
        &rounds.paths,
        &rounds.spur_visits,
    )?;
    solution.insight.history = history;
    Ok(solution)
}

fn to_solution(
    problem: &Problem,
    method: &'static str,
    roadmap: &Roadmap,
    paths: &[Path],
    spur_visits: &[SpurVisit],
) -> Result<Solution, NoSchedule> {
    problem.progress.report("ordering the passages", 1.0);
    let costs = PlanCosts {
        sum_of_costs: graph::sum_of_costs(paths),
        lower_bound: roadmap
            .stops
            .par_iter()
            .map(|stops| roadmap.graph.steps_through(stops))
            .sum(),
        makespan: paths.iter().map(graph::cost).max().unwrap_or(0),
    };
    Ok(Solution {
        schedule: itinerary::schedule(problem, roadmap, paths, spur_visits)?,
        method,
        costs: Some(costs),
        cells: roadmap.cells_of(problem, paths),
        insight: if problem.explain {
            roadmap.insight()
        } else {
            Insight::default()
        },
    })
}
