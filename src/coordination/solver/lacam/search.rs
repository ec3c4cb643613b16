//! Keisuke Okumura's LaCAM: a depth-first search over whole configurations, whose successors PIBT makes lazily.
//!
//! Each return to a configuration fixes the move of one more agent, so in the end every successor is tried. The
//! search is complete, up to its bound on work.

use super::{
    instance::{Instance, Path, cost},
    pibt::{FixedMove, Guides, Pibt},
};
use crate::{
    coordination::{problem::AgentId, roadmap::Vertex},
    ids::index_type,
    progress::Progress,
    random::Rng,
};
use rand::{RngExt, seq::SliceRandom};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::VecDeque, rc::Rc};

/// What a configuration costs beyond its agents, in agents' moves.
const OVERHEAD: usize = 24;
/// On meeting a known configuration, the search goes back to the start with this chance. That gets it out of a
/// corner that it would take ages to exhaust.
const RESTART_CHANCE: f64 = 0.001;

pub struct Failure {
    /// Those that were still away when all were nearest to their goals.
    pub agents: Vec<AgentId>,
    pub at: Vertex,
    pub fault: &'static str,
}

index_type! {
    struct NodeId;
}

const ROOT: NodeId = NodeId::new(0);

/// A node of the high-level search.
struct Node {
    configuration: Rc<[Vertex]>,
    parent: Option<NodeId>,
    /// For each agent, the steps since it was last at its goal.
    priorities: Vec<u16>,
    /// The agents by falling priority.
    order: Vec<AgentId>,
    /// The low-level search: constraints that it has yet to make a successor under. `None` fixes no move.
    untried: VecDeque<Option<usize>>,
}

/// One agent's fixed move, on top of those that `parent` fixes.
struct Constraint {
    parent: Option<usize>,
    /// How many moves it fixes in all.
    depth: u32,
    fixed: FixedMove,
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    pibt: Pibt<'a>,
    nodes: Vec<Node>,
    constraints: Vec<Constraint>,
    explored: FxHashMap<Rc<[Vertex]>, NodeId>,
    open: Vec<NodeId>,
}

/// A plan, found within `work` moves of agents.
pub fn search(
    instance: &Instance,
    guides: Option<&Guides>,
    rng: Rng,
    work: usize,
    progress: &Progress,
) -> Result<Vec<Path>, Failure> {
    let mut search = Search {
        instance,
        pibt: Pibt::new(instance, guides, rng),
        nodes: Vec::new(),
        constraints: Vec::new(),
        explored: FxHashMap::default(),
        open: Vec::new(),
    };
    search.add_node(instance.starts.clone(), None);

    for _ in 0..work / (instance.agent_count() + OVERHEAD) {
        let Some(&node) = search.open.last() else {
            break;
        };
        if progress.is_cancelled() {
            break;
        }
        if *search.nodes[node].configuration == *instance.goals {
            return Ok(search.paths_to(node));
        }
        search.expand(node);
    }
    Err(search.failure())
}

impl Search<'_> {
    /// Makes one more successor of the node.
    fn expand(&mut self, node: NodeId) {
        let Some(constraint) = self.nodes[node].untried.pop_front() else {
            self.open.pop();
            return;
        };
        self.branch(node, constraint);

        let chain = std::iter::successors(constraint, |constraint| {
            self.constraints[*constraint].parent
        });
        let fixed = chain.map(|constraint| self.constraints[constraint].fixed);
        let Node {
            configuration,
            order,
            ..
        } = &self.nodes[node];
        let Some(next) = self.pibt.step(configuration, order, fixed) else {
            return;
        };

        match self.explored.get(next.as_slice()) {
            Some(_) if self.pibt.rng.random_bool(RESTART_CHANCE) => self.open.push(ROOT),
            Some(known) => self.open.push(*known),
            None => self.add_node(next, Some(node)),
        }
    }

    /// Queues a child of the constraint for each move of the next agent in the node's order.
    fn branch(&mut self, node: NodeId, parent: Option<usize>) {
        let node = &mut self.nodes[node];
        let depth = parent.map_or(0, |parent| self.constraints[parent].depth);
        let Some(&agent) = node.order.get(depth as usize) else {
            return;
        };

        let mut moves: Vec<_> = self
            .instance
            .graph
            .moves(node.configuration[agent])
            .collect();
        moves.shuffle(&mut self.pibt.rng);
        for to in moves {
            node.untried.push_back(Some(self.constraints.len()));
            self.constraints.push(Constraint {
                parent,
                depth: depth + 1,
                fixed: FixedMove { agent, to },
            });
        }
    }

    fn add_node(&mut self, configuration: Vec<Vertex>, parent: Option<NodeId>) {
        let mut priorities = Vec::with_capacity(configuration.len());
        for agent in self.instance.agents() {
            let before = parent.map_or(0, |parent| self.nodes[parent].priorities[agent]);
            let is_at_goal = configuration[agent] == self.instance.goals[agent];
            priorities.push(if is_at_goal {
                0
            } else {
                before.saturating_add(1)
            });
        }
        let mut order: Vec<_> = self.instance.agents().collect();
        order.sort_by_cached_key(|agent| {
            Reverse((priorities[*agent], self.instance.least_cost(*agent)))
        });

        let id = NodeId::new(self.nodes.len());
        let configuration: Rc<[Vertex]> = configuration.into();
        self.explored.insert(configuration.clone(), id);
        self.open.push(id);
        self.nodes.push(Node {
            configuration,
            parent,
            priorities,
            order,
            untried: VecDeque::from([None]),
        });
    }

    fn paths_to(&self, last: NodeId) -> Vec<Path> {
        let mut steps: Vec<_> =
            std::iter::successors(Some(last), |node| self.nodes[*node].parent).collect();
        steps.reverse();

        let mut paths = Vec::new();
        for agent in self.instance.agents() {
            let mut path: Path = steps
                .iter()
                .map(|node| self.nodes[*node].configuration[agent])
                .collect();
            path.truncate(cost(&path) + 1);
            paths.push(path);
        }
        paths
    }

    fn steps_left(&self, node: &Node) -> usize {
        self.instance
            .agents()
            .map(|agent| {
                self.instance
                    .steps_to_goal(agent, node.configuration[agent])
            })
            .sum()
    }

    fn failure(&self) -> Failure {
        let closest = self.nodes.iter().min_by_key(|node| self.steps_left(node));
        let configuration = &closest.unwrap_or(&self.nodes[ROOT]).configuration;
        let agents: Vec<_> = self
            .instance
            .agents()
            .filter(|agent| configuration[*agent] != self.instance.goals[*agent])
            .collect();
        let fault = if self.open.is_empty() {
            "cannot get past by any sequence of moves"
        } else {
            "did not get past within the search's limit"
        };
        Failure {
            at: configuration[agents.first().copied().unwrap_or_default()],
            agents,
            fault,
        }
    }
}
