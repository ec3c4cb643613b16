//! Hybrid A* from both ends at once. A tight spot is far easier to leave than to enter, and either end may be one.

use super::{
    connect::ways,
    field::{Field, Travel},
    lanes::Surroundings,
    path::Path,
    smoothing::smooth,
    space::FreeSpace,
    tree::{Root, Tree},
};
use crate::{geometry::Pose, robot::Goal};
use std::f64::consts::TAU;

/// Where any heading will do, this many are tried, and the larger number if none of them fits.
const FREE_HEADINGS: [u32; 2] = [16, 128];
/// Of the ways that would close the gap between the trees, this many are checked.
const WAYS_CHECKED: usize = 3;
/// Far from the other end, one pose in this many is tried for a direct way to it.
const SHOT_INTERVAL: usize = 8;
/// Within this many body lengths of it, every pose is.
const SHOT_RANGE: f64 = 3.0;
/// Once there is a path, a better one is looked for in this many more expansions.
const SECOND_THOUGHTS: usize = 150;
/// This many cells of a field take as long as one expansion.
const CELLS_IN_AN_EXPANSION: usize = 25;
/// A round may expand this many more poses for each body length of the way.
const EXPANSIONS_FOR_A_LENGTH: f64 = 30.0;

/// A path that keeps the clearance throughout may cost this many times as much as one that does not.
const CLEARANCE_DETOUR: f64 = 1.3;

/// The heuristic counts this many times, which finds a path far sooner. Smoothing takes out the detours.
const HEURISTIC_WEIGHT: f64 = 1.8;
/// The heuristic knows nothing of stops, which cost a fast robot that brakes slowly as much as many metres. Its search
/// then floods the floor before the first corner, so a last round goes by little else than the heuristic.
const RASH_ROUND: Round = Round {
    fineness: 1.0,
    expansions: 1_500,
    heuristic_weight: 10.0,
};

/// How hard a path is looked for. Work is counted and never timed, so the result is the same on every machine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effort {
    /// For a path that would be nice to have.
    Glance,
    Quick,
    /// Before a goal is called unreachable.
    Thorough,
}

/// One search with cells of one size.
struct Round {
    fineness: f64,
    expansions: usize,
    heuristic_weight: f64,
}

impl Effort {
    fn rounds(self) -> Vec<Round> {
        let rounds: &[(f64, usize)] = match self {
            Self::Glance => &[(1.0, 500)],
            Self::Quick => &[(1.0, 3_000), (2.0, 1_500)],
            Self::Thorough => &[(1.0, 30_000), (2.0, 30_000), (4.0, 30_000)],
        };
        let round = |&(fineness, expansions)| Round {
            fineness,
            expansions,
            heuristic_weight: HEURISTIC_WEIGHT,
        };
        let last = (self != Self::Glance).then_some(RASH_ROUND);
        rounds.iter().map(round).chain(last).collect()
    }
}

/// A smooth path between two poses, either of which may leave its heading open. Adds its expansions to `work`.
pub fn find_path(
    space: &FreeSpace,
    start: &Goal,
    goal: &Goal,
    effort: Effort,
    work: &mut usize,
) -> Option<Path> {
    let path = search_in_rounds(space, start, goal, effort, work)?;
    if space.toll(&path.stretches) == 0.0 {
        return Some(path);
    }
    // A toll lets a path brush the clearance to save a moment. One that keeps it all the way is worth a little more.
    let most_cost = space.vehicle.cost(&path.stretches) * CLEARANCE_DETOUR;
    let roomy = search_in_rounds(&space.roomy(), start, goal, Effort::Glance, work);
    roomy
        .filter(|roomy| space.vehicle.cost(&roomy.stretches) <= most_cost)
        .or(Some(path))
}

fn search_in_rounds(
    space: &FreeSpace,
    start: &Goal,
    goal: &Goal,
    effort: Effort,
    work: &mut usize,
) -> Option<Path> {
    let first_poses = poses_at(space, start);
    let last_poses = poses_at(space, goal);
    if first_poses.is_empty() || last_poses.is_empty() {
        return None;
    }

    for round in effort.rounds() {
        let mut search = Search {
            space,
            start: *start,
            goal: *goal,
            forward: tree(space, Root::Start, &first_poses, goal, &last_poses, &round),
            backward: tree(space, Root::Goal, &last_poses, start, &first_poses, &round),
            best: None,
        };
        let is_walled_off = search.forward.nodes.is_empty();
        *work += search.run(round.expansions);
        if let Some(found) = search.best {
            return Some(smooth(space, found.path, goal));
        }
        if is_walled_off {
            break;
        }
    }
    None
}

/// The poses at one end in which the body fits.
fn poses_at(space: &FreeSpace, end: &Goal) -> Vec<Pose> {
    if let Some(pose) = end.pose() {
        return Vec::from_iter(space.fits(pose).then_some(pose));
    }
    let facing = |heading| Pose {
        at: end.at,
        heading,
    };
    let first = Surroundings::of(space, facing(0.0))
        .squared_heading()
        .unwrap_or(0.0);
    let mut poses = Vec::new();
    for count in FREE_HEADINGS {
        poses.extend(
            (0..count).map(|index| facing(first + TAU * f64::from(index) / f64::from(count))),
        );
        poses.retain(|pose| space.fits(*pose));
        if !poses.is_empty() {
            break;
        }
    }
    poses
}

