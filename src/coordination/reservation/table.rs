//! The reservation table: every robot's trajectory with its times and waits. One can be replaced while the others stay.

use super::{
    held::{Proposal, Reservation, Wait},
    meetings::{ChunkIndex, Meeting},
    visits::Admissions,
};
use crate::{
    coordination::{
        problem::AgentId,
        search::safe_intervals::{Interval, NEVER, earliest_entries},
    },
    geometry::Zones,
};

use std::sync::Arc;

/// Among more robots than this, a proposal that is later than expected is dropped, and not timed again piece by piece.
pub const MOST_ROBOTS_MET_EXACTLY: usize = 400;

/// A proposal among the others' trajectories.
pub struct Timed {
    pub proposal: Proposal,
    enters: Vec<f64>,
    meetings: Vec<Meeting>,
}

impl Timed {
    pub fn done(&self) -> f64 {
        self.enters[self.proposal.done]
    }

    /// The seconds that it waits up to then.
    pub fn wait(&self) -> f64 {
        let driving: f64 = self.proposal.trajectory.durations[..self.proposal.done]
            .iter()
            .sum();
        self.done() - driving
    }
}

pub struct Table {
    /// For each agent.
    pub reservations: Vec<Reservation>,
    index: ChunkIndex,
    pub zones: Arc<Zones>,
    /// The run's time, from which all others count.
    pub now: f64,
}

/// How far an agent's times have been worked out: its first piece that has none, and the first wait that may be for that.
#[derive(Clone, Copy)]
struct Cursor {
    piece: usize,
    wait: usize,
}

impl Table {
    pub fn new(zones: Arc<Zones>, now: f64) -> Self {
        Self {
            zones,
            now,
            reservations: Vec::new(),
            index: ChunkIndex::default(),
        }
    }

    /// One more agent, which drives its proposal with no wait.
    pub fn enrol(&mut self, proposal: Proposal) {
        self.index
            .insert(AgentId::new(self.reservations.len()), &proposal.trajectory);
        let enters = vec![0.0; proposal.trajectory.pieces.len()];
        self.reservations.push(Reservation::new(proposal, enters));
    }

