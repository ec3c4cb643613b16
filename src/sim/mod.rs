//! The simulation: Bevy entities with rapier bodies, on a fixed tick. [`TickSet`] shows the whole tick in order.

mod balls;
mod bodies;
mod capture;
mod clearance;
mod colliders;
mod contacts;
mod drives;
mod movers;
mod outcomes;
mod physics;
mod planning;
pub(crate) mod remote;
mod report;
mod scheduling;
#[cfg(test)]
mod sensor_tests;
mod sensors;
mod simulation;
mod stuck;
mod vision;

pub(crate) use bodies::Kind;
pub use report::{Report, RobotReport};
pub(crate) use simulation::Options;
pub use simulation::{RobotState, Simulation};

use crate::{geometry::Vec2, level::Level};
use bevy::prelude::*;
use std::sync::{Arc, Mutex};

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

/// Runs a level inside your own Bevy app, in `FixedUpdate` at the level's tick rate.
///
/// It adds rapier itself. Each robot, moving obstacle and ball is an entity with a `Name` and a `Transform` in metres.
/// When the run ends, its [`Report`] becomes a resource.
pub struct SimulationPlugin {
    level: Arc<Level>,
    options: Mutex<Options>,
}

impl SimulationPlugin {
    /// The schedule is searched for when the plugin is added, which blocks until it is found.
    pub fn new(level: &Level) -> Self {
        Self::with_options(level, Options::default())
    }

    fn with_options(level: &Level, options: Options) -> Self {
        Self {
            level: Arc::new(level.clone()),
            options: Mutex::new(options),
        }
    }
}

impl Plugin for SimulationPlugin {
    fn build(&self, app: &mut App) {
        let options = self
            .options
            .lock()
            .map(|mut options| std::mem::take(&mut *options))
            .unwrap_or_default();
        let sets = (
            TickSet::Sense,
            TickSet::Coordinate,
            TickSet::Plan,
            TickSet::Actuate,
            TickSet::Physics,
            TickSet::Measure,
        );
        app.insert_resource(Run {
            level: self.level.clone(),
            tick: 0,
            explain: options.explain,
        })
        .insert_resource(Time::<Fixed>::from_hz(self.level.tick_rate))
        .configure_sets(
            FixedUpdate,
            sets.chain().run_if(not(resource_exists::<Report>)),
        );
        bodies::spawn(app.world_mut(), &self.level);
        planning::install(app, options.remote);
        scheduling::install(app, &options.progress, options.skips_planning);

        for install in [
            physics::install,
            sensors::install,
            vision::install,
            drives::install,
            movers::install,
            contacts::install,
            stuck::install,
        ] {
            install(app);
        }

        let measures = (
            contacts::count,
            balls::collect,
            clearance::measure,
            outcomes::judge,
            stuck::watch,
            capture::note_changes,
            report::conclude,
        );
        app.init_resource::<capture::Events>()
            .add_systems(FixedUpdate, measures.chain().in_set(TickSet::Measure))
            .add_systems(
                Startup,
                (
                    clearance::measure,
                    outcomes::judge,
                    capture::note_changes,
                    report::conclude,
                )
                    .chain(),
            );
    }
}

/// The level, and how far it has run.
#[derive(Resource)]
struct Run {
    level: Arc<Level>,
    tick: u64,
    /// Whether anyone is watching or recording.
    explain: bool,
}

impl Run {
    fn time(&self) -> f64 {
        self.tick as f64 / self.level.tick_rate
    }

    /// Rapier and the frames are in single precision, so they count from the floor's centre.
    fn local(&self, point: Vec2) -> glam::Vec2 {
        (point - self.level.walls.floor.centre()).as_vec2()
    }
}

/// A robot's number in the level, which is also its number among the bodies.
#[derive(Component, Clone, Copy)]
struct Robot(usize);

/// Applies `work` to each item, on all threads if that is worth waking them. The items must be independent.
fn for_each<T: Send>(
    items: impl Iterator<Item = T>,
    is_heavy: bool,
    work: impl Fn(T) + Send + Sync,
) {
    use rayon::prelude::*;
    if is_heavy && rayon::current_num_threads() > 1 {
        items
            .collect::<Vec<_>>()
            .into_par_iter()
            .with_max_len(8)
            .for_each(work);
    } else {
        items.for_each(work);
    }
}
