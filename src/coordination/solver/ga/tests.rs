//! The GA against exhaustive search, and the paper's two results.

use super::{
    breeder::LinkBreeder,
    evolution::{Evolution, Team},
    layout::lay_out,
    link_graph::{RobotGraph, WaypointId},
    operators,
    waiting::{Individual, WaitingMatrices},
    *,
};
use crate::{Level, Loader, coordination::Trip, progress::Progress};

fn with_problem<T>(
    level: &Level,
    seed: u64,
    work: impl FnOnce(&Problem, &Settings, &[RobotGraph]) -> T,
) -> T {
    let trip = |robot: &Arc<crate::level::Robot>| Trip {
        robot: robot.spec.clone(),
        start: robot.start,
        goals: robot.goals.clone(),
        known_legs: Vec::new(),
    };
    let trips: Vec<_> = level.robots.iter().map(trip).collect();
    let progress = Progress::default();
    let problem = Problem {
        lasting_obstacles: 0,
        time: 0.0,
        states: &[],
        routes: &[],
        walls: &level.walls,
        trips: &trips,
        seed,
        dt: level.dt(),
        margin: 0.02,
        clearance: 0.0,
        obstacles: &[],
        is_live: false,
        explain: false,
        progress: &progress,
    };

    work(
        &problem,
        &level.coordination.ga,
        &graphs(&problem, &level.coordination.ga).unwrap(),
    )
}

/// Every route that visits no waypoint twice.
fn all_routes(graph: &RobotGraph, walk: Vec<WaypointId>) -> Vec<Vec<WaypointId>> {
    let here = walk[walk.len() - 1];
    let goal = graph.ends(0)[1];
    if here == goal {
        return vec![walk];
    }
    let open = graph
        .neighbours(here, goal)
        .into_iter()
        .filter(|next| !walk.contains(next));
    open.flat_map(|next| all_routes(graph, [walk.as_slice(), &[next]].concat()))
        .collect()
}

fn on_links<'a>(
    problem: &'a Problem,
    settings: &'a Settings,
    graphs: &'a [RobotGraph],
) -> Evolution<'a, LinkBreeder<'a>> {
    Evolution::new(
        problem,
        settings,
        LinkBreeder::for_each(problem, settings, graphs),
    )
}

fn chosen_waypoints(evolution: &Evolution<LinkBreeder>, robot: usize) -> Vec<WaypointId> {
    evolution.populations[robot].genes_of(&evolution.best.routes[robot])[0].clone()
}

fn individuals(
    problem: &Problem,
    settings: &Settings,
    robot: usize,
    graph: &RobotGraph,
) -> Vec<Individual> {
    let routes = all_routes(graph, vec![graph.ends(0)[0]])
        .into_iter()
        .zip(0..);
    routes
        .map(|(genes, number)| Individual {
            agent: AgentId::new(robot),
            number,
            trajectory: lay_out(problem, settings, AgentId::new(robot), graph, &vec![genes]).into(),
        })
        .collect()
}

#[test]
fn two_robots_get_the_exhaustive_optimum_on_95_of_100_seeds() {
    for model in ["edge", "body"] {
        let text = r#"world.size = [12, 7]
            robot = [{ start = [0.7, 3.2], goal = [11.3, 3.6] }, { start = [11.2, 2.4], goal = [0.8, 4.3] }]
            obstacle = [{ shape = "box", at = [4, 3.9], size = [2, 2.6] }, { shape = "box", at = [8, 3], size = [1.6, 2] }]
            coordination.tighten = false"#;
        let level = Loader::default()
            .set("coordination.model", model)
            .parse(text)
            .unwrap();
        let (optimum, pairs) = with_problem(&level, 0, |problem, settings, graphs| {
            let [a, b] = [0, 1].map(|robot| individuals(problem, settings, robot, &graphs[robot]));
            let mut matrices = WaitingMatrices::new(settings);
            let shortest = |routes: &[Individual]| {
                routes
                    .iter()
                    .map(Individual::length)
                    .fold(f64::MAX, f64::min)
            };
            let mut optimum = f64::MAX;
            let floor = shortest(&b);

            // A pair whose lengths alone exceed the best so far cannot beat it.
            for ours in &a {
                for theirs in &b {
                    if ours.length() + floor < optimum && ours.length() + theirs.length() < optimum
                    {
                        optimum = optimum.min(
                            Team::timed(&mut matrices, vec![ours.clone(), theirs.clone()]).cost,
                        );
                    }
                }
            }
            (optimum, a.len() * b.len())
        });
        let finds_it = |seed: &u64| {
            with_problem(&level, *seed, |problem, settings, graphs| {
                on_links(problem, settings, graphs)
                    .run()
                    .last()
                    .is_some_and(|cost| (cost - optimum).abs() < 1e-6)
            })
        };
        let found = (0..100).filter(finds_it).count();
        println!("{model}: the optimum of {pairs} pairs on {found} of 100 seeds");
        assert!(
            pairs > 400 && found >= 95,
            "{model}: {found} of 100, among {pairs} pairs"
        );
    }
}

