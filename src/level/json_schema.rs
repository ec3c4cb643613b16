//! The level format as a JSON Schema, which gives editors completion.

use super::key;
use super::{
    key::{Key, Kind},
    keys,
};
use crate::planner::Registry;
use serde_json::{Value, json};

pub fn generate(registry: &Registry) -> Value {
    let mut schema = of_kind(&keys::level(), registry);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("Botyard level");
    schema
}

fn of_table(keys: &[Key], registry: &Registry) -> Value {
    let property = |key: &Key| {
        let mut schema = of_kind(&key.kind, registry);
        schema["description"] = json!(key.summary);
        if let Some(default) = &key.default {
            schema["default"] = default.clone();
        }
        (key.name.to_owned(), schema)
    };
    let properties: serde_json::Map<_, _> = keys.iter().map(property).collect();
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn of_kind(kind: &Kind, registry: &Registry) -> Value {
    let array = |item: Value, least: usize, most: usize| json!({ "type": "array", "items": item, "minItems": least, "maxItems": most });
    match kind {
        Kind::Number(least, most) => json!({ "type": "number", "minimum": least, "maximum": most }),
        Kind::Count(least, most) => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Kind::Switch => json!({ "type": "boolean" }),
        Kind::Text => json!({ "type": "string" }),
        Kind::Choice(choices) => json!({ "enum": choices }),
        Kind::Numbers(count, least, most, _) => array(
            of_kind(&Kind::Number(*least, *most), registry),
            *count,
            *count,
        ),
        Kind::List(item, least, most) => array(of_kind(item, registry), *least, *most),
        Kind::Table(keys) => of_table(keys, registry),
        Kind::Either(first, second) => {
            json!({ "anyOf": [of_kind(first, registry), of_kind(second, registry)] })
        }
        Kind::Planner => {
            let names: Vec<_> = registry.entries().iter().map(|entry| entry.name).collect();
            let tables = registry.entries().iter().map(|entry| {
                let kind = key::key("kind", Kind::Choice(vec![entry.name]), entry.summary);
                of_table(
                    &[vec![kind], key::of_params(&entry.params)].concat(),
                    registry,
                )
            });
            json!({ "anyOf": ([json!({ "enum": names })].into_iter().chain(tables).collect::<Vec<_>>()) })
        }
    }
}
