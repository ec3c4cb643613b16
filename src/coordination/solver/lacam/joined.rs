//! A roadmap with the agents joined to it. A robot on any edge stays clear of robots on all other vertices.

use super::instance::Path;
use crate::{
    coordination::{
        insight::Insight,
        problem::{AgentId, Problem},
        roadmap::{Roadmap, Vertex, grid},
        solution::{Cell, CellPlan},
    },
    geometry::Vec2,
};
use rustc_hash::FxHashMap;
use std::f64::consts::SQRT_2;

/// The share of its spare room by which a corner may be rounded. Two neighbours may both do so.
pub const ROUNDING: f64 = 0.4;
/// The share of their spare room by which the robots of a ring creep on at a time.
const RING_CREEP: f64 = 0.7;
/// A ring that would need more steps than this to a cell is not allowed to turn.
const MOST_RING_STEPS: f64 = 64.0;

pub struct Joined {
    pub graph: Roadmap,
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

impl Joined {
    /// With straight edges, and no agent joined to it yet.
    pub fn new(graph: Roadmap, slack: Vec<f64>) -> Self {
        Self {
            graph,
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
        let mut joined = Self::of_cells(problem)?;
        for trip in problem.trips {
            let stops = trip.stops().map(|stop| joined.graph.vertex_on(stop));
            joined.stops.push(stops.collect::<Option<_>>()?);
        }
        Some(joined)
    }

    /// With no agent joined to it yet. `None` unless the map has cells that the robots fit.
    pub fn of_cells(problem: &Problem) -> Option<Self> {
        let room = Room::of(problem);
        let grid = problem.walls.grid.as_ref();
        let grid = grid.filter(|grid| grid.cell > room.apart.max(2.0 * room.radius))?;
        // Round a corner, two robots that are a cell apart along their way are √2 times closer.
        let ring_step = (grid.cell - SQRT_2 * room.apart) * RING_CREEP;
        let least_ring_step = grid.cell / MOST_RING_STEPS;

        let mut graph = grid::of_cells(problem.walls, grid, room.radius);
        graph.allows_rings = ring_step > least_ring_step;
        let slack = vec![(grid.cell - room.apart) * ROUNDING; graph.len()];
        Some(Self {
            ring_step: ring_step.max(least_ring_step),
            is_grid: true,
            ..Self::new(graph, slack)
        })
    }

    /// Each vertex's cell, on a grid.
    fn cells(&self, problem: &Problem) -> Option<Vec<Cell>> {
        let grid = problem.walls.grid.as_ref().filter(|_| self.is_grid)?;
        let mut cells = Vec::new();
        for place in &self.graph.places {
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
        bends.copied().chain([self.graph.places[to]])
    }

    pub fn insight(&self) -> Insight {
        let mut lines = Vec::new();
        for from in self.graph.vertices() {
            for to in self.graph.neighbours(from).iter().filter(|to| **to > from) {
                let mut last = self.graph.places[from];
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
