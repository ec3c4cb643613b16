//! Optimal reciprocal collision avoidance, after van den Berg, Guy, Lin and Manocha, by the `dodgy_2d` crate.

mod braking;
mod parked;

use super::{
    entry::{PlannerEntry, Setup},
    evasion::safe_velocity,
    interface::{Decision, Planner},
    observation::{Observation, SeenBody},
    steering::arrival_speed,
};
use crate::{
    geometry::{Capsule, NavMesh, Vec2, Walls},
    overlay::{Ink, Layer, Overlay},
    params::parameters,
    random::Rng,
};
use braking::GAP;
use dodgy_2d::{Agent, AvoidanceOptions, Obstacle};
use parked::Parked;
use rand::RngExt;
use std::{borrow::Cow, ops::Range, sync::Arc};

/// Seconds of standing still after which the robot tries another way.
const PATIENCE: f64 = 2.0;
/// An escape turns aside by such an angle, in radians, and lasts for the way of so many radii and half a second.
const ESCAPE_ANGLE: Range<f64> = 1.2..2.6;
const ESCAPE_RADII: Range<f64> = 2.0..8.0;
/// Each preferred velocity is turned by up to this, in radians, so that no symmetry is perfect.
const JITTER: f64 = 0.02;
/// Within this many radii of its goal, a robot gives up more and more of its veer and its margin.
const LEEWAY_RADII: f64 = 4.0;
/// It always keeps this share of the margin.
const LEAST_MARGIN_SHARE: f64 = 0.2;
/// A robot that is denied a third of its preferred velocity counts as fully hindered.
const HINDRANCE_GAIN: f64 = 3.0;
/// Bodies that overlap are given this many seconds to part, or a period if that is longer.
const PARTING_TIME: f64 = 0.25;
/// Half the length of the edge that stands in for a wall part, in metres.
const TANGENT_REACH: f64 = 0.05;

parameters! {
    struct Settings {
        /// Seconds ahead in which other bodies are avoided
        horizon: number(2.0, 0.05..=60.0),
        /// Seconds ahead in which walls are avoided
        wall_horizon: number(0.5, 0.05..=60.0),
        /// Room added to the radius, m
        margin: number(0.05, 0.0..=10.0),
        /// The number of nearest bodies that ORCA weighs
        neighbours: count(10, 1..=1000),
        /// How far a hindered robot veers to its right, which breaks symmetry; 0 also turns off its ways out of jams
        veer_deg: number(50.0, 0.0..=90.0),
        /// Seconds between choices of velocity
        period: number(0.1, 0.0..=2.0),
    }
}

pub fn entry() -> PlannerEntry {
    let summary = "Reciprocal avoidance for crowds; knows the map";
    PlannerEntry::new("orca", summary, Orca::new)
        .params(Settings::declared())
        .vision(3.0)
        .with_map()
}

struct Orca {
    settings: Settings,
    rng: Rng,
    mesh: Option<Arc<NavMesh>>,
    preferred: Vec2,
    chosen: Vec2,
    choice_due: f64,
    /// How much of its preferred velocity the robot has lately been denied, from 0 to 1.
    hindrance: f64,
    headway: Headway,
    escape: Escape,
    parked: Parked,
    /// The corners that are left of a way round parked robots.
    detour: Vec<Vec2>,
}

/// Where and when the robot last got on.
struct Headway {
    at: Vec2,
    time: f64,
}

/// A turn aside, to get out of a pocket of standing robots.
struct Escape {
    veer: f64,
    until: f64,
}

impl Orca {
    fn new(setup: &Setup) -> Self {
        Self {
            settings: Settings::read(setup.params),
            rng: setup.rng(),
            mesh: None,
            preferred: Vec2::ZERO,
            chosen: Vec2::ZERO,
            choice_due: 0.0,
            hindrance: 0.0,
            headway: Headway {
                at: Vec2::INFINITY,
                time: 0.0,
            },
            escape: Escape {
                veer: 0.0,
                until: 0.0,
            },
            parked: Parked::default(),
            detour: Vec::new(),
        }
    }

