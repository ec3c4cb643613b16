//! The paper's operators on routes: random walks, crossover at a shared waypoint, and mutation.

use super::link_graph::{Chromosome, RobotGraph, WaypointId};
use crate::{
    geometry::{Capsule, Vec2, least_by},
    random::{Rng, gaussian},
};
use rand::{RngExt, seq::IndexedRandom};
use std::{hash::BuildHasher, ops::Range};

/// On a graph with more links than this, a random walk is all but never any use.
const MOST_WALKABLE_LINKS: usize = 60;
/// The chance that a newcomer is a random walk, on the paper's graph and on one with lanes.
const WALK_CHANCE: f64 = 0.7;
const WALK_CHANCE_WITH_LANES: f64 = 0.2;
/// The chance that a mutation is aimed at a place where the route has trouble.
const AIMED_CHANCE: f64 = 0.6;
/// The chance that a mutation leads through a waypoint nearby, and does not only redraw a stretch.
const VIA_CHANCE: f64 = 0.75;
/// A mutation strays by the body's radius times two to a power from this range.
const SPREAD_EXPONENTS: Range<f64> = 1.0..4.5;
/// The chance that the changed stretch is one edge shorter on a side, so that it can be a single edge.
const SHORTER_CHANCE: f64 = 0.4;
/// How much dearer than plain distance the dearest patch of a random terrain may be.
const TERRAIN_HEIGHTS: [f64; 3] = [0.0, 0.3, 2.0];

/// A route for the first population, or an immigrant: a random walk, or `model` perturbed.
pub fn newcomer(
    graph: &RobotGraph,
    model: &Chromosome,
    trouble: &[Vec2],
    rng: &mut Rng,
) -> Chromosome {
    let walk_chance = if graph.graph.has_lanes {
        WALK_CHANCE_WITH_LANES
    } else {
        WALK_CHANCE
    };
    if graph.graph.mesh.links.len() <= MOST_WALKABLE_LINKS && rng.random_bool(walk_chance) {
        return (0..graph.legs())
            .map(|leg| without_loops(graph, random_walk(graph, leg, rng)))
            .collect();
    }

    let mut route = model.clone();
    for _ in 0..rng.random_range(1..=2) {
        mutate(graph, &mut route, trouble, rng);
    }
    route
}

/// Steps to a random neighbour that has not been visited, and backs out of dead ends.
fn random_walk(graph: &RobotGraph, leg: usize, rng: &mut Rng) -> Vec<WaypointId> {
    let [start, goal] = graph.ends(leg);
    let mut walk = vec![start];
    let mut visited = vec![start];
    while let Some(&here) = walk.last()
        && here != goal
    {
        let mut unvisited = graph.neighbours(here, goal);
        unvisited.retain(|next| !visited.contains(next));
        if let Some(&next) = unvisited.choose(rng) {
            walk.push(next);
            visited.push(next);
        } else {
            walk.pop();
        }
    }
    walk
}

/// Swaps the tails of two routes at a waypoint that both visit.
pub fn cross(graph: &RobotGraph, a: &mut Chromosome, b: &mut Chromosome, rng: &mut Rng) {
    if a.is_empty() {
        return;
    }
    let leg = rng.random_range(0..a.len());
    let ours = &a[leg];
    let theirs = &b[leg];

    let mut junctions = Vec::new();
    for (in_ours, waypoint) in ours[..ours.len() - 1].iter().enumerate() {
        if let Some(in_theirs) = theirs.iter().position(|other| other == waypoint) {
            junctions.push((in_ours, in_theirs));
        }
    }
    let Some(&(in_ours, in_theirs)) = junctions.choose(rng) else {
        return;
    };

    let first_child = [&ours[..in_ours], &theirs[in_theirs..]].concat();
    let second_child = [&theirs[..in_theirs], &ours[in_ours..]].concat();
    a[leg] = without_loops(graph, first_child);
    b[leg] = without_loops(graph, second_child);
}

/// Replaces a stretch of the route by another way, mostly through a random waypoint nearby.
pub fn mutate(graph: &RobotGraph, route: &mut Chromosome, trouble: &[Vec2], rng: &mut Rng) {
    if route.is_empty() {
        return;
    }
    let index = rng.random_range(0..route.len());
    let leg = &route[index];

    let site = mutation_site(graph, leg, trouble, rng);
    let spread = graph.graph.mesh.radius * 2f64.powf(rng.random_range(SPREAD_EXPONENTS));
    let via = waypoint_near(graph, site, spread, rng).filter(|_| rng.random_bool(VIA_CHANCE));
    let focus = via.map_or(site, |via| graph.waypoint(via).at);
    let [first, last] = stretch_near(graph, leg, focus, rng);
    let terrain = Terrain::random(spread * 2.0, rng);

    let mut changed = leg[..=first].to_vec();
    let mut here = leg[first];
    for next in via.into_iter().chain([leg[last]]) {
        let Some(way) = graph.way(here, next, |link| terrain.weight(graph.waypoint(link).at))
        else {
            return;
        };
        changed.extend(way);
        changed.push(next);
        here = next;
    }
    changed.extend(&leg[last + 1..]);
    route[index] = without_loops(graph, changed);
}

