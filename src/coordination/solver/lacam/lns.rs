//! Large-neighbourhood search, after Li, Chen, Harabor, Stuckey and Koenig's MAPF-LNS: take a few agents out of the
//! plan, put them back one by one, and keep the result unless it is worse.

use super::{
    instance::{Instance, Path, sum_of_costs},
    sipp::{Reservations, Sipp},
};
use crate::{
    coordination::problem::AgentId,
    progress::Progress,
    random::{Rng, roulette},
};
use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};

/// Tries without a gain, for each agent, after which the plan is as good as this search makes it.
const PATIENCE: usize = 60;
/// The chance that a heuristic is drawn whatever its record, so that none is forgotten.
const EXPLORATION: f64 = 0.05;
/// The weights of a heuristic's record so far, and of its latest try.
const OLD_WEIGHT: f64 = 0.99;
const NEW_WEIGHT: f64 = 0.01;
/// The delayed agent of a neighbourhood is the most delayed of this many.
const TOURNAMENT: usize = 3;

/// Whom a neighbourhood holds beside one delayed agent.
#[derive(Clone, Copy, PartialEq)]
enum Company {
    /// Those in the way of its quicker paths.
    Blockers,
    /// Those that cross its goal last, then blockers.
    GoalCrossers,
    Random,
}

/// A way to choose the agents that are planned again.
#[derive(Clone, Copy)]
struct Heuristic {
    company: Company,
    size: usize,
}

const fn heuristic(company: Company, size: usize) -> Heuristic {
    Heuristic { company, size }
}

const HEURISTICS: [Heuristic; 9] = [
    heuristic(Company::Blockers, 1),
    heuristic(Company::Blockers, 2),
    heuristic(Company::Blockers, 4),
    heuristic(Company::Blockers, 8),
    heuristic(Company::Blockers, 16),
    heuristic(Company::GoalCrossers, 2),
    heuristic(Company::GoalCrossers, 4),
    heuristic(Company::GoalCrossers, 8),
    heuristic(Company::Random, 8),
];

/// A heuristic's recent gain and work for a try.
#[derive(Clone, Copy)]
struct Record {
    gain: f64,
    work: f64,
}

impl Record {
    const UNTRIED: Self = Self {
        gain: 1.0,
        work: 100.0,
    };

    /// Its share of all work then goes by the square of its gain for its work.
    fn weight(self) -> f64 {
        (self.gain / self.work).powi(2) / self.work
    }

    fn add(&mut self, gain: usize, work: usize) {
        self.gain = OLD_WEIGHT * self.gain + NEW_WEIGHT * (gain as f64 + 1e-3);
        self.work = OLD_WEIGHT * self.work + NEW_WEIGHT * work as f64;
    }
}

/// Improves the plan for `work` iterations of the path search, and notes its cost now and then in `history`.
pub fn improve(
    instance: &Instance,
    paths: Vec<Path>,
    work: usize,
    rng: &mut Rng,
    progress: &Progress,
    history: &mut Vec<f64>,
) -> Vec<Path> {
    let lower_bound: usize = instance
        .agents()
        .map(|agent| instance.least_cost(agent))
        .sum();
    let mut cost = sum_of_costs(&paths);
    let mut search = Search::new(instance, paths);
    let mut records = [Record::UNTRIED; HEURISTICS.len()];
    let mut tries_without_gain = 0;
    let mut next_note = 0;

    while search.sipp.expansions < work
        && cost > lower_bound
        && tries_without_gain < PATIENCE * instance.agent_count()
        && !progress.is_cancelled()
    {
        let work_done = search.sipp.expansions;
        if work_done >= next_note {
            progress.report("improving the plan", work_done as f64 / work as f64);
            history.push(cost as f64);
            // Notes are dense at first, where the cost falls fastest.
            next_note = work_done + (work_done / 20).clamp(100, (work / 100).max(100));
        }

        let chosen = if rng.random_bool(EXPLORATION) {
            rng.random_range(0..HEURISTICS.len())
        } else {
            roulette(&records.map(Record::weight), rng)
        };
        let agents = search.neighbourhood(HEURISTICS[chosen], rng);
        let gain = search.replan(&agents);

        records[chosen].add(gain, search.sipp.expansions - work_done);
        cost -= gain;
        tries_without_gain = if gain > 0 { 0 } else { tries_without_gain + 1 };
    }
    history.push(cost as f64);
    search.paths
}

struct Neighbourhood {
    agents: Vec<AgentId>,
    size: usize,
}

impl Neighbourhood {
    fn is_full(&self) -> bool {
        self.agents.len() >= self.size
    }

