//! The cheapest path between two vertices.

use super::frontier::Frontier;
use crate::coordination::roadmap::{Roadmap, Vertex};

/// `cost` takes an edge's number, and `estimate` must not exceed what is left. The path is empty if there is none.
/// Adds its expansions to `work`.
pub fn a_star(
    roadmap: &Roadmap,
    [from, to]: [Vertex; 2],
    cost: impl Fn(usize) -> f32,
    estimate: impl Fn(Vertex) -> f32,
    work: &mut usize,
) -> Vec<Vertex> {
    let mut costs = vec![f32::INFINITY; roadmap.len()];
    let mut parents = vec![from; roadmap.len()];
    let mut open = Frontier::new();
    costs[from] = 0.0;
    open.push(estimate(from), from.index() as u32);
    while let Some((total, vertex)) = open.pop() {
        let vertex = Vertex::new(vertex as usize);
        if vertex == to {
            let back = std::iter::successors(Some(to), |vertex| {
                (*vertex != from).then(|| parents[*vertex])
            });
            let mut path: Vec<_> = back.collect();
            path.reverse();
            return path;
        }
        if total > costs[vertex] + estimate(vertex) {
            continue;
        }
        *work += 1;
        for (edge, &next) in roadmap.edges(vertex).zip(roadmap.neighbours(vertex)) {
            let via_edge = costs[vertex] + cost(edge);
            if via_edge < costs[next] {
                costs[next] = via_edge;
                parents[next] = vertex;
                open.push(via_edge + estimate(next), next.index() as u32);
            }
        }
    }
    Vec::new()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{coordination::search::cost_to_go::to_any_of, testing::seeded};
    use proptest::{collection::vec, prelude::*};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn it_agrees_with_dijkstra_on_any_directed_graph(edges in vec([0..8usize, 0..8usize], 0..24)) {
            let roadmap = Roadmap::in_a_row(8, &edges);
            let [from, to] = [0, 7].map(Vertex::new);
            let path = a_star(&roadmap, [from, to], |edge| roadmap.cost(edge), |vertex| 7.0 - vertex.index() as f32, &mut 0);
            let costs = path.windows(2).map(|ends| roadmap.cost(roadmap.edge(ends[0], ends[1]).unwrap()));
            let cost = if path.is_empty() { f32::INFINITY } else { costs.sum() };
            prop_assert_eq!(cost, to_any_of(&roadmap, [to])[from]);
        }
    }
}
