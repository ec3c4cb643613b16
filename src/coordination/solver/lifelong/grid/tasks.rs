//! Turns each robot's goals into its task. Robots take turns at a station and in a dead end, first come first served,
//! and wait for their turns out of the way.

use super::{
    network::Network,
    task::{Stop, Task},
    urgency::Urgency,
};
use crate::{
    coordination::{
        roadmap::Vertex,
        search::cost_to_go::{Cache, CostToGo, to_any_of},
        state::AgentState,
    },
    random::Rng,
    robot::Goal,
};
use rustc_hash::FxHashMap;

/// No robot gets further than this many stops within a window.
const MOST_STOPS: usize = 3;
/// Braking for a stay and setting off again lose this many steps.
const STEPS_LOST_IN_A_STAY: f64 = 0.5;
/// The weight of a robot that has nothing to do.
const IDLE_WEIGHT: f32 = 0.25;
/// A robot joins a station's queue within this many steps of it.
const QUEUE_REACH: f32 = 15.0;
/// It waits on its way, and not out of it, for up to this many steps.
const SHORT_WAIT: f32 = 3.0;

/// What is remembered of a robot until it heads for something else.
#[derive(Clone, Default)]
pub struct Pursuit {
    goal: Option<Vertex>,
    edition: u32,
    urgency: Urgency,
    /// Its place in the queue of that goal: the lower, the sooner.
    ticket: Option<u64>,
    /// It keeps out of the way until this time, so that what it has met can get out of a passage.
    pub gives_way_until: f64,
}

pub struct Tasks {
    costs_to_go: Cache,
    rest_cells: Vec<Vertex>,
    to_rest: CostToGo,
    dead_ends: Vec<Option<(Vertex, u32)>>,
    tickets_given: u64,
    seconds_in_a_step: f64,
}

/// The robots on the grid, at one moment.
pub struct Robots<'a> {
    pub states: &'a [&'a AgentState<'a>],
    pub places: &'a [Vertex],
    pub pursuits: &'a mut [Pursuit],
    pub tasks: &'a mut [Task],
    pub time: f64,
}

impl Tasks {
    pub fn new(network: &Network, rest_cells: Vec<Vertex>, seconds_in_a_step: f64) -> Self {
        Self {
            costs_to_go: Cache::default(),
            to_rest: to_any_of(&network.roadmap, rest_cells.iter().copied()),
            dead_ends: network.dead_ends(),
            tickets_given: 0,
            rest_cells,
            seconds_in_a_step,
        }
    }

    /// The network's costs have changed. These robots' next goals will be asked for.
    pub fn renew(&mut self, network: &Network, states: &[AgentState]) {
        self.costs_to_go = Cache::default();
        self.to_rest = to_any_of(&network.roadmap, self.rest_cells.iter().copied());
        let goals = states
            .iter()
            .flat_map(|state| state.stops.iter().take(MOST_STOPS));
        self.costs_to_go.prepare(
            &network.roadmap,
            goals.filter_map(|goal| network.roadmap.vertex_on(goal.at)),
        );
    }

    pub fn cost_to_go(&self, network: &Network, goal: Vertex) -> CostToGo {
        self.costs_to_go.get(&network.roadmap, goal)
    }

    /// For a robot on the cell `here`. `None` if one of its next goals is no cell's centre, or cannot be reached.
    pub fn of(&self, network: &Network, state: &AgentState, here: Vertex) -> Option<Task> {
        let way_to = |goal: &Goal| {
            let cell = network.roadmap.vertex_on(goal.at)?;
            let cost_to_go = self.cost_to_go(network, cell);
            cost_to_go[here].is_finite().then_some((cell, cost_to_go))
        };
        let rest = match state.home.filter(|_| state.stops.len() <= MOST_STOPS) {
            Some(home) => way_to(&home)?.1,
            None if self.to_rest[here].is_finite() => self.to_rest.clone(),
            None => self.cost_to_go(network, here),
        };
        let mut stops = Vec::new();
        for goal in state.stops.iter().take(MOST_STOPS) {
            let (cell, cost_to_go) = way_to(goal)?;
            let dwell = self.steps_at(goal, state.dwelt.filter(|_| stops.is_empty()));
            stops.push(Stop {
                cell,
                dwell,
                cost_to_go,
            });
        }
        Some(Task {
            stops,
            rest,
            weight: 1.0,
        })
    }

    fn steps_at(&self, goal: &Goal, dwelt: Option<f64>) -> u32 {
        if !goal.needs_stop() {
            return 0;
        }
        let steps = match dwelt {
            Some(dwelt) => (goal.dwell - dwelt) / self.seconds_in_a_step,
            None => goal.dwell / self.seconds_in_a_step + STEPS_LOST_IN_A_STAY,
        };
        (steps.round() as u32).max(1)
    }

    fn dead_end_of(&self, cell: Vertex) -> Option<Vertex> {
        self.dead_ends[cell].map(|(end, _)| end)
    }

