//! Short ways through a [`NavMesh`].

use super::{Capsule, MeshPoint, NavMesh, Vec2, pull_tight};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};

/// The ends of a gate are drawn in by at most this share of its length, so that it stays open.
const MOST_INSET: f64 = 0.45;

/// The best known way across a link.
#[derive(Clone, Copy)]
struct Crossing {
    cost: f64,
    /// Where it crosses, and the cell that it leads into.
    point: MeshPoint,
    link: Option<usize>,
    link_before: Option<usize>,
    is_closed: bool,
}

/// A* over the links.
struct Search {
    goal: Vec2,
    crossings: FxHashMap<usize, Crossing>,
    /// Estimates and links. The bits of positive floats sort as the floats do.
    open: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Search {
    fn estimate(&self, crossing: &Crossing) -> f64 {
        crossing.cost + crossing.point.at.distance(self.goal)
    }

    fn offer(&mut self, link: usize, crossing: Crossing, limit: f64) {
        let estimate = self.estimate(&crossing);
        let is_better = self
            .crossings
            .get(&link)
            .is_none_or(|known| !known.is_closed && estimate < self.estimate(known));
        if is_better && estimate <= limit {
            self.crossings.insert(link, crossing);
            self.open.push(Reverse((estimate.to_bits(), link)));
        }
    }

    fn close_next(&mut self) -> Option<Crossing> {
        loop {
            let Reverse((_, link)) = self.open.pop()?;
            let crossing = self.crossings.get_mut(&link)?;
            if !crossing.is_closed {
                crossing.is_closed = true;
                return Some(*crossing);
            }
        }
    }
}

impl NavMesh {
    /// The links to cross between two points, at a cost up to `limit`.
    /// `weight`, at least 1, scales the cost of the way to each link.
    pub fn corridor(
        &self,
        from: MeshPoint,
        to: MeshPoint,
        limit: f64,
        weight: impl Fn(usize) -> f64,
    ) -> Option<Vec<usize>> {
        if self.cells[from.cell].island != self.cells[to.cell].island {
            return None;
        }

        let mut search = Search {
            goal: to.at,
            crossings: FxHashMap::default(),
            open: BinaryHeap::new(),
        };
        let mut here = Crossing {
            cost: 0.0,
            point: from,
            link: None,
            link_before: None,
            is_closed: true,
        };
        while here.point.cell != to.cell {
            for &link in &self.cells[here.point.cell].links {
                let at = best_crossing(&self.links[link].line, here.point.at, to.at);
                let crossing = Crossing {
                    cost: here.cost + here.point.at.distance(at) * weight(link),
                    point: MeshPoint {
                        cell: self.links[link].beyond(here.point.cell),
                        at,
                    },
                    link: Some(link),
                    link_before: here.link,
                    is_closed: false,
                };
                search.offer(link, crossing, limit);
            }
            here = search.close_next()?;
        }

        let mut links: Vec<_> =
            std::iter::successors(here.link, |link| search.crossings[link].link_before).collect();
        links.reverse();
        Some(links)
    }

    /// The left and right ends of `link` for one who leaves `cell` by it, each drawn in by up to `inset`.
    pub fn gate(&self, link: usize, cell: usize, inset: f64) -> [Vec2; 2] {
        let Capsule { a, b, .. } = self.links[link].line;
        let step = (b - a).clamp_length_max(inset.min(a.distance(b) * MOST_INSET));
        if self.links[link].cells[0] == cell {
            [b - step, a + step]
        } else {
            [a + step, b - step]
        }
    }

    /// A taut path of at most about `limit` metres, which keeps `comfort` from corners where there is room.
    /// Its ends may lie off the mesh by up to the mesh's radius.
    pub fn path(&self, from: Vec2, to: Vec2, limit: f64, comfort: f64) -> Option<Vec<Vec2>> {
        let start = self.locate(from, self.radius, None)?;
        let end = self.locate(to, self.radius, None)?;

        let mut gates = Vec::new();
        let mut cell = start.cell;
        for link in self.corridor(start, end, limit, |_| 1.0)? {
            gates.push(self.gate(link, cell, comfort));
            cell = self.links[link].beyond(cell);
        }

        let mut path = [vec![from], pull_tight(start.at, &gates, end.at), vec![to]].concat();
        path.dedup();
        Some(path)
    }
}

/// The point of `line` that makes the way from `from` to `to` through it shortest.
fn best_crossing(line: &Capsule, from: Vec2, to: Vec2) -> Vec2 {
    let along = line.b - line.a;
    let from_side = along.perp_dot(from - line.a).abs();
    let to_side = along.perp_dot(to - line.a).abs();
    line.project(from.lerp(to, from_side / (from_side + to_side).max(1e-18)))
}
