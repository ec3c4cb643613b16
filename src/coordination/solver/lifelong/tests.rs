//! Both loops, with robots that follow their routes exactly but at random speeds.

use super::*;
use crate::{
    coordination::{AgentId, AgentState, Condition, Executor, Trip, patch},
    geometry::{Aabb, Grid, Pose, Walls},
    progress::Progress,
    random::Rng,
    robot::{Drive, Goal, RobotSpec},
    testing::seeded,
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng, seq::IndexedRandom, seq::SliceRandom};
use std::sync::Arc;

const SIDE: usize = 11;
const DT: f64 = 0.05;
const ROBOTS: usize = 8;
const STOPS: usize = 2;

/// A floor of 1 m cells with a pillar on every third of every third row, and the centres of the free cells.
fn hall() -> (Walls, Vec<Vec2>) {
    let is_a_pillar = |cell: usize| cell % SIDE % 3 == 2 && cell / SIDE % 3 == 2;
    let grid = Grid {
        width: SIDE,
        height: SIDE,
        cell: 1.0,
        origin: Pose::default(),
        blocked: (0..SIDE * SIDE).map(is_a_pillar).collect(),
    };
    let free = (0..SIDE * SIDE).filter(|cell| !is_a_pillar(*cell));
    let centres = free.map(|cell| grid.centre(cell)).collect();
    let outlines = grid.outlines(usize::MAX).unwrap();
    let half = SIDE as f64 / 2.0;
    let floor = Aabb::around(Vec2::splat(half), half);
    (Walls::new(floor, Some(grid), outlines, Vec::new()), centres)
}

/// Drives a fleet until every sound robot has passed its stops, and fails if two touch or a patch is refused.
fn drive(seed: u64, robot: &RobotSpec, is_on_grid: bool, has_a_breakdown: bool) {
    let mut rng = Rng::seed_from_u64(seed);
    let (walls, mut places) = hall();
    places.shuffle(&mut rng);
    let (starts, stations) = places[..2 * ROBOTS].split_at(ROBOTS);
    let mut poses: Vec<_> = starts.iter().map(|&at| Pose { at, heading: 0.0 }).collect();
    let mut stops: Vec<Vec<_>> = (0..ROBOTS)
        .map(|_| {
            stations
                .sample(&mut rng, STOPS)
                .copied()
                .map(Goal::at)
                .collect()
        })
        .collect();
    let is_broken = |agent: AgentId| has_a_breakdown && agent.index() == 0;
    if has_a_breakdown {
        stops[0].clear();
    }

    let site = Site {
        walls: Arc::new(walls),
        stations: stations.to_vec(),
        person_radius: None,
        demand: stations.windows(2).map(|ends| [ends[0], ends[1]]).collect(),
    };
    let trip = |start: &Pose| Trip::new(robot.clone(), *start, Vec::new());
    let trips: Vec<_> = poses.iter().map(trip).collect();
    let progress = Progress::default();
    let first = Problem {
        margin: 0.02,
        ..Problem::new(&site.walls, &trips, seed, DT, &progress)
    };
    let standing: Vec<_> = poses.iter().copied().map(Path::at).collect();
    let mut solver = match is_on_grid {
        true => Lifelong::on_grid(&first, &site, &standing, 1).unwrap(),
        false => Lifelong::on_floor(&first, &site, &standing),
    };
    let mut schedule = patch::halting(&standing);
    let mut executor = Executor::new(&schedule);

    let ticks_in_a_period = (solver.period() / DT) as usize;
    for tick in 0..6_000 {
        if tick % ticks_in_a_period == 0 {
            let state = |agent: AgentId| AgentState {
                pose: poses[agent],
                velocity: Vec2::ZERO,
                mark: executor.mark(agent),
                limit: executor.limit(agent),
                stops: stops[agent].as_slice().into(),
                home: None,
                edition: 0,
                dwelt: None,
                condition: if is_broken(agent) {
                    Condition::Broken
                } else {
                    Condition::Sound
                },
            };
            let problem = Problem {
                time: tick as f64 * DT,
                states: &first.agents().map(state).collect::<Vec<_>>(),
                routes: &schedule.routes.clone(),
                ..first
            };
            let Solution {
                schedule: new,
                rerouted,
                ..
            } = solver.solve(&problem).unwrap();
            if !rerouted.is_empty() {
                patch::apply(&mut schedule, &mut executor, &new, &rerouted, &problem).unwrap();
            }
        }

        for agent in first.agents().filter(|agent| !is_broken(*agent)) {
            let mark = executor.mark(agent);
            let stride = rng.random_range(0.0..DT * robot.max_speed);
            let stride = stride.min(executor.limit(agent) - mark.distance).max(0.0);
            poses[agent] = schedule.routes[agent].pose_beyond(mark, stride);
            executor.report(&schedule, agent, poses[agent], 0);
            let is_reached = |stop: &Goal| stop.at.distance(poses[agent].at) < robot.goal_tolerance;
            if stops[agent].first().is_some_and(is_reached) {
                stops[agent].remove(0);
            }
        }
        executor.release(&schedule);

        let bodies: Vec<_> = poses
            .iter()
            .map(|pose| robot.body().placed(*pose))
            .collect();
        for (index, body) in bodies.iter().enumerate() {
            assert!(!bodies[..index].iter().any(|other| other.overlaps(body)));
        }
        if stops.iter().all(Vec::is_empty) {
            return;
        }
    }
    panic!("stops are left: {stops:?}");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn on_a_grid_all_pass_their_stops_and_none_touch(seed: u64, has_a_breakdown: bool) {
        drive(seed, &RobotSpec::example(), true, has_a_breakdown);
    }

    #[test]
    fn on_a_floor_all_pass_their_stops_and_none_touch(seed: u64, has_a_breakdown: bool) {
        drive(seed, &RobotSpec::oblong(Drive::Diff, 0.6, 0.4), false, has_a_breakdown);
    }
}
