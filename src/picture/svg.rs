//! Writes a picture as SVG. Text stays text.

use super::{Item, Picture, Point, theme::Colour};

/// How far below the middle of a line of text its baseline lies, in text sizes.
pub const BASELINE: f32 = 0.36;

/// Text as XML and HTML can carry it. Characters that XML forbids become spaces.
pub fn escape(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    html_escape::encode_quoted_attribute(&text.replace(is_forbidden, " ")).into()
}

pub fn document(picture: &Picture) -> String {
    let Point { x, y } = picture.size;
    let head = format!(
        r#"xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {x} {y}" font-family="Noto Sans, Helvetica, Arial, sans-serif" stroke-linecap="round" stroke-linejoin="round""#
    );
    element(picture, &head)
}

fn element(picture: &Picture, attributes: &str) -> String {
    let Point { x, y } = picture.size;
    let items: String = picture
        .backdrop
        .iter()
        .chain(&picture.items)
        .map(item)
        .collect();
    format!(
        "<svg {attributes} width=\"{x}\" height=\"{y}\">\n<rect width=\"{x}\" height=\"{y}\" {}/>\n{items}</svg>\n",
        paint("fill", picture.background)
    )
}

fn paint(attribute: &str, Colour([red, green, blue, alpha]): Colour) -> String {
    let opacity = if alpha == 255 {
        String::new()
    } else {
        format!(r#" {attribute}-opacity="{:.2}""#, f32::from(alpha) / 255.0)
    };
    format!(r##"{attribute}="#{red:02x}{green:02x}{blue:02x}"{opacity}"##)
}

fn path(points: &[Point]) -> String {
    points
        .iter()
        .enumerate()
        .map(|(i, Point { x, y })| format!("{}{x:.2} {y:.2}", if i == 0 { 'M' } else { 'L' }))
        .collect()
}

fn item(item: &Item) -> String {
    match item {
        Item::Fill(rings, colour) => format!(
            "<path d=\"{}\" {}/>\n",
            rings
                .iter()
                .map(|ring| path(ring) + "Z")
                .collect::<String>(),
            paint("fill", *colour)
        ),
        Item::Disc(Point { x, y }, radius, colour) => {
            format!(
                "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius:.2}\" {}/>\n",
                paint("fill", *colour)
            )
        }
        Item::Line(points, width, colour) => format!(
            "<path d=\"{}\" fill=\"none\" stroke-width=\"{width:.2}\" {}/>\n",
            path(points),
            paint("stroke", *colour)
        ),
        Item::Text(text) => {
            let Point { x, y } = text.at;
            let anchor = ["start", "middle", "end"][(text.anchor * 2.0) as usize];
            let turn = if text.is_upright {
                format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#)
            } else {
                String::new()
            };

            let baseline = y + text.size * BASELINE;
            let fill = paint("fill", text.colour);
            format!(
                "<text x=\"{x:.2}\" y=\"{baseline:.2}\" font-size=\"{:.1}\" text-anchor=\"{anchor}\" {fill}{turn}>{}</text>\n",
                text.size,
                escape(&text.text)
            )
        }
        Item::Inset(Point { x, y }, inset) => element(inset, &format!(r#"x="{x}" y="{y}""#)),
    }
}
