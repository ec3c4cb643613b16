//! Has the lifelong solver keep the schedule, in a level with jobs, with long lists of goals on a grid, or wherever one
//! plan to everybody's last goal will not do.

mod briefing;
mod desk;
mod patching;
mod turns;

use super::{
    participant::{Participant, ParticipantItem},
    scheduled::{Coordinator, Plan, Scheduled},
};
use crate::{coordination::Lifelong, level::Level};
use bevy::prelude::*;
use desk::Desk;
use std::time::Instant;
use turns::{does_anyone_take_turns, find_those_that_take_turns};

/// Lists of goals are lifelong work for more than this many robots that have this many goals each, on average.
const MOST_ROBOTS_WITH_WHOLE_LISTS: usize = 12;
const LONG_LIST: usize = 5;
/// A fleet of up to this many is planned again as soon as a robot's goals change.
const MOST_PLANNED_AT_ONCE: usize = 50;
/// Among people, a fleet of up to this many does better if it is not held to the cells of a grid map.
const MOST_OFF_THE_GRID: usize = 40;

/// A plan for whole trips has no robot back out. So it is left once people have held one up for this many seconds.
const LONGEST_STANDOFF: f64 = 20.0;

pub fn is_in_charge(coordinator: Res<Coordinator>) -> bool {
    coordinator.lifelong.is_some()
}

/// Takes the run on if it is lifelong work.
pub fn begin(mut desk: Desk, mut robots: Query<Participant>) {
    let began = Instant::now();
    let mut agents = desk.agents(&mut robots);
    let (level, time) = (desk.run.level.clone(), desk.run.time());
    find_those_that_take_turns(&mut agents, &level, time);
    if agents.is_empty() || !(has_no_end(&level, &agents) || has_long_lists(&level, &agents)) {
        return;
    }

    let is_alone = desk.unscheduled.index.solid_bodies() == agents.len();
    let prefers_grid = is_alone || agents.len() > MOST_OFF_THE_GRID;
    desk.start(&agents, prefers_grid && are_on_cells(&level, &agents));
    let stand = |plan: &Plan| {
        plan.solution
            .schedule
            .routes
            .iter()
            .all(|route| route.length() == 0.0)
    };
    if desk.coordinator.plan.as_ref().is_some_and(stand) {
        desk.patch(&mut agents);
    }
    desk.coordinator.first_plan_seconds = began.elapsed().as_secs_f64();
}

/// Takes a run over once a program has given robots the same last goal, or a robot has to back out for a person.
pub fn take_over_if_needed(mut desk: Desk, mut robots: Query<Participant>) {
    let (level, time) = (desk.run.level.clone(), desk.run.time());
    let mut has_news = false;
    for mut robot in &mut robots {
        let hold_up = robot.scheduled.and_then(Scheduled::hold_up);
        if hold_up.is_some_and(|trouble| trouble.unscheduled_body().is_person) {
            robot.enrolment.standoff = (robot.standoff() + level.dt(), robot.status.goals_reached);
        }
        has_news |= robot.has_new_goals() || robot.standoff() > LONGEST_STANDOFF;
    }
    if !has_news || !level.leaves_the_method_open() {
        return;
    }

    let mut agents: Vec<_> = robots
        .iter_mut()
        .filter(|robot| robot.motor.taken_over.is_none())
        .collect();
    find_those_that_take_turns(&mut agents, &level, time);
    if has_no_end(&level, &agents) {
        let agents = desk.agents(&mut robots);
        desk.start(&agents, false);
    }
}

/// Whether one plan that leaves every robot on its last goal will not do.
fn has_no_end(level: &Level, agents: &[ParticipantItem]) -> bool {
    let must_back_out =
        |agent: &ParticipantItem| agent.standoff() > LONGEST_STANDOFF && !agent.status.has_ended();
    let has_rules = level.drivable.zones.has_traffic_rules() && level.leaves_the_method_open();
    level.work.is_some()
        || has_rules
        || does_anyone_take_turns(agents)
        || agents.iter().any(must_back_out)
}

pub fn plan_if_due(mut desk: Desk, mut robots: Query<Participant>) {
    let Some(keeper) = &desk.coordinator.lifelong else {
        return;
    };
    let is_quick = keeper.trips.len() <= MOST_PLANNED_AT_ONCE;
    let has_news = |robot: ParticipantItem| {
        let known = robot.enrolment.planned_for;
        known.is_none_or(|known| is_quick && known.goal_changes != robot.status.goal_changes)
    };
    if desk.run.time() < keeper.due
        && !desk.agenda.has_membership_changed
        && !robots.iter_mut().any(has_news)
    {
        return;
    }

    let began = Instant::now();
    let editions = desk.coordinator.editions;
    let mut agents = desk.agents(&mut robots);
    plan(&mut desk, &mut agents);
    desk.coordinator.replans += desk.coordinator.editions - editions;
    desk.coordinator.replan_seconds += began.elapsed().as_secs_f64();
}

fn plan(desk: &mut Desk, agents: &mut [ParticipantItem]) {
    let (level, time) = (desk.run.level.clone(), desk.run.time());
    if agents
        .iter()
        .any(|agent| agent.hauler.is_none() && agent.has_new_goals())
    {
        find_those_that_take_turns(agents, &level, time);
    }
    let Coordinator {
        lifelong: Some(keeper),
        plan: Some(plan),
        ..
    } = &mut *desk.coordinator
    else {
        return;
    };
    desk.agenda.has_membership_changed = false;
    let are_the_same = agents
        .iter()
        .map(|agent| agent.robot.id)
        .eq(plan.robots.iter().copied());
    let is_endless = has_no_end(&level, agents);
    let is_done = |agent: &ParticipantItem| match is_endless {
        true => agent.status.has_ended() && (level.work.is_some() || !agent.is_on_its_way_home()),
        false => agent.status.has_ended() || agent.goals.remaining().len() <= 1,
    };
    let is_work_over = agents.iter().all(is_done);
    let is_on_grid = keeper.solver.as_ref().is_some_and(Lifelong::is_on_grid);
    let may_return_to_grid = keeper.back_to_grid.is_some_and(|due| time >= due);

    if !is_endless && (is_work_over || !are_the_same) {
        desk.hand_over();
    } else if is_work_over && keeper.solver.is_none() {
        keeper.due = f64::INFINITY;
    } else if is_work_over {
        desk.halt(agents);
    } else if !are_the_same || keeper.solver.is_none() || may_return_to_grid {
        desk.start(agents, is_on_grid || may_return_to_grid);
    } else {
        desk.patch(agents);
    }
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

fn are_on_cells(level: &Level, agents: &[ParticipantItem]) -> bool {
    let grid = level.walls.grid.as_ref();
    grid.is_some_and(|grid| agents.iter().all(|agent| grid.is_a_centre(agent.pose().at)))
}
