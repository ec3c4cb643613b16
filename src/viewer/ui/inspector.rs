//! The selected robot: what it does and why, its plots, and its planner's settings.

use super::{State, paint::colour, settings};
use crate::{
    frame::{Activity, EventKind, Frame, Moment, Timeline},
    geometry::place,
    ids::RobotId,
    level::edit::Draft,
    picture::{labels, round_step, theme::Colour},
    viewer::session::Session,
};
use bevy_egui::egui::{ComboBox, Grid, RichText, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, Line, Plot};
use std::collections::BTreeSet;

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
    move |input| {
        let (low, high) = input.bounds;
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

fn why(moment: &Moment, robot: RobotId, activity: &Activity) -> String {
    let events = moment.history.events_until(robot, moment.time);
    let last_change = events.iter().rfind(|event| event.kind.is_a_change());
    match (activity, last_change.map(|event| &event.kind)) {
        (Activity::Done(outcome), Some(EventKind::Ends(_, reason))) if !reason.is_empty() => {
            format!("{}: {reason}", outcome.name())
        }
        (Activity::Stalled, _) => "stalled: its motors are off".into(),
        (Activity::Driving(_), _) if let Some(news) = labels::recent_reroute(moment, robot) => {
            news.into()
        }
        _ => labels::doing(moment.scene, activity),
    }
}

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let (Some(robot), Some(timeline)) = (session.selected, &session.timeline) else {
        ui.weak("Click a robot, or press Tab, to see what it is doing and why.");
        return;
    };
    let stroke = state.theme.theme().robot(robot);
    let mut wants_to_follow = false;
    ui.horizontal_wrapped(|ui| {
        ui.heading(RichText::new(&timeline.scene.robots[robot].name).color(colour(stroke)));
        let follow = ui.selectable_label(state.canvas.follows, "Follow");
        wants_to_follow = follow.on_hover_text("In 3D, a chase camera (G)").clicked();
    });
    facts(ui, &timeline.at(session.time), robot);
    ui.separator();
    plots(ui, timeline, session.time, robot, stroke);

    if wants_to_follow {
        state.canvas.toggle_following(session);
    }
    planner(ui, robot, session);
}

fn facts(ui: &mut Ui, moment: &Moment, robot: RobotId) {
    let Some((now, pose)) = moment.frame.robot(robot).zip(moment.robot_pose(robot)) else {
        ui.label("is not in the run at this time");
        return;
    };
    let load = if now.is_loaded { ", with a load" } else { "" };
    ui.label(why(moment, robot, &now.activity) + load);

    let facts = [
        ("Planner", moment.scene.robots[robot].planner.clone()),
        (
            "Place",
            format!("{}, {:.0}°", place(pose.at), pose.heading.to_degrees()),
        ),
        ("Speed", format!("{:.2} m/s", now.speed)),
        ("Clearance", format!("{:.2} m", now.clearance)),
    ];
    Grid::new("facts").spacing([20.0, 2.0]).show(ui, |ui| {
        for (name, value) in facts {
            ui.weak(name);
            ui.label(value);
            ui.end_row();
        }
    });
}

/// Speed, clearance and the planner's own series, up to `time`.
fn plots(ui: &mut Ui, timeline: &Timeline, time: f64, robot: RobotId, stroke: Colour) {
    let speeds = over_time(timeline, time, |frame| Some(frame.robot(robot)?.speed));
    plot(ui, "speed m/s", speeds, stroke, true);
    let clearances = over_time(timeline, time, |frame| Some(frame.robot(robot)?.clearance));
    plot(ui, "clearance m", clearances, stroke, true);

    // A few frames are enough to learn the names.
    let names: BTreeSet<_> = timeline
        .sampled(time, 40)
        .flat_map(|frame| series(frame, robot))
        .map(|(name, _)| name)
        .collect();
    for name in names {
        let values = over_time(timeline, time, |frame| {
            let (_, value) = series(frame, robot).find(|(known, _)| known == name)?;
            Some(*value)
        });
        plot(ui, name, values, stroke, true);
    }
}

fn over_time(
    timeline: &Timeline,
    until: f64,
    value: impl Fn(&Frame) -> Option<f32>,
) -> Vec<[f64; 2]> {
    const POINTS: usize = 400;
    timeline
        .sampled(until, POINTS)
        .filter_map(|frame| Some([frame.time, value(frame)?.into()]))
        .collect()
}

fn series(frame: &Frame, robot: RobotId) -> impl Iterator<Item = &(String, f32)> {
    frame
        .details
        .iter()
        .filter(move |detail| detail.robot == robot)
        .flat_map(|detail| &detail.overlay.series)
}

/// Lets the user try another planner, or other parameters.
fn planner(ui: &mut Ui, id: RobotId, session: &mut Session) {
    let Some(level) = &session.level else { return };
    let Some(robot) = level.robots.get(id.index()) else {
        return;
    };
    ui.separator();

    let mut change = None;
    ui.horizontal(|ui| {
        ui.label("Try another planner");
        let menu = ComboBox::from_id_salt("planner")
            .height(500.0)
            .selected_text(robot.planner.name);
        menu.show_ui(ui, |ui| {
            for entry in session.loader.registry.entries() {
                let item = ui.selectable_label(entry.name == robot.planner.name, entry.name);
                if item.on_hover_text(entry.summary).clicked() {
                    change = Some(("planner".to_owned(), entry.name.to_owned()));
                }
            }
        });
    });
    if let Some((name, value)) =
        settings::params(ui, robot.planner.name, &robot.planner.params, &robot.params)
    {
        change = Some((format!("planner.{name}"), value));
    }

    if let Some((key, value)) = change {
        let table = table_of(id, level.robots.len() - level.fleet_size(), session);
        session.experiment(format!("{table}.{key}"), value);
    }
    settings::reset(ui, session);
}

/// The dotted key of the robot's table. A scenario's robots come first and a fleet's last. They have none, so they
/// change together.
fn table_of(robot: RobotId, before_fleet: usize, session: &Session) -> String {
    let draft = session
        .document
        .as_ref()
        .and_then(|document| Draft::parse(&document.source.text));
    let tables = draft.map_or(0, |draft| draft.count("robot"));
    match (robot.index() + tables).checked_sub(before_fleet) {
        Some(table) if table < tables => format!("robot.{table}"),
        _ => "defaults".into(),
    }
}
