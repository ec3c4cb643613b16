//! Gives a robot a trajectory to its goals, if need be by sending others aside.

use super::{
    fleet::{Fleet, Round, next_stops, task_of},
    proposer::Task,
};
use crate::{
    coordination::{
        problem::AgentId, reservation::table::Timed, solution::Hindrance, state::Condition,
    },
    geometry::Convex,
};
use rayon::prelude::*;

/// A path may clash with one that was found beside it, and then gets another try.
const TRIES_SIDE_BY_SIDE: usize = 2;

/// A trajectory that is only looked for in case it is better.
#[derive(Clone, Copy)]
pub enum Need {
    Urgent,
    DoneBy(f64),
}

impl Fleet {
    /// A trajectory through an agent's next stops that goes round these obstacles.
    pub fn for_its_goals(
        &self,
        agent: AgentId,
        round: &Round,
        obstacles: &[Convex],
        need: Need,
    ) -> Option<Timed> {
        let stops = next_stops(&round.states[agent]);
        let mut task = task_of(&round.states[agent], &stops);
        if let Need::DoneBy(latest) = need {
            task.latest = latest;
        }
        let obstacles = self.avoidable(agent, task, obstacles);
        self.propose(agent, round, &obstacles, |proposer| {
            proposer.best(task, matches!(need, Need::Urgent))
        })
    }

    /// What stands on a goal can only be waited for.
    fn avoidable(&self, agent: AgentId, task: Task, obstacles: &[Convex]) -> Vec<Convex> {
        let room = self.vehicles[agent].robot.radius + self.margin;
        let is_on_a_goal =
            |obstacle: &&Convex| task.goals().any(|goal| obstacle.distance(goal.at) < room);
        let covers: Vec<_> = obstacles.iter().filter(is_on_a_goal).collect();
        let is_apart = |obstacle: &&Convex| {
            covers
                .iter()
                .all(|cover| !cover.is_within(2.0 * room, obstacle))
        };
        obstacles.iter().filter(is_apart).cloned().collect()
    }

    /// Searches the roadmap for `at_once` of these agents at a time, on all threads.
    pub fn serve_side_by_side(&mut self, needy: &[AgentId], at_once: usize, round: &mut Round) {
        let is_plain = |agent: &AgentId| {
            round.states[*agent].condition == Condition::Sound
                && !self.table.reservations[*agent].is_cut_off()
        };
        let mut agents: Vec<_> = needy.iter().copied().filter(is_plain).collect();
        for _ in 0..TRIES_SIDE_BY_SIDE {
            let batches = agents.chunks(at_once);
            agents = batches
                .flat_map(|batch| self.serve_batch(batch, round))
                .collect();
        }
        round.searched_in_vain = agents;
    }

    /// Gives those that are left without a trajectory.
    fn serve_batch(&mut self, agents: &[AgentId], round: &mut Round) -> Vec<AgentId> {
        let search = |agent: &AgentId| {
            let state = &round.states[*agent];
            let stops = next_stops(state);
            let task = task_of(state, &stops);
            let obstacles = self.avoidable(*agent, task, round.problem.obstacles);
            self.propose(*agent, round, &obstacles, |proposer| {
                proposer.draft(task, true)
            })
        };
        let drafts: Vec<_> = agents.par_iter().with_max_len(1).map(search).collect();
        let mut left = Vec::new();
        for (&agent, draft) in agents.iter().zip(drafts) {
            if draft.is_none() {
                self.records[agent].lacking_since.get_or_insert(round.time);
            }
            if let Some(timed) = draft.and_then(|draft| draft.timed(agent, &self.table)) {
                self.reserve_for_its_goals(agent, timed, round);
            } else {
                left.push(agent);
            }
        }
        left
    }

    /// Gives an agent a trajectory to its goals. Failing that it gets out of the way, or at the least comes to stand.
    pub fn serve(&mut self, agent: AgentId, round: &mut Round) {
        let is_outdated = self.records[agent].is_outdated_by(&round.states[agent]);
        let is_broken = round.states[agent].condition == Condition::Broken;
        if !is_broken {
            let is_worth_a_search =
                !round.searched_in_vain.contains(&agent) || !round.problem.obstacles.is_empty();
            if is_worth_a_search && self.reserve_whole_trip(agent, round) {
                return;
            }
            let (hindrance, has_made_room) = self.clear_the_way(agent, round);
            if has_made_room && self.reserve_whole_trip(agent, round) {
                return;
            }
            self.records[agent].hindrance = hindrance;
            if self.edge_apart(agent, round) {
                return;
            }
        }
        self.records[agent].retry_later(round.time);

        let own = &self.table.reservations[agent];
        let must_change = own.is_cut_off() || round.states[agent].condition == Condition::Astray;
        let is_parked = own.present + 1 >= own.last();
        let is_in_the_way =
            is_parked && !self.class(agent).is_a_place_to_rest(own.parked().centre());
        let leads_to_old_stops =
            is_outdated && round.commitments[agent].is_none() && own.done().is_some();
        let should_leave = must_change || is_in_the_way || leads_to_old_stops;
        if should_leave && !is_broken && self.send_to_rest(agent, &[], round) {
            return;
        }
        if must_change {
            self.halt(agent, round);
        } else if is_outdated {
            // The others have left room for its old route, and a halt would cut off all who follow.
            self.table.reservations[agent].drop_stays();
            round.without_stays.push(agent);
            self.records[agent].note_put_off(&round.states[agent], round.time);
        }
    }

