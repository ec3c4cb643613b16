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
        // What stands on a goal can only be waited for.
        let room = self.vehicles[agent].robot.radius + self.margin;
        let is_on_a_goal =
            |obstacle: &Convex| task.goals().any(|goal| obstacle.distance(goal.at) < room);
        let covers: Vec<_> = obstacles
            .iter()
            .filter(|obstacle| is_on_a_goal(obstacle))
            .collect();
        let is_apart = |obstacle: &&Convex| {
            covers
                .iter()
                .all(|cover| !cover.is_within(2.0 * room, obstacle))
        };
        let obstacles: Vec<_> = obstacles.iter().filter(is_apart).cloned().collect();
        self.propose(agent, round, &obstacles, |proposer| {
            proposer.best(task, matches!(need, Need::Urgent))
        })
    }

    /// Gives an agent a trajectory to its goals. Failing that it gets out of the way, or at the least comes to stand.
    pub fn serve(&mut self, agent: AgentId, round: &mut Round) {
        let is_outdated = self.records[agent].is_outdated_by(&round.states[agent]);
        let is_broken = round.states[agent].condition == Condition::Broken;
        if !is_broken {
            if self.reserve_whole_trip(agent, round) {
                return;
            }
            let (hindrance, has_made_room) = self.clear_the_way(agent, round);
            if has_made_room && self.reserve_whole_trip(agent, round) {
                return;
            }
            self.records[agent].hindrance = hindrance;
        }
        self.records[agent].retry_later(round.time);

        let own = &self.table.reservations[agent];
        // A trajectory with no stay left on it is as good for the new goals as for the old.
        let has_stale_stops = is_outdated
            && round.commitments[agent].is_none()
            && own.has_a_stay_ahead(round.states[agent].mark);
        let must_change = has_stale_stops
            || own.is_cut_off()
            || round.states[agent].condition == Condition::Astray;
        let is_parked = own.present + 1 >= own.last();
        let is_in_the_way =
            is_parked && !self.class(agent).is_a_place_to_rest(own.parked().centre());
        let has_left =
            !is_broken && (must_change || is_in_the_way) && self.send_to_rest(agent, &[], round);

        if must_change && !has_left {
            if is_broken || !has_stale_stops || !self.carry_on(agent, round) {
                self.halt(agent, round);
            }
        } else if is_outdated && !has_left {
            self.records[agent].note_put_off(&round.states[agent], round.time);
        }
    }

    /// If there is no way round what has been sensed, the robot drives up to it and waits.
    fn reserve_whole_trip(&mut self, agent: AgentId, round: &mut Round) -> bool {
        let obstacles = round.problem.obstacles;
        let round_them = self.for_its_goals(agent, round, obstacles, Need::Urgent);
        let through = || {
            (!obstacles.is_empty()).then(|| self.for_its_goals(agent, round, &[], Need::Urgent))?
        };
        let Some(timed) = round_them.or_else(through) else {
            return false;
        };
        self.reserve_for_its_goals(agent, timed, round);
        true
    }

    /// Has an agent drive the rest of its old route without its stays. The others have left room for that.
    fn carry_on(&mut self, agent: AgentId, round: &mut Round) -> bool {
        let onward = self.cut(agent, round).onward();
        let timed = self.propose(agent, round, &[], |proposer| {
            let proposal = proposer.proposal(vec![onward], &[]);
            proposer.table.time(agent, proposal, f64::INFINITY).0
        });
        timed
            .map(|timed| self.reserve_for_now(agent, timed, round))
            .is_some()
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
