//! How far a scheduled robot may go, by what it senses that the schedule knows nothing of.

use super::tracker::Sighting;
use crate::{
    coordination::Permit,
    geometry::{Capsule, Vec2},
    robot::{RobotSpec, SeenScan, drive::route_accel},
};
use std::cell::LazyCell;

/// The route is checked at poses this many half widths apart.
const STEP: f64 = 0.2;
/// It passes what stands by at least this many metres. Plans leave more, so a route round a thing is not held up by it.
const SIDE_GAP: f64 = 0.03;
/// It stops short of what is in its way by this many metres and this many radii, which leaves it room to go round.
const STANDOFF: f64 = 0.15;
const STANDOFF_RADII: f64 = 0.6;
/// It gives way to what would pass within this many metres of it, if it drove on this many seconds sooner or later.
const MOVER_GAP: f64 = 0.2;
const TIMING_DOUBT: f64 = 0.6;
/// It then waits this many metres off the line that the thing takes in that many seconds.
const WAITING_GAP: f64 = 0.35;
const SECONDS_OF_ITS_LINE: f64 = 10.0;
/// A robot that cannot keep out of the way is to stand this many seconds before it is reached.
const SECONDS_TO_SPARE: f64 = 0.35;
/// By then the thing may have left its line by this many metres, and by this share of its way.
const LEAST_SWERVE: f64 = 0.08;
const SWERVE: f64 = 0.35;
/// It looks beyond its braking distance by the way of this many seconds at full speed.
const LOOKAHEAD: f64 = 0.6;
/// For what moves, it looks ahead by the way of this many seconds.
const FORESIGHT: f64 = 5.0;
/// Into floor that it cannot see, it keeps able to stop within this many half widths.
const FEELING_WAY: f64 = 0.5;
/// Hidden floor within this many metres of a thing may be more of that thing.
const UNSEEN_REACH: f64 = 1.0;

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
    let top_speed = robot.max_speed;
    let nearby = braking_distance(robot, top_speed) + LOOKAHEAD * top_speed + standoff(robot);
    let near = LazyCell::new(|| Outlook::new(robot, permit, speed, nearby, STEP));
    let here = permit.route.pose_beyond(permit.mark, 0.0).at;
    let reach = nearby + 2.0 * STEP * robot.half_width() + robot.radius + SIDE_GAP;
    let far = LazyCell::new(|| {
        Outlook::new(
            robot,
            permit,
            speed,
            nearby.max(FORESIGHT * top_speed),
            2.0 * STEP,
        )
    });
    let hazards = sightings.flat_map(|sighting| {
        let passing = sighting.is_moving().then(|| far.meeting(sighting));
        let is_nearby = sighting
            .points
            .iter()
            .any(|point| point.distance_squared(here) <= reach * reach);
        let standing = is_nearby.then(|| near.obstruction(sighting));
        [standing.flatten(), passing.flatten()]
    });
    hazards.flatten().min_by(|a, b| a.limit.total_cmp(&b.limit))
}

/// How far along its route the robot can see. Round a blind corner it keeps able to stop at once.
///
/// The map says that its flanks clear the walls. What stands and is on no map may reach further than it has been seen
/// to, so beside that the flanks must be in sight too.
pub fn end_of_sight<'a>(
    robot: &RobotSpec,
    permit: &Permit,
    scans: &[SeenScan],
    sightings: impl Iterator<Item = &'a Sighting>,
) -> f64 {
    let standing: Vec<_> = sightings.filter(|sighting| !sighting.is_moving()).collect();
    let half_width = robot.half_width();
    let here = permit.route.pose_beyond(permit.mark, 0.0).at;
    let horizon = horizon(robot);
    let step = 2.0 * STEP * half_width;
    let hidden = (1..=(horizon / step).ceil() as usize)
        .map(|index| index as f64 * step)
        .find(|distance| {
            let pose = permit.route.pose_beyond(permit.mark, *distance);
            let is_hidden = |point: Vec2| {
                point.distance(here) > robot.radius && !scans.iter().any(|scan| scan.reaches(point))
            };
            let is_beside_a_thing = |flank: Vec2| {
                let mut points = standing.iter().flat_map(|sighting| &sighting.points);
                points.any(|point| point.distance_squared(flank) < UNSEEN_REACH * UNSEEN_REACH)
            };
            let is_a_flank_hidden = || {
                let aside = pose.forward().perp() * half_width;
                let mut flanks = [pose.at + aside, pose.at - aside].into_iter();
                flanks.any(|flank| is_beside_a_thing(flank) && is_hidden(flank))
            };
            is_hidden(pose.at) || (!standing.is_empty() && is_a_flank_hidden())
        });
    permit.mark.distance + (hidden.unwrap_or(horizon) - robot.radius).max(FEELING_WAY * half_width)
}

