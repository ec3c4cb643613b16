//! Gives waiting jobs to free robots, the nearest pair first.
//!
//! A job is held back while the queue at either of its ends is full, so that one busy station never takes the whole
//! fleet. Of the others only the oldest are on offer, so none starves, and how far a load has to go plays no part.

use super::{
    StationId,
    board::{Board, JobId},
    fleet::Fleet,
    queues::Queues,
};
use crate::{geometry::least_by, ids::RobotId};
use rustc_hash::FxHashMap;

/// A job is on offer if it is no more than this many seconds younger than the oldest that waits.
const OVERTAKING: f64 = 60.0;
/// That many at the most. Robots that get free together take the oldest, one each.
const MOST_ON_OFFER: usize = 32;
/// A flow with no rate draws again this often for a job that a free robot can begin.
const MOST_DRAWS: usize = 20;

/// `under_way` are the jobs that robots have. Gives the pairs that it has made.
pub fn dispatch(
    board: &mut Board,
    free: Vec<RobotId>,
    under_way: &[JobId],
    fleet: &mut impl Fleet,
    time: f64,
) -> Vec<(RobotId, JobId)> {
    let mut pairs = Vec::new();
    if free.is_empty() {
        return pairs;
    }
    let mut dispatcher = Dispatcher {
        queues: Queues::new(board, under_way),
        full_ends: FxHashMap::default(),
        is_a_single_robot: free.len() == 1,
        board,
        free,
        fleet,
    };
    while let Some(offer) = dispatcher.next_offer(time) {
        dispatcher.board.assign(offer.job, offer.robot, time);
        dispatcher.queues.join(dispatcher.board, offer.job);
        dispatcher.free.retain(|other| *other != offer.robot);
        pairs.push((offer.robot, offer.job));
    }
    pairs
}

struct Dispatcher<'a, F> {
    board: &'a mut Board,
    free: Vec<RobotId>,
    fleet: &'a mut F,
    is_a_single_robot: bool,
    queues: Queues,
    /// For the ends of the jobs that have been held back, which of the two is full. Queues only grow meanwhile.
    full_ends: FxHashMap<[StationId; 2], [bool; 2]>,
}

/// A job, the free robot that is nearest to it, and the seconds that this drives to the load.
struct Offer {
    job: JobId,
    robot: RobotId,
    seconds: f64,
}

enum Prospect {
    NoRobot,
    /// At each end or not.
    Full([bool; 2]),
    Open(RobotId, f64),
}

impl<F: Fleet> Dispatcher<'_, F> {
    fn next_offer(&mut self, time: f64) -> Option<Offer> {
        if self.free.is_empty() {
            return None;
        }
        let mut lines = Lines::default();
        let offers = self.offers(&mut lines);
        least_by(offers, |offer| offer.seconds).or_else(|| self.release_on_demand(&lines, time))
    }

    fn offers(&mut self, lines: &mut Lines) -> Vec<Offer> {
        let mut offers = Vec::new();
        let most = match self.is_a_single_robot {
            true => MOST_ON_OFFER,
            false => MOST_ON_OFFER.min(self.free.len()),
        };
        let mut latest = f64::INFINITY;
        let mut next = JobId::new(0);
        while let Some(id) = self.board.first_waiting_from(next) {
            next = JobId::new(id.index() + 1);
            let (ends, released) = (self.board.jobs[id].ends(), self.board.jobs[id].released);
            if released > latest || offers.len() == most {
                break;
            }
            if lines.would_be_jumped(ends, released) {
                self.board.jobs[id].is_held_back = true;
                continue;
            }

            let prospect = self.prospect(ends);
            let job = &mut self.board.jobs[id];
            job.is_held_back = matches!(prospect, Prospect::Full(_));
            match prospect {
                Prospect::NoRobot => {}
                Prospect::Full(are_full) => {
                    job.were_full = [0, 1].map(|end| job.were_full[end] || are_full[end]);
                    lines.begin(ends, job.were_full, released);
                }
                Prospect::Open(robot, seconds) => {
                    latest = latest.min(released + OVERTAKING);
                    offers.push(Offer {
                        job: id,
                        robot,
                        seconds,
                    });
                }
            }
        }
        offers
    }

    fn prospect(&mut self, ends: [StationId; 2]) -> Prospect {
        if let Some(are_full) = self.full_ends.get(&ends) {
            return Prospect::Full(*are_full);
        }
        let [from, to] = ends;
        let mut able = Vec::new();
        for &robot in &self.free {
            if self.fleet.can_serve(robot, from) && self.fleet.can_serve(robot, to) {
                able.push((robot, self.fleet.seconds_to(robot, from)));
            }
        }
        let Some((robot, seconds)) = least_by(able, |(_, seconds)| *seconds) else {
            return Prospect::NoRobot;
        };

        let with_the_load = self.fleet.seconds_at(from) + self.fleet.seconds_between(robot, ends);
        let are_full =
            [(from, seconds), (to, seconds + with_the_load)].map(|(station, arrival)| {
                self.queues
                    .is_full(station, arrival, self.board, self.fleet)
            });
        if are_full.contains(&true) {
            self.full_ends.insert(ends, are_full);
            return Prospect::Full(are_full);
        }
        Prospect::Open(robot, seconds)
    }

    /// A draw that no robot could ever do is released once, so that it is seen to fail.
    fn release_on_demand(&mut self, lines: &Lines, time: f64) -> Option<Offer> {
        for _ in 0..MOST_DRAWS {
            let order = self.board.releases.on_demand(time)?;
            let ends = [order.from, order.to];
            if let Prospect::Open(robot, seconds) = self.prospect(ends)
                && !lines.would_be_jumped(ends, time)
            {
                let job = self.board.release(order);
                return Some(Offer {
                    job,
                    robot,
                    seconds,
                });
            }
            if !self.fleet.is_possible(ends) && self.board.known_impossible.insert(ends) {
                self.board.release(order);
            }
        }
        None
    }
}

