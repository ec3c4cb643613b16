//! The generations: score every route by H, keep the best safe set of routes, and breed.
//!
//! H is built for one robot and one partner at a time, with all others on their best routes. For two robots that is
//! exactly the paper's H.

use super::{
    breeder::Breeder,
    orders::{Jam, Timing},
    population::Population,
    settings::Settings,
    waiting::{DEADLOCK, Individual, WaitingMatrices, all_pairs, pairs_within},
};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        reservation::trajectory::Trajectory,
    },
    geometry::{Vec2, greatest_by, least_by},
};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// How many of H's smallest entries are timed with all robots together, for each robot and generation.
const TRIALS: usize = 2;
/// A gain of less than this share does not renew the patience.
const NOTABLE_GAIN: f64 = 1e-3;
/// Mutations are aimed at the conflicts that cost at least one part in this many of a robot's worst.
const TROUBLE_RATIO: f64 = 10.0;

/// A route for every robot, timed together.
pub struct Team {
    pub routes: Vec<Individual>,
    pub timing: Result<Timing, Jam>,
    /// Lengths and waits, with [`DEADLOCK`] for each deadlock.
    pub cost: f64,
}

impl Team {
    pub fn timed(matrices: &mut WaitingMatrices, routes: Vec<Individual>) -> Self {
        matrices.fill(pairs_within(&routes));
        let jammed_pair =
            pairs_within(&routes).find(|(a, b)| matrices.both_waits(a, b) >= DEADLOCK);
        let timing = match jammed_pair {
            // Timing that pair alone finds the place far more quickly.
            Some((a, b)) => matrices
                .time(&[&a.trajectory, &b.trajectory])
                .map_err(|jam| Jam {
                    agents: [a.agent, b.agent],
                    ..jam
                }),
            None => matrices.time(&trajectories_of(&routes)),
        };

        let cost = match &timing {
            Ok(timing) => routes.iter().map(Individual::length).sum::<f64>() + timing.cost(),
            Err(_) => matrices.pairwise_cost(&routes) + DEADLOCK,
        };
        Self {
            routes,
            timing,
            cost,
        }
    }

    pub fn trajectories(&self) -> Vec<&Trajectory> {
        trajectories_of(&self.routes)
    }

    /// The cost that another team must stay below to replace this one.
    fn cost_to_beat(&self) -> f64 {
        // If only three or more robots together jam, any change that jams no pair is a way out worth following.
        let jams_as_a_whole = self.timing.is_err() && self.cost < 2.0 * DEADLOCK;
        if jams_as_a_whole {
            self.cost + DEADLOCK / 2.0
        } else {
            self.cost
        }
    }
}

fn trajectories_of(routes: &[Individual]) -> Vec<&Trajectory> {
    routes.iter().map(|route| &*route.trajectory).collect()
}

/// An entry of H: one or two routes to put into the best team, and their cost there.
struct Entry {
    cost: f64,
    routes: Vec<Individual>,
}

/// H = F_a + F_bᵀ for the routes of two robots, with their waits with all the others added.
struct PairCosts<'a> {
    matrices: &'a WaitingMatrices,
    rows: &'a [Individual],
    columns: &'a [Individual],
    /// The best routes of the other robots.
    rest: &'a [Individual],
}

impl PairCosts<'_> {
    fn h(&self, a: &Individual, b: &Individual) -> f64 {
        self.matrices.h(a, b)
            + self.matrices.waits_among(a, self.rest)
            + self.matrices.waits_among(b, self.rest)
    }

    /// The paper's g: the route's own F, its length and its waits, beside its best partner in H.
    fn g(&self, route: &Individual) -> f64 {
        let best_partner = least_by(self.columns, |partner| self.h(route, partner));
        let others = best_partner.into_iter().chain(self.rest);
        route.length()
            + others
                .map(|other| self.matrices.wait_of(route, other))
                .sum::<f64>()
    }

    fn entries(&self) -> Vec<Entry> {
        all_pairs(self.rows, self.columns)
            .map(|(a, b)| Entry {
                cost: self.h(a, b),
                routes: vec![a.clone(), b.clone()],
            })
            .collect()
    }
}

