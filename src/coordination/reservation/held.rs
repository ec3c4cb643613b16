//! One robot's reservation: its trajectory, when it is expected on each piece, and whom it waits for.
//!
//! Times are in seconds from the present. They only guide the choice of an order; safety lies in the waits.

use super::trajectory::{LEAST_DURATION, Trajectory};
use crate::{
    coordination::{
        problem::AgentId,
        search::safe_intervals::{Interval, NEVER},
        state::AgentState,
    },
    geometry::{Convex, Mark, Motion, Route, Zones},
    robot::{RobotSpec, drive::route_accel},
};
use std::{cmp::Reverse, sync::Arc};

/// A robot that waits at the end of a piece may stand this many metres beyond it.
const OVERSHOOT: f64 = 0.002;

/// A trajectory that begins with the committed route, which its robot drives in any case.
pub struct Proposal {
    pub trajectory: Trajectory,
    /// The piece on which the robot stands at the end of the committed route.
    pub cut: usize,
    /// The piece on which it is done with its last stop, or else the last.
    pub done: usize,
}

/// A robot may enter `piece` once `other` has got to the beginning of its piece `until`.
#[derive(Debug, Clone, Copy)]
pub struct Wait {
    pub piece: u32,
    pub other: AgentId,
    pub until: u32,
}

pub struct Reservation {
    pub trajectory: Trajectory,
    pub route: Arc<Route>,
    /// When it enters each piece, from the present one on.
    pub enters: Vec<f64>,
    pub present: usize,
    /// The last piece that it could not stop before.
    pub bound: usize,
    done: usize,
    /// The seconds that are left on the present piece.
    pub left: f64,
    /// In the order of the pieces.
    pub waits: Vec<Wait>,
}

impl Reservation {
    pub fn new(proposal: Proposal, enters: Vec<f64>) -> Self {
        Self {
            route: Arc::new(proposal.trajectory.route.clone()),
            trajectory: proposal.trajectory,
            enters,
            present: 0,
            bound: proposal.cut,
            done: proposal.done,
            left: 0.0,
            waits: Vec::new(),
        }
    }

    pub fn last(&self) -> usize {
        self.enters.len() - 1
    }

    /// When it holds these pieces; `None` if it has passed them.
    #[inline]
    pub fn holds(&self, first: usize, last: usize) -> Option<Interval> {
        (last >= self.present).then(|| Interval {
            from: if first <= self.bound {
                0.0
            } else {
                self.enters[first]
            },
            to: self.enters.get(last + 1).copied().unwrap_or(f64::INFINITY),
        })
    }

    /// When it is done with its last stop, unless it is already.
    pub fn done(&self) -> Option<f64> {
        (self.done > self.present).then(|| self.enters[self.done])
    }

    /// The seconds that it will wait up to then.
    pub fn wait(&self) -> f64 {
        self.done().map_or(0.0, |done| {
            let driving: f64 = self.trajectory.durations[self.present + 1..self.done]
                .iter()
                .sum();
            done - self.left - driving
        })
    }

    /// Whether it has driven all that the table could not keep it from.
    pub fn is_at_its_bound(&self, mark: Mark) -> bool {
        mark.distance >= self.trajectory.pieces[self.bound].ends - OVERSHOOT
    }

    /// When it gets to the end of a piece, which it may have to wait at. `delay` is how long it will not move now.
    pub fn finishes(&self, piece: usize, delay: f64) -> f64 {
        match piece == self.present {
            true => self.left + delay,
            false => self.enters[piece] + self.trajectory.durations[piece],
        }
    }

    /// The earliest time from `time` on at which no closure keeps it from entering a piece.
    pub fn let_in(&self, piece: usize, mut time: f64, zones: &Zones, now: f64) -> f64 {
        for visit in self
            .trajectory
            .visits
            .iter()
            .filter(|visit| visit.pieces[0] == piece)
        {
            time = zones.all[visit.zone]
                .closed_until(now + time)
                .map_or(time, |opens| opens - now);
        }
        time
    }

    /// It drives on as before, but for the time that it was to stand at its stops.
    pub fn drop_stays(&mut self) {
        let Trajectory {
            pieces, durations, ..
        } = &mut self.trajectory;
        for stretch in &self.route.stretches {
            if matches!(stretch.motion, Motion::Stay(_)) {
                let middle = stretch.begins + stretch.length / 2.0;
                durations[pieces.partition_point(|piece| piece.ends < middle)] = LEAST_DURATION;
            }
        }
        self.done = 0;
    }

    /// Whether it waits, itself or through others, for a robot that does not move on.
    pub fn is_cut_off(&self) -> bool {
        self.enters[self.last()] >= NEVER / 2.0
    }

    /// Where it comes to stand for good.
    pub fn parked(&self) -> &Convex {
        let reached = self.enters[self.present + 1..].partition_point(|time| *time < NEVER / 2.0);
        &self.trajectory.sweeps[self.present + reached]
    }

    /// Where it stands for at least these seconds from now, if it does.
    pub fn standing_for(&self, seconds: f64) -> Option<&Convex> {
        let hold = self.holds(self.bound, self.bound)?;
        (hold.to >= seconds).then(|| &self.trajectory.sweeps[self.bound])
    }

    pub fn follow(&mut self, state: &AgentState, robot: &RobotSpec, dt: f64) {
        let pieces = &self.trajectory.pieces;
        let piece_at = |distance: f64| {
            let piece = pieces.partition_point(|piece| piece.ends < distance - OVERSHOOT);
            piece.min(pieces.len() - 1)
        };
        let distance = state.mark.distance;
        let speed = state.velocity.length();
        let braking = speed * speed / (2.0 * route_accel(robot)) + 2.0 * speed * dt;
        self.present = piece_at(distance);
        self.bound = piece_at((distance + braking).min(state.limit)).max(self.present);

        let length = pieces[self.present].ends - pieces[self.present.saturating_sub(1)].ends;
        let share_left = (pieces[self.present].ends - distance) / length.max(1e-9);
        self.left = self.trajectory.durations[self.present] * share_left.clamp(0.0, 1.0);
        // What it has dwelt comes off the stay, which is the next piece that takes any time.
        self.left -= state.dwelt.unwrap_or(0.0);
    }

    /// Takes waits for one other robot, which enters its pieces at these times.
    ///
    /// A robot that follows far behind needs no wait for each piece. One wait stands for many, as long as it uses up
    /// no more than half of the time between the two.
    pub fn add_waits(&mut self, mut waits: Vec<Wait>, theirs: &[f64]) {
        let passed = |wait: &Wait| {
            theirs
                .get(wait.until as usize)
                .copied()
                .unwrap_or(f64::INFINITY)
        };
        waits.sort_unstable_by_key(|wait| (wait.piece, Reverse(wait.until)));
        let mut latest = f64::NEG_INFINITY;
        let first = self.waits.len();
        for wait in waits {
            match self.waits[first..].last_mut() {
                Some(kept) if wait.until <= kept.until => {}
                Some(kept) if passed(&wait) < latest => kept.until = wait.until,
                _ => {
                    let entry = self.enters[wait.piece as usize];
                    latest = passed(&wait).midpoint(entry).min(entry).min(NEVER / 4.0);
                    latest = if entry < NEVER / 2.0 {
                        latest
                    } else {
                        f64::NEG_INFINITY
                    };
                    self.waits.push(wait);
                }
            }
        }
    }
}
