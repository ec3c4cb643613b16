//! Builds a level's jobs from `[[flow]]` and `[jobs]`, and checks that its robots can do them.

use super::{
    Access, Level, Robot, checks,
    faults::Faults,
    import::{Files, orders},
    tree::Node,
};
use crate::{
    error::suggest,
    files::excerpt,
    geometry::{Pose, Walls, place},
    jobs::{Flow, StationId, Work},
    limits,
    planner::Task,
    robot::{RobotSpec, Station},
};
use std::sync::Arc;

/// `None` if the level asks for no jobs.
pub fn build(
    root: &Node,
    stations: &[Station],
    files: &mut Files,
    faults: &mut Faults,
) -> Option<Work> {
    if root.list("flow").is_empty() && !root.has("jobs") {
        return None;
    }
    let flows = root
        .list("flow")
        .iter()
        .filter_map(|table| flow(table, stations, faults));
    let mut work = Work {
        flows: flows.collect(),
        orders: Vec::new(),
        queues: root
            .list("station")
            .iter()
            .map(|table| table.count("queue").map(|most| most as usize))
            .collect(),
    };
    if let Some(table) = root.get("jobs").filter(|table| !table.is_broken()) {
        match table.text("file") {
            Some(name) => {
                let columns = table.table_or_empty("columns");
                let titles = orders::Titles::new(|key| columns.text(key));
                let read = orders::read(files, &files.beside(name), &titles, stations);
                work.orders = faults
                    .take(table.place_of("file"), read)
                    .unwrap_or_default();
            }
            None => faults.add(
                &table.place,
                "[jobs] needs a `file`. Name a CSV file of orders",
            ),
        }
    }
    Some(work)
}

fn flow(table: &Node, stations: &[Station], faults: &mut Faults) -> Option<Flow> {
    let [from, to] = ["from", "to"].map(|key| end_of_flow(table, key, stations, faults));
    Some(Flow {
        from: from?,
        to: to?,
        per_hour: table.number("per_hour"),
    })
}

/// The station of that name, or else those of the group.
fn end_of_flow(
    table: &Node,
    key: &str,
    stations: &[Station],
    faults: &mut Faults,
) -> Option<Vec<StationId>> {
    if !table.has(key) && !table.is_broken() {
        faults.add(
            &table.place,
            format!("a flow needs `{key}`. Name a station or a group"),
        );
    }
    let name = table.text(key).filter(|_| !faults.is_full())?;
    let those = |is_meant: &dyn Fn(&Station) -> bool| -> Vec<_> {
        let meant = StationId::number(stations).filter(|(_, station)| is_meant(station));
        meant.map(|(id, _)| id).collect()
    };
    let named = those(&|station| station.name == name);
    let grouped = those(&|station| station.group.as_deref() == Some(name));

    let shown = excerpt(name);
    let fault = match (named.is_empty(), grouped.is_empty()) {
        (false, false) if named != grouped => {
            format!("`{shown}` is both a station and a group. Rename one")
        }
        (false, _) => return Some(named),
        (true, false) => return Some(grouped),
        _ if stations.is_empty() => {
            format!("`{shown}` is no station or group. Add a [[station]] of that name")
        }
        _ => {
            let mut known: Vec<_> = stations
                .iter()
                .filter_map(|station| station.group.as_deref())
                .collect();
            known.sort_unstable();
            known.dedup();
            known.extend(stations.iter().map(|station| station.name.as_str()));
            format!(
                "`{shown}` is no station or group; {}",
                suggest(name, known.iter().copied())
            )
        }
    };
    faults.add(table.place_of(key), fault);
    None
}

impl Level {
    /// Whether jobs go to this robot.
    pub(crate) fn hauls(&self, robot: &Robot) -> bool {
        self.work.is_some() && robot.planner.task == Task::Schedule && robot.goals.is_empty()
    }

    /// The stations that this robot can serve.
    pub(crate) fn access(&self, robot: &Robot) -> Arc<Access> {
        let mut known = self
            .accesses
            .lock()
            .map(|known| known.clone())
            .unwrap_or_default();
        let count = known.len();
        let access = self.access_among(&self.drivable, &robot.spec, robot.start, &mut known);
        // The lock is not held meanwhile, as the searches share their threads with other runs.
        if let Ok(mut shared) = self.accesses.lock() {
            shared.extend(known.drain(count..));
        }
        access
    }

