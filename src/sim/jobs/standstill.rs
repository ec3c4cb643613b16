//! Times the jobs that get no further, and follows their robots' waits down to the cause.
//!
//! A robot may wait for each other robot once: for a job that this has in hand, with its dwells. That is a queue.
//! If the other comes by again with its next job, ours has been passed over, and its clock runs.

use crate::{
    files::excerpt,
    geometry::{Vec2, least_by, place},
    ids::RobotId,
    jobs::{Headway, JobId, StationId},
    sim::{
        bodies::{
            body::{Body, Robot, Roster},
            goals::Goals,
            hauler::{Hauler, Jobs},
            status::Status,
        },
        coordination::scheduled::{Coordinator, Scheduled},
        physics::drives::{BreaksDown, Motor},
        tasks::stuck::Wear,
        tick::Run,
    },
};
use bevy::{ecs::query::QueryData, prelude::*};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The jobs are looked at this often, in seconds.
const PERIOD: f64 = 1.0;
/// A robot that has moved less than this many metres in a period stands.
const STANDING: f64 = 0.01;
/// A longer chain of waits is told by its first robots and its cause.
const MOST_TOLD: usize = 3;

#[derive(Resource, Default)]
pub struct Standstills {
    pub longest: f64,
    /// The longest standstill of each job that has been over the limit.
    pub excesses: BTreeMap<JobId, Excess>,
    /// For each robot.
    trips: Vec<Trip>,
    last_look: f64,
}

pub struct Excess {
    pub seconds: f64,
    /// As in "r2 has stood at (13.10, 3.00) for 180 s: it waits for a person".
    pub words: String,
}

/// What has been seen of a robot on its way to its next goal.
#[derive(Default)]
struct Trip {
    /// Its counts of changed and of reached goals.
    milestone: (u32, usize),
    station: Option<StationId>,
    at: Vec2,
    seconds_standing: f64,
    wear: Wear,
    /// The robots that it has waited for, each with its count of changed goals at the time.
    let_pass: FxHashMap<RobotId, u32>,
    /// What it waits for, while its job's standstill is over the limit.
    complaint: Option<String>,
}

impl Standstills {
    pub fn complaint(&self, robot: RobotId) -> Option<&str> {
        self.trips.get(robot.index())?.complaint.as_deref()
    }

    fn note(&mut self, job: JobId, seconds: f64, run: &Run, words: impl FnOnce() -> String) {
        self.longest = self.longest.max(seconds);
        let is_record = self
            .excesses
            .get(&job)
            .is_none_or(|known| seconds > known.seconds);
        if is_record && is_too_long(seconds, run) {
            self.excesses.insert(
                job,
                Excess {
                    seconds,
                    words: words(),
                },
            );
        }
    }
}

fn is_too_long(seconds: f64, run: &Run) -> bool {
    run.level
        .expect
        .max_standstill
        .is_some_and(|most| seconds > most)
}

#[derive(QueryData)]
pub struct Observed {
    robot: &'static Robot,
    body: &'static Body,
    motor: &'static Motor,
    goals: &'static Goals,
    status: &'static Status,
    breakdown: Option<&'static BreaksDown>,
    scheduled: Option<&'static Scheduled>,
    hauler: Option<&'static Hauler>,
}

impl ObservedItem<'_, '_> {
    /// In a stall, or in a breakdown from which it will be mended.
    fn is_down_for_now(&self) -> bool {
        let is_for_good =
            self.motor.is_broken && self.breakdown.is_some_and(BreaksDown::is_for_good);
        self.motor.is_stalled() && !is_for_good
    }

    fn is_dwelling(&self) -> bool {
        self.goals.is_dwelling() && !self.motor.is_broken && !self.status.has_ended()
    }
}

/// A robot that has just been served at a station, with the count of changed goals that it had.
type Service = (StationId, RobotId, u32);

