//! Section 3 of Chen Wei and Deng Zhiliang, *Research and simulation of path planning algorithm for ball picking
//! robot*: a potential field whose forces push sideways, and whose speed rises with the threat.

use super::{
    apf::{self, Forces, LEAST_GAP, repulsion, speed_among},
    entry::{PlannerEntry, Setup},
    evasion,
    interface::{Decision, Planner},
    observation::{Observation, SeenBody},
    steering::{arrival_speed, steer},
    surroundings::nearest_points,
};
use crate::{geometry::Vec2, overlay::Overlay, params::parameters, robot::Command};

/// A body crosses the robot's way if it moves across at this share of its speed, and this many metres a second more.
const CROSSING_SHARE: f64 = 0.3;
const CROSSING_SPEED: f64 = 0.02;
/// A fixed obstacle repels this many times less than a moving one, or no door could be passed.
const FIXED_WEAKENING: f64 = 20.0;

parameters! {
    pub struct Settings {
        /// V, the ordinary speed, m/s
        speed: number(0.707, 0.001..=100.0),
        /// Gain of the attraction
        k_att: number(1.0, 1e-6..=1e6),
        /// Gain of the repulsion
        k_rep: number(4.0, 0.0..=1e6),
        /// Factor on a moving obstacle's repulsion
        lambda: number(1.0, 0.0..=1e6),
        /// Gain of the force from the relative speed
        eta1: number(3.0, 0.0..=1e6),
        /// Gain of the adaptive speed
        eta2: number(0.6, 0.0..=1e6),
        /// Power of the nearness in the adaptive speed
        n: number(0.5, 0.0..=10.0),
        /// Gap beyond which a moving obstacle does not repel, m
        d0: number(1.5, 0.01..=100.0),
        /// Gap beyond which a fixed obstacle does not repel, m
        rho0: number(0.4, 0.01..=100.0),
        /// Turn both forces sideways; false gives the unmodified forces
        modified: switch(true),
        /// Speed up under threat; false gives the fixed speed
        adaptive: switch(true),
        /// Replace a command that leads to a contact by the nearest one that does not
        guard: switch(false),
    }
}

pub fn entry() -> PlannerEntry {
    let summary = "A potential field that sidesteps moving obstacles";
    PlannerEntry::new("dynamic-apf", summary, DynamicApf::new)
        .params(Settings::declared())
        .sensor(apf::sensor)
        .vision(4.0)
}

/// The method itself, for any planner that has a target to reach among moving bodies.
pub struct Avoidance {
    pub settings: Settings,
    pub forces: Forces,
    /// The factor on the ordinary speed.
    pub haste: f64,
    passings: Vec<Passing>,
}

/// The side on which a body that repels is being passed.
struct Passing {
    body: usize,
    /// ±1, anticlockwise about the body.
    side: f64,
}

/// A body that is within d0 and coming nearer.
struct Threat<'a> {
    body: &'a SeenBody,
    gap: f64,
    /// The unit vector from the body to the robot.
    away: Vec2,
    /// Vor.
    relative_speed: f64,
    /// Vor·cos θ1, the speed at which the gap closes.
    closing_speed: f64,
}

