//! One robot's path of least regret through the window, in space and time. It may push others aside at a price.

use super::{
    network::Network,
    task::{Stage, Task},
};
use crate::coordination::{
    problem::AgentId, reservation::window::Window, roadmap::Vertex, search::frontier::Frontier,
};

pub struct Query<'a> {
    pub agent: AgentId,
    pub task: &'a Task,
    /// What it costs to push a robot; `None` if nobody may be pushed.
    pub price: Option<f32>,
    /// Those that may not be pushed in any case.
    pub settled: &'a [AgentId],
    /// A path with more regret is of no use.
    pub most_regret: f32,
}

#[derive(Clone, Copy)]
struct Node {
    cell: Vertex,
    step: u32,
    stage: Stage,
    regret: f32,
    parent: u32,
    /// Pushing the same robot on and on is paid for once.
    last_pushed: Option<AgentId>,
}

pub struct Search {
    nodes: Vec<Node>,
    open: Frontier,
    /// For each of the window's slots, the search that last reached it, and at what cost.
    reached: Vec<(u32, f32)>,
    searches: u32,
    /// Expansions so far.
    pub work: usize,
}

impl Search {
    pub fn new(window: &Window) -> Self {
        Self {
            nodes: Vec::new(),
            open: Frontier::new(),
            reached: vec![(0, 0.0); window.slots()],
            searches: 0,
            work: 0,
        }
    }

    /// The path of a lifted agent, and the regret of its part that is not fixed.
    pub fn run(
        &mut self,
        network: &Network,
        window: &Window,
        query: &Query,
    ) -> Option<(Vec<Vertex>, f32)> {
        let fixed = &window.paths[query.agent][..=window.fixed_until[query.agent]];
        let (_, stage) = query.task.walk(network, fixed).last()?;
        self.begin(Node {
            cell: fixed[fixed.len() - 1],
            step: fixed.len() as u32 - 1,
            stage,
            regret: 0.0,
            parent: 0,
            last_pushed: None,
        });

        while let Some((cost, key)) = self.open.pop() {
            let index = !key;
            let node = self.nodes[index as usize];
            if node.step as usize == window.last_step {
                return Some((self.path_to(index, fixed), node.regret));
            }
            if index > 0 && cost > self.reached[window.slot(node.cell, node.step as usize)].1 {
                continue;
            }
            self.work += 1;

            let before = match index {
                0 => fixed[fixed.len().saturating_sub(2)],
                _ => self.nodes[node.parent as usize].cell,
            };
            let waiting = query.task.wait(network, node.stage, node.cell);
            self.consider(window, query, (index, cost), node.cell, waiting);
            for (number, edge) in network
                .roadmap
                .edges(node.cell)
                .zip(network.roadmap.leaving(node.cell))
            {
                if window.opens[edge.to] <= node.step as usize + 1 && !network.is_closed[number] {
                    let cells = [before, node.cell, edge.to];
                    let going = query.task.go(network, node.stage, cells, edge.cost);
                    self.consider(window, query, (index, cost), edge.to, going);
                }
            }
        }
        None
    }

    fn begin(&mut self, start: Node) {
        self.searches = self.searches.checked_add(1).unwrap_or_else(|| {
            self.reached.fill((0, 0.0));
            1
        });
        self.nodes.clear();
        self.open.clear();
        self.add(start, 0.0);
    }

    /// Of nodes that cost the same the newest comes first, so that the search runs ahead where nothing is lost.
    #[inline]
    fn add(&mut self, node: Node, cost: f32) {
        self.open.push(cost, !(self.nodes.len() as u32));
        self.nodes.push(node);
    }

    #[inline]
    fn consider(
        &mut self,
        window: &Window,
        query: &Query,
        (parent, parents_cost): (u32, f32),
        cell: Vertex,
        (regret, stage): (f32, Stage),
    ) {
        let from = self.nodes[parent as usize];
        let step = from.step as usize + 1;
        if from.regret + regret > query.most_regret {
            return;
        }

        let mut cost = parents_cost + regret;
        let mut last_pushed = from.last_pushed;
        for other in window
            .conflicts(from.cell, cell, step)
            .into_iter()
            .flatten()
        {
            let can_yield = step > window.fixed_until[other] && !query.settled.contains(&other);
            let Some(price) = query.price.filter(|_| can_yield) else {
                return;
            };
            if last_pushed.replace(other) != Some(other) {
                cost += price;
            }
        }

        let reached = &mut self.reached[window.slot(cell, step)];
        if reached.0 == self.searches && reached.1 <= cost {
            return;
        }
        *reached = (self.searches, cost);
        let node = Node {
            cell,
            step: step as u32,
            stage,
            regret: from.regret + regret,
            parent,
            last_pushed,
        };
        self.add(node, cost);
    }

    fn path_to(&self, mut index: u32, fixed: &[Vertex]) -> Vec<Vertex> {
        let mut path = fixed.to_vec();
        while index > 0 {
            path.push(self.nodes[index as usize].cell);
            index = self.nodes[index as usize].parent;
        }
        path[fixed.len()..].reverse();
        path
    }
}
