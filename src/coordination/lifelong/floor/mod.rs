//! The lifelong solver for any floor and any body.
//!
//! Every robot always has a whole track: through its next stops, and on to a place where it could stand for good. One
//! robot at a time gets a new one, timed among the others', when its goals change or when it would wait for long. So
//! the work grows with what happens, and not with the fleet. After token passing (Ma, Li, Kumar and Koenig).
//!
//! | Step | File |
//! | --- | --- |
//! | Once: a lattice, and places to rest | `ground`, `lattice`, `resting` |
//! | All tracks, their times and their waits | `traffic`, `shadows` |
//! | One new track | `proposing`, `search` |

mod ground;
mod lattice;
mod proposing;
mod resting;
mod search;
mod shadows;
mod traffic;

use super::{
    Site,
    member::{Condition, Member, Revision},
};
use crate::{
    coordination::{
        cut::Cut,
        executor::Permit,
        problem::{AgentId, Problem, Trip},
    },
    geometry::{Bvh, Convex, Mark, Vec2},
    manoeuvre::{Path, Vehicle},
    progress::Progress,
    robot::Goal,
};
use ground::Ground;
use proposing::{Proposer, Wish};
use shadows::Shadows;
use traffic::{NEVER, Timed, Traffic};

/// It looks for something to improve this often, in seconds, and tries that for this many robots at a time.
const PERIOD: f64 = 0.25;
const IMPROVEMENTS_AT_ONCE: usize = 3;
/// A track is planned through this many stops.
const MOST_STOPS: usize = 2;
/// Those that follow a robot which needs a new track leave it this many seconds more.
const GRACE: f64 = 1.5;
/// A new track is looked for if the present one waits for this many seconds, and is taken if it saves that many.
const NOTABLE_WAIT: f64 = 1.0;
const NOTABLE_GAIN: f64 = 0.5;
/// After a search in vain, the next one for that robot comes this many seconds later. That doubles up to a limit.
const FIRST_RETRY: f64 = 0.5;
const LATEST_RETRY: f64 = 8.0;
/// A robot goes round what stands on this many seconds of its way ahead.
const FORESIGHT: f64 = 8.0;
/// A robot that stands is expected to for as long again and a second, but for no more seconds than this.
const LONGEST_EXPECTED_HALT: f64 = 15.0;

/// In a larger fleet, a search mostly fails because of traffic that will pass. So a robot gets the slow searches of its
/// true body only on one in this many of its tries.
const LARGEST_SMALL_FLEET: usize = 40;
const TRIES_FOR_A_SLOW_ONE: i32 = 6;

/// Why a robot has no track to its goals.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hindrance {
    /// Other robots stand in its way, one of them here.
    Robot(Vec2),
    /// The walls leave no way to the goal here.
    NoWay(Vec2),
}

/// What a robot's track was made for.
#[derive(Clone, Default)]
struct Record {
    edition: Option<u32>,
    home: Option<Goal>,
    /// Another track is needed once the robot has fewer stops than this.
    renewal: usize,
    hindrance: Option<Hindrance>,
    next_try: f64,
    tries: i32,
}

impl Record {
    fn is_outdated_by(&self, member: &Member) -> bool {
        self.edition != Some(member.edition) || member.condition == Condition::Astray
    }

    fn wants_more(&self, member: &Member) -> bool {
        member.stops.len() < self.renewal || member.home != self.home
    }

    fn is_desperate(&self) -> bool {
        (self.tries + 1) % TRIES_FOR_A_SLOW_ONE == 0
    }

    fn retry_later(&mut self, time: f64) {
        self.next_try = time + (FIRST_RETRY * 2f64.powi(self.tries)).min(LATEST_RETRY);
        self.tries += 1;
    }
}

pub struct OnFloor {
    ground: Ground,
    vehicles: Vec<Vehicle>,
    traffic: Traffic,
    shadows: Shadows,
    records: Vec<Record>,
    margin: f64,
    clearance: f64,
    dt: f64,
}

