//! All that the loop for any floor keeps between rounds, and the few ways in which a round changes it.

use super::{
    class::{Class, classify},
    proposer::{Proposer, Task},
    record::Record,
    size::FleetSize,
};
use crate::{
    coordination::{
        execution::{
            cut::Cut,
            executor::Permit,
            schedule::{Precedence, Schedule},
        },
        problem::{AgentId, Problem, Trip},
        reservation::{
            held::{Proposal, Reservation, Wait},
            table::{Table, Timed},
        },
        search::sipp::MOST_STOPS,
        solver::lifelong::site::Site,
        state::{AgentState, Condition},
    },
    geometry::Convex,
    manoeuvre::{Path, Vehicle},
    robot::Goal,
};

/// A robot that stands is expected to for as long again and a second, but for no more seconds than this.
pub const LONGEST_EXPECTED_HALT: f64 = 15.0;

pub struct Fleet {
    pub classes: Vec<Class>,
    /// These three are for each agent.
    class_of: Vec<usize>,
    pub vehicles: Vec<Vehicle>,
    pub records: Vec<Record>,
    pub table: Table,
    pub margin: f64,
}

/// One moment of planning.
pub struct Round<'a> {
    pub problem: &'a Problem<'a>,
    pub states: &'a [AgentState<'a>],
    pub time: f64,
    /// For each agent, the seconds for which it is expected to stand.
    pub delays: Vec<f64>,
    /// For each agent that has got a new trajectory in this round, its committed route.
    pub commitments: Vec<Option<Path>>,
    /// The agents that keep a route whose stays were for goals that they no longer have.
    pub without_stays: Vec<AgentId>,
    /// Those for which the roadmap has been searched side by side with no result.
    pub searched_in_vain: Vec<AgentId>,
}

impl<'a> Round<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let expected_delay = |state: &AgentState| match state.condition {
            // A robot that has broken down is halted, and then holds its place for good.
            Condition::Sound | Condition::Broken => 0.0,
            Condition::HeldUp(seconds) | Condition::Stalled(seconds) => {
                (seconds + 1.0).min(LONGEST_EXPECTED_HALT)
            }
            Condition::Astray => LONGEST_EXPECTED_HALT,
        };
        Self {
            states: problem.states,
            time: problem.time,
            delays: problem.states.iter().map(expected_delay).collect(),
            commitments: vec![None; problem.states.len()],
            without_stays: Vec::new(),
            searched_in_vain: Vec::new(),
            problem,
        }
    }
}

impl Fleet {
    /// Each robot drives a committed route, which ends at its start in the problem.
    pub fn new(problem: &Problem, site: &Site, commitments: &[Path]) -> Self {
        let (classes, class_of) = classify(problem, site);
        let mut fleet = Self {
            classes,
            class_of,
            vehicles: problem
                .trips
                .iter()
                .map(|trip| Vehicle::new(&trip.robot))
                .collect(),
            records: vec![Record::default(); problem.trips.len()],
            table: Table::new(site.walls.zones.clone(), problem.time),
            margin: problem.margin,
        };
        for agent in problem.agents() {
            let standing =
                fleet.with_proposer(agent, &commitments[agent], problem, &[], |proposer| {
                    proposer.standing()
                });
            fleet.table.enrol(standing);
            fleet.reserve_vertices(agent);
        }
        fleet
    }

    pub fn class(&self, agent: AgentId) -> &Class {
        &self.classes[self.class_of[agent]]
    }

    pub fn size(&self) -> FleetSize {
        FleetSize::of(self.records.len())
    }

    /// Whether this try goes without the slow searches. In all but a handful, a robot gets those only when it stands.
    pub fn is_thrifty(&self, agent: AgentId) -> bool {
        let own = self.table.reservations.get(agent.index());
        let is_under_way = own.is_some_and(|own| own.bound > own.present);
        let is_due = (self.records[agent].tries + 1) % self.size().tries_for_a_slow_search() == 0;
        self.size() != FleetSize::Handful && (is_under_way || !is_due)
    }

    /// An agent's route, cut where it could stand.
    pub fn cut(&self, agent: AgentId, round: &Round) -> Cut {
        let state = &round.states[agent];
        let permit = Permit {
            route: &self.table.reservations[agent].route,
            mark: state.mark,
            limit: state.limit,
        };
        let robot = &self.vehicles[agent].robot;
        match state.condition {
            Condition::Astray => Cut::standing(state.pose),
            _ => Cut::ahead(&permit, robot, state.pose, state.velocity, round.problem.dt),
        }
    }

    /// What an agent drives in any case.
    pub fn committed(&self, agent: AgentId, round: &Round) -> Path {
        let known = round.commitments[agent].clone();
        known.unwrap_or_else(|| self.cut(agent, round).committed)
    }

