//! Axes with round ticks, and legends.

use super::{
    Picture, Point, fonts, round_step,
    theme::{Colour, Theme},
};
use crate::geometry::{Aabb, Vec2};

/// The size of a chart's text. All sizes here are in pixels.
pub const TEXT: f32 = 13.0;
const TICK_LENGTH: f32 = 4.0;
/// The least distance between ticks along x and along y.
const TICK_SPACING: [f64; 2] = [60.0, 40.0];
const LEGEND_ROW: f32 = 20.0;
/// What an entry of a legend takes beside its text, and the most that its text takes.
const SYMBOL_ROOM: f32 = 38.0;
const WIDEST_ENTRY: f32 = 240.0;

/// A range of values laid over a rectangle of a picture.
pub struct Axes {
    pub values: Aabb,
    pub top_left: Point,
    pub size: Point,
}

struct Tick {
    value: f64,
    label: String,
}

impl Axes {
    pub fn new(mut values: Aabb, top_left: Point, size: Point) -> Self {
        if !values.size().is_finite() {
            values = Aabb {
                min: Vec2::ZERO,
                max: Vec2::ONE,
            };
        }
        // A range of a single value is widened, so that it can be laid over anything.
        let is_flat = values.size().cmplt(values.max.abs() * 1e-9 + 1e-9);
        let widened = values.min + (values.min.abs() * 0.01).max(Vec2::ONE);
        values.max = Vec2::select(is_flat, widened, values.max);
        Self {
            values,
            top_left,
            size: size.max(Point::ONE),
        }
    }

    pub fn pixel(&self, x: f64, y: f64) -> Point {
        let share = ((Vec2::new(x, y) - self.values.min) / self.values.size()).as_vec2();
        self.top_left + self.size * Point::new(share.x, 1.0 - share.y)
    }

    /// Draws the frame, and the ticks and title of each axis that has a title.
    pub fn draw(
        &self,
        picture: &mut Picture,
        [x_title, y_title]: [&str; 2],
        with_grid: bool,
        theme: &Theme,
    ) {
        if !x_title.is_empty() {
            for tick in self.ticks(0) {
                let foot = self.pixel(tick.value, self.values.min.y);
                self.draw_tick(picture, foot, Point::Y, with_grid, theme);
                picture.text(
                    foot + Point::Y * 14.0,
                    tick.label,
                    TEXT - 1.0,
                    theme.text,
                    0.5,
                );
            }
            let below = self.top_left + Point::new(self.size.x / 2.0, self.size.y + 34.0);
            picture.text(below, x_title, TEXT, theme.text, 0.5);
        }

        if !y_title.is_empty() {
            for tick in self.ticks(1) {
                let foot = self.pixel(self.values.min.x, tick.value);
                self.draw_tick(picture, foot, Point::NEG_X, with_grid, theme);
                picture.text(
                    foot - Point::X * 7.0,
                    tick.label,
                    TEXT - 1.0,
                    theme.text,
                    1.0,
                );
            }
            let beside = self.top_left + Point::new(-52.0, self.size.y / 2.0);
            picture.upright_text(beside, y_title, TEXT, theme.text);
        }

        let corners = self
            .values
            .corners()
            .map(|corner| self.pixel(corner.x, corner.y));
        picture.outline(&corners, 1.0, theme.quiet);
    }

    fn ticks(&self, axis: usize) -> Vec<Tick> {
        let step =
            round_step(self.values.size()[axis] * TICK_SPACING[axis] / f64::from(self.size[axis]));
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let first = (self.values.min[axis] / step - 1e-9).ceil() as i64;
        let last = (self.values.max[axis] / step + 1e-9).floor() as i64;
        (first..=last)
            .map(|steps| steps as f64 * step)
            .map(|value| Tick {
                value,
                label: format!("{value:.decimals$}"),
            })
            .collect()
    }

    fn draw_tick(
        &self,
        picture: &mut Picture,
        foot: Point,
        outward: Point,
        with_grid: bool,
        theme: &Theme,
    ) {
        if with_grid {
            picture.line([foot, foot - outward * self.size], 1.0, theme.grid);
        }
        picture.line([foot, foot + outward * TICK_LENGTH], 1.0, theme.quiet);
    }
}

#[derive(Clone, Copy)]
pub enum Symbol {
    Line,
    Start,
    Goal,
    Wait,
    Contact,
    Bar,
}

impl Symbol {
    pub fn draw(self, picture: &mut Picture, at: Point, colour: Colour) {
        match self {
            Self::Line => picture.line([at - Point::X * 8.0, at + Point::X * 8.0], 2.5, colour),
            Self::Start => picture.disc(at, 4.5, colour),
            Self::Goal => picture.ring(at, 7.0, 1.8, colour),
            Self::Wait => picture.diamond(at, 5.5, colour),
            Self::Contact => picture.cross(at, 4.5, 2.2, colour),
            Self::Bar => {
                picture.rectangle(at - Point::new(7.0, 5.0), at + Point::new(7.0, 5.0), colour)
            }
        }
    }
}

/// One entry of a legend.
#[derive(Clone)]
pub struct Entry {
    pub symbol: Symbol,
    pub colour: Colour,
    text: String,
}

impl Entry {
    pub fn new(symbol: Symbol, colour: Colour, text: impl Into<String>) -> Self {
        Self {
            symbol,
            colour,
            text: text.into(),
        }
    }

    fn width(&self) -> f32 {
        fonts::width(&self.text, TEXT) + SYMBOL_ROOM
    }
}

/// Draws the legend in rows at the foot of the picture, and gives its height.
pub fn legend(picture: &mut Picture, entries: &[Entry], theme: &Theme) -> f32 {
    let rows = rows_of(entries, picture.size.x - 24.0);
    let height = LEGEND_ROW * rows.len() as f32 + 6.0;
    for (number, row) in rows.iter().enumerate() {
        let left = (picture.size.x - row.iter().map(Entry::width).sum::<f32>()) / 2.0;
        let middle = picture.size.y - height + LEGEND_ROW / 2.0 + LEGEND_ROW * number as f32;
        let mut at = Point::new(left + 16.0, middle);
        for entry in row {
            entry.symbol.draw(picture, at, entry.colour);
            picture.text(at + Point::X * 13.0, &entry.text, TEXT, theme.text, 0.0);
            at.x += entry.width();
        }
    }
    height
}

fn rows_of(entries: &[Entry], room: f32) -> Vec<Vec<Entry>> {
    let mut rows: Vec<Vec<Entry>> = Vec::new();
    for entry in entries {
        let text = fonts::fitted(&entry.text, TEXT, (room - 40.0).min(WIDEST_ENTRY));
        let entry = Entry::new(entry.symbol, entry.colour, text);
        match rows.last_mut() {
            Some(row) if row.iter().map(Entry::width).sum::<f32>() + entry.width() <= room => {
                row.push(entry)
            }
            _ => rows.push(vec![entry]),
        }
    }
    rows
}
