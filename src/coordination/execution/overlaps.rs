//! Checks, from the routes and precedences alone, that two bodies cannot touch however late either is.
//!
//! For two stretches that come near each other, the precedences say which parts can be driven at the same time. Those
//! are halved until their bodies are seen to be apart, or to touch.

use super::schedule::Schedule;
use crate::{
    coordination::problem::{AgentId, Trip},
    geometry::{Aabb, Bvh, Capsule, Convex, Mark, Stretch, Vec2},
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Distances that differ by less than this many metres are the same.
const ROUNDING: f64 = 1e-7;
/// A bend of fewer radians is swept as good as exactly.
const FINEST_BEND: f64 = 0.01;

/// Fewer agents are not worth a thread of their own.
const AGENTS_WORTH_SHARING: usize = 32;

/// Where one agent waits for one other, in order, each with the furthest that this must have come by then.
type Waits = Vec<(f64, f64)>;

/// A part of a stretch, between two distances along its route. It leaves out the first, unless that is infinite.
#[derive(Clone, Copy)]
struct Part {
    agent: AgentId,
    stretch: Stretch,
    from: f64,
    to: f64,
}

impl Part {
    fn along(&self) -> [f64; 2] {
        [self.from, self.to]
            .map(|distance| (distance - self.stretch.begins).clamp(0.0, self.stretch.length))
    }

    fn bend(&self) -> f64 {
        let [from, to] = self.along();
        (self.stretch.curvature * (to - from)).abs()
    }

    /// It holds the circle of this radius all the way.
    fn hull(&self, radius: f64) -> Capsule {
        let [a, b] = self.along().map(|along| self.stretch.pose(along).at);
        let bulge = match self.stretch.curvature != 0.0 {
            true => self.stretch.bend_radius() * (self.bend().powi(2) / 8.0).min(2.0),
            false => 0.0,
        };
        Capsule {
            a,
            b,
            radius: radius + bulge,
        }
    }

    fn bounds(&self, radius: f64) -> Aabb {
        match self.stretch.curvature == 0.0 {
            true => self.hull(radius).bounds(),
            false => Aabb::around(self.stretch.from.at, radius + self.stretch.length),
        }
    }

    fn split_at(self, distance: f64) -> [Self; 2] {
        [
            Self {
                to: distance,
                ..self
            },
            Self {
                from: distance,
                ..self
            },
        ]
    }
}

/// What an agent has yet to drive, from where it stands.
fn parts(schedule: &Schedule, agent: AgentId, mark: Mark) -> impl Iterator<Item = Part> {
    let route = &schedule.routes[agent];
    let standing = move |distance: f64, from: f64, to: f64| {
        let mut stretch = Stretch::straight(route.pose(distance), 0.0);
        stretch.begins = distance;
        Part {
            agent,
            stretch,
            from,
            to,
        }
    };
    let ahead = route
        .stretches
        .iter()
        .skip(mark.stretch)
        .map(move |stretch| Part {
            agent,
            stretch: *stretch,
            from: stretch.begins.max(mark.distance),
            to: stretch.begins + stretch.length,
        });
    let here = standing(mark.distance, f64::NEG_INFINITY, mark.distance);
    std::iter::once(here).chain(ahead.filter(|part| part.to > part.from))
}

/// Two agents that may touch, of which at least one `is_new`, and where.
pub fn find_overlap(
    schedule: &Schedule,
    marks: &[Mark],
    is_new: &[bool],
    trips: &[Trip],
) -> Option<([AgentId; 2], Vec2)> {
    let mut check = Check {
        trips,
        waits: FxHashMap::default(),
    };
    for (agent, precedences) in AgentId::number(&schedule.precedences) {
        for precedence in precedences
            .iter()
            .filter(|each| is_new[agent] || is_new[each.other])
        {
            let waits = check.waits.entry([agent, precedence.other]).or_default();
            let furthest = waits
                .last()
                .map_or(precedence.passed, |(_, known)| known.max(precedence.passed));
            waits.push((precedence.at, furthest));
        }
    }

    let parts_of = |agent: AgentId| parts(schedule, agent, marks[agent]);
    let bounds = |part: &Part| part.bounds(trips[part.agent].robot.radius);
    let new: Vec<_> = AgentId::first(marks.len())
        .filter(|agent| is_new[*agent])
        .flat_map(parts_of)
        .collect();
    let index = Bvh::new(new.iter().map(bounds));
    // Bodies that have been pushed together may part in any way.
    let are_apart = |agents: [AgentId; 2]| {
        let [a, b] = agents.map(|agent| {
            trips[agent]
                .robot
                .body()
                .placed(schedule.routes[agent].pose(marks[agent].distance))
        });
        !a.overlaps(&b)
    };
    let first_overlap = |agent: usize| {
        parts_of(AgentId::new(agent)).find_map(|part| {
            let touches = |other: usize| {
                let agents = [part.agent, new[other].agent];
                let is_its_turn = !is_new[part.agent] || agents[0] < agents[1];
                is_its_turn && check.may_touch(part, new[other]) && are_apart(agents)
            };
            let other = index.find(bounds(&part), touches)?;
            Some((
                [part.agent, new[other].agent],
                part.hull(0.0).nearest_points(&new[other].hull(0.0)).0,
            ))
        })
    };
    (0..marks.len())
        .into_par_iter()
        .with_min_len(AGENTS_WORTH_SHARING)
        .find_map_first(first_overlap)
}

struct Check<'a> {
    trips: &'a [Trip],
    waits: FxHashMap<[AgentId; 2], Waits>,
}

