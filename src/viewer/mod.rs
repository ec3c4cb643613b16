//! The window. The simulation runs on a thread of its own and sends frames, so a slow picture never changes a run,
//! and a slow planner never freezes the window.

mod document;
mod editor;
mod export;
mod eye;
mod flat;
mod graphics;
mod mesh;
pub mod offscreen;
mod scenery;
mod session;
mod solids;
mod stage;
mod ui;
mod watcher;
mod worker;

use crate::{
    error::{Error, Result},
    level::Loader,
    output::links::Links,
    picture::theme::ThemeName,
    report::Report,
};
use bevy::{
    asset::AssetEventSystems,
    camera::CameraUpdateSystems,
    prelude::*,
    window::{PrimaryWindow, WindowCloseRequested},
    winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent},
};
use bevy_egui::{
    EguiContexts, EguiGlobalSettings, EguiInput, EguiPlugin, EguiPostUpdateSet, EguiPreUpdateSet,
    EguiPrimaryContextPass, egui,
};
use session::{Action, Session};
use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

/// How the window opens.
pub struct Launch {
    pub level: PathBuf,
    pub loader: Loader,
    pub links: Links,
    pub size: [u32; 2],
    pub speed: f64,
    pub paused: bool,
    pub is_3d: bool,
    pub theme: ThemeName,
    pub shows_picker: bool,
    pub exit_at_end: bool,
    /// Called when a run has been shown to its end.
    pub on_report: fn(&Report),
}

/// The time that our own systems have taken, rendering aside, and the frames drawn.
#[derive(Default, Clone, Copy)]
pub struct Workload {
    pub time: Duration,
    pub frames: u32,
}

#[derive(Resource)]
struct Viewer {
    session: Session,
    ui: ui::State,
    workload: Arc<Mutex<Workload>>,
    frame_began: Instant,
}

/// Shows the window until it is closed.
pub fn open(launch: Launch) -> Result<Workload> {
    if cfg!(target_os = "linux")
        && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty())
    {
        return Err(Error::new(
            "there is no display: DISPLAY is not set. The window needs a desktop session; `run`, `record` and `plot` do not",
        ));
    }

    let session = Session::new(&launch)?;
    let workload = Arc::default();
    let window = Window {
        title: "Botyard".into(),
        resolution: launch.size.into(),
        ..default()
    };

    let mut app = graphics::app(Some(window))?;
    // With nothing playing and no input, nothing is drawn.
    let idle = UpdateMode::reactive_low_power(Duration::from_secs(3600));
    let before_drawing = EguiPostUpdateSet::EndPass
        .before(TransformSystems::Propagate)
        .before(AssetEventSystems)
        .before(CameraUpdateSystems);
    app.add_plugins(EguiPlugin::default())
        .insert_resource(WinitSettings {
            focused_mode: idle,
            unfocused_mode: idle,
        })
        .insert_resource(Viewer {
            ui: ui::State::new(&launch),
            session,
            workload: Arc::clone(&workload),
            frame_began: Instant::now(),
        })
        .configure_sets(PostUpdate, before_drawing)
        .add_systems(Startup, (scenery::set_up, wake_on_change))
        .add_systems(
            PreUpdate,
            drop_repeated_modifiers
                .after(EguiPreUpdateSet::ProcessInput)
                .before(EguiPreUpdateSet::BeginPass),
        )
        .add_systems(EguiPrimaryContextPass, (interact, scenery::show).chain());
    app.world_mut()
        .resource_mut::<EguiGlobalSettings>()
        .auto_create_primary_context = false;
    graphics::finish(&mut app)?;
    if app.run().is_error() {
        return Err(Error::new(
            "the graphics adapter failed, as reported above. Update its driver, or try a smaller --size",
        ));
    }

    Ok(workload
        .lock()
        .map(|workload| *workload)
        .unwrap_or_default())
}

fn wake_on_change(viewer: Res<Viewer>, proxy: Res<EventLoopProxyWrapper>) {
    let proxy = (**proxy).clone();
    viewer
        .session
        .watcher
        .start(move || proxy.send_event(WinitUserEvent::WakeUp).is_ok());
}

/// `bevy_egui` reports the modifiers as changed on every frame, and egui redraws after any event, so it would never rest.
fn drop_repeated_modifiers(mut inputs: Query<&mut EguiInput>, mut known: Local<egui::Modifiers>) {
    let mut is_repeat = |event: &egui::Event| match event {
        egui::Event::ModifiersChanged(now) => std::mem::replace(&mut *known, *now) == *now,
        _ => false,
    };
    for mut input in &mut inputs {
        input.events.retain(|event| !is_repeat(event));
    }
}

fn interact(
    mut contexts: EguiContexts,
    mut viewer: ResMut<Viewer>,
    mut window: Single<&mut Window, With<PrimaryWindow>>,
    (mut closes, mut drops): (
        MessageReader<WindowCloseRequested>,
        MessageReader<FileDragAndDrop>,
    ),
    mut keys: MessageReader<bevy::input::keyboard::KeyboardInput>,
    mut exit: MessageWriter<AppExit>,
    mut commands: Commands,
) {
    let (
        Ok(context),
        Viewer {
            session,
            ui,
            frame_began,
            ..
        },
    ) = (contexts.ctx_mut(), &mut *viewer)
    else {
        return;
    };

    let elapsed = std::mem::replace(frame_began, Instant::now()).elapsed();
    for key in keys.read() {
        ui.presses.note(key);
    }
    for _ in closes.read() {
        session.request(Action::Quit);
    }

    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            session.request(Action::Open(path_buf.clone()));
        }
    }
    session.update(elapsed.as_secs_f64().min(0.5));
    ui::show(context, ui, session);
    if std::mem::take(&mut ui.exports.wants_screenshot) {
        ui.exports.screenshot(session, &mut commands);
    }

    let title = ui::title(ui, session);
    if window.title != title {
        window.title = title;
    }
    if session.has_quit {
        exit.write(AppExit::Success);
    }
}
