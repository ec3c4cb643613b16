//! The graph in the plane. A robot on any edge stays clear of robots on all other vertices.

use super::{
    graph::{Graph, Path, Vertex},
    settling::settle,
};
use crate::{
    coordination::{
        insight::Insight,
        problem::{AgentId, NoSchedule, Problem},
        solution::{Cell, CellPlan},
    },
    geometry::{Capsule, Grid, Pose, Vec2, Walls},
};
use rustc_hash::FxHashMap;
use std::f64::consts::SQRT_2;

/// The share of its spare room by which a corner may be rounded. Two neighbours may both do so.
pub const ROUNDING: f64 = 0.4;
/// The share of their spare room by which the robots of a ring creep on at a time.
const RING_CREEP: f64 = 0.7;
/// A ring that would need more steps than this to a cell is not allowed to turn.
const MOST_RING_STEPS: f64 = 64.0;

pub struct Roadmap {
    pub graph: Graph,
    /// For each vertex.
    pub places: Vec<Vec2>,
    /// How far from each vertex a rounded route may pass.
    pub slack: Vec<f64>,
    /// The points between the ends of an edge that is not straight.
    pub bends: FxHashMap<[Vertex; 2], Vec<Vec2>>,
    /// Each agent's start and goals.
    pub stops: Vec<Vec<Vertex>>,
    /// For the goals that have no room for a vertex of their own.
    pub spurs: FxHashMap<Stop, Spur>,
    /// From true starts onto the roadmap, one after the other.
    pub entries: Vec<Transfer>,
    /// From the roadmap to true goals.
    pub exits: Vec<Transfer>,
    /// On a grid, the length of the pieces by which a ring of robots can creep round.
    pub ring_step: f64,
    pub is_grid: bool,
}

/// One of an agent's stops.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stop {
    pub agent: AgentId,
    pub number: usize,
}

/// A short way from a vertex to a goal, which is driven out and back.
pub struct Spur {
    pub way: Vec<Vec2>,
    /// The vertices that must be empty meanwhile.
    pub passes: Vec<Vertex>,
}

/// A drive onto the roadmap or off it, while everybody else stands.
pub struct Transfer {
    pub agent: AgentId,
    pub way: Vec<Vec2>,
}

/// Leaving the roadmap is joining it, played backward.
pub fn played_backward(mut transfers: Vec<Transfer>) -> Vec<Transfer> {
    transfers.reverse();
    for transfer in &mut transfers {
        transfer.way.reverse();
    }
    transfers
}

/// The room that the largest robot needs, and so the roadmap leaves to all.
#[derive(Clone, Copy)]
pub struct Room {
    /// Between the centres of two robots.
    pub apart: f64,
    /// Between a robot's centre and the walls.
    pub radius: f64,
}

impl Room {
    pub fn of(problem: &Problem) -> Self {
        Self {
            apart: 2.0 * problem.largest(|agent| problem.body_radius(agent)),
            radius: problem.largest(|agent| problem.wall_radius(agent)),
        }
    }
}

/// The cells of a grid map that a robot fits on, as vertices.
struct FreeCells<'a> {
    walls: &'a Walls,
    grid: &'a Grid,
    radius: f64,
    /// Nothing but the grid's own cells is in the way, so no geometry need be tested.
    is_plain: bool,
    cells: Vec<usize>,
    vertex_of: Vec<Option<Vertex>>,
}

impl<'a> FreeCells<'a> {
    /// `None` unless the map has cells that the robots fit.
    fn of(problem: &Problem<'a>) -> Option<Self> {
        let room = Room::of(problem);
        let grid = problem.walls.grid.as_ref()?;
        (grid.cell > room.apart.max(2.0 * room.radius))
            .then(|| Self::new(problem.walls, grid, room.radius))
    }

