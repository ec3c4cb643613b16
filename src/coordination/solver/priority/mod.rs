//! The fleet solver for small fleets, true bodies and cars: manoeuvres for one robot at a time, timed in the safe intervals that the
//! others leave.
//!
//! | Step | File |
//! | --- | --- |
//! | One robot's legs, and their pieces | `router`, `candidate` |
//! | The earliest timing among the others | `timetable` |
//! | A first plan, in which robots make way | `first_plan`, `refuge` |
//! | Detours and other priorities that save time | `improvement` |

mod candidate;
mod first_plan;
mod improvement;
mod refuge;
mod router;
#[cfg(test)]
mod tests;
mod timetable;

pub use candidate::Legs;
pub use router::Router;

use crate::{
    coordination::{
        execution::schedule::Schedule,
        insight::Insight,
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        solution::{PlanCosts, Solution, SolverKind},
    },
    geometry::{Convex, Vec2, least_by},
    random::{self, Purpose},
};
use candidate::Candidate;
use rayon::prelude::*;
use std::sync::Arc;
use timetable::Timetable;

pub struct Plan<'a> {
    /// For each agent, with all the routes that were found for it.
    pub routers: Vec<Router<'a>>,
    pub timetable: Timetable,
    /// The sum of the arrival times after each round of improvement.
    history: Vec<f64>,
}

pub struct Prioritised;

impl super::Solver for Prioritised {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        solve(problem)
    }
}

fn solve(problem: &Problem) -> Result<Solution, NoSchedule> {
    let plan = plan(problem)?;
    Ok(Solution {
        costs: Some(costs_in_steps(problem, &plan)),
        ..Solution::new(
            SolverKind::Priority,
            plan.timetable.schedule(problem)?,
            Insight {
                history: plan.history,
                ..Insight::default()
            },
        )
    })
}

pub fn plan<'a>(problem: &'a Problem) -> Result<Plan<'a>, NoSchedule> {
    let mut routers = routers(problem);
    candidates_alone(problem, &mut routers)?;
    let mut rng = random::stream(problem.seed, Purpose::Fleet, 0);
    let mut timetable = first_plan::find(problem, &mut routers, &mut rng)?;
    let history = improvement::improve(problem, &mut routers, &mut timetable, &mut rng);
    Ok(Plan {
        routers,
        timetable,
        history,
    })
}

/// Everybody's quickest route, and no order of passage.
pub fn quickest_routes(problem: &Problem) -> Result<Solution, NoSchedule> {
    let candidates = candidates_alone(problem, &mut routers(problem))?;
    let schedule = Schedule {
        routes: candidates
            .iter()
            .map(|candidate| Arc::new(candidate.trajectory.route.clone()))
            .collect(),
        precedences: vec![Vec::new(); candidates.len()],
    };
    Ok(Solution::new(
        SolverKind::Uncoordinated,
        schedule,
        Insight::default(),
    ))
}

fn routers<'a>(problem: &'a Problem) -> Vec<Router<'a>> {
    problem
        .agents()
        .map(|agent| Router::new(problem, agent))
        .collect()
}

/// Each robot's trip as if it had the floor to itself.
fn candidates_alone(
    problem: &Problem,
    routers: &mut [Router],
) -> Result<Vec<Candidate>, NoSchedule> {
    problem.progress.report("searching for manoeuvres", 0.0);
    let found: Vec<_> = routers.par_iter_mut().map(Router::alone).collect();
    let refusals = AgentId::number(&found)
        .filter_map(|(agent, candidate)| Some(problem.no_way(agent, *candidate.as_ref().err()?)));
    NoSchedule::for_each_of(refusals)?;
    Ok(found.into_iter().flatten().collect())
}

/// An obstacle that is in the way of an agent that has no way round them. `None` if the walls alone leave it none.
pub fn obstacle_in_the_way(problem: &Problem, agent: AgentId) -> Option<Vec2> {
    let among_walls = Problem {
        obstacles: &[],
        ..*problem
    };
    let candidate = Router::new(&among_walls, agent).alone().ok()?;
    let gap = |obstacle: &&Convex| {
        candidate
            .trajectory
            .sweeps
            .iter()
            .map(|sweep| sweep.gap(obstacle))
            .fold(f64::INFINITY, f64::min)
    };
    least_by(problem.obstacles, gap).map(Convex::centre)
}

/// A step is the time that a robot takes at full speed for a body's length, as on a grid that just fits it.
fn costs_in_steps(problem: &Problem, plan: &Plan) -> PlanCosts {
    let mut costs = PlanCosts::default();
    for (agent, router) in AgentId::number(&plan.routers) {
        let step = router.vehicle.length() / problem.trips[agent].robot.max_speed;
        let arrival = (plan.timetable.reservations[agent].arrival() / step).round() as usize;
        costs.sum_of_costs += arrival;
        costs.lower_bound +=
            arrival.min((router.quickest().trajectory.seconds() / step).round() as usize);
        costs.makespan = costs.makespan.max(arrival);
    }
    costs
}
