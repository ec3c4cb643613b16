//! Sampled trajectories. Each holds one manoeuvre briefly, then pursues the route, then brakes to a stop; it is safe
//! if the true footprint stays clear all the way. The safe one that gets furthest wins.
//!
//! Costs are in metres of route that are left.

use super::{occupancy::Occupancy, settings::Settings};
use crate::{
    geometry::{Pose, Vec2, least_by},
    planner::observation::Observation,
    robot::{
        Command, Drive, RobotSpec,
        drive::{BRAKING_SHARE, DriveState, braking_speed},
    },
};
use std::f64::consts::FRAC_PI_4;

/// Plain pursuits: shares of the top speed, and how far they aim in robot radii.
const PURSUIT_SPEEDS: [f64; 7] = [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0];
const PURSUIT_LOOKAHEADS: [f64; 3] = [1.0, 2.0, 4.0];
/// Opening arcs: shares of the top speed and of the top turn rate.
const ARC_SPEEDS: [f64; 5] = [-0.15, 0.0, 0.15, 0.4, 0.8];
const ARC_TURN_RATES: [f64; 7] = [-1.0, -0.5, -0.2, 0.0, 0.2, 0.5, 1.0];
/// An omnidirectional drive's opening sidesteps: shares of the top speed.
const SIDESTEP_SPEEDS: [f64; 2] = [0.3, 1.0];
/// The pursuit after an opening: its least share of the top speed, and how far it aims.
const LEAST_PURSUIT_SPEED: f64 = 0.2;
const LOOKAHEAD: f64 = 1.5;
/// A pursuit aims further by the way of this many seconds.
const LOOKAHEAD_TIME: f64 = 0.1;
/// It turns its heading error away in this many seconds, and only turns beyond this error, in radians.
const TURN_TIME: f64 = 0.15;
const TURN_ONLY: f64 = 0.9;

/// The shortest step of a rollout, in seconds.
const LEAST_STEP: f64 = 0.04;
const MOST_BRAKING_STEPS: usize = 200;
/// A step is checked at poses half the robot's inner radius apart, but at no more than this many.
const MOST_CHECKS: f64 = 20.0;
/// The margin grows by the way of this many seconds.
const MARGIN_TIME: f64 = 0.01;

/// Any unsafe trajectory costs more than all safe ones.
const UNSAFE_COST: f64 = 1e4;
/// Among unsafe ones, this weighs how deep, fast and soon they touch, or how fast they outrun the sensor.
const HARM_WEIGHT: f64 = 1e3;
/// What a metre costs extra when it is driven with no gap at all.
const TIGHTNESS_WEIGHT: f64 = 0.6;
/// A turn counts as this share of the way that could be driven meanwhile, but for each radian as no more than
/// this share of the way that is left.
const TURN_WEIGHT: f64 = 0.25;
const MOST_TURN_SHARE: f64 = 0.3;

/// The gap wanted to a moving body, in metres. It may turn, so that grows by a share of its way for some seconds.
const MOVER_ROOM: f64 = 0.15;
const MOVER_DOUBT: f64 = 0.3;
const MOVER_DOUBT_TIME: f64 = 1.5;
/// The cost of a metre's intrusion for a second: into that room, and into the last few centimetres.
const INTRUSION_WEIGHT: f64 = 40.0;
const NEAR_TOUCH_WEIGHT: f64 = 400.0;
const NEAR_TOUCH: f64 = 0.05;
/// Moving bodies count up to this many seconds on, and by this weight once the robot has stopped.
const MOVER_HORIZON: f64 = 2.5;
const STANDING_WEIGHT: f64 = 0.3;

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
    /// The manoeuvre of the first third; none pursues the route from the start.
    opening: Option<Command>,
    /// That of the pursuit.
    speed: f64,
    /// How far along the route the pursuit aims, in robot radii.
    lookahead: f64,
}

struct Trajectory {
    first_command: Command,
    points: Vec<Vec2>,
    cost: f64,
    is_safe: bool,
}

