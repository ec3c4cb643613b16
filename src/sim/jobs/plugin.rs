//! The jobs plugin: releases jobs, gives them to robots as goals, and notes picks and deliveries.

use super::blockages::{self, Breakdowns};
use super::{
    failures,
    standstill::{self, Standstills},
};
use crate::{
    geometry::least_by,
    ids::RobotId,
    jobs::{self, Board, Job, StationId},
    level::Level,
    report::Report,
    robot::{Goal, RobotSpec, drive::route_accel},
    sim::{
        bodies::{
            body::{Body, Robot, Roster},
            goals::Goals,
            hauler::{Bar, Hauler, Jobs},
            status::Status,
        },
        coordination::scheduled::{Coordinator, Scheduled},
        physics::drives::Motor,
        tasks::{judging, stuck},
        tick::{BeginRun, BeginSet, MeasureSet, Run, TakeUpChanges, forget},
    },
};
use bevy::{ecs::query::QueryData, prelude::*};
use rustc_hash::FxHashMap;

/// While robots are free, the dispatcher looks this often in any case, in seconds.
const DISPATCH_PERIOD: f64 = 1.0;

pub struct JobsPlugin;

impl Plugin for JobsPlugin {
    fn build(&self, app: &mut App) {
        let giving = (review, dispatch, park)
            .chain()
            .run_if(not(resource_exists::<Report>));
        let judging = (
            note_progress,
            blockages::find,
            failures::find,
            standstill::watch,
        )
            .chain();
        app.add_observer(failures::on_removal)
            .add_systems(
                BeginRun,
                (open_the_board, forget::<Standstills>, forget::<Breakdowns>)
                    .in_set(BeginSet::Forget),
            )
            .add_systems(
                FixedUpdate,
                giving
                    .in_set(TakeUpChanges)
                    .before(judging::take_up_changes),
            )
            .add_systems(FixedUpdate, tally.in_set(MeasureSet::Count))
            .add_systems(
                FixedUpdate,
                judging.in_set(MeasureSet::Judge).after(stuck::watch),
            );
    }
}

fn open_the_board(mut commands: Commands, run: Res<Run>) {
    let board = run
        .level
        .work
        .as_ref()
        .map(|work| Board::new(work, run.seed));
    commands.insert_resource(Jobs {
        board: board.unwrap_or_default(),
        ..default()
    });
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Worker {
    robot: &'static Robot,
    body: &'static Body,
    motor: &'static Motor,
    hauler: &'static mut Hauler,
    goals: &'static mut Goals,
    status: &'static mut Status,
}

impl WorkerItem<'_, '_> {
    fn can_work(&self) -> bool {
        !self.status.has_ended() && !self.motor.is_broken && self.motor.taken_over.is_none()
    }

    fn has_other_goals(&self) -> bool {
        self.goals.is_changed || self.status.goal_changes != self.hauler.edition
    }

    fn is_free(&self) -> bool {
        self.can_work() && self.hauler.job.is_none() && self.goals.remaining().is_empty()
    }

    /// A robot comes to a stand at each station, also at one with no dwell.
    fn send_to(&mut self, stations: &[StationId], level: &Level) {
        let stop = |station: &StationId| {
            let goal = level.stations()[*station].goal;
            goal.dwelling(goal.dwell.max(level.dt()))
        };
        self.goals.set_goals(stations.iter().map(stop));
        self.goals.dwelt_ticks = None;
        self.hauler.edition = self.status.goal_changes + 1;
        self.hauler.parking = None;
    }

    /// It has not picked its load.
    fn give_back(&mut self, jobs: &mut Jobs) {
        if let Some(job) = self.hauler.job.take() {
            jobs.board.take_back(job);
            jobs.vetted = jobs.vetted.min(job.index());
            jobs.next_dispatch = 0.0;
        }
        if !self.has_other_goals() && !self.status.has_ended() {
            self.goals.set_goals([]);
        }
    }

    fn is_barred(&self, job: &Job, jobs: &Jobs) -> bool {
        !self.hauler.can_do_now(job.ends(), &jobs.closed)
    }
}

/// Takes jobs back from robots that cannot go on with them.
fn review(mut workers: Populated<Worker>, run: Res<Run>, mut jobs: ResMut<Jobs>) {
    for mut worker in workers.iter_mut() {
        let Some(job) = worker.hauler.job else {
            continue;
        };
        let job = &jobs.board.jobs[job];
        let is_diverted = worker.has_other_goals();
        if !worker.hauler.is_loaded {
            if is_diverted || !worker.can_work() || worker.is_barred(job, &jobs) {
                worker.give_back(&mut jobs);
            }
        } else if is_diverted && worker.goals.remaining().is_empty() {
            worker.send_to(&[job.to], &run.level);
        }
    }
}

/// The fleet, as the dispatcher sees it.
struct Haulers<'a, 'w, 's> {
    level: &'a Level,
    closed: &'a [Bar],
    coordinator: &'a Coordinator,
    /// For each robot.
    workers: &'a [Option<WorkerItem<'w, 's>>],
    /// The least of any robot.
    changeover: f64,
    /// Those that have been asked for.
    distances: FxHashMap<(RobotId, StationId), f64>,
}

