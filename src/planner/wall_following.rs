//! Following a wall, and noticing a full lap of it. Shared by angle accumulation and Bug2.

use super::{
    observation::Observation,
    steering::{arrival_speed, turn_toward},
    surroundings::Surroundings,
};
use crate::{
    geometry::{Vec2, least_by, wrap},
    overlay::{Ink, Layer, Overlay},
    robot::{Command, RobotSpec, SensorSpec},
};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub const FULL_LAP: &str = "a full lap of the wall found no way to the goal";

/// The published distances count from the centre of a robot of this radius, in metres.
const PUBLISHED_RADIUS: f64 = 0.07;
/// The gap that a straight run must leave to a wall, in metres.
const STRAIGHT_GAP: f64 = 0.035;
/// The gap at which the robot stops, whatever it is doing.
const LEAST_GAP: f64 = 0.02;
/// At this heading error, in radians, the robot only turns.
const TURN_ONLY: f64 = 0.5;
/// Before a wall the robot keeps at least this speed, in metres a second, until it counts as blocked.
const CREEP_SPEED: f64 = 0.03;
/// With `auto`, the wall is kept on the left if it lies this far to the left of the way, in radians.
const CLEARLY_LEFT: f64 = 0.2;
/// The most by which the robot steers toward the wall or away, to keep its distance, in radians.
const MOST_CORRECTION: f64 = 0.8;
/// The robot lies along the wall within this angle, in radians, and this distance, in metres.
const ALONG_ANGLE: f64 = 0.15;
const ALONG_DISTANCE: f64 = 0.03;
/// The least share of its speed that the robot keeps along a wall, and before a corner.
const LEAST_SPEED_SHARE: f64 = 0.15;
const LEAST_CORNER_SHARE: f64 = 0.1;
/// Directions whose cosine is above this lead to the same wall.
const SAME_WALL: f64 = 0.7;
/// Another wall must be this much nearer, in metres, to be followed instead.
const WALL_HYSTERESIS: f64 = 0.008;
/// Hits up to this share further than the nearest count toward the wall's direction.
const WALL_DEPTH: f64 = 0.05;
/// A lap is closed within this share of the wall's distance, and within this many radians of a full turn.
const LAP_DISTANCE: f64 = 0.7;
const LAP_ANGLE: f64 = 1.0;

/// What a larger body adds to each published distance.
pub fn excess_radius(robot: &RobotSpec) -> f64 {
    (robot.radius - PUBLISHED_RADIUS).max(0.0)
}

/// The paper's ring of 16 short beams. A clearly larger body needs more, or it would miss corners between them.
pub fn sensor(robot: &RobotSpec) -> SensorSpec {
    let excess = excess_radius(robot);
    let beams = if excess > 0.05 { 64 } else { 16 };
    SensorSpec {
        min_range: 0.1,
        ..SensorSpec::new(beams, 0.4 + 2.0 * excess, 50.0)
    }
}

/// The least that a robot's centre may come to a wall on a straight run.
fn body_room(robot: &RobotSpec) -> f64 {
    robot.radius + STRAIGHT_GAP
}

/// Whether the straight way to the goal is closed within `distance` of the robot's centre.
pub fn is_blocked(seen: &Observation, around: &Surroundings, goal: Vec2, distance: f64) -> bool {
    let room = body_room(seen.robot);
    let way = goal - seen.pose.at;
    let to_near_enough = way.length() - seen.robot.goal_tolerance * 0.8;
    around.free_run(seen.pose.at, way.normalize_or_zero(), room)
        < (distance - room).min(to_near_enough)
}

/// Drives along `heading`, slower the further the robot faces from it.
pub fn drive_along(seen: &Observation, around: &Surroundings, heading: f64, speed: f64) -> Command {
    let error = wrap(heading - seen.pose.heading);
    let alignment = (1.0 - error.abs() / TURN_ONLY).max(0.0);
    let safe_speed = around.safe_speed(seen, seen.robot.radius + LEAST_GAP);
    Command::Forward {
        speed: (speed * alignment).min(safe_speed),
        turn_rate: turn_toward(seen, error),
    }
}

/// Drives straight at the goal, ready to stop short of whatever blocks the way.
pub fn head_for(seen: &Observation, around: &Surroundings, goal: Vec2, speed: f64) -> Command {
    let safe_speed = around
        .safe_speed(seen, body_room(seen.robot))
        .max(CREEP_SPEED);
    let speed = speed.min(arrival_speed(seen, goal)).min(safe_speed);
    drive_along(seen, around, (goal - seen.pose.at).to_angle(), speed)
}

pub struct WallFollower {
    /// 1 with the wall on the right, -1 with it on the left. It makes a turn away from the wall positive.
    side: f64,
    /// The wall's nearest point.
    wall: Vec2,
    /// The turn since the robot first lay along the wall; `None` until then.
    pub turned: Option<f64>,
    last_heading: f64,
    crumbs: Vec<Crumb>,
    laps: usize,
}

