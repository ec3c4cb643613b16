//! A route with its pieces and the time that each takes, and where two such routes overlap.

use super::pieces::Piece;
use crate::geometry::{Aabb, Capsule, Convex, Route, Vec2, Zones};
use std::ops::Range;

const PIECES_IN_A_CHUNK: usize = 8;
/// No piece takes less than this many seconds, so that times give an order.
pub const LEAST_DURATION: f64 = 1e-6;

#[derive(Clone)]
pub struct Trajectory {
    pub route: Route,
    pub pieces: Vec<Piece>,
    /// What the true body sweeps on each piece. It is empty if all robots count as discs, whose capsules are exact.
    pub sweeps: Vec<Convex>,
    /// Seconds for each piece.
    pub durations: Vec<f64>,
    pub chunks: Vec<Chunk>,
    pub visits: Vec<Visit>,
    /// Round each piece.
    circles: Vec<Circle>,
    /// The cost of a second's wait: the paper's v, weighted for a body.
    pub wait_cost: f64,
    /// The paper's L: the length, and for a body also what it loses in turns.
    pub cost: f64,
}

/// A few pieces in a row, which the search for conflicts can rule out together.
#[derive(Clone)]
pub struct Chunk {
    pub pieces: Range<usize>,
    pub bounds: Aabb,
    /// It holds all of its pieces.
    pub hull: Capsule,
}

#[derive(Clone)]
struct Circle {
    centre: Vec2,
    /// That of the circle that holds the piece, and of one that lies within it.
    radius: f64,
    inner_radius: f64,
}

impl Trajectory {
    /// Its cost is its length, and waiting is free.
    pub fn new(route: Route, pieces: Vec<Piece>, sweeps: Vec<Convex>, durations: Vec<f64>) -> Self {
        let circles = pieces.iter().enumerate().map(|(index, piece)| {
            let centre = piece.body.middle();
            Circle {
                centre,
                radius: piece.reach(),
                inner_radius: sweeps
                    .get(index)
                    .map_or(piece.body.radius, |sweep| -sweep.distance(centre)),
            }
        });
        Self {
            circles: circles.collect(),
            chunks: chunks(&pieces),
            visits: Vec::new(),
            cost: route.length(),
            wait_cost: 0.0,
            route,
            pieces,
            sweeps,
            durations,
        }
    }

    pub fn with_costs(self, cost: f64, wait_cost: f64) -> Self {
        Self {
            cost,
            wait_cost,
            ..self
        }
    }

    /// Whether a piece comes within `reach` of a point.
    #[inline]
    pub fn is_within(&self, reach: f64, point: Vec2, piece: usize) -> bool {
        let circle = &self.circles[piece];
        let distance = circle.centre.distance(point);
        distance < reach + circle.inner_radius
            || (distance < reach + circle.radius && self.sweeps[piece].distance(point) < reach)
    }

    /// All but the points of the start and the end.
    pub fn moving_pieces(&self) -> Range<usize> {
        1..self.pieces.len() - 1
    }

    /// The time that it takes with nobody in the way.
    pub fn seconds(&self) -> f64 {
        self.durations.iter().sum()
    }
}

fn chunks(pieces: &[Piece]) -> Vec<Chunk> {
    let mut chunks = Vec::new();
    for first in (0..pieces.len()).step_by(PIECES_IN_A_CHUNK) {
        let range = first..pieces.len().min(first + PIECES_IN_A_CHUNK);
        let bounds = pieces[range.clone()]
            .iter()
            .map(|piece| piece.body.bounds())
            .fold(Aabb::EMPTY, Aabb::union);
        let chord = Capsule::edge(pieces[first].body.a, pieces[range.end - 1].body.b);
        let reach = |piece: &Piece| {
            chord
                .distance(piece.body.a)
                .max(chord.distance(piece.body.b))
                + piece.body.radius
        };
        let radius = pieces[range.clone()].iter().map(reach).fold(0.0, f64::max);
        chunks.push(Chunk {
            hull: Capsule { radius, ..chord },
            pieces: range,
            bounds,
        });
    }
    chunks
}

/// A pose counts as in a zone within this many metres, which covers the follower's error and the bulge of a piece.
pub const NEAR_A_ZONE: f64 = 0.04;

/// A way through a zone that lets robots in by turns.
#[derive(Debug, Clone)]
pub struct Visit {
    pub zone: usize,
    /// The first and the last.
    pub pieces: [usize; 2],
    pub slot: usize,
}

impl Trajectory {
    /// Slows its pieces to the speed limits, and notes its visits.
    pub fn heed(&mut self, zones: &Zones, top_speed: f64) {
        if !zones.has_speed_limits && !zones.has_turns {
            return;
        }
        let mut a = self.route.pose(0.0).at;
        for (index, piece) in self.pieces.iter().enumerate() {
            let b = self.route.pose(piece.ends).at;
            let way = Capsule {
                a,
                b,
                radius: NEAR_A_ZONE,
            };
            a = b;
            self.durations[index] =
                self.durations[index].max(way.length() / zones.speed_limit(&way, top_speed));
            zones.each_on(&way, |zone, rules| {
                let goes_on =
                    |visit: &&mut Visit| visit.zone == zone && visit.pieces[1] + 1 == index;
                match self.visits.iter_mut().find(goes_on) {
                    Some(visit) => visit.pieces[1] = index,
                    None if rules.admits_in_turn() => self.visits.push(Visit {
                        zone,
                        pieces: [index; 2],
                        slot: 0,
                    }),
                    None => {}
                }
            });
        }
    }
}

/// One piece of the first route, and a run of the second route's pieces that it overlaps.
#[derive(Clone, Copy)]
pub struct Run {
    pub piece: usize,
    pub first: usize,
    pub last: usize,
}

/// In the order of the first route's pieces.
pub fn overlapping_runs(a: &Trajectory, b: &Trajectory) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    let mut near_chunks = Vec::new();
    for chunk in &a.chunks {
        near_chunks.clear();
        near_chunks.extend(
            b.chunks
                .iter()
                .filter(|other| other.bounds.overlaps(&chunk.bounds)),
        );
        if near_chunks.is_empty() {
            continue;
        }

        for piece in chunk.pieces.clone() {
            let bounds = a.pieces[piece].body.bounds();
            let near = near_chunks
                .iter()
                .filter(|other| other.bounds.overlaps(&bounds));
            for other in near.flat_map(|other| other.pieces.clone()) {
                if !pieces_overlap(a, piece, b, other) {
                    continue;
                }
                match runs.last_mut() {
                    Some(run) if run.piece == piece && run.last + 1 == other => run.last = other,
                    _ => runs.push(Run {
                        piece,
                        first: other,
                        last: other,
                    }),
                }
            }
        }
    }
    runs
}

/// The distance between the middles settles all but the pairs at a region's rim.
#[inline]
pub fn pieces_overlap(a: &Trajectory, piece: usize, b: &Trajectory, other: usize) -> bool {
    let [ours, theirs] = [&a.circles[piece], &b.circles[other]];
    let apart_squared = theirs.centre.distance_squared(ours.centre);
    if apart_squared >= (theirs.radius + ours.radius).powi(2) {
        return false;
    }
    if apart_squared < (theirs.inner_radius + ours.inner_radius).powi(2) {
        return true;
    }
    match (a.sweeps.get(piece), b.sweeps.get(other)) {
        (Some(ours), Some(theirs)) => ours.overlaps(theirs),
        _ => b.pieces[other].body.gap(&a.pieces[piece].body) < 0.0,
    }
}
