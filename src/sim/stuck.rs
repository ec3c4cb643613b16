//! Notices a robot that makes no progress, so that it does not spin or dither until the time limit.
//!
//! Progress is coming nearer to the goal than ever, collecting a ball, or driving on floor that is not worn yet.
//! The last lets a robot explore and back out of a dead end, but not drive in circles.

use super::{
    bodies::{Body, Robot, Roster},
    coordination::{Scheduled, hindrance},
    drives::Motor,
    goals::Goals,
    status::Status,
    tick::Run,
};
use crate::{
    geometry::{Vec2, place},
    ids::RobotId,
    planner::Task,
    robot::Outcome,
};
use bevy::{ecs::query::QueryData, prelude::*};
use glam::I64Vec2;
use rustc_hash::FxHashMap;

/// A patch of floor is worn after this many visits.
const FRESH_VISITS: u8 = 3;
/// Coming nearer counts from this share of the robot's radius.
const NOTABLE_APPROACH: f64 = 0.1;

#[derive(Component, Default)]
pub struct Watchdog {
    /// Seconds without progress after which the robot is stuck.
    patience: f64,
    idle_seconds: f64,
    milestone: Milestone,
    /// The least distance that has been left to go.
    least_left: Option<f64>,
    patch: I64Vec2,
    visits: FxHashMap<I64Vec2, u8>,
}

/// A change in any of these starts the watch afresh.
#[derive(Default, PartialEq)]
struct Milestone {
    goal_changes: u32,
    goals_reached: usize,
    balls_collected: usize,
}

impl Watchdog {
    pub fn new(patience: f64) -> Self {
        Self {
            patience,
            ..default()
        }
    }

    /// Whether one more tick without progress ends the robot's run.
    pub fn is_about_to_fire(&self, dt: f64) -> bool {
        self.idle_seconds + dt > self.patience
    }

    fn note_distance_left(&mut self, left: f64, radius: f64) {
        if self
            .least_left
            .is_none_or(|least| left < least - radius * NOTABLE_APPROACH)
        {
            self.least_left = Some(left);
            self.idle_seconds = 0.0;
        }
    }

    fn note_place(&mut self, at: Vec2, radius: f64) {
        let patch = (at / (2.0 * radius)).floor().as_i64vec2();
        if patch == self.patch {
            return;
        }
        self.patch = patch;

        let visits = self.visits.entry(patch).or_default();
        *visits = visits.saturating_add(1);
        if *visits <= FRESH_VISITS {
            self.idle_seconds = 0.0;
        }
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Watched {
    robot: &'static Robot,
    body: &'static Body,
    goals: &'static Goals,
    motor: &'static Motor,
    scheduled: Option<&'static Scheduled>,
    watchdog: &'static mut Watchdog,
    status: &'static mut Status,
}

impl WatchedItem<'_, '_> {
    /// Whether the robot has no reason to move, or a good reason not to.
    fn is_excused(&self) -> bool {
        let has_nothing_to_do = self.goals.all.is_empty() && self.robot.task != Task::Balls;
        let is_driven_by_hand = self.robot.task == Task::Manual || self.motor.taken_over.is_some();
        let is_waiting = self
            .scheduled
            .is_some_and(|scheduled| scheduled.waits_for.is_some());
        self.status.has_ended()
            || has_nothing_to_do
            || is_driven_by_hand
            || is_waiting
            || self.goals.is_dwelling()
            || self.motor.is_stalled()
    }

    fn check_progress(&mut self, run: &Run) {
        let milestone = Milestone {
            goal_changes: self.status.goal_changes,
            goals_reached: self.goals.reached,
            balls_collected: self.status.balls_collected,
        };
        // The next route may be longer than what was left of this one.
        let is_between_routes = self.scheduled.is_some_and(|scheduled| scheduled.is_halted);
        if self.watchdog.milestone != milestone || is_between_routes {
            *self.watchdog = Watchdog {
                milestone,
                ..Watchdog::new(self.watchdog.patience)
            };
        }
        if is_between_routes {
            return;
        }

        let at = self.body.pose.at;
        let radius = self.robot.spec.radius;
        self.watchdog.idle_seconds += run.level.dt();
        if let Some(scheduled) = self.scheduled {
            self.watchdog
                .note_distance_left(scheduled.distance_left(), radius);
        } else {
            let left = self
                .goals
                .remaining()
                .first()
                .map_or(0.0, |goal| goal.distance(at));
            self.watchdog.note_distance_left(left, radius);
            self.watchdog.note_place(at, radius);
        }

        if self.watchdog.idle_seconds > self.watchdog.patience {
            let reason = format!(
                "no progress for {:.0} s near {}",
                self.watchdog.patience,
                place(at)
            );
            self.status.end(Outcome::Stuck, run.time(), reason);
        }
    }
}

pub fn watch(
    run: Res<Run>,
    roster: Res<Roster>,
    schedule: Query<&Scheduled>,
    mut robots: Query<Watched>,
) {
    let mut immobile = Vec::new();
    for mut watched in &mut robots {
        let is_making_way = watched.scheduled.is_some_and(Scheduled::is_making_way);
        if watched.status.has_given_up() && !is_making_way {
            immobile.push(watched.robot.id);
        }
        if !watched.is_excused() {
            watched.check_progress(&run);
        }
    }
    if immobile.is_empty() {
        return;
    }

    // A robot that waits for one that has given up can never move on.
    for mut watched in &mut robots {
        if hindrance(&watched.status, watched.scheduled)
            .is_some_and(|other| immobile.contains(&other))
        {
            let names = awaited_names(watched.robot.id, &roster, &schedule);
            let reason = format!(
                "it waits for {}, which cannot move on",
                names.join(", which waits for ")
            );
            watched.status.end(Outcome::Stuck, run.time(), reason);
        }
    }
}

/// The robot that `first` waits for, the one that this waits for, and so on.
fn awaited_names<'a>(
    first: RobotId,
    roster: &'a Roster,
    schedule: &Query<&Scheduled>,
) -> Vec<&'a str> {
    let mut chain = vec![first];
    let mut last = first;
    while let Ok(scheduled) = schedule.get(roster.robots[last].entity)
        && let Some(next) = scheduled.waits_for
        && !chain.contains(&next)
    {
        chain.push(next);
        last = next;
    }
    chain[1..]
        .iter()
        .map(|robot| roster.name_of(*robot))
        .collect()
}
