//! Follows a route, and always keeps room to brake before the distance that it may reach.

use super::{
    observation::Observation,
    steering::{approach, turn_on_the_spot, turn_toward},
};
use crate::{
    coordination::Permit,
    geometry::{Capsule, Motion, Pose, Stretch, Vec2, wrap},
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

/// A body that is not round heads for its route this many of its radii ahead. Steering more sharply would swing its
/// corners out by more than the error that is mended.
const GENTLE_LOOKAHEAD: f64 = 2.0;
/// No turn on the spot covers more than this in a tick, in radians, or its progress could be mistaken.
const MOST_TURN_IN_A_TICK: f64 = 0.75;

#[derive(Default)]
pub struct Follower {
    /// What it did on the last tick; `None` for driving on.
    manoeuvre: Option<&'static str>,
}

/// The part of the route that this tick covers.
struct Stride {
    from: Pose,
    to: Pose,
    /// The direction of travel.
    course: Vec2,
    /// 1 forward, -1 backward.
    gear: f64,
    speed: f64,
    /// How far to the left of the course the robot is.
    cross_track_error: f64,
}

impl Follower {
    pub fn command(&mut self, seen: &Observation, permit: &Permit) -> Command {
        let is_at_rest = seen.velocity == Vec2::ZERO && seen.turn_rate == 0.0;
        if is_at_rest && is_held(permit) && !is_staying(permit) {
            return Command::STOP;
        }

        self.manoeuvre = None;
        if permit.mark.distance >= permit.route.length() {
            let end = permit.route.pose_beyond(permit.mark, 0.0);
            let heading = seen.goal_heading.filter(|_| permit.route.is_for_a_disc);
            return stay_at(seen, end.at, heading.unwrap_or(end.heading));
        }

        let stretch = &permit.route.stretches[permit.mark.stretch];
        match stretch.motion {
            Motion::Stay(_) => return stay_at(seen, stretch.from.at, stretch.from.heading),
            Motion::Turn => {
                self.manoeuvre = Some("turning");
                return follow_turn(seen, permit, stretch);
            }
            Motion::Backward => self.manoeuvre = Some("reversing"),
            Motion::Forward | Motion::Slide => {}
        }

        let stride = Stride::new(seen, permit, stretch);
        match seen.robot.drive {
            Drive::Omni => follow_omni(seen, &stride),
            Drive::Diff | Drive::Car => self.follow_on_wheels(seen, &stride),
        }
    }

    pub fn state(&self) -> &'static str {
        self.manoeuvre.unwrap_or("driving")
    }
}

fn is_staying(permit: &Permit) -> bool {
    permit.route.is_stay(permit.mark)
}

/// Whether the robot has come to a limit before the end of its route.
fn is_held(permit: &Permit) -> bool {
    permit.limit < permit.route.length() && permit.limit - permit.mark.distance < AT_LIMIT
}

/// Only a shove leaves the robot beside the place. It turns there only if its goal has a heading.
fn stay_at(seen: &Observation, place: Vec2, heading: f64) -> Command {
    let robot = seen.robot;
    if robot.drive == Drive::Car {
        return Command::STOP;
    }
    if seen.pose.at.distance(place) > robot.goal_tolerance / 2.0 {
        return approach(seen, place);
    }
    if seen.goal_heading.is_some() {
        turn_on_the_spot(seen, heading)
    } else {
        Command::STOP
    }
}

/// A drive changes its turn rate at once, so a turn needs no room to brake.
fn follow_turn(seen: &Observation, permit: &Permit, turn: &Stretch) -> Command {
    let along = permit.mark.distance - turn.begins;
    let reachable = along + MOST_TURN_IN_A_TICK / turn.curvature.abs();
    let allowed = (permit.limit - turn.begins).clamp(along, turn.length.max(along));
    let target = turn.pose(allowed.min(reachable)).heading;
    Command::Forward {
        speed: 0.0,
        turn_rate: wrap(target - seen.pose.heading) / seen.dt,
    }
}

impl Stride {
    fn new(seen: &Observation, permit: &Permit, stretch: &Stretch) -> Self {
        let speed = safe_speed(seen, permit)
            .min(reachable_speed(seen))
            .min(allowed_speed(seen, permit));
        let from = permit.route.pose_beyond(permit.mark, 0.0);
        // Stopping a hair short of a kink keeps the heading beyond it out of this tick.
        let to = permit
            .route
            .pose_beyond(permit.mark, speed * seen.dt * 0.999);

        let course = stretch.course_at(from);
        Self {
            from,
            to,
            course,
            gear: if stretch.motion == Motion::Backward {
                -1.0
            } else {
                1.0
            },
            speed,
            cross_track_error: (seen.pose.at - from.at).dot(course.perp()),
        }
    }

