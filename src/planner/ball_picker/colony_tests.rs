//! The colony against known optima.

use super::colony::{Settings, order};
use crate::{geometry::Vec2, random::Rng};
use rand::SeedableRng;

/// The length of the colony's closed tour: its last point is its first again.
fn tour_length(
    points: &[Vec2],
    local_search: bool,
    seed: u64,
    distance: fn(Vec2, Vec2) -> f64,
) -> f64 {
    let apart = |i: usize, j: usize| distance(points[i % points.len()], points[j % points.len()]);
    let tour = order(
        &Settings {
            local_search,
            ..Settings::default()
        },
        &mut Rng::seed_from_u64(seed),
        points.len() + 1,
        apart,
    );
    tour.order.windows(2).map(|leg| apart(leg[0], leg[1])).sum()
}

#[test]
fn shuffled_points_on_a_circle_are_toured_in_order_even_without_local_search() {
    let points: Vec<_> = (0..23)
        .map(|i| Vec2::from_angle(f64::from(i * 7) * std::f64::consts::TAU / 23.0))
        .collect();
    let rim = 46.0 * (std::f64::consts::PI / 23.0).sin();
    assert!((tour_length(&points, false, 0, Vec2::distance) - rim).abs() < 1e-9);
}

#[test]
#[ignore = "needs public data: set TSPLIB to the folder with the five files"]
fn tours_average_within_two_per_cent_of_tsplibs_optima() {
    let folder = std::path::PathBuf::from(std::env::var("TSPLIB").unwrap());
    for (name, optimum) in [
        ("eil51", 426.0),
        ("berlin52", 7542.0),
        ("st70", 675.0),
        ("kroA100", 21282.0),
        ("ch150", 6528.0),
    ] {
        let text = std::fs::read_to_string(folder.join(format!("{name}.tsp"))).unwrap();
        let numbers = text.lines().map(|line| {
            line.split_whitespace()
                .map_while(|word| word.parse().ok())
                .collect::<Vec<f64>>()
        });
        let points: Vec<_> = numbers
            .filter(|row| row.len() == 3)
            .map(|row| Vec2::new(row[1], row[2]))
            .collect();
        let excess = |local_search| {
            (0..10)
                .map(|seed| tour_length(&points, local_search, seed, |a, b| a.distance(b).round()))
                .sum::<f64>()
                / optimum
                * 10.0
                - 100.0
        };
        println!("| {name} | {:.1}% | {:.1}% |", excess(true), excess(false));
        assert!(excess(true) < 2.0);
    }
}