    /// The shortest way round the walls.
    fn route(&mut self, seen: &Observation, walls: &Walls, goal: Vec2) -> Option<Vec<Vec2>> {
        let at = seen.pose.at;
        if walls.is_clear(&Capsule {
            a: at,
            b: goal,
            radius: seen.robot.radius + GAP,
        }) {
            return Some(vec![at, goal]);
        }
        let mesh = self
            .mesh
            .get_or_insert_with(|| walls.navmesh(wall_room(seen)));
        let comfort = 2.0 * self.settings.margin + 0.05;
        mesh.path(at, goal, f64::INFINITY, comfort)
    }

    fn watch_headway(&mut self, seen: &Observation, walls: &Walls, route: &[Vec2]) {
        let at = seen.pose.at;
        let robot = seen.robot;
        self.parked.note(seen);
        if self.headway.at.distance(at) > robot.radius || seen.stalled {
            self.headway = Headway {
                at,
                time: seen.time,
            };
        } else if seen.time - self.headway.time > PATIENCE + 2.0 * robot.radius / robot.max_speed {
            self.headway.time = seen.time;
            self.try_another_way(seen, walls, route);
        }

        if let Some(passed) = self
            .detour
            .iter()
            .rposition(|corner| corner.distance(at) < robot.radius / 2.0)
        {
            self.detour.drain(..=passed);
        }
    }

    /// Looks for a way round parked robots, or else turns aside at random.
    fn try_another_way(&mut self, seen: &Observation, walls: &Walls, route: &[Vec2]) {
        let robot = seen.robot;
        if self.detour.is_empty() {
            self.detour = self
                .parked
                .way_round(seen, walls, route, robot.radius + 3.0 * GAP)
                .unwrap_or_default();
        } else {
            // Planning again from the same place would give the way that has just failed.
            self.detour.clear();
        }

        if self.detour.is_empty() {
            let angle = self.rng.random_range(ESCAPE_ANGLE);
            let veer = if self.rng.random() { angle } else { -angle };
            let seconds =
                0.5 + self.rng.random_range(ESCAPE_RADII) * robot.radius / robot.max_speed;
            self.escape = Escape {
                veer,
                until: seen.time + seconds,
            };
        }
    }

    fn choose(&mut self, seen: &Observation, walls: &Walls, goal: Vec2, waypoint: Vec2) {
        let distance = seen.pose.at.distance(goal);
        let speed = if waypoint == goal {
            arrival_speed(seen, goal)
        } else {
            seen.robot.max_speed
        };
        // Near the goal, and between parked robots, there is no room to veer or to keep the whole margin.
        let leeway = if self.detour.is_empty() {
            (distance / (LEEWAY_RADII * seen.robot.radius)).min(1.0)
        } else {
            0.0
        };

        let jitter = self.rng.random_range(-JITTER..JITTER);
        let heading = (waypoint - seen.pose.at).to_angle() - self.veer(seen, leeway) + jitter;
        self.preferred = Vec2::from_angle(heading) * speed;

        // What happens after the robot has arrived does not matter.
        let horizon = self.settings.horizon.min(distance / speed.max(0.05) + 0.3);
        let margin = self.settings.margin * leeway.max(LEAST_MARGIN_SHARE);
        self.chosen = self.avoiding_velocity(seen, walls, horizon, margin);
        self.note_hindrance(seen.dt);

        // Obstacles do not take their half of the avoidance.
        let heedless: Vec<_> = seen
            .bodies
            .iter()
            .filter(|body| !body.is_robot)
            .copied()
            .collect();
        if !heedless.is_empty() {
            let among_heedless = Observation {
                bodies: &heedless,
                ..*seen
            };
            self.chosen = safe_velocity(&among_heedless, self.chosen, |point| {
                walls.distance(point, seen.robot.radius + 0.1)
            });
        }
    }

    /// The angle to the right of its way at which the robot would like to drive.
    fn veer(&self, seen: &Observation, leeway: f64) -> f64 {
        if seen.time < self.escape.until {
            self.escape.veer
        } else if seen.bodies.is_empty() {
            0.0
        } else {
            self.settings.veer_deg.to_radians() * self.hindrance * leeway
        }
    }

