//! One key of the level format: its name, the kind of value that it takes, and its default.

use crate::{
    limits::{self, COORDINATE},
    params::{Param, Value},
    robot::Outcome,
};

#[derive(Debug, Clone)]
pub struct Key {
    pub name: &'static str,
    pub summary: &'static str,
    pub kind: Kind,
    pub default: Option<serde_json::Value>,
}

impl Key {
    pub fn or(self, default: impl serde::Serialize) -> Self {
        Self {
            default: serde_json::to_value(default).ok(),
            ..self
        }
    }
}

#[derive(Debug, Clone)]
pub enum Kind {
    Number(f64, f64),
    Count(f64, f64),
    Switch,
    Text,
    Choice(Vec<&'static str>),
    /// A fixed number of numbers within a range, and how to write it.
    Numbers(usize, f64, f64, &'static str),
    List(Box<Kind>, usize, usize),
    Table(Vec<Key>),
    /// A planner's name, or a table of `kind` and its parameters.
    Planner,
    /// The first, if the value is of its type; else the second.
    Either(Box<Kind>, Box<Kind>),
}

use Kind::{Choice, Count, Number, Numbers};

pub const POINT: Kind = Numbers(2, -COORDINATE, COORDINATE, "[x, y]");
pub const VELOCITY: Kind = Numbers(2, -1e3, 1e3, "[vx, vy]");
pub const LENGTH: Kind = Number(1e-3, limits::FLOOR_SIDE);
pub const SIZE: Kind = Numbers(2, 1e-3, limits::FLOOR_SIDE, "[width, height]");
pub const DISTANCE: Kind = Number(0.0, limits::FLOOR_SIDE);
pub const SPEED: Kind = Number(1e-3, 1e3);
pub const ANGLE: Kind = Number(-1e6, 1e6);

pub fn key(name: &'static str, kind: Kind, summary: &'static str) -> Key {
    Key {
        name,
        summary,
        kind,
        default: None,
    }
}

pub fn list(item: Kind, least: usize, most: usize) -> Kind {
    Kind::List(Box::new(item), least, most)
}

pub fn either(first: Kind, second: Kind) -> Kind {
    Kind::Either(Box::new(first), Box::new(second))
}

pub fn of_params(params: &[Param]) -> Vec<Key> {
    let kind = |param: &Param| match param.default {
        Value::Number(_) => Number(*param.range.start(), *param.range.end()),
        Value::Count(_) => Count(*param.range.start(), *param.range.end()),
        Value::Switch(_) => Kind::Switch,
        Value::Choice(_) => Choice(param.choices.to_vec()),
    };
    params
        .iter()
        .map(|param| key(param.name, kind(param), param.summary).or(param.default))
        .collect()
}

/// One outcome, or a list of them.
pub fn outcomes() -> Kind {
    let names = Outcome::ALL.iter().map(|outcome| outcome.name());
    let outcome = Choice(names.chain(["any"]).collect());
    either(list(outcome.clone(), 1, 100), outcome)
}
