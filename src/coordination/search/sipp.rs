//! Safe-interval path planning on a roadmap (Phillips and Likhachev), through a robot's next stops and on to a place
//! where it can stand for good.

use super::{
    cost_to_go::CostToGo,
    frontier::Frontier,
    safe_intervals::{Interval, NEVER},
    turn_losses::TurnLosses,
};
use crate::{
    coordination::roadmap::{Edge, Roadmap, Vertex},
    geometry::Vec2,
};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A search leads through no more stops than this.
pub const MOST_STOPS: usize = 2;
/// An edge that wastes more than this share of its length is only tried once the better ones have led nowhere.
const WASTEFUL: f32 = 0.5;

/// A node is expanded again only if it is reached this many seconds sooner.
const WORTH_REOPENING: f64 = 1.0;
/// A robot with stops is likely to get more before it rests. So once it has a place that costs fewer metres than this,
/// a better one is not looked for at length. In heavy traffic that would be most of the search.
const FAIR_REST_COST: f32 = 25.0;
const EXPANSIONS_FOR_A_BETTER_END: usize = 300;

pub struct Stop {
    pub vertex: Vertex,
    pub cost_to_go: CostToGo,
    /// The seconds that the robot is there, braking and turning included.
    pub seconds: f64,
    pub heading: Option<f64>,
}

pub struct Start {
    pub at: Vec2,
    /// The nearest vertex.
    pub gate: Vertex,
    pub heading: f64,
    pub is_rolling: bool,
    pub edges: Vec<Edge>,
    /// When the robot is there, and when it must have left.
    pub time: Interval,
    /// Whether it is at its first stop.
    pub is_at_stop: bool,
}

/// What the robot has to keep clear of.
pub trait Traffic {
    /// Adds the times at which a vertex is free, in order.
    fn add_safe_intervals(&self, vertex: Vertex, intervals: &mut Vec<Interval>);
    /// Whether any edge from a place may be blocked.
    fn is_near_an_obstacle(&self, place: Vec2) -> bool;
    fn is_blocked(&self, from: Vec2, to: Vec2) -> bool;
    /// The metres that it costs to end on a vertex.
    fn rest_cost(&self, vertex: Vertex) -> f32;
}

pub struct Query<'a> {
    pub speed: f64,
    pub turn_losses: &'a TurnLosses,
    /// The way that is left counts this many times. The more, the quicker the search and the worse its path may be.
    pub heuristic_weight: f64,
    /// A path that has done a stop is followed up for this many seconds of loss before other ways to that stop are.
    pub head_start: f64,
    pub most_expansions: usize,
    /// A path that is done with its last stop after this time is of no use.
    pub latest: f64,
    pub start: Start,
    pub stops: Vec<Stop>,
    /// The metres from each vertex to the end, with what it costs to end there.
    pub to_rest: &'a [f32],
}

pub struct Found {
    /// The corners of each leg: one to each stop, and one to the end.
    pub legs: Vec<Vec<Vec2>>,
    /// When the robot is at the end.
    pub seconds: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// Its stay, and the edges that lead on.
    Onward,
    WastefulEdges,
    End,
}

/// The robot in one safe interval of a vertex.
#[derive(Clone, Copy)]
struct Node {
    /// `None` at the start.
    vertex: Option<Vertex>,
    interval: u32,
    parent: u32,
    stops_done: u8,
    is_rolling: bool,
    next: Next,
    heading: glam::Vec2,
    time: f64,
    /// The time with the costs that are none.
    cost: f64,
}

struct Search<'a, T> {
    roadmap: &'a Roadmap,
    query: &'a Query<'a>,
    traffic: &'a T,
    nodes: Vec<Node>,
    open: Frontier,
    /// The start's, and then those of each vertex that has been looked at.
    intervals: Vec<Interval>,
    of_vertices: FxHashMap<Vertex, Range<u32>>,
    of_stops: Vec<Range<u32>>,
    /// For each interval and number of stops done.
    least_costs: Vec<[f64; MOST_STOPS + 1]>,
    best_end: Option<End>,
}

#[derive(Clone, Copy)]
struct End {
    node: usize,
    cost: f64,
    is_fair: bool,
}

