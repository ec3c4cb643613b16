//! The lifelong solver for a fleet on the cells of a grid map, however dense.
//!
//! It plans a window of steps and releases the first few. A moment later it does so again, from where the robots
//! then are. So it never relies on a step taking the same time for all.
//!
//! | Step | File |
//! | --- | --- |
//! | Once: the cells, tolls on moves, and places to stand | `network`, `guidance`, `resting` |
//! | How far each robot has come, and the old plan from there | `course`, `retiming` |
//! | What each is to do, and who has the right of way | `errands`, `errand`, `urgency` |
//! | A better plan | `window`, `search`, `improvement` |
//! | Routes and precedences for its first steps | `laying`, `ordering` |

mod course;
mod errand;
mod errands;
mod guidance;
mod improvement;
mod laying;
mod network;
mod ordering;
mod resting;
mod retiming;
mod search;
mod urgency;
mod window;

use super::{
    Site,
    member::{Condition, Member, Revision},
};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        schedule::Schedule,
        solution::LeastCosts,
    },
    geometry::{Grid, Route, Vec2, Walls},
    manoeuvre::Vehicle,
    random::{self, Purpose, Rng},
    robot::{Drive, drive::route_accel},
};
use course::Course;
use errand::Errand;
use errands::Errands;
use improvement::Improvement;
use laying::Layer;
use network::{Cell, Network};
use ordering::Ordering;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use search::Search;
use std::sync::Arc;
use window::Window;

/// Beyond those that a robot needs to brake, this many steps are released, and this many more are planned.
const STEPS_RELEASED: usize = 3;
const STEPS_IN_RESERVE: usize = 8;
/// It plans again after this share of a step.
const PERIOD: f64 = 1.0;
/// Expansions for each robot and step, and for a fleet of any size, at an effort of 1.
const WORK_FOR_A_ROBOT: f64 = 200.0;
const MOST_WORK: f64 = 60_000.0;
/// The window has no more slots than this, of 16 bytes each.
const MOST_SLOTS: usize = 1 << 25;

pub struct OnCells {
    walls: Arc<Walls>,
    network: Network,
    vehicles: Vec<Vehicle>,
    /// For each agent, with its half of the margin.
    radii: Vec<f64>,
    wall_radius: f64,
    courses: Vec<Course>,
    errands: Errands,
    window: Window,
    search: Search,
    steps_released: usize,
    seconds_in_a_step: f64,
    work_in_a_step: f64,
    dt: f64,
    last_planned: Option<f64>,
    rng: Rng,
}

fn grid_of(walls: &Walls) -> &Grid {
    walls
        .grid
        .as_ref()
        .expect("the solver is made only for a grid")
}

impl OnCells {
    /// `None` unless all robots fit the cells and stand on their centres, as the stations do.
    pub fn new(problem: &Problem, site: &Site, effort: usize) -> Option<Self> {
        let grid = site.walls.grid.as_ref()?;
        let radii: Vec<_> = problem
            .agents()
            .map(|agent| problem.body_radius(agent))
            .collect();
        let wall_radius = problem.largest(|agent| problem.wall_radius(agent));
        let widest = problem.largest(|agent| radii[agent]);
        let do_all_fit = 2.0 * widest.max(wall_radius + problem.further_clearance()) < grid.cell;
        let vehicles: Vec<_> = problem
            .trips
            .iter()
            .map(|trip| Vehicle::new(&trip.robot))
            .collect();
        if !do_all_fit
            || vehicles
                .iter()
                .any(|vehicle| vehicle.robot.drive == Drive::Car)
        {
            return None;
        }

        let mut network = Network::new(&site.walls, grid, wall_radius);
        let mut courses = Vec::new();
        for trip in problem.trips {
            let cell = network.cell_centred_on(grid, trip.start.at)?;
            courses.push(Course::standing(cell, trip.start));
        }
        let centred = |place: &Vec2| network.cell_centred_on(grid, *place);
        let stations: Vec<_> = site.stations.iter().map(centred).collect::<Option<_>>()?;
        let demand = site
            .demand
            .iter()
            .map(|[from, to]| Some([centred(from)?, centred(to)?]));
        let demand: Vec<_> = demand.collect::<Option<_>>()?;

        let braking = problem.largest(|agent| {
            let robot = &vehicles[agent].robot;
            robot.max_speed.powi(2) / (2.0 * route_accel(robot))
        });
        let steps_released = (braking / grid.cell).ceil() as usize + STEPS_RELEASED;
        let last_step = steps_released + STEPS_IN_RESERVE;
        if network.len().saturating_mul(last_step) > MOST_SLOTS {
            return None;
        }

        let count = courses.len();
        let traffic = guidance::guide(&mut network, &demand, count);
        let to_rest = network.costs_to(resting::cells(&network, &stations, &traffic, count));
        let seconds_in_a_step =
            grid.cell / problem.largest(|agent| vehicles[agent].robot.max_speed);
        let window = Window::new(network.len(), count, last_step);
        Some(Self {
            walls: site.walls.clone(),
            errands: Errands::new(to_rest.into(), count, seconds_in_a_step),
            search: Search::new(&window),
            work_in_a_step: (WORK_FOR_A_ROBOT * count as f64).min(MOST_WORK) * effort as f64,
            dt: problem.dt,
            last_planned: None,
            rng: random::stream(problem.seed, Purpose::Fleet, 0),
            network,
            vehicles,
            radii,
            wall_radius,
            courses,
            window,
            steps_released,
            seconds_in_a_step,
        })
    }

