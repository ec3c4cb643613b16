//! Chen Wei and Deng Zhiliang, *Research and simulation of path planning algorithm for ball picking robot*.
//!
//! The court is swept window by window. An ant colony orders the balls seen in each, and the dynamic potential
//! field gets the robot from one to the next.

mod colony;
#[cfg(test)]
mod colony_tests;
mod windows;

use super::{
    Decision, Observation, Outcome, Params, Planner, PlannerEntry, SeenBody,
    dynamic_apf::{self, Avoidance},
    registry::Task,
    steering::{BRAKING, braking_speed, turning_speed},
};
use crate::{
    geometry::{NavMesh, Vec2, Walls, least_by, place, polyline_length},
    overlay::{Ink, Layer, Overlay},
    planner::params::Value,
    random::Rng,
};
use std::{collections::BTreeMap, sync::Arc};
use windows::Windows;

/// Room left between the body and a wall that it drives along.
const WALL_ROOM: f64 = 0.025;

pub fn entry() -> PlannerEntry {
    let mut params = [
        colony::Settings::declared(),
        dynamic_apf::Settings::declared(),
    ]
    .concat();

    // People on a court walk into a robot that only the forces protect.
    for param in params.iter_mut().filter(|param| param.name == "guard") {
        param.default = Value::Switch(true);
    }
    let summary = "Sweeps the court by windows and collects the balls in an ant colony's order";
    PlannerEntry::new("ball-picker", summary, |setup| {
        BallPicker::new(setup.params, setup.rng())
    })
    .params(params)
    .vision(7.08)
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
    tour: Vec<usize>,
    pheromone: Vec<(Vec2, Vec2, f32)>,
    /// Whether this sweep has found anything to fetch.
    fruitful: bool,
    path: Vec<Vec2>,
}

struct Court {
    mesh: Arc<NavMesh>,
    island: Option<usize>,
    windows: Windows,
}

impl Court {
    fn new(seen: &Observation, map: &Walls) -> Self {
        let mesh = map.navmesh(seen.robot.radius + WALL_ROOM);
        let island = mesh
            .locate(seen.pose.at, mesh.radius, None)
            .map(|(cell, _)| mesh.cells[cell].island);
        Self {
            mesh,
            island,
            windows: Windows::new(map.floor, seen.robot.vision, seen.pose.at),
        }
    }

    fn nearest_place(&self, point: Vec2, within: f64) -> Option<Vec2> {
        Some(self.mesh.locate(point, within, Some(self.island?))?.1)
    }

    /// Where the robot can stand to collect the ball.
    fn stand_for(&self, seen: &Observation, ball: &SeenBody) -> Option<Vec2> {
        self.nearest_place(
            ball.at,
            seen.robot.inner_radius() + seen.robot.reach + ball.radius - 0.005,
        )
    }

    fn distance(&self, from: Vec2, to: Vec2) -> f64 {
        self.mesh
            .path(from, to, f64::INFINITY, 0.0)
            .map_or(from.distance(to), |path| polyline_length(&path))
    }
}

impl BallPicker {
    fn new(params: &Params, rng: Rng) -> Self {
        Self {
            colony: colony::Settings::read(params),
            avoidance: Avoidance::new(dynamic_apf::Settings::read(params)),
            rng,
            court: None,
            known: BTreeMap::new(),
            tour: Vec::new(),
            pheromone: Vec::new(),
            fruitful: false,
            path: Vec::new(),
        }
    }

    /// The next place to drive to, or `None` after a whole sweep that found nothing to fetch.
    fn target(&mut self, seen: &Observation, court: &mut Court) -> Option<Vec2> {
        loop {
            self.tour.retain(|id| self.known.contains_key(id));
            while let Some(id) = self.tour.first() {
                match court.stand_for(seen, &self.known[id]) {
                    Some(stand) => return Some(stand),
                    None => self.tour.remove(0),
                };
            }

            let window = court.windows.current();
            if !court.windows.look_from(seen.pose.at) {
                let lookout = court.nearest_place(window.centre(), window.size().length());
                if let Some(lookout) =
                    lookout.filter(|lookout| lookout.distance(seen.pose.at) > seen.robot.radius)
                {
                    return Some(lookout);
                }
            }

            let inside = self.known.values().filter(|ball| window.contains(ball.at));
            let stands: Vec<_> = inside
                .filter_map(|ball| Some((ball.id, court.stand_for(seen, ball)?)))
                .collect();
            if !stands.is_empty() {
                self.order(seen.pose.at, &stands, court);
            } else if court.windows.advance() && !std::mem::take(&mut self.fruitful) {
                return None;
            }
        }
    }