pub fn find(roadmap: &Roadmap, query: &Query, traffic: &impl Traffic) -> Option<Found> {
    let mut search = Search {
        roadmap,
        query,
        traffic,
        nodes: Vec::new(),
        open: Frontier::new(),
        intervals: vec![query.start.time],
        of_vertices: FxHashMap::default(),
        of_stops: Vec::new(),
        least_costs: vec![[f64::INFINITY; MOST_STOPS + 1]],
        best_end: None,
    };
    search.of_stops = query
        .stops
        .iter()
        .map(|stop| search.intervals_of(stop.vertex))
        .collect();
    search.add(Node {
        vertex: None,
        interval: 0,
        parent: 0,
        stops_done: 0,
        is_rolling: query.start.is_rolling,
        next: Next::Onward,
        heading: glam::Vec2::from_angle(query.start.heading as f32),
        time: query.start.time.from,
        cost: query.start.time.from,
    });

    let mut expansions_left = query.most_expansions;
    while expansions_left > 0 {
        expansions_left -= 1;
        if search.has_a_fair_end() {
            expansions_left = expansions_left.min(EXPANSIONS_FOR_A_BETTER_END);
        }
        let (estimate, index) = search.pop()?;
        match search.nodes[index].next {
            Next::End => return Some(search.found(index)),
            Next::WastefulEdges => search.drive(index),
            Next::Onward => {
                search.stay(index);
                search.drive(index);
                search.put_off_wasteful_edges(index, estimate);
            }
        }
    }

    search.best_end.map(|end| search.found(end.node))
}

