//! A trajectory's ways through zones that hold only so many robots, or close.
//!
//! A zone with room for N robots is N slots. Two visits in the same slot meet all the way, and so get an order of passage.

use super::{
    held::{Proposal, Reservation},
    meetings::Meeting,
    trajectory::{Trajectory, Visit},
};
use crate::{
    coordination::{problem::AgentId, search::safe_intervals::Interval},
    geometry::{Zones, least_by},
};

/// The zones and who holds them, at one time.
pub struct Admissions<'a> {
    pub reservations: &'a [Reservation],
    pub zones: &'a Zones,
    pub now: f64,
}

impl Admissions<'_> {
    /// The others' visits to a zone that are not over, and when they last.
    fn visits_to(
        &self,
        zone: usize,
        agent: AgentId,
    ) -> impl Iterator<Item = (AgentId, &Visit, Interval)> {
        AgentId::number(self.reservations)
            .filter(move |(other, _)| *other != agent)
            .flat_map(move |(other, held)| {
                let visits = held
                    .trajectory
                    .visits
                    .iter()
                    .filter(move |visit| visit.zone == zone);
                visits.filter_map(move |visit| {
                    Some((other, visit, held.holds(visit.pieces[0], visit.pieces[1])?))
                })
            })
    }

    /// A robot keeps the slot that it is in. Else it takes the one that is soonest free for it.
    pub fn choose_slots(&self, agent: AgentId, proposal: &mut Proposal) {
        let Trajectory {
            visits, durations, ..
        } = &mut proposal.trajectory;
        for visit in visits {
            let Some(capacity) = self.zones.all[visit.zone].capacity else {
                continue;
            };
            let own = self
                .reservations
                .get(agent.index())
                .filter(|_| visit.pieces[0] <= proposal.cut);
            let kept = own.and_then(|own| {
                let mut known = own.trajectory.visits.iter();
                known.find(|known| known.zone == visit.zone && known.pieces[1] >= own.present)
            });
            let [from, to] = [visit.pieces[0], visit.pieces[1] + 1]
                .map(|piece| durations[..piece].iter().sum::<f64>());
            let free_at = |slot: &usize| {
                let rivals = self
                    .visits_to(visit.zone, agent)
                    .filter(|(_, theirs, hold)| theirs.slot == *slot && hold.from < to);
                rivals.map(|(.., hold)| hold.to).fold(from, f64::max)
            };
            let soonest = || least_by(0..capacity.min(self.reservations.len() + 1), free_at);
            visit.slot = kept.map(|kept| kept.slot).or_else(soonest).unwrap_or(0);
        }
    }

    pub fn meetings(&self, agent: AgentId, proposal: &Proposal) -> Vec<Meeting> {
        let mut meetings = Vec::new();
        for ours in proposal
            .trajectory
            .visits
            .iter()
            .filter(|visit| self.zones.all[visit.zone].capacity.is_some())
        {
            for (other, theirs, _) in self.visits_to(ours.zone, agent) {
                let held = &self.reservations[other];
                // Only a push leaves two in one slot, and both must be able to get out.
                let are_both_in = ours.pieces[0] <= proposal.cut && theirs.pieces[0] <= held.bound;
                if theirs.slot == ours.slot && !are_both_in {
                    meetings.extend((ours.pieces[0]..=ours.pieces[1]).map(|piece| Meeting {
                        other,
                        ours: [piece; 2],
                        theirs: [theirs.pieces[0].max(held.present), theirs.pieces[1]],
                        is_rough: false,
                    }));
                }
            }
        }
        meetings
    }

    /// In seconds from now.
    pub fn closures(&self, zone: usize) -> impl Iterator<Item = Interval> {
        let ahead = self.zones.all[zone]
            .closed
            .iter()
            .filter(|[_, to]| *to > self.now);
        ahead.map(|[from, to]| Interval {
            from: (from - self.now).max(0.0),
            to: to - self.now,
        })
    }

    /// The times at which a zone is closed, or full of others.
    pub fn times_without_room(&self, zone: usize, agent: AgentId) -> Vec<Interval> {
        let mut times: Vec<_> = self.closures(zone).collect();
        if let Some(capacity) = self.zones.all[zone].capacity {
            let holds: Vec<_> = self.visits_to(zone, agent).map(|(.., hold)| hold).collect();
            for begins in holds.iter().map(|hold| hold.from) {
                let inside = holds
                    .iter()
                    .filter(|hold| hold.from <= begins && begins < hold.to);
                if inside.clone().count() >= capacity {
                    times.push(Interval {
                        from: begins,
                        to: inside.map(|hold| hold.to).fold(f64::INFINITY, f64::min),
                    });
                }
            }
        }
        times
    }
}
