//! Where two routes conflict. The pairs of pieces that overlap form connected regions, and each region has one order.

use crate::{
    coordination::reservation::trajectory::{Run, Trajectory, overlapping_runs},
    geometry::Vec2,
};
use std::cmp::Reverse;

/// One of the two robots of a conflict.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Side {
    First,
    Second,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    pub fn other(self) -> Self {
        match self {
            Self::First => Self::Second,
            Self::Second => Self::First,
        }
    }
}

/// A robot that yields enters its `piece` once the other has left its piece `after`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hold {
    pub piece: usize,
    pub after: usize,
}

pub struct Conflict {
    holds: [Vec<Hold>; 2],
    /// A robot that starts in the region cannot yield, nor can one whose opponent ends in it.
    may_yield: [bool; 2],
    pub at: Vec2,
}

impl Conflict {
    fn new(a: &Trajectory, b: &Trajectory, region: &[Run]) -> Self {
        let first_holds = staircase(
            region
                .iter()
                .map(|run| Hold {
                    piece: run.piece,
                    after: run.last,
                })
                .collect(),
        );
        let second_holds = staircase(
            region
                .iter()
                .map(|run| Hold {
                    piece: run.first,
                    after: run.piece,
                })
                .collect(),
        );
        let middle = (region[0].piece + region[region.len() - 1].piece) / 2;
        Self {
            may_yield: [can_be_kept(&first_holds, b), can_be_kept(&second_holds, a)],
            holds: [first_holds, second_holds],
            at: a.pieces[middle].body.b,
        }
    }

    /// What the robot on `side` must do if it yields.
    pub fn holds(&self, side: Side) -> &[Hold] {
        &self.holds[side as usize]
    }

    pub fn is_hopeless(&self) -> bool {
        self.may_yield == [false, false]
    }

    /// The robot that has to yield, because the other cannot.
    pub fn forced_yielder(&self) -> Option<Side> {
        let leader = Side::BOTH
            .into_iter()
            .find(|side| !self.may_yield[*side as usize]);
        leader.map(Side::other)
    }
}

pub fn between_bodies(a: &Trajectory, b: &Trajectory) -> Vec<Conflict> {
    let regions = regions(&overlapping_runs(a, b));
    regions
        .iter()
        .map(|region| Conflict::new(a, b, region))
        .collect()
}

/// The paper's rule: only an edge that both travel, in opposite directions.
pub fn between_edges(a: &Trajectory, b: &Trajectory) -> Vec<Conflict> {
    let mut conflicts = Vec::new();
    for piece in a.moving_pieces() {
        for other in b.moving_pieces() {
            let ours = a.pieces[piece].body;
            let theirs = b.pieces[other].body;
            if ours.a.distance(theirs.b) < 1e-6 && ours.b.distance(theirs.a) < 1e-6 {
                conflicts.push(Conflict::new(
                    a,
                    b,
                    &[Run {
                        piece,
                        first: other,
                        last: other,
                    }],
                ));
            }
        }
    }
    conflicts
}

/// Groups the runs that touch in neighbouring pieces, by union-find.
fn regions(runs: &[Run]) -> Vec<Vec<Run>> {
    let mut parents: Vec<_> = (0..runs.len()).collect();
    for (index, run) in runs.iter().enumerate() {
        let neighbours = (0..index)
            .rev()
            .take_while(|earlier| runs[*earlier].piece + 1 >= run.piece);
        for earlier in neighbours {
            if runs[earlier].first <= run.last + 1 && run.first <= runs[earlier].last + 1 {
                let ours = root(&parents, index);
                let theirs = root(&parents, earlier);
                parents[ours.max(theirs)] = ours.min(theirs);
                parents[index] = ours.min(theirs);
            }
        }
    }

    let mut regions = vec![Vec::new(); runs.len()];
    for (index, run) in runs.iter().enumerate() {
        regions[root(&parents, index)].push(*run);
    }
    regions.retain(|region| !region.is_empty());
    regions
}

fn root(parents: &[usize], mut run: usize) -> usize {
    while parents[run] != run {
        run = parents[run];
    }
    run
}

fn can_be_kept(holds: &[Hold], other: &Trajectory) -> bool {
    holds
        .iter()
        .all(|hold| hold.piece > 0 && hold.after + 1 < other.pieces.len())
}

/// Drops the holds that an earlier one implies.
fn staircase(mut holds: Vec<Hold>) -> Vec<Hold> {
    holds.sort_unstable_by_key(|hold| (hold.piece, Reverse(hold.after)));
    holds.dedup_by(|later, kept| later.after <= kept.after);
    holds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hold_that_an_earlier_one_implies_is_dropped() {
        let holds = |pairs: &[(usize, usize)]| -> Vec<Hold> {
            pairs
                .iter()
                .map(|&(piece, after)| Hold { piece, after })
                .collect()
        };
        assert_eq!(
            staircase(holds(&[(4, 9), (3, 7), (3, 8), (5, 2)])),
            holds(&[(3, 8), (4, 9)])
        );
    }

    #[test]
    fn runs_that_touch_through_a_later_one_are_one_region() {
        let runs = [(1, 1, 2), (1, 7, 8), (2, 3, 6), (9, 3, 6)].map(|(piece, first, last)| Run {
            piece,
            first,
            last,
        });
        let sizes: Vec<_> = regions(&runs).iter().map(Vec::len).collect();
        assert_eq!(sizes, [3, 1]);
    }
}
