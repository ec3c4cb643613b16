//! Every way ends at its goal, and every path keeps the true body off the walls.

use super::*;
use crate::{
    geometry::{Motion, Pose, Shape, Vec2, Walls, wrap},
    robot::{Drive, Goal, RobotSpec},
    testing::{point, pose, room, seeded},
};
use proptest::prelude::*;

const MARGIN: f64 = 0.01;

fn vehicle() -> impl Strategy<Value = Vehicle> {
    let drive = prop_oneof![Just(Drive::Diff), Just(Drive::Omni), Just(Drive::Car)];
    (drive, any::<bool>()).prop_map(|(drive, reverse)| {
        Vehicle::new(&RobotSpec {
            reverse,
            ..RobotSpec::oblong(drive, 1.0, 0.6)
        })
    })
}

fn is_same(a: Pose, b: Pose) -> bool {
    a.at.distance(b.at) < 1e-5 && wrap(a.heading - b.heading).abs() < 1e-5
}

/// It is unbroken from the start to the goal, and made of the drive's own moves.
#[track_caller]
fn assert_drivable(vehicle: &Vehicle, path: &Path, start: Pose, goal: &Goal) {
    let robot = &vehicle.robot;
    let mut at = start;
    for stretch in &path.stretches {
        assert!(is_same(at, stretch.from), "{path:?}");
        assert!(match stretch.motion {
            Motion::Forward => true,
            Motion::Backward => robot.reverse,
            Motion::Slide => robot.drive == Drive::Omni,
            Motion::Turn => robot.drive != Drive::Car,
            Motion::Stay(_) => false,
        });
        assert!(robot.drive != Drive::Car || stretch.bend_radius() >= robot.min_turn_radius);
        at = stretch.end();
    }
    assert!(
        is_same(at, goal.pose().unwrap_or(Pose { at: goal.at, ..at })),
        "{path:?}"
    );
}

/// By poses a few millimetres apart.
fn least_gap(vehicle: &Vehicle, path: &Path, walls: &Walls) -> f64 {
    let mut least = f64::INFINITY;
    for stretch in &path.stretches {
        for step in 0..=(stretch.length / 0.005) as u32 {
            for side in vehicle
                .robot
                .shape(stretch.pose(f64::from(step) * 0.005))
                .capsules()
            {
                least = walls.gap(&side, least);
            }
        }
    }
    least
}

/// A blind aisle from the origin on, 5 m long, with its middle along `heading`.
fn aisle(width: f64, heading: f64) -> Walls {
    let corners = [[0.0, -1.0], [5.0, -1.0], [5.0, 1.0], [0.0, 1.0]];
    let points = corners
        .map(|[along, side]| Vec2::new(along, side * (width / 2.0 + 0.05)))
        .into();
    room(vec![
        Shape::Wall {
            points,
            radius: 0.05,
        }
        .placed(Pose {
            at: Vec2::ZERO,
            heading,
        }),
    ])
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn every_way_over_an_empty_floor_ends_at_its_goal(vehicle in vehicle(), from in pose(), to in pose(), has_heading: bool) {
        let goal = if has_heading { to.into() } else { Goal::at(to.at) };
        let ways = ways(&vehicle, from, &goal);
        prop_assert!(!ways.is_empty());
        for way in &ways {
            assert_drivable(&vehicle, way, from, &goal);
        }
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_path_among_posts_keeps_the_margin(vehicle in vehicle(), posts in prop::collection::vec(point(4.0), 12), headings in [-3.0..3.0, -3.0..3.0]) {
        let walls = room(posts.into_iter().map(|at| Shape::Circle { at, radius: 0.6 }).collect());
        let start = Pose { at: Vec2::new(-7.0, 0.5), heading: headings[0] };
        let goal = Goal::at(Vec2::new(7.0, -0.5)).facing(headings[1]);
        let space = FreeSpace::new(&vehicle, &walls, MARGIN);
        let path = find_path(&space, &start.into(), &goal, Effort::Thorough, &mut 0).unwrap();
        assert_drivable(&vehicle, &path, start, &goal);
        prop_assert!(least_gap(&vehicle, &path, &walls) >= MARGIN - 1e-6);
    }

    #[test]
    fn an_aisle_with_centimetres_to_spare_is_entered_at_any_angle(vehicle in vehicle(), heading in -3.0..3.0) {
        let walls = aisle(0.68, heading);
        let frame = Pose { at: Vec2::ZERO, heading };
        let start = Pose { at: frame.world_point(Vec2::new(-4.0, 3.0)), heading: 0.0 };
        let goal = Goal::at(frame.world_point(Vec2::X * 4.0));
        let space = FreeSpace::new(&vehicle, &walls, MARGIN);
        let path = find_path(&space, &start.into(), &goal, Effort::Thorough, &mut 0).unwrap();
        assert_drivable(&vehicle, &path, start, &goal);
        prop_assert!(least_gap(&vehicle, &path, &walls) >= MARGIN - 1e-6);
    }
}

#[test]
fn a_robot_that_may_not_reverse_cannot_leave_a_blind_aisle() {
    let walls = aisle(0.8, 0.0);
    let start = Goal::at(Vec2::X * 4.0).facing(0.0);
    let has_way_out = |reverse: bool| {
        let vehicle = Vehicle::new(&RobotSpec {
            reverse,
            ..RobotSpec::oblong(Drive::Diff, 1.0, 0.6)
        });
        let space = FreeSpace::new(&vehicle, &walls, MARGIN);
        find_path(
            &space,
            &start,
            &Goal::at(Vec2::X * -4.0),
            Effort::Thorough,
            &mut 0,
        )
        .is_some()
    };
    assert_eq!([true, false].map(has_way_out), [true, false]);
}

#[test]
fn a_path_keeps_the_clearance_where_there_is_room() {
    let walls = room(vec![Shape::Circle {
        at: Vec2::ZERO,
        radius: 1.0,
    }]);
    for drive in [Drive::Diff, Drive::Omni, Drive::Car] {
        let vehicle = Vehicle::new(&RobotSpec::oblong(drive, 1.0, 0.6));
        let space = FreeSpace::new(&vehicle, &walls, MARGIN).with_clearance(0.4);
        let [start, goal] = [-5.0, 5.0].map(|x| Goal::at(Vec2::X * x).facing(0.0));
        let path = find_path(&space, &start, &goal, Effort::Quick, &mut 0).unwrap();
        assert!(
            (0.39..0.8).contains(&least_gap(&vehicle, &path, &walls)),
            "{drive:?}"
        );
    }
}
