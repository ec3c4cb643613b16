//! A roadmap for any floor: a coarse lattice in the open, drawn in along the walls, with more vertices in doors.
//!
//! Paths on it are only proposals. The true bodies are laid along them and timed later.

use super::graph::{Edge, Roadmap, Vertex};
use crate::geometry::{Capsule, NavMesh, PointIndex, Vec2, Walls, cells_between, least_by};
use glam::IVec2;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The spacing in radii. A floor that would get more than this many vertices has a wider one, up to that many radii,
/// at which an aisle still has a track for each robot that it has room for.
const SPACING: f64 = 1.4;
const AMPLE_VERTICES: f64 = 8_000.0;
const WIDEST_SPACING: f64 = 1.6;
const MOST_VERTICES: f64 = 100_000.0;
/// A shorter edge, in spacings, would only put a kink into a route.
const SHORTEST_EDGE: f64 = 0.2;
/// A route may pass this many spacings beside its edges.
const ROOM_TO_ROUND: f64 = 0.16;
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
/// A point of the lattice that is too near a wall is moved by up to this many spacings.
const LARGEST_NUDGE: f64 = 0.6;
/// A line of the mesh crosses a passage if its middle is further from the walls than its ends, by this share of its length.
const ACROSS_A_PASSAGE: f64 = 0.35;
/// A metre within the clearance costs this many metres more.
const CROWDING_COST: f64 = 2.0;

#[derive(Clone, Copy)]
pub enum Directions {
    Eight,
    /// With knight's moves.
    Sixteen,
}

pub struct Lattice {
    pub roadmap: Roadmap,
    pub spacing: f64,
    /// What its edges keep from the walls.
    pub radius: f64,
    clearance: f64,
    top_speed: f64,
    directions: Directions,
}

impl Lattice {
    /// Each of the `stations` at which the circle fits gets a vertex.
    pub fn new(
        walls: &Walls,
        radius: f64,
        clearance: f64,
        top_speed: f64,
        stations: &[Vec2],
        directions: Directions,
    ) -> Self {
        let (origin, spacing) = layout(walls, radius);
        let mesh = walls.navmesh(radius);
        let last = ((walls.floor.max - origin) / spacing).as_ivec2();
        let points: Vec<_> = cells_between(IVec2::ZERO, last).collect();
        let placed = points.par_iter().filter_map(|point| {
            let at = origin + point.as_dvec2() * spacing;
            let nudged = || Some(mesh.locate(at, LARGEST_NUDGE * spacing, None)?.at);
            Some((
                *point,
                walls.fits(at, radius).then_some(at).or_else(nudged)?,
            ))
        });
        let (points, mut places): (Vec<_>, Vec<_>) = placed.unzip();

        let regular = PointIndex::new(&places);
        let extras = stations
            .iter()
            .copied()
            .chain(in_doors(walls, &mesh, radius, spacing));
        let is_new = |at: &Vec2| regular.collect_within(*at, 1e-6).is_empty();
        places.extend(extras.filter(|at| walls.fits(*at, radius) && is_new(at)));

        let mut lattice = Self {
            roadmap: Roadmap::new(Vec::new(), &[]),
            spacing,
            radius,
            clearance,
            top_speed,
            directions,
        };
        lattice.connect(walls, &points, places);
        lattice
    }

    /// The first places are those of the lattice's `points`.
    fn connect(&mut self, walls: &Walls, points: &[IVec2], places: Vec<Vec2>) {
        let numbers: FxHashMap<_, _> = points.iter().copied().zip(0..).collect();
        let index = PointIndex::new(&places);
        let partners = |from: usize| -> Vec<usize> {
            let mut near: Vec<_> = match points.get(from) {
                Some(point) => MOVES
                    .iter()
                    .filter(|by| {
                        IVec2::from(**by).as_dvec2().length() * self.spacing < self.longest_edge()
                    })
                    .filter_map(|by| numbers.get(&(*point + IVec2::from(*by))).copied())
                    .collect(),
                None => index.collect_within(places[from], self.longest_edge()),
            };
            near.retain(|to| {
                (from < points.len() || *to < from)
                    && self.is_clear(walls, places[from], places[*to])
            });
            near
        };
        let partners: Vec<_> = (0..places.len()).into_par_iter().map(partners).collect();

        let mut successors = vec![Vec::new(); places.len()];
        for (from, partners) in partners.into_iter().enumerate() {
            for to in partners {
                for [from, to] in [[from, to], [to, from]] {
                    if self.is_allowed(walls, places[from], places[to]) {
                        successors[from].push(Vertex::new(to));
                    }
                }
            }
        }
        self.roadmap = Roadmap::new(places, &successors);
        let edges = self.roadmap.vertices().flat_map(|from| {
            let (lattice, at) = (&*self, self.roadmap.places[from]);
            self.roadmap
                .neighbours(from)
                .iter()
                .map(move |to| lattice.edge(walls, at, *to))
        });
        let edges = edges.collect();
        self.roadmap.set_edges(edges);
    }

    /// A little more than the longest move.
    pub fn longest_edge(&self) -> f64 {
        let spacings = match self.directions {
            Directions::Eight => 1.5,
            Directions::Sixteen => 2.3,
        };
        spacings * self.spacing
    }

    fn swept(&self, a: Vec2, b: Vec2) -> Capsule {
        Capsule {
            a,
            b,
            radius: self.radius - 1e-9,
        }
    }

    fn is_clear(&self, walls: &Walls, from: Vec2, to: Vec2) -> bool {
        from.distance(to) >= SHORTEST_EDGE * self.spacing && walls.is_clear(&self.swept(from, to))
    }

