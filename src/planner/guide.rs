//! A manoeuvre that a robot has planned for itself, and how far along it the robot is.

use super::{following::Follower, observation::Observation};
use crate::{
    coordination::Permit,
    geometry::{Mark, Pose, Route, wrap},
    manoeuvre::Path,
    robot::{
        Command, Goal,
        drive::{least_stopping_distance, route_accel},
    },
};

/// A robot that is further off its path than this share of its tolerances has been pushed, and needs a new one.
const ASTRAY: f64 = 0.5;
/// Below this speed, in metres a second, a robot stands.
const STANDING_SPEED: f64 = 1e-3;

pub struct Guide {
    /// What the path was planned for; `None` if it only brakes.
    pub goal: Option<Goal>,
    path: Path,
    pub route: Route,
    pub mark: Mark,
    pub follower: Follower,
}

impl Guide {
    pub fn new(path: Path, goal: Option<Goal>) -> Self {
        Self {
            goal,
            route: Route::of(path.start, path.stretches.iter().copied()),
            path,
            mark: Mark::default(),
            follower: Follower::default(),
        }
    }

    pub fn note_progress(&mut self, pose: Pose) {
        self.mark = self.route.advance(self.mark, pose, 0);
    }

    /// Whether the path still leads the robot from where it is to its goal.
    pub fn is_good_for(&self, seen: &Observation) -> bool {
        let is_over = self.mark.distance >= self.route.length() && is_standing(seen);
        self.goal == seen.goal_pose() && !is_over && !self.is_astray(seen)
    }

    fn is_astray(&self, seen: &Observation) -> bool {
        /// In metres and in radians. Tighter tolerances would be taken for a push all the time.
        const LEAST: f64 = 0.02;

        let robot = seen.robot;
        let wanted = self.route.pose_beyond(self.mark, 0.0);
        wanted.at.distance(seen.pose.at) > (ASTRAY * robot.goal_tolerance).max(LEAST)
            || wrap(wanted.heading - seen.pose.heading).abs() > robot.heading_tolerance.max(LEAST)
    }

    /// What the robot drives in any case before it can stand. A new path has to go on from its end.
    /// `None` if it moves, but not along the guide.
    pub fn braking_path(guide: Option<&Self>, seen: &Observation) -> Option<Path> {
        if is_standing(seen) {
            return Some(Path::at(seen.pose));
        }
        let guide = guide.filter(|guide| !guide.is_astray(seen))?;
        let from = guide.mark.distance;
        Some(guide.path.part(from, from + braking_distance(seen)))
    }

    /// `room` is how much further the robot may go.
    pub fn command(&mut self, seen: &Observation, room: f64) -> Command {
        if self.mark.distance >= self.route.length() {
            return Command::STOP;
        }
        let room = room.max(least_stopping_distance(
            seen.robot,
            seen.velocity.length(),
            seen.dt,
        ));
        let permit = Permit {
            route: &self.route,
            mark: self.mark,
            limit: self.route.length().min(self.mark.distance + room),
        };
        self.follower.command(seen, &permit)
    }
}

pub fn is_standing(seen: &Observation) -> bool {
    seen.velocity.length() < STANDING_SPEED
}

pub fn braking_distance(seen: &Observation) -> f64 {
    let speed = seen.velocity.length();
    speed * speed / (2.0 * route_accel(seen.robot)) + speed * seen.dt
}
