//! The navigator's route: A* on its own map, where the unknown counts as free and tight places cost more.

use super::{Settings, occupancy::Occupancy};
use crate::{
    geometry::{Capsule, Vec2},
    planner::{Observation, SeenBody},
};
use std::{cmp::Reverse, collections::BinaryHeap, f32::consts::SQRT_2};

/// Trusting the estimate a little more than is safe saves most of the search, for a slightly longer route.
const GREED: f32 = 1.15;
/// Routes keep off where moving bodies will be when the robot gets there, for up to this many seconds.
const FORESIGHT: f64 = 6.0;

#[derive(Default)]
pub struct Search {
    /// Places where the robot got no further.
    pub shunned: Vec<Vec2>,
    pub expanded: usize,
    /// The clearance at each point of the last route when it was planned, from the goal backward.
    clearances: Vec<f64>,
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
        let robot = seen.robot;
        let at = seen.pose.at;
        let tight = robot.inner_radius() + settings.margin;
        let roomy = map.reach - map.cell;
        let movers: Vec<SeenBody> = seen
            .bodies
            .iter()
            .filter(|body| body.is_moving())
            .copied()
            .collect();
        let toll = |slot: usize| {
            let clearance = map.clearance_of(slot);
            let centre = map.centre(slot);
            if clearance < tight {
                // The robot may stand in a tight place already, and must be able to leave it.
                let is_leaving =
                    centre.distance(at) < tight && clearance > robot.inner_radius() * 0.7;
                return if is_leaving { 30.0 } else { f32::INFINITY };
            }

            let pinch = ((roomy - clearance) / (roomy - tight)).max(0.0);
            let cannot_turn = if clearance < robot.radius + settings.margin {
                3.0
            } else {
                0.0
            };

            let shunned = self
                .shunned
                .iter()
                .filter(|place| place.distance(centre) < robot.radius)
                .count();
            let meets = |body: &&SeenBody| {
                let when = (centre.distance(at) / robot.max_speed).min(FORESIGHT);
                let [a, b] =
                    [(when - 1.5).max(0.0), when + 1.5].map(|time| body.at + body.velocity * time);
                Capsule::edge(a, b).distance(centre) < body.radius + robot.radius + 0.3
            };
            let met = movers.iter().filter(meets).count();
            (1.0 + 3.0 * pinch * pinch + cannot_turn + 40.0 * shunned as f64 + 8.0 * met as f64)
                as f32
        };
        let width = map.size.x as usize;
        let first = map.slot_at(at)?;
        self.nodes
            .resize(map.size.element_product() as usize, Node::default());
        self.round = self.round + 1;
        self.expanded = 0;
        self.nodes[first] = Node {
            round: self.round,
            cost: 0.0,
            toll: 1.0,
            before: u32::MAX,
        };

        let near_enough = (robot.goal_tolerance * 0.8).max(map.cell * 0.71);
        let mut open = BinaryHeap::from([Reverse((0, first))]);
        let last = loop {
            let Reverse((_, slot)) = open.pop()?;
            if std::mem::replace(&mut self.nodes[slot].toll, f32::INFINITY).is_infinite() {
                continue;
            }
            if map.centre(slot).distance(goal) <= near_enough {
                break slot;
            }

            self.expanded += 1;
            let x = (slot % width) as i32;
            let y = (slot / width) as i32;
            for (dx, dy) in [
                (1, 0),
                (0, 1),
                (-1, 0),
                (0, -1),
                (1, 1),
                (-1, 1),
                (1, -1),
                (-1, -1),
            ] {
                if !(0..map.size.x).contains(&(x + dx)) || !(0..map.size.y).contains(&(y + dy)) {
                    continue;
                }
                let next = (y + dy) as usize * width + (x + dx) as usize;
                let so_far = self.nodes[slot].cost;
                let node = &mut self.nodes[next];
                if node.round != self.round {
                    *node = Node {
                        round: self.round,
                        cost: f32::INFINITY,
                        toll: toll(next),
                        before: u32::MAX,
                    };
                }

                let cost = so_far + node.toll * if dx * dy == 0 { 1.0 } else { SQRT_2 };
                if cost < node.cost {
                    node.cost = cost;
                    node.before = slot as u32;
                    let estimate =
                        cost + GREED * (map.centre(next).distance(goal) / map.cell) as f32;
                    open.push(Reverse((estimate.to_bits(), next)));
                }
            }
        };

        let before = |slot: &usize| {
            Some(self.nodes[*slot].before)
                .filter(|b| *b != u32::MAX)
                .map(|b| b as usize)
        };
        let mut route: Vec<_> = std::iter::successors(Some(last), before)
            .map(|slot| map.centre(slot))
            .collect();
        route.reverse();
        let end = map.centre(last);
        let steps = (near_enough / map.cell).ceil() as usize;
        let rest = (1..=steps).map(|step| end.lerp(goal, step as f64 / steps as f64));
        route.extend(rest.take_while(|point| map.clearance(*point) >= tight));
        smooth(&mut route, map);
        self.clearances = route
            .iter()
            .rev()
            .map(|point| map.clearance(*point))
            .collect();
        Some(route)
    }
}

/// Irons out the grid's eight directions wherever that costs no clearance that matters.
fn smooth(route: &mut [Vec2], map: &Occupancy) {
    let floors: Vec<_> = route
        .iter()
        .map(|point| map.clearance(*point) * 0.97)
        .collect();
    for _ in 0..30 {
        for i in 1..route.len().saturating_sub(1).min(200) {
            let between = route[i - 1].midpoint(route[i + 1]);
            if map.clearance(between) >= floors[i] {
                route[i] = between;
            }
        }
    }
}
