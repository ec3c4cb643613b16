//! A good first plan: LaCAM guided by costs that make driving against the traffic dear.
//!
//! Agents choose paths in turn, each against the flows of the others, so narrow aisles become one-way streets.
//! How dear is best depends on the map, so several guidance costs are tried and the cheapest plan is kept.

use super::{
    instance::{Instance, Path, UNREACHABLE, sum_of_costs},
    pibt::{Guides, STEP_COST},
    search::{self, Failure},
};
use crate::{
    coordination::roadmap::{Roadmap, Vertex},
    progress::Progress,
    random::Rng,
};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

/// The most moves of agents within which LaCAM must find a plan. It bounds the memory to about a gigabyte.
const MOST_SEARCH_WORK: usize = 80_000_000;
/// A small fleet gets less, so that a hopeless level is refused quickly.
const BASE_SEARCH_WORK: usize = 5_000_000;
const SEARCH_WORK_PER_AGENT: usize = 200_000;

/// What an edge costs extra, in steps, if all its traffic comes the other way. The likeliest to win comes first.
const GUIDANCE_WEIGHTS: [f64; 4] = [1.0, 3.0, 0.5, 8.0];
/// An edge counts as if this many more agents used it with the flow, so that a single one bars nothing.
const PRIOR_FLOW: f64 = 4.0;
/// What an edge costs extra, in steps, for each agent that goes the same way. It spreads them over equal aisles.
const CROWDING_COST: f64 = 0.002;
const MOST_EXTRA_COST: f64 = 100.0;
/// How often each agent chooses its path.
const ROUNDS: usize = 2;

pub fn first_plan(
    instance: &Instance,
    effort: usize,
    rng: &mut Rng,
    progress: &Progress,
) -> Result<Vec<Path>, Failure> {
    progress.report("searching for a first plan", 0.0);
    let work =
        MOST_SEARCH_WORK.min(BASE_SEARCH_WORK + SEARCH_WORK_PER_AGENT * instance.agent_count());
    let plain = search::search(
        instance,
        None,
        Rng::seed_from_u64(rng.random()),
        work,
        progress,
    );

    // A guided search that needs thrice the plain plan's steps will not give a better plan.
    let guided_work = match &plain {
        Ok(paths) => {
            3 * paths.iter().map(Vec::len).max().unwrap_or(0) * (instance.agent_count() + 30)
        }
        Err(_) => work / 8,
    };
    match (
        best_guided_plan(instance, effort, guided_work, rng, progress),
        plain,
    ) {
        (Some(guided), Ok(plain)) if sum_of_costs(&plain) <= sum_of_costs(&guided) => Ok(plain),
        (Some(guided), _) => Ok(guided),
        (None, plain) => plain,
    }
}

fn best_guided_plan(
    instance: &Instance,
    effort: usize,
    work: usize,
    rng: &mut Rng,
    progress: &Progress,
) -> Option<Vec<Path>> {
    // A trial costs about a third of an iteration for each agent and vertex.
    let affordable = effort * 3_000_000 / (instance.agent_count() * instance.graph.len()).max(1);
    let trials: Vec<(f64, u64)> = GUIDANCE_WEIGHTS
        .iter()
        .take(affordable)
        .map(|guidance_weight| (*guidance_weight, rng.random()))
        .collect();

    let plans: Vec<_> = trials
        .par_iter()
        .filter_map(|&(guidance_weight, seed)| {
            let guides = guides(instance, guidance_weight);
            search::search(
                instance,
                Some(&guides),
                Rng::seed_from_u64(seed),
                work,
                progress,
            )
            .ok()
        })
        .collect();
    plans.into_iter().min_by_key(|paths| sum_of_costs(paths))
}

fn guides(instance: &Instance, guidance_weight: f64) -> Guides {
    let mut flows = Flows::new(instance.graph, guidance_weight);
    let mut chosen_edges = vec![Vec::new(); instance.agent_count()];
    let from_starts: Vec<_> = instance
        .starts
        .iter()
        .map(|start| instance.graph.distances(*start))
        .collect();

    for _ in 0..ROUNDS {
        for agent in instance.agents() {
            flows.change(&chosen_edges[agent], -1);
            let origin = Origin {
                vertex: instance.starts[agent],
                distances: &from_starts[agent],
            };
            let costs = flows.costs_to(instance.goals[agent], Some(origin));
            chosen_edges[agent] = flows.descend(origin.vertex, &costs);
            flows.change(&chosen_edges[agent], 1);
        }
    }

    let costs_to_go = instance
        .goals
        .iter()
        .map(|goal| flows.costs_to(*goal, None))
        .collect();
    Guides {
        edge_costs: flows.costs,
        costs_to_go,
    }
}

