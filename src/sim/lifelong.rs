//! Has a lifelong solver keep the schedule, in a level with jobs or with long lists of goals on a grid.

use super::{
    bodies::BodyId,
    hauler::Setback,
    participant::{Participant, ParticipantItem},
    replanning::Agenda,
    scheduled::{Coordinator, Lifelong, Outset, Plan, Rerouted, Role, Scheduled, Solver, Trouble},
    strangers::Strangers,
    tick::Run,
};
use crate::{
    coordination::{
        AgentId, Executor, Insight, Problem, Solution, SolverKind, Trip,
        lifelong::{Condition, Hindrance, Member, OnCells, OnFloor, Revision, Site},
    },
    geometry::{Vec2, place},
    jobs::StationId,
    level::Level,
    progress::Progress,
    random::{self, Purpose},
    robot::Outcome,
};
use bevy::{ecs::system::SystemParam, prelude::*};
use rand::seq::SliceRandom;
use std::time::Instant;

/// Lists of goals are lifelong work for more than this many robots that have this many goals each, on average.
const MOST_ROBOTS_WITH_WHOLE_LISTS: usize = 12;
const LONG_LIST: usize = 5;
/// The solver is told of this many trips for each robot, within these bounds.
const TRIPS_FOR_A_ROBOT: usize = 20;
const TRIPS: std::ops::RangeInclusive<usize> = 200..=2000;
/// On cells, a fleet of up to this many is planned again as soon as a robot's goals change.
const MOST_PLANNED_AT_ONCE: usize = 50;

#[derive(SystemParam)]
pub struct Desk<'w, 's> {
    commands: Commands<'w, 's>,
    run: Res<'w, Run>,
    agenda: ResMut<'w, Agenda>,
    coordinator: ResMut<'w, Coordinator>,
    strangers: Strangers<'w, 's>,
    rerouted: MessageWriter<'w, Rerouted>,
}

pub fn is_in_charge(coordinator: Res<Coordinator>) -> bool {
    coordinator.lifelong.is_some()
}

/// Takes the run on if it is lifelong work.
pub fn begin(mut desk: Desk, mut robots: Query<Participant>) {
    let began = Instant::now();
    let mut agents = desk.agents(&mut robots);
    let level = desk.run.level.clone();
    let has_jobs = level.work.is_some();
    if agents.is_empty() || !(has_jobs || has_long_lists(&level, &agents)) {
        return;
    }

    let on_cells = desk
        .is_alone_on_the_floor(&agents)
        .then(|| desk.on_cells(&agents))
        .flatten();
    match on_cells {
        Some(solver) => desk.take_charge(Solver::Cells(Box::new(solver)), &agents),
        None if has_jobs => desk.begin_on_floor(&agents),
        None => return,
    }
    if desk.coordinator.plan.is_none() && !desk.revise(&mut agents) {
        desk.give_up_cells(&mut agents);
    }
    desk.coordinator.first_plan_seconds = began.elapsed().as_secs_f64();
}

pub fn plan_if_due(mut desk: Desk, mut robots: Query<Participant>) {
    let Some(lifelong) = &desk.coordinator.lifelong else {
        return;
    };
    let is_quick = !matches!(lifelong.solver, Solver::Cells(_))
        || lifelong.robots.len() <= MOST_PLANNED_AT_ONCE;
    let has_news = |robot: ParticipantItem| {
        let known = robot.enrolment.planned_for;
        known.is_none_or(|known| is_quick && known.goal_changes != robot.status.goal_changes)
    };
    if desk.run.time() < lifelong.due
        && !desk.agenda.has_membership_changed
        && !robots.iter_mut().any(has_news)
    {
        return;
    }

    let began = Instant::now();
    let editions = desk.coordinator.editions;
    let mut agents = desk.agents(&mut robots);
    desk.plan(&mut agents);
    desk.coordinator.replans += desk.coordinator.editions - editions;
    desk.coordinator.replan_seconds += began.elapsed().as_secs_f64();
}

fn has_long_lists(level: &Level, agents: &[ParticipantItem]) -> bool {
    let goals: usize = agents
        .iter()
        .map(|agent| agent.goals.remaining().len())
        .sum();
    level.coordination.general.method == "auto"
        && level.imported_plan.is_none()
        && agents.len() > MOST_ROBOTS_WITH_WHOLE_LISTS
        && goals >= LONG_LIST * agents.len()
}