impl Avoidance {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            forces: Forces::default(),
            haste: 1.0,
            passings: Vec::new(),
        }
    }

    /// Sets the forces and the haste for a disc at `at` that moves at `velocity`.
    pub fn update(
        &mut self,
        at: Vec2,
        velocity: Vec2,
        radius: f64,
        attraction: Vec2,
        bodies: &[SeenBody],
    ) {
        let Settings {
            eta2,
            n,
            d0,
            adaptive,
            ..
        } = self.settings;
        self.forces = Forces {
            attraction,
            repulsion: Vec2::ZERO,
        };
        self.haste = 1.0;

        let in_range = bodies.iter().filter(|body| body.gap(at, radius) <= d0);
        self.passings
            .retain(|passing| in_range.clone().any(|body| body.id == passing.body));
        let heading = velocity
            .try_normalize()
            .unwrap_or(attraction.normalize_or_zero());

        for body in in_range {
            let away = (at - body.at).normalize_or_zero();
            let relative = body.velocity - velocity;
            let threat = Threat {
                body,
                gap: body.gap(at, radius).max(LEAST_GAP),
                away,
                relative_speed: relative.length(),
                closing_speed: relative.dot(away),
            };
            if threat.closing_speed <= 0.0 {
                continue;
            }

            let force = self.force(&threat, heading);
            self.forces.repulsion += force;
            if adaptive {
                // Equation 11.
                self.haste = self
                    .haste
                    .max(eta2 * threat.closing_speed * (d0 / threat.gap).powf(n));
            }
        }
    }

    /// Equations 7 and 10: F1 from the gap, and Fv from the relative speed.
    fn force(&mut self, threat: &Threat, heading: Vec2) -> Vec2 {
        let Settings {
            k_rep,
            lambda,
            eta1,
            d0,
            modified,
            ..
        } = self.settings;
        let f1 = lambda * threat.closing_speed / threat.relative_speed
            * k_rep
            * repulsion(threat.gap, d0);
        if !modified {
            return threat.away * f1 - heading * eta1 * threat.closing_speed;
        }

        let across_line = threat.away.perp() * self.side(threat, heading);
        let across_heading = heading.perp() * heading.perp().dot(across_line).signum();
        across_line * f1 + across_heading * eta1 * threat.closing_speed
    }

    /// The side opposite to the body's motion. Head-on neither is, so the robot keeps to the side that it took.
    fn side(&mut self, threat: &Threat, heading: Vec2) -> f64 {
        let body = threat.body;
        if let Some(passing) = self.passings.iter().find(|passing| passing.body == body.id) {
            return passing.side;
        }

        let crosses = heading.perp_dot(body.velocity).abs()
            > CROSSING_SHARE * body.velocity.length() + CROSSING_SPEED;
        let toward = if crosses { -body.velocity } else { heading };
        let side = if threat.away.perp().dot(toward) < -1e-6 {
            -1.0
        } else {
            1.0
        };
        self.passings.push(Passing {
            body: body.id,
            side,
        });
        side
    }

    /// Steers at `velocity` if that is safe or the guard is off, and else at the nearest safe one.
    pub fn guarded(
        &self,
        seen: &Observation,
        mut velocity: Vec2,
        wall_distance: impl Fn(Vec2) -> f64,
    ) -> Command {
        if self.settings.guard {
            velocity = evasion::safe_velocity(seen, velocity, wall_distance);
        }
        steer(seen, velocity)
    }

    pub fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        self.forces
            .draw(seen.pose.at, seen.robot.radius + 0.6, overlay);
        overlay.series("speed factor", self.haste);
    }
}

struct DynamicApf {
    avoidance: Avoidance,
    /// The nearest point of each fixed obstacle in the last scan.
    walls: Vec<Vec2>,
}

impl DynamicApf {
    fn new(setup: &Setup) -> Self {
        Self {
            avoidance: Avoidance::new(Settings::read(setup.params)),
            walls: Vec::new(),
        }
    }

    /// It fades near the goal, or an obstacle beside that would keep the robot away.
    fn wall_repulsion(&self, seen: &Observation, goal: Vec2) -> Vec2 {
        let Settings { k_rep, rho0, .. } = self.avoidance.settings;
        let at = seen.pose.at;
        let mut total = Vec2::ZERO;
        for wall in &self.walls {
            total += (at - *wall).normalize_or_zero()
                * repulsion(at.distance(*wall) - seen.robot.radius, rho0);
        }
        total * (at.distance_squared(goal).min(1.0) * k_rep / FIXED_WEAKENING)
    }

    fn wall_distance(&self, point: Vec2) -> f64 {
        self.walls
            .iter()
            .map(|wall| wall.distance(point))
            .fold(f64::INFINITY, f64::min)
    }
}

