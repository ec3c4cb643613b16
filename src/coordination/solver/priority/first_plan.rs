//! A first safe plan. It grows by one robot's legs at a time, and at every step each robot has a place to stay.
//!
//! A candidate that keeps off those places can always be timed, if need be after all the others. When no robot has such a
//! candidate, those in the way of one of them move aside first. If that fails too, it starts again with other priorities.

use super::{
    candidate::{Candidate, Legs},
    refuge::{self, Refuge, Request},
    router::Router,
    timetable::Timetable,
};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        refusal::NoSchedule,
    },
    geometry::Convex,
    manoeuvre::Effort,
    random::Rng,
};
use rand::seq::SliceRandom;

const MOST_ATTEMPTS: usize = 40;
/// It gives up after this many expansions, and this many more for each robot.
const WORK: usize = 120_000;
const WORK_FOR_A_ROBOT: usize = 8_000;
/// Where robots had to make way, luck matters, so the best of this many plans is taken while the work stays below that.
const PLANS_COMPARED: usize = 4;
const COMPARING_WORK: usize = 10_000;
/// An attempt ends once the way has been cleared this often for each robot.
const CLEARINGS_FOR_A_ROBOT: usize = 3;
/// A robot that makes way may have others make way for it, and they others, to this depth.
const DEEPEST: usize = 3;
/// A robot that pulls over leaves the other this many of its lengths to get round it, before and after.
const PASSING_ROOM: f64 = 1.5;

pub fn find(
    problem: &Problem,
    routers: &mut [Router],
    rng: &mut Rng,
) -> Result<Timetable, NoSchedule> {
    let work_before = work_of(routers);
    let most_work = work_before + WORK + WORK_FOR_A_ROBOT * routers.len();
    let mut order: Vec<_> = problem.agents().collect();
    let mut plans = Vec::new();
    let mut refusal = None;

    for number in 0..MOST_ATTEMPTS {
        let standing = routers
            .iter_mut()
            .map(|router| router.candidate(Legs::new()));
        let mut attempt = Attempt {
            problem,
            timetable: Timetable::standing(standing.collect()),
            failed_among: vec![None; routers.len()],
            clearings: 0,
            most_work,
            routers,
            rng,
        };
        let outcome = attempt.run(&order);
        let Attempt {
            timetable,
            clearings,
            ..
        } = attempt;

        order.shuffle(rng);
        match outcome {
            Ok(()) => plans.push(timetable),
            Err(jam) => {
                // Every other attempt lets the robot that was stuck go first.
                if number.is_multiple_of(2) {
                    order.sort_by_key(|agent| *agent != jam.stuck);
                }
                refusal.get_or_insert(jam.refusal);
            }
        }

        let work = work_of(routers);
        let has_compared_enough =
            clearings == 0 || plans.len() >= PLANS_COMPARED || work > work_before + COMPARING_WORK;
        if (!plans.is_empty() && has_compared_enough)
            || work > most_work
            || problem.progress.is_cancelled()
        {
            break;
        }
    }
    let best = plans
        .into_iter()
        .min_by(|a, b| a.cost().total_cmp(&b.cost()));
    best.ok_or_else(|| refusal.unwrap_or(NoSchedule::for_all("the search was cancelled")))
}

fn work_of(routers: &[Router]) -> usize {
    routers.iter().map(|router| router.work).sum()
}

struct Jam {
    stuck: AgentId,
    refusal: NoSchedule,
}

struct Attempt<'a, 'b> {
    problem: &'a Problem<'a>,
    routers: &'a mut [Router<'b>],
    timetable: Timetable,
    rng: &'a mut Rng,
    /// For each agent, the candidates of itself and of those in its way when it last found no way round them.
    failed_among: Vec<Option<Vec<(AgentId, usize)>>>,
    clearings: usize,
    most_work: usize,
}

impl Attempt<'_, '_> {
    fn run(&mut self, order: &[AgentId]) -> Result<(), Jam> {
        loop {
            let mut waiting = order.to_vec();
            waiting.retain(|agent| {
                !self.routers[*agent].is_whole(&self.timetable.candidate(*agent).legs)
            });
            if waiting.is_empty() {
                return Ok(());
            }
            let share_done = 1.0 - waiting.len() as f64 / order.len() as f64;
            self.problem
                .progress
                .report("planning by priority", share_done);

            let mut has_anyone_finished = false;
            for agent in &waiting {
                has_anyone_finished |= self.finish(*agent);
            }
            if has_anyone_finished {
                continue;
            }

            self.clearings += 1;
            let may_go_on = self.clearings <= CLEARINGS_FOR_A_ROBOT * order.len();
            if !may_go_on || !waiting.iter().any(|agent| self.clear_the_way(*agent)) {
                return Err(self.jam(waiting[0]));
            }
        }
    }

    fn is_out_of_work(&self) -> bool {
        work_of(self.routers) > self.most_work || self.problem.progress.is_cancelled()
    }

    fn legs(&self, agent: AgentId) -> Legs {
        self.timetable.candidate(agent).legs.clone()
    }

    /// The agent's candidate with the rest of its trip, as if nobody stood in the way.
    fn task(&mut self, agent: AgentId) -> Option<Candidate> {
        let legs = self.legs(agent);
        self.routers[agent].completed(legs, &[], Effort::Quick).ok()
    }

