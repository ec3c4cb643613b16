//! The MovingAI benchmark's `.scen` files: a start and a goal on each line.

use super::{Files, lines};
use crate::{
    coordination::Cell,
    error::{Error, Result},
    files::{self, excerpt, whole},
    geometry::{Grid, Walls},
    level::{
        defaults,
        faults::Place,
        tree::{Node, Value},
    },
    limits,
};
use std::path::PathBuf;

pub struct Scenario {
    pub path: PathBuf,
    pub map: PathBuf,
    pub trips: Vec<Trip>,
}

pub struct Trip {
    line: usize,
    size: [usize; 2],
    pub start: Cell,
    pub goal: Cell,
}

impl Scenario {
    /// Reads the first `count` trips. With no count it reads ten, or all that a plan could need.
    pub fn read(
        files: &mut Files,
        name: &str,
        count: Option<usize>,
        has_plan: bool,
    ) -> Result<Self> {
        let path = files.beside(name);
        let text = files.text(&path, limits::TEXT_BYTES)?;
        let by_default = if has_plan {
            limits::ROBOTS
        } else {
            defaults::SCENARIO_COUNT
        };
        let rows = lines(&text).filter(|(_, line)| !is_version(line));

        let mut trips = Vec::new();
        let mut first_map = None;
        for (line, text) in rows.take(count.unwrap_or(by_default)) {
            let (map, trip) =
                parse_row(line, text).map_err(|fault| Error::at_line(&path, line, fault))?;
            if map.is_empty() || *first_map.get_or_insert(map.clone()) != map {
                return Err(Error::at_line(
                    &path,
                    line,
                    "the line needs nine columns and the same map as the first",
                ));
            }
            trips.push(trip);
        }

        let Some(map) = first_map.filter(|_| trips.len() >= count.unwrap_or(1)) else {
            let fault = format!(
                "has only {} trips. Ask for no more robots than it has",
                trips.len()
            );
            return Err(Error::in_file(&path, fault));
        };
        Ok(Self {
            map: files::beside_or_moved(&path, &map),
            path,
            trips,
        })
    }

    /// Each trip as the table of a robot.
    pub fn robots(&self, walls: &Walls) -> Result<Vec<Node>> {
        let Some(grid) = &walls.grid else {
            return Err(Error::in_file(
                &self.path,
                "needs a grid map. Name a .map file or an image",
            ));
        };
        self.trips
            .iter()
            .map(|trip| self.robot(trip, grid))
            .collect()
    }

    fn robot(&self, trip: &Trip, grid: &Grid) -> Result<Node> {
        if !trip.fits(grid) {
            let Grid { width, height, .. } = grid;
            let fault = format!(
                "the trip does not fit the map of {width} × {height} cells. Use the map that it was made for"
            );
            return Err(Error::at_line(&self.path, trip.line, fault));
        }

        let place = Place::Other(format!("{}:{}", self.path.display(), trip.line).into());
        let node = |value| Node {
            value,
            place: place.clone(),
        };
        let point = |Cell { row, column }| {
            let centre = grid.centre(row * grid.width + column);
            node(Value::List(vec![
                node(Value::Real(centre.x)),
                node(Value::Real(centre.y)),
            ]))
        };
        let entries = vec![
            ("start".into(), point(trip.start)),
            ("goal".into(), point(trip.goal)),
        ];
        Ok(node(Value::Table(entries)))
    }
}

impl Trip {
    fn fits(&self, grid: &Grid) -> bool {
        // Some generators write 0 for the map's size.
        let [width, height] = self.size;
        let has_its_size = [0, grid.width].contains(&width) && [0, grid.height].contains(&height);
        let is_inside = |Cell { row, column }| row < grid.height && column < grid.width;
        has_its_size && is_inside(self.start) && is_inside(self.goal)
    }
}

fn is_version(line: &str) -> bool {
    line.get(..7)
        .is_some_and(|word| word.eq_ignore_ascii_case("version"))
}

/// The map's name, and the trip.
fn parse_row(line: usize, text: &str) -> Result<(String, Trip), String> {
    let words: Vec<_> = text
        .split_whitespace()
        .map(|word| word.trim_matches('"'))
        .collect();
    // The map's name may hold spaces, so the numbers are counted from the end.
    let [
        _bucket,
        name @ ..,
        width,
        height,
        start_x,
        start_y,
        goal_x,
        goal_y,
        _length,
    ] = &words[..]
    else {
        return Err(format!(
            "`{}` is not a trip. Give bucket, map, width, height, start x and y, goal x and y, and length",
            excerpt(text)
        ));
    };
    let trip = Trip {
        line,
        start: Cell {
            row: whole(start_y)?,
            column: whole(start_x)?,
        },
        goal: Cell {
            row: whole(goal_y)?,
            column: whole(goal_x)?,
        },
        size: [whole(width)?, whole(height)?],
    };
    Ok((name.join(" "), trip))
}