    fn with_proposer<T>(
        &self,
        agent: AgentId,
        committed: &Path,
        whole: &Problem,
        obstacles: &[Convex],
        work: impl FnOnce(&Proposer) -> T,
    ) -> T {
        let vehicle = &self.vehicles[agent];
        let trips = [Trip::new(
            vehicle.robot.clone(),
            committed.end(),
            Vec::new(),
        )];
        work(&Proposer {
            problem: Problem {
                trips: &trips,
                obstacles,
                margin: self.margin,
                is_live: true,
                ..*whole
            },
            agent,
            vehicle,
            committed,
            class: self.class(agent),
            table: &self.table,
            is_thrifty: self.is_thrifty(agent),
            has_failed: self.records[agent].lacking_since.is_some(),
            size: self.size(),
        })
    }

    /// Gives `work` the means to find an agent a trajectory that goes round these obstacles.
    pub fn propose<T>(
        &self,
        agent: AgentId,
        round: &Round,
        obstacles: &[Convex],
        work: impl FnOnce(&Proposer) -> T,
    ) -> T {
        self.with_proposer(
            agent,
            &self.committed(agent, round),
            round.problem,
            obstacles,
            work,
        )
    }

    pub fn standing(&self, agent: AgentId, round: &Round) -> Proposal {
        self.propose(agent, round, &[], |proposer| proposer.standing())
    }

    fn reserve_vertices(&mut self, agent: AgentId) {
        let trajectory = &self.table.reservations[agent].trajectory;
        for class in &mut self.classes {
            class
                .reservations
                .reserve(&class.lattice.roadmap, agent, trajectory);
        }
    }

    pub fn reserve(&mut self, agent: AgentId, timed: Timed, round: &mut Round) {
        round.commitments[agent] = Some(self.committed(agent, round));
        round.without_stays.retain(|other| *other != agent);
        self.table.reserve(agent, timed);
        self.reserve_vertices(agent);
        if matches!(
            round.states[agent].condition,
            Condition::HeldUp(_) | Condition::Astray
        ) {
            round.delays[agent] = 0.0;
        }
    }

    pub fn reserve_for_its_goals(&mut self, agent: AgentId, timed: Timed, round: &mut Round) {
        self.reserve(agent, timed, round);
        self.records[agent].note_served(&round.states[agent], round.time);
    }

    pub fn reserve_for_now(&mut self, agent: AgentId, timed: Timed, round: &mut Round) {
        self.reserve(agent, timed, round);
        self.records[agent].note_put_off(&round.states[agent], round.time);
    }

    /// The agent comes to a stand. Those that need its place are cut off until it has a new trajectory.
    pub fn halt(&mut self, agent: AgentId, round: &mut Round) {
        let halted = self.table.halted(agent, self.standing(agent, round));
        self.reserve_for_now(agent, halted, round);
        self.table.retime(&round.delays);
    }

    /// With the precedences in which a rerouted agent waits or is waited for.
    pub fn patch(&self, round: &Round) -> Schedule {
        let reservations = &self.table.reservations;
        let is_new = |agent: AgentId| round.commitments[agent].is_some();
        let precedences = |(agent, own): (AgentId, &Reservation)| {
            let precedence = |wait: &Wait| {
                let theirs = &reservations[wait.other].trajectory.pieces;
                let until = wait.until as usize;
                Precedence {
                    at: own.trajectory.pieces[wait.piece as usize - 1].ends,
                    other: wait.other,
                    passed: theirs
                        .get(until)
                        .map_or(f64::INFINITY, |_| theirs[until - 1].ends),
                }
            };
            let changed = own
                .waits
                .iter()
                .filter(|wait| is_new(agent) || is_new(wait.other));
            changed.map(precedence).collect()
        };
        Schedule {
            routes: reservations.iter().map(|own| own.route.clone()).collect(),
            precedences: AgentId::number(reservations).map(precedences).collect(),
        }
    }
}

/// Less what it has dwelt already.
pub fn next_stops(state: &AgentState) -> Vec<Goal> {
    let mut stops = state.stops[..state.stops.len().min(MOST_STOPS)].to_vec();
    if let (Some(next), Some(dwelt)) = (stops.first_mut(), state.dwelt) {
        next.dwell = (next.dwell - dwelt).max(f64::MIN_POSITIVE);
    }
    stops
}

/// `stops` are its next ones.
pub fn task_of<'a>(state: &AgentState, stops: &'a [Goal]) -> Task<'a> {
    Task {
        stops,
        home: state.home.filter(|_| state.stops.len() <= MOST_STOPS),
        ..Task::resting_off(&[])
    }
}