    pub fn admissions(&self) -> Admissions<'_> {
        Admissions {
            reservations: &self.reservations,
            zones: &self.zones,
            now: self.now,
        }
    }

    pub fn others(&self, agent: AgentId) -> impl Iterator<Item = (AgentId, &Reservation)> {
        AgentId::number(&self.reservations).filter(move |(other, _)| *other != agent)
    }

    /// Plays the waits from where the robots are. `delays` are the seconds for which each will not move.
    pub fn retime(&mut self, delays: &[f64]) {
        let presents: Vec<_> = self
            .reservations
            .iter()
            .map(|held| held.present as u32)
            .collect();
        let mut cursors = Vec::new();
        for held in &mut self.reservations {
            held.enters[..=held.present].fill(0.0);
            held.waits.retain(|wait| {
                wait.until > presents[wait.other] && wait.piece as usize > held.present
            });
            cursors.push(Cursor {
                piece: held.present + 1,
                wait: 0,
            });
        }

        // Each agent on the stack needs the times of the next, up to a piece.
        let mut is_stacked = vec![false; cursors.len()];
        for first in AgentId::first(cursors.len()) {
            let mut stack = vec![(first, self.reservations[first].last())];
            while let Some(&(agent, last)) = stack.last() {
                is_stacked[agent] = true;
                match self.advance(agent, last, &mut cursors, delays, &is_stacked) {
                    Some(wait) => stack.push((wait.other, wait.until as usize - 1)),
                    None => {
                        is_stacked[agent] = false;
                        stack.pop();
                    }
                }
            }
        }
    }

    /// Times an agent's pieces up to `last`, or up to a wait for a piece that has no time yet.
    fn advance(
        &mut self,
        agent: AgentId,
        last: usize,
        cursors: &mut [Cursor],
        delays: &[f64],
        is_stacked: &[bool],
    ) -> Option<Wait> {
        while cursors[agent].piece <= last {
            let Cursor { piece, mut wait } = cursors[agent];
            let held = &self.reservations[agent];
            let mut time = held.finishes(piece - 1, delays[agent]);
            while let Some(next) = held
                .waits
                .get(wait)
                .filter(|next| next.piece as usize == piece)
            {
                // The other need not get any further, so robots in a ring may each wait for the next and then all go.
                let (theirs, passed) = (&self.reservations[next.other], next.until as usize - 1);
                time = time.max(if passed >= theirs.last() {
                    NEVER
                } else if passed < cursors[next.other].piece {
                    theirs.finishes(passed, delays[next.other])
                } else if is_stacked[next.other] {
                    // A cycle, which the executor refuses.
                    NEVER
                } else {
                    return Some(*next);
                });
                wait += 1;
            }
            self.reservations[agent].enters[piece] =
                held.let_in(piece, time, &self.zones, self.now);
            cursors[agent] = Cursor {
                piece: piece + 1,
                wait,
            };
        }
        None
    }

    /// Those of a proposal that may take any time.
    pub fn meetings(&self, agent: AgentId, proposal: &Proposal) -> Vec<Meeting> {
        self.meetings_within(agent, proposal, &unhindered(proposal), f64::INFINITY)
    }

    fn meetings_within(
        &self,
        agent: AgentId,
        proposal: &Proposal,
        earliest: &[f64],
        lateness: f64,
    ) -> Vec<Meeting> {
        let mut meetings =
            self.index
                .meetings(&self.reservations, agent, proposal, earliest, lateness);
        meetings.extend(self.admissions().meetings(agent, proposal));
        meetings
    }

    /// When the first of the others needs the place at which a committed route ends.
    pub fn deadline(&self, agent: AgentId, committed: &Proposal) -> f64 {
        let meetings = self.meetings(agent, committed).into_iter();
        let at_the_cut = meetings.filter(|meeting| meeting.ours[0] == committed.cut);
        let times =
            at_the_cut.map(|meeting| self.reservations[meeting.other].enters[meeting.theirs[0]]);
        times.fold(f64::INFINITY, f64::min)
    }

    /// The earliest timing among the others, and the first meeting that is in its way. It is quickest if the proposal
    /// waits for no more than `lateness` seconds in all.
    pub fn time(
        &self,
        agent: AgentId,
        proposal: Proposal,
        lateness: f64,
    ) -> (Option<Timed>, Option<Meeting>) {
        let earliest = unhindered(&proposal);
        let meetings = self.meetings_within(agent, &proposal, &earliest, lateness);
        let cut = proposal.cut;
        let durations = &proposal.trajectory.durations;

        let mut held = vec![Vec::new(); durations.len() - cut];
        let mut deadlines = vec![f64::INFINITY; durations.len() - cut];
        let mut clash: Option<Meeting> = None;
        for meeting in meetings.iter().filter(|meeting| meeting.ours[0] >= cut) {
            let [first, last] = meeting.ours;
            let hold = self.reservations[meeting.other].holds(meeting.theirs[0], meeting.theirs[1]);
            let Some(hold) = hold.filter(|hold| first == cut || hold.to > earliest[first]) else {
                continue;
            };
            let clashes = last + 1 == durations.len() || hold.from < earliest[last + 1];
            if clashes && clash.is_none_or(|known| first < known.ours[0]) {
                clash = Some(*meeting);
            }
            // The others wait for the committed route in any case, so its own time is counted from there.
            let [from, to] = [hold.from, hold.to].map(|time| time - earliest[cut]);
            match meeting.is_rough {
                true => deadlines[first - cut..=last - cut]
                    .iter_mut()
                    .for_each(|deadline| *deadline = deadline.min(from)),
                false => held[first - cut].push(Interval { from, to }),
            }
        }
        for (held, from) in held
            .iter_mut()
            .zip(deadlines)
            .filter(|(_, from)| from.is_finite())
        {
            held.push(Interval {
                from,
                to: f64::INFINITY,
            });
        }

        // A robot that is in a zone when that closes drives on, and so leaves it.
        for visit in proposal
            .trajectory
            .visits
            .iter()
            .filter(|visit| visit.pieces[0] > cut)
        {
            for closure in self.admissions().closures(visit.zone) {
                let [from, to] = [closure.from, closure.to].map(|time| time - earliest[cut]);
                for held in &mut held[visit.pieces[0] - cut..=visit.pieces[1] - cut] {
                    held.push(Interval { from, to });
                }
            }
        }
        let entries = earliest_entries(&durations[cut..], held);
        let Some(entries) = entries.filter(|entries| entries[entries.len() - 1] < NEVER / 2.0)
        else {
            let is_affordable = self.reservations.len() <= MOST_ROBOTS_MET_EXACTLY;
            return match is_affordable && meetings.iter().any(|meeting| meeting.is_rough) {
                true => self.time(agent, proposal, f64::INFINITY),
                false => (None, clash),
            };
        };
        let mut enters = earliest[..cut].to_vec();
        enters.extend(entries.iter().map(|entry| entry + earliest[cut]));
        (
            Some(Timed {
                proposal,
                enters,
                meetings,
            }),
            clash,
        )
    }

    /// A committed route alone. Whoever needs the place where it ends waits until the agent has a new trajectory.
    pub fn halted(&self, agent: AgentId, mut committed: Proposal) -> Timed {
        committed.cut = committed.trajectory.pieces.len() - 1;
        Timed {
            enters: vec![0.0; committed.cut + 1],
            meetings: self.meetings(agent, &committed),
            proposal: committed,
        }
    }

    pub fn reserve(&mut self, agent: AgentId, mut timed: Timed) {
        for held in &mut self.reservations {
            held.waits.retain(|wait| wait.other != agent);
        }
        self.index
            .remove(agent, &self.reservations[agent].trajectory);
        self.index.insert(agent, &timed.proposal.trajectory);

        let cut = timed.proposal.cut;
        let mut own = Reservation::new(timed.proposal, timed.enters);
        timed.meetings.sort_unstable_by_key(|meeting| meeting.other);
        for meetings in timed.meetings.chunk_by(|a, b| a.other == b.other) {
            let other = meetings[0].other;
            let theirs = &mut self.reservations[other];
            let goes_first = |meeting: &&Meeting| {
                let hold = theirs.holds(meeting.theirs[0], meeting.theirs[1]);
                meeting.ours[0] <= cut
                    || hold.is_some_and(|hold| own.enters[meeting.ours[0]] < hold.from)
            };
            let (leading, following): (Vec<&Meeting>, Vec<_>) =
                meetings.iter().partition(goes_first);
            let wait = |other: AgentId, [piece, _]: [usize; 2], [_, last]: [usize; 2]| Wait {
                piece: piece as u32,
                other,
                until: last as u32 + 1,
            };
            let ours = following
                .iter()
                .map(|meeting| wait(other, meeting.ours, meeting.theirs));
            own.add_waits(ours.collect(), &theirs.enters);
            if !leading.is_empty() {
                let waits = leading
                    .iter()
                    .map(|meeting| wait(agent, meeting.theirs, meeting.ours));
                theirs.add_waits(waits.collect(), &own.enters);
                theirs.waits.sort_by_key(|wait| wait.piece);
            }
        }
        own.waits.sort_by_key(|wait| wait.piece);
        self.reservations[agent] = own;
    }
}