/// The paper's 1/g.
fn fitness(cost: f64) -> f64 {
    cost.max(1e-9).recip()
}

pub struct Evolution<'a, B: Breeder> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
    pub populations: Vec<Population<'a, B>>,
    pub matrices: WaitingMatrices,
    /// The teams that have been timed, by their routes' numbers.
    tried: FxHashSet<Vec<u32>>,
    pub best: Team,
    /// No generation begins once the matrices have taken this much work.
    pub most_work: usize,
}

impl<'a, B: Breeder> Evolution<'a, B> {
    pub fn new(problem: &'a Problem<'a>, settings: &'a Settings, breeders: Vec<B>) -> Self {
        let populations: Vec<_> = breeders
            .into_par_iter()
            .enumerate()
            .map(|(agent, breeder)| {
                Population::new(problem, settings, AgentId::new(agent), breeder)
            })
            .collect();
        let founders = populations
            .iter()
            .map(|population| population.routes[0].clone())
            .collect();
        let mut matrices = WaitingMatrices::new(settings);
        let best = Team::timed(&mut matrices, founders);
        Self {
            problem,
            settings,
            populations,
            matrices,
            tried: FxHashSet::default(),
            best,
            most_work: usize::MAX,
        }
    }

    pub fn is_out_of_work(&self) -> bool {
        self.matrices.work() > self.most_work
    }

    /// Whether the work would last for a few generations, going by what the founders have taken.
    pub fn is_affordable(&self) -> bool {
        /// A few generations take about this many times the founders' work.
        const FEW_GENERATIONS: usize = 400;
        self.matrices.work() <= self.most_work / FEW_GENERATIONS * self.populations.len() / 2
    }

    /// Evolves until the patience or the generations run out. Gives the best cost of each generation.
    pub fn run(&mut self) -> Vec<f64> {
        let Settings {
            generations,
            patience,
            ..
        } = *self.settings;
        let mut history = Vec::new();
        let mut record_cost = f64::INFINITY;
        let mut record_generation = 0;

        for generation in 0..=generations {
            self.problem.progress.report(
                "evolving routes",
                generation as f64 / generations.max(1) as f64,
            );
            let fitness: Vec<_> = self
                .problem
                .agents()
                .map(|agent| self.evaluate(agent, generation))
                .collect();

            let is_safe = self.best.timing.is_ok();
            history.push(if is_safe {
                self.best.cost
            } else {
                f64::INFINITY
            });
            if self.best.cost < record_cost * (1.0 - NOTABLE_GAIN) {
                record_cost = self.best.cost;
                record_generation = generation;
            }

            let is_settled = is_safe && generation - record_generation >= patience;
            if is_settled
                || generation == generations
                || self.is_out_of_work()
                || self.problem.progress.is_cancelled()
            {
                break;
            }
            self.breed(&fitness);
        }
        history
    }

    /// Scores one robot's routes against those of a partner, and adopts the cheapest pair if it is better.
    /// Gives each route's fitness.
    fn evaluate(&mut self, agent: AgentId, generation: usize) -> Vec<f64> {
        let Some(partner) = self.most_hindering(agent, generation) else {
            return self.evaluate_alone(agent);
        };
        let rest: Vec<_> = self
            .best
            .routes
            .iter()
            .filter(|route| route.agent != agent && route.agent != partner)
            .cloned()
            .collect();
        let rows = self.populations[agent].distinct();
        self.matrices.fill(all_pairs(&rows, &rest));
        let columns = self.promising_routes(partner, &rest);
        self.matrices.fill(all_pairs(&rows, &columns));

        let costs = PairCosts {
            matrices: &self.matrices,
            rows: &rows,
            columns: &columns,
            rest: &rest,
        };
        let fitness = self.populations[agent]
            .routes
            .iter()
            .map(|route| fitness(costs.g(route)))
            .collect();

        // Waits among three or more can exceed the sum over pairs, so an entry up to the true cost may still win.
        let hidden_waits =
            (self.best.cost - self.matrices.pairwise_cost(&self.best.routes)).max(0.0);
        let present_cost =
            costs.h(&self.best.routes[agent], &self.best.routes[partner]) + hidden_waits;
        self.adopt_if_better(costs.entries(), present_cost);
        fitness
    }

