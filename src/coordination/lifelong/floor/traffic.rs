//! Every robot's track, when it is expected on each piece, and whom it waits for. One track can be replaced while the
//! others stay.
//!
//! Times are in seconds from the present. They only guide the choice of an order; safety lies in the waits.

use crate::{
    coordination::{
        lifelong::member::Member,
        problem::AgentId,
        safe_intervals::{Interval, earliest_entries},
        schedule::{Precedence, Schedule},
        track::{Run, Track, overlapping_runs},
    },
    geometry::Convex,
    robot::{RobotSpec, drive::route_accel},
};
use std::sync::Arc;

/// The time of what waits for a robot that does not move on. It is finite so that such waits keep their order.
pub const NEVER: f64 = 1e6;
/// A robot that waits at the end of a piece may stand this many metres beyond it.
const OVERSHOOT: f64 = 0.002;

/// A track that begins with a stem, which its robot drives in any case.
pub struct Proposal {
    pub track: Track,
    /// The piece on which the robot stands at the end of the stem.
    pub cut: usize,
    /// The piece on which it is done with its last stop, or else the last.
    pub done: usize,
}

/// A proposal among the others' tracks.
pub struct Timed {
    pub proposal: Proposal,
    enters: Vec<f64>,
    meetings: Vec<(AgentId, Run)>,
}

impl Timed {
    pub fn done(&self) -> f64 {
        self.enters[self.proposal.done]
    }

    /// The seconds that it waits up to then.
    pub fn wait(&self) -> f64 {
        self.done()
            - self.proposal.track.durations[..self.proposal.done]
                .iter()
                .sum::<f64>()
    }
}

/// A robot may enter `piece` once `other` has entered its piece `until`.
#[derive(Clone, Copy)]
struct Wait {
    piece: usize,
    other: AgentId,
    until: usize,
}

pub struct Booking {
    pub track: Track,
    /// When it enters each piece, from the present one on.
    pub enters: Vec<f64>,
    pub present: usize,
    /// The last piece that it could not stop before.
    bound: usize,
    done: usize,
    /// The seconds that are left on the present piece.
    left: f64,
    /// In the order of the pieces.
    waits: Vec<Wait>,
}

impl Booking {
    fn new(proposal: Proposal, enters: Vec<f64>) -> Self {
        Self {
            track: proposal.track,
            enters,
            present: 0,
            bound: proposal.cut,
            done: proposal.done,
            left: 0.0,
            waits: Vec::new(),
        }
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
            let driving: f64 = self.track.durations[self.present + 1..self.done]
                .iter()
                .sum();
            done - self.left - driving
        })
    }

    /// Whether it waits for a robot that does not move on.
    pub fn is_cut_off(&self) -> bool {
        self.enters[self.enters.len() - 1] >= NEVER
    }

    /// Where it comes to stand for good.
    pub fn parked(&self) -> &Convex {
        let reached = self.enters[self.present + 1..].partition_point(|time| *time < NEVER);
        &self.track.sweeps[self.present + reached]
    }

    /// Where it stands for at least these seconds from now, if it does.
    pub fn standing_for(&self, seconds: f64) -> Option<&Convex> {
        let hold = self.holds(self.bound, self.bound)?;
        (hold.to >= seconds).then(|| &self.track.sweeps[self.bound])
    }

    pub fn follow(&mut self, member: &Member, robot: &RobotSpec, dt: f64) {
        let pieces = &self.track.pieces;
        let piece_at = |distance: f64| {
            let piece = pieces.partition_point(|piece| piece.ends < distance - OVERSHOOT);
            piece.min(pieces.len() - 1)
        };
        let distance = member.mark.distance;
        let speed = member.velocity.length();
        let braking = speed * speed / (2.0 * route_accel(robot)) + 2.0 * speed * dt;
        self.present = piece_at(distance);
        self.bound = piece_at((distance + braking).min(member.limit)).max(self.present);

        let length = pieces[self.present].ends - pieces[self.present.saturating_sub(1)].ends;
        let share_left = (pieces[self.present].ends - distance) / length.max(1e-9);
        self.left = self.track.durations[self.present] * share_left.clamp(0.0, 1.0);
        // What it has dwelt comes off the stay, which is the next piece that takes any time.
        self.left -= member.dwelt.unwrap_or(0.0);
    }

    fn tidy_waits(&mut self) {
        self.waits
            .sort_by_key(|wait| (wait.other, wait.piece, std::cmp::Reverse(wait.until)));
        self.waits
            .dedup_by(|later, kept| later.other == kept.other && later.until <= kept.until);
        self.waits.sort_by_key(|wait| wait.piece);
    }
}

