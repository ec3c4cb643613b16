//! Places, and the edges that lead from one to another. An edge need not have an opposite.

use crate::{
    geometry::{PointIndex, Vec2, least_by},
    ids::index_type,
};
use std::ops::Range;

/// A point is on a vertex within this many metres.
const SAME_PLACE: f64 = 1e-6;

index_type! {
    pub struct Vertex;
}

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub to: Vertex,
    pub direction: glam::Vec2,
    /// Under a speed limit, the way that would take as long at full speed.
    pub length: f32,
    /// What searches minimise. It begins as the length.
    pub cost: f32,
}

impl Edge {
    pub fn between(from: Vec2, to: Vertex, at: Vec2) -> Self {
        let length = from.distance(at) as f32;
        Self {
            to,
            direction: (at - from).normalize_or_zero().as_vec2(),
            length,
            cost: length,
        }
    }
}

/// Edges are numbered vertex by vertex.
pub struct Roadmap {
    pub places: Vec<Vec2>,
    /// Whether the bodies leave room for a closed ring of robots to rotate.
    pub allows_rings: bool,
    edges: Lists<Edge>,
    /// The edges' ends once more, packed for the solvers that look at nothing else.
    targets: Vec<Vertex>,
    /// For each vertex, the edges that end there: where each begins, and its number.
    arrivals: Lists<(Vertex, u32)>,
    index: PointIndex,
}

/// A list for each vertex, laid end to end.
struct Lists<T> {
    begins: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    fn of(lists: impl Iterator<Item = impl IntoIterator<Item = T>>) -> Self {
        let mut begins = vec![0];
        let mut items = Vec::new();
        for list in lists {
            items.extend(list);
            begins.push(items.len() as u32);
        }
        Self { begins, items }
    }

    #[inline]
    fn range(&self, vertex: Vertex) -> Range<usize> {
        self.begins[vertex] as usize..self.begins[vertex.index() + 1] as usize
    }
}

impl Roadmap {
    /// `successors` are for each place.
    pub fn new(places: Vec<Vec2>, successors: &[Vec<Vertex>]) -> Self {
        let places_ref = &places;
        let edges = Lists::of(places.iter().zip(successors).map(|(from, list)| {
            list.iter()
                .map(move |to| Edge::between(*from, *to, places_ref[*to]))
        }));
        let mut arrivals = vec![Vec::new(); places.len()];
        for from in Vertex::first(places.len()) {
            for edge in edges.range(from) {
                arrivals[edges.items[edge].to].push((from, edge as u32));
            }
        }
        Self {
            targets: successors.concat(),
            arrivals: Lists::of(arrivals.into_iter()),
            index: PointIndex::new(&places),
            allows_rings: false,
            edges,
            places,
        }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        Vertex::first(self.len())
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    /// The numbers of the edges that leave a vertex.
    #[inline]
    pub fn edges(&self, vertex: Vertex) -> Range<usize> {
        self.edges.range(vertex)
    }

    #[inline]
    pub fn leaving(&self, vertex: Vertex) -> &[Edge] {
        &self.edges.items[self.edges(vertex)]
    }

    #[inline]
    pub fn neighbours(&self, vertex: Vertex) -> &[Vertex] {
        &self.targets[self.edges(vertex)]
    }

    /// The edges that end at a vertex: where each begins, and its number.
    #[inline]
    pub fn arriving(&self, vertex: Vertex) -> impl Iterator<Item = (Vertex, usize)> {
        let arrivals = self.arrivals.items[self.arrivals.range(vertex)].iter();
        arrivals.map(|(from, edge)| (*from, *edge as usize))
    }

    /// Where an agent can be a step later: on a neighbour, or where it is.
    #[inline]
    pub fn moves(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.neighbours(vertex).iter().copied().chain([vertex])
    }

    #[inline]
    pub fn edge(&self, from: Vertex, to: Vertex) -> Option<usize> {
        let position = self
            .neighbours(from)
            .iter()
            .position(|vertex| *vertex == to)?;
        Some(self.edges(from).start + position)
    }

    #[inline]
    pub fn cost(&self, edge: usize) -> f32 {
        self.edges.items[edge].cost
    }

    /// Takes one for each edge.
    pub fn set_costs(&mut self, costs: impl IntoIterator<Item = f32>) {
        for (edge, cost) in self.edges.items.iter_mut().zip(costs) {
            edge.cost = cost;
        }
    }

    /// Takes one for each edge, in place of those that lead to the same vertices.
    pub fn set_edges(&mut self, edges: Vec<Edge>) {
        self.edges.items = edges;
    }

    #[inline]
    pub fn each_near(&self, point: Vec2, reach: f64, mut visit: impl FnMut(Vertex)) {
        self.index
            .within(point, reach, |vertex| visit(Vertex::new(vertex)));
    }

    pub fn near(&self, point: Vec2, reach: f64) -> impl Iterator<Item = Vertex> + use<> {
        self.index
            .collect_within(point, reach)
            .into_iter()
            .map(Vertex::new)
    }

    pub fn nearest_within(&self, point: Vec2, reach: f64) -> Option<Vertex> {
        least_by(self.near(point, reach), |vertex| {
            self.places[*vertex].distance_squared(point)
        })
    }

    pub fn vertex_on(&self, point: Vec2) -> Option<Vertex> {
        self.nearest_within(point, SAME_PLACE)
    }
}

#[cfg(test)]
impl Roadmap {
    /// Vertices a metre apart in a row, with these one-way edges.
    pub fn in_a_row(count: usize, edges: &[[usize; 2]]) -> Self {
        let mut successors = vec![Vec::new(); count];
        for &[from, to] in edges {
            successors[from].push(Vertex::new(to));
        }
        let places = (0..count).map(|x| Vec2::X * x as f64);
        Self::new(places.collect(), &successors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_way_edge_arrives_at_its_end_and_has_no_opposite() {
        let roadmap = Roadmap::in_a_row(3, &[[0, 2], [1, 2]]);
        let [a, b, c] = [0, 1, 2].map(Vertex::new);
        assert_eq!(roadmap.arriving(c).collect::<Vec<_>>(), [(a, 0), (b, 1)]);
        assert_eq!((roadmap.edge(b, c), roadmap.edge(c, b)), (Some(1), None));
        assert_eq!(
            (roadmap.cost(0), roadmap.vertex_on(Vec2::X)),
            (2.0, Some(b))
        );
    }
}
