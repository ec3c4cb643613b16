//! Xu Sheng, Xing Qiang and Wang Hao, *Angle accumulation method for solving local minimum problem in path
//! planning with potential field method*.
//!
//! Three states: follow the field; at a minimum, head straight for the goal; when blocked, follow the wall until
//! the summed turns show that it has been rounded.

mod sums;

use super::{
    apf::{Forces, LEAST_GAP},
    entry::{PlannerEntry, Setup},
    interface::{Decision, Planner},
    observation::Observation,
    steering::arrival_speed,
    surroundings::Surroundings,
    wall_following::{
        self, FULL_LAP, WallFollower, drive_along, excess_radius, head_for, is_blocked,
    },
};
use crate::{
    geometry::Vec2,
    overlay::{Ink, Layer, Overlay},
    params::parameters,
};
use sums::AngleSums;

/// Coming this much nearer to the goal, in metres, is progress in the field.
const NOTABLE_APPROACH: f64 = 0.01;
/// Without progress for a second, and for the time that a turn of this many radians takes, the robot is in a minimum.
const LINGERING_TURN: f64 = 3.5;
/// The least share of its speed that the robot keeps in the field.
const LEAST_SPEED_SHARE: f64 = 0.3;

parameters! {
    struct Settings {
        /// Safe distance: a wall this near blocks the way, m
        s1: number(0.2, 0.01..=100.0),
        /// Distance kept from a wall, m
        ds: number(0.15, 0.01..=100.0),
        /// Angle between the heading and the wall's repulsion
        alpha_deg: number(90.0, 45.0..=135.0),
        /// Speed, m/s
        speed: number(0.5, 0.001..=100.0),
        /// Gain of the attraction
        k_att: number(1.0, 1e-6..=1e6),
        /// Gain of the repulsion
        k_rep: number(0.01, 0.0..=1e6),
        /// Range of the repulsion, m
        rho0: number(0.4, 0.01..=100.0),
        /// A total force below this share of the attraction is a minimum
        epsilon: number(0.1, 0.0..=1.0),
        /// How near the sums must come to their marks
        tolerance_deg: number(8.0, 0.0..=45.0),
        /// The side on which the wall is kept; auto takes the smaller turn
        side: choice("auto", &["auto", "right", "left"]),
        /// Seconds for which hits are remembered
        memory: number(3.0, 0.0..=60.0),
        /// After a lap, or a minimum no nearer than the last, leave walls by distance instead of angle
        fallback: switch(true),
    }
}

pub fn entry() -> PlannerEntry {
    let summary = "Escapes local minima without a map, by summing its turns along walls";
    PlannerEntry::new("angle-accumulation", summary, AngleAccumulation::new)
        .params(Settings::declared())
        .sensor(wall_following::sensor)
}

struct AngleAccumulation {
    settings: Settings,
    around: Surroundings,
    trip: Option<Trip>,
    forces: Forces,
}

struct Trip {
    goal: Vec2,
    state: State,
    fallback: Fallback,
}

/// Beyond the paper: once its rule has led in a circle, walls are left by the distance to the goal.
struct Fallback {
    is_on: bool,
    /// The least distance to the goal at which a wall has blocked the way.
    nearest_block: f64,
}

/// The paper's states 1, 2 and 3.
enum State {
    Field(Approach),
    Straight,
    Wall(Box<Detour>),
}

/// The least distance to the goal so far, and when it was reached.
struct Approach {
    distance: f64,
    time: f64,
}

struct Detour {
    follower: WallFollower,
    sums: AngleSums,
    /// The lap on which to conclude that there is no way.
    last_lap: usize,
}

impl Trip {
    fn new(goal: Vec2, time: f64) -> Self {
        Self {
            goal,
            state: State::Field(Approach {
                distance: f64::INFINITY,
                time,
            }),
            fallback: Fallback {
                is_on: false,
                nearest_block: f64::INFINITY,
            },
        }
    }
}

