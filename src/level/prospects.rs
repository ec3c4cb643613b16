//! Warns before a run of jobs that will fail, and of expectations on jobs that cannot be met.

use super::{Access, Level, faults::Faults, tree::Node};
use crate::{
    files::excerpt,
    jobs::{StationId, Work},
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Of a flow between large groups, this many pairs of stations are looked at.
const MOST_PAIRS: usize = 10_000;
/// This many stations with something on them are named.
const MOST_COVERED: usize = 5;

pub fn warn(level: &Level, work: &Work, root: &Node, faults: &mut Faults) {
    let mut accesses: Vec<Arc<Access>> = Vec::new();
    for robot in level.robots.iter().filter(|robot| level.hauls(robot)) {
        let access = level.access(robot);
        if !accesses.iter().any(|known| Arc::ptr_eq(known, &access)) {
            accesses.push(access);
        }
    }

    for (flow, table) in work.flows.iter().zip(root.list("flow")) {
        if let ([from], [to]) = (&flow.from[..], &flow.to[..])
            && from == to
        {
            let name = excerpt(&level.stations()[*from].name);
            let warning = format!(
                "the flow's two ends are one station, `{name}`, so its loads go nowhere. Name another for `to`"
            );
            faults.warn(&table.place, warning);
        }
        let pairs = flow
            .from
            .iter()
            .flat_map(|from| flow.to.iter().map(|to| [*from, *to]));
        if let Some(warning) = first_impossible(level, &accesses, pairs.take(MOST_PAIRS)) {
            faults.warn(&table.place, warning);
        }
    }

    let mut seen = FxHashSet::default();
    let pairs = work.orders.iter().map(|order| [order.from, order.to]);
    if let Some(warning) =
        first_impossible(level, &accesses, pairs.filter(|ends| seen.insert(*ends)))
    {
        faults.warn(root.place_of("jobs"), warning);
    }
    covered_stations(level, work, faults);
    expectations(level, work, root.table_or_empty("expect"), faults);
}

fn first_impossible(
    level: &Level,
    accesses: &[Arc<Access>],
    mut pairs: impl Iterator<Item = [StationId; 2]>,
) -> Option<String> {
    let can_do = |access: &Access, ends: &[StationId; 2]| {
        ends.iter()
            .all(|station| access.refusal(*station).is_none())
    };
    let ends = pairs.find(|ends| !accesses.iter().any(|access| can_do(access, ends)))?;
    let [from, to] = ends.map(|station| excerpt(&level.stations()[station].name));
    let reason = level.why_impossible(ends, accesses.iter().map(AsRef::as_ref));
    Some(format!(
        "jobs from `{from}` to `{to}` will fail: {reason}. Move a station, open a way, or add a robot that can"
    ))
}

impl Level {
    /// For a job that each of these kinds of robot is refused at one end or the other.
    pub(crate) fn why_impossible<'a>(
        &self,
        ends: [StationId; 2],
        accesses: impl Iterator<Item = &'a Access> + Clone,
    ) -> String {
        let refused_to_all = ends.into_iter().find_map(|station| {
            let mut refusals = accesses
                .clone()
                .map(|access| Some((access, access.refusal(station)?)));
            let (access, refusal) = refusals.next()??;
            refusals.all(|other| other.is_some()).then(|| {
                let name = excerpt(&self.stations()[station].name);
                format!(
                    "no robot can serve the station `{name}`: {} {} it",
                    access.robot.name,
                    refusal.words()
                )
            })
        });
        refused_to_all.unwrap_or("no one robot reaches both stations".into())
    }
}

/// The robots know nothing of this until they see it.
fn covered_stations(level: &Level, work: &Work, faults: &mut Faults) {
    let standing: Vec<_> = level
        .movers()
        .filter(|mover| mover.motion.is_none())
        .collect();
    let covered = work.stations().into_iter().filter_map(|station| {
        let at = level.stations()[station].goal.at;
        Some((
            station,
            standing
                .iter()
                .find(|obstacle| obstacle.shape.contains(at))?,
        ))
    });
    for (station, obstacle) in covered.take(MOST_COVERED) {
        let warning = format!(
            "the obstacle {} stands on the station `{}`, so its jobs will fail. Move one of them",
            excerpt(&obstacle.name),
            excerpt(&level.stations()[station].name)
        );
        faults.warn(&level.stations.places[station], warning);
    }
}

fn expectations(level: &Level, work: &Work, table: &Node, faults: &mut Faults) {
    let expect = &level.expect;
    let (least_time, cause) = match work.orders.last() {
        Some(last) if work.flows.is_empty() => (last.time, "the last order comes at"),
        _ => (level.time_limit, "a flow lasts to the time_limit of"),
    };
    if let Some(most) = expect.max_time.filter(|most| *most < least_time) {
        let warning = format!(
            "max_time = {most} cannot be met, as {cause} {least_time} s. Raise it or remove it"
        );
        faults.warn(table.place_of("max_time"), warning);
    }

    let rates: Option<f64> = work.flows.iter().map(|flow| flow.per_hour).sum();
    let of_orders = work.orders.len() as f64 * 3600.0 / least_time;
    if let Some((least, demand)) = expect
        .min_jobs_per_hour
        .zip(rates.map(|rates| rates + of_orders))
        && demand < least
    {
        let warning = format!(
            "min_jobs_per_hour = {least} is more than the {demand:.0} an hour that the level releases. Lower it"
        );
        faults.warn(table.place_of("min_jobs_per_hour"), warning);
    }

    let dwell = |station: &StationId| level.stations()[*station].goal.dwell;
    let shortest =
        |stations: &[StationId]| stations.iter().map(dwell).fold(f64::INFINITY, f64::min);
    let of_flows = work
        .flows
        .iter()
        .map(|flow| shortest(&flow.from) + shortest(&flow.to));
    let of_orders = work
        .orders
        .iter()
        .map(|order| dwell(&order.from) + dwell(&order.to));
    let dwells = of_flows.chain(of_orders).fold(f64::INFINITY, f64::min);
    for (key, most) in [
        ("max_lead_time", expect.max_lead_time),
        ("max_lead_time_p95", expect.max_lead_time_p95),
    ] {
        if let Some(most) = most.filter(|most| *most < dwells && dwells.is_finite()) {
            let warning = format!(
                "{key} = {most} cannot be met, as a job's two dwells take {dwells} s. Raise it"
            );
            faults.warn(table.place_of(key), warning);
        }
    }
}
