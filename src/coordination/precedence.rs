//! Reads precedences off a timing, and proves them safe as it goes.
//!
//! Pieces are taken in the order of their times, as if one robot moved at a time. Each must wait for the earlier
//! pieces that it overlaps. The order is total, so the precedences have no cycle. It is unsafe only if a piece
//! overlaps the spot where another robot stands meanwhile, and that is refused.

use super::{NoSchedule, Problem, Schedule, pieces::Piece, schedule::Precedence};
use crate::geometry::{Aabb, Capsule, Route, Vec2};
use rustc_hash::FxHashMap;

/// A bucket's side in the smallest body's radii. Pieces whose middles share a bucket overlap each other, so they are
/// ordered already, and waiting for one of them covers all before it.
const BUCKET: f64 = 1.1;
/// After passing over the pieces of this many robots in a bucket, waiting for the next is cheaper than searching on.
const SEARCH_DEPTH: usize = 4;

pub struct TimedRoute {
    pub route: Route,
    pub pieces: Vec<Piece>,
    /// For each piece, any moment at which the robot is on it. Only their order counts.
    pub times: Vec<f64>,
}

struct Bucket {
    bounds: Aabb,
    /// Robot and piece, oldest first.
    visits: Vec<(u32, u32)>,
}

pub fn schedule(problem: &Problem, timed: Vec<TimedRoute>) -> Result<Schedule, NoSchedule> {
    let mut order: Vec<(f64, u32, u32)> = (timed.iter().zip(0..))
        .flat_map(|(route, robot)| {
            route
                .times
                .iter()
                .zip(0..)
                .map(move |(time, piece)| (*time, robot, piece))
        })
        .map(|(time, robot, piece)| {
            (
                if piece == 0 { f64::NEG_INFINITY } else { time },
                robot,
                piece,
            )
        })
        .collect();
    rayon::slice::ParallelSliceMut::par_sort_unstable_by(&mut order[..], |a, b| {
        a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2)))
    });
    let side = BUCKET
        * (0..timed.len())
            .map(|robot| problem.body_radius(robot))
            .fold(f64::INFINITY, f64::min);
    let pieces = timed.iter().flat_map(|route| &route.pieces);
    let reach = pieces
        .map(|piece| piece.body.radius + piece.body.length() / 2.0)
        .fold(0.0, f64::max);
    let key = |point: Vec2| {
        ((point - problem.walls.floor.min) / side)
            .floor()
            .as_ivec2()
    };
    let mut buckets = FxHashMap::<glam::IVec2, Bucket>::default();
    let mut precedences = vec![Vec::<Precedence>::new(); timed.len()];
    let mut standing = vec![0; timed.len()];

    for (_, robot, index) in order {
        let robot = robot as usize;
        let index = index as usize;
        let body = timed[robot].pieces[index].body;
        let area = body.bounds();
        let low = key(area.min - reach);
        let high = key(area.max + reach);
        let near =
            (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| glam::IVec2::new(x, y)));

        for bucket in near
            .filter_map(|key| buckets.get(&key))
            .filter(|bucket| bucket.bounds.overlaps(&area))
        {
            let Some((other, piece)) = last_conflict(&timed, bucket, robot, &body) else {
                continue;
            };
            let theirs = &timed[other].pieces[piece];
            if standing[other] == piece
                && Capsule::disc(theirs.body.b, problem.body_radius(other)).overlaps(&body)
            {
                return Err(problem.refusal(&[robot, other], theirs.body.b, "would touch"));
            }

            let at = timed[robot].pieces[index.saturating_sub(1)].ends;
            add(
                &mut precedences[robot],
                Precedence {
                    at,
                    other,
                    passed: theirs.ends,
                },
            );
        }

        let bucket = buckets.entry(key(body.middle())).or_insert(Bucket {
            bounds: area,
            visits: Vec::new(),
        });
        bucket.bounds = bucket.bounds.union(area);
        bucket.visits.push((robot as u32, index as u32));
        standing[robot] = index;
    }

    Ok(Schedule {
        routes: timed.into_iter().map(|timed| timed.route).collect(),
        precedences,
    })
}

/// The latest visit to the bucket that `body` must wait for, unless the robot's own earlier visit has seen to that.
fn last_conflict(
    timed: &[TimedRoute],
    bucket: &Bucket,
    robot: usize,
    body: &Capsule,
) -> Option<(usize, usize)> {
    let mut robots = 0;
    let mut last = usize::MAX;
    for (other, piece) in bucket
        .visits
        .iter()
        .rev()
        .map(|visit| (visit.0 as usize, visit.1 as usize))
    {
        if other == robot {
            return None;
        }
        robots += usize::from(std::mem::replace(&mut last, other) != other);
        if robots > SEARCH_DEPTH || timed[other].pieces[piece].body.overlaps(body) {
            return Some((other, piece));
        }
    }
    None
}

/// Adds a precedence unless a recent one implies it.
fn add(known: &mut Vec<Precedence>, new: Precedence) {
    match known
        .iter_mut()
        .rev()
        .take(8)
        .find(|old| old.other == new.other)
    {
        Some(old) if old.passed >= new.passed => {}
        Some(old) if old.at == new.at => old.passed = new.passed,
        _ => known.push(new),
    }
}
