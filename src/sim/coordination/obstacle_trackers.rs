//! Scheduled robots watch for whatever is not scheduled. They stop for it, and report what stands.

use super::{
    replanning::Agenda,
    scheduled::{Coordinator, Enrolment, Scheduled, Trouble},
    unscheduled::UnscheduledBodies,
};
use crate::{
    geometry::Vec2,
    perception::{self, Sighting, Sightings, Tracker},
    planner::SeenBody,
    robot::{SeenScan, drive::least_stopping_distance},
    sim::{
        bodies::{
            body::{Body, BodyId, Robot},
            index::BodyIndex,
        },
        physics::drives::Motor,
        sensing::{
            glance::{Glance, World},
            odometry::{Odometry, drift_of},
            range_sensor::{Scan, SharedFans},
            vision::Sight,
        },
        tick::{Run, share_work},
    },
};
use bevy::{ecs::query::QueryData, prelude::*};

/// From about this many robots that scan at once, a second thread saves more than it costs to wake.
const ROBOTS_WORTH_SHARING: usize = 24;
/// A moving body within `vision` is taken as this many points on its circle.
const POINTS_ROUND_A_BODY: u32 = 12;

#[derive(Component, Default)]
pub struct ObstacleTracker {
    /// For each sensor.
    trackers: Vec<Tracker>,
    /// The unscheduled bodies that move within its vision.
    seen_moving: Vec<Sighting>,
    /// In place of the scan, if that is only there for this.
    glance: Option<Glance>,
    /// Whether it has scanned on this tick.
    has_news: bool,
}

/// Gives every scheduled robot a tracker, once the run holds anything that the schedule does not know. A level has
/// seen to the sensors for what it holds itself.
pub fn post(
    mut commands: Commands,
    run: Res<Run>,
    index: Res<BodyIndex>,
    agenda: Res<Agenda>,
    mut unguarded: Query<Unguarded, (With<Enrolment>, Without<ObstacleTracker>)>,
    mut fans: Local<SharedFans>,
) {
    if index.solid_bodies() == agenda.enrolled {
        return;
    }
    for (entity, body, mut robot) in &mut unguarded {
        let mut entity = commands.entity(entity);
        entity.try_insert(ObstacleTracker::default());
        if robot.spec.sensors.is_empty() {
            robot.spec.bring_tracking_sensor(run.level.tick_rate);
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
    fn scans<'a>(
        &'a self,
        glance: Option<&'a Glance>,
        tick: u64,
    ) -> impl Iterator<Item = SeenScan<'a>> {
        let drift = drift_of(self.odometry);
        let readings = glance.map_or(self.scan.readings(), |glance| {
            std::slice::from_ref(&glance.seen)
        });
        let readings = self.robot.spec.sensors.iter().zip(readings);
        readings.map(move |(sensor, reading)| reading.as_seen(sensor, &drift, tick))
    }
}

type Enrolled<'a> = (&'a BodyId, &'a Motor, Option<&'a Scheduled>);

