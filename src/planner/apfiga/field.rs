//! The potential of equations 1 to 4, as it stands at the start of a period.

use super::Settings;
use crate::{
    geometry::{Capsule, Vec2, least_by},
    planner::{Observation, SeenBody, apf::barrier},
};

/// Steps are checked against where moving obstacles will be for this many periods.
const FORESIGHT: f64 = 4.0;

pub struct Field {
    settings: Settings,
    pub from: Vec2,
    pub goal: Vec2,
    pub reach: f64,
    pub filled: bool,
    pub passable: bool,
    radius: f64,
    /// The least gap that a step may leave to a fixed obstacle.
    margin: f64,
    /// The nearby parts of each fixed obstacle.
    obstacles: Vec<Vec<Capsule>>,
    movers: Vec<SeenBody>,
}

/// The gap that a step must leave. It grows with the distance by which the drive overshoots a change of direction.
pub fn margin(settings: &Settings, seen: &Observation) -> f64 {
    settings.margin + seen.robot.stopping_distance(settings.speed)
}

/// The paper's text has k·d², but its table 1 has half of that.
fn attraction(k: f64, distance: f64) -> f64 {
    0.5 * k * distance * distance
}

impl Field {
    pub fn new(settings: Settings, seen: &Observation, goal: Vec2, filled: bool) -> Self {
        let from = seen.pose.at;
        let radius = seen.robot.radius;
        let margin = margin(&settings, seen);
        let reach = radius + settings.rho0 + settings.speed * settings.period;
        let within = |reach: f64| -> Vec<Vec<Capsule>> {
            seen.map.map_or(Vec::new(), |map| {
                let near = map.parts_near(from, reach);
                let groups = near.chunk_by(|a, b| map.owners[*a] == map.owners[*b]);
                groups
                    .map(|group| group.iter().map(|part| map.parts[*part]).collect())
                    .collect()
            })
        };
        let obstacles = within(reach);
        let movers = seen.bodies.to_vec();
        let nearest =
            |parts: &Vec<Capsule>| least_by(parts.iter().copied(), |part| part.distance(from));
        let in_range: Vec<_> = within(radius + settings.foresight)
            .iter()
            .filter_map(nearest)
            .collect();
        let passable = is_passable(
            &in_range,
            Capsule {
                a: from,
                b: goal,
                radius: radius + margin,
            },
        );
        let gap_now = obstacles
            .iter()
            .flatten()
            .map(|part| part.distance(from) - radius)
            .fold(f64::MAX, f64::min);
        Self {
            settings,
            from,
            goal,
            reach,
            filled,
            passable,
            radius,
            margin: margin.min(gap_now - 1e-9),
            obstacles,
            movers,
        }
    }

    pub fn potential(&self, point: Vec2) -> f64 {
        let Settings {
            k,
            lambda,
            zeta,
            l,
            v,
            rho0,
            gamma,
            period,
            ..
        } = self.settings;
        let distance = point.distance(self.goal);
        let step = point - self.from;
        let fade = distance.powf(l);
        let fixed = self.obstacles.iter().map(|parts| {
            let gap = parts
                .iter()
                .map(|part| part.distance(point))
                .fold(f64::INFINITY, f64::min)
                - self.radius;
            barrier(gap, rho0) * fade
        });
        let moving = self.movers.iter().map(|body| {
            // Vr·sin(φ − θ) is the obstacle's speed across the step.
            let across = step.normalize_or_zero().perp_dot(body.velocity);
            let gap = point.distance(body.at) - body.radius - self.radius;
            barrier(gap, rho0) * (fade + zeta * (step.length() / period - across).abs())
        });
        let repulsion =
            lambda * fixed.chain(moving).sum::<f64>() * if self.passable { gamma } else { 1.0 };
        let fill = if self.filled {
            v * distance * distance
        } else {
            0.0
        };
        attraction(k, distance) + repulsion + fill
    }

