//! Plans as the solvers EECBS and MAPF-LNS2 write them: `Agent 0: (row,col)->(row,col)->`.

use super::{Files, lines, scenario::Scenario};
use crate::{
    coordination::CellPlan,
    error::{Error, Result},
    files::excerpt,
    geometry::{Grid, Walls},
    limits,
};
use rustc_hash::FxHashMap;

type Cell = (usize, usize);

/// Reads and checks a plan. Unless the level gives a count, the plan's own decides how many robots there are.
pub fn read(
    files: &mut Files,
    name: &str,
    scenario: &mut Scenario,
    has_count: bool,
    walls: &Walls,
) -> Result<CellPlan> {
    let path = files.beside(name);
    let text = files.text(&path, limits::TEXT_BYTES)?;
    let rows: Vec<_> = lines(&text)
        .take(if has_count {
            scenario.trips.len()
        } else {
            usize::MAX
        })
        .collect();
    let parsed = |(robot, (number, line)): (usize, &(usize, &str))| {
        parse(robot, line).map_err(|fault| Error::at_line(&path, *number, fault))
    };
    let mut paths: Vec<_> = rows.iter().enumerate().map(parsed).collect::<Result<_>>()?;
    if paths.is_empty()
        || paths.len() > scenario.trips.len()
        || (has_count && paths.len() < scenario.trips.len())
    {
        let fault = format!(
            "has paths for {} robots, but the scenario gives {}. Make `count` agree",
            paths.len(),
            scenario.trips.len()
        );
        return Err(Error::in_file(&path, fault));
    }

    scenario.trips.truncate(paths.len());
    let fitting = |flip: fn(Cell) -> Cell| {
        let trips = paths.iter().zip(&scenario.trips);
        trips
            .map(|(path, trip)| {
                usize::from(flip(path[0]) == trip.start)
                    + usize::from(flip(path[path.len() - 1]) == trip.goal)
            })
            .sum::<usize>()
    };
    if fitting(|(a, b)| (b, a)) > fitting(|cell| cell) {
        for cell in paths.iter_mut().flatten() {
            *cell = (cell.1, cell.0);
        }
    }

    let grid = walls
        .grid
        .as_ref()
        .ok_or_else(|| Error::in_file(&path, "needs a grid map. Name a .map file"))?;
    check(&paths, scenario, grid).map_err(|(robot, step, fault)| {
        Error::at_line(
            &path,
            rows[robot].0,
            format!("robot r{robot} at step {step} {fault}. Plan again for this scenario and map"),
        )
    })?;
    Ok(CellPlan(paths))
}

fn parse(robot: usize, line: &str) -> Result<Vec<Cell>, String> {
    let form = || format!("write robot r{robot}'s path as `Agent {robot}: (row,col)->(row,col)->`");
    let (label, cells) = line.split_once(':').ok_or_else(form)?;
    if label
        .to_lowercase()
        .strip_prefix("agent")
        .and_then(|number| number.trim().parse().ok())
        != Some(robot)
    {
        return Err(form());
    }

    let cell = |(step, text): (usize, &str)| {
        let inner = text
            .strip_prefix('(')
            .and_then(|text| text.strip_suffix(')'));
        let numbers: Option<Vec<usize>> = inner.and_then(|inner| {
            inner
                .split(',')
                .map(|word| word.trim().parse().ok())
                .collect()
        });
        match numbers.as_deref() {
            Some(&[row, column]) => Ok((row, column)),
            Some(&[row, column, given]) if given == step => Ok((row, column)),
            _ => Err(format!(
                "robot r{robot} at step {step} has `{}`. Write (row,col) or (row,col,{step})",
                excerpt(text)
            )),
        }
    };
    let path: Vec<_> = cells
        .split("->")
        .map(str::trim)
        .filter(|text| !text.is_empty())
        .enumerate()
        .map(cell)
        .collect::<Result<_, _>>()?;
    if path.is_empty() {
        Err(form())
    } else {
        Ok(path)
    }
}

/// The first fault: the robot, the step, and what it does there.
fn check(
    paths: &[Vec<Cell>],
    scenario: &Scenario,
    grid: &Grid,
) -> Result<(), (usize, usize, String)> {
    for (robot, (path, trip)) in paths.iter().zip(&scenario.trips).enumerate() {
        for (step, &cell) in path.iter().enumerate() {
            let before = path[step.saturating_sub(1)];
            let fault = if step == 0 && cell != trip.start {
                format!(
                    "is on {cell:?}, but the scenario starts it on {:?}",
                    trip.start
                )
            } else if cell.0 >= grid.height
                || cell.1 >= grid.width
                || grid.blocked[cell.0 * grid.width + cell.1]
            {
                format!("is on {cell:?}, which is blocked or off the map")
            } else if before.0.abs_diff(cell.0) + before.1.abs_diff(cell.1) > 1 {
                format!("jumps from {before:?} to {cell:?}")
            } else if step + 1 == path.len() && cell != trip.goal {
                format!("ends on {cell:?}, but its goal is {:?}", trip.goal)
            } else {
                continue;
            };
            return Err((robot, step, fault));
        }
    }

    let mut active: Vec<_> = (0..paths.len()).collect();
    let mut parked = FxHashMap::default();
    let mut now = FxHashMap::default();
    let mut step = 0;
    while !active.is_empty() {
        now.clear();
        for &robot in &active {
            let cell = paths[robot][step];
            let before = paths[robot][step.saturating_sub(1)];
            if let Some(other) = now.insert(cell, robot).or(parked.get(&cell).copied()) {
                return Err((
                    robot,
                    step,
                    format!("is in conflict with r{other}: both are on {cell:?}"),
                ));
            }

            if let Some(other) = now
                .get(&before)
                .filter(|other| **other != robot && paths[**other][step - 1] == cell)
            {
                return Err((
                    robot,
                    step,
                    format!("is in conflict with r{other}: they swap {before:?} and {cell:?}"),
                ));
            }
        }

        step += 1;
        parked.extend(
            active
                .extract_if(.., |robot| paths[*robot].len() == step)
                .map(|robot| (paths[robot][step - 1], robot)),
        );
    }
    Ok(())
}