impl Check<'_> {
    fn may_touch(&self, a: Part, b: Part) -> bool {
        let waits = |agents: [AgentId; 2]| self.waits.get(&agents).map_or(&[][..], Vec::as_slice);
        self.may_meet(
            [a, b],
            [waits([a.agent, b.agent]), waits([b.agent, a.agent])],
        )
    }

    fn may_meet(&self, mut parts: [Part; 2], waits: [&[(f64, f64)]; 2]) -> bool {
        // Each is on its part only once the other has come far enough.
        let mut has_narrowed = true;
        while std::mem::take(&mut has_narrowed) {
            for (own, other) in [(0, 1), (1, 0)] {
                let passed =
                    waits[own].partition_point(|(at, _)| *at <= parts[own].from + ROUNDING);
                let furthest = waits[own][..passed]
                    .last()
                    .map_or(f64::NEG_INFINITY, |wait| wait.1);
                if furthest > parts[other].to + ROUNDING {
                    return false;
                }
                let from = furthest - 3.0 * ROUNDING;
                has_narrowed |= from > parts[other].from;
                parts[other].from = parts[other].from.max(from);
            }
        }
        if !self.sweeps_overlap(parts) {
            return false;
        }

        for own in [0, 1] {
            let part = parts[own];
            let first = waits[own].partition_point(|(at, _)| *at <= part.from + ROUNDING);
            let end = waits[own].partition_point(|(at, _)| *at < part.to - ROUNDING);
            if first < end {
                return self.may_either_meet(parts, own, waits[own][first.midpoint(end)].0, waits);
            }
        }
        let bent = usize::from(parts[1].bend() > parts[0].bend());

        parts[bent].bend() < FINEST_BEND
            || self.may_either_meet(
                parts,
                bent,
                parts[bent].from.midpoint(parts[bent].to),
                waits,
            )
    }

    fn may_either_meet(
        &self,
        parts: [Part; 2],
        split: usize,
        distance: f64,
        waits: [&[(f64, f64)]; 2],
    ) -> bool {
        parts[split].split_at(distance).into_iter().any(|half| {
            let mut parts = parts;
            parts[split] = half;
            self.may_meet(parts, waits)
        })
    }

    fn sweeps_overlap(&self, parts: [Part; 2]) -> bool {
        /// A hull of corners holds a sweep only up to this many radians.
        const WIDEST_SWEEP: f64 = 0.5;

        let robots = parts.map(|part| &self.trips[part.agent].robot);
        if !parts[0]
            .hull(robots[0].radius)
            .overlaps(&parts[1].hull(robots[1].radius))
        {
            return false;
        }
        if robots.iter().all(|robot| robot.is_round())
            || parts.iter().any(|part| part.bend() > WIDEST_SWEEP)
        {
            return true;
        }
        let swept = |side: usize| -> Convex {
            let [from, to] = parts[side].along();
            robots[side].body().swept(&parts[side].stretch, from, to)
        };
        swept(0).overlaps(&swept(1))
    }
}