/// The robots that one waits for in turn, and what the last of them waits for.
struct Chain {
    /// It begins with the robot itself.
    robots: Vec<RobotId>,
    cause: Cause,
}

enum Cause {
    /// The last robot drives, or dwells.
    Busy,
    /// It is out of order for a time, or stands before a closed zone.
    DownForNow,
    /// As in "waits for a person".
    Other(String),
}

/// All robots at one moment.
struct Fleet<'a, 'w, 's> {
    /// For each robot.
    robots: Vec<Option<ObservedItem<'w, 's>>>,
    query: &'a Query<'w, 's, Observed>,
    /// For each robot, the metres to the station that it is bound for.
    distances: Vec<f64>,
    /// For each such station, the robot that is nearest to it.
    heads: FxHashMap<StationId, RobotId>,
}

pub fn watch(
    run: Res<Run>,
    mut standstills: ResMut<Standstills>,
    mut jobs: ResMut<Jobs>,
    coordinator: Res<Coordinator>,
    roster: Res<Roster>,
    query: Query<Observed>,
) {
    let elapsed = run.time() - standstills.last_look;
    if run.level.work.is_none() || elapsed < PERIOD - 1e-9 {
        return;
    }
    standstills.last_look = run.time();
    standstills
        .trips
        .resize_with(roster.robots.len(), Trip::default);

    let mut fleet = Fleet {
        robots: roster
            .robots
            .iter()
            .map(|robot| query.get(robot.entity).ok())
            .collect(),
        query: &query,
        distances: vec![f64::INFINITY; roster.robots.len()],
        heads: FxHashMap::default(),
    };
    let services = fleet.follow_trips(&mut standstills.trips, &jobs, elapsed);
    fleet.find_queues(&standstills.trips, &coordinator, &run);

    for (id, robot) in fleet.present() {
        standstills.trips[id].complaint = None;
        let Some(job) = robot.hauler.and_then(|hauler| hauler.job) else {
            continue;
        };
        let has_moved_up = standstills.trips[id].moves_up(&services);
        let clock = &mut jobs.board.jobs[job].standstill;
        if clock.comes_nearer(fleet.distances[id]) {
            continue;
        }
        let chain = fleet.chain(id, &standstills.trips);
        let headway = match has_moved_up {
            true => Headway::Gained,
            false => fleet.headway(&chain, &mut standstills.trips[id]),
        };
        clock.advance(headway, elapsed);

        let seconds = clock.seconds;
        let mut words = String::new();
        if is_too_long(seconds, &run) {
            let cause = fleet.tell(&chain);
            let trip = &mut standstills.trips[id];
            words = format!(
                "{} for {seconds:.0} s: {cause}",
                trip.plight(robot, seconds, &run)
            );
            trip.complaint = Some(cause);
        }
        standstills.note(job, seconds, &run, || words);
    }
    fleet.time_waiting_jobs(&mut jobs, &mut standstills, elapsed, &run);
}

impl Trip {
    /// Whether a robot that has not been before it yet was served at its station.
    fn moves_up(&mut self, services: &[Service]) -> bool {
        let mut has_moved_up = false;
        for (station, robot, goal_changes) in services {
            if self.station == Some(*station) {
                has_moved_up |= self.lets_pass(*robot, *goal_changes);
            }
        }
        has_moved_up
    }

    fn lets_pass(&mut self, robot: RobotId, goal_changes: u32) -> bool {
        *self.let_pass.entry(robot).or_insert(goal_changes) == goal_changes
    }

    fn plight(&self, robot: &ObservedItem, seconds: f64, run: &Run) -> String {
        let (name, at) = (&robot.robot.spec.name, place(self.at));
        match self
            .station
            .filter(|_| self.seconds_standing + PERIOD < seconds)
        {
            Some(station) => {
                let station = excerpt(&run.level.stations()[station].name);
                format!("{name}, at {at}, has come no nearer to `{station}`")
            }
            None => format!("{name} has stood at {at}"),
        }
    }
}

