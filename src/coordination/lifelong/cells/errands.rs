//! Turns each robot's goals into its errand. Robots take turns at a station, and wait for theirs out of the way.

use super::{
    errand::{Errand, Stop},
    network::{Cell, Network},
    urgency::Urgency,
};
use crate::{
    coordination::{
        lifelong::{
            fields::{Field, Fields},
            member::Member,
        },
        problem::AgentId,
    },
    geometry::Grid,
    random::Rng,
    robot::Goal,
};

/// No robot gets further than this many stops within a window.
const MOST_STOPS: usize = 3;
/// Braking for a stay and setting off again lose this many steps.
const STEPS_LOST_IN_A_STAY: f64 = 0.5;
/// The weight of a robot that has nothing to do.
const IDLE_WEIGHT: f32 = 0.25;
/// A robot joins a station's queue within this many steps of it.
const QUEUE_REACH: f32 = 15.0;
/// It waits on its way, and not out of it, for up to this many steps.
const SHORT_WAIT: f32 = 3.0;

/// What is remembered of a robot until it heads for something else.
#[derive(Clone, Default)]
struct Pursuit {
    goal: Option<Cell>,
    urgency: Urgency,
    /// Its place in the queue of that goal: the lower, the sooner.
    ticket: Option<u64>,
}

pub struct Errands {
    fields: Fields,
    to_rest: Field,
    pursuits: Vec<Pursuit>,
    tickets_given: u64,
    seconds_in_a_step: f64,
}

impl Errands {
    pub fn new(to_rest: Field, agents: usize, seconds_in_a_step: f64) -> Self {
        Self {
            fields: Fields::default(),
            to_rest,
            pursuits: vec![Pursuit::default(); agents],
            tickets_given: 0,
            seconds_in_a_step,
        }
    }

    pub fn field(&mut self, network: &Network, goal: Cell) -> Field {
        self.fields.get(goal.index(), || network.costs_to([goal]))
    }

    /// For a robot on the cell `here`. `None` if one of its next goals is no cell's centre, or cannot be reached.
    pub fn of(
        &mut self,
        network: &Network,
        grid: &Grid,
        member: &Member,
        here: Cell,
    ) -> Option<Errand> {
        let mut way_to = |goal: &Goal| {
            let cell = network.cell_centred_on(grid, goal.at)?;
            let field = self.field(network, cell);
            field[here].is_finite().then_some((cell, field))
        };
        let ways: Option<Vec<_>> = member
            .stops
            .iter()
            .take(MOST_STOPS)
            .map(&mut way_to)
            .collect();
        let rest = match member.home.filter(|_| member.stops.len() <= MOST_STOPS) {
            Some(home) => way_to(&home)?.1,
            None if self.to_rest[here].is_finite() => self.to_rest.clone(),
            None => self.field(network, here),
        };

        let mut stops = Vec::new();
        for ((cell, field), goal) in ways?.into_iter().zip(member.stops) {
            let dwelt = member.dwelt.filter(|_| stops.is_empty());
            let dwell = self.steps_at(goal, dwelt);
            stops.push(Stop { cell, dwell, field });
        }
        Some(Errand {
            stops,
            rest,
            weight: 1.0,
        })
    }

    fn steps_at(&self, goal: &Goal, dwelt: Option<f64>) -> u32 {
        if !goal.needs_stop() {
            return 0;
        }
        let steps = match dwelt {
            Some(dwelt) => (goal.dwell - dwelt) / self.seconds_in_a_step,
            None => goal.dwell / self.seconds_in_a_step + STEPS_LOST_IN_A_STAY,
        };
        (steps.round() as u32).max(1)
    }

    /// Sets the errands' weights, and takes the stops from those whose turn is far off.
    /// `places` are the robots' cells, and `steps` have passed since the last time.
    pub fn arbitrate(
        &mut self,
        network: &Network,
        errands: &mut [Errand],
        places: &[Cell],
        steps: f64,
        rng: &mut Rng,
    ) {
        for (pursuit, errand) in self.pursuits.iter_mut().zip(&*errands) {
            let goal = errand.stops.first().map(|stop| stop.cell);
            if pursuit.goal != goal {
                *pursuit = Pursuit {
                    goal,
                    ..Pursuit::default()
                };
            }
        }
        for agent in self.waiting_for_their_turn(network, errands, places) {
            errands[agent].stops.clear();
            errands[agent].rest = self.to_rest.clone();
        }

        for (agent, errand) in AgentId::number(errands) {
            let left = errand.field(Default::default())[places[agent]];
            let urgency = &mut self.pursuits[agent].urgency;
            let is_idle = errand.stops.is_empty() && left == 0.0;
            if is_idle {
                *urgency = Urgency::default();
            }
            urgency.note(left, steps, rng);
            errand.weight = if is_idle { IDLE_WEIGHT } else { urgency.weight };
        }
    }

    fn waiting_for_their_turn(
        &mut self,
        network: &Network,
        errands: &[Errand],
        places: &[Cell],
    ) -> Vec<AgentId> {
        let mut queued = Vec::new();
        for (agent, errand) in AgentId::number(errands) {
            let Some(stop) = errand.stops.first().filter(|stop| stop.dwell > 0) else {
                continue;
            };
            let steps_away = stop.field[places[agent]] / network.wait_cost;
            let ticket = &mut self.pursuits[agent].ticket;
            if ticket.is_none() && steps_away < QUEUE_REACH {
                self.tickets_given += 1;
                *ticket = Some(self.tickets_given);
            }
            if let Some(ticket) = *ticket {
                // One that is there already goes first.
                queued.push((stop.cell, steps_away > 0.0, ticket, agent));
            }
        }
        queued.sort_unstable();

        let mut waiting = Vec::new();
        for queue in queued.chunk_by(|a, b| a.0 == b.0) {
            let mut free_in: f32 = 0.0;
            for &(station, .., agent) in queue {
                let stop = &errands[agent].stops[0];
                let steps_away = stop.field[places[agent]] / network.wait_cost;
                let to_rest = self.to_rest[places[agent]].min(self.to_rest[station]);
                let worth_leaving = SHORT_WAIT + 2.0 * to_rest / network.wait_cost;
                if steps_away > 0.0 && free_in - steps_away > worth_leaving {
                    waiting.push(agent);
                }
                free_in = free_in.max(steps_away) + stop.dwell as f32 + 1.0;
            }
        }
        waiting
    }
}