pub struct Traffic {
    /// For each agent.
    pub bookings: Vec<Booking>,
}

impl Traffic {
    pub fn standing(tracks: impl Iterator<Item = Proposal>) -> Self {
        let booking = |proposal: Proposal| {
            let enters = vec![0.0; proposal.track.pieces.len()];
            Booking::new(proposal, enters)
        };
        Self {
            bookings: tracks.map(booking).collect(),
        }
    }

    pub fn others(&self, agent: AgentId) -> impl Iterator<Item = (AgentId, &Booking)> {
        AgentId::number(&self.bookings).filter(move |(other, _)| *other != agent)
    }

    /// Plays the waits from where the robots are. `delays` are the seconds for which each will not move.
    pub fn retime(&mut self, delays: &[f64]) {
        // For each agent, its first piece that has no time yet, and the first wait that may be for that.
        let mut cursors = Vec::new();
        for booking in &mut self.bookings {
            booking.enters[..=booking.present].fill(0.0);
            let next_wait = booking
                .waits
                .partition_point(|wait| wait.piece <= booking.present);
            cursors.push((booking.present + 1, next_wait));
        }

        let mut has_got_on = true;
        while std::mem::take(&mut has_got_on) {
            for agent in AgentId::first(self.bookings.len()) {
                while let Some((time, next_wait)) = self.entry(agent, &cursors, delays[agent]) {
                    let piece = cursors[agent].0;
                    self.bookings[agent].enters[piece] = time;
                    cursors[agent] = (piece + 1, next_wait);
                    has_got_on = true;
                }
            }
        }
        for (booking, (piece, _)) in self.bookings.iter_mut().zip(cursors) {
            debug_assert_eq!(piece, booking.enters.len(), "waits have no cycle");
            booking.enters[piece..].fill(NEVER);
        }
    }

    /// When an agent enters the piece at its cursor, once that can be told.
    #[inline]
    fn entry(
        &self,
        agent: AgentId,
        cursors: &[(usize, usize)],
        delay: f64,
    ) -> Option<(f64, usize)> {
        let booking = &self.bookings[agent];
        let (piece, mut next_wait) = cursors[agent];
        if piece == booking.enters.len() {
            return None;
        }
        let mut time = match piece == booking.present + 1 {
            true => booking.left + delay,
            false => booking.enters[piece - 1] + booking.track.durations[piece - 1],
        };
        while let Some(wait) = booking
            .waits
            .get(next_wait)
            .filter(|wait| wait.piece == piece)
        {
            let awaited = match self.bookings[wait.other].enters.get(wait.until) {
                Some(_) if wait.until >= cursors[wait.other].0 => return None,
                Some(entry) if wait.until > self.bookings[wait.other].present => *entry,
                Some(_) => f64::NEG_INFINITY,
                None => NEVER,
            };
            time = time.max(awaited);
            next_wait += 1;
        }
        Some((time, next_wait))
    }

    /// Where a proposal overlaps what the others have yet to pass. Its stem is known to be clear of where they are.
    fn meetings(&self, agent: AgentId, proposal: &Proposal) -> Vec<(AgentId, Run)> {
        let mut meetings = Vec::new();
        for (other, theirs) in self.others(agent) {
            for mut run in overlapping_runs(&proposal.track, &theirs.track) {
                if run.piece <= proposal.cut {
                    run.first = run.first.max(theirs.bound + 1);
                }
                let is_for_good = run.last + 1 == theirs.enters.len();
                let is_where_it_stands =
                    run.piece <= proposal.cut && is_for_good && theirs.enters[run.last] <= 0.0;
                if run.last >= run.first.max(theirs.present) && !is_where_it_stands {
                    meetings.push((other, run));
                }
            }
        }
        meetings
    }

    /// When the first of the others needs the place at which a proposal's stem ends.
    pub fn deadline(&self, agent: AgentId, stem: &Proposal) -> f64 {
        let meetings = self.meetings(agent, stem).into_iter();
        let at_the_cut = meetings.filter(|(_, run)| run.piece == stem.cut);
        let times = at_the_cut.map(|(other, run)| self.bookings[other].enters[run.first]);
        times.fold(f64::INFINITY, f64::min)
    }

