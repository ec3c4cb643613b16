//! What it costs the fleet if a robot stands for good on a vertex, in metres of driving.

use crate::{
    coordination::{
        roadmap::{Lattice, Vertex},
        solver::lifelong::site::Site,
    },
    geometry::{Capsule, Vec2, Walls},
};
use rayon::prelude::*;
use std::f64::consts::TAU;

/// Within this many radii of a station, a robot is in the way of those that come and go.
const STATIONS_ROOM: f64 = 4.0;
const BY_A_STATION: f32 = 30.0;
const ON_A_STATION: f32 = 300.0;
/// On a way that trips take; more by the share of the trips that do; and where that way runs close to a wall.
const ON_A_LANE: f32 = 3.0;
const ON_ALL_LANES: f32 = 40.0;
const IN_A_NARROW_LANE: f32 = 30.0;

/// Where it closes a door or an aisle, whether or not the sample of trips leads there.
const SHUTTING_A_WAY: f32 = 150.0;
/// Where it takes up room that is limited, or would have to leave.
const IN_A_ZONE_WITH_TURNS: f32 = 200.0;
/// The way round a robot is looked at in this many places.
const SAMPLES_ROUND: usize = 48;

/// `lanes` are the shortest paths of the trips that the level asks for, and `passers` the radii of the fleet's bodies.
pub fn costs(lattice: &Lattice, site: &Site, lanes: &[Vec<Vertex>], passers: &[f64]) -> Vec<f32> {
    let (roadmap, walls) = (&lattice.roadmap, &site.walls);
    let apart = 2.3 * lattice.radius;
    let mut costs = vec![0.0_f32; roadmap.len()];
    let mut last_lanes = vec![usize::MAX; roadmap.len()];
    let mut traffic = vec![0; roadmap.len()];
    for (number, lane) in lanes.iter().enumerate() {
        for place in lane.iter().map(|vertex| roadmap.places[*vertex]) {
            let is_narrow = !walls.fits(place, 1.5 * lattice.radius);
            let cost = if is_narrow {
                IN_A_NARROW_LANE
            } else {
                ON_A_LANE
            };
            roadmap.each_near(place, apart, |vertex| {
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

    for station in &site.stations {
        for (reach, cost) in [
            (STATIONS_ROOM * lattice.radius, BY_A_STATION),
            (apart, ON_A_STATION),
        ] {
            roadmap.each_near(*station, reach, |vertex| {
                costs[vertex] = costs[vertex].max(cost)
            });
        }
    }
    costs
        .par_iter_mut()
        .zip(&roadmap.places)
        .for_each(|(cost, place)| {
            walls
                .zones
                .each_on(&Capsule::disc(*place, lattice.radius), |_, zone| {
                    *cost += if zone.admits_in_turn() {
                        IN_A_ZONE_WITH_TURNS
                    } else {
                        0.0
                    };
                });
            if passers
                .iter()
                .any(|passer| shuts_a_way(walls, *place, lattice.radius, *passer))
            {
                *cost += SHUTTING_A_WAY;
            }
        });
    costs
}

/// Whether the floor on which a passer could circle round a robot falls into parts.
fn shuts_a_way(walls: &Walls, place: Vec2, radius: f64, passer: f64) -> bool {
    /// Beyond touching, a passer needs this share of its radius to steer.
    const STEERING_ROOM: f64 = 0.3;

    let orbit = radius + passer * (1.0 + STEERING_ROOM);
    if walls.fits(place, orbit + passer) {
        return false;
    }
    let is_free: [bool; SAMPLES_ROUND] = std::array::from_fn(|sample| {
        walls.fits(
            place + Vec2::from_angle(TAU * sample as f64 / SAMPLES_ROUND as f64) * orbit,
            passer,
        )
    });
    let begins_a_part = |sample: &usize| !is_free[*sample] && is_free[(sample + 1) % SAMPLES_ROUND];
    (0..SAMPLES_ROUND).filter(begins_a_part).count() > 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{geometry::Shape, testing::room};

    #[test]
    fn a_robot_shuts_a_way_in_a_door_and_before_it_but_not_beside_a_wall() {
        let leaf = |side: f64| Shape::Wall {
            points: vec![Vec2::X * side * 0.5, Vec2::X * side * 4.0],
            radius: 0.05,
        };
        let walls = room(vec![leaf(1.0), leaf(-1.0)]);
        let shuts = |x: f64, y: f64| shuts_a_way(&walls, Vec2::new(x, y), 0.3, 0.3);
        assert_eq!(
            [
                shuts(0.0, 0.0),
                shuts(0.0, 0.45),
                shuts(2.0, 0.4),
                shuts(0.0, 2.0)
            ],
            [true, true, false, false]
        );
    }
}
