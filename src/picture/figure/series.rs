//! Figures against time or generations.

use super::{robot_entries, room};
use crate::{
    frame::{EventKind, RobotFrame, Scene, Timeline},
    geometry::{Aabb, Vec2},
    picture::{
        Picture, Point,
        chart::{Axes, Symbol, TEXT},
        fonts,
        theme::Theme,
    },
};

pub fn over_time(
    panel: &mut Picture,
    run: &Timeline,
    end: f64,
    title: &str,
    value: fn(&RobotFrame) -> f32,
    theme: &Theme,
) {
    let (top_left, size) = room(panel, &robot_entries(&run.scene, theme), theme);
    let frames: Vec<_> = run
        .sampled(end, (400_000 / run.scene.robots.len()).clamp(50, 4000))
        .collect();
    let top = frames
        .iter()
        .flat_map(|frame| &frame.robots)
        .map(value)
        .fold(0.0, f32::max);
    let axes = Axes::new(
        Aabb {
            min: Vec2::ZERO,
            max: Vec2::new(end, f64::from(top) * 1.08),
        },
        top_left,
        size,
    );
    axes.draw(panel, ["time (s)", title], true, theme);

    for robot in 0..run.scene.robots.len() {
        panel.line(
            frames
                .iter()
                .map(|frame| axes.pixel(frame.time, value(&frame.robots[robot]).into())),
            1.6,
            theme.robot(robot),
        );
    }
}

pub fn gantt(
    panel: &mut Picture,
    run: &Timeline,
    end: f64,
    rows: std::ops::Range<usize>,
    theme: &Theme,
) -> Axes {
    let driving = theme.robot(0);
    let legend = [
        (Symbol::Bar, driving, "driving"),
        (Symbol::Bar, theme.wait, "waiting"),
        (Symbol::Bar, theme.quiet, "stalled"),
        (Symbol::Contact, theme.bad, "contact"),
    ];
    let (top_left, size) = room(
        panel,
        &legend.map(|(symbol, colour, text)| (symbol, colour, text.into())),
        theme,
    );
    let count = rows.len();
    let axes = Axes::new(
        Aabb {
            min: Vec2::ZERO,
            max: Vec2::new(end, count as f64),
        },
        top_left,
        size,
    );
    axes.draw(panel, ["time (s)", ""], true, theme);
    let row_height = size.y / count as f32;
    let half = if row_height > 4.0 {
        0.35f64.min(14.0 / f64::from(row_height))
    } else {
        0.5
    };

    for (index, robot) in rows.clone().zip(&run.scene.robots[rows.clone()]) {
        let middle = (rows.end - index) as f64 - 0.5;
        for (event, until) in run.history.spans(index, run.end()) {
            let colour = match event.kind {
                EventKind::Waits => theme.wait,
                EventKind::Stalls => theme.quiet,
                _ => driving,
            };
            panel.rectangle(
                axes.pixel(event.time, middle - half),
                axes.pixel(until, middle + half),
                colour,
            );
        }

        for event in run.history.events[index]
            .iter()
            .filter(|event| event.kind == EventKind::Contact)
        {
            Symbol::Contact.draw(panel, axes.pixel(event.time, middle), theme.bad);
        }

        if index.is_multiple_of((16.0 / row_height).ceil() as usize) {
            panel.text(
                axes.pixel(0.0, middle) - Point::X * 6.0,
                fonts::fitted(&robot.name, TEXT, 60.0),
                TEXT,
                theme.text,
                1.0,
            );
        }
    }
    axes
}

pub fn convergence(panel: &mut Picture, scene: &Scene, theme: &Theme) -> Result<(), String> {
    let points: Vec<_> = scene
        .insight
        .history
        .iter()
        .zip(0..)
        .map(|(cost, i)| Vec2::new(f64::from(i), *cost))
        .filter(|p| p.is_finite())
        .collect();
    if points.is_empty() {
        return Err(
            "no search was run for a schedule. Plot a level whose robots are `scheduled` by `ga` or `fleet`".into()
        );
    }

    let (top_left, size) = room(panel, &[], theme);
    let range = Aabb::of(points.iter().copied());
    let pad = Vec2::Y * (range.size().y * 0.08).max(range.max.y * 1e-3);
    let axes = Axes::new(
        Aabb {
            min: range.min.with_x(0.0) - pad,
            max: range.max + pad,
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
        theme.robot(0),
    );
    panel.disc(axes.pixel(points[0].x, points[0].y), 3.5, theme.robot(0));
    Ok(())
}
