//! The navigator's route: A* on its own map, where the unknown counts as free and tight places cost more.

use super::{occupancy::Occupancy, settings::Settings};
use crate::{
    geometry::{Capsule, Vec2},
    planner::observation::{Observation, SeenBody},
};
use glam::IVec2;
use std::{cmp::Reverse, collections::BinaryHeap, f32::consts::SQRT_2};

/// Trusting the estimate a little more than is safe saves most of the search, for a slightly longer route.
const HEURISTIC_WEIGHT: f32 = 1.15;
/// A cell on open floor costs 1. These are added: where it is as tight as can be passed, where the robot cannot
/// turn, for each place near it that is shunned, and for each body that may be met there.
const TIGHTNESS_TOLL: f64 = 3.0;
const NO_TURNING_TOLL: f64 = 3.0;
const SHUNNED_TOLL: f64 = 40.0;
const MEETING_TOLL: f64 = 8.0;
/// The cost of a cell that is too tight, but that the robot needs to get out of where it is.
const LEAVING_TOLL: f32 = 30.0;
/// Such a cell must still have this share of the robot's inner radius.
const LEAVING_CLEARANCE: f64 = 0.7;
/// Routes keep off where moving bodies will be when the robot gets there, for up to this many seconds.
const FORESIGHT: f64 = 6.0;
/// They allow for this many seconds early or late, and for this gap in metres.
const MEETING_DOUBT: f64 = 1.5;
const MEETING_ROOM: f64 = 0.3;
/// Smoothing goes over the route's first points this often, and may cost this share of a point's clearance.
const SMOOTHED_POINTS: usize = 200;
const SMOOTHING_ROUNDS: usize = 30;
const KEPT_CLEARANCE: f64 = 0.97;

const STEPS: [[i32; 2]; 8] = [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
    [1, 1],
    [-1, 1],
    [1, -1],
    [-1, -1],
];
const NO_SLOT: u32 = u32::MAX;

#[derive(Default)]
pub struct Search {
    /// Places where the robot got no further.
    pub shunned: Vec<Vec2>,
    pub expanded: usize,
    /// The clearance at each point of the last route when it was planned, from the goal backward.
    clearances: Vec<f64>,
    /// For each slot of the map. They are kept between searches, which `round` tells apart.
    nodes: Vec<Node>,
    round: u32,
}

#[derive(Clone, Copy, Default)]
struct Node {
    round: u32,
    cost: f32,
    /// The cost of crossing the cell; infinite once it is closed or if it is blocked.
    toll: f32,
    before: u32,
}

/// What crossing each cell costs.
struct Tolls<'a> {
    map: &'a Occupancy,
    seen: &'a Observation<'a>,
    margin: f64,
    shunned: Vec<Vec2>,
    movers: Vec<&'a SeenBody>,
    /// Bodies that the way may lead through.
    ignored: &'a [SeenBody],
}

impl<'a> Tolls<'a> {
    /// Whether what is nearest to `point` on the map is an ignored body.
    fn is_ignored(&self, point: Vec2) -> bool {
        let mapped = self.map.nearest_to(point);
        self.ignored
            .iter()
            .any(|body| body.gap(mapped, self.map.cell) < 0.0)
    }

    fn new(
        map: &'a Occupancy,
        seen: &'a Observation,
        settings: &Settings,
        shunned: &[Vec2],
    ) -> Self {
        Self {
            map,
            seen,
            margin: settings.margin,
            shunned: shunned.into(),
            movers: seen.moving_bodies().collect(),
            ignored: &[],
        }
    }
    /// The least clearance that the robot can pass.
    fn passable(&self) -> f64 {
        self.seen.robot.inner_radius() + self.margin
    }

    fn of(&self, slot: usize) -> f32 {
        let robot = self.seen.robot;
        let clearance = self.map.clearance_of(slot);
        let centre = self.map.centre(slot);
        let passable = self.passable();
        if clearance < passable {
            let is_leaving = centre.distance(self.seen.pose.at) < passable
                && clearance > robot.inner_radius() * LEAVING_CLEARANCE;
            return if is_leaving || self.is_ignored(centre) {
                LEAVING_TOLL
            } else {
                f32::INFINITY
            };
        }

        let roomy = self.map.reach - self.map.cell;
        let tightness = ((roomy - clearance) / (roomy - passable)).max(0.0);
        let shunned = self
            .shunned
            .iter()
            .filter(|place| place.distance(centre) < robot.radius)
            .count();
        let meetings = self
            .movers
            .iter()
            .filter(|body| self.may_meet(body, centre))
            .count();

        let mut toll = 1.0 + TIGHTNESS_TOLL * tightness * tightness;
        if clearance < robot.radius + self.margin {
            toll += NO_TURNING_TOLL;
        }
        toll += SHUNNED_TOLL * shunned as f64;
        toll += MEETING_TOLL * meetings as f64;
        toll as f32
    }

    fn may_meet(&self, body: &SeenBody, at: Vec2) -> bool {
        let robot = self.seen.robot;
        let arrival = (at.distance(self.seen.pose.at) / robot.max_speed).min(FORESIGHT);
        let early = body.at_after((arrival - MEETING_DOUBT).max(0.0));
        let late = body.at_after(arrival + MEETING_DOUBT);
        Capsule::edge(early, late).distance(at) < body.radius + robot.radius + MEETING_ROOM
    }
}

impl Search {
    /// The clearance that the route had where `left` of its points remain.
    pub fn clearance_on_route(&self, left: usize) -> f64 {
        self.clearances[left - 1]
    }

