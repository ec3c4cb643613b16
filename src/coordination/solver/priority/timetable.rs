//! When each robot is on each of its pieces, and the earliest timing of one more candidate among them.
//!
//! A robot holds a piece from when it enters it until it enters the next, and its last piece for good.

use super::candidate::Candidate;
use crate::{
    coordination::{
        execution::{precedence, schedule::Schedule},
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        reservation::trajectory::{Run, overlapping_runs},
        search::safe_intervals::{Interval, earliest_entries},
    },
    geometry::Convex,
};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Reservation {
    pub candidate: Candidate,
    /// When the robot enters each piece.
    enters: Vec<f64>,
}

impl Reservation {
    pub fn arrival(&self) -> f64 {
        self.enters[self.enters.len() - 1]
    }

    /// The time that it spends waiting.
    pub fn wait(&self) -> f64 {
        (self.arrival() - self.candidate.trajectory.seconds()).max(0.0)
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
    candidates: [usize; 2],
}

pub struct Timetable {
    /// For each agent.
    pub reservations: Vec<Reservation>,
    overlaps: FxHashMap<PairKey, Vec<Run>>,
    /// How many pieces and overlaps have been gone through.
    pub work: usize,
}

impl Timetable {
    /// Everybody stands where they are. `candidates` have no legs.
    pub fn standing(candidates: Vec<Candidate>) -> Self {
        let reservation = |candidate: Candidate| Reservation {
            enters: vec![0.0; candidate.trajectory.pieces.len()],
            candidate,
        };
        Self {
            reservations: candidates.into_iter().map(reservation).collect(),
            overlaps: FxHashMap::default(),
            work: 0,
        }
    }

    pub fn candidate(&self, agent: AgentId) -> &Candidate {
        &self.reservations[agent].candidate
    }

    /// The other robots where their candidates end.
    pub fn parked_besides(&self, agent: AgentId) -> Vec<Convex> {
        let others = AgentId::number(&self.reservations).filter(|(other, _)| *other != agent);
        others
            .map(|(_, reservation)| reservation.candidate.parked().clone())
            .collect()
    }

    /// What is minimised: the sum of the squared arrival times, so that the last to arrive counts most.
    pub fn cost(&self) -> f64 {
        self.reservations
            .iter()
            .map(|reservation| reservation.arrival().powi(2))
            .sum()
    }

    /// The GA's measure, in metres.
    pub fn cost_with_waits_at(&self, wait_weight: f64, problem: &Problem) -> f64 {
        let costs = self
            .reservations
            .iter()
            .zip(problem.trips)
            .map(|(reservation, trip)| {
                (reservation.candidate.trajectory.seconds() + wait_weight * reservation.wait())
                    * trip.robot.max_speed
            });
        costs.sum()
    }

    /// Where a candidate of `agent` overlaps the one that is booked for `other`.
    pub fn overlaps(&mut self, agent: AgentId, candidate: &Candidate, other: AgentId) -> &[Run] {
        let theirs = &self.reservations[other].candidate;
        let key = PairKey {
            agents: [agent, other],
            candidates: [candidate.number, theirs.number],
        };
        self.overlaps.entry(key).or_insert_with(|| {
            /// Finding an overlap takes as long as going through this many known ones.
            const FINDING: usize = 40;
            let runs = overlapping_runs(&candidate.trajectory, &theirs.trajectory);
            self.work += FINDING * runs.len();
            runs
        })
    }

    /// Books the candidate in place of the agent's present one, if it can be timed among all others.
    pub fn book(&mut self, agent: AgentId, candidate: &Candidate) -> bool {
        let Some(reservation) = self.time(agent, candidate, &[]) else {
            return false;
        };
        self.reservations[agent] = reservation;
        true
    }

    /// The earliest timing that keeps out of the way of all others but the `ignored`.
    pub fn time(
        &mut self,
        agent: AgentId,
        candidate: &Candidate,
        ignored: &[AgentId],
    ) -> Option<Reservation> {
        let mut held = vec![Vec::new(); candidate.trajectory.pieces.len()];
        self.work += held.len();
        for other in AgentId::first(self.reservations.len()) {
            if other == agent || ignored.contains(&other) {
                continue;
            }
            let runs = self.overlaps(agent, candidate, other).to_vec();
            self.work += runs.len();
            for run in runs {
                held[run.piece].push(self.reservations[other].holds(&run));
            }
        }
        Some(Reservation {
            enters: earliest_entries(&candidate.trajectory.durations, held)?,
            candidate: candidate.clone(),
        })
    }

    pub fn schedule(&self, problem: &Problem) -> Result<Schedule, NoSchedule> {
        let mut trajectories = Vec::new();
        let mut times = Vec::new();
        for Reservation { candidate, enters } in &self.reservations {
            let pieces = enters.iter().zip(&candidate.trajectory.durations);
            times.push(
                pieces
                    .map(|(entry, duration)| entry + duration / 2.0)
                    .collect(),
            );
            trajectories.push(&*candidate.trajectory);
        }
        precedence::schedule_trajectories(problem, &trajectories, &times)
    }
}
