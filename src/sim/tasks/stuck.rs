//! Notices a robot that makes no progress, so that it does not spin or dither until the time limit.
//!
//! Progress is coming nearer to the goal than ever, collecting a ball, or driving on floor that is not worn yet.
//! The last lets a robot explore and back out of a dead end, but not drive in circles.
//!
//! Waiting for something that will move on is no lack of progress. Whether it will is judged by the truth, which the
//! robot does not know.

use crate::{
    geometry::{Vec2, place},
    planner::Task,
    robot::Outcome,
    sim::{
        bodies::{
            body::{Body, Person, Robot},
            goals::Goals,
            hauler::{Hauler, Setback},
            status::Status,
        },
        coordination::{
            scheduled::{Enrolment, Scheduled, Trouble},
            unscheduled::UnscheduledBody,
        },
        physics::{
            drives::{BreaksDown, Motor},
            movers::Mover,
        },
        tick::Run,
    },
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
    /// Those since its last goal in which something that will never move has held it up.
    blocked_seconds: f64,
    milestone: Milestone,
    /// The least distance that has been left to go.
    least_left: Option<f64>,
    /// For a scheduled robot: the way along all its routes, and the distance along the present one.
    driven_along: f64,
    last_distance: f64,
    wear: Wear,
}

/// How often a robot has come onto each patch of floor.
#[derive(Default)]
pub struct Wear {
    patch: Option<I64Vec2>,
    visits: FxHashMap<I64Vec2, u8>,
}

impl Wear {
    /// Says whether the robot has come onto another patch.
    pub fn note(&mut self, at: Vec2, radius: f64) -> bool {
        let patch = (at / (2.0 * radius)).floor().as_i64vec2();
        let is_another = self.patch.replace(patch) != Some(patch);
        if is_another {
            let visits = self.visits.entry(patch).or_default();
            *visits = visits.saturating_add(1);
        }
        is_another
    }

    /// Whether the patch that it is on is not worn yet.
    pub fn is_fresh(&self) -> bool {
        self.patch
            .is_none_or(|patch| self.visits[&patch] <= FRESH_VISITS)
    }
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

    fn note_progress_along(&mut self, distance: f64, radius: f64) {
        self.driven_along += (distance - self.last_distance).max(0.0);
        self.last_distance = distance;
        self.note_distance_left(-self.driven_along, radius);
    }

    fn note_place(&mut self, at: Vec2, radius: f64) {
        if self.wear.note(at, radius) && self.wear.is_fresh() {
            self.idle_seconds = 0.0;
        }
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Watched {
    entity: Entity,
    robot: &'static Robot,
    body: &'static Body,
    goals: &'static Goals,
    motor: &'static Motor,
    breakdown: Option<&'static BreaksDown>,
    scheduled: Option<&'static mut Scheduled>,
    enrolment: Option<&'static mut Enrolment>,
    hauler: Option<&'static mut Hauler>,
    watchdog: &'static mut Watchdog,
    status: &'static mut Status,
}

impl WatchedItem<'_, '_> {
    /// Whether the robot has no reason to move, or a good reason not to.
    fn is_excused(&self) -> bool {
        let has_nothing_to_do = self.goals.remaining().is_empty() && self.robot.task != Task::Balls;
        let is_driven_by_hand = self.robot.task == Task::Manual || self.motor.taken_over.is_some();
        let is_waiting = self
            .scheduled
            .as_ref()
            .is_some_and(|scheduled| scheduled.is_waiting() || scheduled.is_astray);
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
        if self.watchdog.milestone != milestone {
            *self.watchdog = Watchdog {
                milestone,
                ..Watchdog::new(self.watchdog.patience)
            };
        }

        let at = self.body.pose.at;
        let radius = self.robot.spec.radius;
        self.watchdog.idle_seconds += run.level.dt();
        if let Some(scheduled) = &self.scheduled {
            // A new route may be longer than what was left of the last, so what counts is the way along it.
            self.watchdog
                .note_progress_along(scheduled.mark.distance, radius);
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

impl WatchedItem<'_, '_> {
    /// A robot that has its outcome already only stops trying to get back to its goal.
    fn wait_in_vain(&mut self, run: &Run) {
        self.watchdog.blocked_seconds += run.level.dt();
        if self.watchdog.blocked_seconds <= self.watchdog.patience {
            return;
        }
        let (Some(scheduled), Some(enrolment)) = (&mut self.scheduled, &mut self.enrolment) else {
            return;
        };
        if let Some(trouble) = scheduled.trouble.take() {
            let UnscheduledBody {
                label, at, entity, ..
            } = trouble.unscheduled_body();
            let mut reason = format!("{label} stands in its way at {}", place(*at));
            if let Trouble::Blocked {
                reason: refusal, ..
            } = &*trouble
            {
                reason = format!("{reason}, so {refusal}");
            }
            if let Some(hauler) = &mut self.hauler {
                self.watchdog.blocked_seconds = 0.0;
                hauler.setback = Some(Setback {
                    at: *at,
                    blocker: *entity,
                    reason,
                });
                return;
            }
            self.status.end(Outcome::Unreachable, run.time(), reason);
        }
        // The rest of its route is to be dropped.
        scheduled.only_makes_way = true;
        enrolment.has_given_up = true;
        self.watchdog.blocked_seconds = 0.0;
    }
}

pub fn watch(
    run: Res<Run>,
    mut robots: Query<Watched>,
    obstacles: Query<(Option<&Mover>, Has<Person>), Without<Robot>>,
) {
    let mut held_up = Vec::new();
    for mut watched in &mut robots {
        if !watched.is_excused() {
            watched.check_progress(&run);
        }
        if let Some(trouble) = watched
            .scheduled
            .as_ref()
            .and_then(|scheduled| scheduled.hold_up())
        {
            held_up.extend(
                trouble
                    .unscheduled_body()
                    .entity
                    .map(|unscheduled_body| (watched.entity, unscheduled_body)),
            );
        }
    }

    held_up.retain(|(_, unscheduled_body)| {
        match (
            robots.get(*unscheduled_body),
            obstacles.get(*unscheduled_body),
        ) {
            (Ok(other), _) => {
                other.status.has_ended()
                    && !other
                        .breakdown
                        .is_some_and(|breakdown| other.motor.is_broken && !breakdown.is_for_good())
            }
            (_, Ok((mover, is_person))) => {
                !is_person && !mover.is_some_and(|mover| mover.will_move(run.time()))
            }
            _ => false,
        }
    });
    for (robot, _) in held_up {
        if let Ok(mut watched) = robots.get_mut(robot) {
            watched.wait_in_vain(&run);
        }
    }
}
