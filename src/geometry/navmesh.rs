//! The free floor as convex cells joined by link lines: the MAKLINK structure.
//!
//! A constrained triangulation is merged, longest diagonal first, for as long as the cells stay convex. So the
//! cells are large, and the lines that remain cross doors and gaps at their narrowest.

use super::{Aabb, Bvh, Capsule, Vec2, Walls, least_by, outline};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use std::{collections::VecDeque, f64::consts::PI};

/// Grown corners are rounded in chords of this angle.
const CHORD: f64 = PI / 6.0;

#[derive(Debug, Default)]
pub struct NavMesh {
    /// Every point of a cell is at least this far from the walls.
    pub radius: f64,
    pub cells: Vec<Cell>,
    pub links: Vec<Link>,
    index: Bvh,
}

#[derive(Debug)]
pub struct Cell {
    /// Anticlockwise.
    pub corners: Vec<Vec2>,
    pub links: Vec<usize>,
    /// Cells share this number if a way joins them.
    pub island: usize,
}

#[derive(Debug)]
pub struct Link {
    pub line: Capsule,
    /// The cell on the line's left, then the one on its right.
    pub cells: [usize; 2],
}

impl Link {
    pub fn beyond(&self, cell: usize) -> usize {
        self.cells[usize::from(self.cells[0] == cell)]
    }
}

impl Cell {
    pub fn nearest_point(&self, point: Vec2) -> Vec2 {
        if Capsule::ring(&self.corners)
            .all(|side| (side.b - side.a).perp_dot(point - side.a) >= 0.0)
        {
            return point;
        }
        least_by(
            Capsule::ring(&self.corners).map(|side| side.project(point)),
            |p| p.distance(point),
        )
        .unwrap_or(point)
    }
}

/// One side of a triangle, in a ring of the sides of its cell.
#[derive(Clone)]
struct Side {
    from: Vec2,
    next: usize,
    previous: usize,
    twin: usize,
    is_wall: bool,
    is_free: bool,
}

impl NavMesh {
    /// Mitred corners give far fewer links, but close gaps that round ones leave open.
    pub fn new(walls: &Walls, radius: f64, is_mitred: bool) -> Self {
        let mut sides = triangulate(&free_rings(walls, radius, is_mitred), walls.floor.centre());
        merge(&mut sides);
        let mut mesh = Self {
            radius,
            ..Self::default()
        };

        let mut cell_of = vec![usize::MAX; sides.len()];
        for first in (0..sides.len()).filter(|side| sides[*side].is_free) {
            let mut side = first;
            let mut corners = Vec::new();
            while cell_of[side] == usize::MAX {
                cell_of[side] = mesh.cells.len();
                corners.push(sides[side].from);
                side = sides[side].next;
            }

            if !corners.is_empty() {
                mesh.cells.push(Cell {
                    corners,
                    links: Vec::new(),
                    island: usize::MAX,
                });
            }
        }

        for (i, side) in sides.iter().enumerate() {
            if side.is_free && !side.is_wall && i < side.twin && sides[side.twin].is_free {
                let cells = [cell_of[i], cell_of[side.twin]];
                for cell in cells.iter() {
                    mesh.cells[*cell].links.push(mesh.links.len());
                }
                mesh.links.push(Link {
                    line: Capsule::edge(side.from, sides[side.twin].from),
                    cells,
                });
            }
        }

        mesh.number_islands();
        mesh.index = Bvh::new(
            mesh.cells
                .iter()
                .map(|cell| Aabb::of(cell.corners.iter().copied())),
        );
        mesh
    }

    fn number_islands(&mut self) {
        for first in 0..self.cells.len() {
            let mut open = vec![first];
            while let Some(cell) = open.pop() {
                if self.cells[cell].island == usize::MAX {
                    self.cells[cell].island = first;
                    open.extend(
                        self.cells[cell]
                            .links
                            .iter()
                            .map(|link| self.links[*link].beyond(cell)),
                    );
                }
            }
        }
    }

