//! Reads a footprint that is given as a polygon.

use crate::geometry::{Capsule, Convex, Shape, Vec2, outline::convex_hull, place};

/// No body is narrower than this, in metres.
const LEAST_WIDTH: f64 = 0.02;
/// A corner may lie this far inside the others' hull, in metres, as rounded numbers leave it.
const DENT: f64 = 1e-4;

/// The corners anticlockwise, or the fault with its remedy, to follow "r0's footprint".
pub fn polygon(points: Vec<Vec2>) -> Result<Vec<Vec2>, String> {
    let hull = Convex::polygon(convex_hull(points.iter().copied()));
    if hull.corners.len() < 3 || width(&hull.corners) < LEAST_WIDTH {
        return Err(format!(
            "is flat. Give three or more corners that make it at least {LEAST_WIDTH} m wide"
        ));
    }
    if let Some(dent) = points.iter().find(|point| hull.distance(**point) < -DENT) {
        return Err(format!(
            "is concave at {}. Leave that corner out, so that the polygon is convex",
            place(*dent)
        ));
    }
    let is_along_the_hull = |side: Capsule| hull.distance(side.middle()) >= -DENT;
    if !Capsule::ring(&points).all(is_along_the_hull) || Shape::polygon(points.clone()).is_flat() {
        return Err("is not convex, as its sides cross. List its corners in order round it".into());
    }
    if hull.distance(Vec2::ZERO) > DENT {
        return Err("does not hold its pose. Give its corners about (0, 0), the point that the robot turns about".into());
    }

    // The hull has no corner twice and none in the middle of a side. It begins where the level's list does.
    let mut corners = hull.corners;
    let first = corners.iter().position(|corner| *corner == points[0]);
    corners.rotate_left(first.unwrap_or(0));
    Ok(corners)
}

/// The length and width of the smallest rectangle about the pose that holds these corners.
pub fn rectangle_round(corners: &[Vec2]) -> Vec2 {
    2.0 * corners
        .iter()
        .fold(Vec2::ZERO, |most, corner| most.max(corner.abs()))
}

fn width(corners: &[Vec2]) -> f64 {
    let depth_behind = |side: Capsule| {
        let inward = (side.b - side.a).perp().normalize_or_zero();
        corners
            .iter()
            .map(|corner| inward.dot(*corner - side.a))
            .fold(0.0, f64::max)
    };
    Capsule::ring(corners)
        .map(depth_behind)
        .fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(points: &[[f64; 2]]) -> Result<Vec<[f64; 2]>, String> {
        let corners = polygon(points.iter().copied().map(Vec2::from).collect())?;
        Ok(corners.iter().map(Vec2::to_array).collect())
    }

    #[test]
    fn a_clockwise_closed_ring_with_a_needless_corner_is_tidied() {
        let ring = [
            [1.0, 1.0],
            [1.0, 0.0],
            [1.0, -1.0],
            [0.0, -1.0],
            [0.0, 1.0],
            [1.0, 1.0],
        ];
        assert_eq!(
            read(&ring),
            Ok(vec![[1.0, 1.0], [0.0, 1.0], [0.0, -1.0], [1.0, -1.0]])
        );
    }

    #[test]
    fn each_kind_of_bad_polygon_is_named() {
        let cases: [(&[[f64; 2]], &str); 5] = [
            (&[[1.0, 0.0], [-1.0, 0.0]], "is flat"),
            (&[[1.0, 0.0], [0.0, 0.001], [-1.0, 0.0]], "is flat"),
            (
                &[
                    [1.0, 1.0],
                    [-1.0, 1.0],
                    [-1.0, -1.0],
                    [1.0, -1.0],
                    [0.5, 0.0],
                ],
                "concave at (0.50, 0.00)",
            ),
            (
                &[[1.0, 1.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0]],
                "sides cross",
            ),
            (
                &[[1.0, 1.0], [2.0, 1.0], [2.0, 2.0]],
                "does not hold its pose",
            ),
        ];
        for (points, fault) in cases {
            assert!(
                read(points).is_err_and(|text| text.contains(fault)),
                "{points:?}"
            );
        }
    }
}
