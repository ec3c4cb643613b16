//! The result files of LaCAM and PIBT: lines of `key=value`, then `solution=` and a line of cells for each step.

use super::lines;
use crate::{
    coordination::Cell,
    error::{Error, Result},
    files::excerpt,
};
use std::path::Path;

pub fn is_result(text: &str) -> bool {
    lines(text)
        .next()
        .is_some_and(|(_, line)| line.contains('='))
}

/// Each robot's path, and the line of each step.
pub fn parse(text: &str, file: &Path) -> Result<(Vec<Vec<Cell>>, Vec<usize>)> {
    let mut lines = lines(text);
    for (number, line) in lines.by_ref() {
        match line.to_lowercase().replace(' ', "").as_str() {
            "solution=" => break,
            "solved=0" => {
                return Err(Error::at_line(
                    file,
                    number,
                    "the solver found no plan. Give it more time or fewer robots",
                ));
            }
            _ => {}
        }
    }

    let mut paths = Vec::new();
    let mut line_numbers = Vec::new();
    for (step, (number, line)) in lines.enumerate() {
        let fault = |fault: String| Error::at_line(file, number, fault);
        let cells = parse_step(line, step).ok_or_else(|| {
            fault(format!(
                "`{}` is not step {step}. Write `{step}:(x,y),(x,y),`",
                excerpt(line)
            ))
        })?;
        if step == 0 {
            paths.resize(cells.len(), Vec::new());
        }
        if cells.len() != paths.len() {
            let counts = format!("{} robots, but step 0 has {}", cells.len(), paths.len());
            return Err(fault(format!(
                "step {step} has {counts}. Is the file cut short?"
            )));
        }
        for (path, cell) in paths.iter_mut().zip(cells) {
            path.push(cell);
        }
        line_numbers.push(number);
    }
    if paths.is_empty() {
        return Err(Error::in_file(
            file,
            "has no steps after `solution=`. Run the solver without its short log",
        ));
    }

    // Every robot is listed until the last has arrived.
    for path in &mut paths {
        while matches!(path[..], [.., before, last] if before == last) {
            path.pop();
        }
    }
    Ok((paths, line_numbers))
}

fn parse_step(line: &str, step: usize) -> Option<Vec<Cell>> {
    let (label, cells) = line.split_once(':')?;
    if label.trim().parse() != Ok(step) {
        return None;
    }
    let cells = cells.trim_end_matches([',', ' ']).strip_suffix(')')?;
    cells.split(')').map(parse_cell).collect()
}

fn parse_cell(text: &str) -> Option<Cell> {
    let (x, y) = text
        .trim_start_matches([',', ' ', '\t'])
        .strip_prefix('(')?
        .split_once(',')?;
    Some(Cell {
        row: y.trim().parse().ok()?,
        column: x.trim().parse().ok()?,
    })
}
