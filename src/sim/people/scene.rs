//! What is round a person, and the steps that this leaves open.

use super::courtesy::Courtesy;
use crate::{
    geometry::{Aabb, Capsule, Vec2, Walls, greatest_by, least_by},
    level::People,
    robot::drive::route_accel,
    sim::bodies::{
        body::{Body, Outline, Robot},
        index::Member,
    },
};
use std::f64::consts::TAU;

/// A person picks a velocity this often, in seconds.
pub const DECISION_PERIOD: f64 = 0.1;
/// It looks for a place out of a robot's way in this many directions. That lies this many metres clear of the way.
const DIRECTIONS_ASIDE: u32 = 12;
const WELL_ASIDE: f64 = 0.3;
/// If it is shut in, it leaves the robot this many metres to turn in, by steps of that many.
const ROOM_TO_TURN: f64 = 1.0;
const STEP_BACK: f64 = 0.3;
/// The directions that it considers, in radians to the left of its wish, and its shares of the full speed.
const SWERVES: [f64; 12] = [
    0.0, -0.3, 0.3, -0.6, 0.6, -1.0, 1.0, -1.5, 1.5, -2.2, 2.2, 3.1,
];
const PACES: [f64; 2] = [1.0, 0.5];
/// It minds a collision that is up to this many seconds away, and would like to pass by this many metres.
pub const FORESIGHT: f64 = 2.5;
const COMFORT: f64 = 0.18;
/// What a collision in a second costs, and what a change of velocity does, beside a departure from the wish.
const COLLISION_WEIGHT: f64 = 1.2;
const CHANGE_WEIGHT: f64 = 0.25;
/// A velocity must keep off the walls for this many seconds.
pub const WALL_FORESIGHT: f64 = 0.35;
/// The least gaps in metres: to a wall, to a person or an obstacle, and to a robot.
const WALL_GAP: f64 = 0.005;
const BODY_GAP: f64 = 0.03;
const ROBOT_GAP: f64 = 0.1;
/// A robot is given this many seconds to notice a person before it brakes.
const ROBOT_REACTION: f64 = 0.3;
/// Below this, in metres and in radians a second, a body stands.
const STANDING: f64 = 0.01;

/// Another body, as a person minds it.
pub struct Neighbour {
    /// Its nearest part.
    part: Capsule,
    velocity: Vec2,
    /// No step leads further into this.
    kept_clear: Capsule,
    is_standing_robot: bool,
}

/// Where a person is, and what is round it.
pub struct Scene<'a> {
    pub people: People,
    pub walls: &'a Walls,
    pub at: Vec2,
    pub velocity: Vec2,
    pub neighbours: Vec<Neighbour>,
    pub courtesy: &'a Courtesy,
}

impl Neighbour {
    /// `step` is how far another person can come in a tick.
    pub fn of(member: &Member, robot: Option<&Robot>, from: Vec2, step: f64) -> Self {
        let Body {
            pose,
            velocity,
            turn_rate,
            ..
        } = member.body;
        let circle = Capsule::disc(pose.at, member.footprint.radius);
        let mut part = circle;
        if !matches!(member.footprint.outline, Outline::Disc) {
            let mut parts = Vec::new();
            member
                .footprint
                .for_each_part(pose, |part| parts.push(*part));
            part = least_by(parts, |part| part.distance(from)).unwrap_or(part);
        }

        let is_standing = velocity.length() < STANDING && turn_rate.abs() < STANDING;
        let kept_clear = match robot {
            // A robot that drives may turn, so it counts as the circle round it.
            Some(robot) if !is_standing => {
                let seconds = ROBOT_REACTION + velocity.length() / (2.0 * route_accel(&robot.spec));
                Capsule {
                    b: pose.at + velocity * seconds,
                    radius: circle.radius + ROBOT_GAP,
                    ..circle
                }
            }
            Some(_) => Capsule {
                radius: part.radius + ROBOT_GAP,
                ..part
            },
            None => Capsule {
                radius: part.radius + BODY_GAP + step,
                ..part
            },
        };
        Self {
            part,
            velocity,
            kept_clear,
            is_standing_robot: robot.is_some() && is_standing,
        }
    }
}

