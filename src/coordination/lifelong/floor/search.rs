//! Safe-interval path planning on the lattice (Phillips and Likhachev), through a robot's next stops and on to a place
//! where it can stand for good.

use super::{
    lattice::{Edge, Lattice, Vertex},
    traffic::NEVER,
};
use crate::{
    coordination::{
        lifelong::{fields::Field, frontier::Frontier},
        safe_intervals::Interval,
    },
    geometry::Vec2,
    robot::{
        RobotSpec,
        drive::{route_accel, speed_in_bend},
    },
};
use rustc_hash::FxHashMap;
use std::ops::Range;

const MOST_EXPANSIONS: usize = 30_000;
/// A radian of turning costs this many seconds beyond its time, so that routes do not zigzag.
const ZIGZAG_TOLL: f64 = 0.15;
/// A rounded corner passes its vertex within this share of the lattice's spacing.
pub const SLACK: f64 = 0.17;

pub struct Stop {
    pub vertex: Vertex,
    pub field: Field,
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

pub struct Query<'a> {
    pub robot: &'a RobotSpec,
    /// What is left of the way counts this share more, so that the search keeps to the way that it is on.
    pub greed: f64,
    pub start: Start,
    pub stops: Vec<Stop>,
    /// The metres from each vertex to the end, and what it costs to end on one.
    pub to_rest: &'a [f32],
    pub rest_cost: &'a dyn Fn(Vertex) -> f32,
    pub safe_intervals: &'a dyn Fn(Vertex) -> Vec<Interval>,
    pub is_blocked: &'a dyn Fn(Vec2, Vec2) -> bool,
}

/// The robot in one safe interval of a vertex.
#[derive(Clone, Copy)]
struct Node {
    /// `None` at the start.
    vertex: Option<Vertex>,
    interval: usize,
    stops_done: usize,
    time: f64,
    /// The time with the tolls.
    cost: f64,
    heading: glam::Vec2,
    is_rolling: bool,
    is_end: bool,
    parent: usize,
}

pub struct Search<'a> {
    lattice: &'a Lattice,
    query: &'a Query<'a>,
    nodes: Vec<Node>,
    open: Frontier,
    /// The start's, and then those of each vertex that has been looked at.
    intervals: Vec<Interval>,
    of_vertices: FxHashMap<Vertex, Range<usize>>,
    /// For each interval and number of stops done.
    least_costs: FxHashMap<(usize, usize), f64>,
    turn_losses: TurnLosses,
}

/// The corners of each leg: one to each stop, and one to the end.
pub fn find(lattice: &Lattice, query: &Query) -> Option<Vec<Vec<Vec2>>> {
    let mut search = Search {
        lattice,
        query,
        nodes: Vec::new(),
        open: Frontier::new(),
        intervals: vec![query.start.time],
        of_vertices: FxHashMap::default(),
        least_costs: FxHashMap::default(),
        turn_losses: TurnLosses::new(query.robot, lattice.spacing),
    };
    search.add(Node {
        vertex: None,
        interval: 0,
        stops_done: 0,
        time: query.start.time.from,
        cost: query.start.time.from,
        heading: glam::Vec2::from_angle(query.start.heading as f32),
        is_rolling: query.start.is_rolling,
        is_end: false,
        parent: 0,
    });

    for _ in 0..MOST_EXPANSIONS {
        let index = search.next()?;
        if search.nodes[index].is_end {
            return Some(search.legs_to(index));
        }
        search.expand(index);
    }
    None
}

