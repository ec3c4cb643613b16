//! Finds each robot's planner and its parameters, from the robot's own table and `[defaults]`.

use super::key;
use super::{
    faults::{Faults, Place},
    key::Kind,
    overrides::planner_table,
    tree::Node,
    validate,
};
use crate::{
    error::suggest,
    files::excerpt,
    params::Params,
    planner::{PlannerEntry, Registry},
};
use std::sync::Arc;

pub struct Chosen {
    pub entry: Arc<PlannerEntry>,
    pub params: Params,
}

/// For each robot's table; `None` where its planner is refused.
pub fn choose_all(
    robots: &[&Node],
    defaults: &Node,
    registry: &Registry,
    faults: &mut Faults,
) -> Vec<Option<Chosen>> {
    let shared = table_of(defaults);
    let chosen: Vec<_> = robots
        .iter()
        .map(|robot| choose(table_of(robot), &shared, registry, faults))
        .collect();
    check_shared_params(&shared, &chosen, registry, faults);
    chosen
}

fn table_of(owner: &Node) -> Node {
    owner
        .get("planner")
        .map_or(Node::table(Place::Nowhere), planner_table)
}

fn find<'a>(
    kind: &Node,
    registry: &'a Registry,
    faults: &mut Faults,
) -> Option<&'a Arc<PlannerEntry>> {
    let name = kind.as_text().unwrap_or("");
    let entry = registry.find(name);
    if entry.is_none() {
        let remedy = suggest(name, registry.entries().iter().map(|entry| entry.name));
        faults.add(
            &kind.place,
            format!("unknown planner `{}`; {remedy}", excerpt(name)),
        );
    }
    entry
}

fn choose(
    mut own: Node,
    shared: &Node,
    registry: &Registry,
    faults: &mut Faults,
) -> Option<Chosen> {
    let entry = match own.get("kind").or(shared.get("kind")) {
        Some(kind) => find(kind, registry, faults)?,
        None => registry.find("scheduled")?,
    };

    // The defaults' parameters are for the defaults' planner, or, if they name none, for any that has them.
    let inherits = shared.text("kind").is_none_or(|kind| {
        registry
            .find(kind)
            .is_some_and(|other| other.name == entry.name)
    });
    if inherits {
        for (key, value) in shared.entries() {
            if !own.has(key) && entry.params.iter().any(|param| param.name == key) {
                own.set(key, value.clone());
            }
        }
    }

    own.remove("kind");
    validate::check(
        &mut own,
        entry.name,
        &Kind::Table(key::of_params(&entry.params)),
        faults,
    );
    Some(Chosen {
        entry: entry.clone(),
        params: validate::params(Some(&own), &entry.params),
    })
}

/// A parameter in the defaults that no planner takes would have no effect.
fn check_shared_params(
    shared: &Node,
    chosen: &[Option<Chosen>],
    registry: &Registry,
    faults: &mut Faults,
) {
    let mut takers: Vec<_> = match shared.get("kind") {
        Some(kind) => find(kind, registry, faults).into_iter().collect(),
        None => chosen
            .iter()
            .flatten()
            .map(|chosen| &chosen.entry)
            .collect(),
    };
    takers.sort_by_key(|entry| entry.name);
    takers.dedup_by_key(|entry| entry.name);
    if takers.is_empty() {
        return;
    }

    let known: Vec<_> = takers
        .iter()
        .flat_map(|entry| &entry.params)
        .map(|param| param.name)
        .collect();
    let names: Vec<_> = takers.iter().map(|entry| entry.name).collect();
    for (key, node) in shared.entries() {
        if key != "kind" && !known.contains(&key.as_str()) {
            let remedy = suggest(key, known.iter().copied());
            faults.add(
                &node.place,
                format!(
                    "`{}` is not a parameter of {}; {remedy}",
                    excerpt(key),
                    names.join(" or ")
                ),
            );
        }
    }
}
