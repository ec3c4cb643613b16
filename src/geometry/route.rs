//! A route to drive: a sequence of poses, measured by a distance that also grows while the robot turns or stays.

use super::{Capsule, Motion, Pose, Stretch, Vec2, Walls, stretch::STRAIGHT};

/// How near a robot must come to a place on its route to have reached it.
const REACHED: f64 = 1e-3;
/// Below this radius an arc is slower than turning on the spot.
const TIGHTEST: f64 = 0.01;
/// The widest arc, in body radii. Wider ones gain no speed.
const WIDEST: f64 = 12.0;
/// An arc that touches a wall is tried again with this share of its radius.
const TIGHTENING: f64 = 0.7;
/// A turn above this, in radians, is nearly a reversal, and is made on the spot.
const SHARPEST: f64 = 2.8;
/// An arc is checked against the walls in chords of this angle.
const CHECKED_CHORD: f64 = 0.15;
/// It is drawn in chords of this angle.
const DRAWN_CHORD: f64 = 0.2;

#[derive(Debug, Clone, Default)]
pub struct Route {
    pub stretches: Vec<Stretch>,
    /// For each corner that the route was made from, the distance at which it passes.
    pub knots: Vec<f64>,
    /// Whether it leaves room to turn on the spot anywhere.
    pub is_for_a_disc: bool,
    start: Pose,
    length: f64,
}

/// How far along a route a robot is. It holds the stretch too, so that no tick has to search for it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mark {
    pub distance: f64,
    pub stretch: usize,
}

/// A point of the polyline that a route follows.
#[derive(Debug, Clone, Copy)]
pub struct Corner {
    pub at: Vec2,
    /// How far from the point the rounded route may pass.
    pub slack: f64,
}

/// A goal at which a round robot stays.
#[derive(Debug, Clone, Copy)]
pub struct Stop {
    /// The index of the corner that it lies on.
    pub corner: usize,
    pub goal: usize,
    pub heading: Option<f64>,
}

impl Corner {
    pub fn sharp(at: Vec2) -> Self {
        Self { at, slack: 0.0 }
    }
}

impl Route {
    /// Ways that were found for one radius are checked with this much less, in metres, or rounding would fail those
    /// that run along a wall.
    pub const ROUNDING_ALLOWANCE: f64 = 0.002;

    /// A route that is given stretch by stretch, each beginning where the last one ends.
    pub fn of(start: Pose, stretches: impl IntoIterator<Item = Stretch>) -> Self {
        let mut route = Self::at(start);
        for stretch in stretches {
            route.push(stretch);
        }
        route
    }

    /// This route, after stretches that lead from `start` to its beginning.
    pub fn after(&self, start: Pose, before: &[Stretch]) -> Self {
        let stretches = before.iter().chain(&self.stretches).copied();
        Self {
            is_for_a_disc: self.is_for_a_disc,
            ..Self::of(start, stretches)
        }
    }

    fn at(start: Pose) -> Self {
        Self {
            start,
            knots: vec![0.0],
            ..Self::default()
        }
    }

    /// Rounds each corner as widely as its slack allows while a disc of `radius` stays off the walls. It keeps
    /// `clearance` more if the sharp corner does. A corner with a stop must have no slack.
    pub fn rounded(
        corners: &[Corner],
        stops: &[Stop],
        walls: &Walls,
        radius: f64,
        clearance: f64,
    ) -> Self {
        let mut at = corners[0].at;
        let mut route = Self::at(Pose { at, heading: 0.0 });
        route.is_for_a_disc = true;
        let mut stops = stops.iter().peekable();

        for (i, corner) in corners.iter().enumerate().skip(1) {
            let leg = corner.at - corners[i - 1].at;
            let arc = corners.get(i + 1).and_then(|next| {
                // A leg that ends the route is not shared with another corner.
                let before = leg.length() / if i == 1 { 1.1 } else { 2.0 };
                let after =
                    next.at.distance(corner.at) / if i + 2 == corners.len() { 1.1 } else { 2.0 };
                let radius = radius
                    + gap_round(
                        corner.at,
                        [corners[i - 1].at, next.at],
                        walls,
                        radius,
                        clearance,
                    );
                fillet(
                    corner,
                    leg,
                    next.at - corner.at,
                    before.min(after),
                    walls,
                    radius,
                )
            });
            let straight_to = arc.as_ref().map_or(corner.at, |arc| arc.from.at);
            let from = Pose {
                at,
                heading: leg.to_angle(),
            };
            while let Some(stop) = stops.next_if(|stop| stop.corner == 0) {
                route.stay(from, stop);
            }
            route.push(Stretch::straight(from, at.distance(straight_to)));
            while let Some(stop) = stops.next_if(|stop| stop.corner == i) {
                route.stay(
                    Pose {
                        at: corner.at,
                        ..from
                    },
                    stop,
                );
            }

            if let Some(arc) = arc {
                route.knots.push(route.length() + arc.length / 2.0);
                at = arc.end().at;
                route.push(arc);
            } else {
                route.knots.push(route.length());
                at = corner.at;
            }
        }
        // A robot that never leaves its start may still have goals there.
        for stop in stops {
            route.stay(route.start, stop);
            route.knots.push(route.length());
        }
        route
    }