    /// The nearest point of the mesh within `reach`, and its cell, on the given island or on any.
    pub fn locate(&self, point: Vec2, reach: f64, island: Option<usize>) -> Option<(usize, Vec2)> {
        let distance = |i: usize| match &self.cells[i] {
            cell if island.is_none_or(|island| island == cell.island) => {
                cell.nearest_point(point).distance(point)
            }
            _ => f64::INFINITY,
        };
        let (cell, _) = self.index.nearest(point, 0.0, reach + 1e-9, distance)?;
        Some((cell, self.cells[cell].nearest_point(point)))
    }
}

fn free_rings(walls: &Walls, radius: f64, is_mitred: bool) -> Vec<Vec<Vec2>> {
    let room = walls.floor.grown(-radius);
    if room.size().min_element() <= 0.0 {
        return Vec::new();
    }
    // Chords and the simplification both cut inward, so the growth pays for them in advance.
    let tolerance = radius * 0.015;
    let grown = outline::grow(
        walls.solids(),
        (radius + tolerance) / (CHORD / 2.0).cos(),
        (!is_mitred).then_some(CHORD),
    );
    let simplified = |ring: &Vec<Vec2>| {
        let mut kept =
            outline::simplify(&[ring.as_slice(), &ring[..1]].concat(), tolerance, |_| true);
        kept.pop();
        kept
    };
    outline::subtract(
        room,
        &grown
            .iter()
            .map(simplified)
            .filter(|ring| ring.len() > 2)
            .collect::<Vec<_>>(),
    )
    .concat()
}

fn triangulate(rings: &[Vec<Vec2>], centre: Vec2) -> Vec<Side> {
    let mut points = Vec::new();
    let mut edges = Vec::new();
    for ring in rings {
        let first = points.len();
        edges.extend((0..ring.len()).map(|i| [first + i, first + (i + 1) % ring.len()]));
        points.extend(
            ring.iter()
                .map(|p| spade::mitigate_underflow(Point2::new(p.x - centre.x, p.y - centre.y))),
        );
    }

    let Ok(cdt) =
        ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(points, edges, |_| {})
    else {
        return Vec::new();
    };
    // A face is free if an odd number of outlines lie between it and the outside.
    let mut free = vec![None; cdt.num_all_faces()];
    free[cdt.outer_face().index()] = Some(false);
    let mut open: VecDeque<_> = cdt.convex_hull().map(|edge| (edge, false)).collect();

    while let Some((edge, was_free)) = open.pop_front() {
        let inner = edge.rev();
        if free[inner.face().index()].is_none() {
            let is_free = was_free != edge.is_constraint_edge();
            free[inner.face().index()] = Some(is_free);
            open.extend([(inner.next(), is_free), (inner.prev(), is_free)]);
        }
    }

    cdt.directed_edges()
        .map(|edge| Side {
            from: Vec2::new(edge.from().position().x, edge.from().position().y) + centre,
            next: edge.next().index(),
            previous: edge.prev().index(),
            twin: edge.rev().index(),
            is_wall: edge.is_constraint_edge(),
            is_free: free[edge.face().index()] == Some(true),
        })
        .collect()
}

fn merge(sides: &mut [Side]) {
    let length = |i: usize| sides[i].from.distance(sides[sides[i].twin].from);
    let mut diagonals: Vec<_> = (0..sides.len())
        .filter(|i| sides[*i].is_free && !sides[*i].is_wall && *i < sides[*i].twin)
        .collect();
    diagonals.sort_by(|a, b| length(*b).total_cmp(&length(*a)));

    for diagonal in diagonals {
        let both = [diagonal, sides[diagonal].twin];
        let joint = |i: usize| (sides[i].previous, sides[sides[i].twin].next);
        let stays_convex = |(before, after): (usize, usize)| {
            let corner = sides[after].from;
            (corner - sides[before].from).perp_dot(sides[sides[after].next].from - corner) >= 0.0
                && sides[before].twin != after
        };
        let joints = both.map(joint);
        if joints.into_iter().all(stays_convex) {
            for (before, after) in joints {
                sides[before].next = after;
                sides[after].previous = before;
            }
            for side in both {
                sides[side].is_free = false;
            }
        }
    }
}
