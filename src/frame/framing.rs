//! The part of the floor that pictures show. A SLAM map is mostly unknown cells round a small building.

use crate::geometry::{
    Aabb, Vec2,
    outline::{Area, signed_area},
};

/// An enclosed patch of floor below this area, in square metres, is a speck of a scan's noise.
const SPECK_AREA: f64 = 0.25;
/// The rim of wall that is shown round the free floor, as a share of its longer side.
const RIM: f64 = 0.03;
/// If the free floor spans this share of the floor's area, cutting the rest off is not worth it.
const NEARLY_ALL: f64 = 0.75;

/// The box round the free floor and `places`, with a rim. `solids` are clipped to `floor`.
pub fn free_floor(floor: Aabb, solids: &[Area], places: impl Iterator<Item = Vec2>) -> Aabb {
    // Each corner of a solid borders free floor, unless it is a corner of the floor itself.
    let corners = floor.corners();
    let rounding = 1e-6 * floor.size().max_element();
    let mut is_covered = [false; 4];
    let mut free: Vec<_> = places.collect();
    for ring in solids.iter().flatten() {
        if (-SPECK_AREA..0.0).contains(&signed_area(ring)) {
            continue;
        }
        for point in ring {
            match corners
                .iter()
                .position(|corner| corner.abs_diff_eq(*point, rounding))
            {
                Some(corner) => is_covered[corner] = true,
                None => free.push(*point),
            }
        }
    }
    free.extend(
        (0..4)
            .filter(|corner| !is_covered[*corner])
            .map(|corner| corners[corner]),
    );

    let free = Aabb::of(free);
    let rimmed = free.grown(RIM * free.size().max_element());
    let framed = Aabb {
        min: rimmed.min.max(floor.min),
        max: rimmed.max.min(floor.max),
    };
    let has_area = framed.size().min_element() > rounding;
    if has_area && framed.size().element_product() < NEARLY_ALL * floor.size().element_product() {
        framed
    } else {
        floor
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::outline::subtract;

    #[test]
    fn the_frame_holds_the_rooms_and_not_the_specks() {
        let floor = Aabb::around(Vec2::ZERO, 50.0);
        let framed = |free: &[Aabb]| {
            let rings: Vec<_> = free.iter().map(|room| room.corners().to_vec()).collect();
            free_floor(floor, &subtract(floor, &rings), [].into_iter())
        };
        let room = Aabb::around(Vec2::ZERO, 5.0);
        let speck = Aabb::around(Vec2::splat(40.0), 0.05);
        assert!(
            framed(&[room, speck])
                .max
                .abs_diff_eq(Vec2::splat(5.3), 1e-4)
        );

        let in_a_corner = framed(&[Aabb::around(Vec2::splat(45.0), 5.0)]);
        assert!(in_a_corner.min.abs_diff_eq(Vec2::splat(39.7), 1e-4));
        assert_eq!(in_a_corner.max, floor.max);
        assert_eq!(framed(&[floor]), floor);
    }
}