impl Desk<'_, '_> {
    /// The robots that no program drives, in order.
    fn agents<'a, 's>(
        &mut self,
        robots: &'a mut Query<'_, 's, Participant>,
    ) -> Vec<ParticipantItem<'a, 's>> {
        let dt = self.run.level.dt();
        let mut agents = Vec::new();
        for mut robot in robots {
            let situation = robot.situation(dt);
            if situation.role != Role::Stranger {
                agents.push(robot);
            } else if robot.enrolment.planned_for.replace(situation) != Some(situation) {
                self.commands.entity(robot.entity).try_remove::<Scheduled>();
            }
        }
        agents.sort_by_key(|agent| agent.robot.id);
        self.agenda.enrolled = agents.len();
        agents
    }

    fn is_alone_on_the_floor(&self, agents: &[ParticipantItem]) -> bool {
        self.strangers.index.solid_bodies() == agents.len()
    }

    fn plan(&mut self, agents: &mut [ParticipantItem]) {
        let has_jobs = self.run.level.work.is_some();
        let is_alone = self.is_alone_on_the_floor(agents);
        let Some(lifelong) = &mut self.coordinator.lifelong else {
            return;
        };
        self.agenda.has_membership_changed = false;
        let are_the_same = agents
            .iter()
            .map(|agent| agent.robot.id)
            .eq(lifelong.robots.iter().copied());
        let is_work_over = match has_jobs {
            true => agents.iter().all(|agent| agent.status.has_ended()),
            false => agents
                .iter()
                .all(|agent| agent.status.has_ended() || agent.goals.remaining().len() <= 1),
        };

        match lifelong.solver {
            Solver::Halted if is_work_over => lifelong.due = f64::INFINITY,
            _ if is_work_over && has_jobs => self.halt(agents),
            Solver::Cells(_) if is_work_over || !are_the_same || !is_alone => {
                self.give_up_cells(agents)
            }
            Solver::Halted => self.begin_on_floor(agents),
            Solver::Floor(_) if !are_the_same => self.begin_on_floor(agents),
            _ => {
                if !self.revise(agents) {
                    self.give_up_cells(agents);
                }
            }
        }
    }

    /// Last goals are left to the solver that is sure to get everybody to theirs at once.
    fn give_up_cells(&mut self, agents: &mut [ParticipantItem]) {
        if self.run.level.work.is_some() {
            return self.begin_on_floor(agents);
        }
        self.coordinator.lifelong = None;
        self.agenda.ask_for_a_plan();
    }

    fn take_charge(&mut self, solver: Solver, agents: &[ParticipantItem]) {
        self.coordinator.lifelong = Some(Lifelong {
            solver,
            robots: agents.iter().map(|agent| agent.robot.id).collect(),
            held_since: vec![None; agents.len()],
            due: 0.0,
        });
    }

    /// Gives `work` the problem of robots that start at these trips' starts.
    fn with_problem<T>(&self, trips: &[Trip], work: impl FnOnce(&Problem) -> T) -> T {
        let level = &self.run.level;
        let progress = Progress::default();
        work(&Problem {
            margin: level.coordination.general.margin,
            clearance: level.coordination.general.clearance,
            ..Problem::new(&level.walls, trips, self.run.seed, level.dt(), &progress)
        })
    }

    fn on_cells(&mut self, agents: &[ParticipantItem]) -> Option<OnCells> {
        let standing =
            |agent: &ParticipantItem| Trip::new(agent.robot.spec.clone(), agent.pose(), Vec::new());
        let trips: Vec<_> = agents.iter().map(standing).collect();
        let site = self.site(agents);
        let effort = self.run.level.coordination.fleet.effort;
        let solver = self.with_problem(&trips, |problem| {
            OnCells::new(&problem.with_margin(problem.margin).ok()?, &site, effort)
        })?;
        if self.run.level.work.is_none() {
            let lists: Vec<_> = agents
                .iter()
                .map(|agent| (agent.pose().at, agent.goals.remaining()))
                .collect();
            self.coordinator.least_costs = Some(solver.least_costs(&lists)?);
        }
        Some(solver)
    }

    /// The robots first come to a stand. They are given tracks from the next tick on.
    fn begin_on_floor(&mut self, agents: &[ParticipantItem]) {
        let dt = self.run.level.dt();
        let stems: Vec<_> = agents.iter().map(|agent| agent.cut(dt).stem).collect();
        let trips = agents.iter().zip(&stems);
        let trips: Vec<_> = trips
            .map(|(agent, stem)| Trip::new(agent.robot.spec.clone(), stem.end(), Vec::new()))
            .collect();
        let site = self.site(agents);
        let solver = self.with_problem(&trips, |problem| {
            OnFloor::new(
                &problem
                    .with_margin_for_bodies(problem.margin)
                    .unwrap_or(*problem),
                &site,
                &stems,
            )
        });
        self.take_charge(Solver::Floor(Box::new(solver)), agents);
        self.carry_out(Revision::halting(&stems), agents);
    }

