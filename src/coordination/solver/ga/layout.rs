//! From a chromosome to the route that is driven, with the time that each piece of it takes.

use super::{
    link_graph::{Chromosome, RobotGraph, WaypointId},
    settings::Settings,
};
use crate::{
    coordination::{
        problem::{AgentId, Problem, Trip},
        reservation::{
            pieces::{self, Piece},
            trajectory::{LEAST_DURATION, Trajectory},
        },
    },
    geometry::{
        Capsule, Corner, Motion, Route, Vec2, outline::simplify, pull_tight, push_off_walls, wrap,
    },
    robot::{Drive, RobotSpec, drive::speed_in_bend},
};

/// How far a route keeps from corners where there is room, in body radii.
const COMFORT: f64 = 0.3;
/// How far from a waypoint its rounded corner may pass, in body radii.
const CORNER_SLACK: f64 = 0.6;
/// The same for a goal, as a share of its tolerance.
const GOAL_SLACK: f64 = 0.05;
/// A waypoint that bends the route by less than this is dropped, in body radii.
const STRAIGHTENING: f64 = 0.1;
/// Time lost in turns costs this many times its distance. At 1 or less, routes evolve zigzags to pass the time.
const TURNING_WEIGHT: f64 = 1.5;

pub fn lay_out(
    problem: &Problem,
    settings: &Settings,
    agent: AgentId,
    graph: &RobotGraph,
    genes: &Chromosome,
) -> Trajectory {
    let trip = &problem.trips[agent];
    let mut corners = corners(problem, settings, agent, graph, genes);
    let stops = trip.stops_among(&mut corners);
    let route = Route::rounded(
        &corners,
        &stops,
        problem.walls,
        problem.wall_radius(agent) - Route::ROUNDING_ALLOWANCE,
        problem.further_clearance(),
    );

    // A hair wider than the schedule's own check, so that it never finds a conflict that the GA did not.
    let body_radius = problem.body_radius(agent) + 1e-7;
    // The paper's edges stay whole.
    let longest_piece = if settings.by_edges() {
        1e12
    } else {
        body_radius * pieces::LONGEST
    };
    let pieces = pieces::cut(&route, body_radius, |_| longest_piece);

    let mut durations = driving_durations(&trip.robot, &route, &pieces);
    let mut cost = route.length();
    let mut wait_cost = trip.robot.max_speed;
    if !settings.by_edges() {
        add_stops(&mut durations, trip, &route, &pieces);
        let distance_lost = durations.iter().sum::<f64>() * trip.robot.max_speed - route.length();
        cost += TURNING_WEIGHT * distance_lost;
        wait_cost *= settings.wait_weight;
    }

    Trajectory::new(route, pieces, Vec::new(), durations).with_costs(cost, wait_cost)
}

fn corners(
    problem: &Problem,
    settings: &Settings,
    agent: AgentId,
    graph: &RobotGraph,
    genes: &Chromosome,
) -> Vec<Corner> {
    let radius = problem.wall_radius(agent);
    let slack = if settings.by_edges() {
        0.0
    } else {
        radius * CORNER_SLACK
    };
    let goal_slack = problem.trips[agent].robot.goal_tolerance * GOAL_SLACK;

    let mut corners = vec![Corner::sharp(graph.exact_stops[0])];
    for (leg, stops) in genes.iter().zip(graph.exact_stops.windows(2)) {
        let through = if settings.tightens() {
            taut(graph, leg)
        } else {
            leg.iter()
                .map(|waypoint| graph.waypoint(*waypoint).at)
                .collect()
        };
        let mut points = [&stops[..1], &through, &stops[1..]].concat();
        points.dedup_by(|a, b| a.distance(*b) < 1e-6);
        if settings.tightens() {
            points = simplify(&points, radius * STRAIGHTENING, |shortcut| {
                problem.walls.is_clear(&Capsule { radius, ..shortcut })
            });
        }
        points = push_off_walls(points, problem.walls, radius, problem.further_clearance());

        corners.extend(points[1..].iter().map(|at| Corner { at: *at, slack }));
        if let Some(goal) = corners.last_mut() {
            goal.slack = goal.slack.min(goal_slack);
        }
    }
    corners
}

/// Lets the route slide along its link lines between its fixed points.
fn taut(graph: &RobotGraph, leg: &[WaypointId]) -> Vec<Vec2> {
    let mesh = &graph.graph.mesh;
    let mut points = vec![graph.waypoint(leg[0]).at];
    let mut gates = Vec::new();
    for pair in leg.windows(2) {
        let next = pair[1];
        if let Some(cell) = graph.cell_between(pair[0], next)
            && graph.is_link(next)
        {
            gates.push(mesh.gate(next.index(), cell, mesh.radius * COMFORT));
        } else {
            let pulled = pull_tight(points[points.len() - 1], &gates, graph.waypoint(next).at);
            points.extend(&pulled[1..]);
            gates.clear();
        }
    }
    points
}

/// At the top speed, or as fast as a bend allows.
fn driving_durations(robot: &RobotSpec, route: &Route, pieces: &[Piece]) -> Vec<f64> {
    let mut durations = vec![LEAST_DURATION; pieces.len()];
    for index in 1..pieces.len() - 1 {
        let from = pieces[index - 1].ends;
        let to = pieces[index].ends;
        let curvature = route.stretches[route.stretch_at((from + to) / 2.0)].curvature;
        durations[index] += (to - from) / speed_in_bend(robot, curvature);
    }
    durations
}

/// The paper's robots hold one speed. A body also loses time at its start, at each kink, where it stops and turns, and in dwells.
fn add_stops(durations: &mut [f64], trip: &Trip, route: &Route, pieces: &[Piece]) {
    let robot = &trip.robot;
    let stop_and_go = robot.max_speed / robot.max_accel;
    for (index, stretch) in route.stretches.iter().enumerate() {
        let (turn, speed_loss) = if index == 0 {
            (
                wrap(stretch.from.heading - trip.start.heading),
                stop_and_go * 0.5,
            )
        } else if stretch.needs_stop {
            (stretch.kink, stop_and_go)
        } else {
            continue;
        };

        let turning = if robot.drive == Drive::Diff {
            turn.abs() / robot.max_turn_rate
        } else {
            0.0
        };
        let dwell = match stretch.motion {
            Motion::Stay(goal) => trip.goals[goal as usize].dwell,
            _ => 0.0,
        };
        let piece = pieces.partition_point(|piece| piece.ends <= stretch.begins + 1e-9);
        durations[piece.min(pieces.len() - 1)] += turning + speed_loss + dwell;
    }
}
