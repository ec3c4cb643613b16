//! Takes robots off the grid and back onto it, and closes the edges round them and round what has been sensed.

use super::{
    cell_path::CellPath,
    closures::{Closure, Closures, LASTING, approaches},
    fleet::{Bodies, Fleet},
    laying::widest_arc,
    network::Network,
    stray::{LONGEST_HOLD_UP, Stray, Surroundings},
    tasks::Pursuit,
};
use crate::{
    coordination::{
        execution::{cut::Cut, executor::Permit},
        problem::Problem,
        state::{AgentState, Condition},
    },
    geometry::{Capsule, Convex, Pose, Vec2},
    manoeuvre::Path,
};
use std::f64::consts::FRAC_1_SQRT_2;

/// A lane passes what has been sensed by its berth less this many metres, which still leaves the robot its side gap.
const BERTH_TO_SPARE: f64 = 0.05;

pub struct OffGrid {
    /// Each with what is remembered of it.
    pub strays: Vec<(Stray, Pursuit)>,
    pub closures: Closures,
    /// A disc of this radius on the edges holds any robot on the grid, also where that cuts a corner.
    lane_radius: f64,
}

impl OffGrid {
    pub fn new(network: &Network, bodies: &Bodies) -> Self {
        let corner_cut =
            widest_arc(network.side, 2.0 * bodies.widest).max(0.0) * (1.0 - FRAC_1_SQRT_2);
        Self {
            strays: Vec::new(),
            closures: Closures::new(network),
            lane_radius: bodies.widest + corner_cut,
        }
    }

    /// Those that stand ready on their cells are on the grid again.
    pub fn return_those_that_can(
        &mut self,
        fleet: &mut Fleet,
        network: &Network,
        problem: &Problem,
    ) {
        for (mut stray, pursuit) in std::mem::take(&mut self.strays) {
            let state = &problem.states[stray.agent];
            let is_free = |cell: &_| {
                fleet
                    .cell_paths
                    .iter()
                    .flat_map(|path| &path.visits)
                    .all(|visit| visit.cell != *cell)
            };
            match stray.follow(state, network).filter(is_free) {
                Some(cell) => {
                    let pose = Pose {
                        at: network.centre(cell),
                        ..state.pose
                    };
                    fleet.add(stray.agent, CellPath::standing(cell, pose), pursuit);
                }
                None => self.strays.push((stray, pursuit)),
            }
        }
    }

    /// The first robot that cannot stay on the grid: for its own sake, or as it is bound to drive where a stray is.
    pub fn next_to_leave(
        &self,
        fleet: &Fleet,
        network: &Network,
        bodies: &Bodies,
        problem: &Problem,
    ) -> Option<usize> {
        let covers: Vec<_> = self.covers(bodies, problem).collect();
        (0..fleet.agents.len()).find(|robot| {
            let (state, cell_path) = (
                &problem.states[fleet.agents[*robot]],
                &fleet.cell_paths[*robot],
            );
            let is_disturbed = match state.condition {
                Condition::Sound | Condition::Stalled(_) => false,
                Condition::HeldUp(seconds) => {
                    seconds >= LONGEST_HOLD_UP && cell_path.last_fixed() > 0
                }
                Condition::Broken | Condition::Astray => true,
            };
            let is_blocked = |way: Capsule| covers.iter().any(|cover| approaches(way, cover));
            is_disturbed
                || (!covers.is_empty()
                    && self.fixed_ways(cell_path, state, network).any(is_blocked))
        })
    }

    pub fn take_off(
        &mut self,
        robot: usize,
        fleet: &mut Fleet,
        bodies: &Bodies,
        problem: &Problem,
    ) {
        let (agent, pursuit) = fleet.remove(robot);
        let (state, route) = (&problem.states[agent], &problem.routes[agent]);
        let permit = Permit {
            route,
            mark: state.mark,
            limit: state.limit,
        };
        let committed = match state.condition {
            Condition::Astray => Path::at(state.pose),
            _ => {
                Cut::ahead(
                    &permit,
                    &bodies.vehicles[agent].robot,
                    state.pose,
                    state.velocity,
                    problem.dt,
                )
                .committed
            }
        };
        let shunned = match state.condition {
            Condition::HeldUp(_) => route.pose_beyond(state.mark, bodies.widest).at - state.pose.at,
            _ => Vec2::ZERO,
        };
        self.strays
            .push((Stray::new(agent, committed, shunned), pursuit));
    }

