//! Moves a disc's polyline away from the walls, as far as there is room.

use super::{Capsule, Vec2, Walls, outline::simplify};

/// Points are pushed this much further than the clearance, as a share of it. Straightening may then use that up.
const SURPLUS: f64 = 0.12;
/// A point is pushed at most this often. In a corner of a room it takes turns between the walls.
const PUSHES: usize = 8;

/// The same way between the same ends, with `clearance` between the disc and the walls wherever it can have that.
/// Where it cannot, the way keeps to the middle.
pub fn push_off_walls(points: Vec<Vec2>, walls: &Walls, radius: f64, clearance: f64) -> Vec<Vec2> {
    let has_clearance = |line: Capsule| {
        walls.is_clear(&Capsule {
            radius: radius + clearance,
            ..line
        })
    };
    if clearance <= 0.0
        || points
            .windows(2)
            .all(|leg| has_clearance(Capsule::edge(leg[0], leg[1])))
    {
        return points;
    }

    let wanted = radius + clearance * (1.0 + SURPLUS);
    let mut band = subdivided(&points, radius / 2.0);
    for index in 1..band.len() - 1 {
        let moved = pushed(band[index], walls, wanted);
        let is_joined = [band[index - 1], band[index + 1]]
            .into_iter()
            .all(|neighbour| {
                walls.is_clear(&Capsule {
                    a: moved,
                    b: neighbour,
                    radius,
                })
            });
        if is_joined {
            band[index] = moved;
        }
    }

    let fits = |line: Capsule| walls.is_clear(&Capsule { radius, ..line });
    let band = simplify(&band, clearance * SURPLUS / 2.0, fits);
    // This takes out the bulges that a push leaves beside a corner.
    simplify(&band, clearance * (1.0 + SURPLUS), has_clearance)
}

fn subdivided(points: &[Vec2], longest: f64) -> Vec<Vec2> {
    let mut band = vec![points[0]];
    for leg in points.windows(2) {
        let steps = (leg[0].distance(leg[1]) / longest).ceil();
        band.extend((1..steps as usize).map(|step| leg[0].lerp(leg[1], step as f64 / steps)));
        band.push(leg[1]);
    }
    band
}

/// Moves away from the nearest wall for as long as that gains distance from all walls.
fn pushed(mut point: Vec2, walls: &Walls, wanted: f64) -> Vec2 {
    let mut longest_step = wanted;
    for _ in 0..PUSHES {
        let nearest = walls
            .index
            .nearest(point, 0.0, wanted, |part| walls.parts[part].distance(point));
        let Some(part) = nearest.item else {
            break;
        };
        let away = (point - walls.parts[part].project(point)).normalize_or_zero();
        // No step is longer than the distance to the nearest wall, so none crosses a wall.
        let step = (wanted - nearest.distance)
            .min(nearest.distance)
            .min(longest_step);
        let moved = point + away * step;
        if walls.distance(moved, wanted) > nearest.distance {
            point = moved;
        } else {
            longest_step = step / 2.0;
        }
    }
    point
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{geometry::Shape, testing::room};

    fn least_gap(points: &[Vec2], walls: &Walls) -> f64 {
        let gaps = points.windows(2).map(|leg| {
            walls.gap(
                &Capsule {
                    a: leg[0],
                    b: leg[1],
                    radius: 0.3,
                },
                9.0,
            )
        });
        gaps.fold(f64::INFINITY, f64::min)
    }

    fn post(x: f64, y: f64) -> Shape {
        Shape::Circle {
            at: Vec2::new(x, y),
            radius: 0.5,
        }
    }

    #[test]
    fn a_way_that_grazes_a_post_is_moved_off_it() {
        let walls = room(vec![post(0.0, 0.81)]);
        let way = push_off_walls(
            vec![Vec2::new(-5.0, 0.0), Vec2::new(5.0, 0.0)],
            &walls,
            0.3,
            0.25,
        );
        assert!((0.249..0.3).contains(&least_gap(&way, &walls)));
        assert_eq!([way[0].x, way[way.len() - 1].x], [-5.0, 5.0]);
    }

    #[test]
    fn a_way_through_a_narrow_gap_keeps_to_its_middle() {
        let walls = room(vec![post(0.0, 0.81), post(0.0, -0.99)]);
        let way = push_off_walls(
            vec![Vec2::new(-5.0, 0.0), Vec2::new(5.0, 0.0)],
            &walls,
            0.3,
            0.25,
        );
        assert!(least_gap(&way, &walls) > 0.07);
    }
}
