//! A good first plan: LaCAM guided by costs that make driving against the traffic dear.
//!
//! Robots choose paths in turn, each against the flows of the others, so narrow aisles become one-way streets.
//! How dear is best depends on the map, so several tolls are tried and the cheapest plan is kept.

use super::{
    graph::{Graph, Instance, Path, UNREACHABLE, Vertex, cost},
    lacam::{self, Failure},
    pibt::{Guides, STEP},
};
use crate::{progress::Progress, random::Rng};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

/// The most robot moves within which LaCAM must find a plan. It bounds the memory to about a gigabyte.
const SEARCH_WORK: usize = 80_000_000;

const TOLLS: [f64; 4] = [1.0, 3.0, 0.5, 8.0];
const ROUNDS: usize = 2;

pub fn first_plan(
    instance: &Instance,
    effort: usize,
    rng: &mut Rng,
    progress: &Progress,
) -> Result<Vec<Path>, Failure> {
    progress.report("searching for a first plan", 0.0);
    let limit = SEARCH_WORK.min(5_000_000 + 200_000 * instance.robots());
    let plain = lacam::search(
        instance,
        None,
        Rng::seed_from_u64(rng.random()),
        limit,
        progress,
    );
    let makespan = |plan: &[Path]| plan.iter().map(Vec::len).max().unwrap_or(0);
    let work = plain.as_ref().map_or(limit / 8, |plan| {
        3 * makespan(plan) * (instance.robots() + 30)
    });

    // A trial costs about a third of an iteration for each robot and vertex.
    let affordable = effort * 3_000_000 / (instance.robots() * instance.graph.len()).max(1);
    let trials: Vec<_> = TOLLS
        .iter()
        .take(affordable)
        .map(|toll| (*toll, rng.random()))
        .collect();
    let guided = |(toll, seed): &(f64, u64)| {
        lacam::search(
            instance,
            Some(&guides(instance, *toll)),
            Rng::seed_from_u64(*seed),
            work,
            progress,
        )
        .ok()
    };
    let plans: Vec<_> = trials.par_iter().filter_map(guided).collect();
    let total = |plan: &Vec<Path>| plan.iter().map(cost).sum::<usize>();
    match (plans.into_iter().min_by_key(total), plain) {
        (Some(guided), Ok(plain)) => Ok(std::cmp::min_by_key(plain, guided, total)),
        (guided, plain) => guided.map_or(plain, Ok),
    }
}

struct Flows<'a> {
    graph: &'a Graph,
    /// For each edge, the edge that runs the other way.
    opposite: Vec<usize>,
    robots: Vec<u32>,
    costs: Vec<u32>,
    toll: f64,
}

impl Flows<'_> {
    fn change(&mut self, path: &[usize], by: i32) {
        for &edge in path {
            self.robots[edge] = self.robots[edge].saturating_add_signed(by);
            for edge in [edge, self.opposite[edge]] {
                let with = f64::from(self.robots[edge]);
                let against = f64::from(self.robots[self.opposite[edge]]);
                let extra = self.toll * against / (with + against + 4.0) + 0.002 * with;
                self.costs[edge] = STEP + (f64::from(STEP) * extra).round().min(100.0) as u32;
            }
        }
    }

    /// The cost from each vertex to `goal`, by Dijkstra's algorithm on a ring of buckets.
    /// With `only`, an A* that is right just for the way from that vertex, given distances from it.
    fn costs_to(&self, goal: Vertex, only: Option<(Vertex, &[u16])>) -> Vec<u16> {
        const RING: usize = 128;
        let estimate = |vertex: Vertex| {
            only.map_or(0, |(_, from)| {
                STEP as usize * usize::from(from[vertex as usize])
            })
        };
        let mut costs = vec![UNREACHABLE; self.graph.len()];
        let mut buckets = vec![Vec::new(); RING];
        let mut level = estimate(goal);
        let mut open = 1;
        costs[goal as usize] = 0;
        buckets[level % RING].push(goal);

        while open > 0 {
            let Some(vertex) = buckets[level % RING].pop() else {
                level += 1;
                continue;
            };
            open -= 1;
            if only.is_some_and(|(start, _)| start == vertex) {
                break;
            }

            let here = u32::from(costs[vertex as usize]);
            if here as usize + estimate(vertex) != level {
                continue;
            }
            for (edge, &from) in self.graph.edges(vertex).zip(self.graph.neighbours(vertex)) {
                let cost = here + self.costs[self.opposite[edge]];
                if cost < u32::from(costs[from as usize]) {
                    costs[from as usize] = cost as u16;
                    buckets[(cost as usize + estimate(from)) % RING].push(from);
                    open += 1;
                }
            }
        }
        costs
    }

    /// The edges of the cheapest way down `costs`.
    fn descend(&self, mut vertex: Vertex, costs: &[u16]) -> Vec<usize> {
        let mut path = Vec::new();
        loop {
            let ways = self.graph.edges(vertex).zip(self.graph.neighbours(vertex));
            let down = ways.filter(|(_, to)| costs[**to as usize] < costs[vertex as usize]);
            let Some((edge, to)) =
                down.min_by_key(|(edge, to)| u32::from(costs[**to as usize]) + self.costs[*edge])
            else {
                return path;
            };
            path.push(edge);
            vertex = *to;
        }
    }
}

fn guides(instance: &Instance, toll: f64) -> Guides {
    let graph = instance.graph;
    let opposite = (0..graph.len() as Vertex).flat_map(|from| {
        graph
            .neighbours(from)
            .iter()
            .filter_map(move |to| graph.edge(*to, from))
    });
    let robots = vec![0; graph.edge_count()];
    let costs = vec![STEP; graph.edge_count()];
    let mut flows = Flows {
        graph,
        opposite: opposite.collect(),
        robots,
        costs,
        toll,
    };

    let mut paths = vec![Vec::new(); instance.robots()];
    let from_starts: Vec<_> = instance
        .starts
        .iter()
        .map(|start| graph.distances(*start))
        .collect();

    for robot in (0..ROUNDS).flat_map(|_| 0..instance.robots()) {
        let start = instance.starts[robot];
        flows.change(&paths[robot], -1);
        paths[robot] = flows.descend(
            start,
            &flows.costs_to(instance.goals[robot], Some((start, &from_starts[robot]))),
        );
        flows.change(&paths[robot], 1);
    }

    Guides {
        to_go: instance
            .goals
            .iter()
            .map(|goal| flows.costs_to(*goal, None))
            .collect(),
        edges: flows.costs,
    }
}
