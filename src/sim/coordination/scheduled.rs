//! What the coordinator knows, and its word to each scheduled robot.

use super::unscheduled::UnscheduledBody;
use crate::{
    coordination::{AgentId, Executor, LeastCosts, Lifelong, Permit, Solution, Trip},
    geometry::{Mark, Route, Vec2},
    ids::RobotId,
    perception::{Hazard, Sightings},
    planner::Task,
    robot::Goal,
    sim::bodies::{goals::Goals, status::Status},
};
use bevy::prelude::*;
use glam::I64Vec2;
use std::sync::Arc;

/// A robot that is this near to where it has to stop for something, in metres, is held up by it.
const HELD_UP: f64 = 0.01;

#[derive(Resource, Default)]
pub struct Coordinator {
    pub plan: Option<Plan>,
    pub sightings: Sightings,
    /// How many schedules have been made.
    pub editions: u32,
    /// Wall-clock seconds spent on the schedule before the first tick, and on all later ones.
    pub first_plan_seconds: f64,
    pub replan_seconds: f64,
    /// How often it has planned after the first tick had begun.
    pub replans: u32,
    /// While the lifelong solver keeps the schedule.
    pub lifelong: Option<Keeper>,
    /// The patches that the check has refused, in words.
    pub refusals: Vec<String>,
    /// If one has taken on lists of goals.
    pub least_costs: Option<LeastCosts>,
}

/// The lifelong solver, with what is kept for it.
pub struct Keeper {
    /// `None` once the work is over, and the robots have been brought to a stand.
    pub solver: Option<Lifelong>,
    /// For each agent, from where it was when the solver was started.
    pub trips: Vec<Trip>,
    /// For each, since when something that it senses has held it up.
    pub held_since: Vec<Option<f64>>,
    /// When the solver is next asked.
    pub due: f64,
    /// When the grid is tried again, if a goal or a robot that does not suit it has taken the fleet off it.
    pub back_to_grid: Option<f64>,
}

impl Coordinator {
    fn solver(&self) -> Option<&Lifelong> {
        self.lifelong.as_ref()?.solver.as_ref()
    }

    pub fn plans_every_step(&self) -> bool {
        self.solver().is_some_and(Lifelong::is_on_grid)
    }

    /// About the metres that a robot drives from a point to a station.
    pub fn distance(&self, from: Vec2, to: Vec2) -> f64 {
        /// A way that the solver's roadmap lacks is taken to be this many times the straight line.
        const UNKNOWN_DETOUR: f64 = 2.0;

        let known = self.solver().and_then(|solver| solver.distance(from, to));
        known.unwrap_or(UNKNOWN_DETOUR * from.distance(to))
    }
}

/// A schedule that is being carried out.
pub struct Plan {
    /// All but its schedule are the first plan's.
    pub solution: Solution,
    /// False if no method found anything.
    pub has_method: bool,
    pub executor: Executor,
    /// The robot that each agent of the schedule is.
    pub robots: Vec<RobotId>,
}

/// On each robot whose planner follows a schedule.
#[derive(Component, Default)]
pub struct Enrolment {
    /// How it was when it was last planned for.
    pub planned_for: Option<Situation>,
    /// Where it goes back to after making way, once it has no goals left.
    pub home: Option<Goal>,
    /// Another robot needs that place too, so it only stops there and then makes way.
    pub takes_turns: bool,
    /// The seconds for which people have held it up since it had reached this many goals.
    pub standoff: (f64, usize),
    /// It has stopped waiting for something to go, and the coordinator has yet to take that up.
    pub has_given_up: bool,
}

/// A change in any of this calls for a new schedule.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Situation {
    pub goal_changes: u32,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Agent,
    /// It cannot move, so the others go round it. With its place in centimetres, as it may yet be pushed.
    Obstacle(I64Vec2),
    /// A program drives it, so the others have to sense it.
    Unscheduled,
}

impl Enrolment {
    pub fn of(task: Task) -> Option<Self> {
        (task == Task::Schedule).then(Self::default)
    }
}

/// On each robot that has a route in the schedule.
#[derive(Component)]
pub struct Scheduled {
    pub agent: AgentId,
    pub route: Arc<Route>,
    /// The number of the schedule that brought its route.
    pub edition: u32,
    /// Whether its route may end before its goals do, to be extended when it is its turn.
    pub is_provisional: bool,
    pub mark: Mark,
    /// How far along its route the schedule lets it go.
    pub released: f64,
    /// How far what it senses lets it go.
    pub in_the_clear: f64,
    /// The closed zone that is just ahead.
    pub gate: Option<Box<Gate>>,
    /// What its `safety` allows, by the people that it senses.
    pub speed_limit: f64,
    /// The robot that it stands and waits for.
    pub waits_for: Option<RobotId>,
    /// Its own run had ended when it was planned for, so it drives only to let others pass.
    pub only_makes_way: bool,
    /// It has been pushed off its route, and brakes until it has a new one.
    pub is_astray: bool,
    /// The stays on its route were for goals that it no longer has.
    pub skips_stays: bool,
    /// What was so when it was planned for.
    pub outset: Outset,
    /// Boxed, because few robots have any and a tick goes through all.
    pub trouble: Option<Box<Trouble>>,
}