pub fn watch(
    mut trackers: Populated<(Senses, &mut ObstacleTracker)>,
    enrolled: Query<Enrolled, With<Enrolment>>,
    run: Res<Run>,
    index: Res<BodyIndex>,
    mut coordinator: ResMut<Coordinator>,
) {
    let mut scanning = Vec::new();
    for (senses, mut tracker) in trackers.iter_mut() {
        tracker.has_news = senses
            .scan
            .readings()
            .iter()
            .any(|reading| reading.tick == Some(run.tick));
        if tracker.has_news {
            scanning.push((senses, tracker));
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
    let mut is_known = Vec::new();
    for (id, ..) in enrolled.iter().filter(is_accounted_for) {
        is_known.resize(is_known.len().max(id.index() + 1), false);
        is_known[id.index()] = true;
    }
    let world = World {
        walls: &run.level.walls,
        index: &index,
        is_known: &is_known,
    };
    let is_heavy = scanning.len() > ROBOTS_WORTH_SHARING;
    share_work(scanning.iter_mut(), is_heavy, |(senses, tracker)| {
        tracker.look(senses, &run, &world, &coordinator.sightings)
    });
    for (senses, tracker) in &scanning {
        for (scan, tracker) in senses
            .scans(tracker.glance.as_ref(), run.tick)
            .zip(&tracker.trackers)
            .filter(|(scan, _)| scan.is_new)
        {
            coordinator
                .sightings
                .update(run.time(), &scan, tracker.sightings());
        }
    }
    coordinator.sightings.forget_the_old(run.time());
}

impl ObstacleTracker {
    fn look(&mut self, senses: &SensesItem, run: &Run, world: &World, remembered: &Sightings) {
        self.trackers
            .resize_with(senses.robot.spec.sensors.len(), Tracker::default);
        // A robot that is wrong about its place also finds walls where it expects none.
        match senses.scan.is_for_tracking && senses.odometry.is_none() {
            true => self.take_a_glance(senses, run, world, remembered),
            false => self.read_scans(senses, run, world),
        }
        let bodies = senses.sight.iter().flat_map(|sight| &sight.bodies);
        let moving =
            bodies.filter(|body| body.is_moving() && world.is_known.get(body.id) != Some(&true));
        self.seen_moving = moving.map(sighting_of).collect();
    }

    fn take_a_glance(
        &mut self,
        senses: &SensesItem,
        run: &Run,
        world: &World,
        remembered: &Sightings,
    ) {
        let robot = &senses.robot.spec;
        let sensor = &robot.sensors[0].spec;
        let near = perception::sight_needed(robot, sensor.rate.recip() + run.level.dt());
        let points = remembered.points_within(sensor.range, senses.scan.pose().at);
        let glance = self.glance.get_or_insert_with(|| Glance::new(senses.scan));
        if !glance.take(senses.scan, *senses.id, [near, sensor.range], points, world) {
            return self.trackers[0].clear();
        }
        for scan in senses.scans(Some(glance), run.tick) {
            self.trackers[0].update(run.time(), &scan, glance.expected.ranges());
        }
    }

    fn read_scans(&mut self, senses: &SensesItem, run: &Run, world: &World) {
        let scans = senses
            .scans(None, run.tick)
            .zip(&mut self.trackers)
            .enumerate();
        for (sensor, (scan, tracker)) in scans.filter(|(_, (scan, _))| scan.is_new) {
            let is_known = |body: BodyId| world.knows(body);
            let expected = senses.scan.expected(
                sensor,
                scan.pose,
                world.walls,
                world.index,
                *senses.id,
                is_known,
            );
            tracker.update(run.time(), &scan, expected.ranges());
        }
    }

    /// Within this distance of its body.
    fn senses_a_person(
        &self,
        senses: &SensesItem,
        distance: f64,
        unscheduled: &UnscheduledBodies,
    ) -> bool {
        /// The beams may miss a person's nearest point by this many metres.
        const DOUBT: f64 = 0.05;
        let pose = drift_of(senses.odometry).believed_pose(senses.body.pose);
        let is_near =
            |point: &&Vec2| senses.robot.spec.gap_to(pose.local_point(**point)) < distance + DOUBT;
        let mut nearest = self
            .sightings()
            .filter_map(|sighting| sighting.points.iter().find(is_near));
        nearest.any(|point| unscheduled.at(*point, *senses.id).is_person)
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
    mut robots: Populated<(Senses, &ObstacleTracker, &mut Scheduled)>,
    run: Res<Run>,
    unscheduled: UnscheduledBodies,
) {
    let has_news = |(_, tracker, scheduled): &(_, &ObstacleTracker, Mut<Scheduled>)| {
        let is_route_new = scheduled.in_the_clear.is_infinite();
        tracker.has_news || is_route_new
    };
    let heeding: Vec<_> = robots.iter_mut().filter(has_news).collect();
    let is_heavy = heeding.len() > ROBOTS_WORTH_SHARING;
    share_work(
        heeding.into_iter(),
        is_heavy,
        |(senses, tracker, mut scheduled)| {
            let Some(permit) = scheduled.permit() else {
                return;
            };
            let robot = &senses.robot.spec;
            let speed = senses.body.velocity.length();
            let hazard = perception::first_hazard(robot, &permit, speed, tracker.sightings());
            let scans: Vec<_> = senses.scans(tracker.glance.as_ref(), run.tick).collect();
            let end_of_sight =
                perception::end_of_sight(robot, &permit, &scans, tracker.sightings());

            // Braking harder than it can would only take the robot off its route.
            let soonest =
                permit.mark.distance + least_stopping_distance(robot, speed, run.level.dt());
            scheduled.in_the_clear = hazard
                .map_or(end_of_sight, |hazard| hazard.limit.min(end_of_sight))
                .max(soonest);
            scheduled.speed_limit = robot
                .safety
                .filter(|safety| tracker.senses_a_person(&senses, safety.distance, &unscheduled))
                .map_or(f64::INFINITY, |safety| safety.speed);
            if !scheduled.is_blocked() {
                scheduled.trouble = hazard.map(|hazard| {
                    Box::new(Trouble::Hazard(
                        hazard,
                        unscheduled.at(hazard.at, *senses.id),
                    ))
                });
            }
        },
    );
}
