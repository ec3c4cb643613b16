//! Picks the method that makes the schedule.

use super::{
    executor, fleet, ga, priority,
    problem::{NoSchedule, Problem},
    solution::{CellPlan, Solution},
};
use crate::{
    params::{Param, Params, parameters},
    robot::Drive,
};

/// Up to this many robots and goals, `auto` tries the GA first. The table in the coordination docs is the reason.
const GA_ROBOTS: usize = 12;
const GA_GOALS: usize = 40;
/// Beyond this many robots, bodies are first tried as the circles round them, which are planned far more quickly.
const MOST_FOR_BODIES_FIRST: usize = 40;

parameters! {
    pub struct General {
        /// How the schedule is found; none gives shortest routes on which nobody yields
        method: choice("auto", &["auto", "ga", "fleet", "none"]),
        /// Gap kept between scheduled robots, m
        margin: number(0.02, 0.01..=10.0),
        /// Gap that routes keep from walls wherever there is room for it, m
        clearance: number(0.0, 0.0..=10.0),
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
    let problem = &Problem {
        clearance: settings.general.clearance,
        ..*problem
    };
    let robots = || problem.trips.iter().map(|trip| &trip.robot);
    let has_cars = robots().any(|robot| robot.drive == Drive::Car);
    let is_by_points = imported.is_some() || settings.ga.by_edges();
    let as_circles = || solve_as_circles(problem, settings, imported);
    let as_bodies = || solve_as_bodies(problem, settings);

    let solution = if has_cars && imported.is_some() {
        return Err(NoSchedule("a car cannot follow a plan on cells".into()));
    } else if has_cars {
        as_bodies()?
    } else if is_by_points || robots().all(|robot| robot.is_round()) {
        as_circles()?
    } else if problem.trips.len() > MOST_FOR_BODIES_FIRST {
        as_circles().or_else(|_| as_bodies())?
    } else {
        // A plan by priority can fail in a puzzle that the solvers for discs work out.
        as_bodies().or_else(|refusal| as_circles().map_err(|_| refusal))?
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

fn solve_as_circles(
    problem: &Problem,
    settings: &Settings,
    imported: Option<&CellPlan>,
) -> Result<Solution, NoSchedule> {
    if settings.general.method == "none" && imported.is_none() {
        return ga::shortest_routes(problem, &settings.ga);
    }
    let problem = &problem.with_margin(settings.general.margin)?;
    match (imported, settings.general.method) {
        (Some(plan), _) => fleet::execute(problem, plan),
        (None, "ga") => ga::solve(problem, &settings.ga),
        (None, "fleet") => fleet::solve(problem, &settings.fleet),
        (None, _) => solve_by_either(problem, settings),
    }
}

fn solve_as_bodies(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    if settings.general.method == "none" {
        return priority::quickest_routes(problem);
    }
    let problem = &problem.with_margin_for_bodies(settings.general.margin)?;
    match settings.general.method {
        "ga" => ga::solve_for_bodies(problem, &settings.ga),
        "auto" if suits_ga(problem) => ga::solve_for_bodies(problem, &settings.ga),
        _ => priority::solve(problem),
    }
}

fn suits_ga(problem: &Problem) -> bool {
    let goals: usize = problem.trips.iter().map(|trip| trip.goals.len()).sum();
    problem.trips.len() <= GA_ROBOTS && goals <= GA_GOALS
}

/// Tries the method that suits the problem's size, and the other if that fails.
fn solve_by_either(problem: &Problem, settings: &Settings) -> Result<Solution, NoSchedule> {
    if suits_ga(problem) {
        ga::solve(problem, &settings.ga).or_else(|first| {
            fleet::solve(problem, &settings.fleet).map_err(|second| first.and(second))
        })
    } else {
        fleet::solve(problem, &settings.fleet)
            .or_else(|first| ga::solve(problem, &settings.ga).map_err(|second| first.and(second)))
    }
}
