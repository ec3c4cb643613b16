//! Convex bodies, and the floor that they sweep.

use super::{Aabb, Capsule, Pose, Shape, Stretch, Vec2, outline::convex_hull};

/// All points within `radius` of a convex polygon. One corner makes a disc, and two make a capsule.
#[derive(Debug, Clone, PartialEq)]
pub struct Convex {
    /// Anticlockwise.
    pub corners: Vec<Vec2>,
    pub radius: f64,
}

impl Convex {
    pub fn disc(at: Vec2, radius: f64) -> Self {
        Self {
            corners: vec![at],
            radius,
        }
    }

    pub fn polygon(corners: Vec<Vec2>) -> Self {
        Self {
            corners,
            radius: 0.0,
        }
    }

    pub fn grown(mut self, by: f64) -> Self {
        self.radius += by;
        self
    }

    pub fn placed(&self, pose: Pose) -> Self {
        Self {
            corners: self.corners_at(pose).collect(),
            radius: self.radius,
        }
    }

    fn corners_at(&self, pose: Pose) -> impl Iterator<Item = Vec2> {
        let forward = pose.forward();
        self.corners
            .iter()
            .map(move |corner| pose.at + forward.rotate(*corner))
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::of(self.corners.iter().copied()).grown(self.radius)
    }

    /// A polygon loses its radius.
    pub fn shape(&self) -> Shape {
        match self.corners[..] {
            [at] => Shape::Circle {
                at,
                radius: self.radius,
            },
            [_, _] => Shape::Wall {
                points: self.corners.clone(),
                radius: self.radius,
            },
            _ => Shape::Polygon(self.corners.clone()),
        }
    }

    /// The mean of the corners, which lies well inside.
    pub fn centre(&self) -> Vec2 {
        self.corners.iter().sum::<Vec2>() / self.corners.len() as f64
    }

    /// The radius of the circle about `point` that holds it.
    pub fn reach_from(&self, point: Vec2) -> f64 {
        let distances = self.corners.iter().map(|corner| corner.distance(point));
        distances.fold(0.0, f64::max) + self.radius
    }

    /// The outline, in parts.
    pub fn sides(&self) -> impl Iterator<Item = Capsule> {
        Capsule::ring(&self.corners).map(|edge| Capsule {
            radius: self.radius,
            ..edge
        })
    }

    /// The distance from the surface to `point`; negative inside.
    pub fn distance(&self, point: Vec2) -> f64 {
        signed_distance(&self.corners, point) - self.radius
    }

    /// The distance between the two surfaces; negative where they overlap.
    pub fn gap(&self, other: &Self) -> f64 {
        gap_between(&self.corners, &other.corners) - self.radius - other.radius
    }

    pub fn gap_to_part(&self, part: &Capsule) -> f64 {
        gap_between(&self.corners, &[part.a, part.b]) - self.radius - part.radius
    }

    /// Whether the two surfaces are less than `gap` apart.
    pub fn is_within(&self, gap: f64, other: &Self) -> bool {
        let needed = gap + self.radius + other.radius;
        are_within(needed, &self.corners, &other.corners)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.is_within(0.0, other)
    }

    pub fn overlaps_part(&self, part: &Capsule) -> bool {
        let needed = self.radius + part.radius;
        are_within(needed, &self.corners, &[part.a, part.b])
    }

    /// Holds all that this body, given about its pose, covers between two distances along a stretch.
    /// It is exact on a straight. The stretch must turn by less than half a circle between them.
    pub fn swept(&self, stretch: &Stretch, from: f64, to: f64) -> Self {
        let first = self.corners_at(stretch.pose(from));
        let last = self.corners_at(stretch.pose(to));
        let mut corners = convex_hull(first.chain(last));
        if corners.is_empty() {
            // A disc that stays where it is.
            corners.extend(self.corners_at(stretch.pose(from)));
        }
        Self {
            corners,
            radius: self.radius + self.sagitta(stretch, stretch.curvature * (to - from)),
        }
    }

    /// How far [`swept`](Self::swept) may reach beyond the true sweep, on a part of `stretch` that turns by `angle`.
    pub fn overshoot(&self, stretch: &Stretch, angle: f64) -> f64 {
        if stretch.curvature == 0.0 {
            return 0.0;
        }
        self.corner_reach() * angle / 2.0 + 2.0 * self.sagitta(stretch, angle)
    }

    /// How far the arc of any corner bulges from its chord.
    fn sagitta(&self, stretch: &Stretch, angle: f64) -> f64 {
        if angle == 0.0 {
            return 0.0;
        }
        let widest_arc = stretch.bend_radius() + self.corner_reach();
        widest_arc * angle * angle / 8.0
    }

    fn corner_reach(&self) -> f64 {
        self.reach_from(Vec2::ZERO) - self.radius
    }
}

