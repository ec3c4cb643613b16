//! What a drive can do: the motion that it makes of a command, and the speeds at which it can stop or bend.

use super::{
    command::Command,
    spec::{Drive, RobotSpec},
};
use crate::geometry::Vec2;

/// Plans use this share of the brakes, and leave the rest for corrections.
pub const BRAKING_SHARE: f64 = 0.9;
/// An omnidirectional drive has one budget of acceleration. Changing speed and bending each get this share.
pub const OMNI_ACCEL_SHARE: f64 = 0.65;
/// Bends use this share of a differential drive's turn rate, and leave the rest for corrections.
const TURN_RATE_SHARE: f64 = 0.85;
/// A stalled omnidirectional drive brakes with this share of its acceleration, and steers with the rest.
pub const STALL_BRAKING_SHARE: f64 = 0.7;

/// A velocity in the world's frame, and a turn rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Twist {
    pub velocity: Vec2,
    pub turn_rate: f64,
}

/// How a drive moves when a tick begins.
#[derive(Debug, Clone, Copy)]
pub struct DriveState {
    pub heading: f64,
    pub velocity: Vec2,
    /// In a stall it brakes, but steers the commanded curve until it stands.
    pub is_stalled: bool,
}

impl DriveState {
    pub fn running(heading: f64, velocity: Vec2) -> Self {
        Self {
            heading,
            velocity,
            is_stalled: false,
        }
    }

    /// The motion that the drive makes of `command` on one tick, within its limits.
    pub fn follow(&self, robot: &RobotSpec, command: Command, dt: f64) -> Twist {
        let turn_rate = command
            .turn_rate()
            .clamp(-robot.max_turn_rate, robot.max_turn_rate);
        match robot.drive {
            Drive::Omni => self.follow_omni(robot, command, turn_rate, dt),
            Drive::Diff | Drive::Car => self.follow_wheels(robot, command, turn_rate, dt),
        }
    }

    /// A body that turns as it goes moves along the chord of its arc.
    fn chord(&self, turn_rate: f64, dt: f64) -> Vec2 {
        Vec2::from_angle(self.heading + turn_rate * dt / 2.0)
    }

    fn follow_omni(
        &self,
        robot: &RobotSpec,
        command: Command,
        mut turn_rate: f64,
        dt: f64,
    ) -> Twist {
        let most_change = robot.max_accel * dt;
        let mut wanted = match command {
            Command::Forward { speed, .. } => {
                self.chord(turn_rate, dt) * speed.clamp(-robot.max_speed, robot.max_speed)
            }
            Command::Velocity { velocity, .. } => velocity.clamp_length_max(robot.max_speed),
        };
        if self.is_stalled {
            let slower = (self.velocity.length() - most_change * STALL_BRAKING_SHARE).max(0.0);
            // A body that is not round has to turn with its bend, or its corners would leave what its route sweeps.
            turn_rate *= match robot.is_round() {
                true => 0.0,
                false => (slower / wanted.length().max(1e-9)).min(1.0),
            };
            wanted = wanted.clamp_length_max(slower);
        }

        let change = (wanted - self.velocity).clamp_length_max(most_change);
        Twist {
            velocity: self.velocity + change,
            turn_rate,
        }
    }

    fn follow_wheels(
        &self,
        robot: &RobotSpec,
        command: Command,
        mut turn_rate: f64,
        dt: f64,
    ) -> Twist {
        let commanded = match command {
            Command::Forward { speed, .. } => speed,
            Command::Velocity { velocity, .. } => velocity.dot(Vec2::from_angle(self.heading)),
        };
        let commanded = commanded.clamp(-robot.max_speed, robot.max_speed);
        let wanted = if self.is_stalled { 0.0 } else { commanded };

        let most_change = robot.max_accel * dt;
        let rolling = self.rolling_speed(robot, dt);
        let speed = rolling + (wanted - rolling).clamp(-most_change, most_change);
        if self.is_stalled {
            // Turning in proportion to the speed keeps the commanded curvature.
            turn_rate *= (speed.abs() / commanded.abs().max(1e-9)).min(1.0);
        }
        if robot.drive == Drive::Car {
            let at_full_lock = speed.abs() / robot.min_turn_radius;
            turn_rate = turn_rate.clamp(-at_full_lock, at_full_lock);
        }
        Twist {
            velocity: self.chord(turn_rate, dt) * speed,
            turn_rate,
        }
    }

    /// The signed speed of the wheels. The last tick's chord lies up to half a tick's turn off the heading.
    /// Anything further aside is a shove, which wheels resist.
    fn rolling_speed(&self, robot: &RobotSpec, dt: f64) -> f64 {
        let along = self.velocity.dot(Vec2::from_angle(self.heading));
        let widest_slip = (robot.max_turn_rate * dt / 2.0).min(1.0);
        let speed = self.velocity.length().min(along.abs() / widest_slip.cos());
        speed.copysign(along)
    }
}

