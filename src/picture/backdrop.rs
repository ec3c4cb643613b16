//! What stays the same all through a run, seen from above: the floor, its grid, the walls and a scale.

use super::{
    Item, Picture, Point, Style, View, fonts, round_step,
    theme::{Colour, Theme},
};
use crate::{
    frame::Scene,
    geometry::{Aabb, Vec2},
};

/// Grid lines are at least this many pixels apart, and a scale bar is at least this long.
const LEAST_GRID_STEP: f64 = 28.0;
const LEAST_SCALE_BAR: f32 = 45.0;

/// The floor with its grid and its edge.
pub fn floor(picture: &mut Picture, scene: &Scene, view: &View, theme: &Theme) {
    let corners = scene.floor.corners().map(|corner| view.pixel(corner));
    picture.polygon(corners, theme.floor);
    grid(picture, scene, view, theme.grid);
    picture.outline(&corners, 2.0, theme.wall);
}

pub fn walls(picture: &mut Picture, scene: &Scene, view: &View, theme: &Theme) {
    for area in &scene.solids {
        let rings: Vec<_> = area.iter().map(|ring| view.pixels_of(ring)).collect();
        // The outline keeps a wall in sight that is thinner than a pixel.
        for ring in &rings {
            picture.outline(ring, 1.0, theme.wall);
        }
        picture.items.push(Item::Fill(rings, theme.wall));
    }
}

pub fn grid(picture: &mut Picture, scene: &Scene, view: &View, colour: Colour) {
    let in_view = Aabb::of([view.world(Point::ZERO), view.world(view.size)]);
    let low = scene.floor.min.max(in_view.min);
    let high = scene.floor.max.min(in_view.max);
    if !low.cmplt(high).all() {
        return;
    }

    let step = round_step(LEAST_GRID_STEP / view.scale);
    let first = (low / step).ceil().as_i64vec2();
    let last = (high / step).floor().as_i64vec2();
    for column in first.x..=last.x {
        let x = column as f64 * step;
        picture.line(
            [low.y, high.y].map(|y| view.pixel(Vec2::new(x, y))),
            1.0,
            colour,
        );
    }
    for row in first.y..=last.y {
        let y = row as f64 * step;
        picture.line(
            [low.x, high.x].map(|x| view.pixel(Vec2::new(x, y))),
            1.0,
            colour,
        );
    }
}

/// A bar of a round length, ending at `right`.
pub fn scale_bar(picture: &mut Picture, right: Point, view: &View, style: &Style) {
    let zoom = style.zoom;
    let colour = style.theme.quiet;
    let metres = round_step(f64::from(LEAST_SCALE_BAR * zoom) / view.scale);
    let left = right - Point::X * view.pixels(metres);
    let tick = Point::Y * 4.0 * zoom;
    let label = format!("{} m", metres as f32);
    let label_size = 12.0 * zoom;
    let label_end = left - Point::X * 6.0 * zoom - tick / 2.0;

    // A plate keeps it legible over a wall.
    let rim = Point::new(5.0, 8.0) * zoom;
    let label_start = label_end - Point::X * fonts::width(&label, label_size);
    picture.rectangle(
        label_start - rim,
        right - tick / 2.0 + rim,
        style.theme.page,
    );
    picture.line([left - tick, left, right, right - tick], 1.5 * zoom, colour);
    picture.text(label_end, label, label_size, colour, 1.0);
}
