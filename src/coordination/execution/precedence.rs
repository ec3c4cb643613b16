//! Reads precedences off a timing, and proves them safe as it goes.
//!
//! Pieces are taken in the order of their times, as if one robot moved at a time. Each must wait for the earlier
//! pieces that it overlaps. The order is total, so the precedences have no cycle. It is unsafe only if a piece
//! overlaps the spot where another robot stands meanwhile, and that is refused.

use super::schedule::{Precedence, Schedule};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        reservation::{
            pieces::Piece,
            trajectory::{Trajectory, overlapping_runs},
        },
    },
    geometry::{Aabb, Capsule, Route, Vec2, cells_between},
};
use glam::IVec2;
use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHashMap;

/// A bucket's side in the smallest body's radii. Pieces whose middles share a bucket overlap each other, so they are
/// ordered already, and waiting for one of them covers all before it.
const BUCKET_SIDE: f64 = 1.1;
/// After passing over the pieces of this many robots in a bucket, waiting for the next is cheaper than searching on.
const SEARCH_DEPTH: usize = 4;
/// A new precedence is compared with this many of the latest, to see whether one implies it.
const RECENT_PRECEDENCES: usize = 8;

pub struct TimedRoute {
    pub route: Route,
    pub pieces: Vec<Piece>,
    /// For each piece, any moment at which the robot is on it. Only their order counts.
    pub times: Vec<f64>,
}

/// One agent on one of its pieces.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    agent: AgentId,
    piece: u32,
}

impl Visit {
    fn piece_in(self, timed: &[TimedRoute]) -> &Piece {
        &timed[self.agent].pieces[self.piece as usize]
    }
}

/// For discs, in any number.
pub fn schedule(problem: &Problem, timed: Vec<TimedRoute>) -> Result<Schedule, NoSchedule> {
    let mut floor = VisitedFloor::new(problem, &timed);
    let mut precedences = vec![Vec::new(); timed.len()];
    let mut present_piece = vec![0; timed.len()];

    for visit in visits_in_order(&timed) {
        let body = visit.piece_in(&timed).body;
        let begins = Visit {
            piece: visit.piece.saturating_sub(1),
            ..visit
        }
        .piece_in(&timed)
        .ends;
        for bucket in floor.buckets_near(body.bounds()) {
            let Some(earlier) = bucket.last_conflict(&timed, visit.agent, &body) else {
                continue;
            };
            let theirs = earlier.piece_in(&timed);
            let standing = Capsule::disc(theirs.body.b, problem.body_radius(earlier.agent));
            if present_piece[earlier.agent] == earlier.piece && standing.overlaps(&body) {
                return Err(problem.refusal(
                    &[visit.agent, earlier.agent],
                    theirs.body.b,
                    "would touch",
                ));
            }
            let precedence = Precedence {
                at: begins,
                other: earlier.agent,
                passed: theirs.ends,
            };
            add_unless_implied(&mut precedences[visit.agent], precedence);
        }

        floor.add(visit, &body);
        present_piece[visit.agent] = visit.piece;
    }

    let routes = timed.into_iter().map(|timed| timed.route.into()).collect();
    Ok(Schedule {
        routes,
        precedences,
    })
}

/// For true bodies, pair by pair. `times` are as in a [`TimedRoute`], for each trajectory.
pub fn schedule_trajectories(
    problem: &Problem,
    trajectories: &[&Trajectory],
    times: &[Vec<f64>],
) -> Result<Schedule, NoSchedule> {
    let mut schedule = Schedule::default();
    for (agent, ours) in AgentId::number(trajectories) {
        let mut precedences = Vec::new();
        for (other, theirs) in AgentId::number(trajectories).filter(|(other, _)| *other != agent) {
            let mut awaited = None;
            for run in overlapping_runs(ours, theirs) {
                let is_earlier = |piece: usize| {
                    piece == 0
                        || (run.piece > 0
                            && (times[other][piece], other) < (times[agent][run.piece], agent))
                };
                if !is_earlier(run.first) {
                    continue;
                }
                let is_left_in_time =
                    run.piece > 0 && is_earlier(run.last) && run.last + 1 < theirs.pieces.len();
                if !is_left_in_time {
                    return Err(problem.refusal(
                        &[agent, other],
                        ours.pieces[run.piece].body.b,
                        "would touch",
                    ));
                }
                if awaited < Some(run.last) {
                    awaited = Some(run.last);
                    precedences.push(Precedence {
                        at: ours.pieces[run.piece - 1].ends,
                        other,
                        passed: theirs.pieces[run.last].ends,
                    });
                }
            }
        }
        precedences.sort_by(|a, b| a.at.total_cmp(&b.at));
        schedule.precedences.push(precedences);
        schedule.routes.push(ours.route.clone().into());
    }
    Ok(schedule)
}