impl Fallback {
    /// A distance to the goal below this is clearly nearer than at any block so far.
    fn record(&self, settings: &Settings) -> f64 {
        self.nearest_block - settings.ds / 3.0
    }
}

impl State {
    fn field(seen: &Observation, goal: Vec2) -> Self {
        Self::Field(Approach {
            distance: seen.pose.at.distance(goal),
            time: seen.time,
        })
    }
}

impl AngleAccumulation {
    fn new(setup: &Setup) -> Self {
        let mut settings = Settings::read(setup.params);
        let excess = excess_radius(setup.robot);
        settings.s1 += excess;
        settings.ds += excess;
        settings.rho0 += excess;
        Self {
            settings,
            around: Surroundings::default(),
            trip: None,
            forces: Forces::default(),
        }
    }

    /// The Ge and Cui field with m = n = 2, whose repulsion fades near the goal.
    fn forces(&self, seen: &Observation, goal: Vec2) -> Forces {
        let Settings {
            k_att, k_rep, rho0, ..
        } = self.settings;
        let at = seen.pose.at;
        let excess = excess_radius(seen.robot);

        let mut repulsion = Vec2::ZERO;
        for obstacle in self.around.obstacles(at, rho0) {
            let rho = (at.distance(obstacle) - excess).max(LEAST_GAP);
            let nearness = 1.0 / rho - 1.0 / (rho0 - excess);
            let from_obstacle = (at - obstacle).normalize_or_zero() * nearness / (rho * rho)
                * at.distance_squared(goal);
            let toward_goal = (goal - at) * nearness * nearness;
            repulsion += (from_obstacle + toward_goal) * k_rep;
        }
        Forces {
            attraction: (goal - at) * k_att,
            repulsion,
        }
    }

    fn next_state(&self, seen: &Observation, trip: &mut Trip) -> Option<State> {
        match &mut trip.state {
            State::Field(approach) => self.leave_field(seen, trip.goal, approach),
            State::Straight => self.leave_straight(seen, trip.goal, &mut trip.fallback),
            State::Wall(detour) => self.leave_wall(seen, trip.goal, detour, &mut trip.fallback),
        }
    }

    /// A minimum is where the total force is nearly zero, or lies 90° or more from the attraction.
    fn leave_field(
        &self,
        seen: &Observation,
        goal: Vec2,
        approach: &mut Approach,
    ) -> Option<State> {
        let distance = seen.pose.at.distance(goal);
        if distance < approach.distance - NOTABLE_APPROACH || seen.stalled {
            *approach = Approach {
                distance,
                time: seen.time,
            };
        }

        let attraction = self.forces.attraction;
        let total = self.forces.total();
        let is_minimum = total.length() <= self.settings.epsilon * attraction.length()
            || total.dot(attraction) <= 0.0;
        let lingers = seen.time - approach.time > 1.0 + LINGERING_TURN / seen.robot.max_turn_rate;
        (is_minimum || lingers).then_some(State::Straight)
    }

    fn leave_straight(
        &self,
        seen: &Observation,
        goal: Vec2,
        fallback: &mut Fallback,
    ) -> Option<State> {
        let settings = &self.settings;
        if !is_blocked(seen, &self.around, goal, settings.s1) {
            let is_in_the_open = self.forces.repulsion == Vec2::ZERO;
            return (is_in_the_open && !fallback.is_on).then(|| State::field(seen, goal));
        }

        let distance = seen.pose.at.distance(goal);
        fallback.is_on |= settings.fallback && distance > fallback.record(settings);
        fallback.nearest_block = fallback.nearest_block.min(distance);

        let has_fallback_left = settings.fallback && !fallback.is_on;
        Some(State::Wall(Box::new(Detour {
            follower: WallFollower::new(seen, &self.around, goal, settings.side),
            sums: AngleSums::new(seen.pose.at, goal, settings.tolerance_deg.to_radians()),
            last_lap: if has_fallback_left { 2 } else { 1 },
        })))
    }

