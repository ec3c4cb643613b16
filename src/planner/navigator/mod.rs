//! A navigator for unknown maps: it maps what it scans, replans on that map, and follows the route by sampled
//! trajectories of its true footprint. A car, a polygon, and a rectangle that has to dock go by `manoeuvring`.

mod blockage;
mod controller;
mod manoeuvring;
mod occupancy;
mod search;
mod settings;

use super::{
    entry::{PlannerEntry, Setup},
    interface::{Decision, Planner},
    observation::Observation,
    steering::turn_at_goal,
};
use crate::{
    geometry::{Vec2, least_by, outline::simplify, polyline_length},
    overlay::{Ink, Layer, Overlay},
    robot::{Drive, RobotSpec, SensorSpec},
};
use blockage::Blockage;
use controller::Choice;
use manoeuvring::Manoeuvring;
use occupancy::Occupancy;
use search::Search;
use settings::Settings;

/// The range of its sensor, in metres. Its vision goes as far, or it would take a distant passer-by for a wall.
const RANGE: f64 = 8.0;

/// A route is searched for again after this many seconds at the latest.
const REPLAN_PERIOD: f64 = 1.0;
/// A long search is repeated less often, which bounds its share of the time: a second later for this many cells.
const CELLS_A_SECOND: f64 = 50_000.0;
/// The robot looks for itself among this many points at the start of its route.
const TRACKED_POINTS: usize = 60;
/// This many points ahead must keep the clearance that they were planned with. Later ones need only be passable.
const WATCHED_POINTS: usize = 80;
/// Further than this from its route, in radii, the robot plans again.
const ASTRAY: f64 = 1.5;

pub fn entry() -> PlannerEntry {
    let summary = "Maps as it goes, replans, and drives sampled trajectories";
    PlannerEntry::new("navigator", summary, Navigator::new)
        .params(Settings::declared())
        .sensor(|_| SensorSpec::new(360, RANGE, 12.5))
        .vision(RANGE)
        .drives_cars()
        .meets_headings()
}

struct Navigator {
    settings: Settings,
    map: Option<Occupancy>,
    search: Search,
    route: Vec<Vec2>,
    routed_goal: Option<Vec2>,
    replan_due: f64,
    blockage: Blockage,
    choice: Choice,
    choice_due: f64,
    headway: Option<Headway>,
    /// Once it is needed, it takes the place of the route and the sampled trajectories.
    manoeuvring: Option<Manoeuvring>,
}

/// Where and when the robot last got on.
#[derive(Clone, Copy)]
struct Headway {
    at: Vec2,
    time: f64,
}

/// Seconds without headway after which a gap has defeated the robot: three, a full turn, and a drive of its own width.
fn time_for_a_gap(robot: &RobotSpec) -> f64 {
    3.0 + 6.0 / robot.max_turn_rate + 2.0 * robot.radius / robot.max_speed
}

fn needs_manoeuvres(seen: &Observation) -> bool {
    let robot = seen.robot;
    let has_to_dock = robot.footprint.is_some() && seen.goal_heading.is_some();
    robot.drive == Drive::Car || robot.polygon.is_some() || has_to_dock
}

impl Navigator {
    fn new(setup: &Setup) -> Self {
        Self {
            settings: Settings::read(setup.params),
            map: None,
            search: Search::default(),
            route: Vec::new(),
            routed_goal: None,
            replan_due: 0.0,
            blockage: Blockage::default(),
            choice: Choice::default(),
            choice_due: 0.0,
            headway: None,
            manoeuvring: None,
        }
    }

    /// A gap that the inner circle passes may still defeat the real footprint. Then it is shunned.
    fn watch_headway(&mut self, seen: &Observation) {
        let at = seen.pose.at;
        let radius = seen.robot.radius;
        let now = Headway {
            at,
            time: seen.time,
        };
        let headway = self.headway.get_or_insert(now);
        // It is not asked while it is held at a goal.
        let has_been_held = seen.time > self.choice_due + 2.0 * seen.dt;
        if headway.at.distance(at) > radius
            || seen.stalled
            || has_been_held
            || turn_at_goal(seen).is_some()
        {
            *headway = now;
        }

        if seen.time - headway.time > time_for_a_gap(seen.robot) {
            let ahead = self.route.iter().find(|point| point.distance(at) > radius);
            self.search.shunned.extend(ahead);
            headway.time = seen.time;
            self.replan_due = 0.0;
        }
    }

