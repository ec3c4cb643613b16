//! Optimal reciprocal collision avoidance, after van den Berg, Guy, Lin and Manocha, by the `dodgy_2d` crate.
//!
//! ORCA assumes that a velocity changes at once. Real drives do not, so each command also has to leave the robot
//! able to brake on its own side of every neighbour.

mod parked;

use super::{
    Command, Decision, Drive, Observation, Outcome, Planner, PlannerEntry, SeenBody,
    evasion::safe_velocity,
    params::parameters,
    steering::{arrival_speed, steer, within_limits},
};
use crate::{
    geometry::{Capsule, NavMesh, Vec2, Walls},
    overlay::{Ink, Layer, Overlay},
    random::Rng,
};
use dodgy_2d::{Agent, AvoidanceOptions, Obstacle};
use parked::Parked;
use rand::RngExt;
use std::{borrow::Cow, sync::Arc};

/// The least gap that the braking check keeps.
const GAP: f64 = 0.01;
/// Seconds of standing still after which the robot tries another direction.
const PATIENCE: f64 = 2.0;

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
    PlannerEntry::new(
        "orca",
        "Reciprocal avoidance for crowds; knows the map",
        |setup| Orca {
            settings: Settings::read(setup.params),
            rng: setup.rng(),
            mesh: None,
            preferred: Vec2::ZERO,
            chosen: Vec2::ZERO,
            due: 0.0,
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
        },
    )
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
    due: f64,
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
    /// The shortest way round the walls.
    fn route(&mut self, seen: &Observation, map: &Walls, goal: Vec2) -> Option<Vec<Vec2>> {
        let at = seen.pose.at;
        let radius = seen.robot.radius + 2.0 * GAP;
        if map.is_clear(&Capsule {
            a: at,
            b: goal,
            radius: seen.robot.radius + GAP,
        }) {
            return Some(vec![at, goal]);
        }
        let mesh = self.mesh.get_or_insert_with(|| map.navmesh(radius));
        mesh.path(at, goal, f64::INFINITY, 2.0 * self.settings.margin + 0.05)
    }

    /// When the robot gets nowhere, it looks for a way round parked robots, or else turns aside at random.
    fn watch_headway(&mut self, seen: &Observation, map: &Walls, route: &[Vec2]) {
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
            if self.detour.is_empty() {
                self.detour = self
                    .parked
                    .way_round(seen, map, route, robot.radius + 3.0 * GAP)
                    .unwrap_or_default();
            } else {
                // Planning again from the same place would give the way that has just failed.
                self.detour.clear();
            }

            if self.detour.is_empty() {
                let veer =
                    self.rng.random_range(1.2..2.6) * if self.rng.random() { 1.0 } else { -1.0 };
                let seconds =
                    0.5 + self.rng.random_range(2.0..8.0) * robot.radius / robot.max_speed;
                self.escape = Escape {
                    veer,
                    until: seen.time + seconds,
                };
            }
        }

        let passed = self
            .detour
            .iter()
            .rposition(|corner| corner.distance(at) < robot.radius / 2.0);
        self.detour.drain(..passed.map_or(0, |last| last + 1));
    }

    fn choose(&mut self, seen: &Observation, map: &Walls, goal: Vec2, waypoint: Vec2) {
        let Settings {
            horizon,
            wall_horizon,
            margin,
            neighbours,
            veer_deg,
            period,
        } = self.settings;
        let at = seen.pose.at;
        let speed = if waypoint == goal {
            arrival_speed(seen, goal)
        } else {
            seen.robot.max_speed
        };

        // Near the goal, and between parked robots, there is no room to veer or to keep the whole margin.
        let leeway = if self.detour.is_empty() {
            (at.distance(goal) / (4.0 * seen.robot.radius)).min(1.0)
        } else {
            0.0
        };

        let jitter = self.rng.random_range(-0.02..0.02);
        let veer = if seen.bodies.is_empty() {
            0.0
        } else {
            veer_deg.to_radians() * self.hindrance * leeway
        };

        let veer = if seen.time < self.escape.until {
            self.escape.veer
        } else {
            veer
        };
        self.preferred = Vec2::from_angle((waypoint - at).to_angle() - veer + jitter) * speed;

        // The crate computes in single precision, so everything is given relative to the robot.
        let single = |v: Vec2| dodgy_2d::Vec2::new(v.x as f32, v.y as f32);
        let agent = |body: &SeenBody| Agent {
            position: single(body.at - at),
            velocity: single(body.velocity),
            radius: (body.radius + margin * leeway.max(0.2)) as f32,
            avoidance_responsibility: if body.is_robot && body.is_moving() {
                1.0
            } else {
                0.0
            },
        };
        let mut bodies: Vec<_> = seen.bodies.iter().filter(|body| body.at != at).collect();
        bodies.sort_by(|a, b| {
            (a.at.distance(at) - a.radius).total_cmp(&(b.at.distance(at) - b.radius))
        });
        let others: Vec<_> = bodies
            .iter()
            .take(neighbours)
            .map(|body| Cow::Owned(agent(body)))
            .collect();
        let itself = SeenBody {
            id: 0,
            at,
            velocity: seen.velocity,
            radius: seen.robot.radius,
            is_robot: true,
        };

        let room = seen.robot.radius + 2.0 * GAP;
        let near = map.parts_near(at, room + seen.robot.max_speed * wall_horizon);
        let walls: Vec<_> = (near.iter().map(|part| tangent(&map.parts[*part], at)))
            .map(|ends| {
                Cow::Owned(Obstacle::Open {
                    vertices: ends.map(single).into(),
                })
            })
            .collect();
        let options = AvoidanceOptions {
            obstacle_margin: room as f32,
            time_horizon: horizon.min(at.distance(goal) / speed.max(0.05) + 0.3) as f32,
            obstacle_time_horizon: wall_horizon as f32,
        };

        let velocity = Agent {
            avoidance_responsibility: 1.0,
            ..agent(&itself)
        }
        .compute_avoiding_velocity(
            &others,
            &walls,
            single(self.preferred),
            seen.robot.max_speed as f32,
            period.max(0.25) as f32,
            &options,
        );
        self.chosen = Some(Vec2::new(velocity.x.into(), velocity.y.into()))
            .filter(|v| v.is_finite())
            .unwrap_or_default();
        let denied = 1.0
            - (self.chosen.dot(self.preferred) / self.preferred.length_squared().max(1e-9))
                .clamp(0.0, 1.0);
        self.hindrance += ((3.0 * denied).min(1.0) - self.hindrance) * period.max(seen.dt).min(1.0);
        let heedless: Vec<_> = seen
            .bodies
            .iter()
            .filter(|body| !body.is_robot)
            .copied()
            .collect();
        if !heedless.is_empty() {
            let walls = |point| map.distance(point, seen.robot.radius + 0.1);
            self.chosen = safe_velocity(
                &Observation {
                    bodies: &heedless,
                    ..*seen
                },
                self.chosen,
                walls,
            );
        }
    }
}

