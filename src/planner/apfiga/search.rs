//! The paper's genetic algorithm over two 7-bit genes, and the exhaustive search to check it by.

use super::Settings;
use crate::{
    geometry::{Vec2, least_by},
    random::Rng,
};
use rand::RngExt;
use std::f64::consts::TAU;

const VALUES: u8 = 128;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Genes {
    length: u8,
    direction: u8,
}

impl Genes {
    /// Equation 6: a step of two thirds of `longest` up to all of it.
    pub fn step(self, longest: f64) -> Vec2 {
        let share = |gene: u8| f64::from(gene) / f64::from(VALUES - 1);
        Vec2::from_angle(TAU * share(self.direction)) * longest * (2.0 + share(self.length)) / 3.0
    }
}

pub fn exhaustive(cost: impl Fn(Genes) -> f64) -> Genes {
    let all = (0..VALUES)
        .flat_map(|length| (0..VALUES).map(move |direction| Genes { length, direction }));
    least_by(all, |genes| cost(*genes)).unwrap_or_default()
}

/// The best individual, and the last generation.
pub fn evolve(
    settings: &Settings,
    rng: &mut Rng,
    cost: impl Fn(Genes) -> f64,
) -> (Genes, Vec<Genes>) {
    let mut known = vec![f64::NAN; usize::from(VALUES).pow(2)];
    let mut fitness = |genes: &Genes| {
        let slot = &mut known
            [usize::from(genes.length) * usize::from(VALUES) + usize::from(genes.direction)];
        if slot.is_nan() {
            *slot = cost(*genes).max(1e-12).recip();
        }
        *slot
    };
    let random = |_| Genes {
        length: rng.random_range(0..VALUES),
        direction: rng.random_range(0..VALUES),
    };
    let mut population: Vec<_> = (0..settings.population).map(random).collect();

    for _ in 0..settings.generations {
        let best =
            least_by(population.iter().copied(), |genes| -fitness(genes)).unwrap_or_default();
        let scores: Vec<_> = population.iter().map(&mut fitness).collect();
        population = offspring(&population, &scores, rng);
        for pair in population.chunks_exact_mut(2) {
            if rng.random_bool(settings.crossover) {
                (pair[0].direction, pair[1].direction) = (pair[1].direction, pair[0].direction);
            }
        }

        for genes in &mut population {
            if rng.random_bool(settings.mutation) {
                let gene = if rng.random() {
                    &mut genes.length
                } else {
                    &mut genes.direction
                };
                *gene ^= 1 << rng.random_range(0..7);
            }
        }
        population[0] = best;
    }

    (
        least_by(population.iter().copied(), |genes| -fitness(genes)).unwrap_or_default(),
        population,
    )
}

/// Equation 5: each individual gets its share of the total fitness in offspring, rounded by one draw.
fn offspring(parents: &[Genes], fitness: &[f64], rng: &mut Rng) -> Vec<Genes> {
    let total: f64 = fitness.iter().sum();
    if total == 0.0 {
        return parents.to_vec();
    }
    let mut children = Vec::with_capacity(parents.len());
    let mut due = rng.random::<f64>();

    for (parent, fitness) in parents.iter().zip(fitness) {
        due += fitness / total * parents.len() as f64;
        children.resize((due as usize).min(parents.len()), *parent);
    }
    children.resize(parents.len(), parents[0]);
    // Copies of one parent stand together, and swapping genes between them would change nothing.
    rand::seq::SliceRandom::shuffle(children.as_mut_slice(), rng);
    children
}
