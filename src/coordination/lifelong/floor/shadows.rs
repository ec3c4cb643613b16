//! For each vertex of the lattice, the pieces of the robots' tracks that leave no room for another robot there.

use super::{
    lattice::{Lattice, Vertex},
    traffic::Traffic,
};
use crate::coordination::{
    problem::AgentId,
    safe_intervals::{Interval, gaps_between},
    track::Track,
};

/// A way on the lattice keeps this many seconds from the others, since its own times are rough.
const TIME_TO_SPARE: f64 = 0.2;

#[derive(Clone, Copy)]
struct Shadow {
    agent: AgentId,
    first: u32,
    last: u32,
}

pub struct Shadows {
    /// The radius of the robot that is to find room.
    reach: f64,
    on_vertices: Vec<Vec<Shadow>>,
    /// For each agent, the vertices that it shades.
    shaded: Vec<Vec<Vertex>>,
}

impl Shadows {
    pub fn new(lattice: &Lattice, agents: usize, reach: f64) -> Self {
        Self {
            reach,
            on_vertices: vec![Vec::new(); lattice.len()],
            shaded: vec![Vec::new(); agents],
        }
    }

    /// In place of the agent's last track.
    pub fn cast(&mut self, lattice: &Lattice, agent: AgentId, track: &Track) {
        for vertex in self.shaded[agent].drain(..) {
            self.on_vertices[vertex].retain(|shadow| shadow.agent != agent);
        }
        for (index, (piece, sweep)) in (0..).zip(track.pieces.iter().zip(&track.sweeps)) {
            lattice.each_near(piece.body.middle(), piece.reach() + self.reach, |vertex| {
                if sweep.distance(lattice.places[vertex]) >= self.reach {
                    return;
                }
                match self.on_vertices[vertex].last_mut() {
                    Some(shadow) if shadow.agent == agent && shadow.last + 1 == index => {
                        shadow.last = index;
                    }
                    _ => {
                        self.on_vertices[vertex].push(Shadow {
                            agent,
                            first: index,
                            last: index,
                        });
                        self.shaded[agent].push(vertex);
                    }
                }
            });
        }
    }

    /// The times at which the other agents leave a vertex free.
    pub fn safe_intervals(
        &self,
        traffic: &Traffic,
        agent: AgentId,
        vertex: Vertex,
    ) -> Vec<Interval> {
        let others = self.on_vertices[vertex]
            .iter()
            .filter(|shadow| shadow.agent != agent);
        let holds = others.filter_map(|shadow| {
            let hold = traffic.bookings[shadow.agent]
                .holds(shadow.first as usize, shadow.last as usize)?;
            Some(Interval {
                from: hold.from - TIME_TO_SPARE,
                to: hold.to + TIME_TO_SPARE,
            })
        });
        gaps_between(holds.collect())
    }
}
