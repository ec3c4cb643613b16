//! Finds one robot's legs, and remembers them.

use super::candidate::{Candidate, LegId, Legs};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        reservation::laying::{Grain, Leg, lay_out},
    },
    geometry::{Convex, Pose, Vec2, greatest_by, least_by, wrap},
    manoeuvre::{Effort, FreeSpace, Path, Vehicle, find_path},
    robot::Goal,
};
use rustc_hash::FxHashMap;
use std::{f64::consts::TAU, sync::Arc};

/// Poses that differ by less than this, in metres and in radians, are the same.
const SAME_POSE: f64 = 1e-6;
/// A goal too near to a wall is moved off it in the best of this many directions, by up to this share of its tolerance.
const NUDGES: u32 = 16;
const LARGEST_NUDGE: f64 = 0.8;

pub struct Router<'a> {
    problem: &'a Problem<'a>,
    agent: AgentId,
    pub vehicle: Vehicle,
    /// Never empty: a robot without goals is to end where it starts.
    goals: Vec<Goal>,
    legs: Vec<Leg>,
    candidates: FxHashMap<Legs, Candidate>,
    /// Those that end at the last goal.
    whole_candidates: Vec<Candidate>,
    /// The expansions that its searches have taken.
    pub work: usize,
}

impl<'a> Router<'a> {
    pub fn new(problem: &'a Problem, agent: AgentId) -> Self {
        let trip = &problem.trips[agent];
        let mut router = Self {
            problem,
            agent,
            vehicle: Vehicle::new(&trip.robot),
            goals: vec![trip.start.into()],
            legs: Vec::new(),
            candidates: FxHashMap::default(),
            whole_candidates: Vec::new(),
            work: 0,
        };
        if !trip.goals.is_empty() {
            router.goals = trip
                .goals
                .iter()
                .map(|goal| router.off_the_wall(goal))
                .collect();
        }
        for (goal, path) in trip.known_legs.iter().enumerate() {
            router.add_leg(path.clone(), Some(goal));
        }
        router
    }

    /// A goal that leaves less than the margin to a wall is met a little further off, within its tolerance.
    fn off_the_wall(&self, goal: &Goal) -> Goal {
        let margin = self.problem.wall_margin(self.agent);
        let gap_at = |at: Vec2| {
            let body = match goal.heading {
                Some(heading) => self.vehicle.body.placed(Pose { at, heading }),
                None => Convex::disc(at, self.vehicle.robot.inner_radius()),
            };
            self.problem.walls.gap_to(&body, 2.0 * margin)
        };
        let gap = gap_at(goal.at);
        if gap > margin {
            return *goal;
        }
        let shift = (2.0 * margin - gap).min(self.vehicle.robot.goal_tolerance * LARGEST_NUDGE);
        let nudged = (0..NUDGES).map(|index| {
            goal.at + Vec2::from_angle(TAU * f64::from(index) / f64::from(NUDGES)) * shift
        });
        let at = greatest_by(std::iter::once(goal.at).chain(nudged), |at| gap_at(*at));
        Goal {
            at: at.unwrap_or(goal.at),
            ..*goal
        }
    }