fn tree<'a>(
    space: &'a FreeSpace<'a>,
    root: Root,
    own_poses: &[Pose],
    far_end: &Goal,
    far_poses: &[Pose],
    round: &Round,
) -> Tree<'a> {
    let sources = far_poses.iter().map(|pose| space.vehicle.core_at(*pose));
    let travel = match root {
        Root::Start => Travel::ToSources,
        Root::Goal => Travel::FromSources,
    };
    let field = Field::new(space, sources, travel, Some(own_poses[0].at));
    let mut tree = Tree::new(
        field,
        space,
        root,
        *far_end,
        round.fineness,
        round.heuristic_weight,
    );
    for pose in own_poses {
        tree.plant(*pose);
    }
    tree
}

struct Found {
    path: Path,
    cost: f64,
}

struct Search<'a> {
    space: &'a FreeSpace<'a>,
    start: Goal,
    goal: Goal,
    forward: Tree<'a>,
    backward: Tree<'a>,
    best: Option<Found>,
}

impl Search<'_> {
    /// Gives the work done, in expansions.
    fn run(&mut self, expansions: usize) -> usize {
        let lengths = self.start.at.distance(self.goal.at) / self.space.vehicle.length();
        let mut most = expansions + (EXPANSIONS_FOR_A_LENGTH * lengths) as usize;
        let mut done = 0;
        while done < most && !self.is_settled() {
            let is_shot_due = (done / 2).is_multiple_of(SHOT_INTERVAL);
            let has_grown = [
                self.grow_forward(is_shot_due),
                self.grow_backward(is_shot_due),
            ];
            done += 2;
            if has_grown.contains(&false) {
                break;
            }
            // The first path is mostly a direct one, which may lead through a zone that is far slower than the way round.
            if self.best.is_some() && !self.space.walls.zones.has_speed_limits {
                most = most.min(done + SECOND_THOUGHTS);
            }
        }
        done + (self.forward.field.work() + self.backward.field.work()) / CELLS_IN_AN_EXPANSION
    }

    fn is_settled(&self) -> bool {
        let estimate = self
            .forward
            .least_estimate()
            .min(self.backward.least_estimate());
        self.best.as_ref().is_some_and(|best| best.cost <= estimate)
    }

    fn is_near(&self, pose: Pose, end: &Goal) -> bool {
        pose.at.distance(end.at) < SHOT_RANGE * self.space.vehicle.length()
    }

    fn grow_forward(&mut self, is_shot_due: bool) -> bool {
        let Some(node) = self.forward.grow() else {
            return false;
        };
        let pose = self.forward.nodes[node].pose;
        if is_shot_due || self.is_near(pose, &self.goal) {
            self.join(Some(node), None);
        }
        if let Some(other) = self.backward.node_near(pose) {
            self.join(Some(node), Some(other));
        }
        true
    }

    fn grow_backward(&mut self, is_shot_due: bool) -> bool {
        let Some(node) = self.backward.grow() else {
            return false;
        };
        let pose = self.backward.nodes[node].pose;
        if is_shot_due || self.is_near(pose, &self.start) {
            self.join(None, Some(node));
        }
        if let Some(other) = self.forward.node_near(pose) {
            self.join(Some(other), Some(node));
        }
        true
    }

    /// Tries the direct ways from a node of the forward tree to one of the backward tree. `None` is that tree's end.
    fn join(&mut self, first: Option<usize>, last: Option<usize>) {
        let first_node = first.map(|node| &self.forward.nodes[node]);
        let last_node = last.map(|node| &self.backward.nodes[node]);
        let Some(from) = first_node.map(|node| node.pose).or(self.start.pose()) else {
            return;
        };
        let to = last_node.map_or(self.goal, |node| node.pose.into());
        let known_cost: f64 = [first_node, last_node]
            .into_iter()
            .flatten()
            .map(|node| node.cost)
            .sum();
        let cost_to_beat = self.best.as_ref().map_or(f64::INFINITY, |best| best.cost);

        for way in ways(self.space.vehicle, from, &to)
            .into_iter()
            .take(WAYS_CHECKED)
        {
            let driving_cost = known_cost + self.space.vehicle.cost(&way.stretches);
            if driving_cost >= cost_to_beat || !self.space.is_clear(&way.stretches) {
                continue;
            }
            let cost = driving_cost + self.space.toll(&way.stretches);
            if cost >= cost_to_beat {
                continue;
            }

            let mut path = first.map_or(Path::at(from), |node| self.forward.path(node));
            path.append(&way);
            if let Some(node) = last {
                path.append(&self.backward.path(node));
            }
            self.best = Some(Found { path, cost });
            return;
        }
    }
}
