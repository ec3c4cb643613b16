//! When each robot is on each of its pieces, and the earliest timing of one more course among them.
//!
//! A robot holds a piece from when it enters it until it enters the next, and its last piece for good.

use super::course::Course;
use crate::{
    coordination::{
        precedence,
        problem::{AgentId, NoSchedule, Problem},
        safe_intervals::{Interval, earliest_entries},
        schedule::Schedule,
        track::{Run, overlapping_runs},
    },
    geometry::Convex,
};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Booking {
    pub course: Course,
    /// When the robot enters each piece.
    enters: Vec<f64>,
}

impl Booking {
    pub fn arrival(&self) -> f64 {
        self.enters[self.enters.len() - 1]
    }

    /// The time that it spends waiting.
    pub fn wait(&self) -> f64 {
        (self.arrival() - self.course.track.seconds()).max(0.0)
    }

    fn holds(&self, run: &Run) -> Interval {
        Interval {
            from: self.enters[run.first],
            to: self
                .enters
                .get(run.last + 1)
                .copied()
                .unwrap_or(f64::INFINITY),
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
struct PairKey {
    agents: [AgentId; 2],
    courses: [usize; 2],
}

pub struct Timetable {
    /// For each agent.
    pub bookings: Vec<Booking>,
    overlaps: FxHashMap<PairKey, Vec<Run>>,
    /// How many pieces and overlaps have been gone through.
    pub work: usize,
}

impl Timetable {
    /// Everybody stands where they are. `courses` have no legs.
    pub fn standing(courses: Vec<Course>) -> Self {
        let booking = |course: Course| Booking {
            enters: vec![0.0; course.track.pieces.len()],
            course,
        };
        Self {
            bookings: courses.into_iter().map(booking).collect(),
            overlaps: FxHashMap::default(),
            work: 0,
        }
    }

    pub fn course(&self, agent: AgentId) -> &Course {
        &self.bookings[agent].course
    }

    /// The other robots where their courses end.
    pub fn parked_besides(&self, agent: AgentId) -> Vec<Convex> {
        let others = AgentId::number(&self.bookings).filter(|(other, _)| *other != agent);
        others
            .map(|(_, booking)| booking.course.parked().clone())
            .collect()
    }

    /// What is minimised: the sum of the squared arrival times, so that the last to arrive counts most.
    pub fn cost(&self) -> f64 {
        self.bookings
            .iter()
            .map(|booking| booking.arrival().powi(2))
            .sum()
    }

    /// The GA's measure, in metres.
    pub fn cost_with_waits_at(&self, wait_weight: f64, problem: &Problem) -> f64 {
        let costs = self
            .bookings
            .iter()
            .zip(problem.trips)
            .map(|(booking, trip)| {
                (booking.course.track.seconds() + wait_weight * booking.wait())
                    * trip.robot.max_speed
            });
        costs.sum()
    }

    /// Where a course of `agent` overlaps the one that is booked for `other`.
    pub fn overlaps(&mut self, agent: AgentId, course: &Course, other: AgentId) -> &[Run] {
        let theirs = &self.bookings[other].course;
        let key = PairKey {
            agents: [agent, other],
            courses: [course.number, theirs.number],
        };
        self.overlaps.entry(key).or_insert_with(|| {
            /// Finding an overlap takes as long as going through this many known ones.
            const FINDING: usize = 40;
            let runs = overlapping_runs(&course.track, &theirs.track);
            self.work += FINDING * runs.len();
            runs
        })
    }

    /// Books the course in place of the agent's present one, if it can be timed among all others.
    pub fn book(&mut self, agent: AgentId, course: &Course) -> bool {
        let Some(booking) = self.time(agent, course, &[]) else {
            return false;
        };
        self.bookings[agent] = booking;
        true
    }

    /// The earliest timing that keeps out of the way of all others but the `ignored`.
    pub fn time(
        &mut self,
        agent: AgentId,
        course: &Course,
        ignored: &[AgentId],
    ) -> Option<Booking> {
        let mut held = vec![Vec::new(); course.track.pieces.len()];
        self.work += held.len();
        for other in AgentId::first(self.bookings.len()) {
            if other == agent || ignored.contains(&other) {
                continue;
            }
            let runs = self.overlaps(agent, course, other).to_vec();
            self.work += runs.len();
            for run in runs {
                held[run.piece].push(self.bookings[other].holds(&run));
            }
        }
        Some(Booking {
            enters: earliest_entries(&course.track.durations, held)?,
            course: course.clone(),
        })
    }

    pub fn schedule(&self, problem: &Problem) -> Result<Schedule, NoSchedule> {
        let mut tracks = Vec::new();
        let mut times = Vec::new();
        for Booking { course, enters } in &self.bookings {
            let pieces = enters.iter().zip(&course.track.durations);
            times.push(
                pieces
                    .map(|(entry, duration)| entry + duration / 2.0)
                    .collect(),
            );
            tracks.push(&*course.track);
        }
        precedence::schedule_tracks(problem, &tracks, &times)
    }
}
