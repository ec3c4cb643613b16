//! Carries a schedule out by order of passage, never by the clock. A late robot delays others and hits nobody.

use super::schedule::{Precedence, Schedule};
use crate::{
    coordination::problem::AgentId,
    geometry::{Mark, Pose, Route, Vec2},
};

/// A robot that stops at a mark may stand this far short of it, in metres. The margin between bodies covers that.
const SHORT: f64 = 0.002;

/// The coordinator's word to a scheduled robot.
#[derive(Debug, Clone, Copy)]
pub struct Permit<'a> {
    pub route: &'a Route,
    pub mark: Mark,
    /// The distance along the route that the robot must be able to stop by.
    pub limit: f64,
}

#[derive(Debug)]
pub struct Executor {
    runners: Vec<Runner>,
}

/// All that a tick needs of one agent, kept together so that a large fleet stays in the cache.
#[derive(Debug)]
struct Runner {
    mark: Mark,
    /// The route's length.
    end: f64,
    /// The first of its precedences that is not yet met.
    barrier: Option<Precedence>,
    /// How many are met.
    met: usize,
}

impl Runner {
    fn limit(&self) -> f64 {
        self.barrier
            .map_or(self.end, |barrier| barrier.at.min(self.end))
    }
}

impl Executor {
    pub fn new(schedule: &Schedule) -> Self {
        let runners =
            schedule
                .routes
                .iter()
                .zip(&schedule.precedences)
                .map(|(route, precedences)| Runner {
                    mark: Mark::default(),
                    end: route.length(),
                    barrier: precedences.first().copied(),
                    met: 0,
                });
        Self {
            runners: runners.collect(),
        }
    }

    /// For agents that are on their way already.
    pub fn resumed(schedule: &Schedule, marks: &[Mark]) -> Self {
        let mut executor = Self::new(schedule);
        for (runner, mark) in executor.runners.iter_mut().zip(marks) {
            runner.mark = *mark;
        }
        executor.release(schedule);
        executor
    }

    /// Those of an agent's precedences that are not known to be met.
    pub fn open<'a>(
        &self,
        schedule: &'a Schedule,
        agent: AgentId,
    ) -> impl Iterator<Item = &'a Precedence> {
        let later = &schedule.precedences[agent][self.runners[agent].met..];
        later.iter().filter(|precedence| !self.is_met(precedence))
    }

    /// Takes an agent's word for where it is, and for how many of its trip's goals it has reached.
    pub fn report(
        &mut self,
        schedule: &Schedule,
        agent: AgentId,
        pose: Pose,
        goals_reached: usize,
    ) {
        let runner = &mut self.runners[agent];
        runner.mark = schedule.routes[agent].advance(runner.mark, pose, goals_reached);
    }

    /// Lifts the precedences that the reports have met.
    pub fn release(&mut self, schedule: &Schedule) {
        for agent in AgentId::first(self.runners.len()) {
            self.release_one(schedule, agent);
        }
    }

    #[inline]
    fn release_one(&mut self, schedule: &Schedule, agent: AgentId) {
        while self.runners[agent]
            .barrier
            .is_some_and(|barrier| self.is_met(&barrier))
        {
            let runner = &mut self.runners[agent];
            runner.met += 1;
            runner.barrier = schedule.precedences[agent].get(runner.met).copied();
        }
    }

    /// Whether it waits for a robot whose route ends in its way.
    fn is_cut_off(&self, agent: AgentId) -> bool {
        self.runners[agent]
            .barrier
            .is_some_and(|barrier| barrier.passed.is_infinite())
    }

    fn is_met(&self, precedence: &Precedence) -> bool {
        self.runners[precedence.other].mark.distance >= precedence.passed - SHORT
    }

    #[inline]
    pub fn mark(&self, agent: AgentId) -> Mark {
        self.runners[agent].mark
    }

    /// The distance along its route that the agent may reach.
    #[inline]
    pub fn limit(&self, agent: AgentId) -> f64 {
        self.runners[agent].limit()
    }

    /// The agent that this one stands and waits for.
    #[inline]
    pub fn waits_for(&self, agent: AgentId) -> Option<AgentId> {
        let runner = &self.runners[agent];
        let barrier = runner.barrier?;
        (runner.mark.distance >= barrier.at - SHORT).then_some(barrier.other)
    }

    /// `agent`, the one that it waits for, and so on, up to one that waits for nobody or to a repeat.
    fn chain(&self, mut agent: AgentId) -> Vec<AgentId> {
        let mut chain = vec![agent];
        while let Some(next) = self.waits_for(agent)
            && !chain.contains(&next)
            && !self.is_cut_off(agent)
        {
            chain.push(next);
            agent = next;
        }
        chain
    }
}

