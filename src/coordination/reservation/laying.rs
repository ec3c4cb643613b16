//! A robot's legs laid end to end, and cut into the pieces that its true body sweeps.

use super::{
    pieces::{self, Piece},
    trajectory::{LEAST_DURATION, Trajectory},
};
use crate::{
    geometry::{Capsule, Convex, Motion, Pose, Route, Stretch},
    manoeuvre::{PIECE_TURN, Path, Vehicle},
    robot::Goal,
};

/// A manoeuvre from one standstill to the next.
pub struct Leg {
    pub path: Path,
    /// The index of the goal that it ends at; `None` if it only makes way.
    pub goal: Option<usize>,
}

/// How finely a route is cut.
#[derive(Clone, Copy)]
pub struct Grain {
    /// The longest piece in half widths, and the most that one turns in radians.
    pub length: f64,
    pub angle: f64,
}

impl Grain {
    pub const FINE: Self = Self {
        length: pieces::LONGEST,
        angle: PIECE_TURN,
    };
}

/// `margin` is the gap to keep between two bodies.
pub fn lay_out<'a>(
    vehicle: &Vehicle,
    margin: f64,
    grain: Grain,
    start: Pose,
    goals: &[Goal],
    legs: impl Iterator<Item = &'a Leg>,
) -> Trajectory {
    let mut cutter = Cutter {
        vehicle,
        grain,
        body: vehicle.body.clone().grown(margin / 2.0),
        stretches: Vec::new(),
        distance: 0.0,
        pieces: Vec::new(),
        sweeps: Vec::new(),
        durations: Vec::new(),
    };
    cutter.rest(start);
    let mut end = start;
    for leg in legs {
        for stretch in &leg.path.stretches {
            cutter.drive(*stretch, vehicle.seconds(stretch));
        }
        end = leg.path.end();
        // The robot stays at its last goal for good, so that needs no stay.
        if let Some(goal) = leg
            .goal
            .filter(|goal| goal + 1 < goals.len() && goals[*goal].needs_stop())
        {
            cutter.drive(Stretch::stay(end, goal), goals[goal].dwell);
        }
        cutter.rest(end);
    }
    if cutter.pieces.len() == 1 {
        cutter.rest(end);
    }

    let route = Route::of(start, cutter.stretches);
    for piece in &mut cutter.pieces {
        piece.ends = piece.ends.min(route.length());
    }
    cutter.pieces.shrink_to_fit();
    cutter.sweeps.shrink_to_fit();
    cutter.durations.shrink_to_fit();
    Trajectory::new(route, cutter.pieces, cutter.sweeps, cutter.durations)
}

struct Cutter<'a> {
    vehicle: &'a Vehicle,
    grain: Grain,
    body: Convex,
    stretches: Vec<Stretch>,
    distance: f64,
    pieces: Vec<Piece>,
    sweeps: Vec<Convex>,
    durations: Vec<f64>,
}

impl Cutter<'_> {
    /// A piece of no length, on which a robot that waits takes no more room than its body.
    fn rest(&mut self, pose: Pose) {
        self.add(self.body.placed(pose), [pose, pose], self.distance, 0.0);
    }

    fn drive(&mut self, stretch: Stretch, seconds: f64) {
        let count = self.piece_count(&stretch);
        let first = self.pieces.len();
        for index in 0..count as usize {
            let [from, to] = [index, index + 1].map(|cuts| stretch.length * cuts as f64 / count);
            let sweep = self.body.swept(&stretch, from, to);
            self.add(
                sweep,
                [stretch.pose(from), stretch.pose(to)],
                self.distance + to,
                seconds / count,
            );
        }
        self.durations[first] += self
            .vehicle
            .seconds_between(self.stretches.last(), Some(&stretch));
        self.distance += stretch.length;
        self.stretches.push(stretch);
    }

    fn piece_count(&self, stretch: &Stretch) -> f64 {
        let by_length = stretch.length / (self.grain.length * self.vehicle.core_radius);
        let by_angle = stretch.angle().abs() / self.grain.angle;
        let count = match stretch.motion {
            Motion::Turn if self.vehicle.robot.is_round() => 1.0,
            Motion::Turn | Motion::Stay(_) => by_angle,
            _ => by_length.max(by_angle),
        };
        count.ceil().max(1.0)
    }

    fn add(&mut self, sweep: Convex, [from, to]: [Pose; 2], ends: f64, seconds: f64) {
        let chord = Capsule::edge(self.vehicle.core_at(from), self.vehicle.core_at(to));
        let reach = sweep
            .corners
            .iter()
            .map(|corner| chord.distance(*corner))
            .fold(0.0, f64::max);
        self.pieces.push(Piece {
            body: Capsule {
                radius: reach + sweep.radius,
                ..chord
            },
            ends,
            leg: 0,
        });
        self.sweeps.push(sweep);
        self.durations.push(seconds + LEAST_DURATION);
    }
}
