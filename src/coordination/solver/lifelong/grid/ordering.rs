//! Precedences for the moves that are laid. A robot waits for those that visit a cell before it, point by point, so
//! that it follows them as closely as their bodies allow.

use super::{
    cell_path::CellPath,
    laying::{Laying, SAMPLES_IN_A_HALF, Sample},
};
use crate::coordination::{execution::schedule::Precedence, problem::AgentId, roadmap::Vertex};

/// Between two samples, robots may come this share of a cell nearer than at any.
const SAMPLING_ERROR: f64 = 0.006;

#[derive(Clone, Copy)]
struct Visitor {
    cell: Vertex,
    agent: AgentId,
    visit: usize,
}

pub struct Ordering<'a> {
    pub cell_paths: &'a [CellPath],
    pub layings: &'a [Laying],
    /// For each agent, with its half of the margin.
    pub radii: &'a [f64],
    pub side: f64,
}

impl Ordering<'_> {
    pub fn precedences(&self) -> Vec<Vec<Precedence>> {
        let mut precedences = vec![Vec::new(); self.cell_paths.len()];
        for queue in self.visitors().chunk_by(|a, b| a.cell == b.cell) {
            for (position, later) in queue.iter().enumerate() {
                let own = &mut precedences[later.agent];
                let earlier = queue[..position].iter().rev();
                for earlier in earlier.filter(|earlier| earlier.agent != later.agent) {
                    own.extend(self.gate(later, earlier));
                    own.extend(self.keep_order(later, earlier));
                    self.keep_apart(later, earlier, own);
                }
            }
        }
        for own in &mut precedences {
            own.sort_by(|a, b| a.at.total_cmp(&b.at));
        }
        precedences
    }

    /// Vertex by cell, in the order in which they come.
    fn visitors(&self) -> Vec<Visitor> {
        let mut visitors = Vec::new();
        for (agent, cell_path) in AgentId::number(self.cell_paths) {
            let laid = &cell_path.visits[..=self.layings[agent].samples.len()];
            for (visit, cell) in laid.iter().map(|visit| visit.cell).enumerate() {
                visitors.push(Visitor { cell, agent, visit });
            }
        }
        visitors.sort_unstable_by_key(|visitor| {
            let cell_path = &self.cell_paths[visitor.agent];
            let step = cell_path.visits[visitor.visit].step;
            (visitor.cell, step, visitor.visit > 0, cell_path.seniority)
        });
        visitors
    }

    /// The moves onto a visit and off it.
    fn moves_round(&self, visitor: &Visitor) -> &[[Sample; 2 * SAMPLES_IN_A_HALF + 1]] {
        let moves = &self.layings[visitor.agent].samples;
        &moves[visitor.visit.saturating_sub(1)..moves.len().min(visitor.visit + 1)]
    }

    /// A robot sets off for a cell only once the one before it is there. Until then its move can be planned anew.
    fn gate(&self, later: &Visitor, earlier: &Visitor) -> Option<Precedence> {
        let is_open = earlier.visit == 0 || later.visit <= self.cell_paths[later.agent].moves_bound;
        (!is_open).then(|| Precedence {
            at: self.moves_round(later)[0][0].distance,
            other: earlier.agent,
            passed: self.moves_round(earlier)[0][SAMPLES_IN_A_HALF].distance,
        })
    }

    /// Small robots could overtake within a cell. The next plan would then reverse their order, too late to brake.
    fn keep_order(&self, later: &Visitor, earlier: &Visitor) -> Option<Precedence> {
        const MIDDLE: usize = 2 * SAMPLES_IN_A_HALF;

        let [_, leaving] = self.moves_round(earlier) else {
            return None;
        };
        Some(Precedence {
            at: self.moves_round(later)[0][MIDDLE - 1].distance,
            other: earlier.agent,
            passed: leaving[1].distance,
        })
    }

    fn keep_apart(&self, later: &Visitor, earlier: &Visitor, precedences: &mut Vec<Precedence>) {
        let apart =
            self.radii[later.agent] + self.radii[earlier.agent] + SAMPLING_ERROR * self.side;
        let theirs = self.moves_round(earlier).as_flattened();
        let mut awaited = 0;
        for piece in self
            .moves_round(later)
            .iter()
            .flat_map(|samples| samples.windows(2))
        {
            let is_near = |sample: &Sample| sample.at.distance_squared(piece[1].at) < apart * apart;
            if let Some(last) = theirs[awaited..].iter().rposition(is_near) {
                awaited += last + 1;
                precedences.push(Precedence {
                    at: piece[0].distance,
                    other: earlier.agent,
                    passed: theirs[awaited.min(theirs.len() - 1)].distance,
                });
            }
        }
    }
}
