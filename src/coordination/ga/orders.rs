//! Who goes first at each conflict, and the waits that follow.
//!
//! Robots are timed as if alone. The earliest conflict at which two meet is then given the cheaper of its two orders,
//! and all are timed again. An order that closes a cycle of waits is never taken; if both do, the search backs up.

use super::{conflicts::Conflict, track::Track};
use crate::geometry::{Vec2, least_by};

/// Timings spent beyond those that a search without a dead end needs.
const SPARE_TIMINGS: usize = 40;

pub struct Meeting<'a> {
    pub robots: [usize; 2],
    pub conflict: &'a Conflict,
}

/// A robot enters `piece` once `other` has left its piece `after`.
#[derive(Debug, Clone, Copy)]
pub struct Gate {
    pub piece: usize,
    pub other: usize,
    pub after: usize,
}

#[derive(Debug, Clone)]
pub struct Timing {
    /// When each robot leaves each of its pieces.
    pub finish: Vec<Vec<f64>>,
    /// The paper's w = v·t for each robot.
    pub waits: Vec<f64>,
    pub gates: Vec<Vec<Gate>>,
}

/// Robots for which no order works, and where.
#[derive(Debug, Clone)]
pub struct Jam {
    pub robots: [usize; 2],
    pub at: Vec2,
}

impl Timing {
    pub fn cost(&self) -> f64 {
        self.waits.iter().sum()
    }
}

struct Search<'a> {
    tracks: &'a [&'a Track],
    meetings: &'a [Meeting<'a>],
    /// For each meeting that has an order, which of its robots yields.
    yielding: Vec<Option<usize>>,
    timings_left: usize,
    best: Option<Timing>,
    jam: Option<usize>,
}

pub fn solve(tracks: &[&Track], meetings: &[Meeting]) -> Result<Timing, Jam> {
    let jam = |meeting: &Meeting| Jam {
        robots: meeting.robots,
        at: meeting.conflict.at,
    };
    if let Some(hopeless) = meetings
        .iter()
        .find(|meeting| meeting.conflict.may_yield == [false; 2])
    {
        return Err(jam(hopeless));
    }

    let forced = |meeting: &Meeting| {
        meeting
            .conflict
            .may_yield
            .iter()
            .position(|may| !may)
            .map(|leader| 1 - leader)
    };
    let yielding = meetings.iter().map(forced).collect();
    let timings_left = 2 * meetings.len() + SPARE_TIMINGS;
    let mut search = Search {
        tracks,
        meetings,
        yielding,
        timings_left,
        best: None,
        jam: None,
    };

    search
        .time()
        .map_err(|meeting| jam(&meetings[meeting]))
        .map(|timing| search.descend(timing))?;
    search
        .best
        .ok_or_else(|| jam(&meetings[search.jam.unwrap_or(0)]))
}