/// The distance from the outline of a convex polygon to `point`; negative inside.
pub fn signed_distance(corners: &[Vec2], point: Vec2) -> f64 {
    let distance = distance_to_outline(corners, &[point]);
    let is_inside = corners.len() > 2
        && Capsule::ring(corners).all(|edge| (edge.b - edge.a).perp_dot(point - edge.a) > 0.0);
    if is_inside { -distance } else { distance }
}

/// Whether [`gap_between`] is less than `gap`. Searches spend most of their time here, so it leaves as early as it can.
fn are_within(gap: f64, a: &[Vec2], b: &[Vec2]) -> bool {
    if gap <= 0.0 || (a.len() <= 2 && b.len() <= 2) {
        return gap_between(a, b) < gap;
    }
    let mut are_apart = false;
    for (own, other) in [(a, b), (b, a)] {
        let mut from = own[own.len() - 1];
        for &to in own {
            let outward = (from - to).perp();
            if let Some(beyond) =
                least_positive(other.iter().map(|corner| outward.dot(*corner - from)))
            {
                if beyond * beyond >= gap * gap * outward.length_squared() {
                    return false;
                }
                are_apart = true;
            }
            from = to;
        }
    }
    !are_apart || distance_to_outline(a, b) < gap || distance_to_outline(b, a) < gap
}

/// The least of the values, if all are positive.
#[inline]
fn least_positive(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut least = f64::INFINITY;
    for value in values {
        if value <= 0.0 {
            return None;
        }
        least = least.min(value);
    }
    Some(least)
}

/// The gap between two convex polygons; negative by the depth of their overlap.
fn gap_between(a: &[Vec2], b: &[Vec2]) -> f64 {
    if a.len() <= 2 && b.len() <= 2 {
        let [a, b] = [a, b].map(|ends| Capsule::edge(ends[0], ends[ends.len() - 1]));
        return a.gap(&b);
    }

    // By the separating axis theorem, they overlap unless a side of one has all of the other beyond it.
    let mut separation = f64::NEG_INFINITY;
    for (own, other) in [(a, b), (b, a)] {
        for side in Capsule::ring(own) {
            let Some(outward) = (side.a - side.b).perp().try_normalize() else {
                continue;
            };
            let beyond = other.iter().map(|corner| outward.dot(*corner - side.a));
            separation = separation.max(beyond.fold(f64::INFINITY, f64::min));
        }
    }
    if separation <= 0.0 {
        return separation;
    }
    distance_to_outline(a, b).min(distance_to_outline(b, a))
}

/// The least distance from any of `points` to the ring through `corners`.
fn distance_to_outline(corners: &[Vec2], points: &[Vec2]) -> f64 {
    let mut least_squared = f64::INFINITY;
    for side in Capsule::ring(corners) {
        for point in points {
            least_squared = least_squared.min(side.project(*point).distance_squared(*point));
        }
    }
    least_squared.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{convex, point, pose, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn the_gap_is_that_between_the_nearest_sides(a in convex(), b in convex(), by in point(3.0)) {
            let b = b.placed(Pose { at: by, heading: 0.0 });
            if Shape::Polygon(a.corners.clone()).overlaps(&Shape::Polygon(b.corners.clone())) {
                prop_assert!(a.overlaps(&b));
            } else {
                let gaps = a.sides().flat_map(|ours| b.sides().map(move |theirs| ours.gap(&theirs)));
                let gap = gaps.fold(f64::INFINITY, f64::min);
                prop_assert!((a.gap(&b) - gap).abs() < 1e-9);
                prop_assert!(a.is_within(gap + 1e-6, &b) && !a.is_within(gap - 1e-6, &b));
            }
        }

        #[test]
        fn a_sweep_holds_the_body_all_the_way_and_little_more(
            body in convex(), from in pose(), length in -1.0..1.0f64, angle in -0.8..0.8f64, is_on_the_spot: bool,
        ) {
            let stretch = if is_on_the_spot {
                Stretch::turn(from, angle, 1.0)
            } else {
                Stretch::arc(from, length, angle / length)
            };
            let swept = body.swept(&stretch, 0.0, stretch.length);
            let bodies: Vec<_> = (0..=100).map(|step| body.placed(stretch.pose(stretch.length * f64::from(step) / 100.0))).collect();
            for corner in bodies.iter().flat_map(|body| &body.corners) {
                prop_assert!(swept.distance(*corner) < 1e-7);
            }
            for side in swept.sides() {
                let nearest = bodies.iter().map(|body| body.distance(side.middle())).fold(f64::INFINITY, f64::min);
                prop_assert!(nearest + swept.radius <= body.overshoot(&stretch, angle.abs()) + 0.01);
            }
        }
    }
}
