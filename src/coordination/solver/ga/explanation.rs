//! The last populations' routes and matrices, as many as a person can look at.

use super::{
    breeder::Breeder,
    evolution::Evolution,
    population::Population,
    waiting::{DEADLOCK, Individual, all_pairs},
};
use crate::{
    coordination::insight::{Insight, PairMatrices},
    geometry::Vec2,
};

const SHOWN_ROBOTS: usize = 16;
const SHOWN_ROUTES: usize = 10;

pub fn add_to(insight: &mut Insight, evolution: &mut Evolution<impl Breeder>) {
    let populations = evolution
        .best
        .routes
        .iter()
        .zip(&evolution.populations)
        .take(SHOWN_ROBOTS);
    let shown: Vec<_> = populations
        .map(|(best, population)| shown_routes(best, population))
        .collect();
    insight.candidates = shown
        .iter()
        .map(|routes| routes.iter().map(points).collect())
        .collect();

    for (first, rows) in shown.iter().enumerate() {
        for (second, columns) in shown.iter().enumerate().skip(first + 1) {
            evolution.matrices.fill(all_pairs(rows, columns));
            let matrices = &evolution.matrices;
            insight.pairs.push(PairMatrices {
                robots: [first, second],
                waits: [
                    matrix(rows, columns, |a, b| matrices.wait_of(a, b)),
                    matrix(rows, columns, |a, b| matrices.wait_of(b, a)),
                ],
                h: matrix(rows, columns, |a, b| matrices.h(a, b)),
            });
        }
    }
}

/// The chosen route, then the others from the shortest on.
fn shown_routes(best: &Individual, population: &Population<impl Breeder>) -> Vec<Individual> {
    let mut routes = population.distinct();
    routes.retain(|route| route.number != best.number);
    routes.sort_by(|a, b| a.length().total_cmp(&b.length()));
    routes.dedup_by(|a, b| (a.length() - b.length()).abs() < 1e-6);
    routes.insert(0, best.clone());
    routes.truncate(SHOWN_ROUTES);
    routes
}

fn points(route: &Individual) -> Vec<Vec2> {
    route
        .trajectory
        .route
        .trace()
        .into_iter()
        .map(|(_, at)| at)
        .collect()
}

fn matrix(
    rows: &[Individual],
    columns: &[Individual],
    entry: impl Fn(&Individual, &Individual) -> f64,
) -> Vec<Vec<f64>> {
    let mut matrix = Vec::new();
    for a in rows {
        let costs = columns.iter().map(|b| entry(a, b));
        matrix.push(
            costs
                .map(|cost| if cost < DEADLOCK { cost } else { f64::INFINITY })
                .collect(),
        );
    }
    matrix
}