/// The robot at one step of a rollout.
struct State {
    pose: Pose,
    velocity: Vec2,
    /// The route's nearest point.
    index: usize,
    steps_taken: usize,
}

pub fn choose(seen: &Observation, settings: &Settings, map: &Occupancy, route: &[Vec2]) -> Choice {
    let here = [seen.pose.at];
    let route = if route.is_empty() { &here } else { route };
    let rollout = Rollout::new(seen, settings, map, route);

    let trajectories: Vec<_> = candidates(seen.robot)
        .iter()
        .map(|candidate| rollout.drive(candidate))
        .collect();
    let Some(best) = least_by(&trajectories, |trajectory| trajectory.cost) else {
        return Choice::default();
    };
    Choice {
        command: best.first_command,
        best: best.points.clone(),
        safe: trajectories
            .into_iter()
            .filter(|trajectory| trajectory.is_safe)
            .map(|trajectory| trajectory.points)
            .collect(),
    }
}

fn candidates(robot: &RobotSpec) -> Vec<Candidate> {
    let top_speed = robot.max_speed;
    let mut all = vec![Candidate {
        opening: Some(Command::STOP),
        speed: 0.0,
        lookahead: 1.0,
    }];
    for share in PURSUIT_SPEEDS {
        for lookahead in PURSUIT_LOOKAHEADS {
            all.push(Candidate {
                opening: None,
                speed: share * top_speed,
                lookahead,
            });
        }
    }

    for share in ARC_SPEEDS
        .into_iter()
        .filter(|share| robot.reverse || *share >= 0.0)
    {
        for turn_share in ARC_TURN_RATES {
            let arc = Command::Forward {
                speed: share * top_speed,
                turn_rate: turn_share * robot.max_turn_rate,
            };
            all.push(Candidate {
                opening: Some(arc),
                speed: top_speed * share.max(LEAST_PURSUIT_SPEED),
                lookahead: LOOKAHEAD,
            });
        }
    }

    if robot.drive == Drive::Omni {
        for eighth in 0..8 {
            let direction = Vec2::from_angle(f64::from(eighth) * FRAC_PI_4);
            for share in SIDESTEP_SPEEDS {
                let sidestep = Command::Velocity {
                    velocity: direction * top_speed * share,
                    turn_rate: 0.0,
                };
                all.push(Candidate {
                    opening: Some(sidestep),
                    speed: top_speed * share,
                    lookahead: LOOKAHEAD,
                });
            }
        }
    }
    all
}

/// What all trajectories of one choice share.
struct Rollout<'a> {
    seen: &'a Observation<'a>,
    settings: &'a Settings,
    map: &'a Occupancy,
    route: &'a [Vec2],
    /// The length of the route from each of its points to its end.
    left: Vec<f64>,
    margin: f64,
    dt: f64,
    /// The steps up to the horizon, after which a trajectory brakes.
    steps: usize,
}

impl<'a> Rollout<'a> {
    fn new(
        seen: &'a Observation,
        settings: &'a Settings,
        map: &'a Occupancy,
        route: &'a [Vec2],
    ) -> Self {
        let mut left = vec![0.0; route.len()];
        for index in (1..route.len()).rev() {
            left[index - 1] = left[index] + route[index].distance(route[index - 1]);
        }
        // A robot that finds itself inside the margin must still be able to drive out of it.
        let margin = settings.margin.min(map.gap(seen.robot, seen.pose) - 1e-4);
        let dt = settings.period.max(seen.dt).max(LEAST_STEP);
        Self {
            seen,
            settings,
            map,
            route,
            left,
            margin,
            dt,
            steps: (settings.horizon / dt).ceil() as usize,
        }
    }

