//! Finds a track for one robot among the tracks of the others.
//!
//! The lattice gives ways that swerve round the traffic. Where the circle round the robot does not fit, and for cars,
//! manoeuvres of the true body take their place.

use super::{
    ground::Ground,
    lattice::Vertex,
    search::{self, Query, SLACK, Start, Stop},
    shadows::Shadows,
    traffic::{Proposal, Timed, Traffic},
};
use crate::{
    coordination::{
        priority::{Leg, Router, lay_out},
        problem::{AgentId, Problem, Trip},
        safe_intervals::Interval,
        track::Run,
    },
    geometry::{
        Bvh, Capsule, Convex, Corner, Motion, Pose, Route, Vec2, least_by, polyline_length, wrap,
    },
    manoeuvre::{Effort, Path, Vehicle},
    robot::{Drive, Goal, drive::route_accel},
};

/// A robot that is rolling goes straight on for this many spacings before it bends onto the lattice.
const LEAD: f64 = 0.7;
/// A robot that stands for this many seconds is an obstacle to manoeuvres.
const LONG_STANDING: f64 = 5.0;
/// Manoeuvres are tried too if the way on the lattice is this many times as long as a slim body's, and metres more.
const LONGEST_DETOUR: f64 = 1.3;
const DETOUR_ALLOWANCE: f64 = 3.0;
/// A manoeuvre that waits for more seconds gets up to this many detours, which keep off this many of a rival's pieces.
const LONG_WAIT: f64 = 2.0;
const MOST_DETOURS: usize = 3;
const PIECES_SHUNNED: usize = 20;
/// The more greed, the quicker a search on the lattice, and the further from the best its way may be.
const GREED: f64 = 0.15;
const THRIFTY_GREED: f64 = 0.7;
/// Places that differ by less than this many metres are the same.
const SAME_PLACE: f64 = 1e-6;

/// What a robot is to do after its stem.
#[derive(Clone, Copy)]
pub struct Wish<'a> {
    pub stops: &'a [Goal],
    pub home: Option<Goal>,
    /// Without a home, it must not end on any of this.
    pub keep_free: &'a [Convex],
}

pub struct Proposer<'a> {
    /// Its one trip is the agent's, from the end of the stem.
    pub problem: Problem<'a>,
    pub agent: AgentId,
    pub vehicle: &'a Vehicle,
    pub stem: &'a Path,
    pub ground: &'a Ground,
    pub traffic: &'a Traffic,
    pub shadows: &'a Shadows,
    /// Whether it searches hastily, and leaves the true body's slow searches out wherever the lattice joins the stops.
    pub is_thrifty: bool,
}

/// The agent of a problem with one trip.
const ONLY: AgentId = AgentId::new(0);