    /// What a longer candidate sweeps beyond the agent's present one.
    fn ground_ahead(&self, agent: AgentId, candidate: &Candidate) -> Vec<Convex> {
        let booked = self.timetable.candidate(agent);
        let behind = if booked.legs.is_empty() {
            0
        } else {
            booked.trajectory.sweeps.len() - 1
        };
        candidate.trajectory.sweeps[behind..].to_vec()
    }

    /// The others that stay on this ground.
    fn blockers(&self, agent: AgentId, ground: &[Convex]) -> Vec<AgentId> {
        let is_in_the_way = |other: &AgentId| {
            let parked = self.timetable.candidate(*other).parked();
            *other != agent && ground.iter().any(|sweep| sweep.overlaps(parked))
        };
        self.problem.agents().filter(is_in_the_way).collect()
    }

    /// Books the rest of the agent's trip, if it gets by all that stand.
    fn finish(&mut self, agent: AgentId) -> bool {
        let Some(task) = self.task(agent) else {
            return false;
        };
        if self.timetable.book(agent, &task) {
            return true;
        }

        let involved = self
            .blockers(agent, &self.ground_ahead(agent, &task))
            .into_iter()
            .chain([agent]);
        let situation = Some(
            involved
                .map(|robot| (robot, self.timetable.candidate(robot).number))
                .collect(),
        );
        if self.failed_among[agent] == situation || self.is_out_of_work() {
            return false;
        }
        self.failed_among[agent] = situation;

        let parked = self.timetable.parked_besides(agent);
        let legs = self.legs(agent);
        let round_them = self.routers[agent].completed(legs, &parked, Effort::Quick);
        round_them.is_ok_and(|candidate| self.timetable.book(agent, &candidate))
    }

    /// Moves those aside that stand in the agent's way, and books its trip. Nobody is moved in vain.
    fn clear_the_way(&mut self, agent: AgentId) -> bool {
        let Some(task) = self.task(agent) else {
            return false;
        };
        let ground = self.ground_ahead(agent, &task);
        let before = self.timetable.reservations.clone();

        for blocker in self.blockers(agent, &ground) {
            let has_left = self
                .blockers(agent, &ground)
                .iter()
                .all(|other| *other != blocker);
            if !has_left && !self.move_aside(blocker, &ground, agent, DEEPEST) {
                self.pull_over(blocker, agent, &task);
            }
        }
        self.failed_among[agent] = None;
        let has_finished = self.finish(agent);
        if !has_finished {
            self.timetable.reservations = before;
        }
        has_finished
    }

    /// Sends a robot off `ground`, which `claimant` wants. Those in its own way move aside first.
    fn move_aside(
        &mut self,
        agent: AgentId,
        ground: &[Convex],
        claimant: AgentId,
        depth: usize,
    ) -> bool {
        let parked = self.timetable.parked_besides(agent);
        let mut request = Request {
            refuge: Refuge::Anywhere,
            keep_free: ground,
            parked: &parked,
        };
        if let Some(candidate) = self.candidate_to_refuge(agent, &request)
            && self.timetable.book(agent, &candidate)
        {
            return true;
        }
        if depth == 0 {
            return false;
        }

        request.parked = &[];
        let Some(candidate) = self.candidate_to_refuge(agent, &request) else {
            return false;
        };
        let escape = self.ground_ahead(agent, &candidate);
        let both = [ground, &escape].concat();
        for blocker in self.blockers(agent, &escape) {
            let keep_free = if blocker == claimant { &escape } else { &both };
            if !self.move_aside(blocker, keep_free, claimant, depth - 1) {
                return false;
            }
        }
        self.timetable.book(agent, &candidate)
    }

    /// Where a robot cannot leave the other's way, it stands by the wall, so that the other can steer round it.
    fn pull_over(&mut self, agent: AgentId, claimant: AgentId, task: &Candidate) {
        let router = &self.routers[claimant];
        let room = router.vehicle.robot.radius + PASSING_ROOM * router.vehicle.length();
        let stops = self.legs(claimant).len()..=task.legs.len();
        let round_stops: Vec<_> = stops
            .map(|legs| Convex::disc(router.end_of(&task.legs[..legs]).at, room))
            .collect();
        let request = Request {
            refuge: Refuge::AtTheKerb,
            keep_free: &round_stops,
            parked: &self.timetable.parked_besides(agent),
        };
        if let Some(candidate) = self.candidate_to_refuge(agent, &request) {
            self.timetable.book(agent, &candidate);
        }
    }

    fn candidate_to_refuge(&mut self, agent: AgentId, request: &Request) -> Option<Candidate> {
        if self.is_out_of_work() {
            return None;
        }
        let mut legs = self.legs(agent);
        let router = &mut self.routers[agent];
        let path = refuge::find(router, &legs, request, self.rng)?;
        legs.push(router.add_leg(path, None));
        Some(router.candidate(legs))
    }

    fn jam(&mut self, stuck: AgentId) -> Jam {
        let ground = self.task(stuck).map(|task| self.ground_ahead(stuck, &task));
        let mut agents = self.blockers(stuck, &ground.unwrap_or_default());
        let at = self
            .timetable
            .candidate(agents.first().copied().unwrap_or(stuck))
            .parked()
            .centre();
        agents.push(stuck);
        agents.sort_unstable();
        Jam {
            stuck,
            refusal: self
                .problem
                .refusal(&agents, at, "cannot get past each other"),
        }
    }
}
