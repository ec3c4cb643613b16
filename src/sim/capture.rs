//! Turns the world into a [`Scene`] and [`Frame`]s for whoever watches or records.

use super::{
    Robot, Run,
    bodies::{Bodies, Outline},
    clearance::clearance,
    drives::Motor,
    outcomes::Status,
    planning::{Context, Mind, Senses, guarded},
    scheduling::{Coordinator, Scheduled},
};
use crate::{
    frame::{Activity, Detail, Event, EventKind, Frame, RobotFrame, Scene, SceneRobot},
    geometry::{Capsule, Walls},
    overlay::Overlay,
    planner::Permit,
};
use bevy::prelude::{In, Query, Res, ResMut, Resource, World};

/// Overlays and scans are kept for this many robots, and for the one in focus.
const DETAILED_ROBOTS: usize = 24;
/// Clearance beyond this is of no interest, and costs time to find.
const FAR: f64 = 5.0;

/// What has happened since the last frame.
#[derive(Resource, Default)]
pub struct Events(Vec<Event>);

impl Events {
    pub fn note(&mut self, run: &Run, bodies: &Bodies, robot: usize, kind: EventKind) {
        if run.explain {
            self.0.push(Event {
                time: run.time(),
                robot,
                at: run.local(bodies.all[robot].pose.at),
                kind,
            });
        }
    }
}

pub fn note_changes(
    run: Res<Run>,
    bodies: Res<Bodies>,
    mut events: ResMut<Events>,
    mut robots: Query<(&Robot, &Motor, &mut Status)>,
) {
    for (robot, motor, mut status) in robots.iter_mut().take_while(|_| run.explain) {
        let kind = match &status.ending {
            Some(ending) => EventKind::Ends(ending.outcome, ending.reason.clone()),
            None if status.waits_for.is_some() => EventKind::Waits,
            None if motor.is_stalled() => EventKind::Stalls,
            None => EventKind::Drives,
        };
        if status.noted.replace(std::mem::discriminant(&kind))
            != Some(std::mem::discriminant(&kind))
        {
            events.note(&run, &bodies, robot.0, kind);
        }
    }
}

pub fn activity(status: &Status, motor: &Motor, mind: &Mind) -> Activity {
    match (status.outcome(), status.waits_for) {
        (Some(outcome), _) => Activity::Done(outcome),
        (_, Some(other)) => Activity::Waiting {
            other: other as u32,
            at_door: false,
        },
        _ if motor.is_stalled() => Activity::Stalled,
        _ => Activity::Driving(
            mind.planner
                .as_ref()
                .map_or("driving", |planner| planner.state())
                .into(),
        ),
    }
}

pub fn scene(world: &World) -> Scene {
    let run = world.resource::<Run>();
    let bodies = world.resource::<Bodies>();
    let coordinator = world.get_resource::<Coordinator>();
    let level = &run.level;
    let schedule = coordinator.map(|coordinator| &coordinator.solution.schedule);
    let robot = |(robot, body): (&crate::level::Robot, &super::bodies::Body)| {
        let route = schedule
            .zip(world.get::<Scheduled>(body.entity))
            .map(|(schedule, robot)| schedule.routes[robot.0].trace());
        let is_remote = world
            .get::<Mind>(body.entity)
            .is_some_and(|mind| mind.planner.is_none());
        SceneRobot {
            name: robot.spec.name.clone(),
            planner: if is_remote {
                "external"
            } else {
                robot.planner.name
            }
            .into(),
            radius: robot.spec.radius,
            footprint: robot.spec.footprint,
            start: robot.start.at,
            goals: robot.goals.clone(),
            sensor: robot.spec.sensor,
            route: route
                .into_iter()
                .flatten()
                .map(|(along, at)| (along as f32, run.local(at)))
                .collect(),
        }
    };
    let mut conflicts = Vec::new();

    for (route, precedences) in schedule
        .iter()
        .flat_map(|schedule| schedule.routes.iter().zip(&schedule.precedences))
    {
        let same_place = precedences.chunk_by(|a, b| b.at - a.at < 1.0);
        conflicts.extend(
            same_place
                .map(|run| route.pose(run[0].at).at)
                .take(20_000usize.saturating_sub(conflicts.len())),
        );
    }

    let shape = |body: &super::bodies::Body| {
        if let Outline::Fixed(shape) = &body.outline {
            Some(shape.0.clone())
        } else {
            None
        }
    };
    Scene {
        name: level.name.clone(),
        description: level.description.clone(),
        seed: level.seed,
        dt: level.dt(),
        floor: level.walls.floor,
        solids: level.walls.solids().to_vec(),
        robots: level.robots.iter().zip(&bodies.all).map(robot).collect(),
        movers: bodies.all.iter().filter_map(shape).collect(),
        ball_radii: bodies.all[bodies.balls.members.clone()]
            .iter()
            .map(|ball| ball.radius)
            .collect(),
        scheduled: coordinator.map_or(Vec::new(), |coordinator| coordinator.robots.clone()),
        method: coordinator
            .map_or("", |coordinator| coordinator.solution.method)
            .into(),
        insight: coordinator
            .map(|coordinator| coordinator.solution.insight.clone())
            .unwrap_or_default(),
        conflicts,
    }
}

