//! Brings the plan into line with where the robots are. Each cell keeps its order of visitors, and each move is made
//! at the earliest step that this allows.

use super::{course::Course, network::Cell};
use crate::coordination::problem::AgentId;
use rustc_hash::FxHashMap;

/// For each cell, its latest visitor, and the visit by which that leaves it.
type Visitors = FxHashMap<Cell, (AgentId, usize)>;

/// An agent's move onto one of its visits.
#[derive(Clone, Copy)]
struct Move {
    agent: AgentId,
    visit: usize,
    /// The move by which the visitor before it leaves that cell.
    awaits: Option<(AgentId, usize)>,
}

/// Also fixes the moves that fixed ones wait for. `delays` are the steps for which each agent will not move.
pub fn retime(courses: &mut [Course], delays: &[usize]) {
    let mut visitors = Visitors::default();
    let seniors = settle_residents(courses, &mut visitors);
    let moves = moves_in_order(courses, visitors);

    for course in courses.iter_mut() {
        course.visits[0].step = 0;
    }
    for next in &moves {
        let course = &courses[next.agent];
        let before = &course.visits[next.visit - 1];
        let is_as_good_as_made = next.visit == 1 && course.is_past_halfway();
        let own_earliest = match is_as_good_as_made {
            true => 0,
            false => (before.step + before.dwell).max(delays[next.agent]) + 1,
        };
        let senior = seniors[next.agent].filter(|_| next.visit == 1);
        let own_earliest =
            own_earliest.max(senior.map_or(0, |senior| courses[senior].visits[1].step + 1));
        let awaited = next
            .awaits
            .map(|(other, visit)| courses[other].visits[visit].step);
        courses[next.agent].visits[next.visit].step = own_earliest.max(awaited.unwrap_or(0));
    }

    for (agent, senior) in AgentId::number(&seniors) {
        if let Some(senior) = *senior {
            courses[agent].visits[0].step = courses[senior].visits[1].step;
        }
    }

    for next in moves.iter().rev() {
        if courses[next.agent].visits[next.visit].is_fixed {
            courses[next.agent].visits[next.visit - 1].is_fixed = true;
            if let Some((other, visit)) = next.awaits {
                courses[other].visits[visit].is_fixed = true;
            }
        }
    }
}

/// For each agent, the one before it on its present cell, if that has not reached its next cell yet.
fn settle_residents(courses: &[Course], visitors: &mut Visitors) -> Vec<Option<AgentId>> {
    let mut agents: Vec<_> = AgentId::first(courses.len()).collect();
    agents.sort_by_key(|agent| courses[*agent].seniority);
    let mut seniors = vec![None; courses.len()];
    for agent in agents {
        let senior = visitors.insert(courses[agent].visits[0].cell, (agent, 1));
        seniors[agent] = senior.map(|(senior, _)| senior);
    }
    seniors
}

/// Each comes after the one that it awaits, and after its agent's earlier ones.
fn moves_in_order(courses: &[Course], mut visitors: Visitors) -> Vec<Move> {
    let mut by_step = Vec::new();
    for (agent, course) in AgentId::number(courses) {
        let visits = course.visits.iter().enumerate().skip(1);
        by_step.extend(visits.map(|(index, visit)| (visit.step, agent, index)));
    }
    by_step.sort_unstable();

    let mut made = vec![0; courses.len()];
    let mut moves = Vec::with_capacity(by_step.len());
    let mut train = Vec::new();
    for (_, agent, visit) in by_step {
        // Robots that follow each other move in the same step, the first of them first.
        let mut next = Some((agent, visit));
        while let Some((agent, visit)) = next.filter(|(agent, visit)| made[*agent] < *visit) {
            made[agent] = visit;
            let cell = courses[agent].visits[visit].cell;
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
