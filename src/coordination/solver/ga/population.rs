//! One robot's routes, and how the next generation is bred from them.

use super::{breeder::Breeder, settings::Settings, waiting::Individual};
use crate::{
    coordination::problem::{AgentId, Problem},
    geometry::Vec2,
    random::{self, Purpose, Rng, roulette},
};
use rand::RngExt;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Population<'a, B: Breeder> {
    settings: &'a Settings,
    agent: AgentId,
    breeder: B,
    pub routes: Vec<Individual>,
    /// Every route that it has ever had, so that none is laid out twice.
    known: FxHashMap<B::Genes, Individual>,
    /// Their genes, by their numbers.
    genes: Vec<B::Genes>,
    rng: Rng,
}

impl<'a, B: Breeder> Population<'a, B> {
    /// The first generation: the founder, and newcomers.
    pub fn new(problem: &Problem, settings: &'a Settings, agent: AgentId, mut breeder: B) -> Self {
        let mut rng = random::stream(problem.seed, Purpose::Ga, agent.index());
        let founder = breeder.founder();
        let mut genes = vec![founder.clone()];
        for _ in 1..settings.population {
            genes.push(breeder.newcomer(&founder, &[], &mut rng));
        }

        let mut population = Self {
            settings,
            agent,
            breeder,
            routes: Vec::new(),
            known: FxHashMap::default(),
            genes: Vec::new(),
            rng,
        };
        population.replace_with(genes);
        population
    }

    pub fn genes_of(&self, route: &Individual) -> &B::Genes {
        &self.genes[route.number as usize]
    }

    /// The routes without their copies.
    pub fn distinct(&self) -> Vec<Individual> {
        let mut seen = FxHashSet::default();
        self.routes
            .iter()
            .filter(|route| seen.insert(route.number))
            .cloned()
            .collect()
    }

    /// Selection, crossover, mutation and immigration. The `elite` route survives as it is.
    /// Changes are aimed at the places in `trouble`.
    pub fn breed(&mut self, fitness: &[f64], elite: &Individual, trouble: &[Vec2]) {
        let elite = self.genes_of(elite).clone();
        let mut genes = self.select(fitness);
        for pair in genes.chunks_exact_mut(2) {
            if self.rng.random_bool(self.settings.crossover)
                && let [a, b] = pair
            {
                self.breeder.cross(a, b, &mut self.rng);
            }
        }

        for route in &mut genes {
            if self.rng.random_bool(self.settings.mutation) {
                self.breeder.mutate(route, trouble, &mut self.rng);
            }
            if self.rng.random_bool(self.settings.immigration) {
                *route = self.breeder.newcomer(&elite, trouble, &mut self.rng);
            }
        }
        genes[0] = elite;
        self.replace_with(genes);
    }

    /// The roulette wheel.
    fn select(&mut self, fitness: &[f64]) -> Vec<B::Genes> {
        (0..self.settings.population)
            .map(|_| {
                let chosen = roulette(fitness, &mut self.rng);
                self.genes_of(&self.routes[chosen]).clone()
            })
            .collect()
    }

    fn replace_with(&mut self, genes: Vec<B::Genes>) {
        self.routes = genes
            .into_iter()
            .map(|genes| self.individual(genes))
            .collect();
    }

    fn individual(&mut self, genes: B::Genes) -> Individual {
        let number = self.known.len() as u32;
        let individual = self.known.entry(genes).or_insert_with_key(|genes| {
            self.genes.push(genes.clone());
            Individual {
                agent: self.agent,
                number,
                trajectory: self.breeder.trajectory(genes),
            }
        });
        individual.clone()
    }
}
