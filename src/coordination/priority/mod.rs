//! The fleet solver for small fleets, true bodies and cars: manoeuvres for one robot at a time, timed in the safe intervals that the
//! others leave.
//!
//! | Step | File |
//! | --- | --- |
//! | One robot's legs, and their pieces | `router`, `course` |
//! | The earliest timing among the others | `timetable` |
//! | A first plan, in which robots make way | `first_plan`, `refuge` |
//! | Detours and other priorities that save time | `improvement` |

mod course;
mod first_plan;
mod improvement;
mod refuge;
mod router;
mod timetable;

pub use course::{Leg, Legs, lay_out};
pub use router::Router;

use super::{
    insight::Insight,
    problem::{AgentId, NoSchedule, Problem},
    schedule::Schedule,
    solution::{PlanCosts, Solution, SolverKind},
};
use crate::{
    geometry::{Convex, Vec2, least_by},
    random::{self, Purpose},
};
use course::Course;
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

pub fn solve(problem: &Problem) -> Result<Solution, NoSchedule> {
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
    courses_alone(problem, &mut routers)?;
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
    let courses = courses_alone(problem, &mut routers(problem))?;
    let schedule = Schedule {
        routes: Arc::new(
            courses
                .iter()
                .map(|course| course.track.route.clone())
                .collect(),
        ),
        precedences: vec![Vec::new(); courses.len()],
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
fn courses_alone(problem: &Problem, routers: &mut [Router]) -> Result<Vec<Course>, NoSchedule> {
    problem.progress.report("searching for manoeuvres", 0.0);
    let found: Vec<_> = routers.par_iter_mut().map(Router::alone).collect();
    let refusals = AgentId::number(&found)
        .filter_map(|(agent, course)| Some(problem.no_way(agent, *course.as_ref().err()?)));
    NoSchedule::for_each_of(refusals)?;
    Ok(found.into_iter().flatten().collect())
}

/// An obstacle that is in the way of an agent that has no way round them. `None` if the walls alone leave it none.
pub fn obstacle_in_the_way(problem: &Problem, agent: AgentId) -> Option<Vec2> {
    let among_walls = Problem {
        obstacles: &[],
        ..*problem
    };
    let course = Router::new(&among_walls, agent).alone().ok()?;
    let gap = |obstacle: &&Convex| {
        course
            .track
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
        let arrival = (plan.timetable.bookings[agent].arrival() / step).round() as usize;
        costs.sum_of_costs += arrival;
        costs.lower_bound +=
            arrival.min((router.quickest().track.seconds() / step).round() as usize);
        costs.makespan = costs.makespan.max(arrival);
    }
    costs
}
