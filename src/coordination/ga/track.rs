//! From a chromosome to the route that is driven, with the time that each piece of it takes.

use super::{
    Settings,
    link_graph::{Chromosome, RobotGraph},
};
use crate::{
    coordination::{
        Problem,
        pieces::{self, Piece},
    },
    geometry::{Aabb, Capsule, Corner, Route, Vec2, outline::simplify, pull_tight, wrap},
    planner::{Drive, scheduled::speed_in_bend},
};

/// Pieces to a bounding box.
pub const CHUNK: usize = 8;
/// How far a route keeps from corners where there is room, in body radii.
const COMFORT: f64 = 0.3;

/// Time lost in turns costs more than waiting does. Otherwise routes evolve zigzags to pass the time.
const TURNING: f64 = 1.5;

pub struct Track {
    pub genes: Chromosome,
    pub route: Route,
    pub pieces: Vec<Piece>,
    pub durations: Vec<f64>,
    pub chunks: Vec<Aabb>,
    /// The centre and radius of a circle round each piece.
    pub circles: Vec<(Vec2, f64)>,
    /// The cost of a second's wait: the paper's v, weighted for a body.
    pub speed: f64,
    /// The paper's L: the length, and for a body also what it loses in turns.
    pub cost: f64,
}

impl Track {
    pub fn new(
        problem: &Problem,
        settings: &Settings,
        trip: usize,
        graph: &RobotGraph,
        genes: Chromosome,
    ) -> Self {
        let robot = &problem.trips[trip].robot;
        let radius = problem.wall_radius(trip);
        let slack = if settings.by_edges() {
            0.0
        } else {
            radius * 0.6
        };

        let mut corners = vec![Corner {
            at: graph.exact_stops[0],
            slack: 0.0,
        }];
        for (leg, stops) in genes.iter().zip(graph.exact_stops.windows(2)) {
            let through = if settings.tightens() {
                taut(graph, leg)
            } else {
                leg.iter().map(|n| graph.waypoint(*n).at).collect()
            };

            let mut points = [&stops[..1], &through, &stops[1..]].concat();
            points.dedup_by(|a, b| a.distance(*b) < 1e-6);
            if settings.tightens() {
                points = simplify(&points, radius * 0.1, |cut| {
                    problem.walls.is_clear(&Capsule { radius, ..cut })
                });
            }

            corners.extend(points[1..].iter().map(|at| Corner { at: *at, slack }));
            if let Some(goal) = corners.last_mut() {
                goal.slack = goal.slack.min(robot.goal_tolerance * 0.05);
            }
        }

        let route = Route::rounded(&corners, problem.walls, radius - 0.002);
        // A hair wider than the schedule's own check, so that it never finds a conflict that the GA did not.
        let body = problem.body_radius(trip) + 1e-7;
        let longest = if settings.by_edges() {
            1e12
        } else {
            body * pieces::LONGEST
        };

        let pieces = pieces::cut(&route, body, |_| longest);
        let durations = durations(problem, settings, trip, &route, &pieces);
        let bounds = |chunk: &[Piece]| {
            chunk
                .iter()
                .fold(Aabb::EMPTY, |all, piece| all.union(piece.body.bounds()))
        };
        let circles = pieces
            .iter()
            .map(|Piece { body, .. }| (body.middle(), body.radius + body.length() / 2.0))
            .collect();
        let lost = if settings.by_edges() {
            0.0
        } else {
            durations.iter().sum::<f64>() * robot.max_speed - route.length()
        };

        Self {
            genes,
            circles,
            cost: route.length() + TURNING * lost,
            chunks: pieces.chunks(CHUNK).map(bounds).collect(),
            route,
            pieces,
            durations,
            speed: robot.max_speed
                * if settings.by_edges() {
                    1.0
                } else {
                    settings.wait_weight
                },
        }
    }
}

/// Lets the route slide along its link lines between its fixed points.
fn taut(graph: &RobotGraph, leg: &[usize]) -> Vec<Vec2> {
    let mesh = &graph.graph.mesh;
    let mut points = vec![graph.waypoint(leg[0]).at];
    let mut gates = Vec::new();
    for pair in leg.windows(2) {
        match graph.cell_between(pair[0], pair[1]) {
            Some(cell) if graph.is_link(pair[1]) => {
                gates.push(mesh.gate(pair[1], cell, mesh.radius * COMFORT))
            }
            _ => {
                let from = points[points.len() - 1];
                points.extend(
                    &pull_tight(
                        from,
                        &std::mem::take(&mut gates),
                        graph.waypoint(pair[1]).at,
                    )[1..],
                );
            }
        }
    }
    points
}

/// The paper's robots hold one speed. Bodies also lose time in bends, at kinks and at the start.
fn durations(
    problem: &Problem,
    settings: &Settings,
    trip: usize,
    route: &Route,
    pieces: &[Piece],
) -> Vec<f64> {
    let robot = &problem.trips[trip].robot;
    let start = problem.trips[trip].start;
    let mut durations = vec![1e-6; pieces.len()];
    for i in 1..pieces.len() - 1 {
        let from = pieces[i - 1].ends;
        let to = pieces[i].ends;
        let bend = route.stretches[route.stretch_at((from + to) / 2.0)].curvature;
        durations[i] += (to - from) / speed_in_bend(robot, bend);
    }

    for (i, stretch) in route
        .stretches
        .iter()
        .enumerate()
        .filter(|_| !settings.by_edges())
    {
        let turn = if i == 0 {
            wrap(stretch.from.heading - start.heading)
        } else {
            stretch.kink
        };

        if i == 0 || turn != 0.0 {
            let turning = if robot.drive == Drive::Diff {
                turn.abs() / robot.max_turn_rate
            } else {
                0.0
            };
            let piece = pieces
                .partition_point(|piece| piece.ends <= stretch.begins + 1e-9)
                .min(pieces.len() - 1);
            durations[piece] +=
                turning + robot.max_speed / robot.max_accel * if i == 0 { 0.5 } else { 1.0 };
        }
    }
    durations
}
