//! The stations that robots which have broken down cut off. The fleet knows where its own robots stand, so it sends
//! nobody there.

use super::failures::Site;
use crate::{
    jobs::StationId,
    level::Access,
    sim::{
        bodies::{
            body::{Body, Robot},
            hauler::{Hauler, Jobs, Setback},
        },
        physics::drives::{BreaksDown, Motor},
        tick::Run,
    },
};
use bevy::prelude::*;
use std::sync::Arc;

/// The robots that stand broken down, in order, and whether each does for good.
#[derive(Resource, Default)]
pub struct Breakdowns(Vec<(Entity, bool)>);

type Breakable<'a> = (Entity, &'a Robot, &'a Body, &'a Motor, &'a BreaksDown);
type Working<'a> = (&'a Robot, &'a Body, &'a Motor, &'a mut Hauler);

pub fn find(
    robots: Populated<Breakable>,
    mut known: ResMut<Breakdowns>,
    mut haulers: Query<Working>,
    mut jobs: ResMut<Jobs>,
    run: Res<Run>,
    site: Site,
) {
    let is_down = |(entity, _, body, motor, _): &Breakable| {
        motor.is_broken && (!body.is_driving() || known.0.iter().any(|(other, _)| other == entity))
    };
    let mut broken: Vec<_> = robots.iter().filter(is_down).collect();
    broken.sort_by_key(|(_, robot, ..)| robot.id);
    let now: Vec<_> = broken
        .iter()
        .map(|(entity, .., breakdown)| (*entity, breakdown.is_for_good()))
        .collect();
    if now == known.0 || haulers.is_empty() {
        return;
    }

    let new_wreck = broken.iter().find(|(entity, .., breakdown)| {
        breakdown.is_for_good() && !known.0.contains(&(*entity, true))
    });
    if let Some((entity, _, body, ..)) = new_wreck {
        let setback = Setback {
            at: body.pose.at,
            blocker: Some(*entity),
            reason: String::new(),
        };
        let wrecks = broken
            .iter()
            .filter(|(.., breakdown)| breakdown.is_for_good());
        each_access(wrecks, &mut haulers, &run, |robot, hauler, access| {
            for station in StationId::first(run.level.stations().len()) {
                if access.refusal(station).is_some() && hauler.can_serve(station, &jobs.closed) {
                    hauler.barred.push(site.bar(station, &setback, robot).0);
                }
            }
        });
        jobs.vetted = 0;
    }

    for (.., mut hauler) in &mut haulers {
        hauler.access_for_now = None;
    }
    if now.iter().any(|(_, is_for_good)| !is_for_good) {
        each_access(broken.iter(), &mut haulers, &run, |_, hauler, access| {
            hauler.access_for_now = Some(access)
        });
    }
    known.0 = now;
}

/// Visits each hauler that is in order, with the stations that it can serve while these robots stand where they do.
fn each_access<'a>(
    broken: impl Iterator<Item = &'a Breakable<'a>>,
    haulers: &mut Query<Working>,
    run: &Run,
    mut visit: impl FnMut(&Robot, &mut Hauler, Arc<Access>),
) {
    let walls = run
        .level
        .drivable
        .with(broken.map(|(_, robot, body, ..)| robot.spec.shape(body.pose)));
    let mut working: Vec<_> = haulers
        .iter_mut()
        .filter(|(_, _, motor, _)| !motor.is_broken)
        .collect();
    working.sort_by_key(|(robot, ..)| robot.id);
    let mut accesses = Vec::new();
    for (robot, body, _, mut hauler) in working {
        let access = run
            .level
            .access_among(&walls, &robot.spec, body.pose, &mut accesses);
        visit(robot, &mut hauler, access);
    }
}
