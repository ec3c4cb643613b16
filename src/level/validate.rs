//! Checks a tree against the [`keys`](super::keys): names, types and ranges. What fails is marked invalid.

use super::{
    faults::Faults,
    key::{Key, Kind},
    tree::{Node, Value},
};
use crate::{
    error::suggest,
    files::excerpt,
    limits,
    params::{self, Param, Params},
};

pub fn check(node: &mut Node, name: &str, kind: &Kind, faults: &mut Faults) {
    if let Err(fault) = check_value(node, name, kind, faults) {
        faults.add(&node.place, format!("`{name}` {fault}"));
        node.value = Value::Invalid;
    }
}

fn in_range(value: f64, least: f64, most: f64) -> Result<(), String> {
    match value {
        _ if !value.is_finite() => Err(format!("is {value}. Write a finite number")),
        _ if value < least => Err(format!("is {value}, but must be at least {least}")),
        _ if value > most => Err(format!(
            "is {}, over the limit of {most}. Use less",
            format!("{value:?}").trim_end_matches(".0")
        )),
        _ => Ok(()),
    }
}

fn has_type(value: &Value, kind: &Kind) -> bool {
    match (value, kind) {
        (Value::List(items), Kind::Numbers(..)) => !items
            .iter()
            .any(|item| matches!(item.value, Value::List(_))),
        (Value::List(_), Kind::List(..))
        | (Value::Whole(_) | Value::Real(_), Kind::Count(..))
        | (Value::Text(_), Kind::Text)
        | (Value::Table(_), Kind::Table(_)) => true,
        _ => false,
    }
}

/// Whether checking the value against this kind tells more than that it is of the wrong type.
fn takes_type(value: &Value, kind: &Kind) -> bool {
    match (value, kind) {
        (_, Kind::Either(first, second)) => has_type(value, first) || takes_type(value, second),
        (Value::Text(_), Kind::Choice(_)) | (Value::List(_), Kind::Numbers(..)) => true,
        _ => has_type(value, kind),
    }
}

fn check_value(
    node: &mut Node,
    name: &str,
    kind: &Kind,
    faults: &mut Faults,
) -> Result<(), String> {
    let number = node.as_number();
    match (kind, &mut node.value, number) {
        (_, Value::Text(text), _) if text.len() > limits::STRING_BYTES => Err(format!(
            "is over the limit of {} bytes. Shorten it",
            limits::STRING_BYTES
        )),
        (_, Value::Invalid, _)
        | (Kind::Switch, Value::Switch(_), _)
        | (Kind::Text | Kind::Planner, Value::Text(_), _) => Ok(()),
        (Kind::Planner, Value::Table(entries), _) => check_planner(entries),
        (Kind::Number(least, most), _, Some(number)) => in_range(number, *least, *most),
        (Kind::Count(least, most), value, Some(number)) if number.fract() == 0.0 => {
            if matches!(value, Value::Real(_)) {
                *value = Value::Whole(number as i64);
            }
            in_range(number, *least, *most)
        }
        (Kind::Choice(choices), Value::Text(word), _) => check_choice(word, choices),
        (Kind::Numbers(count, least, most, form), Value::List(items), _) => {
            let numbers = numbers(items, *count, form)?;
            numbers
                .into_iter()
                .try_for_each(|number| in_range(number, *least, *most))
        }
        (Kind::List(item, least, most), Value::List(items), _) => {
            check_length(items.len(), *least, *most)?;
            for node in items {
                check(node, name, item, faults);
            }
            Ok(())
        }
        (Kind::Table(keys), Value::Table(entries), _) => {
            check_entries(entries, name, keys, faults);
            Ok(())
        }
        (Kind::Either(first, _), ..) if number.is_some() && matches!(**first, Kind::Number(..)) => {
            check_value(node, name, first, faults)
        }
        (Kind::Either(first, _), value, _) if has_type(value, first) => {
            check_value(node, name, first, faults)
        }
        (Kind::Either(_, second), value, _) if takes_type(value, second) => {
            check_value(node, name, second, faults)
        }
        _ => Err(format!("must be {}", describe(kind, name))),
    }
}

