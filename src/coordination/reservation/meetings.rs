//! Where a proposal overlaps what the other robots have yet to pass.

use super::{
    held::{Proposal, Reservation},
    trajectory::{Chunk, Trajectory, pieces_overlap},
};
use crate::{
    coordination::{problem::AgentId, search::safe_intervals::NEVER},
    geometry::{Aabb, Vec2, cells_between},
};
use glam::IVec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The side of the index's squares, in metres.
const SQUARE: f64 = 4.0;
/// Two chunks whose times are this many seconds apart count as overlapping if their hulls do. That costs nobody a wait.
const LONG_APART: f64 = 3.0;

/// Among more robots than this, a second thread saves more than it costs to wake.
const ROBOTS_WORTH_SHARING: usize = 100;

/// The first and last of our pieces, and of theirs.
#[derive(Debug, Clone, Copy)]
pub struct Meeting {
    pub other: AgentId,
    pub ours: [usize; 2],
    pub theirs: [usize; 2],
    /// Whether it was only found to be long after we could be there, and not looked at piece by piece.
    pub is_rough: bool,
}

#[derive(Clone, Copy)]
struct Entry {
    bounds: Aabb,
    agent: AgentId,
    chunk: u32,
}

/// The chunks of all trajectories by the squares that they touch.
#[derive(Default)]
pub struct ChunkIndex(FxHashMap<IVec2, Vec<Entry>>);

fn square_of(point: Vec2) -> IVec2 {
    (point / SQUARE).floor().as_ivec2()
}

fn squares(bounds: Aabb) -> impl Iterator<Item = IVec2> {
    cells_between(square_of(bounds.min), square_of(bounds.max))
}

impl ChunkIndex {
    pub fn insert(&mut self, agent: AgentId, trajectory: &Trajectory) {
        for (chunk, Chunk { bounds, .. }) in (0..).zip(&trajectory.chunks) {
            for square in squares(*bounds) {
                let entry = Entry {
                    bounds: *bounds,
                    agent,
                    chunk,
                };
                self.0.entry(square).or_default().push(entry);
            }
        }
    }

    pub fn remove(&mut self, agent: AgentId, trajectory: &Trajectory) {
        for square in trajectory
            .chunks
            .iter()
            .flat_map(|chunk| squares(chunk.bounds))
        {
            if let Some(entries) = self.0.get_mut(&square) {
                entries.retain(|entry| entry.agent != agent);
            }
        }
    }

    /// Visits each chunk whose bounds overlap these, once.
    fn each_near(&self, bounds: Aabb, mut visit: impl FnMut(AgentId, usize)) {
        for square in squares(bounds) {
            for entry in self.0.get(&square).into_iter().flatten() {
                if entry.bounds.overlaps(&bounds)
                    && square_of(entry.bounds.min.max(bounds.min)) == square
                {
                    visit(entry.agent, entry.chunk as usize);
                }
            }
        }
    }

    /// `earliest` is for each piece and the end: when the agent could enter it. It is expected to be no more than
    /// `lateness` seconds later. Its committed route is known to be clear of where the others are.
    pub fn meetings(
        &self,
        reservations: &[Reservation],
        agent: AgentId,
        proposal: &Proposal,
        earliest: &[f64],
        lateness: f64,
    ) -> Vec<Meeting> {
        let of_chunk =
            |chunk: &Chunk| {
                let mut meetings = Vec::new();
                let ours = [chunk.pieces.start, chunk.pieces.end - 1];
                let is_an_end =
                    ours[0] <= proposal.cut || chunk.pieces.end == proposal.trajectory.pieces.len();
                self.each_near(chunk.bounds, |other, number| {
                    let reservation = &reservations[other];
                    let their_chunk = &reservation.trajectory.chunks[number];
                    let theirs = [their_chunk.pieces.start, their_chunk.pieces.end - 1];
                    let hold = reservation.holds(theirs[0], theirs[1]);
                    let Some(hold) =
                        hold.filter(|_| other != agent && chunk.hull.overlaps(&their_chunk.hull))
                    else {
                        return;
                    };
                    let is_long_before = hold.to + LONG_APART < earliest[ours[0]];
                    let is_long_after = hold.from - LONG_APART > earliest[ours[1] + 1] + lateness
                        && hold.to < NEVER / 2.0;
                    if !is_an_end && (is_long_before || is_long_after) {
                        meetings.push(Meeting {
                            other,
                            ours,
                            theirs,
                            is_rough: is_long_after,
                        });
                    } else {
                        let pieces = chunk.pieces.clone();
                        meetings.extend(pieces.filter_map(|piece| {
                            exactly(proposal, piece, other, reservation, theirs)
                        }));
                    }
                });
                meetings
            };
        let chunks = &proposal.trajectory.chunks;
        match reservations.len() > ROBOTS_WORTH_SHARING {
            true => chunks.par_iter().flat_map_iter(of_chunk).collect(),
            false => chunks.iter().flat_map(of_chunk).collect(),
        }
    }
}

/// The first and last of these pieces of theirs that one of ours overlaps.
fn exactly(
    proposal: &Proposal,
    piece: usize,
    other: AgentId,
    theirs: &Reservation,
    [first, last]: [usize; 2],
) -> Option<Meeting> {
    let is_committed = piece <= proposal.cut;
    let first = first.max(if is_committed {
        theirs.bound + 1
    } else {
        theirs.present
    });
    let overlaps = |their_piece: &usize| {
        pieces_overlap(
            &proposal.trajectory,
            piece,
            &theirs.trajectory,
            *their_piece,
        )
    };
    let first = (first..=last).find(overlaps)?;
    let last = (first + 1..=last).rfind(overlaps).unwrap_or(first);
    let is_where_it_stands = is_committed && last == theirs.last() && theirs.enters[last] <= 0.0;
    (!is_where_it_stands).then_some(Meeting {
        other,
        ours: [piece; 2],
        theirs: [first, last],
        is_rough: false,
    })
}