/// Agents that would wait for each other for ever, and where the first of them would stand.
#[derive(Debug, PartialEq)]
pub struct Deadlock {
    pub agents: Vec<AgentId>,
    pub at: Vec2,
}

/// Plays the schedule with agents that take no time, from these marks or else from their starts.
pub fn find_deadlock(schedule: &Schedule, marks: &[Mark]) -> Option<Deadlock> {
    let mut executor = Executor::resumed(schedule, marks);
    // For each agent, those that wait for it to get on.
    let mut waiting = vec![Vec::new(); executor.runners.len()];
    let mut movable: Vec<_> = AgentId::first(executor.runners.len()).collect();
    while let Some(agent) = movable.pop() {
        executor.release_one(schedule, agent);
        let runner = &mut executor.runners[agent];
        if runner.limit() > runner.mark.distance {
            runner.mark.distance = runner.limit();
            movable.append(&mut waiting[agent]);
        }
        if let Some(barrier) = runner.barrier {
            waiting[barrier.other].push(agent);
        }
    }

    // To wait for a robot that has halted is no cycle, since that may be given a new route.
    let is_in_a_cycle = |agent: &AgentId| {
        let last = executor.chain(*agent).pop();
        last.is_some_and(|last| executor.waits_for(last).is_some() && !executor.is_cut_off(last))
    };
    let blocked = AgentId::first(executor.runners.len()).find(is_in_a_cycle)?;
    Some(Deadlock {
        agents: executor.chain(blocked),
        at: schedule.routes[blocked].pose(executor.limit(blocked)).at,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{geometry::Corner, testing::room};

    const A: AgentId = AgentId::new(0);
    const B: AgentId = AgentId::new(1);

    /// Two routes side by side. At 2 m, A waits for B to pass 3 m, and B waits for A to pass `passed`.
    fn schedule(passed: f64) -> Schedule {
        let route = |y: f64| {
            let corners = [0.0, 5.0].map(|x| Corner::sharp(Vec2::new(x, y)));
            Route::rounded(&corners, &[], &room(Vec::new()), 0.3, 0.0)
        };
        Schedule {
            routes: vec![route(0.0).into(), route(1.0).into()],
            precedences: vec![
                vec![Precedence {
                    at: 2.0,
                    other: B,
                    passed: 3.0,
                }],
                vec![Precedence {
                    at: 2.0,
                    other: A,
                    passed,
                }],
            ],
        }
    }

    #[test]
    fn a_cycle_of_waits_is_found_and_a_chain_is_not() {
        let deadlock = Deadlock {
            agents: vec![A, B],
            at: Vec2::new(2.0, 0.0),
        };
        assert_eq!(find_deadlock(&schedule(3.0), &[]), Some(deadlock));
        assert_eq!(find_deadlock(&schedule(2.0), &[]), None);
    }

    #[test]
    fn a_robot_is_released_once_the_other_has_passed() {
        let schedule = schedule(0.0);
        let mut executor = Executor::new(&schedule);
        assert_eq!(executor.limit(A), 2.0);

        executor.report(&schedule, B, schedule.routes[B].pose(4.0), 0);
        executor.release(&schedule);
        assert_eq!((executor.limit(A), executor.limit(B)), (5.0, 5.0));
    }
}
