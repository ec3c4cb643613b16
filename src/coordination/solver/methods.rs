//! Picks the method that makes the schedule.

use super::Solver;
use super::{ga, lacam, priority};
use crate::{
    coordination::{
        execution::executor,
        problem::Problem,
        refusal::NoSchedule,
        solution::{CellPlan, Solution},
    },
    geometry::{Convex, Grid, Walls},
    params::{Param, Params, parameters},
    robot::{Drive, RobotSpec},
};

/// Up to this many robots and goals, `auto` tries the GA first. The table in the coordination docs is the reason.
const GA_ROBOTS: usize = 12;
const GA_GOALS: usize = 40;
/// The work that `auto` allows the GA, which takes about a second.
const AUTO_GA_WORK: usize = 60_000_000;
/// Beyond this many robots, LaCAM is tried before planning by priority.
const MOST_BY_PRIORITY: usize = 40;
/// Beyond this many discs, that is not even tried when LaCAM has failed.
const MOST_DISCS_BY_PRIORITY: usize = 150;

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
    pub fleet: lacam::Settings,
}

impl Settings {
    pub fn declared() -> Vec<Param> {
        [
            General::declared(),
            ga::Settings::declared(),
            lacam::Settings::declared(),
        ]
        .concat()
    }

    pub fn read(params: &Params) -> Self {
        Self {
            params: params.clone(),
            general: General::read(params),
            ga: ga::Settings::read(params),
            fleet: lacam::Settings::read(params),
        }
    }

    /// How many goals of a long list are planned at once, for a fleet of these robots. Planning by priority does best
    /// on a few, and planning again costs more the more robots there are. `None` where the GA or LaCAM takes the whole.
    pub fn goals_at_once(
        &self,
        walls: &Walls,
        robots: &[&RobotSpec],
        is_live: bool,
    ) -> Option<usize> {
        const FEWEST: usize = 4;

        let fits_cells = |grid: &Grid| {
            robots
                .iter()
                .all(|robot| robot.is_round() && 2.0 * robot.radius < grid.cell)
        };
        let is_taken_whole = self.general.method == "ga"
            || walls.grid.as_ref().is_some_and(fits_cells)
            || robots.len() > MOST_BY_PRIORITY;
        (is_live || !is_taken_whole).then_some(FEWEST.max(robots.len() / 2))
    }
}

/// Finds a schedule that is safe and cannot deadlock, or says why there is none.
/// `imported` is another solver's plan, to be executed as it is.
pub fn coordinate(
    problem: &Problem,
    settings: &Settings,
    imported: Option<&CellPlan>,
) -> Result<Solution, NoSchedule> {
    let methods = Methods {
        problem: &Problem {
            clearance: settings.general.clearance,
            ..*problem
        },
        settings,
    };
    let solution = match imported {
        Some(plan) => methods.execute(plan)?,
        None => methods.solve()?,
    };
    match executor::find_deadlock(&solution.schedule, &[]) {
        Some(deadlock) => Err(problem.refusal(
            &deadlock.agents,
            deadlock.at,
            "would wait for each other for ever",
        )),
        None => Ok(solution),
    }
}

type Answer = Result<Solution, NoSchedule>;

struct Methods<'a> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
}