fn horizon(robot: &RobotSpec) -> f64 {
    braking_distance(robot, robot.max_speed) + LOOKAHEAD * robot.max_speed + robot.radius
}

/// How far from where it scanned [`end_of_sight`] may ask, if the scan is up to these seconds old.
pub fn sight_needed(robot: &RobotSpec, seconds: f64) -> f64 {
    horizon(robot) + (1.0 + 2.0 * STEP) * robot.half_width() + 2.0 * robot.max_speed * seconds
}

/// The route just ahead.
struct Outlook<'a> {
    robot: &'a RobotSpec,
    permit: &'a Permit<'a>,
    speed: f64,
    step: f64,
    /// From where the robot is on.
    places: Vec<Place>,
}

/// A pose with its direction worked out, since many points are held against it.
#[derive(Clone, Copy)]
struct Place {
    at: Vec2,
    forward: Vec2,
}

impl<'a> Outlook<'a> {
    fn new(
        robot: &'a RobotSpec,
        permit: &'a Permit<'a>,
        speed: f64,
        horizon: f64,
        half_widths: f64,
    ) -> Self {
        let horizon = horizon.min(permit.route.length() - permit.mark.distance);
        let step = half_widths * robot.half_width();
        let poses = (0..=(horizon / step).ceil() as usize)
            .map(|index| permit.route.pose_beyond(permit.mark, index as f64 * step));
        Self {
            robot,
            permit,
            speed,
            step,
            places: poses
                .map(|pose| Place {
                    at: pose.at,
                    forward: pose.forward(),
                })
                .collect(),
        }
    }

    /// The gap between the robot at a place and the line along which a point moves. It is only a lower bound if it is
    /// no less than `enough`.
    fn gap(&self, pose: Place, way: Capsule, enough: f64) -> f64 {
        let nearest = way.project(pose.at);
        let gap_of_circle = nearest.distance(pose.at) - self.robot.radius;
        if self.robot.footprint.is_none()
            || self.permit.route.is_for_a_disc
            || gap_of_circle > WAITING_GAP.min(enough)
        {
            return gap_of_circle;
        }
        let ends =
            [self.robot.radius, -self.robot.radius].map(|along| pose.at + pose.forward * along);
        let points = [nearest, way.project(ends[0]), way.project(ends[1])];
        points
            .map(|point| {
                self.robot
                    .gap_to((point - pose.at).rotate(pose.forward.with_y(-pose.forward.y)))
            })
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    }

