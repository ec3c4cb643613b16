//! The command line's changes to a level: `--set`, `--planner` and `--robots`.

use super::{
    faults::{Faults, Place},
    tree::{Node, Value},
};
use crate::limits::NESTING;

/// Sets a dotted key to a TOML value or a bare word. A list takes a number or a name: `robot.r1.max_speed`.
pub fn set(root: &mut Node, key: &str, value: &str, flag: &str, faults: &mut Faults) {
    let place = Place::Other(flag.into());
    let path: Vec<_> = key
        .trim()
        .split(['.', '[', ']'])
        .filter(|step| !step.is_empty())
        .collect();
    let is_path = matches!(
        path.last(),
        Some(&("map" | "file" | "plan" | "name" | "description"))
    );
    let node = match value.trim().parse::<toml_edit::Value>() {
        Ok(value) if !is_path || value.is_str() => Node::from_value(&value, place.clone()),
        Err(_) if value.trim().starts_with(['[', '{']) => {
            return faults.add(
                &place,
                "the value is not valid TOML. Close its brackets and quote its words",
            );
        }
        _ => Node {
            value: Value::Text(value.trim().into()),
            place: place.clone(),
        },
    };

    let outcome = if path.is_empty() || path.len() > NESTING {
        Err("give a key such as world.size".into())
    } else if may_mean_a_scenarios_robot(root, &path) {
        Err("a scenario's robots have no tables of their own. Set defaults.KEY, or pick a [[robot]] by its `name` or number"
            .into())
    } else {
        insert(root, &path, node)
    };

    if let Err(fault) = outcome {
        faults.add(&place, fault);
    }
    if let ["defaults", key] = path[..] {
        // Tables merge key by key, so a robot's own table hides only the keys that it has.
        let keys = root
            .get("defaults")
            .and_then(|defaults| defaults.get(key))
            .map_or(&[][..], Node::entries);
        let hides = |own: &Node| match own.value {
            Value::Table(_) if keys.is_empty() => own.get("kind").is_some(),
            Value::Table(_) => keys.iter().all(|(key, _)| own.get(key).is_some()),
            _ => true,
        };
        let is_own = |robot: &Node| robot.get(key).is_some_and(hides);
        if root.get("scenario").is_none()
            && !root.list("robot").is_empty()
            && root.list("robot").iter().all(is_own)
        {
            faults.warn(
                &place,
                format!("every robot sets its own `{key}`, which wins. Use robot.*.{key} to change them all"),
            );
        }
    }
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
        if *step == "*" {
            return items
                .iter_mut()
                .try_for_each(|item| insert(item, rest, new.clone()));
        }

        let by_number = || step.trim_start_matches(['r', 'o', 'b']).parse().ok();
        let index = items
            .iter()
            .position(|item| item.text("name") == Some(step))
            .or_else(by_number);
        let item = index.and_then(|index| items.get_mut(index));
        return insert(
            item.ok_or(format!(
                "the list has no entry `{step}`. Give a number from 0, a name, or *"
            ))?,
            rest,
            new,
        );
    }

    if node.get(step).is_none() {
        if !matches!(node.value, Value::Table(_)) {
            return Err(format!(
                "`{step}` is not a key of a table. Set the whole value"
            ));
        }
        node.set(step, Node::table(new.place.clone()));
    }

    match node.get_mut(step) {
        Some(child) if *step == "planner" && !rest.is_empty() => {
            *child = planner_table(child);
            insert(child, rest, new)
        }
        Some(child) => insert(child, rest, new),
        None => Ok(()),
    }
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
    let drop_other = |owner: &mut Node| {
        let own = owner.get("planner").map(planner_table);
        if !own
            .as_ref()
            .and_then(|own| own.text("kind"))
            .is_some_and(|kind| kind.eq_ignore_ascii_case(name))
        {
            owner.remove("planner");
        }
    };
    root.get_mut("defaults").into_iter().for_each(drop_other);
    if let Some(Node {
        value: Value::List(robots),
        ..
    }) = root.get_mut("robot")
    {
        robots.iter_mut().for_each(drop_other);
    }

    set(
        root,
        "defaults.planner.kind",
        name,
        &format!("--planner {name}"),
        faults,
    );
}

/// Keeps the first `count` lines of the scenario, or else the first `count` robots.
pub fn robots(root: &mut Node, count: usize, faults: &mut Faults) {
    let flag = format!("--robots {count}");
    if root.get("scenario").is_some() {
        return set(root, "scenario.count", &count.to_string(), &flag, faults);
    }
    match root.get_mut("robot").map(|robots| &mut robots.value) {
        Some(Value::List(robots)) if robots.len() >= count => robots.truncate(count),
        _ => faults.add(
            &Place::Other(flag.into()),
            "the level has no scenario and fewer robots than that. Ask for fewer",
        ),
    }
}
