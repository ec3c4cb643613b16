//! Khatib's artificial potential field, the baseline of three of the papers.

use super::{
    Command, Decision, Observation, Planner, PlannerEntry, SensorSpec,
    params::parameters,
    steering::{BRAKING, arrival_speed, braking_speed, steer},
    surroundings::nearest_points,
};
use crate::{
    geometry::Vec2,
    overlay::{Ink, Layer, Overlay},
};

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
    PlannerEntry::new(
        "apf",
        "Baseline: the classical potential field, with its local minima",
        |setup| Apf {
            settings: Settings::read(setup.params),
            obstacles: Vec::new(),
            forces: Forces::default(),
        },
    )
    .params(Settings::declared())
    .sensor(|robot| SensorSpec::new(72, robot.radius + 2.0, 25.0))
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
        let scale = size
            / self
                .attraction
                .length()
                .max(self.repulsion.length())
                .max(1e-9);

        for (ink, force) in [
            (Ink::Attract, self.attraction),
            (Ink::Repel, self.repulsion),
            (Ink::Own, self.total()),
        ] {
            overlay.arrow(Layer::Forces, ink, at, force * scale);
        }
    }
}

/// The size of the classical repulsion across a gap, for a gain of 1.
pub fn repulsion(gap: f64, range: f64) -> f64 {
    let gap = gap.max(1e-3);
    (1.0 / gap - 1.0 / range).max(0.0) / (gap * gap)
}

/// The classical repulsive potential across a gap, for a gain of 1.
pub fn barrier(gap: f64, range: f64) -> f64 {
    0.5 * (1.0 / gap.max(1e-3) - 1.0 / range).max(0.0).powi(2)
}

/// The highest speed along `direction` at which the robot stops short of every point.
pub fn speed_among(seen: &Observation, points: &[Vec2], direction: Vec2) -> f64 {
    let limit = |point: &Vec2| {
        let (toward, away) = (*point - seen.pose.at).normalize_and_length();
        let closing = toward
            .dot(direction)
            .max(toward.dot(seen.velocity.normalize_or_zero()) * 0.7)
            .max(1e-9);
        braking_speed(
            (away - seen.robot.radius - 0.03).max(0.002),
            seen.robot.max_accel * BRAKING / 2.0,
            seen.dt,
        ) / closing
    };
    points.iter().map(limit).fold(f64::INFINITY, f64::min)
}

struct Apf {
    settings: Settings,
    obstacles: Vec<Vec2>,
    forces: Forces,
}

impl Planner for Apf {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Command::STOP.into();
        };
        let Settings { k_att, k_rep, rho0 } = self.settings;
        let at = seen.pose.at;
        if seen.scan_is_new {
            self.obstacles = nearest_points(seen);
        }

        let repel = |point: &Vec2| {
            (at - *point).normalize_or_zero()
                * k_rep
                * repulsion(at.distance(*point) - seen.robot.radius, rho0)
        };
        self.forces = Forces {
            attraction: (goal - at) * k_att,
            repulsion: self.obstacles.iter().map(repel).sum(),
        };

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
        let hits: Vec<_> = seen.hits().step_by(seen.ranges.len() / 90 + 1).collect();
        overlay.heat(
            Layer::Potential,
            seen.pose.at,
            2.0 * (radius + rho0),
            |point| {
                let gap = hits
                    .iter()
                    .map(|hit| hit.distance_squared(point))
                    .fold(f64::INFINITY, f64::min)
                    .sqrt()
                    - radius;
                0.5 * k_att * point.distance_squared(goal) + k_rep * barrier(gap, rho0)
            },
        );
    }
}
