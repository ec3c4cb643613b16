//! Draws a picture into pixels, on the CPU.

use super::{Item, Picture, Point, Text, fonts, theme::Colour};
use std::sync::Arc;
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

/// Keeps the backdrops that the last picture used, drawn.
#[derive(Default)]
pub struct Rasteriser(Vec<(Arc<Vec<Item>>, Pixmap)>);

impl Rasteriser {
    /// The picture's size must be at least one pixel, and within the limit on images.
    pub fn draw(&mut self, picture: &Picture, scale: f32) -> Pixmap {
        self.0
            .retain(|(backdrop, _)| Arc::strong_count(backdrop) > 1);
        let known = self
            .0
            .iter()
            .find(|(backdrop, _)| Arc::ptr_eq(backdrop, &picture.backdrop));
        let mut pixels = known.map(|(_, pixels)| pixels.clone()).unwrap_or_else(|| {
            let size = (picture.size * scale).round().max(Point::ONE).as_uvec2();
            let mut pixels =
                Pixmap::new(size.x, size.y).expect("sizes are checked where they come in");
            let [red, green, blue, _] = picture.background.0;
            pixels.fill(tiny_skia::Color::from_rgba8(red, green, blue, 255));
            self.draw_items(&mut pixels, &picture.backdrop, scale);
            self.0.extend(
                (!picture.backdrop.is_empty()).then(|| (picture.backdrop.clone(), pixels.clone())),
            );
            pixels
        });
        self.draw_items(&mut pixels, &picture.items, scale);
        pixels
    }

    pub fn draw_items(&mut self, pixels: &mut Pixmap, items: &[Item], scale: f32) {
        let transform = Transform::from_scale(scale, scale);
        for item in items {
            let mut path = PathBuilder::new();
            let (colour, width) = match item {
                Item::Fill(rings, colour) => {
                    for ring in rings.iter() {
                        add_line(&mut path, ring, true);
                    }
                    (colour, None)
                }
                Item::Disc(at, radius, colour) => {
                    path.push_circle(at.x, at.y, *radius);
                    (colour, None)
                }
                Item::Line(points, width, colour) => {
                    add_line(&mut path, points, false);
                    (colour, Some(*width))
                }
                Item::Text(text) => {
                    add_text(&mut path, text);
                    (&text.colour, None)
                }
                Item::Inset(corner, inset) => {
                    paste(pixels, &self.draw(inset, scale), *corner * scale);
                    continue;
                }
            };

            // Far outside the picture, fixed-point arithmetic in the rasteriser would overflow.
            let is_sane = |b: tiny_skia::Rect| {
                [b.left(), b.top(), b.right(), b.bottom()]
                    .iter()
                    .all(|edge| edge.abs() < 1e7)
            };
            match (path.finish().filter(|path| is_sane(path.bounds())), width) {
                (Some(path), None) => {
                    pixels.fill_path(&path, &paint(*colour), FillRule::Winding, transform, None)
                }
                (Some(path), Some(width)) => {
                    let stroke = Stroke {
                        width,
                        line_cap: LineCap::Round,
                        line_join: LineJoin::Round,
                        ..Stroke::default()
                    };
                    pixels.stroke_path(&path, &paint(*colour), &stroke, transform, None);
                }
                (None, _) => {}
            }
        }
    }
}

/// Copies opaque pixels, which is far quicker than blending them.
pub fn paste(onto: &mut Pixmap, from: &Pixmap, corner: Point) {
    let corner = corner.round().as_usizevec2();
    let stride = onto.width() as usize;
    let width = (from.width() as usize).min(stride.saturating_sub(corner.x));
    let rows = onto.pixels_mut().chunks_exact_mut(stride).skip(corner.y);
    for (row, source) in rows
        .zip(from.pixels().chunks_exact(from.width() as usize))
        .filter(|_| width > 0)
    {
        row[corner.x..][..width].copy_from_slice(&source[..width]);
    }
}

pub fn png(pixels: &Pixmap) -> Vec<u8> {
    use image::{ImageEncoder, codecs::png::PngEncoder};
    let mut bytes = Vec::new();
    let rgb: Vec<_> = pixels
        .data()
        .chunks_exact(4)
        .flat_map(|pixel| &pixel[..3])
        .copied()
        .collect();
    let encoder = PngEncoder::new_with_quality(
        &mut bytes,
        image::codecs::png::CompressionType::Level(3),
        image::codecs::png::FilterType::Up,
    );
    encoder
        .write_image(
            &rgb,
            pixels.width(),
            pixels.height(),
            image::ExtendedColorType::Rgb8,
        )
        .expect("memory takes any PNG");
    bytes
}

fn paint(Colour([red, green, blue, alpha]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn add_line(path: &mut PathBuilder, points: &[Point], is_closed: bool) {
    let Some((first, rest)) = points.split_first() else {
        return;
    };
    path.move_to(first.x, first.y);
    for point in rest.iter() {
        path.line_to(point.x, point.y);
    }
    if is_closed {
        path.close();
    }
}

fn add_text(path: &mut PathBuilder, text: &Text) {
    let glyphs: Vec<_> = text.text.chars().filter_map(fonts::glyph).collect();
    let along = if text.is_upright { -Point::Y } else { Point::X } * text.size;
    let width: f32 = glyphs
        .iter()
        .map(|(font, glyph)| font.advance(*glyph))
        .sum();
    let mut origin = text.at - along * width * text.anchor + along.perp() * super::svg::BASELINE;

    for (font, glyph) in glyphs {
        font.face.outline_glyph(
            glyph,
            &mut Pen {
                path,
                origin,
                along: along * font.unit(),
            },
        );
        origin += along * font.advance(glyph);
    }
}

struct Pen<'a> {
    path: &'a mut PathBuilder,
    origin: Point,
    along: Point,
}

impl Pen<'_> {
    fn place(&self, x: f32, y: f32) -> Point {
        self.origin + self.along * x - self.along.perp() * y
    }
}

impl ttf_parser::OutlineBuilder for Pen<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        let to = self.place(x, y);
        self.path.move_to(to.x, to.y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let to = self.place(x, y);
        self.path.line_to(to.x, to.y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let via = self.place(x1, y1);
        let to = self.place(x, y);
        self.path.quad_to(via.x, via.y, to.x, to.y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let first = self.place(x1, y1);
        let second = self.place(x2, y2);
        let to = self.place(x, y);
        self.path
            .cubic_to(first.x, first.y, second.x, second.y, to.x, to.y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
