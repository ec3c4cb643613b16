//! The free floor as convex cells joined by link lines: the MAKLINK structure.
//!
//! A constrained triangulation is merged, longest diagonal first, for as long as the cells stay convex. So the
//! cells are large, and the lines that remain cross doors and gaps at their narrowest.

use super::{Aabb, Bvh, Capsule, Vec2, Walls, least_by, outline};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use std::{collections::VecDeque, f64::consts::PI};

/// Grown corners are rounded in chords of this angle.
const CHORD: f64 = PI / 6.0;
/// Grown outlines are simplified by this share of the radius.
const SIMPLIFICATION: f64 = 0.015;
/// A cell or an island that has no number yet.
const UNNUMBERED: usize = usize::MAX;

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

/// A point of the mesh, and the cell that it is in.
#[derive(Debug, Clone, Copy)]
pub struct MeshPoint {
    pub cell: usize,
    pub at: Vec2,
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

        let cell_of = mesh.add_cells(&sides);
        mesh.add_links(&sides, &cell_of);
        mesh.number_islands();
        mesh.index = Bvh::new(
            mesh.cells
                .iter()
                .map(|cell| Aabb::of(cell.corners.iter().copied())),
        );
        mesh
    }

    /// Makes a cell of each ring of free sides. Gives each side's cell.
    fn add_cells(&mut self, sides: &[Side]) -> Vec<usize> {
        let mut cell_of = vec![UNNUMBERED; sides.len()];
        for first in (0..sides.len()).filter(|side| sides[*side].is_free) {
            let mut side = first;
            let mut corners = Vec::new();
            while cell_of[side] == UNNUMBERED {
                cell_of[side] = self.cells.len();
                corners.push(sides[side].from);
                side = sides[side].next;
            }
            if !corners.is_empty() {
                self.cells.push(Cell {
                    corners,
                    links: Vec::new(),
                    island: UNNUMBERED,
                });
            }
        }
        cell_of
    }

    fn add_links(&mut self, sides: &[Side], cell_of: &[usize]) {
        for side in diagonals(sides) {
            let twin = sides[side].twin;
            if !sides[twin].is_free {
                continue;
            }
            let cells = [cell_of[side], cell_of[twin]];
            for cell in cells {
                self.cells[cell].links.push(self.links.len());
            }
            self.links.push(Link {
                line: line_of(sides, side),
                cells,
            });
        }
    }

    fn number_islands(&mut self) {
        for first in 0..self.cells.len() {
            let mut open = vec![first];
            while let Some(cell) = open.pop() {
                if self.cells[cell].island == UNNUMBERED {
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

    /// The nearest point of the mesh within `reach`, on the given island or on any.
    pub fn locate(&self, point: Vec2, reach: f64, island: Option<usize>) -> Option<MeshPoint> {
        let nearest = self.index.nearest(point, 0.0, reach + 1e-9, |cell| {
            let cell = &self.cells[cell];
            if island.is_some_and(|island| island != cell.island) {
                return f64::INFINITY;
            }
            cell.nearest_point(point).distance(point)
        });
        let cell = nearest.item?;
        Some(MeshPoint {
            cell,
            at: self.cells[cell].nearest_point(point),
        })
    }
}

/// The outlines of the floor that a disc's centre can use.
fn free_rings(walls: &Walls, radius: f64, is_mitred: bool) -> Vec<Vec<Vec2>> {
    let room = walls.floor.grown(-radius);
    if room.size().min_element() <= 0.0 {
        return Vec::new();
    }
    // Chords and the simplification both cut inward, so the growth pays for them in advance.
    let tolerance = radius * SIMPLIFICATION;
    let grown = outline::grow(
        walls.solids(),
        (radius + tolerance) / (CHORD / 2.0).cos(),
        (!is_mitred).then_some(CHORD),
    );
    let mut obstacles = Vec::new();
    for ring in grown {
        let closed = [ring.as_slice(), &ring[..1]].concat();
        let mut simplified = outline::simplify(&closed, tolerance, |_| true);
        simplified.pop();
        if simplified.len() > 2 {
            obstacles.push(simplified);
        }
    }
    outline::subtract(room, &obstacles).concat()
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

/// One of the two sides of each edge that has free floor beside it and is no wall.
fn diagonals(sides: &[Side]) -> Vec<usize> {
    (0..sides.len())
        .filter(|side| sides[*side].is_free && !sides[*side].is_wall && *side < sides[*side].twin)
        .collect()
}

fn line_of(sides: &[Side], side: usize) -> Capsule {
    Capsule::edge(sides[side].from, sides[sides[side].twin].from)
}

/// The two sides that meet at one end of a diagonal once it is taken out.
struct Joint {
    before: usize,
    after: usize,
}

impl Joint {
    fn at_start_of(sides: &[Side], side: usize) -> Self {
        Self {
            before: sides[side].previous,
            after: sides[sides[side].twin].next,
        }
    }

    fn is_convex(&self, sides: &[Side]) -> bool {
        let corner = sides[self.after].from;
        let incoming = corner - sides[self.before].from;
        let outgoing = sides[sides[self.after].next].from - corner;
        let doubles_back = sides[self.before].twin == self.after;
        incoming.perp_dot(outgoing) >= 0.0 && !doubles_back
    }
}

/// Hertel and Mehlhorn's merging: takes out each diagonal whose two cells are convex together, the longest first.
fn merge(sides: &mut [Side]) {
    let mut diagonals = diagonals(sides);
    diagonals.sort_by(|a, b| {
        line_of(sides, *b)
            .length()
            .total_cmp(&line_of(sides, *a).length())
    });

    for diagonal in diagonals {
        let halves = [diagonal, sides[diagonal].twin];
        let joints = halves.map(|side| Joint::at_start_of(sides, side));
        if !joints.iter().all(|joint| joint.is_convex(sides)) {
            continue;
        }
        for Joint { before, after } in joints {
            sides[before].next = after;
            sides[after].previous = before;
        }
        for side in halves {
            sides[side].is_free = false;
        }
    }
}
