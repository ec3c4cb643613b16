//! The part of a sweep's page that plots throughput and lead time against the number of robots.

use super::{
    Manifest, Row,
    statistics::{Estimate, LEAD_TIME, Measure, THROUGHPUT},
};
use crate::{
    geometry::{Aabb, Vec2},
    ids::RobotId,
    picture::{
        Picture, Point,
        chart::{self, Axes, Entry, Symbol},
        svg,
        theme::{Colour, ROBOT_COLOURS, ThemeName},
    },
};

/// The keys that set a fleet's size.
const SIZE_KEYS: [&str; 2] = ["robots", "fleet.count"];
const PLOT_SIZE: Point = Point::new(540.0, 380.0);
/// The factor on the greatest values at which the axes end.
const HEADROOM: Vec2 = Vec2::new(1.05, 1.12);
/// More curves than colours could not be told apart.
const MOST_CURVES: usize = ROBOT_COLOURS;

/// The cases that differ only in their fleet's size.
struct Curve<'a> {
    label: String,
    /// The runs of each, by rising size.
    cases: Vec<&'a [Row]>,
}

/// A number of robots, and what was measured with it.
type Dot = (f64, Estimate);

/// Empty unless the sweep varies the size of a fleet that has jobs.
pub fn section(manifest: &Manifest, rows: &[Row]) -> String {
    let curves = curves(manifest, rows);
    if curves.is_empty() {
        return String::new();
    }
    format!(
        "<h2>Fleet size</h2>\n<p>A thin line shows what the fleet would do if each robot did as much as in the smallest \
         one. Where a curve bends away from it, robots are in each other's way or short of jobs.</p>\n\
         <div class=plots>\n{}{}</div>\n<h2>All measures</h2>\n",
        plot(&curves, &THROUGHPUT, true),
        plot(&curves, &LEAD_TIME, false)
    )
}

fn curves<'a>(manifest: &'a Manifest, rows: &'a [Row]) -> Vec<Curve<'a>> {
    let is_size = |key: &String| SIZE_KEYS.contains(&key.as_str());
    let Some(size_key) = manifest.keys.iter().position(is_size) else {
        return Vec::new();
    };

    let mut curves: Vec<Curve> = Vec::new();
    for (case, rows) in manifest.by_case(rows).filter(|(case, _)| case.has_jobs) {
        let mut words = case.values.clone();
        words.remove(size_key);
        words.insert(0, case.level.clone());
        let label = words.join(" · ");
        match curves.iter().position(|curve| curve.label == label) {
            Some(known) => curves[known].cases.push(rows),
            None if curves.len() < MOST_CURVES => curves.push(Curve {
                label,
                cases: vec![rows],
            }),
            None => {}
        }
    }
    for curve in &mut curves {
        curve.cases.sort_by_key(|rows| rows[0].robots);
    }
    curves
}

impl Curve<'_> {
    fn dots(&self, measure: &Measure) -> Vec<Dot> {
        let dot = |rows: &&[Row]| Some((rows[0].robots as f64, measure.mean(rows)?));
        self.cases.iter().filter_map(dot).collect()
    }
}

fn plot(curves: &[Curve], measure: &Measure, shows_proportion: bool) -> String {
    let theme = ThemeName::Light.theme();
    let colour = |number: usize| theme.robot(RobotId::new(number));
    let mut picture = Picture::new(PLOT_SIZE, theme.floor);
    let entries = curves.iter().enumerate();
    let entries =
        entries.map(|(number, curve)| Entry::new(Symbol::Line, colour(number), &curve.label));
    let foot = chart::legend(&mut picture, &entries.collect::<Vec<_>>(), theme) + 46.0;

    let all: Vec<_> = curves.iter().map(|curve| curve.dots(measure)).collect();
    let tops = all.iter().flatten();
    let tops = tops.map(|(robots, estimate)| Vec2::new(*robots, estimate.ends()[1]));
    let range = Aabb {
        min: Vec2::ZERO,
        max: tops.fold(Vec2::ZERO, Vec2::max) * HEADROOM,
    };
    let top_left = Point::new(68.0, 14.0);
    let axes = Axes::new(
        range,
        top_left,
        PLOT_SIZE - top_left - Point::new(20.0, foot),
    );
    axes.draw(&mut picture, ["Robots", measure.title], true, theme);

    for (number, dots) in all.iter().enumerate() {
        if let Some(first) = dots.first().filter(|_| shows_proportion) {
            draw_proportion(&mut picture, &axes, first, colour(number));
        }
        draw_curve(&mut picture, &axes, dots, colour(number));
    }
    svg::document(&picture)
}

/// The line from the origin through a dot, up to the edge of the plot.
fn draw_proportion(picture: &mut Picture, axes: &Axes, (robots, estimate): &Dot, colour: Colour) {
    let through = Vec2::new(*robots, estimate.value);
    let end = through * (axes.values.max / through).min_element();
    picture.line(
        [axes.pixel(0.0, 0.0), axes.pixel(end.x, end.y)],
        1.0,
        colour.faded(0.45),
    );
}

fn draw_curve(picture: &mut Picture, axes: &Axes, dots: &[Dot], colour: Colour) {
    let means = dots
        .iter()
        .map(|(robots, estimate)| axes.pixel(*robots, estimate.value));
    picture.line(means, 2.2, colour);
    for (robots, estimate) in dots {
        let ends = estimate.ends().map(|end| axes.pixel(*robots, end));
        picture.line(ends, 5.0, colour.faded(0.4));
        picture.disc(axes.pixel(*robots, estimate.value), 4.0, colour);
    }
}