impl Methods<'_> {
    fn has_cars(&self) -> bool {
        self.problem
            .trips
            .iter()
            .any(|trip| trip.robot.drive == Drive::Car)
    }

    /// Whether the circles round the robots are their true bodies, or are meant to stand for them.
    fn are_discs(&self) -> bool {
        let is_by_points = self.settings.ga.by_edges() && !self.has_cars();
        is_by_points || self.problem.trips.iter().all(|trip| trip.robot.is_round())
    }

    fn suits_ga(&self) -> bool {
        let goals: usize = self.problem.trips.iter().map(|trip| trip.goals.len()).sum();
        self.problem.trips.len() <= GA_ROBOTS && goals <= GA_GOALS
    }

    fn execute(&self, plan: &CellPlan) -> Answer {
        if self.has_cars() {
            return Err(NoSchedule::for_all("a car cannot follow a plan on cells"));
        }
        self.as_circles(plan)
    }

    fn solve(&self) -> Answer {
        let ga = &self.settings.ga;
        match self.settings.general.method {
            "none" if self.are_discs() && !self.problem.is_live => {
                ga::shortest_routes(self.problem, ga)
            }
            "none" => priority::quickest_routes(self.problem),
            _ if self.problem.is_live => self.by_fleet(),
            "ga" => self.by_ga(usize::MAX),
            "auto" if self.suits_ga() => self
                .by_ga(AUTO_GA_WORK)
                .or_else(|first| self.by_fleet().map_err(|second| first.and(second))),
            "auto" => self.by_fleet().or_else(|first| match first.is_no_way {
                true => Err(first),
                false => self.by_ga(AUTO_GA_WORK).map_err(|second| first.and(second)),
            }),
            _ => self.by_fleet(),
        }
    }

    fn by_ga(&self, most_work: usize) -> Answer {
        let settings = &self.settings.ga;
        let ga = |is_for_bodies| ga::Ga {
            settings,
            most_work,
            is_for_bodies,
        };
        let on_links = || self.as_circles(ga(false));
        let on_legs = || self.as_bodies(ga(true));
        if !self.are_discs() {
            return on_legs().or_else(|refusal| self.unless_hopeless(refusal, on_links));
        }
        // On the link graph, a robot that has no goal cannot step aside.
        let is_anyone_idle = self.problem.trips.iter().any(|trip| trip.goals.is_empty());
        on_links().or_else(|refusal| match is_anyone_idle && !settings.by_edges() {
            true => self.unless_hopeless(refusal, on_legs),
            false => Err(refusal),
        })
    }

    /// Planning by priority gives the quicker routes. LaCAM copes with large and dense fleets, and with puzzles.
    fn by_fleet(&self) -> Answer {
        let by_lacam = || self.as_circles(lacam::Lacam(&self.settings.fleet));
        let by_priority = || self.as_bodies(priority::Prioritised);

        let count = self.problem.trips.len();
        let is_on_cells =
            || self.are_discs() && !self.problem.is_live && lacam::is_on_cells(self.problem);
        let is_priority_first = count <= MOST_BY_PRIORITY && !is_on_cells();
        if is_priority_first || self.has_cars() {
            return by_priority().or_else(|refusal| {
                match self.are_discs() && !self.problem.is_live {
                    // LaCAM's search is complete, so its refusal says more.
                    true => by_lacam(),
                    false => self.unless_hopeless(refusal, by_lacam),
                }
            });
        }
        by_lacam().or_else(|refusal| {
            let may_be_an_obstacle = refusal.is_no_way && !self.problem.obstacles.is_empty();
            let is_final = self.are_discs()
                && (!self.problem.is_live || may_be_an_obstacle || count > MOST_DISCS_BY_PRIORITY);
            if is_final {
                Err(refusal)
            } else {
                by_priority()
            }
        })
    }

    /// Tries another method, and keeps to the first refusal if that fails too.
    fn unless_hopeless(&self, refusal: NoSchedule, other: impl Fn() -> Answer) -> Answer {
        let is_walled_off = refusal.is_no_way && (self.problem.is_live || !self.are_discs());
        if is_walled_off || self.has_cars() {
            return Err(refusal);
        }
        other().map_err(|_| refusal)
    }

    fn as_bodies(&self, mut solver: impl Solver) -> Answer {
        solver.solve(
            &self
                .problem
                .with_margin_for_bodies(self.settings.general.margin)?,
        )
    }

    /// The solvers for discs know only walls, so the obstacles become walls for them.
    fn as_circles(&self, mut solver: impl Solver) -> Answer {
        let problem = self.problem.with_margin(self.settings.general.margin)?;
        if problem.obstacles.is_empty() {
            return solver.solve(&problem);
        }
        let walls = problem
            .walls
            .with(problem.obstacles.iter().map(Convex::shape));
        solver.solve(&Problem {
            walls: &walls,
            obstacles: &[],
            ..problem
        })
    }
}