fn edge(graph: &RobotGraph, leg: &[WaypointId], index: usize) -> Capsule {
    Capsule::edge(
        graph.waypoint(leg[index]).at,
        graph.waypoint(leg[index + 1]).at,
    )
}

/// One of the places in `trouble`, or anywhere along the leg.
fn mutation_site(graph: &RobotGraph, leg: &[WaypointId], trouble: &[Vec2], rng: &mut Rng) -> Vec2 {
    let edge = edge(graph, leg, rng.random_range(0..leg.len() - 1));
    let anywhere = edge.a.lerp(edge.b, rng.random());
    match trouble.choose(rng) {
        Some(place) if rng.random_bool(AIMED_CHANCE) => *place,
        _ => anywhere,
    }
}

/// A lane point, or on the paper's graph a midpoint, about `spread` from `site`.
fn waypoint_near(graph: &RobotGraph, site: Vec2, spread: f64, rng: &mut Rng) -> Option<WaypointId> {
    let target = site + Vec2::new(gaussian(rng), gaussian(rng)) * spread;
    let near = graph.graph.index.collect_within(target, spread * 1.5);
    let usable = near
        .into_iter()
        .map(WaypointId::new)
        .filter(|id| graph.is_link(*id) != graph.graph.has_lanes);
    least_by(usable, |id| graph.waypoint(*id).at.distance(target))
}

/// The first and last position in the leg of a stretch round the edge from which `focus` is the least detour.
fn stretch_near(graph: &RobotGraph, leg: &[WaypointId], focus: Vec2, rng: &mut Rng) -> [usize; 2] {
    let nearest_edge = least_by(0..leg.len() - 1, |index| {
        let edge = edge(graph, leg, *index);
        edge.a.distance(focus) + edge.b.distance(focus) - edge.length()
    });
    let middle = nearest_edge.unwrap_or(0);
    let before = random_span(leg.len(), rng);
    let after = random_span(leg.len(), rng);
    [
        middle.saturating_sub(before),
        (middle + 1 + after).min(leg.len() - 1),
    ]
}

/// Short spans are likelier: each order of magnitude up to `most` is as likely as any other.
fn random_span(most: usize, rng: &mut Rng) -> usize {
    let span = (most as f64).powf(rng.random()) as usize;
    span - usize::from(rng.random_bool(SHORTER_CHANCE))
}

/// Random costs that are the same over patches of the floor. Noise on each link would average out.
struct Terrain {
    patch_side: f64,
    salt: u64,
    height: f64,
}

impl Terrain {
    fn random(patch_side: f64, rng: &mut Rng) -> Self {
        Self {
            patch_side,
            salt: rng.random(),
            height: *TERRAIN_HEIGHTS.choose(rng).unwrap_or(&0.0),
        }
    }

    fn weight(&self, at: Vec2) -> f64 {
        const LEVELS: u64 = 1024;

        let patch = (at / self.patch_side).floor().as_i64vec2();
        let hash = rustc_hash::FxBuildHasher.hash_one((self.salt, patch.x, patch.y, self.salt));
        1.0 + self.height * (hash % LEVELS) as f64 / LEVELS as f64
    }
}

/// A loop through a lane point stays, because that is how a robot stands aside.
fn without_loops(graph: &RobotGraph, leg: Vec<WaypointId>) -> Vec<WaypointId> {
    let mut kept: Vec<WaypointId> = Vec::with_capacity(leg.len());
    for next in leg {
        let last_fixed_point = kept.iter().rposition(|id| !graph.is_link(*id)).unwrap_or(0);
        if let Some(earlier) = kept[last_fixed_point..].iter().position(|id| *id == next) {
            kept.truncate(last_fixed_point + earlier);
        }
        while let [.., before, link] = kept[..]
            && is_only_touched(graph, before, link, next)
        {
            kept.pop();
        }
        if kept.last() != Some(&next) {
            kept.push(next);
        }
    }
    kept
}

/// Where routes are pulled tight, a link that is touched and not crossed has no effect.
fn is_only_touched(
    graph: &RobotGraph,
    before: WaypointId,
    link: WaypointId,
    next: WaypointId,
) -> bool {
    graph.graph.has_lanes
        && graph.is_link(link)
        && graph.cell_between(before, link) == graph.cell_between(link, next)
}