impl<'w, 's> Fleet<'_, 'w, 's> {
    fn present(&self) -> impl Iterator<Item = (RobotId, &ObservedItem<'w, 's>)> {
        RobotId::number(&self.robots).filter_map(|(id, robot)| Some((id, robot.as_ref()?)))
    }

    fn robot(&self, id: RobotId) -> &ObservedItem<'w, 's> {
        self.robots[id]
            .as_ref()
            .expect("a chain holds only robots that are there")
    }

    /// Gives the services that have ended since the last look.
    fn follow_trips(&self, trips: &mut [Trip], jobs: &Jobs, elapsed: f64) -> Vec<Service> {
        let mut services = Vec::new();
        for (id, robot) in self.present() {
            let trip = &mut trips[id];
            let milestone = (robot.status.goal_changes, robot.status.goals_reached);
            if trip.milestone != milestone {
                let was_served = milestone.1 > trip.milestone.1;
                let station = trip.station.filter(|_| was_served);
                services.extend(station.map(|station| (station, id, trip.milestone.0)));
                *trip = Trip {
                    milestone,
                    at: trip.at,
                    ..default()
                };
            }
            let job = robot.hauler.and_then(|hauler| hauler.job);
            trip.station = job.map(|job| jobs.board.jobs[job].next_stop());

            let at = robot.body.pose.at;
            let stands = std::mem::replace(&mut trip.at, at).distance(at) < STANDING;
            trip.seconds_standing = if stands {
                trip.seconds_standing + elapsed
            } else {
                0.0
            };
            trip.wear.note(at, robot.robot.spec.radius);
        }
        services
    }

    fn find_queues(&mut self, trips: &[Trip], coordinator: &Coordinator, run: &Run) {
        for (id, trip) in RobotId::number(trips) {
            let Some(station) = trip.station.filter(|_| self.robots[id].is_some()) else {
                continue;
            };
            self.distances[id] =
                coordinator.distance(trip.at, run.level.stations()[station].goal.at);
            let head = self.heads.entry(station).or_insert(id);
            if self.distances[id] < self.distances[*head] {
                *head = id;
            }
        }
    }

    fn chain(&self, first: RobotId, trips: &[Trip]) -> Chain {
        let mut robots = vec![first];
        loop {
            let id = robots[robots.len() - 1];
            let cause = match self.awaited(id, &trips[id]) {
                Ok(next) if robots.contains(&next) => {
                    Cause::Other(format!("waits for {}", self.robot(next).robot.spec.name))
                }
                Ok(next) => {
                    robots.push(next);
                    continue;
                }
                Err(cause) => cause,
            };
            return Chain { robots, cause };
        }
    }

    /// The robot that this one waits for, or else what it does.
    fn awaited(&self, id: RobotId, trip: &Trip) -> Result<RobotId, Cause> {
        let robot = self.robot(id);
        let other = |words: &str| Err(Cause::Other(words.into()));
        let is_moving = trip.seconds_standing == 0.0;
        if robot.is_down_for_now() || robot.scheduled.and_then(Scheduled::closed_zone).is_some() {
            return Err(Cause::DownForNow);
        }
        if robot.is_dwelling() || (is_moving && trip.wear.is_fresh()) {
            return Err(Cause::Busy);
        }
        if robot.motor.is_broken {
            return other("has broken down");
        }

        let scheduled = robot.scheduled;
        if let Some(unscheduled_body) = scheduled
            .and_then(Scheduled::hold_up)
            .map(|trouble| trouble.unscheduled_body())
        {
            return match unscheduled_body
                .entity
                .and_then(|entity| self.query.get(entity).ok())
            {
                Some(other) => Ok(other.robot.id),
                None => other(&format!(
                    "waits for {} at {}",
                    unscheduled_body.label,
                    place(unscheduled_body.at)
                )),
            };
        }
        let ahead = scheduled.and_then(|scheduled| scheduled.waits_for);
        let head = trip
            .station
            .map(|station| self.heads[&station])
            .filter(|head| *head != id);
        match ahead.filter(|ahead| self.robots[*ahead].is_some()).or(head) {
            Some(next) => Ok(next),
            None if is_moving => other("drives to and fro"),
            None if robot.goals.remaining().is_empty() => other("has nothing to do"),
            None => self
                .user_of_next_goal(id)
                .map_or(other("is given no route"), Ok),
        }
    }

    /// The robot that dwells or is down nearest to this one's next goal. The way in may lead past it.
    fn user_of_next_goal(&self, id: RobotId) -> Option<RobotId> {
        let robot = self.robot(id);
        let goal = *robot.goals.remaining().first()?;
        let distance = |other: &ObservedItem| other.body.pose.at.distance(goal);
        let users = self.present().filter(|(_, other)| {
            (other.is_dwelling() || other.is_down_for_now()) && distance(other) < distance(robot)
        });
        least_by(users, |(_, other)| distance(other)).map(|(user, _)| user)
    }

    fn headway(&self, chain: &Chain, trip: &mut Trip) -> Headway {
        let last = chain.robots[chain.robots.len() - 1];
        match chain.cause {
            Cause::DownForNow => Headway::Excused,
            Cause::Busy if trip.lets_pass(last, self.robot(last).status.goal_changes) => {
                Headway::Excused
            }
            Cause::Busy | Cause::Other(_) => Headway::Lacking,
        }
    }

    /// As in "it waits for r0, which waits for a person".
    fn tell(&self, chain: &Chain) -> String {
        let others = &chain.robots[1..];
        let name = |id: &RobotId| &self.robot(*id).robot.spec.name;
        let mut words = String::from("it");
        for other in others.iter().take(MOST_TOLD) {
            words += &format!(" waits for {}, which", name(other));
        }
        if let Some(last) = others.last().filter(|_| others.len() > MOST_TOLD) {
            words += &format!(" queues behind {}, which", name(last));
        }
        let end = match &chain.cause {
            Cause::Busy if others.is_empty() => "is on a detour",
            Cause::Busy => "goes first again and again",
            Cause::DownForNow => "is out of order, or waits for a zone to open",
            Cause::Other(words) => words,
        };
        format!("{words} {end}")
    }

    /// A job that no robot has is at a standstill while one that may take it is idle.
    fn time_waiting_jobs(
        &self,
        jobs: &mut Jobs,
        standstills: &mut Standstills,
        elapsed: f64,
        run: &Run,
    ) {
        let is_idle = |robot: &ObservedItem| {
            robot.goals.remaining().is_empty()
                && !robot.motor.is_stalled()
                && robot.motor.taken_over.is_none()
                && !robot.status.has_ended()
                && standstills.trips[robot.robot.id].seconds_standing > 0.0
        };
        let idle = self.present().filter(|(_, robot)| is_idle(robot));
        let idle: Vec<_> = idle
            .filter_map(|(_, robot)| Some((robot, robot.hauler?)))
            .collect();
        if idle.is_empty() {
            return;
        }
        for job in jobs.board.waiting_from(JobId::new(0)).collect::<Vec<_>>() {
            // The jobs of the queue that holds it back have clocks of their own, which run unless it moves.
            if jobs.board.jobs[job].is_held_back {
                continue;
            }
            let ends = jobs.board.jobs[job].ends();
            let Some((robot, _)) = idle
                .iter()
                .find(|(_, hauler)| hauler.can_do_now(ends, &jobs.closed))
            else {
                continue;
            };
            let clock = &mut jobs.board.jobs[job].standstill;
            clock.advance(Headway::Lacking, elapsed);
            let seconds = clock.seconds;
            standstills.note(job, seconds, run, || {
                let (name, at) = (&robot.robot.spec.name, place(robot.body.pose.at));
                format!("it has had no robot for {seconds:.0} s, while {name} is idle at {at}")
            });
        }
    }
}
