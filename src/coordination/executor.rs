//! Carries a schedule out by order of passage, never by the clock. A late robot delays others and hits nobody.

use super::{Schedule, schedule::Precedence};
use crate::{
    geometry::{Route, Station, Vec2},
    planner::Permit,
};

/// A robot that stops at a mark may stand this far short of it. The margin between bodies covers that.
const SHORT: f64 = 0.002;

#[derive(Debug)]
pub struct Executor(Vec<Runner>);

/// All that a tick needs of one robot, kept together so that a large fleet stays in the cache.
#[derive(Debug)]
struct Runner {
    station: Station,
    length: f64,
    /// The first of its precedences that is not yet met, and how many are met.
    barrier: Option<Precedence>,
    met: usize,
}

impl Runner {
    fn limit(&self) -> f64 {
        self.barrier.map_or(self.length, |barrier| barrier.at)
    }
}

impl Executor {
    pub fn new(schedule: &Schedule) -> Self {
        let runner = |(route, precedences): (&Route, &Vec<Precedence>)| Runner {
            station: Station::default(),
            length: route.length(),
            barrier: precedences.first().copied(),
            met: 0,
        };
        Self(
            schedule
                .routes
                .iter()
                .zip(&schedule.precedences)
                .map(runner)
                .collect(),
        )
    }

    /// Takes a robot's word for where it is.
    pub fn report(&mut self, schedule: &Schedule, robot: usize, at: Vec2) {
        self.0[robot].station = schedule.routes[robot].advance(self.0[robot].station, at);
    }

    /// Lifts the precedences that the reports have met. Says whether there were any.
    pub fn release(&mut self, schedule: &Schedule) -> bool {
        let mut has_lifted = false;
        for robot in 0..self.0.len() {
            while self.0[robot]
                .barrier
                .is_some_and(|next| self.0[next.other].station.distance >= next.passed - SHORT)
            {
                let runner = &mut self.0[robot];
                runner.met += 1;
                runner.barrier = schedule.precedences[robot].get(runner.met).copied();
                has_lifted = true;
            }
        }
        has_lifted
    }

    #[inline]
    pub fn permit<'a>(&self, schedule: &'a Schedule, robot: usize) -> Permit<'a> {
        Permit {
            route: &schedule.routes[robot],
            station: self.0[robot].station,
            limit: self.0[robot].limit(),
        }
    }

    /// The robot that this one stands and waits for.
    #[inline]
    pub fn waits_for(&self, robot: usize) -> Option<usize> {
        let runner = &self.0[robot];
        runner
            .barrier
            .filter(|next| runner.station.distance >= next.at - SHORT)
            .map(|next| next.other)
    }

    /// `robot`, the one that it waits for, and so on, up to one that waits for nobody or to a repeat.
    pub fn chain(&self, robot: usize) -> Vec<usize> {
        let mut chain = vec![robot];
        while let Some(next) = self
            .waits_for(chain[chain.len() - 1])
            .filter(|next| !chain.contains(next))
        {
            chain.push(next);
        }
        chain
    }

    #[inline]
    pub fn is_finished(&self, robot: usize) -> bool {
        self.0[robot].station.distance >= self.0[robot].length
    }
}

/// Plays the schedule with robots that take no time. Gives the robots and the place of a cycle of waits, if any.
pub fn deadlock(schedule: &Schedule) -> Option<(Vec<usize>, Vec2)> {
    let mut executor = Executor::new(schedule);
    loop {
        for runner in executor.0.iter_mut() {
            runner.station.distance = runner.limit();
        }
        if !executor.release(schedule) {
            let robot = executor
                .0
                .iter()
                .position(|runner| runner.barrier.is_some())?;
            return Some((
                executor.chain(robot),
                schedule.routes[robot].pose(executor.0[robot].limit()).at,
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Aabb, Corner, Walls};

    #[test]
    fn a_cycle_of_waits_is_found_and_a_chain_is_not() {
        let walls = Walls::new(Aabb::around(Vec2::ZERO, 9.0), None, Vec::new());
        let route = |y: f64| {
            Route::rounded(
                &[0.0, 5.0].map(|x| Corner {
                    at: Vec2::new(x, y),
                    slack: 0.0,
                }),
                &walls,
                0.3,
            )
        };
        let schedule = |passed: f64| Schedule {
            routes: vec![route(0.0), route(1.0)],
            precedences: vec![
                vec![Precedence {
                    at: 2.0,
                    other: 1,
                    passed: 3.0,
                }],
                vec![Precedence {
                    at: 2.0,
                    other: 0,
                    passed,
                }],
            ],
        };
        assert_eq!(
            deadlock(&schedule(3.0)),
            Some((vec![0, 1], Vec2::new(2.0, 0.0)))
        );
        assert_eq!(deadlock(&schedule(2.0)), None);
    }
}
