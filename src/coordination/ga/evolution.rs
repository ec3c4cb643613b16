//! The generations: score by H, keep the best safe set of routes, select, cross, mutate, admit immigrants.
//!
//! H is built for one robot and one partner at a time, with all others on their best routes. For two robots that is
//! exactly the paper's H.

use super::{
    Settings,
    link_graph::{Chromosome, RobotGraph},
    operators,
    orders::{Jam, Timing},
    track::Track,
    waiting::{DEADLOCK, Individual, WaitingMatrices},
};
use crate::{
    coordination::{Insight, PairMatrices, Problem},
    geometry::Vec2,
    random::{self, Purpose, Rng, roulette},
};
use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How many of H's smallest entries are timed with all robots together, for each robot and generation.
const TRIALS: usize = 2;
/// A gain of less than this share does not renew the patience.
const NOTABLE: f64 = 1e-3;

pub struct Best {
    routes: Vec<Individual>,
    pub tracks: Vec<Arc<Track>>,
    pub timing: Result<Timing, Jam>,
    /// Lengths and waits, with [`DEADLOCK`] for each deadlock.
    pub cost: f64,
}

struct Population {
    routes: Vec<Individual>,
    known: FxHashMap<Chromosome, Individual>,
    rng: Rng,
}

pub struct Evolution<'a> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
    graphs: &'a [RobotGraph],
    populations: Vec<Population>,
    matrices: WaitingMatrices,
    tried: FxHashSet<Vec<u32>>,
    pub best: Best,
}

impl Population {
    fn admit(
        &mut self,
        problem: &Problem,
        settings: &Settings,
        robot: usize,
        graph: &RobotGraph,
        genes: Vec<Chromosome>,
    ) {
        let mut individual = |genes: Chromosome| {
            let number = self.known.len() as u32;
            let new = |genes: &Chromosome| Individual {
                robot,
                number,
                track: Arc::new(Track::new(problem, settings, robot, graph, genes.clone())),
            };
            self.known.entry(genes).or_insert_with_key(new).clone()
        };
        self.routes = genes.into_iter().map(&mut individual).collect();
    }

    fn distinct(&self) -> Vec<Individual> {
        let mut seen = FxHashSet::default();
        self.routes
            .iter()
            .filter(|route| seen.insert(route.number))
            .cloned()
            .collect()
    }
}

