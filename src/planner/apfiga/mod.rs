//! Jiang Lin, Zhao Jie, Yan Jihong and Chen Xinyuan, *Path planning in multiple obstacle areas for
//! omni-directional mobile manipulators based on the APFIGA*.
//!
//! Once a period, a genetic algorithm picks the point of least potential in a ring round the robot.

mod field;
mod search;

use super::{
    Command, Decision, Drive, Observation, Planner, PlannerEntry,
    params::parameters,
    steering::{arrival_speed, steer},
};
use crate::{
    geometry::Vec2,
    overlay::{Ink, Layer, Overlay},
    random::Rng,
};
use field::Field;
use search::Genes;
use std::collections::VecDeque;

parameters! {
    pub struct Settings {
        /// Vm, the top speed, m/s
        speed: number(0.15, 0.001..=100.0),
        /// T, the time between searches, s
        period: number(1.0, 0.02..=60.0),
        /// Gain of the attraction
        k: number(1.0, 1e-6..=1e6),
        /// Gain of the repulsion
        lambda: number(2.0, 0.0..=1e6),
        /// Weight of a moving obstacle's velocity
        zeta: number(0.1, 0.0..=1e6),
        /// Power of the goal distance in the repulsion
        l: number(2.0, 0.0..=10.0),
        /// Gain of the fill potential; 0 turns it off
        v: number(8.0, 0.0..=1e6),
        /// Gap beyond which an obstacle does not repel, m
        rho0: number(0.5, 0.01..=100.0),
        /// Factor on the repulsion in a passable area; 1 turns the passability test off
        gamma: number(1e-7, 0.0..=1.0),
        /// Individuals in the GA
        population: count(80, 2..=10_000),
        /// Generations of the GA
        generations: count(50, 0..=10_000),
        /// Chance that two neighbours swap direction genes
        crossover: number(0.65, 0.0..=1.0),
        /// Chance that an individual mutates
        mutation: number(0.1, 0.0..=1.0),
        /// A step that comes nearer than this to anything is ruled out, m
        margin: number(0.03, 0.0..=10.0),
        /// Obstacles within this gap count in the passability test, m
        foresight: number(1.5, 0.0..=100.0),
        /// Before an impassable area, be drawn along the way round it instead of straight to the goal
        detour: switch(true),
        /// Try all 128 x 128 points instead of the GA
        exhaustive: switch(false),
        /// Also search exhaustively, and give the GA's excess potential as a series
        compare: switch(false),
    }
}

pub fn entry() -> PlannerEntry {
    PlannerEntry::new(
        "apfiga",
        "A potential field searched by a genetic algorithm; knows the map",
        |setup| {
            let published = Settings::read(setup.params);
            Apfiga {
                settings: Settings {
                    speed: published.speed.min(setup.robot.max_speed),
                    ..published
                },
                rng: setup.rng(),
                visited: VecDeque::new(),
                detour_left: 0.0,
                step: None,
            }
        },
    )
    .params(Settings::declared())
    .vision(2.0)
    .with_map()
}

struct Apfiga {
    settings: Settings,
    rng: Rng,
    /// Where the last three periods began.
    visited: VecDeque<Vec2>,
    /// Metres for which a detour still holds. Without that, the robot would turn back as soon as the way looked open.
    detour_left: f64,
    step: Option<Step>,
}

struct Step {
    goal: Vec2,
    field: Field,
    target: Vec2,
    ends: f64,
    candidates: Vec<Vec2>,
    excess: Option<f64>,
}

