//! The robots that are bound for each station, and whether it has room for one more.

use super::{
    StationId,
    board::{Board, JobId},
    fleet::Fleet,
};
use rustc_hash::FxHashMap;

/// A further robot may add this many services to the time that the robots of a queue wait.
const MOST_SERVICES_WAITED: f64 = 2.0;
/// A station is full once this many robots get no nearer to it, whatever was expected: one on it, and two that wait.
const MOST_STANDING: usize = 3;
/// A robot counts as one of those after this many seconds.
const STANDING_SECONDS: f64 = 5.0;

/// For each station, the jobs under way that have yet to be served there.
#[derive(Default)]
pub struct Queues(FxHashMap<StationId, Vec<JobId>>);

impl Queues {
    pub fn new(board: &Board, under_way: &[JobId]) -> Self {
        let mut queues = Self::default();
        for job in under_way {
            queues.join(board, *job);
        }
        queues
    }

    pub fn join(&mut self, board: &Board, id: JobId) {
        let job = &board.jobs[id];
        self.0.entry(job.to).or_default().push(id);
        if job.next_stop() != job.to {
            self.0.entry(job.from).or_default().push(id);
        }
    }

    /// Whether a robot that would be at a station in `arrival` seconds should not be sent yet.
    pub fn is_full(
        &self,
        station: StationId,
        arrival: f64,
        board: &Board,
        fleet: &mut impl Fleet,
    ) -> bool {
        let queue = self.0.get(&station).map_or(&[][..], Vec::as_slice);
        if let Some(most) = board.releases.longest_queue(station) {
            return queue.len() >= most;
        }
        if queue.len() as f64 <= MOST_SERVICES_WAITED {
            return false;
        }

        let mut arrivals = Vec::new();
        let mut standing = 0;
        for job in queue.iter().map(|job| &board.jobs[*job]) {
            let Some((robot, _)) = job.assigned else {
                continue;
            };
            let mut seconds = fleet.seconds_to(robot, job.next_stop());
            if job.next_stop() != station {
                seconds += fleet.seconds_at(job.from) + fleet.seconds_between(robot, job.ends());
            } else if job.standstill.since_nearer >= STANDING_SECONDS {
                standing += 1;
            }
            arrivals.push(seconds);
        }

        let service = fleet.seconds_at(station);
        let before = total_wait(&mut arrivals, service);
        arrivals.push(arrival);
        let added = total_wait(&mut arrivals, service) - before;
        standing >= MOST_STANDING || added > MOST_SERVICES_WAITED * service
    }
}

/// The seconds that robots which arrive at these times wait in all, first come first served.
fn total_wait(arrivals: &mut [f64], service: f64) -> f64 {
    arrivals.sort_by(f64::total_cmp);
    let mut free_at: f64 = 0.0;
    let mut total = 0.0;
    for arrival in arrivals {
        let begins = free_at.max(*arrival);
        total += begins - *arrival;
        free_at = begins + service;
    }
    total
}
