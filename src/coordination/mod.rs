//! Coordination: a route for each scheduled robot, and an order of passage wherever two routes meet.
//!
//! The GA, the fleet solver and an imported plan all give a [`Schedule`], which one [`Executor`] carries out.

mod executor;
pub mod fleet;
pub mod ga;
mod insight;
mod pieces;
mod precedence;
mod problem;
mod schedule;

pub use executor::Executor;
pub use fleet::{CellPlan, PlanCosts};
pub use insight::{Insight, PairMatrices};
pub use problem::{NoSchedule, Problem, Trip};
pub use schedule::Schedule;

use crate::planner::{Param, Params, params::parameters};

/// Up to this many robots and goals, `auto` tries the GA first. The table in the coordination docs is the reason.
const GA_ROBOTS: usize = 12;
const GA_GOALS: usize = 40;

parameters! {
    pub struct General {
        /// How the schedule is found; none gives shortest routes on which nobody yields
        method: choice("auto", &["auto", "ga", "fleet", "none"]),
        /// Gap kept between scheduled robots, m
        margin: number(0.02, 0.01..=10.0),
    }
}

#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// The values that the three groups below were read from.
    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only the window lists them")
    )]
    pub params: Params,
    pub general: General,
    pub ga: ga::Settings,
    pub fleet: fleet::Settings,
    /// Another solver's plan, to be executed as it is.
    pub plan: Option<CellPlan>,
}

impl Settings {
    pub fn declared() -> Vec<Param> {
        [
            General::declared(),
            ga::Settings::declared(),
            fleet::Settings::declared(),
        ]
        .concat()
    }

    pub fn read(params: &Params) -> Self {
        let ga = ga::Settings::read(params);
        let fleet = fleet::Settings::read(params);
        Self {
            params: params.clone(),
            general: General::read(params),
            ga,
            fleet,
            plan: None,
        }
    }
}

#[derive(Debug)]
pub struct Solution {
    pub schedule: Schedule,
    pub method: &'static str,
    pub costs: Option<PlanCosts>,
    /// The plan cell by cell, if it was made on a grid.
    pub cells: Option<CellPlan>,
    pub insight: Insight,
}

impl Solution {
    fn new(method: &'static str, schedule: Schedule, insight: Insight) -> Self {
        Self {
            schedule,
            method,
            costs: None,
            cells: None,
            insight,
        }
    }
}

/// Finds a schedule that is safe and cannot deadlock, or says why there is none.
pub fn coordinate(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    if settings.general.method == "none" && settings.plan.is_none() {
        return ga::shortest_routes(problem, &settings.ga);
    }
    let problem = &problem.with_margin(settings.general.margin)?;
    let by_ga = || ga::solve(problem, &settings.ga);
    let by_fleet = || fleet::solve(problem, &settings.fleet);
    let goals: usize = problem.trips.iter().map(|trip| trip.goals.len()).sum();
    let solution = match (&settings.plan, settings.general.method) {
        (Some(plan), _) => fleet::execute(problem, plan),
        (_, "ga") => by_ga(),
        (_, "fleet") => by_fleet(),
        _ if problem.trips.len() <= GA_ROBOTS && goals <= GA_GOALS => {
            by_ga().or_else(|first| by_fleet().map_err(|second| first.and(second)))
        }
        _ => by_fleet().or_else(|first| by_ga().map_err(|second| first.and(second))),
    }?;
    match executor::deadlock(&solution.schedule) {
        Some((robots, at)) => {
            Err(problem.refusal(&robots, at, "would wait for each other for ever"))
        }
        None => Ok(solution),
    }
}
