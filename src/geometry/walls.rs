//! Everything that does not move: the floor's edge, a map and fixed obstacles.

use super::{
    Aabb, Bvh, Capsule, Convex, Grid, NavMesh, Shape, Vec2, Zone, Zones, outline, targets::Targets,
};
use std::sync::{Arc, Mutex, OnceLock};

/// The first owners of parts.
const FLOOR_SIDES: usize = 4;
/// More than any error of rounding, in metres.
const HAIR: f64 = 1e-7;

#[derive(Debug)]
pub struct Walls {
    pub floor: Aabb,
    pub grid: Option<Grid>,
    /// Rings with their solid on the left: the grid's, or else those of meshes.
    pub outlines: Vec<Vec<Vec2>>,
    pub shapes: Vec<Shape>,
    /// The rules for driving among them. Only walls that are planned with have any.
    pub zones: Arc<Zones>,
    pub parts: Vec<Capsule>,
    /// For each part, a number that it shares with the other parts of its obstacle.
    pub owners: Vec<u32>,
    pub index: Bvh,
    shape_index: Bvh,
    /// What the first of the outlines and of the shapes are, for messages.
    pub outline_labels: Vec<Arc<str>>,
    pub shape_labels: Vec<Arc<str>>,
    solids: OnceLock<Vec<outline::Area>>,
    targets: OnceLock<Targets>,
    meshes: Mutex<Vec<Arc<NavMesh>>>,
}

impl Walls {
    pub fn of_shapes(floor: Aabb, shapes: Vec<Shape>) -> Self {
        Self::new(floor, None, Vec::new(), shapes)
    }

    pub fn new(
        floor: Aabb,
        grid: Option<Grid>,
        outlines: Vec<Vec<Vec2>>,
        shapes: Vec<Shape>,
    ) -> Self {
        let mut edge = floor.corners();
        edge.reverse();
        let mut obstacles: Vec<Vec<Capsule>> =
            Capsule::ring(&edge).map(|side| vec![side]).collect();
        obstacles.extend(outlines.iter().map(|ring| Capsule::ring(ring).collect()));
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
            outlines,
            shapes,
            zones: Arc::default(),
            parts,
            owners,
            index,
            shape_index,
            outline_labels: Vec::new(),
            shape_labels: Vec::new(),
            solids: OnceLock::new(),
            targets: OnceLock::new(),
            meshes: Mutex::default(),
        }
    }

    /// The same walls and these shapes.
    pub fn with(&self, shapes: impl Iterator<Item = Shape>) -> Self {
        let shapes = self.shapes.iter().cloned().chain(shapes).collect();
        Self {
            zones: self.zones.clone(),
            ..Self::new(self.floor, self.grid.clone(), self.outlines.clone(), shapes)
        }
    }

    /// The same walls as robots plan with them: a zone to keep out of is one more.
    pub fn under(&self, zones: Zones) -> Self {
        let kept_out = zones.all.iter().filter(|zone| zone.keep_out);
        let walls = self.with(kept_out.map(Zone::shape));
        Self {
            zones: Arc::new(zones),
            ..walls
        }
    }

    /// Whether `point` is inside a wall or off the floor.
    pub fn contains(&self, point: Vec2) -> bool {
        let is_outlined = match &self.grid {
            Some(grid) => grid.cell_at(point).is_some_and(|cell| grid.blocked[cell]),
            None => !self.outlines.is_empty() && self.winding_number(point) > 0,
        };
        !self.floor.contains(point) || is_outlined || self.shape_at(point).is_some()
    }

    /// The number of the outline that a part belongs to, if any.
    fn outline_of(&self, part: usize) -> Option<usize> {
        let number = (self.owners[part] as usize).checked_sub(FLOOR_SIDES)?;
        (number < self.outlines.len()).then_some(number)
    }

    /// How often the outlines go round `point`, counted along a ray toward +x.
    fn winding_number(&self, point: Vec2) -> i32 {
        let ray = Aabb {
            min: point,
            max: point.with_x(f64::MAX),
        };
        let mut turns = 0;
        self.index.overlapping(ray, |part| {
            let a = self.parts[part].a - point;
            let b = self.parts[part].b - point;
            let crosses = (a.y > 0.0) != (b.y > 0.0) && (a.perp_dot(b) > 0.0) == (b.y > a.y);
            if crosses && self.outline_of(part).is_some() {
                turns += if b.y > a.y { 1 } else { -1 };
            }
        });
        turns
    }

    /// The label of the shape that `point` is inside, or else of the nearest wall.
    pub fn label_at(&self, point: Vec2) -> Option<&str> {
        if let Some(shape) = self.shape_at(point) {
            return Some(self.shape_labels.get(shape)?);
        }
        let nearest = self.index.nearest(point, 0.0, f64::INFINITY, |part| {
            self.parts[part].distance(point)
        });
        let owner = (self.owners[nearest.item?] as usize).checked_sub(FLOOR_SIDES)?;
        match owner.checked_sub(self.outlines.len()) {
            Some(shape) => Some(self.shape_labels.get(shape)?),
            None => Some(self.outline_labels.get(owner)?),
        }
    }

    /// The number of a shape that `point` is inside.
    fn shape_at(&self, point: Vec2) -> Option<usize> {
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
        // The bounds of a long, slanting way hold many parts that lie well to one side of it.
        let normal = (body.b - body.a).perp().normalize_or_zero();
        let touches = |part: &Capsule| {
            let [a, b] = [part.a, part.b].map(|end| (end - body.a).dot(normal));
            let is_aside = a.min(b).max(-a.max(b)) > body.radius + part.radius + HAIR;
            !is_aside && part.gap(body) < 0.0
        };
        self.index
            .find(body.bounds(), |part| touches(&self.parts[part]))
            .is_none()
    }

    /// The gap between a convex body and the nearest surface, or `limit` if that is less.
    pub fn gap_to(&self, body: &Convex, limit: f64) -> f64 {
        let centre = body.centre();
        let gap = |part: usize| body.gap_to_part(&self.parts[part]);
        self.index
            .nearest(centre, body.reach_from(centre), limit, gap)
            .distance
    }

    /// Whether no surface reaches into `region`.
    pub fn admits(&self, region: &Convex) -> bool {
        self.index
            .find(region.bounds(), |part| {
                region.overlaps_part(&self.parts[part])
            })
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

    /// The shapes and the outlines as merged areas on the floor.
    pub fn solids(&self) -> &[outline::Area] {
        self.solids.get_or_init(|| {
            let shapes = self.shapes.iter().flat_map(|shape| shape.rings(32));
            outline::clip(
                &shapes
                    .chain(self.outlines.iter().cloned())
                    .collect::<Vec<_>>(),
                self.floor,
            )
        })
    }

    pub(super) fn targets(&self) -> &Targets {
        self.targets
            .get_or_init(|| Targets::new(&self.parts, &self.index))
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