pub struct Gate {
    /// How far along its route the robot may go.
    pub limit: f64,
    pub zone: String,
}

#[derive(Default)]
pub struct Outset {
    /// How many of its goals lie before the trip that was planned.
    pub goals_before: usize,
    /// The same for the goal at which that trip leaves its list, if the list was too long to plan at once.
    pub last_planned_goal: Option<usize>,
    pub contacts: u64,
}

pub enum Trouble {
    /// It has to stop for something that it senses.
    Hazard(Hazard, UnscheduledBody),
    /// It has no route to its goal until something has gone.
    Blocked { reason: String, by: UnscheduledBody },
}

impl Scheduled {
    pub fn new(agent: AgentId, plan: &Plan, edition: u32, outset: Outset) -> Self {
        let mut scheduled = Self {
            agent,
            route: plan.solution.schedule.routes[agent].clone(),
            edition,
            is_provisional: false,
            mark: Mark::default(),
            released: 0.0,
            in_the_clear: f64::INFINITY,
            gate: None,
            speed_limit: f64::INFINITY,
            waits_for: None,
            only_makes_way: false,
            is_astray: false,
            skips_stays: false,
            outset,
            trouble: None,
        };
        scheduled.update(plan);
        scheduled
    }

    /// Whether it stands until its route is extended. That is no wait if it has no goal left.
    pub fn awaits_its_turn(&self) -> bool {
        self.is_provisional && self.is_finished()
    }

    /// Whether it stands for anything but its own sake, given that it has a goal left.
    pub fn is_waiting(&self) -> bool {
        self.waits_for.is_some()
            || self.hold_up().is_some()
            || self.closed_zone().is_some()
            || self.awaits_its_turn()
    }

    /// The name of the one that it stands before.
    pub fn closed_zone(&self) -> Option<&str> {
        let gate = self
            .gate
            .as_ref()
            .filter(|gate| gate.limit - self.mark.distance < HELD_UP)?;
        Some(&gate.zone)
    }

    /// How far along its route it may go for now.
    pub fn limit(&self) -> f64 {
        let gate = self.gate.as_ref().map_or(f64::INFINITY, |gate| gate.limit);
        self.released.min(self.in_the_clear).min(gate)
    }

    /// `None` while it is off its route.
    pub fn permit(&self) -> Option<Permit<'_>> {
        (!self.is_astray).then(|| Permit {
            route: self.route(),
            mark: self.mark,
            limit: self.limit(),
        })
    }

    pub fn route(&self) -> &Route {
        &self.route
    }

    pub fn distance_left(&self) -> f64 {
        self.route().length() - self.mark.distance
    }

    pub fn is_finished(&self) -> bool {
        self.mark.distance >= self.route().length()
    }

    pub fn is_blocked(&self) -> bool {
        matches!(self.trouble.as_deref(), Some(Trouble::Blocked { .. }))
    }

    /// Whether it has to drive although its own run has ended.
    pub fn is_making_way(&self) -> bool {
        self.only_makes_way && (!self.is_finished() || self.is_blocked() || self.is_astray)
    }

    /// What it stands for, unless that is another robot's turn.
    pub fn hold_up(&self) -> Option<&Trouble> {
        self.trouble.as_deref().filter(|trouble| match trouble {
            Trouble::Hazard(..) => self.in_the_clear - self.mark.distance < HELD_UP,
            Trouble::Blocked { .. } => self.is_finished(),
        })
    }

    pub fn update(&mut self, plan: &Plan) {
        self.mark = plan.executor.mark(self.agent);
        self.released = plan.executor.limit(self.agent);
        self.waits_for = plan
            .executor
            .waits_for(self.agent)
            .map(|other| plan.robots[other]);
    }
}

impl Trouble {
    pub fn unscheduled_body(&self) -> &UnscheduledBody {
        match self {
            Self::Hazard(_, unscheduled_body)
            | Self::Blocked {
                by: unscheduled_body,
                ..
            } => unscheduled_body,
        }
    }
}

/// A robot has got a route that differs from its last.
#[derive(Message)]
pub struct Rerouted {
    pub robot: Entity,
    /// As in "planned again round r3".
    pub words: String,
}

/// The robot that this one waits for, unless its run is over.
pub fn hindrance(status: &Status, scheduled: Option<&Scheduled>) -> Option<RobotId> {
    if status.has_ended() {
        None
    } else {
        scheduled?.waits_for
    }
}

/// Whether a robot still has to drive, for itself or for others.
pub fn is_active(status: &Status, scheduled: Option<&Scheduled>) -> bool {
    !status.has_ended() || scheduled.is_some_and(Scheduled::is_making_way)
}

/// Whether a robot that has somewhere to go stands for another robot, or for something in its way.
pub fn is_kept_waiting(status: &Status, goals: &Goals, scheduled: Option<&Scheduled>) -> bool {
    let is_on_its_way = !goals.remaining().is_empty() && !goals.is_dwelling();
    !status.has_ended()
        && scheduled.is_some_and(|scheduled| {
            scheduled.is_waiting() && (is_on_its_way || !scheduled.is_provisional)
        })
}