    fn drive(&self, candidate: &Candidate) -> Trajectory {
        let mut state = State {
            pose: self.seen.pose,
            velocity: self.seen.velocity,
            index: 0,
            steps_taken: 0,
        };
        let mut trajectory = Trajectory {
            first_command: Command::STOP,
            points: vec![state.pose.at],
            cost: 0.0,
            is_safe: true,
        };

        while !self.is_over(&state) {
            let command = self.command(candidate, &state);
            let gap = self.step(&mut state, command);
            trajectory.points.push(state.pose.at);

            if state.steps_taken == 1 {
                trajectory.first_command = command;
                self.judge_sight(&mut trajectory, &state);
            }
            self.judge_gap(&mut trajectory, &state, gap);
            trajectory.cost += self.mover_cost(state.pose.at, state.steps_taken) * self.dt;
            self.judge_progress(&mut trajectory, &state, gap);
        }

        // Standing still is no refuge from a body that is on its way here.
        let later_steps = state.steps_taken..(MOVER_HORIZON / self.dt) as usize;
        let standing_cost: f64 = later_steps
            .map(|step| self.mover_cost(state.pose.at, step))
            .sum();
        trajectory.cost += STANDING_WEIGHT * standing_cost * self.dt;
        trajectory
    }

    fn is_over(&self, state: &State) -> bool {
        let has_stopped =
            state.velocity.length() <= 1e-3 || state.steps_taken >= self.steps + MOST_BRAKING_STEPS;
        state.steps_taken >= self.steps && has_stopped
    }

    fn command(&self, candidate: &Candidate, state: &State) -> Command {
        if state.steps_taken >= self.steps {
            return Command::STOP;
        }
        let is_opening = state.steps_taken * 3 < self.steps || candidate.speed == 0.0;
        match candidate.opening {
            Some(opening) if is_opening => opening,
            _ => self.pursue(candidate, state),
        }
    }

    /// Pure pursuit of the route, braking for its end.
    fn pursue(&self, candidate: &Candidate, state: &State) -> Command {
        let robot = self.seen.robot;
        let at = state.pose.at;
        let aim = self.aim(
            state.index,
            candidate.lookahead * robot.radius + LOOKAHEAD_TIME * candidate.speed,
        );
        let left = self.left[state.index].max(at.distance(self.route[self.route.len() - 1]));
        let speed = candidate.speed.min(braking_speed(
            left,
            robot.max_accel * BRAKING_SHARE,
            self.dt,
        ));
        let error = if left < 1e-3 {
            0.0
        } else {
            state.pose.bearing_to(aim)
        };
        let turn_rate = error / self.dt.max(TURN_TIME);

        let sees_the_way = robot.sensors.iter().any(|sensor| sensor.faces(error));
        if robot.drive == Drive::Omni && sees_the_way {
            return Command::Velocity {
                velocity: (aim - at).normalize_or_zero() * speed,
                turn_rate,
            };
        }
        let alignment = (1.0 - (error / TURN_ONLY).powi(2)).max(0.0);
        Command::Forward {
            speed: speed * alignment,
            turn_rate,
        }
    }

    /// The point of the route that is about `distance` beyond the one at `index`.
    fn aim(&self, index: usize, distance: f64) -> Vec2 {
        let points_ahead = (distance / self.map.cell) as usize;
        self.route[(index + points_ahead).min(self.route.len() - 1)]
    }

    /// Moves the robot on by one step. Gives the least gap that it leaves on the way.
    fn step(&self, state: &mut State, command: Command) -> f64 {
        let robot = self.seen.robot;
        let twist =
            DriveState::running(state.pose.heading, state.velocity).follow(robot, command, self.dt);
        let turn = twist.turn_rate * self.dt;

        // The speed changes tick by tick, so over a longer step the mean of both ends is the better guess.
        let first_velocity = match robot.drive {
            Drive::Diff | Drive::Car => {
                Vec2::from_angle(turn / 2.0 + state.pose.heading)
                    * state.velocity.dot(state.pose.forward())
            }
            Drive::Omni => state.velocity,
        };
        let way = twist.velocity.midpoint(first_velocity) * self.dt;

        let way_of_rim = way.length() + turn.abs() * robot.radius;
        let checks = (way_of_rim / (robot.inner_radius() * 0.5))
            .ceil()
            .clamp(1.0, MOST_CHECKS);
        let mut gap = f64::INFINITY;
        for _ in 0..checks as usize {
            state.pose.at += way / checks;
            state.pose.heading += turn / checks;
            gap = gap.min(self.map.gap(robot, state.pose));
        }

        state.velocity = twist.velocity;
        state.index = self.nearest_index(state.index, state.pose.at);
        state.steps_taken += 1;
        gap
    }

