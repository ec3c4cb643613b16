//! A roadmap for any level, spaced to fit the robots' bodies.
//!
//! Vertices are placed in turn wherever there is room: on goals and starts, in narrow passages, then on a lattice.

use super::{
    graph::{Graph, MOST_NEIGHBOURS, Vertex},
    roadmap::{ROUNDING, Roadmap, Spur, room},
};
use crate::{
    coordination::{NoSchedule, Problem},
    geometry::{Capsule, NavMesh, PointIndex, Vec2, polyline_length},
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Layout {
    /// The lattice's spacing in the distances that robots keep. From √2 up, a diagonal clears the other two corners.
    spacing: f64,
    /// The room round a vertex in a narrow passage, in spacings; infinite for no such vertices.
    room_in_narrows: f64,
}

pub const LAYOUTS: [Layout; 4] = [
    Layout {
        spacing: 1.55,
        room_in_narrows: 0.95,
    },
    Layout {
        spacing: 1.5,
        room_in_narrows: f64::INFINITY,
    },
    Layout {
        spacing: 1.25,
        room_in_narrows: 1.0,
    },
    Layout {
        spacing: 1.12,
        room_in_narrows: f64::INFINITY,
    },
];
const MOST_VERTICES: f64 = 200_000.0;
/// How far from a vertex a rounded route may pass at most, in the distances that robots keep.
const MOST_SLACK: f64 = 0.25;

struct Builder<'a> {
    problem: &'a Problem<'a>,
    mesh: Arc<NavMesh>,
    apart: f64,
    spacing: f64,
    places: Vec<Vec2>,
    cells: FxHashMap<glam::I64Vec2, Vec<Vertex>>,
}

pub fn roadmap(problem: &Problem, layout: &Layout) -> Result<Roadmap, NoSchedule> {
    let (apart, radius) = room(problem);
    let floor = problem.walls.floor;
    let spacing =
        (apart * layout.spacing).max((floor.size().element_product() / MOST_VERTICES).sqrt());
    let mesh = problem.walls.navmesh(radius);
    let mut builder = Builder {
        problem,
        mesh: mesh.clone(),
        apart,
        spacing,
        places: Vec::new(),
        cells: FxHashMap::default(),
    };

    let between = problem
        .trips
        .iter()
        .flat_map(|trip| trip.goals.iter().rev().skip(1).copied());
    for stop in between
        .chain(problem.trips.iter().map(|trip| trip.end()))
        .chain(problem.trips.iter().map(|t| t.start.at))
    {
        builder.place(stop, apart + 1e-6);
    }

    let mut narrows: Vec<_> = mesh
        .links
        .iter()
        .map(|link| link.line)
        .filter(|line| line.length() < spacing)
        .collect();
    narrows.retain(|line| {
        problem.walls.distance(line.middle(), f64::INFINITY) > radius + line.length() * 0.35
    });
    narrows.sort_by(|a, b| a.length().total_cmp(&b.length()));

    for line in narrows
        .iter()
        .filter(|_| layout.room_in_narrows.is_finite())
    {
        builder.place(line.middle(), spacing * layout.room_in_narrows);
    }

    // The lattice is laid whole first. Finer ones then fill the gaps that walls and stops have left.
    for step in [spacing, spacing / 2.0, spacing / 5.0] {
        let counts = ((floor.size() - 2.2 * radius) / step)
            .floor()
            .max(Vec2::ZERO);
        let corner = floor.centre() - counts * step / 2.0;
        for (x, y) in
            (0..=counts.y as usize).flat_map(|y| (0..=counts.x as usize).map(move |x| (x, y)))
        {
            builder.place(
                corner + Vec2::new(x as f64, y as f64) * step,
                spacing * 0.93,
            );
        }
    }

    let mut roadmap = builder.connect();
    builder.join_stops(&mut roadmap)?;
    Ok(roadmap)
}