impl Proposer<'_> {
    /// The track that is done soonest of those that are found. Unless `is_needed`, no long search is made.
    pub fn best(&self, wish: Wish, is_needed: bool) -> Option<Timed> {
        let on_lattice = self
            .on_lattice(wish)
            .and_then(|legs| self.timed(legs, wish).0);
        let is_good_enough = match on_lattice {
            Some(_) => !self.may_have_a_shortcut(wish),
            None => !is_needed || self.thrifty_way(wish).is_some(),
        };
        if is_good_enough {
            return on_lattice;
        }
        least_by(
            on_lattice.into_iter().chain(self.by_manoeuvres(wish)),
            Timed::done,
        )
    }

    /// The stem alone.
    pub fn standing(&self) -> Proposal {
        self.proposal(Vec::new(), &[])
    }

    /// What the robot would sweep with the floor to itself, or else the goal that it could not reach even then.
    pub fn ground_wanted(&self, wish: Wish) -> Result<Vec<Convex>, Vec2> {
        if let Some(way) = self.thrifty_way(wish) {
            let body = |at: Vec2| Convex::disc(at, self.ground.lattice.radius);
            return Ok(way.into_iter().map(body).collect());
        }
        let goals = wish.stops.iter().copied().chain(wish.home).collect();
        let trips = [self.trip(goals)];
        let problem = Problem {
            trips: &trips,
            obstacles: &[],
            ..self.problem
        };
        Ok(Router::new(&problem, ONLY).alone()?.track.sweeps.clone())
    }

    /// The places on the shortest way through the stops, if the lattice is to be enough.
    fn thrifty_way(&self, wish: Wish) -> Option<Vec<Vec2>> {
        if !self.is_thrifty || self.vehicle.robot.drive == Drive::Car {
            return None;
        }
        let mut places = vec![self.stem.end().at];
        for goal in wish.stops.iter().chain(&wish.home) {
            let way = self.ground.way(places[places.len() - 1], goal.at)?;
            places.extend(
                way.into_iter()
                    .map(|vertex| self.ground.lattice.places[vertex]),
            );
        }
        Some(places)
    }

    fn trip(&self, goals: Vec<Goal>) -> Trip {
        Trip::new(self.vehicle.robot.clone(), self.stem.end(), goals)
    }

    /// `legs` lead to each stop, and then to the end.
    fn proposal(&self, legs: Vec<Path>, stops: &[Goal]) -> Proposal {
        let start = self.stem.start;
        let margin = self.problem.margin;
        let mut all = vec![Leg {
            path: self.stem.clone(),
            goal: None,
        }];
        let cut = lay_out(self.vehicle, margin, start, &[], all.iter())
            .pieces
            .len()
            - 1;
        all.extend(legs.into_iter().enumerate().map(|(index, path)| Leg {
            path,
            goal: (index < stops.len()).then_some(index),
        }));
        // A last goal gets no stay, so the stops must not be last.
        let goals = [stops, &[start.into()]].concat();
        let track = lay_out(self.vehicle, margin, start, &goals, all.iter());

        let mut done = track.pieces.len() - 1;
        if !stops.is_empty() {
            let lengths = all[..=stops.len()].iter().map(|leg| leg.path.length());
            let distance: f64 = lengths.sum();
            done = done.min(
                track
                    .pieces
                    .partition_point(|piece| piece.ends < distance - SAME_PLACE),
            );
        }
        Proposal { track, cut, done }
    }

    fn timed(&self, legs: Vec<Path>, wish: Wish) -> (Option<Timed>, Option<(AgentId, Run)>) {
        self.traffic
            .time(self.agent, self.proposal(legs, wish.stops))
    }

    fn rest_cost(&self, vertex: Vertex, wish: Wish) -> f32 {
        let place = self.ground.lattice.places[vertex];
        let room =
            self.vehicle.robot.radius + self.problem.margin + self.ground.lattice.spacing / 2.0;
        match wish
            .keep_free
            .iter()
            .any(|ground| ground.distance(place) < room)
        {
            true => f32::INFINITY,
            false => self.ground.rest_costs[vertex],
        }
    }

    /// Whether a body that is slimmer than its circle might get through where the lattice does not.
    fn may_have_a_shortcut(&self, wish: Wish) -> bool {
        let slim = self.vehicle.core_radius + self.problem.wall_margin(ONLY);
        if slim > 0.95 * self.ground.lattice.radius {
            return false;
        }
        let mesh = self.ground.walls.navmesh(slim);
        let goals = wish.stops.iter().chain(&wish.home).map(|goal| goal.at);
        let places: Vec<_> = std::iter::once(self.stem.end().at).chain(goals).collect();
        places.windows(2).any(|ends| {
            let round = self
                .ground
                .distance(ends[0], ends[1])
                .unwrap_or(f64::INFINITY);
            let longest = (round - DETOUR_ALLOWANCE) / LONGEST_DETOUR;
            ends[0].distance(ends[1]) < longest
                && mesh
                    .path(ends[0], ends[1], longest, 0.0)
                    .is_some_and(|way| polyline_length(&way) < longest)
        })
    }
}

