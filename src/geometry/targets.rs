//! The walls, laid out for range scans.

use super::{Aabb, Bvh, Capsule, Vec2};

pub const EDGES_IN_A_PACK: usize = 32;

/// One number for each edge of a pack.
pub type PerEdge<T> = [T; EDGES_IN_A_PACK];

/// Edges that lie near each other, so that vector instructions can treat them at once. Spare ones have no length.
#[derive(Debug, Default)]
pub struct EdgePack {
    pub count: usize,
    pub a_x: PerEdge<f64>,
    pub a_y: PerEdge<f64>,
    pub b_x: PerEdge<f64>,
    pub b_y: PerEdge<f64>,
}

impl EdgePack {
    fn of(edges: &[&Capsule]) -> Self {
        let mut pack = Self {
            count: edges.len(),
            ..Self::default()
        };
        for (lane, edge) in edges.iter().enumerate() {
            [pack.a_x[lane], pack.a_y[lane]] = edge.a.to_array();
            [pack.b_x[lane], pack.b_y[lane]] = edge.b.to_array();
        }
        pack
    }

    #[inline(always)]
    pub fn ends(&self, lane: usize) -> [Vec2; 2] {
        [
            Vec2::new(self.a_x[lane], self.a_y[lane]),
            Vec2::new(self.b_x[lane], self.b_y[lane]),
        ]
    }
}

#[derive(Debug)]
pub struct Targets {
    pub packs: Vec<EdgePack>,
    pub pack_index: Bvh,
    /// Discs and thick lines.
    pub round_parts: Vec<Capsule>,
    pub round_index: Bvh,
}

impl Targets {
    /// `index` is that of `parts`.
    pub fn new(parts: &[Capsule], index: &Bvh) -> Self {
        let by_place = index.items().map(|part| &parts[part]);
        let (edges, round_parts): (Vec<_>, Vec<_>) = by_place.partition(|part| part.radius == 0.0);
        let groups = edges.chunks(EDGES_IN_A_PACK);
        let bounds = |group: &[&Capsule]| Aabb::of(group.iter().flat_map(|edge| [edge.a, edge.b]));
        Self {
            pack_index: Bvh::new(groups.clone().map(bounds)),
            packs: groups.map(EdgePack::of).collect(),
            round_index: Bvh::new(round_parts.iter().map(|part| part.bounds())),
            round_parts: round_parts.into_iter().copied().collect(),
        }
    }
}
