//! A bounding-volume hierarchy over things that do not move.

use super::{Aabb, Vec2};

const MOST_IN_A_LEAF: usize = 4;
/// Halving keeps the depth below 32, and a walk holds one more node than its depth.
const STACK_SIZE: usize = 34;

#[derive(Debug, Clone, Default)]
pub struct Bvh {
    nodes: Vec<Node>,
    items: Vec<Item>,
}

#[derive(Debug, Clone)]
struct Item {
    bounds: Aabb,
    number: u32,
}

#[derive(Debug, Clone)]
struct Node {
    bounds: Aabb,
    first: u32,
    count: u32,
    /// 0 for a leaf. The left child is always the next node.
    right: u32,
}

/// Without an item, the distance is the search's limit.
pub struct Nearest {
    pub item: Option<usize>,
    pub distance: f64,
}

impl Bvh {
    pub fn new(bounds: impl IntoIterator<Item = Aabb>) -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            items: (0..)
                .zip(bounds)
                .map(|(number, bounds)| Item { bounds, number })
                .collect(),
        };
        tree.split(0, tree.items.len());
        tree
    }

    fn split(&mut self, first: usize, count: usize) {
        let items = &mut self.items[first..first + count];
        let bounds = items
            .iter()
            .fold(Aabb::EMPTY, |all, item| all.union(item.bounds));
        let node = self.nodes.len();
        self.nodes.push(Node {
            bounds,
            first: first as u32,
            count: count as u32,
            right: 0,
        });
        if count > MOST_IN_A_LEAF {
            let axis = Aabb::of(items.iter().map(|item| item.bounds.centre()))
                .size()
                .max_position();
            items.select_nth_unstable_by(count / 2, |a, b| {
                a.bounds.centre()[axis].total_cmp(&b.bounds.centre()[axis])
            });
            self.split(first, count / 2);
            self.nodes[node].right = self.nodes.len() as u32;
            self.split(first + count / 2, count - count / 2);
        }
    }

    /// All items, in an order in which neighbours mostly lie near each other.
    pub fn items(&self) -> impl Iterator<Item = usize> {
        self.items.iter().map(|item| item.number as usize)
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
        if self.items.is_empty() {
            return;
        }
        let mut stack = [0u32; STACK_SIZE];
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let index = stack[depth];
            let node = &self.nodes[index as usize];
            if !enter(state, &node.bounds, node.count as usize) {
                continue;
            }

            if node.right == 0 {
                for item in &self.items[node.first as usize..][..node.count as usize] {
                    visit(state, &item.bounds, item.number as usize);
                }
                continue;
            }

            let mut children = [index + 1, node.right];
            let left = self.nodes[index as usize + 1].bounds.distance_squared(from);
            let right = self.nodes[node.right as usize]
                .bounds
                .distance_squared(from);
            // The one on top of the stack is walked first.
            if left < right {
                children.reverse();
            }
            stack[depth..depth + 2].copy_from_slice(&children);
            depth += 2;
        }
    }

    pub fn overlapping(&self, area: Aabb, mut visit: impl FnMut(usize)) {
        self.walk(
            area.centre(),
            &mut (),
            |_, bounds, _| bounds.overlaps(&area),
            |_, bounds, item| {
                if bounds.overlaps(&area) {
                    visit(item);
                }
            },
        );
    }

    /// The first item found that overlaps `area` and `is_wanted`.
    #[inline]
    pub fn find(&self, area: Aabb, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let mut found = None;
        self.walk(
            area.centre(),
            &mut found,
            |found, bounds, _| found.is_none() && bounds.overlaps(&area),
            |found, bounds, item| {
                if found.is_none() && bounds.overlaps(&area) && is_wanted(item) {
                    *found = Some(item);
                }
            },
        );
        found
    }

    /// The item of least `distance` below `limit`, where `distance` is to something within `reach` of `point`.
    #[inline]
    pub fn nearest(
        &self,
        point: Vec2,
        reach: f64,
        limit: f64,
        distance: impl Fn(usize) -> f64,
    ) -> Nearest {
        let may_beat = |best: &Nearest, bounds: &Aabb| {
            bounds.distance_squared(point) <= (best.distance + reach).max(0.0).powi(2)
        };
        let mut best = Nearest {
            item: None,
            distance: limit,
        };
        self.walk(
            point,
            &mut best,
            |best, bounds, _| may_beat(best, bounds),
            |best, bounds, item| {
                if may_beat(best, bounds) {
                    let distance = distance(item);
                    if distance < best.distance {
                        *best = Nearest {
                            item: Some(item),
                            distance,
                        };
                    }
                }
            },
        );
        best
    }
}
