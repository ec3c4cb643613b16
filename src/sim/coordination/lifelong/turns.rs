//! Robots cannot end on one place together. So they take turns: each stops there, and then makes way.

use crate::{
    coordination::LEAST_MARGIN,
    geometry::{Capsule, Convex, PointIndex, Vec2},
    level::Level,
    sim::coordination::participant::ParticipantItem,
};

/// Notes who has to leave the place where it would end, since another robot or a job has yet to use that, or since it
/// lies in a zone that it cannot stay in.
pub fn find_those_that_take_turns(agents: &mut [ParticipantItem], level: &Level, time: f64) {
    if !level.leaves_the_method_open() {
        return;
    }
    for agent in agents.iter_mut() {
        agent.enrolment.takes_turns &= !agent.has_new_goals();
        agent.settle_home();
    }
    let with_homes = agents.iter().filter(|agent| agent.hauler.is_none());
    let homes: Vec<_> = with_homes
        .filter_map(|agent| Some(agent.enrolment.home?.at))
        .collect();
    let claims = claims(agents, level);
    let places: Vec<_> = claims.iter().map(|(_, body)| body.centre()).collect();
    let index = PointIndex::new(&places);
    let widest = agents
        .iter()
        .map(|agent| agent.robot.spec.radius)
        .fold(0.0, f64::max);

    for (number, agent) in agents.iter_mut().enumerate() {
        let Some(home) = agent.enrolment.home.filter(|_| agent.hauler.is_none()) else {
            continue;
        };
        let body = agent.robot.spec.surely_covered_at(&home);
        let near = index.collect_within(home.at, 3.0 * widest + LEAST_MARGIN);
        let clashes = |(owner, claim): &(Option<usize>, Convex)| {
            *owner != Some(number) && claim.is_within(LEAST_MARGIN, &body)
        };
        agent.enrolment.takes_turns |= must_leave_a_zone(agent, home.at, &homes, level, time);
        agent.enrolment.takes_turns |= near.into_iter().any(|claim| clashes(&claims[claim]));
    }
}

/// Whether its home lies in a zone that may close after it has got there, or that the robots' `homes` would fill for good.
fn must_leave_a_zone(
    agent: &ParticipantItem,
    home: Vec2,
    homes: &[Vec2],
    level: &Level,
    time: f64,
) -> bool {
    let soonest = time + agent.pose().at.distance(home) / agent.robot.spec.max_speed;
    let mut must_leave = false;
    level
        .drivable
        .zones
        .each_on(&Capsule::disc(home, 0.0), |_, zone| {
            let is_full = |capacity: usize| {
                level.robots.len() > capacity
                    && homes.iter().filter(|home| zone.contains(**home)).count() >= capacity
            };
            must_leave |= zone.closed.iter().any(|[from, _]| *from >= soonest)
                || zone.capacity.is_some_and(is_full);
        });
    must_leave
}

/// The floor that is yet to be stood on, with the agent whose last goal it is. The rest are the stations of jobs.
fn claims(agents: &[ParticipantItem], level: &Level) -> Vec<(Option<usize>, Convex)> {
    let mut claims = Vec::new();
    let mut hauler_radius: f64 = 0.0;
    for (number, agent) in agents.iter().enumerate() {
        if agent.hauler.is_some() {
            hauler_radius = hauler_radius.max(agent.robot.spec.inner_radius());
        } else if let Some(last) = agent
            .goals
            .remaining_goals()
            .last()
            .filter(|_| !agent.status.has_ended())
        {
            claims.push((Some(number), agent.robot.spec.surely_covered_at(last)));
        }
    }
    if agents.iter().any(|agent| agent.hauler.is_none()) {
        let stations = level.work.iter().flat_map(|work| work.stations());
        claims.extend(stations.map(|station| {
            (
                None,
                Convex::disc(level.stations()[station].goal.at, hauler_radius),
            )
        }));
    }
    claims
}

pub fn does_anyone_take_turns(agents: &[ParticipantItem]) -> bool {
    agents.iter().any(|agent| agent.enrolment.takes_turns)
}
