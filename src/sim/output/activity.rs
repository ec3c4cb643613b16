//! What a robot is doing, in the words that frames and traces use.

use crate::{
    frame::Activity,
    geometry::{Capsule, Walls},
    sim::{
        bodies::goals::Goals,
        coordination::scheduled::{Scheduled, Trouble, hindrance, is_kept_waiting},
        physics::drives::Motor,
        planning::pilot::{Pilot, SensesItem},
    },
};
use bevy::prelude::*;

pub fn activity(senses: &SensesItem, pilot: &Pilot) -> Activity {
    if let Some(outcome) = senses.status.outcome() {
        return Activity::Done(outcome);
    }
    if senses.motor.is_broken {
        return Activity::Broken;
    }
    if senses.goals.dwelt_ticks.is_some_and(|ticks| ticks > 0) {
        return Activity::DWELLING;
    }
    if is_idle(senses.goals, senses.motor, senses.scheduled) {
        return match senses.body.is_driving() {
            true => Activity::Driving("parking".into()),
            false => Activity::IDLE,
        };
    }
    if let Some(other) = hindrance(senses.status, senses.scheduled) {
        return Activity::Waiting {
            other,
            at_door: false,
        };
    }
    if senses.motor.is_stalled() {
        return Activity::Stalled;
    }
    if let Some(zone) = senses.scheduled.and_then(Scheduled::closed_zone) {
        return Activity::Held(format!("{zone} is closed"));
    }
    match senses.scheduled.and_then(Scheduled::hold_up) {
        Some(Trouble::Hazard(_, unscheduled_body)) => {
            return Activity::Held(format!("{} ahead", unscheduled_body.label));
        }
        Some(Trouble::Blocked { by, .. }) => {
            return Activity::Held(format!("no way past {}", by.label));
        }
        None if is_kept_waiting(senses.status, senses.goals, senses.scheduled) => {
            return Activity::Held("not its turn yet".into());
        }
        None => {}
    }
    let planner = pilot
        .planner
        .as_ref()
        .filter(|_| senses.motor.taken_over.is_none());
    Activity::Driving(planner.map_or("driving", |planner| planner.state()).into())
}

/// Whether a robot that is kept ready for work has none.
pub fn is_idle(goals: &Goals, motor: &Motor, scheduled: Option<&Scheduled>) -> bool {
    let is_kept_ready = scheduled.is_some_and(|scheduled| scheduled.is_provisional);
    is_kept_ready && goals.remaining().is_empty() && !motor.is_stalled()
}

/// Whether the route soon passes between walls that leave no room for two.
pub fn is_before_a_door(walls: &Walls, scheduled: &Scheduled, radius: f64) -> bool {
    const LOOKAHEAD_RADII: i32 = 7;

    (1..=LOOKAHEAD_RADII).any(|step| {
        let pose = scheduled
            .route()
            .pose(scheduled.mark.distance + f64::from(step) * radius);
        let left = pose.forward().perp() * 2.0 * radius;
        [left, -left].into_iter().all(|side| {
            !walls.is_clear(&Capsule {
                a: pose.at,
                b: pose.at + side,
                radius: radius * 0.6,
            })
        })
    })
}