    fn leave_wall(
        &self,
        seen: &Observation,
        goal: Vec2,
        detour: &mut Detour,
        fallback: &mut Fallback,
    ) -> Option<State> {
        let settings = &self.settings;
        let distance = seen.pose.at.distance(goal);
        fallback.is_on |= settings.fallback && detour.follower.laps() > 0;
        let has_rounded_it = detour
            .follower
            .turned
            .is_some_and(|turned| detour.sums.add(turned, seen.pose.at));

        let is_goal_near = distance <= settings.s1;
        let is_nearer_than_ever = fallback.is_on && distance < fallback.record(settings);
        if (is_goal_near || is_nearer_than_ever)
            && !is_blocked(seen, &self.around, goal, settings.s1)
        {
            return Some(State::Straight);
        }
        (has_rounded_it && !fallback.is_on && !is_goal_near).then(|| State::field(seen, goal))
    }

    fn command(&self, seen: &Observation, trip: &mut Trip) -> Decision {
        let Settings {
            ds,
            alpha_deg,
            speed,
            ..
        } = self.settings;
        match &mut trip.state {
            State::Field(_) => {
                // Equation 8 gives no speed at all when the wall is dead ahead or dead astern.
                let faces_wall = -self
                    .forces
                    .repulsion
                    .normalize_or_zero()
                    .dot(seen.pose.forward());
                let share = (1.0 - faces_wall).clamp(LEAST_SPEED_SHARE, 1.0);
                let speed = (speed * share).min(arrival_speed(seen, trip.goal));
                drive_along(seen, &self.around, self.forces.total().to_angle(), speed).into()
            }
            State::Straight => head_for(seen, &self.around, trip.goal, speed).into(),
            State::Wall(detour) if detour.follower.laps() >= detour.last_lap => {
                Decision::unreachable(FULL_LAP)
            }
            State::Wall(detour) => detour
                .follower
                .follow(seen, &self.around, ds, alpha_deg.to_radians(), speed)
                .into(),
        }
    }
}

impl Planner for AngleAccumulation {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Decision::STOP;
        };
        self.around.update(seen, self.settings.memory);
        self.forces = self.forces(seen, goal);

        let ongoing = self.trip.take().filter(|trip| trip.goal == goal);
        let mut trip = ongoing.unwrap_or_else(|| Trip::new(goal, seen.time));
        if let Some(state) = self.next_state(seen, &mut trip) {
            trip.state = state;
        }
        let decision = self.command(seen, &mut trip);
        self.trip = Some(trip);
        decision
    }

    fn state(&self) -> &'static str {
        match self.trip.as_ref().map(|trip| &trip.state) {
            Some(State::Straight) => "straight",
            Some(State::Wall(_)) => "wall",
            _ => "field",
        }
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        let at = seen.pose.at;
        let size = self.settings.rho0;
        let below = at - Vec2::Y * size * 0.7;
        overlay.dots(Layer::Map, Ink::Repel, self.around.points());

        let mut sums = [0.0; 3];
        if let Some(State::Wall(detour)) = self.trip.as_ref().map(|trip| &trip.state) {
            sums = [detour.sums.inner, detour.sums.outer, detour.sums.total()].map(f64::to_degrees);
            let [inner, outer, total] = sums;
            overlay.label(
                Layer::Forces,
                Ink::Own,
                below,
                format!("inner {inner:.0}°  outer {outer:.0}°  total {total:.0}°"),
            );
            detour.follower.draw(at, overlay);
            overlay.circle(
                Layer::Forces,
                Ink::Attract,
                detour.sums.reset_at,
                size / 8.0,
            );
        } else {
            self.forces.draw(at, size, overlay);
            overlay.label(Layer::Forces, Ink::Own, below, self.state());
        }

        for (name, value) in ["inner °", "outer °", "total °"].into_iter().zip(sums) {
            overlay.series(name, value);
        }
    }
}
