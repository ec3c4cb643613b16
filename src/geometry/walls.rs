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
    meshes: Mutex<Vec<Arc<NavMesh>>>,
}

impl Walls {
    pub fn new(floor: Aabb, grid: Option<(Grid, Vec<Vec<Vec2>>)>, shapes: Vec<Shape>) -> Self {
        let (grid, grid_outlines) = grid.unzip();
        let grid_outlines = grid_outlines.unwrap_or_default();
        let mut edge = floor.corners();
        edge.reverse();
        let mut obstacles: Vec<Vec<Capsule>> =
            Capsule::ring(&edge).map(|side| vec![side]).collect();
        obstacles.extend(
            grid_outlines
                .iter()
                .map(|ring| Capsule::ring(ring).collect()),
        );
        obstacles.extend(shapes.iter().map(Shape::capsules));

        let mut parts = Vec::new();
        let mut owners = Vec::new();
        for (owner, obstacle) in (0..).zip(obstacles) {
            parts.extend(obstacle);
            owners.resize(parts.len(), owner);
        }

        let index = Bvh::new(parts.iter().map(Capsule::bounds));
        let shape_index = Bvh::new(shapes.iter().map(Shape::bounds));

        Self {
            floor,
            grid,
            grid_outlines,
            shapes,
            parts,
            owners,
            index,
            shape_index,
            solids: OnceLock::new(),
            meshes: Mutex::default(),
        }
    }

    /// Whether `point` is inside a wall or off the floor.
    pub fn contains(&self, point: Vec2) -> bool {
        let is_on_blocked_cell = self
            .grid
            .as_ref()
            .is_some_and(|grid| grid.cell_at(point).is_some_and(|cell| grid.blocked[cell]));
        !self.floor.contains(point) || is_on_blocked_cell || self.shape_at(point).is_some()
    }

    /// The number of a shape that `point` is inside.
    pub fn shape_at(&self, point: Vec2) -> Option<usize> {
        self.shape_index.find(Aabb::around(point, 0.0), |shape| {
            self.shapes[shape].contains(point)
        })
    }

    /// The distance from `point` to the nearest surface, or `limit` if that is less.
    pub fn distance(&self, point: Vec2, limit: f64) -> f64 {
        self.index
            .nearest(point, 0.0, limit, |i| self.parts[i].distance(point))
            .distance
    }

    /// The gap between `body` and the nearest surface, or `limit` if that is less.
    pub fn gap(&self, body: &Capsule, limit: f64) -> f64 {
        let reach = body.length() / 2.0 + body.radius;
        self.index
            .nearest(body.middle(), reach, limit, |i| self.parts[i].gap(body))
            .distance
    }

    /// Whether a disc can slide along `body`'s segment without overlapping a surface.
    pub fn is_clear(&self, body: &Capsule) -> bool {
        self.index
            .find(body.bounds(), |part| self.parts[part].gap(body) < 0.0)
            .is_none()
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
        if let Some(mesh) = meshes.iter().find(|mesh| mesh.radius == radius) {
            return mesh.clone();
        }
        let mesh = Arc::new(NavMesh::new(self, radius, false));
        meshes.push(mesh.clone());
        mesh
    }
}