/// Ways on the lattice.
impl Proposer<'_> {
    fn on_lattice(&self, wish: Wish) -> Option<Vec<Path>> {
        let robot = &self.vehicle.robot;
        if robot.drive == Drive::Car {
            return None;
        }
        let ground = self.ground;
        let home = match wish.home {
            Some(home) => Some(ground.gate(home.at)?),
            None => None,
        };
        let to_home = home.map(|home| ground.field(home));
        let rest_cost = |vertex: Vertex| match home {
            Some(home) if home == vertex => 0.0,
            Some(_) => f32::INFINITY,
            None => self.rest_cost(vertex, wish),
        };
        let obstacles = Bvh::new(self.problem.obstacles.iter().map(Convex::bounds));
        let is_blocked = |from: Vec2, to: Vec2| self.is_blocked(&obstacles, from, to);

        let query = Query {
            robot,
            greed: if self.is_thrifty {
                THRIFTY_GREED
            } else {
                GREED
            },
            start: self.start(wish, &is_blocked)?,
            stops: wish
                .stops
                .iter()
                .map(|goal| self.stop(goal))
                .collect::<Option<_>>()?,
            to_rest: to_home.as_deref().unwrap_or(&ground.to_rest),
            rest_cost: &rest_cost,
            safe_intervals: &|vertex| {
                self.shadows
                    .safe_intervals(self.traffic, self.agent, vertex)
            },
            is_blocked: &is_blocked,
        };
        let mut ways = search::find(&ground.lattice, &query)?;
        if query.start.is_rolling {
            ways[0].insert(0, self.stem.end().at);
        }

        let goals = wish.stops.iter().copied().map(Some).chain([wish.home]);
        let mut from = self.stem.end();
        let mut legs = Vec::new();
        for (way, goal) in ways.iter().zip(goals) {
            let leg = self.leg(from, way, goal)?;
            from = leg.end();
            legs.push(leg);
        }
        Some(legs)
    }

    /// A robot may always move away from what it is too near already.
    fn is_blocked(&self, index: &Bvh, from: Vec2, to: Vec2) -> bool {
        let obstacles = self.problem.obstacles;
        let way = Capsule {
            a: from,
            b: to,
            radius: self.vehicle.robot.radius + SLACK * self.ground.lattice.spacing,
        };
        let is_in_the_way = |obstacle: usize| {
            let gap = obstacles[obstacle].gap_to_part(&way);
            gap < 0.0 && gap < obstacles[obstacle].distance(from) - way.radius - SAME_PLACE
        };
        !obstacles.is_empty() && index.find(way.bounds(), is_in_the_way).is_some()
    }

    fn start(&self, wish: Wish, is_blocked: &dyn Fn(Vec2, Vec2) -> bool) -> Option<Start> {
        let (walls, lattice) = (&self.ground.walls, &self.ground.lattice);
        let robot = &self.vehicle.robot;
        let pose = self.stem.end();
        let standing = self.standing();
        let is_at_stop = wish
            .stops
            .first()
            .is_some_and(|stop| self.is_at(pose, stop));

        let lead = Capsule {
            a: pose.at,
            b: pose.at + pose.forward() * LEAD * lattice.spacing,
            radius: lattice.radius,
        };
        let is_heading_on = self
            .stem
            .stretches
            .last()
            .is_some_and(|last| last.motion == Motion::Forward);
        let is_rolling =
            is_heading_on && !is_at_stop && walls.is_clear(&lead) && !is_blocked(lead.a, lead.b);

        let mut at = if is_rolling { lead.b } else { pose.at };
        let gate = self.ground.gate(at)?;
        let mut edges = lattice.edges_from(walls, at);
        if edges.is_empty() {
            at = lattice.places[gate];
            edges = lattice.edges[gate].clone();
        }
        let seconds = at.distance(pose.at) / robot.max_speed;
        Some(Start {
            at,
            gate,
            heading: pose.heading,
            is_rolling,
            edges,
            time: Interval {
                from: self.stem.length() / robot.max_speed + seconds,
                to: self.traffic.deadline(self.agent, &standing) + seconds,
            },
            is_at_stop,
        })
    }

    fn is_at(&self, pose: Pose, goal: &Goal) -> bool {
        pose.at.distance(goal.at) < self.vehicle.robot.goal_tolerance / 2.0
    }

    fn stop(&self, goal: &Goal) -> Option<Stop> {
        let robot = &self.vehicle.robot;
        let vertex = self.ground.gate(goal.at)?;
        let braking = robot.max_speed / (2.0 * route_accel(robot));
        let turning = goal
            .heading
            .map_or(0.0, |_| std::f64::consts::FRAC_PI_2 / robot.max_turn_rate);
        let off_the_lattice = self.ground.lattice.places[vertex].distance(goal.at);
        let out_and_back = match off_the_lattice < SAME_PLACE {
            true => 0.0,
            false => 2.0 * off_the_lattice / robot.max_speed + 4.0 * braking,
        };
        Some(Stop {
            vertex,
            field: self.ground.field(vertex),
            seconds: goal.dwell + braking + turning + out_and_back,
            heading: goal.heading,
        })
    }

    /// From a pose along corners on the lattice to a goal, with manoeuvres where either end is off the lattice.
    fn leg(&self, from: Pose, way: &[Vec2], goal: Option<Goal>) -> Option<Path> {
        let mut path = Path::at(from);
        let stays_put = way.len() == 1 && goal.is_none_or(|goal| self.is_at(from, &goal));
        if !stays_put {
            if from.at.distance(way[0]) > SAME_PLACE {
                path.append(&self.manoeuvre(from, Goal::at(way[0]))?);
            }
            self.follow(&mut path, way);
        }

        let Some(goal) = goal else {
            return Some(path);
        };
        let end = path.end();
        let can_turn = self
            .ground
            .walls
            .fits(end.at, self.ground.lattice.radius - SAME_PLACE);
        let turn = goal
            .heading
            .map_or(0.0, |heading| wrap(heading - end.heading));
        if !self.is_at(end, &goal) || !(can_turn || turn.abs() < SAME_PLACE) {
            path.append(&self.manoeuvre(end, goal)?);
        } else {
            path.push(self.vehicle.turn(end, turn));
        }
        Some(path)
    }

    /// Rounds the corners, and turns on the spot where that is not possible.
    fn follow(&self, path: &mut Path, way: &[Vec2]) {
        let lattice = &self.ground.lattice;
        let mut corners: Vec<Corner> = Vec::new();
        for &at in way {
            if let [.., before, last] = corners[..]
                && (last.at - before.at).angle_to(at - last.at).abs() < SAME_PLACE
            {
                corners.pop();
            }
            let slack = SLACK * lattice.spacing;
            corners.push(Corner { at, slack });
        }

        let radius = self.problem.wall_radius(ONLY) - Route::ROUNDING_ALLOWANCE;
        let route = Route::rounded(
            &corners,
            &[],
            &self.ground.walls,
            radius,
            self.problem.further_clearance(),
        );
        for stretch in route.stretches {
            let end = path.end();
            path.push(
                self.vehicle
                    .turn(end, wrap(stretch.from.heading - end.heading)),
            );
            path.push(stretch);
        }
    }

    fn manoeuvre(&self, from: Pose, to: Goal) -> Option<Path> {
        let trips = [Trip::new(self.vehicle.robot.clone(), from, vec![to])];
        let problem = Problem {
            trips: &trips,
            obstacles: &[],
            ..self.problem
        };
        let mut router = Router::new(&problem, ONLY);
        let course = router.completed(Vec::new(), &[], Effort::Quick).ok()?;
        Some(router.path(course.legs[0]).clone())
    }
}

