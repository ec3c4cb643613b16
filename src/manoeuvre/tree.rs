//! One half of the hybrid A*: exact poses, reached by the drive's own moves, of which each cell keeps the first.

use super::{
    connect::{curve_length, ways},
    field::Field,
    lanes::Surroundings,
    path::Path,
    space::FreeSpace,
};
use crate::{
    geometry::{Pose, Stretch, Vec2},
    robot::{Drive, Goal},
};
use glam::IVec2;
use rustc_hash::{FxHashMap, FxHashSet};
use std::{cmp::Reverse, collections::BinaryHeap, f64::consts::TAU};

/// A cell's side at the coarsest, in radii of the vehicle's core.
const CELL: f64 = 0.7;
/// A step in cells. It always leaves its cell.
const STEP: f64 = 1.5;
/// The headings that a cell tells apart at the coarsest, for a drive that turns on the spot and for a car.
const HEADINGS: f64 = 16.0;
const CAR_HEADINGS: f64 = 32.0;
/// Within this many turning radii of the far end, a car's heading matters to the heuristic.
const CURVE_RANGE: f64 = 5.0;
/// A lane is joined this many body lengths further on, at the first that can be reached.
const JOINING_RUNS: [f64; 3] = [1.0, 0.3, 0.0];
/// A pose this near to a lane, in metres, is in it.
const IN_LANE: f64 = 1e-3;
/// The trees meet in cells this many times as wide as their own, in place and in heading.
const MEETING_CELL: f64 = 2.0;

/// The end of the path that a tree grows from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Root {
    Start,
    /// It grows back in time.
    Goal,
}

pub struct Node {
    pub pose: Pose,
    pub cost: f64,
    parent: Option<usize>,
    /// What the robot drives between this pose and the parent's, in the order of time.
    way: Path,
    is_in_lane: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    cell: IVec2,
    heading: u32,
}

pub struct Tree<'a> {
    space: &'a FreeSpace<'a>,
    root: Root,
    far_end: Goal,
    cell: f64,
    headings: f64,
    heuristic_weight: f64,
    pub field: Field<'a>,
    pub nodes: Vec<Node>,
    /// By the bits of the estimate, which sort as positive numbers do. A node's way is checked when it is taken out.
    open: BinaryHeap<Reverse<(u64, usize)>>,
    /// A pose in a lane has a cell of its own, so that no pose beside it can take its place.
    closed: FxHashSet<(Key, bool)>,
    meeting_places: FxHashMap<Key, usize>,
}

impl<'a> Tree<'a> {
    /// `field` leads to `far_end`. `fineness` divides the cells and the steps, and `heuristic_weight` multiplies the heuristic.
    pub fn new(
        field: Field<'a>,
        space: &'a FreeSpace<'a>,
        root: Root,
        far_end: Goal,
        fineness: f64,
        heuristic_weight: f64,
    ) -> Self {
        let vehicle = space.vehicle;
        let headings = match vehicle.robot.drive {
            Drive::Car => CAR_HEADINGS,
            Drive::Diff | Drive::Omni => HEADINGS,
        };
        Self {
            space,
            root,
            far_end,
            cell: CELL * vehicle.core_radius / fineness,
            headings: headings * fineness,
            heuristic_weight,
            field,
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            closed: FxHashSet::default(),
            meeting_places: FxHashMap::default(),
        }
    }

    pub fn plant(&mut self, pose: Pose) {
        self.enqueue(Node {
            pose,
            cost: 0.0,
            parent: None,
            way: Path::at(pose),
            is_in_lane: true,
        });
    }

    /// The estimate of the node that is next to be expanded.
    pub fn least_estimate(&self) -> f64 {
        let next = self.open.peek();
        next.map_or(f64::INFINITY, |Reverse((bits, _))| f64::from_bits(*bits))
    }

    /// Expands the most promising pose that can be reached, and gives its node. `None` once there is none.
    pub fn grow(&mut self) -> Option<usize> {
        loop {
            let Reverse((_, index)) = self.open.pop()?;
            let node = &self.nodes[index];
            let key = (self.key(node.pose, 1.0), node.is_in_lane);
            if self.closed.contains(&key) || !self.space.is_clear(&node.way.stretches) {
                continue;
            }
            self.closed.insert(key);
            self.meeting_places
                .entry(self.key(node.pose, MEETING_CELL))
                .or_insert(index);

            self.take_steps(index);
            self.join_lanes(index);
            return Some(index);
        }
    }

    /// A node that has been reached near this pose.
    pub fn node_near(&self, pose: Pose) -> Option<usize> {
        self.meeting_places
            .get(&self.key(pose, MEETING_CELL))
            .copied()
    }

    /// What the robot drives between the root and a node, in the order of time.
    pub fn path(&self, node: usize) -> Path {
        let mut chain: Vec<_> =
            std::iter::successors(Some(node), |node| self.nodes[*node].parent).collect();
        if self.root == Root::Start {
            chain.reverse();
        }
        let mut path = Path::at(self.nodes[chain[0]].pose);
        for node in chain {
            path.append(&self.nodes[node].way);
        }
        path
    }

