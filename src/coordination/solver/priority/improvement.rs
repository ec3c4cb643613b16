//! Large-neighbourhood search: a few robots that hinder each other are timed again in another order, each on the best
//! of its known candidates. Between rounds, each robot learns a detour round another's way.

use super::{
    candidate::Candidate,
    router::Router,
    timetable::{Reservation, Timetable},
};
use crate::{
    coordination::problem::{AgentId, Problem},
    geometry::Convex,
    random::Rng,
};
use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};
use rayon::prelude::*;

const MOST_ROUNDS: usize = 12;
/// It stops after this many rounds without a gain of this share.
const PATIENCE: usize = 3;
const NOTABLE_GAIN: f64 = 0.01;
/// Detours are searched for with this many expansions in all, and candidates are timed with this much work.
const SEARCH_WORK: usize = 25_000;
const TIMING_WORK: usize = 12_000_000;
const NEIGHBOURHOODS_FOR_A_ROBOT: usize = 6;
const LARGEST_NEIGHBOURHOOD: usize = 4;
/// Beside its present candidate and its quickest, a robot tries this many others.
const COURSES_TRIED: usize = 2;
/// A detour keeps off up to this many of the other's pieces on each side of a conflict.
const LONGEST_SHUNNED: usize = 24;

/// Gives the sum of the arrival times before it, and after each round.
pub fn improve(
    problem: &Problem,
    routers: &mut [Router],
    timetable: &mut Timetable,
    rng: &mut Rng,
) -> Vec<f64> {
    let search_work = |routers: &[Router]| routers.iter().map(|router| router.work).sum::<usize>();
    let haste = problem.haste();
    let most_search_work = search_work(routers) + SEARCH_WORK / haste;
    let most_timing_work = timetable.work + TIMING_WORK / haste;
    let unhindered_cost: f64 = routers
        .iter()
        .map(|router| router.quickest().trajectory.seconds().powi(2))
        .sum();
    let mut history = vec![sum_of_arrivals(timetable)];
    let mut rounds_in_vain = 0;

    for round in 0..MOST_ROUNDS {
        let cost = timetable.cost();
        let is_over = cost <= unhindered_cost * (1.0 + NOTABLE_GAIN)
            || rounds_in_vain == PATIENCE
            || timetable.work > most_timing_work;
        if is_over || problem.progress.is_cancelled() {
            break;
        }
        problem
            .progress
            .report("improving the plan", round as f64 / MOST_ROUNDS as f64);

        if round > 0 && search_work(routers) < most_search_work {
            learn_detours(routers, timetable, rng);
        }
        for _ in 0..NEIGHBOURHOODS_FOR_A_ROBOT {
            for agent in problem.agents() {
                if timetable.work <= most_timing_work {
                    let neighbourhood = neighbourhood(agent, timetable, rng);
                    time_again(&neighbourhood, routers, timetable, rng);
                }
            }
        }
        history.push(sum_of_arrivals(timetable));
        let has_gained = timetable.cost() < cost * (1.0 - NOTABLE_GAIN);
        rounds_in_vain = if has_gained { 0 } else { rounds_in_vain + 1 };
    }
    history
}

fn sum_of_arrivals(timetable: &Timetable) -> f64 {
    timetable
        .reservations
        .iter()
        .map(Reservation::arrival)
        .sum()
}

/// The others whose candidates overlap the agent's, each with the number of its overlaps.
fn rivals(agent: AgentId, timetable: &mut Timetable) -> Vec<(AgentId, usize)> {
    let candidate = timetable.candidate(agent).clone();
    let others = AgentId::first(timetable.reservations.len()).filter(|other| *other != agent);
    others
        .map(|other| (other, timetable.overlaps(agent, &candidate, other).len()))
        .filter(|(_, overlaps)| *overlaps > 0)
        .collect()
}

/// The agent and some of its rivals, in a random order of priority.
fn neighbourhood(agent: AgentId, timetable: &mut Timetable, rng: &mut Rng) -> Vec<AgentId> {
    let mut agents: Vec<_> = rivals(agent, timetable)
        .into_iter()
        .map(|(rival, _)| rival)
        .collect();
    agents.shuffle(rng);
    agents.truncate(rng.random_range(0..LARGEST_NEIGHBOURHOOD));
    agents.push(agent);
    agents.shuffle(rng);
    agents
}

