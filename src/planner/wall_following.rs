//! Following a wall, and noticing a full lap of it. Shared by angle accumulation and Bug2.

use super::{
    Command, Observation, RobotSpec, SensorSpec,
    steering::{arrival_speed, turn_toward},
    surroundings::Surroundings,
};
use crate::geometry::{Vec2, least_by, wrap};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The published distances count from the centre of a robot of this radius.
const PUBLISHED_RADIUS: f64 = 0.07;

/// What a larger body adds to each published distance.
pub fn excess(robot: &RobotSpec) -> f64 {
    (robot.radius - PUBLISHED_RADIUS).max(0.0)
}

/// The paper's ring of 16 short beams.
pub fn sensor(robot: &RobotSpec) -> SensorSpec {
    let larger = excess(robot);
    SensorSpec {
        min_range: 0.1,
        ..SensorSpec::new(
            if larger > 0.05 { 64 } else { 16 },
            0.4 + 2.0 * larger,
            50.0,
        )
    }
}

/// The least that a robot's centre may come to a wall on a straight run.
pub fn body_room(robot: &RobotSpec) -> f64 {
    robot.radius + 0.035
}

/// Whether the straight way to the goal is closed within `distance` of the robot's centre.
pub fn is_blocked(seen: &Observation, around: &Surroundings, goal: Vec2, distance: f64) -> bool {
    let room = body_room(seen.robot);
    let away = goal - seen.pose.at;
    let needed = (distance - room).min(away.length() - seen.robot.goal_tolerance * 0.8);
    around.free_run(seen.pose.at, away.normalize_or_zero(), room) < needed
}

/// Drives along `heading`, slower the further the robot faces from it.
pub fn drive_along(seen: &Observation, around: &Surroundings, heading: f64, speed: f64) -> Command {
    let error = wrap(heading - seen.pose.heading);
    let speed = speed * (1.0 - error.abs() / 0.5).max(0.0);
    let speed = speed.min(around.safe_speed(seen, seen.robot.radius + 0.02));
    Command::Forward {
        speed,
        turn_rate: turn_toward(seen, error),
    }
}

/// Drives straight at the goal, ready to stop `distance` short of whatever blocks the way.
pub fn head_for(seen: &Observation, around: &Surroundings, goal: Vec2, speed: f64) -> Command {
    let speed = speed
        .min(arrival_speed(seen, goal))
        .min(around.safe_speed(seen, body_room(seen.robot)).max(0.03));
    drive_along(seen, around, (goal - seen.pose.at).to_angle(), speed)
}

pub struct WallFollower {
    /// 1 with the wall on the right, -1 with it on the left. It makes a turn away from the wall positive.
    pub side: f64,
    /// The wall's nearest point.
    pub wall: Vec2,
    /// The turn since the robot first lay along the wall; `None` until then.
    pub turned: Option<f64>,
    heading: f64,
    crumbs: Vec<(Vec2, f64)>,
    laps: usize,
}

impl WallFollower {
    /// Starts on the wall that blocks the way. `side` is `left`, `right`, or `auto` for the smaller turn from the goal.
    pub fn new(seen: &Observation, around: &Surroundings, goal: Vec2, side: &str) -> Self {
        let at = seen.pose.at;
        let ahead = (goal - seen.pose.at).normalize_or_zero();
        let in_front = around
            .points()
            .filter(|point| (*point - at).dot(ahead) > 0.0);
        let wall = least_by(in_front, |point| point.distance(at)).unwrap_or(at + ahead);
        let on_left = side == "left" || (side == "auto" && ahead.angle_to(wall - at) > 0.2);
        let side = if on_left { -1.0 } else { 1.0 };
        Self {
            side,
            wall,
            turned: None,
            heading: seen.pose.heading,
            crumbs: Vec::new(),
            laps: 0,
        }
    }

    /// Keeps `distance` from the wall, heading `alpha` from its repulsion.
    pub fn follow(
        &mut self,
        seen: &Observation,
        around: &Surroundings,
        distance: f64,
        alpha: f64,
        speed: f64,
    ) -> Command {
        let at = seen.pose.at;
        self.track(at, around);
        let repulsion = (at - self.wall).to_angle();
        let too_far = at.distance(self.wall) - distance;
        let correction =
            (too_far / (distance - seen.robot.radius).max(0.02)).clamp(-1.0, 1.0) * 0.8;
        let heading = repulsion - self.side * (alpha + correction);
        let turn = self.side * wrap(seen.pose.heading - self.heading);
        self.heading = seen.pose.heading;

        // The sums start from the wall's own direction, so a correction in progress does not bias them.
        let off_tangent = self.side * wrap(seen.pose.heading - (repulsion - self.side * FRAC_PI_2));
        let lies_along = off_tangent.abs() < 0.15 && too_far.abs() < 0.03;
        self.turned = self
            .turned
            .map(|turned| turned + turn)
            .or(lies_along.then_some(off_tangent));
        self.drop_crumb(at, distance);
        let speed = speed * (1.0 - (repulsion - seen.pose.heading).cos().abs()).max(0.15);
        let corner = around
            .safe_speed(seen, (distance * 0.8).max(seen.robot.radius))
            .max(0.1 * speed);

        // Round an inner corner the new heading is up to half a turn away, and the turn must be away from the wall.
        let error = self.side * wrap(heading - seen.pose.heading);
        let heading = if error < -0.75 * PI {
            seen.pose.heading + self.side * FRAC_PI_2
        } else {
            heading
        };
        drive_along(seen, around, heading, speed.min(corner))
    }

    /// Stays with the same wall until another is clearly nearer, or the robot would dither in a corner.
    fn track(&mut self, at: Vec2, around: &Surroundings) {
        let toward = (self.wall - at).normalize_or_zero();
        let penalty = |point: Vec2| {
            if (point - at).normalize_or_zero().dot(toward) > 0.7 {
                0.0
            } else {
                0.008
            }
        };
        let Some(nearest) = least_by(around.points(), |point| {
            point.distance(at) + penalty(*point)
        }) else {
            return;
        };

        // Hits are samples of the wall. Their weighted mean direction is steadier than the nearest one's.
        let least = nearest.distance(at);
        let toward = (nearest - at).normalize_or_zero();
        let pull = |point: Vec2| {
            let direction = (point - at).normalize_or_zero();
            let weight = (1.0 - (point.distance(at) / least - 1.0) / 0.05).clamp(0.0, 1.0);
            if direction.dot(toward) > 0.7 {
                direction * weight
            } else {
                Vec2::ZERO
            }
        };
        self.wall = at + around.points().map(pull).sum::<Vec2>().normalize_or(toward) * least;
    }

    fn drop_crumb(&mut self, at: Vec2, distance: f64) {
        let Some(turned) = self.turned else { return };
        if self
            .crumbs
            .last()
            .is_some_and(|last| last.0.distance(at) < distance / 3.0)
        {
            return;
        }

        let closes_lap = |(place, then): &(Vec2, f64)| {
            place.distance(at) < distance * 0.7 && ((turned - then).abs() - TAU).abs() < 1.0
        };
        if self.crumbs.iter().any(closes_lap) {
            self.laps += 1;
            self.crumbs.clear();
        }
        self.crumbs.push((at, turned));
    }

    /// How often the robot has come all the way round.
    pub fn laps(&self) -> usize {
        self.laps
    }
}