impl<'a> Evolution<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings, graphs: &'a [RobotGraph]) -> Self {
        let first_population = |(robot, graph): (usize, &RobotGraph)| {
            let mut rng = random::stream(problem.seed, Purpose::Ga, robot);
            let shortest = graph.shortest();
            let others = (1..settings.population)
                .map(|_| operators::newcomer(graph, &shortest, &[], &mut rng));
            let genes = [shortest.clone()].into_iter().chain(others).collect();
            let mut population = Population {
                routes: Vec::new(),
                known: FxHashMap::default(),
                rng,
            };
            population.admit(problem, settings, robot, graph, genes);
            population
        };
        let populations: Vec<_> = graphs
            .par_iter()
            .enumerate()
            .map(first_population)
            .collect();
        let mut matrices = WaitingMatrices::new(settings);
        let best = judge(
            &mut matrices,
            populations
                .iter()
                .map(|population| population.routes[0].clone())
                .collect(),
        );
        Self {
            problem,
            settings,
            graphs,
            populations,
            matrices,
            tried: FxHashSet::default(),
            best,
        }
    }

    /// Evolves until the patience or the generations run out. Gives the best cost of each generation.
    pub fn run(&mut self) -> Vec<f64> {
        let mut history = Vec::new();
        let mut record = (f64::INFINITY, 0);
        for generation in 0..=self.settings.generations {
            self.problem.progress.report(
                "evolving routes",
                generation as f64 / self.settings.generations.max(1) as f64,
            );
            let fitness: Vec<_> = (0..self.graphs.len())
                .map(|robot| self.score(robot, generation))
                .collect();
            history.push(if self.best.timing.is_ok() {
                self.best.cost
            } else {
                f64::INFINITY
            });
            if self.best.cost < record.0 * (1.0 - NOTABLE) {
                record = (self.best.cost, generation);
            }

            let is_settled =
                self.best.timing.is_ok() && generation - record.1 >= self.settings.patience;
            if is_settled
                || generation == self.settings.generations
                || self.problem.progress.is_cancelled()
            {
                break;
            }
            self.breed(&fitness);
        }
        history
    }

    /// The robot that `robot` has most trouble with. Among equals they take turns.
    fn partner(&self, robot: usize, generation: usize) -> Option<usize> {
        let routes = &self.best.routes;
        let count = self.graphs.len();
        let others = (1..count).map(|step| (robot + 1 + (generation + step) % (count - 1)) % count);
        let trouble = |other: &usize| self.matrices.both_waits(&routes[robot], &routes[*other]);
        crate::geometry::least_by(others, |other| -trouble(other))
    }

    /// Builds H for `robot` and a partner, tries its smallest entries, and gives each route's fitness 1/g.
    fn score(&mut self, robot: usize, generation: usize) -> Vec<f64> {
        let ours = self.populations[robot].distinct();
        let Some(partner) = self.partner(robot, generation) else {
            self.try_entries(
                ours.iter()
                    .map(|route| (route.length(), vec![route]))
                    .collect(),
                self.best.cost,
            );
            return self.populations[robot]
                .routes
                .iter()
                .map(|route| route.length().max(1e-9).recip())
                .collect();
        };

        let mut theirs = self.populations[partner].distinct();
        let rest: Vec<_> = self
            .best
            .routes
            .iter()
            .filter(|r| ![robot, partner].contains(&r.robot))
            .cloned()
            .collect();
        let both = ours.iter().chain(&theirs);
        self.matrices
            .fill(both.flat_map(|route| rest.iter().map(move |other| (route, other))));
        let with_rest = |matrices: &WaitingMatrices, route: &Individual| {
            rest.iter()
                .map(|other| matrices.both_waits(route, other))
                .sum::<f64>()
        };

        // The more robots there are, the fewer of the partner's routes are paired, which keeps the work in step.
        let promise = |route: &Individual| route.length() + with_rest(&self.matrices, route);
        theirs.sort_by(|a, b| promise(a).total_cmp(&promise(b)));
        theirs.truncate((2 * self.settings.population / self.graphs.len()).max(2));
        theirs.push(self.best.routes[partner].clone());
        self.matrices
            .fill(ours.iter().flat_map(|a| theirs.iter().map(move |b| (a, b))));
        let matrices = &self.matrices;
        let h = |a: &Individual, b: &Individual| {
            matrices.h(a, b) + with_rest(matrices, a) + with_rest(matrices, b)
        };
        let fitness = |a: &Individual| {
            let mate = crate::geometry::least_by(&theirs, |b| h(a, b)).into_iter();
            (a.length()
                + mate
                    .chain(&rest)
                    .map(|other| matrices.waits(a, other)[0])
                    .sum::<f64>())
            .max(1e-9)
            .recip()
        };
        let fitness = self.populations[robot].routes.iter().map(fitness).collect();
        let entries = ours
            .iter()
            .flat_map(|a| theirs.iter().map(move |b| (h(a, b), vec![a, b])))
            .collect();

        // Waits among three or more can exceed the sum over pairs, so an entry up to the true cost may still win.
        let hidden = (self.best.cost - pairwise_cost(matrices, &self.best.routes)).max(0.0);
        let bar = h(&self.best.routes[robot], &self.best.routes[partner]) + hidden;
        self.try_entries(entries, bar);
        fitness
    }

    fn try_entries(&mut self, mut entries: Vec<(f64, Vec<&Individual>)>, bar: f64) {
        entries.retain(|(cost, _)| *cost < bar - 1e-9);
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let with = |changes: &[&Individual]| {
            let mut routes = self.best.routes.clone();
            for route in changes.iter() {
                routes[route.robot] = (*route).clone();
            }
            routes
        };
        let fresh = entries.iter().map(|(_, changes)| with(changes));
        let fresh = fresh.filter(|routes| {
            self.tried
                .insert(routes.iter().map(|route| route.number).collect())
        });

        for routes in fresh.take(TRIALS).collect::<Vec<_>>() {
            let trial = judge(&mut self.matrices, routes);
            // While all is jammed, any change that jams no more pairs is a way out worth following.
            let slack = if self.best.timing.is_err() && self.best.cost < 2.0 * DEADLOCK {
                DEADLOCK / 2.0
            } else {
                0.0
            };
            if trial.cost < self.best.cost + slack {
                self.best = trial;
                break;
            }
        }
    }

    /// The places where each robot's best route waits, makes another wait, or jams.
    fn trouble(&self) -> Vec<Vec<Vec2>> {
        let routes = &self.best.routes;
        let of_robot = |a: &Individual| {
            let worst = routes
                .iter()
                .filter(|b| b.robot != a.robot)
                .map(|b| self.matrices.both_waits(a, b))
                .fold(1e-6, f64::max);
            let opponents = routes
                .iter()
                .filter(|b| b.robot != a.robot && self.matrices.both_waits(a, b) > worst / 10.0);
            let jam = self
                .best
                .timing
                .as_ref()
                .err()
                .filter(|jam| jam.robots.contains(&a.robot))
                .map(|jam| jam.at);
            opponents
                .flat_map(|b| self.matrices.places(a, b))
                .chain(jam)
                .collect()
        };
        routes.par_iter().map(of_robot).collect()
    }

    fn breed(&mut self, fitness: &[Vec<f64>]) {
        let trouble = self.trouble();
        let settings = self.settings;
        self.populations
            .par_iter_mut()
            .enumerate()
            .for_each(|(robot, population)| {
                let graph = &self.graphs[robot];
                let elite = &self.best.routes[robot].track.genes;
                let rng = &mut population.rng;
                let select = |_| {
                    population.routes[roulette(&fitness[robot], rng)]
                        .track
                        .genes
                        .clone()
                };
                let mut genes: Vec<_> = (0..settings.population).map(select).collect();

                for pair in genes.chunks_exact_mut(2) {
                    if let ([a, b], true) = (pair, rng.random_bool(settings.crossover)) {
                        operators::cross(graph, a, b, rng);
                    }
                }
                for route in &mut genes {
                    if rng.random_bool(settings.mutation) {
                        operators::mutate(graph, route, &trouble[robot], rng);
                    }
                    if rng.random_bool(settings.immigration) {
                        *route = operators::newcomer(graph, elite, &trouble[robot], rng);
                    }
                }
                genes[0] = elite.clone();
                population.admit(self.problem, settings, robot, graph, genes);
            });
    }

    /// Adds the last populations' routes and matrices, as many as a person can look at.
    pub fn explain(&mut self, insight: &mut Insight) {
        const ROBOTS: usize = 16;
        const ROUTES: usize = 10;
        let shown = |(best, population): (&Individual, &Population)| {
            let mut routes = population.distinct();
            routes.retain(|route| route.number != best.number);
            routes.sort_by(|a, b| a.length().total_cmp(&b.length()));
            routes.dedup_by(|a, b| (a.length() - b.length()).abs() < 1e-6);
            [best.clone()]
                .into_iter()
                .chain(routes)
                .take(ROUTES)
                .collect()
        };
        let routes: Vec<Vec<_>> = self
            .best
            .routes
            .iter()
            .zip(&self.populations)
            .take(ROBOTS)
            .map(shown)
            .collect();
        let points = |route: &Individual| {
            route
                .track
                .route
                .trace()
                .into_iter()
                .map(|(_, at)| at)
                .collect()
        };
        insight.candidates = routes
            .iter()
            .map(|routes| routes.iter().map(points).collect())
            .collect();

        for [a, b] in (0..routes.len()).flat_map(|a| (a + 1..routes.len()).map(move |b| [a, b])) {
            self.matrices.fill(
                routes[a]
                    .iter()
                    .flat_map(|ours| routes[b].iter().map(move |theirs| (ours, theirs))),
            );
            let matrix = |entry: &dyn Fn(&Individual, &Individual) -> f64| {
                let finite = |cost: f64| if cost < DEADLOCK { cost } else { f64::INFINITY };
                routes[a]
                    .iter()
                    .map(|ours| {
                        routes[b]
                            .iter()
                            .map(|theirs| finite(entry(ours, theirs)))
                            .collect()
                    })
                    .collect()
            };
            let waits =
                [0, 1].map(|side| matrix(&|ours, theirs| self.matrices.waits(ours, theirs)[side]));
            insight.pairs.push(PairMatrices {
                robots: [a, b],
                waits,
                h: matrix(&|ours, theirs| self.matrices.h(ours, theirs)),
            });
        }
    }
}

