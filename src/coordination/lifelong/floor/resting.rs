//! What it costs the fleet if a robot stands for good on a vertex, in metres of driving.

use super::lattice::{Lattice, Vertex};
use crate::geometry::{Vec2, Walls};

/// Within this many radii of a station, a robot is in the way of those that come and go.
const STATIONS_ROOM: f64 = 4.0;
const BY_A_STATION: f32 = 30.0;
const ON_A_STATION: f32 = 300.0;
/// On a way that trips take; more by the share of the trips that do; and where that way runs close to a wall.
const ON_A_LANE: f32 = 3.0;
const ON_ALL_LANES: f32 = 40.0;
const IN_A_NARROW_LANE: f32 = 30.0;

/// `lanes` are the shortest ways of the trips that the level asks for.
pub fn costs(
    lattice: &Lattice,
    walls: &Walls,
    stations: &[Vec2],
    lanes: &[Vec<Vertex>],
) -> Vec<f32> {
    let apart = 2.3 * lattice.radius;
    let mut costs = vec![0.0_f32; lattice.len()];
    let mut last_lanes = vec![usize::MAX; lattice.len()];
    let mut traffic = vec![0; lattice.len()];
    for (number, lane) in lanes.iter().enumerate() {
        for place in lane.iter().map(|vertex| lattice.places[*vertex]) {
            let is_narrow = !walls.fits(place, 1.5 * lattice.radius);
            let cost = if is_narrow {
                IN_A_NARROW_LANE
            } else {
                ON_A_LANE
            };
            lattice.each_near(place, apart, |vertex| {
                costs[vertex] = costs[vertex].max(cost);
                if std::mem::replace(&mut last_lanes[vertex], number) != number {
                    traffic[vertex] += 1;
                }
            });
        }
    }
    for (cost, traffic) in costs.iter_mut().zip(traffic) {
        *cost += ON_ALL_LANES * traffic as f32 / lanes.len().max(1) as f32;
    }

    for station in stations {
        for (reach, cost) in [
            (STATIONS_ROOM * lattice.radius, BY_A_STATION),
            (apart, ON_A_STATION),
        ] {
            lattice.each_near(*station, reach, |vertex| {
                costs[vertex] = costs[vertex].max(cost)
            });
        }
    }
    costs
}
