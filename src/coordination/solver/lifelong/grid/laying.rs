//! From a robot's next visits to a route: straights, arcs across the corners of cells, turns on the spot and stays.

use super::{
    cell_path::{CellPath, Laid, Visit},
    network::Network,
    task::Task,
};
use crate::{
    geometry::{Mark, Pose, Route, Stretch, Vec2, Walls, wrap},
    manoeuvre::Vehicle,
    robot::Goal,
};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, SQRT_2};

/// Each half of a move is sampled at this many points, at which robots wait for each other.
pub const SAMPLES_IN_A_HALF: usize = 6;
/// An arc passes a goal within this share of its tolerance.
const GOAL_SLACK: f64 = 0.7;
/// An arc below this share of a cell is slower than a turn on the spot.
const TIGHTEST_ARC: f64 = 0.03;
/// A turn of fewer radians is left to the follower.
const SMALLEST_TURN: f64 = 1e-3;

/// The widest arc for which robots in neighbouring cells still keep `apart`, in metres.
pub fn widest_arc(side: f64, apart: f64) -> f64 {
    const SPARE: f64 = 0.01;
    let by_neighbours = (side - apart - SPARE) / (2.0 * (1.0 - FRAC_1_SQRT_2));
    by_neighbours.min(side / 2.0)
}

/// A point of a route.
#[derive(Clone, Copy)]
pub struct Sample {
    pub distance: f64,
    pub at: Vec2,
}

pub struct Laying {
    pub route: Route,
    pub mark: Mark,
    /// For each move in turn, from its beginning to its end.
    pub samples: Vec<[Sample; 2 * SAMPLES_IN_A_HALF + 1]>,
}

pub struct Layer<'a> {
    pub network: &'a Network,
    pub walls: &'a Walls,
    pub vehicle: &'a Vehicle,
    pub task: &'a Task,
    pub stops: &'a [Goal],
    pub home: Option<Goal>,
    pub widest_arc: f64,
    pub wall_radius: f64,
}

impl Layer<'_> {
    /// Lays the first `count` visits.
    pub fn lay(&self, cell_path: &mut CellPath, count: usize) -> Laying {
        let visits = &mut cell_path.visits;
        let mut last = visits[0].laid.expect("the robot has been there");
        let start = last.pose;
        let mut way = RouteBuilder::default();
        let mut samples = Vec::new();
        let mut distance = 0.0;

        for index in 1..count {
            let heading = self.stay(&mut way, &visits[index - 1], last.pose);
            let gear = match visits[index].laid {
                Some(laid) if index <= cell_path.moves_bound => laid.gear,
                _ if last.bend != 0.0 => last.gear,
                _ => self.gear(&visits[index - 1..=index], heading),
            };
            let is_corner_bound = index < cell_path.corners_bound
                || visits.get(index + 1).is_some_and(|next| next.is_fixed);
            let bend = match visits[index].laid {
                Some(laid) if is_corner_bound => laid.bend,
                _ if index + 1 == count => 0.0,
                _ => self.bend(&visits[index - 1..=index + 1], gear),
            };

            let direction = self
                .network
                .direction(visits[index - 1].cell, visits[index].cell);
            let mut from = last.pose;
            if last.bend == 0.0 {
                from.heading = (direction * gear).to_angle();
                self.turn(&mut way, Pose { heading, ..from }, from.heading);
            }
            let begins = way.length;
            samples.push(way.drive(from, gear, [last.bend, bend], self.network.side));
            last = Laid {
                begins,
                ends: way.length,
                gear,
                bend,
                pose: self.pose_on(&visits[index], direction, gear, bend),
            };
            visits[index].laid = Some(last);
            if index == 1 && cell_path.driven > 0.0 {
                distance = begins + cell_path.driven;
            }
        }

        let heading = self.stay(&mut way, &visits[count - 1], last.pose);
        if let Some(home) = self.home.and_then(|home| home.pose())
            && home.at.distance(last.pose.at) < 1e-6
        {
            self.turn(
                &mut way,
                Pose {
                    heading,
                    ..last.pose
                },
                home.heading,
            );
        }
        for visit in &mut visits[count..] {
            visit.laid = None;
        }

        let route = Route::of(start, way.stretches);
        // At the very beginning of a stretch, rounding must not put the robot on the one before.
        let stretch = route.stretch_at(distance + 1e-7);
        Laying {
            route,
            mark: Mark { distance, stretch },
            samples,
        }
    }

    /// Gives the heading that the robot has afterwards.
    fn stay(&self, way: &mut RouteBuilder, visit: &Visit, mut pose: Pose) -> f64 {
        for number in visit.stays.clone() {
            let stop = &self.stops[number];
            if let Some(heading) = stop.heading {
                self.turn(way, pose, heading);
                pose.heading = heading;
            }
            way.push(Stretch::stay(pose, number));
        }
        pose.heading
    }

    fn turn(&self, way: &mut RouteBuilder, from: Pose, heading: f64) {
        let angle = wrap(heading - from.heading);
        if angle.abs() > SMALLEST_TURN {
            way.push(self.vehicle.turn(from, angle));
        }
    }

    /// A robot backs up to make way, and turns round to get on.
    fn gear(&self, visits: &[Visit], heading: f64) -> f64 {
        let direction = self.network.direction(visits[0].cell, visits[1].cell);
        let is_behind = Vec2::from_angle(heading).dot(direction) < -0.9;
        let backs = self.vehicle.robot.reverse && is_behind && self.makes_way(visits);
        if backs { -1.0 } else { 1.0 }
    }

    /// Whether the move between two visits leads away from the robot's next goal.
    fn makes_way(&self, visits: &[Visit]) -> bool {
        let Some(stop) = self.task.stops.first() else {
            return false;
        };
        visits[0].cell != stop.cell
            && stop.cost_to_go[visits[1].cell] > stop.cost_to_go[visits[0].cell]
    }

    /// The curvature across the corner of the middle one of three visits.
    fn bend(&self, visits: &[Visit], gear: f64) -> f64 {
        let inward = self.network.direction(visits[0].cell, visits[1].cell);
        let outward = self.network.direction(visits[1].cell, visits[2].cell);
        let side = inward.perp_dot(outward).round();
        let is_backing_for_nothing = gear < 0.0 && !self.makes_way(&visits[1..]);
        if side == 0.0 || !visits[1].stays.is_empty() || is_backing_for_nothing {
            return 0.0;
        }

        let robot = &self.vehicle.robot;
        let mut radius = self.widest_arc;
        if self
            .task
            .stops
            .iter()
            .any(|stop| stop.cell == visits[1].cell)
        {
            radius = radius.min(GOAL_SLACK * robot.goal_tolerance / (SQRT_2 - 1.0));
        }
        let middle = self.pose_on(&visits[1], inward, gear, side / radius).at;
        // The cells themselves leave room for any arc. A shape on the map may not.
        let has_room = self.walls.shapes.is_empty()
            || self
                .walls
                .fits(middle, self.wall_radius + radius * FRAC_PI_4 / 2.0);
        let is_worth_it = radius > TIGHTEST_ARC * self.network.side;
        if has_room && is_worth_it {
            side / radius
        } else {
            0.0
        }
    }

    /// Where a robot is halfway through a visit that it came to in a direction.
    fn pose_on(&self, visit: &Visit, inward: Vec2, gear: f64, bend: f64) -> Pose {
        let mut pose = Pose {
            at: self.network.centre(visit.cell),
            heading: (inward * gear).to_angle(),
        };
        if bend != 0.0 {
            let outward = inward.perp() * bend.signum();
            pose.at += (outward - inward) * (1.0 - FRAC_1_SQRT_2) / bend.abs();
            pose.heading += FRAC_PI_4 * bend.signum();
        }
        pose
    }
}