impl jobs::Fleet for Haulers<'_, '_, '_> {
    fn can_serve(&self, robot: RobotId, station: StationId) -> bool {
        let worker = self.workers[robot].as_ref();
        worker.is_some_and(|worker| worker.hauler.can_serve_now(station, self.closed))
    }

    fn is_possible(&self, ends: [StationId; 2]) -> bool {
        let mut workers = self.workers.iter().flatten();
        workers.any(|worker| worker.hauler.can_do(ends, self.closed))
    }

    fn seconds_to(&mut self, robot: RobotId, station: StationId) -> f64 {
        let Some(worker) = &self.workers[robot] else {
            return f64::INFINITY;
        };
        let to = self.level.stations()[station].goal.at;
        let distance = || self.coordinator.distance(worker.body.pose.at, to);
        *self
            .distances
            .entry((robot, station))
            .or_insert_with(distance)
            / worker.robot.spec.max_speed
    }

    fn seconds_between(&mut self, robot: RobotId, ends: [StationId; 2]) -> f64 {
        let [from, to] = ends.map(|station| self.level.stations()[station].goal.at);
        let worker = self.workers[robot].as_ref();
        worker.map_or(f64::INFINITY, |worker| {
            self.coordinator.distance(from, to) / worker.robot.spec.max_speed
        })
    }

    fn seconds_at(&self, station: StationId) -> f64 {
        self.level.stations()[station].goal.dwell + self.changeover
    }
}

/// The least seconds in which a robot sets off from a station and makes room for the next.
fn changeover(robot: &RobotSpec) -> f64 {
    2.0 * robot.radius / robot.max_speed + robot.max_speed / (2.0 * route_accel(robot))
}

fn dispatch(
    mut workers: Populated<Worker>,
    run: Res<Run>,
    roster: Res<Roster>,
    mut jobs: ResMut<Jobs>,
    coordinator: Res<Coordinator>,
) {
    let time = run.time();
    let Jobs {
        board,
        closed,
        next_dispatch,
        ..
    } = &mut *jobs;
    if !board.release_those_due(time) && time < *next_dispatch {
        return;
    }
    *next_dispatch = time + DISPATCH_PERIOD;

    let mut by_number: Vec<_> = roster.robots.iter().map(|_| None).collect();
    for worker in workers.iter_mut() {
        let id = worker.robot.id;
        by_number[id] = Some(worker);
    }
    let workers = || by_number.iter().flatten();
    let under_way: Vec<_> = workers().filter_map(|worker| worker.hauler.job).collect();
    let free = workers().filter(|worker| worker.is_free());
    let free = free.map(|worker| worker.robot.id).collect();
    let mut fleet = Haulers {
        level: &run.level,
        closed,
        coordinator: &coordinator,
        workers: &by_number,
        changeover: workers()
            .map(|worker| changeover(&worker.robot.spec))
            .fold(f64::INFINITY, f64::min),
        distances: FxHashMap::default(),
    };
    for (robot, job) in jobs::dispatch(board, free, &under_way, &mut fleet, time) {
        if let Some(worker) = &mut by_number[robot] {
            worker.hauler.job = Some(job);
            worker.send_to(&[board.jobs[job].from, board.jobs[job].to], &run.level);
        }
    }
}

/// Gives each free robot the nearest parking station that no other has.
fn park(
    mut workers: Populated<Worker>,
    run: Res<Run>,
    jobs: Res<Jobs>,
    coordinator: Res<Coordinator>,
) {
    let has_just_dispatched = jobs.next_dispatch == run.time() + DISPATCH_PERIOD;
    if !has_just_dispatched {
        return;
    }
    let mut vacant: Vec<_> = run.level.parking_stations().collect();
    let mut unparked = Vec::new();
    for worker in workers.iter_mut() {
        match worker.hauler.parking {
            Some(taken) => vacant.retain(|station| *station != taken),
            None if worker.is_free() => unparked.push(worker),
            None => {}
        }
    }

    unparked.sort_by_key(|worker| worker.robot.id);
    for mut worker in unparked {
        let goal = |station: StationId| -> Goal { run.level.stations()[station].goal };
        let usable = vacant
            .iter()
            .copied()
            .filter(|station| worker.hauler.can_serve(*station, &jobs.closed));
        let nearest = least_by(usable, |station| {
            coordinator.distance(worker.body.pose.at, goal(*station).at)
        });
        vacant.retain(|station| Some(*station) != nearest);
        worker.hauler.parking = nearest;
    }
}

fn note_progress(mut workers: Populated<Worker>, run: Res<Run>, mut jobs: ResMut<Jobs>) {
    for mut worker in workers.iter_mut() {
        let Some(job) = worker.hauler.job.filter(|_| !worker.has_other_goals()) else {
            continue;
        };
        let stops_left = worker.goals.remaining().len();
        if stops_left <= 1 && !worker.hauler.is_loaded {
            worker.hauler.is_loaded = true;
            jobs.board.pick(job, run.time());
        }
        if stops_left == 0 {
            jobs.board.deliver(job, run.time());
            jobs.next_dispatch = 0.0;
            let hauler = &mut *worker.hauler;
            hauler.job = None;
            hauler.is_loaded = false;
            hauler.setbacks = 0;
            hauler.doubts = 0;
            hauler.jobs_done += 1;
        }
    }
}

type Tallied<'a> = (
    &'a mut Hauler,
    &'a Body,
    &'a Goals,
    &'a Motor,
    &'a Status,
    Option<&'a Scheduled>,
);

fn tally(mut haulers: Populated<Tallied>) {
    for (mut hauler, body, goals, motor, status, scheduled) in haulers.iter_mut() {
        let ticks = &mut hauler.ticks;
        let share = if motor.is_stalled() || status.has_given_up() {
            &mut ticks.down
        } else if goals.remaining().is_empty() && !body.is_driving() {
            &mut ticks.idling
        } else if goals.dwelt_ticks.is_some_and(|ticks| ticks > 0) {
            &mut ticks.dwelling
        } else if !goals.remaining().is_empty() && scheduled.is_some_and(Scheduled::is_waiting) {
            &mut ticks.waiting
        } else {
            &mut ticks.driving
        };
        *share += 1;
    }
}
