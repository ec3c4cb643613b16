//! Brings robots that are under way between a grid's cells onto cells of their own, one after the other.
//!
//! A queue holds more robots than it has cells, so those that are settled already move up to make room.

use super::joined::played_backward;
use super::joined::{Joined, Room, Transfer};
use crate::geometry::Grid;
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        refusal::NoSchedule,
        roadmap::Vertex,
    },
    geometry::{Capsule, PointIndex, Pose, Route, Vec2},
};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A robot drives to a cell that is up to this many cells away.
const REACH: f64 = 1.6;
/// A cell behind a robot counts as this many cells further away.
const TURNING_BACK: f64 = 1.0;
/// A point this near to a cell's centre, in metres, is on it.
const ON_CELL: f64 = 1e-6;

pub struct Settled {
    /// For each agent.
    pub vertices: Vec<Vertex>,
    pub transfers: Vec<Transfer>,
}

fn settle(
    problem: &Problem,
    roadmap: &Joined,
    cell: f64,
    poses: &[Pose],
) -> Result<Settled, NoSchedule> {
    let loose_places: Vec<_> = poses.iter().map(|pose| pose.at).collect();
    let mut floor = Floor {
        problem,
        roadmap,
        cell,
        apart: Room::of(problem).apart,
        cells: PointIndex::new(&roadmap.graph.places),
        loose: PointIndex::new(&loose_places),
        poses,
        vertices: vec![None; poses.len()],
        occupants: vec![None; roadmap.graph.len()],
        transfers: Vec::new(),
    };
    for (agent, pose) in AgentId::number(poses) {
        if let Some(&vertex) = floor.vertices_near(pose.at, ON_CELL).first() {
            floor.occupy(agent, vertex);
        }
    }

    // One that drives away may open a way for another, so this goes round until all have a cell or none gets one.
    while let Some(first_loose) = floor.vertices.iter().position(Option::is_none) {
        let mut has_anyone_settled = false;
        for agent in problem.agents() {
            has_anyone_settled |= floor.vertices[agent].is_none() && floor.settle(agent);
        }
        if !has_anyone_settled {
            let fault = "has too little room to join the fleet solver's roadmap";
            return Err(problem.refusal(
                &[AgentId::new(first_loose)],
                poses[first_loose].at,
                fault,
            ));
        }
    }
    Ok(Settled {
        vertices: floor.vertices.into_iter().flatten().collect(),
        transfers: floor.transfers,
    })
}

struct Floor<'a> {
    problem: &'a Problem<'a>,
    roadmap: &'a Joined,
    cell: f64,
    apart: f64,
    cells: PointIndex,
    /// The agents where they began, which is where those without a cell still are.
    loose: PointIndex,
    poses: &'a [Pose],
    vertices: Vec<Option<Vertex>>,
    occupants: Vec<Option<AgentId>>,
    transfers: Vec<Transfer>,
}

