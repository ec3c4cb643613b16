//! Play, step, speed and the timeline.

use super::paint::colour;
use crate::{
    frame::EventKind,
    picture::theme::Theme,
    robot::Outcome,
    viewer::session::{Phase, Session, TOP_SPEED},
};
use bevy_egui::egui::{self, Align, Button, ComboBox, Layout, Rect, Sense, Ui, pos2, vec2};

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
        let verb = if session.is_at_end() {
            "Again"
        } else if session.is_playing {
            "Pause"
        } else {
            "Play"
        };

        if ui
            .add(Button::new(verb).min_size(vec2(58.0, 0.0)))
            .on_hover_text("Space")
            .clicked()
        {
            session.toggle_play();
        }

        if ui
            .button("Step")
            .on_hover_text("One tick on (.) or back (,)")
            .clicked()
        {
            session.step(1.0);
        }

        if ui.button("Restart").on_hover_text("R").clicked() {
            session.restart();
        }
        ComboBox::from_id_salt("speed")
            .width(70.0)
            .height(400.0)
            .selected_text(speed_name(session.speed))
            .show_ui(ui, |ui| {
                for speed in SPEEDS {
                    _ = ui.selectable_value(&mut session.speed, speed, speed_name(speed))
                }
            });
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some(seed) = session.level.as_ref().map(|level| level.seed) {
                let button = ui.button(format!("Seed {seed}"));
                if button.on_hover_text("Run with the next seed (N)").clicked() {
                    session.next_seed();
                }
            }

            let end = if session.phase == Phase::Ended {
                format!(" / {:.1}", session.end())
            } else {
                String::new()
            };
            ui.add_sized(
                [104.0, 20.0],
                egui::Label::new(format!("{:.1}{end} s", session.time)),
            );
            timeline(ui, theme, session);
        });
    });
}

fn timeline(ui: &mut Ui, theme: &Theme, session: &mut Session) {
    let (area, response) = ui.allocate_exact_size(
        vec2(ui.available_width().max(40.0), 25.0),
        Sense::click_and_drag(),
    );
    let track = area.shrink2(vec2(10.0, 10.0));
    let end = session.end().max(1e-9);
    if let Some(pointer) = response.interact_pointer_pos() {
        session.time =
            f64::from(((pointer.x - track.left()) / track.width()).clamp(0.0, 1.0)) * end;
        session.is_playing = false;
    }

    let painter = ui.painter();
    let x = |time: f64| track.left() + track.width() * (time / end).min(1.0) as f32;
    painter.rect_filled(track, 3.0, colour(theme.quiet.faded(0.3)));
    painter.rect_filled(track.with_max_x(x(session.time)), 3.0, colour(theme.quiet));
    // One mark of a kind to a pixel is enough, however many robots there are.
    let mut marks = vec![[false; 3]; track.width() as usize + 1];

    for event in session
        .timeline
        .iter()
        .flat_map(|timeline| timeline.history.all_events())
    {
        let kind = match event.kind {
            EventKind::Waits => 0,
            EventKind::Ends(Outcome::Arrived, _) => 1,
            EventKind::Contact | EventKind::Ends(..) => 2,
            _ => continue,
        };
        if let Some(mark) = marks.get_mut((x(event.time) - track.left()) as usize) {
            mark[kind] = true;
        }
    }

    for (pixel, kinds) in marks.iter().enumerate() {
        let looks = [
            (theme.wait, -7.5, 7.0),
            (theme.good, 7.5, 7.0),
            (theme.bad, 0.0, 22.0),
        ];

        for ((fill, offset, height), _) in looks
            .into_iter()
            .zip(kinds)
            .filter(|(_, is_there)| **is_there)
        {
            painter.rect_filled(
                Rect::from_center_size(
                    pos2(track.left() + pixel as f32, track.center().y + offset),
                    vec2(3.0, height),
                ),
                0.0,
                colour(fill),
            );
        }
    }

    painter.circle(
        pos2(x(session.time), track.center().y),
        6.5,
        colour(theme.text),
        (2.0, colour(theme.floor)),
    );
    response.on_hover_text(
        "Drag to any moment. Above: waits. Below: arrivals. Across: contacts and failures.",
    );
}