/// Also gives the word its proper spelling.
fn check_choice(word: &mut String, choices: &[&'static str]) -> Result<(), String> {
    let Some(known) = choices
        .iter()
        .find(|choice| choice.eq_ignore_ascii_case(word.trim()))
    else {
        let suggestion = suggest(word, choices.iter().copied());
        return Err(format!("cannot be `{}`; {suggestion}", excerpt(word)));
    };
    *word = known.to_string();
    Ok(())
}

/// `form` shows how to write them.
fn numbers(items: &[Node], count: usize, form: &str) -> Result<Vec<f64>, String> {
    let numbers: Option<Vec<_>> = items.iter().map(Node::as_number).collect();
    match numbers {
        Some(numbers) if numbers.len() == count => Ok(numbers),
        Some(numbers) if numbers.len() > count => Err(format!(
            "has {} numbers. Write {form}, with a point and not a decimal comma",
            numbers.len()
        )),
        _ => Err(format!("must be {form}")),
    }
}

fn check_length(length: usize, least: usize, most: usize) -> Result<(), String> {
    if length < least {
        return Err(format!("needs at least {least} entries"));
    }
    if length > most {
        return Err(format!(
            "has {length} entries, over the limit of {most}. Use fewer"
        ));
    }
    Ok(())
}

/// The parameters are checked once the planner is known, on a copy for each robot. This bounds that copy.
fn check_planner(entries: &[(String, Node)]) -> Result<(), String> {
    let is_plain = |(key, node): &&(String, Node)| {
        !matches!(node.value, Value::List(_) | Value::Table(_))
            && key.len() + node.as_text().map_or(0, str::len) < 200
    };
    match entries.iter().find(|entry| !is_plain(entry)) {
        Some((key, _)) => Err(format!(
            "needs a number, true, false or one word for `{}`",
            excerpt(key)
        )),
        None if entries.len() > limits::PLANNER_KEYS => Err(format!(
            "is over the limit of {} keys",
            limits::PLANNER_KEYS
        )),
        None => Ok(()),
    }
}

fn check_entries(
    entries: &mut Vec<(String, Node)>,
    table: &str,
    keys: &[Key],
    faults: &mut Faults,
) {
    entries.retain_mut(|(name, node)| {
        let path = if table.is_empty() {
            excerpt(name)
        } else {
            format!("{table}.{}", excerpt(name))
        };

        let key = keys.iter().find(|key| key.name == name);
        match key {
            Some(key) => check(node, &path, &key.kind, faults),
            None => faults.add(
                &node.place,
                format!(
                    "unknown key `{path}`; {}",
                    suggest(name, keys.iter().map(|key| key.name))
                ),
            ),
        }
        key.is_some()
    });
}

fn describe(kind: &Kind, name: &str) -> String {
    match kind {
        Kind::Number(..) => "a number, without quotes".into(),
        Kind::Count(..) => "a whole number".into(),
        Kind::Switch => "true or false".into(),
        Kind::Text => "text in quotes".into(),
        Kind::Choice(choices) => format!("one of \"{}\"", choices.join("\", \"")),
        Kind::Numbers(.., form) => (*form).into(),
        Kind::List(item, ..) if matches!(**item, Kind::Table(_)) => {
            format!("a list of tables. Head each with [[{name}]]")
        }
        Kind::List(item, ..) => format!("a list of {}", describe(item, name)),
        Kind::Either(first, second) => {
            format!("{}, or {}", describe(second, name), describe(first, name))
        }
        Kind::Table(_) => "a table, such as { key = value }".into(),
        Kind::Planner => "a planner's name in quotes, or a table with its `kind`".into(),
    }
}

/// The declared parameters, with the values that a checked table gives.
pub fn params(table: Option<&Node>, declared: &[Param]) -> Params {
    let value = |param: &Param| {
        let node = table?.get(param.name)?;
        Some(match (param.default, &node.value) {
            (params::Value::Number(_), _) => params::Value::Number(node.as_number()?),
            (params::Value::Count(_), _) => params::Value::Count(node.as_number()? as usize),
            (_, Value::Switch(switch)) => params::Value::Switch(*switch),
            _ => params::Value::Choice(
                param
                    .choices
                    .iter()
                    .find(|choice| Some(**choice) == node.as_text())?,
            ),
        })
    };
    Params(
        declared
            .iter()
            .map(|param| (param.name, value(param).unwrap_or(param.default)))
            .collect(),
    )
}
