//! The planners that take no notice of obstacles: `direct`, `constant` and `manual`.

use super::{
    entry::{PlannerEntry, Task},
    interface::{Decision, Planner},
    observation::Observation,
    steering,
};
use crate::{params::parameters, robot::Command};

/// The keys turn a robot at this share of its top turn rate, at which a person can still aim it.
const MANUAL_TURN_SHARE: f64 = 0.6;

pub fn direct() -> PlannerEntry {
    PlannerEntry::new(
        "direct",
        "Drives straight to each goal and avoids nothing",
        |_| Direct,
    )
}

pub fn constant() -> PlannerEntry {
    PlannerEntry::new("constant", "Holds one speed and turn rate", |setup| {
        Constant::read(setup.params)
    })
    .params(Constant::declared())
}

pub fn manual() -> PlannerEntry {
    PlannerEntry::new("manual", "Driven from the keyboard in the window", |_| {
        Manual
    })
    .task(Task::Manual)
}

struct Direct;

impl Planner for Direct {
    fn plan(&mut self, seen: &Observation) -> Decision {
        seen.goal
            .map_or(Command::STOP, |goal| steering::approach(seen, goal))
            .into()
    }
}

parameters! {
    struct Constant {
        /// Forward speed, m/s
        speed: number(0.5, -1e3..=1e3),
        /// Turn rate, degrees a second anticlockwise
        turn_rate_deg: number(0.0, -1e5..=1e5),
    }
}

impl Planner for Constant {
    fn plan(&mut self, _: &Observation) -> Decision {
        Command::Forward {
            speed: self.speed,
            turn_rate: self.turn_rate_deg.to_radians(),
        }
        .into()
    }
}

struct Manual;

impl Planner for Manual {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let stick = seen.joystick;
        let robot = seen.robot;
        Command::Forward {
            speed: stick.x * robot.max_speed,
            turn_rate: stick.y * robot.max_turn_rate * MANUAL_TURN_SHARE,
        }
        .into()
    }
}
