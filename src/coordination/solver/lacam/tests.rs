//! The discrete solvers on small graphs, each by itself.

use super::{
    instance::{Instance, Path, sum_of_costs},
    lns,
    pibt::{FixedMove, Pibt},
    search,
    sipp::{Reservations, Sipp},
};
use crate::{
    coordination::{
        problem::AgentId,
        roadmap::{Roadmap, Vertex},
    },
    progress::Progress,
    random::Rng,
    testing::seeded,
};
use proptest::{prelude::*, sample::subsequence};
use rand::SeedableRng;

const A: AgentId = AgentId::new(0);
const B: AgentId = AgentId::new(1);

fn vertices(numbers: &[usize]) -> Vec<Vertex> {
    numbers.iter().copied().map(Vertex::new).collect()
}

fn graph(count: usize, edges: &[[usize; 2]], allows_rings: bool) -> Roadmap {
    let mut neighbours = vec![Vec::new(); count];
    for &[a, b] in edges {
        neighbours[a].push(Vertex::new(b));
        neighbours[b].push(Vertex::new(a));
    }
    let mut roadmap = Roadmap::new(vec![Default::default(); count], &neighbours);
    roadmap.allows_rings = allows_rings;
    roadmap
}

/// 0 to 4 in a row, with 5 beside 2.
fn corridor_with_a_bay() -> Roadmap {
    graph(6, &[[0, 1], [1, 2], [2, 3], [3, 4], [2, 5]], false)
}

fn grid(side: usize) -> Roadmap {
    let across = (0..side * side)
        .filter(|cell| cell % side > 0)
        .map(|cell| [cell - 1, cell]);
    let down = (side..side * side).map(|cell| [cell - side, cell]);
    graph(side * side, &across.chain(down).collect::<Vec<_>>(), false)
}

fn solve(instance: &Instance) -> Result<Vec<Path>, &'static str> {
    search::search(
        instance,
        None,
        Rng::seed_from_u64(0),
        1_000_000,
        &Progress::default(),
    )
    .map_err(|failure| failure.fault)
}

fn assert_valid(instance: &Instance, paths: &[Path]) {
    let at = |agent: AgentId, step: usize| paths[agent][step.min(paths[agent].len() - 1)];
    let steps = paths.iter().map(Vec::len).max().unwrap();
    for agent in instance.agents() {
        assert_eq!(
            (at(agent, 0), at(agent, steps)),
            (instance.starts[agent], instance.goals[agent])
        );
        for step in 1..steps {
            assert!(
                instance
                    .graph
                    .moves(at(agent, step - 1))
                    .any(|to| to == at(agent, step)),
                "a jump in {paths:?}"
            );
            for other in instance.agents().filter(|other| *other != agent) {
                assert_ne!(
                    at(agent, step),
                    at(other, step),
                    "a vertex conflict in {paths:?}"
                );
                let swaps = at(agent, step) == at(other, step - 1)
                    && at(other, step) == at(agent, step - 1);
                assert!(!swaps, "an edge conflict in {paths:?}");
            }
        }
    }
}

#[test]
fn pibt_pushes_an_agent_of_lower_priority_out_of_the_way() {
    let graph = corridor_with_a_bay();
    let instance = Instance::new(&graph, vertices(&[1, 2]), vertices(&[4, 2]));
    let next = Pibt::new(&instance, None, Rng::seed_from_u64(0)).step(
        &instance.starts,
        &[A, B],
        std::iter::empty(),
    );
    assert_eq!(next, Some(vertices(&[2, 5])));
}

#[test]
fn pibt_turns_a_ring_only_where_the_bodies_allow_it() {
    for allows_rings in [false, true] {
        let triangle = graph(3, &[[0, 1], [1, 2], [2, 0]], allows_rings);
        let instance = Instance::new(&triangle, vertices(&[0, 1, 2]), vertices(&[1, 2, 0]));
        let turn = AgentId::number(&instance.goals).map(|(agent, to)| FixedMove { agent, to: *to });
        let next =
            Pibt::new(&instance, None, Rng::seed_from_u64(0)).step(&instance.starts, &[], turn);
        assert_eq!(next.is_some(), allows_rings);
    }
}

#[test]
fn lacam_swaps_two_agents_by_a_bay_and_proves_that_it_needs_one() {
    let with_bay = corridor_with_a_bay();
    let instance = Instance::new(&with_bay, vertices(&[0, 4]), vertices(&[4, 0]));
    assert_valid(&instance, &solve(&instance).unwrap());

    let without = graph(3, &[[0, 1], [1, 2]], false);
    let instance = Instance::new(&without, vertices(&[0, 2]), vertices(&[2, 0]));
    assert_eq!(
        solve(&instance),
        Err("cannot get past by any sequence of moves")
    );
}

#[test]
fn sipp_waits_for_a_safe_interval_and_keeps_to_its_bound() {
    let graph = corridor_with_a_bay();
    let instance = Instance::new(&graph, vertices(&[5, 0]), vertices(&[0, 4]));
    let mut reservations = Reservations::new(graph.len());
    reservations.add(B, &vertices(&[0, 1, 2, 3, 4]));

    let mut sipp = Sipp::new(graph.len());
    assert_eq!(
        sipp.find(&instance, &reservations, A, 5),
        Some(vertices(&[5, 5, 5, 2, 1, 0]))
    );
    assert_eq!(sipp.find(&instance, &reservations, A, 4), None);
}

#[test]
fn lns_takes_a_needless_wait_out_of_a_plan() {
    let graph = grid(3);
    let instance = Instance::new(&graph, vertices(&[0, 6]), vertices(&[2, 8]));
    let slow = vec![vertices(&[0, 0, 0, 1, 2]), vertices(&[6, 3, 4, 5, 8])];
    let paths = lns::improve(
        &instance,
        slow,
        10_000,
        &mut Rng::seed_from_u64(0),
        &Progress::default(),
        &mut Vec::new(),
    );
    assert_eq!(paths, [vertices(&[0, 1, 2]), vertices(&[6, 7, 8])]);
}

fn seven_cells() -> impl Strategy<Value = Vec<usize>> {
    subsequence((0..16).collect::<Vec<_>>(), 7).prop_shuffle()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_first_plan_and_its_improvement_are_free_of_conflicts(starts in seven_cells(), goals in seven_cells()) {
        let graph = grid(4);
        let instance = Instance::new(&graph, vertices(&starts), vertices(&goals));
        let first = solve(&instance).unwrap();
        assert_valid(&instance, &first);

        let mut rng = Rng::seed_from_u64(0);
        let better = lns::improve(&instance, first.clone(), 5_000, &mut rng, &Progress::default(), &mut Vec::new());
        assert_valid(&instance, &better);
        prop_assert!(sum_of_costs(&better) <= sum_of_costs(&first));
    }
}
