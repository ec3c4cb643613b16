//! People walk between places drawn by the seed, and pause there. They keep off walls, each other and robots.
//!
//! Each picks the velocity that is nearest to its wish and leads to no collision soon. Whatever it has picked, it takes
//! no step toward another body that leaves too little room, nor into the way that a robot needs to brake. It steps out of
//! the way of a robot that is docking or that people have held up, and waits until that has passed.

use super::{
    courtesy::{self, Courtesy},
    stepping::{Handles, Physics},
};
use crate::{
    geometry::{Aabb, Capsule, Vec2, Walls, greatest_by, least_by, polyline_length},
    level::People,
    random::Rng,
    robot::drive::{Twist, route_accel},
    sim::{
        bodies::{
            body::{Body, BodyId, Outline, Robot, Roster},
            index::{BodyIndex, Member},
        },
        tick::{ActuateSet, BeginRun, BeginSet, Run, forget},
    },
};
use bevy::prelude::*;
use rand::RngExt;
use std::{f64::consts::TAU, ops::Range};

/// Seconds that a person stands at a place.
const PAUSES: Range<f64> = 1.0..6.0;
/// A person picks a velocity this often, in seconds, and takes it up at this many metres a second squared.
const DECISION_PERIOD: f64 = 0.1;
const ACCELERATION: f64 = 4.0;
/// One that has not moved by its own radius in this many seconds goes somewhere else.
const PATIENCE: f64 = 2.5;
/// It then draws up to this many places for one whose way passes no standing robot.
const DRAWS: usize = 12;
/// A place out of a robot's way is looked for at these distances in metres, each in this many directions.
const STEPS_ASIDE: [f64; 9] = [0.5, 1.0, 1.5, 2.2, 3.0, 4.5, 6.5, 10.0, 16.0];
const DIRECTIONS_ASIDE: u32 = 12;
/// It lies this many metres clear of that way. One that is shut in looks again after this many seconds.
const WELL_ASIDE: f64 = 0.3;
const NEXT_LOOK_ASIDE: f64 = 0.5;
/// It then leaves the robot this many metres to turn in, by steps of that many.
const ROOM_TO_TURN: f64 = 1.0;
const STEP_BACK: f64 = 0.3;
/// The directions that it considers, in radians to the left of its wish, and its shares of the full speed.
const SWERVES: [f64; 12] = [
    0.0, -0.3, 0.3, -0.6, 0.6, -1.0, 1.0, -1.5, 1.5, -2.2, 2.2, 3.1,
];
const PACES: [f64; 2] = [1.0, 0.5];
/// It minds a collision that is up to this many seconds away, and would like to pass by this many metres.
const FORESIGHT: f64 = 2.5;
const COMFORT: f64 = 0.18;
/// What a collision in a second costs, and what a change of velocity does, beside a departure from the wish.
const COLLISION_WEIGHT: f64 = 1.2;
const CHANGE_WEIGHT: f64 = 0.25;
/// A velocity must keep off the walls for this many seconds.
const WALL_FORESIGHT: f64 = 0.35;
/// The least gaps in metres: to a wall, to a person or an obstacle, and to a robot.
const WALL_GAP: f64 = 0.005;
const BODY_GAP: f64 = 0.03;
const ROBOT_GAP: f64 = 0.1;
/// A robot is given this many seconds to notice a person before it brakes.
const ROBOT_REACTION: f64 = 0.3;
/// Below this, in metres and in radians a second, a body stands.
const STANDING: f64 = 0.01;

pub struct PeoplePlugin;

impl Plugin for PeoplePlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(BeginRun, forget::<Courtesy>.in_set(BeginSet::Forget))
            .add_systems(
                FixedUpdate,
                (courtesy::watch_robots, walk)
                    .chain()
                    .in_set(ActuateSet::People),
            );
    }
}

#[derive(Component)]
pub struct Walker {
    /// The corners that are left of its way, the next one last.
    way: Vec<Vec2>,
    paused_until: f64,
    chosen: Vec2,
    decision_due: f64,
    /// Where and when it last got on.
    headway: (Vec2, f64),
    /// Whether its way leads out of a robot's.
    is_stepping_aside: bool,
    next_look_aside: f64,
    rng: Rng,
}

