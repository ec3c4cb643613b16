//! Stops scheduled robots before a zone that is closed. Plans count on the closures, but a robot may be late or early.

use super::scheduled::{Gate, Scheduled};
use crate::{
    geometry::Capsule,
    robot::drive::{least_stopping_distance, route_accel},
    sim::{
        bodies::body::{Body, Robot},
        tick::Run,
    },
};
use bevy::prelude::*;

/// The route is looked at in steps of this many metres, up to that many beyond the braking distance.
const STEP: f64 = 0.05;
const BEYOND_BRAKING: f64 = 0.5;
/// A robot waits this many metres before the zone.
const SHORT_OF_IT: f64 = 0.1;

pub fn may_any_zone_close(run: Res<Run>) -> bool {
    run.level.drivable.zones.has_turns
}

pub fn hold_back(mut robots: Query<(&Robot, &Body, &mut Scheduled)>, run: Res<Run>) {
    let zones = &run.level.drivable.zones;
    for (robot, body, mut scheduled) in &mut robots {
        let (robot, mark) = (&robot.spec, scheduled.mark);
        let seconds_to_stop = robot.max_speed / route_accel(robot);
        let horizon = robot.max_speed * (seconds_to_stop / 2.0 + run.level.dt()) + BEYOND_BRAKING;
        let soonest = least_stopping_distance(robot, body.velocity.length(), run.level.dt());
        let mut gate: Option<Gate> = None;
        zones.each_on(&Capsule::disc(body.pose.at, horizon), |_, zone| {
            if zone.closed_until(run.time()).is_none() || zone.contains(body.pose.at) {
                return;
            }
            let mut steps = (0..=(horizon / STEP) as usize).map(|step| step as f64 * STEP);
            let entry =
                steps.find(|ahead| zone.contains(scheduled.route().pose_beyond(mark, *ahead).at));
            // One that can no longer stop drives through.
            if let Some(entry) = entry.filter(|entry| *entry > soonest) {
                let limit = mark.distance + (entry - SHORT_OF_IT).max(soonest);
                if gate.as_ref().is_none_or(|known| limit < known.limit) {
                    gate = Some(Gate {
                        limit,
                        zone: zone.name.clone(),
                    });
                }
            }
        });
        scheduled.gate = gate.map(Box::new);
    }
}
