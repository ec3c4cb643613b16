//! `[fleet]`: robots whose starts and goals the seed draws.

use super::{
    Level, Robot,
    faults::{Faults, Place},
    tree::{Node, Value},
};
use crate::{
    geometry::{Capsule, Pose, Sampler, Vec2, cells_between},
    planner::Task,
    random::{self, Purpose, Rng},
    robot::Goal,
};
use glam::I64Vec2;
use rand::RngExt;
use rustc_hash::FxHashMap;
use std::{
    f64::consts::{FRAC_PI_2, PI},
    sync::{Arc, OnceLock},
};

/// A way keeps this many metres from walls at the least.
const WALL_GAP: f64 = 0.012;
/// The gaps that a place keeps, in radii of the robot: the first if the floor has room for it, and else the next.
const GAPS: [f64; 3] = [1.0, 0.4, 0.1];
/// A place is drawn this often with each.
const TRIES: usize = 300;

#[derive(Debug, Clone, Default)]
pub struct Fleet {
    /// They are the last of the level's robots.
    pub count: usize,
    /// How many are drawn for each; `None` leaves it those of `[defaults]`.
    goals: Option<usize>,
    draws_headings: bool,
    /// The numbers of robots, of the fleet or not, for which a start and one goal are drawn. In order.
    pub guests: Vec<usize>,
    /// Kept, because it is the same for every seed.
    sampler: OnceLock<Arc<Sampler>>,
}

impl Fleet {
    pub fn read(root: &Node, has_jobs: bool) -> Self {
        let table = root.table_or_empty("fleet");
        let defaults = root.table_or_empty("defaults");
        let has_goals = defaults.has("goal") || defaults.has("goals");
        let goals = table.count("goals").map(|goals| goals as usize);
        Self {
            count: table.count("count").unwrap_or(0) as usize,
            goals: goals.or((!has_goals).then_some(usize::from(!has_jobs))),
            draws_headings: !defaults.has("heading_deg"),
            ..Self::default()
        }
    }

    /// A table for each robot, with a start that stands in until it is placed.
    pub fn tables(&self, place: &Place) -> Vec<Node> {
        let node = |value: Value| Node {
            value,
            place: place.clone(),
        };
        let mut table = Node::table(place.clone());
        table.set("start", node(Value::List(vec![node(Value::Whole(0)); 2])));
        vec![table; self.count]
    }
}

impl Level {
    /// Changes the seed, and with it the fleet's places. They stay if it finds no room for all.
    pub(crate) fn reseed(&mut self, seed: u64) {
        if std::mem::replace(&mut self.seed, seed) != seed {
            self.place_fleet().ok();
        }
    }

    pub(crate) fn fleet_size(&self) -> usize {
        self.fleet.count
    }

    pub(crate) fn has_drawn_robots(&self) -> bool {
        self.fleet_size() > 0 || !self.fleet.guests.is_empty()
    }

    fn is_guest(&self, robot: usize) -> bool {
        self.fleet.guests.binary_search(&robot).is_ok()
    }

    fn is_drawn(&self, robot: usize) -> bool {
        robot + self.fleet.count >= self.robots.len() || self.is_guest(robot)
    }

    fn drawn_robots(&self) -> impl Iterator<Item = (usize, &Robot)> {
        let robots = self.robots.iter().map(AsRef::as_ref).enumerate();
        robots.filter(|(number, _)| self.is_drawn(*number))
    }

    /// Says whether it has, and else adds the fault.
    pub(super) fn place_fleet_or_refuse(&mut self, root: &Node, faults: &mut Faults) -> bool {
        let Err(placed) = self.place_fleet() else {
            return true;
        };
        let fault = format!(
            "the floor has room for only {placed} of the fleet's {} robots. Use fewer or smaller ones, or check the map's resolution",
            self.drawn_robots().count()
        );
        faults.add(root.table_or_empty("fleet").place_of("count"), fault);
        false
    }

    /// Fails with the number of robots that there was room for.
    fn place_fleet(&mut self) -> Result<(), usize> {
        if !self.has_drawn_robots() {
            return Ok(());
        }
        let mut drawer = Drawer::new(self);
        let mut robots = Vec::new();
        for (number, robot) in self.drawn_robots() {
            let is_guest = self.is_guest(number);
            let mut robot = robot.clone();
            robot.start.at = drawer.start().ok_or(robots.len())?;
            if is_guest || self.fleet.draws_headings {
                robot.start.heading = drawer.heading();
            }
            let goals = if is_guest { Some(1) } else { self.fleet.goals };
            if let Some(count) = goals.filter(|_| robot.planner.task != Task::Balls) {
                robot.goals = drawer.goals(robot.start.at, count).ok_or(robots.len())?;
            }
            robots.push((number, robot));
        }
        for (number, robot) in robots {
            self.robots[number] = Arc::new(robot);
        }
        Ok(())
    }
}

struct Drawer<'a> {
    level: &'a Level,
    radius: f64,
    sampler: &'a Sampler,
    /// Whether the robots fit the map's cells, and so stand on their centres.
    is_on_cells: bool,
    /// What the level places itself.
    bodies: Vec<Capsule>,
    listed_ends: Vec<Capsule>,
    stations: Taken,
    starts: Taken,
    ends: Taken,
    rng: Rng,
}

