//! The waiting matrices and H of two robots, as heat maps.

use crate::{
    coordination::PairMatrices,
    frame::Scene,
    picture::{
        Item, Picture, Point, Text,
        chart::TEXT,
        fonts,
        theme::{Colour, Theme, heat, on_heat},
    },
};

/// For each entry, row by row: its row and column, its fill, its text and the text's colour.
pub fn shades<'a>(
    matrix: &'a [Vec<f64>],
    theme: &'a Theme,
) -> impl Iterator<Item = ([usize; 2], Colour, String, Colour)> + 'a {
    let finite = || {
        matrix
            .iter()
            .flatten()
            .copied()
            .filter(|value| value.is_finite())
    };
    let low = finite().fold(f64::INFINITY, f64::min);
    let high = finite().fold(0.0, f64::max);
    let entries = matrix.iter().enumerate().flat_map(|(i, row)| {
        row.iter()
            .enumerate()
            .map(move |(j, value)| ([i, j], *value))
    });
    entries.map(move |(place, value)| {
        let share = ((value - low) / (high - low).max(1e-9)) as f32;
        let decimals = usize::from(value < 99.95);
        if value.is_finite() {
            (
                place,
                heat(share),
                format!("{value:.decimals$}"),
                on_heat(share),
            )
        } else {
            (place, theme.grid, "×".into(), theme.bad)
        }
    })
}

/// The pair whose chosen routes wait longest for each other.
pub fn most_troubled<'a>(
    pairs: impl Iterator<Item = &'a PairMatrices>,
) -> Option<&'a PairMatrices> {
    crate::geometry::least_by(pairs, |pair| -(pair.waits[0][0][0] + pair.waits[1][0][0]))
}

pub fn draw(
    panel: &mut Picture,
    scene: &Scene,
    wanted: Option<&[String; 2]>,
    theme: &Theme,
) -> Result<(), String> {
    let names = |pair: &PairMatrices| {
        pair.robots
            .map(|robot| &scene.robots[scene.scheduled[robot]].name)
    };
    let is_wanted = |pair: &&PairMatrices| {
        wanted.is_none_or(|wanted| names(pair).iter().all(|name| wanted.contains(name)))
    };
    let pair = most_troubled(scene.insight.pairs.iter().filter(is_wanted)).ok_or(
        "there are no such waiting matrices. They exist for pairs among the first 16 robots that `ga` scheduled",
    )?;
    let [first, second] = names(pair).map(|name| fonts::fitted(name, TEXT, 120.0));
    let titles = [
        format!("wait of {first} (m)"),
        format!("wait of {second} (m)"),
        "H: lengths and waits (m)".into(),
    ];
    let third = panel.size.x / 3.0;
    let counts = Point::new(pair.h[0].len() as f32, pair.h.len() as f32);
    let cell = (Point::new(third - 50.0, panel.size.y - 125.0) / counts)
        .min_element()
        .clamp(1.0, 60.0)
        .floor();

    for (i, (matrix, title)) in pair.waits.iter().chain([&pair.h]).zip(titles).enumerate() {
        let corner = Point::new(
            (third * (i as f32 + 0.5) - cell * counts.x / 2.0 + 10.0).round(),
            64.0,
        );
        let middle = corner + counts * cell / 2.0;
        let foot = corner.y + counts.y * cell;
        panel.text(
            Point::new(middle.x, 50.0),
            title,
            TEXT + 1.0,
            theme.text,
            0.5,
        );
        panel.text(
            Point::new(middle.x, foot + 14.0),
            format!("routes of {second}"),
            TEXT,
            theme.quiet,
            0.5,
        );
        let at = Point::new(corner.x - 13.0, middle.y);
        let text = format!("routes of {first}");
        panel.items.push(Item::Text(Text {
            at,
            text,
            size: TEXT,
            colour: theme.quiet,
            anchor: 0.5,
            is_upright: true,
        }));

        for ([row, column], fill, text, ink) in shades(matrix, theme) {
            let low = corner + Point::new(column as f32, row as f32) * cell;
            panel.rectangle(low, low + cell - 1.0, fill);
            panel.text(low + cell / 2.0, text, (cell * 0.36).min(TEXT), ink, 0.5);
        }
        panel.line(
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]]
                .map(|c| corner + Point::from(c) * (cell - 1.0)),
            2.0,
            theme.text,
        );
    }

    let note = "The framed entry is the pair of routes that was chosen. × marks a pair that would deadlock.";
    panel.text(
        Point::new(panel.size.x / 2.0, panel.size.y - 16.0),
        note,
        TEXT,
        theme.quiet,
        0.5,
    );
    Ok(())
}