/// A short edge that stands in for a wall part: the tangent at its nearest point, relative to `at`.
fn tangent(part: &Capsule, at: Vec2) -> [Vec2; 2] {
    let nearest = part.surface_toward(at) - at;
    let along = nearest.normalize_or(Vec2::X).perp() * 0.05;
    [nearest + along, nearest - along]
}

/// The floor that a disc covers while it brakes to a stop.
fn braking_zone(at: Vec2, velocity: Vec2, radius: f64, decel: f64, lead: f64) -> Capsule {
    Capsule {
        a: at,
        b: at + velocity * (velocity.length() / (2.0 * decel) + lead),
        radius,
    }
}

/// Whether, after `command`, the robot could still brake clear of the walls and on its side of each neighbour.
fn keeps_an_escape(seen: &Observation, map: &Walls, command: Command) -> bool {
    let robot = seen.robot;
    let at = seen.pose.at;
    let (velocity, _) = within_limits(
        robot,
        seen.pose.heading,
        seen.velocity,
        command,
        false,
        seen.dt,
    );
    let now = braking_zone(at, seen.velocity, robot.radius, robot.max_accel, 0.0);
    let next = braking_zone(at, velocity, robot.radius, robot.max_accel, seen.dt);
    let on_own_side = |body: &SeenBody| {
        let theirs = braking_zone(body.at, body.velocity, body.radius, robot.max_accel, 0.0);
        let (ours_at, theirs_at) = now.nearest_points(&theirs);
        let (toward, apart) = (theirs_at - ours_at).normalize_and_length();
        let spare = (apart - robot.radius - body.radius - GAP) / 2.0;
        !now.crosses(&theirs) && (next.b - ours_at).dot(toward) <= spare.max(0.0)
    };
    let reach = next.length() + robot.radius + GAP;
    let is_near = |body: &&SeenBody| {
        body.is_robot
            && at.distance(body.at)
                < reach + body.radius + robot.stopping_distance(body.velocity.length()) + 0.1
    };
    seen.bodies.iter().filter(is_near).all(on_own_side)
        && (map.gap(&next, GAP) >= GAP
            || map.gap(&next, GAP) >= map.distance(at, reach) - robot.radius - 1e-9)
}

impl Planner for Orca {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let (Some(goal), Some(map)) = (seen.goal, seen.map) else {
            return Command::STOP.into();
        };
        if seen.time >= self.due - seen.dt / 2.0 {
            let Some(route) = self.route(seen, map, goal) else {
                return Decision::GiveUp(
                    Outcome::Unreachable,
                    "the map has no way to the goal".into(),
                );
            };

            if self.settings.veer_deg > 0.0 {
                self.watch_headway(seen, map, &route);
            }
            let corner = route
                .iter()
                .find(|point| point.distance(seen.pose.at) > seen.robot.radius / 2.0 + GAP);
            self.choose(
                seen,
                map,
                goal,
                self.detour.first().or(corner).copied().unwrap_or(goal),
            );
            self.due = seen.time + self.settings.period;
        }

        let wanted = steer(seen, self.chosen);
        let braking = match wanted {
            Command::Forward { turn_rate, .. } if seen.robot.drive == Drive::Diff => {
                Command::Forward {
                    speed: 0.0,
                    turn_rate,
                }
            }
            _ => Command::STOP,
        };

        let gentler = steer(
            seen,
            self.chosen
                .clamp_length_max(seen.velocity.length().max(1e-3)),
        );
        let safe = [wanted, gentler, braking]
            .into_iter()
            .find(|command| keeps_an_escape(seen, map, *command));

        // At a standstill, turning moves nothing.
        safe.unwrap_or(if seen.velocity.length() < 1e-3 {
            braking
        } else {
            Command::STOP
        })
        .into()
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        overlay.arrow(Layer::Forces, Ink::Attract, seen.pose.at, self.preferred);
        overlay.arrow(Layer::Forces, Ink::Own, seen.pose.at, self.chosen);
        if !self.detour.is_empty() {
            overlay.line(
                Layer::Routes,
                Ink::Faded(0.6),
                [seen.pose.at]
                    .into_iter()
                    .chain(self.detour.iter().copied()),
            );
        }
        overlay.series("hindrance", self.hindrance);
    }
}
