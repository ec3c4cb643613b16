//! The MovingAI benchmark's `.scen` files: a start and a goal on each line.

use super::{Files, lines};
use crate::{
    coordination::Cell,
    error::{Error, Result},
    files::{self, excerpt, whole},
    geometry::Walls,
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
        let rows = lines(&text).filter(|(_, line)| {
            !line
                .get(..7)
                .is_some_and(|word| word.eq_ignore_ascii_case("version"))
        });
        let mut trips = Vec::new();
        let mut map = None;

        for (line, text) in rows.take(count.unwrap_or(if has_plan {
            limits::ROBOTS
        } else {
            defaults::SCENARIO_COUNT
        })) {
            let fault = |fault: String| Error::at_line(&path, line, fault);
            let words: Vec<_> = text
                .split_whitespace()
                .map(|word| word.trim_matches('"'))
                .collect();

            // The map's name may hold spaces, so the numbers are counted from the end.
            let [
                _,
                name @ ..,
                width,
                height,
                start_x,
                start_y,
                goal_x,
                goal_y,
                _,
            ] = &words[..]
            else {
                return Err(fault(format!(
                    "`{}` is not a trip. Give bucket, map, width, height, start x and y, goal x and y, and length",
                    excerpt(text)
                )));
            };

            let number = |word: &str| whole(word).map_err(fault);
            let start = Cell {
                row: number(start_y)?,
                column: number(start_x)?,
            };
            let goal = Cell {
                row: number(goal_y)?,
                column: number(goal_x)?,
            };
            trips.push(Trip {
                line,
                size: [number(width)?, number(height)?],
                start,
                goal,
            });
            if *map.get_or_insert_with(|| name.join(" ")) != name.join(" ") || name.is_empty() {
                return Err(fault(
                    "the line needs nine columns and the same map as the first".into(),
                ));
            }
        }

        match map {
            Some(map) if trips.len() >= count.unwrap_or(1) => Ok(Self {
                map: files::beside_or_moved(&path, &map),
                path,
                trips,
            }),
            _ => Err(Error::in_file(
                &path,
                format!(
                    "has only {} trips. Ask for no more robots than it has",
                    trips.len()
                ),
            )),
        }
    }

    /// Each trip as the table of a robot.
    pub fn robots(&self, walls: &Walls) -> Result<Vec<Node>> {
        let grid = walls.grid.as_ref().ok_or_else(|| {
            Error::in_file(&self.path, "needs a grid map. Name a .map file or an image")
        })?;
        let table = |trip: &Trip| {
            let is_inside = |Cell { row, column }| row < grid.height && column < grid.width;
            // Some generators write 0 for the map's size.
            let [width, height] = trip.size;
            let has_its_size =
                [0, grid.width].contains(&width) && [0, grid.height].contains(&height);
            if !has_its_size || !is_inside(trip.start) || !is_inside(trip.goal) {
                let fault = format!(
                    "the trip does not fit the map of {} × {} cells. Use the map that it was made for",
                    grid.width, grid.height
                );
                return Err(Error::at_line(&self.path, trip.line, fault));
            }

            let place = Place::Other(format!("{}:{}", self.path.display(), trip.line).into());
            let node = |value| Node {
                value,
                place: place.clone(),
            };
            let point = |Cell { row, column }| {
                node(Value::List(
                    grid.centre(row * grid.width + column)
                        .to_array()
                        .map(|x| node(Value::Real(x)))
                        .into(),
                ))
            };
            Ok(node(Value::Table(vec![
                ("start".into(), point(trip.start)),
                ("goal".into(), point(trip.goal)),
            ])))
        };
        self.trips.iter().map(table).collect()
    }
}