    /// Sets the tasks' weights, and takes the stops from those whose turn it is not. `steps` have passed since the last time.
    pub fn arbitrate(&mut self, network: &Network, robots: &mut Robots, steps: f64, rng: &mut Rng) {
        self.give_tickets(network, robots);
        let giving_way = (0..robots.tasks.len())
            .filter(|robot| robots.pursuits[*robot].gives_way_until > robots.time);
        let mut waiting: Vec<_> = giving_way.collect();
        waiting.extend(self.waiting_for_a_station(network, robots));
        waiting.extend(self.waiting_for_a_dead_end(robots));
        for robot in waiting {
            let task = &mut robots.tasks[robot];
            task.stops.clear();
            if self.to_rest[robots.places[robot]].is_finite() {
                task.rest = self.to_rest.clone();
            }
        }

        for (robot, task) in robots.tasks.iter_mut().enumerate() {
            self.drop_stops_in_another_dead_end(task);
            let left = task.cost_to_go(Default::default())[robots.places[robot]];
            let urgency = &mut robots.pursuits[robot].urgency;
            let is_idle = task.stops.is_empty() && left == 0.0;
            if is_idle {
                *urgency = Urgency::default();
            }
            urgency.note(left, steps, rng);
            task.weight = if is_idle { IDLE_WEIGHT } else { urgency.weight };
        }
    }

    /// A robot keeps its ticket for a second stop of one job in the same dead end.
    fn give_tickets(&mut self, network: &Network, robots: &mut Robots) {
        for (robot, pursuit) in robots.pursuits.iter_mut().enumerate() {
            let stop = robots.tasks[robot].stops.first();
            let (goal, edition) = (stop.map(|stop| stop.cell), robots.states[robot].edition);
            if pursuit.goal != goal {
                let [before, now] = [pursuit.goal, goal].map(|cell| self.dead_end_of(cell?));
                let goes_on = pursuit.edition == edition && before.is_some() && before == now;
                let ticket = pursuit.ticket.filter(|_| goes_on);
                *pursuit = Pursuit {
                    goal,
                    edition,
                    ticket,
                    ..Pursuit::default()
                };
            }
            let Some(stop) = stop.filter(|stop| stop.dwell > 0 && pursuit.ticket.is_none()) else {
                continue;
            };
            // A dead end is queued for at its mouth.
            let depth = self.to_rest[stop.cell] * f32::from(self.dead_ends[stop.cell].is_some());
            if stop.cost_to_go[robots.places[robot]] - depth < QUEUE_REACH * network.wait_cost {
                self.tickets_given += 1;
                pursuit.ticket = Some(self.tickets_given);
            }
        }
    }

    /// It has no ticket for that yet.
    fn drop_stops_in_another_dead_end(&self, task: &mut Task) {
        let first = task
            .stops
            .first()
            .and_then(|stop| self.dead_end_of(stop.cell));
        let is_in_another = |stop: &Stop| {
            stop.dwell > 0
                && self
                    .dead_end_of(stop.cell)
                    .is_some_and(|end| Some(end) != first)
        };
        if let Some(count) = task.stops.iter().position(is_in_another) {
            task.rest = self.to_rest.clone();
            task.stops.truncate(count);
        }
    }

    /// One robot at a time works in a dead end, and whoever else is inside leaves first.
    fn waiting_for_a_dead_end(&self, robots: &Robots) -> Vec<usize> {
        // For each dead end, the robot that is deepest in it, of those that do not belong there.
        let mut deepest: FxHashMap<Vertex, (u32, usize)> = FxHashMap::default();
        let mut queued = Vec::new();
        for (robot, task) in robots.tasks.iter().enumerate() {
            let place = robots.places[robot];
            let is_at_home = task.stops.is_empty() && task.rest[place] == 0.0;
            if let Some((end, steps)) = self.dead_ends[place].filter(|_| !is_at_home) {
                let known = deepest.entry(end).or_insert((steps, robot));
                *known = (steps, robot).min(*known);
            }
            let end = task
                .stops
                .first()
                .and_then(|stop| self.dead_end_of(stop.cell));
            if let Some((end, ticket)) = end.zip(robots.pursuits[robot].ticket) {
                queued.push((end, robots.states[robot].dwelt.is_none(), ticket, robot));
            }
        }

        queued.sort_unstable();
        let mut waiting = Vec::new();
        for queue in queued.chunk_by(|a, b| a.0 == b.0) {
            let (end, is_on_its_way, _, first) = queue[0];
            let has_its_turn =
                !is_on_its_way || deepest.get(&end).is_none_or(|(_, inside)| *inside == first);
            waiting.extend(
                queue[usize::from(has_its_turn)..]
                    .iter()
                    .map(|(.., robot)| *robot),
            );
        }
        waiting
    }

    fn waiting_for_a_station(&self, network: &Network, robots: &Robots) -> Vec<usize> {
        let steps_away = |robot: usize| {
            robots.tasks[robot].stops[0].cost_to_go[robots.places[robot]] / network.wait_cost
        };
        let mut queued = Vec::new();
        for (robot, pursuit) in robots.pursuits.iter().enumerate() {
            let station = pursuit.goal.filter(|goal| self.dead_ends[*goal].is_none());
            if let Some((station, ticket)) = station.zip(pursuit.ticket) {
                // One that is there already goes first.
                queued.push((station, steps_away(robot) > 0.0, ticket, robot));
            }
        }

        queued.sort_unstable();
        let mut waiting = Vec::new();
        for queue in queued.chunk_by(|a, b| a.0 == b.0) {
            let mut free_in: f32 = 0.0;
            for &(station, .., robot) in queue {
                let steps_away = steps_away(robot);
                let to_rest = self.to_rest[robots.places[robot]].min(self.to_rest[station]);
                let worth_leaving = SHORT_WAIT + 2.0 * to_rest / network.wait_cost;
                if steps_away > 0.0 && free_in - steps_away > worth_leaving {
                    waiting.push(robot);
                }
                free_in = free_in.max(steps_away) + robots.tasks[robot].stops[0].dwell as f32 + 1.0;
            }
        }
        waiting
    }
}
