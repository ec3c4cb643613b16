//! For each vertex of a roadmap, the pieces of the robots' trajectories that leave no room for another robot there.

use super::{table::Table, trajectory::Trajectory};
use crate::coordination::{
    problem::AgentId,
    roadmap::{Roadmap, Vertex},
    search::safe_intervals::{Interval, add_gaps},
};
use std::cell::RefCell;

/// A path on the roadmap keeps this share of the time from the others. Its own times are rough.
const TIME_DOUBT: f64 = 0.1;

thread_local! {
    static HELD: RefCell<Vec<Interval>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy)]
struct Hold {
    agent: AgentId,
    first: u32,
    last: u32,
}

pub struct VertexReservations {
    /// The radius of the robot that is to find room.
    reach: f64,
    /// The most seconds that it keeps from the others.
    time_to_spare: f64,
    on_vertices: Vec<Vec<Hold>>,
    /// For each agent, the vertices that it holds.
    of_agents: Vec<Vec<Vertex>>,
}

impl VertexReservations {
    pub fn new(roadmap: &Roadmap, agents: usize, reach: f64, time_to_spare: f64) -> Self {
        Self {
            reach,
            time_to_spare,
            on_vertices: vec![Vec::new(); roadmap.len()],
            of_agents: vec![Vec::new(); agents],
        }
    }

    /// In place of the agent's last trajectory.
    pub fn reserve(&mut self, roadmap: &Roadmap, agent: AgentId, trajectory: &Trajectory) {
        for vertex in self.of_agents[agent].drain(..) {
            self.on_vertices[vertex].retain(|hold| hold.agent != agent);
        }
        for (index, piece) in trajectory.pieces.iter().enumerate() {
            roadmap.each_near(piece.body.middle(), piece.reach() + self.reach, |vertex| {
                if !trajectory.is_within(self.reach, roadmap.places[vertex], index) {
                    return;
                }
                let index = index as u32;
                match self.on_vertices[vertex].last_mut() {
                    Some(hold) if hold.agent == agent && hold.last + 1 == index => {
                        hold.last = index
                    }
                    _ => {
                        self.on_vertices[vertex].push(Hold {
                            agent,
                            first: index,
                            last: index,
                        });
                        self.of_agents[agent].push(vertex);
                    }
                }
            });
        }
    }

    /// Adds the times at which the other agents leave a vertex free. Those before `earliest` are of no interest.
    pub fn add_safe_intervals(
        &self,
        table: &Table,
        agent: AgentId,
        vertex: Vertex,
        earliest: f64,
        also_held: impl Iterator<Item = Interval>,
        gaps: &mut Vec<Interval>,
    ) {
        let spare = |time: f64| (TIME_DOUBT * time).min(self.time_to_spare);
        HELD.with_borrow_mut(|held| {
            held.clear();
            held.extend(also_held);
            for hold in self.on_vertices[vertex]
                .iter()
                .filter(|hold| hold.agent != agent)
            {
                let times =
                    table.reservations[hold.agent].holds(hold.first as usize, hold.last as usize);
                held.extend(
                    times
                        .filter(|times| times.to + self.time_to_spare > earliest)
                        .map(|times| Interval {
                            from: times.from - spare(times.from),
                            to: times.to + spare(times.to),
                        }),
                );
            }
            add_gaps(held, gaps);
        });
    }
}
