//! The graph in the plane. A robot on any edge stays clear of robots on all other vertices.

use super::{
    CellPlan,
    graph::{Graph, NOBODY, Path, Vertex},
};
use crate::{
    coordination::{Insight, Problem},
    geometry::{Capsule, Vec2},
};
use rustc_hash::FxHashMap;
use std::f64::consts::SQRT_2;

/// The share of its spare room by which a corner may be rounded. Two neighbours may both do so.
pub const ROUNDING: f64 = 0.4;

pub struct Roadmap {
    pub graph: Graph,
    pub places: Vec<Vec2>,
    /// How far from each vertex a rounded route may pass.
    pub slack: Vec<f64>,
    /// The points between the ends of an edge that is not straight.
    pub bends: FxHashMap<(Vertex, Vertex), Vec<Vec2>>,
    /// Each robot's start and goals.
    pub stops: Vec<Vec<Vertex>>,
    /// By robot and stop, for the goals that have no room for a vertex of their own.
    pub spurs: FxHashMap<(usize, usize), Spur>,
    /// Drives from true starts onto the roadmap, one after the other, and from it to true goals.
    pub entries: Vec<(usize, Vec<Vec2>)>,
    pub exits: Vec<(usize, Vec<Vec2>)>,
    /// On a grid, the length of the pieces by which a ring of robots can creep round.
    pub ring_step: f64,
    pub is_grid: bool,
}

/// A short way from a vertex to a goal, which is driven out and back.
pub struct Spur {
    pub way: Vec<Vec2>,
    /// The vertices that must be empty meanwhile.
    pub passes: Vec<Vertex>,
}

/// The distance that the centres of any two robots keep, and the one that they keep from walls.
pub fn room(problem: &Problem) -> (f64, f64) {
    let largest =
        |radius: &dyn Fn(usize) -> f64| (0..problem.trips.len()).map(radius).fold(0.0, f64::max);
    (
        2.0 * largest(&|trip| problem.body_radius(trip)),
        largest(&|trip| problem.wall_radius(trip)),
    )
}

impl Roadmap {
    /// The map's own cells, if the robots fit them and start and stop on their centres.
    pub fn on_cells(problem: &Problem) -> Option<Self> {
        let (apart, radius) = room(problem);
        let grid = problem
            .walls
            .grid
            .as_ref()
            .filter(|grid| grid.cell > apart.max(2.0 * radius))?;
        let is_plain = problem.walls.shapes.is_empty()
            && grid
                .corners()
                .iter()
                .all(|c| problem.walls.floor.contains(*c));
        let is_free = |cell: &usize| {
            !grid.blocked[*cell] && (is_plain || problem.walls.fits(grid.centre(*cell), radius))
        };
        let cells: Vec<_> = (0..grid.blocked.len()).filter(is_free).collect();
        let mut vertex_of = vec![NOBODY; grid.blocked.len()];

        for (cell, vertex) in cells.iter().zip(0..) {
            vertex_of[*cell] = vertex;
        }
        let vertex_at = |point: Vec2| {
            let cell = grid
                .cell_at(point)
                .filter(|cell| grid.centre(*cell).distance(point) < 1e-6)?;
            Some(vertex_of[cell]).filter(|vertex| *vertex != NOBODY)
        };
        let stops = |trip: &super::super::Trip| {
            [trip.start.at]
                .iter()
                .chain(&trip.goals)
                .map(|at| vertex_at(*at))
                .collect()
        };
        let stops = problem.trips.iter().map(stops).collect::<Option<_>>()?;
        let neighbours = |cell: &usize| {
            let is_open = |next: &usize| {
                let a = grid.centre(*cell.min(next));
                let b = grid.centre(*cell.max(next));
                vertex_of[*next] != NOBODY
                    && (is_plain || problem.walls.is_clear(&Capsule { a, b, radius }))
            };
            grid.neighbours(*cell)
                .filter(is_open)
                .map(|next| vertex_of[next])
                .collect()
        };

        // Round a corner, two robots that are a cell apart along their way are √2 times closer.
        let ring_step = (grid.cell - SQRT_2 * apart) * 0.7;
        Some(Self {
            graph: Graph::new(
                cells.iter().map(neighbours).collect(),
                ring_step > grid.cell / 64.0,
            ),
            places: cells.iter().map(|cell| grid.centre(*cell)).collect(),
            slack: vec![(grid.cell - apart) * ROUNDING; cells.len()],
            bends: FxHashMap::default(),
            stops,
            spurs: FxHashMap::default(),
            entries: Vec::new(),
            exits: Vec::new(),
            ring_step: ring_step.max(grid.cell / 64.0),
            is_grid: true,
        })
    }

    pub fn cells_of(&self, problem: &Problem, paths: &[Path]) -> Option<CellPlan> {
        let grid = problem.walls.grid.as_ref().filter(|_| self.is_grid)?;
        let cell = |vertex: &Vertex| {
            grid.cell_at(self.places[*vertex as usize])
                .map(|c| (c / grid.width, c % grid.width))
        };
        paths
            .iter()
            .map(|path| path.iter().map(cell).collect())
            .collect::<Option<_>>()
            .map(CellPlan)
    }

    /// The plan as vertices, unless it leaves the roadmap.
    pub fn paths_of(&self, problem: &Problem, plan: &CellPlan) -> Option<Vec<Path>> {
        let grid = problem.walls.grid.as_ref()?;
        let vertex_of: FxHashMap<_, _> = self
            .places
            .iter()
            .map(|place| grid.cell_at(*place))
            .zip(0..)
            .collect();
        let path = |cells: &Vec<(usize, usize)>| {
            let path: Path = cells
                .iter()
                .map(|(r, c)| vertex_of.get(&Some(r * grid.width + c)).copied())
                .collect::<Option<_>>()?;
            path.windows(2)
                .all(|step| step[0] == step[1] || self.graph.edge(step[0], step[1]).is_some())
                .then_some(path)
        };
        plan.0.iter().map(path).collect()
    }

    pub fn is_joined(&self, vertex: Vertex) -> bool {
        !self.graph.neighbours(vertex).is_empty()
    }

    /// The points after `from` on the edge to `to`.
    pub fn way(&self, from: Vertex, to: Vertex) -> impl Iterator<Item = Vec2> + '_ {
        self.bends
            .get(&(from, to))
            .into_iter()
            .flatten()
            .copied()
            .chain([self.places[to as usize]])
    }

    pub fn insight(&self) -> Insight {
        let mut lines = Vec::new();
        for from in 0..self.graph.len() as Vertex {
            for to in self.graph.neighbours(from).iter().filter(|to| **to > from) {
                let mut last = self.places[from as usize];
                lines.extend(
                    self.way(from, *to)
                        .map(|next| [std::mem::replace(&mut last, next), next]),
                );
            }
        }

        Insight {
            lines,
            ..Insight::default()
        }
    }
}
