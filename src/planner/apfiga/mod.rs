//! Jiang Lin, Zhao Jie, Yan Jihong and Chen Xinyuan, *Path planning in multiple obstacle areas for
//! omni-directional mobile manipulators based on the APFIGA*.
//!
//! Once a period, a genetic algorithm picks the point of least potential in a ring round the robot.

mod field;
mod search;
mod settings;

use super::{
    entry::{PlannerEntry, Setup},
    interface::{Decision, Planner},
    observation::Observation,
    steering::{arrival_speed, steer},
};
use crate::{
    geometry::{Vec2, polyline_length},
    overlay::{Ink, Layer, Overlay},
    random::Rng,
    robot::Drive,
};
use field::Field;
use search::Genes;
use settings::Settings;
use std::collections::VecDeque;

/// The fill potential is on if the robot has moved less than a step over this many periods.
const FILL_PERIODS: usize = 3;
/// A differential drive turns on the spot until it faces its step within this angle, in radians.
const ALIGNED: f64 = 0.15;
/// A speed at which the robot only turns. At none it would not know which way.
const TURNING_SPEED: f64 = 1e-4;
/// A corner of the way round counts as passed within this share of a step.
const CORNER_PASSED: f64 = 0.7;

pub fn entry() -> PlannerEntry {
    let summary = "A potential field searched by a genetic algorithm; knows the map";
    PlannerEntry::new("apfiga", summary, Apfiga::new)
        .params(Settings::declared())
        .vision(2.0)
        .with_map()
}

struct Apfiga {
    settings: Settings,
    rng: Rng,
    /// Where the last periods began.
    visited: VecDeque<Vec2>,
    /// Metres for which a detour still holds. Without that, the robot would turn back as soon as the way looked open.
    detour_left: f64,
    step: Option<Step>,
}

/// One period's move.
struct Step {
    goal: Vec2,
    field: Field,
    target: Vec2,
    ends: f64,
    /// The GA's last generation.
    candidates: Vec<Vec2>,
    /// The share by which its potential exceeds that of the exhaustive search.
    excess: Option<f64>,
}

impl Apfiga {
    fn new(setup: &Setup) -> Self {
        let mut settings = Settings::read(setup.params);
        settings.speed = settings.speed.min(setup.robot.max_speed);
        Self {
            settings,
            rng: setup.rng(),
            visited: VecDeque::new(),
            detour_left: 0.0,
            step: None,
        }
    }

    /// Notes where this period begins, and says whether the robot is in a local minimum.
    fn is_trapped(&mut self, at: Vec2) -> bool {
        self.visited.push_back(at);
        if self.visited.len() <= FILL_PERIODS {
            return false;
        }
        self.visited
            .pop_front()
            .is_some_and(|before| before.distance(at) < self.settings.shortest_step())
    }

    fn field(&mut self, seen: &Observation, goal: Vec2) -> Field {
        let is_filled = self.is_trapped(seen.pose.at);
        let mut field = Field::new(self.settings, seen, goal, is_filled);

        if field.is_passable {
            self.detour_left -= self.settings.longest_step();
        } else {
            self.detour_left = self.settings.rho0;
        }
        if self.settings.detour
            && self.detour_left > 0.0
            && let Some(stand_in) = way_round(seen, goal, &self.settings)
        {
            field.goal = stand_in;
            field.is_passable = true;
        }
        field
    }

    fn choose_step(&mut self, seen: &Observation, goal: Vec2) -> Step {
        let field = self.field(seen, goal);
        let at = seen.pose.at;
        let longest = self.settings.longest_step();
        let cost = |genes: Genes| field.cost_of_step(at + genes.step(longest));

        let (best, population) = if self.settings.exhaustive {
            (search::exhaustive(cost), Vec::new())
        } else {
            search::evolve(&self.settings, &mut self.rng, cost)
        };
        let excess = self
            .settings
            .compare
            .then(|| cost(best) / cost(search::exhaustive(cost)) - 1.0);

        let target = if at.distance(goal) <= longest && field.cost_of_step(goal).is_finite() {
            goal
        } else if cost(best).is_finite() {
            at + best.step(longest)
        } else {
            field.refuge()
        };
        let candidates = population
            .into_iter()
            .map(|genes| at + genes.step(longest))
            .collect();
        Step {
            goal,
            field,
            target,
            ends: seen.time + self.settings.period,
            candidates,
            excess,
        }
    }
}

/// A stand-in for the goal: as far away as the way round is long, in the direction in which that begins.
fn way_round(seen: &Observation, goal: Vec2, settings: &Settings) -> Option<Vec2> {
    let at = seen.pose.at;
    let mesh = seen
        .walls?
        .navmesh(seen.robot.radius + field::margin(settings, seen));
    let path = mesh.path(at, goal, f64::INFINITY, 0.0)?;
    let next = path
        .iter()
        .find(|corner| corner.distance(at) > settings.longest_step() * CORNER_PASSED)?;
    Some(at + (*next - at).normalize() * polyline_length(&path))
}

impl Planner for Apfiga {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Decision::STOP;
        };
        let ongoing = self
            .step
            .take()
            .filter(|step| !seen.has_come(step.ends) && step.goal == goal);
        let mut step = ongoing.unwrap_or_else(|| self.choose_step(seen, goal));

        let (direction, distance) = (step.target - seen.pose.at).normalize_and_length();
        let seconds_left = (step.ends - seen.time).max(seen.dt);
        let mut speed = (distance / seconds_left).min(self.settings.speed);
        let faces_away = distance > 0.01 && seen.pose.bearing_to(step.target).abs() > ALIGNED;
        if seen.robot.drive == Drive::Diff && faces_away {
            // Only the straight step was checked, so the period waits while the robot turns onto it.
            speed = TURNING_SPEED;
            step.ends += seen.dt;
        }

        self.step = Some(step);
        steer(seen, direction * speed.min(arrival_speed(seen, goal))).into()
    }

    fn state(&self) -> &'static str {
        match &self.step {
            Some(step) if step.field.is_filled => "filling",
            Some(step) if step.field.goal != step.goal => "detour",
            Some(step) if !step.field.is_passable => "impassable",
            _ => "passable",
        }
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        let Some(step) = &self.step else { return };
        let field = &step.field;
        for radius in [self.settings.shortest_step(), self.settings.longest_step()] {
            overlay.circle(Layer::Candidates, Ink::Quiet, field.from, radius);
        }
        overlay.dots(
            Layer::Candidates,
            Ink::Faded(0.7),
            step.candidates.iter().copied(),
        );
        overlay.arrow(
            Layer::Forces,
            Ink::Attract,
            field.from,
            (step.target - field.from) * 3.0,
        );
        overlay.heat(Layer::Potential, field.from, field.reach, |point| {
            field.potential(point)
        });

        overlay.series("potential", field.potential(seen.pose.at));
        if let Some(excess) = step.excess {
            overlay.series("excess over exhaustive", excess);
        }
    }
}
