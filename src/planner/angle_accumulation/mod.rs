//! Xu Sheng, Xing Qiang and Wang Hao, *Angle accumulation method for solving local minimum problem in path
//! planning with potential field method*.
//!
//! Three states: follow the field; at a minimum, head straight for the goal; when blocked, follow the wall until
//! the summed turns show that it has been rounded.

mod sums;

use super::{
    Command, Decision, Observation, Outcome, Planner, PlannerEntry,
    apf::Forces,
    params::parameters,
    steering::arrival_speed,
    surroundings::Surroundings,
    wall_following::{self, WallFollower, drive_along, excess, head_for, is_blocked},
};
use crate::{
    geometry::Vec2,
    overlay::{Ink, Layer, Overlay},
};
use sums::AngleSums;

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
    PlannerEntry::new("angle-accumulation", summary, |setup| {
        let published = Settings::read(setup.params);
        let larger = excess(setup.robot);
        let settings = Settings {
            s1: published.s1 + larger,
            ds: published.ds + larger,
            rho0: published.rho0 + larger,
            ..published
        };

        AngleAccumulation {
            settings,
            around: Surroundings::default(),
            trip: None,
            forces: Forces::default(),
        }
    })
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
    /// The least distance to the goal at which a wall has blocked the way.
    nearest_block: f64,
    /// Set once the published rule has led in a circle.
    by_distance: bool,
}

enum State {
    /// Holds the least distance to the goal so far, and when it was reached.
    Field(f64, f64),
    Straight,
    Wall(Box<Detour>),
}

struct Detour {
    follower: WallFollower,
    sums: AngleSums,
    /// The lap on which to conclude that there is no way.
    last_lap: usize,
}

impl AngleAccumulation {
    /// The Ge and Cui field with m = n = 2, whose repulsion fades near the goal.
    fn forces(&self, at: Vec2, goal: Vec2, larger: f64) -> Forces {
        let Settings {
            k_att, k_rep, rho0, ..
        } = self.settings;
        let repel = |point: Vec2| {
            let rho = (at.distance(point) - larger).max(1e-3);
            let nearness = 1.0 / rho - 1.0 / (rho0 - larger);
            let away = (at - point).normalize_or_zero() * nearness / (rho * rho)
                * at.distance_squared(goal);
            (away + (goal - at) * nearness * nearness) * k_rep
        };
        let repulsion = self.around.obstacles(at, rho0).into_iter().map(repel).sum();
        Forces {
            attraction: (goal - at) * k_att,
            repulsion,
        }
    }

    fn next_state(&self, seen: &Observation, trip: &mut Trip) -> Option<State> {
        let Settings {
            s1,
            ds,
            epsilon,
            fallback,
            tolerance_deg,
            side,
            ..
        } = self.settings;
        let at = seen.pose.at;
        let goal = trip.goal;
        let away = at.distance(goal);
        let blocked = is_blocked(seen, &self.around, goal, s1);
        let Forces {
            attraction,
            repulsion,
        } = self.forces;
        match &mut trip.state {
            State::Field(least, since) => {
                if away < *least - 0.01 || seen.stalled {
                    *least = away;
                    *since = seen.time;
                }
                let total = attraction + repulsion;
                let lingers = seen.time - *since > 1.0 + 3.5 / seen.robot.max_turn_rate;
                let minimum =
                    total.length() <= epsilon * attraction.length() || total.dot(attraction) <= 0.0;
                (minimum || lingers).then_some(State::Straight)
            }
            State::Straight if blocked => {
                trip.by_distance |= fallback && away > trip.nearest_block - ds / 3.0;
                trip.nearest_block = trip.nearest_block.min(away);
                let follower = WallFollower::new(seen, &self.around, goal, side);
                let last_lap = if trip.by_distance || !fallback { 1 } else { 2 };
                let sums = AngleSums::new(at, goal, tolerance_deg.to_radians());
                Some(State::Wall(Box::new(Detour {
                    follower,
                    sums,
                    last_lap,
                })))
            }
            State::Straight => (repulsion == Vec2::ZERO && !trip.by_distance)
                .then_some(State::Field(away, seen.time)),
            State::Wall(detour) => {
                trip.by_distance |= fallback && detour.follower.laps() > 0;
                let rounded = detour
                    .follower
                    .turned
                    .is_some_and(|turned| detour.sums.add(turned, at));
                if !blocked
                    && (away <= s1 || (trip.by_distance && away < trip.nearest_block - ds / 3.0))
                {
                    return Some(State::Straight);
                }
                (rounded && !trip.by_distance && away > s1).then_some(State::Field(away, seen.time))
            }
        }
    }

    fn command(&self, seen: &Observation, trip: &mut Trip) -> Decision {
        let Settings {
            ds,
            alpha_deg,
            speed,
            ..
        } = self.settings;
        match &mut trip.state {
            State::Field(..) => {
                // Equation 8 gives no speed at all when the wall is dead ahead or dead astern.
                let facing = -self
                    .forces
                    .repulsion
                    .normalize_or_zero()
                    .dot(seen.pose.forward());
                let speed =
                    (speed * (1.0 - facing).clamp(0.3, 1.0)).min(arrival_speed(seen, trip.goal));
                drive_along(seen, &self.around, self.forces.total().to_angle(), speed).into()
            }
            State::Straight => head_for(seen, &self.around, trip.goal, speed).into(),
            State::Wall(detour) if detour.follower.laps() >= detour.last_lap => Decision::GiveUp(
                Outcome::Unreachable,
                "a full lap of the wall found no way to the goal".into(),
            ),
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
            return Command::STOP.into();
        };
        self.around.update(seen, self.settings.memory);
        self.forces = self.forces(seen.pose.at, goal, excess(seen.robot));
        let state = State::Field(f64::INFINITY, seen.time);
        let fresh = Trip {
            goal,
            state,
            nearest_block: f64::INFINITY,
            by_distance: false,
        };

        let mut trip = self
            .trip
            .take()
            .filter(|trip| trip.goal == goal)
            .unwrap_or(fresh);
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
        overlay.dots(Layer::Map, Ink::Repel, self.around.points());
        let mut sums = [0.0; 3];
        if let Some(State::Wall(detour)) = self.trip.as_ref().map(|trip| &trip.state) {
            sums = [detour.sums.inner, detour.sums.outer, detour.sums.total()].map(f64::to_degrees);
            let text = format!(
                "inner {:.0}°  outer {:.0}°  total {:.0}°",
                sums[0], sums[1], sums[2]
            );
            overlay.label(Layer::Forces, Ink::Own, at - Vec2::Y * size * 0.7, text);
            overlay.arrow(
                Layer::Forces,
                Ink::Repel,
                detour.follower.wall,
                (at - detour.follower.wall) * 2.0,
            );
            overlay.circle(
                Layer::Forces,
                Ink::Attract,
                detour.sums.reset_at,
                size / 8.0,
            );
        } else {
            self.forces.draw(at, size, overlay);
            overlay.label(
                Layer::Forces,
                Ink::Own,
                at - Vec2::Y * size * 0.7,
                self.state(),
            );
        }

        for (name, value) in ["inner °", "outer °", "total °"].into_iter().zip(sums) {
            overlay.series(name, value);
        }
    }
}
