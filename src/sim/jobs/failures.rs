//! Finds the jobs that no robot can do any more, and says why.

use crate::{
    coordination::LEAST_MARGIN,
    files::excerpt,
    geometry::{Convex, Vec2, place},
    jobs::{Failure, Job, JobId, StationId},
    manoeuvre::{Effort, FreeSpace, Vehicle, find_path},
    robot::Outcome,
    sim::{
        bodies::{
            body::{Ball, Body, Footprint, Person, Robot, Roster},
            goals::Goals,
            hauler::{Bar, Hauler, Jobs, Setback},
            status::Status,
        },
        coordination::scheduled::Coordinator,
        physics::drives::Motor,
        tick::Run,
    },
};
use bevy::{
    ecs::{query::QueryData, system::SystemParam},
    prelude::*,
};

/// A robot ends once it has given up this many jobs in a row.
const MOST_SETBACKS: u32 = 5;
/// One that has no load yet leaves its job to others once it has missed a way round this often.
const MOST_DOUBTS: u32 = 4;
/// A body that has moved by this many metres no longer bars a station.
const GONE: f64 = 0.1;

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Worker {
    entity: Entity,
    robot: &'static Robot,
    body: &'static Body,
    goals: &'static Goals,
    hauler: &'static mut Hauler,
    status: &'static mut Status,
}

type Blocker<'a> = (
    &'a Name,
    &'a Body,
    &'a Footprint,
    Option<(&'a Robot, &'a Motor)>,
);

type Solid<'a> = (Entity, &'a Body, &'a Footprint, Option<&'a Motor>);

/// The truth about what is in the way. It serves the verdict, and no route.
#[derive(SystemParam)]
pub struct Site<'w, 's> {
    run: Res<'w, Run>,
    roster: Res<'w, Roster>,
    coordinator: Res<'w, Coordinator>,
    bodies: Query<'w, 's, Blocker<'static>>,
    solids: Query<'w, 's, Solid<'static>, (Without<Person>, Without<Ball>)>,
}

pub fn find(mut workers: Populated<Worker>, site: Site, mut jobs: ResMut<Jobs>) {
    jobs.closed.retain(|bar| site.still_holds(bar));
    for mut worker in workers.iter_mut() {
        if !worker.hauler.barred.iter().all(|bar| site.still_holds(bar)) {
            worker.hauler.barred.retain(|bar| site.still_holds(bar));
        }
        if worker.hauler.setback.is_some()
            && let Some(setback) = worker.hauler.setback.take()
        {
            worker.handle_setback(setback, &site, &mut jobs);
        }
        worker.note_retirement(&site, &mut jobs);
    }

    let unvetted = jobs.board.waiting_from(JobId::new(jobs.vetted));
    let failures = unvetted.filter_map(|job| {
        let haulers = workers.iter().map(|worker| worker.hauler);
        let failure = impossibility(
            jobs.board.jobs[job].ends(),
            haulers,
            &jobs.closed,
            &site.run,
        )?;
        Some((job, failure))
    });
    for (job, failure) in failures.collect::<Vec<_>>() {
        jobs.board.fail(job, failure);
    }
    jobs.vetted = jobs.board.jobs.len();
}

impl WorkerItem<'_, '_> {
    /// Bars the station that it cannot reach. A robot that has its load cannot leave it, so that ends its work.
    fn handle_setback(&mut self, setback: Setback, site: &Site, jobs: &mut Jobs) {
        let station = match self.hauler.job {
            Some(job) => {
                Some(site.station_cut_off(self.body.pose.at, &jobs.board.jobs[job], &setback))
            }
            None => self.hauler.parking.take(),
        };
        let has_own_goals = self.hauler.job.is_none() && !self.goals.remaining().is_empty();
        let may_keep_trying = self.hauler.is_loaded || self.hauler.doubts < MOST_DOUBTS;
        if self.hauler.job.is_some()
            && may_keep_trying
            && station.is_some_and(|station| {
                site.has_a_way_round(self.robot, self.body, station, &setback)
            })
        {
            self.hauler.doubts += 1;
            return;
        }
        let mut cause = None;
        if let Some(station) = station.filter(|_| !has_own_goals) {
            let (bar, is_for_all) = site.bar(station, &setback, self.robot);
            cause = Some(bar.cause.clone());
            match is_for_all || self.hauler.is_loaded {
                true => jobs.closed.push(bar),
                false => self.hauler.barred.push(bar),
            }
            jobs.vetted = 0;
            self.hauler.setbacks += u32::from(!is_for_all && setback.blocker.is_some());
        }

        if has_own_goals || self.hauler.is_loaded || self.hauler.setbacks >= MOST_SETBACKS {
            self.status
                .end(Outcome::Unreachable, site.run.time(), setback.reason);
            self.hauler.retirement = cause;
        }
    }

