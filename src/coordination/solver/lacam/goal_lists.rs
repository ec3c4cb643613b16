//! Takes agents through their lists of goals by PIBT, step by step. Each heads for its next goal as soon as it has
//! reached one, so nobody waits for the slowest.

use super::{instance::Instance, pibt::Pibt, visits::Visits};
use crate::{
    coordination::{
        problem::AgentId,
        roadmap::{Roadmap, Vertex},
    },
    random::Rng,
};
use rand::{RngExt, SeedableRng};
use std::cmp::Reverse;

/// PIBT has got no further if no goal is reached in twice the steps to the furthest, and this many more.
const SPARE_STEPS: usize = 20;

/// Adds steps until only last goals are left, or until PIBT gets no further. Gives the goals that the agents then head
/// for, or `None` if all is done.
pub fn advance(visits: &mut Visits, graph: &Roadmap, rng: &mut Rng) -> Option<Vec<Vertex>> {
    let mut goals = visits.next_goals()?;
    if !visits.has_goals_on_the_way() {
        return Some(goals);
    }
    let mut instance = Instance::new(graph, visits.places(), goals.clone());
    // For each agent, the steps since it was last at a goal.
    let mut priorities = vec![0; goals.len()];
    let mut steps_left = patience(&instance);

    while visits.has_goals_on_the_way() && steps_left > 0 {
        let mut order: Vec<_> = instance.agents().collect();
        order.sort_by_key(|agent| Reverse(priorities[*agent]));
        let mut pibt = Pibt::new(&instance, None, Rng::seed_from_u64(rng.random()));
        let Some(next) = pibt.step(&instance.starts, &order, std::iter::empty()) else {
            break;
        };
        for (agent, vertex) in AgentId::number(&next) {
            priorities[agent] = if *vertex == goals[agent] {
                0
            } else {
                priorities[agent] + 1
            };
        }

        let reached = |visits: &Visits| {
            instance
                .agents()
                .map(|agent| visits.reached(agent))
                .sum::<usize>()
        };
        let reached_before = reached(visits);
        visits.add(
            instance
                .starts
                .iter()
                .zip(&next)
                .map(|(from, to)| vec![*from, *to])
                .collect(),
        );
        goals = visits.next_goals()?;
        let has_got_on = reached(visits) > reached_before;

        instance.starts = next;
        instance.redirect(&goals);
        steps_left = if has_got_on {
            patience(&instance)
        } else {
            steps_left - 1
        };
    }
    Some(goals)
}

fn patience(instance: &Instance) -> usize {
    let furthest = instance
        .agents()
        .map(|agent| instance.least_cost(agent))
        .max();
    2 * furthest.unwrap_or(0) + SPARE_STEPS
}