    /// If there is no way round what has been sensed, the robot drives up to it and waits. It would rather wait for
    /// what has only just come.
    fn reserve_whole_trip(&mut self, agent: AgentId, round: &mut Round) -> bool {
        let obstacles = round.problem.obstacles;
        let mut counts = vec![obstacles.len(), round.problem.lasting_obstacles, 0];
        counts.dedup();
        let round_the_first =
            |count: usize| self.for_its_goals(agent, round, &obstacles[..count], Need::Urgent);
        let Some(timed) = counts.into_iter().find_map(round_the_first) else {
            return false;
        };
        self.reserve_for_its_goals(agent, timed, round);
        true
    }

    pub fn send_to_rest(
        &mut self,
        agent: AgentId,
        keep_free: &[Convex],
        round: &mut Round,
    ) -> bool {
        let task = Task::resting_off(keep_free);
        let timed = self.propose(agent, round, round.problem.obstacles, |proposer| {
            proposer.best(task, true)
        });
        timed
            .map(|timed| self.reserve_for_now(agent, timed, round))
            .is_some()
    }

    /// Sends those aside that would stand for good on an agent's shortest way. Says what is left in it, and whether
    /// anybody has gone.
    fn clear_the_way(&mut self, agent: AgentId, round: &mut Round) -> (Option<Hindrance>, bool) {
        let stops = next_stops(&round.states[agent]);
        let task = task_of(&round.states[agent], &stops);
        let wanted = match self.propose(agent, round, &[], |proposer| proposer.ground_wanted(task))
        {
            Ok(wanted) => wanted,
            Err(goal) => return (Some(Hindrance::NoWay(goal)), false),
        };

        let mut hindrance = None;
        let mut has_made_room = false;
        for other in round.problem.agents().filter(|other| *other != agent) {
            let parked = self.table.reservations[other].parked();
            // In a large fleet there is always somebody who is to rest on the way, and nearly always room to pass.
            let room = self.vehicles[agent].robot.radius + self.class(agent).lattice.spacing / 2.0;
            let is_on_a_goal = task.goals().any(|goal| parked.distance(goal.at) < room);
            let is_at_work =
                !round.states[other].stops.is_empty() && !self.records[other].has_stops_to_plan();
            if self.is_thrifty(agent) && is_at_work && !is_on_a_goal {
                continue;
            }
            let bounds = parked.bounds();
            if !wanted
                .iter()
                .any(|sweep| sweep.bounds().overlaps(&bounds) && sweep.overlaps(parked))
            {
                continue;
            }
            let it = Some(Hindrance::Body(round.states[other].pose.at));
            let is_at_home = self.records[other].home.is_some();
            let has_the_same_home =
                is_at_home && task.home.is_some() && wanted[wanted.len() - 1].overlaps(parked);
            if round.states[other].condition == Condition::Broken || has_the_same_home {
                hindrance = it;
            } else if self.end_elsewhere(other, &wanted, round) {
                has_made_room = true;
            } else {
                hindrance = hindrance.or(it);
            }
        }
        (hindrance, has_made_room)
    }

    /// Gives an agent a trajectory that does not end on this ground. It keeps its stops if it can.
    fn end_elsewhere(&mut self, agent: AgentId, keep_free: &[Convex], round: &mut Round) -> bool {
        let state = &round.states[agent];
        if matches!(state.condition, Condition::Stalled(_) | Condition::Astray) {
            return false;
        }
        if state.stops.is_empty() || self.records[agent].has_stops_to_plan() {
            return self.send_to_rest(agent, keep_free, round);
        }
        let task = Task {
            stops: &next_stops(state),
            ..Task::resting_off(keep_free)
        };
        let Some(timed) = self.propose(agent, round, round.problem.obstacles, |proposer| {
            proposer.best(task, true)
        }) else {
            return false;
        };
        self.reserve_for_its_goals(agent, timed, round);
        self.records[agent].home = None;
        true
    }
}