impl<T: Traffic> Search<'_, T> {
    fn has_a_fair_end(&self) -> bool {
        self.best_end.is_some_and(|end| end.is_fair) && !self.query.stops.is_empty()
    }

    fn pop(&mut self) -> Option<(f32, usize)> {
        loop {
            let (estimate, index) = self.open.pop()?;
            let node = &self.nodes[index as usize];
            let least = &mut self.least_costs[node.interval as usize][usize::from(node.stops_done)];
            if node.next == Next::Onward && node.cost > *least {
                continue;
            }
            *least = least.min(node.cost - WORTH_REOPENING);
            return Some((estimate, index as usize));
        }
    }

    fn place(&self, node: &Node) -> Vec2 {
        node.vertex
            .map_or(self.query.start.at, |vertex| self.roadmap.places[vertex])
    }

    fn edges(&self, node: &Node) -> &[Edge] {
        node.vertex.map_or(&self.query.start.edges, |vertex| {
            self.roadmap.leaving(vertex)
        })
    }

    #[inline]
    fn intervals_of(&mut self, vertex: Vertex) -> Range<u32> {
        let range = self.of_vertices.entry(vertex).or_insert_with(|| {
            let first = self.intervals.len() as u32;
            self.traffic.add_safe_intervals(vertex, &mut self.intervals);
            self.least_costs
                .resize(self.intervals.len(), [f64::INFINITY; MOST_STOPS + 1]);
            first..self.intervals.len() as u32
        });
        range.clone()
    }

    #[inline]
    fn add(&mut self, node: Node) {
        let least = &mut self.least_costs[node.interval as usize][usize::from(node.stops_done)];
        if node.cost >= *least {
            return;
        }
        *least = node.cost;
        match node.vertex {
            Some(vertex) => self.push(node, self.estimate(&node, vertex)),
            None => self.push(node, 0.0),
        }
    }

    fn push(&mut self, node: Node, estimate: f64) {
        if estimate < NEVER / 2.0 {
            let stops_left = self.query.stops.len() - usize::from(node.stops_done);
            let handicap = self.query.head_start * stops_left as f64;
            self.open
                .push((estimate + handicap) as f32, self.nodes.len() as u32);
            self.nodes.push(node);
        }
    }

    /// The cost at the end, if nothing but the stops' own visitors held the robot up.
    fn estimate(&self, node: &Node, mut vertex: Vertex) -> f64 {
        let query = self.query;
        let mut time = node.time;
        let mut driving = 0.0;
        let stops = query.stops.iter().zip(&self.of_stops);
        for (stop, range) in stops.skip(node.stops_done.into()) {
            let seconds = f64::from(stop.cost_to_go[vertex]) / query.speed;
            driving += seconds;
            let arrival = time + seconds;
            let mut intervals = self.intervals[range.start as usize..range.end as usize].iter();
            let departure = intervals.find_map(|free| {
                Some(arrival.max(free.from) + stop.seconds)
                    .filter(|departure| *departure <= free.to)
            });
            match departure.filter(|departure| *departure <= query.latest) {
                Some(departure) => time = departure,
                None => return f64::INFINITY,
            }
            vertex = stop.vertex;
        }
        let to_rest = f64::from(query.to_rest[vertex]) / query.speed;
        time + (node.cost - node.time)
            + to_rest
            + (query.heuristic_weight - 1.0) * (driving + to_rest)
    }

    /// Follows the edges that are next for a node.
    fn drive(&mut self, index: usize) {
        let node = self.nodes[index];
        let (roadmap, query) = (self.roadmap, self.query);
        let place = self.place(&node);
        let edges = node
            .vertex
            .map_or(&query.start.edges[..], |vertex| roadmap.leaving(vertex));
        let stop = query.stops.get(usize::from(node.stops_done));
        let cost_to_go = stop.map_or(query.to_rest, |stop| &stop.cost_to_go);
        let is_near_an_obstacle = self.traffic.is_near_an_obstacle(place);
        for edge in edges {
            let is_wasteful = node.vertex.is_some_and(|vertex| {
                edge.cost + cost_to_go[edge.to] - cost_to_go[vertex] > WASTEFUL * edge.length
            });
            if is_wasteful == (node.next == Next::WastefulEdges)
                && !(is_near_an_obstacle && self.traffic.is_blocked(place, roadmap.places[edge.to]))
            {
                self.follow(index, edge);
            }
        }
    }

    #[inline]
    fn follow(&mut self, index: usize, edge: &Edge) {
        let node = self.nodes[index];
        let (turning, zigzag) =
            self.query
                .turn_losses
                .of(node.heading, edge.direction, node.is_rolling);
        let half = f64::from(edge.length) / self.query.speed / 2.0;
        let extra_cost = zigzag + f64::from(edge.cost - edge.length) / self.query.speed;
        let deadline = self.intervals[node.interval as usize].to;
        for interval in self.intervals_of(edge.to) {
            // The robot counts as on the nearer of the two vertices.
            let free = self.intervals[interval as usize];
            let halfway = (node.time + turning + half).max(free.from);
            if halfway > deadline {
                break;
            }
            let time = halfway + half;
            if time <= free.to {
                self.add(Node {
                    vertex: Some(edge.to),
                    interval,
                    parent: index as u32,
                    is_rolling: true,
                    next: Next::Onward,
                    heading: edge.direction,
                    time,
                    cost: node.cost + (time - node.time) + extra_cost,
                    ..node
                });
            }
        }
    }

    /// They come up again when the search has got as far as the least that they waste.
    fn put_off_wasteful_edges(&mut self, index: usize, estimate: f32) {
        let lengths = self
            .edges(&self.nodes[index])
            .iter()
            .map(|edge| edge.length);
        if let Some(shortest) = lengths.reduce(f32::min) {
            self.nodes[index].next = Next::WastefulEdges;
            self.open.push(
                estimate + WASTEFUL * shortest / self.query.speed as f32,
                index as u32,
            );
        }
    }

    /// Does the next stop or ends, if the node is the place for that.
    fn stay(&mut self, index: usize) {
        let node = Node {
            parent: index as u32,
            ..self.nodes[index]
        };
        let query = self.query;
        let deadline = self.intervals[node.interval as usize].to;
        let Some(stop) = query.stops.get(usize::from(node.stops_done)) else {
            if deadline.is_infinite() {
                let metres = self
                    .traffic
                    .rest_cost(node.vertex.unwrap_or(query.start.gate));
                let cost = node.cost + query.heuristic_weight * f64::from(metres) / query.speed;
                if cost < self.best_end.map_or(NEVER / 2.0, |end| end.cost) {
                    self.best_end = Some(End {
                        node: self.nodes.len(),
                        cost,
                        is_fair: metres < FAIR_REST_COST,
                    });
                }
                self.push(
                    Node {
                        next: Next::End,
                        ..node
                    },
                    cost,
                );
            }
            return;
        };

        let is_there = match node.vertex {
            Some(vertex) => vertex == stop.vertex,
            None => query.start.is_at_stop && stop.vertex == query.stops[0].vertex,
        };
        if is_there && node.time + stop.seconds <= deadline {
            let facing = stop
                .heading
                .map(|heading| glam::Vec2::from_angle(heading as f32));
            self.add(Node {
                stops_done: node.stops_done + 1,
                time: node.time + stop.seconds,
                cost: node.cost + stop.seconds,
                heading: facing.unwrap_or(node.heading),
                is_rolling: false,
                ..node
            });
        }
    }

    fn found(&self, end: usize) -> Found {
        let mut legs = vec![Vec::new(); self.query.stops.len() + 1];
        let back = std::iter::successors(Some(self.nodes[end].parent), |index| {
            (*index > 0).then(|| self.nodes[*index as usize].parent)
        });
        for node in back.map(|index| &self.nodes[index as usize]) {
            legs[usize::from(node.stops_done)].push(self.place(node));
        }
        for leg in &mut legs {
            leg.reverse();
        }
        Found {
            legs,
            seconds: self.nodes[end].time,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        coordination::search::{cost_to_go::to_any_of, safe_intervals::gaps_between},
        robot::RobotSpec,
    };

    /// Another robot holds vertex 2 for the first ten seconds. Ours may end on vertex 0 alone.
    struct Crossing;

    impl Traffic for Crossing {
        fn add_safe_intervals(&self, vertex: Vertex, intervals: &mut Vec<Interval>) {
            let held = (vertex.index() == 2).then_some(Interval {
                from: 0.0,
                to: 10.0,
            });
            intervals.extend(gaps_between(Vec::from_iter(held)));
        }

        fn is_near_an_obstacle(&self, _: Vec2) -> bool {
            false
        }

        fn is_blocked(&self, _: Vec2, _: Vec2) -> bool {
            false
        }

        fn rest_cost(&self, vertex: Vertex) -> f32 {
            if vertex.index() == 0 {
                0.0
            } else {
                f32::INFINITY
            }
        }
    }

    /// Round a one-way ring, with a stop at its far end.
    fn round_trip(latest: f64) -> Option<Found> {
        let ring = Roadmap::in_a_row(4, &[[0, 1], [1, 2], [2, 3], [3, 0]]);
        let [home, far] = [0, 3].map(Vertex::new);
        let query = Query {
            speed: 1.0,
            turn_losses: &TurnLosses::new(&RobotSpec::example(), 1.0),
            heuristic_weight: 1.0,
            head_start: 0.0,
            most_expansions: 100,
            latest,
            start: Start {
                at: Vec2::ZERO,
                gate: home,
                heading: 0.0,
                is_rolling: true,
                edges: ring.leaving(home).to_vec(),
                time: Interval {
                    from: 0.0,
                    to: f64::INFINITY,
                },
                is_at_stop: false,
            },
            stops: vec![Stop {
                vertex: far,
                cost_to_go: to_any_of(&ring, [far]),
                seconds: 2.0,
                heading: None,
            }],
            to_rest: &to_any_of(&ring, [home]),
        };
        find(&ring, &query, &Crossing)
    }

    #[test]
    fn a_robot_waits_for_a_held_vertex_does_its_stop_and_returns_along_the_one_way_edge() {
        let found = round_trip(f64::INFINITY).unwrap();
        let xs: Vec<Vec<_>> = found
            .legs
            .iter()
            .map(|leg| leg.iter().map(|at| at.x).collect())
            .collect();
        assert_eq!(xs, [vec![0.0, 1.0, 2.0, 3.0], vec![3.0, 0.0]]);
        assert!(found.seconds > 16.5);
    }

    #[test]
    fn a_path_that_is_done_too_late_is_not_given() {
        assert!(round_trip(13.0).is_none() && round_trip(14.0).is_some());
    }
}