    fn new(walls: &'a Walls, grid: &'a Grid, radius: f64) -> Self {
        let is_plain = walls.shapes.is_empty()
            && grid
                .corners()
                .iter()
                .all(|corner| walls.floor.contains(*corner));
        let mut cells = Vec::new();
        let mut vertex_of = vec![None; grid.blocked.len()];
        for (cell, is_blocked) in grid.blocked.iter().enumerate() {
            if !is_blocked && (is_plain || walls.fits(grid.centre(cell), radius)) {
                vertex_of[cell] = Some(Vertex::new(cells.len()));
                cells.push(cell);
            }
        }
        Self {
            walls,
            grid,
            radius,
            is_plain,
            cells,
            vertex_of,
        }
    }

    /// The vertex whose centre `point` is.
    fn vertex_at(&self, point: Vec2) -> Option<Vertex> {
        self.vertex_of[self.cell_centred_on(point)?]
    }

    fn cell_centred_on(&self, point: Vec2) -> Option<usize> {
        self.grid
            .cell_at(point)
            .filter(|cell| self.grid.centre(*cell).distance(point) < 1e-6)
    }

    fn neighbours(&self, cell: usize) -> Vec<Vertex> {
        self.grid
            .neighbours(cell)
            .filter(|next| self.is_passable(cell, *next))
            .filter_map(|next| self.vertex_of[next])
            .collect()
    }

    fn is_passable(&self, cell: usize, next: usize) -> bool {
        // The same order for both directions, so that rounding cannot make an edge one-way.
        let [a, b] = [cell.min(next), cell.max(next)].map(|cell| self.grid.centre(cell));
        self.is_plain
            || self.walls.is_clear(&Capsule {
                a,
                b,
                radius: self.radius,
            })
    }
}

impl Roadmap {
    /// With straight edges, and no agent joined to it yet.
    pub fn new(graph: Graph, places: Vec<Vec2>, slack: Vec<f64>) -> Self {
        Self {
            graph,
            places,
            slack,
            bends: FxHashMap::default(),
            stops: Vec::new(),
            spurs: FxHashMap::default(),
            entries: Vec::new(),
            exits: Vec::new(),
            ring_step: 0.0,
            is_grid: false,
        }
    }

    /// The map's own cells, if the robots fit them and start and stop on their centres.
    pub fn on_cells(problem: &Problem) -> Option<Self> {
        let free = FreeCells::of(problem)?;
        let mut stops = Vec::new();
        for trip in problem.trips {
            stops.push(
                trip.stops()
                    .map(|stop| free.vertex_at(stop))
                    .collect::<Option<_>>()?,
            );
        }

        Some(Self {
            stops,
            ..Self::of_cells(problem, &free)
        })
    }

    /// The same for robots that are under way, and so anywhere. Only their goals on the way must be cells' centres.
    pub fn on_cells_under_way(problem: &Problem) -> Option<Result<Self, NoSchedule>> {
        let free = FreeCells::of(problem)?;
        let mut goals = problem
            .trips
            .iter()
            .flat_map(|trip| trip.goals_on_the_way());
        goals
            .all(|goal| free.cell_centred_on(goal.at).is_some())
            .then(|| Self::of_cells(problem, &free).joined(problem, &free))
    }

    fn joined(mut self, problem: &Problem, free: &FreeCells) -> Result<Self, NoSchedule> {
        let covered = problem.agents().filter_map(|agent| {
            let mut goals = problem.trips[agent].goals.iter();
            let goal = goals.find(|goal| {
                free.cell_centred_on(goal.at).is_some() && free.vertex_at(goal.at).is_none()
            })?;
            Some(problem.no_way(agent, goal.at))
        });
        NoSchedule::for_each_of(covered)?;

        let starts: Vec<_> = problem.trips.iter().map(|trip| trip.start).collect();
        let ends: Vec<_> = problem
            .trips
            .iter()
            .map(|trip| Pose {
                at: trip.end(),
                heading: 0.0,
            })
            .collect();
        let entered = settle(problem, &self, free.grid.cell, &starts)?;
        let left = settle(problem, &self, free.grid.cell, &ends)?;
        for (agent, trip) in AgentId::number(problem.trips) {
            let on_the_way = trip
                .goals_on_the_way()
                .iter()
                .filter_map(|goal| free.vertex_at(goal.at));
            self.stops.push(
                [entered.vertices[agent]]
                    .into_iter()
                    .chain(on_the_way)
                    .chain([left.vertices[agent]])
                    .collect(),
            );
        }
        self.entries = entered.transfers;
        self.exits = played_backward(left.transfers);
        Ok(self)
    }

