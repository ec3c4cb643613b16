//! The command line's changes to a level: `--set`, `--planner` and `--robots`.

use super::{
    faults::{Faults, Place},
    tree::{Node, Value},
};
use crate::limits::NESTING;

/// Sets a dotted key to a TOML value or a bare word. A list takes a number or a name: `robot.r1.max_speed`.
pub fn set(root: &mut Node, key: &str, value: &str, flag: &str, faults: &mut Faults) {
    let place = Place::Other(flag.into());
    let steps = key.trim().split(['.', '[', ']']);
    let path: Vec<_> = steps.filter(|step| !step.is_empty()).collect();
    if let Err(fault) = set_path(root, &path, value.trim(), &place) {
        faults.add(&place, fault);
    }
    if let ["defaults", key] = path[..]
        && is_hidden_by_every_robot(root, key)
    {
        faults.warn(
            &place,
            format!(
                "every robot sets its own `{key}`, which wins. Use robot.*.{key} to change them all"
            ),
        );
    }
}

fn set_path(root: &mut Node, path: &[&str], value: &str, place: &Place) -> Result<(), String> {
    // A file may be called `1.5` or `true`.
    let takes_text = matches!(
        path.last(),
        Some(&("map" | "file" | "plan" | "name" | "description"))
    );
    let node = match value.parse::<toml_edit::Value>() {
        Ok(value) if !takes_text || value.is_str() => Node::from_value(&value, place.clone()),
        Err(_) if value.starts_with(['[', '{']) => {
            return Err(
                "the value is not valid TOML. Close its brackets and quote its words".into(),
            );
        }
        _ => Node {
            value: Value::Text(value.into()),
            place: place.clone(),
        },
    };

    if path.is_empty() || path.len() > NESTING {
        return Err("give a key such as world.size".into());
    }
    if may_mean_a_scenarios_robot(root, path) {
        let remedy = "Set defaults.KEY, or pick a [[robot]] by its `name` or number";
        return Err(format!(
            "a scenario's robots have no tables of their own. {remedy}"
        ));
    }
    insert(root, path, node)
}

/// Whether this key of `[defaults]` has no effect.
fn is_hidden_by_every_robot(root: &Node, key: &str) -> bool {
    // Tables merge key by key, so a robot's own table hides only the keys that it has.
    let entries = root
        .table_or_empty("defaults")
        .table_or_empty(key)
        .entries();
    let hides = |own: &Node| match own.value {
        Value::Table(_) if entries.is_empty() => own.get("kind").is_some(),
        Value::Table(_) => entries.iter().all(|(key, _)| own.get(key).is_some()),
        _ => true,
    };
    let robots = root.list("robot");
    root.get("scenario").is_none()
        && !root.has("fleet")
        && !robots.is_empty()
        && robots.iter().all(|robot| robot.get(key).is_some_and(hides))
}

/// A scenario's robots come first, so `r0` and `*` would otherwise stand for other robots than they do in a report.
fn may_mean_a_scenarios_robot(root: &Node, path: &[&str]) -> bool {
    let ["robot", step, ..] = *path else {
        return false;
    };
    let is_own = step.parse::<usize>().is_ok()
        || root
            .list("robot")
            .iter()
            .any(|own| own.text("name") == Some(step));
    root.get("scenario").is_some() && !is_own
}

fn insert(node: &mut Node, path: &[&str], new: Node) -> Result<(), String> {
    let Some((step, rest)) = path.split_first() else {
        *node = new;
        return Ok(());
    };
    if let Value::List(items) = &mut node.value {
        for item in picked(items, step)? {
            insert(item, rest, new.clone())?;
        }
        return Ok(());
    }

    if node.get(step).is_none() {
        if !matches!(node.value, Value::Table(_)) {
            return Err(format!(
                "`{step}` is not a key of a table. Set the whole value"
            ));
        }
        node.set(step, Node::table(new.place.clone()));
    }
    let Some(child) = node.get_mut(step) else {
        return Ok(());
    };
    if *step == "planner" && !rest.is_empty() {
        *child = planner_table(child);
    }
    insert(child, rest, new)
}

/// The entries of a list that `*`, a name, a number, or a default name such as `r1` means.
fn picked<'a>(items: &'a mut [Node], step: &str) -> Result<&'a mut [Node], String> {
    if step == "*" {
        return Ok(items);
    }
    let by_name = items
        .iter()
        .position(|item| item.text("name") == Some(step));
    let by_number = step.trim_start_matches(['r', 'o', 'b']).parse().ok();
    let item = by_name
        .or(by_number)
        .and_then(|number| items.get_mut(number..=number));
    item.ok_or(format!(
        "the list has no entry `{step}`. Give a number from 0, a name, or *"
    ))
}

/// A planner as a table, also if it was given by its name alone.
pub fn planner_table(planner: &Node) -> Node {
    match planner.value {
        Value::Text(_) => Node {
            value: Value::Table(vec![("kind".into(), planner.clone())]),
            place: planner.place.clone(),
        },
        _ => planner.clone(),
    }
}

/// Gives every robot this planner. Parameters that were meant for another are dropped.
pub fn planner(root: &mut Node, name: &str, faults: &mut Faults) {
    if let Some(defaults) = root.get_mut("defaults") {
        drop_other_planner(defaults, name);
    }
    if let Some(Value::List(robots)) = root.get_mut("robot").map(|list| &mut list.value) {
        for robot in robots {
            drop_other_planner(robot, name);
        }
    }
    let flag = format!("--planner {name}");
    set(root, "defaults.planner.kind", name, &flag, faults);
}

fn drop_other_planner(owner: &mut Node, name: &str) {
    let own = owner.get("planner").map(planner_table);
    let kind = own.as_ref().and_then(|own| own.text("kind"));
    if !kind.is_some_and(|kind| kind.eq_ignore_ascii_case(name)) {
        owner.remove("planner");
    }
}

/// Sets the size of the fleet. Without one it keeps the first `count` lines of the scenario, or else the first `count` robots.
pub fn robots(root: &mut Node, count: usize, faults: &mut Faults) {
    let flag = format!("--robots {count}");
    if root.has("fleet") {
        return set(root, "fleet.count", &count.to_string(), &flag, faults);
    }
    if root.get("scenario").is_some() {
        return set(root, "scenario.count", &count.to_string(), &flag, faults);
    }
    match root.get_mut("robot").map(|robots| &mut robots.value) {
        Some(Value::List(robots)) if robots.len() >= count => robots.truncate(count),
        _ => faults.add(
            &Place::Other(flag.into()),
            "the level has no scenario and fewer robots than that. Ask for fewer, or add a [fleet]",
        ),
    }
}
