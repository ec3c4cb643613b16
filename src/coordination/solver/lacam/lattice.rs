//! A roadmap for any level, spaced to fit the robots' bodies.
//!
//! Vertices are placed in turn wherever there is room: on goals and starts, in narrow passages, then on a lattice.

use super::{
    instance::MOST_NEIGHBOURS,
    joined::{Joined, ROUNDING, Room},
};
use crate::{
    coordination::{
        problem::{Problem, Trip},
        roadmap::{Roadmap, Vertex},
    },
    geometry::{
        Capsule, NavMesh, Route, Vec2, distance_to_polyline, outline::simplify, polyline_length,
        push_off_walls,
    },
};
use glam::I64Vec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Layout {
    /// The lattice's spacing in the distances that robots keep. From √2 up, a diagonal clears the other two corners.
    spacing: f64,
    /// The room round a vertex in a narrow passage, in spacings, if such vertices are placed.
    room_in_narrows: Option<f64>,
}

pub const LAYOUTS: [Layout; 4] = [
    Layout {
        spacing: 1.55,
        room_in_narrows: Some(0.95),
    },
    Layout {
        spacing: 1.5,
        room_in_narrows: None,
    },
    Layout {
        spacing: 1.25,
        room_in_narrows: Some(1.0),
    },
    Layout {
        spacing: 1.12,
        room_in_narrows: None,
    },
];

const MOST_VERTICES: f64 = 200_000.0;
/// The room round a vertex of the lattice, in spacings. A little under 1 lets finer lattices fill gaps.
const ROOM_ON_LATTICE: f64 = 0.93;
/// The lattice keeps this far from the floor's edge, in wall radii.
const RIM: f64 = 1.1;
/// A link line crosses a passage if its middle is further from the walls than its ends, by this share of its length.
const ACROSS_A_PASSAGE: f64 = 0.35;
/// The longest edge, in spacings: a little more than a knight's move.
const LONGEST_EDGE: f64 = 2.3;
/// How much longer than the straight line an edge round a corner may be, in spacings.
const LONGEST_DETOUR: f64 = 1.5;
/// How far from a vertex a rounded route may pass at most, in the distances that robots keep.
const MOST_SLACK: f64 = 0.25;

pub struct Lattice<'a> {
    pub problem: &'a Problem<'a>,
    pub spacing: f64,
    pub places: Vec<Vec2>,
    room: Room,
    mesh: Arc<NavMesh>,
    /// The vertices in squares of one spacing.
    buckets: FxHashMap<I64Vec2, Vec<Vertex>>,
}

/// A vertex that a way passes closely, and the room that is left between two robots there.
pub struct NearMiss {
    pub vertex: Vertex,
    pub spare: f64,
}

struct Edge {
    ends: [Vertex; 2],
    way: Vec<Vec2>,
    near_misses: Vec<NearMiss>,
}

impl<'a> Lattice<'a> {
    pub fn new(problem: &'a Problem, layout: &Layout) -> Self {
        let room = Room::of(problem);
        let least_spacing = (problem.walls.floor.size().element_product() / MOST_VERTICES).sqrt();
        let mut lattice = Self {
            problem,
            spacing: (room.apart * layout.spacing).max(least_spacing),
            places: Vec::new(),
            room,
            mesh: problem.walls.navmesh(room.radius),
            buckets: FxHashMap::default(),
        };

        lattice.place_on_stops();
        if let Some(room) = layout.room_in_narrows {
            lattice.place_in_narrows(lattice.spacing * room);
        }
        // The lattice is laid whole first. Finer ones then fill the gaps that walls and stops have left.
        for fineness in [1.0, 2.0, 5.0] {
            lattice.place_on_lattice(lattice.spacing / fineness);
        }
        lattice
    }

    /// Goals on the way come first, because the others can be driven to while everybody stands.
    fn place_on_stops(&mut self) {
        let trips = self.problem.trips;
        let on_the_way = trips
            .iter()
            .flat_map(|trip| trip.goals_on_the_way().iter().rev().map(|goal| goal.at));
        let ends = trips.iter().map(Trip::end);
        let starts = trips.iter().map(|trip| trip.start.at);
        for stop in on_the_way.chain(ends).chain(starts) {
            self.place(stop, self.room.apart + 1e-6);
        }
    }

    fn place_in_narrows(&mut self, room: f64) {
        let mut narrows: Vec<_> = self
            .mesh
            .links
            .iter()
            .map(|link| link.line)
            .filter(|line| self.is_narrow_passage(line))
            .collect();
        narrows.sort_by(|a, b| a.length().total_cmp(&b.length()));
        for line in narrows {
            self.place(line.middle(), room);
        }
    }

    fn is_narrow_passage(&self, line: &Capsule) -> bool {
        line.length() < self.spacing + 2.0 * self.problem.further_clearance()
            && self.problem.walls.distance(line.middle(), f64::INFINITY)
                > self.room.radius + line.length() * ACROSS_A_PASSAGE
    }

    fn place_on_lattice(&mut self, step: f64) {
        let floor = self.problem.walls.floor;
        let clearance = self.problem.further_clearance();
        let counts = ((floor.size() - 2.0 * RIM * self.room.radius - 2.0 * clearance) / step)
            .floor()
            .max(Vec2::ZERO);
        let corner = floor.centre() - counts * step / 2.0;
        for y in 0..=counts.y as usize {
            for x in 0..=counts.x as usize {
                let point = corner + Vec2::new(x as f64, y as f64) * step;
                if clearance == 0.0 || self.problem.walls.fits(point, self.room.radius + clearance)
                {
                    self.place(point, self.spacing * ROOM_ON_LATTICE);
                }
            }
        }
    }

