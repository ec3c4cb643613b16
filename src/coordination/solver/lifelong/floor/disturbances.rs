//! Breakdowns, people and pallets. Only the robots whose trajectories lead there are planned again.

use super::{
    fleet::{Fleet, LONGEST_EXPECTED_HALT, Round, next_stops},
    proposer::Task,
    serving::Need,
};
use crate::{
    coordination::{
        execution::parting::Squeeze,
        problem::{AgentId, Problem},
        reservation::table::Timed,
        solution::Hindrance,
        state::Condition,
    },
    geometry::{Bvh, Convex, Vec2},
};

/// A robot goes round what stands on this many seconds of its way ahead.
const FORESIGHT: f64 = 8.0;
/// A robot that is held up for this many seconds and finds no way round backs out, to this many metres from the spot.
const LONGEST_STANDOFF: f64 = 7.0;
const RETREAT: f64 = 1.5;
/// It then stays away for this many seconds. That doubles up to this many times while it gets no further.
const FIRST_PAUSE: f64 = 3.0;
const MOST_DOUBLINGS: i32 = 3;

impl Fleet {
    /// Takes the others round a robot that has just broken down, and then halts it. Halting it first would cut off all
    /// who wait for any of those, however far away.
    pub fn plan_round_breakdown(&mut self, broken: AgentId, round: &mut Round) {
        let standing = self.standing(broken, round);
        let body = standing.trajectory.sweeps[standing.cut].clone();
        let meetings = self.table.meetings(broken, &standing).into_iter();
        let mut arrivals: Vec<_> = meetings
            .filter(|meeting| meeting.ours[0] == standing.cut)
            .map(|meeting| {
                (
                    self.table.reservations[meeting.other].enters[meeting.theirs[0]],
                    meeting.other,
                )
            })
            .collect();
        // The last in a queue goes first, which leaves room for the one before it to turn.
        arrivals.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));

        let obstacles = [round.problem.obstacles, std::slice::from_ref(&body)].concat();
        let mut is_seen_to = vec![false; round.states.len()];
        for (_, agent) in arrivals {
            let state = &round.states[agent];
            if std::mem::replace(&mut is_seen_to[agent], true)
                || matches!(state.condition, Condition::Broken | Condition::Astray)
            {
                continue;
            }
            let room = self.vehicles[agent].robot.radius + self.margin;
            let is_covered = next_stops(state)
                .iter()
                .chain(&state.home)
                .any(|goal| body.distance(goal.at) < room);
            let detour =
                (!is_covered).then(|| self.for_its_goals(agent, round, &obstacles, Need::Urgent));
            if let Some(timed) = detour.flatten() {
                self.reserve_for_its_goals(agent, timed, round);
                continue;
            }
            let task = Task::resting_off(std::slice::from_ref(&body));
            if let Some(timed) = self.propose(agent, round, &obstacles, |proposer| {
                proposer.best(task, true)
            }) {
                self.reserve_for_now(agent, timed, round);
                self.records[agent].hindrance = Some(Hindrance::Body(body.centre()));
            }
        }
        self.halt(broken, round);
    }

    /// No trajectory can begin within the margin of another robot. So one that a push or a halt has left there first
    /// drives a few centimetres away.
    pub fn edge_apart(&mut self, agent: AgentId, round: &mut Round) -> bool {
        let (state, vehicle) = (&round.states[agent], &self.vehicles[agent]);
        if state.velocity != Vec2::ZERO
            || round.commitments[agent].is_some()
            || state.dwelt.is_some()
        {
            return false;
        }
        let surroundings = Convex::disc(state.pose.at, 2.0 * vehicle.robot.radius + self.margin);
        let mut bodies = Vec::new();
        for (other, held) in self.table.others(agent) {
            let sweeps = &held.trajectory.sweeps[held.present..=held.bound];
            if !sweeps.iter().any(|sweep| sweep.overlaps(&surroundings)) {
                continue;
            }
            let their_state = &round.states[other];
            let stays_put = match &round.commitments[other] {
                Some(committed) => committed.stretches.is_empty(),
                None => held.is_at_its_bound(their_state.mark),
            };
            if !stays_put {
                return false;
            }
            bodies.push(self.vehicles[other].body.placed(their_state.pose));
        }
        let squeeze = Squeeze {
            vehicle: vehicle.clone(),
            start: state.pose,
            bodies,
            walls: round.problem.walls,
            least_gap: self.margin,
        };
        round.commitments[agent] = squeeze.way_out();
        let has_a_way_out = round.commitments[agent].is_some();
        if has_a_way_out {
            self.halt(agent, round);
        }
        has_a_way_out
    }

    /// Whether any of the first `count` of the problem's obstacles is in its way. `index` is that of them all.
    pub fn is_obstructed(&self, agent: AgentId, round: &Round, index: &Bvh, count: usize) -> bool {
        let obstacles = &round.problem.obstacles[..count];
        let own = &self.table.reservations[agent];
        let mut seconds = 0.0;
        let pieces = own.trajectory.sweeps.iter().zip(&own.trajectory.durations);
        let mut ahead = pieces.skip(own.present + 1).take_while(|(_, duration)| {
            seconds += **duration;
            seconds - **duration < FORESIGHT
        });
        let is_hit = |sweep: &Convex| {
            index
                .find(sweep.bounds(), |other| {
                    other < count && obstacles[other].overlaps(sweep)
                })
                .is_some()
        };
        !obstacles.is_empty() && ahead.any(|(sweep, _)| is_hit(sweep))
    }

    pub fn is_in_a_standoff(&self, agent: AgentId, round: &Round) -> bool {
        matches!(round.states[agent].condition, Condition::HeldUp(seconds) if seconds >= LONGEST_STANDOFF)
    }

    /// `is_lasting` says that what is in its way has stood too long to be waited for.
    pub fn go_round(&mut self, agent: AgentId, is_lasting: bool, round: &mut Round) {
        // A person may well move on sooner than a long way round takes.
        let patience = 3.0 * round.delays[agent] + FORESIGHT / 2.0;
        let is_in_a_standoff = self.is_in_a_standoff(agent, round);
        let is_for_ever =
            is_lasting || is_in_a_standoff || round.delays[agent] >= LONGEST_EXPECTED_HALT;
        let done = self.table.reservations[agent]
            .done()
            .filter(|_| !is_for_ever);
        let latest = done.map_or(f64::INFINITY, |done| done + patience);
        let need = match round.states[agent].condition {
            Condition::HeldUp(seconds) if seconds > 1.0 => Need::Urgent,
            _ if is_lasting => Need::Urgent,
            _ => Need::DoneBy(latest),
        };

        let Problem {
            obstacles,
            lasting_obstacles,
            ..
        } = *round.problem;
        let round_the_lasting = || {
            let is_worth_a_try = is_lasting && lasting_obstacles < obstacles.len();
            is_worth_a_try
                .then(|| self.for_its_goals(agent, round, &obstacles[..lasting_obstacles], need))?
        };
        match self
            .for_its_goals(agent, round, obstacles, need)
            .or_else(round_the_lasting)
        {
            Some(timed)
                if timed.done() < latest
                    && !(is_in_a_standoff && self.leads_into_it(agent, &timed, round)) =>
            {
                self.reserve_for_its_goals(agent, timed, round)
            }
            _ if is_in_a_standoff => self.give_way(agent, round),
            _ => self.records[agent].retry_later(round.time),
        }
    }

    /// The place just ahead on an agent's route, where what holds it up must be.
    fn spot_ahead(&self, agent: AgentId, round: &Round) -> Convex {
        let robot = &self.vehicles[agent].robot;
        let route = &self.table.reservations[agent].route;
        let ahead = route.pose_beyond(round.states[agent].mark, 2.0 * robot.radius);
        Convex::disc(ahead.at, robot.half_width() / 2.0)
    }

    fn leads_into_it(&self, agent: AgentId, timed: &Timed, round: &Round) -> bool {
        let spot = self.spot_ahead(agent, round);
        let reach = 4.0 * self.vehicles[agent].robot.radius;
        let points = timed
            .proposal
            .trajectory
            .pieces
            .iter()
            .take_while(|piece| piece.ends < reach);
        points
            .map(|piece| piece.body.b)
            .any(|point| spot.distance(point) < spot.radius)
    }

    /// Backs an agent out to where there is room to pass, and has it wait there for a while. If others are in the way it
    /// halts, which cuts them off and so has them back out first.
    fn give_way(&mut self, agent: AgentId, round: &mut Round) {
        let spot = self.spot_ahead(agent, round);
        let hindrance = Hindrance::Body(spot.centre());
        let keep_free = [spot.clone().grown(RETREAT)];
        let all = [round.problem.obstacles, std::slice::from_ref(&spot)].concat();
        let task = Task::resting_off(&keep_free);
        // Beside a person there may be no room to turn, which only the true body's search knows.
        let retreat_among = |obstacles: &[Convex]| {
            self.propose(agent, round, obstacles, |proposer| {
                proposer
                    .by_manoeuvres(task)
                    .or_else(|| proposer.on_roadmap(task, true))
            })
        };
        // Somebody who stands behind it will step aside once it comes.
        let retreat = retreat_among(&all).or_else(|| retreat_among(std::slice::from_ref(&spot)));
        let seconds = retreat.as_ref().map_or(0.0, |retreat| retreat.done());
        match retreat {
            Some(retreat) => self.reserve_for_now(agent, retreat, round),
            None => self.halt(agent, round),
        }

        let record = &mut self.records[agent];
        let stops = round.states[agent].stops.len();
        let earlier = if record.retreats.1 == stops {
            record.retreats.0
        } else {
            0
        };
        record.retreats = (earlier + 1, stops);
        record.hindrance = Some(hindrance);
        record.next_try =
            round.time + seconds + FIRST_PAUSE * 2f64.powi(earlier.min(MOST_DOUBLINGS));
    }
}
