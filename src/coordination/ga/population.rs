//! One robot's routes, and how the next generation is bred from them.

use super::{
    link_graph::{Chromosome, RobotGraph},
    operators,
    settings::Settings,
    track::Track,
    waiting::Individual,
};
use crate::{
    coordination::problem::{AgentId, Problem},
    geometry::Vec2,
    random::{self, Purpose, Rng, roulette},
};
use rand::RngExt;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub struct Population<'a> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
    agent: AgentId,
    graph: &'a RobotGraph,
    pub routes: Vec<Individual>,
    /// Every route that it has ever had, so that none is laid out twice.
    known: FxHashMap<Chromosome, Individual>,
    rng: Rng,
}

impl<'a> Population<'a> {
    /// The first generation: the shortest route, and newcomers.
    pub fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        agent: AgentId,
        graph: &'a RobotGraph,
    ) -> Self {
        let mut rng = random::stream(problem.seed, Purpose::Ga, agent.index());
        let shortest = graph.shortest();
        let mut genes = vec![shortest.clone()];
        for _ in 1..settings.population {
            genes.push(operators::newcomer(graph, &shortest, &[], &mut rng));
        }

        let mut population = Self {
            problem,
            settings,
            agent,
            graph,
            routes: Vec::new(),
            known: FxHashMap::default(),
            rng,
        };
        population.replace_with(genes);
        population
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
    pub fn breed(&mut self, fitness: &[f64], elite: &Chromosome, trouble: &[Vec2]) {
        let mut genes = self.select(fitness);
        for pair in genes.chunks_exact_mut(2) {
            if self.rng.random_bool(self.settings.crossover)
                && let [a, b] = pair
            {
                operators::cross(self.graph, a, b, &mut self.rng);
            }
        }

        for route in &mut genes {
            if self.rng.random_bool(self.settings.mutation) {
                operators::mutate(self.graph, route, trouble, &mut self.rng);
            }
            if self.rng.random_bool(self.settings.immigration) {
                *route = operators::newcomer(self.graph, elite, trouble, &mut self.rng);
            }
        }
        genes[0] = elite.clone();
        self.replace_with(genes);
    }

    /// The roulette wheel.
    fn select(&mut self, fitness: &[f64]) -> Vec<Chromosome> {
        (0..self.settings.population)
            .map(|_| {
                self.routes[roulette(fitness, &mut self.rng)]
                    .track
                    .genes
                    .clone()
            })
            .collect()
    }

    fn replace_with(&mut self, genes: Vec<Chromosome>) {
        self.routes = genes
            .into_iter()
            .map(|genes| self.individual(genes))
            .collect();
    }

    fn individual(&mut self, genes: Chromosome) -> Individual {
        let number = self.known.len() as u32;
        let individual = self.known.entry(genes).or_insert_with_key(|genes| {
            let track = Track::new(
                self.problem,
                self.settings,
                self.agent,
                self.graph,
                genes.clone(),
            );
            Individual {
                agent: self.agent,
                number,
                track: Arc::new(track),
            }
        });
        individual.clone()
    }
}
