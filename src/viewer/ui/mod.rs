//! The panels round the scene.

mod canvas;
mod coordination;
mod dialogs;
mod inspector;
mod look;
mod paint;
mod picker;
mod settings;
mod shortcuts;
mod toolbar;
mod transport;

use super::{
    Launch,
    editor::Editor,
    export::Exports,
    session::{Phase, Session},
};
use crate::{
    overlay::Layer,
    picture::{Style, theme::ThemeName},
};
use bevy_egui::egui::{self, Context, Panel, ScrollArea, Ui};

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Robot,
    Coordination,
    Layers,
}

#[derive(Clone, PartialEq)]
enum Dialog {
    Help,
    Open(String),
    /// The path, and what was wrong with the last one.
    SaveAs(String, String),
}

pub struct State {
    pub canvas: canvas::Canvas,
    pub is_3d: bool,
    pub exports: Exports,
    pub presses: shortcuts::Presses,
    editor: Option<Editor>,
    theme: ThemeName,
    look: look::Look,
    layers: Vec<Layer>,
    shows_picker: bool,
    tab: Option<Tab>,
    dialog: Option<Dialog>,
    coordination: coordination::Choices,
    notice: Option<String>,
    /// Frames still to draw after the last change. Meshes reach the screen a little later than panels do.
    settling: u32,
}

impl State {
    pub fn new(launch: &Launch) -> Self {
        Self {
            canvas: canvas::Canvas::default(),
            is_3d: launch.is_3d,
            exports: Exports::default(),
            presses: shortcuts::Presses::default(),
            editor: None,
            theme: launch.theme,
            look: look::Look::default(),
            layers: Style::LAYERS.into(),
            shows_picker: launch.shows_picker,
            tab: None,
            dialog: None,
            coordination: coordination::Choices::default(),
            notice: None,
            settling: 8,
        }
    }

    pub fn style(&self, session: &Session) -> Style {
        let zoom = (self.canvas.view.size.y / 680.0).clamp(1.0, 2.0);
        Style {
            theme: self.theme.theme(),
            layers: self.layers.clone(),
            selected: session.selected,
            zoom,
        }
    }

    fn toggle_editing(&mut self, session: &mut Session) {
        self.editor = (self.editor.is_none() && session.document.is_some()).then(Editor::default);
        if self.editor.is_some() {
            self.is_3d = false;
            session.is_playing = false;
            session.time = 0.0;
            session.selected = None;
        }
    }

    fn toggle_3d(&mut self) {
        self.is_3d = !self.is_3d;
        self.editor = None;
    }

    fn toggle_tab(&mut self, tab: Tab) {
        self.tab = (self.tab != Some(tab)).then_some(tab);
    }

    fn toggle_theme(&mut self) {
        self.theme = if self.theme == ThemeName::Dark {
            ThemeName::Light
        } else {
            ThemeName::Dark
        };
    }

    fn save(&mut self, session: &mut Session) {
        let Some(document) = &session.document else {
            return;
        };
        let path = document.source.path.clone();
        if !document.has_file() {
            self.dialog = Some(Dialog::SaveAs(
                path.with_extension("toml").display().to_string(),
                String::new(),
            ));
        } else if let Err(error) = session.save_as(&path) {
            self.dialog = Some(Dialog::SaveAs(
                path.display().to_string(),
                error.to_string(),
            ));
        }
    }

    fn record(&mut self, session: &Session) {
        let followed = session
            .moment()
            .zip(session.selected)
            .filter(|_| self.canvas.follows);
        self.exports.record(
            session,
            self.style(session),
            followed.map(|(moment, robot)| moment.scene.robots[robot].name.clone()),
        );
    }
}

/// The window's title: the level, and what the window is doing with it.
pub fn title(state: &State, session: &Session) -> String {
    let Some(moment) = session.moment() else {
        return "Botyard".into();
    };
    let doing = match session.phase {
        _ if session.error.is_some() => "error".into(),
        Phase::Planning => "planning".into(),
        _ if state.editor.is_some() => "editing".into(),
        _ if session.is_at_end() => "ended".into(),
        _ if session.is_playing => "playing".into(),
        _ => format!("paused at {:.2} s", moment.time),
    };

    let selected = session.selected.map_or(String::new(), |robot| {
        format!(", {} selected", moment.scene.robots[robot].name)
    });
    let unsaved = if session.is_unsaved() { "*" } else { "" };
    let view = if state.is_3d { "3D" } else { "2D" };
    format!(
        "{}{unsaved} ({view}, {doing}{selected}) - Botyard",
        crate::files::excerpt(&moment.scene.name)
    )
}

pub fn show(context: &Context, state: &mut State, session: &mut Session) {
    /// After the last change, egui takes this many frames to settle its layout.
    const SETTLING_FRAMES: u32 = 4;

    state.look.apply(context, state.theme, session);
    state.notice = state.exports.take_news().or(state.notice.take());
    state.canvas.highlights.clear();
    shortcuts::handle(context, state, session);

    let root = egui::UiBuilder::new().layer_id(egui::LayerId::background());
    let mut ui = Ui::new(
        context.clone(),
        "root".into(),
        root.max_rect(context.viewport_rect()),
    );
    bars(&mut ui, state, session);
    side_panels(&mut ui, state, session);
    canvas::show(&mut ui, state, session);
    dialogs::show(context, state, session);

    let is_exporting = state.exports.recording.is_some() || state.exports.wants_screenshot;
    let has_input = context.input(|input| !input.events.is_empty());
    state.settling = if session.is_moving() || is_exporting || has_input {
        SETTLING_FRAMES
    } else {
        state.settling.saturating_sub(1)
    };
    if state.settling > 0 {
        context.request_repaint();
    }
}

fn bars(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let theme = state.theme.theme();
    let frame = look::panel(theme);
    Panel::top("toolbar")
        .frame(frame)
        .show(ui, |ui| toolbar::show(ui, state, session));
    if state.editor.is_some() {
        Panel::bottom("tools")
            .frame(frame)
            .show(ui, |ui| toolbar::editing(ui, state, session));
    } else {
        Panel::bottom("transport")
            .frame(frame)
            .show(ui, |ui| transport::show(ui, theme, session));
    }
}

fn side_panels(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let frame = look::panel(state.theme.theme());
    if state.shows_picker {
        let panel = Panel::left("picker").frame(frame).resizable(false);
        panel
            .exact_size(250.0)
            .show(ui, |ui| picker::show(ui, state, session));
    }

    let Some(tab) = state.tab else { return };
    let panel = Panel::right("details").frame(frame).resizable(false);
    panel.exact_size(330.0).show(ui, |ui| {
        let scrolling = ScrollArea::vertical().id_salt(tab as u8).auto_shrink(false);
        scrolling.show(ui, |ui| match tab {
            Tab::Robot => inspector::show(ui, state, session),
            Tab::Coordination => coordination::show(ui, state, session),
            Tab::Layers => settings::layers(ui, &mut state.layers),
        });
    });
}