fn pairs(routes: &[Individual]) -> impl Iterator<Item = (&Individual, &Individual)> {
    routes
        .iter()
        .enumerate()
        .flat_map(|(i, a)| routes[i + 1..].iter().map(move |b| (a, b)))
}

fn pairwise_cost(matrices: &WaitingMatrices, routes: &[Individual]) -> f64 {
    routes
        .iter()
        .map(Individual::length)
        .chain(pairs(routes).map(|(a, b)| matrices.both_waits(a, b)))
        .sum()
}

/// The true cost of a route for every robot.
pub fn judge(matrices: &mut WaitingMatrices, routes: Vec<Individual>) -> Best {
    matrices.fill(pairs(&routes));
    let tracks: Vec<_> = routes.iter().map(|route| route.track.clone()).collect();
    let jammed = pairs(&routes).find(|(a, b)| matrices.both_waits(a, b) >= DEADLOCK);
    let timing = match jammed {
        Some((a, b)) => matrices.time(&[&a.track, &b.track]).map_err(|jam| Jam {
            robots: [a.robot, b.robot],
            ..jam
        }),
        None => matrices.time(&tracks.iter().map(|track| &**track).collect::<Vec<_>>()),
    };

    let cost = match &timing {
        Ok(timing) => routes.iter().map(Individual::length).sum::<f64>() + timing.cost(),
        Err(_) => pairwise_cost(matrices, &routes) + DEADLOCK,
    };
    Best {
        routes,
        tracks,
        timing,
        cost,
    }
}
