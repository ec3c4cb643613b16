//! A robot that is off the grid: it has broken down, has been pushed, or has met something between two cells.
//!
//! The edges round it are closed. Once it can, it drives straight to the centre of a cell and is planned for again.

use super::{closures::approaches, network::Network};
use crate::{
    coordination::{
        problem::AgentId,
        roadmap::Vertex,
        state::{AgentState, Condition},
    },
    geometry::{Capsule, Pose, Route, Stretch, Vec2, Walls, wrap},
    manoeuvre::{Path, Vehicle},
};

/// A robot that is held up for this many seconds leaves the grid, or gives up its way back to it.
pub const LONGEST_HOLD_UP: f64 = 2.0;
/// A robot stands below this many metres a second, and is on a centre within this many metres.
const STANDING: f64 = 1e-3;
const ON_THE_CENTRE: f64 = 0.004;
/// It goes to a cell within this many sides.
const REACH: f64 = 1.6;

pub struct Stray {
    pub agent: AgentId,
    /// What it drives, with no wait.
    pub path: Path,
    /// Whether the robot has yet to be told of that.
    pub is_new: bool,
    /// The cell that it leads to.
    pub target: Option<Vertex>,
    /// The way that it was going when it was held up.
    shunned: Vec2,
}

/// What a robot has to keep clear of on its way to a cell.
pub struct Surroundings<'a> {
    pub network: &'a Network,
    pub walls: &'a Walls,
    pub wall_radius: f64,
    /// What the others cover or are sure to drive over, and the obstacles.
    pub bodies: &'a [Capsule],
}

impl Stray {
    pub fn new(agent: AgentId, committed: Path, shunned: Vec2) -> Self {
        Self {
            agent,
            path: committed,
            is_new: true,
            target: None,
            shunned,
        }
    }

    pub fn route(&self) -> Route {
        Route::of(self.path.start, self.path.stretches.iter().copied())
    }

    /// It holds a disc of this radius wherever the robot is or is going.
    pub fn cover(&self, state: &AgentState, radius: f64) -> Capsule {
        let route = self.route();
        match route.length() > 0.0 && state.condition != Condition::Astray {
            true => route.sweep(
                if self.is_new {
                    0.0
                } else {
                    state.mark.distance
                },
                route.length(),
                radius,
            ),
            false => Capsule::disc(state.pose.at, radius),
        }
    }

    /// Gives the cell on which it stands ready, if it does. A path that it will not finish is dropped.
    pub fn follow(&mut self, state: &AgentState, network: &Network) -> Option<Vertex> {
        self.is_new = false;
        if state.velocity.length() > STANDING && state.condition != Condition::Astray {
            return None;
        }
        let is_finished = state.mark.distance >= self.route().length();
        let is_there =
            |cell: &Vertex| network.centre(*cell).distance(state.pose.at) < ON_THE_CENTRE;
        let gives_up = match state.condition {
            Condition::Sound if is_finished && self.target.as_ref().is_some_and(is_there) => {
                return self.target;
            }
            Condition::Sound | Condition::Stalled(_) => false,
            Condition::HeldUp(seconds) => seconds >= LONGEST_HOLD_UP,
            Condition::Broken | Condition::Astray => true,
        };
        if is_finished || gives_up {
            if let Condition::HeldUp(_) = state.condition {
                self.shunned = self.path.end().at - state.pose.at;
            }
            self.is_new = !self.path.stretches.is_empty() || state.condition == Condition::Astray;
            self.path = Path::at(state.pose);
            self.target = None;
        }
        None
    }

    pub fn is_ready(&self, state: &AgentState) -> bool {
        let can_move = matches!(state.condition, Condition::Sound | Condition::HeldUp(_));
        can_move
            && self.target.is_none()
            && self.path.stretches.is_empty()
            && state.velocity.length() <= STANDING
    }

    /// Sets off for the nearest cell to which the way is clear, if there is one.
    pub fn settle(
        &mut self,
        pose: Pose,
        vehicle: &Vehicle,
        radius: f64,
        surroundings: &Surroundings,
    ) {
        let Surroundings {
            network,
            walls,
            wall_radius,
            bodies,
        } = surroundings;
        let wall_radius = wall_radius.min(walls.distance(pose.at, *wall_radius)) - 1e-4;
        let is_clear = |cell: &Vertex| {
            let way = Capsule {
                a: pose.at,
                b: network.centre(*cell),
                radius,
            };
            let leaves_room =
                |body: &Capsule| !approaches(way, body) && body.distance(way.b) >= radius;
            walls.is_clear(&Capsule {
                radius: wall_radius,
                ..way
            }) && bodies.iter().all(leaves_room)
        };
        let cost = |cell: &Vertex| {
            let offset = network.centre(*cell) - pose.at;
            offset.length()
                + if offset.dot(self.shunned) > ON_THE_CENTRE {
                    network.side
                } else {
                    0.0
                }
        };
        let cells = network
            .roadmap
            .near(pose.at, REACH * network.side)
            .filter(is_clear);
        self.target = crate::geometry::least_by(cells, cost);
        if let Some(cell) = self.target {
            self.path = straight_to(network.centre(cell), pose, vehicle);
            self.is_new = true;
        }
    }
}

/// A robot that can reverse backs to what lies behind it.
fn straight_to(goal: Vec2, pose: Pose, vehicle: &Vehicle) -> Path {
    let mut path = Path::at(pose);
    let offset = goal - pose.at;
    if offset.length() >= ON_THE_CENTRE / 2.0 {
        let gear = if vehicle.robot.reverse && offset.dot(pose.forward()) < 0.0 {
            -1.0
        } else {
            1.0
        };
        let heading = (offset * gear).to_angle();
        path.push(vehicle.turn(pose, wrap(heading - pose.heading)));
        path.push(Stretch::straight(
            Pose { heading, ..pose },
            gear * offset.length(),
        ));
    }
    path
}