/// Keeps the new reservations if all these agents get one, and the plan is no worse.
fn time_again(agents: &[AgentId], routers: &[Router], timetable: &mut Timetable, rng: &mut Rng) {
    let cost = timetable.cost();
    let before: Vec<_> = agents
        .iter()
        .map(|agent| timetable.reservations[*agent].clone())
        .collect();

    let mut booked = 0;
    while let Some(&agent) = agents.get(booked) {
        let router = &routers[agent];
        let mut candidates = vec![
            timetable.candidate(agent).clone(),
            router.quickest().clone(),
        ];
        candidates.extend(
            router
                .whole_candidates()
                .sample(rng, COURSES_TRIED)
                .cloned(),
        );
        // Given the pick of all, the first robot would never take a detour for the sake of the others.
        if booked == 0 && agents.len() > 1 {
            candidates.shuffle(rng);
            candidates.truncate(1);
        }
        let Some(reservation) = earliest(agent, &candidates, &agents[booked..], timetable) else {
            break;
        };
        timetable.reservations[agent] = reservation;
        booked += 1;
    }

    if booked < agents.len() || timetable.cost() > cost {
        for (agent, reservation) in agents.iter().zip(before) {
            timetable.reservations[*agent] = reservation;
        }
    }
}

fn earliest(
    agent: AgentId,
    candidates: &[Candidate],
    ignored: &[AgentId],
    timetable: &mut Timetable,
) -> Option<Reservation> {
    let mut best: Option<Reservation> = None;
    for (index, candidate) in candidates.iter().enumerate() {
        let arrival_to_beat = best.as_ref().map_or(f64::INFINITY, Reservation::arrival);
        let is_repeated = candidates[..index]
            .iter()
            .any(|earlier| earlier.number == candidate.number);
        if !is_repeated
            && candidate.trajectory.seconds() < arrival_to_beat
            && let Some(reservation) = timetable.time(agent, candidate, ignored)
            && reservation.arrival() < arrival_to_beat
        {
            best = Some(reservation);
        }
    }
    best
}

/// A candidate to vary, and what its new leg is to keep off.
struct Lesson {
    candidate: Candidate,
    shunned: Vec<Convex>,
    parked: Vec<Convex>,
}

fn learn_detours(routers: &mut [Router], timetable: &mut Timetable, rng: &mut Rng) {
    let lessons: Vec<_> = AgentId::number(routers.iter())
        .map(|(agent, router)| lesson(agent, router, timetable, rng))
        .collect();
    routers
        .par_iter_mut()
        .zip(lessons)
        .for_each(|(router, lesson)| {
            if let Some(lesson) = lesson {
                router.detour(&lesson.candidate.legs, &lesson.shunned, &lesson.parked);
            }
        });
}

/// A part of the way of a rival, where one of the two loses time.
fn lesson(
    agent: AgentId,
    router: &Router,
    timetable: &mut Timetable,
    rng: &mut Rng,
) -> Option<Lesson> {
    /// A loss of fewer seconds is not worth a search.
    const LEAST_LOSS: f64 = 0.5;

    let rivals = rivals(agent, timetable);
    let own_loss = timetable.reservations[agent].arrival() - router.quickest().trajectory.seconds();
    let (rival, _) = *rivals
        .choose_weighted(rng, |(rival, overlaps)| {
            let loss = own_loss + timetable.reservations[*rival].wait();
            if loss < LEAST_LOSS {
                0.0
            } else {
                loss * *overlaps as f64
            }
        })
        .ok()?;

    let candidate = [timetable.candidate(agent), router.quickest()]
        .choose(rng)
        .copied()?
        .clone();
    let run = *timetable.overlaps(agent, &candidate, rival).choose(rng)?;
    let sweeps = &timetable.candidate(rival).trajectory.sweeps;
    let span = rng.random_range(0..LONGEST_SHUNNED);
    let middle = run.first.midpoint(run.last);
    Some(Lesson {
        candidate,
        shunned: sweeps[middle.saturating_sub(span)..sweeps.len().min(middle + span + 1)].to_vec(),
        parked: timetable.parked_besides(agent),
    })
}
