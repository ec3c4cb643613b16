//! A scheduled robot as the coordinator sees it, and why it may need a new plan.

use super::scheduled::{Enrolment, Outset, Role, Scheduled, Situation, Trouble};
use crate::{
    coordination::{Cut, Trip},
    geometry::{Pose, Vec2},
    perception::Sightings,
    robot::{Goal, Outcome},
    sim::{
        bodies::{
            body::{Body, BodyId, Robot},
            goals::Goals,
            hauler::Hauler,
            status::Status,
        },
        physics::drives::Motor,
        sensing::odometry::{Odometry, drift_of},
    },
};
use bevy::{ecs::query::QueryData, prelude::*};

/// Below this speed, in metres a second, a robot stands well enough to be planned round.
const STANDING_SPEED: f64 = 1e-3;
/// A robot that has been stalled for this many seconds is planned round, as one that has broken down is.
const LONG_STALL: f64 = 5.0;

#[derive(Clone, Copy)]
pub enum Cause {
    Goals,
    Push,
    /// Something at this point is in the way.
    Obstacle(Vec2),
    /// Something that was in the way may have gone.
    Clearing,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Participant {
    pub entity: Entity,
    pub id: &'static BodyId,
    pub robot: &'static Robot,
    pub body: &'static Body,
    pub odometry: Option<&'static Odometry>,
    pub goals: &'static Goals,
    pub motor: &'static Motor,
    pub scheduled: Option<&'static Scheduled>,
    pub status: &'static mut Status,
    pub enrolment: &'static mut Enrolment,
    pub hauler: Option<&'static mut Hauler>,
}

impl ParticipantItem<'_, '_> {
    pub fn pose(&self) -> Pose {
        drift_of(self.odometry).believed_pose(self.body.pose)
    }

    pub fn is_standing(&self) -> bool {
        self.body.velocity.length() < STANDING_SPEED
    }

    pub fn velocity(&self) -> Vec2 {
        drift_of(self.odometry).believed_vector(self.body.velocity)
    }

    pub fn has_failed(&self) -> bool {
        matches!(
            self.status.outcome(),
            Some(Outcome::Stuck | Outcome::Error | Outcome::Broken)
        )
    }

    pub fn situation(&self, dt: f64) -> Situation {
        let cannot_move = self.has_failed()
            || self.motor.is_broken
            || self.motor.ticks_in_stall as f64 * dt >= LONG_STALL;
        let role = if self.motor.taken_over.is_some() {
            Role::Unscheduled
        } else if cannot_move && self.is_standing() {
            Role::Obstacle((self.pose().at * 100.0).as_i64vec2())
        } else {
            Role::Agent
        };
        Situation {
            goal_changes: self.status.goal_changes,
            role,
        }
    }

    /// What the robot's own state calls for at once.
    pub fn urgent_cause(&self, dt: f64) -> Option<Cause> {
        let now = self.situation(dt);
        match (self.enrolment.planned_for, now.role) {
            (Some(then), _) if then == now => {}
            (_, Role::Obstacle(_)) => return Some(Cause::Obstacle(self.pose().at)),
            (Some(then), _) if then.role != now.role => return Some(Cause::Clearing),
            _ => return Some(Cause::Goals),
        }
        if self.enrolment.has_given_up {
            return Some(Cause::Goals);
        }
        let scheduled = self.scheduled?;
        if scheduled.is_astray {
            return self.is_standing().then_some(Cause::Push);
        }
        let is_list_running_out = scheduled
            .outset
            .last_planned_goal
            .is_some_and(|last| self.goals.reached >= last);
        is_list_running_out.then_some(Cause::Goals)
    }

    /// Whether something that has come to stay lies on the rest of the route.
    pub fn has_on_its_route(&self, point: Vec2) -> bool {
        self.passes_within(self.robot.spec.half_width() + Sightings::BERTH / 2.0, point)
    }

    /// Whether a body of its own size at this point would be in its way.
    pub fn passes_near(&self, point: Vec2) -> bool {
        self.passes_within(2.0 * self.robot.spec.radius, point)
    }

