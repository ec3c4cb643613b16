use super::*;
use crate::{
    coordination::{
        execution::{executor::find_deadlock, overlaps::find_overlap},
        problem::Trip,
    },
    geometry::{Mark, Pose, Shape},
    progress::Progress,
    robot::{Drive, Goal, RobotSpec},
    testing::{room, seeded},
};
use proptest::prelude::*;

/// Four carts or cars on a circle, each bound for the far side.
fn crossing(drive: Drive, phase: f64) -> Vec<Trip> {
    let trip = |quarter: u8| {
        let out = Vec2::from_angle(phase + f64::from(quarter) * std::f64::consts::FRAC_PI_2);
        let start = Pose {
            at: 4.0 * out,
            heading: (-out).to_angle(),
        };
        Trip::new(
            RobotSpec::oblong(drive, 0.8, 0.5),
            start,
            vec![Goal::at(-4.0 * out)],
        )
    };
    (0..4).map(trip).collect()
}

fn solve_among(shapes: Vec<Shape>, trips: &[Trip]) -> Result<Solution, NoSchedule> {
    let (walls, progress) = (room(shapes), Progress::default());
    solve(&Problem {
        margin: 0.02,
        ..Problem::new(&walls, trips, 0, 0.02, &progress)
    })
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn bodies_that_trade_places_get_there_by_an_order_that_is_safe(phase in 0.0..1.5, is_a_car: bool) {
        let trips = crossing(if is_a_car { Drive::Car } else { Drive::Diff }, phase);
        let schedule = solve_among(Vec::new(), &trips).unwrap().schedule;
        for (route, trip) in schedule.routes.iter().zip(&trips) {
            prop_assert!(route.pose(route.length()).at.distance(trip.end()) < trip.robot.goal_tolerance);
        }
        let marks = [Mark::default(); 4];
        prop_assert_eq!(find_overlap(&schedule, &marks, &[true; 4], &trips), None);
        prop_assert_eq!(find_deadlock(&schedule, &marks), None);
    }
}

#[test]
fn a_robot_whose_goal_is_walled_off_is_named() {
    let wall = Shape::Wall {
        points: vec![Vec2::new(0.0, -10.0), Vec2::new(0.0, 10.0)],
        radius: 0.1,
    };
    let refusal = solve_among(vec![wall], &crossing(Drive::Diff, 0.0)[..1])
        .err()
        .unwrap();
    assert!(
        refusal.reason.contains("r0 finds no way"),
        "{}",
        refusal.reason
    );
}
