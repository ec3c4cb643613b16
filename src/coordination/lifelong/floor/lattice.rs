//! A fine roadmap for the circle round the largest robot. Ways on it are only proposals: true bodies are timed later.

use crate::{
    coordination::lifelong::frontier::spread,
    geometry::{Capsule, PointIndex, Vec2, Walls, cells_between, least_by},
    ids::index_type,
};
use glam::IVec2;
use rayon::prelude::*;

index_type! {
    pub struct Vertex;
}

const MOST_VERTICES: f64 = 100_000.0;
/// The longest edge, in spacings: a little more than a knight's move.
const LONGEST_EDGE: f64 = 2.3;
/// Half of the sixteen directions.
const MOVES: [[i32; 2]; 8] = [
    [1, 0],
    [2, 1],
    [1, 1],
    [1, 2],
    [0, 1],
    [-1, 2],
    [-1, 1],
    [-2, 1],
];
/// A point of the lattice that is too near a wall is moved by up to this many spacings, so that doors get vertices.
const LARGEST_NUDGE: f64 = 0.6;
/// A metre within the clearance costs this many metres more.
const CROWDING_TOLL: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: Vertex,
    pub direction: glam::Vec2,
    pub length: f32,
    /// In metres, for passing a wall within the clearance.
    pub toll: f32,
}

pub struct Lattice {
    pub spacing: f64,
    /// What its edges keep from the walls.
    pub radius: f64,
    clearance: f64,
    pub places: Vec<Vec2>,
    pub edges: Vec<Vec<Edge>>,
    index: PointIndex,
}

impl Lattice {
    /// Each of the `stations` at which the circle fits gets a vertex.
    pub fn new(walls: &Walls, radius: f64, clearance: f64, stations: &[Vec2]) -> Self {
        let (origin, spacing) = layout(walls, radius);
        let last = ((walls.floor.max - origin) / spacing).as_ivec2();
        let mesh = walls.navmesh(radius);
        let points: Vec<_> = cells_between(IVec2::ZERO, last).collect();
        let placed = points.par_iter().filter_map(|point| {
            let at = origin + point.as_dvec2() * spacing;
            let nudged = || Some(mesh.locate(at, LARGEST_NUDGE * spacing, None)?.at);
            Some((
                *point,
                walls.fits(at, radius).then_some(at).or_else(nudged)?,
            ))
        });
        let (points, places): (Vec<_>, Vec<_>) = placed.unzip();
        let numbers: rustc_hash::FxHashMap<_, _> = Vertex::number(&points)
            .map(|(vertex, point)| (*point, vertex))
            .collect();

        let mut lattice = Self {
            spacing,
            radius,
            clearance,
            edges: vec![Vec::new(); places.len()],
            index: PointIndex::new(&places),
            places,
        };
        let edges_from = |(from, point): (usize, &IVec2)| {
            let ends = MOVES
                .iter()
                .filter_map(|by| numbers.get(&(*point + IVec2::from(*by))));
            let edges = ends.filter_map(|to| lattice.edge(walls, lattice.places[from], *to));
            edges.collect()
        };
        let edges: Vec<Vec<_>> = points.par_iter().enumerate().map(edges_from).collect();
        for (from, edges) in Vertex::number(edges) {
            lattice.join(from, edges);
        }

        for station in stations
            .iter()
            .filter(|station| walls.fits(**station, radius))
        {
            lattice.add(walls, *station);
        }
        lattice.index = PointIndex::new(&lattice.places);
        lattice
    }

    fn add(&mut self, walls: &Walls, place: Vec2) {
        let is_known = self.near(place, 1e-6).next().is_some();
        if !is_known {
            let edges = self.edges_from(walls, place);
            self.places.push(place);
            self.edges.push(Vec::new());
            self.join(Vertex::new(self.len() - 1), edges);
        }
    }

    fn join(&mut self, from: Vertex, edges: Vec<Edge>) {
        for edge in edges {
            self.edges[from].push(edge);
            self.edges[edge.to].push(Edge {
                to: from,
                direction: -edge.direction,
                ..edge
            });
        }
    }