    pub fn passes_within(&self, reach: f64, point: Vec2) -> bool {
        self.scheduled.is_some_and(|scheduled| {
            scheduled
                .route()
                .passes_within(reach, point, scheduled.mark)
        })
    }

    /// Why the robot is not getting on, if a new plan might help.
    pub fn lasting_cause(&self) -> Option<Cause> {
        let scheduled = self.scheduled?;
        match scheduled.hold_up() {
            Some(Trouble::Hazard(hazard, _)) => {
                (!hazard.is_moving).then_some(Cause::Obstacle(hazard.at))
            }
            Some(Trouble::Blocked { .. }) => Some(Cause::Clearing),
            None => None,
        }
    }

    /// Whether its route has ended before its goals have, as it does where a later one was blocked.
    pub fn has_run_out_of_route(&self) -> bool {
        let is_at_the_end = self
            .scheduled
            .is_some_and(|scheduled| scheduled.is_finished() && !scheduled.is_blocked());
        let is_away = |next: &Vec2| next.distance(self.pose().at) > self.robot.spec.goal_tolerance;
        is_at_the_end
            && !self.status.has_ended()
            && self.goals.remaining().first().is_some_and(is_away)
    }

    pub fn cut(&self, dt: f64) -> Cut {
        match self.scheduled.and_then(Scheduled::permit) {
            Some(permit) => Cut::ahead(&permit, &self.robot.spec, self.pose(), self.velocity(), dt),
            None => Cut::standing(self.pose()),
        }
    }

    /// The seconds for which people have held it up on its way to its next goal.
    pub fn standoff(&self) -> f64 {
        let (seconds, goals_reached) = self.enrolment.standoff;
        if goals_reached == self.status.goals_reached {
            seconds
        } else {
            0.0
        }
    }

    /// Whether it has made way after it arrived, and has yet to get back.
    pub fn is_on_its_way_home(&self) -> bool {
        let has_a_home = self.enrolment.home.is_some() && !self.enrolment.takes_turns;
        has_a_home && self.scheduled.is_some_and(Scheduled::is_making_way)
    }

    /// Since it was last planned for.
    pub fn has_new_goals(&self) -> bool {
        let then = self.enrolment.planned_for;
        then.is_none_or(|then| then.goal_changes != self.status.goal_changes)
    }

    /// A robot that has no goals left belongs at its last one, or else where it first had none.
    pub fn settle_home(&mut self) {
        if std::mem::take(&mut self.enrolment.has_given_up) || self.status.has_given_up() {
            self.enrolment.home = None;
        } else if self.has_new_goals() {
            let here = match self.robot.spec.is_round() {
                true => Goal::at(self.pose().at),
                false => self.pose().into(),
            };
            self.enrolment.home = Some(
                self.goals
                    .all
                    .last()
                    .map_or(here, |last| last.dwelling(0.0)),
            );
        }
    }

    pub fn trip(&self, cut: &Cut, goals_at_once: Option<usize>) -> (Trip, Outset) {
        let robot = &self.robot.spec;
        let mut outset = Outset {
            goals_before: self.goals.reached,
            last_planned_goal: None,
            contacts: self.status.contacts,
        };
        let remaining = self.goals.remaining_goals();
        if self.status.has_ended() || remaining.is_empty() {
            let way_home = self
                .enrolment
                .home
                .filter(|home| !robot.meets(home, cut.committed.end()));
            return (cut.trip(robot, Vec::from_iter(way_home)), outset);
        }

        let passed = cut.goals_passed(robot, remaining);
        outset.goals_before += passed;
        let mut goals = remaining[passed..].to_vec();
        if let Some(count) = goals_at_once.filter(|count| goals.len() > count + 2) {
            // The last goal stays, as the one place where the robot is sure to be able to stand for good.
            goals.drain(count..goals.len() - 1);
            outset.last_planned_goal = Some(outset.goals_before + count - 1);
        }
        (cut.trip(robot, goals), outset)
    }
}