    fn add(&mut self, agent: AgentId) {
        if !self.is_full() && !self.agents.contains(&agent) {
            self.agents.push(agent);
        }
    }
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    paths: Vec<Path>,
    reservations: Reservations,
    sipp: Sipp,
}

impl<'a> Search<'a> {
    fn new(instance: &'a Instance, paths: Vec<Path>) -> Self {
        let mut reservations = Reservations::new(instance.graph.len());
        for (agent, path) in AgentId::number(&paths) {
            reservations.add(agent, path);
        }
        Self {
            instance,
            paths,
            reservations,
            sipp: Sipp::new(instance.graph.len()),
        }
    }

    fn delay(&self, agent: AgentId) -> usize {
        self.paths[agent].len() - 1 - self.instance.least_cost(agent)
    }

    fn any_agent(&self, rng: &mut Rng) -> AgentId {
        AgentId::new(rng.random_range(0..self.paths.len()))
    }

    /// The agents to plan again, in the order in which they will be.
    fn neighbourhood(&self, heuristic: Heuristic, rng: &mut Rng) -> Vec<AgentId> {
        let contestants = (0..TOURNAMENT).map(|_| self.any_agent(rng));
        let delayed = contestants
            .max_by_key(|agent| self.delay(*agent))
            .unwrap_or_default();
        let mut chosen = Neighbourhood {
            agents: vec![delayed],
            size: heuristic.size,
        };
        if heuristic.company == Company::GoalCrossers {
            self.add_goal_crossers(delayed, &mut chosen);
        }

        for _ in 0..2 * heuristic.size {
            if chosen.is_full() {
                break;
            }
            if heuristic.company == Company::Random {
                chosen.add(self.any_agent(rng));
            } else {
                let walker = *chosen.agents.choose(rng).unwrap_or(&delayed);
                self.add_blockers(walker, &mut chosen, rng);
            }
        }

        let mut agents = chosen.agents;
        agents.shuffle(rng);
        let delayed_goes_first = rng.random_bool(0.5);
        if delayed_goes_first {
            agents.sort_by_key(|agent| *agent != delayed);
        }
        agents
    }

    /// Adds those that are on the agent's goal after it could have been there, the latest first.
    fn add_goal_crossers(&self, agent: AgentId, chosen: &mut Neighbourhood) {
        let earliest = self.instance.least_cost(agent);
        let stays = self
            .reservations
            .on(self.instance.goals[agent])
            .iter()
            .rev();
        for stay in stays.take_while(|stay| stay.last as usize >= earliest) {
            chosen.add(stay.agent);
        }
    }

    /// Walks at random along ways that would get the agent home sooner, and adds whoever is met.
    fn add_blockers(&self, agent: AgentId, chosen: &mut Neighbourhood, rng: &mut Rng) {
        let path = &self.paths[agent];
        let first_step = rng.random_range(0..path.len());
        let mut here = path[first_step];
        let mut quicker = Vec::new();

        for step in first_step + 1..path.len() {
            quicker.clear();
            quicker.extend(self.instance.graph.moves(here));
            quicker
                .retain(|next| step + self.instance.steps_to_goal(agent, *next) < path.len() - 1);
            let Some(&next) = quicker.choose(rng) else {
                return;
            };

            for vertex in [next, here] {
                if let Some(other) = self.reservations.agent_at(vertex, step as u32) {
                    chosen.add(other);
                }
            }
            here = next;
        }
    }

    /// Plans the agents afresh in the given order. Gives the gain in the sum of costs.
    fn replan(&mut self, agents: &[AgentId]) -> usize {
        for &agent in agents {
            self.reservations.remove(agent, &self.paths[agent]);
        }

        let mut spare_steps: usize = agents.iter().map(|agent| self.delay(*agent)).sum();
        let mut fresh_paths = Vec::new();
        for &agent in agents {
            // Changing the reservations is work too.
            self.sipp.expansions += self.paths[agent].len() / 2 + 1;
            let least = self.instance.least_cost(agent);
            let Some(path) = self.sipp.find(
                self.instance,
                &self.reservations,
                agent,
                least + spare_steps,
            ) else {
                self.restore(agents, &fresh_paths);
                return 0;
            };
            spare_steps -= path.len() - 1 - least;
            self.reservations.add(agent, &path);
            fresh_paths.push(path);
        }

        for (&agent, path) in agents.iter().zip(fresh_paths) {
            self.paths[agent] = path;
        }
        spare_steps
    }

    /// Puts the agents' old paths back in place of the fresh ones that some of them have got.
    fn restore(&mut self, agents: &[AgentId], fresh_paths: &[Path]) {
        for (&agent, path) in agents.iter().zip(fresh_paths) {
            self.reservations.remove(agent, path);
        }
        for &agent in agents {
            self.reservations.add(agent, &self.paths[agent]);
        }
    }
}