/// When a proposal enters each piece, and leaves the last, if it never waits.
fn unhindered(proposal: &Proposal) -> Vec<f64> {
    let mut times = vec![0.0];
    for duration in &proposal.trajectory.durations {
        times.push(times[times.len() - 1] + duration);
    }
    times
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        coordination::reservation::laying::{Grain, Leg, lay_out},
        geometry::{Pose, Stretch},
        manoeuvre::{Path, Vehicle},
        robot::RobotSpec,
    };

    fn straight_ahead() -> Proposal {
        let mut path = Path::at(Pose::default());
        path.push(Stretch::straight(Pose::default(), 5.0));
        let vehicle = Vehicle::new(&RobotSpec::example());
        let legs = [Leg { path, goal: None }];
        let trajectory = lay_out(
            &vehicle,
            0.02,
            Grain::FINE,
            Pose::default(),
            &[],
            legs.iter(),
        );
        Proposal {
            trajectory,
            cut: 0,
            done: 0,
        }
    }

    #[test]
    fn a_ring_is_not_cut_off_if_one_robot_only_has_to_get_to_where_it_waits() {
        for tie in 0..3 {
            let mut table = Table::new(Arc::default(), 0.0);
            (0..3).for_each(|_| table.enrol(straight_ahead()));
            for (agent, held) in table.reservations.iter_mut().enumerate() {
                let until = if agent == tie { 4 } else { 6 };
                held.waits.push(Wait {
                    piece: 4,
                    other: AgentId::new((agent + 1) % 3),
                    until,
                });
            }
            table.retime(&[0.0; 3]);
            assert!(
                !table.reservations.iter().any(Reservation::is_cut_off),
                "{tie}"
            );
        }
    }
}