/// One moment of planning.
struct Round<'a> {
    members: &'a [Member<'a>],
    /// What has been seen to stay.
    obstacles: &'a [Convex],
    time: f64,
    /// For each agent, the seconds for which it is expected to stand.
    delays: Vec<f64>,
    /// For each agent that has got a new track in this round, its stem.
    stems: Vec<Option<Path>>,
}

impl OnFloor {
    /// Each robot drives a stem, which ends at its start in the problem.
    pub fn new(problem: &Problem, site: &Site, stems: &[Path]) -> Self {
        let radius = problem.largest(|agent| problem.wall_radius(agent));
        let ground = Ground::new(site, radius, problem.further_clearance());
        let reach = problem.largest(|agent| problem.body_radius(agent))
            + search::SLACK * ground.lattice.spacing;
        let count = problem.trips.len();
        let mut solver = Self {
            shadows: Shadows::new(&ground.lattice, count, reach),
            vehicles: problem
                .trips
                .iter()
                .map(|trip| Vehicle::new(&trip.robot))
                .collect(),
            traffic: Traffic::standing(std::iter::empty()),
            records: vec![Record::default(); count],
            margin: problem.margin,
            clearance: problem.clearance,
            dt: problem.dt,
            ground,
        };

        let standing = problem.agents().map(|agent| {
            solver.with_proposer(agent, &stems[agent], &[], |proposer| proposer.standing())
        });
        solver.traffic = Traffic::standing(standing);
        for (agent, booking) in AgentId::number(&solver.traffic.bookings) {
            solver
                .shadows
                .cast(&solver.ground.lattice, agent, &booking.track);
        }
        solver
    }

    pub fn period(&self) -> f64 {
        PERIOD
    }

    pub fn distance(&self, from: Vec2, to: Vec2) -> Option<f64> {
        self.ground.distance(from, to)
    }

    /// That there is no way is told only once.
    pub fn hindrance(&mut self, agent: AgentId) -> Option<Hindrance> {
        let hindrance = &mut self.records[agent].hindrance;
        hindrance
            .take_if(|hindrance| matches!(hindrance, Hindrance::NoWay(_)))
            .or(*hindrance)
    }

    /// `None` if every robot keeps its track.
    pub fn revise(
        &mut self,
        members: &[Member],
        obstacles: &[Convex],
        time: f64,
    ) -> Option<Revision> {
        for (agent, member) in AgentId::number(members) {
            self.traffic.bookings[agent].follow(member, &self.vehicles[agent].robot, self.dt);
        }
        let mut round = Round {
            members,
            obstacles,
            time,
            delays: members.iter().map(expected_delay).collect(),
            stems: vec![None; members.len()],
        };
        self.traffic.retime(&round.delays);

        let index = Bvh::new(obstacles.iter().map(Convex::bounds));
        for agent in AgentId::first(members.len()) {
            if self.needs_a_track(agent, &round) {
                self.provide(agent, &mut round);
            } else if self.may_try(agent, &round) && self.is_obstructed(agent, obstacles, &index) {
                self.go_round(agent, &mut round);
            }
        }
        self.improve(&mut round);

        let rerouted = AgentId::number(&round.stems).filter(|(_, stem)| stem.is_some());
        let rerouted: Vec<_> = rerouted
            .map(|(agent, _)| (agent, Mark::default()))
            .collect();
        (!rerouted.is_empty()).then(|| Revision {
            schedule: self.traffic.schedule(),
            rerouted,
        })
    }

    fn may_try(&self, agent: AgentId, round: &Round) -> bool {
        let can_move = matches!(
            round.members[agent].condition,
            Condition::Sound | Condition::HeldUp(_)
        );
        can_move && round.stems[agent].is_none() && round.time >= self.records[agent].next_try
    }

    fn needs_a_track(&self, agent: AgentId, round: &Round) -> bool {
        let (record, member) = (&self.records[agent], &round.members[agent]);
        if member.condition == Condition::Astray && member.velocity != Vec2::ZERO {
            return false;
        }
        let is_lacking = record.wants_more(member) || self.traffic.bookings[agent].is_cut_off();
        record.is_outdated_by(member) || (is_lacking && self.may_try(agent, round))
    }

