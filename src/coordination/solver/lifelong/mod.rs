//! The solver for work that never ends. It keeps its plan between calls, and patches it as goals come, robots lag or
//! break down, and things get in the way.
//!
//! It has two inner loops. `grid` takes fleets of any density on the cells of a grid map, and `floor` any floor and body.

mod floor;
mod grid;
mod site;
#[cfg(test)]
mod tests;

pub use site::Site;

use super::Solver;
use crate::{
    coordination::{
        problem::Problem,
        refusal::NoSchedule,
        solution::{LeastCosts, Solution},
    },
    geometry::Vec2,
    manoeuvre::Path,
};
use floor::OnFloor;
use grid::OnGrid;

pub enum Lifelong {
    Grid(Box<OnGrid>),
    Floor(Box<OnFloor>),
}

impl Lifelong {
    /// Each agent drives its commitment, which ends where its trip starts. `None` unless the robots fit the cells of a
    /// grid map and the stations are on their centres.
    pub fn on_grid(
        problem: &Problem,
        site: &Site,
        commitments: &[Path],
        effort: usize,
    ) -> Option<Self> {
        let problem = problem.with_margin(problem.margin).ok()?;
        Some(Self::Grid(
            OnGrid::new(&problem, site, commitments, effort)?.into(),
        ))
    }

    pub fn on_floor(problem: &Problem, site: &Site, commitments: &[Path]) -> Self {
        let problem = problem
            .with_margin_for_bodies(problem.margin)
            .unwrap_or(*problem);
        Self::Floor(OnFloor::new(&problem, site, commitments).into())
    }

    /// The seconds after which it wants to be asked again.
    pub fn period(&self) -> f64 {
        match self {
            Self::Grid(solver) => solver.period(),
            Self::Floor(solver) => solver.period(),
        }
    }

    pub fn is_on_grid(&self) -> bool {
        matches!(self, Self::Grid(_))
    }

    /// About the metres from a point to a station; `None` if its roadmap has no way.
    pub fn distance(&self, from: Vec2, to: Vec2) -> Option<f64> {
        match self {
            Self::Grid(solver) => solver.distance(from, to),
            Self::Floor(solver) => solver.distance(from, to),
        }
    }

    /// What it would take on the grid for each robot to go from a start through a list of goals, with the map to itself.
    pub fn least_costs(&self, lists: &[(Vec2, &[Vec2])]) -> Option<LeastCosts> {
        match self {
            Self::Grid(solver) => solver.least_costs(lists),
            Self::Floor(_) => None,
        }
    }
}

impl Solver for Lifelong {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        match self {
            Self::Grid(solver) => solver.solve(problem),
            Self::Floor(solver) => solver.solve(problem),
        }
    }
}