/// For each station at which jobs are held back, when the first of them was released.
///
/// A job needs room at both ends at once. Were much younger jobs let in, they could keep one or the other full for ever.
#[derive(Default)]
struct Lines(FxHashMap<StationId, f64>);

impl Lines {
    /// A job that stands behind another at one end keeps nobody from its other end.
    fn begin(&mut self, ends: [StationId; 2], were_full: [bool; 2], released: f64) {
        if ends.iter().all(|station| !self.0.contains_key(station)) {
            let full = ends
                .into_iter()
                .zip(were_full)
                .filter(|(_, was_full)| *was_full);
            self.0.extend(full.map(|(station, _)| (station, released)));
        }
    }

    fn would_be_jumped(&self, ends: [StationId; 2], released: f64) -> bool {
        let mut firsts = ends.iter().filter_map(|station| self.0.get(station));
        firsts.any(|first| released > first + OVERTAKING)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jobs::{Order, Work};

    /// Robot and station number n both stand at n metres. Nobody can serve station 9, and a visit to 5 takes a minute.
    struct Line;

    impl Fleet for Line {
        fn can_serve(&self, _: RobotId, station: StationId) -> bool {
            station.index() != 9
        }

        fn is_possible(&self, ends: [StationId; 2]) -> bool {
            !ends.contains(&StationId::new(9))
        }

        fn seconds_to(&mut self, robot: RobotId, station: StationId) -> f64 {
            robot.index().abs_diff(station.index()) as f64
        }

        fn seconds_between(&mut self, _: RobotId, [from, to]: [StationId; 2]) -> f64 {
            from.index().abs_diff(to.index()) as f64
        }

        fn seconds_at(&self, station: StationId) -> f64 {
            if station.index() == 5 { 60.0 } else { 0.0 }
        }
    }

    /// The job that each of these robots gets, of jobs that are released at a time and lead from one station to another.
    /// Station 6 has a queue of one.
    fn pairs_for(jobs: &[(f64, usize, usize)], robots: &[usize]) -> Vec<(usize, usize)> {
        let order = |&(time, from, to): &(f64, usize, usize)| Order {
            time,
            from: StationId::new(from),
            to: StationId::new(to),
        };
        let work = Work {
            flows: Vec::new(),
            orders: jobs.iter().map(order).collect(),
            queues: (0..10).map(|station| (station == 6).then_some(1)).collect(),
        };
        let mut board = Board::new(&work, 0);
        board.release_those_due(1000.0);
        let free = robots.iter().copied().map(RobotId::new).collect();
        let pairs = dispatch(&mut board, free, &[], &mut Line, 1000.0);
        pairs
            .iter()
            .map(|(robot, job)| (robot.index(), job.index()))
            .collect()
    }

    /// All lead to station 0.
    fn pairs(jobs: &[(f64, usize)], robots: &[usize]) -> Vec<(usize, usize)> {
        let jobs: Vec<_> = jobs.iter().map(|&(time, from)| (time, from, 0)).collect();
        pairs_for(&jobs, robots)
    }

    fn jobs_given(jobs: &[(f64, usize, usize)]) -> Vec<usize> {
        let pairs = pairs_for(jobs, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let mut given: Vec<_> = pairs.into_iter().map(|(_, job)| job).collect();
        given.sort_unstable();
        given
    }

    #[test]
    fn a_busy_station_at_either_end_takes_three_robots_and_later_jobs_go_on() {
        for (from, to) in [(5, 0), (0, 5)] {
            let mut jobs = vec![(0.0, from, to); 8];
            jobs.push((500.0, 1, 2));
            assert_eq!(jobs_given(&jobs), [0, 1, 2, 8]);
        }
    }

    #[test]
    fn a_stations_queue_counts_the_robots_that_fetch_and_those_that_bring() {
        assert_eq!(
            jobs_given(&[(0.0, 6, 0), (0.0, 6, 1), (90.0, 1, 2)]),
            [0, 2]
        );
        assert_eq!(jobs_given(&[(0.0, 1, 6), (70.0, 6, 2)]), [0]);
    }

    #[test]
    fn a_much_younger_job_does_not_take_the_room_that_an_older_waits_for() {
        // The last would get to station 5 after the first three have left.
        let mut jobs = vec![(0.0, 5, 0); 4];
        jobs.push((30.0, 400, 5));
        assert_eq!(jobs_given(&jobs), [0, 1, 2, 4]);
        jobs[4].0 = 90.0;
        assert_eq!(jobs_given(&jobs), [0, 1, 2]);
    }

    #[test]
    fn the_nearest_pairs_are_made_first() {
        assert_eq!(pairs(&[(0.0, 7), (1.0, 1)], &[1, 4, 8]), [(1, 1), (8, 0)]);
    }

    #[test]
    fn a_single_robot_takes_the_nearest_job_and_several_take_the_oldest() {
        let jobs = [(0.0, 8), (0.0, 1), (0.0, 2)];
        assert_eq!(pairs(&jobs, &[2]), [(2, 2)]);
        assert_eq!(pairs(&jobs, &[1, 2]), [(1, 1), (2, 0)]);
    }

    #[test]
    fn a_near_job_does_not_overtake_one_that_is_much_older() {
        assert_eq!(pairs(&[(0.0, 7), (61.0, 1)], &[1]), [(1, 0)]);
    }

    #[test]
    fn a_job_that_nobody_can_do_holds_up_no_other() {
        assert_eq!(pairs(&[(0.0, 9), (500.0, 1)], &[1, 2]), [(1, 1)]);
    }
}
