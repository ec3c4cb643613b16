//! The jobs plugin: releases jobs, gives them to robots as goals, and notes picks and deliveries.

use super::{
    bodies::{Body, Robot, Roster},
    drives::Motor,
    goals::Goals,
    hauler::{Hauler, Jobs, Setback},
    scheduled::{Coordinator, Scheduled},
    status::Status,
    tasks,
    tick::{BeginRun, BeginSet, MeasureSet, Run, TakeUpChanges},
};
use crate::{
    geometry::{Vec2, least_by},
    ids::RobotId,
    jobs::{self, Board, StationId},
    level::Level,
    report::Report,
    robot::{Goal, Outcome},
};
use bevy::{ecs::query::QueryData, prelude::*};

/// While robots are free, the dispatcher looks this often in any case, in seconds.
const DISPATCH_PERIOD: f64 = 1.0;
/// A robot that gives up on a job is not sent to its station for this many seconds, and ends after this many in a row.
const BARRED_SECONDS: f64 = 600.0;
const MOST_SETBACKS: u32 = 5;

pub struct JobsPlugin;

impl Plugin for JobsPlugin {
    fn build(&self, app: &mut App) {
        let giving = (review, dispatch, park)
            .chain()
            .run_if(not(resource_exists::<Report>));
        app.add_observer(take_back_on_removal)
            .add_systems(BeginRun, open_the_board.in_set(BeginSet::Forget))
            .add_systems(
                FixedUpdate,
                giving.in_set(TakeUpChanges).before(tasks::take_up_changes),
            )
            .add_systems(FixedUpdate, tally.in_set(MeasureSet::Count))
            .add_systems(
                FixedUpdate,
                note_progress.in_set(MeasureSet::Judge).after(tasks::judge),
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

    fn give_back(&mut self, jobs: &mut Jobs) {
        if let Some(job) = self.hauler.job.take() {
            jobs.board.take_back(job);
            jobs.next_dispatch = 0.0;
        }
        if !self.has_other_goals() && !self.status.has_ended() {
            self.goals.set_goals([]);
        }
    }

    /// A robot that has its load cannot leave it, so that is the end of its work.
    fn suffer(&mut self, setback: Setback, jobs: &mut Jobs, run: &Run) {
        let Some(job) = self.hauler.job.map(|job| jobs.board.jobs[job].clone()) else {
            let parking = self.hauler.parking.take();
            self.hauler
                .barred
                .extend(parking.map(|station| (station, f64::INFINITY)));
            if !self.goals.remaining().is_empty() {
                self.status
                    .end(Outcome::Unreachable, run.time(), setback.reason);
            }
            return;
        };
        let place = |station: &StationId| run.level.stations()[*station].goal.at;
        let nearer = least_by([job.from, job.to], |station| {
            place(station).distance(setback.at)
        });
        if setback.is_walled_off {
            self.hauler
                .barred
                .extend(nearer.map(|station| (station, f64::INFINITY)));
        } else if self.hauler.is_loaded {
            jobs.closed.push(job.to);
        } else {
            self.hauler.barred.retain(|(_, until)| *until > run.time());
            self.hauler
                .barred
                .extend(nearer.map(|station| (station, run.time() + BARRED_SECONDS)));
            self.hauler.setbacks += 1;
        }
        if self.hauler.is_loaded || self.hauler.setbacks == MOST_SETBACKS {
            self.status
                .end(Outcome::Unreachable, run.time(), setback.reason);
        }
        self.give_back(jobs);
    }
}

/// Takes jobs back from robots that cannot go on with them.
fn review(mut workers: Populated<Worker>, run: Res<Run>, mut jobs: ResMut<Jobs>) {
    for mut worker in workers.iter_mut() {
        if worker.hauler.setback.is_some()
            && let Some(setback) = worker.hauler.setback.take()
        {
            worker.suffer(setback, &mut jobs, &run);
        }
        let Some(job) = worker.hauler.job else {
            continue;
        };
        let is_diverted = worker.has_other_goals();
        if worker.status.has_ended()
            || (!worker.hauler.is_loaded && (is_diverted || !worker.can_work()))
        {
            worker.give_back(&mut jobs);
        } else if is_diverted && worker.goals.remaining().is_empty() {
            worker.send_to(&[jobs.board.jobs[job].to], &run.level);
        }
    }
}

fn take_back_on_removal(
    removal: On<Remove, Hauler>,
    haulers: Query<&Hauler>,
    mut jobs: ResMut<Jobs>,
) {
    if let Ok(Hauler { job: Some(job), .. }) = haulers.get(removal.entity) {
        jobs.board.take_back(*job);
    }
}

/// The free robots, as the dispatcher sees them.
struct FreeRobots<'a, 'w, 's> {
    level: &'a Level,
    time: f64,
    closed: &'a [StationId],
    coordinator: &'a mut Coordinator,
    /// For each robot.
    workers: &'a [Option<WorkerItem<'w, 's>>],
}

impl FreeRobots<'_, '_, '_> {
    fn place(&self, robot: RobotId) -> Vec2 {
        self.workers[robot]
            .as_ref()
            .map_or(Vec2::ZERO, |worker| worker.body.pose.at)
    }
}