/// Manoeuvres of the true body.
impl Proposer<'_> {
    fn by_manoeuvres(&self, wish: Wish) -> Option<Timed> {
        let end = wish.home.or_else(|| self.place_to_rest(wish));
        let end = end.or(wish.stops.last().copied())?;
        let trips = [self.trip([wish.stops, &[end.dwelling(0.0)]].concat())];
        let problem = Problem {
            trips: &trips,
            ..self.problem
        };
        let mut router = Router::new(&problem, ONLY);
        let standing = self.standing_about(&trips[0]);
        let mut course = router
            .completed(Vec::new(), &standing, Effort::Quick)
            .ok()?;

        let mut found = Vec::new();
        let mut shunned = Vec::new();
        for _ in 0..=MOST_DETOURS {
            let legs = course.legs.iter().map(|leg| router.path(*leg).clone());
            let (timed, clash) = self.timed(legs.collect(), wish);
            let is_quick = timed.as_ref().is_some_and(|timed| timed.wait() < LONG_WAIT);
            found.extend(timed);
            let Some((rival, run)) = clash.filter(|_| !is_quick) else {
                break;
            };
            let theirs = &self.traffic.bookings[rival];
            let first = run.first.saturating_sub(PIECES_SHUNNED).max(theirs.present);
            let sweeps = &theirs.track.sweeps;
            shunned.extend_from_slice(&sweeps[first..sweeps.len().min(run.last + PIECES_SHUNNED)]);
            match router.detour(&course.legs, &shunned, &standing) {
                Some(detour) => course = detour,
                None => break,
            }
        }
        least_by(found, Timed::done)
    }

    /// The others where they stand for long, unless that is at one of the trip's goals.
    fn standing_about(&self, trip: &Trip) -> Vec<Convex> {
        let own = self
            .vehicle
            .body
            .placed(trip.start)
            .grown(self.problem.margin / 2.0);
        let mut bodies = Vec::new();
        for (_, other) in self.traffic.others(self.agent) {
            let is_near = |body: &&Convex| body.is_within(self.vehicle.length(), &own);
            let soon = other.standing_for(LONG_STANDING / 5.0).filter(is_near);
            for body in other
                .standing_for(LONG_STANDING)
                .or(soon)
                .into_iter()
                .chain([other.parked()])
            {
                let is_on_a_goal = |goal: &Goal| body.distance(goal.at) < self.vehicle.robot.radius;
                if !trip.goals.iter().any(is_on_a_goal) && !body.overlaps(&own) {
                    bodies.push(body.clone());
                }
            }
        }
        bodies
    }

    /// The best place near the last stop that nobody else ends on.
    fn place_to_rest(&self, wish: Wish) -> Option<Goal> {
        let from = wish.stops.last().map_or(self.stem.end().at, |stop| stop.at);
        let field = self.ground.field(self.ground.gate(from)?);
        let lattice = &self.ground.lattice;
        let mut ranked: Vec<_> = Vertex::first(lattice.len())
            .map(|vertex| (field[vertex] + self.ground.rest_costs[vertex], vertex))
            .filter(|(cost, _)| cost.is_finite())
            .collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

        let is_free = |vertex: &Vertex| {
            let intervals = self
                .shadows
                .safe_intervals(self.traffic, self.agent, *vertex);
            let is_ever_left = intervals.last().is_some_and(|last| {
                last.to.is_infinite() && last.from < super::traffic::NEVER / 2.0
            });
            is_ever_left && self.rest_cost(*vertex, wish).is_finite()
        };
        let vertex = ranked.into_iter().map(|(_, vertex)| vertex).find(is_free)?;
        Some(Goal::at(lattice.places[vertex]))
    }
}
