//! The paper's genetic algorithm over two 7-bit genes, and the exhaustive search to check it by.

use super::settings::Settings;
use crate::{
    geometry::{Vec2, greatest_by, least_by},
    random::Rng,
};
use rand::{RngExt, seq::SliceRandom};
use std::f64::consts::TAU;

const BITS: i32 = 7;
const VALUES: u8 = 1 << BITS;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Genes {
    length: u8,
    direction: u8,
}

impl Genes {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..VALUES).flat_map(|length| (0..VALUES).map(move |direction| Self { length, direction }))
    }

    fn random(rng: &mut Rng) -> Self {
        Self {
            length: rng.random_range(0..VALUES),
            direction: rng.random_range(0..VALUES),
        }
    }

    /// Equation 6: a step of two thirds of `longest` up to all of it.
    pub fn step(self, longest: f64) -> Vec2 {
        let [length, direction] =
            [self.length, self.direction].map(|gene| f64::from(gene) / f64::from(VALUES - 1));
        Vec2::from_angle(TAU * direction) * longest * (2.0 + length) / 3.0
    }

    fn flip_a_bit(&mut self, rng: &mut Rng) {
        let gene = if rng.random() {
            &mut self.length
        } else {
            &mut self.direction
        };
        *gene ^= 1 << rng.random_range(0..BITS);
    }
}

pub fn exhaustive(cost: impl Fn(Genes) -> f64) -> Genes {
    least_by(Genes::all(), |genes| cost(*genes)).unwrap_or_default()
}

/// The fitness 1/U, computed once for each point.
struct Fitness<F> {
    cost: F,
    /// NaN where it is not known yet.
    known: Vec<f64>,
}

impl<F: Fn(Genes) -> f64> Fitness<F> {
    fn of(&mut self, genes: Genes) -> f64 {
        let known = &mut self.known
            [usize::from(genes.length) * usize::from(VALUES) + usize::from(genes.direction)];
        if known.is_nan() {
            *known = (self.cost)(genes).max(1e-12).recip();
        }
        *known
    }

    fn fittest(&mut self, population: &[Genes]) -> Genes {
        greatest_by(population.iter().copied(), |genes| self.of(*genes)).unwrap_or_default()
    }
}

/// The best individual, and the last generation.
pub fn evolve(
    settings: &Settings,
    rng: &mut Rng,
    cost: impl Fn(Genes) -> f64,
) -> (Genes, Vec<Genes>) {
    let mut fitness = Fitness {
        cost,
        known: vec![f64::NAN; usize::from(VALUES).pow(2)],
    };
    let mut population: Vec<_> = (0..settings.population)
        .map(|_| Genes::random(rng))
        .collect();

    for _ in 0..settings.generations {
        let elite = fitness.fittest(&population);
        let scores: Vec<_> = population.iter().map(|genes| fitness.of(*genes)).collect();
        population = offspring(&population, &scores, rng);
        for pair in population.chunks_exact_mut(2) {
            if rng.random_bool(settings.crossover)
                && let [a, b] = pair
            {
                std::mem::swap(&mut a.direction, &mut b.direction);
            }
        }
        for genes in &mut population {
            if rng.random_bool(settings.mutation) {
                genes.flip_a_bit(rng);
            }
        }
        population[0] = elite;
    }
    (fitness.fittest(&population), population)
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
    children.shuffle(rng);
    children
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;

    #[test]
    fn the_ga_comes_within_one_per_cent_of_the_exhaustive_search_in_an_open_field() {
        for seed in 0..20 {
            let goal = Vec2::from_angle(seed as f64) * 2.0;
            let cost = |genes: Genes| 0.5 * genes.step(0.15).distance_squared(goal);
            let (best, _) = evolve(&Settings::default(), &mut Rng::seed_from_u64(seed), cost);
            assert!(cost(best) < 1.01 * cost(exhaustive(cost)), "seed {seed}");
        }
    }

    #[test]
    fn offspring_are_in_proportion_to_fitness() {
        let parents = [0, 1, 2, 3].map(|length| Genes {
            length,
            direction: 0,
        });
        let children = offspring(&parents, &[0.0, 3.0, 0.0, 1.0], &mut Rng::seed_from_u64(0));
        let counts =
            parents.map(|parent| children.iter().filter(|child| **child == parent).count());
        assert_eq!(counts, [0, 3, 0, 1]);
    }
}