    /// The load of a robot that does no more work is lost, and a job that it has not picked goes back.
    fn note_retirement(&mut self, site: &Site, jobs: &mut Jobs) {
        let is_final = |outcome| !matches!(outcome, Outcome::Arrived | Outcome::Timeout);
        let Some(ending) = self
            .status
            .ending
            .as_ref()
            .filter(|ending| is_final(ending.outcome))
        else {
            if self.hauler.retirement.is_some() {
                self.hauler.retirement = None;
            }
            return;
        };
        if self.hauler.retirement.is_some() && self.hauler.job.is_none() {
            return;
        }

        let name = &self.robot.spec.name;
        let hauler = &mut *self.hauler;
        let retirement = hauler.retirement.get_or_insert_with(|| Failure {
            reason: format!(
                "{name} ended as {}: {}",
                ending.outcome.name(),
                ending.reason
            )
            .into(),
            is_expected: site.is_broken_as_expected(self.entity),
        });
        jobs.vetted = 0;
        match hauler.job.take() {
            Some(job) if hauler.is_loaded => {
                let at = place(self.body.pose.at);
                let failure = Failure {
                    reason: format!(
                        "its load is lost on {name} at {at}, as {}",
                        retirement.reason
                    )
                    .into(),
                    is_expected: retirement.is_expected,
                };
                jobs.board.fail(job, failure);
            }
            Some(job) => jobs.board.take_back(job),
            None => {}
        }
    }
}

impl Site<'_, '_> {
    fn still_holds(&self, bar: &Bar) -> bool {
        bar.blocker.is_none_or(|(entity, at)| {
            let blocker = self.bodies.get(entity);
            blocker.is_ok_and(|(_, body, ..)| body.pose.at.distance(at) < GONE)
        })
    }

    /// Whether a robot could get to a station past what holds it up, and past all else that will never move. Then its job
    /// has not failed, and is at a standstill at the worst.
    fn has_a_way_round(
        &self,
        robot: &Robot,
        body: &Body,
        station: StationId,
        setback: &Setback,
    ) -> bool {
        /// The gap in metres that a path keeps from such things, unless the robot is nearer already.
        const GAP: f64 = 0.06;
        if setback.blocker.is_none() {
            return false;
        }
        let own = robot.spec.body().placed(body.pose);
        let mut obstacles = Vec::new();
        for (entity, body, footprint, motor) in &self.solids {
            let is_fixed = motor.map_or(!body.is_driving(), |motor| motor.is_broken);
            if is_fixed || setback.blocker == Some(entity) {
                footprint.for_each_part(body.pose, |part| {
                    let gap = GAP.min(own.gap_to_part(part) / 2.0);
                    obstacles.push(Convex {
                        corners: vec![part.a, part.b],
                        radius: part.radius + gap,
                    });
                });
            }
        }
        let level = &self.run.level;
        let vehicle = Vehicle::new(&robot.spec);
        let space = FreeSpace::new(&vehicle, &level.drivable, LEAST_MARGIN)
            .with_obstacles(obstacles)
            .starting_at(body.pose);
        let goal = level.stations()[station].goal;
        find_path(&space, &body.pose.into(), &goal, Effort::Quick, &mut 0).is_some()
    }

    fn is_broken_as_expected(&self, entity: Entity) -> bool {
        let Ok((.., Some((robot, motor)))) = self.bodies.get(entity) else {
            return false;
        };
        let description = &self.roster.robots[robot.id].description;
        let expected = self.run.level.expect.outcomes_of(description);
        motor.is_broken && expected.contains(&Outcome::Broken)
    }