    /// The speed to the right that would bring the robot back onto the route.
    fn correction(&self, dt: f64) -> f64 {
        self.cross_track_error * (CROSS_TRACK_SHARE_IN_A_TICK / dt).min(CROSS_TRACK_GAIN)
    }

    /// The angle off the route's heading by which a robot on wheels steers back to it.
    fn angle_toward_route(&self, seen: &Observation) -> f64 {
        let slope = self.correction(seen.dt) / self.speed.max(LEAST_STEERING_SPEED);
        if seen.robot.is_round() {
            return -slope.atan();
        }
        let gentle = self.cross_track_error.abs() / (GENTLE_LOOKAHEAD * seen.robot.radius);
        -slope.clamp(-gentle, gentle).atan()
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
    let sidestep = stride.course.perp() * stride.correction(seen.dt).clamp(-most, most);
    // A heading that lags in a bend would swing the corners of a body out of what its route sweeps.
    let turn_rate = match seen.robot.is_round() {
        true => turn_toward(seen, wrap(stride.from.heading - seen.pose.heading)),
        false => wrap(stride.to.heading - seen.pose.heading) / seen.dt,
    };
    Command::Velocity {
        velocity: (stride.to.at - stride.from.at) / seen.dt - sidestep,
        turn_rate,
    }
}

impl Follower {
    /// Stanley's steering law, after a turn on the spot if the robot faces too far off its route.
    fn follow_on_wheels(&mut self, seen: &Observation, stride: &Stride) -> Command {
        let is_rolling_the_other_way =
            seen.velocity.dot(seen.pose.forward()) * stride.gear < -seen.robot.max_accel * seen.dt;
        if is_rolling_the_other_way && !seen.robot.is_round() {
            return Command::STOP;
        }

        let toward_route = stride.angle_toward_route(seen);
        let error = wrap(stride.from.heading + toward_route - seen.pose.heading);
        let tolerance = if seen.velocity.length() < 1e-3 {
            ALIGNED
        } else {
            ALIGNED_ON_THE_MOVE + seen.robot.max_turn_rate * seen.dt
        };
        if error.abs() > tolerance && seen.robot.drive != Drive::Car {
            self.manoeuvre = Some("turning");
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
            speed: stride.gear * stride.speed,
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

/// What the zones on its route allow, also those that it has yet to slow down for, and what its `safety` does.
fn allowed_speed(seen: &Observation, permit: &Permit) -> f64 {
    /// The route is looked at in steps of this many metres.
    const STEP: f64 = 0.08;
    let (robot, speed) = (seen.robot, seen.velocity.length());
    let decel = route_accel(robot);
    let mut allowed = seen.speed_limit.max(speed - decel * seen.dt);
    let horizon = speed * speed / (2.0 * decel) + 2.0 * robot.max_speed * seen.dt + STEP;
    if seen.zones.speed_limit(
        &Capsule::disc(seen.pose.at, horizon + STEP),
        robot.max_speed,
    ) >= robot.max_speed
    {
        return allowed;
    }
    for ahead in (0..=(horizon / STEP) as usize).map(|step| step as f64 * STEP) {
        let place = permit.route.pose_beyond(permit.mark, ahead).at;
        let limit = seen
            .zones
            .speed_limit(&Capsule::disc(place, STEP), robot.max_speed);
        let to_imagined_stop = ahead + limit * limit / (2.0 * decel);
        allowed = allowed.min(braking_speed(to_imagined_stop, decel, seen.dt).max(limit));
    }
    allowed
}

/// The speed from which the robot can slow for each bend ahead, and stop wherever its route does and at its limit.
fn safe_speed(seen: &Observation, permit: &Permit) -> f64 {
    if is_held(permit) {
        return 0.0;
    }
    let Permit { route, mark, limit } = *permit;
    let decel = route_accel(seen.robot);
    let room = limit.min(route.length()) - mark.distance;
    let mut speed = braking_speed(room, decel, seen.dt).min(seen.robot.max_speed);

    for (index, stretch) in route.stretches.iter().enumerate().skip(mark.stretch) {
        let ahead = (stretch.begins - mark.distance).max(0.0);
        let is_beyond_braking_distance = braking_speed(ahead, decel, seen.dt) >= speed;
        if is_beyond_braking_distance {
            break;
        }

        let needs_a_stop = index > mark.stretch && stretch.needs_stop;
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
