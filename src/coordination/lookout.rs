//! How far a scheduled robot may go, by what it senses that the schedule knows nothing of.

use super::{executor::Permit, tracking::Sighting};
use crate::{
    geometry::{Capsule, Pose, Vec2},
    robot::{RobotSpec, SeenScan, drive::route_accel},
};

/// The route is checked at poses this many half widths apart.
const STEP: f64 = 0.2;
/// It passes what stands by at least this many metres. Plans leave more, so a route round a thing is not held up by it.
const SIDE_GAP: f64 = 0.03;
/// It stops short of what is in its way by this many metres and this many radii, which leaves it room to go round.
const STANDOFF: f64 = 0.15;
const STANDOFF_RADII: f64 = 0.6;
/// It stays this many metres out of the way of what moves, from this many seconds before it gets there to that many after.
const MOVER_GAP: f64 = 0.15;
const SECONDS_BEFORE: f64 = 1.0;
const SECONDS_AFTER: f64 = 1.2;
/// It then waits off the line that the thing takes in this many seconds.
const SECONDS_OF_ITS_LINE: f64 = 10.0;
/// A robot that is in the way of a mover drives on, but is to stand this many seconds before that reaches it.
const SECONDS_TO_SPARE: f64 = 0.35;
/// It looks beyond its braking distance by the way of this many seconds at full speed.
const LOOKAHEAD: f64 = 0.6;
/// For what moves, it looks this many radii and metres further still, to the far side of a crossing.
const CROSSING_RADII: f64 = 2.0;
const CROSSING: f64 = 1.2;
/// Into floor that it cannot see, it keeps able to stop within this many half widths.
const FEELING_WAY: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
pub struct Hazard {
    /// The distance along the route that the robot must stop by.
    pub limit: f64,
    /// A point of the thing.
    pub at: Vec2,
    pub is_moving: bool,
}

pub fn first_hazard<'a>(
    robot: &RobotSpec,
    permit: &Permit,
    speed: f64,
    sightings: impl Iterator<Item = &'a Sighting>,
) -> Option<Hazard> {
    let mut sightings = sightings.peekable();
    sightings.peek()?;
    let outlook = Outlook::new(robot, permit, speed);
    let hazards = sightings.flat_map(|sighting| {
        let passing = sighting.is_moving().then(|| outlook.meeting(sighting));
        [outlook.obstruction(sighting), passing.flatten()]
    });
    hazards.flatten().min_by(|a, b| a.limit.total_cmp(&b.limit))
}

/// How far along its route the robot can see. Round a blind corner it keeps able to stop at once.
pub fn end_of_sight(robot: &RobotSpec, permit: &Permit, scans: &[SeenScan]) -> f64 {
    let half_width = robot.half_width();
    let here = permit.route.pose_beyond(permit.mark, 0.0).at;
    let horizon =
        robot.max_speed * (robot.max_speed / (2.0 * route_accel(robot)) + LOOKAHEAD) + robot.radius;
    let step = 2.0 * STEP * half_width;
    let hidden = (1..=(horizon / step).ceil() as usize)
        .map(|index| index as f64 * step)
        .find(|distance| {
            let point = permit.route.pose_beyond(permit.mark, *distance).at;
            point.distance(here) > robot.radius && !scans.iter().any(|scan| scan.reaches(point))
        });
    permit.mark.distance + (hidden.unwrap_or(horizon) - robot.radius).max(FEELING_WAY * half_width)
}

/// The route just ahead.
struct Outlook<'a> {
    robot: &'a RobotSpec,
    permit: &'a Permit<'a>,
    speed: f64,
    step: f64,
    /// From where the robot is on.
    poses: Vec<Pose>,
}

impl<'a> Outlook<'a> {
    fn new(robot: &'a RobotSpec, permit: &'a Permit<'a>, speed: f64) -> Self {
        let top_speed = robot.max_speed;
        let horizon = top_speed * top_speed / (2.0 * route_accel(robot))
            + LOOKAHEAD * top_speed
            + standoff(robot);
        let horizon = (horizon + CROSSING_RADII * robot.radius + CROSSING)
            .min(permit.route.length() - permit.mark.distance);
        let step = STEP * robot.half_width();
        let poses = (0..=(horizon / step).ceil() as usize)
            .map(|index| permit.route.pose_beyond(permit.mark, index as f64 * step));
        Self {
            robot,
            permit,
            speed,
            step,
            poses: poses.collect(),
        }
    }

