//! Large-neighbourhood search with priority inheritance. One robot takes a better path and pushes others off it.
//! They find new paths and may push in turn, as in PIBT. The change stays if all of them together are no worse off.

use super::{
    network::Network,
    search::{Query, Search},
    task::Task,
};
use crate::{
    coordination::{problem::AgentId, reservation::window::Window, roadmap::Vertex},
    random::Rng,
};
use rand::{RngExt, seq::SliceRandom};

/// Once this many robots are involved, nobody else is pushed.
const LARGEST_NEIGHBOURHOOD: usize = 8;
/// The price of a push is drawn up to this many steps, so that bold and timid changes are both tried.
const HIGHEST_PRICE: f32 = 3.0;
/// It stops after this many rounds over all robots in which nothing was gained.
const PATIENCE: usize = 3;
/// A regret below this is rounding.
const NO_REGRET: f32 = 1e-3;

pub struct Improvement<'a> {
    network: &'a Network,
    tasks: &'a [Task],
    window: &'a mut Window,
    search: &'a mut Search,
    /// For each agent, that of the part of its path that is not fixed.
    regrets: Vec<f32>,
}

impl<'a> Improvement<'a> {
    pub fn new(
        network: &'a Network,
        tasks: &'a [Task],
        window: &'a mut Window,
        search: &'a mut Search,
    ) -> Self {
        let regrets = AgentId::number(tasks).map(|(agent, task)| {
            let steps = task.walk(network, &window.paths[agent]);
            let open = steps.skip(window.fixed_until[agent] + 1);
            open.map(|(regret, _)| regret).sum()
        });
        Self {
            regrets: regrets.collect(),
            network,
            tasks,
            window,
            search,
        }
    }

    /// `work` is in expansions. The first round, in which each robot only minds its own path, is always made.
    pub fn run(&mut self, work: usize, rng: &mut Rng) {
        let most_work = self.search.work + work;
        let mut agents: Vec<_> = AgentId::first(self.tasks.len()).collect();
        agents.shuffle(rng);
        for agent in &agents {
            self.attempt(*agent, None);
        }

        let mut rounds_in_vain = 0;
        while rounds_in_vain < PATIENCE {
            rounds_in_vain += 1;
            agents.shuffle(rng);
            for agent in &agents {
                if self.search.work > most_work {
                    return;
                }
                let price = rng.random_range(0.0..HIGHEST_PRICE) * self.network.wait_cost;
                if self.attempt(*agent, Some(price)) {
                    rounds_in_vain = 0;
                }
            }
        }
    }

    /// Says whether anything was gained.
    fn attempt(&mut self, first: AgentId, price: Option<f32>) -> bool {
        if self.regrets[first] < NO_REGRET {
            return false;
        }
        let mut change = Change::default();
        self.lift(first, &mut change);

        while let Some(&agent) = change.agents.get(change.new_regrets.len()) {
            let task = &self.tasks[agent];
            let query = Query {
                agent,
                task,
                price: price.filter(|_| change.agents.len() < LARGEST_NEIGHBOURHOOD),
                settled: &change.agents,
                most_regret: (change.gain + NO_REGRET) / task.weight,
            };
            let Some((path, regret)) = self.search.run(self.network, self.window, &query) else {
                self.undo(&change);
                return false;
            };
            self.push_others_off(agent, &path, &mut change);
            self.window.lay(agent, &path);
            change.gain -= task.weight * regret;
            change.new_regrets.push(regret);
        }

        for (agent, regret) in change.agents.iter().zip(change.new_regrets) {
            self.regrets[*agent] = regret;
        }
        change.gain > NO_REGRET
    }

    fn lift(&mut self, agent: AgentId, change: &mut Change) {
        self.window.lift(agent);
        change.agents.push(agent);
        change.old_paths.push(self.window.paths[agent].clone());
        change.gain += self.tasks[agent].weight * self.regrets[agent];
    }

    fn push_others_off(&mut self, agent: AgentId, path: &[Vertex], change: &mut Change) {
        for step in self.window.fixed_until[agent] + 1..path.len() {
            let conflicts = self.window.conflicts(path[step - 1], path[step], step);
            for other in conflicts.into_iter().flatten() {
                if !change.agents.contains(&other) {
                    self.lift(other, change);
                }
            }
        }
    }

    fn undo(&mut self, change: &Change) {
        for agent in &change.agents[..change.new_regrets.len()] {
            self.window.lift(*agent);
        }
        for (agent, path) in change.agents.iter().zip(&change.old_paths) {
            self.window.lay(*agent, path);
        }
    }
}

/// A change that is being tried.
#[derive(Default)]
struct Change {
    /// Those that have been lifted, in the order in which they get new paths.
    agents: Vec<AgentId>,
    old_paths: Vec<Vec<Vertex>>,
    /// For those that have one already.
    new_regrets: Vec<f32>,
    /// The weighted regret that all had, less what they have so far.
    gain: f32,
}