    fn is_obstructed(&self, agent: AgentId, obstacles: &[Convex], index: &Bvh) -> bool {
        let booking = &self.traffic.bookings[agent];
        let mut seconds = 0.0;
        let pieces = booking.track.sweeps.iter().zip(&booking.track.durations);
        let mut ahead = pieces
            .skip(booking.present + 1)
            .take_while(|(_, duration)| {
                seconds += **duration;
                seconds - **duration < FORESIGHT
            });
        let is_hit =
            |sweep: &Convex| index.find(sweep.bounds(), |other| obstacles[other].overlaps(sweep));
        !obstacles.is_empty() && ahead.any(|(sweep, _)| is_hit(sweep).is_some())
    }

    /// What an agent drives in any case.
    fn stem(&self, agent: AgentId, round: &Round) -> Path {
        let member = &round.members[agent];
        let permit = Permit {
            route: &self.traffic.bookings[agent].track.route,
            mark: member.mark,
            limit: member.limit,
        };
        let robot = &self.vehicles[agent].robot;
        match (&round.stems[agent], member.condition) {
            (Some(stem), _) => stem.clone(),
            (_, Condition::Astray) => Path::at(member.pose),
            _ => Cut::ahead(&permit, robot, member.pose, member.velocity, self.dt).stem,
        }
    }

    fn with_proposer<T>(
        &self,
        agent: AgentId,
        stem: &Path,
        obstacles: &[Convex],
        work: impl FnOnce(&Proposer) -> T,
    ) -> T {
        let vehicle = &self.vehicles[agent];
        let trips = [Trip::new(vehicle.robot.clone(), stem.end(), Vec::new())];
        let progress = Progress::default();
        let problem = Problem {
            obstacles,
            margin: self.margin,
            clearance: self.clearance,
            is_live: true,
            ..Problem::new(&self.ground.walls, &trips, 0, self.dt, &progress)
        };
        work(&Proposer {
            problem,
            agent,
            vehicle,
            stem,
            ground: &self.ground,
            traffic: &self.traffic,
            shadows: &self.shadows,
            is_thrifty: self.records.len() > LARGEST_SMALL_FLEET
                && !self.records[agent].is_desperate(),
        })
    }

    /// A track through an agent's next stops that goes round these obstacles.
    fn for_its_goals(
        &self,
        agent: AgentId,
        round: &Round,
        obstacles: &[Convex],
        is_needed: bool,
    ) -> Option<Timed> {
        let member = &round.members[agent];
        let stops = next_stops(member);
        let wish = Wish {
            stops: &stops,
            home: member.home.filter(|_| member.stops.len() <= MOST_STOPS),
            keep_free: &[],
        };
        // What stands on a goal can only be waited for.
        let room = 2.0 * self.vehicles[agent].robot.radius;
        let is_off_the_goals = |obstacle: &&Convex| {
            stops
                .iter()
                .chain(&wish.home)
                .all(|goal| obstacle.distance(goal.at) > room)
        };
        let obstacles: Vec<_> = obstacles.iter().filter(is_off_the_goals).cloned().collect();
        self.with_proposer(agent, &self.stem(agent, round), &obstacles, |proposer| {
            proposer.best(wish, is_needed)
        })
    }

    fn book(&mut self, agent: AgentId, timed: Timed, round: &mut Round) {
        round.stems[agent] = Some(self.stem(agent, round));
        self.shadows
            .cast(&self.ground.lattice, agent, &timed.proposal.track);
        self.traffic.book(agent, timed);
        if matches!(
            round.members[agent].condition,
            Condition::HeldUp(_) | Condition::Astray
        ) {
            round.delays[agent] = 0.0;
        }
    }

    fn book_for_its_goals(&mut self, agent: AgentId, timed: Timed, round: &mut Round) {
        self.book(agent, timed, round);
        let member = &round.members[agent];
        self.records[agent] = Record {
            edition: Some(member.edition),
            home: member.home,
            renewal: if member.stops.len() > MOST_STOPS {
                member.stops.len()
            } else {
                0
            },
            hindrance: None,
            next_try: round.time + 2.0 * FIRST_RETRY,
            tries: 1,
        };
    }

