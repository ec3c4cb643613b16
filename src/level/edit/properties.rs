//! What the editor can set of a part that no drag can.

use super::{Draft, Part, as_number, number, point, points};
use crate::{
    geometry::{Pose, Vec2, outline::rectangle_corners},
    level::defaults,
    params::Param,
};
use toml_edit::Value;

pub(crate) type Setting = crate::params::Value;

const DRIVES: &[&str] = &["diff", "omni", "car"];
const BODIES: &[&str] = &["disc", "rectangle", "polygon"];

pub struct Property {
    pub param: Param,
    pub value: Setting,
}

impl Draft {
    pub fn properties(&self, part: Part) -> Vec<Property> {
        let params = match part {
            Part::Robot(_) => {
                let mut params = vec![
                    Param::choice("body", "Drag its handles to shape it", "disc", BODIES),
                    Param::choice("drive", "How it moves", "diff", DRIVES),
                    Param::switch(
                        "reverse",
                        "Whether a plan may have it drive backwards",
                        true,
                    ),
                ];
                if self
                    .inherited(part, "drive")
                    .and_then(Value::as_str)
                    .is_some_and(|drive| drive.eq_ignore_ascii_case("car"))
                {
                    params.push(Param::number(
                        "min_turn_radius",
                        "The radius of its tightest arc, m",
                        defaults::MIN_TURN_RADIUS,
                        0.01..=1e3,
                    ));
                }
                params
            }
            Part::Goal(..) | Part::Station(_) => vec![
                Param::switch(
                    "heading",
                    "Whether a robot must face a given way. The round handle turns it",
                    false,
                ),
                Param::number("dwell", "Seconds that a robot stands there", 0.0, 0.0..=1e6),
            ],
            Part::Sensor(..) => vec![
                Param::number(
                    "fov_deg",
                    "The field of view",
                    defaults::FOV_DEG,
                    1.0..=360.0,
                ),
                Param::number(
                    "range",
                    "How far it sees, m",
                    defaults::SENSOR_RANGE,
                    0.1..=1e3,
                ),
            ],
            Part::Obstacle(_) | Part::Ball(_) => Vec::new(),
        };
        let property = |param: Param| Property {
            value: self.setting(part, &param).unwrap_or(param.default),
            param,
        };
        params.into_iter().map(property).collect()
    }

    fn setting(&self, part: Part, param: &Param) -> Option<Setting> {
        let written = self.inherited(part, param.name);
        Some(match (param.name, param.default) {
            ("body", _) if self.sides(part).is_some() => Setting::Choice("rectangle"),
            ("body", _) if !self.polygon(part).is_empty() => Setting::Choice("polygon"),
            ("heading", _) => Setting::Switch(self.value(part, "heading_deg").is_some()),
            (_, Setting::Switch(_)) => Setting::Switch(written?.as_bool()?),
            (_, Setting::Choice(_)) => {
                let word = written?.as_str()?;
                Setting::Choice(
                    param
                        .choices
                        .iter()
                        .find(|choice| choice.eq_ignore_ascii_case(word))?,
                )
            }
            _ => Setting::Number(as_number(written?)?),
        })
    }

    pub fn set_property(&mut self, part: Part, name: &str, setting: Setting) {
        match (name, setting) {
            ("body", Setting::Choice(body)) => self.set_body(part, body),
            ("heading", Setting::Switch(true)) => self.set(part, "heading_deg", 0.into()),
            ("heading", _) => self.unset(part, "heading_deg"),
            (_, Setting::Switch(is_on)) => self.set(part, name, is_on.into()),
            (_, Setting::Choice(word)) => self.set(part, name, word.into()),
            (_, Setting::Number(value)) => self.set(part, name, number(value)),
            (_, Setting::Count(count)) => self.set(part, name, (count as i64).into()),
        }
    }

    /// The new body is as long and as wide as the old, as far as it can be.
    fn set_body(&mut self, part: Part, body: &str) {
        let radius = self
            .inherited(part, "radius")
            .and_then(as_number)
            .unwrap_or(defaults::RADIUS);
        let size = match (self.sides(part), self.polygon(part)) {
            (Some((_, size)), _) => size,
            (None, corners) if !corners.is_empty() => crate::geometry::Aabb::of(corners).size(),
            _ => Vec2::splat(2.0 * radius),
        };
        self.unset(
            part,
            if body == "disc" {
                "footprint"
            } else {
                "radius"
            },
        );
        match body {
            "disc" => self.set(part, "radius", number(size.min_element() / 2.0)),
            "rectangle" => self.set(part, "footprint", point(size)),
            _ => self.set(
                part,
                "footprint",
                points(rectangle_corners(Pose::default(), size)),
            ),
        }
    }
}
