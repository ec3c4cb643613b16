//! Figures of a finished run, fit for a paper.

mod congestion;
mod matrices;
mod paths;
mod plan_view;
mod series;
mod throughput;

#[cfg(feature = "viewer")]
pub use {
    matrices::{most_troubled, shades},
    series::gantt,
    throughput::{JOBS_FOR_A_RATE, rates},
};

use super::{
    Item, Picture, Point, Style,
    chart::{self, Entry, Symbol},
    fonts,
    theme::Theme,
    tiles,
};
use crate::{
    error::{Error, Result},
    frame::{Scene, Timeline},
    geometry::Vec2,
    ids::RobotId,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
pub enum Kind {
    /// The map with each robot's path
    #[default]
    Paths,
    /// Speed over time
    Speed,
    /// Clearance over time
    Clearance,
    /// Who drove and who waited when
    Gantt,
    /// The GA's waiting matrices and H for a pair of robots
    Matrices,
    /// The coordinator's cost as it searched
    Convergence,
    /// Jobs released and delivered an hour, over time
    Throughput,
    /// The map with where robots waited, and how long
    Congestion,
}

pub struct Request {
    pub kind: Kind,
    /// By default the size follows the content.
    pub size: Option<Point>,
    /// The two robots whose matrices are shown.
    pub pair: Option<[String; 2]>,
    pub style: Style,
}

/// Robots beyond this many are left out of the legend.
const NAMED: usize = 12;
const TITLE_SIZE: f32 = 15.0;

/// One figure with a panel for each titled run.
pub fn draw(runs: &[(String, Timeline)], request: &Request) -> Result<Picture> {
    let suited = panel_size(request.kind, &runs[0].1.scene, runs.len());
    let size = request.size.unwrap_or(figure_size(suited, runs.len()));
    let (corners, tile) = tiles(runs.len(), size, suited);
    let theme = request.style.theme;
    let end = runs.iter().map(|(_, run)| run.end()).fold(0.0, f64::max);

    let mut picture = Picture::new(size, theme.floor);
    for ((title, run), corner) in runs.iter().zip(corners) {
        let mut panel = Picture::new(tile, theme.floor);
        let heading = fonts::fitted(title, TITLE_SIZE, tile.x - 20.0);
        panel.text(
            Point::new(tile.x / 2.0, 18.0),
            heading,
            TITLE_SIZE,
            theme.text,
            0.5,
        );
        draw_panel(&mut panel, run, end, request)
            .map_err(|fault| Error::new(format!("{title}: {fault}")))?;
        picture.items.push(Item::Inset(corner, panel));
    }
    Ok(picture)
}

/// `end` is the time at which the last of all runs ends, so that their axes agree.
fn draw_panel(
    panel: &mut Picture,
    run: &Timeline,
    end: f64,
    request: &Request,
) -> Result<(), String> {
    let theme = request.style.theme;
    match request.kind {
        Kind::Paths => paths::draw(panel, run, &request.style),
        Kind::Speed => {
            series::over_time(panel, run, end, "speed (m/s)", |robot| robot.speed, theme)
        }
        Kind::Clearance => series::over_time(
            panel,
            run,
            end,
            "clearance (m)",
            |robot| robot.clearance,
            theme,
        ),
        Kind::Gantt => _ = series::gantt(panel, run, end, 0..run.scene.robots.len(), theme),
        Kind::Convergence => series::convergence(panel, &run.scene, theme)?,
        Kind::Throughput => throughput::draw(panel, run, end, theme)?,
        Kind::Congestion => congestion::draw(panel, run, theme),
        Kind::Matrices => matrices::draw(panel, &run.scene, request.pair.as_ref(), theme)?,
    }
    Ok(())
}

fn figure_size(panel: Vec2, panels: usize) -> Point {
    /// Panels wider than this stand below each other, in pixels.
    const WIDE: f64 = 1000.0;

    let columns = match panels {
        _ if panel.x > WIDE => 1,
        3 => 3,
        _ => panels.min(2),
    };
    (panel * Vec2::new(columns as f64, panels.div_ceil(columns) as f64)).as_vec2()
}

/// The size that suits one panel, in pixels.
fn panel_size(kind: Kind, scene: &Scene, panels: usize) -> Vec2 {
    const LARGEST_MAP: Vec2 = Vec2::new(720.0, 520.0);
    const ROUND_A_MAP: Vec2 = Vec2::new(90.0, 125.0);
    const SMALLEST_PANEL: Vec2 = Vec2::new(400.0, 220.0);

    match kind {
        Kind::Paths | Kind::Congestion => {
            let area = scene.in_view().size();
            let shrinking = if panels > 1 { 0.7 } else { 1.0 };
            let scale = (LARGEST_MAP / area).min_element() * shrinking;
            (area * scale + ROUND_A_MAP).max(SMALLEST_PANEL).round()
        }
        Kind::Matrices => Vec2::new(1260.0, 440.0),
        _ => Vec2::new(720.0, 380.0),
    }
}

fn robot_entries(scene: &Scene, theme: &Theme) -> Vec<Entry> {
    if scene.robots.len() > NAMED {
        return Vec::new();
    }
    let is_mixed = scene
        .robots
        .iter()
        .any(|robot| robot.planner != scene.robots[0].planner);

    let mut entries = Vec::new();
    for (id, robot) in RobotId::number(&scene.robots) {
        let mut text = robot.name.clone();
        if is_mixed && robot.name != robot.planner {
            text += &format!(" ({})", robot.planner);
        }
        entries.push(Entry::new(Symbol::Line, theme.robot(id), text));
    }
    entries
}

/// Draws the legend, and gives the top left and the size of the room that is left for the axes.
fn room(panel: &mut Picture, legend: &[Entry], theme: &Theme) -> (Point, Point) {
    let top_left = Point::new(68.0, 36.0);
    let foot = chart::legend(panel, legend, theme) + 46.0;
    (
        top_left,
        (panel.size - top_left - Point::new(20.0, foot)).max(Point::ONE),
    )
}