impl Search<'_> {
    fn next(&mut self) -> Option<usize> {
        loop {
            let index = self.open.pop()?.1 as usize;
            let node = &self.nodes[index];
            if node.is_end || node.cost <= self.least_costs[&(node.interval, node.stops_done)] {
                return Some(index);
            }
        }
    }

    fn place(&self, node: &Node) -> Vec2 {
        node.vertex
            .map_or(self.query.start.at, |vertex| self.lattice.places[vertex])
    }

    fn intervals_of(&mut self, vertex: Vertex) -> Range<usize> {
        let range = self.of_vertices.entry(vertex).or_insert_with(|| {
            let first = self.intervals.len();
            self.intervals.extend((self.query.safe_intervals)(vertex));
            first..self.intervals.len()
        });
        range.clone()
    }

    fn add(&mut self, node: Node) {
        let least = self
            .least_costs
            .entry((node.interval, node.stops_done))
            .or_insert(f64::INFINITY);
        if node.cost >= *least {
            return;
        }
        *least = node.cost;
        let estimate = if node.vertex.is_some() {
            self.estimate(&node)
        } else {
            0.0
        };
        self.push(node, estimate);
    }

    fn push(&mut self, node: Node, estimate: f64) {
        if estimate < NEVER / 2.0 {
            self.open.push(estimate as f32, self.nodes.len() as u32);
            self.nodes.push(node);
        }
    }

    /// The cost at the end, if nothing but the stops' own visitors held the robot up.
    fn estimate(&mut self, node: &Node) -> f64 {
        let speed = self.query.robot.max_speed;
        let mut vertex = node.vertex.unwrap_or(self.query.start.gate);
        let mut time = node.time;
        let mut driving = 0.0;
        for stop in &self.query.stops[node.stops_done..] {
            let seconds = f64::from(stop.field[vertex]) / speed;
            driving += seconds;
            let arrival = time + seconds;
            let range = self.intervals_of(stop.vertex);
            let departures = self.intervals[range].iter().filter_map(|free| {
                Some(arrival.max(free.from) + stop.seconds)
                    .filter(|departure| *departure <= free.to)
            });
            time = departures.fold(f64::INFINITY, f64::min);
            vertex = stop.vertex;
        }
        let to_rest = f64::from(self.query.to_rest[vertex]) / speed;
        time + (node.cost - node.time) + to_rest + self.query.greed * (driving + to_rest)
    }

    fn expand(&mut self, index: usize) {
        let node = self.nodes[index];
        let (lattice, query) = (self.lattice, self.query);
        self.stay(index);

        let edges = node
            .vertex
            .map_or(&query.start.edges, |vertex| &lattice.edges[vertex]);
        let deadline = self.intervals[node.interval].to;
        for edge in edges {
            if (query.is_blocked)(self.place(&node), lattice.places[edge.to]) {
                continue;
            }
            let (turning, zigzag) =
                self.turn_losses
                    .of(node.heading, edge.direction, node.is_rolling);
            let half = f64::from(edge.length) / query.robot.max_speed / 2.0;
            let toll = zigzag + f64::from(edge.toll) / query.robot.max_speed;
            for interval in self.intervals_of(edge.to) {
                // The robot counts as on the nearer of the two vertices.
                let free = self.intervals[interval];
                let halfway = (node.time + turning + half).max(free.from);
                let time = halfway + half;
                if halfway <= deadline && time <= free.to {
                    self.add(Node {
                        vertex: Some(edge.to),
                        interval,
                        time,
                        cost: node.cost + (time - node.time) + toll,
                        heading: edge.direction,
                        is_rolling: true,
                        parent: index,
                        ..node
                    });
                }
            }
        }
    }

    /// Does the next stop or ends, if the node is the place for that.
    fn stay(&mut self, index: usize) {
        let node = Node {
            parent: index,
            ..self.nodes[index]
        };
        let query = self.query;
        let deadline = self.intervals[node.interval].to;
        let Some(stop) = query.stops.get(node.stops_done) else {
            if deadline.is_infinite() {
                let metres = f64::from((query.rest_cost)(node.vertex.unwrap_or(query.start.gate)));
                let cost = node.cost + (1.0 + query.greed) * metres / query.robot.max_speed;
                self.push(
                    Node {
                        is_end: true,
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

    fn legs_to(&self, end: usize) -> Vec<Vec<Vec2>> {
        let mut legs = vec![Vec::new(); self.query.stops.len() + 1];
        let back = std::iter::successors(Some(self.nodes[end].parent), |index| {
            (*index > 0).then(|| self.nodes[*index].parent)
        });
        for node in back.map(|index| &self.nodes[index]) {
            legs[node.stops_done].push(self.place(node));
        }
        for leg in &mut legs {
            leg.reverse();
        }
        legs
    }
}

/// The seconds that a change of direction loses, for every few degrees.
struct TurnLosses {
    rolling: [f64; Self::STEPS + 1],
    standing: [f64; Self::STEPS + 1],
}

impl TurnLosses {
    const STEPS: usize = 64;

    /// The tables go by half the chord between the two directions, which takes no trigonometry to look up.
    fn new(robot: &RobotSpec, spacing: f64) -> Self {
        let top = robot.max_speed;
        let accel = route_accel(robot);
        let angle = |step: usize| 2.0 * (step as f64 / Self::STEPS as f64).asin();
        let standing = |step: usize| angle(step) / robot.max_turn_rate + top / (2.0 * accel);
        let rolling = |step: usize| {
            let half = angle(step).max(1e-3) / 2.0;
            let radius =
                (SLACK * spacing / (1.0 / half.cos() - 1.0)).min(spacing / 2.0 / half.tan());
            let speed = speed_in_bend(robot, radius.recip());
            let slowing = (top - speed).powi(2) / (accel * top);
            let in_the_bend = 2.0 * half * radius * (speed.recip() - top.recip());
            (slowing + in_the_bend).min(standing(step) + top / (2.0 * accel))
        };
        Self {
            rolling: std::array::from_fn(rolling),
            standing: std::array::from_fn(standing),
        }
    }

    /// The seconds lost, and the toll.
    #[inline]
    fn of(&self, from: glam::Vec2, to: glam::Vec2, is_rolling: bool) -> (f64, f64) {
        let chord = f64::from(from.distance(to));
        let step = ((chord / 2.0 * Self::STEPS as f64).round() as usize).min(Self::STEPS);
        match is_rolling {
            true => (self.rolling[step], ZIGZAG_TOLL * chord),
            false => (self.standing[step], 0.0),
        }
    }
}
