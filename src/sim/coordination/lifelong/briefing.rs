//! What the lifelong solver is told of the site and of each robot.

use crate::{
    coordination::{AgentState, Condition, Cut, Site, part},
    geometry::{PointIndex, Vec2},
    jobs::StationId,
    level::Level,
    manoeuvre::Path,
    random::{self, Purpose},
    sim::{
        coordination::{participant::ParticipantItem, scheduled::Scheduled},
        tick::Run,
    },
};
use rand::seq::SliceRandom;
use std::borrow::Cow;

/// The solver is told of this many trips for each robot, within these bounds.
const TRIPS_FOR_A_ROBOT: usize = 20;
const TRIPS: std::ops::RangeInclusive<usize> = 200..=2000;

/// A person who passes a robot keeps about this many metres from it and from the wall.
const ROOM_FOR_A_PERSON: f64 = 0.05;

pub fn site(run: &Run, agents: &[ParticipantItem]) -> Site {
    let level = &run.level;
    let place = |station: StationId| level.stations()[station].goal.at;
    let count = (TRIPS_FOR_A_ROBOT * agents.len()).clamp(*TRIPS.start(), *TRIPS.end());
    let mut rng = random::stream(run.seed, Purpose::Demand, 0);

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
        if let Some(last) = agent
            .goals
            .remaining()
            .last()
            .filter(|_| agent.enrolment.takes_turns)
        {
            demand.push([agent.pose().at, *last]);
            stations.extend((!stations.contains(last)).then_some(*last));
        }
        demand.extend(
            agent
                .goals
                .remaining()
                .windows(2)
                .map(|ends| [ends[0], ends[1]]),
        );
    }
    // A manoeuvre from the nearest vertex might have to go against a one-way zone.
    if level.drivable.zones.has_one_way {
        stations.extend(agents.iter().flat_map(|agent| agent.goals.remaining()));
        stations.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        stations.dedup();
    }
    demand.shuffle(&mut rng);
    demand.truncate(count);
    Site {
        walls: level.drivable.clone(),
        stations,
        person_radius: (level.people.count > 0).then_some(level.people.radius + ROOM_FOR_A_PERSON),
        demand,
    }
}

/// What each robot drives in any case. One that stands too near to another first drives away from it.
pub fn commitments(agents: &[ParticipantItem], level: &Level) -> Vec<Path> {
    let mut cuts: Vec<Cut> = agents.iter().map(|agent| agent.cut(level.dt())).collect();
    let robots: Vec<_> = agents.iter().map(|agent| &agent.robot.spec).collect();
    let places: Vec<_> = agents.iter().map(|agent| agent.pose().at).collect();
    let index = PointIndex::new(&places);
    let widest = robots.iter().map(|robot| robot.radius).fold(0.0, f64::max);
    let reach = 2.0 * widest + level.coordination.general.margin;
    let is_crowded = |agent: &usize| {
        agents[*agent].is_standing() && index.collect_within(places[*agent], reach).len() > 1
    };
    let crowded: Vec<_> = (0..agents.len()).filter(is_crowded).collect();
    part(&mut cuts, &robots, &crowded, &[], &level.drivable);
    cuts.into_iter().map(|cut| cut.committed).collect()
}

/// `held_up` are the seconds for which something that it senses has held it up.
pub fn state<'a>(
    robot: &'a ParticipantItem,
    held_up: Option<f64>,
    level: &Level,
) -> AgentState<'a> {
    let remaining = robot.goals.remaining_goals();
    let (stops, home) = match &robot.hauler {
        _ if robot.status.has_given_up() => (Cow::default(), None),
        Some(hauler) => {
            let parking = hauler.parking.map(|station| level.stations()[station].goal);
            let parking = parking.filter(|goal| !level.drivable.zones.close_at(goal.at));
            (remaining.into(), parking.filter(|_| remaining.is_empty()))
        }
        None if robot.enrolment.takes_turns => {
            let mut stops = remaining.to_vec();
            if let Some(last) = stops.last_mut() {
                last.dwell = last.dwell.max(level.dt());
            }
            (stops.into(), None)
        }
        None => (
            remaining[..remaining.len().saturating_sub(1)].into(),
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
    AgentState {
        pose: robot.pose(),
        velocity: robot.velocity(),
        mark: robot
            .scheduled
            .map(|scheduled| scheduled.mark)
            .unwrap_or_default(),
        limit: robot.scheduled.map_or(0.0, Scheduled::limit),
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
