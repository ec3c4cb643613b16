//! The lifelong solver's loop for a fleet on the cells of a grid map, however dense.
//!
//! It plans a window of steps and releases the first few, and follows the cost-to-go beyond it (RHCR: Li and others). A
//! moment later it does so again, from where the robots then are. So it never relies on a step taking the same time for all.
//!
//! | Step | File |
//! | --- | --- |
//! | Once: the cells, the guidance costs of moves, and places to stand | `network`, `guidance`, `resting` |
//! | How far each robot has come, and the old plan from there | `cell_path`, `retiming` |
//! | Robots that are off the grid, and the edges that they or people close | `off_grid`, `stray`, `closures` |
//! | What each is to do, and who has the right of way | `tasks`, `task`, `urgency` |
//! | A better plan | `fleet`, `search`, `improvement` |
//! | Routes and precedences for its first steps | `laying`, `ordering` |

mod cell_path;
mod closures;
mod fleet;
mod guidance;
mod improvement;
mod laying;
mod network;
mod off_grid;
mod ordering;
mod resting;
mod retiming;
mod search;
mod stray;
mod task;
mod tasks;
mod urgency;

use super::site::Site;
use crate::{
    coordination::{
        execution::schedule::Schedule,
        insight::Insight,
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        roadmap::Vertex,
        search::{a_star::a_star, cost_to_go::descent},
        solution::{Hindrance, LeastCosts, Solution, SolverKind},
        solver::Solver,
        state::{AgentState, Condition},
    },
    geometry::{Mark, Vec2},
    manoeuvre::{Path, Vehicle},
    random::{self, Purpose, Rng},
    robot::{Drive, drive::route_accel},
};
use cell_path::CellPath;
use closures::{Closure, LASTING};
use fleet::{Bodies, Fleet, STEPS_IN_RESERVE};
use network::Network;
use off_grid::OffGrid;
use rayon::prelude::*;
use stray::Stray;
use task::Task;
use tasks::{Pursuit, Robots, Tasks};

/// Beyond those that a robot needs to brake, this many steps are released.
const STEPS_RELEASED: usize = 3;
/// It plans again after this share of a step.
const PERIOD: f64 = 1.0;
/// Expansions for each robot and step, and for a fleet of any size, at an effort of 1.
const WORK_FOR_A_ROBOT: f64 = 200.0;
const MOST_WORK: f64 = 60_000.0;
/// The window has no more slots than this, of 16 bytes each.
const MOST_SLOTS: usize = 1 << 25;
/// A robot that has met something in a passage and has no other way keeps out of it for this many steps, and for
/// twice the passage's length.
const STEPS_GIVING_WAY: f64 = 10.0;

pub struct OnGrid {
    network: Network,
    bodies: Bodies,
    fleet: Fleet,
    off_grid: OffGrid,
    tasks: Tasks,
    passage_lengths: Vec<usize>,
    seconds_in_a_step: f64,
    work_in_a_step: f64,
    last_planned: Option<f64>,
    rng: Rng,
}

impl OnGrid {
    pub fn new(
        problem: &Problem,
        site: &Site,
        commitments: &[Path],
        effort: usize,
    ) -> Option<Self> {
        let grid = site.walls.grid.as_ref()?;
        let bodies = Bodies {
            vehicles: problem
                .trips
                .iter()
                .map(|trip| Vehicle::new(&trip.robot))
                .collect(),
            radii: problem
                .agents()
                .map(|agent| problem.body_radius(agent))
                .collect(),
            widest: problem.largest(|agent| problem.body_radius(agent)),
            wall_radius: problem.largest(|agent| problem.wall_radius(agent)),
        };
        let do_all_fit = 2.0
            * bodies
                .widest
                .max(bodies.wall_radius + problem.further_clearance())
            < grid.cell;
        if !do_all_fit
            || problem
                .trips
                .iter()
                .any(|trip| trip.robot.drive == Drive::Car)
        {
            return None;
        }

        let mut network = Network::new(&site.walls, grid, bodies.wall_radius);
        let centred = |place: &Vec2| network.roadmap.vertex_on(*place);
        let stations: Vec<_> = site.stations.iter().map(centred).collect::<Option<_>>()?;
        let demand = site
            .demand
            .iter()
            .map(|[from, to]| Some([centred(from)?, centred(to)?]));
        let demand: Vec<_> = demand.collect::<Option<_>>()?;
        let robot = |agent: AgentId| &problem.trips[agent].robot;
        let braking = problem
            .largest(|agent| robot(agent).max_speed.powi(2) / (2.0 * route_accel(robot(agent))));
        let steps_released = (braking / grid.cell).ceil() as usize + STEPS_RELEASED;
        if network
            .roadmap
            .len()
            .saturating_mul(steps_released + STEPS_IN_RESERVE)
            > MOST_SLOTS
        {
            return None;
        }

        let count = problem.trips.len();
        let traffic = guidance::guide(&mut network, &demand, count);
        let rest_cells = resting::cells(&network, &stations, &traffic, count);
        let seconds_in_a_step = grid.cell / problem.largest(|agent| robot(agent).max_speed);
        let mut solver = Self {
            fleet: Fleet::new(network.roadmap.len(), steps_released),
            off_grid: OffGrid::new(&network, &bodies),
            tasks: Tasks::new(&network, rest_cells, seconds_in_a_step),
            passage_lengths: network.passage_lengths(),
            work_in_a_step: (WORK_FOR_A_ROBOT * count as f64).min(MOST_WORK) * effort as f64,
            last_planned: None,
            rng: random::stream(problem.seed, Purpose::Fleet, 0),
            network,
            bodies,
            seconds_in_a_step,
        };
        solver.enrol(commitments);
        Some(solver)
    }