    pub fn route(
        &mut self,
        map: &Occupancy,
        seen: &Observation,
        settings: &Settings,
        goal: Vec2,
    ) -> Option<Vec<Vec2>> {
        let tolls = Tolls::new(map, seen, settings, &self.shunned);
        let near_enough = near_enough(map, seen);
        let last = self.a_star(&tolls, map.slot_at(seen.pose.at)?, goal, near_enough)?;
        let mut route = self.way_to(last, map);

        // On toward the goal itself, as far as there is room.
        let end = map.centre(last);
        let steps = (near_enough / map.cell).ceil() as usize;
        let rest = (1..=steps).map(|step| end.lerp(goal, step as f64 / steps as f64));
        route.extend(rest.take_while(|point| map.clearance(*point) >= tolls.passable()));

        Some(self.finish(route, map))
    }

    /// A route to within this distance of the goal.
    pub fn approach(
        &mut self,
        map: &Occupancy,
        seen: &Observation,
        settings: &Settings,
        distance: f64,
    ) -> Option<Vec<Vec2>> {
        let goal = seen
            .goal
            .filter(|goal| goal.distance(seen.pose.at) > distance + seen.robot.radius)?;
        let tolls = Tolls::new(map, seen, settings, &self.shunned);
        let last = self.a_star(&tolls, map.slot_at(seen.pose.at)?, goal, distance)?;
        Some(self.finish(self.way_to(last, map), map))
    }

    fn finish(&mut self, mut route: Vec<Vec2>, map: &Occupancy) -> Vec<Vec2> {
        smooth(&mut route, map);
        self.clearances = route
            .iter()
            .rev()
            .map(|point| map.clearance(*point))
            .collect();
        route
    }

    /// The way that there would be without these bodies.
    pub fn way_through(
        &mut self,
        bodies: &[SeenBody],
        map: &Occupancy,
        seen: &Observation,
        settings: &Settings,
        goal: Vec2,
    ) -> Option<Vec<Vec2>> {
        if bodies.is_empty() {
            return None;
        }
        let tolls = Tolls {
            ignored: bodies,
            ..Tolls::new(map, seen, settings, &[])
        };
        let last = self.a_star(
            &tolls,
            map.slot_at(seen.pose.at)?,
            goal,
            near_enough(map, seen),
        )?;
        Some(self.way_to(last, map))
    }

    /// Gives the slot at which the way ends.
    fn a_star(
        &mut self,
        tolls: &Tolls,
        first: usize,
        goal: Vec2,
        near_enough: f64,
    ) -> Option<usize> {
        let map = tolls.map;
        self.nodes
            .resize(map.size.element_product() as usize, Node::default());
        self.round += 1;
        self.expanded = 0;
        self.nodes[first] = Node {
            round: self.round,
            cost: 0.0,
            toll: 1.0,
            before: NO_SLOT,
        };

        // Estimates and slots. The bits of positive floats sort as the floats do.
        let mut open = BinaryHeap::from([Reverse((0, first))]);
        while let Some(Reverse((_, slot))) = open.pop() {
            if self.nodes[slot].toll.is_infinite() {
                continue;
            }
            self.nodes[slot].toll = f32::INFINITY;
            if map.centre(slot).distance(goal) <= near_enough {
                return Some(slot);
            }

            self.expanded += 1;
            let cell = IVec2::new(slot as i32 % map.size.x, slot as i32 / map.size.x);
            for step in STEPS.map(IVec2::from) {
                let next = cell + step;
                if next.min_element() < 0 || next.cmpge(map.size).any() {
                    continue;
                }
                let next = (next.y * map.size.x + next.x) as usize;
                let length = if step.x == 0 || step.y == 0 {
                    1.0
                } else {
                    SQRT_2
                };
                if let Some(cost) = self.relax(tolls, slot, next, length) {
                    let estimate = cost
                        + HEURISTIC_WEIGHT * (map.centre(next).distance(goal) / map.cell) as f32;
                    open.push(Reverse((estimate.to_bits(), next)));
                }
            }
        }
        None
    }

    /// Takes the step if it is the cheapest way to `to` so far, and then gives its cost.
    #[inline]
    fn relax(&mut self, tolls: &Tolls, from: usize, to: usize, length: f32) -> Option<f32> {
        let cost_before = self.nodes[from].cost;
        let node = &mut self.nodes[to];
        if node.round != self.round {
            *node = Node {
                round: self.round,
                cost: f32::INFINITY,
                toll: tolls.of(to),
                before: NO_SLOT,
            };
        }

        let cost = cost_before + node.toll * length;
        if cost >= node.cost {
            return None;
        }
        node.cost = cost;
        node.before = from as u32;
        Some(cost)
    }

    fn way_to(&self, last: usize, map: &Occupancy) -> Vec<Vec2> {
        let mut points = Vec::new();
        let mut slot = last as u32;
        while slot != NO_SLOT {
            points.push(map.centre(slot as usize));
            slot = self.nodes[slot as usize].before;
        }
        points.reverse();
        points
    }
}

/// How near to the goal a search must come. Half a cell's diagonal reaches any point.
fn near_enough(map: &Occupancy, seen: &Observation) -> f64 {
    (seen.robot.goal_tolerance * 0.8).max(map.cell * 0.71)
}

/// Irons out the grid's eight directions wherever that costs no clearance that matters.
fn smooth(route: &mut [Vec2], map: &Occupancy) {
    let least_clearances: Vec<_> = route
        .iter()
        .map(|point| map.clearance(*point) * KEPT_CLEARANCE)
        .collect();
    for _ in 0..SMOOTHING_ROUNDS {
        for index in 1..route.len().saturating_sub(1).min(SMOOTHED_POINTS) {
            let between = route[index - 1].midpoint(route[index + 1]);
            if map.clearance(between) >= least_clearances[index] {
                route[index] = between;
            }
        }
    }
}
