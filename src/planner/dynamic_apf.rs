//! Section 3 of Chen Wei and Deng Zhiliang, *Research and simulation of path planning algorithm for ball picking
//! robot*: a potential field whose forces push sideways, and whose speed rises with the threat.

use super::{
    Command, Decision, Observation, Planner, PlannerEntry, SeenBody, SensorSpec,
    apf::{Forces, repulsion, speed_among},
    evasion,
    params::parameters,
    steering::{arrival_speed, steer},
    surroundings::nearest_points,
};
use crate::{geometry::Vec2, overlay::Overlay};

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
    PlannerEntry::new(
        "dynamic-apf",
        "A potential field that sidesteps moving obstacles",
        |setup| DynamicApf {
            avoidance: Avoidance::new(Settings::read(setup.params)),
            walls: Vec::new(),
        },
    )
    .params(Settings::declared())
    .sensor(|robot| SensorSpec::new(72, robot.radius + 2.0, 25.0))
    .vision(4.0)
}

/// The method itself, for any planner that has a target to reach among moving bodies.
pub struct Avoidance {
    pub settings: Settings,
    pub forces: Forces,
    /// The factor on the ordinary speed.
    pub haste: f64,
    /// For each body that repels, the side on which it is being passed.
    sides: Vec<(usize, f64)>,
}

impl Avoidance {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            forces: Forces::default(),
            haste: 1.0,
            sides: Vec::new(),
        }
    }

    /// Equations 7, 10 and 11 for a disc at `at` that moves at `velocity`.
    pub fn update(
        &mut self,
        at: Vec2,
        velocity: Vec2,
        radius: f64,
        attraction: Vec2,
        bodies: &[SeenBody],
    ) {
        let Settings {
            k_rep,
            lambda,
            eta1,
            eta2,
            n,
            d0,
            modified,
            adaptive,
            ..
        } = self.settings;
        self.forces = Forces {
            attraction,
            repulsion: Vec2::ZERO,
        };

        self.haste = 1.0;
        let gap = |body: &SeenBody| (at.distance(body.at) - body.radius - radius).max(1e-3);
        self.sides
            .retain(|(id, _)| bodies.iter().any(|body| body.id == *id && gap(body) <= d0));
        let heading = velocity
            .try_normalize()
            .unwrap_or(attraction.normalize_or_zero());

        for body in bodies.iter().filter(|body| gap(body) <= d0) {
            let away = (at - body.at).normalize_or_zero();
            let relative = body.velocity - velocity;
            // Vor·cos θ1 is the speed at which the gap closes.
            let closing = relative.dot(away);
            if closing <= 0.0 {
                continue;
            }

            let by_gap = lambda * closing / relative.length() * k_rep * repulsion(gap(body), d0);
            let force = if modified {
                let aside = away.perp() * self.side(body, away, heading);
                aside * by_gap
                    + heading.perp() * heading.perp().dot(aside).signum() * eta1 * closing
            } else {
                away * by_gap - heading * eta1 * closing
            };

            self.forces.repulsion += force;
            if adaptive {
                self.haste = self.haste.max(eta2 * closing * (d0 / gap(body)).powf(n));
            }
        }
    }

    /// The side opposite to the body's motion. Head-on neither is, so the robot keeps to the side that it took.
    fn side(&mut self, body: &SeenBody, away: Vec2, heading: Vec2) -> f64 {
        let crosses = heading.perp_dot(body.velocity).abs() > 0.3 * body.velocity.length() + 0.02;
        let kept = self
            .sides
            .iter()
            .find(|(id, _)| *id == body.id)
            .map(|(_, side)| *side);
        let toward = if crosses { -body.velocity } else { heading };
        let side = kept.unwrap_or(if away.perp().dot(toward) < -1e-6 {
            -1.0
        } else {
            1.0
        });
        if kept.is_none() {
            self.sides.push((body.id, side));
        }
        side
    }

    /// Gives `command` if it is safe or the guard is off, and else the nearest safe one.
    pub fn guarded(
        &self,
        seen: &Observation,
        velocity: Vec2,
        walls: impl Fn(Vec2) -> f64,
    ) -> Command {
        steer(
            seen,
            if self.settings.guard {
                evasion::safe_velocity(seen, velocity, walls)
            } else {
                velocity
            },
        )
    }

    pub fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        self.forces
            .draw(seen.pose.at, seen.robot.radius + 0.6, overlay);
        overlay.series("speed factor", self.haste);
    }
}

struct DynamicApf {
    avoidance: Avoidance,
    walls: Vec<Vec2>,
}

impl Planner for DynamicApf {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Command::STOP.into();
        };
        let settings = self.avoidance.settings;
        let at = seen.pose.at;
        let radius = seen.robot.radius;
        if seen.scan_is_new {
            self.walls = nearest_points(seen);
            self.walls.retain(|point| !seen.is_on_mover(*point));
        }

        self.avoidance.update(
            at,
            seen.velocity,
            radius,
            (goal - at) * settings.k_att,
            seen.bodies,
        );

        // Fixed obstacles fade near the goal, or one beside it would keep the robot away.
        let fade = at.distance_squared(goal).min(1.0) * settings.k_rep / 20.0;
        let repel = |point: &Vec2| {
            (at - *point).normalize_or_zero()
                * repulsion(at.distance(*point) - radius, settings.rho0)
        };
        self.avoidance.forces.repulsion += self.walls.iter().map(repel).sum::<Vec2>() * fade;
        let direction = self.avoidance.forces.total().normalize_or_zero();
        let cruise = settings.speed.min(arrival_speed(seen, goal)) * self.avoidance.haste;
        let speed = cruise
            .min(seen.robot.max_speed)
            .min(speed_among(seen, &self.walls, direction));
        let walls = |point: Vec2| {
            self.walls
                .iter()
                .map(|wall| wall.distance(point))
                .fold(f64::INFINITY, f64::min)
        };
        self.avoidance
            .guarded(seen, direction * speed, walls)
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
        println!("fixed {fixed:.2?}, adaptive {adaptive:.2?}");
        assert!((fixed[1] - 0.13).abs() < 0.02 && (adaptive[1] - 0.25).abs() < 0.02);
        assert!((1..4).all(|step| adaptive[step] > fixed[step]) && adaptive.is_sorted());
    }
}
