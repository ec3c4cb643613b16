//! Sampled trajectories. Each holds one manoeuvre briefly, then pursues the route, then brakes to a stop; it is safe
//! if the true footprint stays clear all the way. The safe one that gets furthest wins.

use super::{Settings, occupancy::Occupancy};
use crate::{
    geometry::{Pose, Vec2, least_by, wrap},
    planner::{
        Command, Drive, Observation,
        steering::{BRAKING, braking_speed, within_limits},
    },
};

pub struct Choice {
    pub command: Command,
    pub best: Vec<Vec2>,
    pub safe: Vec<Vec<Vec2>>,
}

impl Default for Choice {
    fn default() -> Self {
        Self {
            command: Command::STOP,
            best: Vec::new(),
            safe: Vec::new(),
        }
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    /// The opening manoeuvre; none pursues the route from the start.
    opening: Option<Command>,
    speed: f64,
    /// How far along the route the pursuit aims, in robot radii.
    lookahead: f64,
}

struct Trial {
    first: Command,
    points: Vec<Vec2>,
    cost: f64,
    is_safe: bool,
}

struct Rollout<'a> {
    seen: &'a Observation<'a>,
    settings: &'a Settings,
    map: &'a Occupancy,
    route: &'a [Vec2],
    /// The length of the route from each of its points to its end.
    left: Vec<f64>,
    margin: f64,
}

pub fn choose(seen: &Observation, settings: &Settings, map: &Occupancy, route: &[Vec2]) -> Choice {
    let here = [seen.pose.at];
    let route = if route.is_empty() { &here } else { route };
    let mut left = vec![0.0; route.len()];
    for i in (1..route.len()).rev() {
        left[i - 1] = left[i] + route[i].distance(route[i - 1]);
    }

    let mut rollout = Rollout {
        seen,
        settings,
        map,
        route,
        left,
        margin: 0.0,
    };

    // A robot that finds itself inside the margin must still be able to drive out of it.
    rollout.margin = settings.margin.min(rollout.gap(seen.pose) - 1e-4);
    let trials: Vec<_> = candidates(seen)
        .map(|candidate| rollout.drive(candidate))
        .collect();
    let Some(best) = least_by(&trials, |trial| trial.cost) else {
        return Choice::default();
    };

    let command = best.first;
    let best = best.points.clone();
    Choice {
        command,
        best,
        safe: trials
            .into_iter()
            .filter(|trial| trial.is_safe)
            .map(|trial| trial.points)
            .collect(),
    }
}

fn candidates(seen: &Observation) -> impl Iterator<Item = Candidate> + use<> {
    let top = seen.robot.max_speed;
    let turn = seen.robot.max_turn_rate;
    let mut all = vec![Candidate {
        opening: Some(Command::STOP),
        speed: 0.0,
        lookahead: 1.0,
    }];

    for speed in [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0].map(|share| share * top) {
        all.extend([1.0, 2.0, 4.0].map(|lookahead| Candidate {
            opening: None,
            speed,
            lookahead,
        }));
    }

    for share in [-0.15, 0.0, 0.15, 0.4, 0.8] {
        let speed = top * f64::max(share, 0.2);
        for turn_rate in [-1.0, -0.5, -0.2, 0.0, 0.2, 0.5, 1.0].map(|share| share * turn) {
            let opening = Some(Command::Forward {
                speed: share * top,
                turn_rate,
            });
            all.push(Candidate {
                opening,
                speed,
                lookahead: 1.5,
            });
        }
    }

    if seen.robot.drive == Drive::Omni {
        for direction in
            (0..8).map(|i| Vec2::from_angle(f64::from(i) * std::f64::consts::FRAC_PI_4))
        {
            let opening = |share: f64| {
                Some(Command::Velocity {
                    velocity: direction * top * share,
                    turn_rate: 0.0,
                })
            };
            all.extend([0.3, 1.0].map(|share| Candidate {
                opening: opening(share),
                speed: top * share,
                lookahead: 1.5,
            }));
        }
    }
    all.into_iter()
}

