//! The potential of equations 1 to 4, as it stands at the start of a period.

use super::settings::Settings;
use crate::{
    geometry::{Capsule, Vec2, greatest_by, least_by},
    planner::{
        apf::barrier,
        observation::{Observation, SeenBody},
    },
};
use std::f64::consts::TAU;

/// Steps are checked against where moving obstacles will be for this many periods.
const FORESIGHT: f64 = 4.0;
/// A moving body's pace is uncertain, so it is given more room, but at most this share of what it has now.
const MOST_DOUBT: f64 = 0.9;
/// The robot moves in straight steps, so it needs a gap of this many radii, a little more than its width.
const PASSABLE_GAP: f64 = 2.2;
const REFUGE_DIRECTIONS: u32 = 32;

pub struct Field {
    settings: Settings,
    pub from: Vec2,
    pub goal: Vec2,
    /// How far from `from` an obstacle can still matter.
    pub reach: f64,
    pub is_filled: bool,
    pub is_passable: bool,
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

/// The parts of each fixed obstacle that are within `reach` of the robot.
fn obstacles_within(seen: &Observation, reach: f64) -> Vec<Vec<Capsule>> {
    let Some(walls) = seen.walls else {
        return Vec::new();
    };
    let near = walls.parts_near(seen.pose.at, reach);
    near.chunk_by(|a, b| walls.owners[*a] == walls.owners[*b])
        .map(|parts| parts.iter().map(|part| walls.parts[*part]).collect())
        .collect()
}

fn distance_to(parts: &[Capsule], point: Vec2) -> f64 {
    parts
        .iter()
        .map(|part| part.distance(point))
        .fold(f64::INFINITY, f64::min)
}

impl Field {
    pub fn new(settings: Settings, seen: &Observation, goal: Vec2, is_filled: bool) -> Self {
        let from = seen.pose.at;
        let radius = seen.robot.radius;
        let margin = margin(&settings, seen);
        let reach = radius + settings.rho0 + settings.longest_step();
        let obstacles = obstacles_within(seen, reach);

        let in_foresight = obstacles_within(seen, radius + settings.foresight).into_iter();
        let nearest_parts: Vec<_> = in_foresight
            .filter_map(|parts| least_by(parts, |part| part.distance(from)))
            .collect();
        let way = Capsule {
            a: from,
            b: goal,
            radius: radius + margin,
        };

        // A robot that finds itself inside the margin must still be able to step out of it.
        let gap_now = distance_to(&obstacles.concat(), from) - radius;
        Self {
            settings,
            from,
            goal,
            reach,
            is_filled,
            is_passable: is_passable(&nearest_parts, way),
            radius,
            margin: margin.min(gap_now - 1e-9),
            obstacles,
            movers: seen.bodies.to_vec(),
        }
    }

    /// U = attraction + γ·(Σ static + Σ moving) + fill.
    pub fn potential(&self, point: Vec2) -> f64 {
        let Settings {
            k,
            lambda,
            l,
            v,
            gamma,
            ..
        } = self.settings;
        let distance = point.distance(self.goal);
        let fade = distance.powf(l);

        let of_static = self
            .obstacles
            .iter()
            .map(|parts| self.static_repulsion(parts, point, fade));
        let of_moving = self
            .movers
            .iter()
            .map(|body| self.moving_repulsion(body, point, fade));
        let gamma = if self.is_passable { gamma } else { 1.0 };
        let repulsion = lambda * of_static.chain(of_moving).sum::<f64>() * gamma;
        let fill = if self.is_filled {
            v * distance * distance
        } else {
            0.0
        };
        attraction(k, distance) + repulsion + fill
    }

    /// ½·(1/ρ − 1/ρ0)² · d^l, where `fade` is d^l.
    fn static_repulsion(&self, parts: &[Capsule], point: Vec2, fade: f64) -> f64 {
        barrier(distance_to(parts, point) - self.radius, self.settings.rho0) * fade
    }

    /// ½·(1/ρ − 1/ρ0)² · (d^l + ζ·|V − Vr·sin(φ − θ)|).
    fn moving_repulsion(&self, body: &SeenBody, point: Vec2, fade: f64) -> f64 {
        let Settings {
            zeta, rho0, period, ..
        } = self.settings;
        let step = point - self.from;
        let speed = step.length() / period;
        let speed_across_step = step.normalize_or_zero().perp_dot(body.velocity);
        barrier(body.gap(point, self.radius), rho0)
            * (fade + zeta * (speed - speed_across_step).abs())
    }

