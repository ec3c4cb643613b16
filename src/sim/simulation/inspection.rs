//! Reading a run between its ticks.

use super::Simulation;
use crate::{
    geometry::{Pose, Vec2},
    robot::{Outcome, RobotSpec},
    sim::{
        bodies::{
            body::{Body, BodyId, Robot, Roster},
            goals::{Arrival, Goals},
            status::Status,
        },
        physics::contacts::Contact,
        sensing::{odometry::drift_of, range_sensor::Scan},
    },
};
use bevy::prelude::*;

/// A robot as it truly is.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RobotState<'a> {
    /// What the methods of [`Simulation`] know it by.
    pub id: BodyId,
    /// Its name in the level.
    pub name: &'a str,
    /// Its body and limits.
    pub spec: &'a RobotSpec,
    /// Where it is.
    pub pose: Pose,
    /// Where its odometry says that it is.
    pub believed_pose: Pose,
    /// The contacts that it has had.
    pub contacts: u64,
    /// Its velocity in the world's frame.
    pub velocity: Vec2,
    /// Radians a second, anticlockwise.
    pub turn_rate: f64,
    /// The goals that it has yet to reach.
    pub goals: &'a [Vec2],
    /// Its first sensor's latest scan; empty without a sensor.
    pub ranges: &'a [f64],
    /// The latest scans of all its sensors, if it has any.
    pub scan: Option<&'a Scan>,
    /// How its run ended, once it has.
    pub outcome: Option<Outcome>,
}

impl Simulation {
    /// The level's robots in order, then those that were spawned, less those that were despawned.
    pub fn robots(&self) -> impl Iterator<Item = RobotState<'_>> {
        let roster = self.world.resource::<Roster>();
        roster
            .robots
            .iter()
            .filter_map(|robot| self.robot_state(robot.entity))
    }

    /// The robot, moving obstacle or ball of this name.
    pub fn find(&self, name: &str) -> Option<BodyId> {
        let entities = &self.world.resource::<Roster>().entities;
        let entity = entities.iter().find(|entity| {
            self.world
                .get::<Name>(**entity)
                .is_some_and(|own| own.as_str() == name)
        })?;
        self.world.get(*entity).copied()
    }

    /// The contacts that began on the last tick.
    pub fn contacts(&self) -> impl Iterator<Item = Contact> {
        self.world
            .resource::<Messages<Contact>>()
            .iter_current_update_messages()
            .copied()
    }

    /// The goals that were reached on the last tick.
    pub fn arrivals(&self) -> impl Iterator<Item = Arrival> {
        self.world
            .resource::<Messages<Arrival>>()
            .iter_current_update_messages()
            .copied()
    }

    fn robot_state(&self, entity: Entity) -> Option<RobotState<'_>> {
        let entity = self.world.get_entity(entity).ok()?;
        let body = entity.get::<Body>()?;
        let status = entity.get::<Status>()?;
        let spec = &entity.get::<Robot>()?.spec;
        let scan = entity.get();
        Some(RobotState {
            id: *entity.get()?,
            name: &spec.name,
            spec,
            scan,
            pose: body.pose,
            believed_pose: drift_of(entity.get()).believed_pose(body.pose),
            contacts: status.contacts,
            velocity: body.velocity,
            turn_rate: body.turn_rate,
            goals: entity.get::<Goals>()?.remaining(),
            ranges: scan.map_or(&[], Scan::ranges),
            outcome: status.outcome(),
        })
    }
}
