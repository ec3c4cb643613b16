//! Asks the lifelong solver for a patch, and has it checked and driven.

use super::{
    briefing,
    desk::{Desk, problem},
};
use crate::{
    coordination::{AgentId, Hindrance, Problem, Solver, patch},
    geometry::{Convex, Vec2, place},
    perception::Sightings,
    progress::Progress,
    robot::Outcome,
    sim::{
        bodies::hauler::Setback,
        coordination::{
            participant::ParticipantItem,
            scheduled::{Coordinator, Scheduled, Trouble},
        },
        tick::Run,
    },
};

impl Desk<'_, '_> {
    pub fn patch(&mut self, agents: &mut [ParticipantItem]) {
        let (time, level) = (self.run.time(), self.run.level.clone());
        let Coordinator {
            lifelong: Some(keeper),
            plan: Some(plan),
            sightings,
            refusals,
            ..
        } = &mut *self.coordinator
        else {
            return;
        };
        let Some(solver) = &mut keeper.solver else {
            return;
        };
        keeper.due = time + solver.period();
        for (agent, since) in agents.iter_mut().zip(&mut keeper.held_since) {
            agent.settle_home();
            agent.enrolment.planned_for = Some(agent.situation(level.dt()));
            let is_held_up = matches!(
                agent.scheduled.and_then(Scheduled::hold_up),
                Some(Trouble::Hazard(..))
            );
            *since = since.or(Some(time)).filter(|_| is_held_up);
        }

        let states = agents.iter().zip(&keeper.held_since);
        let states: Vec<_> = states
            .map(|(agent, since)| briefing::state(agent, since.map(|since| time - since), &level))
            .collect();
        let progress = Progress::default();
        let [lasting, others] = obstacles(sightings, agents, level.coordination.general.margin);
        let problem = Problem {
            time,
            states: &states,
            routes: &plan.solution.schedule.routes.clone(),
            lasting_obstacles: lasting.len(),
            obstacles: &[lasting, others].concat(),
            ..problem(&level, self.run.seed, &keeper.trips, &progress)
        };
        let Ok(solution) = solver.solve(&problem) else {
            return self.start(agents, false);
        };

        if !solution.rerouted.is_empty() {
            let schedule = &mut plan.solution.schedule;
            if let Err(refusal) = patch::apply(
                schedule,
                &mut plan.executor,
                &solution.schedule,
                &solution.rerouted,
                &problem,
            ) {
                refusals.push(format!(
                    "at {time:.1} s a new plan was refused, and the fleet planned afresh: {}",
                    refusal.reason
                ));
                let is_on_grid = solver.is_on_grid();
                return self.start(agents, is_on_grid);
            }
            // A robot that keeps its route may have to wait for one that is new.
            for agent in AgentId::first(agents.len())
                .filter(|agent| plan.executor.limit(*agent) < states[*agent].limit)
            {
                let released = plan.executor.limit(agent);
                let mut entity = self.commands.entity(agents[agent].entity);
                entity
                    .entry::<Scheduled>()
                    .and_modify(move |mut scheduled| scheduled.released = released);
            }
            self.send_routes(solution.rerouted.iter().map(|(agent, _)| *agent), agents);
        }
        for agent in solution.without_stays {
            let mut entity = self.commands.entity(agents[agent].entity);
            entity
                .entry::<Scheduled>()
                .and_modify(|mut scheduled| scheduled.skips_stays = true);
        }
        self.tell_of_hindrances(&solution.hindrances, agents);
    }

    fn tell_of_hindrances(
        &mut self,
        hindrances: &[(AgentId, Hindrance)],
        agents: &mut [ParticipantItem],
    ) {
        let mut troubles: Vec<_> = agents.iter().map(|_| None).collect();
        for &(agent, hindrance) in hindrances {
            match hindrance {
                Hindrance::NoWay(goal) => has_no_way(&mut agents[agent], goal, &self.run),
                // While it still drives, what it senses in its way must not be hidden by this.
                Hindrance::Body(_)
                    if !agents[agent].scheduled.is_some_and(Scheduled::is_finished) => {}
                Hindrance::Body(at) => {
                    troubles[agent] = Some(Box::new(Trouble::Blocked {
                        reason: "it has no way to its goal".into(),
                        by: self.unscheduled.at(at, *agents[agent].id),
                    }));
                }
            }
        }
        for (robot, trouble) in agents.iter().zip(troubles) {
            if trouble.is_some() || robot.scheduled.is_some_and(Scheduled::is_blocked) {
                let mut entity = self.commands.entity(robot.entity);
                entity
                    .entry::<Scheduled>()
                    .and_modify(|mut scheduled| scheduled.trouble = trouble);
            }
        }
    }
}

/// What has been seen to stay: for long, and not yet.
fn obstacles(
    sightings: &mut Sightings,
    agents: &[ParticipantItem],
    margin: f64,
) -> [Vec<Convex>; 2] {
    sightings.news.clear();
    let is_near_one = |agent: &&ParticipantItem| {
        let reach = agent.robot.spec.radius + 2.0 * margin + Sightings::BERTH;
        sightings
            .points_within(reach, agent.pose().at)
            .next()
            .is_some()
    };
    let near = agents.iter().filter(is_near_one);
    let bodies: Vec<_> = near
        .map(|agent| agent.robot.spec.body().placed(agent.pose()))
        .collect();
    sightings.lasting_and_other_obstacles(&bodies, 2.0 * margin)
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
