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

/// In pixels.
const TOP: f32 = 64.0;
const LABEL_GAP: f32 = 14.0;
const LARGEST_CELL: f32 = 60.0;
const WIDEST_NAME: f32 = 120.0;
const ROOM_FOR_LABELS: Point = Point::new(50.0, 125.0);

/// How one entry of a matrix looks.
pub struct Shade {
    pub row: usize,
    pub column: usize,
    pub fill: Colour,
    pub text: String,
    /// The text's colour.
    pub ink: Colour,
}
pub fn shades(matrix: &[Vec<f64>], theme: &Theme) -> Vec<Shade> {
    let finite = matrix
        .iter()
        .flatten()
        .copied()
        .filter(|value| value.is_finite());
    let low = finite.clone().fold(f64::INFINITY, f64::min);
    let high = finite.fold(0.0, f64::max);

    let mut shades = Vec::new();
    for (row, values) in matrix.iter().enumerate() {
        for (column, value) in values.iter().enumerate() {
            let share = ((value - low) / (high - low).max(1e-9)) as f32;
            // Three digits fit a cell.
            let decimals = usize::from(*value < 99.95);
            let (fill, text, ink) = if value.is_finite() {
                (heat(share), format!("{value:.decimals$}"), on_heat(share))
            } else {
                (theme.grid, "×".into(), theme.bad)
            };
            shades.push(Shade {
                row,
                column,
                fill,
                text,
                ink,
            });
        }
    }
    shades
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
    let names_of = |pair: &PairMatrices| {
        pair.robots
            .map(|robot| &scene.robots[scene.scheduled[robot]].name)
    };
    let is_wanted = |pair: &&PairMatrices| {
        wanted.is_none_or(|wanted| names_of(pair).iter().all(|name| wanted.contains(name)))
    };
    let pair = most_troubled(scene.insight.pairs.iter().filter(is_wanted)).ok_or(
        "there are no such waiting matrices. They exist for pairs among the first 16 robots that `ga` scheduled",
    )?;

    let names = names_of(pair).map(|name| fonts::fitted(name, TEXT, WIDEST_NAME));
    let matrices = [
        (&pair.waits[0], format!("wait of {} (m)", names[0])),
        (&pair.waits[1], format!("wait of {} (m)", names[1])),
        (&pair.h, "H: lengths and waits (m)".into()),
    ];
    for (third, (matrix, title)) in matrices.into_iter().enumerate() {
        let grid = HeatMap::in_third(third, panel.size, matrix);
        grid.draw_labels(panel, title, &names, theme);
        grid.draw_cells(panel, matrix, theme);
    }

    let note = "The framed entry is the pair of routes that was chosen. × marks a pair that would deadlock.";
    let foot = Point::new(panel.size.x / 2.0, panel.size.y - 16.0);
    panel.text(foot, note, TEXT, theme.quiet, 0.5);
    Ok(())
}

/// Where one matrix is drawn, in pixels.
struct HeatMap {
    corner: Point,
    size: Point,
    cell: f32,
}

impl HeatMap {
    fn in_third(third: usize, panel: Point, matrix: &[Vec<f64>]) -> Self {
        let width = panel.x / 3.0;
        let counts = Point::new(matrix[0].len() as f32, matrix.len() as f32);
        let room = Point::new(width, panel.y) - ROOM_FOR_LABELS;
        let cell = (room / counts)
            .min_element()
            .clamp(1.0, LARGEST_CELL)
            .floor();
        let size = counts * cell;
        // The rows' label stands on the left.
        let left = width * (third as f32 + 0.5) - size.x / 2.0 + 10.0;
        Self {
            corner: Point::new(left.round(), TOP),
            size,
            cell,
        }
    }

    fn draw_labels(
        &self,
        panel: &mut Picture,
        title: String,
        [rows, columns]: &[String; 2],
        theme: &Theme,
    ) {
        let middle = self.corner + self.size / 2.0;
        panel.text(
            middle.with_y(TOP - LABEL_GAP),
            title,
            TEXT + 1.0,
            theme.text,
            0.5,
        );
        let below = middle.with_y(TOP + self.size.y + LABEL_GAP);
        panel.text(
            below,
            format!("routes of {columns}"),
            TEXT,
            theme.quiet,
            0.5,
        );
        panel.items.push(Item::Text(Text {
            at: middle.with_x(self.corner.x - LABEL_GAP + 1.0),
            text: format!("routes of {rows}"),
            size: TEXT,
            colour: theme.quiet,
            anchor: 0.5,
            is_upright: true,
        }));
    }

    fn draw_cells(&self, panel: &mut Picture, matrix: &[Vec<f64>], theme: &Theme) {
        let cell = self.cell;
        for shade in shades(matrix, theme) {
            let low = self.corner + Point::new(shade.column as f32, shade.row as f32) * cell;
            panel.rectangle(low, low + cell - 1.0, shade.fill);
            panel.text(
                low + cell / 2.0,
                shade.text,
                (cell * 0.36).min(TEXT),
                shade.ink,
                0.5,
            );
        }
        let chosen = [Point::ZERO, Point::X, Point::ONE, Point::Y]
            .map(|corner| self.corner + corner * (cell - 1.0));
        panel.outline(&chosen, 2.0, theme.text);
    }
}
