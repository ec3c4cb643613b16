//! Proposals from the roadmap, which swerve round the traffic.

use super::{
    proposer::{ONLY, Proposer, SAME_PLACE, Task},
    size::FleetSize,
};
use crate::{
    coordination::{
        problem::{AgentId, Problem, Trip},
        reservation::{
            held::Proposal,
            table::{Table, Timed},
            trajectory::NEAR_A_ZONE,
        },
        roadmap::Vertex,
        search::{
            safe_intervals::Interval,
            sipp::{self, Query, Start, Stop, Traffic},
            turn_losses::{SLACK, TurnLosses},
        },
        solver::priority::Router,
    },
    geometry::{
        Aabb, Bvh, Capsule, Convex, Corner, Motion, PointIndex, Pose, Route, Vec2, Zone, wrap,
    },
    manoeuvre::{Effort, Path},
    robot::{Drive, Goal, drive::route_accel},
};

/// A robot that is rolling goes straight on for this many radii before it bends onto the roadmap.
const LEAD: f64 = 0.7;
/// In seconds.
const HEAD_START: f64 = 10.0;
/// A search may take this many expansions, and that many more for each spacing of its way. One that need not succeed
/// gets the first share of that, and one after a failure the second.
const EXPANSIONS: f64 = 8_000.0;
const EXPANSIONS_FOR_A_SPACING: f64 = 60.0;
const OPTIONAL_SHARE: f64 = 0.25;
const RETRY_SHARE: f64 = 3.0;
/// The true timing is expected to be no more than this many seconds later than the search's.
const TIMING_DOUBT: f64 = 4.0;

/// Most robots of a large fleet are to rest near the same stations. Unless they keep this many radii apart, they wall
/// those off. Each that is nearer costs this many metres.
const ROOM_BETWEEN_RESTING: f64 = 5.5;
const BY_A_RESTING_ROBOT: f32 = 26.0;

/// A path that has yet to be timed with the true bodies.
pub struct Draft {
    proposal: Proposal,
    /// The most seconds that it is expected to wait.
    lateness: f64,
}

impl Draft {
    /// The table may have changed since the search.
    pub fn timed(self, agent: AgentId, table: &Table) -> Option<Timed> {
        table.time(agent, self.proposal, self.lateness).0
    }
}

/// The others and the obstacles, as one robot's search meets them.
struct Surroundings<'a> {
    proposer: &'a Proposer<'a>,
    task: Task<'a>,
    home: Option<Vertex>,
    obstacles: Bvh,
    /// Where the others of a large fleet are to rest.
    resting: PointIndex,
    /// The zones that it is not in yet, with the times at which they would not let it in.
    without_room: Vec<(&'a Zone, Vec<Interval>)>,
    /// The robot's circle, with the room to round corners.
    radius: f64,
}

impl Traffic for Surroundings<'_> {
    fn add_safe_intervals(&self, vertex: Vertex, intervals: &mut Vec<Interval>) {
        let Proposer {
            class,
            table,
            agent,
            vehicle,
            committed,
            ..
        } = self.proposer;
        let distance =
            class.place(vertex).distance(committed.start.at) - class.lattice.longest_edge();
        let earliest = distance / vehicle.robot.max_speed;
        let place = Capsule::disc(class.place(vertex), class.lattice.spacing / 2.0);
        let zones = self
            .without_room
            .iter()
            .filter(|(zone, _)| zone.overlaps(&place));
        let without_room = zones.flat_map(|(_, times)| times.iter().copied());
        class.reservations.add_safe_intervals(
            table,
            *agent,
            vertex,
            earliest,
            without_room,
            intervals,
        );
    }

    fn is_near_an_obstacle(&self, place: Vec2) -> bool {
        let reach = self.radius + 2.0 * self.proposer.class.lattice.longest_edge().max(self.radius);
        self.obstacles
            .find(Aabb::around(place, reach * 0.75), |_| true)
            .is_some()
    }

    /// A robot may always move away from what it is too near already.
    fn is_blocked(&self, from: Vec2, to: Vec2) -> bool {
        let obstacles = self.proposer.problem.obstacles;
        let way = Capsule {
            a: from,
            b: to,
            radius: self.radius,
        };
        let is_in_the_way = |obstacle: usize| {
            let gap = obstacles[obstacle].gap_to_part(&way);
            gap < 0.0 && gap < obstacles[obstacle].distance(from) - way.radius - SAME_PLACE
        };
        self.obstacles.find(way.bounds(), is_in_the_way).is_some()
    }

    fn rest_cost(&self, vertex: Vertex) -> f32 {
        match self.home {
            Some(home) if home == vertex => 0.0,
            Some(_) => f32::INFINITY,
            None => {
                let class = self.proposer.class;
                let reach = ROOM_BETWEEN_RESTING * class.lattice.radius;
                let neighbours = self
                    .resting
                    .collect_within(class.place(vertex), reach)
                    .len();
                self.proposer.rest_cost(vertex, self.task) + BY_A_RESTING_ROBOT * neighbours as f32
            }
        }
    }
}