    fn stay(&mut self, arrival: Pose, stop: &Stop) {
        let heading = stop.heading.unwrap_or(arrival.heading);
        self.push(Stretch::stay(Pose { heading, ..arrival }, stop.goal));
    }

    fn push(&mut self, mut stretch: Stretch) {
        if stretch.length < 1e-7 {
            return;
        }
        stretch.begins = self.length;
        stretch.kink = 0.0;
        stretch.needs_stop = false;
        self.length += stretch.length;
        if let Some(last) = self.stretches.last_mut() {
            if stretch.curvature == 0.0 && last.is_prolonged_by(&stretch) {
                last.length += stretch.length;
                return;
            }
            let kink = last.kink_to(&stretch);
            stretch.kink = if kink.abs() < STRAIGHT { 0.0 } else { kink };
            stretch.needs_stop = !last.flows_into(&stretch);
        }
        self.stretches.push(stretch);
    }

    pub fn length(&self) -> f64 {
        self.length
    }

    /// Whether it comes within `reach` of a point, on the stretch of `from` or a later one.
    pub fn passes_within(&self, reach: f64, point: Vec2, from: Mark) -> bool {
        let mut ahead = self.stretches.iter().skip(from.stretch);
        ahead.any(|stretch| {
            let along = stretch
                .nearest_to(point)
                .max(from.distance - stretch.begins);
            stretch.pose(along).at.distance(point) < reach
        })
    }

    pub fn is_stay(&self, mark: Mark) -> bool {
        let stretch = self.stretches.get(mark.stretch);
        stretch.is_some_and(|stretch| matches!(stretch.motion, Motion::Stay(_)))
    }

    pub fn stretch_at(&self, distance: f64) -> usize {
        self.stretches
            .partition_point(|stretch| stretch.begins <= distance)
            .saturating_sub(1)
    }

    pub fn pose(&self, distance: f64) -> Pose {
        self.pose_beyond(
            Mark {
                distance,
                stretch: self.stretch_at(distance),
            },
            0.0,
        )
    }

    pub fn pose_beyond(&self, from: Mark, by: f64) -> Pose {
        let distance = from.distance + by;
        let passed = self
            .stretches
            .iter()
            .skip(from.stretch + 1)
            .take_while(|next| next.begins <= distance)
            .count();
        match self.stretches.get(from.stretch + passed) {
            Some(stretch) => stretch.pose((distance - stretch.begins).clamp(0.0, stretch.length)),
            None => self.start,
        }
    }

