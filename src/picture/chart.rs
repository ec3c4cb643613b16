//! Axes with round ticks, and legends.

use super::{
    Item, Picture, Point, Text, fonts, round_step,
    theme::{Colour, Theme},
};
use crate::geometry::{Aabb, Vec2};

pub const TEXT: f32 = 13.0;

/// A range of values laid over a rectangle of a picture.
pub struct Axes {
    pub values: Aabb,
    pub top_left: Point,
    pub size: Point,
}

impl Axes {
    pub fn new(values: Aabb, top_left: Point, size: Point) -> Self {
        let values = if values.size().is_finite() {
            values
        } else {
            Aabb {
                min: Vec2::ZERO,
                max: Vec2::ONE,
            }
        };

        let is_flat = values.size().cmplt(values.max.abs() * 1e-9 + 1e-9);
        let max = Vec2::select(
            is_flat,
            values.min + (values.min.abs() * 0.01).max(Vec2::ONE),
            values.max,
        );
        Self {
            values: Aabb { max, ..values },
            top_left,
            size: size.max(Point::ONE),
        }
    }

    pub fn pixel(&self, x: f64, y: f64) -> Point {
        let share = ((Vec2::new(x, y) - self.values.min) / self.values.size()).as_vec2();
        self.top_left + self.size * Point::new(share.x, 1.0 - share.y)
    }

    /// Draws the frame, and the ticks and title of each axis that has a title.
    pub fn draw(&self, picture: &mut Picture, titles: [&str; 2], with_grid: bool, theme: &Theme) {
        let Aabb { min, max } = self.values;
        for axis in (0..2).filter(|axis| !titles[*axis].is_empty()) {
            let step = round_step(
                self.values.size()[axis] * [60.0, 40.0][axis] / f64::from(self.size[axis]),
            );
            let outward = [Point::Y, -Point::X][axis];
            let decimals = (-step.log10().floor()).max(0.0) as usize;

            for value in ((min[axis] / step - 1e-9).ceil() as i64
                ..=(max[axis] / step + 1e-9).floor() as i64)
                .map(|i| i as f64 * step)
            {
                let foot = if axis == 0 {
                    self.pixel(value, min.y)
                } else {
                    self.pixel(min.x, value)
                };

                if with_grid {
                    picture.line(
                        [foot, foot - outward * self.size[1 - axis]],
                        1.0,
                        theme.grid,
                    );
                }

                picture.line([foot, foot + outward * 4.0], 1.0, theme.quiet);
                picture.text(
                    foot + outward * [14.0, 7.0][axis],
                    format!("{value:.decimals$}"),
                    TEXT - 1.0,
                    theme.text,
                    [0.5, 1.0][axis],
                );
            }

            let at = self.top_left
                + [
                    Point::new(self.size.x / 2.0, self.size.y + 34.0),
                    Point::new(-52.0, self.size.y / 2.0),
                ][axis];
            picture.items.push(Item::Text(Text {
                at,
                text: titles[axis].into(),
                size: TEXT,
                colour: theme.text,
                anchor: 0.5,
                is_upright: axis == 1,
            }));
        }

        picture.line(
            self.values
                .corners()
                .iter()
                .chain([&min])
                .map(|corner| self.pixel(corner.x, corner.y)),
            1.0,
            theme.quiet,
        );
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
            Self::Wait => picture.polygon(
                [Point::X, Point::Y, -Point::X, -Point::Y].map(|arm| at + arm * 5.5),
                colour,
            ),
            Self::Contact => picture.cross(at, 4.5, 2.2, colour),
            Self::Bar => {
                picture.rectangle(at - Point::new(7.0, 5.0), at + Point::new(7.0, 5.0), colour)
            }
        }
    }
}

/// Draws the legend in rows at the foot of the picture, and gives its height.
pub fn legend(picture: &mut Picture, entries: &[(Symbol, Colour, String)], theme: &Theme) -> f32 {
    let room = picture.size.x - 24.0;
    let mut rows = Vec::<Vec<_>>::new();
    let mut used = f32::INFINITY;
    for (symbol, colour, text) in entries {
        let text = fonts::fitted(text, TEXT, (room - 40.0).min(240.0));
        let width = fonts::width(&text, TEXT) + 38.0;
        if used + width > room {
            rows.push(Vec::new());
            used = 0.0;
        }
        for row in rows.last_mut() {
            row.push((*symbol, *colour, text.clone(), width));
        }
        used += width;
    }

    let height = 20.0 * rows.len() as f32 + 6.0;
    for (i, row) in rows.into_iter().enumerate() {
        let left = (picture.size.x - row.iter().map(|entry| entry.3).sum::<f32>()) / 2.0;
        let mut at = Point::new(
            left + 16.0,
            picture.size.y - height + 10.0 + 20.0 * i as f32,
        );
        for (symbol, colour, text, width) in row {
            symbol.draw(picture, at, colour);
            picture.text(at + Point::X * 13.0, text, TEXT, theme.text, 0.0);
            at.x += width;
        }
    }
    height
}
