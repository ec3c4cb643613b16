//! Play, step, speed and the timeline.

use super::paint::colour;
use crate::{
    frame::EventKind,
    picture::theme::Theme,
    robot::Outcome,
    viewer::session::{Phase, Session, TOP_SPEED},
};
use bevy_egui::egui::{self, Align, Button, ComboBox, Layout, Rect, Sense, Ui, pos2, vec2};
use std::collections::BTreeSet;

pub const SPEEDS: [f64; 9] = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0, 30.0, f64::INFINITY];

fn speed_name(speed: f64) -> String {
    if speed > TOP_SPEED {
        "fastest".into()
    } else {
        format!("{speed}×")
    }
}

pub fn show(ui: &mut Ui, theme: &Theme, session: &mut Session) {
    ui.horizontal(|ui| {
        play_buttons(ui, session);
        speed_list(ui, &mut session.speed);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            seed_button(ui, session);
            clock(ui, session);
            timeline(ui, theme, session);
        });
    });
}

fn play_buttons(ui: &mut Ui, session: &mut Session) {
    let verb = if session.is_at_end() {
        "Again"
    } else if session.is_playing {
        "Pause"
    } else {
        "Play"
    };
    let play = ui.add(Button::new(verb).min_size(vec2(58.0, 0.0)));
    if play.on_hover_text("Space").clicked() {
        session.toggle_play();
    }
    let step = ui.button("Step");
    if step.on_hover_text("One tick on (.) or back (,)").clicked() {
        session.step(1.0);
    }
    if ui.button("Restart").on_hover_text("R").clicked() {
        session.restart();
    }
}

fn speed_list(ui: &mut Ui, chosen: &mut f64) {
    let list = ComboBox::from_id_salt("speed").width(70.0).height(400.0);
    list.selected_text(speed_name(*chosen)).show_ui(ui, |ui| {
        for speed in SPEEDS {
            ui.selectable_value(chosen, speed, speed_name(speed));
        }
    });
}

fn seed_button(ui: &mut Ui, session: &mut Session) {
    let Some(level) = &session.level else { return };
    let button = ui.button(format!("Seed {}", level.seed));
    if button.on_hover_text("Run with the next seed (N)").clicked() {
        session.next_seed();
    }
}

fn clock(ui: &mut Ui, session: &Session) {
    let text = if session.phase == Phase::Ended {
        format!("{:.1} / {:.1} s", session.time, session.end())
    } else {
        format!("{:.1} s", session.time)
    };
    ui.add_sized([104.0, 20.0], egui::Label::new(text));
}

fn timeline(ui: &mut Ui, theme: &Theme, session: &mut Session) {
    let size = vec2(ui.available_width().max(40.0), 25.0);
    let (area, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
    let track = area.shrink(10.0);
    let end = session.end().max(1e-9);
    if let Some(pointer) = response.interact_pointer_pos() {
        let share = (pointer.x - track.left()) / track.width();
        session.time = f64::from(share.clamp(0.0, 1.0)) * end;
        session.is_playing = false;
    }

    let painter = ui.painter();
    let x_at = |time: f64| track.left() + track.width() * (time / end).min(1.0) as f32;
    let now = pos2(x_at(session.time), track.center().y);
    painter.rect_filled(track, 3.0, colour(theme.quiet.faded(0.3)));
    painter.rect_filled(track.with_max_x(now.x), 3.0, colour(theme.quiet));

    // One mark of a kind to a pixel is enough, however many robots there are.
    let mut marks = BTreeSet::new();
    for event in session
        .timeline
        .iter()
        .flat_map(|timeline| timeline.history.all_events())
    {
        marks.extend(Mark::of(&event.kind).map(|mark| (x_at(event.time) as i32, mark)));
    }
    for (x, mark) in marks {
        mark.draw(painter, pos2(x as f32, now.y), theme);
    }

    painter.circle(now, 6.5, colour(theme.text), (2.0, colour(theme.floor)));
    response.on_hover_text(
        "Drag to any moment. Above: waits. Below: arrivals. Across: contacts and failures.",
    );
}

/// An event on the timeline.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Wait,
    Arrival,
    Trouble,
}

impl Mark {
    fn of(event: &EventKind) -> Option<Self> {
        match event {
            EventKind::Waits => Some(Self::Wait),
            EventKind::Ends(Outcome::Arrived, _) => Some(Self::Arrival),
            EventKind::Contact | EventKind::Ends(..) => Some(Self::Trouble),
            _ => None,
        }
    }

    fn draw(self, painter: &egui::Painter, on_track: egui::Pos2, theme: &Theme) {
        let (fill, below, height) = match self {
            Self::Wait => (theme.wait, -7.5, 7.0),
            Self::Arrival => (theme.good, 7.5, 7.0),
            Self::Trouble => (theme.bad, 0.0, 22.0),
        };
        let rect = Rect::from_center_size(on_track + vec2(0.0, below), vec2(3.0, height));
        painter.rect_filled(rect, 0.0, colour(fill));
    }
}