impl Search<'_> {
    fn descend(&mut self, timing: Timing) {
        let Some(meeting) = self.first_clash(&timing) else {
            self.best = Some(timing);
            // The first answer is nearly always the best. Only two robots are worth the rest of the search.
            self.timings_left = if self.tracks.len() == 2 {
                self.timings_left
            } else {
                0
            };
            return;
        };

        drop(timing);
        // The robot that comes first in the level has priority on a tie.
        let mut options: Vec<_> = [1, 0]
            .into_iter()
            .filter_map(|yielder| self.try_order(meeting, yielder))
            .collect();
        options.sort_by(|a, b| a.1.cost().total_cmp(&b.1.cost()));
        self.jam = self.jam.or(options.is_empty().then_some(meeting));

        for (yielder, timing) in options {
            if self
                .best
                .as_ref()
                .is_none_or(|best| timing.cost() < best.cost())
            {
                self.yielding[meeting] = Some(yielder);
                self.descend(timing);
            }
        }
        self.yielding[meeting] = None;
    }

    fn try_order(&mut self, meeting: usize, yielder: usize) -> Option<(usize, Timing)> {
        self.timings_left = self.timings_left.checked_sub(1)?;
        self.yielding[meeting] = Some(yielder);
        Some((yielder, self.time().ok()?))
    }

    /// The earliest meeting without an order at which the timing keeps neither.
    fn first_clash(&self, timing: &Timing) -> Option<usize> {
        let enters = |robot: usize, piece: usize| {
            timing.finish[robot][piece] - self.tracks[robot].durations[piece]
        };
        let yields = |meeting: &Meeting, side: usize| {
            let robot = meeting.robots[side];
            let other = meeting.robots[1 - side];
            let mut gates = meeting.conflict.if_yielding[side].iter();
            gates.all(|(piece, after)| enters(robot, *piece) >= timing.finish[other][*after] - 1e-9)
        };
        let clashes = |i: &usize| {
            self.yielding[*i].is_none() && !(0..2).any(|side| yields(&self.meetings[*i], side))
        };
        let begins = |meeting: &Meeting, side: usize| {
            enters(
                meeting.robots[side],
                meeting.conflict.if_yielding[side][0].0,
            )
        };
        least_by((0..self.meetings.len()).filter(clashes), |i| {
            begins(&self.meetings[*i], 0).max(begins(&self.meetings[*i], 1))
        })
    }

    /// The earliest timing that keeps the orders given so far, or a meeting at which they deadlock.
    fn time(&self) -> Result<Timing, usize> {
        let mut gates = vec![Vec::new(); self.tracks.len()];
        for (meeting, side) in self
            .meetings
            .iter()
            .zip(&self.yielding)
            .filter_map(|(m, side)| Some((m, (*side)?)))
        {
            let gate = |(piece, after): &(usize, usize)| Gate {
                piece: *piece,
                other: meeting.robots[1 - side],
                after: *after,
            };
            gates[meeting.robots[side]].extend(meeting.conflict.if_yielding[side].iter().map(gate));
        }

        gates
            .iter_mut()
            .for_each(|gates: &mut Vec<Gate>| gates.sort_by_key(|gate| gate.piece));
        let mut finish: Vec<Vec<f64>> = self
            .tracks
            .iter()
            .map(|track| Vec::with_capacity(track.pieces.len()))
            .collect();
        let mut clock = vec![0.0; gates.len()];
        let mut waits = vec![0.0; gates.len()];
        let mut next = vec![0; gates.len()];
        let mut has_moved = true;

        while std::mem::take(&mut has_moved) {
            for (robot, track) in self.tracks.iter().enumerate() {
                loop {
                    let gate = gates[robot].get(next[robot]);
                    for duration in &track.durations
                        [finish[robot].len()..gate.map_or(track.pieces.len(), |gate| gate.piece)]
                    {
                        clock[robot] += duration;
                        finish[robot].push(clock[robot]);
                        has_moved = true;
                    }

                    let Some(free) = gate.and_then(|gate| finish[gate.other].get(gate.after))
                    else {
                        break;
                    };
                    waits[robot] += (free - clock[robot]).max(0.0) * track.speed;
                    clock[robot] = free.max(clock[robot]);
                    next[robot] = next[robot] + 1;
                }
            }
        }

        let blocker = |robot: usize| Some(gates[robot].get(next[robot])?.other);
        let Some(stuck) = (0..gates.len()).find(|robot| blocker(*robot).is_some()) else {
            return Ok(Timing {
                finish,
                waits,
                gates,
            });
        };

        // Following the waits for long enough leads into the cycle itself.
        let in_cycle = (0..gates.len()).fold(stuck, |robot, _| blocker(robot).unwrap_or(robot));
        let pair = [in_cycle, blocker(in_cycle).unwrap_or(in_cycle)];
        Err(self
            .meetings
            .iter()
            .position(|meeting| pair.iter().all(|robot| meeting.robots.contains(robot)))
            .unwrap_or(0))
    }
}
