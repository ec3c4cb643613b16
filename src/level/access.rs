//! Which stations a robot can serve, as far as the walls and its own body tell before a run.

use crate::{
    coordination::{Directions, Lattice},
    geometry::{NavMesh, Pose, Vec2, Walls},
    jobs::StationId,
    manoeuvre::{Effort, FreeSpace, Vehicle, find_path},
    robot::{Drive, Goal, RobotSpec, Station},
};
use rayon::prelude::*;
use std::sync::Arc;

/// The mesh errs by a few hundredths of its radius, and must not refuse a way that there is.
const MESH_SHARE: f64 = 0.9;
/// Radii are rounded down to powers of this, so that robots of many sizes share a few meshes.
const MESH_STEP: f64 = 1.05;
/// The gap that a manoeuvre keeps from the walls, in metres.
const WALL_MARGIN: f64 = 0.008;
/// No more stations than this are searched for a way out. The others are found out in the run.
const MOST_SEARCHES: usize = 200;

/// Why a robot is never sent to a station.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    DoesNotFit,
    NoWayThere,
    NoWayOut,
}

impl Refusal {
    /// As in "r0 does not fit at the station `a`".
    pub fn words(self) -> &'static str {
        match self {
            Self::DoesNotFit => "does not fit at",
            Self::NoWayThere => "has no way to",
            Self::NoWayOut => "could not leave",
        }
    }
}

/// For the robots of one build that start on one part of the floor.
#[derive(Debug)]
pub struct Access {
    /// One of those robots.
    pub robot: RobotSpec,
    island: Option<usize>,
    /// For each station.
    refusals: Vec<Option<Refusal>>,
}

impl Access {
    /// `fits` says whether the robot has room at a goal.
    pub fn new(
        robot: &RobotSpec,
        start: Pose,
        walls: &Walls,
        stations: &[Station],
        fits: impl Fn(&Goal) -> bool,
    ) -> Self {
        let mesh = mesh_for(robot, walls);
        let island = island_at(&mesh, robot, start.at);
        let refusal = |station: &Station| {
            if !fits(&station.goal) {
                return Some(Refusal::DoesNotFit);
            }
            (island_at(&mesh, robot, station.goal.at) != island).then_some(Refusal::NoWayThere)
        };
        let mut refusals: Vec<_> = stations.iter().map(refusal).collect();

        if walls.zones.has_one_way {
            refuse_by_one_way_zones(&mut refusals, robot, start.at, walls, stations);
        }
        let doubtful = refusals
            .iter_mut()
            .zip(stations)
            .filter(|(refusal, station)| {
                refusal.is_none() && may_be_trapped(robot, station.goal.at, walls)
            });
        let doubtful: Vec<_> = doubtful.take(MOST_SEARCHES).collect();
        doubtful.into_par_iter().for_each(|(refusal, station)| {
            *refusal = is_trap(robot, start, &station.goal, walls).then_some(Refusal::NoWayOut);
        });
        Self {
            robot: robot.clone(),
            island,
            refusals,
        }
    }

    pub fn is_for(&self, robot: &RobotSpec, start: Pose, walls: &Walls) -> bool {
        self.robot.moves_like(robot)
            && self.island == island_at(&mesh_for(robot, walls), robot, start.at)
    }

    pub fn refusal(&self, station: StationId) -> Option<Refusal> {
        self.refusals[station]
    }
}

/// A station is cut off if the roadmap leads only there or only back. What it does not lead to at all is left to the mesh.
fn refuse_by_one_way_zones(
    refusals: &mut [Option<Refusal>],
    robot: &RobotSpec,
    start: Vec2,
    walls: &Walls,
    stations: &[Station],
) {
    let places: Vec<_> = stations.iter().map(|station| station.goal.at).collect();
    let lattice = Lattice::new(
        walls,
        robot.radius + WALL_MARGIN,
        0.0,
        robot.max_speed,
        &places,
        Directions::Sixteen,
    );
    let Some(reach) = lattice.gate(walls, start).map(|start| lattice.reach(start)) else {
        return;
    };
    for (refusal, place) in refusals
        .iter_mut()
        .zip(places)
        .filter(|(refusal, _)| refusal.is_none())
    {
        *refusal = match lattice.gate(walls, place).map(|gate| reach[gate]) {
            Some([false, true]) => Some(Refusal::NoWayThere),
            Some([true, false]) => Some(Refusal::NoWayOut),
            _ => None,
        };
    }
}

fn mesh_for(robot: &RobotSpec, walls: &Walls) -> Arc<NavMesh> {
    let radius = MESH_SHARE * robot.half_width();
    walls.navmesh(MESH_STEP.powf(radius.log(MESH_STEP).floor()))
}

fn island_at(mesh: &NavMesh, robot: &RobotSpec, at: Vec2) -> Option<usize> {
    let cell = mesh.locate(at, 2.0 * robot.radius, None)?.cell;
    Some(mesh.cells[cell].island)
}

/// A robot that can reverse, or turn where it is, can leave the way that it came.
fn may_be_trapped(robot: &RobotSpec, at: Vec2, walls: &Walls) -> bool {
    let can_turn = robot.drive != Drive::Car && walls.fits(at, robot.radius + WALL_MARGIN);
    !(robot.reverse || robot.is_round() || can_turn)
}

/// Whether the robot finds a way to the station, and none back.
fn is_trap(robot: &RobotSpec, start: Pose, station: &Goal, walls: &Walls) -> bool {
    let vehicle = Vehicle::new(robot);
    let space = FreeSpace::new(&vehicle, walls, WALL_MARGIN);
    let way = |from: &Goal, to: &Goal| find_path(&space, from, to, Effort::Thorough, &mut 0);
    let home = Goal::at(start.at);

    let Some(way_in) = way(&start.into(), station) else {
        return false;
    };
    if way(&way_in.end().into(), &home).is_some() {
        return false;
    }
    // Where any heading will do, it may arrive at another.
    let way_out = station.heading.is_none().then(|| way(station, &home));
    way_out
        .flatten()
        .is_none_or(|way_out| way(&start.into(), &way_out.start.into()).is_none())
}