impl Apfiga {
    fn choose(&mut self, seen: &Observation, goal: Vec2) -> Step {
        let settings = self.settings;
        let at = seen.pose.at;
        let longest = settings.speed * settings.period;
        let filled = self.visited.len() == 3 && self.visited[0].distance(at) < longest * 2.0 / 3.0;
        self.visited.push_back(at);
        self.visited.drain(..self.visited.len().saturating_sub(3));
        let mut field = Field::new(settings, seen, goal, filled);
        self.detour_left = if field.passable {
            self.detour_left - longest
        } else {
            settings.rho0
        };

        if let Some(aim) = (self.detour_left > 0.0)
            .then(|| way_round(seen, goal, &settings))
            .flatten()
        {
            field.goal = aim;
            field.passable = true;
        }

        let point = |genes: Genes| at + genes.step(longest);
        let cost = |genes: Genes| field.cost_of_step(point(genes));
        let (best, population) = if settings.exhaustive {
            (search::exhaustive(cost), Vec::new())
        } else {
            search::evolve(&settings, &mut self.rng, cost)
        };

        let excess = settings
            .compare
            .then(|| cost(best) / cost(search::exhaustive(cost)) - 1.0);
        let target = if at.distance(goal) <= longest && field.cost_of_step(goal).is_finite() {
            goal
        } else if cost(best).is_finite() {
            point(best)
        } else {
            field.refuge(longest)
        };

        let candidates = population.into_iter().map(point).collect();
        Step {
            goal,
            field,
            target,
            ends: seen.time + settings.period,
            candidates,
            excess,
        }
    }
}

/// A stand-in for the goal: as far away as the way round is long, in the direction in which that begins.
fn way_round(seen: &Observation, goal: Vec2, settings: &Settings) -> Option<Vec2> {
    let at = seen.pose.at;
    let radius = seen.robot.radius + field::margin(settings, seen);
    let path =
        seen.map
            .filter(|_| settings.detour)?
            .navmesh(radius)
            .path(at, goal, f64::INFINITY, 0.0)?;
    let next = path
        .iter()
        .find(|point| point.distance(at) > settings.speed * settings.period * 0.7)?;
    Some(at + (*next - at).normalize() * crate::geometry::polyline_length(&path))
}

impl Planner for Apfiga {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Command::STOP.into();
        };

        let is_current = |step: &Step| seen.time < step.ends - seen.dt / 2.0 && step.goal == goal;
        let mut step = self
            .step
            .take()
            .filter(is_current)
            .unwrap_or_else(|| self.choose(seen, goal));
        let (direction, left) = (step.target - seen.pose.at).normalize_and_length();
        let mut speed = (left / (step.ends - seen.time).max(seen.dt)).min(self.settings.speed);
        if seen.robot.drive == Drive::Diff
            && left > 0.01
            && seen.pose.bearing_to(step.target).abs() > 0.15
        {
            // Only the straight step was checked, so the period waits while the robot turns onto it.
            speed = 1e-4;
            step.ends = step.ends + seen.dt;
        }
        self.step = Some(step);
        steer(seen, direction * speed.min(arrival_speed(seen, goal))).into()
    }

    fn state(&self) -> &'static str {
        match &self.step {
            Some(step) if step.field.filled => "filling",
            Some(step) if step.field.goal != step.goal => "detour",
            Some(step) if !step.field.passable => "impassable",
            _ => "passable",
        }
    }

    fn explain(&self, seen: &Observation, overlay: &mut Overlay) {
        let Some(Step {
            field,
            target,
            candidates,
            excess,
            ..
        }) = &self.step
        else {
            return;
        };

        let longest = self.settings.speed * self.settings.period;
        for radius in [longest * 2.0 / 3.0, longest] {
            overlay.circle(Layer::Candidates, Ink::Quiet, field.from, radius);
        }
        overlay.dots(
            Layer::Candidates,
            Ink::Faded(0.7),
            candidates.iter().copied(),
        );
        overlay.arrow(
            Layer::Forces,
            Ink::Attract,
            field.from,
            (*target - field.from) * 3.0,
        );
        overlay.heat(Layer::Potential, field.from, field.reach, |point| {
            field.potential(point)
        });
        overlay.series("potential", field.potential(seen.pose.at));
        if let Some(excess) = excess {
            overlay.series("excess over exhaustive", *excess);
        }
    }
}