impl jobs::Fleet for FreeRobots<'_, '_, '_> {
    fn can_serve(&self, robot: RobotId, station: StationId) -> bool {
        let is_barred =
            |(barred, until): &(StationId, f64)| *barred == station && *until > self.time;
        let is_spared = self.workers[robot]
            .as_ref()
            .is_none_or(|worker| worker.hauler.barred.iter().any(is_barred));
        !is_spared && !self.closed.contains(&station)
    }

    fn distance(&mut self, robot: RobotId, station: StationId) -> f64 {
        let from = self.place(robot);
        self.coordinator
            .distance(from, self.level.stations()[station].goal.at)
    }
}

fn dispatch(
    mut workers: Populated<Worker>,
    run: Res<Run>,
    roster: Res<Roster>,
    mut jobs: ResMut<Jobs>,
    mut coordinator: ResMut<Coordinator>,
) {
    let time = run.time();
    let Jobs {
        board,
        closed,
        next_dispatch,
    } = &mut *jobs;
    if !board.release_those_due(time) && time < *next_dispatch {
        return;
    }
    *next_dispatch = time + DISPATCH_PERIOD;

    let mut free: Vec<_> = roster.robots.iter().map(|_| None).collect();
    for worker in workers.iter_mut().filter(WorkerItem::is_free) {
        let id = worker.robot.id;
        free[id] = Some(worker);
    }
    let ids = RobotId::number(&free)
        .filter(|(_, worker)| worker.is_some())
        .map(|(id, _)| id)
        .collect();
    let mut fleet = FreeRobots {
        level: &run.level,
        time,
        closed,
        coordinator: &mut coordinator,
        workers: &free,
    };
    for (robot, job) in jobs::dispatch(board, ids, &mut fleet, time) {
        if let Some(worker) = &mut free[robot] {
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
    mut coordinator: ResMut<Coordinator>,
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
        let is_barred = |station: StationId| {
            worker
                .hauler
                .barred
                .iter()
                .any(|(barred, _)| *barred == station)
        };
        let usable = vacant
            .iter()
            .copied()
            .filter(|station| !is_barred(*station));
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
            jobs.board.jobs[job].picked = Some(run.time());
        }
        if stops_left == 0 {
            jobs.board.deliver(job, run.time());
            jobs.next_dispatch = 0.0;
            let hauler = &mut *worker.hauler;
            hauler.job = None;
            hauler.is_loaded = false;
            hauler.setbacks = 0;
            hauler.jobs_done += 1;
        }
    }
}

type Tallied<'a> = (
    &'a mut Hauler,
    &'a Goals,
    &'a Motor,
    &'a Status,
    Option<&'a Scheduled>,
);

fn tally(mut haulers: Populated<Tallied>) {
    for (mut hauler, goals, motor, status, scheduled) in haulers.iter_mut() {
        let ticks = &mut hauler.ticks;
        let share = if motor.is_stalled() || status.has_given_up() {
            &mut ticks.down
        } else if goals.remaining().is_empty() {
            &mut ticks.idling
        } else if goals.dwelt_ticks.is_some_and(|ticks| ticks > 0) {
            &mut ticks.dwelling
        } else if scheduled.is_some_and(Scheduled::is_waiting) {
            &mut ticks.waiting
        } else {
            &mut ticks.driving
        };
        *share += 1;
    }
}
