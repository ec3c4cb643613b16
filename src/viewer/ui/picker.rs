//! The list of built-in levels.

use super::{Dialog, State};
use crate::{
    level::builtin,
    viewer::session::{Action, Session},
};
use bevy_egui::egui::{Align, FontId, Layout, ScrollArea, TextFormat, Ui, text::LayoutJob};
use std::sync::LazyLock;

static LEVELS: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    builtin::names()
        .map(|name| (name, builtin::description(name)))
        .collect()
});

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
        if ui
            .button("Open a file…")
            .on_hover_text("Or drop a level, scenario or replay on the window (O)")
            .clicked()
        {
            state.dialog = Some(Dialog::Open(String::new()));
        }

        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for (name, description) in LEVELS.iter() {
                let mut text = LayoutJob::default();
                text.append(
                    &format!("{name}\n"),
                    0.0,
                    TextFormat::simple(FontId::proportional(14.5), ui.visuals().text_color()),
                );
                text.append(
                    description,
                    0.0,
                    TextFormat::simple(FontId::proportional(12.0), ui.visuals().weak_text_color()),
                );
                if ui
                    .selectable_label(session.path.as_os_str() == *name, text)
                    .clicked()
                {
                    session.request(Action::Open(name.into()));
                    state.editor = None;
                }
            }
        });
    });
}
