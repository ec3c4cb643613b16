//! Chen Wei and Deng Zhiliang, *Research and simulation of path planning algorithm for ball picking robot*.
//!
//! The court is swept window by window. An ant colony orders the balls seen in each, and the dynamic potential
//! field gets the robot from one to the next.

mod colony;
#[cfg(test)]
mod colony_tests;
mod windows;

use super::{
    dynamic_apf::{self, Avoidance},
    entry::{PlannerEntry, Setup, Task},
    interface::{Decision, Planner},
    observation::{Observation, SeenBody},
    steering::{stopping_speed, turning_speed},
};
use crate::{
    geometry::{NavMesh, Vec2, Walls, least_by, place, polyline_length},
    overlay::{Ink, Layer, Overlay},
    params::Value,
    random::Rng,
    robot::Command,
};
use std::{collections::BTreeMap, sync::Arc};
use windows::Windows;

/// Just enough for the paper's windows of 5 m, in metres.
const VISION: f64 = 7.08;
/// A ball that is not seen within this share of the vision is known to be gone.
const SURE_SIGHT: f64 = 0.98;
/// Room left between the body and a wall that it drives along, in metres.
const WALL_ROOM: f64 = 0.025;
/// The robot comes this much nearer to a ball than it has to, in metres.
const REACH_MARGIN: f64 = 0.005;
/// Paths keep this far from corners where there is room, in metres.
const CORNER_COMFORT: f64 = 0.15;
/// A corner of the path counts as passed within this many metres.
const CORNER_PASSED: f64 = 0.05;
/// A ball is near, so it attracts as a goal this many metres away would, or any passer-by would outweigh it.
const ATTRACTION_DISTANCE: f64 = 8.0;
/// The robot keeps at least this speed in a turn, in metres a second.
const LEAST_TURNING_SPEED: f64 = 0.1;
/// The colony's work grows with the cube of its task, so a crowded window is cleared in batches of this many.
const BATCH: usize = 60;

pub fn entry() -> PlannerEntry {
    let mut params = [
        colony::Settings::declared(),
        dynamic_apf::Settings::declared(),
    ]
    .concat();
    // People on a court walk into a robot that only the forces protect.
    if let Some(guard) = params.iter_mut().find(|param| param.name == "guard") {
        guard.default = Value::Switch(true);
    }

    let summary = "Sweeps the court by windows and collects the balls in an ant colony's order";
    PlannerEntry::new("ball-picker", summary, BallPicker::new)
        .params(params)
        .vision(VISION)
        .with_map()
        .task(Task::Balls)
}

struct BallPicker {
    colony: colony::Settings,
    avoidance: Avoidance,
    rng: Rng,
    court: Option<Court>,
    /// Each ball that has been seen and is not known to be gone, as it was last seen.
    known: BTreeMap<usize, SeenBody>,
    /// The balls to fetch, in order.
    tour: Vec<usize>,
    /// The colony's last trails, with their strengths.
    pheromone: Vec<([Vec2; 2], f32)>,
    /// Whether this sweep has found anything to fetch.
    is_sweep_fruitful: bool,
    path: Vec<Vec2>,
}

struct Court {
    mesh: Arc<NavMesh>,
    /// The part of the mesh that the robot is on.
    island: Option<usize>,
    windows: Windows,
}

/// Where the robot can stand to collect a ball, and how far it is to there.
struct Pickup {
    ball: usize,
    at: Vec2,
    distance: f64,
}

impl Court {
    fn new(seen: &Observation, walls: &Walls) -> Self {
        let mesh = walls.navmesh(seen.robot.radius + WALL_ROOM);
        let island = mesh
            .locate(seen.pose.at, mesh.radius, None)
            .map(|point| mesh.cells[point.cell].island);
        Self {
            mesh,
            island,
            windows: Windows::new(walls.floor, seen.robot.vision, seen.pose.at),
        }
    }

    fn nearest_place(&self, point: Vec2, within: f64) -> Option<Vec2> {
        Some(self.mesh.locate(point, within, Some(self.island?))?.at)
    }

    fn pickup_place(&self, seen: &Observation, ball: &SeenBody) -> Option<Vec2> {
        self.nearest_place(
            ball.at,
            seen.robot.inner_radius() + seen.robot.reach + ball.radius - REACH_MARGIN,
        )
    }

    fn distance(&self, from: Vec2, to: Vec2) -> f64 {
        let path = self.mesh.path(from, to, f64::INFINITY, 0.0);
        path.map_or(from.distance(to), |path| polyline_length(&path))
    }

    /// Where to go to see all of the current window, unless the robot has, or can get no better view.
    fn lookout(&mut self, seen: &Observation) -> Option<Vec2> {
        if self.windows.look_from(seen.pose.at) {
            return None;
        }
        let window = self.windows.current();
        let lookout = self.nearest_place(window.centre(), window.size().length())?;
        (lookout.distance(seen.pose.at) > seen.robot.radius).then_some(lookout)
    }
}

impl BallPicker {
    fn new(setup: &Setup) -> Self {
        Self {
            colony: colony::Settings::read(setup.params),
            avoidance: Avoidance::new(dynamic_apf::Settings::read(setup.params)),
            rng: setup.rng(),
            court: None,
            known: BTreeMap::new(),
            tour: Vec::new(),
            pheromone: Vec::new(),
            is_sweep_fruitful: false,
            path: Vec::new(),
        }
    }

    fn remember_balls(&mut self, seen: &Observation) {
        self.known
            .retain(|_, ball| ball.at.distance(seen.pose.at) > seen.robot.vision * SURE_SIGHT);
        self.known
            .extend(seen.balls.iter().map(|ball| (ball.id, *ball)));
    }