    /// From where a robot is through the cells that it is sure to visit.
    fn fixed_ways(
        &self,
        cell_path: &CellPath,
        state: &AgentState,
        network: &Network,
    ) -> impl Iterator<Item = Capsule> {
        let fixed = cell_path.visits[1..=cell_path.last_fixed()].iter();
        let mut from = state.pose.at;
        fixed.map(move |visit| {
            let b = network.centre(visit.cell);
            Capsule {
                a: std::mem::replace(&mut from, b),
                b,
                radius: self.lane_radius,
            }
        })
    }

    fn covers(&self, bodies: &Bodies, problem: &Problem) -> impl Iterator<Item = Capsule> {
        self.strays
            .iter()
            .map(|(stray, _)| stray.cover(&problem.states[stray.agent], bodies.radii[stray.agent]))
    }

    /// Sends those that can move to the nearest cells.
    pub fn settle(&mut self, fleet: &Fleet, network: &Network, bodies: &Bodies, problem: &Problem) {
        let is_ready = |stray: &Stray| stray.is_ready(&problem.states[stray.agent]);
        if !self.strays.iter().any(|(stray, _)| is_ready(stray)) {
            return;
        }
        let mut fixed: Vec<_> = problem.obstacles.iter().map(as_disc).collect();
        for (agent, cell_path) in fleet.agents.iter().zip(&fleet.cell_paths) {
            let state = &problem.states[*agent];
            fixed.push(Capsule::disc(state.pose.at, bodies.radii[*agent]));
            fixed.extend(self.fixed_ways(cell_path, state, network));
        }

        for index in 0..self.strays.len() {
            if !is_ready(&self.strays[index].0) {
                continue;
            }
            let others = self
                .covers(bodies, problem)
                .enumerate()
                .filter(|(other, _)| *other != index);
            let surroundings = Surroundings {
                network,
                walls: problem.walls,
                wall_radius: bodies.wall_radius,
                bodies: &others
                    .map(|(_, cover)| cover)
                    .chain(fixed.iter().copied())
                    .collect::<Vec<_>>(),
            };
            let stray = &mut self.strays[index].0;
            let (pose, agent) = (problem.states[stray.agent].pose, stray.agent);
            stray.settle(
                pose,
                &bodies.vehicles[agent],
                bodies.radii[agent],
                &surroundings,
            );
        }
    }

    pub fn close_edges(&mut self, network: &mut Network, bodies: &Bodies, problem: &Problem) {
        self.closures.begin_round(network);
        for (stray, _) in &self.strays {
            let state = &problem.states[stray.agent];
            // A breakdown is known to last.
            let age = if state.condition == Condition::Broken {
                LASTING
            } else {
                0.0
            };
            let closure = Closure {
                at: state.pose.at,
                since: problem.time - age,
                is_by_a_robot: true,
            };
            let cover = stray.cover(state, bodies.radii[stray.agent]);
            self.closures
                .close_round(network, &cover, self.lane_radius, closure);
        }
        for obstacle in problem.obstacles.iter().map(as_disc) {
            let closure = Closure {
                at: obstacle.a,
                since: problem.time,
                is_by_a_robot: false,
            };
            self.closures
                .close_round(network, &obstacle, bodies.widest, closure);
        }
    }
}

fn as_disc(obstacle: &Convex) -> Capsule {
    let centre = obstacle.centre();
    Capsule::disc(
        centre,
        (obstacle.reach_from(centre) - BERTH_TO_SPARE).max(0.0),
    )
}