    fn halt(&mut self, agents: &[ParticipantItem]) {
        let stems: Vec<_> = agents
            .iter()
            .map(|agent| agent.cut(self.run.level.dt()).stem)
            .collect();
        self.take_charge(Solver::Halted, agents);
        self.carry_out(Revision::halting(&stems), agents);
    }

    fn site(&self, agents: &[ParticipantItem]) -> Site {
        let level = &self.run.level;
        let place = |station: StationId| level.stations()[station].goal.at;
        let count = (TRIPS_FOR_A_ROBOT * agents.len()).clamp(*TRIPS.start(), *TRIPS.end());
        let mut rng = random::stream(self.run.seed, Purpose::Demand, 0);

        let mut demand: Vec<[Vec2; 2]> = Vec::new();
        let mut stations = Vec::new();
        if let Some(work) = &level.work {
            let jobs = (0..count / 2).map_while(|_| work.sample(&mut rng));
            let stops: Vec<_> = jobs
                .flat_map(|job| [place(job.from), place(job.to)])
                .collect();
            demand.extend(stops.windows(2).map(|ends| [ends[0], ends[1]]));
            stations.extend(
                work.stations()
                    .into_iter()
                    .chain(level.parking_stations())
                    .map(place),
            );
        }
        for agent in agents {
            demand.extend(
                agent
                    .goals
                    .remaining()
                    .windows(2)
                    .map(|ends| [ends[0], ends[1]]),
            );
        }
        demand.shuffle(&mut rng);
        demand.truncate(count);
        Site {
            walls: level.walls.clone(),
            stations,
            demand,
        }
    }

    /// Says whether the solver could deal with the robots as they are.
    fn revise(&mut self, agents: &mut [ParticipantItem]) -> bool {
        let (time, level) = (self.run.time(), &self.run.level);
        let Coordinator {
            lifelong: Some(lifelong),
            plan,
            sightings,
            ..
        } = &mut *self.coordinator
        else {
            return false;
        };
        for (agent, since) in agents.iter_mut().zip(&mut lifelong.held_since) {
            agent.settle_home();
            agent.enrolment.planned_for = Some(agent.situation(level.dt()));
            let is_held_up = matches!(
                agent.scheduled.and_then(Scheduled::hold_up),
                Some(Trouble::Hazard(..))
            );
            *since = since.or(Some(time)).filter(|_| is_held_up);
        }
        let members = agents.iter().zip(&lifelong.held_since);
        let members: Vec<_> = members
            .map(|(agent, since)| member(agent, since.map(|since| time - since), level))
            .collect();

        let revision = match &mut lifelong.solver {
            Solver::Cells(solver) => {
                lifelong.due = time + solver.period();
                let routes = plan.as_ref().map(|plan| &plan.solution.schedule.routes[..]);
                let Some(revision) = solver.revise(&members, routes, time) else {
                    return false;
                };
                Some(revision)
            }
            Solver::Floor(solver) => {
                lifelong.due = time + solver.period();
                sightings.news.clear();
                let bodies: Vec<_> = agents
                    .iter()
                    .map(|agent| agent.robot.spec.body().placed(agent.pose()))
                    .collect();
                let obstacles =
                    sightings.obstacles(&bodies, 2.0 * level.coordination.general.margin);
                solver.revise(&members, &obstacles, time)
            }
            Solver::Halted => None,
        };
        if let Some(revision) = revision {
            self.carry_out(revision, agents);
        }
        self.tell_of_hindrances(agents);
        true
    }

    fn carry_out(&mut self, revision: Revision, agents: &[ParticipantItem]) {
        let mut marks: Vec<_> = agents
            .iter()
            .map(|agent| agent.scheduled.map(|old| old.mark).unwrap_or_default())
            .collect();
        for (agent, mark) in &revision.rerouted {
            marks[*agent] = *mark;
        }
        let plan = Plan {
            executor: Executor::resumed(&revision.schedule, &marks),
            solution: Solution::new(SolverKind::Lifelong, revision.schedule, Insight::default()),
            has_method: true,
            robots: agents.iter().map(|agent| agent.robot.id).collect(),
        };

        self.coordinator.editions += 1;
        for (agent, _) in revision.rerouted {
            let robot = &agents[agent];
            let outset = Outset {
                goals_before: robot.goals.reached,
                last_planned_goal: None,
                contacts: robot.status.contacts,
            };
            let scheduled = Scheduled {
                only_makes_way: robot.status.has_ended(),
                is_provisional: true,
                ..Scheduled::new(agent, &plan, self.coordinator.editions, outset)
            };
            self.announce(robot);
            self.commands.entity(robot.entity).try_insert(scheduled);
        }
        self.coordinator.plan = Some(plan);
    }

