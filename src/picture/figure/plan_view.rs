//! The floor and its walls between axes in metres.

use super::room;
use crate::{
    frame::Scene,
    picture::{
        Item, Picture, Point, View, backdrop,
        chart::{Axes, Entry},
        theme::Theme,
        zones,
    },
};

/// `content` draws over the walls.
pub fn draw(
    panel: &mut Picture,
    scene: &Scene,
    legend: &[Entry],
    theme: &Theme,
    content: impl FnOnce(&mut Picture, &View),
) {
    let (top_left, size) = room(panel, legend, theme);
    let area = scene.in_view();
    let fitted = (area.size() * View::fitting(area, size, 0.0).scale)
        .as_vec2()
        .round()
        .max(Point::ONE);
    let corner = (top_left + (size - fitted) / 2.0).round();
    let view = View::fitting(area, fitted, 0.0);

    let mut map = Picture::new(fitted, theme.floor);
    backdrop::floor(&mut map, scene, &view, theme);
    zones::draw(&mut map, scene, None, &view, theme);
    backdrop::walls(&mut map, scene, &view, theme);
    content(&mut map, &view);

    panel.items.push(Item::Inset(corner, map));
    Axes::new(area, corner, fitted).draw(panel, ["x (m)", "y (m)"], false, theme);
}