    /// With one robot, H is its routes' lengths.
    fn evaluate_alone(&mut self, agent: AgentId) -> Vec<f64> {
        let routes = self.populations[agent].distinct().into_iter();
        let entries = routes.map(|route| Entry {
            cost: route.length(),
            routes: vec![route],
        });
        self.adopt_if_better(entries.collect(), self.best.cost);
        self.populations[agent]
            .routes
            .iter()
            .map(|route| fitness(route.length()))
            .collect()
    }

    /// The robot with which `agent` has the longest waits. Among equals they take turns.
    fn most_hindering(&self, agent: AgentId, generation: usize) -> Option<AgentId> {
        let routes = &self.best.routes;
        let other_count = routes.len() - 1;
        let others = (1..=other_count).map(|step| {
            let offset = 1 + (generation + step) % other_count;
            AgentId::new((agent.index() + offset) % routes.len())
        });
        greatest_by(others, |other| {
            self.matrices.both_waits(&routes[agent], &routes[*other])
        })
    }

    /// The partner's routes that fare best among the `rest`, and its route in the best team.
    /// The more robots there are, the fewer are taken, which keeps the work in step.
    fn promising_routes(&mut self, partner: AgentId, rest: &[Individual]) -> Vec<Individual> {
        let mut routes = self.populations[partner].distinct();
        self.matrices.fill(all_pairs(&routes, rest));
        routes.sort_by(|a, b| {
            let [a, b] =
                [a, b].map(|route| route.length() + self.matrices.waits_among(route, rest));
            a.total_cmp(&b)
        });

        routes.truncate((2 * self.settings.population / self.populations.len()).max(2));
        routes.push(self.best.routes[partner].clone());
        routes
    }

    /// Times the cheapest new entries with all robots together, and keeps the first that beats the best team.
    fn adopt_if_better(&mut self, mut entries: Vec<Entry>, present_cost: f64) {
        entries.retain(|entry| entry.cost < present_cost - 1e-9);
        entries.sort_by(|a, b| a.cost.total_cmp(&b.cost));

        for routes in self.untried_teams(entries) {
            let team = Team::timed(&mut self.matrices, routes);
            if team.cost < self.best.cost_to_beat() {
                self.best = team;
                break;
            }
        }
    }

    fn untried_teams(&mut self, entries: Vec<Entry>) -> Vec<Vec<Individual>> {
        let mut teams = Vec::new();
        for entry in entries {
            let mut routes = self.best.routes.clone();
            for route in entry.routes {
                let agent = route.agent;
                routes[agent] = route;
            }
            let is_new = self
                .tried
                .insert(routes.iter().map(|route| route.number).collect());
            if is_new {
                teams.push(routes);
            }
            if teams.len() == TRIALS {
                break;
            }
        }
        teams
    }

    fn breed(&mut self, fitness: &[Vec<f64>]) {
        let trouble: Vec<_> = self
            .best
            .routes
            .par_iter()
            .map(|route| self.trouble_of(route))
            .collect();
        self.populations
            .par_iter_mut()
            .enumerate()
            .for_each(|(agent, population)| {
                let elite = &self.best.routes[agent];
                population.breed(&fitness[agent], elite, &trouble[agent]);
            });
    }

    /// The places where a route of the best team waits, makes another wait, or jams.
    fn trouble_of(&self, route: &Individual) -> Vec<Vec2> {
        let others = self
            .best
            .routes
            .iter()
            .filter(|other| other.agent != route.agent);
        let worst = others
            .clone()
            .map(|other| self.matrices.both_waits(route, other))
            .fold(1e-6, f64::max);

        let mut places = Vec::new();
        for other in others {
            if self.matrices.both_waits(route, other) > worst / TROUBLE_RATIO {
                places.extend(self.matrices.conflict_places(route, other));
            }
        }
        if let Err(jam) = &self.best.timing
            && jam.agents.contains(&route.agent)
        {
            places.push(jam.at);
        }
        places
    }
}