    /// Books a track that leaves the agent's goals to do, so that it is tried again.
    fn book_for_now(&mut self, agent: AgentId, timed: Timed, round: &mut Round) {
        self.book(agent, timed, round);
        let member = &round.members[agent];
        let record = &mut self.records[agent];
        record.edition = Some(member.edition);
        record.home = None;
        record.renewal = if member.stops.is_empty() {
            0
        } else {
            usize::MAX
        };
    }

    /// Gives an agent a track to its goals. Failing that it gets out of the way, or at the least comes to stand.
    fn provide(&mut self, agent: AgentId, round: &mut Round) {
        let is_outdated = self.records[agent].is_outdated_by(&round.members[agent]);
        let is_broken = round.members[agent].condition == Condition::Broken;
        let delay = round.delays[agent];
        round.delays[agent] += GRACE;
        self.traffic.retime(&round.delays);
        round.delays[agent] = delay;

        if !is_broken {
            if self.book_whole_track(agent, round) {
                return;
            }
            let hindrance = self.clear_the_way(agent, round);
            if round.stems.iter().any(Option::is_some) && self.book_whole_track(agent, round) {
                return;
            }
            self.records[agent].hindrance = hindrance;
        }
        self.records[agent].retry_later(round.time);

        let booking = &self.traffic.bookings[agent];
        let must_change = is_outdated || booking.is_cut_off();
        let is_parked = booking.present + 2 >= booking.enters.len();
        let is_in_the_way = is_parked && !self.is_resting(agent);
        let has_left =
            !is_broken && (must_change || is_in_the_way) && self.send_to_rest(agent, &[], round);
        if must_change && !has_left {
            let stem = self.stem(agent, round);
            let standing = self.with_proposer(agent, &stem, &[], |proposer| proposer.standing());
            self.book_for_now(agent, self.traffic.halted(agent, standing), round);
            self.traffic.retime(&round.delays);
        }
    }

    /// If there is no way round what has been sensed, the robot drives up to it and waits.
    fn book_whole_track(&mut self, agent: AgentId, round: &mut Round) -> bool {
        let round_them =
            self.for_its_goals(agent, round, round.obstacles, round.obstacles.is_empty());
        let through = || {
            (!round.obstacles.is_empty()).then(|| self.for_its_goals(agent, round, &[], true))?
        };
        let Some(timed) = round_them.or_else(through) else {
            return false;
        };
        self.book_for_its_goals(agent, timed, round);
        true
    }

    /// Whether an agent ends where no place nearby is better.
    fn is_resting(&self, agent: AgentId) -> bool {
        let gate = self
            .ground
            .gate(self.traffic.bookings[agent].parked().centre());
        gate.is_none_or(|gate| self.ground.rest_costs[gate] <= self.ground.to_rest[gate])
    }

    fn send_to_rest(&mut self, agent: AgentId, keep_free: &[Convex], round: &mut Round) -> bool {
        let wish = Wish {
            stops: &[],
            home: None,
            keep_free,
        };
        let stem = self.stem(agent, round);
        let timed = self.with_proposer(agent, &stem, round.obstacles, |proposer| {
            proposer.best(wish, true)
        });
        timed
            .map(|timed| self.book_for_now(agent, timed, round))
            .is_some()
    }

    /// Sends those aside that would stand for good on an agent's shortest way.
    fn clear_the_way(&mut self, agent: AgentId, round: &mut Round) -> Option<Hindrance> {
        let member = &round.members[agent];
        let wish = Wish {
            stops: &member.stops[..member.stops.len().min(MOST_STOPS)],
            home: member.home.filter(|_| member.stops.len() <= MOST_STOPS),
            keep_free: &[],
        };
        let stem = self.stem(agent, round);
        let wanted =
            match self.with_proposer(agent, &stem, &[], |proposer| proposer.ground_wanted(wish)) {
                Ok(wanted) => wanted,
                Err(goal) => return Some(Hindrance::NoWay(goal)),
            };

        let mut hindrance = None;
        for other in AgentId::first(round.members.len()).filter(|other| *other != agent) {
            let parked = self.traffic.bookings[other].parked();
            if !wanted.iter().any(|sweep| sweep.overlaps(parked)) {
                continue;
            }
            let at = parked.centre();
            let is_at_home = self.records[other].home.is_some();
            let has_the_same_home =
                is_at_home && wish.home.is_some() && wanted[wanted.len() - 1].overlaps(parked);
            let is_broken = round.members[other].condition == Condition::Broken;
            if is_broken || has_the_same_home {
                hindrance = Some(Hindrance::Robot(at));
            } else if !self.end_elsewhere(other, &wanted, round) {
                hindrance = hindrance.or(Some(Hindrance::Robot(at)));
            }
        }
        hindrance
    }