/// Everybody's start comes first.
fn visits_in_order(timed: &[TimedRoute]) -> impl Iterator<Item = Visit> {
    let mut visits = Vec::new();
    for (agent, route) in AgentId::number(timed) {
        for (piece, time) in (0..).zip(&route.times) {
            let time = if piece == 0 { f64::NEG_INFINITY } else { *time };
            visits.push((time, Visit { agent, piece }));
        }
    }
    visits.par_sort_unstable_by(|(time, visit), (other_time, other)| {
        time.total_cmp(other_time).then(visit.cmp(other))
    });
    visits.into_iter().map(|(_, visit)| visit)
}

/// The visits so far, in square buckets by their pieces' middles.
struct VisitedFloor {
    origin: Vec2,
    side: f64,
    /// How far the largest piece reaches from its middle.
    reach: f64,
    buckets: FxHashMap<IVec2, Bucket>,
}

struct Bucket {
    bounds: Aabb,
    /// Oldest first.
    visits: Vec<Visit>,
}

impl VisitedFloor {
    fn new(problem: &Problem, timed: &[TimedRoute]) -> Self {
        let smallest_radius = problem
            .agents()
            .map(|agent| problem.body_radius(agent))
            .fold(f64::INFINITY, f64::min);
        let pieces = timed.iter().flat_map(|route| &route.pieces);
        Self {
            origin: problem.walls.floor.min,
            side: BUCKET_SIDE * smallest_radius,
            reach: pieces.map(Piece::reach).fold(0.0, f64::max),
            buckets: FxHashMap::default(),
        }
    }

    fn key(&self, point: Vec2) -> IVec2 {
        ((point - self.origin) / self.side).floor().as_ivec2()
    }

    fn buckets_near(&self, area: Aabb) -> impl Iterator<Item = &Bucket> {
        cells_between(
            self.key(area.min - self.reach),
            self.key(area.max + self.reach),
        )
        .filter_map(|key| self.buckets.get(&key))
        .filter(move |bucket| bucket.bounds.overlaps(&area))
    }

    fn add(&mut self, visit: Visit, body: &Capsule) {
        let empty = Bucket {
            bounds: Aabb::EMPTY,
            visits: Vec::new(),
        };
        let bucket = self.buckets.entry(self.key(body.middle())).or_insert(empty);
        bucket.bounds = bucket.bounds.union(body.bounds());
        bucket.visits.push(visit);
    }
}

impl Bucket {
    /// The latest visit that `body` must wait for, unless the agent's own earlier visit has seen to that.
    fn last_conflict(&self, timed: &[TimedRoute], agent: AgentId, body: &Capsule) -> Option<Visit> {
        let mut agents_passed = 0;
        let mut last_agent = None;
        for visit in self
            .visits
            .iter()
            .rev()
            .take_while(|visit| visit.agent != agent)
        {
            if last_agent != Some(visit.agent) {
                last_agent = Some(visit.agent);
                agents_passed += 1;
            }
            if agents_passed > SEARCH_DEPTH || visit.piece_in(timed).body.overlaps(body) {
                return Some(*visit);
            }
        }
        None
    }
}

