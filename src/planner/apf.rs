//! Khatib's artificial potential field, the baseline of three of the papers.

use super::{
    entry::{PlannerEntry, Setup},
    interface::{Decision, Planner},
    observation::Observation,
    steering::{arrival_speed, steer},
    surroundings::nearest_points,
};
use crate::{
    geometry::Vec2,
    overlay::{Ink, Layer, Overlay},
    params::parameters,
    robot::{
        RobotSpec, SensorSpec,
        drive::{BRAKING_SHARE, braking_speed},
    },
};

/// A gap counts as at least this, in metres, which keeps the repulsion finite.
pub const LEAST_GAP: f64 = 1e-3;
/// The robot plans to stop this far short of an obstacle, in metres.
const STOP_SHORT: f64 = 0.03;
/// It may always creep as if it had this much room, so that it can leave a wall.
const CREEP_ROOM: f64 = 0.002;
/// How much the present motion counts beside the wanted direction, in judging what the robot closes in on.
const MOMENTUM_WEIGHT: f64 = 0.7;
/// The heat map is drawn from at most about this many hits.
const DRAWN_HITS: usize = 90;

parameters! {
    struct Settings {
        /// Gain of the attraction
        k_att: number(1.0, 1e-6..=1e6),
        /// Gain of the repulsion
        k_rep: number(0.2, 0.0..=1e6),
        /// Gap beyond which an obstacle does not repel, m
        rho0: number(0.5, 0.01..=100.0),
    }
}

pub fn entry() -> PlannerEntry {
    let summary = "Baseline: the classical potential field, with its local minima";
    PlannerEntry::new("apf", summary, Apf::new)
        .params(Settings::declared())
        .sensor(sensor)
}

pub fn sensor(robot: &RobotSpec) -> SensorSpec {
    SensorSpec::new(72, robot.radius + 2.0, 25.0)
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Forces {
    pub attraction: Vec2,
    pub repulsion: Vec2,
}

impl Forces {
    pub fn total(&self) -> Vec2 {
        self.attraction + self.repulsion
    }

    /// Draws the forces to one scale, at which the largest is `size` long.
    pub fn draw(&self, at: Vec2, size: f64, overlay: &mut Overlay) {
        let largest = self.attraction.length().max(self.repulsion.length());
        let scale = size / largest.max(1e-9);
        overlay.arrow(Layer::Forces, Ink::Attract, at, self.attraction * scale);
        overlay.arrow(Layer::Forces, Ink::Repel, at, self.repulsion * scale);
        overlay.arrow(Layer::Forces, Ink::Own, at, self.total() * scale);
    }
}

/// The size of the classical repulsion across a gap, for a gain of 1.
pub fn repulsion(gap: f64, range: f64) -> f64 {
    let gap = gap.max(LEAST_GAP);
    (1.0 / gap - 1.0 / range).max(0.0) / (gap * gap)
}

/// The classical repulsive potential across a gap, for a gain of 1.
pub fn barrier(gap: f64, range: f64) -> f64 {
    0.5 * (1.0 / gap.max(LEAST_GAP) - 1.0 / range).max(0.0).powi(2)
}

/// The highest speed along `direction` at which the robot stops short of every point, on half its brakes.
pub fn speed_among(seen: &Observation, points: &[Vec2], direction: Vec2) -> f64 {
    let decel = seen.robot.max_accel * BRAKING_SHARE / 2.0;
    let motion = seen.velocity.normalize_or_zero();
    let mut speed = f64::INFINITY;
    for point in points {
        let (toward, distance) = (*point - seen.pose.at).normalize_and_length();
        let closing_share = toward
            .dot(direction)
            .max(toward.dot(motion) * MOMENTUM_WEIGHT);
        let room = (distance - seen.robot.radius - STOP_SHORT).max(CREEP_ROOM);
        speed = speed.min(braking_speed(room, decel, seen.dt) / closing_share.max(1e-9));
    }
    speed
}

struct Apf {
    settings: Settings,
    /// The nearest point of each obstacle in the last scan.
    obstacles: Vec<Vec2>,
    forces: Forces,
}

impl Apf {
    fn new(setup: &Setup) -> Self {
        Self {
            settings: Settings::read(setup.params),
            obstacles: Vec::new(),
            forces: Forces::default(),
        }
    }

    fn forces(&self, seen: &Observation, goal: Vec2) -> Forces {
        let Settings { k_att, k_rep, rho0 } = self.settings;
        let at = seen.pose.at;
        let mut forces = Forces {
            attraction: (goal - at) * k_att,
            repulsion: Vec2::ZERO,
        };
        for obstacle in &self.obstacles {
            let gap = at.distance(*obstacle) - seen.robot.radius;
            forces.repulsion += (at - *obstacle).normalize_or_zero() * k_rep * repulsion(gap, rho0);
        }
        forces
    }
}

impl Planner for Apf {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Decision::STOP;
        };
        if seen.scan_is_new {
            self.obstacles = nearest_points(seen);
        }
        self.forces = self.forces(seen, goal);

        // The robot slows as far as the repulsion cancels the attraction.
        let (direction, force) = self.forces.total().normalize_and_length();
        let share = (force / self.forces.attraction.length().max(1e-9)).min(1.0);
        let speed =
            (arrival_speed(seen, goal) * share).min(speed_among(seen, &self.obstacles, direction));
        steer(seen, direction * speed).into()
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        let Settings { k_att, k_rep, rho0 } = self.settings;
        let radius = seen.robot.radius;
        self.forces.draw(seen.pose.at, radius + rho0, overlay);
        overlay.series("total force", self.forces.total().length());

        let Some(goal) = seen.goal else { return };
        let hits: Vec<_> = seen
            .hits()
            .step_by(seen.ranges.len() / DRAWN_HITS + 1)
            .collect();
        overlay.heat(
            Layer::Potential,
            seen.pose.at,
            2.0 * (radius + rho0),
            |point| {
                let nearest_squared = hits
                    .iter()
                    .map(|hit| hit.distance_squared(point))
                    .fold(f64::INFINITY, f64::min);
                0.5 * k_att * point.distance_squared(goal)
                    + k_rep * barrier(nearest_squared.sqrt() - radius, rho0)
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_repulsion_is_the_slope_of_the_barrier_and_ends_at_its_range() {
        for gap in [0.05, 0.2, 0.45] {
            let slope = (barrier(gap - 1e-7, 0.5) - barrier(gap + 1e-7, 0.5)) / 2e-7;
            assert!((slope / repulsion(gap, 0.5) - 1.0).abs() < 1e-6, "at {gap}");
        }
        assert_eq!((repulsion(0.6, 0.5), barrier(0.6, 0.5)), (0.0, 0.0));
    }
}
