//! The funnel algorithm: a string pulled tight through a row of gates.

use super::{Capsule, Vec2};

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// One side of the funnel: where it ends, and the gate that set it.
#[derive(Clone, Copy)]
struct Side {
    end: Vec2,
    gate: usize,
}

struct Funnel {
    apex: Vec2,
    sides: [Side; 2],
}

impl Funnel {
    fn closed_at(apex: Side) -> Self {
        Self {
            apex: apex.end,
            sides: [apex; 2],
        }
    }

    /// Narrows the funnel to a gate. If one side then crosses the other, gives that other, which the string bends round.
    fn narrow(&mut self, gate: usize, ends: [Vec2; 2]) -> Option<Side> {
        for (side, other) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
            if self.inwardness(side, ends[side], self.sides[side].end) < 0.0 {
                continue;
            }
            let is_open = self.sides[side].end != self.apex;
            if is_open && self.inwardness(side, ends[side], self.sides[other].end) > 0.0 {
                return Some(self.sides[other]);
            }
            self.sides[side] = Side {
                end: ends[side],
                gate,
            };
        }
        None
    }

    /// Positive if `point` lies beyond the ray through `edge`, coming from `side`.
    fn inwardness(&self, side: usize, point: Vec2, edge: Vec2) -> f64 {
        let leftward = (edge - self.apex).perp_dot(point - self.apex);
        if side == LEFT { -leftward } else { leftward }
    }
}

/// The shortest polyline from `from` to `to` that passes each `[left, right]` gate in turn.
pub fn pull_tight(from: Vec2, gates: &[[Vec2; 2]], to: Vec2) -> Vec<Vec2> {
    let mut path = vec![from];
    let mut funnel = Funnel::closed_at(Side { end: from, gate: 0 });
    let mut gate = 0;

    // The goal is a last gate of no width.
    while gate <= gates.len() {
        let ends = gates.get(gate).copied().unwrap_or([to; 2]);
        // A gate that the apex stands in is passed already, and would open the funnel to half a turn.
        let stands_in_gate = gate < gates.len()
            && Capsule::edge(ends[LEFT], ends[RIGHT]).distance(funnel.apex) < 1e-9;
        if stands_in_gate {
            funnel = Funnel::closed_at(Side {
                end: funnel.apex,
                gate,
            });
        } else if let Some(corner) = funnel.narrow(gate, ends) {
            path.push(corner.end);
            funnel = Funnel::closed_at(corner);
            gate = corner.gate;
        }
        gate += 1;
    }

    path.push(to);
    path.dedup();
    path
}
