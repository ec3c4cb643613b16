//! The one primitive that all distances and rays are computed on.

use super::{Aabb, Vec2};

/// All points within `radius` of the segment `a`–`b`: a disc if the ends meet, an edge if the radius is zero.
///
/// An edge has its solid on the left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Capsule {
    pub a: Vec2,
    pub b: Vec2,
    pub radius: f64,
}

impl Capsule {
    pub fn edge(a: Vec2, b: Vec2) -> Self {
        Self { a, b, radius: 0.0 }
    }

    pub fn disc(at: Vec2, radius: f64) -> Self {
        Self {
            a: at,
            b: at,
            radius,
        }
    }

    /// The edges of a closed ring.
    pub fn ring(points: &[Vec2]) -> impl Iterator<Item = Self> + '_ {
        (0..points.len()).map(|i| Self::edge(points[i], points[(i + 1) % points.len()]))
    }

    #[inline]
    pub fn bounds(&self) -> Aabb {
        Aabb {
            min: self.a.min(self.b),
            max: self.a.max(self.b),
        }
        .grown(self.radius)
    }

    pub fn middle(&self) -> Vec2 {
        self.a.midpoint(self.b)
    }

    pub fn length(&self) -> f64 {
        self.a.distance(self.b)
    }

    pub fn moved(&self, by: Vec2) -> Self {
        Self {
            a: self.a + by,
            b: self.b + by,
            radius: self.radius,
        }
    }

    /// The point of the segment that is nearest to `point`.
    #[inline]
    pub fn project(&self, point: Vec2) -> Vec2 {
        let along = self.b - self.a;
        let span = along.length_squared();
        if span == 0.0 {
            self.a
        } else {
            self.a + along * ((point - self.a).dot(along) / span).clamp(0.0, 1.0)
        }
    }

    /// The point of the surface that is nearest to `point`.
    pub fn surface_toward(&self, point: Vec2) -> Vec2 {
        let core = self.project(point);
        core + (point - core).normalize_or_zero() * self.radius
    }

    #[inline]
    pub fn distance(&self, point: Vec2) -> f64 {
        self.project(point).distance(point) - self.radius
    }

    /// Whether the two segments cross at a point inside both.
    #[inline]
    pub fn crosses(&self, other: &Self) -> bool {
        self.parts_ends_of(other) && other.parts_ends_of(self)
    }

    /// Whether the other's ends lie on different sides of this segment's line.
    #[inline]
    fn parts_ends_of(&self, other: &Self) -> bool {
        let along = self.b - self.a;
        along.perp_dot(other.a - self.a) * along.perp_dot(other.b - self.a) < 0.0
    }

    /// Where the two segments' lines meet. They must not be parallel.
    pub fn intersection(&self, other: &Self) -> Vec2 {
        let across = other.b - other.a;
        let share = (other.a - self.a).perp_dot(across) / (self.b - self.a).perp_dot(across);
        self.a.lerp(self.b, share)
    }

    /// The nearest points of two segments that do not cross: ours, then the other's.
    #[inline]
    pub fn nearest_points(&self, other: &Self) -> (Vec2, Vec2) {
        // One of the two is always an end.
        let mut nearest = (self.a, other.project(self.a));
        for (ours, theirs) in [
            (self.b, other.project(self.b)),
            (self.project(other.a), other.a),
            (self.project(other.b), other.b),
        ] {
            if ours.distance_squared(theirs) < nearest.0.distance_squared(nearest.1) {
                nearest = (ours, theirs);
            }
        }
        nearest
    }

    /// The distance between the two surfaces; negative where they overlap.
    #[inline]
    pub fn gap(&self, other: &Self) -> f64 {
        let (ours, theirs) = self.nearest_points(other);
        let between_segments = if self.crosses(other) {
            0.0
        } else {
            ours.distance(theirs)
        };
        between_segments - self.radius - other.radius
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.bounds().overlaps(&other.bounds()) && self.gap(other) < 0.0
    }
}