    /// Gives an agent a track that does not end on this ground. It keeps its stops if it can.
    fn end_elsewhere(&mut self, agent: AgentId, keep_free: &[Convex], round: &mut Round) -> bool {
        let member = &round.members[agent];
        if matches!(member.condition, Condition::Stalled(_) | Condition::Astray) {
            return false;
        }
        if member.stops.is_empty() || self.records[agent].renewal == usize::MAX {
            return self.send_to_rest(agent, keep_free, round);
        }
        let wish = Wish {
            stops: &next_stops(member),
            home: None,
            keep_free,
        };
        let stem = self.stem(agent, round);
        let timed = self.with_proposer(agent, &stem, round.obstacles, |proposer| {
            proposer.best(wish, true)
        });
        let Some(timed) = timed else {
            return false;
        };
        self.book_for_its_goals(agent, timed, round);
        self.records[agent].home = None;
        true
    }

    fn go_round(&mut self, agent: AgentId, round: &mut Round) {
        let is_held_up = matches!(round.members[agent].condition, Condition::HeldUp(_));
        let Some(timed) = self.for_its_goals(agent, round, round.obstacles, is_held_up) else {
            return self.records[agent].retry_later(round.time);
        };
        // A person may well move on sooner than a long way round takes.
        let patience = 3.0 * round.delays[agent] + FORESIGHT / 2.0;
        let done = self.traffic.bookings[agent].done();
        let is_for_ever = round.delays[agent] >= LONGEST_EXPECTED_HALT;
        if is_for_ever || done.is_none_or(|done| timed.done() < done + patience) {
            self.book_for_its_goals(agent, timed, round);
        } else {
            self.records[agent].retry_later(round.time);
        }
    }

    /// Looks for quicker tracks for those that would wait longest.
    fn improve(&mut self, round: &mut Round) {
        let mut waiting: Vec<_> = AgentId::number(&self.traffic.bookings)
            .filter(|(agent, _)| self.may_try(*agent, round) && round.delays[*agent] == 0.0)
            .map(|(agent, booking)| (booking.wait(), agent))
            .filter(|(wait, _)| *wait > NOTABLE_WAIT)
            .collect();
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));

        for (_, agent) in waiting.into_iter().take(IMPROVEMENTS_AT_ONCE) {
            let done = self.traffic.bookings[agent].done().unwrap_or(0.0);
            match self.for_its_goals(agent, round, round.obstacles, false) {
                Some(timed) if timed.done() < done - NOTABLE_GAIN => {
                    self.book_for_its_goals(agent, timed, round)
                }
                _ => self.records[agent].retry_later(round.time),
            }
        }
    }
}

/// Less what it has dwelt already.
fn next_stops(member: &Member) -> Vec<Goal> {
    let mut stops = member.stops[..member.stops.len().min(MOST_STOPS)].to_vec();
    if let (Some(next), Some(dwelt)) = (stops.first_mut(), member.dwelt) {
        next.dwell = (next.dwell - dwelt).max(f64::MIN_POSITIVE);
    }
    stops
}

fn expected_delay(member: &Member) -> f64 {
    match member.condition {
        Condition::Sound => 0.0,
        Condition::HeldUp(seconds) | Condition::Stalled(seconds) => {
            (seconds + 1.0).min(LONGEST_EXPECTED_HALT)
        }
        Condition::Astray => LONGEST_EXPECTED_HALT,
        Condition::Broken => NEVER,
    }
}