fn add_unless_implied(known: &mut Vec<Precedence>, new: Precedence) {
    let mut recent = known.iter_mut().rev().take(RECENT_PRECEDENCES);
    match recent.find(|old| old.other == new.other) {
        Some(old) if old.passed >= new.passed => {}
        Some(old) if old.at == new.at => old.passed = new.passed,
        _ => known.push(new),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        coordination::{
            execution::executor::{Executor, find_deadlock},
            problem::Trip,
            reservation::pieces,
        },
        geometry::{Corner, Pose},
        progress::Progress,
        robot::RobotSpec,
        testing::{point, room, seeded},
    };
    use proptest::{collection::vec, prelude::*};

    /// Corners to drive through, when the robot sets off, and the seconds that it takes for a metre.
    type Drive = (Vec<Vec2>, f64, f64);

    fn schedule_for(drives: &[Drive]) -> Result<Schedule, NoSchedule> {
        let walls = room(Vec::new());
        let trip = |(points, ..): &Drive| Trip {
            robot: RobotSpec::example(),
            start: Pose {
                at: points[0],
                heading: 0.0,
            },
            known_legs: Vec::new(),
            goals: points[1..]
                .iter()
                .copied()
                .map(crate::robot::Goal::at)
                .collect(),
        };
        let trips: Vec<_> = drives.iter().map(trip).collect();
        let progress = Progress::default();
        let problem = Problem {
            margin: 0.02,
            ..Problem::new(&walls, &trips, 0, 0.02, &progress)
        };

        let timed = |(points, departure, pace): &Drive| {
            let corners: Vec<_> = points.iter().copied().map(Corner::sharp).collect();
            let route = Route::rounded(&corners, &[], &walls, 0.3, 0.0);
            let pieces = pieces::cut(&route, 0.31, |_| 0.31 * pieces::LONGEST);
            let times = pieces
                .iter()
                .map(|piece| departure + pace * piece.ends)
                .collect();
            TimedRoute {
                route,
                pieces,
                times,
            }
        };
        schedule(&problem, drives.iter().map(timed).collect())
    }

    #[test]
    fn a_timing_that_drives_through_a_standing_robot_is_refused() {
        let through = (vec![Vec2::new(-2.0, 0.0), Vec2::new(2.0, 0.0)], 0.0, 1.0);
        let leaving_at = |time: f64| (vec![Vec2::ZERO, Vec2::new(0.0, 3.0)], time, 1.0);
        assert!(
            schedule_for(&[through.clone(), leaving_at(9.0)])
                .unwrap_err()
                .reason
                .contains("would touch")
        );
        assert!(schedule_for(&[through, leaving_at(0.0)]).is_ok());
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn any_accepted_timing_gives_no_overlap_and_no_cycle_under_any_delays(
            drives in vec((vec(point(4.0), 2..5), 0.0..20.0, 0.2..2.0), 2..5),
            turns in vec((0..4usize, 1..40usize), 0..60),
        ) {
            let schedule = schedule_for(&drives);
            prop_assume!(schedule.is_ok());
            let schedule = schedule.unwrap();
            prop_assert_eq!(find_deadlock(&schedule, &[]), None);

            // One agent at a time takes some steps of 3 cm, first in the drawn order and then in turn to the end.
            let agents = || AgentId::first(drives.len());
            let mut executor = Executor::new(&schedule);
            let in_turn = (0..400).map(|turn| (turn, 40));
            for (agent, steps) in turns.into_iter().chain(in_turn) {
                let agent = AgentId::new(agent % drives.len());
                for _ in 0..steps {
                    executor.release(&schedule);
                    let mark = executor.mark(agent);
                    let stretch = &schedule.routes[agent].stretches[mark.stretch];
                    let target = (mark.distance + 0.03).min(executor.limit(agent)).min(stretch.begins + stretch.length);
                    executor.report(&schedule, agent, schedule.routes[agent].pose(target), 0);

                    let at = |agent: AgentId| schedule.routes[agent].pose(executor.mark(agent).distance).at;
                    prop_assert!(agents().all(|other| other == agent || at(other).distance(at(agent)) > 0.6));
                }
            }
            prop_assert!(agents().all(|agent| executor.mark(agent).distance == schedule.routes[agent].length()));
        }
    }
}
