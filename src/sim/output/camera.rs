//! Turns the world into a [`Scene`] and [`Frame`]s for whoever watches or records.

use super::{
    activity::{activity, is_before_a_door},
    capture::{Captured, TripEdition},
};
use crate::{
    frame::{
        Activity, Addition, Detail, Frame, JobCounts, Placement, RobotFrame, RoutePoint, Scene,
        SceneRobot, SceneScan, Trip,
    },
    geometry::Vec2,
    ids::RobotId,
    overlay::{Ink, Layer, Overlay},
    robot::Drive,
    sim::{
        bodies::{
            body::{Body, BodyId, Entry, Footprint, Person, Roster},
            goals::Goals,
            hauler::{Hauler, Jobs},
            index::BodyIndex,
        },
        coordination::scheduled::{Coordinator, Plan, Scheduled},
        jobs::standstill::Standstills,
        physics::clearance::Probe,
        planning::{
            pilot::{Observer, Pilot, Senses, SensesItem, guarded},
            remote::Remote,
        },
        sensing::range_sensor::Scan,
        tick::Run,
    },
};
use bevy::{ecs::system::SystemParam, prelude::*};
use std::sync::Arc;

/// Overlays and scans are kept for this many robots, and for the one in focus.
const DETAILED_ROBOTS: usize = 24;
/// Overlays and scans are captured this often, in seconds.
const DETAIL_PERIOD: f64 = 0.075;
/// Clearance beyond this many metres is of no interest, and costs time to find.
const FAR: f64 = 5.0;
/// Precedences within this many metres of each other along a route are shown as one conflict.
const CONFLICT_GRAIN: f64 = 1.0;
const MOST_CONFLICTS: usize = 20_000;