    /// The potential at the step's end, or infinity if the step would touch anything.
    pub fn cost_of_step(&self, to: Vec2) -> f64 {
        let is_safe = self.clears_walls(to)
            && self
                .movers
                .iter()
                .all(|body| self.gap_on_passing(body, to) >= self.settings.margin);
        if is_safe {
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

    /// The least gap to the body if the robot kept up this step.
    fn gap_on_passing(&self, body: &SeenBody, to: Vec2) -> f64 {
        let period = self.settings.period;
        let periods = if body.is_moving() { FORESIGHT } else { 1.0 };
        let relative_way = (to - self.from - body.velocity * period) * periods;
        let least_distance = Capsule::edge(self.from, self.from + relative_way).distance(body.at);

        let spare_now = (body.gap(self.from, self.radius) - self.settings.margin).max(0.0);
        let doubt = (body.velocity.length() * period).min(spare_now * MOST_DOUBT);
        least_distance - (body.radius + self.radius + doubt)
    }

    /// Where to go when every step is ruled out: as far from moving bodies as the walls allow.
    pub fn refuge(&self) -> Vec2 {
        let mut places = vec![self.from];
        for direction in 0..REFUGE_DIRECTIONS {
            let angle = f64::from(direction) * TAU / f64::from(REFUGE_DIRECTIONS);
            let to = self.from + Vec2::from_angle(angle) * self.settings.longest_step();
            if self.clears_walls(to) {
                places.push(to);
            }
        }
        greatest_by(places, |to| self.room_after_a_period(*to)).unwrap_or(self.from)
    }

    fn room_after_a_period(&self, at: Vec2) -> f64 {
        self.movers
            .iter()
            .map(|body| body.gap_after(self.settings.period, at, 0.0))
            .fold(f64::MAX, f64::min)
    }
}

/// An area is passable unless something in the `way` to the goal stands too close to another for the robot to pass.
fn is_passable(obstacles: &[Capsule], way: Capsule) -> bool {
    let mut in_the_way = obstacles.iter().filter(|obstacle| obstacle.overlaps(&way));
    in_the_way.all(|obstacle| {
        obstacles
            .iter()
            .all(|other| other == obstacle || obstacle.gap(other) >= PASSABLE_GAP * way.radius)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        planner::apfiga::search::{self, Genes},
        random::Rng,
    };
    use rand::{RngExt, SeedableRng};
    use std::ops::Range;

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

        let mut worst: f64 = 0.0;
        for i in 0..published.len() {
            let ours = attraction(
                Settings::default().k,
                Vec2::new(x[i], y[i]).distance(Vec2::new(2.95, 2.87)),
            );
            let error = (ours - published[i]).abs();
            assert!(error < 0.07, "point {i}: {ours}");
            worst = worst.max(error);
        }
        println!("| APFIGA | Table 1: 11 potentials, from 8.13 to 0 | All within {worst:.2} |");
    }

    /// A robot at the origin, with four columns within the reach of their repulsion.
    fn among_columns(rng: &mut Rng) -> Field {
        let mut place = |distances: Range<f64>| {
            Vec2::from_angle(rng.random_range(0.0..TAU)) * rng.random_range(distances)
        };
        Field {
            settings: Settings::default(),
            from: Vec2::ZERO,
            goal: place(0.5..4.0),
            obstacles: (0..4)
                .map(|_| vec![Capsule::disc(place(0.42..0.9), 0.2)])
                .collect(),
            reach: 0.8,
            is_filled: false,
            is_passable: rng.random(),
            radius: 0.15,
            margin: 0.03,
            movers: Vec::new(),
        }
    }

    #[test]
    fn among_columns_the_ga_finds_a_step_nearly_as_good_as_the_exhaustive_search() {
        const FIELDS: usize = 200;

        let mut rng = Rng::seed_from_u64(0);
        let mut ranks = Vec::new();
        for _ in 0..FIELDS {
            let field = among_columns(&mut rng);
            let cost = |genes: Genes| field.cost_of_step(genes.step(field.settings.longest_step()));
            let (found, _) = search::evolve(&field.settings, &mut rng, cost);
            let found = cost(found);
            assert!(found >= cost(search::exhaustive(cost)));
            ranks.push(Genes::all().filter(|genes| cost(*genes) < found).count());
        }

        let best = ranks.iter().filter(|rank| **rank == 0).count();
        let good = ranks
            .iter()
            .filter(|rank| **rank < Genes::all().count() / 100)
            .count();
        println!(
            "| APFIGA | The GA finds the point of least potential | In {FIELDS} fields, the best of all 16,384 points \
             in {best}, and one of the best 1% in {good} |"
        );
        assert!(good >= FIELDS * 95 / 100);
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