    fn drop_passed_points(&mut self, at: Vec2) {
        let tracked = 0..self.route.len().min(TRACKED_POINTS);
        let nearest = least_by(tracked, |index| self.route[*index].distance(at));
        self.route.drain(..nearest.unwrap_or(0));
    }

    /// Whether something has been mapped that is too near to the route.
    fn is_route_pinched(&self, seen: &Observation, map: &Occupancy) -> bool {
        let passable = seen.robot.inner_radius() + self.settings.margin;
        self.route.iter().enumerate().any(|(index, point)| {
            let wanted = if index < WATCHED_POINTS {
                self.search.clearance_on_route(self.route.len() - index) - map.cell
            } else {
                passable
            };
            map.clearance(*point) < wanted
        })
    }

    fn update_route(&mut self, seen: &Observation, map: &Occupancy, goal: Vec2) {
        self.watch_headway(seen);
        self.drop_passed_points(seen.pose.at);

        let is_stale = self.routed_goal != Some(goal) || seen.time >= self.replan_due;
        let is_astray = self
            .route
            .first()
            .is_some_and(|first| first.distance(seen.pose.at) > seen.robot.radius * ASTRAY);
        if !(is_stale || is_astray || self.is_route_pinched(seen, map)) {
            return;
        }

        if self.routed_goal != Some(goal) {
            self.blockage.clear();
        }
        self.route = self
            .search
            .route(map, seen, &self.settings, goal)
            .unwrap_or_default();
        self.routed_goal = Some(goal);
        self.replan_due = seen.time + REPLAN_PERIOD + self.search.expanded as f64 / CELLS_A_SECOND;
        if self.route.is_empty() {
            let way =
                self.search
                    .way_through(&self.blockage.standing, map, seen, &self.settings, goal);
            self.blockage.note_no_route(&way.unwrap_or_default(), seen);
            let distance = self.blockage.waiting_distance(seen);
            let approach = distance
                .and_then(|distance| self.search.approach(map, seen, &self.settings, distance));
            self.route = approach.unwrap_or_default();
        } else {
            self.blockage.clear();
        }
    }
}

impl Planner for Navigator {
    fn plan(&mut self, seen: &Observation) -> Decision {
        let Some(goal) = seen.goal else {
            return Decision::STOP;
        };
        let mut map = self
            .map
            .take()
            .unwrap_or_else(|| Occupancy::new(seen, &self.settings, goal));
        for scan in seen.scans().filter(|scan| scan.is_new) {
            map.add_scan(seen, &scan);
        }
        if self.manoeuvring.is_none() && needs_manoeuvres(seen) {
            self.manoeuvring = Some(Manoeuvring::new(seen.robot));
            self.route.clear();
            self.choice = Choice::default();
        }

        if seen.has_come(self.choice_due) {
            map.refresh(goal);
            self.blockage.note_bodies(seen);
            if let Some(manoeuvring) = &mut self.manoeuvring {
                manoeuvring.review(seen, &self.settings, &map, &mut self.blockage);
            } else {
                self.update_route(seen, &map, goal);
                self.choice = controller::choose(seen, &self.settings, &map, &self.route);
            }
            self.choice_due = seen.time + self.settings.period;
        }
        self.map = Some(map);

        let command = match &mut self.manoeuvring {
            Some(manoeuvring) => manoeuvring.command(seen),
            None => turn_at_goal(seen).unwrap_or(self.choice.command),
        };
        self.blockage.verdict(seen).unwrap_or(command.into())
    }

    fn state(&self) -> &'static str {
        if self.blockage.is_blocked() {
            "blocked"
        } else {
            self.manoeuvring
                .as_ref()
                .map_or("driving", Manoeuvring::state)
        }
    }

    fn explain(&self, _: &Observation, overlay: &mut Overlay) {
        overlay.dots(
            Layer::Map,
            Ink::Repel,
            self.map.iter().flat_map(Occupancy::points),
        );
        if let Some(manoeuvring) = &self.manoeuvring {
            manoeuvring.explain(overlay);
            return;
        }
        overlay.line(
            Layer::Routes,
            Ink::Faded(0.6),
            simplify(&self.route, 0.01, |_| true),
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
        overlay.series("route left m", polyline_length(&self.route));
    }
}
