//! `report.html`: one page that needs no other file.

use super::{
    Case, Manifest, Row, failures, fleet_size,
    statistics::{Estimate, Measure, measures, success},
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
use std::path::Path;

const STYLE: &str = include_str!("../../assets/report.css");

/// One line of the table.
struct Summary<'a> {
    case: &'a Case,
    runs: usize,
    /// The success rate in per cent, and then each measure.
    estimates: Vec<Option<Estimate>>,
}

impl<'a> Summary<'a> {
    fn of(case: &'a Case, rows: &[Row], measures: &[Measure]) -> Self {
        let share = success(rows);
        let mut estimates = vec![Some(Estimate {
            value: share.value * 100.0,
            interval: share.interval.map(|ends| ends.map(|end| end * 100.0)),
            ..share
        })];
        estimates.extend(measures.iter().map(|measure| measure.mean(rows)));
        Self {
            case,
            runs: rows.len(),
            estimates,
        }
    }
}

/// A column's title and decimals.
type Heading = (&'static str, usize);

pub fn page(manifest: &Manifest, rows: &[Row], folder: &Path) -> String {
    let measures = measures(manifest);
    let summaries: Vec<_> = manifest
        .by_case(rows)
        .map(|(case, rows)| Summary::of(case, rows, &measures))
        .collect();
    let mut headings = vec![("Success (%)", 0)];
    headings.extend(
        measures
            .iter()
            .map(|measure| (measure.title, measure.decimals)),
    );
    let table = table(&manifest.keys, &headings, &summaries);
    let fleet_size = fleet_size::section(manifest, rows);

    let mut plots = String::new();
    for (column, (title, _)) in headings.iter().enumerate() {
        let dot = |summary: &Summary| Some((label(summary.case), summary.estimates[column]?));
        plots += &plot(title, &summaries.iter().filter_map(dot).collect::<Vec<_>>());
    }

    let failed: Vec<_> = rows
        .iter()
        .filter(|row| !row.passed)
        .map(|row| failure(manifest, row, folder))
        .collect();
    let passed = rows.len() - failed.len();
    let failures = if failed.is_empty() {
        "<p>None.</p>".into()
    } else {
        format!("<ul>\n{}</ul>", failed.concat())
    };
    let shard = match manifest.shard {
        [_, 1] => String::new(),
        [number, count] => format!(" This is shard {number} of {count}."),
    };

    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content=\"width=device-width\">\n\
         <title>Botyard sweep</title>\n<style>\n{STYLE}</style>\n<h1>Botyard sweep</h1>\n\
         <p>{passed} of {} runs passed.{shard} Means cover all runs, failed ones too. Ranges are 95% intervals: \
         Wilson's for success, Student's t for means, cut to the values that are possible.</p>\n{fleet_size}<div class=scroll><table>\n{table}</table></div>\n\
         <div class=plots>\n{plots}</div>\n<h2>Failures</h2>\n{failures}\n</html>\n",
        rows.len()
    )
}

fn table(keys: &[String], headings: &[Heading], summaries: &[Summary]) -> String {
    let mut html = format!(
        "<tr><th class=text>Level</th>{}<th>Runs</th>",
        text_cells("th", keys)
    );
    html.extend(
        headings
            .iter()
            .map(|(title, _)| format!("<th>{title}</th>")),
    );
    html += "</tr>\n";

    for Summary {
        case,
        runs,
        estimates,
    } in summaries
    {
        let level = escape(&case.level);
        let values = text_cells("td", &case.values);
        html += &format!("<tr><td class=text>{level}</td>{values}<td>{runs}</td>");
        for (estimate, (_, decimals)) in estimates.iter().zip(headings) {
            html += &cell(*estimate, *decimals);
        }
        html += "</tr>\n";
    }
    html
}

fn text_cells(tag: &str, texts: &[String]) -> String {
    let cell = |text: &String| format!("<{tag} class=text>{}</{tag}>", escape(text));
    texts.iter().map(cell).collect()
}

fn label(case: &Case) -> String {
    [std::slice::from_ref(&case.level), &case.values]
        .concat()
        .join(" · ")
}

fn cell(estimate: Option<Estimate>, decimals: usize) -> String {
    let Some(estimate) = estimate else {
        return "<td></td>".into();
    };
    let interval = estimate.interval.map_or(String::new(), |[low, high]| {
        format!("<small>{low:.decimals$} to {high:.decimals$}</small>")
    });
    let over = if estimate.is_over { "over " } else { "" };
    format!("<td>{over}{:.decimals$}{interval}</td>", estimate.value)
}

fn failure(manifest: &Manifest, row: &Row, folder: &Path) -> String {
    let (case, seed) = manifest.case_and_seed(row.run);
    let words = shlex::try_join(case.arguments.iter().map(String::as_str)).unwrap_or_default();
    let label = escape(&label(case));
    let reasons = escape(&row.failures[..row.failures.len().min(3)].join("; "));
    let page = failures::link(row.run);
    let link = match folder.join(&page).is_file() {
        true => format!(" <a href=\"{page}\">Play this run</a>"),
        false => String::new(),
    };
    format!(
        "<li><b>{label}, seed {seed}</b>: {reasons}{link}<code>botyard run {} --seed {seed}</code></li>\n",
        escape(&words)
    )
}

/// A dot for each case, with its interval as a bar.
fn plot(title: &str, cases: &[(String, Estimate)]) -> String {
    let theme = ThemeName::Light.theme();
    let count = cases.len() as f64;
    let mut picture = Picture::new(Point::new(540.0, 62.0 + 24.0 * count as f32), theme.floor);
    let ends = cases.iter().flat_map(|(_, estimate)| estimate.ends());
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
