//! Small levels with jobs in which fleets tend to jam: a hall, and off it a maze of one-lane aisles with stations in them.
//! The seed mixes bodies, people, pallets, breakdowns, and robots with goals of their own. Every job is possible.

use rand::{
    RngExt, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_chacha::ChaCha8Rng;

/// The text of a level, and that of the grid map that it may name as `{seed}.map`.
pub struct Generated {
    pub level: String,
    pub map: Option<String>,
}

/// Each with the radius of the circle round it.
const BODIES: [(&str, f64); 5] = [
    ("radius = 0.3", 0.3),
    ("radius = 0.22, max_speed = 0.7", 0.22),
    ("footprint = [0.9, 0.55]", 0.53),
    (
        "footprint = [0.7, 0.5], drive = 'omni', max_speed = 1.4",
        0.44,
    ),
    (
        "footprint = [[0.55, 0], [0.3, 0.24], [-0.2, 0.24], [-0.2, -0.24], [0.3, -0.24]]",
        0.55,
    ),
];
const HALL_ROWS: usize = 5;

/// A column, and a row counted from the bottom.
type Cell = [usize; 2];

/// Square cells. Above the hall, those with two odd numbers are the maze's junctions.
struct Plan {
    columns: usize,
    rows: usize,
    side: f64,
    aisles: Vec<Cell>,
}

impl Plan {
    /// Each junction is joined to one below or beside it that has a way to the hall, and a few to a second.
    fn new(side: f64, rng: &mut ChaCha8Rng) -> Self {
        let (across, deep) = (rng.random_range(4..=6), rng.random_range(1..=3));
        let mut aisles = Vec::new();
        for row in (0..deep).map(|row| HALL_ROWS + 1 + 2 * row) {
            for column in (0..across).map(|column| 1 + 2 * column) {
                let (below, beside) = ([column, row - 1], [column - 1, row]);
                aisles.push([column, row]);
                match rng.random_range(0..10) {
                    0..3 if column > 1 => aisles.push(beside),
                    3 if column > 1 => aisles.extend([below, beside]),
                    _ => aisles.push(below),
                }
            }
        }
        Self {
            columns: 2 * across + 1,
            rows: HALL_ROWS + 2 * deep,
            side,
            aisles,
        }
    }

    fn is_free(&self, cell: Cell) -> bool {
        cell[1] < HALL_ROWS || self.aisles.contains(&cell)
    }

    fn centre(&self, cell: Cell) -> String {
        format!("{:?}", cell.map(|number| (number as f64 + 0.5) * self.side))
    }

    fn map(&self) -> String {
        let sign = |cell: Cell| if self.is_free(cell) { '.' } else { '@' };
        let line = |row: usize| {
            (0..self.columns)
                .map(|column| sign([column, row]))
                .chain(['\n'])
                .collect::<String>()
        };
        let lines: String = (0..self.rows).rev().map(line).collect();
        format!(
            "type octile\nheight {}\nwidth {}\nmap\n{lines}",
            self.rows, self.columns
        )
    }

    fn boxes(&self) -> Vec<String> {
        let cells =
            (0..self.rows).flat_map(|row| (0..self.columns).map(move |column| [column, row]));
        let solid = cells.filter(|cell| !self.is_free(*cell));
        solid
            .map(|cell| {
                format!(
                    "shape = 'box', at = {}, size = {:?}",
                    self.centre(cell),
                    [self.side; 2]
                )
            })
            .collect()
    }

    /// Every other cell of a row of the hall, in any order.
    fn spots(&self, row: usize, rng: &mut ChaCha8Rng) -> Vec<Cell> {
        let mut cells: Vec<_> = (0..self.columns)
            .step_by(2)
            .map(|column| [column, row])
            .collect();
        cells.shuffle(rng);
        cells
    }
}

pub fn generate(seed: u64) -> Generated {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let is_on_a_grid = seed % 4 == 3;
    let kinds = if is_on_a_grid {
        1
    } else {
        rng.random_range(1..=BODIES.len())
    };
    let bodies: Vec<_> = (0..rng.random_range(3..=8))
        .map(|_| BODIES[rng.random_range(0..kinds)])
        .collect();
    let widest = bodies.iter().map(|(_, radius)| *radius).fold(0.0, f64::max);
    let side = if is_on_a_grid {
        1.0
    } else {
        2.0 * widest + rng.random_range(0.3..0.6)
    };
    let plan = Plan::new(side, rng);

    let mut obstacles = Vec::new();
    let mut level = format!(
        "name = 'mixed-{seed}'\nseed = {seed}\ntime_limit = 600\nexpect.max_moving_contacts = 0\n"
    );
    if is_on_a_grid {
        level += &format!("world.map = '{seed}.map'\n");
    } else {
        level += &format!(
            "world.size = {:?}\n",
            [plan.columns, plan.rows].map(|cells| cells as f64 * side)
        );
        level += &format!("people.count = {}\n", [0, 0, 1, 3][rng.random_range(0..4)]);
        obstacles = plan.boxes();
    }
    if rng.random_bool(0.25) {
        obstacles.push(format!(
            "shape = 'box', at = {}, size = [0.5, 0.5], mapped = false",
            plan.centre([3, 1])
        ));
    }
    let rate = ["", ", per_hour = 120"][rng.random_range(0..2)];
    level += &format!(
        "flow = [{{ from = 'pick', to = 'drop'{rate} }}, {{ from = 'drop', to = 'pick', per_hour = 20 }}]\n"
    );
    level += &tables("obstacle", &obstacles);
    level += &tables("station", &stations(&plan, rng));
    level += &tables("robot", &robots(&plan, &bodies, rng));
    Generated {
        level,
        map: is_on_a_grid.then(|| plan.map()),
    }
}

fn tables(key: &str, tables: &[String]) -> String {
    let lines: String = tables
        .iter()
        .map(|table| ["  { ", table, " },\n"].concat())
        .collect();
    format!("{key} = [\n{lines}]\n")
}

/// The first is a pick in the maze, and the last a drop in the hall.
fn stations(plan: &Plan, rng: &mut ChaCha8Rng) -> Vec<String> {
    let count = rng.random_range(2..=6);
    let in_aisles = plan.aisles.sample(rng, count).enumerate();
    let mut places: Vec<_> = in_aisles
        .map(|(number, cell)| (*cell, if number == 2 { "drop" } else { "pick" }))
        .collect();
    let count = rng.random_range(1..=3);
    places.extend(
        plan.spots(0, rng)[..count]
            .iter()
            .map(|cell| (*cell, "drop")),
    );
    let station = |(cell, group): (Cell, &str)| {
        let dwell = rng.random_range(0..8);
        let further = [
            "",
            "",
            ", heading_deg = 90",
            ", heading_deg = 180",
            ", queue = 2",
        ][rng.random_range(0..5)];
        format!(
            "at = {}, group = '{group}', dwell = {dwell}{further}",
            plan.centre(cell)
        )
    };
    places.into_iter().map(station).collect()
}

/// The first two only take jobs.
fn robots(plan: &Plan, bodies: &[(&str, f64)], rng: &mut ChaCha8Rng) -> Vec<String> {
    let starts = [plan.spots(2, rng), plan.spots(4, rng)].concat();
    let robot = |(number, (start, (body, _))): (usize, (&Cell, &(&str, f64)))| {
        let further = match rng.random_range(0..12) {
            0 | 1 if number > 1 => ", goals = ['s1', 's0']".into(),
            2 => format!(
                ", breakdown = {{ time = {}, seconds = 40 }}",
                rng.random_range(10..200)
            ),
            3 => ", stall = { chance = 0.005, seconds = 4 }".into(),
            _ => String::new(),
        };
        format!("start = {}, {body}{further}", plan.centre(*start))
    };
    starts.iter().zip(bodies).enumerate().map(robot).collect()
}
