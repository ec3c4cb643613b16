//! A bounding-volume hierarchy over things that do not move.

use super::{Aabb, Vec2};

const LEAF: usize = 4;

#[derive(Debug, Clone, Default)]
pub struct Bvh {
    nodes: Vec<Node>,
    items: Vec<(Aabb, u32)>,
}

#[derive(Debug, Clone)]
struct Node {
    bounds: Aabb,
    first: u32,
    count: u32,
    /// The left child is always the next node.
    right: u32,
}

impl Bvh {
    pub fn new(bounds: impl IntoIterator<Item = Aabb>) -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            items: bounds.into_iter().zip(0..).collect(),
        };
        tree.split(0, tree.items.len());
        tree
    }

    fn split(&mut self, first: usize, count: usize) {
        let items = &mut self.items[first..first + count];
        let bounds = items
            .iter()
            .fold(Aabb::EMPTY, |all, item| all.union(item.0));
        let node = self.nodes.len();
        self.nodes.push(Node {
            bounds,
            first: first as u32,
            count: count as u32,
            right: 0,
        });
        if count > LEAF {
            let axis = Aabb::of(items.iter().map(|item| item.0.centre()))
                .size()
                .max_position();
            items.select_nth_unstable_by(count / 2, |a, b| {
                a.0.centre()[axis].total_cmp(&b.0.centre()[axis])
            });
            self.split(first, count / 2);
            self.nodes[node].right = self.nodes.len() as u32;
            self.split(first + count / 2, count - count / 2);
        }
    }

    /// Walks the tree, nearer branches to `from` first. `enter` is given a branch's bounds and its number of
    /// items and may prune it; `visit` gets each item of the leaves that remain.
    #[inline(always)]
    pub fn walk<S>(
        &self,
        from: Vec2,
        state: &mut S,
        mut enter: impl FnMut(&mut S, &Aabb, usize) -> bool,
        mut visit: impl FnMut(&mut S, &Aabb, usize),
    ) {
        // Halving keeps the depth below 32.
        let mut stack = [0u32; 34];
        let mut depth = usize::from(!self.items.is_empty());
        while depth > 0 {
            depth -= 1;
            let index = stack[depth];
            let node = &self.nodes[index as usize];
            if !enter(state, &node.bounds, node.count as usize) {
                continue;
            }

            if node.right == 0 {
                for (bounds, item) in &self.items[node.first as usize..][..node.count as usize] {
                    visit(state, bounds, *item as usize);
                }
            } else {
                let away = |child: u32| self.nodes[child as usize].bounds.distance_squared(from);
                let left = index + 1;
                let right = node.right;
                (stack[depth], stack[depth + 1]) = if away(left) < away(right) {
                    (right, left)
                } else {
                    (left, right)
                };
                depth += 2;
            }
        }
    }

    pub fn overlapping(&self, area: Aabb, mut visit: impl FnMut(usize)) {
        let leaf = |_: &mut (), bounds: &Aabb, item| {
            if bounds.overlaps(&area) {
                visit(item);
            }
        };
        self.walk(
            area.centre(),
            &mut (),
            |_, bounds, _| bounds.overlaps(&area),
            leaf,
        );
    }

    /// The item of least `distance` below `limit`, where `distance` is to something within `reach` of `point`.
    #[inline]
    pub fn nearest(
        &self,
        point: Vec2,
        reach: f64,
        limit: f64,
        distance: impl Fn(usize) -> f64,
    ) -> Option<(usize, f64)> {
        let may_beat = |best: f64, bounds: &Aabb| {
            bounds.distance_squared(point) <= (best + reach).max(0.0).powi(2)
        };
        let mut best = (usize::MAX, limit);
        let leaf = |best: &mut (usize, f64), bounds: &Aabb, item| {
            if may_beat(best.1, bounds) {
                let distance = distance(item);
                if distance < best.1 {
                    *best = (item, distance);
                }
            }
        };
        self.walk(
            point,
            &mut best,
            |best, bounds, _| may_beat(best.1, bounds),
            leaf,
        );
        (best.0 != usize::MAX).then_some(best)
    }
}
