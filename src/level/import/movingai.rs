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
    let [width, height] = read_header(&mut lines, path)?;

    let mut blocked = Vec::new();
    for (number, line) in lines {
        add_row(&mut blocked, line, width).map_err(|fault| Error::at_line(path, number, fault))?;
    }
    let rows = blocked.len() / width;
    if rows != height {
        return Err(Error::in_file(
            path,
            format!("has {rows} rows, but `height` is {height}. Make them agree"),
        ));
    }
    Ok(settings.grid(width, blocked))
}

/// Takes the lines up to `map`, and gives the width and the height.
fn read_header<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    path: &Path,
) -> Result<[usize; 2]> {
    let mut width = 0;
    let mut height = 0;
    for (number, line) in lines {
        let fault = |fault: String| Error::at_line(path, number, fault);
        let line = line.to_lowercase();
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["map"] => break,
            ["type", _] => {}
            ["width", word] => width = whole(word).map_err(fault)?,
            ["height", word] => height = whole(word).map_err(fault)?,
            _ => {
                return Err(fault(
                    "a map begins with the lines `type octile`, `height H`, `width W` and `map`"
                        .into(),
                ));
            }
        }
    }

    if !(1..=limits::PIXELS).contains(&width.saturating_mul(height)) {
        let limit = limits::PIXELS;
        let fault = format!(
            "has {width} × {height} cells; the limit is 1 to {limit}. Check `width` and `height`"
        );
        return Err(Error::in_file(path, fault));
    }
    Ok([width, height])
}

fn add_row(blocked: &mut Vec<bool>, line: &str, width: usize) -> Result<(), String> {
    for cell in line.chars() {
        blocked.push(match cell.to_ascii_uppercase() {
            '.' | 'G' | 'S' | 'E' => false,
            '@' | 'O' | 'T' | 'W' | '#' => true,
            _ => {
                return Err(format!(
                    "{cell:?} is not a kind of cell. Use . for floor and @ for a wall"
                ));
            }
        });
    }
    if line.len() != width {
        return Err(format!(
            "the row has {} cells, but `width` is {width}. Make them agree",
            line.len()
        ));
    }
    Ok(())
}