    /// The potential at the step's end, or infinity if the step would touch anything.
    pub fn cost_of_step(&self, to: Vec2) -> f64 {
        let clear = self.clears_walls(to) && self.gap_to_movers(to) >= self.settings.margin;
        if clear {
            self.potential(to)
        } else {
            f64::INFINITY
        }
    }

    fn clears_walls(&self, to: Vec2) -> bool {
        let swept = Capsule {
            a: self.from,
            b: to,
            radius: self.radius + self.margin,
        };
        !self
            .obstacles
            .iter()
            .flatten()
            .any(|part| part.overlaps(&swept))
    }

    /// The least gap to any moving body if the robot kept up this step.
    fn gap_to_movers(&self, to: Vec2) -> f64 {
        let gap = |body: &SeenBody| {
            let periods = if body.is_moving() { FORESIGHT } else { 1.0 };
            let relative = (to - self.from - body.velocity * self.settings.period) * periods;
            // A moving body's pace is uncertain, so it is given more room, though never more than it has now.
            let doubt = body.velocity.length() * self.settings.period;
            let spare =
                (self.from.distance(body.at) - body.radius - self.radius - self.settings.margin)
                    .max(0.0);
            Capsule::edge(self.from, self.from + relative).distance(body.at)
                - (body.radius + self.radius + doubt.min(spare * 0.9))
        };
        self.movers.iter().map(gap).fold(f64::INFINITY, f64::min)
    }

    /// Where to go when every step is ruled out: as far from moving bodies as the walls allow.
    pub fn refuge(&self, step: f64) -> Vec2 {
        let around = (0..32).map(|i| {
            self.from + Vec2::from_angle(f64::from(i) * std::f64::consts::TAU / 32.0) * step
        });
        let open = [self.from]
            .into_iter()
            .chain(around.filter(|to| self.clears_walls(*to)));
        let later = |to: &Vec2| {
            let gap = |body: &SeenBody| {
                to.distance(body.at + body.velocity * self.settings.period) - body.radius
            };
            -self.movers.iter().map(gap).fold(f64::MAX, f64::min)
        };
        least_by(open, later).unwrap_or(self.from)
    }
}

/// An area is passable unless something in the `way` to the goal stands too close to another for the robot to pass.
fn is_passable(obstacles: &[Capsule], way: Capsule) -> bool {
    // The robot moves in straight steps, so it needs a little more than its width.
    let is_pinched = |a: &Capsule| {
        obstacles
            .iter()
            .any(|b| a != b && a.gap(b) < 2.2 * way.radius)
    };
    !obstacles
        .iter()
        .any(|obstacle| obstacle.overlaps(&way) && is_pinched(obstacle))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_attraction_reproduces_table_1() {
        let x = [
            -0.44, -0.13, 0.17, 0.60, 0.93, 1.12, 1.52, 1.95, 2.29, 2.58, 2.95,
        ];
        let y = [
            0.69, 0.98, 1.29, 1.42, 1.69, 1.87, 2.08, 2.06, 2.32, 2.62, 2.87,
        ];
        let published = [
            8.13, 6.53, 5.10, 3.82, 2.80, 2.17, 1.34, 0.83, 0.39, 0.10, 0.0,
        ];

        for i in 0..published.len() {
            let ours = attraction(
                Settings::default().k,
                Vec2::new(x[i], y[i]).distance(Vec2::new(2.95, 2.87)),
            );
            assert!((ours - published[i]).abs() < 0.07, "point {i}: {ours}");
        }
    }

    #[test]
    fn a_gap_is_passable_only_if_the_robot_fits() {
        let way = Capsule {
            a: Vec2::ZERO,
            b: Vec2::new(5.0, 1.0),
            radius: 0.2,
        };
        let columns = |apart: f64| {
            [-1.0, 1.0].map(|side| Capsule::disc(Vec2::new(1.0, side * (0.2 + apart / 2.0)), 0.2))
        };
        assert!(is_passable(&columns(0.5), way));
        assert!(!is_passable(&columns(0.3), way));
    }
}