impl Scene<'_> {
    pub fn is_open(&self, to: Vec2) -> bool {
        self.walls.is_clear(&Capsule {
            a: self.at,
            b: to,
            radius: self.people.radius + WALL_GAP,
        })
    }

    /// Its corners, the next one last. `None` if it would be longer than `longest`.
    pub fn way_to(&self, place: Vec2, longest: f64) -> Option<Vec<Vec2>> {
        let way = self
            .people
            .floor(self.walls)
            .path(self.at, place, longest, COMFORT)?;
        Some(way.into_iter().skip(1).rev().collect())
    }

    /// Whether a person on a place, or on a way through several, would be within `gap` of floor that is left to a robot.
    pub fn is_left_to_a_robot(&self, corners: &[Vec2], gap: f64) -> bool {
        let radius = self.people.radius + gap;
        let parts = self
            .courtesy
            .within(Aabb::of(corners.iter().copied()).grown(radius));
        let mut legs = corners
            .iter()
            .zip(corners.iter().skip(1).chain(corners.last()));
        legs.any(|(&a, &b)| {
            parts
                .iter()
                .any(|part| part.overlaps(&Capsule { a, b, radius }))
        })
    }

    fn places_round(&self, distance: f64, first_angle: f64) -> impl Iterator<Item = Vec2> {
        let angles = (0..DIRECTIONS_ASIDE)
            .map(move |step| first_angle + TAU * f64::from(step) / f64::from(DIRECTIONS_ASIDE));
        angles.map(move |angle| self.at + Vec2::from_angle(angle) * distance)
    }

    /// A step away from a standing robot that it leaves no room to turn.
    pub fn way_back(&self, first_angle: f64) -> Option<Vec<Vec2>> {
        let room = |place: Vec2| {
            let robots = self
                .neighbours
                .iter()
                .filter(|neighbour| neighbour.is_standing_robot);
            robots
                .map(|robot| robot.kept_clear.distance(place) - self.people.radius)
                .fold(ROOM_TO_TURN, f64::min)
        };
        let places = self.places_round(self.people.radius + STEP_BACK, first_angle);
        let roomier = places.filter(|place| self.is_open(*place) && room(*place) > room(self.at));
        greatest_by(roomier, |place| room(*place)).map(|place| vec![place])
    }

    /// The ways to places at a distance on which it would be in nobody's way.
    pub fn ways_aside(&self, distance: f64, first_angle: f64) -> Vec<Vec<Vec2>> {
        /// A way may be this many times as long as the straight line.
        const LONGEST_DETOUR: f64 = 2.0;
        let radius = self.people.radius;
        let is_free = |place: &Vec2| {
            self.walls.fits(*place, radius + BODY_GAP)
                && !self.is_left_to_a_robot(&[*place], WELL_ASIDE)
                && self
                    .neighbours
                    .iter()
                    .all(|neighbour| neighbour.kept_clear.distance(*place) > radius)
        };
        let places = self.places_round(distance, first_angle).filter(is_free);
        let ways = places.filter_map(|place| self.way_to(place, LONGEST_DETOUR * distance));
        ways.filter(|way| !way.is_empty()).collect()
    }

    /// Whether a way, given backward, leads through a robot that stands.
    pub fn is_barred(&self, way: &[Vec2]) -> bool {
        let corners = || std::iter::once(self.at).chain(way.iter().rev().copied());
        let mut robots = self
            .neighbours
            .iter()
            .filter(|neighbour| neighbour.is_standing_robot);
        robots.any(|robot| {
            let room = robot.kept_clear.distance(self.at).min(self.people.radius) - WALL_GAP;
            let mut legs = corners().zip(corners().skip(1));
            legs.any(|(a, b)| robot.kept_clear.gap(&Capsule { a, b, radius: 0.0 }) < room)
        })
    }

    pub fn allows_step(&self, step: Vec2) -> bool {
        let to = self.at + step;
        let leaves_room = |neighbour: &Neighbour| {
            let gap = neighbour.kept_clear.distance(to);
            let is_leaving = gap > neighbour.kept_clear.distance(self.at)
                && neighbour.part.distance(to) >= neighbour.part.distance(self.at);
            gap >= self.people.radius || is_leaving
        };
        self.is_open(to) && self.neighbours.iter().all(leaves_room)
    }

    pub fn best_velocity(&self, wish: Vec2) -> Vec2 {
        let ahead = wish.normalize_or(Vec2::X) * self.people.speed;
        let swerves = SWERVES.iter().flat_map(|swerve| {
            let velocity = Vec2::from_angle(*swerve).rotate(ahead);
            PACES.map(|pace| velocity * pace)
        });
        let mut candidates: Vec<_> = swerves
            .chain([Vec2::ZERO])
            .map(|velocity| (self.cost(velocity, wish), velocity))
            .collect();
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut velocities = candidates.into_iter().map(|(_, velocity)| velocity);
        let is_possible = |velocity: &Vec2| {
            self.is_open(self.at + *velocity * WALL_FORESIGHT)
                && self.allows_step(*velocity * DECISION_PERIOD)
        };
        velocities
            .find(|velocity| *velocity == Vec2::ZERO || is_possible(velocity))
            .unwrap_or_default()
    }

    fn cost(&self, velocity: Vec2, wish: Vec2) -> f64 {
        let departure = velocity.distance(wish) + CHANGE_WEIGHT * velocity.distance(self.velocity);
        let urgencies = self
            .neighbours
            .iter()
            .map(|neighbour| self.urgency(velocity, neighbour));
        departure / self.people.speed + COLLISION_WEIGHT * urgencies.fold(0.0, f64::max)
    }

    /// One over the seconds until it would come uncomfortably near; 0 if that is beyond its foresight.
    fn urgency(&self, velocity: Vec2, neighbour: &Neighbour) -> f64 {
        let offset = neighbour.part.project(self.at) - self.at;
        let closing = velocity - neighbour.velocity;
        let approach = offset.dot(closing);
        let reach = self.people.radius + neighbour.part.radius + COMFORT;
        let discriminant = approach * approach
            - closing.length_squared() * (offset.length_squared() - reach * reach);
        if approach <= 0.0 || discriminant <= 0.0 {
            return 0.0;
        }
        let seconds = (approach - discriminant.sqrt()) / closing.length_squared();
        if seconds > FORESIGHT {
            0.0
        } else {
            seconds.max(DECISION_PERIOD).recip()
        }
    }
}
