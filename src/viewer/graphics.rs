//! Starts Bevy's renderer, and turns its panics over a missing display or adapter into advice.

use crate::error::{Error, Result};
use bevy::{
    app::{PanicHandlerPlugin, TerminalCtrlCHandlerPlugin},
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    log::LogPlugin,
    prelude::*,
    render::{RenderPlugin, pipelined_rendering::PipelinedRenderingPlugin},
    window::ExitCondition,
    winit::WinitPlugin,
};
use std::panic::{self, AssertUnwindSafe};

/// An app with a renderer, and with a window if one is given.
pub fn app(window: Option<Window>) -> Result<App> {
    let mut app = App::new();
    let has_window = window.is_some();
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: window,
            close_when_requested: false,
            exit_condition: ExitCondition::DontExit,
            ..default()
        })
        .set(RenderPlugin {
            synchronous_pipeline_compilation: true,
            ..default()
        })
        .set(LogPlugin {
            level: bevy::log::Level::ERROR,
            filter: "wgpu_hal=off,rustdds=off,ros2_client=off".into(),
            ..default()
        })
        .disable::<PanicHandlerPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>()
        .disable::<PipelinedRenderingPlugin>();
    explained(|| {
        _ = app.add_plugins(if has_window {
            plugins
        } else {
            plugins.disable::<WinitPlugin>()
        })
    })?;
    Ok(app)
}

pub fn finish(app: &mut App) -> Result<()> {
    explained(|| {
        app.finish();
        app.cleanup();
    })
}

fn explained(work: impl FnOnce()) -> Result<()> {
    static CAUSE: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|info| {
        CAUSE
            .lock()
            .iter_mut()
            .for_each(|cause| cause.push_str(info.payload_as_str().unwrap_or("")))
    }));
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    panic::set_hook(hook);
    outcome.map_err(|_| {
        let cause = CAUSE.lock().map(|cause| cause.clone()).unwrap_or_default();
        Error::new(match &cause {
            _ if cause.contains("GPU") => "there is no graphics adapter. Install a Vulkan driver; on Debian, `mesa-vulkan-drivers` and `libvulkan1` \
                 work without a GPU. `run`, `plot` and `record` in 2D need none".into(),
            _ if cause.contains("event loop") || cause.contains("xkb") => "the display cannot be opened. Check DISPLAY, and that the X11 libraries are installed; on Debian: \
                 libxcursor1 libxi6 libxrandr2 libxkbcommon-x11-0. `run`, `record` and `plot` need no display".into(),
            _ => format!("the graphics could not be started: {cause}"),
        })
    })
}

/// A camera that shows the theme's colours as they are.
pub fn plain_colours() -> impl Bundle {
    (Tonemapping::None, DebandDither::Disabled, Msaa::Sample4)
}
