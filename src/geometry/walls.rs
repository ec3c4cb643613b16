//! Everything that does not move: the floor's edge, a grid map and fixed obstacles.

use super::{Aabb, Bvh, Capsule, Grid, NavMesh, Shape, Vec2, outline};
use std::sync::{Arc, Mutex, OnceLock};

#[derive(Debug)]
pub struct Walls {
    pub floor: Aabb,
    pub grid: Option<Grid>,
    pub grid_outlines: Vec<Vec<Vec2>>,
    pub shapes: Vec<Shape>,
    pub parts: Vec<Capsule>,
    /// For each part, a number that it shares with the other parts of its obstacle.
    pub owners: Vec<u32>,
    pub index: Bvh,
    shape_index: Bvh,
    solids: OnceLock<Vec<outline::Area>>,
    meshes: Mutex<Vec<(f64, Arc<NavMesh>)>>,
}

impl Walls {
    pub fn new(floor: Aabb, grid: Option<(Grid, Vec<Vec<Vec2>>)>, shapes: Vec<Shape>) -> Self {
        let (grid, grid_outlines) = grid.unzip();
        let grid_outlines = grid_outlines.unwrap_or_default();
        let mut edge = floor.corners();
        edge.reverse();
        let obstacles = (Capsule::ring(&edge).map(|side| vec![side]))
            .chain(
                grid_outlines
                    .iter()
                    .map(|ring| Capsule::ring(ring).collect()),
            )
            .chain(shapes.iter().map(Shape::capsules));
        let (parts, owners): (Vec<_>, _) = obstacles
            .zip(0..)
            .flat_map(|(parts, owner)| parts.into_iter().map(move |part| (part, owner)))
            .unzip();
        let index = Bvh::new(parts.iter().map(Capsule::bounds));
        let shape_index = Bvh::new(shapes.iter().map(Shape::bounds));
        let (solids, meshes) = Default::default();
        Self {
            floor,
            grid,
            grid_outlines,
            shapes,
            parts,
            owners,
            index,
            shape_index,
            solids,
            meshes,
        }
    }

    /// Whether `point` is inside a wall or off the floor.
    pub fn contains(&self, point: Vec2) -> bool {
        let mut inside = !self.floor.contains(point)
            || self
                .grid
                .as_ref()
                .is_some_and(|grid| grid.cell_at(point).is_some_and(|cell| grid.blocked[cell]));
        self.shape_index.overlapping(Aabb::around(point, 0.0), |i| {
            inside |= self.shapes[i].contains(point)
        });
        inside
    }

    /// The distance from `point` to the nearest surface, or `limit` if that is less.
    pub fn distance(&self, point: Vec2, limit: f64) -> f64 {
        self.index
            .nearest(point, 0.0, limit, |i| self.parts[i].distance(point))
            .map_or(limit, |found| found.1)
    }

    /// The gap between `body` and the nearest surface, or `limit` if that is less.
    pub fn gap(&self, body: &Capsule, limit: f64) -> f64 {
        let reach = body.length() / 2.0 + body.radius;
        self.index
            .nearest(body.middle(), reach, limit, |i| self.parts[i].gap(body))
            .map_or(limit, |found| found.1)
    }

    /// Whether a disc can slide along `body`'s segment without overlapping a surface.
    pub fn is_clear(&self, body: &Capsule) -> bool {
        let area = body.bounds();
        let mut clear = true;
        let leaf = |clear: &mut bool, _: &Aabb, i: usize| *clear &= !self.parts[i].overlaps(body);
        self.index.walk(
            body.a,
            &mut clear,
            |clear, bounds, _| *clear && bounds.overlaps(&area),
            leaf,
        );
        clear
    }

    pub fn fits(&self, at: Vec2, radius: f64) -> bool {
        self.distance(at, radius) >= radius && !self.contains(at)
    }

    /// The indices of the parts within `reach` of `point`, in order.
    pub fn parts_near(&self, point: Vec2, reach: f64) -> Vec<usize> {
        let mut near = Vec::new();
        self.index
            .overlapping(Aabb::around(point, reach), |i| near.push(i));
        near.retain(|i| self.parts[*i].distance(point) <= reach);
        near.sort_unstable();
        near
    }

    /// The obstacles and the grid's blocked cells as merged areas on the floor.
    pub fn solids(&self) -> &[outline::Area] {
        self.solids.get_or_init(|| {
            let shapes = self.shapes.iter().flat_map(|shape| shape.rings(32));
            outline::clip(
                &shapes
                    .chain(self.grid_outlines.iter().cloned())
                    .collect::<Vec<_>>(),
                self.floor,
            )
        })
    }

    /// The floor that the centre of a disc can use, cut into convex cells. Built once for each radius.
    pub fn navmesh(&self, radius: f64) -> Arc<NavMesh> {
        let mut meshes = self
            .meshes
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some((_, mesh)) = meshes.iter().find(|(known, _)| *known == radius) {
            return mesh.clone();
        }
        let mesh = Arc::new(NavMesh::new(self, radius, false));
        meshes.push((radius, mesh.clone()));
        mesh
    }
}
