//! Short ways through a [`NavMesh`].

use super::{Capsule, NavMesh, Vec2, pull_tight};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};

struct Visit {
    cost: f64,
    at: Vec2,
    /// The cell that the link leads into.
    cell: usize,
    before: Option<usize>,
    closed: bool,
}

impl NavMesh {
    /// The links to cross between two points, each given with its cell, by A* on costs up to `limit`.
    /// `weight`, at least 1, scales the cost of the way to each link.
    pub fn corridor(
        &self,
        (first, from): (usize, Vec2),
        (last, to): (usize, Vec2),
        limit: f64,
        weight: impl Fn(usize) -> f64,
    ) -> Option<Vec<usize>> {
        if self.cells[first].island != self.cells[last].island {
            return None;
        }
        let mut visits = FxHashMap::<usize, Visit>::default();
        let mut open = BinaryHeap::new();
        let mut cell = first;
        let mut at = from;
        let mut cost = 0.0;
        let mut here = None;

        while cell != last {
            for &link in &self.cells[cell].links {
                let next = crossing(&self.links[link].line, at, to);
                let cost = cost + at.distance(next) * weight(link);
                let estimate = cost + next.distance(to);
                let better =
                    |known: &Visit| !known.closed && estimate < known.cost + known.at.distance(to);
                if estimate <= limit && visits.get(&link).is_none_or(better) {
                    let cell = self.links[link].beyond(cell);
                    visits.insert(
                        link,
                        Visit {
                            cost,
                            at: next,
                            cell,
                            before: here,
                            closed: false,
                        },
                    );
                    // The bits of positive floats sort as the floats do.
                    open.push(Reverse((estimate.to_bits(), link)));
                }
            }

            loop {
                let Reverse((_, link)) = open.pop()?;
                let visit = visits.get_mut(&link)?;
                if !std::mem::replace(&mut visit.closed, true) {
                    cell = visit.cell;
                    at = visit.at;
                    cost = visit.cost;
                    here = Some(link);
                    break;
                }
            }
        }

        let mut links: Vec<_> = std::iter::successors(here, |link| visits[link].before).collect();
        links.reverse();
        Some(links)
    }

    /// The left and right ends of `link` for one who leaves `cell` by it, each drawn in by up to `inset`.
    pub fn gate(&self, link: usize, cell: usize, inset: f64) -> [Vec2; 2] {
        let Capsule { a, b, .. } = self.links[link].line;
        let step = (b - a).clamp_length_max(inset.min(a.distance(b) * 0.45));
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
        let mut cell = start.0;
        let pass = |link: usize| {
            let gate = self.gate(link, cell, comfort);
            cell = self.links[link].beyond(cell);
            gate
        };
        let gates: Vec<_> = self
            .corridor(start, end, limit, |_| 1.0)?
            .into_iter()
            .map(pass)
            .collect();
        let mut path = [vec![from], pull_tight(start.1, &gates, end.1), vec![to]].concat();
        path.dedup();
        Some(path)
    }
}

/// The point of `line` that makes the way from `from` to `to` through it shortest.
fn crossing(line: &Capsule, from: Vec2, to: Vec2) -> Vec2 {
    let along = line.b - line.a;
    let near = along.perp_dot(from - line.a).abs();
    let far = along.perp_dot(to - line.a).abs();
    line.project(from.lerp(to, near / (near + far).max(1e-18)))
}
