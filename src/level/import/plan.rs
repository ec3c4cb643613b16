//! Other solvers' plans, and their checks. EECBS and MAPF-LNS2 write them as `Agent 0: (row,col)->(row,col)->`.

use super::{
    Files, lacam, lines,
    scenario::{Scenario, Trip},
};
use crate::{
    coordination::{Cell, CellPlan},
    error::{Error, Result},
    files::excerpt,
    geometry::{Grid, Walls},
    limits,
};
use rustc_hash::FxHashMap;

type Path = Vec<Cell>;

/// What a robot does wrong at a step.
struct Fault {
    robot: usize,
    step: usize,
    text: String,
}

/// Reads and checks a plan. Unless the level gives a count, the plan's own decides how many robots there are.
pub fn read(
    files: &mut Files,
    name: &str,
    scenario: &mut Scenario,
    has_count: bool,
    walls: &Walls,
) -> Result<CellPlan> {
    let file = files.beside(name);
    let text = files.text(&file, limits::TEXT_BYTES)?;
    let trips = scenario.trips.len();

    let most = if has_count { trips } else { usize::MAX };
    let has_line_for_each_step = lacam::is_result(&text);
    let (mut paths, line_numbers) = if has_line_for_each_step {
        lacam::parse(&text, &file)?
    } else {
        parse_paths(&text, &file, most)?
    };
    paths.truncate(most);
    if paths.is_empty() || paths.len() > trips || (has_count && paths.len() < trips) {
        let fault = format!(
            "has paths for {} robots, but the scenario gives {trips}. Make `count` agree",
            paths.len()
        );
        return Err(Error::in_file(&file, fault));
    }
    scenario.trips.truncate(paths.len());
    put_rows_first(&mut paths, &scenario.trips);

    let Some(grid) = &walls.grid else {
        return Err(Error::in_file(&file, "needs a grid map. Name a .map file"));
    };
    let checked = check_paths(&paths, &scenario.trips, grid).and_then(|()| check_conflicts(&paths));
    if let Err(Fault { robot, step, text }) = checked {
        let fault =
            format!("robot r{robot} at step {step} {text}. Plan again for this scenario and map");
        let line = line_numbers[if has_line_for_each_step { step } else { robot }];
        return Err(Error::at_line(&file, line, fault));
    }
    Ok(CellPlan(paths))
}

/// The first `most` paths, and the line of each.
fn parse_paths(text: &str, file: &std::path::Path, most: usize) -> Result<(Vec<Path>, Vec<usize>)> {
    let mut paths = Vec::new();
    let mut line_numbers = Vec::new();
    for (number, line) in lines(text).take(most) {
        let path = parse_path(paths.len(), line);
        paths.push(path.map_err(|fault| Error::at_line(file, number, fault))?);
        line_numbers.push(number);
    }
    Ok((paths, line_numbers))
}

fn parse_path(robot: usize, line: &str) -> Result<Path, String> {
    let form = format!("write robot r{robot}'s path as `Agent {robot}: (row,col)->(row,col)->`");
    let Some((label, cells)) = line.split_once(':') else {
        return Err(form);
    };
    let number = label
        .to_lowercase()
        .strip_prefix("agent")
        .and_then(|number| number.trim().parse().ok());
    if number != Some(robot) {
        return Err(form);
    }

    let mut path = Vec::new();
    for text in cells
        .split("->")
        .map(str::trim)
        .filter(|text| !text.is_empty())
    {
        let step = path.len();
        let Some(cell) = parse_cell(text, step) else {
            return Err(format!(
                "robot r{robot} at step {step} has `{}`. Write (row,col) or (row,col,{step})",
                excerpt(text)
            ));
        };
        path.push(cell);
    }
    if path.is_empty() { Err(form) } else { Ok(path) }
}

fn parse_cell(text: &str, step: usize) -> Option<Cell> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let numbers: Vec<usize> = inner
        .split(',')
        .map(|word| word.trim().parse().ok())
        .collect::<Option<_>>()?;
    match numbers[..] {
        [row, column] => Some(Cell { row, column }),
        [row, column, given_step] if given_step == step => Some(Cell { row, column }),
        _ => None,
    }
}

fn transposed(cell: Cell) -> Cell {
    Cell {
        row: cell.column,
        column: cell.row,
    }
}

/// Some solvers write (x,y). The starts and goals tell which it is.
fn put_rows_first(paths: &mut [Path], trips: &[Trip]) {
    let mut fitting = 0;
    let mut fitting_transposed = 0;
    for (path, trip) in paths.iter().zip(trips) {
        for (given, wanted) in [(path[0], trip.start), (path[path.len() - 1], trip.goal)] {
            fitting += usize::from(given == wanted);
            fitting_transposed += usize::from(transposed(given) == wanted);
        }
    }

    if fitting_transposed > fitting {
        for cell in paths.iter_mut().flatten() {
            *cell = transposed(*cell);
        }
    }
}

/// Each path by itself.
fn check_paths(paths: &[Path], trips: &[Trip], grid: &Grid) -> Result<(), Fault> {
    for (robot, (path, trip)) in paths.iter().zip(trips).enumerate() {
        for (step, &cell) in path.iter().enumerate() {
            let before = path[step.saturating_sub(1)];
            let is_free = cell.row < grid.height
                && cell.column < grid.width
                && !grid.blocked[cell.row * grid.width + cell.column];
            let text = if step == 0 && cell != trip.start {
                format!("is on {cell}, but the scenario starts it on {}", trip.start)
            } else if !is_free {
                format!("is on {cell}, which is blocked or off the map")
            } else if before.row.abs_diff(cell.row) + before.column.abs_diff(cell.column) > 1 {
                format!("jumps from {before} to {cell}")
            } else if step + 1 == path.len() && cell != trip.goal {
                format!("ends on {cell}, but its goal is {}", trip.goal)
            } else {
                continue;
            };
            return Err(Fault { robot, step, text });
        }
    }
    Ok(())
}

/// Vertex conflicts and swaps. Only robots that still have steps are gone through, so one long path costs little.
fn check_conflicts(paths: &[Path]) -> Result<(), Fault> {
    let mut active: Vec<_> = (0..paths.len()).collect();
    let mut parked = FxHashMap::default();
    let mut occupied = FxHashMap::default();
    let mut step: usize = 0;

    while !active.is_empty() {
        occupied.clear();
        for &robot in &active {
            let cell = paths[robot][step];
            let before = paths[robot][step.saturating_sub(1)];
            if let Some(other) = occupied.insert(cell, robot).or(parked.get(&cell).copied()) {
                return Err(Fault {
                    robot,
                    step,
                    text: format!("is in conflict with r{other}: both are on {cell}"),
                });
            }
            if let Some(&other) = occupied.get(&before)
                && other != robot
                && paths[other][step - 1] == cell
            {
                return Err(Fault {
                    robot,
                    step,
                    text: format!("is in conflict with r{other}: they swap {before} and {cell}"),
                });
            }
        }

        for robot in active.extract_if(.., |robot| paths[*robot].len() == step + 1) {
            parked.insert(paths[robot][step], robot);
        }
        step += 1;
    }
    Ok(())
}