    /// The end of a job at which, or on the way to which, a robot has met a setback.
    fn station_cut_off(&self, robot: Vec2, job: &Job, setback: &Setback) -> StationId {
        /// Distances on the roadmap may be this many metres off.
        const DISTANCE_DOUBT: f64 = 2.0;

        if job.picked.is_some() {
            return job.to;
        }
        let [from, to] = job
            .ends()
            .map(|station| self.run.level.stations()[station].goal.at);
        let legs = [(robot, from), (from, to)];
        let distance = |from: Vec2, to: Vec2| self.coordinator.distance(from, to);
        let detours = legs.map(|(start, end)| match setback.blocker {
            Some(_) => {
                let by_the_blocker = distance(setback.at, start) + distance(setback.at, end);
                by_the_blocker - distance(start, end)
            }
            None => end.distance(setback.at),
        });
        let [to_the_load, with_the_load] = detours;
        // What is on both ways is met on the first.
        let doubt = setback.blocker.map_or(0.0, |_| DISTANCE_DOUBT);
        if with_the_load + doubt < to_the_load {
            job.to
        } else {
            job.from
        }
    }

    /// Also says whether the blocker stands on the station, and so keeps every robot from it.
    pub fn bar(&self, station: StationId, setback: &Setback, robot: &Robot) -> (Bar, bool) {
        let described = &self.run.level.stations()[station];
        let name = excerpt(&described.name);
        let mut is_on_it = false;
        let mut bar = Bar {
            station,
            cause: Failure {
                reason: format!("{} finds no way to the station `{name}`", robot.spec.name).into(),
                is_expected: false,
            },
            blocker: None,
        };
        if let Some(entity) = setback.blocker
            && let Ok((label, body, footprint, as_robot)) = self.bodies.get(entity)
        {
            is_on_it = footprint.distance(body.pose, described.goal.at) <= 0.0;
            let blocker = match as_robot {
                Some((_, motor)) if motor.is_broken => format!("{label}, which has broken down,"),
                Some(_) => label.to_string(),
                None => format!("the obstacle {label}"),
            };
            let relation = if is_on_it { "on" } else { "in the way to" };
            let at = place(body.pose.at);
            bar.cause = Failure {
                reason: format!("{blocker} stands at {at}, {relation} the station `{name}`").into(),
                is_expected: self.is_broken_as_expected(entity),
            };
            bar.blocker = Some((entity, body.pose.at));
        }
        (bar, is_on_it)
    }
}

/// Why none of these robots can do a job between two stations; `None` if one can.
fn impossibility<'a>(
    ends: [StationId; 2],
    haulers: impl Iterator<Item = &'a Hauler>,
    closed: &[Bar],
    run: &Run,
) -> Option<Failure> {
    let mut accesses = Vec::new();
    let mut causes = Vec::new();
    let mut retirements = Vec::new();
    for hauler in haulers {
        if hauler.can_do(ends, closed) {
            return None;
        }
        accesses.push(&*hauler.access);
        if ends
            .iter()
            .all(|station| hauler.access.refusal(*station).is_none())
        {
            let bar = ends
                .iter()
                .find_map(|station| hauler.bar_at(*station, closed));
            match bar {
                Some(bar) => causes.push(bar.cause.clone()),
                None => retirements.extend(hauler.retirement.clone()),
            }
        }
    }
    // The least reason is the same whatever the order of the robots.
    let least = |causes: Vec<Failure>| {
        causes
            .into_iter()
            .min_by_key(|cause| (cause.is_expected, cause.reason.clone()))
    };
    let cause = least(causes).or_else(|| {
        let retirement = least(retirements)?;
        Some(Failure {
            reason: format!("no robot is left for it: {}", retirement.reason).into(),
            ..retirement
        })
    });
    Some(cause.unwrap_or_else(|| {
        accesses.sort_by_key(|access| &access.robot.name);
        Failure {
            reason: run
                .level
                .why_impossible(ends, accesses.iter().copied())
                .into(),
            is_expected: false,
        }
    }))
}

pub fn on_removal(
    removal: On<Remove, Hauler>,
    haulers: Query<(&Hauler, &Robot)>,
    mut jobs: ResMut<Jobs>,
) {
    let Ok((hauler, robot)) = haulers.get(removal.entity) else {
        return;
    };
    jobs.vetted = 0;
    match hauler.job {
        Some(job) if hauler.is_loaded => {
            let failure = Failure {
                reason: format!(
                    "its load was on {}, which a program removed",
                    robot.spec.name
                )
                .into(),
                is_expected: true,
            };
            jobs.board.fail(job, failure);
        }
        Some(job) => jobs.board.take_back(job),
        None => {}
    }
}
