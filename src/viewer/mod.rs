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
mod session;
mod solids;
mod stage;
mod ui;
mod watcher;
mod worker;

use crate::{
    error::{Error, Result},
    level::Loader,
    picture::{Picture, theme::ThemeName},
    sim::{Report, remote::PlannerCommand},
};
use bevy::{
    asset::AssetEventSystems,
    camera::{CameraUpdateSystems, Viewport},
    prelude::*,
    window::{PrimaryWindow, WindowCloseRequested},
    winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent},
};
use bevy_egui::{
    EguiContexts, EguiGlobalSettings, EguiInput, EguiPlugin, EguiPostUpdateSet, EguiPreUpdateSet,
    EguiPrimaryContextPass, PrimaryEguiContext, egui,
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
    pub command: Option<PlannerCommand>,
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
pub struct Workload(pub Duration, pub u32);

#[derive(Resource)]
struct Viewer {
    session: Session,
    ui: ui::State,
    workload: Arc<Mutex<Workload>>,
    frame_began: Instant,
}

/// Shows the window until it is closed.
pub fn open(launch: Launch) -> Result<Workload> {
    if cfg!(target_os = "linux") && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty()) {
        return Err(Error::new(
            "there is no display: DISPLAY is not set. The window needs a desktop session; `run`, `record` and `plot` do not",
        ));
    }
    let (session, workload) = (Session::new(&launch)?, Arc::default());
    let window = Window { title: "Botyard".into(), resolution: launch.size.into(), ..default() };
    let mut app = graphics::app(Some(window))?;
    // With nothing playing and no input, nothing is drawn.
    let idle = UpdateMode::reactive_low_power(Duration::from_secs(3600));
    let before_drawing = EguiPostUpdateSet::EndPass
        .before(TransformSystems::Propagate)
        .before(AssetEventSystems)
        .before(CameraUpdateSystems);
    app.add_plugins(EguiPlugin::default())
        .insert_resource(WinitSettings { focused_mode: idle, unfocused_mode: idle })
        .insert_resource(Viewer {
            ui: ui::State::new(&launch),
            session,
            workload: Arc::clone(&workload),
            frame_began: Instant::now(),
        })
        .configure_sets(PostUpdate, before_drawing)
        .add_systems(Startup, set_up)
        .add_systems(
            PreUpdate,
            drop_repeated_modifiers.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass),
        )
        .add_systems(EguiPrimaryContextPass, (interact, show).chain());
    app.world_mut().resource_mut::<EguiGlobalSettings>().auto_create_primary_context = false;
    graphics::finish(&mut app)?;
    if app.run().is_error() {
        return Err(Error::new(
            "the graphics adapter failed, as reported above. Update its driver, or try a smaller --size",
        ));
    }
    Ok(workload.lock().map(|workload| *workload).unwrap_or_default())
}

#[derive(Resource)]
struct Scenery {
    flat: flat::Flat,
    flat_camera: Entity,
    stage: stage::Stage,
}

fn set_up(world: &mut World) {
    let proxy = (**world.resource::<EventLoopProxyWrapper>()).clone();
    world.resource::<Viewer>().session.watcher.start(move || proxy.send_event(WinitUserEvent::WakeUp).is_ok());
    let flat_camera =
        world.spawn((Camera2d, Camera { order: 1, ..default() }, PrimaryEguiContext, graphics::plain_colours())).id();
    let scenery = Scenery { flat: flat::Flat::new(world), flat_camera, stage: stage::Stage::new(world) };
    world.insert_resource(scenery);
}

/// `bevy_egui` reports the modifiers as changed on every frame, and egui redraws after any event, so it would never rest.
fn drop_repeated_modifiers(mut inputs: Query<&mut EguiInput>, mut known: Local<egui::Modifiers>) {
    for mut input in &mut inputs {
        input.events.retain(|event| !matches!(event, egui::Event::ModifiersChanged(now) if std::mem::replace(&mut *known, *now) == *now));
    }
}

fn interact(
    mut contexts: EguiContexts,
    mut viewer: ResMut<Viewer>,
    mut window: Single<&mut Window, With<PrimaryWindow>>,
    (mut closes, mut drops): (MessageReader<WindowCloseRequested>, MessageReader<FileDragAndDrop>),
    mut keys: MessageReader<bevy::input::keyboard::KeyboardInput>,
    mut exit: MessageWriter<AppExit>,
    mut commands: Commands,
) {
    let (Ok(context), Viewer { session, ui, frame_began, .. }) = (contexts.ctx_mut(), &mut *viewer) else { return };
    let elapsed = std::mem::replace(frame_began, Instant::now()).elapsed();
    keys.read().for_each(|key| ui.presses.note(key));
    closes.read().for_each(|_| session.request(Action::Quit));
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

/// Hands what the panels have decided to Bevy's cameras and meshes.
fn show(world: &mut World) {
    let Ok(window) = world.query::<&Window>().single(world) else { return };
    let (window_size, scale, physical) = (window.size(), window.scale_factor(), window.physical_size());
    world.resource_scope(|world, viewer: Mut<Viewer>| {
        world.resource_scope(|world, mut scenery: Mut<Scenery>| {
            let (canvas, style) = (&viewer.ui.canvas, viewer.ui.style(&viewer.session));
            let moment = viewer.session.moment();
            let solid = moment.filter(|_| viewer.ui.is_3d);
            let corner = (canvas.corner * scale).as_uvec2().min(physical.saturating_sub(UVec2::ONE));
            let size = (canvas.view.size * scale).as_uvec2().min(physical - corner).max(UVec2::ONE);
            scenery.stage.aim(
                world,
                solid.map(|_| Some(Viewport { physical_position: corner, physical_size: size, ..default() })),
            );
            if let Some(moment) = solid {
                scenery.stage.show(world, &moment, &style, &canvas.eye, &canvas.highlights);
            }
            let mut picture = Picture::new(canvas.view.size, style.theme.page);
            let flat = moment.filter(|_| solid.is_none());
            if let Some(moment) = &flat {
                flat::draw(&mut picture, moment, &canvas.view, &style, &canvas.highlights);
            }
            scenery.flat.show(
                world,
                flat.map(|moment| moment.scene),
                &picture,
                &canvas.view,
                canvas.corner - window_size / 2.0,
                style.theme,
            );
            if let Some(mut camera) = world.get_mut::<Camera>(scenery.flat_camera) {
                camera.clear_color =
                    if solid.is_some() { ClearColorConfig::None } else { mesh::colour(style.theme.page).into() };
            }
            if let Ok(mut workload) = viewer.workload.lock() {
                *workload = Workload(workload.0 + viewer.frame_began.elapsed(), workload.1 + 1);
            }
        });
    });
}