/// A place on this lap, and the robot's turn up to there.
struct Crumb {
    at: Vec2,
    turned: f64,
}

impl WallFollower {
    /// Starts on the wall that blocks the way. `side` is `left`, `right`, or `auto` for the smaller turn from the goal.
    pub fn new(seen: &Observation, around: &Surroundings, goal: Vec2, side: &str) -> Self {
        let at = seen.pose.at;
        let ahead = (goal - at).normalize_or_zero();
        let in_front = around
            .points()
            .filter(|point| (*point - at).dot(ahead) > 0.0);
        let wall = least_by(in_front, |point| point.distance(at)).unwrap_or(at + ahead);
        let is_on_left =
            side == "left" || (side == "auto" && ahead.angle_to(wall - at) > CLEARLY_LEFT);
        Self {
            side: if is_on_left { -1.0 } else { 1.0 },
            wall,
            turned: None,
            last_heading: seen.pose.heading,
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
        self.track_wall(at, around);
        let repulsion = (at - self.wall).to_angle();
        let too_far = at.distance(self.wall) - distance;
        self.sum_turn(seen.pose.heading, repulsion, too_far);
        self.drop_crumb(at, distance);

        let wanted_gap = (distance - seen.robot.radius).max(LEAST_GAP);
        let correction = (too_far / wanted_gap).clamp(-1.0, 1.0) * MOST_CORRECTION;
        let mut heading = repulsion - self.side * (alpha + correction);
        // Round an inner corner the new heading is up to half a turn away, and the turn must be away from the wall.
        if self.side * wrap(heading - seen.pose.heading) < -0.75 * PI {
            heading = seen.pose.heading + self.side * FRAC_PI_2;
        }

        // Equation 8: the more the robot faces the wall or away from it, the slower.
        let speed =
            speed * (1.0 - (repulsion - seen.pose.heading).cos().abs()).max(LEAST_SPEED_SHARE);
        let corner_room = (distance * 0.8).max(seen.robot.radius);
        let corner_speed = around
            .safe_speed(seen, corner_room)
            .max(LEAST_CORNER_SHARE * speed);
        drive_along(seen, around, heading, speed.min(corner_speed))
    }

    /// How often the robot has come all the way round.
    pub fn laps(&self) -> usize {
        self.laps
    }

    /// Draws the wall's repulsion.
    pub fn draw(&self, at: Vec2, overlay: &mut Overlay) {
        overlay.arrow(Layer::Forces, Ink::Repel, self.wall, (at - self.wall) * 2.0);
    }

    /// The sum starts from the wall's own direction, so a correction in progress does not bias it.
    fn sum_turn(&mut self, heading: f64, repulsion: f64, too_far: f64) {
        if let Some(turned) = &mut self.turned {
            *turned += self.side * wrap(heading - self.last_heading);
        } else {
            let tangent = repulsion - self.side * FRAC_PI_2;
            let off_tangent = self.side * wrap(heading - tangent);
            let lies_along = off_tangent.abs() < ALONG_ANGLE && too_far.abs() < ALONG_DISTANCE;
            self.turned = lies_along.then_some(off_tangent);
        }
        self.last_heading = heading;
    }

    /// Stays with the same wall until another is clearly nearer, or the robot would dither in a corner.
    fn track_wall(&mut self, at: Vec2, around: &Surroundings) {
        let toward_old = (self.wall - at).normalize_or_zero();
        let nearest = least_by(around.points(), |point| {
            let is_same_wall = (*point - at).normalize_or_zero().dot(toward_old) > SAME_WALL;
            point.distance(at) + if is_same_wall { 0.0 } else { WALL_HYSTERESIS }
        });
        let Some(nearest) = nearest else { return };

        // Hits are samples of the wall. Their weighted mean direction is steadier than the nearest one's.
        let distance = nearest.distance(at);
        let toward = (nearest - at).normalize_or_zero();
        let mut mean = Vec2::ZERO;
        for point in around.points() {
            let direction = (point - at).normalize_or_zero();
            if direction.dot(toward) > SAME_WALL {
                let depth = point.distance(at) / distance - 1.0;
                mean += direction * (1.0 - depth / WALL_DEPTH).clamp(0.0, 1.0);
            }
        }
        self.wall = at + mean.normalize_or(toward) * distance;
    }

    fn drop_crumb(&mut self, at: Vec2, distance: f64) {
        let Some(turned) = self.turned else { return };
        if self
            .crumbs
            .last()
            .is_some_and(|last| last.at.distance(at) < distance / 3.0)
        {
            return;
        }

        let closes_lap = self.crumbs.iter().any(|crumb| {
            let off_full_turn = ((turned - crumb.turned).abs() - TAU).abs();
            crumb.at.distance(at) < distance * LAP_DISTANCE && off_full_turn < LAP_ANGLE
        });
        if closes_lap {
            self.laps += 1;
            self.crumbs.clear();
        }
        self.crumbs.push(Crumb { at, turned });
    }
}
