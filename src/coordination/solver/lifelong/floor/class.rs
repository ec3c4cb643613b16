//! Robots of about one size share a roadmap, with its costs-to-go and its places to rest.

use super::{resting, size::FleetSize};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        reservation::vertices::VertexReservations,
        roadmap::{Lattice, Vertex},
        search::cost_to_go::{Cache, CostToGo, descent, dijkstra},
        solver::lifelong::site::Site,
    },
    geometry::{Vec2, Walls},
};
use std::sync::Arc;

/// A class holds robots down to this share of its largest one's radius, or further if that would give too many classes.
const SPREAD: f64 = 0.85;
const MOST_CLASSES: usize = 5;
/// The paths of this many of the level's trips are kept clear of robots that rest.
const MOST_LANES: usize = 200;

pub struct Class {
    pub walls: Arc<Walls>,
    pub lattice: Lattice,
    pub reservations: VertexReservations,
    /// For each vertex, what it costs to rest there, and the least that it costs to rest anywhere from there.
    pub rest_costs: Vec<f32>,
    pub to_rest: CostToGo,
    costs_to_go: Cache,
}

/// The classes, the largest bodies first, and each agent's.
pub fn classify(problem: &Problem, site: &Site) -> (Vec<Class>, Vec<usize>) {
    let radii: Vec<_> = problem
        .agents()
        .map(|agent| problem.wall_radius(agent))
        .collect();
    let largest = largest_of_each_class(&radii);
    let class_of = |radius: &f64| largest.partition_point(|largest| largest >= radius) - 1;
    let of_agents: Vec<_> = radii.iter().map(class_of).collect();

    let slimmest = problem
        .trips
        .iter()
        .map(|trip| trip.robot.half_width())
        .fold(f64::INFINITY, f64::min);
    let passers = [
        &largest[..],
        &[slimmest + problem.margin],
        site.person_radius.as_slice(),
    ]
    .concat();
    let classes = largest.iter().enumerate().map(|(class, radius)| {
        let reach = |agent: AgentId| {
            if of_agents[agent] == class {
                problem.body_radius(agent)
            } else {
                0.0
            }
        };
        let speed = |agent: AgentId| {
            f64::from(of_agents[agent] == class) * problem.trips[agent].robot.max_speed
        };
        Class::new(
            problem,
            site,
            [*radius, problem.largest(reach)],
            problem.largest(speed),
            &passers,
        )
    });
    (classes.collect(), of_agents)
}

fn largest_of_each_class(radii: &[f64]) -> Vec<f64> {
    let mut sorted = radii.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let mut spread = SPREAD;
    loop {
        let mut largest = sorted.clone();
        largest.dedup_by(|radius, kept| *radius >= spread * *kept);
        if largest.len() <= MOST_CLASSES {
            return largest;
        }
        spread *= SPREAD;
    }
}

impl Class {
    /// The radii are what it keeps from walls and from other robots. `passers` are those that have to get by it.
    fn new(
        problem: &Problem,
        site: &Site,
        [radius, body_radius]: [f64; 2],
        top_speed: f64,
        passers: &[f64],
    ) -> Self {
        let size = FleetSize::of(problem.trips.len());
        let [room_to_spare, time_to_spare] = size.to_spare();
        let lattice = Lattice::new(
            &site.walls,
            radius,
            problem.further_clearance(),
            top_speed,
            &site.stations,
            size.directions(),
        );

        let mut class = Self {
            walls: site.walls.clone(),
            reservations: VertexReservations::new(
                &lattice.roadmap,
                problem.trips.len(),
                body_radius + room_to_spare * lattice.spacing,
                time_to_spare,
            ),
            rest_costs: Vec::new(),
            to_rest: CostToGo::default(),
            costs_to_go: Cache::default(),
            lattice,
        };
        let gates = site
            .demand
            .iter()
            .flatten()
            .chain(&site.stations)
            .filter_map(|place| class.gate(*place));
        class.costs_to_go.prepare(&class.lattice.roadmap, gates);

        let trips = site.demand.iter().take(MOST_LANES);
        let lanes: Vec<_> = trips
            .filter_map(|[from, to]| class.path(*from, *to))
            .collect();
        class.rest_costs = resting::costs(&class.lattice, site, &lanes, passers);
        class.to_rest = dijkstra(&class.lattice.roadmap, class.rest_costs.clone());
        class
    }

    pub fn place(&self, vertex: Vertex) -> Vec2 {
        self.lattice.roadmap.places[vertex]
    }

    pub fn gate(&self, point: Vec2) -> Option<Vertex> {
        self.lattice.gate(&self.walls, point)
    }

    pub fn cost_to_go(&self, goal: Vertex) -> CostToGo {
        self.costs_to_go.get(&self.lattice.roadmap, goal)
    }

    /// The shortest path between the vertices nearest to two places.
    pub fn path(&self, from: Vec2, to: Vec2) -> Option<Vec<Vertex>> {
        let costs = self.cost_to_go(self.gate(to)?);
        let start = self.gate(from).filter(|start| costs[*start].is_finite())?;
        Some(descent(&self.lattice.roadmap, start, &costs).collect())
    }

    /// Its length; `None` if the roadmap has none.
    pub fn distance(&self, from: Vec2, to: Vec2) -> Option<f64> {
        let metres = self.cost_to_go(self.gate(to)?)[self.gate(from)?];
        metres.is_finite().then_some(metres.into())
    }

    /// Whether no place near a point is better to rest on.
    pub fn is_a_place_to_rest(&self, point: Vec2) -> bool {
        self.gate(point)
            .is_none_or(|gate| self.rest_costs[gate] <= self.to_rest[gate])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_large_robot_has_a_class_of_its_own_and_many_sizes_share_a_few() {
        assert_eq!(largest_of_each_class(&[0.3, 1.0, 0.28, 0.3]), [1.0, 0.3]);
        let many: Vec<_> = (10..200).map(|radius| f64::from(radius) / 100.0).collect();
        assert!(largest_of_each_class(&many).len() <= MOST_CLASSES);
    }
}
