//! The shapes of obstacles and bodies.

use super::{Aabb, Bvh, Capsule, Pose, Vec2};

use std::f64::consts::TAU;

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Circle {
        at: Vec2,
        radius: f64,
    },
    /// Anticlockwise, convex or not.
    Polygon(Vec<Vec2>),
    /// A polyline with round ends and joints.
    Wall {
        points: Vec<Vec2>,
        radius: f64,
    },
}

impl Shape {
    /// A polygon from points in either winding, which may repeat the first at the end.
    pub fn polygon(mut points: Vec<Vec2>) -> Self {
        points.dedup();
        if points.len() > 1 && points.first() == points.last() {
            points.pop();
        }
        if signed_area(&points) < 0.0 {
            points.reverse();
        }
        Self::Polygon(points)
    }

    pub fn rectangle(pose: Pose, size: Vec2) -> Self {
        Self::Polygon(rectangle_corners(pose, size).to_vec())
    }

    pub fn capsules(&self) -> Vec<Capsule> {
        match self {
            Self::Circle { at, radius } => vec![Capsule::disc(*at, *radius)],
            Self::Polygon(points) => Capsule::ring(points).collect(),
            Self::Wall { points, radius } => points
                .windows(2)
                .map(|pair| Capsule {
                    a: pair[0],
                    b: pair[1],
                    radius: *radius,
                })
                .collect(),
        }
    }

    pub fn bounds(&self) -> Aabb {
        match self {
            Self::Circle { at, radius } => Aabb::around(*at, *radius),
            Self::Polygon(points) => Aabb::of(points.iter().copied()),
            Self::Wall { points, radius } => Aabb::of(points.iter().copied()).grown(*radius),
        }
    }

    pub fn contains(&self, point: Vec2) -> bool {
        match self {
            Self::Circle { at, radius } => at.distance(point) < *radius,
            Self::Polygon(points) => encloses(Capsule::ring(points), point),
            Self::Wall { points, radius } => points
                .windows(2)
                .any(|pair| Capsule::edge(pair[0], pair[1]).distance(point) < *radius),
        }
    }

    /// The shape turned about the origin by the pose's heading, then moved to its place.
    pub fn placed(&self, pose: Pose) -> Self {
        let place = |points: &[Vec2]| {
            points
                .iter()
                .map(|point| pose.world_point(*point))
                .collect()
        };
        match self {
            Self::Circle { at, radius } => Self::Circle {
                at: pose.world_point(*at),
                radius: *radius,
            },
            Self::Polygon(points) => Self::Polygon(place(points)),
            Self::Wall { points, radius } => Self::Wall {
                points: place(points),
                radius: *radius,
            },
        }
    }

    pub fn moved(&self, by: Vec2) -> Self {
        self.placed(Pose {
            at: by,
            heading: 0.0,
        })
    }

    /// The radius of the circle about `centre` that holds the shape.
    pub fn reach_from(&self, centre: Vec2) -> f64 {
        let reach =
            |part: &Capsule| part.a.distance(centre).max(part.b.distance(centre)) + part.radius;
        self.capsules().iter().map(reach).fold(0.0, f64::max)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        // Shrinking by a hair lets shapes that merely touch count as apart.
        const HAIR: f64 = 1e-9;
        let ours = self.capsules();
        let theirs = other.capsules();
        let inner = |part: &Capsule| {
            part.middle() + (part.b - part.a).perp().normalize_or_zero() * HAIR * 1e3
        };
        ours.iter()
            .any(|a| theirs.iter().any(|b| a.crosses(b) || a.gap(b) < -HAIR))
            || ours.iter().any(|part| other.contains(inner(part)))
            || theirs.iter().any(|part| self.contains(inner(part)))
    }

    /// Anticlockwise rings whose union is the shape. Curves get `sides` sides to a circle, and lie inside the rings.
    pub fn rings(&self, sides: usize) -> Vec<Vec<Vec2>> {
        if let Self::Polygon(points) = self {
            return vec![points.clone()];
        }
        let step = TAU / sides as f64;
        let mut rings = Vec::new();
        for part in self.capsules() {
            // Half of the corners go round each end, far enough out for the sides to clear the curve.
            let first_angle = (part.b - part.a).to_angle() - TAU / 4.0 + step / 2.0;
            let radius = part.radius / (step / 2.0).cos();
            let corners = (0..sides).map(|corner| {
                let end = if corner < sides / 2 { part.b } else { part.a };
                end + Vec2::from_angle(first_angle + step * corner as f64) * radius
            });
            rings.push(corners.collect());
        }
        rings
    }

    /// A place where a polygon's outline crosses itself.
    pub fn self_crossing(&self) -> Option<Vec2> {
        let Self::Polygon(points) = self else {
            return None;
        };
        let edges: Vec<_> = Capsule::ring(points).collect();
        let index = Bvh::new(edges.iter().map(Capsule::bounds));
        edges.iter().find_map(|edge| {
            let crossed = index.find(edge.bounds(), |other| edge.crosses(&edges[other]))?;
            Some(edge.intersection(&edges[crossed]))
        })
    }

    pub fn is_flat(&self) -> bool {
        matches!(self, Self::Polygon(points) if signed_area(points) < 1e-12)
    }
}

pub fn rectangle_corners(pose: Pose, size: Vec2) -> [Vec2; 4] {
    let forward = pose.forward();
    Aabb {
        min: -size / 2.0,
        max: size / 2.0,
    }
    .corners()
    .map(|corner| pose.at + forward.rotate(corner))
}

/// Whether `point` is inside the closed outline that `edges` form.
pub(super) fn encloses(edges: impl Iterator<Item = Capsule>, point: Vec2) -> bool {
    let crosses_to_the_right = |edge: &Capsule| {
        let a = edge.a - point;
        let b = edge.b - point;
        (a.y > 0.0) != (b.y > 0.0) && (a.perp_dot(b) > 0.0) == (b.y > a.y)
    };
    edges.filter(crosses_to_the_right).count() % 2 == 1
}

/// Positive for an anticlockwise ring.
pub fn signed_area(points: &[Vec2]) -> f64 {
    Capsule::ring(points)
        .map(|edge| (edge.a - points[0]).perp_dot(edge.b - points[0]))
        .sum::<f64>()
        / 2.0
}