    /// By one-way zones, also where its corners are rounded.
    pub fn is_allowed(&self, walls: &Walls, a: Vec2, b: Vec2) -> bool {
        walls.zones.allow(&Capsule {
            a,
            b,
            radius: ROOM_TO_ROUND * self.spacing,
        })
    }

    fn edge(&self, walls: &Walls, from: Vec2, to: Vertex) -> Edge {
        let at = self.roadmap.places[to];
        let mut edge = Edge::between(from, to, at);
        let slowdown = self.top_speed
            / walls
                .zones
                .speed_limit(&Capsule::edge(from, at), self.top_speed);
        edge.length *= slowdown as f32;
        edge.cost = edge.length;
        if self.clearance > 0.0 {
            let crowding = 1.0 - walls.gap(&self.swept(from, at), self.clearance) / self.clearance;
            edge.cost *= (1.0 + CROWDING_COST * crowding.sqrt()) as f32;
        }
        edge
    }

    /// From any place at which the circle fits.
    pub fn edges_from(&self, walls: &Walls, place: Vec2) -> Vec<Edge> {
        let near = self.roadmap.near(place, self.longest_edge());
        let clear = near.filter(|to| {
            let to = self.roadmap.places[*to];
            self.is_clear(walls, place, to) && self.is_allowed(walls, place, to)
        });
        clear.map(|to| self.edge(walls, place, to)).collect()
    }

    /// For each vertex, whether a way leads there from `start`, and whether one leads back.
    pub fn reach(&self, start: Vertex) -> Vec<[bool; 2]> {
        let mut reach = vec![[false; 2]; self.roadmap.len()];
        for side in [0, 1] {
            let mut open = vec![start];
            while let Some(vertex) = open.pop() {
                if std::mem::replace(&mut reach[vertex][side], true) {
                    continue;
                }
                match side {
                    0 => open.extend(self.roadmap.neighbours(vertex)),
                    _ => open.extend(self.roadmap.arriving(vertex).map(|(from, _)| from)),
                }
            }
        }
        reach
    }

    /// The nearest vertex that is in sight of a point and leads anywhere.
    pub fn gate(&self, walls: &Walls, point: Vec2) -> Option<Vertex> {
        /// In spacings.
        const REACHES: [f64; 3] = [0.75, 4.0, 16.0];

        let places = &self.roadmap.places;
        REACHES.into_iter().find_map(|reach| {
            let in_sight = self
                .roadmap
                .near(point, reach * self.spacing)
                .filter(|vertex| {
                    let sight = Capsule {
                        radius: 1e-3,
                        ..Capsule::edge(point, places[*vertex])
                    };
                    !self.roadmap.neighbours(*vertex).is_empty() && walls.is_clear(&sight)
                });
            least_by(in_sight, |vertex| places[*vertex].distance(point))
        })
    }
}

/// The middle of each passage that is narrower than the lattice, and a place before and behind it.
fn in_doors(walls: &Walls, mesh: &NavMesh, radius: f64, spacing: f64) -> Vec<Vec2> {
    let is_narrow = |line: &Capsule| {
        let across = radius + line.length() * ACROSS_A_PASSAGE;
        line.length() < spacing && walls.fits(line.middle(), across)
    };
    let mut narrows: Vec<_> = mesh
        .links
        .iter()
        .map(|link| link.line)
        .filter(is_narrow)
        .collect();
    narrows.sort_by(|a, b| a.length().total_cmp(&b.length()));

    let mut taken = FxHashSet::default();
    narrows.retain(|line| taken.insert((line.middle() / spacing).floor().as_i64vec2()));
    let through = |line: &Capsule| {
        let along = (line.b - line.a).perp().normalize_or_zero() * spacing;
        [line.middle(), line.middle() + along, line.middle() - along]
    };
    narrows.iter().flat_map(through).collect()
}

/// A point of the lattice near the floor's lower left, and the spacing. It runs through the centres of large cells.
fn layout(walls: &Walls, radius: f64) -> (Vec2, f64) {
    let floor = walls.floor;
    let for_count = |vertices: f64| (floor.size().element_product() / vertices).sqrt();
    let spacing = for_count(AMPLE_VERTICES).clamp(SPACING * radius, WIDEST_SPACING * radius);
    let spacing = spacing.max(for_count(MOST_VERTICES));
    match walls.grid.as_ref().filter(|grid| grid.cell > spacing) {
        Some(grid) => {
            let spacing = grid.cell / (grid.cell / spacing).round();
            let offset = (grid.centre(0) - floor.min).rem_euclid(Vec2::splat(spacing));
            (floor.min + offset, spacing)
        }
        None => (floor.min + spacing / 2.0, spacing),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        geometry::Shape,
        testing::{room, seeded},
    };
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn a_door_that_the_circle_just_fits_joins_both_sides_at_any_angle(angle in 0.0..3.0, shift in 0.0..0.5) {
            let along = Vec2::from_angle(angle);
            let leaf = |side: f64| Shape::Wall {
                points: [0.38, 30.0].map(|out| along * (shift + side * out)).into(),
                radius: 0.05,
            };
            let walls = room(vec![leaf(1.0), leaf(-1.0)]);
            let lattice = Lattice::new(&walls, 0.3, 0.0, 1.0, &[], Directions::Eight);
            let [here, there] = [2.0, -2.0].map(|side| lattice.gate(&walls, along.perp() * side).unwrap());

            let mut reached = FxHashSet::from_iter([here]);
            let mut open = vec![here];
            while let Some(vertex) = open.pop() {
                open.extend(lattice.roadmap.neighbours(vertex).iter().filter(|next| reached.insert(**next)));
            }
            prop_assert!(reached.contains(&there));
        }
    }
}
