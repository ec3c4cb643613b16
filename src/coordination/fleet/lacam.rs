//! Keisuke Okumura's LaCAM: a depth-first search over whole configurations, whose successors PIBT makes lazily.
//!
//! Each return to a configuration fixes the move of one more robot, so in the end every successor is tried. The
//! search is complete, up to its bound on work.

use super::{
    graph::{Instance, Path, Vertex, cost},
    pibt::{Guides, Pibt},
};
use crate::{progress::Progress, random::Rng};
use rand::{RngExt, seq::SliceRandom};
use rustc_hash::FxHashMap;
use std::{collections::VecDeque, rc::Rc};

/// What a configuration costs beyond its robots, in the units of [`search`]'s bound.
const OVERHEAD: usize = 24;

pub struct Failure {
    /// Those that were still away when the most had arrived.
    pub robots: Vec<usize>,
    pub at: Vertex,
    pub fault: &'static str,
}

struct Node {
    configuration: Rc<[Vertex]>,
    parent: Option<usize>,
    /// For each robot, the steps since it was last at its goal.
    urgency: Vec<u16>,
    order: Vec<u32>,
    untried: VecDeque<Option<usize>>,
}

/// One robot's fixed move, on top of those that `parent` fixes.
struct Constraint {
    parent: Option<usize>,
    depth: u32,
    robot: u32,
    vertex: Vertex,
}

/// A plan, found within `work` robot moves.
pub fn search(
    instance: &Instance,
    guides: Option<&Guides>,
    rng: Rng,
    work: usize,
    progress: &Progress,
) -> Result<Vec<Path>, Failure> {
    let mut pibt = Pibt::new(instance, guides, rng);
    let mut nodes = vec![node(
        instance,
        instance.starts.as_slice().into(),
        None,
        None,
    )];
    let mut explored = FxHashMap::from_iter([(nodes[0].configuration.clone(), 0)]);
    let mut open = vec![0];
    let mut constraints = Vec::<Constraint>::new();

    for _ in 0..work / (instance.robots() + OVERHEAD) {
        let Some(&current) = open.last().filter(|_| !progress.is_cancelled()) else {
            break;
        };
        if *nodes[current].configuration == *instance.goals {
            return Ok(paths(&nodes, current));
        }

        let Node {
            configuration,
            order,
            untried,
            ..
        } = &mut nodes[current];
        let Some(constraint) = untried.pop_front() else {
            open.pop();
            continue;
        };

        let depth = constraint.map_or(0, |constraint| constraints[constraint].depth);
        if let Some(&robot) = order.get(depth as usize) {
            let here = configuration[robot as usize];
            let mut moves = [instance.graph.neighbours(here), &[here]].concat();
            moves.shuffle(&mut pibt.rng);
            for vertex in moves {
                untried.push_back(Some(constraints.len()));
                constraints.push(Constraint {
                    parent: constraint,
                    depth: depth + 1,
                    robot,
                    vertex,
                });
            }
        }

        let fixed = std::iter::successors(constraint, |constraint| constraints[*constraint].parent);
        let fixed = fixed.map(|constraint| {
            (
                constraints[constraint].robot,
                constraints[constraint].vertex,
            )
        });
        let Some(next) = pibt.step(configuration, order, fixed) else {
            continue;
        };

        match explored.get(next.as_slice()) {
            // An occasional restart gets the search out of a corner that it would take ages to exhaust.
            Some(known) => open.push(if pibt.rng.random_bool(0.001) {
                0
            } else {
                *known
            }),
            None => {
                nodes.push(node(
                    instance,
                    next.into(),
                    Some(current),
                    Some(&nodes[current].urgency),
                ));
                explored.insert(
                    nodes[nodes.len() - 1].configuration.clone(),
                    nodes.len() - 1,
                );
                open.push(nodes.len() - 1);
            }
        }
    }

    let away = |node: &Node| {
        (0..instance.robots())
            .filter(|r| node.configuration[*r] != instance.goals[*r])
            .collect::<Vec<_>>()
    };
    let left = |node: &&Node| {
        (0..instance.robots())
            .map(|r| usize::from(instance.distances[r][node.configuration[r] as usize]))
            .sum::<usize>()
    };
    let closest = nodes.iter().min_by_key(left).unwrap_or(&nodes[0]);
    let robots = away(closest);
    let fault = if open.is_empty() {
        "cannot get past by any sequence of moves"
    } else {
        "did not get past within the search's limit"
    };

    Err(Failure {
        at: closest.configuration[robots.first().copied().unwrap_or(0)],
        robots,
        fault,
    })
}

fn node(
    instance: &Instance,
    configuration: Rc<[Vertex]>,
    parent: Option<usize>,
    before: Option<&[u16]>,
) -> Node {
    let urgency = |robot: usize| match before {
        _ if configuration[robot] == instance.goals[robot] => 0,
        Some(before) => before[robot].saturating_add(1),
        None => 1,
    };
    let urgency: Vec<_> = (0..instance.robots()).map(urgency).collect();
    let mut order: Vec<_> = (0..instance.robots() as u32).collect();
    order.sort_by_cached_key(|robot| {
        std::cmp::Reverse((
            urgency[*robot as usize],
            instance.least_cost(*robot as usize),
        ))
    });
    Node {
        configuration,
        parent,
        urgency,
        order,
        untried: VecDeque::from([None]),
    }
}

fn paths(nodes: &[Node], last: usize) -> Vec<Path> {
    let steps: Vec<_> = std::iter::successors(Some(last), |node| nodes[*node].parent).collect();
    let path = |robot: usize| {
        let mut path: Path = steps
            .iter()
            .rev()
            .map(|node| nodes[*node].configuration[robot])
            .collect();
        path.truncate(cost(&path) + 1);
        path
    };
    (0..nodes[0].configuration.len()).map(path).collect()
}
