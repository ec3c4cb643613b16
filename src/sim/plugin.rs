//! The one plugin that a user adds, which adds all the others.
//!
//! In a small world, fetching a system's resources costs as much as its work. So a system that few levels need has a
//! `Populated` query as its first parameter, by which Bevy skips it before it fetches the rest.

use super::{
    bodies::{body::BodiesPlugin, index::IndexPlugin},
    coordination::plugin::CoordinationPlugin,
    jobs::plugin::JobsPlugin,
    output::{
        capture::{self, CapturePlugin},
        measures::MeasuresPlugin,
        recording::RecordingPlugin,
    },
    people::PeoplePlugin,
    physics::{
        contacts::ContactsPlugin, drives::DrivesPlugin, movers::MoversPlugin,
        stepping::PhysicsPlugin,
    },
    planning::{pilot::PlanningPlugin, remote::Remote},
    sensing::plugin::SensorsPlugin,
    spawn::spawn_level,
    tasks::judging::TasksPlugin,
    tick::{ActuateSet, BeginRun, BeginSet, MeasureSet, Run, TakeUpChanges, TickSet},
};
use crate::{level::Level, progress::Progress, report::Report};
use bevy::{ecs::schedule::SingleThreadedExecutor, prelude::*};
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub struct Options {
    /// Whether frames will be asked for.
    pub is_watched: bool,
    /// For a first look at a level while its schedule is still being searched for.
    pub skips_planning: bool,

    pub progress: Progress,
    pub remote: Option<Remote>,
    #[cfg(feature = "ros")]
    pub bridge: Option<super::output::bridge::Bridge>,
}

/// Runs a level inside your own Bevy app, in `FixedUpdate` at the level's tick rate.
///
/// It brings its own physics. Each [`Robot`](crate::Robot), [`MovingObstacle`](crate::MovingObstacle) and
/// [`Ball`](crate::Ball) is an entity with a `Name`, a [`Body`](crate::Body) and a `Transform` in metres. Read
/// [`Contact`](crate::Contact) and [`Arrival`](crate::Arrival) messages, write a robot's [`Goals`](crate::Goals) or
/// [`Motor`](crate::Motor), and add bodies with the [`Spawner`](crate::Spawner).
/// While the run has ended, its [`Report`] is a resource.
pub struct SimulationPlugin {
    level: Arc<Level>,
    /// Taken when the plugin is built, because a planner process cannot be copied.
    options: Mutex<Options>,
    is_in_users_app: bool,
}

impl SimulationPlugin {
    /// The schedule is searched for when the plugin is added, which blocks until it is found.
    pub fn new(level: &Level) -> Self {
        Self {
            is_in_users_app: true,
            ..Self::with_options(level, Options::default())
        }
    }

    pub(super) fn with_options(level: &Level, options: Options) -> Self {
        Self {
            level: Arc::new(level.clone()),
            options: Mutex::new(options),
            is_in_users_app: false,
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
        app.insert_resource(Time::<Fixed>::from_hz(self.level.tick_rate));
        app.insert_resource(Run {
            level: self.level.clone(),
            seed: self.level.seed,
            tick: 0,
            last_outcome: None,
            is_watched: options.is_watched,
            are_scans_read: true,
        });
        if let Some(remote) = options.remote {
            app.insert_resource(remote);
        }

        #[cfg(feature = "ros")]
        if let Some(bridge) = options.bridge {
            app.insert_resource(bridge)
                .add_plugins(super::output::bridge::BridgePlugin);
        }

        order_the_steps(app);
        app.add_plugins((
            BodiesPlugin,
            IndexPlugin,
            PhysicsPlugin {
                moves_transforms: self.is_in_users_app,
            },
            ContactsPlugin,
            DrivesPlugin,
            MoversPlugin,
            PeoplePlugin,
            SensorsPlugin,
            CoordinationPlugin {
                progress: options.progress,
                skips_planning: options.skips_planning,
            },
            PlanningPlugin,
            (TasksPlugin, JobsPlugin),
            MeasuresPlugin,
            CapturePlugin,
            RecordingPlugin,
        ));
        app.add_observer(capture::note_removal);
        app.add_systems(BeginRun, spawn_level.in_set(BeginSet::Spawn));
        app.world_mut().run_schedule(BeginRun);
    }
}

fn order_the_steps(app: &mut App) {
    let tick = (
        TickSet::Sense,
        TickSet::Coordinate,
        TickSet::Plan,
        TickSet::Actuate,
        TickSet::Physics,
        TickSet::Measure,
    );
    let actuation = (
        ActuateSet::Attach,
        ActuateSet::Obstacles,
        ActuateSet::People,
        ActuateSet::Robots,
    );
    let measures = (
        MeasureSet::Count,
        MeasureSet::Judge,
        MeasureSet::Conclude,
        MeasureSet::Announce,
    );
    let beginning = (
        BeginSet::Despawn,
        BeginSet::Forget,
        BeginSet::Spawn,
        BeginSet::Prepare,
    );

    app.configure_sets(
        FixedUpdate,
        tick.chain()
            .after(TakeUpChanges)
            .run_if(not(resource_exists::<Report>)),
    )
    .configure_sets(FixedUpdate, actuation.chain().in_set(TickSet::Actuate))
    .configure_sets(FixedUpdate, measures.chain().in_set(TickSet::Measure))
    .configure_sets(BeginRun, (beginning.chain(), measures.chain()).chain())
    .edit_schedule(BeginRun, |schedule| {
        schedule.set_executor(SingleThreadedExecutor::new());
    });
}
