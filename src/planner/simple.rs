//! The planners that take no notice of obstacles: `direct`, `constant` and `manual`.

use super::{
    entry::{PlannerEntry, Task},
    guide::Guide,
    interface::{Decision, Planner},
    observation::Observation,
    steering,
};
use crate::{
    manoeuvre::{Vehicle, ways},
    params::parameters,
    robot::{Command, Drive, Goal},
};

/// The keys turn a robot at this share of its top turn rate, at which a person can still aim it.
const MANUAL_TURN_SHARE: f64 = 0.6;

pub fn direct() -> PlannerEntry {
    PlannerEntry::new(
        "direct",
        "Drives straight to each goal and avoids nothing",
        |setup| Direct {
            vehicle: Vehicle::new(setup.robot),
            guide: None,
        },
    )
    .drives_cars()
    .meets_headings()
}

pub fn constant() -> PlannerEntry {
    PlannerEntry::new("constant", "Holds one speed and turn rate", |setup| {
        Constant::read(setup.params)
    })
    .params(Constant::declared())
    .drives_cars()
}

pub fn manual() -> PlannerEntry {
    PlannerEntry::new("manual", "Driven from the keyboard in the window", |_| {
        Manual
    })
    .task(Task::Manual)
    .drives_cars()
    .meets_headings()
}

struct Direct {
    vehicle: Vehicle,
    /// Only a car needs one.
    guide: Option<Guide>,
}

impl Planner for Direct {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal_pose() else {
            return Decision::STOP;
        };
        if seen.robot.drive == Drive::Car {
            return self.drive_car(seen, goal).into();
        }
        steering::turn_at_goal(seen)
            .unwrap_or_else(|| steering::approach(seen, goal.at))
            .into()
    }
}

impl Direct {
    /// Along the quickest curve.
    fn drive_car(&mut self, seen: &Observation, goal: Goal) -> Command {
        if let Some(guide) = &mut self.guide {
            guide.note_progress(seen.pose);
        }
        if !self
            .guide
            .as_ref()
            .is_some_and(|guide| guide.is_good_for(seen))
        {
            self.guide = Guide::braking_path(self.guide.as_ref(), seen).map(|mut path| {
                path.append(&ways(&self.vehicle, path.end(), &goal)[0]);
                Guide::new(path, Some(goal))
            });
        }
        self.guide
            .as_mut()
            .map_or(Command::STOP, |guide| guide.command(seen, f64::INFINITY))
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
        let full_turn_rate = match robot.drive {
            // The keys turn a car's wheel, so its nose swings the other way when it backs.
            Drive::Car => seen.velocity.dot(seen.pose.forward()) / robot.min_turn_radius,
            Drive::Diff | Drive::Omni => robot.max_turn_rate * MANUAL_TURN_SHARE,
        };
        Command::Forward {
            speed: stick.x * robot.max_speed,
            turn_rate: stick.y * full_turn_rate,
        }
        .into()
    }
}
