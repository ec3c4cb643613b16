//! The robots that are on the grid: a window of their next steps, made better and released as routes.
//!
//! They are numbered among themselves here.

use super::{
    cell_path::{self, CellPath},
    improvement::Improvement,
    laying::{self, Layer, Laying},
    network::Network,
    ordering::Ordering,
    search::Search,
    task::Task,
    tasks::Pursuit,
};
use crate::{
    coordination::{
        execution::schedule::Precedence, problem::AgentId, reservation::window::Window,
        roadmap::Vertex, state::AgentState,
    },
    geometry::Walls,
    manoeuvre::Vehicle,
    random::Rng,
};
use rustc_hash::FxHashMap;

/// Beyond those that are released, this many steps are planned.
pub const STEPS_IN_RESERVE: usize = 8;

pub struct Fleet {
    /// These three are for each robot on the grid.
    pub agents: Vec<AgentId>,
    pub cell_paths: Vec<CellPath>,
    pub pursuits: Vec<Pursuit>,
    window: Window,
    search: Search,
    steps_released: usize,
}

/// The whole fleet's bodies.
pub struct Bodies {
    /// These two are for each agent. A radius has the agent's half of the margin.
    pub vehicles: Vec<Vehicle>,
    pub radii: Vec<f64>,
    pub widest: f64,
    pub wall_radius: f64,
}

impl Fleet {
    pub fn new(cells: usize, steps_released: usize) -> Self {
        let window = Window::new(cells, steps_released + STEPS_IN_RESERVE);
        Self {
            agents: Vec::new(),
            cell_paths: Vec::new(),
            pursuits: Vec::new(),
            search: Search::new(&window),
            window,
            steps_released,
        }
    }

    pub fn steps_planned(&self) -> usize {
        self.window.last_step
    }

    pub fn add(&mut self, agent: AgentId, cell_path: CellPath, pursuit: Pursuit) {
        self.agents.push(agent);
        self.cell_paths.push(cell_path);
        self.pursuits.push(pursuit);
    }

    pub fn remove(&mut self, robot: usize) -> (AgentId, Pursuit) {
        self.cell_paths.remove(robot);
        (self.agents.remove(robot), self.pursuits.remove(robot))
    }

    /// Each robot's cell, once the window is filled.
    pub fn places(&self) -> Vec<Vertex> {
        self.window.paths.iter().map(|path| path[0]).collect()
    }

    /// `work` is in expansions.
    pub fn improve(
        &mut self,
        network: &Network,
        states: &[&AgentState],
        tasks: &[Task],
        work: usize,
        rng: &mut Rng,
    ) {
        Improvement::new(network, tasks, &mut self.window, &mut self.search).run(work, rng);
        for (robot, task) in AgentId::number(tasks) {
            self.adopt(robot, states[robot], task);
        }
    }

    /// `delays` are the steps for which each robot will not move.
    pub fn fill_window(&mut self, delays: &[usize]) {
        let window = &mut self.window;
        let last_step = window.last_step;
        window.fill(
            self.cell_paths
                .iter()
                .map(|cell_path| cell_path.path(last_step))
                .collect(),
        );
        window.opens.fill(0);
        for (agent, cell_path) in AgentId::number(&self.cell_paths) {
            let fixed = &cell_path.visits[..=cell_path.last_fixed()];
            for visit in fixed {
                window.opens[visit.cell] = window.opens[visit.cell].max(visit.step + 1);
            }
            window.fixed_until[agent] = fixed[fixed.len() - 1]
                .step
                .max(delays[agent])
                .min(last_step);
        }
    }

