//! Brings the plan into line with where the robots are. Each cell keeps its order of visitors, and each move is made
//! at the earliest step that this allows.

use super::cell_path::{CellPath, Visit};
use crate::coordination::{problem::AgentId, roadmap::Vertex};
use rustc_hash::FxHashMap;

const BEYOND_ANY_WINDOW: usize = 1 << 30;

/// For each cell, its latest visitor, and the visit by which that leaves it.
type Visitors = FxHashMap<Vertex, (AgentId, usize)>;

/// An agent's move onto one of its visits.
#[derive(Clone, Copy)]
struct Move {
    agent: AgentId,
    visit: usize,
    /// The move by which the visitor before it leaves that cell.
    awaits: Option<(AgentId, usize)>,
}

/// Also fixes the moves that fixed ones wait for. `delays` are the steps for which each agent will not move.
/// A move that `is_put_off` is made in no window, and nor are those that wait for it.
pub fn retime(
    cell_paths: &mut [CellPath],
    delays: &[usize],
    is_put_off: impl Fn(&Visit, &Visit) -> bool,
) {
    let mut visitors = Visitors::default();
    let seniors = settle_residents(cell_paths, &mut visitors);
    let moves = moves_in_order(cell_paths, visitors);

    for cell_path in cell_paths.iter_mut() {
        cell_path.visits[0].step = 0;
    }
    for next in &moves {
        let cell_path = &cell_paths[next.agent];
        let before = &cell_path.visits[next.visit - 1];
        let is_as_good_as_made = next.visit == 1 && cell_path.is_past_halfway();
        let own_earliest = match is_as_good_as_made {
            true => 0,
            false => (before.step + before.dwell).max(delays[next.agent]) + 1,
        };
        let own_earliest = match is_put_off(before, &cell_path.visits[next.visit]) {
            true => own_earliest.max(BEYOND_ANY_WINDOW),
            false => own_earliest,
        };
        let senior = seniors[next.agent].filter(|_| next.visit == 1);
        let own_earliest =
            own_earliest.max(senior.map_or(0, |senior| cell_paths[senior].visits[1].step + 1));
        let awaited = next
            .awaits
            .map(|(other, visit)| cell_paths[other].visits[visit].step);
        cell_paths[next.agent].visits[next.visit].step = own_earliest.max(awaited.unwrap_or(0));
    }

    for (agent, senior) in AgentId::number(&seniors) {
        if let Some(senior) = *senior {
            cell_paths[agent].visits[0].step = cell_paths[senior].visits[1].step;
        }
    }

    for next in moves.iter().rev() {
        if cell_paths[next.agent].visits[next.visit].is_fixed {
            cell_paths[next.agent].visits[next.visit - 1].is_fixed = true;
            if let Some((other, visit)) = next.awaits {
                cell_paths[other].visits[visit].is_fixed = true;
            }
        }
    }
}

/// For each agent, the one before it on its present cell, if that has not reached its next cell yet.
fn settle_residents(cell_paths: &[CellPath], visitors: &mut Visitors) -> Vec<Option<AgentId>> {
    let mut agents: Vec<_> = AgentId::first(cell_paths.len()).collect();
    agents.sort_by_key(|agent| cell_paths[*agent].seniority);
    let mut seniors = vec![None; cell_paths.len()];
    for agent in agents {
        let senior = visitors.insert(cell_paths[agent].visits[0].cell, (agent, 1));
        seniors[agent] = senior.map(|(senior, _)| senior);
    }
    seniors
}

/// Each comes after the one that it awaits, and after its agent's earlier ones.
fn moves_in_order(cell_paths: &[CellPath], mut visitors: Visitors) -> Vec<Move> {
    let mut by_step = Vec::new();
    for (agent, cell_path) in AgentId::number(cell_paths) {
        let visits = cell_path.visits.iter().enumerate().skip(1);
        by_step.extend(visits.map(|(index, visit)| (visit.step, agent, index)));
    }
    by_step.sort_unstable();

    let mut made = vec![0; cell_paths.len()];
    let mut moves = Vec::with_capacity(by_step.len());
    let mut train = Vec::new();
    for (_, agent, visit) in by_step {
        // Robots that follow each other move in the same step, the first of them first.
        let mut next = Some((agent, visit));
        while let Some((agent, visit)) = next.filter(|(agent, visit)| made[*agent] < *visit) {
            made[agent] = visit;
            let cell = cell_paths[agent].visits[visit].cell;
            next = visitors.insert(cell, (agent, visit + 1));
            train.push(Move {
                agent,
                visit,
                awaits: next,
            });
        }
        moves.extend(train.drain(..).rev());
    }
    moves
}