/// The highest speed on this tick from which braking at `decel` still stops within `distance`.
pub fn braking_speed(distance: f64, decel: f64, dt: f64) -> f64 {
    let distance = distance.max(0.0);
    let half_step = decel * dt / 2.0;
    let speed = (half_step * half_step + 2.0 * decel * distance).sqrt() - half_step;
    speed.min(distance / dt)
}

/// The nearest that a limit may be, if a robot at this speed is to brake for it and keep to its route.
pub fn least_stopping_distance(robot: &RobotSpec, speed: f64, dt: f64) -> f64 {
    let decel = route_accel(robot);
    let next_speed = (speed - decel * dt).max(0.0);
    next_speed * (next_speed + decel * dt) / (2.0 * decel)
}

/// The highest speed at which the robot holds a bend.
pub fn speed_in_bend(robot: &RobotSpec, curvature: f64) -> f64 {
    let by_turn_rate = TURN_RATE_SHARE * robot.max_turn_rate / curvature.abs();
    let by_grip = || (OMNI_ACCEL_SHARE * robot.max_accel / curvature.abs()).sqrt();
    let limit = match robot.drive {
        Drive::Diff | Drive::Car => by_turn_rate,
        Drive::Omni if robot.is_round() => by_grip(),
        // Its route counts on its body turning with the bend.
        Drive::Omni => by_grip().min(by_turn_rate),
    };
    limit.min(robot.max_speed)
}

/// The acceleration along its route that a scheduled robot plans with.
pub fn route_accel(robot: &RobotSpec) -> f64 {
    match robot.drive {
        Drive::Diff | Drive::Car => robot.max_accel * BRAKING_SHARE,
        Drive::Omni => robot.max_accel * OMNI_ACCEL_SHARE,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DT: f64 = 0.02;
    const FAST_AND_TURNING: Command = Command::Forward {
        speed: 9.0,
        turn_rate: 9.0,
    };

    #[test]
    fn a_drive_gains_one_tick_of_acceleration_and_turns_at_its_limit() {
        for drive in [Drive::Diff, Drive::Omni] {
            let robot = RobotSpec {
                drive,
                ..RobotSpec::example()
            };
            let twist = DriveState::running(0.0, Vec2::ZERO).follow(&robot, FAST_AND_TURNING, DT);
            assert!((twist.velocity.length() - robot.max_accel * DT).abs() < 1e-12);
            assert_eq!(twist.turn_rate, robot.max_turn_rate);
        }
    }

    #[test]
    fn a_long_body_on_omniwheels_keeps_to_its_bend_in_a_stall_and_then_stands_still() {
        let robot = RobotSpec::oblong(Drive::Omni, 0.9, 0.5);
        let command = Command::Velocity {
            velocity: Vec2::X,
            turn_rate: 0.5,
        };
        let stalled = |velocity| DriveState {
            is_stalled: true,
            ..DriveState::running(0.0, velocity)
        };
        let twist = stalled(Vec2::X).follow(&robot, command, DT);
        assert!((twist.turn_rate / twist.velocity.length() - 0.5).abs() < 1e-9);
        assert_eq!(
            stalled(Vec2::ZERO).follow(&robot, command, DT).turn_rate,
            0.0
        );
        assert!(speed_in_bend(&robot, 20.0) * 20.0 <= robot.max_turn_rate);
    }

    #[test]
    fn wheels_resist_a_shove_from_the_side() {
        let shoved = DriveState::running(0.0, Vec2::Y);
        assert_eq!(
            shoved
                .follow(&RobotSpec::example(), Command::STOP, DT)
                .velocity,
            Vec2::ZERO
        );
    }

    #[test]
    fn a_stalled_drive_brakes_on_the_commanded_curve() {
        let stalled = DriveState {
            is_stalled: true,
            ..DriveState::running(0.0, Vec2::X * 0.5)
        };
        let twist = stalled.follow(
            &RobotSpec::example(),
            Command::Forward {
                speed: 1.0,
                turn_rate: 2.0,
            },
            DT,
        );
        assert!((twist.velocity.length() - 0.46).abs() < 1e-12);
        assert!((twist.turn_rate / twist.velocity.length() - 2.0).abs() < 1e-12);
    }

    #[test]
    fn holding_the_braking_speed_stops_at_the_mark_within_the_brakes() {
        let mut left = 1.0;
        let mut speed = braking_speed(left, 2.0, DT);
        for _ in 0..60 {
            left -= speed * DT;
            let next = braking_speed(left, 2.0, DT);
            // The last tick is shortened so as not to pass the mark, which takes up to an eighth more.
            let share = if next < 2.0 * DT { 1.125 } else { 1.0 };
            assert!(speed - next <= share * 2.0 * DT + 1e-9);
            speed = next;
        }
        assert!(left.abs() < 1e-9, "{left} m are left");
    }
}