    /// The route's nearest point at or after `index`.
    fn nearest_index(&self, mut index: usize, at: Vec2) -> usize {
        while let Some(next) = self.route.get(index + 1)
            && next.distance_squared(at) <= self.route[index].distance_squared(at)
        {
            index += 1;
        }
        index
    }

    /// The robot must be able to stop within what it has seen.
    fn judge_sight(&self, trajectory: &mut Trajectory, state: &State) {
        let robot = self.seen.robot;
        let speed = state.velocity.length();
        let sight = robot.longest_range() - robot.radius;
        if robot.stopping_distance(speed) + speed * 2.0 * self.dt >= sight {
            trajectory.is_safe = false;
            trajectory.cost += HARM_WEIGHT * speed;
        }
    }

    /// If nothing is safe, a late and slow brush is the least bad.
    fn judge_gap(&self, trajectory: &mut Trajectory, state: &State, gap: f64) {
        let speed = state.velocity.length();
        let is_inside_margin = self.margin < self.settings.margin;
        let needed = if is_inside_margin {
            self.margin
        } else {
            self.margin + MARGIN_TIME * speed
        };
        if gap >= needed {
            return;
        }

        let depth = needed - gap + 0.01;
        let harm = HARM_WEIGHT * depth * (1.0 + speed) / state.steps_taken as f64;
        trajectory.cost += if trajectory.is_safe {
            harm + UNSAFE_COST
        } else {
            harm
        };
        trajectory.is_safe = false;
    }

    /// Up to the horizon: tight places, the mean way that is left, and the way that is left at the end.
    fn judge_progress(&self, trajectory: &mut Trajectory, state: &State, gap: f64) {
        if state.steps_taken > self.steps {
            return;
        }
        let comfortable_gap = self.seen.robot.radius * self.settings.comfort * 0.5;
        let tightness = (1.0 - gap / comfortable_gap).max(0.0);
        let discomfort = TIGHTNESS_WEIGHT * tightness * tightness * state.velocity.length();
        let way_left = self.way_left(state);

        trajectory.cost += (discomfort + way_left / self.settings.horizon) * self.dt;
        if state.steps_taken == self.steps {
            trajectory.cost += way_left;
        }
    }

    /// With the turn onto the route counted as distance.
    fn way_left(&self, state: &State) -> f64 {
        let robot = self.seen.robot;
        // Joining the route a little further on makes being beside it cost less than being behind.
        let joins = (state.index + 3).min(self.route.len() - 1);
        let distance = self.left[joins] + state.pose.at.distance(self.route[joins]);

        let turn = state
            .pose
            .bearing_to(self.aim(state.index, robot.radius * LOOKAHEAD))
            .abs();
        let metres_a_radian = TURN_WEIGHT * robot.max_speed / robot.max_turn_rate;
        distance + turn * metres_a_radian.min(distance * MOST_TURN_SHARE)
    }

    /// The cost of a second at this place, that many steps on. The later it is, the less sure.
    fn mover_cost(&self, at: Vec2, step: usize) -> f64 {
        let time = step as f64 * self.dt;
        let mut cost = 0.0;
        for body in self.seen.moving_bodies() {
            let gap = body.gap_after(time, at, self.seen.robot.radius);
            let room =
                MOVER_ROOM + MOVER_DOUBT * body.velocity.length() * time.min(MOVER_DOUBT_TIME);
            let intrusion = INTRUSION_WEIGHT * (room - gap).max(0.0);
            let near_touch = NEAR_TOUCH_WEIGHT * (NEAR_TOUCH - gap).max(0.0);
            cost += (intrusion + near_touch) / (1.0 + time * time);
        }
        cost
    }
}
