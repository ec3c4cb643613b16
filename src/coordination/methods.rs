//! Picks the method that makes the schedule.

use super::{
    executor, fleet, ga,
    problem::{NoSchedule, Problem},
    solution::{CellPlan, Solution},
};
use crate::params::{Param, Params, parameters};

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
        Self {
            params: params.clone(),
            general: General::read(params),
            ga: ga::Settings::read(params),
            fleet: fleet::Settings::read(params),
        }
    }
}

/// Finds a schedule that is safe and cannot deadlock, or says why there is none.
/// `imported` is another solver's plan, to be executed as it is.
pub fn coordinate(
    problem: &Problem,
    settings: &Settings,
    imported: Option<&CellPlan>,
) -> Result<Solution, NoSchedule> {
    if settings.general.method == "none" && imported.is_none() {
        return ga::shortest_routes(problem, &settings.ga);
    }

    let problem = &problem.with_margin(settings.general.margin)?;
    let solution = match (imported, settings.general.method) {
        (Some(plan), _) => fleet::execute(problem, plan)?,
        (None, "ga") => ga::solve(problem, &settings.ga)?,
        (None, "fleet") => fleet::solve(problem, &settings.fleet)?,
        (None, _) => solve_by_either(problem, settings)?,
    };
    match executor::find_deadlock(&solution.schedule) {
        Some(deadlock) => Err(problem.refusal(
            &deadlock.agents,
            deadlock.at,
            "would wait for each other for ever",
        )),
        None => Ok(solution),
    }
}

/// Tries the method that suits the problem's size, and the other if that fails.
fn solve_by_either(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    let goals: usize = problem.trips.iter().map(|trip| trip.goals.len()).sum();
    if problem.trips.len() <= GA_ROBOTS && goals <= GA_GOALS {
        ga::solve(problem, &settings.ga).or_else(|first| {
            fleet::solve(problem, &settings.fleet).map_err(|second| first.and(second))
        })
    } else {
        fleet::solve(problem, &settings.fleet)
            .or_else(|first| ga::solve(problem, &settings.ga).map_err(|second| first.and(second)))
    }
}