    /// The same among other walls and from another pose. `known` are those that have been worked out for these walls.
    pub(crate) fn access_among(
        &self,
        walls: &Walls,
        robot: &RobotSpec,
        pose: Pose,
        known: &mut Vec<Arc<Access>>,
    ) -> Arc<Access> {
        if let Some(access) = known
            .iter()
            .find(|access| access.is_for(robot, pose, walls))
        {
            return access.clone();
        }
        let fits = |goal: &_| checks::goal_fault(robot, goal, walls).is_none();
        known.push(Arc::new(Access::new(
            robot,
            pose,
            walls,
            self.stations(),
            fits,
        )));
        known[known.len() - 1].clone()
    }

    /// Those at which idle robots stand.
    pub(crate) fn parking_stations(&self) -> impl Iterator<Item = StationId> {
        let stations = StationId::number(self.stations());
        let parking = stations.filter(|(_, station)| station.group.as_deref() == Some("parking"));
        parking.map(|(id, _)| id)
    }
}

pub fn check(level: &Level, root: &Node, faults: &mut Faults) {
    let Some(work) = &level.work else {
        let expect = root.table_or_empty("expect");
        for key in [
            "min_jobs_per_hour",
            "max_lead_time",
            "max_lead_time_p95",
            "max_jobs_failed",
        ]
        .into_iter()
        .filter(|key| expect.has(key))
        {
            faults.add(
                expect.place_of(key),
                format!("`{key}` is about jobs, and the level has none. Add a [[flow]] or [jobs]"),
            );
        }
        return;
    };
    let written = root.place_of(if root.has("flow") { "flow" } else { "jobs" });
    let haulers: Vec<_> = level
        .robots
        .iter()
        .filter(|robot| level.hauls(robot))
        .map(AsRef::as_ref)
        .collect();
    if level.has_planner_process {
        faults.add(written, "jobs go to scheduled robots, and a planner process would drive them all. Run the level without it");
    } else if level.imported_plan.is_some() {
        faults.add(
            written,
            "an imported plan has no room for jobs. Remove one or the other",
        );
    } else if haulers.is_empty() && faults.is_empty() {
        faults.add(written, "jobs go to scheduled robots that have no goals, and the level has none. Add [fleet] with a count");
    }

    let per_hour: f64 = work.flows.iter().filter_map(|flow| flow.per_hour).sum();
    if per_hour * level.time_limit / 3600.0 > limits::JOBS as f64 {
        let limit = limits::JOBS;
        faults.add(written, format!("the flows would release more than the limit of {limit} jobs. Lower per_hour or time_limit"));
    }
    let late = work
        .orders
        .iter()
        .filter(|order| order.time >= level.time_limit)
        .count();
    if let Some(last) = work.orders.last().filter(|_| late > 0) {
        let warning = format!(
            "{late} orders come after the time_limit of {} s, the last at {} s. Raise it",
            level.time_limit, last.time
        );
        faults.warn(root.place_of("jobs"), warning);
    }
    if matches!(level.coordination.general.method, "ga" | "none") {
        faults.warn(root.place_of("coordination"), "a level with jobs is planned by the lifelong solver, whatever its `method`. Remove that");
    }
    if faults.is_empty() {
        check_stations(level, work, haulers, faults);
    }
    if faults.is_empty() {
        super::prospects::warn(level, work, root, faults);
    }
}

/// The slimmest robot must fit at each station and find a way there. A wider one is spared what it cannot do.
fn check_stations(level: &Level, work: &Work, mut haulers: Vec<&Robot>, faults: &mut Faults) {
    haulers.sort_by(|a, b| a.spec.half_width().total_cmp(&b.spec.half_width()));
    let slimmest = &haulers[0].spec;
    // The mesh errs by a few hundredths of its radius, and must not refuse a way that there is.
    let mesh = level.drivable.navmesh(0.9 * slimmest.half_width());
    let island = |at| Some(mesh.cells[mesh.locate(at, 2.0 * slimmest.radius, None)?.cell].island);
    let islands: rustc_hash::FxHashSet<_> =
        haulers.iter().map(|robot| island(robot.start.at)).collect();

    for id in work.stations().into_iter().chain(level.parking_stations()) {
        let station = &level.stations()[id];
        let name = excerpt(&station.name);
        let fits = |robot: &&Robot| level.goal_fault(&robot.spec, &station.goal).is_none();
        let fault = match checks::goal_fault(slimmest, &station.goal, &level.drivable) {
            Some(fault) if !haulers.iter().any(fits) => {
                format!(
                    "the station `{name}` would give {} {fault}. Move it onto free floor",
                    slimmest.name
                )
            }
            _ if !islands.contains(&island(station.goal.at)) => format!(
                "no robot has a way to the station `{name}` at {}. Move it, or open a way that is wide enough",
                place(station.goal.at)
            ),
            _ => continue,
        };
        faults.add(&level.stations.places[id], fault);
    }
}