impl Builder<'_> {
    fn near(&self, point: Vec2, reach: f64) -> impl Iterator<Item = Vertex> + '_ {
        let [low, high] =
            [-reach, reach].map(|by| ((point + by) / self.spacing).floor().as_i64vec2());
        let keys = (low.y..=high.y)
            .flat_map(move |y| (low.x..=high.x).map(move |x| glam::I64Vec2::new(x, y)));
        let vertices = keys
            .filter_map(|key| self.cells.get(&key))
            .flatten()
            .copied();
        vertices.filter(move |vertex| self.places[*vertex as usize].distance(point) < reach)
    }

    fn place(&mut self, point: Vec2, room: f64) {
        if self.near(point, room).next().is_none()
            && self.problem.walls.fits(point, self.mesh.radius)
        {
            let key = (point / self.spacing).floor().as_i64vec2();
            self.cells
                .entry(key)
                .or_default()
                .push(self.places.len() as Vertex);
            self.places.push(point);
        }
    }

    /// A short way between two points for a disc of `radius`, straight if it can be.
    fn way(&self, from: Vec2, to: Vec2, radius: f64) -> Option<Vec<Vec2>> {
        let is_clear = |a: Vec2, b: Vec2| self.problem.walls.is_clear(&Capsule { a, b, radius });
        if is_clear(from, to) {
            return Some(vec![from, to]);
        }
        let way = self.mesh.path(
            from,
            to,
            from.distance(to) + 1.5 * self.spacing,
            self.mesh.radius * 0.2,
        )?;
        let way = crate::geometry::outline::simplify(&way, self.mesh.radius * 0.3, |cut| {
            is_clear(cut.a, cut.b)
        });
        way.windows(2)
            .all(|leg| is_clear(leg[0], leg[1]))
            .then_some(way)
    }

    /// The other vertices that a way passes closely enough to matter, with the room that it leaves to each.
    fn passed(&self, way: &[Vec2], ends: [Vertex; 2]) -> Vec<(Vertex, f64)> {
        let others = self
            .near(way[0], polyline_length(way) + self.spacing)
            .filter(|vertex| !ends.contains(vertex));
        let rooms = others.map(|vertex| {
            (
                vertex,
                distance_to_way(way, self.places[vertex as usize]) - self.apart,
            )
        });
        rooms
            .filter(|(_, room)| room * ROUNDING < self.apart * MOST_SLACK)
            .collect()
    }

    fn connect(&self) -> Roadmap {
        let edges_from = |from: Vertex| {
            let at = self.places[from as usize];
            let edge = |to: Vertex| {
                let way = self.way(at, self.places[to as usize], self.mesh.radius - 0.002)?;
                let passed = self.passed(&way, [from, to]);
                passed
                    .iter()
                    .all(|(_, room)| *room > 0.0)
                    .then_some((from, to, way, passed))
            };
            self.near(at, 2.3 * self.spacing)
                .filter(|to| *to > from)
                .filter_map(edge)
                .collect::<Vec<_>>()
        };
        let mut edges: Vec<_> = (0..self.places.len() as Vertex)
            .into_par_iter()
            .flat_map_iter(edges_from)
            .collect();
        edges.sort_by(|a, b| polyline_length(&a.2).total_cmp(&polyline_length(&b.2)));
        let mut neighbours = vec![Vec::new(); self.places.len()];
        let mut bends = FxHashMap::default();
        let mut slack = vec![self.apart * MOST_SLACK; self.places.len()];

        for (from, to, way, passed) in edges {
            if [from, to]
                .iter()
                .any(|end| neighbours[*end as usize].len() == MOST_NEIGHBOURS)
            {
                continue;
            }

            neighbours[from as usize].push(to);
            neighbours[to as usize].push(from);
            let own = (from, way[0].distance(way[way.len() - 1]) - self.apart);
            for (other, room) in passed.into_iter().chain([own]) {
                for v in [from, to, other] {
                    slack[v as usize] = slack[v as usize].min(room * ROUNDING);
                }
            }

            if way.len() > 2 {
                let inner = &way[1..way.len() - 1];
                bends.extend([
                    ((from, to), inner.to_vec()),
                    ((to, from), inner.iter().rev().copied().collect()),
                ]);
            }
        }

        let (stops, spurs, entries, exits) = Default::default();
        let graph = Graph::new(neighbours, false);
        let places = self.places.clone();
        Roadmap {
            graph,
            places,
            slack,
            bends,
            stops,
            spurs,
            entries,
            exits,
            ring_step: 0.0,
            is_grid: false,
        }
    }

    fn join_stops(&self, roadmap: &mut Roadmap) -> Result<(), NoSchedule> {
        let trips = self.problem.trips;
        let (starts, entries) =
            self.gather(roadmap, trips.iter().map(|trip| trip.start.at).collect())?;
        let (ends, mut exits) =
            self.gather(roadmap, trips.iter().map(|trip| trip.end()).collect())?;
        exits.reverse();

        for (_, way) in exits.iter_mut() {
            way.reverse();
        }
        roadmap.entries = entries;
        roadmap.exits = exits;
        for (robot, trip) in trips.iter().enumerate() {
            let mut stops = vec![starts[robot]];
            for &goal in trip.goals.iter().take(trip.goals.len().saturating_sub(1)) {
                if let Some(vertex) = self.near(goal, trip.robot.goal_tolerance * 0.5).next() {
                    stops.push(vertex);
                    continue;
                }
                let refusal = || {
                    self.problem
                        .refusal(&[robot], goal, "finds no way wide enough to its goal")
                };
                let (vertex, spur) = self.spur(roadmap, robot, goal).ok_or_else(refusal)?;
                roadmap.spurs.insert((robot, stops.len()), spur);
                stops.push(vertex);
            }
            stops.push(ends[robot]);
            roadmap.stops.push(stops);
        }
        Ok(())
    }

    /// The nearest vertex from which the robot can drive to a goal that is too near to another, or to a wall.
    fn spur(&self, roadmap: &Roadmap, robot: usize, goal: Vec2) -> Option<(Vertex, Spur)> {
        let walls = self.problem.walls;
        let radius = self.problem.wall_radius(robot);
        let tolerance = self.problem.trips[robot].robot.goal_tolerance;
        let end = if walls.fits(goal, radius) {
            goal
        } else {
            walls.navmesh(radius).locate(goal, tolerance * 0.9, None)?.1
        };

        let joined = self
            .near(end, 4.0 * self.spacing)
            .filter(|vertex| roadmap.is_joined(*vertex));
        let ways = joined.filter_map(|vertex| {
            Some((
                vertex,
                self.way(self.places[vertex as usize], end, radius - 0.002)?,
            ))
        });
        let (vertex, way) = crate::geometry::least_by(ways, |(_, way)| polyline_length(way))?;
        let passes = self
            .passed(&way, [vertex; 2])
            .into_iter()
            .filter(|(_, room)| *room <= 1e-6)
            .map(|(other, _)| other);
        Some((
            vertex,
            Spur {
                passes: passes.collect(),
                way,
            },
        ))
    }

    /// Gives each robot a vertex of its own. Those that do not stand on one drive to one, one after the other.
    #[expect(clippy::type_complexity, reason = "the two halves of one answer")]
    fn gather(
        &self,
        roadmap: &Roadmap,
        mut at: Vec<Vec2>,
    ) -> Result<(Vec<Vertex>, Vec<(usize, Vec<Vec2>)>), NoSchedule> {
        let is_joined = |vertex: &Vertex| roadmap.is_joined(*vertex);
        let mut vertices: Vec<_> = at
            .iter()
            .map(|point| self.near(*point, 1e-9).find(is_joined))
            .collect();
        let mut drives = Vec::new();

        while let Some(waiting) = vertices.iter().position(Option::is_none) {
            let count = drives.len();
            let index = PointIndex::new(&at);
            let reach = 4.0 * self.spacing;
            for robot in 0..at.len() {
                if vertices[robot].is_some() {
                    continue;
                }
                let others = index.collect_within(at[robot], 3.0 * reach);
                let radius = self.problem.trips[robot].robot.radius;
                let drive_to = |vertex: Vertex| {
                    let room = self
                        .problem
                        .wall_radius(robot)
                        .min(self.problem.walls.distance(at[robot], f64::INFINITY));
                    let way = self.way(
                        at[robot],
                        self.places[vertex as usize],
                        room.max(radius) - 1e-6,
                    )?;
                    let is_missed = |other: &usize| {
                        *other == robot
                            || distance_to_way(&way, at[*other])
                                > self.problem.body_radius(robot) + self.problem.body_radius(*other)
                    };
                    others.iter().all(is_missed).then_some((vertex, way))
                };
                let options = self
                    .near(at[robot], reach)
                    .filter(is_joined)
                    .filter_map(drive_to);
                if let Some((vertex, way)) =
                    crate::geometry::least_by(options, |(_, way)| polyline_length(way))
                {
                    vertices[robot] = Some(vertex);
                    at[robot] = self.places[vertex as usize];
                    drives.push((robot, way));
                }
            }

            if drives.len() == count {
                return Err(self.problem.refusal(
                    &[waiting],
                    at[waiting],
                    "has too little room to join the fleet solver's roadmap",
                ));
            }
        }
        Ok((vertices.into_iter().flatten().collect(), drives))
    }
}

fn distance_to_way(way: &[Vec2], point: Vec2) -> f64 {
    way.windows(2)
        .map(|leg| Capsule::edge(leg[0], leg[1]).distance(point))
        .fold(f64::INFINITY, f64::min)
}
