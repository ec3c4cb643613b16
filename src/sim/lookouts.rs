//! Scheduled robots watch for whatever is not scheduled. They stop for it, and report what stands.

use super::{
    bodies::{Body, BodyId, Robot},
    drives::Motor,
    index::BodyIndex,
    odometry::{Odometry, drift_of},
    range_sensor::{Scan, SharedFans},
    replanning::Agenda,
    scheduled::{Coordinator, Enrolment, Scheduled, Trouble},
    strangers::Strangers,
    tick::{Run, share_work},
    vision::Sight,
};
use crate::{
    coordination::{self, Sighting, Tracker},
    geometry::Vec2,
    planner::SeenBody,
    robot::{SeenScan, drive::least_stopping_distance},
};
use bevy::{ecs::query::QueryData, prelude::*};
use rustc_hash::FxHashSet;

/// From about this many robots that scan at once, a second thread saves more than it costs to wake.
const ROBOTS_WORTH_SHARING: usize = 24;
/// A moving body within `vision` is taken as this many points on its circle.
const POINTS_ROUND_A_BODY: u32 = 12;

#[derive(Component, Default)]
pub struct Lookout {
    /// For each sensor.
    trackers: Vec<Tracker>,
    /// The unscheduled bodies that move within its vision.
    seen_moving: Vec<Sighting>,
    /// Whether it has scanned on this tick.
    has_news: bool,
}

/// Gives every scheduled robot a lookout, once the run holds anything that the schedule does not know. A level has
/// seen to the sensors for what it holds itself.
pub fn post(
    mut commands: Commands,
    run: Res<Run>,
    index: Res<BodyIndex>,
    agenda: Res<Agenda>,
    mut unguarded: Query<Unguarded, (With<Enrolment>, Without<Lookout>)>,
    mut fans: Local<SharedFans>,
) {
    if index.solid_bodies() == agenda.enrolled {
        return;
    }
    for (entity, body, mut robot) in &mut unguarded {
        let mut entity = commands.entity(entity);
        entity.try_insert(Lookout::default());
        if robot.spec.sensors.is_empty() {
            robot.spec.bring_lookout_sensor(run.level.tick_rate);
            entity.try_insert(Scan::new(&robot, &mut fans, body.pose, &run));
        }
    }
}

type Unguarded<'a> = (Entity, &'a Body, &'a mut Robot);

#[derive(QueryData)]
pub struct Senses {
    id: &'static BodyId,
    robot: &'static Robot,
    body: &'static Body,
    scan: &'static Scan,
    sight: Option<&'static Sight>,
    odometry: Option<&'static Odometry>,
}

impl SensesItem<'_, '_> {
    fn scans(&self, tick: u64) -> impl Iterator<Item = SeenScan<'_>> {
        let drift = drift_of(self.odometry);
        let readings = self.robot.spec.sensors.iter().zip(self.scan.readings());
        readings.map(move |(sensor, reading)| reading.as_seen(sensor, &drift, tick))
    }
}

type Enrolled<'a> = (&'a BodyId, &'a Motor, Option<&'a Scheduled>);