impl Proposer<'_> {
    /// Unless it `is_needed`, the search is given up soon.
    pub fn on_roadmap(&self, task: Task, is_needed: bool) -> Option<Timed> {
        self.draft(task, is_needed)?.timed(self.agent, self.table)
    }

    pub fn draft(&self, task: Task, is_needed: bool) -> Option<Draft> {
        let (robot, class) = (&self.vehicle.robot, self.class);
        if robot.drive == Drive::Car {
            return None;
        }
        let surroundings = Surroundings {
            proposer: self,
            task,
            home: match task.home {
                Some(home) => Some(class.gate(home.at)?),
                None => None,
            },
            obstacles: Bvh::new(self.problem.obstacles.iter().map(Convex::bounds)),
            resting: PointIndex::new(&self.places_of_rest()),
            without_room: self.zones_without_room(),
            radius: robot.radius + SLACK * class.lattice.spacing,
        };
        let to_home = surroundings.home.map(|home| class.cost_to_go(home));
        let is_a_retry = is_needed && self.has_failed;
        let mut query = Query {
            speed: robot.max_speed,
            turn_losses: &TurnLosses::new(robot, class.lattice.spacing),
            heuristic_weight: self.size.heuristic_weights()[usize::from(is_a_retry)],
            head_start: HEAD_START,
            most_expansions: 0,
            latest: task.latest,
            start: self.start(&surroundings)?,
            stops: task
                .stops
                .iter()
                .map(|goal| self.stop(goal))
                .collect::<Option<_>>()?,
            to_rest: to_home.as_deref().unwrap_or(&class.to_rest),
        };
        let expansions =
            EXPANSIONS + EXPANSIONS_FOR_A_SPACING * length_of(&query) / class.lattice.spacing;
        let share = match (is_needed, is_a_retry) {
            (false, _) => OPTIONAL_SHARE,
            (true, false) => 1.0,
            (true, true) => RETRY_SHARE,
        };
        query.most_expansions = (expansions * share) as usize;

        let mut found = sipp::find(&class.lattice.roadmap, &query, &surroundings)?;
        if query.start.is_rolling {
            found.legs[0].insert(0, self.committed.end().at);
        }
        let legs = self.legs(&found.legs, task)?;
        if !legs
            .iter()
            .all(|leg| self.table.zones.allow_all(&leg.stretches))
        {
            return None;
        }
        let proposal = self.proposal(legs, task.stops);

        let lateness = (found.seconds - proposal.trajectory.seconds()).max(0.0) + TIMING_DOUBT;
        Some(Draft { proposal, lateness })
    }

    fn zones_without_room(&self) -> Vec<(&Zone, Vec<Interval>)> {
        let here = Capsule::disc(self.committed.end().at, NEAR_A_ZONE);
        let zones = self.table.zones.all.iter().enumerate();
        let ahead = zones.filter(|(_, zone)| zone.admits_in_turn() && !zone.overlaps(&here));
        let times = ahead.map(|(number, zone)| {
            (
                zone,
                self.table
                    .admissions()
                    .times_without_room(number, self.agent),
            )
        });
        times.filter(|(_, times)| !times.is_empty()).collect()
    }

    fn places_of_rest(&self) -> Vec<Vec2> {
        let others = self
            .table
            .others(self.agent)
            .filter(|_| self.size >= FleetSize::Large);
        others
            .map(|(_, other)| other.trajectory.pieces[other.last()].body.middle())
            .collect()
    }

    fn legs(&self, corners: &[Vec<Vec2>], task: Task) -> Option<Vec<Path>> {
        let goals = task.stops.iter().copied().map(Some).chain([task.home]);
        let mut from = self.committed.end();
        let mut legs = Vec::new();
        for (corners, goal) in corners.iter().zip(goals) {
            let leg = self.leg(from, corners, goal)?;
            from = leg.end();
            legs.push(leg);
        }
        Some(legs)
    }

    fn start(&self, surroundings: &Surroundings) -> Option<Start> {
        let (walls, lattice) = (&self.class.walls, &self.class.lattice);
        let robot = &self.vehicle.robot;
        let pose = self.committed.end();
        let is_at_stop = surroundings
            .task
            .stops
            .first()
            .is_some_and(|stop| self.is_at(pose, stop));
        let lead = Capsule {
            a: pose.at,
            b: pose.at + pose.forward() * LEAD * lattice.radius,
            radius: lattice.radius,
        };
        let is_heading_on = self
            .committed
            .stretches
            .last()
            .is_some_and(|last| last.motion == Motion::Forward);
        let is_rolling = is_heading_on
            && !is_at_stop
            && walls.is_clear(&lead)
            && lattice.is_allowed(walls, lead.a, lead.b)
            && !surroundings.is_blocked(lead.a, lead.b);

        let mut at = if is_rolling { lead.b } else { pose.at };
        let gate = self.class.gate(at)?;
        let mut edges = lattice.edges_from(walls, at);
        if edges.is_empty() {
            at = self.class.place(gate);
            edges = lattice.roadmap.leaving(gate).to_vec();
        }
        let seconds = at.distance(pose.at) / robot.max_speed;
        Some(Start {
            at,
            gate,
            heading: pose.heading,
            is_rolling,
            edges,
            time: Interval {
                from: self.committed.length() / robot.max_speed + seconds,
                to: self.table.deadline(self.agent, &self.standing()) + seconds,
            },
            is_at_stop,
        })
    }

    fn stop(&self, goal: &Goal) -> Option<Stop> {
        let robot = &self.vehicle.robot;
        let vertex = self.class.gate(goal.at)?;
        let braking = robot.max_speed / (2.0 * route_accel(robot));
        let turning = goal
            .heading
            .map_or(0.0, |_| std::f64::consts::FRAC_PI_2 / robot.max_turn_rate);
        let off_the_roadmap = self.class.place(vertex).distance(goal.at);
        let out_and_back = match off_the_roadmap < SAME_PLACE {
            true => 0.0,
            false => 2.0 * off_the_roadmap / robot.max_speed + 4.0 * braking,
        };
        Some(Stop {
            vertex,
            cost_to_go: self.class.cost_to_go(vertex),
            seconds: goal.dwell + braking + turning + out_and_back,
            heading: goal.heading,
        })
    }

    /// From a pose along corners on the roadmap to a goal, with manoeuvres where either end is off the roadmap.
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
            .class
            .walls
            .fits(end.at, self.class.lattice.radius - SAME_PLACE);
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
        let lattice = &self.class.lattice;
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
            &self.class.walls,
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

/// The metres through the stops, with the floor to itself.
fn length_of(query: &Query) -> f64 {
    let froms = std::iter::once(query.start.gate).chain(query.stops.iter().map(|stop| stop.vertex));
    let legs = froms
        .zip(&query.stops)
        .map(|(from, stop)| f64::from(stop.cost_to_go[from]));
    legs.filter(|metres| metres.is_finite()).sum()
}
