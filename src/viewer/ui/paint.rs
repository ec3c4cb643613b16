//! Draws a picture with egui, for what stays flat on the screen: labels, handles and charts.

use crate::picture::{Item, Point, theme::Colour};
use bevy_egui::egui::{Align, Align2, Color32, FontId, Painter, Pos2, Shape};

pub fn colour(Colour([red, green, blue, alpha]): Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

pub fn items(painter: &Painter, corner: Pos2, items: &[Item]) {
    let place = |point: &Point| Pos2::new(corner.x + point.x, corner.y + point.y);
    for item in items {
        match item {
            Item::Fill(rings, fill) => {
                let (points, corners) = crate::viewer::mesh::fill(rings);
                let mut mesh = bevy_egui::egui::Mesh {
                    indices: corners.into_iter().map(|corner| corner as u32).collect(),
                    ..Default::default()
                };
                for point in points.iter() {
                    mesh.colored_vertex(place(point), colour(*fill));
                }
                painter.add(mesh);
            }
            Item::Disc(at, radius, fill) => {
                _ = painter.circle_filled(place(at), *radius, colour(*fill))
            }
            Item::Line(points, width, stroke) => {
                _ = painter.add(Shape::line(
                    points.iter().map(place).collect(),
                    (*width, colour(*stroke)),
                ))
            }
            Item::Text(text) => {
                let anchor = Align2([
                    [Align::Min, Align::Center, Align::Max][(text.anchor * 2.0) as usize],
                    Align::Center,
                ]);
                painter.text(
                    place(&text.at),
                    anchor,
                    &text.text,
                    FontId::proportional(text.size),
                    colour(text.colour),
                );
            }
            Item::Inset(at, inset) => self::items(painter, place(at), &inset.items),
        }
    }
}
