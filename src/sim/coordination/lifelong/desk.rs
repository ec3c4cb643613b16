//! Starts the lifelong solver, and ends its work.

use super::briefing;
use crate::{
    coordination::{
        AgentId, Executor, Insight, Lifelong, Problem, Solution, SolverKind, Trip, patch,
    },
    level::Level,
    manoeuvre::Path,
    progress::Progress,
    sim::{
        coordination::{
            participant::{Participant, ParticipantItem},
            replanning::Agenda,
            scheduled::{Coordinator, Keeper, Outset, Plan, Rerouted, Role, Scheduled, Trouble},
            unscheduled::UnscheduledBodies,
        },
        tick::Run,
    },
};
use bevy::{ecs::system::SystemParam, prelude::*};

/// A fleet that had to leave its grid tries to return after this many seconds, or this share of the time so far.
const LEAST_TIME_OFF_THE_GRID: f64 = 30.0;
const SHARE_OFF_THE_GRID: f64 = 0.25;

#[derive(SystemParam)]
pub struct Desk<'w, 's> {
    pub commands: Commands<'w, 's>,
    pub run: Res<'w, Run>,
    pub agenda: ResMut<'w, Agenda>,
    pub coordinator: ResMut<'w, Coordinator>,
    pub unscheduled: UnscheduledBodies<'w, 's>,
    rerouted: MessageWriter<'w, Rerouted>,
}

/// That of robots which start where these trips do.
pub fn problem<'a>(
    level: &'a Level,
    seed: u64,
    trips: &'a [Trip],
    progress: &'a Progress,
) -> Problem<'a> {
    Problem {
        margin: level.coordination.general.margin,
        clearance: level.coordination.general.clearance,
        ..Problem::new(&level.drivable, trips, seed, level.dt(), progress)
    }
}

impl Desk<'_, '_> {
    /// The robots that no program drives, in order.
    pub fn agents<'a, 's>(
        &mut self,
        robots: &'a mut Query<'_, 's, Participant>,
    ) -> Vec<ParticipantItem<'a, 's>> {
        let dt = self.run.level.dt();
        let mut agents = Vec::new();
        for mut robot in robots {
            let situation = robot.situation(dt);
            if situation.role != Role::Unscheduled {
                agents.push(robot);
            } else if robot.enrolment.planned_for.replace(situation) != Some(situation) {
                self.commands.entity(robot.entity).try_remove::<Scheduled>();
            }
        }
        agents.sort_by_key(|agent| agent.robot.id);
        self.agenda.enrolled = agents.len();
        agents
    }

    /// With a new solver, for which the robots first come to a stand. Lists of goals are taken on only on the grid.
    pub fn start(&mut self, agents: &[ParticipantItem], wants_grid: bool) {
        let (level, time) = (self.run.level.clone(), self.run.time());
        let commitments = briefing::commitments(agents, &level);
        let standing = |(agent, committed): (&ParticipantItem, &Path)| {
            Trip::new(agent.robot.spec.clone(), committed.end(), Vec::new())
        };
        let trips: Vec<_> = agents.iter().zip(&commitments).map(standing).collect();
        let site = briefing::site(&self.run, agents);
        let progress = Progress::default();
        let problem = Problem {
            time,
            ..problem(&level, self.run.seed, &trips, &progress)
        };

        let effort = level.coordination.fleet.effort;
        let on_grid = (wants_grid && !level.drivable.zones.has_traffic_rules())
            .then(|| Lifelong::on_grid(&problem, &site, &commitments, effort))
            .flatten();
        let is_endless = super::has_no_end(&level, agents);
        let solver = match on_grid {
            Some(solver) if is_endless || self.takes_on_lists(&solver, agents) => solver,
            None if is_endless => Lifelong::on_floor(&problem, &site, &commitments),
            _ => return self.hand_over(),
        };
        let was_on_grid = self.coordinator.lifelong.as_ref().is_some_and(|keeper| {
            keeper.back_to_grid.is_some()
                || keeper.solver.as_ref().is_some_and(Lifelong::is_on_grid)
        });
        let return_at = time + LEAST_TIME_OFF_THE_GRID.max(SHARE_OFF_THE_GRID * time);
        self.coordinator.lifelong = Some(Keeper {
            back_to_grid: (was_on_grid && !solver.is_on_grid()).then_some(return_at),
            solver: Some(solver),
            held_since: vec![None; agents.len()],
            due: 0.0,
            trips,
        });
        self.bring_to_a_stand(agents, &commitments);
    }

    fn takes_on_lists(&mut self, solver: &Lifelong, agents: &[ParticipantItem]) -> bool {
        if self.coordinator.least_costs.is_none() {
            let lists: Vec<_> = agents
                .iter()
                .map(|agent| (agent.pose().at, agent.goals.remaining()))
                .collect();
            self.coordinator.least_costs = solver.least_costs(&lists);
        }
        self.coordinator.least_costs.is_some()
    }

    /// Last goals are left to a solver that is sure to get everybody to theirs at once.
    pub fn hand_over(&mut self) {
        if self.coordinator.lifelong.take().is_some() {
            self.agenda.ask_for_a_plan();
        }
    }

    /// The work is over.
    pub fn halt(&mut self, agents: &[ParticipantItem]) {
        if let Some(keeper) = &mut self.coordinator.lifelong {
            keeper.solver = None;
        }
        let commitments: Vec<_> = agents
            .iter()
            .map(|agent| agent.cut(self.run.level.dt()).committed)
            .collect();
        self.bring_to_a_stand(agents, &commitments);
    }

    /// What the robots are committed to has been released to them, and so needs no order.
    fn bring_to_a_stand(&mut self, agents: &[ParticipantItem], commitments: &[Path]) {
        let schedule = patch::halting(commitments);
        self.coordinator.plan = Some(Plan {
            executor: Executor::new(&schedule),
            solution: Solution::new(SolverKind::Lifelong, schedule, Insight::default()),
            has_method: true,
            robots: agents.iter().map(|agent| agent.robot.id).collect(),
        });
        self.send_routes(AgentId::first(agents.len()), agents);
    }

    /// Tells these agents of their routes in the plan.
    pub fn send_routes(
        &mut self,
        rerouted: impl Iterator<Item = AgentId>,
        agents: &[ParticipantItem],
    ) {
        self.coordinator.editions += 1;
        let Some(plan) = &self.coordinator.plan else {
            return;
        };
        for agent in rerouted {
            let robot = &agents[agent];
            let outset = Outset {
                goals_before: robot.goals.reached,
                last_planned_goal: None,
                contacts: robot.status.contacts,
            };
            self.commands.entity(robot.entity).try_insert(Scheduled {
                only_makes_way: robot.status.has_ended(),
                is_provisional: true,
                ..Scheduled::new(agent, plan, self.coordinator.editions, outset)
            });
            if let Some(Trouble::Hazard(hazard, body)) =
                robot.scheduled.and_then(Scheduled::hold_up)
                && self.run.is_watched
                && !hazard.is_moving
            {
                let words = format!("planned again round {}", body.label);
                self.rerouted.write(Rerouted {
                    robot: robot.entity,
                    words,
                });
            }
        }
    }
}