/// Another body, as a person minds it.
struct Neighbour {
    /// Its nearest part.
    part: Capsule,
    velocity: Vec2,
    /// No step leads further into this.
    kept_clear: Capsule,
    is_standing_robot: bool,
}

/// Where a person is, and what is round it.
struct Scene<'a> {
    people: People,
    walls: &'a Walls,
    at: Vec2,
    velocity: Vec2,
    neighbours: Vec<Neighbour>,
    courtesy: &'a Courtesy,
}

fn walk(
    mut walkers: Populated<(&mut Walker, &BodyId, &Body, &Handles)>,
    robots: Query<&Robot>,
    run: Res<Run>,
    roster: Res<Roster>,
    index: Res<BodyIndex>,
    courtesy: Res<Courtesy>,
    mut physics: ResMut<Physics>,
) {
    let people = run.level.people;
    let dt = run.level.dt();
    for entry in &roster.obstacles {
        let Ok((mut walker, id, body, handles)) = walkers.get_mut(entry.entity) else {
            continue;
        };
        let mut scene = Scene {
            people,
            walls: &run.level.walls,
            at: body.pose.at,
            velocity: body.velocity,
            neighbours: Vec::new(),
            courtesy: &courtesy,
        };
        index.around(
            *id,
            scene.at,
            people.radius + people.speed * FORESIGHT,
            |member| {
                let robot = robots.get(member.entity).ok();
                scene
                    .neighbours
                    .push(Neighbour::of(member, robot, scene.at, people.speed * dt));
            },
        );

        if run.time() >= walker.decision_due {
            let wish = walker.wish(&scene, run.time());
            walker.chosen = scene.best_velocity(wish);
            walker.decision_due = run.time() + DECISION_PERIOD - 1e-9;
        }
        let smooth = scene
            .velocity
            .move_towards(walker.chosen, ACCELERATION * dt);
        let slower = walker.chosen.clamp_length_max(smooth.length());
        let velocity = [smooth, slower]
            .into_iter()
            .find(|velocity| scene.allows_step(*velocity * dt));
        physics.set_velocity(
            handles,
            Twist {
                velocity: velocity.unwrap_or_default(),
                turn_rate: 0.0,
            },
        );
    }
}

impl Walker {
    pub fn new(rng: Rng) -> Self {
        Self {
            way: Vec::new(),
            paused_until: 0.0,
            chosen: Vec2::ZERO,
            decision_due: 0.0,
            headway: (Vec2::ZERO, 0.0),
            is_stepping_aside: false,
            next_look_aside: 0.0,
            rng,
        }
    }

    /// The velocity that it would have with nobody about.
    fn wish(&mut self, scene: &Scene, time: f64) -> Vec2 {
        let is_in_the_way = scene.is_left_to_a_robot(&[scene.at], 0.0);
        if is_in_the_way && time >= self.next_look_aside {
            self.step_aside(scene, time);
        }
        if time < self.paused_until || self.headway.0.distance(scene.at) > scene.people.radius {
            self.headway = (scene.at, time);
        }
        if time < self.paused_until {
            return Vec2::ZERO;
        }
        if self.way.is_empty() {
            self.is_stepping_aside = false;
            self.headway = (scene.at, time);
            self.head_anywhere(scene);
        } else if time - self.headway.1 > PATIENCE {
            self.headway = (scene.at, time);
            self.is_stepping_aside = false;
            self.turn_away(scene);
        }

        // It cuts a corner as soon as it can, and looks for a new way if it has lost sight of the old.
        while let [.., after, _] = self.way[..]
            && scene.is_open(after)
        {
            self.way.pop();
        }
        if self.way.last().is_some_and(|next| !scene.is_open(*next)) {
            self.head_for(self.way.first().copied(), scene);
        }

        let next = self.way.last().copied().unwrap_or(scene.at);
        if self.way.len() <= 1 && next.distance(scene.at) < scene.people.radius {
            self.way.clear();
            self.paused_until = time + self.rng.random_range(PAUSES);
            return Vec2::ZERO;
        }
        let velocity = (next - scene.at).normalize_or_zero() * scene.people.speed;
        let would_cut_in = !is_in_the_way
            && !self.is_stepping_aside
            && scene.is_left_to_a_robot(&[scene.at + velocity * WALL_FORESIGHT], 0.0);
        if would_cut_in { Vec2::ZERO } else { velocity }
    }

