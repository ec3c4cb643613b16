//! People walk between places drawn by the seed, and pause there. They keep off walls, each other and robots.
//!
//! Each picks the velocity that is nearest to its wish and leads to no collision soon. Whatever it has picked, it takes
//! no step toward another body that leaves too little room, nor into the way that a robot needs to brake.

use super::stepping::{Handles, Physics};
use crate::{
    geometry::{Capsule, Vec2, Walls, least_by},
    level::People,
    random::Rng,
    robot::drive::{Twist, route_accel},
    sim::{
        bodies::{
            body::{Body, BodyId, Outline, Robot, Roster},
            index::{BodyIndex, Member},
        },
        tick::{ActuateSet, Run},
    },
};
use bevy::prelude::*;
use rand::RngExt;
use std::ops::Range;

/// Seconds that a person stands at a place.
const PAUSES: Range<f64> = 1.0..6.0;
/// A person picks a velocity this often, in seconds, and takes it up at this many metres a second squared.
const DECISION_PERIOD: f64 = 0.1;
const ACCELERATION: f64 = 4.0;
/// One that has not moved by its own radius in this many seconds goes somewhere else.
const PATIENCE: f64 = 2.5;
/// It then draws up to this many places for one whose way passes no standing robot.
const DRAWS: usize = 12;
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
        app.add_systems(FixedUpdate, walk.in_set(ActuateSet::People));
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
}

fn walk(
    mut walkers: Populated<(&mut Walker, &BodyId, &Body, &Handles)>,
    robots: Query<&Robot>,
    run: Res<Run>,
    roster: Res<Roster>,
    index: Res<BodyIndex>,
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
            rng,
        }
    }

    /// The velocity that it would have with nobody about.
    fn wish(&mut self, scene: &Scene, time: f64) -> Vec2 {
        if time < self.paused_until || self.headway.0.distance(scene.at) > scene.people.radius {
            self.headway = (scene.at, time);
        }
        if time < self.paused_until {
            return Vec2::ZERO;
        }
        if self.way.is_empty() {
            self.headway = (scene.at, time);
            self.head_anywhere(scene);
        } else if time - self.headway.1 > PATIENCE {
            self.headway = (scene.at, time);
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
        (next - scene.at).normalize_or_zero() * scene.people.speed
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
            if !scene.is_barred(&self.way) {
                return;
            }
        }
    }

    fn head_for(&mut self, place: Option<Vec2>, scene: &Scene) {
        let mesh = scene.people.floor(scene.walls);
        let way = place.and_then(|place| mesh.path(scene.at, place, f64::INFINITY, COMFORT));
        self.way = way.unwrap_or_default().into_iter().skip(1).rev().collect();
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
