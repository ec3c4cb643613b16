//! Carries a schedule out by order of passage, never by the clock. A late robot delays others and hits nobody.

use super::{Schedule, schedule::Precedence};
use crate::{geometry::Vec2, planner::Permit};

/// A robot that stops at a mark may stand this far short of it. The margin between bodies covers that.
const SHORT: f64 = 0.002;

#[derive(Debug)]
pub struct Executor {
    progress: Vec<f64>,
    /// For each robot, the first of its precedences that is not yet met.
    pending: Vec<usize>,
}

impl Executor {
    pub fn new(schedule: &Schedule) -> Self {
        Self { progress: vec![0.0; schedule.routes.len()], pending: vec![0; schedule.routes.len()] }
    }

    /// Takes a robot's word for where it is.
    pub fn report(&mut self, schedule: &Schedule, robot: usize, at: Vec2) {
        self.progress[robot] = schedule.routes[robot].advance(self.progress[robot], at);
    }

    /// Lifts the precedences that the reports have met.
    pub fn release(&mut self, schedule: &Schedule) {
        for robot in 0..self.pending.len() {
            while self.barrier(schedule, robot).is_some_and(|next| self.progress[next.other] >= next.passed - SHORT) {
                self.pending[robot] += 1;
            }
        }
    }

    fn barrier<'a>(&self, schedule: &'a Schedule, robot: usize) -> Option<&'a Precedence> {
        schedule.precedences[robot].get(self.pending[robot])
    }

    pub fn permit<'a>(&self, schedule: &'a Schedule, robot: usize) -> Permit<'a> {
        let route = &schedule.routes[robot];
        let limit = self.barrier(schedule, robot).map_or(route.length(), |barrier| barrier.at);
        Permit { route, progress: self.progress[robot], limit }
    }

    /// The robot that this one stands and waits for.
    pub fn waits_for(&self, schedule: &Schedule, robot: usize) -> Option<usize> {
        self.barrier(schedule, robot).filter(|next| self.progress[robot] >= next.at - SHORT).map(|next| next.other)
    }

    /// `robot`, the one that it waits for, and so on, up to one that waits for nobody or to a repeat.
    pub fn chain(&self, schedule: &Schedule, robot: usize) -> Vec<usize> {
        let mut chain = vec![robot];
        while let Some(next) = self.waits_for(schedule, chain[chain.len() - 1]).filter(|next| !chain.contains(next)) {
            chain.push(next);
        }
        chain
    }

    pub fn is_finished(&self, schedule: &Schedule, robot: usize) -> bool {
        self.progress[robot] >= schedule.routes[robot].length()
    }
}

/// Plays the schedule with robots that take no time. Gives the robots and the place of a cycle of waits, if any.
pub fn deadlock(schedule: &Schedule) -> Option<(Vec<usize>, Vec2)> {
    let (mut executor, robots) = (Executor::new(schedule), 0..schedule.routes.len());
    loop {
        let before = executor.pending.clone();
        for robot in robots.clone() {
            executor.progress[robot] = executor.permit(schedule, robot).limit;
        }
        executor.release(schedule);
        if executor.pending == before {
            let robot = robots.clone().find(|robot| executor.barrier(schedule, *robot).is_some())?;
            return Some((executor.chain(schedule, robot), schedule.routes[robot].pose(executor.progress[robot]).at));
        }
    }
}
