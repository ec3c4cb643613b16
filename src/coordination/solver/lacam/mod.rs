//! The fleet solver for discs: LaCAM finds a plan on a roadmap, and large-neighbourhood search improves it.

mod goal_lists;
mod guidance;
mod instance;
mod joined;
mod joining;
mod lattice;
mod lns;
mod pibt;
mod search;
mod settling;
mod sipp;
#[cfg(test)]
mod tests;
mod trajectories;
mod visits;

use super::Solver;
use crate::{
    coordination::{
        insight::Insight,
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        solution::{CellPlan, PlanCosts, Solution, SolverKind},
    },
    params::parameters,
    random::{self, Purpose},
};
use instance::{Instance, Path};
use joined::Joined;
use lattice::{LAYOUTS, Lattice, Layout};
use rayon::prelude::*;
use visits::{SpurVisit, Visits};

/// Each robot has a table of distances with two bytes for every vertex.
const MOST_TABLE_ENTRIES: usize = 1 << 30;

parameters! {
    pub struct Settings {
        /// Fleet: work spent on improving the first plan, in millions of search iterations
        effort: count(11, 0..=1_000_000),
    }
}

pub struct Lacam<'a>(pub &'a Settings);

impl Solver for Lacam<'_> {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        solve(problem, self.0)
    }
}

/// Executes another program's plan.
impl Solver for &CellPlan {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        execute(problem, self)
    }
}

fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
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

/// Whether the plan would be made on the cells of the level's map.
pub fn is_on_cells(problem: &Problem) -> bool {
    roadmap_on_cells(problem).is_some()
}

fn roadmap_on_cells(problem: &Problem) -> Option<Joined> {
    let widest = problem.largest(|agent| problem.wall_radius(agent)) + problem.further_clearance();
    let do_cells_keep_clearance = problem.walls.grid.as_ref()?.cell / 2.0 >= widest;
    do_cells_keep_clearance.then(|| Joined::on_cells(problem))?
}

fn solve_on_any_roadmap(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    problem.progress.report("building the roadmap", 0.0);
    if let Some(roadmap) = roadmap_on_cells(problem) {
        return solve_on(problem, settings, &roadmap);
    }

    if problem.is_live
        && let Some(roadmap) = settling::on_cells_under_way(problem)
    {
        return solve_on(problem, settings, &roadmap?);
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
fn execute(problem: &Problem, plan: &CellPlan) -> Result<Solution, NoSchedule> {
    if let Some(roadmap) = Joined::on_cells(problem)
        && let Some(paths) = roadmap.paths_of(problem, plan)
    {
        return to_solution(problem, SolverKind::Imported, &roadmap, &paths, &[]);
    }
    Err(NoSchedule::for_all(
        "the plan's cells are too small for these robots, or an obstacle stands on them",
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
    roadmap: &Joined,
) -> Result<Solution, NoSchedule> {
    if roadmap.graph.len() * problem.trips.len() > MOST_TABLE_ENTRIES {
        return Err(NoSchedule::for_all(format!(
            "robots times roadmap vertices exceed the limit of {MOST_TABLE_ENTRIES}"
        )));
    }

    check_connected(problem, roadmap)?;

    let mut rng = random::stream(problem.seed, Purpose::Fleet, 0);
    let mut visits = Visits::new(roadmap);
    let mut history = Vec::new();
    let effort = settings.effort.div_ceil(problem.haste());
    let mut work = effort * 1_000_000;

    // LaCAM takes all to their last goals, and helps out wherever PIBT alone gets no further.
    while let Some(goals) = goal_lists::advance(&mut visits, &roadmap.graph, &mut rng) {
        let instance = Instance::new(&roadmap.graph, visits.places(), goals);
        let first = guidance::first_plan(&instance, effort, &mut rng, problem.progress).map_err(
            |failure| {
                problem.refusal(
                    &failure.agents,
                    roadmap.graph.places[failure.at],
                    failure.fault,
                )
            },
        )?;
        visits.add(lns::improve(
            &instance,
            first,
            work,
            &mut rng,
            problem.progress,
            &mut history,
        ));
        work /= 2;
    }

    let mut solution = to_solution(
        problem,
        SolverKind::Lacam,
        roadmap,
        &visits.paths,
        &visits.spur_visits,
    )?;
    solution.insight.history = history;
    Ok(solution)
}

fn check_connected(problem: &Problem, roadmap: &Joined) -> Result<(), NoSchedule> {
    let islands = roadmap.graph.islands();
    let refusals = AgentId::number(&roadmap.stops).filter_map(|(agent, stops)| {
        let beyond = stops
            .iter()
            .find(|stop| islands[**stop] != islands[stops[0]])?;
        Some(problem.no_way(agent, roadmap.graph.places[*beyond]))
    });
    NoSchedule::for_each_of(refusals)
}

fn to_solution(
    problem: &Problem,
    solver: SolverKind,
    roadmap: &Joined,
    paths: &[Path],
    spur_visits: &[SpurVisit],
) -> Result<Solution, NoSchedule> {
    problem.progress.report("ordering the passages", 1.0);
    let costs = PlanCosts {
        sum_of_costs: instance::sum_of_costs(paths),
        lower_bound: roadmap
            .stops
            .par_iter()
            .map(|stops| roadmap.graph.steps_through(stops))
            .sum(),
        makespan: paths.iter().map(instance::cost).max().unwrap_or(0),
    };
    let schedule = trajectories::schedule(problem, roadmap, paths, spur_visits)?;
    Ok(Solution {
        costs: Some(costs),
        cells: roadmap.cells_of(problem, paths),
        ..Solution::new(
            solver,
            schedule,
            if problem.explain {
                roadmap.insight()
            } else {
                Insight::default()
            },
        )
    })
}
