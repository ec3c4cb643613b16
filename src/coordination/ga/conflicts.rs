//! Where two routes conflict. The pairs of pieces that overlap form connected regions, and each region has one order.

use super::track::{CHUNK, Track};
use crate::geometry::Vec2;

pub struct Conflict {
    /// For each of the two robots, what it must do if it yields: enter its piece once the other has left theirs.
    pub if_yielding: [Vec<(usize, usize)>; 2],
    /// Whether each may yield. One that starts in the region may not, nor may one whose opponent ends in it.
    pub may_yield: [bool; 2],
    pub at: Vec2,
}

/// One piece of the first route, and a run of the second route's pieces that it overlaps.
#[derive(Clone, Copy)]
struct Run {
    piece: usize,
    first: usize,
    last: usize,
}

pub fn between_bodies(a: &Track, b: &Track) -> Vec<Conflict> {
    let runs = overlapping_runs(a, b);
    // A union-find over runs that touch in neighbouring rows.
    let mut parent: Vec<_> = (0..runs.len()).collect();
    let root = |parent: &[usize], mut run: usize| {
        while parent[run] != run {
            run = parent[run];
        }
        run
    };

    for (i, run) in runs.iter().enumerate() {
        for j in (0..i).rev().take_while(|j| runs[*j].piece + 1 >= run.piece) {
            if runs[j].first <= run.last + 1 && run.first <= runs[j].last + 1 {
                let x = root(&parent, i);
                let y = root(&parent, j);
                parent[x.max(y)] = x.min(y);
                parent[i] = x.min(y);
            }
        }
    }

    let mut sorted: Vec<_> = runs
        .iter()
        .enumerate()
        .map(|(i, run)| (root(&parent, i), *run))
        .collect();
    sorted.sort_by_key(|(region, _)| *region);
    sorted
        .chunk_by(|x, y| x.0 == y.0)
        .map(|region| conflict(a, b, region.iter().map(|(_, run)| *run)))
        .collect()
}

/// The paper's rule: only an edge that both travel, in opposite directions.
pub fn between_edges(a: &Track, b: &Track) -> Vec<Conflict> {
    let edges = |track: &Track| 1..track.pieces.len() - 1;
    let opposed = |run: &Run| {
        let ours = a.pieces[run.piece].body;
        let theirs = b.pieces[run.first].body;
        ours.a.distance(theirs.b) < 1e-6 && ours.b.distance(theirs.a) < 1e-6
    };
    let pairs = edges(a).flat_map(|piece| {
        edges(b).map(move |first| Run {
            piece,
            first,
            last: first,
        })
    });
    pairs
        .filter(opposed)
        .map(|run| conflict(a, b, [run].into_iter()))
        .collect()
}

fn overlapping_runs(a: &Track, b: &Track) -> Vec<Run> {
    let mut runs = Vec::<Run>::new();
    let mut near = Vec::new();
    for (chunk, bounds) in a.chunks.iter().enumerate() {
        near.clear();
        near.extend((0..b.chunks.len()).filter(|other| b.chunks[*other].overlaps(bounds)));
        for (piece, ours) in a
            .pieces
            .iter()
            .enumerate()
            .skip(chunk * CHUNK)
            .take(CHUNK * near.len().min(1))
        {
            let area = ours.body.bounds();
            let (middle, reach) = a.circles[piece];
            let theirs = near
                .iter()
                .filter(|other| b.chunks[**other].overlaps(&area));

            for other in
                theirs.flat_map(|other| other * CHUNK..(other * CHUNK + CHUNK).min(b.pieces.len()))
            {
                // The distance between the middles settles all but the pairs at a region's rim.
                let body = &b.pieces[other].body;
                let apart = b.circles[other].0.distance_squared(middle);
                if apart < (b.circles[other].1 + reach).powi(2)
                    && (apart < (body.radius + ours.body.radius).powi(2)
                        || body.gap(&ours.body) < 0.0)
                {
                    match runs.last_mut() {
                        Some(run) if run.piece == piece && run.last + 1 == other => {
                            run.last = other
                        }
                        _ => runs.push(Run {
                            piece,
                            first: other,
                            last: other,
                        }),
                    }
                }
            }
        }
    }
    runs
}

fn conflict(a: &Track, b: &Track, runs: impl Iterator<Item = Run> + Clone) -> Conflict {
    let if_yielding = [
        staircase(runs.clone().map(|run| (run.piece, run.last)).collect()),
        staircase(runs.clone().map(|run| (run.first, run.piece)).collect()),
    ];
    let is_possible = |gates: &[(usize, usize)], other: &Track| {
        gates
            .iter()
            .all(|(piece, after)| *piece > 0 && after + 1 < other.pieces.len())
    };
    let (first, last) = runs.fold((usize::MAX, 0), |(first, last), run| {
        (first.min(run.piece), last.max(run.piece))
    });
    let may_yield = [
        is_possible(&if_yielding[0], b),
        is_possible(&if_yielding[1], a),
    ];
    Conflict {
        if_yielding,
        may_yield,
        at: a.pieces[(first + last) / 2].body.b,
    }
}

/// Drops the gates that an earlier one implies.
fn staircase(mut gates: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
    gates.sort_unstable_by_key(|(piece, after)| (*piece, usize::MAX - after));
    gates.dedup_by(|later, kept| later.1 <= kept.1);
    gates
}
