//! Large-neighbourhood search, after Li, Chen, Harabor, Stuckey and Koenig's MAPF-LNS: take a few robots out of the
//! plan, put them back one by one, and keep the result unless it is worse.

use super::{
    graph::{Instance, Path, cost},
    sipp::{Reservations, Sipp},
};
use crate::{
    progress::Progress,
    random::{Rng, roulette},
};
use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};

#[derive(Clone, Copy)]
enum Choice {
    /// A delayed robot, and those in the way of its quicker paths.
    Blockers,
    /// A delayed robot, and those that cross its goal last.
    GoalCrossers,
    Random,
}

const WAYS: [(Choice, usize); 9] = [
    (Choice::Blockers, 1),
    (Choice::Blockers, 2),
    (Choice::Blockers, 4),
    (Choice::Blockers, 8),
    (Choice::Blockers, 16),
    (Choice::GoalCrossers, 2),
    (Choice::GoalCrossers, 4),
    (Choice::GoalCrossers, 8),
    (Choice::Random, 8),
];
/// Tries without a gain, for each robot, after which the plan is as good as this search makes it.
const PATIENCE: usize = 60;

struct Search<'a> {
    instance: &'a Instance<'a>,
    paths: Vec<Path>,
    reservations: Reservations,
    sipp: Sipp,
}

/// Improves the plan for `work` iterations of the path search, and notes its cost now and then in `history`.
pub fn improve(
    instance: &Instance,
    paths: Vec<Path>,
    work: usize,
    rng: &mut Rng,
    progress: &Progress,
    history: &mut Vec<f64>,
) -> Vec<Path> {
    let mut reservations = Reservations::new(instance.graph.len());
    for (robot, path) in paths.iter().enumerate() {
        reservations.add(robot, path);
    }
    let mut total: usize = paths.iter().map(cost).sum();
    let bound: usize = (0..paths.len())
        .map(|robot| instance.least_cost(robot))
        .sum();
    let mut search = Search {
        instance,
        paths,
        reservations,
        sipp: Sipp::new(instance.graph.len()),
    };

    // Each way of choosing is used in proportion to its recent gain for its work.
    let mut gains = [1.0; WAYS.len()];
    let mut efforts = [100.0; WAYS.len()];
    let mut idle = 0;
    let mut next_note = 0;
    while search.sipp.expansions < work
        && total > bound
        && idle < PATIENCE * instance.robots()
        && !progress.is_cancelled()
    {
        let before = search.sipp.expansions;
        if before >= next_note {
            progress.report("improving the plan", before as f64 / work as f64);
            history.push(total as f64);
            next_note = before + (before / 20).clamp(100, (work / 100).max(100));
        }

        let rates: [f64; WAYS.len()] =
            std::array::from_fn(|way| f64::powi(gains[way] / efforts[way], 2) / efforts[way]);
        let way = if rng.random_bool(0.05) {
            rng.random_range(0..WAYS.len())
        } else {
            roulette(&rates, rng)
        };

        let robots = search.neighbourhood(WAYS[way], rng);
        let gain = search.replan(&robots);
        gains[way] = 0.99 * gains[way] + 0.01 * (gain as f64 + 1e-3);
        efforts[way] = 0.99 * efforts[way] + 0.01 * (search.sipp.expansions - before) as f64;
        total = total - gain;
        idle = if gain > 0 { 0 } else { idle + 1 };
    }
    history.push(total as f64);
    search.paths
}

impl Search<'_> {
    fn delay(&self, robot: usize) -> usize {
        self.paths[robot].len() - 1 - self.instance.least_cost(robot)
    }

    fn neighbourhood(&self, (choice, size): (Choice, usize), rng: &mut Rng) -> Vec<usize> {
        let count = self.paths.len();
        let first = (0..3)
            .map(|_| rng.random_range(0..count))
            .max_by_key(|robot| self.delay(*robot))
            .unwrap_or(0);
        let mut robots = vec![first];
        let mut add = |robots: &mut Vec<usize>, robot: usize| {
            if robots.len() < size && !robots.contains(&robot) {
                robots.push(robot);
            }
        };
        if matches!(choice, Choice::GoalCrossers) {
            let crossers = self
                .reservations
                .on(self.instance.goals[first])
                .iter()
                .rev();
            let late =
                crossers.take_while(|stay| stay.last as usize >= self.instance.least_cost(first));
            for stay in late {
                add(&mut robots, stay.robot as usize);
            }
        }

        for _ in 0..2 * size {
            match choice {
                _ if robots.len() >= size => break,
                Choice::Random => add(&mut robots, rng.random_range(0..count)),
                _ => self.walk(
                    *robots.choose(rng).unwrap_or(&first),
                    rng,
                    &mut robots,
                    &mut add,
                ),
            }
        }

        robots.shuffle(rng);
        if rng.random_bool(0.5) {
            robots.sort_by_key(|robot| *robot != first);
        }
        robots
    }

    /// Walks at random along ways that would get `robot` home sooner, and adds whoever is met.
    fn walk(
        &self,
        robot: usize,
        rng: &mut Rng,
        robots: &mut Vec<usize>,
        add: &mut impl FnMut(&mut Vec<usize>, usize),
    ) {
        let path = &self.paths[robot];
        let distances = &self.instance.distances[robot];
        let from = rng.random_range(0..path.len());
        let mut here = path[from];
        let mut options = Vec::new();

        for step in from + 1..path.len() {
            options.clear();
            options.extend(
                self.instance
                    .graph
                    .neighbours(here)
                    .iter()
                    .copied()
                    .chain([here]),
            );
            options.retain(|next| step + usize::from(distances[*next as usize]) < path.len() - 1);
            let Some(&next) = options.choose(rng) else {
                return;
            };

            let met = [
                self.reservations.robot_at(next, step as u32),
                self.reservations.robot_at(here, step as u32),
            ];
            for other in met.into_iter().flatten() {
                add(robots, other);
            }
            here = next;
        }
    }

    /// Plans the robots afresh in the given order. Gives the gain in the sum of costs.
    fn replan(&mut self, robots: &[usize]) -> usize {
        for robot in robots.iter() {
            self.reservations.remove(*robot, &self.paths[*robot]);
        }
        let mut spare: usize = robots.iter().map(|robot| self.delay(*robot)).sum();
        let mut fresh = Vec::new();

        for &robot in robots {
            // Changing the reservations is work too.
            self.sipp.expansions += self.paths[robot].len() / 2 + 1;
            let least = self.instance.least_cost(robot);
            let Some(path) =
                self.sipp
                    .find(self.instance, &self.reservations, robot, least + spare)
            else {
                break;
            };
            spare -= path.len() - 1 - least;
            self.reservations.add(robot, &path);
            fresh.push(path);
        }

        if fresh.len() == robots.len() {
            for (robot, path) in robots.iter().zip(fresh) {
                self.paths[*robot] = path;
            }
            return spare;
        }

        for (robot, path) in robots.iter().zip(&fresh) {
            self.reservations.remove(*robot, path);
        }
        for robot in robots.iter() {
            self.reservations.add(*robot, &self.paths[*robot]);
        }
        0
    }
}