impl Floor<'_> {
    fn vertices_near(&self, point: Vec2, reach: f64) -> Vec<Vertex> {
        let near = self
            .cells
            .collect_within(point, reach)
            .into_iter()
            .map(Vertex::new);
        near.filter(|vertex| self.roadmap.graph.places[*vertex].distance(point) <= reach)
            .collect()
    }

    fn occupy(&mut self, agent: AgentId, vertex: Vertex) {
        if let Some(old) = self.vertices[agent].replace(vertex) {
            self.occupants[old] = None;
        }
        self.occupants[vertex] = Some(agent);
    }

    fn drive(&mut self, agent: AgentId, from: Vec2, to: Vertex) {
        self.transfers.push(Transfer {
            agent,
            way: vec![from, self.roadmap.graph.places[to]],
        });
        self.occupy(agent, to);
    }

    /// Whether a way misses the agents that have no cell yet, but for the one that drives it.
    fn misses_the_loose(&self, way: &Capsule, driver: Option<AgentId>) -> bool {
        let near = self
            .loose
            .collect_within(way.middle(), way.length() / 2.0 + self.apart);
        let mut loose = near
            .into_iter()
            .map(AgentId::new)
            .filter(|other| Some(*other) != driver && self.vertices[*other].is_none());
        loose.all(|other| way.distance(self.poses[other].at) >= self.apart)
    }

    fn settle(&mut self, agent: AgentId) -> bool {
        let pose = self.poses[agent];
        let detour = |vertex: &Vertex| {
            let offset = self.roadmap.graph.places[*vertex] - pose.at;
            let facing_away = (1.0 - offset.normalize_or_zero().dot(pose.forward())) / 2.0;
            offset.length() + facing_away * TURNING_BACK * self.cell
        };
        let mut candidates = self.vertices_near(pose.at, REACH * self.cell);
        candidates.sort_by(|a, b| detour(a).total_cmp(&detour(b)));

        let walls = self.problem.walls;
        let radius =
            walls.distance(pose.at, self.problem.wall_radius(agent)) - Route::ROUNDING_ALLOWANCE;
        for vertex in candidates {
            let way = Capsule::edge(pose.at, self.roadmap.graph.places[vertex]);
            if walls.is_clear(&Capsule { radius, ..way })
                && self.misses_the_loose(&way, Some(agent))
                && self.clear(&way)
            {
                self.drive(agent, pose.at, vertex);
                return true;
            }
        }
        false
    }

    /// Empties the cells beside a way. Says whether it could.
    fn clear(&mut self, way: &Capsule) -> bool {
        let mut beside = self.vertices_near(way.middle(), way.length() / 2.0 + self.apart);
        beside.retain(|vertex| way.distance(self.roadmap.graph.places[*vertex]) < self.apart);
        while let Some(&taken) = beside
            .iter()
            .find(|vertex| self.occupants[**vertex].is_some())
        {
            let Some(chain) = self.chain_to_a_free_cell(taken, &beside) else {
                return false;
            };
            self.move_up(&chain);
        }
        true
    }

    /// The shortest path from a cell to a free one that is not `wanted`.
    fn chain_to_a_free_cell(&self, from: Vertex, wanted: &[Vertex]) -> Option<Vec<Vertex>> {
        let mut parents = FxHashMap::from_iter([(from, None)]);
        let mut open = VecDeque::from([from]);
        while let Some(vertex) = open.pop_front() {
            if self.occupants[vertex].is_none() && !wanted.contains(&vertex) {
                let mut chain: Vec<_> =
                    std::iter::successors(Some(vertex), |vertex| parents[vertex]).collect();
                chain.reverse();
                return Some(chain);
            }
            for &next in self.roadmap.graph.neighbours(vertex) {
                let edge = Capsule::edge(
                    self.roadmap.graph.places[vertex],
                    self.roadmap.graph.places[next],
                );
                if !parents.contains_key(&next) && self.misses_the_loose(&edge, None) {
                    parents.insert(next, Some(vertex));
                    open.push_back(next);
                }
            }
        }
        None
    }

    /// Each robot on the chain moves up to the place of the one ahead of it, so that only the first cell is emptied.
    fn move_up(&mut self, chain: &[Vertex]) {
        let mut free = chain.len() - 1;
        for index in (0..chain.len() - 1).rev() {
            if let Some(agent) = self.occupants[chain[index]] {
                for step in chain[index..=free].windows(2) {
                    self.drive(agent, self.roadmap.graph.places[step[0]], step[1]);
                }
                free = index;
            }
        }
    }
}

/// The map's own cells for robots that are under way, and so anywhere. Only their goals on the way must be centres.
pub fn on_cells_under_way(problem: &Problem) -> Option<Result<Joined, NoSchedule>> {
    let grid = problem.walls.grid.as_ref()?;
    let mut goals = problem
        .trips
        .iter()
        .flat_map(|trip| trip.goals_on_the_way());
    let joined = goals
        .all(|goal| grid.is_a_centre(goal.at))
        .then(|| Joined::of_cells(problem))??;
    Some(join(problem, joined, grid))
}

fn join(problem: &Problem, mut joined: Joined, grid: &Grid) -> Result<Joined, NoSchedule> {
    let covered = problem.agents().filter_map(|agent| {
        let mut goals = problem.trips[agent].goals.iter();
        let goal = goals
            .find(|goal| grid.is_a_centre(goal.at) && joined.graph.vertex_on(goal.at).is_none())?;
        Some(problem.no_way(agent, goal.at))
    });
    NoSchedule::for_each_of(covered)?;

    let starts: Vec<_> = problem.trips.iter().map(|trip| trip.start).collect();
    let ends = problem.trips.iter().map(|trip| Pose {
        at: trip.end(),
        heading: 0.0,
    });
    let entered = settle(problem, &joined, grid.cell, &starts)?;
    let left = settle(problem, &joined, grid.cell, &ends.collect::<Vec<_>>())?;
    for (agent, trip) in AgentId::number(problem.trips) {
        let on_the_way = trip
            .goals_on_the_way()
            .iter()
            .filter_map(|goal| joined.graph.vertex_on(goal.at));
        let stops = [entered.vertices[agent]]
            .into_iter()
            .chain(on_the_way)
            .chain([left.vertices[agent]]);
        joined.stops.push(stops.collect());
    }
    joined.entries = entered.transfers;
    joined.exits = played_backward(left.transfers);
    Ok(joined)
}
