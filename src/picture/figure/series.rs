//! Figures against time or generations.

use super::{robot_entries, room};
use crate::{
    frame::{EventKind, Occupation, RobotFrame, Scene, Timeline},
    geometry::{Aabb, Vec2},
    ids::RobotId,
    picture::{
        Picture, Point,
        chart::{Axes, Entry, Symbol, TEXT},
        fonts,
        theme::{Colour, Theme},
    },
};
use std::ops::Range;

/// A figure over time has at most about this many points in all, and this many for a robot.
const MOST_POINTS: usize = 400_000;
const MOST_POINTS_IN_A_LINE: usize = 4000;
const LEAST_POINTS_IN_A_LINE: usize = 50;
/// The share of the values' range that is left free above them.
const HEADROOM: f64 = 0.08;
/// In pixels: the room that a name needs in the Gantt chart, and the most by which a bar reaches from its middle.
const NAME_HEIGHT: f32 = 16.0;
const NAME_WIDTH: f32 = 38.0;
const MOST_HALF_BAR: f64 = 14.0;
/// Longer names take up to this share of the chart's width.
const NAMES_SHARE: f32 = 0.5;
const OCCUPATIONS: [(Occupation, &str); 6] = [
    (Occupation::Driving, "driving"),
    (Occupation::Waiting, "waiting"),
    (Occupation::Dwelling, "dwelling"),
    (Occupation::Idle, "idle"),
    (Occupation::Stalled, "stalled"),
    (Occupation::OutOfOrder, "out of order"),
];

pub fn over_time(
    panel: &mut Picture,
    run: &Timeline,
    end: f64,
    title: &str,
    value: fn(&RobotFrame) -> f32,
    theme: &Theme,
) {
    let (top_left, size) = room(panel, &robot_entries(&run.scene, theme), theme);
    let count = run.scene.robots.len();
    let frames: Vec<_> = run
        .sampled(
            end,
            (MOST_POINTS / count).clamp(LEAST_POINTS_IN_A_LINE, MOST_POINTS_IN_A_LINE),
        )
        .collect();
    let top = frames
        .iter()
        .flat_map(|frame| frame.robots.iter().flatten())
        .map(value)
        .fold(0.0, f32::max);

    let range = Aabb {
        min: Vec2::ZERO,
        max: Vec2::new(end, f64::from(top) * (1.0 + HEADROOM)),
    };
    let axes = Axes::new(range, top_left, size);
    axes.draw(panel, ["time (s)", title], true, theme);
    for robot in RobotId::first(count) {
        let points = frames
            .iter()
            .filter_map(|frame| Some(axes.pixel(frame.time, value(frame.robot(robot)?).into())));
        panel.line(points, 1.6, theme.robot(robot));
    }
}

/// `rows` are robots' numbers.
pub fn gantt(
    panel: &mut Picture,
    run: &Timeline,
    end: f64,
    rows: Range<usize>,
    theme: &Theme,
) -> Axes {
    let occurs = |occupation: Occupation| {
        let mut spans = rows
            .clone()
            .flat_map(|row| run.history.spans(RobotId::new(row), run.end()));
        spans.any(|(other, _)| other == occupation)
    };
    let shown = OCCUPATIONS
        .into_iter()
        .filter(|(occupation, _)| occurs(*occupation));
    let mut legend: Vec<_> = shown
        .map(|(occupation, name)| Entry::new(Symbol::Bar, colour_of(occupation, theme), name))
        .collect();
    legend.push(Entry::new(Symbol::Contact, theme.bad, "contact"));
    let (top_left, size) = room(panel, &legend, theme);
    let robots = run.scene.robots[rows.clone()].iter();
    let widest = robots
        .map(|robot| fonts::width(&robot.name, TEXT))
        .fold(0.0, f32::max);
    let name_width = widest.min(size.x * NAMES_SHARE).ceil().max(NAME_WIDTH);
    let indent = Point::X * (name_width - NAME_WIDTH);
    let axes = Axes::new(
        Aabb {
            min: Vec2::ZERO,
            max: Vec2::new(end, rows.len() as f64),
        },
        top_left + indent,
        size - indent,
    );
    axes.draw(panel, ["time (s)", ""], true, theme);

    let row_height = size.y / rows.len() as f32;
    // Thin rows touch, or gaps would hide them.
    let half_bar = if row_height > 4.0 {
        (MOST_HALF_BAR / f64::from(row_height)).min(0.35)
    } else {
        0.5
    };
    let rows_to_a_name = (NAME_HEIGHT / row_height).ceil() as usize;
    for row in rows.clone() {
        let robot = RobotId::new(row);
        let middle = (rows.end - row) as f64 - 0.5;
        draw_bars(panel, run, robot, &axes, [middle, half_bar], theme);
        if row.is_multiple_of(rows_to_a_name) {
            let name = fonts::fitted(&run.scene.robots[robot].name, TEXT, name_width);
            panel.text(
                axes.pixel(0.0, middle) - Point::X * 6.0,
                name,
                TEXT,
                theme.text,
                1.0,
            );
        }
    }
    axes
}

fn colour_of(occupation: Occupation, theme: &Theme) -> Colour {
    match occupation {
        Occupation::Driving => theme.accent(),
        Occupation::Waiting => theme.wait,
        Occupation::Dwelling => theme.good.mixed(theme.floor, 0.25),
        Occupation::Idle => theme.quiet.mixed(theme.floor, 0.7),
        Occupation::Stalled => theme.quiet,
        Occupation::OutOfOrder => theme.bad.mixed(theme.floor, 0.3),
    }
}

fn draw_bars(
    panel: &mut Picture,
    run: &Timeline,
    robot: RobotId,
    axes: &Axes,
    [middle, half_bar]: [f64; 2],
    theme: &Theme,
) {
    for (occupation, [since, until]) in run.history.spans(robot, run.end()) {
        panel.rectangle(
            axes.pixel(since, middle - half_bar),
            axes.pixel(until, middle + half_bar),
            colour_of(occupation, theme),
        );
    }
    for event in run.history.events_until(robot, run.end()) {
        if event.kind == EventKind::Contact {
            Symbol::Contact.draw(panel, axes.pixel(event.time, middle), theme.bad);
        }
    }
}

pub fn convergence(panel: &mut Picture, scene: &Scene, theme: &Theme) -> Result<(), String> {
    let points = scene.insight.finite_history();
    let Some(first) = points.first() else {
        return Err("no search was run for a schedule. Plot a level whose robots are `scheduled` by `ga` or `fleet`".into());
    };

    let (top_left, size) = room(panel, &[], theme);
    let range = Aabb::of(points.iter().copied());
    let padding = Vec2::Y * (range.size().y * HEADROOM).max(range.max.y * 1e-3);
    let axes = Axes::new(
        Aabb {
            min: range.min.with_x(0.0) - padding,
            max: range.max + padding,
        },
        top_left,
        size,
    );
    let titles = if scene.method == "ga" {
        ["generation", "lengths and waits (m)"]
    } else {
        ["checkpoint of the search", "sum of costs (steps)"]
    };
    axes.draw(panel, titles, true, theme);

    panel.line(
        points.iter().map(|point| axes.pixel(point.x, point.y)),
        2.0,
        theme.accent(),
    );
    panel.disc(axes.pixel(first.x, first.y), 3.5, theme.accent());
    Ok(())
}
