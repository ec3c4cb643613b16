//! Notes events for whoever watches or records, and keeps what the frames so far have told.

use super::activity::is_idle;
use crate::{
    frame::{Detail, Event, EventKind},
    sim::{
        bodies::{
            body::{Body, Robot},
            goals::Goals,
            status::Status,
        },
        coordination::scheduled::{Rerouted, Scheduled, hindrance, is_kept_waiting},
        physics::{contacts::Contact, drives::Motor},
        tick::{BeginRun, BeginSet, MeasureSet, Run, forget},
    },
};
use bevy::{ecs::schedule::ScheduleLabel, prelude::*};
use std::{
    mem::{Discriminant, discriminant},
    sync::Arc,
};

pub struct CapturePlugin;

impl Plugin for CapturePlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(BeginRun, forget::<Captured>.in_set(BeginSet::Forget));
        for schedule in [BeginRun.intern(), FixedUpdate.intern()] {
            app.add_systems(schedule, note_events.in_set(MeasureSet::Announce));
        }
    }
}

/// What the scene and the frames so far have told, and what they have yet to.
#[derive(Resource, Default)]
pub struct Captured {
    /// What has happened since the last frame.
    pub events: Vec<Event>,
    /// For each robot that the scene has, the trip that it last got.
    pub trips: Vec<Option<TripEdition>>,
    pub obstacles: usize,
    pub details: Arc<Vec<Detail>>,
    pub details_due: f64,
}

/// Changes when a robot's goals or its route do.
#[derive(Clone, Copy, PartialEq)]
pub struct TripEdition {
    pub goal_changes: u32,
    pub search: Option<u32>,
}

/// The kind of activity that the events last told of a robot.
#[derive(Component, Default)]
pub struct Noted(Option<Discriminant<EventKind>>);

type Noticed<'a> = (
    &'a Robot,
    &'a Body,
    &'a Status,
    &'a Motor,
    &'a Goals,
    Option<&'a Scheduled>,
    &'a mut Noted,
);

pub fn note_events(
    run: Res<Run>,
    mut captured: ResMut<Captured>,
    mut contacts: MessageReader<Contact>,
    mut reroutes: MessageReader<Rerouted>,
    mut robots: Query<Noticed>,
) {
    if !run.is_watched {
        return;
    }
    for contact in contacts.read() {
        if let Ok((robot, body, ..)) = robots.get(contact.entity) {
            captured
                .events
                .push(event(&run, robot, body, EventKind::Contact));
        }
    }

    for reroute in reroutes.read() {
        if let Ok((robot, body, ..)) = robots.get(reroute.robot) {
            captured.events.push(event(
                &run,
                robot,
                body,
                EventKind::Rerouted(reroute.words.clone()),
            ));
        }
    }

    for (robot, body, status, motor, goals, scheduled, mut noted) in &mut robots {
        let kind = match &status.ending {
            Some(ending) => EventKind::Ends(ending.outcome, ending.reason.clone()),
            None if is_idle(goals, motor, scheduled) => EventKind::Idles,
            None if hindrance(status, scheduled).is_some() => EventKind::Waits,
            None if motor.is_stalled() => EventKind::Stalls,
            None if is_kept_waiting(status, goals, scheduled) => EventKind::Waits,
            None => EventKind::Drives,
        };
        if noted.0 != Some(discriminant(&kind)) {
            noted.0 = Some(discriminant(&kind));
            captured.events.push(event(&run, robot, body, kind));
        }
    }
}

/// Tells of a robot that is despawned before its run has ended.
pub fn note_removal(
    removal: On<Remove, Robot>,
    run: Res<Run>,
    mut captured: ResMut<Captured>,
    robots: Query<(&Robot, &Body, &Status)>,
) {
    if let Ok((robot, body, status)) = robots.get(removal.entity)
        && run.is_watched
        && !status.has_ended()
    {
        let kind = EventKind::Ends(crate::robot::Outcome::Removed, String::new());
        captured.events.push(event(&run, robot, body, kind));
    }
}

fn event(run: &Run, robot: &Robot, body: &Body, kind: EventKind) -> Event {
    Event {
        time: run.time(),
        robot: robot.id,
        at: run.local(body.pose.at),
        kind,
    }
}