impl Rollout<'_> {
    /// The gap between the footprint and the map.
    fn gap(&self, pose: Pose) -> f64 {
        let robot = self.seen.robot;
        let clearance = self.map.clearance(pose.at);
        let Some(size) = robot.footprint.filter(|_| clearance < self.map.reach) else {
            return clearance - robot.radius;
        };

        let forward = pose.forward();
        let along = (size.x / size.y).ceil().clamp(1.0, 6.0) as i32;
        let probes = (-along..=along)
            .flat_map(|x| [-1.0, 0.0, 1.0].map(|y| Vec2::new(f64::from(x) / f64::from(along), y)));
        let gap = |probe: Vec2| {
            let nearest = self
                .map
                .nearest_to(pose.at + forward.rotate(probe * size / 2.0))
                - pose.at;
            robot.gap_to(Vec2::new(nearest.dot(forward), forward.perp_dot(nearest)))
        };
        probes
            .map(gap)
            .fold(self.map.reach - robot.radius, f64::min)
    }

    /// The route's nearest point at or after `from`.
    fn advance(&self, mut from: usize, at: Vec2) -> usize {
        while self
            .route
            .get(from + 1)
            .is_some_and(|next| next.distance_squared(at) <= self.route[from].distance_squared(at))
        {
            from += 1;
        }
        from
    }

    fn aim(&self, from: usize, ahead: f64) -> Vec2 {
        self.route[(from + (ahead / self.map.cell) as usize).min(self.route.len() - 1)]
    }

    fn pursue(&self, pose: Pose, index: usize, candidate: &Candidate, dt: f64) -> Command {
        let robot = self.seen.robot;
        let aim = self.aim(
            index,
            candidate.lookahead * robot.radius + 0.1 * candidate.speed,
        );
        let left = self.left[index].max(pose.at.distance(self.route[self.route.len() - 1]));
        let speed = candidate
            .speed
            .min(braking_speed(left, robot.max_accel * BRAKING, dt));
        let error = if left < 1e-3 {
            0.0
        } else {
            pose.bearing_to(aim)
        };

        let turn_rate = error / dt.max(0.15);
        match robot.drive {
            Drive::Omni
                if self
                    .seen
                    .robot
                    .sensor
                    .is_some_and(|sensor| error.abs() < sensor.fov / 2.0) =>
            {
                Command::Velocity {
                    velocity: (aim - pose.at).normalize_or_zero() * speed,
                    turn_rate,
                }
            }
            _ => Command::Forward {
                speed: speed * (1.0 - (error / 0.9).powi(2)).max(0.0),
                turn_rate,
            },
        }
    }

    fn drive(&self, candidate: Candidate) -> Trial {
        let seen = self.seen;
        let robot = self.seen.robot;
        let dt = self.settings.period.max(seen.dt).max(0.04);
        let mut pose = seen.pose;
        let mut velocity = seen.velocity;
        let mut index = 0;
        let mut trial = Trial {
            first: Command::STOP,
            points: vec![pose.at],
            cost: 0.0,
            is_safe: true,
        };

        let steps = (self.settings.horizon / dt).ceil() as usize;
        let comfort = robot.radius * self.settings.comfort * 0.5;
        let sight = robot.sensor.map_or(0.0, |sensor| sensor.range) - robot.radius;
        let mut step = 0;
        while step < steps || (velocity.length() > 1e-3 && step < steps + 200) {
            let command = match candidate.opening {
                _ if step >= steps => Command::STOP,
                Some(opening) if step * 3 < steps || candidate.speed == 0.0 => opening,
                _ => self.pursue(pose, index, &candidate, dt),
            };

            // The speed changes tick by tick, so over a longer step the mean of both ends is the better guess.
            let (next, turn_rate) =
                within_limits(robot, pose.heading, velocity, command, false, dt);
            let before = if robot.drive == Drive::Diff {
                Vec2::from_angle(turn_rate * dt / 2.0 + pose.heading) * velocity.dot(pose.forward())
            } else {
                velocity
            };

            let motion = Pose {
                at: next.midpoint(before) * dt,
                heading: turn_rate * dt,
            };
            let parts = ((motion.at.length() + motion.heading.abs() * robot.radius)
                / (robot.inner_radius() * 0.5))
                .ceil()
                .max(1.0);
            let mut gap = f64::INFINITY;

            for _ in 0..parts.min(20.0) as usize {
                pose = Pose {
                    at: pose.at + motion.at / parts.min(20.0),
                    heading: pose.heading + motion.heading / parts.min(20.0),
                };
                gap = gap.min(self.gap(pose));
            }

            velocity = next;
            index = self.advance(index, pose.at);
            step = step + 1;
            if step == 1 {
                trial.first = command;
                trial.is_safe &=
                    robot.stopping_distance(next.length()) + next.length() * 2.0 * dt < sight;
                trial.cost += if trial.is_safe {
                    0.0
                } else {
                    1e3 * next.length()
                };
            }

            trial.points.push(pose.at);
            let needed = self.margin
                + if self.margin < self.settings.margin {
                    0.0
                } else {
                    0.01 * next.length()
                };

            if gap < needed {
                // If nothing is safe, a late and slow brush is the least bad.
                trial.cost += 1e3 * (needed - gap + 0.01) * (1.0 + next.length()) / step as f64
                    + if trial.is_safe { 1e4 } else { 0.0 };
                trial.is_safe = false;
            }

            trial.cost += self.bodies_cost(pose.at, step as f64 * dt) * dt;
            if step <= steps {
                let pinch = (1.0 - gap / comfort).max(0.0);
                trial.cost += (0.6 * pinch * pinch * next.length()
                    + self.remaining(pose, index) / self.settings.horizon)
                    * dt;
            }

            if step == steps {
                trial.cost += self.remaining(pose, index);
            }
        }

        // Standing still is no refuge from a body that is on its way here.
        let later = (step..step.max((2.5 / dt) as usize))
            .map(|step| self.bodies_cost(pose.at, step as f64 * dt));
        trial.cost += 0.3 * later.sum::<f64>() * dt;
        trial
    }

    /// The way that is left, counting the turn onto it as the distance that could be driven meanwhile.
    fn remaining(&self, pose: Pose, index: usize) -> f64 {
        let robot = self.seen.robot;
        let next = (index + 3).min(self.route.len() - 1);
        let left = self.left[next] + pose.at.distance(self.route[next]);
        let turn = wrap(pose.bearing_to(self.aim(index, robot.radius * 1.5))).abs();
        left + turn * (0.25 * robot.max_speed / robot.max_turn_rate).min(left * 0.3)
    }

    fn bodies_cost(&self, at: Vec2, time: f64) -> f64 {
        let cost = |body: &crate::planner::SeenBody| {
            let gap =
                at.distance(body.at + body.velocity * time) - body.radius - self.seen.robot.radius;
            let room = 0.15 + 0.3 * body.velocity.length() * time.min(1.5);
            (40.0 * (room - gap).max(0.0) + 400.0 * (0.05 - gap).max(0.0)) / (1.0 + time * time)
        };
        self.seen
            .bodies
            .iter()
            .filter(|body| body.is_moving())
            .map(cost)
            .sum()
    }
}