impl Planner for DynamicApf {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Decision::STOP;
        };
        if seen.scan_is_new {
            self.walls = nearest_points(seen);
            self.walls.retain(|point| !seen.is_on_mover(*point));
        }

        let settings = self.avoidance.settings;
        let attraction = (goal - seen.pose.at) * settings.k_att;
        self.avoidance.update(
            seen.pose.at,
            seen.velocity,
            seen.robot.radius,
            attraction,
            seen.bodies,
        );
        let of_walls = self.wall_repulsion(seen, goal);
        self.avoidance.forces.repulsion += of_walls;

        let direction = self.avoidance.forces.total().normalize_or_zero();
        let cruise = settings.speed.min(arrival_speed(seen, goal)) * self.avoidance.haste;
        let speed = cruise
            .min(seen.robot.max_speed)
            .min(speed_among(seen, &self.walls, direction));
        self.avoidance
            .guarded(seen, direction * speed, |point| self.wall_distance(point))
            .into()
    }

    fn state(&self) -> &'static str {
        if self.avoidance.forces.repulsion == Vec2::ZERO {
            "driving"
        } else {
            "avoiding"
        }
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        self.avoidance.explain(seen, overlay);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paper's point robot, stepped every 0.1 s toward (5, 5): its places and its distances from the obstacle.
    fn point_run(
        settings: Settings,
        from: [f64; 2],
        obstacle: [f64; 2],
        moving: [f64; 2],
    ) -> Vec<(Vec2, f64)> {
        let goal = Vec2::splat(5.0);
        let mut at = Vec2::from(from);
        let mut velocity = Vec2::splat(0.5);
        let mut body = SeenBody {
            id: 0,
            at: obstacle.into(),
            velocity: moving.into(),
            radius: 0.0,
            is_robot: false,
        };

        let mut avoidance = Avoidance::new(settings);
        let mut steps = Vec::new();
        while at.distance(goal) > 0.1 && steps.len() < 300 {
            steps.push((at, at.distance(body.at)));
            avoidance.update(at, velocity, 0.0, goal - at, &[body]);
            velocity =
                avoidance.forces.total().normalize() * (settings.speed * avoidance.haste).min(2.1);
            at += velocity * 0.1;
            body.at += body.velocity * 0.1;
        }
        steps
    }

    fn steps_away_from_the_goal(steps: &[(Vec2, f64)]) -> usize {
        let left = |step: &(Vec2, f64)| step.0.distance(Vec2::splat(5.0));
        steps
            .windows(2)
            .filter(|pair| left(&pair[1]) > left(&pair[0]) + 0.02)
            .count()
    }

    #[test]
    fn only_the_unmodified_forces_drive_the_robot_back() {
        for (obstacle, moving) in [([2.5, 2.5], [-0.5, -0.5]), ([5.0, 0.0], [-0.5, 0.5])] {
            let run = |modified| {
                point_run(
                    Settings {
                        modified,
                        adaptive: false,
                        ..Settings::default()
                    },
                    [0.0; 2],
                    obstacle,
                    moving,
                )
            };
            assert_eq!(steps_away_from_the_goal(&run(true)), 0, "from {obstacle:?}");
            assert!(
                run(true).len() < 130 && run(true).iter().all(|step| step.1 > 0.4),
                "from {obstacle:?}"
            );
            assert!(
                steps_away_from_the_goal(&run(false)) > 3,
                "from {obstacle:?}"
            );
        }
    }

    #[test]
    fn in_the_sudden_turn_the_first_step_is_as_published_and_the_adaptive_speed_stays_further_away()
    {
        let [fixed, adaptive] = [false, true].map(|adaptive| {
            let steps = point_run(
                Settings {
                    adaptive,
                    ..Settings::default()
                },
                [2.6, 2.6],
                [2.6, 2.8],
                [0.5, -1.5],
            );
            [0, 1, 2, 3].map(|step| steps[step].1)
        });
        println!(
            "| Ball picking | Sudden turn, fixed speed: gaps of [0.20, 0.13, 0.26, 0.43] m | {fixed:.2?} m |"
        );
        println!(
            "| Ball picking | Sudden turn, adaptive speed: gaps of [0.20, 0.25, 0.42, 0.57] m | {adaptive:.2?} m |"
        );
        assert!((fixed[1] - 0.13).abs() < 0.02 && (adaptive[1] - 0.25).abs() < 0.02);
        assert!((1..4).all(|step| adaptive[step] > fixed[step]) && adaptive.is_sorted());
    }
}