#[test]
fn evolution_improves_on_the_first_population() {
    let level = Loader::default()
        .set("coordination.patience", "100")
        .load("junction")
        .unwrap();
    for seed in 0..3 {
        let history = with_problem(&level, seed, |problem, settings, graphs| {
            on_links(problem, settings, graphs).run()
        });
        assert!(history.is_sorted_by(|a, b| a >= b), "{history:?}");
        assert!(
            history[history.len() - 1] < history[0] * 0.995,
            "{history:?}"
        );
    }
}

/// Each robot's chosen waypoints and those of its shortest route when alone, and the sum of the waits.
fn chosen_and_shortest(name: &str) -> (Vec<[Vec<WaypointId>; 2]>, f64) {
    with_problem(
        &Level::load(name).unwrap(),
        0,
        |problem, settings, graphs| {
            let mut evolution = on_links(problem, settings, graphs);
            evolution.run();
            let alone = |robot: usize| {
                let problem = Problem {
                    trips: &problem.trips[robot..=robot],
                    ..*problem
                };
                let mut evolution = on_links(&problem, settings, &graphs[robot..=robot]);
                evolution.run();
                chosen_waypoints(&evolution, 0)
            };
            let routes = (0..2)
                .map(|robot| [chosen_waypoints(&evolution, robot), alone(robot)])
                .collect();
            (routes, evolution.best.timing.as_ref().unwrap().cost())
        },
    )
}

#[test]
fn in_the_papers_swap_one_robot_keeps_the_shortest_route_and_the_other_takes_one_more_waypoint() {
    let (routes, waits) = chosen_and_shortest("paper-swap");
    let (kept, changed): (Vec<_>, Vec<_>) = routes
        .iter()
        .partition(|[chosen, shortest]| chosen == shortest);
    assert_eq!((kept.len(), waits), (1, 0.0));
    let [chosen, shortest] = changed[0];
    assert!(
        chosen.len() == shortest.len() + 1
            && shortest.iter().all(|waypoint| chosen.contains(waypoint)),
        "{routes:?}"
    );
}

#[test]
fn in_the_papers_crossing_both_robots_keep_their_shortest_routes() {
    let (routes, waits) = chosen_and_shortest("paper-crossing");
    assert!(
        routes.iter().all(|[chosen, shortest]| chosen == shortest) && waits == 0.0,
        "{routes:?}"
    );
}

#[test]
fn every_operator_gives_a_route_of_joined_waypoints_from_start_to_goal() {
    for name in ["junction", "paper-swap"] {
        with_problem(&Level::load(name).unwrap(), 0, |_, _, graphs| {
            let graph = &graphs[0];
            let mut rng = crate::random::stream(0, crate::random::Purpose::Ga, 0);
            for _ in 0..200 {
                let mut a = operators::newcomer(graph, &graph.shortest(), &[], &mut rng);
                let mut b = operators::newcomer(graph, &a, &[], &mut rng);
                operators::cross(graph, &mut a, &mut b, &mut rng);
                operators::mutate(graph, &mut a, &[], &mut rng);
                for leg in [&a[0], &b[0]] {
                    assert_eq!([leg[0], leg[leg.len() - 1]], graph.ends(0));
                    assert!(
                        leg.windows(2)
                            .all(|pair| graph.cell_between(pair[0], pair[1]).is_some()),
                        "{leg:?}"
                    );
                }
            }
        });
    }
}
