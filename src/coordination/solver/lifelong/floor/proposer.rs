//! What is needed to find one robot a trajectory among those of the others.

use super::{class::Class, size::FleetSize};
use crate::{
    coordination::{
        problem::{AgentId, Problem, Trip},
        reservation::{
            held::Proposal,
            laying::{Leg, lay_out},
            table::Table,
        },
        roadmap::Vertex,
    },
    geometry::{Convex, Pose},
    manoeuvre::{Path, Vehicle},
    robot::Goal,
};

/// Places that differ by less than this many metres are the same.
pub const SAME_PLACE: f64 = 1e-6;
/// The agent of a problem with one trip.
pub const ONLY: AgentId = AgentId::new(0);

/// What a robot is to do after its committed route.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub stops: &'a [Goal],
    pub home: Option<Goal>,
    /// Without a home, it must not end on any of this.
    pub keep_free: &'a [Convex],
    /// It is of no use to be done with the stops after this time.
    pub latest: f64,
}

impl<'a> Task<'a> {
    pub fn resting_off(keep_free: &'a [Convex]) -> Self {
        Self {
            stops: &[],
            home: None,
            keep_free,
            latest: f64::INFINITY,
        }
    }

    pub fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.stops.iter().chain(&self.home)
    }
}

pub struct Proposer<'a> {
    /// Its one trip is the agent's, from the end of the committed route.
    pub problem: Problem<'a>,
    pub agent: AgentId,
    pub vehicle: &'a Vehicle,
    pub committed: &'a Path,
    pub class: &'a Class,
    pub table: &'a Table,
    /// Whether it leaves the true body's slow searches out wherever the roadmap joins the stops.
    pub is_thrifty: bool,
    /// Whether its last search found nothing.
    pub has_failed: bool,
    pub size: FleetSize,
}

impl Proposer<'_> {
    /// The committed route alone.
    pub fn standing(&self) -> Proposal {
        self.proposal(Vec::new(), &[])
    }

    pub fn trip(&self, goals: Vec<Goal>) -> Trip {
        Trip::new(self.vehicle.robot.clone(), self.committed.end(), goals)
    }

    /// `legs` lead to each stop, and then to the end.
    pub fn proposal(&self, legs: Vec<Path>, stops: &[Goal]) -> Proposal {
        let start = self.committed.start;
        let lay = |goals: &[Goal], legs: &[Leg]| {
            lay_out(
                self.vehicle,
                self.problem.margin,
                self.size.grain(),
                start,
                goals,
                legs.iter(),
            )
        };
        let mut all = vec![Leg {
            path: self.committed.clone(),
            goal: None,
        }];
        let cut = lay(&[], &all).pieces.len() - 1;
        all.extend(legs.into_iter().enumerate().map(|(index, path)| Leg {
            path,
            goal: (index < stops.len()).then_some(index),
        }));

        // A last goal gets no stay, so the stops must not be last.
        let mut trajectory = lay(&[stops, &[start.into()]].concat(), &all);
        trajectory.heed(&self.table.zones, self.vehicle.robot.max_speed);
        let mut done = trajectory.pieces.len() - 1;
        if !stops.is_empty() {
            let distance: f64 = all[..=stops.len()]
                .iter()
                .map(|leg| leg.path.length())
                .sum();
            done = done.min(
                trajectory
                    .pieces
                    .partition_point(|piece| piece.ends < distance - SAME_PLACE),
            );
        }
        let mut proposal = Proposal {
            trajectory,
            cut,
            done,
        };
        self.table
            .admissions()
            .choose_slots(self.agent, &mut proposal);
        proposal
    }

    pub fn rest_cost(&self, vertex: Vertex, task: Task) -> f32 {
        let place = self.class.place(vertex);
        let room =
            self.vehicle.robot.radius + self.problem.margin + self.class.lattice.spacing / 2.0;
        match task
            .keep_free
            .iter()
            .any(|ground| ground.distance(place) < room)
        {
            true => f32::INFINITY,
            false => self.class.rest_costs[vertex],
        }
    }

    pub fn is_at(&self, pose: Pose, goal: &Goal) -> bool {
        pose.at.distance(goal.at) < self.vehicle.robot.goal_tolerance / 2.0
    }
}
