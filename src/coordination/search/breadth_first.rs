//! Distances in steps, for solvers in which every move takes one.

use crate::coordination::roadmap::{Roadmap, Vertex};
use std::collections::VecDeque;

/// The distance of a vertex from which there is no way.
pub const UNREACHABLE: u16 = u16::MAX;

impl Roadmap {
    /// Goes against the edges, up to the first vertex that `is_wanted`. Gives the distances so far, and that vertex.
    fn search(
        &self,
        from: Vertex,
        is_wanted: impl Fn(Vertex) -> bool,
    ) -> (Vec<u16>, Option<Vertex>) {
        let mut distances = vec![UNREACHABLE; self.len()];
        let mut open = VecDeque::from([from]);
        distances[from] = 0;

        while let Some(vertex) = open.pop_front() {
            if is_wanted(vertex) {
                return (distances, Some(vertex));
            }
            for (next, _) in self.arriving(vertex) {
                if distances[next] == UNREACHABLE {
                    distances[next] = (distances[vertex] + 1).min(UNREACHABLE - 1);
                    open.push_back(next);
                }
            }
        }
        (distances, None)
    }

    /// For each vertex, the steps from there to this one.
    pub fn distances(&self, from: Vertex) -> Vec<u16> {
        self.search(from, |_| false).0
    }

    /// For each vertex, a vertex that stands for all that it is connected to.
    pub fn islands(&self) -> Vec<Vertex> {
        let mut islands = vec![None; self.len()];
        for first in self.vertices() {
            let mut open = vec![first];
            while let Some(vertex) = open.pop() {
                if islands[vertex].is_none() {
                    islands[vertex] = Some(first);
                    open.extend(self.neighbours(vertex));
                }
            }
        }
        islands.into_iter().flatten().collect()
    }

    pub fn nearest(&self, from: Vertex, is_wanted: impl Fn(Vertex) -> bool) -> Option<Vertex> {
        // Nearly always it is `from` itself, which saves setting up a search.
        if is_wanted(from) {
            Some(from)
        } else {
            self.search(from, is_wanted).1
        }
    }

    /// The fewest steps that visit these vertices in order.
    pub fn steps_through(&self, stops: &[Vertex]) -> usize {
        stops
            .windows(2)
            .map(|leg| usize::from(self.distances(leg[1])[leg[0]]))
            .sum()
    }
}
