//! The MovingAI benchmark's `.map` files.

use super::{Files, Map, MapSettings, lines};
use crate::{
    error::{Error, Result},
    files::whole,
    limits,
};
use std::path::Path;

pub fn read_map(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    let text = files.text(path, limits::TEXT_BYTES)?;
    let mut lines = lines(&text);
    let mut width = 0;
    let mut height = 0;
    for (number, line) in lines
        .by_ref()
        .take_while(|(_, line)| !line.eq_ignore_ascii_case("map"))
    {
        let size = |word| whole(word).map_err(|fault| Error::at_line(path, number, fault));
        let line = line.to_lowercase();
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["type", _] => {}
            ["width", word] => width = size(word)?,
            ["height", word] => height = size(word)?,
            _ => {
                return Err(Error::at_line(
                    path,
                    number,
                    "a map begins with the lines `type octile`, `height H`, `width W` and `map`",
                ));
            }
        }
    }

    if !(1..=limits::PIXELS).contains(&width.saturating_mul(height)) {
        return Err(Error::in_file(
            path,
            format!(
                "has {width} × {height} cells; the limit is 1 to {}. Check `width` and `height`",
                limits::PIXELS
            ),
        ));
    }

    let mut blocked = Vec::new();
    for (number, line) in lines {
        for cell in line.chars() {
            blocked.push(match cell.to_ascii_uppercase() {
                '.' | 'G' | 'S' | 'E' => false,
                '@' | 'O' | 'T' | 'W' | '#' => true,
                _ => {
                    return Err(Error::at_line(
                        path,
                        number,
                        format!("{cell:?} is not a kind of cell. Use . for floor and @ for a wall"),
                    ));
                }
            });
        }

        if line.len() != width {
            return Err(Error::at_line(
                path,
                number,
                format!(
                    "the row has {} cells, but `width` is {width}. Make them agree",
                    line.len()
                ),
            ));
        }
    }

    if blocked.len() != width * height {
        return Err(Error::in_file(
            path,
            format!(
                "has {} rows, but `height` is {height}. Make them agree",
                blocked.len() / width
            ),
        ));
    }
    Ok(settings.grid(width, blocked))
}