#[derive(SystemParam)]
pub struct Camera<'w, 's> {
    observer: Observer<'w>,
    roster: Res<'w, Roster>,
    index: Res<'w, BodyIndex>,
    coordinator: Res<'w, Coordinator>,
    jobs: Res<'w, Jobs>,
    standstills: Res<'w, Standstills>,
    remote: Option<Res<'w, Remote>>,
    captured: ResMut<'w, Captured>,
    bodies: Query<'w, 's, (&'static BodyId, &'static Body, &'static Footprint)>,
    people: Query<'w, 's, &'static Person>,
    haulers: Query<'w, 's, &'static Hauler>,
    robots: Query<'w, 's, (Senses, &'static Pilot)>,
}

impl Camera<'_, '_> {
    /// The scene as it is now. Later frames bring what is added to it.
    pub fn scene(&mut self) -> Scene {
        let run = &self.observer.run;
        let walls = &run.level.walls;
        let mut scene = Scene {
            name: run.level.name.clone(),
            description: run.level.description.clone(),
            seed: run.seed,
            dt: run.level.dt(),
            solids: walls.solids().to_vec(),
            stations: run.level.stations().to_vec(),
            zones: run.level.drivable.zones.all.clone(),
            ball_radii: self
                .roster
                .balls
                .iter()
                .map(|ball| ball.description)
                .collect(),
            ..Scene::empty(walls.floor)
        };
        if let Some(plan) = self
            .coordinator
            .plan
            .as_ref()
            .filter(|plan| plan.has_method)
        {
            scene.scheduled = plan.robots.clone();
            scene.method = plan.solution.solver.method().into();
            scene.insight = plan.solution.insight.clone();
            scene.conflicts = conflicts(plan);
        }

        self.captured.trips.clear();
        self.captured.obstacles = 0;
        scene.extend(&self.additions());
        scene
    }

    /// The present frame. `focus` is a robot whose details are wanted however many robots there are.
    pub fn frame(&mut self, focus: Option<RobotId>, is_last: bool) -> Frame {
        let time = self.observer.run.time();
        if time >= self.captured.details_due || is_last {
            self.captured.details = Arc::new(self.details(focus));
            self.captured.details_due = time + DETAIL_PERIOD;
        }

        Frame {
            time,
            additions: self.additions(),
            robots: self
                .roster
                .robots
                .iter()
                .map(|robot| self.robot_frame(robot.entity))
                .collect(),
            obstacles: self.placements(&self.roster.obstacles),
            balls: self.placements(&self.roster.balls),
            jobs: self.observer.run.level.work.as_ref().map(|_| JobCounts {
                released: self.jobs.board.jobs.len() as u32,
                delivered: self.jobs.board.delivered as u32,
            }),
            events: std::mem::take(&mut self.captured.events),
            details: self.captured.details.clone(),
        }
    }

    /// The bodies and trips that the scene does not have yet.
    fn additions(&mut self) -> Vec<Addition> {
        let mut additions = Vec::new();
        for obstacle in &self.roster.obstacles[self.captured.obstacles..] {
            let shape = obstacle.description.clone();
            additions.push(if self.people.contains(obstacle.entity) {
                Addition::Person(shape)
            } else {
                Addition::Obstacle(shape)
            });
        }
        self.captured.obstacles = self.roster.obstacles.len();

        for robot in &self.roster.robots[self.captured.trips.len()..] {
            let robot = &robot.description;
            let planner = if self.remote.is_some() {
                "external"
            } else {
                robot.planner.name
            };
            additions.push(Addition::Robot(SceneRobot {
                name: robot.spec.name.clone(),
                planner: planner.into(),
                radius: robot.spec.radius,
                footprint: robot.spec.footprint,
                start: robot.start.at,
                polygon: robot.spec.polygon.clone(),
                is_car: robot.spec.drive == Drive::Car,
                sensors: robot.spec.sensors.clone(),
                trips: Vec::new(),
            }));
        }
        self.captured.trips.resize(self.roster.robots.len(), None);

        for (id, robot) in RobotId::number(&self.roster.robots) {
            let Ok((senses, _)) = self.robots.get(robot.entity) else {
                continue;
            };
            let lasting = self.lasting_route(&senses);
            let edition = Some(TripEdition {
                goal_changes: senses.status.goal_changes,
                search: lasting.map(|scheduled| scheduled.edition),
            });
            if self.captured.trips[id] != edition {
                self.captured.trips[id] = edition;
                additions.push(Addition::Trip(
                    id,
                    trip(&self.observer.run, senses.goals, lasting),
                ));
            }
        }
        additions
    }

    /// A route that is replaced at every step goes into the robot's details, as a scene keeps all that it is given.
    fn lasting_route<'a>(&self, senses: &SensesItem<'a, '_>) -> Option<&'a Scheduled> {
        senses
            .scheduled
            .filter(|_| !self.coordinator.plans_every_step())
    }

    fn placement(&self, body: &Body) -> Placement {
        Placement {
            at: self.observer.run.local(body.pose.at),
            heading: body.pose.heading as f32,
        }
    }

    fn placements<T>(&self, entries: &[Entry<T>]) -> Vec<Option<Placement>> {
        entries
            .iter()
            .map(|entry| {
                self.bodies
                    .get(entry.entity)
                    .ok()
                    .map(|(_, body, _)| self.placement(body))
            })
            .collect()
    }

    fn robot_frame(&self, entity: Entity) -> Option<RobotFrame> {
        let (id, body, footprint) = self.bodies.get(entity).ok()?;
        let (senses, pilot) = self.robots.get(entity).ok()?;
        let walls = &self.observer.run.level.walls;

        let mut activity = match self.standstills.complaint(senses.robot.id) {
            Some(cause) if !senses.status.has_ended() => Activity::standstill(cause),
            _ => activity(&senses, pilot),
        };
        if let Activity::Waiting { at_door, .. } = &mut activity
            && let Some(scheduled) = senses.scheduled
        {
            *at_door = is_before_a_door(walls, scheduled, senses.robot.spec.half_width());
        }

        let probe = Probe {
            id: *id,
            pose: body.pose,
            footprint,
        };
        let lasting = self.lasting_route(&senses);
        Some(RobotFrame {
            placement: self.placement(body),
            speed: body.velocity.length() as f32,
            clearance: probe.gap(walls, &self.index, FAR) as f32,
            progress: lasting.map_or(0.0, |scheduled| scheduled.mark.distance as f32),
            released: lasting
                .filter(|scheduled| scheduled.released < scheduled.route().length())
                .map(|scheduled| scheduled.released as f32),
            goals_reached: senses.goals.reached as u32,
            is_loaded: self
                .haulers
                .get(entity)
                .is_ok_and(|hauler| hauler.is_loaded),
            activity,
        })
    }

    fn details(&self, focus: Option<RobotId>) -> Vec<Detail> {
        let count = self.roster.robots.len();
        let extra = focus.filter(|robot| (DETAILED_ROBOTS..count).contains(&robot.index()));
        RobotId::first(count.min(DETAILED_ROBOTS))
            .chain(extra)
            .filter_map(|robot| self.detail(robot))
            .collect()
    }

    fn detail(&self, robot: RobotId) -> Option<Detail> {
        let (senses, pilot) = self.robots.get(self.roster.robots[robot].entity).ok()?;
        let seen = self.observer.observe(&senses, pilot);
        let mut overlay = Overlay::about(self.observer.run.level.walls.floor.centre());
        if let Some(planner) = &pilot.planner
            && !senses.status.has_ended()
        {
            guarded(|| planner.explain(&seen, &mut overlay)).ok()?;
        }
        if let Some(scheduled) = senses.scheduled
            && self.coordinator.plans_every_step()
        {
            let points = scheduled.route().trace().into_iter();
            let ahead = points.filter(|(along, _)| *along > scheduled.mark.distance);
            let line = [senses.body.pose.at]
                .into_iter()
                .chain(ahead.map(|(_, at)| at));
            overlay.line(Layer::Routes, Ink::Faded(0.6), line);
        }
        if seen.ranges.is_empty() && overlay.marks.is_empty() && overlay.series.is_empty() {
            return None;
        }

        let scans = senses
            .scan
            .into_iter()
            .flat_map(Scan::all)
            .zip(&seen.robot.sensors);
        let scans =
            scans.map(|((pose, ranges), sensor)| SceneScan::new(pose, ranges, sensor.spec.range));
        Some(Detail {
            robot,
            overlay,
            scans: scans.collect(),
        })
    }
}

fn trip(run: &Run, goals: &Goals, scheduled: Option<&Scheduled>) -> Trip {
    let points = scheduled.map_or(Vec::new(), |scheduled| scheduled.route().trace());
    Trip {
        since: run.time(),
        goals: goals.all.clone(),
        route: points
            .into_iter()
            .map(|(along, at)| RoutePoint {
                along: along as f32,
                at: run.local(at),
            })
            .collect(),
    }
}

/// Where a robot may have to yield.
fn conflicts(plan: &Plan) -> Vec<Vec2> {
    let schedule = &plan.solution.schedule;
    let mut places = Vec::new();
    for (route, precedences) in schedule.routes.iter().zip(&schedule.precedences) {
        let clusters = precedences.chunk_by(|a, b| b.at - a.at < CONFLICT_GRAIN);
        for cluster in clusters.take(MOST_CONFLICTS - places.len()) {
            places.push(route.pose(cluster[0].at).at);
        }
    }
    places
}
