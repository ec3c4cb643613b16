//! `report.html`: one page with no outside parts.

use super::{
    Case, Manifest, Row,
    statistics::{Estimate, MEASURES, estimates},
};
use crate::{
    geometry::{Aabb, Vec2},
    picture::{
        Picture, Point,
        chart::{Axes, TEXT},
        fonts,
        svg::{self, escape},
        theme::ThemeName,
    },
};

const STYLE: &str = include_str!("../../assets/report.css");

pub fn page(manifest: &Manifest, rows: &[Row]) -> String {
    let cases: Vec<_> = manifest
        .by_case(rows)
        .map(|(case, rows)| (case, rows.len(), estimates(rows)))
        .collect();
    let titles: Vec<_> = ["Success (%)"]
        .into_iter()
        .chain(MEASURES.map(|(_, title, _)| title))
        .collect();
    let scaled = |column: usize, estimate: Estimate| {
        let factor = if column == 0 { 100.0 } else { 1.0 };
        Estimate {
            value: estimate.value * factor,
            interval: estimate.interval.map(|ends| ends.map(|end| end * factor)),
        }
    };
    let text_cells = |tag: &str, cells: &[String]| {
        cells
            .iter()
            .map(|cell| format!("<{tag} class=text>{}</{tag}>", escape(cell)))
            .collect::<String>()
    };
    let mut table = format!(
        "<tr><th class=text>Level</th>{}<th>Runs</th>",
        text_cells("th", &manifest.keys)
    );
    table.extend(titles.iter().map(|title| format!("<th>{title}</th>")));

    for (case, runs, estimates) in &cases {
        table += &format!(
            "</tr>\n<tr><td class=text>{}</td>{}<td>{runs}</td>",
            escape(&case.level),
            text_cells("td", &case.values)
        );
        table.extend(
            estimates.iter().enumerate().map(|(column, estimate)| {
                cell(scaled(column, *estimate), [0, 1, 2, 1, 3, 1][column])
            }),
        );
    }

    let plot = |(column, title): (usize, &&str)| {
        plot(
            title,
            &cases
                .iter()
                .map(|(case, _, all)| (label(case), scaled(column, all[column])))
                .collect::<Vec<_>>(),
        )
    };
    let plots: String = titles.iter().enumerate().map(plot).collect();
    let failures: String = rows
        .iter()
        .filter(|row| !row.passed)
        .map(|row| failure(manifest, row))
        .collect();
    let failures = if failures.is_empty() {
        "<p>None.</p>".into()
    } else {
        format!("<ul>\n{failures}</ul>")
    };

    let passed = rows.iter().filter(|row| row.passed).count();
    let [number, count] = manifest.shard;
    let shard = if count > 1 {
        format!(" This is shard {number} of {count}.")
    } else {
        String::new()
    };

    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content=\"width=device-width\">\n\
         <title>Botyard sweep</title>\n<style>\n{STYLE}</style>\n<h1>Botyard sweep</h1>\n\
         <p>{passed} of {} runs passed.{shard} Means cover all runs, failed ones too. Ranges are 95% intervals: \
         Wilson's for success, Student's t for means.</p>\n<div class=scroll><table>\n{table}</tr>\n</table></div>\n\
         <div class=plots>\n{plots}</div>\n<h2>Failures</h2>\n{failures}\n</html>\n",
        rows.len()
    )
}

fn label(case: &Case) -> String {
    [std::slice::from_ref(&case.level), &case.values]
        .concat()
        .join(" · ")
}

fn cell(estimate: Estimate, decimals: usize) -> String {
    let interval = estimate.interval.map_or(String::new(), |[low, high]| {
        format!("<small>{low:.decimals$} to {high:.decimals$}</small>")
    });
    format!("<td>{:.decimals$}{interval}</td>", estimate.value)
}

fn failure(manifest: &Manifest, row: &Row) -> String {
    let (case, seed) = manifest.case_and_seed(row.run);
    let words = shlex::try_join(case.arguments.iter().map(String::as_str)).unwrap_or_default();
    let label = escape(&label(case));
    let reasons = escape(&row.failures[..row.failures.len().min(3)].join("; "));
    format!(
        "<li><b>{label}, seed {seed}</b>: {reasons}<code>botyard run {} --seed {seed}</code></li>\n",
        escape(&words)
    )
}

/// A dot for each case, with its interval as a bar.
fn plot(title: &str, cases: &[(String, Estimate)]) -> String {
    let theme = ThemeName::Light.theme();
    let count = cases.len() as f64;
    let mut picture = Picture::new(Point::new(540.0, 62.0 + 24.0 * count as f32), theme.floor);
    let ends = cases
        .iter()
        .flat_map(|(_, estimate)| estimate.interval.unwrap_or([estimate.value; 2]));
    let range = Aabb::of(ends.chain([0.0]).map(|x| Vec2::new(x, 0.0)));
    let values = Aabb {
        min: range.min,
        max: Vec2::new(range.max.x * 1.04, count),
    };

    let axes = Axes::new(
        values,
        Point::new(220.0, 10.0),
        picture.size - Point::new(240.0, 60.0),
    );
    axes.draw(&mut picture, [title, ""], true, theme);

    for (row, (label, estimate)) in cases.iter().enumerate() {
        let at = |x: f64| axes.pixel(x, count - row as f64 - 0.5);
        picture.text(
            at(range.min.x) - Point::X * 10.0,
            fonts::fitted(label, TEXT, 200.0),
            TEXT,
            theme.text,
            1.0,
        );
        picture.line(
            estimate.interval.into_iter().flatten().map(at),
            4.0,
            theme.accent().faded(0.4),
        );
        picture.disc(at(estimate.value), 4.5, theme.accent());
    }
    svg::document(&picture)
}
