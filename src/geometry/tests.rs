//! Each fast routine against a slow and obvious one, on random shapes.

use super::{
    outline::{signed_area, simplify},
    raycast::{Caster, Fan},
    *,
};
use crate::testing::{point, room, seeded};
use proptest::{collection::vec, prelude::*};

fn capsule() -> impl Strategy<Value = Capsule> {
    (point(5.0), point(5.0), 0.0..1.0).prop_map(|(a, b, radius)| Capsule { a, b, radius })
}

fn shape() -> impl Strategy<Value = Shape> {
    prop_oneof![
        (point(8.0), 0.05..1.5).prop_map(|(at, radius)| Shape::Circle { at, radius }),
        (point(8.0), -PI..PI, 0.05..4.0, 0.05..4.0).prop_map(|(at, heading, x, y)| {
            Shape::rectangle(Pose { at, heading }, Vec2::new(x, y))
        }),
        (vec(point(8.0), 2..4), 0.01..0.3)
            .prop_map(|(points, radius)| Shape::Wall { points, radius }),
    ]
}

fn points_along(line: Capsule) -> impl Iterator<Item = Vec2> {
    (0..=1000).map(move |step| line.a.lerp(line.b, f64::from(step) / 1000.0))
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn wrapping_keeps_the_direction(angle in -1e3..1e3f64) {
        prop_assert!(wrap(angle).abs() <= PI);
        prop_assert!(Vec2::from_angle(wrap(angle)).distance(Vec2::from_angle(angle)) < 1e-9);
    }

    #[test]
    fn the_gap_of_two_capsules_is_the_least_over_their_points(ours in capsule(), theirs in capsule()) {
        let sampled = points_along(ours).map(|at| theirs.distance(at)).fold(f64::MAX, f64::min) - ours.radius;
        prop_assert!((-1e-9..0.008).contains(&(sampled - ours.gap(&theirs))));
    }

    #[test]
    fn the_point_index_finds_exactly_the_points_in_reach(
        points in vec(point(9.0), 0..60),
        centre in point(12.0),
        reach in 0.0..8.0,
    ) {
        let mut found = PointIndex::new(&points).collect_within(centre, reach);
        found.sort_unstable();
        let wanted: Vec<_> = (0..points.len()).filter(|i| points[*i].distance(centre) <= reach).collect();
        prop_assert_eq!(found, wanted);
    }

    #[test]
    fn the_walls_index_finds_the_nearest_part(shapes in vec(shape(), 0..20), at in point(10.0)) {
        let walls = room(shapes);
        let nearest = walls.parts.iter().map(|part| part.distance(at)).fold(f64::MAX, f64::min);
        prop_assume!(nearest > 0.0);
        prop_assert_eq!(walls.distance(at, f64::INFINITY), nearest);
    }

    #[test]
    fn a_grids_outlines_enclose_exactly_its_blocked_cells(blocked in vec(any::<bool>(), 42)) {
        let count = blocked.iter().filter(|blocked| **blocked).count();
        let grid = Grid { width: 7, height: 6, cell: 0.5, origin: Pose { at: Vec2::ONE, heading: 0.4 }, blocked };
        let area: f64 = grid.outlines(usize::MAX).unwrap().iter().map(|ring| signed_area(ring)).sum();
        prop_assert!((area - count as f64 * 0.25).abs() < 1e-9);
    }

    #[test]
    fn a_simplified_line_stays_within_the_tolerance(points in vec(point(5.0), 2..30), tolerance in 0.0..2.0) {
        let kept = simplify(&points, tolerance, |_| true);
        prop_assert!(points.iter().all(|point| distance_to_polyline(&kept, *point) <= tolerance + 1e-9));
    }

    #[test]
    fn a_beam_ends_on_the_first_surface(shapes in vec(shape(), 0..40), at in point(9.0), heading in -PI..PI) {
        let walls = room(shapes);
        prop_assume!(!walls.contains(at));
        let step = TAU / 37.0;
        let fan = Fan::new(37, -PI, step);
        let mut blocks = fan.blank();
        Caster::new(&fan, Pose { at, heading }, 40.0, &mut blocks).add_walls(&walls);

        for (beam, range) in blocks.as_flattened()[..37].iter().enumerate() {
            let direction = Vec2::from_angle(heading - PI + step * beam as f64);
            prop_assert!(walls.distance(at + direction * *range, 1.0).abs() < 1e-7);
            let before = Capsule { a: at, b: at + direction * (range - 1e-4), radius: 1e-12 };
            prop_assert!(walls.is_clear(&before));
        }
    }

    #[test]
    fn a_path_through_the_mesh_and_its_rounded_route_keep_off_the_walls(
        shapes in vec(shape(), 0..12),
        from in point(9.0),
        to in point(9.0),
    ) {
        let walls = room(shapes);
        prop_assume!(walls.fits(from, 0.4) && walls.fits(to, 0.4));
        let path = walls.navmesh(0.3).path(from, to, f64::INFINITY, 0.1);
        prop_assume!(path.is_some());

        let corners: Vec<_> = path.unwrap().into_iter().map(|at| Corner { at, slack: 0.2 }).collect();
        let route = Route::rounded(&corners, &[], &walls, 0.3, 0.0);
        prop_assert!(route.pose(route.length()).at.distance(to) < 1e-6);
        for step in 0..=200 {
            prop_assert!(walls.fits(route.pose(route.length() * f64::from(step) / 200.0).at, 0.29));
        }
    }
}

#[test]
fn a_string_bends_only_round_the_gates_that_are_in_its_way() {
    let gate = |x: f64, low: f64, high: f64| [Vec2::new(x, high), Vec2::new(x, low)];
    let gates = [
        gate(1.0, -5.0, 5.0),
        gate(2.0, 1.0, 3.0),
        gate(3.0, -5.0, 5.0),
        gate(4.0, -3.0, -1.0),
    ];
    let path = pull_tight(Vec2::ZERO, &gates, Vec2::X * 6.0);
    assert_eq!(
        path,
        [[0.0, 0.0], [2.0, 1.0], [4.0, -1.0], [6.0, 0.0]].map(Vec2::from)
    );
}