    fn of_cells(problem: &Problem, free: &FreeCells) -> Self {
        let room = Room::of(problem);
        let grid = free.grid;
        // Round a corner, two robots that are a cell apart along their way are √2 times closer.
        let ring_step = (grid.cell - SQRT_2 * room.apart) * RING_CREEP;
        let least_ring_step = grid.cell / MOST_RING_STEPS;
        let neighbours = free
            .cells
            .iter()
            .map(|cell| free.neighbours(*cell))
            .collect();
        let graph = Graph::new(neighbours, ring_step > least_ring_step);
        let places = free.cells.iter().map(|cell| grid.centre(*cell)).collect();
        let slack = vec![(grid.cell - room.apart) * ROUNDING; free.cells.len()];
        Self {
            ring_step: ring_step.max(least_ring_step),
            is_grid: true,
            ..Self::new(graph, places, slack)
        }
    }

    /// Each vertex's cell, on a grid.
    fn cells(&self, problem: &Problem) -> Option<Vec<Cell>> {
        let grid = problem.walls.grid.as_ref().filter(|_| self.is_grid)?;
        let mut cells = Vec::new();
        for place in &self.places {
            let number = grid.cell_at(*place)?;
            cells.push(Cell {
                row: number / grid.width,
                column: number % grid.width,
            });
        }
        Some(cells)
    }

    pub fn cells_of(&self, problem: &Problem, paths: &[Path]) -> Option<CellPlan> {
        let cells = self.cells(problem)?;
        let paths = paths
            .iter()
            .map(|path| path.iter().map(|vertex| cells[*vertex]).collect());
        Some(CellPlan(paths.collect()))
    }

    /// The plan as vertices, unless it leaves the roadmap.
    pub fn paths_of(&self, problem: &Problem, plan: &CellPlan) -> Option<Vec<Path>> {
        let vertex_of: FxHashMap<_, _> = self
            .cells(problem)?
            .into_iter()
            .zip(self.graph.vertices())
            .collect();
        let mut paths = Vec::new();
        for cells in &plan.0 {
            let path: Path = cells
                .iter()
                .map(|cell| vertex_of.get(cell).copied())
                .collect::<Option<_>>()?;
            if !path
                .windows(2)
                .all(|step| self.graph.moves(step[0]).any(|to| to == step[1]))
            {
                return None;
            }
            paths.push(path);
        }
        Some(paths)
    }

    pub fn is_joined(&self, vertex: Vertex) -> bool {
        !self.graph.neighbours(vertex).is_empty()
    }

    /// The points after `from` on the edge to `to`.
    pub fn way(&self, from: Vertex, to: Vertex) -> impl Iterator<Item = Vec2> + '_ {
        let bends = self.bends.get(&[from, to]).into_iter().flatten();
        bends.copied().chain([self.places[to]])
    }

    pub fn insight(&self) -> Insight {
        let mut lines = Vec::new();
        for from in self.graph.vertices() {
            for to in self.graph.neighbours(from).iter().filter(|to| **to > from) {
                let mut last = self.places[from];
                for next in self.way(from, *to) {
                    lines.push([last, next]);
                    last = next;
                }
            }
        }
        Insight {
            lines,
            ..Insight::default()
        }
    }
}