    /// Takes an agent's path from the window, and finds the visits at which it stays for a stop.
    fn adopt(&mut self, agent: AgentId, state: &AgentState, task: &Task) {
        let cell_path = &mut self.cell_paths[agent];
        cell_path.adopt(&self.window.paths[agent], self.window.fixed_until[agent]);

        let mut next_stop = 0;
        for index in 0..cell_path.visits.len() {
            let leaves = cell_path.visits.get(index + 1);
            let is_cut = leaves.is_some_and(|next| next.is_fixed)
                && cell_path.visits[index]
                    .laid
                    .is_some_and(|laid| laid.bend != 0.0);
            let can_stay = index >= cell_path.moves_bound && !is_cut;
            let leaves = leaves.map_or(usize::MAX, |next| next.step);

            let visit = &mut cell_path.visits[index];
            let arrives = if index == 0 { 0 } else { visit.step };
            visit.stays = 0..0;
            visit.dwell = 0;
            while let Some(stop) = task
                .stops
                .get(next_stop)
                .filter(|stop| stop.cell == visit.cell)
            {
                if state.stops[next_stop].needs_stop() {
                    let dwell = visit.dwell + stop.dwell as usize;
                    if !can_stay || arrives + dwell >= leaves {
                        break;
                    }
                    let first = if visit.stays.is_empty() {
                        next_stop
                    } else {
                        visit.stays.start
                    };
                    visit.stays = first..next_stop + 1;
                    visit.dwell = dwell;
                } else if index == 0 && cell_path.driven > 0.0 {
                    // It has left that cell's middle, and has not been counted there.
                    break;
                }
                next_stop += 1;
            }
        }
    }

    /// For each agent, how many of its visits are released.
    fn visits_to_release(&self, states: &[&AgentState]) -> Vec<usize> {
        let mut counts = Vec::new();
        let mut last_steps: FxHashMap<Vertex, usize> = FxHashMap::default();
        for cell_path in &self.cell_paths {
            let visits = &cell_path.visits;
            let count =
                visits.partition_point(|visit| visit.is_fixed || visit.step <= self.steps_released);
            for visit in &visits[..count] {
                let last = last_steps.entry(visit.cell).or_default();
                *last = visit.step.max(*last);
            }
            counts.push(count);
        }

        // After its last stop a robot is likely to get new ones. It leaves only if another needs the place, or is
        // to follow it somewhere on its way out. That one would not know to wait for moves that are held back.
        for ((count, cell_path), state) in counts.iter_mut().zip(&self.cell_paths).zip(states) {
            let is_last_stay = |visit: &cell_path::Visit| {
                !visit.stays.is_empty()
                    && visit.stays.end == state.stops.len()
                    && state.home.is_none()
            };
            if let Some(index) = cell_path.visits[..*count].iter().position(is_last_stay)
                && index >= cell_path.last_fixed()
                && cell_path.visits[index..*count]
                    .iter()
                    .all(|visit| last_steps[&visit.cell] == visit.step)
            {
                *count = index + 1;
            }
        }
        counts
    }

    /// Each robot's route for its first steps, and its precedences with the others numbered as agents.
    pub fn release(
        &mut self,
        network: &Network,
        walls: &Walls,
        bodies: &Bodies,
        states: &[&AgentState],
        tasks: &[Task],
    ) -> impl Iterator<Item = (AgentId, Laying, Vec<Precedence>)> {
        let counts = self.visits_to_release(states);
        let mut layings = Vec::new();
        for (robot, cell_path) in self.cell_paths.iter_mut().enumerate() {
            let state = states[robot];
            let layer = Layer {
                network,
                walls,
                vehicle: &bodies.vehicles[self.agents[robot]],
                task: &tasks[robot],
                stops: &state.stops,
                home: state.home.filter(|_| state.stops.is_empty()),
                widest_arc: laying::widest_arc(network.side, 2.0 * bodies.widest),
                wall_radius: bodies.wall_radius,
            };
            layings.push(layer.lay(cell_path, counts[robot]));
        }

        let radii: Vec<_> = self
            .agents
            .iter()
            .map(|agent| bodies.radii[*agent])
            .collect();
        let ordering = Ordering {
            cell_paths: &self.cell_paths,
            layings: &layings,
            radii: &radii,
            side: network.side,
        };
        let mut precedences = ordering.precedences();
        for precedence in precedences.iter_mut().flatten() {
            precedence.other = self.agents[precedence.other];
        }
        let robots = self.agents.iter().zip(layings).zip(precedences);
        robots.map(|((agent, laying), precedences)| (*agent, laying, precedences))
    }
}
