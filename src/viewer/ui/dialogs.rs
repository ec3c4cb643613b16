//! What floats over the scene: progress, errors and the verdict, and the dialogs.

use super::{Dialog, State, canvas::Canvas, paint::colour, shortcuts};
use crate::{
    error::WARNING_LABEL,
    picture::theme::Theme,
    progress::Progress,
    report::Report,
    viewer::session::{Action, Phase, Session},
};
use bevy_egui::egui::{
    Align2, Area, Context, Frame, Grid, Key, Margin, Modal, ProgressBar, RichText, TextEdit,
    TextStyle, Ui, pos2,
};

pub fn show(context: &Context, state: &mut State, session: &mut Session) {
    banners(context, state, session);
    if let Some(mut dialog) = state.dialog.take() {
        let modal = Modal::new("dialog".into()).show(context, |ui| {
            content(ui, &mut dialog, state.theme.theme(), session)
        });
        state.dialog = (!modal.inner && !modal.should_close()).then_some(dialog);
    } else if let Some(action) = session.pending.clone()
        && Modal::new("unsaved".into())
            .show(context, |ui| unsaved(ui, action, state, session))
            .should_close()
    {
        session.pending = None;
    }
}

fn banners(context: &Context, state: &mut State, session: &Session) {
    let Canvas { corner, view, .. } = &state.canvas;
    let top = pos2(corner.x + view.size.x / 2.0, corner.y + 3.0);
    let width = (view.size.x - 40.0).clamp(100.0, 760.0);
    let area = Area::new("banners".into()).pivot(Align2::CENTER_TOP);
    area.fixed_pos(top).fade_in(false).show(context, |ui| {
        ui.set_max_width(width);
        run_banner(ui, session, state.theme.theme());
        if let Some(progress) = &state.exports.recording {
            card(ui, |ui| progress_bar(ui, progress));
        }
        if state.notice.is_some() {
            card(ui, |ui| notice(ui, &mut state.notice));
        }
    });
}

/// The level's error, the search for its schedule, or its verdict.
fn run_banner(ui: &mut Ui, session: &Session, theme: &Theme) {
    const MOST_ERROR_LINES: usize = 12;

    if let Some(error) = &session.error {
        // Missing files are listed before the error itself, which must not be cut off.
        let mut lines: Vec<_> = error.lines().collect();
        let excess = lines.len().saturating_sub(MOST_ERROR_LINES);
        let warnings = lines
            .iter()
            .filter(|line| line.starts_with(WARNING_LABEL))
            .count();
        lines.drain(1..1 + excess.min(warnings.saturating_sub(2)));
        lines.truncate(MOST_ERROR_LINES);
        let text = RichText::new(lines.join("\n"))
            .monospace()
            .color(colour(theme.bad));
        card(ui, |ui| _ = ui.label(text));
    } else if session.phase == Phase::Planning {
        card(ui, |ui| progress_bar(ui, &session.worker.progress));
    } else if let Some(report) = session.report.as_ref().filter(|_| session.is_at_end()) {
        card(ui, |ui| verdict(ui, report, theme));
    }
}

fn card(ui: &mut Ui, content: impl FnOnce(&mut Ui)) {
    let frame = Frame::popup(ui.style()).shadow(Default::default());
    frame
        .inner_margin(Margin::symmetric(10, 3))
        .show(ui, content);
}

fn progress_bar(ui: &mut Ui, progress: &Progress) {
    let (task, fraction) = progress.status();
    let font = TextStyle::Button.resolve(ui.style());
    let text = ui
        .painter()
        .layout_no_wrap(task.clone(), font, ui.visuals().text_color());
    let width = (text.size().x + 3.0 * ui.spacing().item_spacing.x).max(300.0);
    ui.add(
        ProgressBar::new(fraction as f32)
            .desired_width(width)
            .text(task),
    );
}