    fn edge(&self, walls: &Walls, from: Vec2, to: Vertex) -> Option<Edge> {
        /// A shorter edge, in spacings, would only put a kink into a route.
        const SHORTEST: f64 = 0.2;

        let way = Capsule {
            a: from,
            b: self.places[to],
            radius: self.radius - 1e-9,
        };
        if way.length() < SHORTEST * self.spacing || !walls.is_clear(&way) {
            return None;
        }
        let crowding = match self.clearance {
            0.0 => 0.0,
            clearance => 1.0 - walls.gap(&way, clearance) / clearance,
        };
        Some(Edge {
            to,
            direction: ((way.b - way.a) / way.length()).as_vec2(),
            length: way.length() as f32,
            toll: (CROWDING_TOLL * crowding.sqrt() * way.length()) as f32,
        })
    }

    /// From any place at which the circle fits.
    pub fn edges_from(&self, walls: &Walls, place: Vec2) -> Vec<Edge> {
        let near = self.near(place, LONGEST_EDGE * self.spacing);
        near.filter_map(|to| self.edge(walls, place, to)).collect()
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn near(&self, point: Vec2, reach: f64) -> impl Iterator<Item = Vertex> + use<> {
        self.index
            .collect_within(point, reach)
            .into_iter()
            .map(Vertex::new)
    }

    pub fn each_near(&self, point: Vec2, reach: f64, mut visit: impl FnMut(Vertex)) {
        self.index
            .within(point, reach, |vertex| visit(Vertex::new(vertex)));
    }

    /// The nearest vertex that is in sight of a point and leads anywhere.
    pub fn gate(&self, walls: &Walls, point: Vec2) -> Option<Vertex> {
        /// In spacings.
        const REACHES: [f64; 3] = [1.0, 4.0, 16.0];

        REACHES.into_iter().find_map(|reach| {
            let in_sight = self.near(point, reach * self.spacing).filter(|vertex| {
                let sight = Capsule {
                    radius: 1e-3,
                    ..Capsule::edge(point, self.places[*vertex])
                };
                !self.edges[*vertex].is_empty() && walls.is_clear(&sight)
            });
            least_by(in_sight, |vertex| self.places[*vertex].distance(point))
        })
    }

    /// Takes what it costs to end on each vertex, and gives what it costs from there with the way included.
    pub fn spread(&self, mut costs: Vec<f32>) -> Vec<f32> {
        spread(&mut costs, |vertex| {
            let edges = self.edges[vertex].iter();
            edges.map(|edge| (edge.to.index(), edge.length + edge.toll))
        });
        costs
    }

    pub fn costs_to(&self, goal: Vertex) -> Vec<f32> {
        let mut costs = vec![f32::INFINITY; self.len()];
        costs[goal] = 0.0;
        self.spread(costs)
    }

    /// The way from a vertex down a field of costs, as far as that falls.
    pub fn descent<'a>(
        &'a self,
        from: Vertex,
        field: &'a [f32],
    ) -> impl Iterator<Item = Vertex> + 'a {
        std::iter::successors(Some(from), |vertex| {
            let via = |edge: &&Edge| f64::from(field[edge.to] + edge.length + edge.toll);
            let next = least_by(&self.edges[*vertex], via)?.to;
            (field[next] < field[*vertex]).then_some(next)
        })
    }
}

/// A point of the lattice near the floor's lower left, and the spacing. It runs through the centres of large cells.
fn layout(walls: &Walls, radius: f64) -> (Vec2, f64) {
    let floor = walls.floor;
    let spacing = radius.max((floor.size().element_product() / MOST_VERTICES).sqrt());
    match walls.grid.as_ref().filter(|grid| grid.cell > spacing) {
        Some(grid) => {
            let spacing = grid.cell / (grid.cell / spacing).floor();
            let offset = (grid.centre(0) - floor.min).rem_euclid(Vec2::splat(spacing));
            (floor.min + offset, spacing)
        }
        None => (floor.min + spacing / 2.0, spacing),
    }
}