    /// The floor without the problem's obstacles and these bodies, each of which has its own half of the margin.
    pub fn space(&self, bodies: &[Convex]) -> FreeSpace<'_> {
        // The hair keeps rounding from making a piece overlap what its path was checked against.
        let own_half = self.problem.margin / 2.0 + 1e-7;
        let obstacles = bodies
            .iter()
            .chain(self.problem.obstacles)
            .map(|body| body.clone().grown(own_half));
        FreeSpace::new(
            &self.vehicle,
            self.problem.walls,
            self.problem.wall_margin(self.agent),
        )
        .with_clearance(self.problem.clearance)
        .with_obstacles(obstacles.collect())
        .starting_at(self.end_of(&[]))
    }

    pub fn path(&self, leg: LegId) -> &Path {
        &self.legs[leg].path
    }

    pub fn end_of(&self, legs: &[LegId]) -> Pose {
        let start = self.problem.trips[self.agent].start;
        legs.last().map_or(start, |leg| self.path(*leg).end())
    }

    /// A robot that has reached its last goal and then made way has that goal again.
    fn next_goal(&self, legs: &[LegId]) -> usize {
        let reached = legs.iter().rev().find_map(|leg| self.legs[*leg].goal);
        reached.map_or(0, |goal| (goal + 1).min(self.goals.len() - 1))
    }

    pub fn next_place(&self, legs: &[LegId]) -> Vec2 {
        self.goals[self.next_goal(legs)].at
    }

    pub fn is_whole(&self, legs: &[LegId]) -> bool {
        legs.last()
            .is_some_and(|leg| self.legs[*leg].goal == Some(self.goals.len() - 1))
    }

    pub fn whole_candidates(&self) -> &[Candidate] {
        &self.whole_candidates
    }

    /// Of those, once there is one.
    pub fn quickest(&self) -> &Candidate {
        least_by(&self.whole_candidates, |candidate| {
            candidate.trajectory.seconds()
        })
        .unwrap_or(&self.whole_candidates[0])
    }

    pub fn candidate(&mut self, legs: Legs) -> Candidate {
        if let Some(known) = self.candidates.get(&legs) {
            return known.clone();
        }
        let parts = legs.iter().map(|leg| &self.legs[*leg]);
        let trajectory = lay_out(
            &self.vehicle,
            self.problem.margin,
            Grain::FINE,
            self.end_of(&[]),
            &self.goals,
            parts,
        );
        let candidate = Candidate {
            number: self.candidates.len(),
            legs: legs.clone(),
            trajectory: Arc::new(trajectory),
        };
        if self.is_whole(&legs) {
            self.whole_candidates.push(candidate.clone());
        }
        self.candidates.insert(legs, candidate.clone());
        candidate
    }

    pub fn add_leg(&mut self, path: Path, goal: Option<usize>) -> LegId {
        self.legs.push(Leg { path, goal });
        LegId::new(self.legs.len() - 1)
    }

    pub fn search(
        &mut self,
        from: &Goal,
        to: &Goal,
        obstacles: &[Convex],
        effort: Effort,
    ) -> Option<Path> {
        let mut work = 0;
        let path = find_path(&self.space(obstacles), from, to, effort, &mut work);
        self.work += work;
        path
    }

    /// The whole trip as if the other agents were not there, or the goal that it cannot reach.
    pub fn alone(&mut self) -> Result<Candidate, Vec2> {
        // Whatever stands in the way may soon be gone, and is not worth a long search.
        let effort = if self.problem.obstacles.is_empty() {
            Effort::Thorough
        } else {
            Effort::Quick
        };
        self.completed(Vec::new(), &[], effort)
    }

    /// These legs and then the rest of the trip, or the goal that it cannot reach.
    pub fn completed(
        &mut self,
        mut legs: Legs,
        obstacles: &[Convex],
        effort: Effort,
    ) -> Result<Candidate, Vec2> {
        let given = legs.len();
        while !self.is_whole(&legs) {
            let goal = self.next_goal(&legs);
            if let Some(leg) = self.leg_to(self.end_of(&legs), goal, obstacles, effort) {
                legs.push(leg);
                continue;
            }
            let is_last_leg_open = legs.len() > given && self.goals[goal - 1].heading.is_none();
            let both = if is_last_leg_open {
                legs.pop();
                self.legs_by_another_heading(self.end_of(&legs), goal, obstacles, effort)
            } else {
                None
            };
            legs.extend(both.ok_or(self.goals[goal].at)?);
        }
        Ok(self.candidate(legs))
    }

    fn leg_to(
        &mut self,
        from: Pose,
        goal: usize,
        obstacles: &[Convex],
        effort: Effort,
    ) -> Option<LegId> {
        let space = self.space(obstacles);
        let known = LegId::number(&self.legs).filter(|(_, leg)| {
            leg.goal == Some(goal)
                && is_same(leg.path.start, from)
                && space.passes_obstacles(&leg.path)
        });
        if let Some((leg, _)) = least_by(known, |(_, leg)| self.vehicle.cost(&leg.path.stretches)) {
            return Some(leg);
        }
        let to = self.goals[goal];
        let path = self.search(&from.into(), &to, obstacles, effort)?;
        Some(self.add_leg(path, Some(goal)))
    }

    /// The legs to the goal before `goal` and on to it, where the first heading tried there led nowhere.
    fn legs_by_another_heading(
        &mut self,
        from: Pose,
        goal: usize,
        obstacles: &[Convex],
        effort: Effort,
    ) -> Option<[LegId; 2]> {
        let [between, to] = [self.goals[goal - 1], self.goals[goal]];
        let second = self.search(&between, &to, obstacles, effort)?;
        let first = self.search(&from.into(), &second.start.into(), obstacles, effort)?;
        Some([
            self.add_leg(first, Some(goal - 1)),
            self.add_leg(second, Some(goal)),
        ])
    }

    /// A whole candidate like this one, but with a leg that goes round `shunned`. It also keeps off those of the
    /// `parked` bodies that are not where it has to go.
    pub fn detour(
        &mut self,
        legs: &[LegId],
        shunned: &[Convex],
        parked: &[Convex],
    ) -> Option<Candidate> {
        let space = self.space(shunned);
        let index = legs
            .iter()
            .position(|leg| !space.passes_obstacles(self.path(*leg)))?;
        let start = self.path(legs[index]).start;
        let goal = self.legs[legs[index]].goal;
        let old_end = self.end_of(&legs[..=index]);
        let stops = [
            start,
            old_end,
            self.end_of(&legs[..legs.len().min(index + 2)]),
        ];
        let parked = self.apart_from(parked, &stops);
        let obstacles = [self.apart_from(shunned, &stops[..2]), parked.clone()].concat();

        let to = goal.map_or(old_end.into(), |goal| self.goals[goal]);
        let path = self.search(&start.into(), &to, &obstacles, Effort::Glance)?;
        let end = path.end();
        let mut changed = legs.to_vec();
        changed[index] = self.add_leg(path, goal);
        if let Some(&next) = legs.get(index + 1)
            && !is_same(end, old_end)
        {
            let onward = self.search(&end.into(), &stops[2].into(), &parked, Effort::Glance)?;
            changed[index + 1] = self.add_leg(onward, self.legs[next].goal);
        }
        Some(self.candidate(changed))
    }

    /// Those of the bodies that leave the robot room to turn at each of these poses.
    fn apart_from(&self, bodies: &[Convex], poses: &[Pose]) -> Vec<Convex> {
        let room = self.vehicle.robot.radius + self.problem.margin;
        let is_apart = |body: &&Convex| poses.iter().all(|pose| body.distance(pose.at) > room);
        bodies.iter().filter(is_apart).cloned().collect()
    }

    /// The pairs of positions in two lists of legs from which both go on from the same pose to the same goal.
    pub fn junctions(&self, a: &[LegId], b: &[LegId]) -> Vec<(usize, usize)> {
        let mut junctions = Vec::new();
        for in_a in 1..a.len() {
            for in_b in 1..b.len() {
                let [ours, theirs] = [&a[..in_a], &b[..in_b]];
                if self.next_goal(ours) == self.next_goal(theirs)
                    && is_same(self.end_of(ours), self.end_of(theirs))
                {
                    junctions.push((in_a, in_b));
                }
            }
        }
        junctions
    }
}

fn is_same(a: Pose, b: Pose) -> bool {
    a.at.distance(b.at) < SAME_POSE && wrap(a.heading - b.heading).abs() < SAME_POSE
}