impl<'a> Drawer<'a> {
    fn new(level: &'a Level) -> Self {
        let radii = level.drawn_robots().map(|(_, robot)| robot.spec.radius);
        let radius = radii.fold(0.0, f64::max);
        let stations = level.work.iter().flat_map(|work| work.stations());
        let mut anchors: Vec<_> = stations
            .map(|station| level.stations()[station].goal.at)
            .collect();
        let mut taken = Taken::new(radius);
        for station in &anchors {
            taken.add(*station);
        }
        if level.fleet.count > 0 && level.fleet.goals.is_none() {
            let goals = level.robots.last().into_iter().flat_map(|last| &last.goals);
            anchors.extend(goals.map(|goal| goal.at));
        }
        let sampler = level.fleet.sampler.get_or_init(|| {
            let mesh = level.drivable.navmesh(radius + WALL_GAP);
            Arc::new(mesh.sampler_of_one_island(&anchors))
        });

        let is_listed = |number: usize| !level.is_drawn(number);
        let bodies = level.circles_round_bodies().into_iter().enumerate();
        let bodies =
            bodies.filter(|(number, _)| *number >= level.robots.len() || is_listed(*number));
        let listed = level
            .robots
            .iter()
            .enumerate()
            .filter(|(number, _)| is_listed(*number));
        let listed_ends = listed.map(|(_, robot)| {
            let end = robot.goals.last().map_or(robot.start.at, |goal| goal.at);
            Capsule::disc(end, robot.spec.radius)
        });
        let grid = level.drivable.grid.as_ref();
        Self {
            sampler,
            is_on_cells: grid.is_some_and(|grid| grid.cell > 2.0 * (radius + WALL_GAP)),
            listed_ends: listed_ends.collect(),
            stations: taken,
            starts: Taken::new(radius),
            ends: Taken::new(radius),
            rng: random::stream(level.seed, Purpose::Placement, 0),
            level,
            radius,
            bodies: bodies.map(|(_, body)| body).collect(),
        }
    }

    /// A place that is free of the walls and that `is_free` with the gap in metres that it is given.
    fn place(&mut self, is_free: impl Fn(&Self, Vec2, f64) -> bool) -> Option<Vec2> {
        let walls = &self.level.drivable;
        for gap in GAPS.map(|gap| gap * self.radius) {
            for _ in 0..TRIES {
                let mut at = self.sampler.draw(&mut self.rng)?;
                let mut wall_gap = WALL_GAP.max(gap / 2.0);
                if let Some(grid) = walls.grid.as_ref().filter(|_| self.is_on_cells) {
                    at = grid.cell_at(at).map_or(at, |cell| grid.centre(cell));
                    wall_gap = WALL_GAP;
                }
                let is_off_stations = gap <= GAPS[2] * self.radius || self.stations.leaves(at, 0.0);
                if is_off_stations
                    && walls.fits(at, self.radius + wall_gap)
                    && is_free(self, at, gap)
                {
                    return Some(at);
                }
            }
        }
        None
    }

    fn is_apart(&self, bodies: &[Capsule], at: Vec2, gap: f64) -> bool {
        bodies
            .iter()
            .all(|body| body.distance(at) > self.radius + gap)
    }

    fn start(&mut self) -> Option<Vec2> {
        let at = self.place(|drawer, at, gap| {
            drawer.starts.leaves(at, gap) && drawer.is_apart(&drawer.bodies, at, gap)
        })?;
        self.starts.add(at);
        Some(at)
    }

    fn heading(&mut self) -> f64 {
        let heading = self.rng.random_range(-PI..PI);
        match self
            .level
            .drivable
            .grid
            .as_ref()
            .filter(|_| self.is_on_cells)
        {
            Some(grid) => {
                let Pose { heading: turn, .. } = grid.origin;
                crate::geometry::wrap(turn + (heading / FRAC_PI_2).round() * FRAC_PI_2)
            }
            None => heading,
        }
    }

    /// Each lies apart from the one before, and the last from where any other robot ends.
    fn goals(&mut self, start: Vec2, count: usize) -> Option<Vec<Goal>> {
        let mut goals = Vec::new();
        let mut last = start;
        for number in 1..=count {
            last = self.place(|drawer, at, gap| {
                let is_free_for_good =
                    || drawer.ends.leaves(at, gap) && drawer.is_apart(&drawer.listed_ends, at, gap);
                let is_off_obstacles = drawer
                    .level
                    .movers()
                    .filter(|mover| mover.motion.is_none())
                    .all(|fixed| {
                        fixed.anchor.distance(at)
                            > fixed.shape.reach_from(fixed.anchor) + drawer.radius + gap
                    });
                at.distance(last) > 2.0 * drawer.radius + gap
                    && is_off_obstacles
                    && (number < count || is_free_for_good())
            })?;
            goals.push(Goal::at(last));
        }
        if count > 0 {
            self.ends.add(last);
        }
        Some(goals)
    }
}

/// Discs of one radius, in squares that are wide enough for only the neighbouring ones to matter.
struct Taken {
    radius: f64,
    squares: FxHashMap<I64Vec2, Vec<Vec2>>,
}

impl Taken {
    fn new(radius: f64) -> Self {
        Self {
            radius,
            squares: FxHashMap::default(),
        }
    }

    fn square(&self, at: Vec2) -> I64Vec2 {
        (at / ((2.0 + GAPS[0]) * self.radius)).floor().as_i64vec2()
    }

    fn add(&mut self, at: Vec2) {
        self.squares.entry(self.square(at)).or_default().push(at);
    }

    /// Whether another such disc would keep this gap.
    fn leaves(&self, at: Vec2, gap: f64) -> bool {
        let square = self.square(at);
        let offsets = cells_between(-glam::IVec2::ONE, glam::IVec2::ONE);
        let near = offsets.filter_map(|offset| self.squares.get(&(square + offset.as_i64vec2())));
        near.flatten()
            .all(|other| other.distance(at) > 2.0 * self.radius + gap)
    }
}
