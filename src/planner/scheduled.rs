//! Follows the coordinator's route, and always keeps room to brake before the distance that it may reach.

use super::{
    Command, Decision, Drive, Observation, Permit, Planner, PlannerEntry, RobotSpec,
    registry::Task,
    steering::{self, BRAKING, braking_speed},
};
use crate::geometry::{Station, Vec2, wrap};

/// A heading error beyond this is mended on the spot, because driving on would leave the route.
const ALIGNED: f64 = 0.02;
/// This near to its limit a robot stands quite still, instead of creeping by what rounding leaves.
const ARRIVED: f64 = 5e-4;
/// An omnidirectional drive shares its acceleration between speeding up and bending.
const SHARE: f64 = 0.65;

pub fn entry() -> PlannerEntry {
    PlannerEntry::new(
        "scheduled",
        "Follows the coordinator's route and order of passage",
        |_| Follower("driving"),
    )
    .task(Task::Schedule)
}

/// The highest speed at which the robot holds a bend.
pub fn speed_in_bend(robot: &RobotSpec, curvature: f64) -> f64 {
    let limit = match robot.drive {
        Drive::Diff => 0.85 * robot.max_turn_rate / curvature.abs(),
        Drive::Omni => (SHARE * robot.max_accel / curvature.abs()).sqrt(),
    };
    limit.min(robot.max_speed)
}

struct Follower(&'static str);

impl Planner for Follower {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(permit) = seen.permit else {
            return Command::STOP.into();
        };
        let is_at_rest = seen.velocity == Vec2::ZERO && seen.turn_rate == 0.0;
        if is_at_rest
            && permit.limit < permit.route.length()
            && permit.limit - permit.station.distance < ARRIVED
        {
            return Command::STOP.into();
        }

        let route = permit.route;
        let robot = seen.robot;
        let dt = seen.dt;
        let here = route.pose_beyond(permit.station, 0.0);
        self.0 = "driving";
        if permit.station.distance >= route.length() {
            // Only a shove leaves the robot beside the route's end.
            let astray = seen.pose.at.distance(here.at) > robot.goal_tolerance / 2.0;
            return if astray {
                steering::approach(seen, here.at)
            } else {
                Command::STOP
            }
            .into();
        }

        let accel = robot.max_accel
            * if robot.drive == Drive::Omni {
                SHARE
            } else {
                BRAKING
            };

        let now = seen.velocity.length();
        let reachable = if seen.stalled {
            (now - robot.max_accel * dt * 0.7).max(0.0)
        } else {
            now + accel * dt
        };

        let speed = safe_speed(seen, &permit, accel).min(reachable);
        // Stopping a hair short of a kink keeps the heading beyond it out of this tick.
        let next = route.pose_beyond(permit.station, speed * dt * 0.999);
        let aside = (seen.pose.at - here.at).dot(here.forward().perp());
        let gain = (0.25 / dt).min(4.0);
        if robot.drive == Drive::Omni {
            let mend = (aside * gain).clamp(-0.3 * speed, 0.3 * speed);
            let velocity = (next.at - here.at) / dt - here.forward().perp() * mend;
            let turn_rate = steering::turn_toward(seen, wrap(here.heading - seen.pose.heading))
                * f64::from(speed > 0.0);
            return Command::Velocity {
                velocity: if speed > 0.0 { velocity } else { Vec2::ZERO },
                turn_rate,
            }
            .into();
        }

        let mend = -(aside * gain / speed.max(0.3)).atan();
        let error = wrap(here.heading + mend - seen.pose.heading);
        if error.abs()
            > if now < 1e-3 {
                ALIGNED
            } else {
                0.3 + robot.max_turn_rate * dt
            }
        {
            self.0 = "turning";
            return Command::Forward {
                speed: 0.0,
                turn_rate: error / dt,
            }
            .into();
        }

        let turn = wrap(next.heading + mend - seen.pose.heading);
        Command::Forward {
            speed,
            turn_rate: if speed == 0.0 && turn.abs() < ALIGNED {
                0.0
            } else {
                turn / dt
            },
        }
        .into()
    }

    fn state(&self) -> &'static str {
        self.0
    }
}

/// The speed from which the robot can slow for each bend ahead, and stop at each kink and at its limit.
fn safe_speed(seen: &Observation, permit: &Permit, decel: f64) -> f64 {
    let Permit {
        route,
        station: Station {
            distance: progress,
            stretch: current,
        },
        limit,
    } = *permit;
    if limit < route.length() && limit - progress < ARRIVED {
        return 0.0;
    }

    let mut speed = braking_speed(limit.min(route.length()) - progress, decel, seen.dt)
        .min(seen.robot.max_speed);

    for (i, stretch) in route.stretches.iter().enumerate().skip(current) {
        let ahead = (stretch.begins - progress).max(0.0);
        if braking_speed(ahead, decel, seen.dt) >= speed {
            break;
        }
        let entry = if i > current && stretch.kink != 0.0 {
            0.0
        } else {
            speed_in_bend(seen.robot, stretch.curvature)
        };
        speed = speed
            .min(braking_speed(ahead + entry * entry / (2.0 * decel), decel, seen.dt).max(entry));
    }
    speed
}
