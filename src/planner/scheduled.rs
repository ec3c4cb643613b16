//! Follows the coordinator's route, and always keeps room to brake before the distance that it may reach.

use super::{
    entry::{PlannerEntry, Task},
    interface::{Decision, Planner},
    observation::Observation,
    steering::{approach, turn_toward},
};
use crate::{
    coordination::Permit,
    geometry::{Pose, Vec2, wrap},
    robot::{
        Command, Drive,
        drive::{STALL_BRAKING_SHARE, braking_speed, route_accel, speed_in_bend},
    },
};

/// From a standstill, a heading error beyond this, in radians, is mended on the spot.
const ALIGNED: f64 = 0.02;
/// The same on the move, beyond one tick's turn. Driving on would leave the route.
const ALIGNED_ON_THE_MOVE: f64 = 0.3;
/// This near to its limit, in metres, a robot stands quite still, instead of creeping by what rounding leaves.
const AT_LIMIT: f64 = 5e-4;
/// The cross-track error is driven away at this rate, per second, but by no more than a quarter in a tick.
const CROSS_TRACK_GAIN: f64 = 4.0;
const CROSS_TRACK_SHARE_IN_A_TICK: f64 = 0.25;
/// An omnidirectional drive moves sideways at no more than this share of its speed.
const MOST_SIDESTEP: f64 = 0.3;
/// Below this speed, in metres a second, a differential drive steers no more sharply toward its route.
const LEAST_STEERING_SPEED: f64 = 0.3;

pub fn entry() -> PlannerEntry {
    let summary = "Follows the coordinator's route and order of passage";
    PlannerEntry::new("scheduled", summary, |_| Follower { is_turning: false }).task(Task::Schedule)
}

struct Follower {
    is_turning: bool,
}

/// The part of the route that this tick covers.
struct Stride {
    from: Pose,
    to: Pose,
    speed: f64,
    /// The speed to the right that would bring the robot back onto the route.
    correction: f64,
}

impl Planner for Follower {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(permit) = seen.permit else {
            return Decision::STOP;
        };
        let is_at_rest = seen.velocity == Vec2::ZERO && seen.turn_rate == 0.0;
        if is_at_rest && is_held(&permit) {
            return Decision::STOP;
        }

        self.is_turning = false;
        if permit.station.distance >= permit.route.length() {
            return stay_at_end(seen, &permit).into();
        }

        let stride = Stride::new(seen, &permit);
        match seen.robot.drive {
            Drive::Omni => follow_omni(seen, &stride).into(),
            Drive::Diff => self.follow_diff(seen, &stride).into(),
        }
    }

    fn state(&self) -> &'static str {
        if self.is_turning {
            "turning"
        } else {
            "driving"
        }
    }
}

/// Whether the robot has come to a limit before the end of its route.
fn is_held(permit: &Permit) -> bool {
    permit.limit < permit.route.length() && permit.limit - permit.station.distance < AT_LIMIT
}

/// Only a shove leaves the robot beside the route's end.
fn stay_at_end(seen: &Observation, permit: &Permit) -> Command {
    let end = permit.route.pose_beyond(permit.station, 0.0).at;
    let is_astray = seen.pose.at.distance(end) > seen.robot.goal_tolerance / 2.0;
    if is_astray {
        approach(seen, end)
    } else {
        Command::STOP
    }
}

impl Stride {
    fn new(seen: &Observation, permit: &Permit) -> Self {
        let speed = safe_speed(seen, permit).min(reachable_speed(seen));
        let from = permit.route.pose_beyond(permit.station, 0.0);
        // Stopping a hair short of a kink keeps the heading beyond it out of this tick.
        let to = permit
            .route
            .pose_beyond(permit.station, speed * seen.dt * 0.999);

        let cross_track_error = (seen.pose.at - from.at).dot(from.forward().perp());
        let gain = (CROSS_TRACK_SHARE_IN_A_TICK / seen.dt).min(CROSS_TRACK_GAIN);
        Self {
            from,
            to,
            speed,
            correction: cross_track_error * gain,
        }
    }
}

fn follow_omni(seen: &Observation, stride: &Stride) -> Command {
    if stride.speed <= 0.0 {
        return Command::Velocity {
            velocity: Vec2::ZERO,
            turn_rate: 0.0,
        };
    }
    let most = MOST_SIDESTEP * stride.speed;
    let sidestep = stride.from.forward().perp() * stride.correction.clamp(-most, most);
    Command::Velocity {
        velocity: (stride.to.at - stride.from.at) / seen.dt - sidestep,
        turn_rate: turn_toward(seen, wrap(stride.from.heading - seen.pose.heading)),
    }
}

impl Follower {
    /// Stanley's steering law, after a turn on the spot if the robot faces too far off its route.
    fn follow_diff(&mut self, seen: &Observation, stride: &Stride) -> Command {
        let toward_route = -(stride.correction / stride.speed.max(LEAST_STEERING_SPEED)).atan();
        let error = wrap(stride.from.heading + toward_route - seen.pose.heading);
        let tolerance = if seen.velocity.length() < 1e-3 {
            ALIGNED
        } else {
            ALIGNED_ON_THE_MOVE + seen.robot.max_turn_rate * seen.dt
        };
        if error.abs() > tolerance {
            self.is_turning = true;
            return Command::Forward {
                speed: 0.0,
                turn_rate: error / seen.dt,
            };
        }

        let turn = wrap(stride.to.heading + toward_route - seen.pose.heading);
        if stride.speed == 0.0 && turn.abs() < ALIGNED {
            return Command::STOP;
        }
        Command::Forward {
            speed: stride.speed,
            turn_rate: turn / seen.dt,
        }
    }
}

/// The speed that the drive will have by the end of this tick at most.
fn reachable_speed(seen: &Observation) -> f64 {
    let speed = seen.velocity.length();
    if seen.stalled {
        (speed - seen.robot.max_accel * seen.dt * STALL_BRAKING_SHARE).max(0.0)
    } else {
        speed + route_accel(seen.robot) * seen.dt
    }
}

/// The speed from which the robot can slow for each bend ahead, and stop at each kink and at its limit.
fn safe_speed(seen: &Observation, permit: &Permit) -> f64 {
    if is_held(permit) {
        return 0.0;
    }
    let Permit {
        route,
        station,
        limit,
    } = *permit;
    let decel = route_accel(seen.robot);
    let room = limit.min(route.length()) - station.distance;
    let mut speed = braking_speed(room, decel, seen.dt).min(seen.robot.max_speed);

    for (index, stretch) in route.stretches.iter().enumerate().skip(station.stretch) {
        let ahead = (stretch.begins - station.distance).max(0.0);
        let is_beyond_braking_distance = braking_speed(ahead, decel, seen.dt) >= speed;
        if is_beyond_braking_distance {
            break;
        }

        let needs_a_stop = index > station.stretch && stretch.kink != 0.0;
        let entry_speed = if needs_a_stop {
            0.0
        } else {
            speed_in_bend(seen.robot, stretch.curvature)
        };
        let to_imagined_stop = ahead + entry_speed * entry_speed / (2.0 * decel);
        speed = speed.min(braking_speed(to_imagined_stop, decel, seen.dt).max(entry_speed));
    }
    speed
}
