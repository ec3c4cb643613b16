//! The lifelong solver's loop for any floor and any body.
//!
//! Every robot always has a whole trajectory: through its next stops, and on to a place where it could stand for good.
//! One robot at a time gets a new one, timed among the others', when its goals change, when something is in its way or
//! when it would wait for long. So the work grows with what happens, and not with the fleet. After token passing (Ma,
//! Li, Kumar and Koenig).
//!
//! | Step | File |
//! | --- | --- |
//! | Once: a roadmap for each class of bodies, and places to rest | `class`, `resting`, `size` |
//! | All trajectories, and what each was made for | `fleet`, `record` |
//! | One new trajectory | `proposer`, `on_roadmap`, `by_manoeuvres` |
//! | Who gets one | `serving`, `disturbances` |

mod by_manoeuvres;
mod class;
mod disturbances;
mod fleet;
mod on_roadmap;
mod proposer;
mod record;
mod resting;
mod serving;
mod size;

use super::site::Site;
use crate::{
    coordination::{
        execution::schedule::Schedule,
        insight::Insight,
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        solution::{Hindrance, Solution, SolverKind},
        solver::Solver,
        state::Condition,
    },
    geometry::{Bvh, Convex, Mark, Vec2, least_by},
    manoeuvre::Path,
};
use fleet::{Fleet, Round};
use proposer::Task;
use record::Breakdown;
use serving::Need;
use size::FleetSize;

/// Those that follow a robot which needs a new trajectory leave it this many seconds more.
const GRACE: f64 = 1.5;
/// A new trajectory is looked for if the present one waits for this many seconds, and is taken if it saves that many.
/// Both grow by this share of the time that is left.
const NOTABLE_WAIT: f64 = 1.0;
const NOTABLE_GAIN: f64 = 0.5;
const NOTABLE_SHARE: f64 = 0.03;

pub struct OnFloor(Fleet);

impl OnFloor {
    pub fn new(problem: &Problem, site: &Site, commitments: &[Path]) -> Self {
        Self(Fleet::new(problem, site, commitments))
    }

    pub fn period(&self) -> f64 {
        self.0.size().period()
    }

    /// For the smallest bodies.
    pub fn distance(&self, from: Vec2, to: Vec2) -> Option<f64> {
        self.0.classes.last()?.distance(from, to)
    }
}

impl Solver for OnFloor {
    fn solve(&mut self, problem: &Problem) -> Result<Solution, NoSchedule> {
        let fleet = &mut self.0;
        let mut round = Round::new(problem);
        fleet.follow(&round);
        fleet.note_breakdowns(&mut round);
        fleet.clear_the_aisles(&mut round);
        fleet.serve_all(&mut round);
        fleet.mind_obstacles(&mut round);
        if fleet.size() < FleetSize::Huge {
            fleet.improve(&mut round);
        }

        let rerouted = problem
            .agents()
            .filter(|agent| round.commitments[*agent].is_some());
        let rerouted: Vec<_> = rerouted.map(|agent| (agent, Mark::default())).collect();
        let patch = if rerouted.is_empty() {
            Schedule::default()
        } else {
            fleet.patch(&round)
        };
        Ok(Solution {
            rerouted,
            hindrances: fleet.hindrances(),
            without_stays: round.without_stays,
            ..Solution::new(SolverKind::Lifelong, patch, Insight::default())
        })
    }
}

impl Fleet {
    /// Brings the table into line with where the robots are.
    fn follow(&mut self, round: &Round) {
        self.table.now = round.time;
        let mut delays = round.delays.clone();
        for (agent, state) in AgentId::number(round.states) {
            self.table.reservations[agent].follow(
                state,
                &self.vehicles[agent].robot,
                round.problem.dt,
            );
            let record = &self.records[agent];
            if record.is_outdated_by(state)
                || (record.wants_more(state) && self.may_try(agent, round))
            {
                delays[agent] += GRACE;
            }
        }
        self.table.retime(&delays);
    }

    fn note_breakdowns(&mut self, round: &mut Round) {
        for agent in round.problem.agents() {
            let state = &round.states[agent];
            let breakdown = match state.condition {
                Condition::Broken if state.velocity == Vec2::ZERO => Breakdown::Standing,
                Condition::Broken => Breakdown::Braking,
                _ => Breakdown::None,
            };
            // It may stop short of where it was to halt, and whoever waits for it to get there would wait for ever.
            if breakdown > self.records[agent].breakdown {
                self.plan_round_breakdown(agent, round);
            }
            self.records[agent].breakdown = breakdown;
        }
    }