    /// Where a robot is that was at `mark` and is now at `pose`. Never further back.
    pub fn advance(&self, mut mark: Mark, pose: Pose, goals_reached: usize) -> Mark {
        while let Some(stretch) = self.stretches.get(mark.stretch) {
            let known = mark.distance - stretch.begins;
            let along = match stretch.motion {
                Motion::Stay(goal) if goals_reached > goal as usize => stretch.length,
                Motion::Stay(_) => known,
                _ => stretch.project(pose, known).max(known),
            };
            if along < stretch.length - REACHED {
                return Mark {
                    distance: stretch.begins + along,
                    ..mark
                };
            }

            match self.stretches.get(mark.stretch + 1) {
                None => {
                    return Mark {
                        distance: self.length,
                        ..mark
                    };
                }
                Some(next) if next.needs_stop => {
                    return Mark {
                        distance: next.begins,
                        stretch: mark.stretch + 1,
                    };
                }
                Some(_) if along < stretch.length => {
                    return Mark {
                        distance: stretch.begins + along,
                        ..mark
                    };
                }
                Some(next) => {
                    mark = Mark {
                        distance: next.begins,
                        stretch: mark.stretch + 1,
                    }
                }
            }
        }
        mark
    }

    /// A capsule that holds a disc of `radius` all the way between two distances with no knot between them.
    pub fn sweep(&self, from: f64, to: f64, radius: f64) -> Capsule {
        let chord = Capsule::edge(self.pose(from).at, self.pose(to).at);
        let is_straight = to - from - chord.length() < 1e-9;
        if is_straight {
            return Capsule { radius, ..chord };
        }

        let mut bulge: f64 = 0.0;
        for eighth in 1..8 {
            let at = self.pose(from + (to - from) * f64::from(eighth) / 8.0).at;
            bulge = bulge.max(chord.distance(at));
        }
        // The tenth more covers what lies between the samples.
        Capsule {
            radius: radius + 1.1 * bulge,
            ..chord
        }
    }

    /// Points that trace the route closely enough to draw, each with its distance.
    pub fn trace(&self) -> Vec<(f64, Vec2)> {
        let mut points = vec![(0.0, self.start.at)];
        for stretch in &self.stretches {
            let bend = if stretch.travels() {
                stretch.angle()
            } else {
                0.0
            };
            let steps = (bend.abs() / DRAWN_CHORD).ceil().max(1.0);
            let alongs = (1..=steps as usize).map(|i| stretch.length * i as f64 / steps);
            points.extend(alongs.map(|along| (stretch.begins + along, stretch.pose(along).at)));
        }
        points
    }
}

/// As much of `clearance` as a disc keeps on the legs between a corner and its neighbours.
fn gap_round(
    corner: Vec2,
    neighbours: [Vec2; 2],
    walls: &Walls,
    radius: f64,
    clearance: f64,
) -> f64 {
    if clearance == 0.0 {
        return 0.0;
    }
    let [before, after] = neighbours.map(|b| {
        walls.gap(
            &Capsule {
                a: corner,
                b,
                radius,
            },
            clearance,
        )
    });
    (before.min(after) - Route::ROUNDING_ALLOWANCE).max(0.0)
}

/// The widest clear arc round a corner that uses at most `room` of each leg.
fn fillet(
    corner: &Corner,
    into: Vec2,
    out: Vec2,
    room: f64,
    walls: &Walls,
    radius: f64,
) -> Option<Stretch> {
    let turn = into.perp_dot(out).atan2(into.dot(out));
    if room < 1e-6 || turn.abs() < STRAIGHT || turn.abs() > SHARPEST {
        return None;
    }
    let half = turn.abs() / 2.0;
    let widest_for_room = room / half.tan();
    let widest_for_slack = corner.slack / (1.0 / half.cos() - 1.0);

    let mut bend_radius = widest_for_room.min(widest_for_slack).min(radius * WIDEST);
    while bend_radius >= TIGHTEST {
        let from = Pose {
            at: corner.at - into.normalize() * bend_radius * half.tan(),
            heading: into.to_angle(),
        };
        let arc = Stretch::arc(from, bend_radius * turn.abs(), turn.signum() / bend_radius);
        if is_arc_clear(&arc, turn.abs(), walls, radius) {
            return Some(arc);
        }
        bend_radius *= TIGHTENING;
    }
    None
}

fn is_arc_clear(arc: &Stretch, angle: f64, walls: &Walls, radius: f64) -> bool {
    let chords = (angle / CHECKED_CHORD).ceil().max(2.0);
    (0..chords as usize).all(|chord| {
        let [a, b] = [chord, chord + 1].map(|step| arc.pose(arc.length * step as f64 / chords).at);
        walls.is_clear(&Capsule { a, b, radius })
    })
}
