//! A route to drive: straight stretches joined by arcs, measured by the distance along it.

use super::{Capsule, Pose, Vec2, Walls, wrap};

/// How near a robot must come to a place on its route to have reached it.
const REACHED: f64 = 1e-3;
/// Below this radius an arc is slower than turning on the spot.
const TIGHTEST: f64 = 0.01;
/// The widest arc, in body radii. Wider ones gain no speed.
const WIDEST: f64 = 12.0;
/// An arc that touches a wall is tried again with this share of its radius.
const TIGHTENING: f64 = 0.7;
/// A turn below this, in radians, is driven through as if it were straight.
const STRAIGHT: f64 = 2e-3;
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
    start: Vec2,
    length: f64,
}

/// How far along a route a robot is. It holds the stretch too, so that no tick has to search for it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Station {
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

impl Corner {
    pub fn sharp(at: Vec2) -> Self {
        Self { at, slack: 0.0 }
    }
}

#[derive(Debug, Clone)]
pub struct Stretch {
    pub begins: f64,
    pub length: f64,
    pub from: Pose,
    pub curvature: f64,
    /// The sharp turn at its beginning, which takes a stop.
    pub kink: f64,
    forward: Vec2,
}

impl Stretch {
    fn new(from: Pose, length: f64, curvature: f64) -> Self {
        Self {
            begins: 0.0,
            length,
            from,
            curvature,
            kink: 0.0,
            forward: from.forward(),
        }
    }

    pub fn pose(&self, along: f64) -> Pose {
        let turn = self.curvature * along;
        let local = match self.curvature {
            0.0 => Vec2::new(along, 0.0),
            curvature => Vec2::new(turn.sin(), 1.0 - turn.cos()) / curvature,
        };
        Pose {
            at: self.from.at + self.forward.rotate(local),
            heading: self.from.heading + turn,
        }
    }

    /// How far along `point` is, given that it is near `guess`.
    fn project(&self, point: Vec2, guess: f64) -> f64 {
        if self.curvature == 0.0 {
            return (point - self.from.at).dot(self.forward);
        }
        let near = self.pose(guess);
        guess + (point - near.at).dot(near.forward())
    }
}

impl Route {
    /// Ways that were found for one radius are checked with this much less, in metres, or rounding would fail those
    /// that run along a wall.
    pub const ROUNDING_ALLOWANCE: f64 = 0.002;
    /// Rounds each corner as widely as its slack allows while a disc of `radius` stays off the walls.
    pub fn rounded(corners: &[Corner], walls: &Walls, radius: f64) -> Self {
        let mut route = Self {
            start: corners[0].at,
            knots: vec![0.0],
            ..Self::default()
        };

        let mut at = route.start;
        for (i, corner) in corners.iter().enumerate().skip(1) {
            let leg = corner.at - corners[i - 1].at;
            let arc = corners.get(i + 1).and_then(|next| {
                // A leg that ends the route is not shared with another corner.
                let before = leg.length() / if i == 1 { 1.1 } else { 2.0 };
                let after =
                    next.at.distance(corner.at) / if i + 2 == corners.len() { 1.1 } else { 2.0 };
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
            route.push(Stretch::new(from, at.distance(straight_to), 0.0));

            if let Some(arc) = arc {
                route.knots.push(route.length() + arc.length / 2.0);
                at = arc.pose(arc.length).at;
                route.push(arc);
            } else {
                route.knots.push(route.length());
                at = corner.at;
            }
        }
        route
    }

    fn push(&mut self, mut stretch: Stretch) {
        if stretch.length < 1e-7 {
            return;
        }
        stretch.begins = self.length;
        self.length += stretch.length;
        if let Some(last) = self.stretches.last_mut() {
            let kink = wrap(stretch.from.heading - last.pose(last.length).heading);
            if kink.abs() < 1e-7 && last.curvature == 0.0 && stretch.curvature == 0.0 {
                last.length += stretch.length;
                return;
            }
            stretch.kink = if kink.abs() < STRAIGHT { 0.0 } else { kink };
        }
        self.stretches.push(stretch);
    }

    pub fn length(&self) -> f64 {
        self.length
    }

    pub fn stretch_at(&self, distance: f64) -> usize {
        self.stretches
            .partition_point(|stretch| stretch.begins <= distance)
            .saturating_sub(1)
    }

    pub fn pose(&self, distance: f64) -> Pose {
        self.pose_beyond(
            Station {
                distance,
                stretch: self.stretch_at(distance),
            },
            0.0,
        )
    }

    pub fn pose_beyond(&self, from: Station, by: f64) -> Pose {
        let distance = from.distance + by;
        let passed = self
            .stretches
            .iter()
            .skip(from.stretch + 1)
            .take_while(|next| next.begins <= distance)
            .count();
        match self.stretches.get(from.stretch + passed) {
            Some(stretch) => stretch.pose((distance - stretch.begins).clamp(0.0, stretch.length)),
            None => Pose {
                at: self.start,
                heading: 0.0,
            },
        }
    }

    /// Where a robot is that was at `station` and is now at `point`. Never further back.
    pub fn advance(&self, mut station: Station, point: Vec2) -> Station {
        while let Some(stretch) = self.stretches.get(station.stretch) {
            let known = station.distance - stretch.begins;
            let along = stretch.project(point, known).max(known);
            if along < stretch.length - REACHED {
                return Station {
                    distance: stretch.begins + along,
                    ..station
                };
            }

            match self.stretches.get(station.stretch + 1) {
                None => {
                    return Station {
                        distance: self.length,
                        ..station
                    };
                }
                Some(next) if next.kink != 0.0 => {
                    return Station {
                        distance: next.begins,
                        stretch: station.stretch + 1,
                    };
                }
                Some(_) if along < stretch.length => {
                    return Station {
                        distance: stretch.begins + along,
                        ..station
                    };
                }
                Some(next) => {
                    station = Station {
                        distance: next.begins,
                        stretch: station.stretch + 1,
                    }
                }
            }
        }
        station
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
        let mut points = vec![(0.0, self.start)];
        for stretch in &self.stretches {
            let steps = ((stretch.curvature * stretch.length).abs() / DRAWN_CHORD)
                .ceil()
                .max(1.0);
            let alongs = (1..=steps as usize).map(|i| stretch.length * i as f64 / steps);
            points.extend(alongs.map(|along| (stretch.begins + along, stretch.pose(along).at)));
        }
        points
    }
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
        let arc = Stretch::new(from, bend_radius * turn.abs(), turn.signum() / bend_radius);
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