    /// Has the colony order the balls, from the nearest to the farthest.
    fn order(&mut self, from: Vec2, stands: &[(usize, Vec2)], court: &Court) {
        // The colony's work grows with the cube of its task, so a crowded window is cleared in batches.
        const BATCH: usize = 60;
        let mut stands: Vec<_> = stands
            .iter()
            .map(|(id, at)| (court.distance(from, *at), *id, *at))
            .collect();
        stands.sort_by(|a, b| a.0.total_cmp(&b.0));
        stands.truncate(BATCH);
        let tour = colony::order(&self.colony, &mut self.rng, stands.len(), |i, j| {
            court.distance(stands[i].2, stands[j].2)
        });
        self.tour = tour.order.iter().map(|i| stands[*i].1).collect();
        self.pheromone = tour
            .trails
            .iter()
            .map(|(i, j, strength)| (stands[*i].2, stands[*j].2, *strength))
            .collect();
        self.fruitful = true;
    }

    fn give_up(&self) -> Decision {
        let reason = match self.known.values().next() {
            Some(ball) => format!("the ball at {} is out of reach", place(ball.at)),
            None => "a whole sweep found none of the remaining balls: they are out of sight".into(),
        };
        Decision::GiveUp(Outcome::Unreachable, reason)
    }
}

impl Planner for BallPicker {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let (Some(map), at, robot) = (seen.map, seen.pose.at, seen.robot) else {
            return self.give_up();
        };
        let mut court = self.court.take().unwrap_or_else(|| Court::new(seen, map));
        self.known
            .retain(|_, ball| ball.at.distance(at) > robot.vision * 0.98);
        self.known
            .extend(seen.balls.iter().map(|ball| (ball.id, *ball)));
        let rolling = || seen.balls.iter().any(SeenBody::is_moving).then_some(at);
        let Some(target) = self.target(seen, &mut court).or_else(rolling) else {
            return self.give_up();
        };

        self.path = court
            .mesh
            .path(at, target, f64::INFINITY, 0.15)
            .unwrap_or(vec![at, target]);
        self.court = Some(court);
        let next = self
            .path
            .iter()
            .copied()
            .find(|point| point.distance(at) > 0.05)
            .unwrap_or(target);
        let settings = self.avoidance.settings;

        // A ball is near, so the attraction is held at a far goal's strength, or any passer-by would outweigh it.
        let attraction = (next - at).normalize_or_zero() * settings.k_att * 8.0;
        self.avoidance
            .update(at, seen.velocity, robot.radius, attraction, seen.bodies);
        let room =
            map.distance(target, 2.0) - robot.radius - WALL_ROOM + polyline_length(&self.path);
        let speed = (settings.speed * self.avoidance.haste)
            .min(robot.max_speed)
            .min(turning_speed(seen, next).max(0.1))
            .min(braking_speed(room, robot.max_accel * BRAKING, seen.dt));
        let velocity = self.avoidance.forces.total().normalize_or_zero() * speed;
        self.avoidance
            .guarded(seen, velocity, |point| {
                map.distance(point, robot.radius + 0.1)
            })
            .into()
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
        for (from, to, strength) in &self.pheromone {
            overlay.line(Layer::Pheromone, Ink::Faded(*strength), [*from, *to]);
        }

        let later = self
            .tour
            .iter()
            .skip(1)
            .filter_map(|id| Some(self.known.get(id)?.at));
        overlay.line(
            Layer::Routes,
            Ink::Faded(0.6),
            self.path.iter().copied().chain(later),
        );
        overlay.series("balls known", self.known.len() as f64);
        if let Some(nearest) = least_by(seen.bodies, |body| body.at.distance(seen.pose.at)) {
            overlay.series(
                "nearest body m",
                nearest.at.distance(seen.pose.at) - nearest.radius - seen.robot.radius,
            );
        }

        if self.avoidance.forces.repulsion != Vec2::ZERO {
            self.avoidance.explain(seen, overlay);
        }
    }
}