    fn key(&self, pose: Pose, coarseness: f64) -> Key {
        let headings = self.headings / coarseness;
        Key {
            cell: (pose.at / (self.cell * coarseness)).floor().as_ivec2(),
            heading: (pose.heading / TAU * headings).round().rem_euclid(headings) as u32,
        }
    }

    fn take_steps(&mut self, parent: usize) {
        let Node {
            pose, is_in_lane, ..
        } = self.nodes[parent];
        for step in self.steps_from(pose) {
            let way = match self.root {
                Root::Start => Path::of(step),
                Root::Goal => Path::of(step.reversed()),
            };
            self.offer(parent, step.end(), way, is_in_lane && step.curvature == 0.0);
        }
    }

    fn steps_from(&self, pose: Pose) -> Vec<Stretch> {
        let vehicle = self.space.vehicle;
        let step = STEP * self.cell;
        let angle = TAU / self.headings;

        let mut steps = Vec::new();
        for sign in [1.0, -1.0] {
            if vehicle.robot.drive == Drive::Omni {
                let along = pose.forward() * sign * step;
                steps.extend([along, along.perp()].map(|by| Stretch::slide(pose, by)));
            } else {
                steps.push(Stretch::straight(pose, sign * step));
            }

            if let Some(radius) = vehicle.turn_radius() {
                let length = (radius * angle).clamp(step, 2.0 * step);
                steps.extend(
                    [1.0, -1.0].map(|lock| Stretch::arc(pose, sign * length, lock / radius)),
                );
            } else {
                steps.push(vehicle.turn(pose, sign * angle));
            }
        }
        steps
    }

    fn join_lanes(&mut self, parent: usize) {
        let pose = self.nodes[parent].pose;
        let surroundings = Surroundings::of(self.space, pose);
        for gear in [1.0, -1.0] {
            let Some(lane) = surroundings.lane(gear) else {
                continue;
            };
            let is_in_line =
                lane.at.distance(pose.at) + (lane.heading - pose.heading).abs() < IN_LANE;
            if is_in_line && self.nodes[parent].is_in_lane {
                continue;
            }
            let joined = JOINING_RUNS.into_iter().find_map(|run| {
                let ahead = Vec2::X * gear * run * self.space.vehicle.length();
                self.way_into_lane(
                    pose,
                    Pose {
                        at: lane.world_point(ahead),
                        ..lane
                    },
                )
            });
            if let Some((end, way)) = joined {
                self.offer(parent, end, way, true);
            }
        }
    }

    fn way_into_lane(&self, pose: Pose, lane: Pose) -> Option<(Pose, Path)> {
        if self.closed.contains(&(self.key(lane, 1.0), true)) {
            return None;
        }
        let ways = match self.root {
            Root::Start => ways(self.space.vehicle, pose, &lane.into()),
            Root::Goal => ways(self.space.vehicle, lane, &pose.into()),
        };
        let way = ways
            .into_iter()
            .take(2)
            .find(|way| self.space.is_clear(&way.stretches))?;
        Some((lane, way))
    }

    fn offer(&mut self, parent: usize, pose: Pose, way: Path, is_in_lane: bool) {
        let vehicle = self.space.vehicle;
        if !vehicle.allows(&way.stretches)
            || self.closed.contains(&(self.key(pose, 1.0), is_in_lane))
        {
            return;
        }
        let before = &self.nodes[parent];
        let saving = match self.root {
            Root::Start => vehicle.saving(&before.way.stretches, &way.stretches),
            Root::Goal => vehicle.saving(&way.stretches, &before.way.stretches),
        };
        self.enqueue(Node {
            pose,
            cost: before.cost + vehicle.cost(&way.stretches) + self.space.toll(&way.stretches)
                - saving,
            parent: Some(parent),
            way,
            is_in_lane,
        });
    }

    fn enqueue(&mut self, node: Node) {
        let vehicle = self.space.vehicle;
        let Some(distance) = self.field.distance(vehicle.core_at(node.pose)) else {
            return;
        };
        let left = distance.max(self.curve_left(node.pose).unwrap_or(0.0));
        let estimate = node.cost + self.heuristic_weight * left / vehicle.robot.max_speed;
        self.open
            .push(Reverse((estimate.to_bits(), self.nodes.len())));
        self.nodes.push(node);
    }

    /// What a car near the far end would still have to drive on an empty floor.
    fn curve_left(&self, pose: Pose) -> Option<f64> {
        let vehicle = self.space.vehicle;
        if pose.at.distance(self.far_end.at) > CURVE_RANGE * vehicle.turn_radius()? {
            return None;
        }
        match self.root {
            Root::Start => curve_length(vehicle, pose, &self.far_end),
            Root::Goal => curve_length(vehicle, self.far_end.pose()?, &pose.into()),
        }
    }
}
