//! Where a robot goes to let another pass.

use super::{candidate::LegId, router::Router};
use crate::{
    geometry::{Convex, Pose},
    manoeuvre::{Effort, Field, FreeSpace, Path, Surroundings, Travel},
    random::Rng,
};
use rand::RngExt;
use std::ops::Range;

/// The floor round the robot is looked at in no more than this many cells, and until this many poses are found.
const MOST_CELLS: usize = 6_000;
const MOST_POSES: usize = 150;
/// Looking at this many cells takes as long as one expansion of a search.
const CELLS_IN_AN_EXPANSION: usize = 4;
/// A way is searched to at most this many of them.
const TRIES: usize = 4;
/// The gap that a robot leaves when it pulls over, in radii of its core.
const KERB_GAPS: Range<f64> = 0.08..0.35;
/// The poses' ranks are shuffled by up to this many body lengths, so that each attempt tries others.
const SHUFFLE: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Refuge {
    Anywhere,
    /// Close beside a wall, which leaves the most room to get past.
    AtTheKerb,
}

/// What a robot that makes way has to mind.
pub struct Request<'a> {
    pub refuge: Refuge,
    /// It must end clear of these.
    pub keep_free: &'a [Convex],
    /// It must also drive round these.
    pub parked: &'a [Convex],
}

/// A path that goes on from these legs to a refuge.
pub fn find(router: &mut Router, legs: &[LegId], request: &Request, rng: &mut Rng) -> Option<Path> {
    let taken = [request.keep_free, request.parked].concat();
    if request.refuge == Refuge::Anywhere
        && let Some(path) = along_own_way(router, legs, request, &taken)
    {
        return Some(path);
    }

    let from = router.end_of(legs);
    let mut poses = poses_near(router, legs, request, &taken, rng);
    for _ in 0..TRIES {
        let pose = poses.pop()?;
        if let Some(path) =
            router.search(&from.into(), &pose.into(), request.parked, Effort::Glance)
        {
            return Some(path);
        }
        poses.retain(|other| other.at.distance(pose.at) > router.vehicle.core_radius);
    }
    None
}

/// The beginning of its way to its next goal, up to where it is out of the way. That costs it nothing.
fn along_own_way(
    router: &mut Router,
    legs: &[LegId],
    request: &Request,
    taken: &[Convex],
) -> Option<Path> {
    let onward = router.completed(legs.to_vec(), &[], Effort::Quick).ok()?;
    let path = router.path(*onward.legs.get(legs.len())?);
    let step = router.vehicle.core_radius;
    let free = router.space(taken);
    let mut parts =
        (1..(path.length() / step) as usize).map(|steps| path.part(0.0, steps as f64 * step));
    let part = parts.find(|part| is_roomy(&free, part.end()))?;
    router
        .space(request.parked)
        .is_clear(&part.stretches)
        .then_some(part)
}

/// Whether the body fits with enough to spare for the other to turn beside it.
fn is_roomy(free: &FreeSpace, pose: Pose) -> bool {
    const SPARE: f64 = 0.15;
    free.fits(pose) && free.keeps_off_obstacles(pose, SPARE * free.vehicle.core_radius)
}

/// The one that is the least detour comes last.
fn poses_near(
    router: &mut Router,
    legs: &[LegId],
    request: &Request,
    taken: &[Convex],
    rng: &mut Rng,
) -> Vec<Pose> {
    let vehicle = &router.vehicle;
    let from = router.end_of(legs);
    let onward = router.next_place(legs);
    let kerb_gap = rng.random_range(KERB_GAPS) * vehicle.core_radius;
    let empty = router.space(&[]);
    let passable = router.space(request.parked);
    let free = router.space(taken);

    let mut field = Field::new(
        &passable,
        [vehicle.core_at(from)],
        Travel::FromSources,
        None,
    );
    let mut ranked = Vec::new();
    while ranked.len() < MOST_POSES
        && field.work() < MOST_CELLS
        && let Some((core, distance)) = field.settle_next()
    {
        let pose = Pose {
            at: core - (vehicle.core_at(from) - from.at),
            ..from
        };
        let surroundings = Surroundings::of(&empty, pose);
        let mut poses = vec![surroundings.pulled_over(kerb_gap)];
        if request.refuge == Refuge::Anywhere {
            let squared = surroundings
                .squared_heading()
                .map(|heading| Pose { heading, ..pose });
            poses.splice(0..0, [Some(pose), squared]);
        }
        if let Some(pose) = poses
            .into_iter()
            .flatten()
            .find(|pose| is_roomy(&free, *pose))
        {
            let luck = rng.random_range(0.0..SHUFFLE) * vehicle.length();
            ranked.push((distance + pose.at.distance(onward) + luck, pose));
        }
    }
    router.work += field.work() / CELLS_IN_AN_EXPANSION;

    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, pose)| pose).collect()
}
