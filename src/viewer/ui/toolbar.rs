//! The bar at the top, and the editor's bar of tools.

use super::{Dialog, State, Tab, settings};
use crate::{
    level::edit::{Crowd, Part, Property, Setting},
    viewer::{
        editor::{Editor, Tool},
        session::Session,
    },
};
use bevy_egui::egui::{Align, Area, Button, Frame, Label, Layout, Pos2, RichText, Ui};

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    ui.horizontal(|ui| {
        ui.toggle_value(&mut state.shows_picker, "Levels")
            .on_hover_text("Choose a level (L)");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if toggle(ui, false, "Help", "Keys and mouse (H)") {
                state.dialog = Some(Dialog::Help);
            }
            ui.separator();
            tab_buttons(ui, state);
            ui.separator();
            export_buttons(ui, state, session);
            ui.separator();
            view_buttons(ui, state, session);
            ui.separator();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                title(ui, session)
            });
        });
    });
}

/// Says whether it was clicked.
fn toggle(ui: &mut Ui, is_on: bool, name: &str, hint: &str) -> bool {
    ui.selectable_label(is_on, name)
        .on_hover_text(hint)
        .clicked()
}

fn tab_buttons(ui: &mut Ui, state: &mut State) {
    for (tab, name, hint) in [
        (Tab::Layers, "Layers", "What is drawn (Y)"),
        (
            Tab::Coordination,
            "Coordination",
            "Matrices, cost and Gantt chart (C)",
        ),
        (Tab::Robot, "Robot", "The selected robot (I)"),
    ] {
        if toggle(ui, state.tab == Some(tab), name, hint) {
            state.toggle_tab(tab);
        }
    }
}

fn export_buttons(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let hint = "Write the run so far as an MP4, from above (V)";
    if toggle(ui, state.exports.recording.is_some(), "Record", hint) {
        state.record(session);
    }
    if toggle(ui, false, "Screenshot", "Write the window as a PNG (P)") {
        state.exports.wants_screenshot = true;
    }
}

fn view_buttons(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let hint = "Change the level with the mouse (E)";
    if session.document.is_some() && toggle(ui, state.editor.is_some(), "Edit", hint) {
        state.toggle_editing(session);
    }
    if toggle(ui, state.is_3d, "3D", "Switch between 2D and 3D (3)") {
        state.toggle_3d();
    }
    if toggle(ui, false, "Fit", "Show all the free floor (F)") {
        state.canvas.fit();
    }
}

fn title(ui: &mut Ui, session: &Session) {
    let Some(moment) = session.moment() else {
        return;
    };
    let unsaved = if session.is_unsaved() { "*" } else { "" };
    let name = RichText::new(format!("{}{unsaved}", moment.scene.name));
    ui.add(Label::new(name.size(16.0)).truncate());
    ui.add(Label::new(RichText::new(&moment.scene.description).weak()).truncate());
}

pub fn editing(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let Some(editor) = &mut state.editor else {
        return;
    };
    let mut wants_save = false;
    ui.horizontal(|ui| {
        for (tool, name, _) in Tool::ALL {
            ui.selectable_value(&mut editor.tool, tool, name);
        }
        counts(ui, editor, session);
        ui.separator();
        let mut snaps = !editor.is_free_hand;
        ui.checkbox(&mut snaps, "Snap")
            .on_hover_text("To 0.1 m and 15°");
        editor.is_free_hand = !snaps;

        let delete = ui.add_enabled(editor.selected.is_some(), Button::new("Delete"));
        if delete.clicked()
            && let Some(text) = editor.delete()
        {
            session.edit(|document| document.change(text));
        }

        for (name, is_undo) in [("Undo", true), ("Redo", false)] {
            let is_possible = session
                .document
                .as_ref()
                .is_some_and(|document| document.can_step(is_undo));
            if ui.add_enabled(is_possible, Button::new(name)).clicked() {
                session.edit(|document| document.step(is_undo));
            }
        }

        wants_save = ui.button("Save").clicked();
        ui.separator();
        let hint = Tool::ALL
            .iter()
            .find(|(tool, ..)| *tool == editor.tool)
            .map_or("", |(.., hint)| hint);
        ui.add(Label::new(RichText::new(hint).weak()).truncate());
    });
    if wants_save {
        state.save(session);
    }
}

fn counts(ui: &mut Ui, editor: &Editor, session: &mut Session) {
    for (crowd, Property { param, value }) in editor.counts() {
        ui.label(param.name).on_hover_text(param.summary);
        if let Some(Setting::Count(count)) =
            settings::edit(ui, ui.id().with(param.name), &param, value)
            && let Some(text) = editor.set_count(crowd, count)
        {
            if crowd == Crowd::Fleet {
                // `--robots` would overrule the text.
                session.loader.robots = None;
            }
            session.edit(|document| document.change(text));
        }
    }
}

/// The selected part's settings. They float over the scene, which then keeps its place under the mouse.
pub fn properties(ui: &Ui, corner: Pos2, editor: &mut Editor, session: &mut Session) {
    let properties = editor.properties();
    if properties.is_empty() || editor.is_busy() {
        return;
    }
    let mut text = None;
    let rows = |ui: &mut Ui| {
        for property in &properties {
            let param = &property.param;
            ui.label(param.name).on_hover_text(param.summary);
            if let Some(setting) =
                settings::edit(ui, ui.id().with(param.name), param, property.value)
            {
                text = editor.set_property(param.name, setting);
            }
        }
        if matches!(editor.selected, Some(Part::Robot(_))) && ui.button("Add a sensor").clicked() {
            text = editor.add_sensor();
        }
    };
    Area::new("properties".into())
        .fixed_pos(corner)
        .show(ui.ctx(), |ui| {
            Frame::popup(ui.style()).show(ui, |ui| ui.horizontal(rows))
        });
    if let Some(text) = text {
        session.edit(|document| document.change(text));
    }
}
