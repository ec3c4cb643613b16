//! The cells that a robot is to visit, and how far it has come.

use crate::{
    coordination::{roadmap::Vertex, state::AgentState},
    geometry::{Pose, Route},
    robot::{RobotSpec, drive::route_accel},
};

/// A robot that is this near to a place on its route, in metres, is there.
const THERE: f64 = 1e-6;

#[derive(Debug, Clone)]
pub struct Visit {
    pub cell: Vertex,
    /// The step at which the robot comes onto the cell.
    pub step: usize,
    /// The stops at which it stays here, by their numbers.
    pub stays: std::ops::Range<usize>,
    /// The steps that those take.
    pub dwell: usize,
    /// Whether the move onto the cell is sure to be made, because this robot or one that waits for it has set off.
    pub is_fixed: bool,
    /// `None` until the move is on the robot's route.
    pub laid: Option<Laid>,
}

/// A move onto a cell, as it lies on a route.
#[derive(Debug, Clone, Copy)]
pub struct Laid {
    /// The distances along the route at which the robot sets off and arrives.
    pub begins: f64,
    pub ends: f64,
    /// 1 forward, -1 backward.
    pub gear: f64,
    /// The curvature of the arc by which it cuts the corner of this cell; 0 if it passes the centre.
    pub bend: f64,
    /// At the centre, or in the middle of that arc.
    pub pose: Pose,
}

impl Visit {
    pub fn new(cell: Vertex, step: usize) -> Self {
        Self {
            cell,
            step,
            stays: 0..0,
            dwell: 0,
            is_fixed: false,
            laid: None,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seniority {
    /// When it was first seen to have reached its cell. Robots join and leave, so the clock is the run's.
    tick: u64,
    step: usize,
}

pub struct CellPath {
    /// Never empty. The first is the last one that the robot has reached, and is laid.
    pub visits: Vec<Visit>,
    /// The metres that it has driven since.
    pub driven: f64,
    /// How many visits' corners it is too near to for them to change.
    pub corners_bound: usize,
    /// How many moves it cannot stop before.
    pub moves_bound: usize,
    /// Robots that follow closely may have reached the same cell last. This is lower for the one that came first.
    pub seniority: Seniority,
}

impl CellPath {
    pub fn standing(cell: Vertex, pose: Pose) -> Self {
        let laid = Laid {
            begins: 0.0,
            ends: 0.0,
            gear: 1.0,
            bend: 0.0,
            pose,
        };
        Self {
            visits: vec![Visit {
                is_fixed: true,
                laid: Some(laid),
                ..Visit::new(cell, 0)
            }],
            driven: 0.0,
            corners_bound: 1,
            moves_bound: 0,
            seniority: Seniority::default(),
        }
    }

    /// Drops what the robot has left behind, and fixes what it cannot help driving. `reach` is half a cell.
    pub fn follow(
        &mut self,
        member: &AgentState,
        route: &Route,
        robot: &RobotSpec,
        reach: f64,
        [time, dt]: [f64; 2],
    ) {
        let distance = member.mark.distance;
        let is_reached =
            |visit: &Visit| visit.laid.is_some_and(|laid| laid.ends <= distance + THERE);
        let reached = self.visits[1..]
            .iter()
            .take_while(|visit| is_reached(visit));
        let reached = reached.count();
        self.visits.drain(..reached);

        if reached > 0 {
            self.seniority = Seniority {
                tick: (time / dt).round() as u64,
                step: self.visits[0].step,
            };
        }

        let next = self.visits.get(1).and_then(|visit| visit.laid);
        self.driven = next.map_or(0.0, |next| (distance - next.begins).max(0.0));
        if let Some(here) = &mut self.visits[0].laid
            && self.driven == 0.0
            && !route.stretches.is_empty()
        {
            // It may be part of the way through a turn on the spot.
            here.pose.heading = route.pose_beyond(member.mark, 0.0).heading;
        }

        let speed = member.velocity.length();
        let braking = speed * speed / (2.0 * route_accel(robot)) + 2.0 * speed * dt;
        self.bind((distance + braking).min(member.limit.max(distance)), reach);
    }

    /// `stop` is the first distance along the route at which the robot could stand.
    fn bind(&mut self, stop: f64, reach: f64) {
        self.corners_bound = 1;
        self.moves_bound = 0;
        for index in 1..self.visits.len() {
            let (Some(before), Some(laid)) = (self.visits[index - 1].laid, self.visits[index].laid)
            else {
                break;
            };
            let is_in_the_bend = before.bend != 0.0 && self.corners_bound == index;
            if laid.begins + THERE >= stop && !is_in_the_bend {
                break;
            }
            self.moves_bound = index;
            if laid.ends - reach < stop {
                self.corners_bound = index + 1;
            }
        }
        for (index, visit) in self.visits.iter_mut().enumerate() {
            visit.is_fixed = index <= self.moves_bound;
        }
    }

    /// Whether the robot is nearer to its second visit than to its first.
    pub fn is_past_halfway(&self) -> bool {
        let next = self.visits.get(1).and_then(|visit| visit.laid);
        next.is_some_and(|next| self.driven > (next.ends - next.begins) / 2.0)
    }

    pub fn last_fixed(&self) -> usize {
        self.visits.partition_point(|visit| visit.is_fixed) - 1
    }

    /// Its cell at each step up to this one.
    pub fn path(&self, last_step: usize) -> Vec<Vertex> {
        let mut visit = 0;
        let mut path = Vec::with_capacity(last_step + 1);
        for step in 0..=last_step {
            while self
                .visits
                .get(visit + 1)
                .is_some_and(|next| next.step <= step)
            {
                visit += 1;
            }
            path.push(self.visits[visit].cell);
        }
        path
    }

    /// Replaces the visits that are not fixed by those of a path, which is fixed up to a step.
    pub fn adopt(&mut self, path: &[Vertex], fixed_until: usize) {
        self.visits.truncate(self.last_fixed() + 1);
        for step in fixed_until + 1..path.len() {
            if path[step] != path[step - 1] {
                self.visits.push(Visit::new(path[step], step));
            }
        }
    }
}
