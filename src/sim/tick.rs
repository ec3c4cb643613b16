//! The run's clock, and the order in which things happen.

use crate::{geometry::Vec2, level::Level};
use bevy::{ecs::schedule::ScheduleLabel, prelude::*};
use rayon::prelude::*;
use std::sync::Arc;

/// The steps of a tick, chained in `FixedUpdate`. Order your own systems against them.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TickSet {
    /// Range sensors scan, and robots see what is within their vision.
    Sense,
    /// Each scheduled robot learns how far it may go.
    Coordinate,
    /// Planners give commands.
    Plan,
    /// Drives and moving obstacles set their velocities.
    Actuate,
    /// Rapier moves the bodies.
    Physics,
    /// Contacts, balls, distances and outcomes are noted.
    Measure,
}

/// Before [`TickSet::Sense`]: takes up the bodies and goals that a program has changed since the last tick.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TakeUpChanges;

/// The steps of [`TickSet::Actuate`]. Rapier's rounding depends on the order in which bodies are woken.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ActuateSet {
    /// New bodies enter rapier.
    Attach,
    Obstacles,
    People,
    Robots,
}

/// The steps of [`TickSet::Measure`]. They also measure the start of a run.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum MeasureSet {
    /// Contacts, balls, distances and waits.
    Count,
    /// Outcomes.
    Judge,
    /// The report, if the run ends.
    Conclude,
    /// Events for whoever watches.
    Announce,
}

/// The schedule that sets a run up, for the first time or again.
#[derive(ScheduleLabel, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BeginRun;

/// The steps of [`BeginRun`], which the [`MeasureSet`]s follow.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BeginSet {
    /// The bodies of the run before are despawned.
    Despawn,
    /// Each plugin forgets that run.
    Forget,
    /// The level's bodies are spawned.
    Spawn,
    /// The spatial index and the first schedule are made.
    Prepare,
}

/// The level, and how far it has run.
#[derive(Resource)]
pub struct Run {
    pub level: Arc<Level>,
    /// The level's own, unless the run was reset with another.
    pub seed: u64,
    pub tick: u64,
    /// When the last robot got its outcome. The run goes on from there until all stand.
    pub last_outcome: Option<f64>,
    /// Whether anyone is watching or recording.
    pub is_watched: bool,
    /// Whether anyone but the robots themselves may read their scans.
    pub are_scans_read: bool,
}

impl Run {
    pub fn time(&self) -> f64 {
        self.tick as f64 / self.level.tick_rate
    }

    pub fn is_out_of_time(&self) -> bool {
        self.tick >= self.level.last_tick()
    }

    /// Rapier and the frames are in single precision, so they count from the floor's centre.
    pub fn local(&self, point: Vec2) -> glam::Vec2 {
        (point - self.level.walls.floor.centre()).as_vec2()
    }
}

/// A system that puts a resource back to its default.
pub fn forget<R: Resource + Default>(mut commands: Commands) {
    commands.insert_resource(R::default());
}

/// Applies `work` to each item, on all threads if that is worth waking them. The items must be independent.
pub fn share_work<T: Send>(
    items: impl Iterator<Item = T>,
    is_heavy: bool,
    work: impl Fn(T) + Send + Sync,
) {
    /// Small batches even out the threads' loads when some robots cost far more than others.
    const BATCH: usize = 8;

    if is_heavy && rayon::current_num_threads() > 1 {
        let items: Vec<_> = items.collect();
        items.into_par_iter().with_max_len(BATCH).for_each(work);
    } else {
        items.for_each(work);
    }
}
