//! The fleet solver: LaCAM finds a plan on a roadmap, and large-neighbourhood search improves it.

mod graph;
mod itinerary;
mod lacam;
mod lattice;
mod lns;
mod pibt;
mod roadmap;
mod rounds;
mod sipp;
mod traffic;

use super::{Insight, NoSchedule, Problem, Solution};
use crate::{
    planner::params::parameters,
    random::{self, Purpose},
};
use graph::{Instance, Path, Vertex};
use roadmap::Roadmap;
use rounds::{Rounds, Visit};
use serde::{Deserialize, Serialize};

/// Each robot has a table of distances with two bytes for every vertex.
const MOST_TABLE_ENTRIES: usize = 1 << 30;

parameters! {
    pub struct Settings {
        /// Fleet: work spent on improving the first plan, in millions of search iterations
        effort: count(11, 0..=1_000_000),
    }
}

/// For each robot, the row and column that it is on at each step.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CellPlan(pub Vec<Vec<(usize, usize)>>);

/// A fleet plan's quality, in steps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlanCosts {
    /// The sum over the robots of the step at which each last reaches its goal.
    pub sum_of_costs: usize,
    /// That sum if no robot hindered another.
    pub lower_bound: usize,
    /// The step at which the last robot reaches its goal.
    pub makespan: usize,
}

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    problem.progress.report("building the roadmap", 0.0);
    if let Some(roadmap) = Roadmap::on_cells(problem) {
        return solve_on(problem, settings, &roadmap);
    }
    // Whether a tight spot gets the vertices that it needs is partly luck, so other layouts are tried before giving up.
    let attempt =
        |layout: &lattice::Layout| solve_on(problem, settings, &lattice::roadmap(problem, layout)?);
    attempt(&lattice::LAYOUTS[0]).or_else(|refusal| {
        lattice::LAYOUTS[1..]
            .iter()
            .find_map(|layout| attempt(layout).ok())
            .ok_or(refusal)
    })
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

    let mut plan = Rounds::new(roadmap);
    let mut history = Vec::new();
    let rounds = roadmap
        .stops
        .iter()
        .map(|stops| stops.len() - 1)
        .max()
        .unwrap_or(1)
        .max(1);
    let mut rng = random::stream(problem.seed, Purpose::Fleet, 0);

    while let Some(goals) = plan.next_goals() {
        let instance = Instance::new(&roadmap.graph, plan.places(), goals);
        if let Some(robot) = (0..problem.trips.len()).find(|robot| !instance.is_connected(*robot)) {
            let goal = roadmap.places[instance.goals[robot] as usize];
            return Err(problem.refusal(&[robot], goal, "finds no way wide enough to its goal"));
        }

        let first = traffic::first_plan(&instance, settings.effort, &mut rng, problem.progress)
            .map_err(|failure| {
                problem.refusal(
                    &failure.robots,
                    roadmap.places[failure.at as usize],
                    failure.fault,
                )
            })?;
        let work = settings.effort * 1_000_000 / rounds;
        plan.add(lns::improve(
            &instance,
            first,
            work,
            &mut rng,
            problem.progress,
            &mut history,
        ));
    }

    finish(
        problem,
        "fleet",
        roadmap,
        &plan.paths,
        &plan.visits,
        history,
    )
}

/// Turns another solver's plan, which the level has checked, into a schedule.
pub fn execute(problem: &Problem, plan: &CellPlan) -> Result<Solution, NoSchedule> {
    let misfit = || {
        NoSchedule(
            "the plan's cells are too small for these robots, or an obstacle stands on them".into(),
        )
    };
    let roadmap = Roadmap::on_cells(problem).ok_or_else(misfit)?;
    finish(
        problem,
        "plan",
        &roadmap,
        &roadmap.paths_of(problem, plan).ok_or_else(misfit)?,
        &[],
        Vec::new(),
    )
}

fn finish(
    problem: &Problem,
    method: &'static str,
    roadmap: &Roadmap,
    paths: &[Path],
    visits: &[Visit],
    history: Vec<f64>,
) -> Result<Solution, NoSchedule> {
    use rayon::prelude::*;
    problem.progress.report("ordering the passages", 1.0);
    let alone = |leg: &[Vertex]| usize::from(roadmap.graph.distances(leg[1])[leg[0] as usize]);
    let costs = PlanCosts {
        sum_of_costs: paths.iter().map(graph::cost).sum(),
        lower_bound: roadmap
            .stops
            .par_iter()
            .map(|stops| stops.windows(2).map(alone).sum::<usize>())
            .sum(),
        makespan: paths.iter().map(graph::cost).max().unwrap_or(0),
    };

    let insight = Insight {
        history,
        ..if problem.explain {
            roadmap.insight()
        } else {
            Insight::default()
        }
    };

    let schedule = itinerary::schedule(problem, roadmap, paths, visits)?;
    Ok(Solution {
        schedule,
        method,
        costs: Some(costs),
        cells: roadmap.cells_of(problem, paths),
        insight,
    })
}