/// The one vertex whose cost a search is for, and every vertex's distance from it.
#[derive(Clone, Copy)]
struct Origin<'a> {
    vertex: Vertex,
    distances: &'a [u16],
}

/// The traffic on each directed edge, and the costs that follow.
struct Flows<'a> {
    graph: &'a Roadmap,
    guidance_weight: f64,
    /// The edge that runs the other way.
    opposite: Vec<Option<usize>>,
    agents: Vec<u32>,
    costs: Vec<u32>,
}

impl<'a> Flows<'a> {
    fn new(graph: &'a Roadmap, guidance_weight: f64) -> Self {
        let mut opposite = Vec::new();
        for from in graph.vertices() {
            opposite.extend(
                graph
                    .neighbours(from)
                    .iter()
                    .map(|to| graph.edge(*to, from)),
            );
        }
        Self {
            graph,
            guidance_weight,
            opposite,
            agents: vec![0; graph.edge_count()],
            costs: vec![STEP_COST; graph.edge_count()],
        }
    }

    fn change(&mut self, edges: &[usize], by: i32) {
        for &edge in edges {
            self.agents[edge] = self.agents[edge].saturating_add_signed(by);
            self.price(edge);
            if let Some(opposite) = self.opposite[edge] {
                self.price(opposite);
            }
        }
    }

    fn price(&mut self, edge: usize) {
        let with = f64::from(self.agents[edge]);
        let against = self.opposite[edge].map_or(0.0, |opposite| f64::from(self.agents[opposite]));
        let extra_steps =
            self.guidance_weight * against / (with + against + PRIOR_FLOW) + CROWDING_COST * with;
        self.costs[edge] = STEP_COST
            + (f64::from(STEP_COST) * extra_steps)
                .round()
                .min(MOST_EXTRA_COST) as u32;
    }

    /// The cost from each vertex to `goal`, by Dijkstra's algorithm.
    /// With an `origin` it is A*, and right only along the way from there.
    fn costs_to(&self, goal: Vertex, origin: Option<Origin>) -> Vec<u16> {
        let estimate = |vertex: Vertex| {
            origin.map_or(0, |origin| {
                STEP_COST as usize * usize::from(origin.distances[vertex])
            })
        };
        let mut costs = vec![UNREACHABLE; self.graph.len()];
        let mut open = BucketQueue::with(goal, estimate(goal));
        costs[goal] = 0;

        while let Some(vertex) = open.pop() {
            if origin.is_some_and(|origin| origin.vertex == vertex) {
                break;
            }
            let cost_here = u32::from(costs[vertex]);
            let is_outdated = cost_here as usize + estimate(vertex) != open.priority;
            if is_outdated {
                continue;
            }

            for (from, edge) in self.graph.arriving(vertex) {
                let cost = cost_here + self.costs[edge];
                if cost < u32::from(costs[from]) {
                    costs[from] = cost as u16;
                    open.push(from, cost as usize + estimate(from));
                }
            }
        }
        costs
    }

    /// The edges of the cheapest way down `costs`.
    fn descend(&self, mut vertex: Vertex, costs: &[u16]) -> Vec<usize> {
        let mut edges = Vec::new();
        loop {
            let cheapest = self
                .graph
                .edges(vertex)
                .zip(self.graph.neighbours(vertex))
                .filter(|(_, to)| costs[**to] < costs[vertex])
                .min_by_key(|(edge, to)| u32::from(costs[**to]) + self.costs[*edge]);
            let Some((edge, to)) = cheapest else {
                return edges;
            };
            edges.push(edge);
            vertex = *to;
        }
    }
}

/// Dial's priority queue: a ring of buckets, for priorities that rise in small whole steps.
struct BucketQueue {
    buckets: Vec<Vec<Vertex>>,
    /// That of the vertex that was popped last.
    priority: usize,
    len: usize,
}

impl BucketQueue {
    /// More than an edge can add to a priority.
    const RING: usize = 128;

    fn with(first: Vertex, priority: usize) -> Self {
        let mut queue = Self {
            buckets: vec![Vec::new(); Self::RING],
            priority,
            len: 0,
        };
        queue.push(first, priority);
        queue
    }

    fn push(&mut self, vertex: Vertex, priority: usize) {
        self.buckets[priority % Self::RING].push(vertex);
        self.len += 1;
    }

    fn pop(&mut self) -> Option<Vertex> {
        self.len = self.len.checked_sub(1)?;
        while self.buckets[self.priority % Self::RING].is_empty() {
            self.priority += 1;
        }
        self.buckets[self.priority % Self::RING].pop()
    }
}