/// The frame without its details.
pub fn frame(
    context: Context,
    mut events: ResMut<Events>,
    robots: Query<(Senses, &Mind)>,
) -> Frame {
    let run = &context.run;
    let bodies = &context.bodies;
    let robot = |(senses, mind): (super::planning::SensesItem, &Mind)| {
        let index = senses.robot.0;
        let permit = context
            .coordinator
            .as_ref()
            .zip(senses.scheduled)
            .map(|(c, robot)| c.permit(*robot));
        let mut activity = activity(senses.status, senses.motor, mind);
        if let (Activity::Waiting { at_door, .. }, Some(permit)) = (&mut activity, permit) {
            *at_door = is_before_a_door(&run.level.walls, &permit, bodies.all[index].radius);
        }

        RobotFrame {
            speed: bodies.all[index].velocity.length() as f32,
            clearance: clearance(&run.level.walls, bodies, index, FAR) as f32,
            progress: permit.map_or(0.0, |permit| permit.station.distance as f32),
            goals_reached: senses.status.goals_reached as u16,
            activity,
        }
    };
    Frame {
        time: run.time(),
        bodies: bodies
            .all
            .iter()
            .map(|body| {
                (!body.is_collected).then(|| (run.local(body.pose.at), body.pose.heading as f32))
            })
            .collect(),
        robots: bodies.all[bodies.robots.members.clone()]
            .iter()
            .filter_map(|body| robots.get(body.entity).ok())
            .map(robot)
            .collect(),
        events: std::mem::take(&mut events.0),
        details: Default::default(),
    }
}

/// Whether the route soon passes between walls that leave no room for two.
fn is_before_a_door(walls: &Walls, permit: &Permit, radius: f64) -> bool {
    (1..8).any(|step| {
        let pose = permit
            .route
            .pose(permit.station.distance + f64::from(step) * radius);
        let is_walled = |side: f64| {
            !walls.is_clear(&Capsule {
                a: pose.at,
                b: pose.at + pose.forward().perp() * side * 2.0 * radius,
                radius: radius * 0.6,
            })
        };
        is_walled(1.0) && is_walled(-1.0)
    })
}

pub fn details(
    In(focus): In<Option<usize>>,
    context: Context,
    robots: Query<(Senses, &Mind)>,
) -> Vec<Detail> {
    let count = context.run.level.robots.len();
    let detail = |robot: usize| {
        let (senses, mind) = robots.get(context.bodies.all[robot].entity).ok()?;
        let seen = context.observe(&senses);
        let mut overlay = Overlay::about(context.run.level.walls.floor.centre());
        if let Some(planner) = mind
            .planner
            .as_ref()
            .filter(|_| senses.status.ending.is_none())
        {
            guarded(|| planner.explain(&seen, &mut overlay)).ok()?;
        }

        let range = seen.robot.sensor.map_or(1.0, |sensor| sensor.range);
        let ranges: Vec<_> = seen
            .ranges
            .iter()
            .map(|hit| (hit / range * f64::from(u16::MAX)) as u16)
            .collect();
        let scan_pose = senses.sensor.map_or(seen.pose, |sensor| sensor.pose);
        (ranges.len() + overlay.marks.len() + overlay.series.len() > 0).then_some(Detail {
            robot,
            overlay,
            scan_pose,
            ranges,
        })
    };
    (0..count.min(DETAILED_ROBOTS))
        .chain(focus.filter(|robot| (DETAILED_ROBOTS..count).contains(robot)))
        .filter_map(detail)
        .collect()
}