    fn enrol(&mut self, commitments: &[Path]) {
        for (agent, committed) in AgentId::number(commitments) {
            let cell = self.network.roadmap.vertex_on(committed.start.at);
            match cell.filter(|_| committed.stretches.is_empty()) {
                Some(cell) => self.fleet.add(
                    agent,
                    CellPath::standing(cell, committed.start),
                    Pursuit::default(),
                ),
                None => self.off_grid.strays.push((
                    Stray::new(agent, committed.clone(), Vec2::ZERO),
                    Pursuit::default(),
                )),
            }
        }
    }

    pub fn period(&self) -> f64 {
        PERIOD * self.seconds_in_a_step
    }

    /// `None` if a robot could not do its list, or if one of the places is no cell's centre.
    pub fn least_costs(&self, lists: &[(Vec2, &[Vec2])]) -> Option<LeastCosts> {
        let network = &self.network;
        let steps_between = |ends: &[Vertex]| {
            let estimate = |cell: Vertex| network.least_steps(cell, ends[1]);
            a_star(
                &network.roadmap,
                [ends[0], ends[1]],
                |_| 1.0,
                estimate,
                &mut 0,
            )
            .len()
            .checked_sub(1)
        };
        let steps_through = |(start, goals): &(Vec2, &[Vec2])| {
            let cells = std::iter::once(start)
                .chain(*goals)
                .map(|place| network.roadmap.vertex_on(*place));
            cells
                .collect::<Option<Vec<_>>>()?
                .windows(2)
                .map(steps_between)
                .sum()
        };
        Some(LeastCosts {
            steps: lists.par_iter().map(steps_through).collect::<Option<_>>()?,
            seconds_in_a_step: self.seconds_in_a_step,
        })
    }

    pub fn distance(&self, from: Vec2, to: Vec2) -> Option<f64> {
        let network = &self.network;
        let cost = self.tasks.cost_to_go(network, network.cell_at(to)?)[network.cell_at(from)?];
        cost.is_finite()
            .then(|| f64::from(cost / network.wait_cost) * network.side)
    }

    /// Brings the old plan into line with where the robots are, and with what is in their way. Gives the tasks and the
    /// delays of those that are left on the grid.
    fn take_stock(&mut self, problem: &Problem) -> Option<(Vec<Task>, Vec<usize>)> {
        let reach = self.network.side / 2.0;
        for (agent, cell_path) in self.fleet.agents.iter().zip(&mut self.fleet.cell_paths) {
            let robot = &self.bodies.vehicles[*agent].robot;
            cell_path.follow(
                &problem.states[*agent],
                &problem.routes[*agent],
                robot,
                reach,
                [problem.time, problem.dt],
            );
        }
        self.off_grid
            .return_those_that_can(&mut self.fleet, &self.network, problem);
        if self
            .off_grid
            .closures
            .price(&mut self.network, problem.time)
        {
            self.tasks.renew(&self.network, problem.states);
        }

        let mut tasks = Vec::new();
        let mut delays = Vec::new();
        for (agent, cell_path) in self.fleet.agents.iter().zip(&mut self.fleet.cell_paths) {
            let state = &problem.states[*agent];
            let task = self
                .tasks
                .of(&self.network, state, cell_path.visits[0].cell)?;
            delays.push(delay(cell_path, state, &task, self.seconds_in_a_step));
            tasks.push(task);
        }
        retiming::retime(&mut self.fleet.cell_paths, &delays, |_, _| false);
        let count = tasks.len();
        while let Some(robot) =
            self.off_grid
                .next_to_leave(&self.fleet, &self.network, &self.bodies, problem)
        {
            self.off_grid
                .take_off(robot, &mut self.fleet, &self.bodies, problem);
            tasks.remove(robot);
            delays.remove(robot);
        }

        self.off_grid
            .settle(&self.fleet, &self.network, &self.bodies, problem);
        self.off_grid
            .close_edges(&mut self.network, &self.bodies, problem);
        if !self.off_grid.closures.is_empty() || tasks.len() < count {
            let network = &self.network;
            retiming::retime(&mut self.fleet.cell_paths, &delays, |from, to| {
                !to.is_fixed && network.is_closed[network.edge(from.cell, to.cell)]
            });
        }
        Some((tasks, delays))
    }