#[derive(Default)]
struct RouteBuilder {
    stretches: Vec<Stretch>,
    length: f64,
}

impl RouteBuilder {
    fn push(&mut self, mut stretch: Stretch) {
        /// A route drops a stretch of fewer metres.
        const NEGLIGIBLE: f64 = 1e-7;

        if stretch.length >= NEGLIGIBLE {
            stretch.begins = self.length;
            self.length += stretch.length;
            self.stretches.push(stretch);
        }
    }

    /// One move, in two halves that meet at the side of the cell. `bends` are those of the cells that it joins.
    fn drive(
        &mut self,
        mut pose: Pose,
        gear: f64,
        bends: [f64; 2],
        side: f64,
    ) -> [Sample; 2 * SAMPLES_IN_A_HALF + 1] {
        let [leaving, entering] =
            bends.map(|bend| if bend == 0.0 { 0.0 } else { bend.abs().recip() });
        let halves = [
            [(leaving * FRAC_PI_4, bends[0]), (side / 2.0 - leaving, 0.0)],
            [
                (side / 2.0 - entering, 0.0),
                (entering * FRAC_PI_4, bends[1]),
            ],
        ];
        let first = self.stretches.len();
        let mut borders = [self.length; 3];
        for (half, parts) in halves.into_iter().enumerate() {
            for (length, bend) in parts {
                let stretch = Stretch::arc(pose, gear * length, gear * bend);
                pose = stretch.end();
                self.push(stretch);
            }
            borders[half + 1] = self.length;
        }

        let stretches = &self.stretches[first..];
        std::array::from_fn(|index| {
            let half = (index / SAMPLES_IN_A_HALF).min(1);
            let share = (index - half * SAMPLES_IN_A_HALF) as f64 / SAMPLES_IN_A_HALF as f64;
            let distance = borders[half] + (borders[half + 1] - borders[half]) * share;
            let on = stretches.partition_point(|stretch| stretch.begins <= distance) - 1;
            let at = stretches[on].pose(distance - stretches[on].begins).at;
            Sample { distance, at }
        })
    }
}