fn notice(ui: &mut Ui, text: &mut Option<String>) {
    ui.horizontal(|ui| {
        ui.label(text.as_deref().unwrap_or_default());
        if ui.small_button("OK").clicked() {
            *text = None;
        }
    });
}

fn verdict(ui: &mut Ui, report: &Report, theme: &Theme) {
    let (word, ink) = if report.passed {
        ("Passed", theme.good)
    } else {
        ("Failed", theme.bad)
    };

    let facts = format!(
        "{word}: {:.1} s, {:.1} m driven, contacts: {}",
        report.time,
        report.path_length(),
        report.contacts
    );
    ui.add(bevy_egui::egui::Label::new(RichText::new(facts).color(colour(ink))).extend())
        .on_hover_text(format!("state_hash {}", report.state_hash));
    report
        .failures
        .iter()
        .chain(&report.notes)
        .take(3)
        .for_each(|failure| _ = ui.label(failure));
}

/// Returns whether the dialog is done.
fn content(ui: &mut Ui, dialog: &mut Dialog, theme: &Theme, session: &mut Session) -> bool {
    match dialog {
        Dialog::Help => help(ui),
        Dialog::Open(path) => ask_for_path(ui, "Open a level, scenario or replay", path, "Open")
            .inspect(|is_chosen| {
                _ = is_chosen.then(|| session.request(Action::Open(path.trim().into())))
            })
            .is_some(),
        Dialog::SaveAs(path, fault) => {
            let answer = ask_for_path(ui, "Save the level as", path, "Save");
            ui.label(RichText::new(&*fault).color(colour(theme.bad)));
            answer.is_some_and(|is_chosen| {
                !is_chosen
                    || session
                        .save_as(path.trim().as_ref())
                        .map_err(|error| *fault = error.to_string())
                        .is_ok()
            })
        }
    }
}

/// Gives true once a path is chosen, and false if the user cancels.
fn ask_for_path(ui: &mut Ui, title: &str, path: &mut String, verb: &str) -> Option<bool> {
    ui.heading(title);
    ui.add(
        TextEdit::singleline(path)
            .desired_width(460.0)
            .hint_text("path"),
    )
    .request_focus();
    let (chosen, cancelled) = ui
        .horizontal(|ui| (ui.button(verb).clicked(), ui.button("Cancel").clicked()))
        .inner;
    (chosen || cancelled || ui.input(|input| input.key_pressed(Key::Enter))).then_some(!cancelled)
}

fn help(ui: &mut Ui) -> bool {
    ui.heading("Keys and mouse");
    let others = [
        ("Arrows", "Drive a manual robot"),
        ("Click", "Select a robot"),
        ("Drag", "Pan; in 3D, orbit"),
        ("Right drag", "Pan"),
        ("Wheel", "Zoom to the pointer"),
    ];
    let rows: Vec<_> = shortcuts::ALL
        .iter()
        .map(|key| (key.name(), key.meaning))
        .chain(others.map(|(name, meaning)| (name.into(), meaning)))
        .collect();
    Grid::new("keys").spacing([18.0, 4.0]).show(ui, |ui| {
        let half = rows.len().div_ceil(2);
        for row in 0..half {
            for (name, meaning) in rows.iter().skip(row).step_by(half) {
                ui.weak(name);
                ui.label(*meaning);
            }
            ui.end_row();
        }
    });
    ui.button("Close").clicked()
}

fn unsaved(ui: &mut Ui, action: Action, state: &mut State, session: &mut Session) {
    let is_reload = action == Action::ReloadFromDisk;
    ui.heading(if is_reload {
        "The file has changed on disk, and you have unsaved changes"
    } else {
        "The level has unsaved changes"
    });
    ui.horizontal(|ui| {
        if ui
            .button(if is_reload {
                "Overwrite the file with mine"
            } else {
                "Save"
            })
            .clicked()
        {
            state.save(session);
        }

        if ui.button("Discard my changes").clicked() {
            session.pending = None;
            session.perform(action);
        }
        if ui.button("Cancel").clicked() {
            session.pending = None;
        }
    });
}
