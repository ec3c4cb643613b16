//! A shorter tick for a level that holds nothing but robots which a program drives.
//!
//! A batch has more worlds than fit the cache, so there each system costs about a microsecond even if it has nothing to
//! do. These are the tick's systems that have work in such a level, in the tick's order. A test holds both ticks to the
//! same result.

use super::{
    output::measures,
    physics::{clearance, contacts, drives, stepping},
    planning::pilot,
    sensing::range_sensor,
    tasks::judging,
    tick::Run,
};
use crate::level::{Level, Robot};
use bevy::{ecs::system::BoxedSystem, prelude::*};

pub struct LeanTick {
    scan: BoxedSystem,
    /// Whether the scans of the coming tick have been taken.
    has_scanned: bool,
    attach: BoxedSystem,
    rest: [BoxedSystem; 8],
}

impl LeanTick {
    pub fn serves(level: &Level) -> bool {
        let is_plain = |robot: &Robot| {
            let chances = [
                robot.odometry_noise,
                robot.heading_noise,
                robot.stall_chance,
            ];
            chances == [0.0; 3] && robot.breakdown.is_none() && robot.spec.vision == 0.0
        };
        let others =
            level.movers().count() + level.people.count + level.balls.len() + level.scattered_balls;
        level.is_all_controlled
            && others == 0
            && level.work.is_none()
            && level.robots.iter().all(|robot| is_plain(robot))
    }

    pub fn new(world: &mut World) -> Self {
        Self {
            scan: ready(range_sensor::scan_all, world),
            has_scanned: false,
            attach: ready(stepping::attach, world),
            rest: [
                ready(pilot::apply, world),
                ready(drives::actuate, world),
                ready(stepping::step, world),
                ready(measures::tally, world),
                ready(contacts::count, world),
                ready(clearance::measure, world),
                ready(judging::judge, world),
                ready(measures::conclude, world),
            ],
        }
    }

    pub fn begin_again(&mut self) {
        self.has_scanned = false;
    }

    pub fn sense(&mut self, world: &mut World) {
        if !std::mem::replace(&mut self.has_scanned, true) {
            run(&mut self.scan, world);
        }
    }

    pub fn step(&mut self, world: &mut World) {
        self.sense(world);
        self.has_scanned = false;
        if world.resource::<Run>().tick == 0 {
            run(&mut self.attach, world);
        }
        for system in &mut self.rest {
            run(system, world);
        }
    }
}

fn ready<Marker>(system: impl IntoSystem<(), (), Marker>, world: &mut World) -> BoxedSystem {
    let mut system = Box::new(IntoSystem::into_system(system));
    system.initialize(world);
    system
}

fn run(system: &mut BoxedSystem, world: &mut World) {
    system
        .run((), world)
        .expect("the world has all that its systems need");
}
