//! The paper's operators on routes: random walks, crossover at a shared waypoint, and mutation.

use super::link_graph::{Chromosome, RobotGraph};
use crate::{
    geometry::{Capsule, Vec2, least_by},
    random::{Rng, gaussian},
};
use rand::{RngExt, seq::IndexedRandom};
use std::hash::BuildHasher;

/// On a graph with more links than this, a random walk is all but never any use.
const WALKABLE: usize = 60;

/// A route for the first population, or an immigrant: a random walk, or `model` perturbed.
pub fn newcomer(
    graph: &RobotGraph,
    model: &Chromosome,
    trouble: &[Vec2],
    rng: &mut Rng,
) -> Chromosome {
    if graph.graph.mesh.links.len() <= WALKABLE
        && rng.random_bool(if graph.graph.has_lanes { 0.2 } else { 0.7 })
    {
        return (0..graph.legs())
            .map(|leg| tidy(graph, random_walk(graph, graph.ends(leg), rng)))
            .collect();
    }
    let mut route = model.clone();
    for _ in 0..rng.random_range(1..=2) {
        mutate(graph, &mut route, trouble, rng);
    }
    route
}

/// Steps to a random neighbour that has not been visited, and backs out of dead ends.
fn random_walk(graph: &RobotGraph, [start, goal]: [usize; 2], rng: &mut Rng) -> Vec<usize> {
    let mut walk = vec![start];
    let mut visited = vec![start];
    while let Some(here) = walk.last().copied().filter(|here| *here != goal) {
        let mut open = neighbours(graph, here, goal);
        open.retain(|next| !visited.contains(next));
        match open.choose(rng) {
            Some(next) => {
                walk.push(*next);
                visited.push(*next);
            }
            None => walk.truncate(walk.len() - 1),
        }
    }
    walk
}

/// The midpoints that are joined to `here`, and the goal if that is.
pub fn neighbours(graph: &RobotGraph, here: usize, goal: usize) -> Vec<usize> {
    let links = graph
        .waypoint(here)
        .cells
        .into_iter()
        .flat_map(|cell| graph.graph.mesh.cells[cell].links.clone());
    let mut all: Vec<_> = links
        .chain(graph.cell_between(here, goal).map(|_| goal))
        .collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// Swaps the tails of two routes at a waypoint that both visit.
pub fn cross(graph: &RobotGraph, a: &mut Chromosome, b: &mut Chromosome, rng: &mut Rng) {
    if a.is_empty() {
        return;
    }
    let leg = rng.random_range(0..a.len());
    let a = &mut a[leg];
    let b = &mut b[leg];
    let in_both =
        |(i, waypoint): (usize, &usize)| Some((i, b.iter().position(|other| other == waypoint)?));
    let shared: Vec<_> = a[..a.len() - 1]
        .iter()
        .enumerate()
        .filter_map(in_both)
        .collect();
    if let Some(&(i, j)) = shared.choose(rng) {
        (*a, *b) = (
            tidy(graph, [&a[..i], &b[j..]].concat()),
            tidy(graph, [&b[..j], &a[i..]].concat()),
        );
    }
}

/// Replaces a stretch of the route by another way, mostly through a random waypoint nearby.
/// Half of the time it works on one of the places in `trouble`.
pub fn mutate(graph: &RobotGraph, route: &mut Chromosome, trouble: &[Vec2], rng: &mut Rng) {
    if route.is_empty() {
        return;
    }
    let index = rng.random_range(0..route.len());
    let leg = &route[index];
    let edge = |i: usize| Capsule::edge(graph.waypoint(leg[i]).at, graph.waypoint(leg[i + 1]).at);
    let anywhere = edge(rng.random_range(0..leg.len() - 1));
    let anywhere = anywhere.a.lerp(anywhere.b, rng.random());
    let centre = trouble
        .choose(rng)
        .copied()
        .filter(|_| rng.random_bool(0.6))
        .unwrap_or(anywhere);
    let spread = graph.graph.mesh.radius * 2f64.powf(rng.random_range(1.0..4.5));
    let target = centre + Vec2::new(gaussian(rng), gaussian(rng)) * spread;
    let near = graph.graph.index.collect_within(target, spread * 1.5);
    let usable = near
        .into_iter()
        .filter(|number| graph.is_link(*number) != graph.graph.has_lanes);
    let via = least_by(usable, |number| graph.waypoint(*number).at.distance(target))
        .filter(|_| rng.random_bool(0.75));
    let focus = via.map_or(centre, |via| graph.waypoint(via).at);
    let detour =
        |i: &usize| edge(*i).a.distance(focus) + edge(*i).b.distance(focus) - edge(*i).length();
    let middle = least_by(0..leg.len() - 1, detour).unwrap_or(0);
    let mut span =
        || (leg.len() as f64).powf(rng.random()) as usize - usize::from(rng.random_bool(0.4));
    let first = middle.saturating_sub(span());
    let last = (middle + 1 + span()).min(leg.len() - 1);
    let weight = terrain(graph, spread * 2.0, rng);
    let mut changed = leg[..=first].to_vec();

    for next in via.into_iter().chain([leg[last]]) {
        let Some(way) = graph.way(changed[changed.len() - 1], next, &weight) else {
            return;
        };
        changed.extend(way.into_iter().chain([next]));
    }
    changed.extend(&leg[last + 1..]);
    route[index] = tidy(graph, changed);
}

/// Random costs that are the same over patches of the floor. Noise on each link would average out.
fn terrain<'a>(
    graph: &'a RobotGraph,
    patch: f64,
    rng: &mut Rng,
) -> impl Fn(usize) -> f64 + use<'a> {
    let salt = rng.random::<u64>();
    let height = *[0.0, 0.3, 2.0].choose(rng).unwrap_or(&0.0);
    move |link| {
        let patch = (graph.waypoint(link).at / patch).floor().as_i64vec2();
        1.0 + height
            * (rustc_hash::FxBuildHasher.hash_one((salt, patch.x, patch.y, salt)) % 1024) as f64
            / 1024.0
    }
}

/// Cuts out loops. A loop through a lane point stays, because that is how a robot stands aside.
fn tidy(graph: &RobotGraph, leg: Vec<usize>) -> Vec<usize> {
    let mut kept: Vec<usize> = Vec::with_capacity(leg.len());
    for next in leg {
        let since_pin = kept
            .iter()
            .rposition(|number| !graph.is_link(*number))
            .unwrap_or(0);
        if let Some(earlier) = kept[since_pin..].iter().position(|number| *number == next) {
            kept.truncate(since_pin + earlier);
        }

        // Where routes are pulled tight, a link that is touched and not crossed has no effect.
        while let [.., before, link] = kept[..] {
            let is_touched = graph.cell_between(before, link) == graph.cell_between(link, next);
            if !(graph.graph.has_lanes && graph.is_link(link) && is_touched) {
                break;
            }
            kept.pop();
        }

        if kept.last() != Some(&next) {
            kept.push(next);
        }
    }
    kept
}
