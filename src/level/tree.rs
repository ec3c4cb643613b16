//! A level as a tree of values, each of which remembers where it was written.

use super::{
    backslashes::with_forward_slashes,
    bulk,
    faults::{Faults, Place},
};
use crate::{geometry::Vec2, limits};

#[derive(Debug, Clone)]
pub struct Node {
    pub value: Value,
    pub place: Place,
}

#[derive(Debug, Clone)]
pub enum Value {
    Whole(i64),
    Real(f64),
    Switch(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    /// Refused already, so it causes no further faults.
    Invalid,
}

pub fn parse(text: &str, faults: &mut Faults) -> Option<Node> {
    if bulk::entries(text) > limits::LEVEL_ENTRIES {
        let limit = limits::LEVEL_ENTRIES;
        faults.add(
            &Place::Nowhere,
            format!(
                "is over the limit of {limit} keys and values. Use fewer, or a map for the walls"
            ),
        );
        return None;
    }

    match toml_edit::Document::parse(with_forward_slashes(text)) {
        Ok(document) => Some(Node::from_item(document.as_item(), Place::Nowhere)),
        Err(error) => {
            let at = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
            let line_start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
            let line = text[line_start..].lines().next().unwrap_or("");
            let cause = error.message().trim().replace('\n', "; ");
            faults.add(
                &Place::Text(at),
                format!("{cause}. {}", remedy(&cause, line)),
            );
            None
        }
    }
}

/// The likely way to mend a line that is not TOML.
fn remedy(cause: &str, line: &str) -> &'static str {
    let is_comma =
        |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
    let value = line.split_once('=').map_or("", |(_, value)| value);
    if cause.contains("recurs") {
        "Nest tables and lists less deeply than the limit of 80"
    } else if let Some(remedy) = crate::files::pasting_remedy(line) {
        remedy
    } else if value.as_bytes().windows(3).any(is_comma) {
        "If that is a decimal comma, write a point"
    } else {
        "Mend the TOML there"
    }
}

impl Node {
    pub const fn table(place: Place) -> Self {
        Self {
            value: Value::Table(Vec::new()),
            place,
        }
    }

    fn from_item(item: &toml_edit::Item, place: Place) -> Self {
        match item {
            toml_edit::Item::Value(value) => Self::from_value(value, place),
            toml_edit::Item::Table(table) => Self::from_table(table, place),
            toml_edit::Item::ArrayOfTables(tables) => {
                let table =
                    |table: &toml_edit::Table| Self::from_table(table, place.or_span(table.span()));
                Self {
                    value: Value::List(tables.iter().map(table).collect()),
                    place,
                }
            }
            toml_edit::Item::None => Self {
                value: Value::Invalid,
                place,
            },
        }
    }

    fn from_table(table: &dyn toml_edit::TableLike, place: Place) -> Self {
        let entry = |(key, item): (&str, _)| {
            (
                key.to_owned(),
                Self::from_item(
                    item,
                    place.or_span(table.key(key).and_then(|key| key.span())),
                ),
            )
        };
        Self {
            value: Value::Table(table.iter().map(entry).collect()),
            place,
        }
    }

    pub fn from_value(value: &toml_edit::Value, place: Place) -> Self {
        let value = match value {
            toml_edit::Value::String(text) => Value::Text(text.value().clone()),
            toml_edit::Value::Integer(whole) => Value::Whole(*whole.value()),
            toml_edit::Value::Float(real) => Value::Real(*real.value()),
            toml_edit::Value::Boolean(switch) => Value::Switch(*switch.value()),
            toml_edit::Value::Datetime(date) => Value::Text(date.value().to_string()),
            toml_edit::Value::Array(items) => Value::List(
                items
                    .iter()
                    .map(|item| Self::from_value(item, place.or_span(item.span())))
                    .collect(),
            ),
            toml_edit::Value::InlineTable(table) => return Self::from_table(table, place),
        };
        Self { value, place }
    }

    pub fn entries(&self) -> &[(String, Self)] {
        if let Value::Table(entries) = &self.value {
            entries
        } else {
            &[]
        }
    }

    pub fn items(&self) -> &[Self] {
        if let Value::List(items) = &self.value {
            items
        } else {
            &[]
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries()
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, node)| node)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// The table under `key`. One that is absent gives the defaults of all its keys.
    pub fn table_or_empty(&self, key: &str) -> &Self {
        static EMPTY: Node = Node::table(Place::Nowhere);
        self.get(key).unwrap_or(&EMPTY)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Value::Table(entries) = &mut self.value else {
            return None;
        };
        entries
            .iter_mut()
            .find(|(name, _)| name == key)
            .map(|(_, node)| node)
    }

    pub fn remove(&mut self, key: &str) {
        if let Value::Table(entries) = &mut self.value {
            entries.retain(|(name, _)| name != key);
        }
    }

    pub fn set(&mut self, key: &str, node: Self) {
        self.remove(key);
        if let Value::Table(entries) = &mut self.value {
            entries.push((key.into(), node));
        }
    }

    /// The items of the list under `key`.
    pub fn list(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    pub fn as_number(&self) -> Option<f64> {
        match self.value {
            Value::Whole(whole) => Some(whole as f64),
            Value::Real(real) => Some(real),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value {
            Some(text)
        } else {
            None
        }
    }

    pub fn as_point(&self) -> Option<Vec2> {
        let [x, y] = self.items() else { return None };
        Some(Vec2::new(x.as_number()?, y.as_number()?))
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    pub fn number_or(&self, key: &str, default: f64) -> f64 {
        self.number(key).unwrap_or(default)
    }

    pub fn count(&self, key: &str) -> Option<u64> {
        if let Value::Whole(whole) = self.get(key)?.value {
            u64::try_from(whole).ok()
        } else {
            None
        }
    }

    pub fn switch(&self, key: &str) -> Option<bool> {
        match self.get(key)?.value {
            Value::Switch(switch) => Some(switch),
            _ => None,
        }
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    pub fn point(&self, key: &str) -> Option<Vec2> {
        self.get(key)?.as_point()
    }

    pub fn points(&self, key: &str) -> Vec<Vec2> {
        self.list(key).iter().filter_map(Self::as_point).collect()
    }

    /// Where `key` was written, or else where this table was.
    pub fn place_of(&self, key: &str) -> &Place {
        &self.get(key).unwrap_or(self).place
    }

    /// Whether any value in it has been refused.
    pub fn is_broken(&self) -> bool {
        matches!(self.value, Value::Invalid)
            || self.items().iter().any(Self::is_broken)
            || self.entries().iter().any(|(_, node)| node.is_broken())
    }
}
