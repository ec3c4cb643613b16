//! The coordination panel: jobs, waiting matrices, the search's cost, the Gantt chart, and the method's settings.

use super::{State, inspector::plot, paint, settings};
use crate::{
    coordination,
    frame::{Scene, Timeline},
    picture::{Picture, Point, figure, theme::Theme},
    viewer::{flat::Highlights, session::Session},
};
use bevy_egui::egui::{
    Align2, ComboBox, FontId, Rect, RichText, Sense, Slider, StrokeKind, Ui, vec2,
};

const GANTT_ROWS: usize = 16;

#[derive(Default)]
pub struct Choices {
    pair: Option<[usize; 2]>,
    /// 0 for H, then each robot's waits.
    matrix: usize,
    first_row: usize,
}

pub fn show(ui: &mut Ui, state: &mut State, session: &mut Session) {
    let (Some(timeline), theme) = (&session.timeline, state.theme.theme()) else {
        return;
    };
    let scene = &timeline.scene;
    ui.label(if scene.method.is_empty() {
        "There is no schedule in this run.".into()
    } else {
        format!("Scheduled by {}", scene.method)
    });
    jobs(ui, timeline, session.time, theme);
    matrices(
        ui,
        scene,
        &mut state.coordination,
        &mut state.canvas.highlights,
        theme,
    );
    let costs: Vec<_> = scene
        .insight
        .finite_history()
        .iter()
        .map(|point| point.to_array())
        .collect();
    if !costs.is_empty() {
        let title = if scene.method == "ga" {
            "cost in metres, by generation"
        } else {
            "sum of costs as the search went on"
        };
        plot(ui, title, costs, theme.accent(), false);
    }

    gantt(
        ui,
        timeline,
        session.time,
        &mut state.coordination.first_row,
        theme,
    );
    let Some(level) = &session.level else { return };
    if let Some((name, value)) = settings::params(
        ui,
        "coordination",
        &coordination::Settings::declared(),
        &level.coordination.params,
    ) {
        session.experiment(format!("coordination.{name}"), value);
    }
    settings::reset(ui, session);
}

fn jobs(ui: &mut Ui, timeline: &Timeline, time: f64, theme: &Theme) {
    let Some(counts) = timeline.at(time).frame.jobs else {
        return;
    };
    ui.label(format!(
        "Jobs: {} of {} delivered",
        counts.delivered, counts.released
    ));
    if counts.delivered < figure::JOBS_FOR_A_RATE {
        ui.weak("Too few for a rate yet");
        return;
    }
    let rates = figure::rates(&timeline.history, time, |jobs| jobs.delivered);
    plot(ui, "jobs delivered an hour", rates, theme.accent(), true);
}

fn matrices(
    ui: &mut Ui,
    scene: &Scene,
    choices: &mut Choices,
    highlights: &mut Highlights,
    theme: &Theme,
) {
    let pairs = &scene.insight.pairs;
    let chosen = pairs.iter().find(|pair| Some(pair.robots) == choices.pair);
    let Some(pair) = chosen.or(figure::most_troubled(pairs.iter())) else {
        return;
    };
    ui.horizontal_wrapped(|ui| choose_matrix(ui, scene, pair.robots, choices));

    let matrix = [&pair.h, &pair.waits[0], &pair.waits[1]][choices.matrix];
    if let Some(routes) = heat_map(ui, matrix, theme) {
        highlights.clear();
        for (robot, route) in pair.robots.into_iter().zip(routes) {
            let points = scene.insight.candidates[robot][route].clone();
            highlights.push((points, theme.robot(scene.scheduled[robot])));
        }
    }

    let [rows, columns] = names(scene, pair.robots);
    let note = format!(
        "Metres. Rows are routes of {rows}, columns of {columns}; the top left was chosen, and × would deadlock. Point at a cell to see its routes."
    );
    ui.label(RichText::new(note).small().weak());
}

fn names(scene: &Scene, pair: [usize; 2]) -> [&str; 2] {
    pair.map(|robot| scene.robots[scene.scheduled[robot]].name.as_str())
}

fn choose_matrix(ui: &mut Ui, scene: &Scene, shown: [usize; 2], choices: &mut Choices) {
    let list = ComboBox::from_id_salt("pair").width(80.0);
    list.selected_text(names(scene, shown).join(", "))
        .show_ui(ui, |ui| {
            for pair in &scene.insight.pairs {
                let label = names(scene, pair.robots).join(", ");
                ui.selectable_value(&mut choices.pair, Some(pair.robots), label);
            }
        });

    let [first, second] = names(scene, shown);
    let titles = [
        "H".into(),
        format!("{first} waits"),
        format!("{second} waits"),
    ];
    for (matrix, title) in titles.into_iter().enumerate() {
        ui.selectable_value(&mut choices.matrix, matrix, title);
    }
}

/// Gives the row and the column that the pointer is on.
fn heat_map(ui: &mut Ui, matrix: &[Vec<f64>], theme: &Theme) -> Option<[usize; 2]> {
    let counts = vec2(matrix[0].len() as f32, matrix.len() as f32);
    let cell = vec2((ui.available_width() / counts.x).min(60.0), 19.0);
    let (area, response) = ui.allocate_exact_size(cell * counts, Sense::hover());
    let painter = ui.painter();

    let mut pointed_at = None;
    for shade in figure::shades(matrix, theme) {
        let corner = area.min + cell * vec2(shade.column as f32, shade.row as f32);
        let rect = Rect::from_min_size(corner, cell);
        let font = FontId::proportional(10.5);
        painter.rect_filled(rect.shrink(0.5), 0.0, paint::colour(shade.fill));
        painter.text(
            rect.center(),
            Align2::CENTER_CENTER,
            shade.text,
            font,
            paint::colour(shade.ink),
        );

        if response
            .hover_pos()
            .is_some_and(|pointer| rect.contains(pointer))
        {
            painter.rect_stroke(
                rect,
                0.0,
                (2.0, paint::colour(theme.text)),
                StrokeKind::Inside,
            );
            pointed_at = Some([shade.row, shade.column]);
        }
    }
    pointed_at
}

fn gantt(ui: &mut Ui, timeline: &Timeline, time: f64, first_row: &mut usize, theme: &Theme) {
    let count = timeline.scene.robots.len();
    *first_row = (*first_row).min(count.saturating_sub(GANTT_ROWS));
    if count > GANTT_ROWS {
        ui.add(Slider::new(first_row, 0..=count - GANTT_ROWS).text("first robot"));
    }

    let rows = *first_row..count.min(*first_row + GANTT_ROWS);
    let (area, _) = ui.allocate_exact_size(
        vec2(ui.available_width(), 100.0 + 17.0 * rows.len() as f32),
        Sense::hover(),
    );
    // The figure keeps room for a title and wide labels, which the panel does without.
    let trim = Point::new(20.0, 30.0);
    let mut picture = Picture::new(Point::new(area.width(), area.height()) + trim, theme.floor);
    let axes = figure::gantt(&mut picture, timeline, timeline.end(), rows.clone(), theme);
    picture.line(
        [0.0, rows.len() as f64].map(|row| axes.pixel(time.min(timeline.end()), row)),
        1.5,
        theme.text,
    );
    paint::items(
        &ui.painter_at(area),
        area.min - vec2(trim.x, trim.y),
        &picture.items,
    );
}
