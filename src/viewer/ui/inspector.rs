//! The selected robot: what it does and why, its plots, and its planner's settings.

use super::{State, paint::colour, settings};
use crate::{
    frame::{Activity, EventKind, Frame, Moment},
    level::edit::Draft,
    picture::{labels, round_step, theme::Colour},
    viewer::session::Session,
};
use bevy_egui::egui::{ComboBox, Grid, RichText, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, Line, Plot};

pub fn plot(ui: &mut Ui, title: &str, points: Vec<[f64; 2]>, stroke: Colour, from_zero: bool) {
    ui.label(RichText::new(title).small().weak());
    let plot = Plot::new(title)
        .height(96.0)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false);

    // By default, labels that stand close together fade until they cannot be read.
    let label = |mark: GridMark, _: &_| (mark.value as f32 + 0.0).to_string();
    let across = AxisHints::new_x()
        .label_spacing(44.0..=45.0)
        .formatter(label);
    let up = AxisHints::new_y()
        .label_spacing(15.0..=16.0)
        .min_thickness(34.0)
        .formatter(label);
    let plot = plot
        .custom_x_axes(vec![across])
        .custom_y_axes(vec![up])
        .show_grid(false)
        .x_grid_spacer(round_marks(5.0))
        .y_grid_spacer(round_marks(4.0));
    let plot = if from_zero {
        plot.include_y(0.0).include_x(0.0)
    } else {
        plot
    };

    // Nothing but zeros would give an axis that reaches far below zero.
    let plot = if points.iter().all(|[_, y]| *y == 0.0) {
        plot.include_y(1.0)
    } else {
        plot
    };

    plot.show(ui, |plot| {
        plot.line(Line::new("", points).color(colour(stroke)).width(1.6_f32))
    });
}

/// Marks at round values, in no more than `most` steps.
fn round_marks(most: f64) -> impl Fn(GridInput) -> Vec<GridMark> {
    move |GridInput {
              bounds: (low, high),
              ..
          }| {
        let step_size = round_step((high - low) / most);
        let mark = |i: i32| GridMark {
            value: ((low / step_size).ceil() + f64::from(i)) * step_size,
            step_size,
        };
        (0..=most as i32)
            .map(mark)
            .filter(|mark| mark.value <= high)
            .collect()
    }
}

fn why(moment: &Moment, robot: usize) -> String {
    let last = moment
        .history
        .events_until(robot, moment.time)
        .iter()
        .rev()
        .find(|event| event.kind != EventKind::Contact);
    match (
        &moment.frame.robots[robot].activity,
        last.map(|event| &event.kind),
    ) {
        (Activity::Done(outcome), Some(EventKind::Ends(_, reason))) if !reason.is_empty() => {
            format!("{}: {reason}", outcome.name())
        }
        (Activity::Stalled, _) => "stalled: its motors are off".into(),
        _ => labels::doing(moment, robot),
    }
}

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let (Some(robot), Some(timeline)) = (session.selected, &session.timeline) else {
        ui.weak("Click a robot, or press Tab, to see what it is doing and why.");
        return;
    };
    let moment = timeline.at(session.time);
    let stroke = state.theme.theme().robot(robot);
    let now = &moment.frame.robots[robot];
    let pose = moment.pose(robot).unwrap_or_default();
    let mut wants_to_follow = false;
    ui.horizontal_wrapped(|ui| {
        ui.heading(RichText::new(&moment.scene.robots[robot].name).color(colour(stroke)));
        wants_to_follow = ui
            .selectable_label(state.canvas.follows, "Follow")
            .on_hover_text("In 3D, a chase camera (G)")
            .clicked();
    });
    ui.label(why(&moment, robot));
    Grid::new("facts").spacing([20.0, 2.0]).show(ui, |ui| {
        for (name, value) in [
            ("Planner", moment.scene.robots[robot].planner.clone()),
            (
                "Place",
                format!(
                    "{}, {:.0}°",
                    crate::geometry::place(pose.at),
                    pose.heading.to_degrees()
                ),
            ),
            ("Speed", format!("{:.2} m/s", now.speed)),
            ("Clearance", format!("{:.2} m", now.clearance)),
        ] {
            ui.weak(name);
            ui.label(value);
            ui.end_row();
        }
    });
    ui.separator();
    let over_time = |value: &dyn Fn(&Frame) -> Option<f32>| {
        timeline
            .sampled(session.time, 400)
            .filter_map(|frame| Some([frame.time, value(frame)?.into()]))
            .collect()
    };
    plot(
        ui,
        "speed m/s",
        over_time(&|frame| Some(frame.robots[robot].speed)),
        stroke,
        true,
    );
    plot(
        ui,
        "clearance m",
        over_time(&|frame| Some(frame.robots[robot].clearance)),
        stroke,
        true,
    );
    let mut names: Vec<_> = timeline
        .sampled(session.time, 40)
        .flat_map(|frame| series(frame, robot))
        .map(|(name, _)| name)
        .collect();
    names.sort();
    names.dedup();

    for name in names {
        plot(
            ui,
            name,
            over_time(&|frame| {
                series(frame, robot)
                    .find(|(known, _)| known == name)
                    .map(|(_, value)| *value)
            }),
            stroke,
            true,
        );
    }

    if wants_to_follow {
        state.canvas.toggle_following(session);
    }
    planner(ui, robot, session);
}

fn series(frame: &Frame, robot: usize) -> impl Iterator<Item = &(String, f32)> {
    frame
        .details
        .iter()
        .filter(move |detail| detail.robot == robot)
        .flat_map(|detail| &detail.overlay.series)
}

fn planner(ui: &mut Ui, index: usize, session: &mut Session) {
    let Some((level, robot)) = session
        .level
        .as_ref()
        .and_then(|level| Some((level, level.robots.get(index)?)))
    else {
        return;
    };

    ui.separator();
    let mut change = None;
    ui.horizontal(|ui| {
        ui.label("Try another planner");
        ComboBox::from_id_salt("planner")
            .height(500.0)
            .selected_text(robot.planner.name)
            .show_ui(ui, |ui| {
                for entry in session.loader.registry.entries() {
                    if ui
                        .selectable_label(entry.name == robot.planner.name, entry.name)
                        .on_hover_text(entry.summary)
                        .clicked()
                    {
                        change = Some((String::new(), entry.name.to_owned()));
                    }
                }
            });
    });
    let changed = settings::params(ui, robot.planner.name, &robot.planner.params, &robot.params);
    if let Some((suffix, value)) =
        change.or(changed.map(|(name, value)| (format!(".{name}"), value)))
    {
        // A scenario's robots have no tables of their own, so they change together.
        let own = session
            .document
            .as_ref()
            .and_then(|document| Draft::parse(&document.source.text))
            .map_or(0, |draft| draft.count("robot"));
        let owner = (index + own)
            .checked_sub(level.robots.len())
            .map_or("defaults".into(), |table| format!("robot.{table}"));
        session.experiment(format!("{owner}.planner{suffix}"), value);
    }
    settings::reset(ui, session);
}