    fn may_try(&self, agent: AgentId, round: &Round) -> bool {
        let can_move = matches!(
            round.states[agent].condition,
            Condition::Sound | Condition::HeldUp(_)
        );
        can_move && round.commitments[agent].is_none() && round.time >= self.records[agent].next_try
    }

    fn needs_a_trajectory(&self, agent: AgentId, round: &Round) -> bool {
        let (record, state) = (&self.records[agent], &round.states[agent]);
        if state.condition == Condition::Astray
            && (state.velocity != Vec2::ZERO || round.commitments[agent].is_some())
        {
            return false;
        }
        let is_lacking = record.wants_more(state) || self.table.reservations[agent].is_cut_off();
        record.is_outdated_by(state) || (is_lacking && self.may_try(agent, round))
    }

    /// A large fleet that stands where it was put shuts most aisles, and every search would be in vain. So those that
    /// have had no trajectory yet first get one to a place to rest.
    fn clear_the_aisles(&mut self, round: &mut Round) {
        if self.size() < FleetSize::Large {
            return;
        }
        for agent in round.problem.agents() {
            let state = &round.states[agent];
            if self.records[agent].is_new() && state.condition == Condition::Sound {
                let task = Task::resting_off(&[]);
                let obstacles = round.problem.obstacles;
                if let Some(timed) = self.propose(agent, round, obstacles, |proposer| {
                    proposer.on_roadmap(task, false)
                }) {
                    self.reserve(agent, timed, round);
                }
            }
        }
    }

    /// Whoever has lacked a trajectory longest comes first.
    fn serve_all(&mut self, round: &mut Round) {
        let since = |agent: &AgentId| self.records[*agent].lacking_since.unwrap_or(round.time);
        let mut needy: Vec<_> = round
            .problem
            .agents()
            .filter(|agent| self.needs_a_trajectory(*agent, round))
            .collect();
        needy.sort_by(|a, b| since(a).total_cmp(&since(b)));
        let at_once = self.size().searches_at_once();
        if at_once > 1 {
            self.serve_side_by_side(&needy, at_once, round);
        }
        for agent in needy {
            self.serve_if_needy(agent, round);
        }
    }

    fn serve_if_needy(&mut self, agent: AgentId, round: &mut Round) {
        if !self.needs_a_trajectory(agent, round) {
            return;
        }
        let was_cut_off = self.table.reservations[agent].is_cut_off();
        self.serve(agent, round);
        // Those that were cut off only through it are no longer.
        if was_cut_off {
            self.table.retime(&round.delays);
        }
    }

    fn mind_obstacles(&mut self, round: &mut Round) {
        let obstacles = round.problem.obstacles;
        let index = Bvh::new(obstacles.iter().map(Convex::bounds));
        for agent in round.problem.agents() {
            let is_obstructed = |count: usize| self.is_obstructed(agent, round, &index, count);
            if self.may_try(agent, round)
                && (self.is_in_a_standoff(agent, round) || is_obstructed(obstacles.len()))
            {
                self.go_round(agent, is_obstructed(round.problem.lasting_obstacles), round);
            }
        }
    }

    /// Looks for a quicker trajectory for the robot that would wait longest.
    fn improve(&mut self, round: &mut Round) {
        let mut waiting = Vec::new();
        for (agent, own) in AgentId::number(&self.table.reservations) {
            if let Some(done) = own
                .done()
                .filter(|_| self.may_try(agent, round) && round.delays[agent] == 0.0)
                && own.wait() > NOTABLE_WAIT + NOTABLE_SHARE * done
            {
                waiting.push((own.wait(), agent, done));
            }
        }
        if let Some((_, agent, done)) = least_by(waiting, |(wait, ..)| -wait) {
            let latest = done - NOTABLE_GAIN - NOTABLE_SHARE * done / 2.0;
            match self.for_its_goals(agent, round, round.problem.obstacles, Need::DoneBy(latest)) {
                Some(timed) if timed.done() < latest => {
                    self.reserve_for_its_goals(agent, timed, round)
                }
                _ => self.records[agent].retry_later(round.time),
            }
        }
    }

    /// That there is no way is told only once.
    fn hindrances(&mut self) -> Vec<(AgentId, Hindrance)> {
        let hindrances = AgentId::number(&mut self.records).filter_map(|(agent, record)| {
            let once = record
                .hindrance
                .take_if(|hindrance| matches!(hindrance, Hindrance::NoWay(_)));
            Some((agent, once.or(record.hindrance)?))
        });
        hindrances.collect()
    }
}