    fn announce(&mut self, robot: &ParticipantItem) {
        if let Some(Trouble::Hazard(hazard, stranger)) =
            robot.scheduled.and_then(Scheduled::hold_up)
            && self.run.is_watched
            && !hazard.is_moving
        {
            self.rerouted.write(Rerouted {
                robot: robot.entity,
                words: format!("planned again round {}", stranger.label),
            });
        }
    }

    fn tell_of_hindrances(&mut self, agents: &mut [ParticipantItem]) {
        let Some(Lifelong {
            solver: Solver::Floor(solver),
            ..
        }) = &mut self.coordinator.lifelong
        else {
            return;
        };
        let hindrances: Vec<_> = AgentId::first(agents.len())
            .map(|agent| solver.hindrance(agent))
            .collect();
        for (robot, hindrance) in agents.iter_mut().zip(hindrances) {
            let trouble = match hindrance {
                Some(Hindrance::Robot(at)) => Some(self.blocked(at, *robot.id)),
                Some(Hindrance::NoWay(goal)) => {
                    has_no_way(robot, goal, &self.run);
                    None
                }
                None => None,
            };
            if trouble.is_some() || robot.scheduled.is_some_and(Scheduled::is_blocked) {
                let mut entity = self.commands.entity(robot.entity);
                entity
                    .entry::<Scheduled>()
                    .and_modify(|mut scheduled| scheduled.trouble = trouble);
            }
        }
    }

    fn blocked(&self, at: Vec2, robot: BodyId) -> Box<Trouble> {
        Box::new(Trouble::Blocked {
            reason: "it has no way to its goal".into(),
            by: self.strangers.at(at, robot),
        })
    }
}

fn has_no_way(robot: &mut ParticipantItem, goal: Vec2, run: &Run) {
    let reason = format!(
        "no safe schedule: {} has no way to {}",
        robot.robot.spec.name,
        place(goal)
    );
    if let Some(hauler) = &mut robot.hauler {
        hauler.setback = Some(Setback {
            at: goal,
            blocker: None,
            reason,
        });
    } else {
        robot.status.end(Outcome::Unreachable, run.time(), reason);
        robot.enrolment.home = None;
    }
}

/// `held_up` are the seconds for which something that it senses has held it up.
fn member<'a>(robot: &'a ParticipantItem, held_up: Option<f64>, level: &Level) -> Member<'a> {
    let remaining = robot.goals.remaining_goals();
    let (stops, home) = match &robot.hauler {
        _ if robot.status.has_given_up() => (&[][..], None),
        Some(hauler) => {
            let parking = hauler.parking.map(|station| level.stations()[station].goal);
            (remaining, parking.filter(|_| remaining.is_empty()))
        }
        None => (
            &remaining[..remaining.len().saturating_sub(1)],
            robot.enrolment.home,
        ),
    };

    let condition = if robot.has_failed() || robot.motor.is_broken {
        Condition::Broken
    } else if robot.scheduled.is_some_and(|scheduled| scheduled.is_astray) {
        Condition::Astray
    } else if robot.motor.is_stalled() {
        Condition::Stalled(robot.motor.ticks_in_stall as f64 * level.dt())
    } else {
        held_up.map_or(Condition::Sound, Condition::HeldUp)
    };
    Member {
        pose: robot.pose(),
        velocity: robot.velocity(),
        mark: robot
            .scheduled
            .map(|scheduled| scheduled.mark)
            .unwrap_or_default(),
        limit: robot.scheduled.map_or(0.0, |scheduled| {
            scheduled.released.min(scheduled.in_the_clear)
        }),
        dwelt: robot
            .goals
            .dwelt_ticks
            .filter(|_| !stops.is_empty())
            .map(|ticks| ticks as f64 * level.dt()),
        edition: 2 * robot.status.goal_changes + u32::from(robot.status.has_given_up()),
        stops,
        home,
        condition,
    }
}