    /// Heads for the nearest place out of the robots' way. If one of them bars the way there, it stands back and waits
    /// for that to back out.
    fn step_aside(&mut self, scene: &Scene, time: f64) {
        self.next_look_aside = time + NEXT_LOOK_ASIDE;
        let is_still_good = |place: &Vec2| !scene.is_left_to_a_robot(&[*place], 0.0);
        if self.is_stepping_aside && self.way.first().is_some_and(is_still_good) {
            return;
        }
        let first_angle = self.rng.random_range(0.0..TAU);
        let mut is_shut_in = false;
        for distance in STEPS_ASIDE {
            let mut ways = scene.ways_aside(distance, first_angle);
            is_shut_in |= !ways.is_empty();
            ways.retain(|way| !scene.is_barred(way));
            if let Some(way) = least_by(ways, |way| {
                polyline_length(way) + way[way.len() - 1].distance(scene.at)
            }) {
                return self.go_aside(way, scene, time);
            }
        }
        match scene.way_back(first_angle) {
            Some(way) => self.go_aside(way, scene, time),
            None if is_shut_in => self.paused_until = self.next_look_aside + DECISION_PERIOD,
            None => {}
        }
    }

    fn go_aside(&mut self, way: Vec<Vec2>, scene: &Scene, time: f64) {
        self.way = way;
        self.is_stepping_aside = true;
        self.paused_until = time;
        self.headway = (scene.at, time);
    }

    fn head_anywhere(&mut self, scene: &Scene) {
        let place = scene
            .people
            .place_to_walk_to(scene.walls, scene.at, &mut self.rng);
        self.head_for(place, scene);
    }

    /// A robot that stands may be waiting for this very person, who would hold it up for good by pressing on.
    fn turn_away(&mut self, scene: &Scene) {
        for _ in 0..DRAWS {
            self.head_anywhere(scene);
            let corners: Vec<_> = self.way.iter().copied().chain([scene.at]).collect();
            if !scene.is_barred(&self.way) && !scene.is_left_to_a_robot(&corners, 0.0) {
                return;
            }
        }
    }

    fn head_for(&mut self, place: Option<Vec2>, scene: &Scene) {
        self.way = place
            .and_then(|place| scene.way_to(place, f64::INFINITY))
            .unwrap_or_default();
    }
}

impl Neighbour {
    /// `step` is how far another person can come in a tick.
    fn of(member: &Member, robot: Option<&Robot>, from: Vec2, step: f64) -> Self {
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
    fn is_open(&self, to: Vec2) -> bool {
        self.walls.is_clear(&Capsule {
            a: self.at,
            b: to,
            radius: self.people.radius + WALL_GAP,
        })
    }

    /// Its corners, the next one last. `None` if it would be longer than `longest`.
    fn way_to(&self, place: Vec2, longest: f64) -> Option<Vec<Vec2>> {
        let way = self
            .people
            .floor(self.walls)
            .path(self.at, place, longest, COMFORT)?;
        Some(way.into_iter().skip(1).rev().collect())
    }

    /// Whether a person on a place, or on a way through several, would be within `gap` of floor that is left to a robot.
    fn is_left_to_a_robot(&self, corners: &[Vec2], gap: f64) -> bool {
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
    fn way_back(&self, first_angle: f64) -> Option<Vec<Vec2>> {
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
    fn ways_aside(&self, distance: f64, first_angle: f64) -> Vec<Vec<Vec2>> {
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
    fn is_barred(&self, way: &[Vec2]) -> bool {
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

    fn allows_step(&self, step: Vec2) -> bool {
        let to = self.at + step;
        let leaves_room = |neighbour: &Neighbour| {
            let gap = neighbour.kept_clear.distance(to);
            let is_leaving = gap > neighbour.kept_clear.distance(self.at)
                && neighbour.part.distance(to) >= neighbour.part.distance(self.at);
            gap >= self.people.radius || is_leaving
        };
        self.is_open(to) && self.neighbours.iter().all(leaves_room)
    }

    fn best_velocity(&self, wish: Vec2) -> Vec2 {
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