    /// The seconds after which it wants to plan again.
    pub fn period(&self) -> f64 {
        PERIOD * self.seconds_in_a_step
    }

    /// What it would take for each robot to go from a start through a list of goals with the map to itself.
    /// `None` if it could not, or if one of them is no cell's centre.
    pub fn least_costs(&self, lists: &[(Vec2, &[Vec2])]) -> Option<LeastCosts> {
        let steps_through = |(start, goals): &(Vec2, &[Vec2])| {
            let places = std::iter::once(start).chain(*goals);
            let cells =
                places.map(|place| self.network.cell_centred_on(grid_of(&self.walls), *place));
            let cells: Vec<_> = cells.collect::<Option<_>>()?;
            let legs = cells
                .windows(2)
                .map(|ends| self.network.cheapest_way(ends[0], ends[1], |_, _| 1.0).0);
            legs.map(|way| way.len().checked_sub(1)).sum()
        };
        Some(LeastCosts {
            steps: lists.par_iter().map(steps_through).collect::<Option<_>>()?,
            seconds_in_a_step: self.seconds_in_a_step,
        })
    }

    /// About the metres from a point to a station.
    pub fn distance(&mut self, from: Vec2, to: Vec2) -> Option<f64> {
        let grid = grid_of(&self.walls);
        let from = self.network.cell_at(grid, from)?;
        let to = self.network.cell_at(grid, to)?;
        let cost = self.errands.field(&self.network, to)[from];
        Some(f64::from(cost / self.network.wait_cost) * self.network.side)
    }

    /// `None` if a robot is off the cells, or has a goal that is, or will not move on.
    pub fn revise(
        &mut self,
        members: &[Member],
        routes: Option<&[Route]>,
        time: f64,
    ) -> Option<Revision> {
        let steps = match self.last_planned.replace(time) {
            Some(then) => (time - then) / self.seconds_in_a_step,
            None => self.window.last_step as f64,
        };

        let mut errands = Vec::new();
        let mut delays = Vec::new();
        for (agent, member) in AgentId::number(members) {
            let course = &mut self.courses[agent];
            if let Some(routes) = routes {
                let robot = &self.vehicles[agent].robot;
                course.follow(
                    member,
                    &routes[agent],
                    robot,
                    self.network.side / 2.0,
                    self.dt,
                );
            }
            let here = course.visits[0].cell;
            let errand = self
                .errands
                .of(&self.network, grid_of(&self.walls), member, here)?;
            delays.push(self.delay(agent, member, &errand)?);
            errands.push(errand);
        }

        retiming::retime(&mut self.courses, &delays);
        self.fill_window(&delays);
        let places: Vec<_> = self.window.paths.iter().map(|path| path[0]).collect();
        self.errands
            .arbitrate(&self.network, &mut errands, &places, steps, &mut self.rng);

        let work = (self.work_in_a_step * steps.max(PERIOD / 2.0)) as usize;
        Improvement::new(&self.network, &errands, &mut self.window, &mut self.search)
            .run(work, &mut self.rng);
        for (agent, errand) in AgentId::number(&errands) {
            self.adopt(agent, &members[agent], errand);
        }
        Some(self.release(members, &errands))
    }

    /// The steps for which an agent will stand, if that can be told.
    fn delay(&mut self, agent: AgentId, member: &Member, errand: &Errand) -> Option<usize> {
        let course = &mut self.courses[agent];
        course.visits[0].dwell = 0;
        let here = &course.visits[0];
        let is_staying =
            course.moves_bound == 0 && (member.dwelt.is_some() || !here.stays.is_empty());
        let stop = errand
            .stops
            .first()
            .filter(|stop| is_staying && stop.cell == here.cell);
        let dwell = stop.map_or(0, |stop| stop.dwell as usize);
        match member.condition {
            Condition::Sound => Some(dwell),
            // A stall is expected to go on for as long again.
            Condition::Stalled(seconds) => {
                Some(dwell.max((seconds / self.seconds_in_a_step) as usize + 1))
            }
            Condition::HeldUp(_) | Condition::Broken | Condition::Astray => None,
        }
    }