pub fn watch(
    mut lookouts: Populated<(Senses, &mut Lookout)>,
    enrolled: Query<Enrolled, With<Enrolment>>,
    run: Res<Run>,
    index: Res<BodyIndex>,
    mut coordinator: ResMut<Coordinator>,
) {
    let mut scanning = Vec::new();
    for (senses, mut lookout) in lookouts.iter_mut() {
        lookout.has_news = senses.scans(run.tick).any(|scan| scan.is_new);
        if lookout.has_news {
            scanning.push((senses, lookout));
        }
    }
    if scanning.is_empty() {
        return;
    }
    scanning.sort_by_key(|(senses, _)| *senses.id);

    // Scheduled robots tell the coordinator where they are.
    let is_accounted_for = |(_, motor, scheduled): &Enrolled| {
        motor.taken_over.is_none() && !scheduled.is_some_and(|scheduled| scheduled.is_astray)
    };
    let known: FxHashSet<_> = enrolled
        .iter()
        .filter(is_accounted_for)
        .map(|(id, ..)| id.index())
        .collect();

    let is_heavy = scanning.len() > ROBOTS_WORTH_SHARING;
    share_work(scanning.iter_mut(), is_heavy, |(senses, lookout)| {
        lookout.look(senses, &run, &index, &known)
    });
    for (senses, lookout) in &scanning {
        for (scan, tracker) in senses
            .scans(run.tick)
            .zip(&lookout.trackers)
            .filter(|(scan, _)| scan.is_new)
        {
            coordinator
                .sightings
                .update(run.time(), &scan, tracker.sightings());
        }
    }
    coordinator.sightings.forget_the_old(run.time());
}

impl Lookout {
    /// `known` are the bodies that the schedule explains.
    fn look(
        &mut self,
        senses: &SensesItem,
        run: &Run,
        index: &BodyIndex,
        known: &FxHashSet<usize>,
    ) {
        self.trackers
            .resize_with(senses.robot.spec.sensors.len(), Tracker::default);
        for (sensor, (scan, tracker)) in senses.scans(run.tick).zip(&mut self.trackers).enumerate()
        {
            if scan.is_new {
                let is_known = |body: BodyId| known.contains(&body.index());
                let expected = senses.scan.expected(
                    sensor,
                    scan.pose,
                    &run.level.walls,
                    index,
                    *senses.id,
                    is_known,
                );
                tracker.update(run.time(), &scan, expected.ranges());
            }
        }

        let bodies = senses.sight.iter().flat_map(|sight| &sight.bodies);
        let moving = bodies.filter(|body| body.is_moving() && !known.contains(&body.id));
        self.seen_moving = moving.map(sighting_of).collect();
    }

    fn sightings(&self) -> impl Iterator<Item = &Sighting> {
        self.trackers
            .iter()
            .flat_map(Tracker::sightings)
            .chain(&self.seen_moving)
    }
}

fn sighting_of(body: &SeenBody) -> Sighting {
    let angles = (0..POINTS_ROUND_A_BODY)
        .map(|point| std::f64::consts::TAU * f64::from(point) / f64::from(POINTS_ROUND_A_BODY));
    Sighting {
        points: angles
            .map(|angle| body.at + Vec2::from_angle(angle) * body.radius)
            .collect(),
        velocity: body.velocity,
    }
}

/// Sets how far each robot may go by what it senses, after a new scan and on a new route.
pub fn heed(
    mut robots: Populated<(Senses, &Lookout, &mut Scheduled)>,
    run: Res<Run>,
    strangers: Strangers,
) {
    for (senses, lookout, mut scheduled) in robots.iter_mut() {
        let is_route_new = scheduled.in_the_clear.is_infinite();
        let Some(permit) = scheduled
            .permit()
            .filter(|_| lookout.has_news || is_route_new)
        else {
            continue;
        };
        let robot = &senses.robot.spec;
        let speed = senses.body.velocity.length();
        let hazard = coordination::first_hazard(robot, &permit, speed, lookout.sightings());
        let scans: Vec<_> = senses.scans(run.tick).collect();
        let end_of_sight = coordination::end_of_sight(robot, &permit, &scans, lookout.sightings());

        // Braking harder than it can would only take the robot off its route.
        let soonest = permit.mark.distance + least_stopping_distance(robot, speed, run.level.dt());
        scheduled.in_the_clear = hazard
            .map_or(end_of_sight, |hazard| hazard.limit.min(end_of_sight))
            .max(soonest);
        if !scheduled.is_blocked() {
            scheduled.trouble = hazard.map(|hazard| {
                Box::new(Trouble::Hazard(hazard, strangers.at(hazard.at, *senses.id)))
            });
        }
    }
}