    /// ORCA itself. The crate computes in single precision, so everything is given relative to the robot.
    fn avoiding_velocity(
        &self,
        seen: &Observation,
        walls: &Walls,
        horizon: f64,
        margin: f64,
    ) -> Vec2 {
        let at = seen.pose.at;
        let mut bodies: Vec<_> = seen.bodies.iter().filter(|body| body.at != at).collect();
        bodies.sort_by(|a, b| a.gap(at, 0.0).total_cmp(&b.gap(at, 0.0)));
        bodies.truncate(self.settings.neighbours);
        let neighbours: Vec<_> = bodies
            .iter()
            .map(|body| Cow::Owned(neighbour(body, at, margin)))
            .collect();

        let near = walls.parts_near(
            at,
            wall_room(seen) + seen.robot.max_speed * self.settings.wall_horizon,
        );
        let obstacles: Vec<_> = near
            .iter()
            .map(|part| Cow::Owned(tangent(&walls.parts[*part], at)))
            .collect();

        let itself = Agent {
            position: dodgy_2d::Vec2::ZERO,
            velocity: single(seen.velocity),
            radius: (seen.robot.radius + margin) as f32,
            avoidance_responsibility: 1.0,
        };
        let options = AvoidanceOptions {
            obstacle_margin: wall_room(seen) as f32,
            time_horizon: horizon as f32,
            obstacle_time_horizon: self.settings.wall_horizon as f32,
        };
        let velocity = itself.compute_avoiding_velocity(
            &neighbours,
            &obstacles,
            single(self.preferred),
            seen.robot.max_speed as f32,
            self.settings.period.max(PARTING_TIME) as f32,
            &options,
        );
        if velocity.is_finite() {
            Vec2::new(velocity.x.into(), velocity.y.into())
        } else {
            Vec2::ZERO
        }
    }

    /// A running mean over about a second.
    fn note_hindrance(&mut self, dt: f64) {
        let granted = self.chosen.dot(self.preferred) / self.preferred.length_squared().max(1e-9);
        let hindrance_now = (HINDRANCE_GAIN * (1.0 - granted.clamp(0.0, 1.0))).min(1.0);
        self.hindrance += (hindrance_now - self.hindrance) * self.settings.period.max(dt).min(1.0);
    }
}

/// The distance that the robot's centre plans to keep from walls.
fn wall_room(seen: &Observation) -> f64 {
    seen.robot.radius + 2.0 * GAP
}

fn single(vector: Vec2) -> dodgy_2d::Vec2 {
    dodgy_2d::Vec2::new(vector.x as f32, vector.y as f32)
}

fn neighbour(body: &SeenBody, origin: Vec2, margin: f64) -> Agent {
    let gives_way = body.is_robot && body.is_moving();
    Agent {
        position: single(body.at - origin),
        velocity: single(body.velocity),
        radius: (body.radius + margin) as f32,
        avoidance_responsibility: if gives_way { 1.0 } else { 0.0 },
    }
}

/// A short edge that stands in for a wall part: the tangent at its nearest point.
fn tangent(part: &Capsule, origin: Vec2) -> Obstacle {
    let nearest = part.surface_toward(origin) - origin;
    let along = nearest.normalize_or(Vec2::X).perp() * TANGENT_REACH;
    Obstacle::Open {
        vertices: vec![single(nearest + along), single(nearest - along)],
    }
}

impl Planner for Orca {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some((goal, walls)) = seen.goal.zip(seen.walls) else {
            return Decision::STOP;
        };
        if seen.has_come(self.choice_due) {
            let Some(route) = self.route(seen, walls, goal) else {
                return Decision::unreachable("the map has no way to the goal");
            };
            if self.settings.veer_deg > 0.0 {
                self.watch_headway(seen, walls, &route);
            }

            let corner = route
                .iter()
                .find(|corner| corner.distance(seen.pose.at) > seen.robot.radius / 2.0 + GAP);
            let waypoint = self.detour.first().or(corner).copied().unwrap_or(goal);
            self.choose(seen, walls, goal, waypoint);
            self.choice_due = seen.time + self.settings.period;
        }
        braking::safe_command(seen, walls, self.chosen).into()
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        let at = seen.pose.at;
        overlay.arrow(Layer::Forces, Ink::Attract, at, self.preferred);
        overlay.arrow(Layer::Forces, Ink::Own, at, self.chosen);
        if !self.detour.is_empty() {
            overlay.line(
                Layer::Routes,
                Ink::Faded(0.6),
                [&[at][..], &self.detour].concat(),
            );
        }
        overlay.series("hindrance", self.hindrance);
    }
}
