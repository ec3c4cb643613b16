//! Gives waiting jobs to free robots, the nearest pair first.
//!
//! Only the oldest jobs are on offer, so none starves, and how far a load has to go plays no part.

use super::{
    StationId,
    board::{Board, JobId},
};
use crate::ids::RobotId;

/// A job is on offer if it is no more than this many seconds younger than the oldest that waits.
const OVERTAKING: f64 = 60.0;
/// That many at the most.
const MOST_ON_OFFER: usize = 32;
/// A flow with no rate draws again this often for a job that a free robot can do.
const MOST_DRAWS: usize = 20;

pub trait Fleet {
    /// Whether a robot may be sent to a station.
    fn can_serve(&self, robot: RobotId, station: StationId) -> bool;
    /// Whether any robot, free or not, could do a job between these stations.
    fn is_possible(&self, ends: [StationId; 2]) -> bool;
    /// The metres that it has to drive there.
    fn distance(&mut self, robot: RobotId, station: StationId) -> f64;
}

/// Gives the pairs that it has made.
pub fn dispatch(
    board: &mut Board,
    mut free: Vec<RobotId>,
    fleet: &mut impl Fleet,
    time: f64,
) -> Vec<(RobotId, JobId)> {
    let mut pairs = Vec::new();
    while !free.is_empty() {
        let mut offers = on_offer(board, &free, fleet);
        if offers.is_empty() {
            offers.extend(release_on_demand(board, &free, fleet, time));
        }
        let Some((robot, job)) = nearest_pair(board, &offers, &free, fleet) else {
            break;
        };
        board.assign(job, robot, time);
        free.retain(|other| *other != robot);
        pairs.push((robot, job));
    }
    pairs
}

fn can_do(fleet: &impl Fleet, robot: RobotId, ends: [StationId; 2]) -> bool {
    ends.iter().all(|station| fleet.can_serve(robot, *station))
}

fn on_offer(board: &Board, free: &[RobotId], fleet: &impl Fleet) -> Vec<JobId> {
    let is_doable = |job: &JobId| {
        let job = &board.jobs[*job];
        free.iter()
            .any(|robot| can_do(fleet, *robot, [job.from, job.to]))
    };
    let mut offers: Vec<_> = board
        .waiting
        .iter()
        .copied()
        .filter(is_doable)
        .take(MOST_ON_OFFER)
        .collect();
    if let Some(oldest) = offers.first().map(|job| board.jobs[*job].released) {
        offers.retain(|job| board.jobs[*job].released <= oldest + OVERTAKING);
    }
    offers
}

/// A draw that no robot could ever do is released once, so that it is seen to fail.
fn release_on_demand(
    board: &mut Board,
    free: &[RobotId],
    fleet: &impl Fleet,
    time: f64,
) -> Option<JobId> {
    for _ in 0..MOST_DRAWS {
        let order = board.releases.on_demand(time)?;
        let ends = [order.from, order.to];
        if free.iter().any(|robot| can_do(fleet, *robot, ends)) {
            return Some(board.release(order));
        }
        if !fleet.is_possible(ends) && board.known_impossible.insert(ends) {
            board.release(order);
        }
    }
    None
}

fn nearest_pair(
    board: &Board,
    offers: &[JobId],
    free: &[RobotId],
    fleet: &mut impl Fleet,
) -> Option<(RobotId, JobId)> {
    let mut nearest = None;
    for &offer in offers {
        let job = &board.jobs[offer];
        for &robot in free {
            if !can_do(fleet, robot, [job.from, job.to]) {
                continue;
            }
            let distance = fleet.distance(robot, job.from);
            if nearest.is_none_or(|(least, _)| distance < least) {
                nearest = Some((distance, (robot, offer)));
            }
        }
    }
    nearest.map(|(_, pair)| pair)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jobs::{Order, Work};

    /// Robot and station number n both stand at n metres. Nobody can serve station 9.
    struct Line;

    impl Fleet for Line {
        fn can_serve(&self, _: RobotId, station: StationId) -> bool {
            station.index() != 9
        }

        fn is_possible(&self, ends: [StationId; 2]) -> bool {
            can_do(self, RobotId::new(0), ends)
        }

        fn distance(&mut self, robot: RobotId, station: StationId) -> f64 {
            robot.index().abs_diff(station.index()) as f64
        }
    }

    /// The job that each of these robots gets, of jobs that are released at a time and fetched at a station.
    fn pairs(jobs: &[(f64, usize)], robots: &[usize]) -> Vec<(usize, usize)> {
        let order = |&(time, from): &(f64, usize)| Order {
            time,
            from: StationId::new(from),
            to: StationId::new(0),
        };
        let work = Work {
            flows: Vec::new(),
            orders: jobs.iter().map(order).collect(),
        };
        let mut board = Board::new(&work, 0);
        board.release_those_due(1000.0);
        let free = robots.iter().copied().map(RobotId::new).collect();
        let pairs = dispatch(&mut board, free, &mut Line, 1000.0);
        pairs
            .iter()
            .map(|(robot, job)| (robot.index(), job.index()))
            .collect()
    }

    #[test]
    fn the_nearest_pairs_are_made_first() {
        assert_eq!(pairs(&[(0.0, 7), (1.0, 1)], &[1, 4, 8]), [(1, 1), (8, 0)]);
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
