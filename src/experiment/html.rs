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

/// The decimals of the success rate, and then of each measure.
const DECIMALS: [usize; 6] = [0, 1, 2, 1, 3, 1];

/// One line of the table.
struct Summary<'a> {
    case: &'a Case,
    runs: usize,
    /// The success rate in per cent, and then each measure.
    estimates: Vec<Estimate>,
}

impl<'a> Summary<'a> {
    fn of((case, rows): (&'a Case, &[Row])) -> Self {
        let mut estimates = estimates(rows).to_vec();
        let success = &mut estimates[0];
        success.value *= 100.0;
        success.interval = success
            .interval
            .map(|[low, high]| [low * 100.0, high * 100.0]);
        Self {
            case,
            runs: rows.len(),
            estimates,
        }
    }
}

pub fn page(manifest: &Manifest, rows: &[Row]) -> String {
    let summaries: Vec<_> = manifest.by_case(rows).map(Summary::of).collect();
    let mut titles = vec!["Success (%)"];
    titles.extend(MEASURES.map(|(_, title, _)| title));
    let table = table(&manifest.keys, &titles, &summaries);

    let mut plots = String::new();
    for (column, title) in titles.iter().enumerate() {
        let dot = |summary: &Summary| (label(summary.case), summary.estimates[column]);
        plots += &plot(title, &summaries.iter().map(dot).collect::<Vec<_>>());
    }

    let failed: Vec<_> = rows
        .iter()
        .filter(|row| !row.passed)
        .map(|row| failure(manifest, row))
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
         Wilson's for success, Student's t for means.</p>\n<div class=scroll><table>\n{table}</table></div>\n\
         <div class=plots>\n{plots}</div>\n<h2>Failures</h2>\n{failures}\n</html>\n",
        rows.len()
    )
}

fn table(keys: &[String], titles: &[&str], summaries: &[Summary]) -> String {
    let mut html = format!(
        "<tr><th class=text>Level</th>{}<th>Runs</th>",
        text_cells("th", keys)
    );
    html.extend(titles.iter().map(|title| format!("<th>{title}</th>")));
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
        for (estimate, decimals) in estimates.iter().zip(DECIMALS) {
            html += &cell(*estimate, decimals);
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