    /// The next place to drive to, or `None` after a whole sweep that found nothing to fetch.
    fn target(&mut self, seen: &Observation, court: &mut Court) -> Option<Vec2> {
        loop {
            if let Some(target) = self
                .next_on_tour(seen, court)
                .or_else(|| court.lookout(seen))
            {
                return Some(target);
            }

            let pickups = self.pickups_in_window(seen, court);
            if !pickups.is_empty() {
                self.plan_tour(pickups, court);
                self.is_sweep_fruitful = true;
                continue;
            }

            let has_sweep_ended = court.windows.advance();
            if has_sweep_ended {
                if !self.is_sweep_fruitful {
                    return None;
                }
                self.is_sweep_fruitful = false;
            }
        }
    }

    /// Drops the balls that are gone or have rolled out of reach.
    fn next_on_tour(&mut self, seen: &Observation, court: &Court) -> Option<Vec2> {
        self.tour.retain(|ball| self.known.contains_key(ball));
        while let Some(ball) = self.tour.first() {
            if let Some(place) = court.pickup_place(seen, &self.known[ball]) {
                return Some(place);
            }
            self.tour.remove(0);
        }
        None
    }

    fn pickups_in_window(&self, seen: &Observation, court: &Court) -> Vec<Pickup> {
        let window = court.windows.current();
        let mut pickups = Vec::new();
        for ball in self.known.values().filter(|ball| window.contains(ball.at)) {
            if let Some(at) = court.pickup_place(seen, ball) {
                pickups.push(Pickup {
                    ball: ball.id,
                    at,
                    distance: court.distance(seen.pose.at, at),
                });
            }
        }
        pickups
    }

    /// Has the colony order the balls, from the nearest to the farthest.
    fn plan_tour(&mut self, mut pickups: Vec<Pickup>, court: &Court) {
        pickups.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        pickups.truncate(BATCH);
        let tour = colony::order(&self.colony, &mut self.rng, pickups.len(), |i, j| {
            court.distance(pickups[i].at, pickups[j].at)
        });

        self.tour = tour
            .order
            .iter()
            .map(|point| pickups[*point].ball)
            .collect();
        self.pheromone = tour
            .trails
            .iter()
            .map(|trail| (trail.ends.map(|point| pickups[point].at), trail.strength))
            .collect();
    }

    fn follow_path(&mut self, seen: &Observation, walls: &Walls, target: Vec2) -> Command {
        let at = seen.pose.at;
        let robot = seen.robot;
        let settings = self.avoidance.settings;
        let next = self
            .path
            .iter()
            .copied()
            .find(|corner| corner.distance(at) > CORNER_PASSED)
            .unwrap_or(target);
        let attraction = (next - at).normalize_or_zero() * settings.k_att * ATTRACTION_DISTANCE;
        self.avoidance
            .update(at, seen.velocity, robot.radius, attraction, seen.bodies);

        // The robot need not stop at a ball, only before the wall behind it.
        let room =
            walls.distance(target, 2.0) - robot.radius - WALL_ROOM + polyline_length(&self.path);
        let speed = (settings.speed * self.avoidance.haste)
            .min(robot.max_speed)
            .min(turning_speed(seen, next).max(LEAST_TURNING_SPEED))
            .min(stopping_speed(seen, room));
        let velocity = self.avoidance.forces.total().normalize_or_zero() * speed;
        self.avoidance.guarded(seen, velocity, |point| {
            walls.distance(point, robot.radius + 0.1)
        })
    }

    fn give_up(&self) -> Decision {
        match self.known.values().next() {
            Some(ball) => {
                Decision::unreachable(format!("the ball at {} is out of reach", place(ball.at)))
            }
            None => Decision::unreachable(
                "a whole sweep found none of the remaining balls: they are out of sight",
            ),
        }
    }
}

impl Planner for BallPicker {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(walls) = seen.walls else {
            return self.give_up();
        };
        let at = seen.pose.at;
        let mut court = self.court.take().unwrap_or_else(|| Court::new(seen, walls));
        self.remember_balls(seen);

        let target = match self.target(seen, &mut court) {
            Some(target) => target,
            // A ball that still rolls may come within reach.
            None if seen.balls.iter().any(SeenBody::is_moving) => at,
            None => return self.give_up(),
        };
        self.path = court
            .mesh
            .path(at, target, f64::INFINITY, CORNER_COMFORT)
            .unwrap_or(vec![at, target]);
        self.court = Some(court);
        self.follow_path(seen, walls, target).into()
    }

    fn state(&self) -> &'static str {
        if self.tour.is_empty() {
            "sweeping"
        } else {
            "picking"
        }
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        if let Some(court) = &self.court {
            court.windows.draw(overlay);
        }
        for (ends, strength) in &self.pheromone {
            overlay.line(Layer::Pheromone, Ink::Faded(*strength), *ends);
        }
        let later = self
            .tour
            .iter()
            .skip(1)
            .filter_map(|ball| Some(self.known.get(ball)?.at));
        overlay.line(
            Layer::Routes,
            Ink::Faded(0.6),
            self.path.iter().copied().chain(later),
        );

        overlay.series("balls known", self.known.len() as f64);
        if let Some(nearest) = least_by(seen.bodies, |body| body.at.distance(seen.pose.at)) {
            overlay.series(
                "nearest body m",
                nearest.gap(seen.pose.at, seen.robot.radius),
            );
        }
        if self.avoidance.forces.repulsion != Vec2::ZERO {
            self.avoidance.explain(seen, overlay);
        }
    }
}