    /// What closes a robot's best way, within so many steps.
    fn closure_ahead(&self, task: &Task, place: Vertex, steps: usize) -> Option<Closure> {
        let stop = task
            .stops
            .first()
            .filter(|_| !self.off_grid.closures.is_empty())?;
        let cells: Vec<_> = descent(&self.network.roadmap, place, &stop.cost_to_go)
            .take(steps + 1)
            .collect();
        let mut edges = cells
            .windows(2)
            .map(|ends| self.network.edge(ends[0], ends[1]));
        edges
            .find_map(|edge| self.off_grid.closures.get(edge))
            .copied()
    }

    /// Gives those whose way is closed. One that may be shutting a person in gives way.
    fn meet_closures(
        &mut self,
        tasks: &[Task],
        places: &[Vertex],
        time: f64,
    ) -> Vec<(AgentId, Hindrance)> {
        let mut hindrances = Vec::new();
        for (robot, (task, place)) in tasks.iter().zip(places).enumerate() {
            let Some(closure) = self.closure_ahead(task, *place, self.fleet.steps_planned()) else {
                continue;
            };
            let is_standing = self.fleet.cell_paths[robot].visits.len() == 1;
            hindrances.extend(
                is_standing.then_some((self.fleet.agents[robot], Hindrance::Body(closure.at))),
            );
            let is_a_standoff = !closure.is_by_a_robot && time - closure.since > 2.0 * LASTING;
            let is_before_it = self.closure_ahead(task, *place, 1).is_some();
            let until = &mut self.fleet.pursuits[robot].gives_way_until;
            if is_a_standoff && is_before_it && is_standing && time > *until + LASTING {
                let steps = STEPS_GIVING_WAY + 2.0 * self.passage_lengths[*place] as f64;
                *until = time + steps * self.seconds_in_a_step;
            }
        }
        hindrances
    }

    fn patch(&mut self, problem: &Problem, states: &[&AgentState], tasks: &[Task]) -> Solution {
        let mut patch = Schedule {
            routes: problem.routes.to_vec(),
            precedences: vec![Vec::new(); problem.routes.len()],
        };
        let mut rerouted = Vec::new();
        for (agent, laying, precedences) in
            self.fleet
                .release(&self.network, problem.walls, &self.bodies, states, tasks)
        {
            patch.routes[agent] = laying.route.into();
            patch.precedences[agent] = precedences;
            rerouted.push((agent, laying.mark));
        }
        for (stray, _) in self
            .off_grid
            .strays
            .iter()
            .filter(|(stray, _)| stray.is_new)
        {
            patch.routes[stray.agent] = stray.route().into();
            rerouted.push((stray.agent, Mark::default()));
        }
        Solution {
            rerouted,
            ..Solution::new(SolverKind::Lifelong, patch, Insight::default())
        }
    }
}

impl Solver for OnGrid {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        let time = problem.time;
        let steps = match self.last_planned.replace(time) {
            Some(then) => (time - then) / self.seconds_in_a_step,
            None => self.fleet.steps_planned() as f64,
        };
        let stock = self.take_stock(problem);
        let (mut tasks, delays) = stock
            .ok_or_else(|| NoSchedule::for_all("a goal is off the grid, or has no way on it"))?;
        self.fleet.fill_window(&delays);

        let states: Vec<_> = self
            .fleet
            .agents
            .iter()
            .map(|agent| &problem.states[*agent])
            .collect();
        let places = self.fleet.places();
        let hindrances = self.meet_closures(&tasks, &places, time);
        let mut robots = Robots {
            states: &states,
            places: &places,
            pursuits: &mut self.fleet.pursuits,
            tasks: &mut tasks,
            time,
        };
        self.tasks
            .arbitrate(&self.network, &mut robots, steps, &mut self.rng);

        let work = (self.work_in_a_step * steps.max(PERIOD / 2.0)) as usize;
        self.fleet
            .improve(&self.network, &states, &tasks, work, &mut self.rng);
        Ok(Solution {
            hindrances,
            ..self.patch(problem, &states, &tasks)
        })
    }
}

/// The steps for which a robot will stand.
fn delay(
    cell_path: &mut CellPath,
    state: &AgentState,
    task: &Task,
    seconds_in_a_step: f64,
) -> usize {
    cell_path.visits[0].dwell = 0;
    let here = &cell_path.visits[0];
    let is_staying =
        cell_path.moves_bound == 0 && (state.dwelt.is_some() || !here.stays.is_empty());
    let stop = task
        .stops
        .first()
        .filter(|stop| is_staying && stop.cell == here.cell);
    let dwell = stop.map_or(0, |stop| stop.dwell as usize);
    match state.condition {
        // A halt is expected to go on for as long again.
        Condition::Stalled(seconds) => dwell.max((seconds / seconds_in_a_step) as usize + 1),
        Condition::HeldUp(_) if cell_path.moves_bound > 0 => dwell.max(1),
        _ => dwell,
    }
}
