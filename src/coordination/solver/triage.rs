//! Keeps trouble local: a robot that no schedule can serve is left out, and the others are planned for.

use super::{
    methods::{Settings, coordinate},
    priority,
};
use crate::{
    coordination::{
        execution::schedule::{Precedence, Schedule},
        insight::Insight,
        problem::{AgentId, Problem, Trip},
        refusal::NoSchedule,
        solution::{CellPlan, Solution, SolverKind},
    },
    geometry::{Convex, Route, Vec2, least_by},
};
use std::sync::Arc;

/// After this many refusals that are no single robot's own, all are left out. Each may have taken seconds.
const MOST_JAMS: usize = 6;

/// Why an agent's route does not lead to any of its goals.
#[derive(Debug, Clone)]
pub struct Omission {
    pub agent: AgentId,
    pub reason: String,
    /// The obstacle that is to blame, if the agent may get on once that is gone.
    pub obstacle: Option<Vec2>,
    /// Whether it is held up by other agents, and so might not be at another time.
    pub is_jam: bool,
}

pub struct PartialSolution {
    /// It has a route for every agent.
    pub solution: Solution,
    /// False if no method found anything, so that nobody moves.
    pub has_method: bool,
    pub omissions: Vec<Omission>,
}

pub fn schedule_those_that_can(
    problem: &Problem,
    settings: &Settings,
    imported: Option<&CellPlan>,
) -> PartialSolution {
    let mut triage = Triage {
        problem,
        trips: problem.trips.to_vec(),
        is_fixed: vec![false; problem.trips.len()],
        omissions: Vec::new(),
        jams: 0,
    };
    loop {
        let members: Vec<_> = problem
            .agents()
            .filter(|agent| !triage.is_fixed[*agent])
            .collect();
        let trips: Vec<_> = members
            .iter()
            .map(|agent| triage.trips[*agent].clone())
            .collect();
        let is_anything_left =
            trips.iter().any(|trip| !trip.goals.is_empty()) || triage.omissions.is_empty();
        if members.is_empty() || !is_anything_left {
            let standstill = Solution::new(
                SolverKind::Uncoordinated,
                Schedule::default(),
                Insight::default(),
            );
            return triage.finish(standstill, &[]);
        }

        let obstacles = triage.obstacles();
        let part = Problem {
            trips: &trips,
            obstacles: &obstacles,
            ..*problem
        };
        match coordinate(&part, settings, imported) {
            Ok(solution) => return triage.finish(solution, &members),
            Err(refusal) if imported.is_some() => triage.leave_out(&members, &refusal, None),
            Err(refusal) => triage.note(&part, &members, refusal),
        }
    }
}

struct Triage<'a> {
    problem: &'a Problem<'a>,
    /// What is still asked of each agent.
    trips: Vec<Trip>,
    /// For each agent, whether it cannot even make way, and so is an obstacle.
    is_fixed: Vec<bool>,
    omissions: Vec<Omission>,
    jams: usize,
}

impl Triage<'_> {
    fn obstacles(&self) -> Vec<Convex> {
        let fixed = self
            .trips
            .iter()
            .zip(&self.is_fixed)
            .filter(|(_, is_fixed)| **is_fixed);
        let bodies = fixed.map(|(trip, _)| trip.robot.body().placed(trip.start));
        self.problem
            .obstacles
            .iter()
            .cloned()
            .chain(bodies)
            .collect()
    }

    /// Asks less of the agents that a refusal of `part` is about. `members` are its agents in the whole problem.
    fn note(&mut self, part: &Problem, members: &[AgentId], mut refusal: NoSchedule) {
        if refusal.is_no_way {
            let further = std::mem::take(&mut refusal.further);
            for refusal in further.into_iter().chain([refusal]) {
                self.note_no_way(part, members[refusal.agents[0]], &refusal);
            }
            return;
        }

        self.jams += 1;
        let culprits: Vec<_> = if refusal.agents.is_empty() || self.jams > MOST_JAMS {
            members.to_vec()
        } else {
            refusal.agents.iter().map(|agent| members[*agent]).collect()
        };
        let nearest = least_by(self.problem.obstacles, |obstacle| {
            obstacle.distance(refusal.at)
        });
        self.leave_out(&culprits, &refusal, nearest.map(Convex::centre));
    }

    fn note_no_way(&mut self, part: &Problem, agent: AgentId, refusal: &NoSchedule) {
        let obstacle = (!part.obstacles.is_empty())
            .then(|| priority::obstacle_in_the_way(part, refusal.agents[0]))
            .flatten();
        let trip = &mut self.trips[agent];
        let goal = least_by(0..trip.goals.len(), |goal| {
            trip.goals[*goal].at.distance(refusal.at)
        });
        match goal {
            // The obstacle may be gone by the time that the goals before are done.
            Some(goal) if goal > 0 && obstacle.is_some() => {
                trip.goals.truncate(goal);
                trip.known_legs.truncate(goal);
            }
            _ => self.leave_out(&[agent], refusal, obstacle),
        }
    }

    /// Those that have goals lose them, and may still make way. If none has any, they are fixed.
    fn leave_out(&mut self, agents: &[AgentId], refusal: &NoSchedule, obstacle: Option<Vec2>) {
        let has_anyone_goals = agents
            .iter()
            .any(|agent| !self.trips[*agent].goals.is_empty());
        for &agent in agents {
            let trip = &mut self.trips[agent];
            self.is_fixed[agent] = !has_anyone_goals;
            if !trip.goals.is_empty() {
                trip.goals.clear();
                trip.known_legs.clear();
                self.omissions.push(Omission {
                    agent,
                    reason: refusal.reason.clone(),
                    obstacle,
                    is_jam: !refusal.is_no_way,
                });
            }
        }
    }

    /// Numbers the solution's agents as the whole problem does. Those that it lacks stay where they are.
    fn finish(self, mut solution: Solution, members: &[AgentId]) -> PartialSolution {
        if members.len() < self.trips.len() {
            let mut routes: Vec<_> = self
                .trips
                .iter()
                .map(|trip| Arc::new(Route::of(trip.start, [])))
                .collect();
            let mut precedences = vec![Vec::new(); routes.len()];
            for (member, agent) in AgentId::number(members) {
                routes[*agent] = solution.schedule.routes[member].clone();
                let own = solution.schedule.precedences[member].iter();
                precedences[*agent] = own
                    .map(|old| Precedence {
                        other: members[old.other],
                        ..*old
                    })
                    .collect();
            }
            solution = Solution::new(
                solution.solver,
                Schedule {
                    routes,
                    precedences,
                },
                Insight::default(),
            );
        }
        PartialSolution {
            solution,
            has_method: !members.is_empty(),
            omissions: self.omissions,
        }
    }
}