    /// The earliest timing among the others, or else the first of their pieces that is in its way.
    pub fn time(
        &self,
        agent: AgentId,
        proposal: Proposal,
    ) -> (Option<Timed>, Option<(AgentId, Run)>) {
        let meetings = self.meetings(agent, &proposal);
        let durations = &proposal.track.durations;
        let mut unhindered = vec![0.0];
        for duration in durations {
            unhindered.push(unhindered[unhindered.len() - 1] + duration);
        }

        let mut held = vec![Vec::new(); durations.len() - proposal.cut];
        let mut clash: Option<(AgentId, Run)> = None;
        for (other, run) in meetings.iter().filter(|(_, run)| run.piece >= proposal.cut) {
            let Some(mut hold) = self.bookings[*other].holds(run.first, run.last) else {
                continue;
            };
            let is_last = run.piece + 1 == durations.len();
            let clashes = hold.to > unhindered[run.piece]
                && (is_last || hold.from < unhindered[run.piece + 1]);
            if clashes && clash.is_none_or(|(_, first)| run.piece < first.piece) {
                clash = Some((*other, *run));
            }
            // The others wait for the stem in any case, so its own time is counted from there.
            hold.from -= unhindered[proposal.cut];
            hold.to -= unhindered[proposal.cut];
            held[run.piece - proposal.cut].push(hold);
        }

        let entries = earliest_entries(&durations[proposal.cut..], held);
        let timed = entries.map(|entries| {
            let mut enters = unhindered[..proposal.cut].to_vec();
            enters.extend(entries.iter().map(|entry| entry + unhindered[proposal.cut]));
            Timed {
                proposal,
                enters,
                meetings,
            }
        });
        (
            timed.filter(|timed| timed.enters[timed.enters.len() - 1] < NEVER / 2.0),
            clash,
        )
    }

    /// A stem alone. Whoever needs the place where it ends waits until the agent has a new track.
    pub fn halted(&self, agent: AgentId, mut stem: Proposal) -> Timed {
        stem.cut = stem.track.pieces.len() - 1;
        Timed {
            enters: vec![0.0; stem.cut + 1],
            meetings: self.meetings(agent, &stem),
            proposal: stem,
        }
    }

    pub fn book(&mut self, agent: AgentId, timed: Timed) {
        for booking in &mut self.bookings {
            booking.waits.retain(|wait| wait.other != agent);
        }
        let cut = timed.proposal.cut;
        let mut own = Booking::new(timed.proposal, timed.enters);
        let mut changed = Vec::new();
        for (other, run) in timed.meetings {
            let theirs = &mut self.bookings[other];
            let goes_first = run.piece <= cut
                || theirs
                    .holds(run.first, run.last)
                    .is_some_and(|hold| own.enters[run.piece] < hold.from);
            if goes_first {
                theirs.waits.push(Wait {
                    piece: run.first,
                    other: agent,
                    until: run.piece + 1,
                });
                changed.push(other);
            } else {
                own.waits.push(Wait {
                    piece: run.piece,
                    other,
                    until: run.last + 1,
                });
            }
        }

        changed.dedup();
        for other in changed {
            self.bookings[other].tidy_waits();
        }
        own.tidy_waits();
        self.bookings[agent] = own;
    }

    pub fn schedule(&self) -> Schedule {
        let precedences = |booking: &Booking| {
            let precedence = |wait: &Wait| {
                let theirs = &self.bookings[wait.other].track.pieces;
                let is_left = wait.until < theirs.len();
                Precedence {
                    at: booking.track.pieces[wait.piece - 1].ends,
                    other: wait.other,
                    passed: if is_left {
                        theirs[wait.until - 1].ends
                    } else {
                        f64::INFINITY
                    },
                }
            };
            let waits = booking.waits.iter();
            let open = waits.filter(|wait| wait.until > self.bookings[wait.other].present);
            open.map(precedence).collect()
        };
        let routes = self
            .bookings
            .iter()
            .map(|booking| booking.track.route.clone());
        Schedule {
            routes: Arc::new(routes.collect()),
            precedences: self.bookings.iter().map(precedences).collect(),
        }
    }
}
