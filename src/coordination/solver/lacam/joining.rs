//! Joins the robots' starts and goals to a lattice, where they have no vertex of their own.

use super::{
    joined::{Joined, Spur, Stop, Transfer, played_backward},
    lattice::Lattice,
};
use crate::{
    coordination::{
        problem::{AgentId, Trip},
        refusal::NoSchedule,
        roadmap::Vertex,
    },
    geometry::{PointIndex, Route, Vec2, distance_to_polyline, least_by, polyline_length},
};

/// How far from a stop a vertex is looked for, in spacings.
const REACH: f64 = 4.0;
/// A vertex stands for a goal if it is within this share of the goal's tolerance.
const VERTEX_SHORTFALL: f64 = 0.5;
/// The same for the end of a spur.
const SPUR_SHORTFALL: f64 = 0.9;

pub fn join_stops(lattice: &Lattice, roadmap: &mut Joined) -> Result<(), NoSchedule> {
    let trips = lattice.problem.trips;
    let starts = gather(
        lattice,
        roadmap,
        trips.iter().map(|trip| trip.start.at).collect(),
    )?;
    let ends = gather(lattice, roadmap, trips.iter().map(Trip::end).collect())?;

    roadmap.entries = starts.transfers;
    roadmap.exits = played_backward(ends.transfers);

    for (agent, trip) in AgentId::number(trips) {
        let mut stops = vec![starts.vertices[agent]];
        for goal in trip.goals_on_the_way().iter().map(|goal| goal.at) {
            let vertex = join_goal(
                lattice,
                roadmap,
                Stop {
                    agent,
                    number: stops.len(),
                },
                goal,
            );
            stops.push(vertex.ok_or_else(|| lattice.problem.no_way(agent, goal))?);
        }
        stops.push(ends.vertices[agent]);
        roadmap.stops.push(stops);
    }
    Ok(())
}

/// The vertex of a goal on the way. One that is too near to another, or to a wall, gets a spur from the nearest.
fn join_goal(lattice: &Lattice, roadmap: &mut Joined, stop: Stop, goal: Vec2) -> Option<Vertex> {
    let walls = lattice.problem.walls;
    let radius = lattice.problem.wall_radius(stop.agent);
    let tolerance = lattice.problem.trips[stop.agent].robot.goal_tolerance;
    if let Some(vertex) = lattice.near(goal, tolerance * VERTEX_SHORTFALL).next() {
        return Some(vertex);
    }

    let end = if walls.fits(goal, radius) {
        goal
    } else {
        walls
            .navmesh(radius)
            .locate(goal, tolerance * SPUR_SHORTFALL, None)?
            .at
    };
    let (vertex, way) = shortest_way(lattice, roadmap, end, |place| {
        lattice.way(place, end, radius - Route::ROUNDING_ALLOWANCE)
    })?;
    let misses = lattice.near_misses(&way, [vertex; 2]).into_iter();
    let passes = misses
        .filter(|miss| miss.spare <= 1e-6)
        .map(|miss| miss.vertex)
        .collect();
    roadmap.spurs.insert(stop, Spur { way, passes });
    Some(vertex)
}

/// Among the joined vertices near `point`, the one for whose place `way_for` gives the shortest way.
fn shortest_way(
    lattice: &Lattice,
    roadmap: &Joined,
    point: Vec2,
    way_for: impl Fn(Vec2) -> Option<Vec<Vec2>>,
) -> Option<(Vertex, Vec<Vec2>)> {
    let ways = lattice
        .near(point, REACH * lattice.spacing)
        .filter(|vertex| roadmap.is_joined(*vertex))
        .filter_map(|vertex| Some((vertex, way_for(lattice.places[vertex])?)));
    least_by(ways, |(_, way)| polyline_length(way))
}

struct Gathering {
    /// For each agent.
    vertices: Vec<Vertex>,
    transfers: Vec<Transfer>,
}

/// Gives each agent a vertex of its own. Those that do not stand on one drive to one, one after the other.
fn gather(
    lattice: &Lattice,
    roadmap: &Joined,
    mut places: Vec<Vec2>,
) -> Result<Gathering, NoSchedule> {
    let mut vertices: Vec<_> = places
        .iter()
        .map(|place| {
            lattice
                .near(*place, 1e-9)
                .find(|vertex| roadmap.is_joined(*vertex))
        })
        .collect();
    let mut transfers = Vec::new();

    // One that drives away may open a way for another, so this goes round until all have a vertex or none gets one.
    while let Some(first_waiting) = vertices.iter().position(Option::is_none) {
        let transfers_before = transfers.len();
        let index = PointIndex::new(&places);
        for agent in lattice.problem.agents() {
            if vertices[agent].is_none()
                && let Some((vertex, way)) =
                    way_onto_roadmap(lattice, roadmap, agent, &places, &index)
            {
                vertices[agent] = Some(vertex);
                places[agent] = lattice.places[vertex];
                transfers.push(Transfer { agent, way });
            }
        }

        if transfers.len() == transfers_before {
            let fault = "has too little room to join the fleet solver's roadmap";
            return Err(lattice.problem.refusal(
                &[AgentId::new(first_waiting)],
                places[first_waiting],
                fault,
            ));
        }
    }
    Ok(Gathering {
        vertices: vertices.into_iter().flatten().collect(),
        transfers,
    })
}

/// The shortest way to a vertex that misses the other agents, which stand on `places`.
fn way_onto_roadmap(
    lattice: &Lattice,
    roadmap: &Joined,
    agent: AgentId,
    places: &[Vec2],
    index: &PointIndex,
) -> Option<(Vertex, Vec<Vec2>)> {
    let problem = lattice.problem;
    let at = places[agent];
    // The index is as old as this round, in which the others may have driven as far as this one will.
    let near = index.collect_within(at, 3.0 * (REACH * lattice.spacing));
    let others: Vec<_> = near
        .into_iter()
        .map(AgentId::new)
        .filter(|other| *other != agent)
        .collect();

    // A robot that starts nearer to a wall than routes go must still be able to leave.
    let room = problem
        .wall_radius(agent)
        .min(problem.walls.distance(at, f64::INFINITY));
    let radius = room.max(problem.trips[agent].robot.radius) - 1e-6;

    shortest_way(lattice, roadmap, at, |place| {
        let way = lattice.way(at, place, radius)?;
        let misses_all = others.iter().all(|other| {
            distance_to_polyline(&way, places[*other])
                > problem.body_radius(agent) + problem.body_radius(*other)
        });
        misses_all.then_some(way)
    })
}