    fn place(&mut self, point: Vec2, room: f64) {
        let is_crowded = self.near(point, room).next().is_some();
        if !is_crowded && self.problem.walls.fits(point, self.room.radius) {
            self.buckets
                .entry(self.bucket(point))
                .or_default()
                .push(Vertex::new(self.places.len()));
            self.places.push(point);
        }
    }

    fn bucket(&self, point: Vec2) -> I64Vec2 {
        (point / self.spacing).floor().as_i64vec2()
    }

    pub fn near(&self, point: Vec2, reach: f64) -> impl Iterator<Item = Vertex> + '_ {
        let low = self.bucket(point - reach);
        let high = self.bucket(point + reach);
        (low.y..=high.y)
            .flat_map(move |y| (low.x..=high.x).map(move |x| I64Vec2::new(x, y)))
            .filter_map(|bucket| self.buckets.get(&bucket))
            .flatten()
            .copied()
            .filter(move |vertex| self.places[*vertex].distance(point) < reach)
    }

    /// A short way between two points for a disc of `radius`, straight if it can be.
    pub fn way(&self, from: Vec2, to: Vec2, radius: f64) -> Option<Vec<Vec2>> {
        let way = self.tight_way(from, to, radius)?;
        Some(push_off_walls(
            way,
            self.problem.walls,
            radius,
            self.problem.further_clearance(),
        ))
    }

    fn tight_way(&self, from: Vec2, to: Vec2, radius: f64) -> Option<Vec<Vec2>> {
        let is_clear = |a: Vec2, b: Vec2| self.problem.walls.is_clear(&Capsule { a, b, radius });
        if is_clear(from, to) {
            return Some(vec![from, to]);
        }

        let longest = from.distance(to) + LONGEST_DETOUR * self.spacing;
        let comfort = self.room.radius * 0.2;
        let tolerance = self.room.radius * 0.3;
        let way = self.mesh.path(from, to, longest, comfort)?;
        let way = simplify(&way, tolerance, |shortcut| is_clear(shortcut.a, shortcut.b));
        way.windows(2)
            .all(|leg| is_clear(leg[0], leg[1]))
            .then_some(way)
    }

    /// The vertices beside its `ends` that a way passes closely enough to matter.
    pub fn near_misses(&self, way: &[Vec2], ends: [Vertex; 2]) -> Vec<NearMiss> {
        let mut misses = Vec::new();
        for vertex in self.near(way[0], polyline_length(way) + self.spacing) {
            let spare = distance_to_polyline(way, self.places[vertex]) - self.room.apart;
            if !ends.contains(&vertex) && spare * ROUNDING < self.room.apart * MOST_SLACK {
                misses.push(NearMiss { vertex, spare });
            }
        }
        misses
    }

    /// Joins the vertices by edges, the shortest first.
    pub fn connect(&self) -> Joined {
        let mut edges: Vec<_> = (0..self.places.len())
            .into_par_iter()
            .flat_map_iter(|from| self.edges_from(Vertex::new(from)))
            .collect();
        edges.sort_by(|a, b| polyline_length(&a.way).total_cmp(&polyline_length(&b.way)));

        let mut neighbours = vec![Vec::new(); self.places.len()];
        let mut slack = vec![self.room.apart * MOST_SLACK; self.places.len()];
        let mut bends = FxHashMap::default();
        for edge in edges {
            let [from, to] = edge.ends;
            if neighbours[from].len() == MOST_NEIGHBOURS || neighbours[to].len() == MOST_NEIGHBOURS
            {
                continue;
            }
            neighbours[from].push(to);
            neighbours[to].push(from);
            self.limit_slack(&mut slack, &edge);

            if let [_, inner @ .., _] = &edge.way[..]
                && !inner.is_empty()
            {
                bends.insert([from, to], inner.to_vec());
                bends.insert([to, from], inner.iter().rev().copied().collect());
            }
        }
        Joined {
            bends,
            ..Joined::new(Roadmap::new(self.places.clone(), &neighbours), slack)
        }
    }

    /// The edges to later vertices that keep clear of the walls and of all other vertices.
    fn edges_from(&self, from: Vertex) -> Vec<Edge> {
        let at = self.places[from];
        let mut edges = Vec::new();
        for to in self
            .near(at, LONGEST_EDGE * self.spacing)
            .filter(|to| *to > from)
        {
            let Some(way) = self.way(
                at,
                self.places[to],
                self.room.radius - Route::ROUNDING_ALLOWANCE,
            ) else {
                continue;
            };
            let near_misses = self.near_misses(&way, [from, to]);
            if near_misses.iter().all(|miss| miss.spare > 0.0) {
                edges.push(Edge {
                    ends: [from, to],
                    way,
                    near_misses,
                });
            }
        }
        edges
    }

    /// Rounded corners must not use up the room between an edge's ends, nor that to the vertices that it passes.
    fn limit_slack(&self, slack: &mut [f64], edge: &Edge) {
        let [from, to] = edge.ends;
        let own_ends = NearMiss {
            vertex: from,
            spare: edge.way[0].distance(edge.way[edge.way.len() - 1]) - self.room.apart,
        };
        for miss in edge.near_misses.iter().chain([&own_ends]) {
            for vertex in [from, to, miss.vertex] {
                slack[vertex] = slack[vertex].min(miss.spare * ROUNDING);
            }
        }
    }
}
