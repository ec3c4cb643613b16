//! The funnel algorithm: a string pulled tight through a row of gates.

use super::Vec2;

/// The shortest polyline from `from` to `to` that passes each `[left, right]` gate in turn.
pub fn pull_tight(from: Vec2, gates: &[[Vec2; 2]], to: Vec2) -> Vec<Vec2> {
    let gate = |i: usize| gates.get(i).copied().unwrap_or([to; 2]);
    let mut path = vec![from];
    let mut apex = from;
    let mut next = 0;
    // The funnel's two sides, each with the gate that set it.
    let mut sides = [(from, 0); 2];
    'gates: while next <= gates.len() {
        let [left, right] = gate(next);
        // A gate that the apex stands in is passed already, and would open the funnel to half a turn.
        let stands_in =
            next < gates.len() && super::Capsule::edge(left, right).distance(apex) < 1e-9;
        if stands_in {
            sides = [(apex, next); 2];
        }

        for (side, sign) in [(0, -1.0), (1, 1.0)].into_iter().filter(|_| !stands_in) {
            let end = gate(next)[side];
            let inward_of = |edge: Vec2| sign * (edge - apex).perp_dot(end - apex);
            if inward_of(sides[side].0) < 0.0 {
                continue;
            }

            let (corner, set_by) = sides[1 - side];
            if sides[side].0 != apex && inward_of(corner) > 0.0 {
                path.push(corner);
                apex = corner;
                next = set_by + 1;
                sides = [(corner, set_by); 2];
                continue 'gates;
            }
            sides[side] = (end, next);
        }
        next += 1;
    }

    path.push(to);
    path.dedup();
    path
}
