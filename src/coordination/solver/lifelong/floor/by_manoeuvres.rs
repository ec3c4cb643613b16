//! Proposals from manoeuvres of the true body: for cars, and where the circle round a robot does not fit.

use super::{
    proposer::{ONLY, Proposer, Task},
    size::FleetSize,
};
use crate::{
    coordination::{
        problem::{Problem, Trip},
        reservation::table::Timed,
        search::safe_intervals::NEVER,
        solver::priority::Router,
    },
    geometry::{Convex, Vec2, least_by, polyline_length},
    manoeuvre::Effort,
    robot::{Drive, Goal},
};

/// A robot that stands for this many seconds is an obstacle to manoeuvres.
const LONG_STANDING: f64 = 5.0;
/// Manoeuvres are tried too if the path on the roadmap is this many times as long as a slim body's, and metres more.
const LONGEST_DETOUR: f64 = 1.3;
const DETOUR_ALLOWANCE: f64 = 3.0;
/// A manoeuvre that waits for more seconds gets up to this many detours, which keep off this many of a rival's pieces.
const LONG_WAIT: f64 = 2.0;
const MOST_DETOURS: usize = 3;
const PIECES_SHUNNED: usize = 10;

impl Proposer<'_> {
    /// The trajectory that is done soonest of those that are found. Unless it `is_needed`, no long search is made.
    pub fn best(&self, task: Task, is_needed: bool) -> Option<Timed> {
        let on_roadmap = self.on_roadmap(task, is_needed);
        let is_good_enough = match on_roadmap {
            Some(_) => !self.may_have_a_shortcut(task),
            None => !is_needed || self.thrifty_path(task).is_some(),
        };
        if is_good_enough {
            return on_roadmap;
        }
        least_by(
            on_roadmap.into_iter().chain(self.by_manoeuvres(task)),
            Timed::done,
        )
    }

    /// What the robot would sweep with the floor to itself, or else the goal that it could not reach even then.
    pub fn ground_wanted(&self, task: Task) -> Result<Vec<Convex>, Vec2> {
        // The search of a true body knows nothing of the long ways round that one-way zones make.
        let by_the_rules = || {
            self.table
                .zones
                .has_one_way
                .then(|| self.shortest_path(task))?
        };
        if let Some(path) = self.thrifty_path(task).or_else(by_the_rules) {
            let body = |at: Vec2| Convex::disc(at, self.class.lattice.radius);
            return Ok(path.into_iter().map(body).collect());
        }
        let trips = [self.trip(task.goals().copied().collect())];
        let problem = Problem {
            trips: &trips,
            obstacles: &[],
            ..self.problem
        };
        Ok(Router::new(&problem, ONLY)
            .alone()?
            .trajectory
            .sweeps
            .clone())
    }

    /// The places on the shortest path through the stops, if the roadmap is to be enough.
    fn thrifty_path(&self, task: Task) -> Option<Vec<Vec2>> {
        // The way to a place to rest is short, and so is its search.
        let is_hurried = match self.size {
            FleetSize::Handful | FleetSize::Medium => false,
            FleetSize::Large => !self.committed.stretches.is_empty(),
            FleetSize::Huge => true,
        };
        let is_short = task.goals().next().is_none() && !is_hurried;
        (self.is_thrifty && !is_short).then(|| self.shortest_path(task))?
    }

    fn shortest_path(&self, task: Task) -> Option<Vec<Vec2>> {
        if self.vehicle.robot.drive == Drive::Car {
            return None;
        }
        let mut places = vec![self.committed.end().at];
        for goal in task.goals() {
            let path = self.class.path(places[places.len() - 1], goal.at)?;
            places.extend(path.into_iter().map(|vertex| self.class.place(vertex)));
        }
        Some(places)
    }

    /// Whether a body that is slimmer than its circle might get through where the roadmap does not.
    fn may_have_a_shortcut(&self, task: Task) -> bool {
        let slim = self.vehicle.core_radius + self.problem.wall_margin(ONLY);
        if slim > 0.95 * self.class.lattice.radius || self.table.zones.has_one_way {
            return false;
        }
        let mesh = self.class.walls.navmesh(slim);
        let goals = task.goals().map(|goal| goal.at);
        let places: Vec<_> = std::iter::once(self.committed.end().at)
            .chain(goals)
            .collect();
        places.windows(2).any(|ends| {
            let round = self
                .class
                .distance(ends[0], ends[1])
                .unwrap_or(f64::INFINITY);
            let longest = (round - DETOUR_ALLOWANCE) / LONGEST_DETOUR;
            ends[0].distance(ends[1]) < longest
                && mesh
                    .path(ends[0], ends[1], longest, 0.0)
                    .is_some_and(|way| polyline_length(&way) < longest)
        })
    }

    pub fn by_manoeuvres(&self, task: Task) -> Option<Timed> {
        let end = task.home.or_else(|| self.place_to_rest(task));
        let end = end.or(task.stops.last().copied())?;
        let trips = [self.trip([task.stops, &[end.dwelling(0.0)]].concat())];
        let problem = Problem {
            trips: &trips,
            ..self.problem
        };
        let mut router = Router::new(&problem, ONLY);
        let standing = self.standing_about(&trips[0]);
        let mut candidate = router
            .completed(Vec::new(), &standing, Effort::Quick)
            .ok()?;

        let mut found = Vec::new();
        let mut shunned = Vec::new();
        for _ in 0..=MOST_DETOURS {
            let legs = candidate.legs.iter().map(|leg| router.path(*leg).clone());
            let proposal = self.proposal(legs.collect(), task.stops);
            let (timed, clash) = self.table.time(self.agent, proposal, LONG_STANDING);
            let is_quick = timed.as_ref().is_some_and(|timed| timed.wait() < LONG_WAIT);
            found.extend(timed);
            let Some(clash) = clash.filter(|_| !is_quick) else {
                break;
            };
            let rival = &self.table.reservations[clash.other];
            let first = clash.theirs[0]
                .saturating_sub(PIECES_SHUNNED)
                .max(rival.present);
            let last = rival.last().min(clash.theirs[1] + PIECES_SHUNNED);
            shunned.extend_from_slice(&rival.trajectory.sweeps[first..=last]);
            match router.detour(&candidate.legs, &shunned, &standing) {
                Some(detour) => candidate = detour,
                None => break,
            }
        }
        least_by(found, Timed::done)
    }

    /// The others where they stand for long, unless that is at one of the trip's goals and they will leave it.
    fn standing_about(&self, trip: &Trip) -> Vec<Convex> {
        let own = self
            .vehicle
            .body
            .placed(trip.start)
            .grown(self.problem.margin / 2.0);
        let mut bodies = Vec::new();
        for (_, other) in self.table.others(self.agent) {
            let is_near = |body: &&Convex| body.is_within(self.vehicle.length(), &own);
            let soon = other.standing_for(LONG_STANDING / 5.0).filter(is_near);
            for body in other
                .standing_for(LONG_STANDING)
                .or(soon)
                .into_iter()
                .chain([other.parked()])
            {
                let is_on_a_goal = |goal: &Goal| body.distance(goal.at) < self.vehicle.robot.radius;
                let will_leave = other.standing_for(NEVER / 2.0).is_none();
                let is_waited_for = will_leave && trip.goals.iter().any(is_on_a_goal);
                if !is_waited_for && !body.overlaps(&own) {
                    bodies.push(body.clone());
                }
            }
        }
        bodies
    }

    /// The best place near the last stop that nobody else ends on.
    fn place_to_rest(&self, task: Task) -> Option<Goal> {
        let class = self.class;
        let from = task
            .stops
            .last()
            .map_or(self.committed.end().at, |stop| stop.at);
        let distances = class.cost_to_go(class.gate(from)?);
        let vertices = class.lattice.roadmap.vertices();
        let mut ranked: Vec<_> = vertices
            .map(|vertex| (distances[vertex] + class.rest_costs[vertex], vertex))
            .filter(|(cost, _)| cost.is_finite())
            .collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

        let mut intervals = Vec::new();
        let is_free = |vertex: &_| {
            intervals.clear();
            class.reservations.add_safe_intervals(
                self.table,
                self.agent,
                *vertex,
                0.0,
                std::iter::empty(),
                &mut intervals,
            );
            let is_ever_left = intervals
                .last()
                .is_some_and(|last| last.to.is_infinite() && last.from < NEVER / 2.0);
            let room = self.vehicle.robot.radius + self.problem.margin;
            let is_clear = |obstacle: &Convex| obstacle.distance(class.place(*vertex)) > room;
            is_ever_left
                && self.rest_cost(*vertex, task).is_finite()
                && self.problem.obstacles.iter().all(is_clear)
        };
        let vertex = ranked.into_iter().map(|(_, vertex)| vertex).find(is_free)?;
        Some(Goal::at(class.place(vertex)))
    }
}