    /// The least gap at one of the poses to a thing as it moves between two times, and the point that it is to.
    fn nearest(&self, index: usize, sighting: &Sighting, seconds: [f64; 2]) -> (f64, Vec2) {
        let [from, to] = seconds.map(|seconds| sighting.velocity * seconds);
        let mut least = (f64::INFINITY, Vec2::ZERO);
        for &point in &sighting.points {
            let way = Capsule::edge(point + from, point + to);
            let gap = self.gap(self.places[index], way, least.0);
            if gap < least.0 {
                least = (gap, point);
            }
        }
        least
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
        if gap_now > self.places.len() as f64 * self.step + SIDE_GAP {
            return None;
        }
        let needed = SIDE_GAP.min(gap_now / 2.0).min(gap_now - 1e-3);
        (1..self.places.len()).find_map(|index| {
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

    /// Where the robot should wait for a thing that moves, if it would meet that by driving on.
    fn meeting(&self, sighting: &Sighting) -> Option<Hazard> {
        let centre = sighting.centre();
        let size = sighting
            .points
            .iter()
            .map(|point| point.distance(centre))
            .fold(0.0, f64::max);
        let could_meet = |index: &usize| {
            let seconds = self.seconds_to(*index);
            let reach =
                size + self.robot.radius + WAITING_GAP + sighting.velocity.length() * TIMING_DOUBT;
            (centre + sighting.velocity * seconds).distance(self.places[*index].at) < reach
        };
        let passages = (0..self.places.len()).filter(could_meet).map(|index| {
            let seconds = self.seconds_to(index);
            let (gap, at) = self.nearest(
                index,
                sighting,
                [(seconds - TIMING_DOUBT).max(0.0), seconds + TIMING_DOUBT],
            );
            (index, gap, at)
        });
        let closest = passages.min_by(|a, b| a.1.total_cmp(&b.1));

        if let Some((meeting, gap, at)) = closest.filter(|(_, gap, _)| *gap < MOVER_GAP)
            && let Some(distance) = self.waiting_place(sighting, meeting, gap)
        {
            return Some(self.hazard(distance, at, sighting));
        }
        let (_, at) = self.nearest(0, sighting, [0.0; 2]);
        self.is_about_to_be_reached(sighting)
            .then(|| self.hazard(0.0, at, sighting))
    }

    /// When the robot would be at one of the poses, if it drove on.
    fn seconds_to(&self, index: usize) -> f64 {
        let top_speed = self.robot.max_speed;
        let accel = route_accel(self.robot);
        let distance = index as f64 * self.step;
        let speed_there = (self.speed * self.speed + 2.0 * accel * distance)
            .sqrt()
            .min(top_speed);
        let speeding_up = (speed_there * speed_there - self.speed * self.speed) / (2.0 * accel);
        (speed_there - self.speed) / accel + (distance - speeding_up) / top_speed
    }

    /// The distance to the last place before the `meeting` that is well off the thing's line. Failing that, to stop at
    /// once will do if the thing then passes at all, and by more than it would otherwise.
    fn waiting_place(&self, sighting: &Sighting, meeting: usize, gap_there: f64) -> Option<f64> {
        let gap_to_its_line =
            |index: usize| self.nearest(index, sighting, [0.0, SECONDS_OF_ITS_LINE]).0;
        let soonest =
            ((braking_distance(self.robot, self.speed) / self.step).round() as usize).min(meeting);
        let well_off = (soonest..meeting)
            .rev()
            .find(|index| gap_to_its_line(*index) >= WAITING_GAP);
        let at_once = || (gap_to_its_line(soonest) > gap_there.max(0.0)).then_some(0);
        well_off
            .or_else(at_once)
            .map(|index| index as f64 * self.step)
    }

    fn is_about_to_be_reached(&self, sighting: &Sighting) -> bool {
        const MOMENTS: u32 = 8;

        let seconds = self.speed / route_accel(self.robot) + SECONDS_TO_SPARE;
        let (gap_now, _) = self.nearest(0, sighting, [0.0; 2]);
        if gap_now > 2.0 * (self.speed + sighting.velocity.length()) * seconds + LEAST_SWERVE {
            return false;
        }
        (1..=MOMENTS).any(|moment| {
            let time = seconds * f64::from(moment) / f64::from(MOMENTS);
            let index =
                ((self.speed * time / self.step).round() as usize).min(self.places.len() - 1);
            let swerve = LEAST_SWERVE + SWERVE * sighting.velocity.length() * time;
            self.nearest(index, sighting, [time; 2]).0 < swerve.min(gap_now.max(LEAST_SWERVE))
        })
    }
}

fn braking_distance(robot: &RobotSpec, speed: f64) -> f64 {
    speed * speed / (2.0 * route_accel(robot))
}

fn standoff(robot: &RobotSpec) -> f64 {
    STANDOFF + STANDOFF_RADII * robot.radius
}
