//! Drives turn commands into velocities within their limits, and sometimes stall.

use super::{
    Robot, Run, TickSet,
    bodies::{Bodies, equip},
    physics::set_velocity,
};
use crate::{
    planner::{Command, steering::within_limits},
    random::{self, Purpose, Rng},
};
use bevy::prelude::{App, Component, FixedUpdate, IntoScheduleConfigs, Query, Res, Single};
use bevy_rapier2d::prelude::{RapierRigidBodyHandle, RapierRigidBodySet};
use rand::RngExt;

#[derive(Component)]
pub struct Motor {
    pub command: Command,
    stalled_ticks: u64,
}

impl Motor {
    pub fn is_stalled(&self) -> bool {
        self.stalled_ticks > 0
    }
}

#[derive(Component)]
struct Stalls {
    chance_in_a_tick: f64,
    ticks: u64,
    rng: Rng,
}

pub fn install(app: &mut App) {
    equip(app, |_, _| {
        Some(Motor {
            command: Command::STOP,
            stalled_ticks: 0,
        })
    });
    equip(app, |index, level| {
        let robot = Some(&level.robots[index]).filter(|robot| robot.stall_chance > 0.0)?;
        let chance_in_a_tick = 1.0 - (1.0 - robot.stall_chance).powf(level.dt());
        let ticks = (robot.stall_seconds * level.tick_rate).round() as u64;
        Some(Stalls {
            chance_in_a_tick,
            ticks,
            rng: random::stream(level.seed, Purpose::Stall, index),
        })
    });
    app.add_systems(
        FixedUpdate,
        (actuate, stall).chain().in_set(TickSet::Actuate),
    );
}

fn actuate(
    run: Res<Run>,
    bodies: Res<Bodies>,
    mut rapier: Single<&mut RapierRigidBodySet>,
    robots: Query<(&Robot, &Motor, &RapierRigidBodyHandle)>,
) {
    for (robot, motor, handle) in &robots {
        let spec = &run.level.robots[robot.0].spec;
        let body = &bodies.all[robot.0];
        // A robot that is left alone falls asleep, and then costs rapier nothing.
        if motor.command == Command::STOP && body.is_at_rest() {
            continue;
        }

        let (velocity, turn_rate) = within_limits(
            spec,
            body.pose.heading,
            body.velocity,
            motor.command,
            motor.is_stalled(),
            run.level.dt(),
        );
        set_velocity(&mut rapier, handle, velocity, turn_rate);
    }
}

/// Decides for the next tick, so that the planner knows of a stall when it gives that tick's command.
fn stall(mut robots: Query<(&mut Motor, &mut Stalls)>) {
    for (mut motor, mut stalls) in &mut robots {
        let Stalls {
            chance_in_a_tick,
            ticks,
            rng,
        } = &mut *stalls;
        motor.stalled_ticks = match motor.stalled_ticks {
            0 if rng.random_bool(*chance_in_a_tick) => *ticks,
            left => left.saturating_sub(1),
        };
    }
}