    fn fill_window(&mut self, delays: &[usize]) {
        let window = &mut self.window;
        let last_step = window.last_step;
        window.fill(
            self.courses
                .iter()
                .map(|course| course.path(last_step))
                .collect(),
        );
        window.opens.fill(0);
        for (agent, course) in AgentId::number(&self.courses) {
            let fixed = &course.visits[..=course.last_fixed()];
            for visit in fixed {
                window.opens[visit.cell] = window.opens[visit.cell].max(visit.step + 1);
            }
            window.fixed_until[agent] = fixed[fixed.len() - 1]
                .step
                .max(delays[agent])
                .min(last_step);
        }
    }

    /// Takes an agent's path from the window, and finds the visits at which it stays for a stop.
    fn adopt(&mut self, agent: AgentId, member: &Member, errand: &Errand) {
        let course = &mut self.courses[agent];
        course.adopt(&self.window.paths[agent], self.window.fixed_until[agent]);

        let mut next_stop = 0;
        for index in 0..course.visits.len() {
            let leaves = course.visits.get(index + 1);
            let is_cut = leaves.is_some_and(|next| next.is_fixed)
                && course.visits[index]
                    .laid
                    .is_some_and(|laid| laid.bend != 0.0);
            let can_stay = index >= course.moves_bound && !is_cut;
            let leaves = leaves.map_or(usize::MAX, |next| next.step);

            let visit = &mut course.visits[index];
            let arrives = if index == 0 { 0 } else { visit.step };
            visit.stays = 0..0;
            visit.dwell = 0;
            while let Some(stop) = errand
                .stops
                .get(next_stop)
                .filter(|stop| stop.cell == visit.cell)
            {
                if member.stops[next_stop].needs_stop() {
                    let dwell = visit.dwell + stop.dwell as usize;
                    if !can_stay || arrives + dwell >= leaves {
                        break;
                    }
                    let first = if visit.stays.is_empty() {
                        next_stop
                    } else {
                        visit.stays.start
                    };
                    visit.stays = first..next_stop + 1;
                    visit.dwell = dwell;
                } else if index == 0 && course.driven > 0.0 {
                    // It has left that cell's middle, and has not been counted there.
                    break;
                }
                next_stop += 1;
            }
        }
    }

    /// For each agent, how many of its visits are released.
    fn visits_to_release(&self, members: &[Member]) -> Vec<usize> {
        let mut counts = Vec::new();
        let mut last_steps: FxHashMap<Cell, usize> = FxHashMap::default();
        for course in &self.courses {
            let visits = &course.visits;
            let count =
                visits.partition_point(|visit| visit.is_fixed || visit.step <= self.steps_released);
            for visit in &visits[..count] {
                let last = last_steps.entry(visit.cell).or_default();
                *last = visit.step.max(*last);
            }
            counts.push(count);
        }

        // After its last stop a robot is likely to get new ones. It leaves only if another needs the place, or is
        // to follow it somewhere on its way out. That one would not know to wait for moves that are held back.
        for ((count, course), member) in counts.iter_mut().zip(&self.courses).zip(members) {
            let is_last_stay = |visit: &course::Visit| {
                !visit.stays.is_empty()
                    && visit.stays.end == member.stops.len()
                    && member.home.is_none()
            };
            if let Some(index) = course.visits[..*count].iter().position(is_last_stay)
                && index >= course.last_fixed()
                && course.visits[index..*count]
                    .iter()
                    .all(|visit| last_steps[&visit.cell] == visit.step)
            {
                *count = index + 1;
            }
        }
        counts
    }

    fn release(&mut self, members: &[Member], errands: &[Errand]) -> Revision {
        let counts = self.visits_to_release(members);
        let widest = self.radii.iter().copied().fold(0.0, f64::max);
        let mut layings = Vec::new();
        for (agent, course) in AgentId::number(&mut self.courses) {
            let layer = Layer {
                network: &self.network,
                walls: &self.walls,
                vehicle: &self.vehicles[agent],
                errand: &errands[agent],
                stops: members[agent].stops,
                home: members[agent]
                    .home
                    .filter(|_| members[agent].stops.is_empty()),
                widest_arc: laying::widest_arc(self.network.side, 2.0 * widest),
                wall_radius: self.wall_radius,
            };
            layings.push(layer.lay(course, counts[agent]));
        }

        let ordering = Ordering {
            courses: &self.courses,
            layings: &layings,
            radii: &self.radii,
            side: self.network.side,
        };
        let precedences = ordering.precedences();
        let rerouted = AgentId::number(layings.iter().map(|laying| laying.mark)).collect();
        let routes = Arc::new(layings.into_iter().map(|laying| laying.route).collect());
        Revision {
            schedule: Schedule {
                routes,
                precedences,
            },
            rerouted,
        }
    }
}