    /// The gap between the robot at a pose and the line along which a point moves.
    fn gap(&self, pose: Pose, way: Capsule) -> f64 {
        let nearest = way.project(pose.at);
        let gap_of_circle = nearest.distance(pose.at) - self.robot.radius;
        if self.robot.footprint.is_none()
            || self.permit.route.is_for_a_disc
            || gap_of_circle > MOVER_GAP
        {
            return gap_of_circle;
        }
        let ends =
            [self.robot.radius, -self.robot.radius].map(|along| pose.at + pose.forward() * along);
        let points = [nearest, way.project(ends[0]), way.project(ends[1])];
        points
            .map(|point| self.robot.gap_to(pose.local_point(point)))
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    }

    /// The least gap at one of the poses to a thing as it moves between two times, and the point that it is to.
    fn nearest(&self, index: usize, sighting: &Sighting, seconds: [f64; 2]) -> (f64, Vec2) {
        let [from, to] = seconds.map(|seconds| sighting.velocity * seconds);
        let gaps = sighting.points.iter().map(|point| {
            (
                self.gap(self.poses[index], Capsule::edge(*point + from, *point + to)),
                *point,
            )
        });
        gaps.min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((f64::INFINITY, Vec2::ZERO))
    }

    fn hazard(&self, distance: f64, at: Vec2, sighting: &Sighting) -> Hazard {
        Hazard {
            limit: self.permit.mark.distance + distance.max(0.0),
            at,
            is_moving: sighting.is_moving(),
        }
    }

    /// Where the thing, as it is now, lies on the route. A robot may always move away from what is too near already.
    fn obstruction(&self, sighting: &Sighting) -> Option<Hazard> {
        let (gap_now, _) = self.nearest(0, sighting, [0.0; 2]);
        if gap_now > self.poses.len() as f64 * self.step + SIDE_GAP {
            return None;
        }
        let needed = SIDE_GAP.min(gap_now / 2.0).min(gap_now - 1e-3);
        (1..self.poses.len()).find_map(|index| {
            let (gap, at) = self.nearest(index, sighting, [0.0; 2]);
            (gap < needed).then(|| {
                self.hazard(
                    index as f64 * self.step - standoff(self.robot),
                    at,
                    sighting,
                )
            })
        })
    }

    /// Where the robot would get into the way of a thing that moves.
    fn meeting(&self, sighting: &Sighting) -> Option<Hazard> {
        let top_speed = self.robot.max_speed;
        let speeding_up =
            (top_speed - self.speed).powi(2) / (2.0 * route_accel(self.robot) * top_speed);
        let (meeting, at) = (0..self.poses.len()).find_map(|index| {
            let arrival = index as f64 * self.step / top_speed;
            let seconds = [
                (arrival - SECONDS_BEFORE).max(0.0),
                arrival + speeding_up + SECONDS_AFTER,
            ];
            let (gap, at) = self.nearest(index, sighting, seconds);
            (gap < MOVER_GAP).then_some((index, at))
        })?;

        let is_off_its_line = |index: &usize| {
            self.nearest(*index, sighting, [0.0, SECONDS_OF_ITS_LINE]).0 >= MOVER_GAP
        };
        let waiting_place = (0..meeting)
            .rev()
            .find(is_off_its_line)
            .map(|index| index as f64 * self.step);
        let braking_distance = self.speed * self.speed / (2.0 * route_accel(self.robot));
        // Stopping a little too late takes the edge off the gap, and no more.
        if let Some(distance) =
            waiting_place.filter(|distance| distance + MOVER_GAP / 2.0 >= braking_distance)
        {
            return Some(self.hazard(distance, at, sighting));
        }
        self.is_about_to_be_reached(sighting)
            .then(|| self.hazard(0.0, at, sighting))
    }

    fn is_about_to_be_reached(&self, sighting: &Sighting) -> bool {
        const MOMENTS: u32 = 8;

        let seconds = self.speed / route_accel(self.robot) + SECONDS_TO_SPARE;
        let (gap_now, _) = self.nearest(0, sighting, [0.0; 2]);
        (1..=MOMENTS).any(|moment| {
            let time = seconds * f64::from(moment) / f64::from(MOMENTS);
            let index = ((self.speed * time / self.step) as usize).min(self.poses.len() - 1);
            self.nearest(index, sighting, [time; 2]).0 < gap_now.min(MOVER_GAP / 2.0)
        })
    }
}

fn standoff(robot: &RobotSpec) -> f64 {
    STANDOFF + STANDOFF_RADII * robot.radius
}
