//! A navigator for unknown maps: it maps what it scans, replans on that map, and follows the route by sampled
//! trajectories of its true footprint.

mod controller;
mod occupancy;
mod search;

use super::{
    Command, Decision, Observation, Outcome, Planner, PlannerEntry, SensorSpec, params::parameters,
};
use crate::{
    geometry::Vec2,
    overlay::{Ink, Layer, Overlay},
};
use controller::Choice;
use occupancy::Occupancy;
use search::Search;

parameters! {
    pub struct Settings {
        /// Side of a map cell, m; 0 takes a quarter of the robot's half width
        cell: number(0.0, 0.0..=10.0),
        /// The least gap that a trajectory leaves, m
        margin: number(0.025, 0.0..=10.0),
        /// The gap that routes and trajectories prefer, in robot radii
        comfort: number(1.0, 0.05..=5.0),
        /// Seconds between choices of trajectory
        period: number(0.08, 0.0..=1.0),
        /// Seconds of each trajectory, before it brakes
        horizon: number(1.0, 0.2..=10.0),
    }
}

/// A route must be missing for this many seconds before the goal is given up: a passer-by closes a door briefly.
const DOUBT: f64 = 5.0;

pub fn entry() -> PlannerEntry {
    PlannerEntry::new(
        "navigator",
        "Maps as it goes, replans, and drives sampled trajectories",
        |setup| Navigator {
            settings: Settings::read(setup.params),
            map: None,
            search: Search::default(),
            route: Vec::new(),
            planned: (Vec2::NAN, 0.0),
            lost_since: None,
            choice: Choice::default(),
            due: 0.0,
            mark: (Vec2::NAN, 0.0),
        },
    )
    .params(Settings::declared())
    .sensor(|_| SensorSpec::new(360, 8.0, 12.5))
    // As far as the sensor, or it would take a distant passer-by for a wall.
    .vision(8.0)
}

struct Navigator {
    settings: Settings,
    map: Option<Occupancy>,
    search: Search,
    route: Vec<Vec2>,
    /// The goal of the route, and when to plan again at the latest.
    planned: (Vec2, f64),
    lost_since: Option<f64>,
    choice: Choice,
    due: f64,
    /// Where and when the robot last made headway.
    mark: (Vec2, f64),
}

impl Navigator {
    fn replan(&mut self, seen: &Observation, map: &mut Occupancy, goal: Vec2) {
        let at = seen.pose.at;
        let robot = seen.robot;
        if self.mark.0.distance(at) > robot.radius || self.mark.0.is_nan() || seen.stalled {
            self.mark = (at, seen.time);
        }

        // A gap that the inner circle passes may still defeat the real footprint. Then it is shunned.
        if seen.time - self.mark.1
            > 3.0 + 6.0 / robot.max_turn_rate + 2.0 * robot.radius / robot.max_speed
        {
            let ahead = self
                .route
                .iter()
                .find(|point| point.distance(at) > robot.radius);
            self.search.shunned.extend(ahead);
            self.mark.1 = seen.time;
            self.planned.1 = 0.0;
        }

        let passed =
            crate::geometry::least_by(0..self.route.len().min(60), |i| self.route[*i].distance(at));
        self.route.drain(..passed.unwrap_or(0));
        let tight = robot.inner_radius() + self.settings.margin;
        let is_pinched = |(i, point): (usize, &Vec2)| {
            let wanted = if i < 80 {
                self.search.clearance_on_route(self.route.len() - i) - map.cell
            } else {
                tight
            };
            map.clearance(*point) < wanted
        };
        let is_stale = self.planned.0 != goal || seen.time >= self.planned.1;
        let astray = self
            .route
            .first()
            .is_some_and(|first| first.distance(at) > robot.radius * 1.5);
        if is_stale || astray || self.route.iter().enumerate().any(is_pinched) {
            self.route = self
                .search
                .route(map, seen, &self.settings, goal)
                .unwrap_or_default();
            // A long search is repeated less often, which bounds its share of the time.
            self.planned = (
                goal,
                seen.time + 1.0 + self.search.expanded as f64 / 50_000.0,
            );
            self.lost_since = self
                .route
                .is_empty()
                .then(|| self.lost_since.unwrap_or(seen.time));
        }
    }
}

impl Planner for Navigator {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Command::STOP.into();
        };
        let mut map = self
            .map
            .take()
            .unwrap_or_else(|| Occupancy::new(seen, &self.settings, goal));
        if seen.scan_is_new {
            map.add_scan(seen);
        }

        if seen.time >= self.due - seen.dt / 2.0 {
            map.refresh(goal);
            self.replan(seen, &mut map, goal);
            self.choice = controller::choose(seen, &self.settings, &map, &self.route);
            self.due = seen.time + self.settings.period;
        }

        self.map = Some(map);
        match self.lost_since {
            Some(since) if seen.time - since > DOUBT => Decision::GiveUp(
                Outcome::Unreachable,
                "the walls that it has mapped leave no way to the goal".into(),
            ),
            _ => self.choice.command.into(),
        }
    }

    fn state(&self) -> &'static str {
        if self.lost_since.is_some() {
            "blocked"
        } else {
            "driving"
        }
    }

    fn explain(&self, _: &Observation, overlay: &mut Overlay) {
        overlay.dots(
            Layer::Map,
            Ink::Repel,
            self.map.iter().flat_map(Occupancy::points),
        );
        overlay.line(
            Layer::Routes,
            Ink::Faded(0.6),
            crate::geometry::outline::simplify(&self.route, 0.01, |_| true),
        );

        for trajectory in &self.choice.safe {
            overlay.line(
                Layer::Candidates,
                Ink::Faded(0.2),
                trajectory.iter().step_by(2).copied(),
            );
        }

        overlay.line(
            Layer::Candidates,
            Ink::Attract,
            self.choice.best.iter().copied(),
        );
        overlay.series("safe trajectories", self.choice.safe.len() as f64);
        overlay.series(
            "route left m",
            crate::geometry::polyline_length(&self.route),
        );
    }
}
