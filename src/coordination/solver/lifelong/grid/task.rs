//! What one robot is to do, and the regret of each step: what it adds to the least cost of doing all that.

use super::network::Network;
use crate::coordination::{roadmap::Vertex, search::cost_to_go::CostToGo};

/// Going back to the cell just left loses this many steps in braking and turning.
const REVERSAL_LOSS: f32 = 1.0;

#[derive(Clone)]
pub struct Stop {
    pub cell: Vertex,
    /// The steps for which the robot stands there; 0 if it need only pass.
    pub dwell: u32,
    pub cost_to_go: CostToGo,
}

#[derive(Clone)]
pub struct Task {
    pub stops: Vec<Stop>,
    /// The way to where it may stand for free after them.
    pub rest: CostToGo,
    /// How much its regret counts beside that of others.
    pub weight: f32,
}

/// How far a robot has got with its task.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stage {
    pub stops_done: u32,
    /// The steps for which it has stood at the next.
    dwelt: u32,
}

impl Task {
    /// The stage of a robot that has just come onto a cell.
    #[inline]
    pub fn arriving(&self, mut stops_done: u32, cell: Vertex) -> Stage {
        while let Some(stop) = self.stops.get(stops_done as usize)
            && stop.cell == cell
            && stop.dwell == 0
        {
            stops_done += 1;
        }
        Stage {
            stops_done,
            dwelt: 0,
        }
    }

    /// The way to what the robot heads for at a stage.
    #[inline]
    pub fn cost_to_go(&self, stage: Stage) -> &[f32] {
        let stop = self.stops.get(stage.stops_done as usize);
        stop.map_or(&self.rest, |stop| &stop.cost_to_go)
    }

    /// The regret of standing on a cell for a step, and the stage after it.
    #[inline]
    pub fn wait(&self, network: &Network, stage: Stage, cell: Vertex) -> (f32, Stage) {
        match self.stops.get(stage.stops_done as usize) {
            Some(stop) if stop.cell == cell && stage.dwelt + 1 >= stop.dwell => {
                (0.0, self.arriving(stage.stops_done + 1, cell))
            }
            Some(stop) if stop.cell == cell => {
                let dwelt = stage.dwelt + 1;
                (0.0, Stage { dwelt, ..stage })
            }
            None if self.rest[cell] == 0.0 => (0.0, stage),
            _ => (network.wait_cost, stage),
        }
    }

    /// The same for a move that costs `cost`. `before` is where the robot was a step earlier.
    #[inline]
    pub fn go(
        &self,
        network: &Network,
        stage: Stage,
        [before, from, to]: [Vertex; 3],
        cost: f32,
    ) -> (f32, Stage) {
        let cost_to_go = self.cost_to_go(stage);
        let detour = (cost + cost_to_go[to] - cost_to_go[from]).max(0.0);
        let mut steps_lost = stage.dwelt as f32;
        if to == before {
            steps_lost += REVERSAL_LOSS;
        }
        let regret = detour + steps_lost * network.wait_cost;
        (regret, self.arriving(stage.stops_done, to))
    }

    /// For each step of a path, its regret and the stage after it.
    pub fn walk<'a>(
        &'a self,
        network: &'a Network,
        path: &'a [Vertex],
    ) -> impl Iterator<Item = (f32, Stage)> + 'a {
        let mut stage = self.arriving(0, path[0]);
        (0..path.len()).map(move |step| {
            if step == 0 {
                return (0.0, stage);
            }
            let cells = [step.saturating_sub(2), step - 1, step].map(|step| path[step]);
            let [_, from, to] = cells;
            let outcome = match from == to {
                true => self.wait(network, stage, to),
                false => self.go(network, stage, cells, network.cost(from, to)),
            };
            stage = outcome.1;
            outcome
        })
    }
}
