//! Figures of a finished run, fit for a paper.

mod matrices;
mod paths;
mod series;

#[cfg(feature = "viewer")]
pub use {
    matrices::{most_troubled, shades},
    series::gantt,
};

use super::{
    Item, Picture, Point, Style,
    chart::{self, Symbol},
    fonts,
    theme::Colour,
    tiles,
};
use crate::{
    error::{Error, Result},
    frame::{Scene, Timeline},
    geometry::Vec2,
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

/// One figure with a panel for each titled run.
pub fn draw(runs: &[(String, Timeline)], request: &Request) -> Result<Picture> {
    let floor = runs[0].1.scene.floor.size();
    let panel = match request.kind {
        Kind::Paths => {
            let scale = (Vec2::new(720.0, 520.0) / floor).min_element()
                * if runs.len() > 1 { 0.7 } else { 1.0 };
            (floor * scale + Vec2::new(90.0, 125.0))
                .max(Vec2::new(400.0, 220.0))
                .round()
        }
        Kind::Matrices => Vec2::new(1260.0, 440.0),
        _ => Vec2::new(720.0, 380.0),
    };

    let columns = if panel.x > 1000.0 {
        1
    } else if runs.len() == 3 {
        3
    } else {
        runs.len().min(2)
    };

    let size = request.size.unwrap_or(
        (panel * Vec2::new(columns as f64, runs.len().div_ceil(columns) as f64)).as_vec2(),
    );
    let (corners, tile) = tiles(runs.len(), size, panel);
    let mut picture = Picture::new(size, request.style.theme.floor);
    let theme = request.style.theme;
    let end = runs.iter().map(|(_, run)| run.end()).fold(0.0, f64::max);

    for ((title, run), corner) in runs.iter().zip(corners) {
        let mut panel = Picture::new(tile, theme.floor);
        panel.text(
            Point::new(tile.x / 2.0, 18.0),
            fonts::fitted(title, 15.0, tile.x - 20.0),
            15.0,
            theme.text,
            0.5,
        );
        let refusal = |fault: String| Error::new(format!("{title}: {fault}"));
        match request.kind {
            Kind::Paths => paths::draw(&mut panel, run, &request.style),
            Kind::Speed => series::over_time(
                &mut panel,
                run,
                end,
                "speed (m/s)",
                |robot| robot.speed,
                theme,
            ),
            Kind::Clearance => series::over_time(
                &mut panel,
                run,
                end,
                "clearance (m)",
                |robot| robot.clearance,
                theme,
            ),
            Kind::Gantt => {
                _ = series::gantt(&mut panel, run, end, 0..run.scene.robots.len(), theme)
            }
            Kind::Convergence => {
                series::convergence(&mut panel, &run.scene, theme).map_err(refusal)?
            }
            Kind::Matrices => matrices::draw(&mut panel, &run.scene, request.pair.as_ref(), theme)
                .map_err(refusal)?,
        }
        picture.items.push(Item::Inset(corner, panel));
    }
    Ok(picture)
}

fn robot_entries(scene: &Scene, theme: &super::theme::Theme) -> Vec<(Symbol, Colour, String)> {
    let is_mixed = scene
        .robots
        .iter()
        .any(|robot| robot.planner != scene.robots[0].planner);
    let entry = |(index, robot): (usize, &crate::frame::SceneRobot)| {
        let planner = if is_mixed && robot.name != robot.planner {
            format!(" ({})", robot.planner)
        } else {
            String::new()
        };
        (
            Symbol::Line,
            theme.robot(index),
            format!("{}{planner}", robot.name),
        )
    };
    scene
        .robots
        .iter()
        .enumerate()
        .filter(|_| scene.robots.len() <= NAMED)
        .map(entry)
        .collect()
}

/// Draws the legend, and gives the top left and the size of the room that is left for the axes.
fn room(
    panel: &mut Picture,
    legend: &[(Symbol, Colour, String)],
    theme: &super::theme::Theme,
) -> (Point, Point) {
    let top_left = Point::new(68.0, 36.0);
    let foot = chart::legend(panel, legend, theme) + 46.0;
    (
        top_left,
        (panel.size - top_left - Point::new(20.0, foot)).max(Point::ONE),
    )
}
