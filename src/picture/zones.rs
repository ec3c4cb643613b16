//! Zones: a tint for the rule, chevrons for a direction, and the rule in words.

use super::{
    Item, Picture, View,
    theme::{Colour, Theme},
};
use crate::{
    frame::Scene,
    geometry::{Vec2, Zone, cells_between},
};

/// Chevrons stand this many metres apart, or further if a zone's longer side would get more than that many.
const CHEVRONS_APART: f64 = 1.2;
const MOST_CHEVRONS_ACROSS: f64 = 40.0;
/// In metres.
const CHEVRON: f64 = 0.16;
/// A label lists no more closures than this.
const MOST_CLOSURES_TOLD: usize = 2;

/// One of a theme's colours.
#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tint {
    Bad,
    Wait,
    Good,
    Accent,
}

impl Tint {
    fn colour(self, theme: &Theme) -> Colour {
        match self {
            Self::Bad => theme.bad,
            Self::Wait => theme.wait,
            Self::Good => theme.good,
            Self::Accent => theme.accent(),
        }
    }
}

/// Its colour and the opacity of its tint. `time` is absent in a figure of a whole run.
pub fn tint(zone: &Zone, time: Option<f64>) -> (Tint, f32) {
    if zone.keep_out || time.is_some_and(|time| zone.closed_until(time).is_some()) {
        (Tint::Bad, 0.2)
    } else if let Some(share) = zone.speed_share {
        (Tint::Wait, 0.35 * (1.0 - share as f32))
    } else if zone.max_speed.is_some() {
        (Tint::Wait, 0.18)
    } else if zone.admits_in_turn() {
        (Tint::Good, 0.12)
    } else {
        (Tint::Accent, 0.07)
    }
}

/// The three points of each.
pub fn chevrons(zone: &Zone) -> Vec<[Vec2; 3]> {
    let Some(direction) = zone.one_way else {
        return Vec::new();
    };
    let bounds = zone.bounds();
    let apart = CHEVRONS_APART.max(bounds.size().max_element() / MOST_CHEVRONS_ACROSS);
    let counts = (bounds.size() / apart).round().max(Vec2::ONE);
    let cells = cells_between(glam::IVec2::ZERO, counts.as_ivec2() - 1);
    let places = cells.map(|cell| bounds.min + (cell.as_dvec2() + 0.5) / counts * bounds.size());
    let [ahead, aside] = [direction / 2.0, direction.perp()].map(|arm| arm * CHEVRON);
    places
        .filter(|at| zone.contains(*at))
        .map(|at| [at - ahead + aside, at + ahead, at - ahead - aside])
        .collect()
}

/// As in "0.5 m/s, 1 at a time". It is empty for a part of a mask, and where chevrons say it all.
pub fn words(zone: &Zone) -> String {
    let mut rules = Vec::new();
    rules.extend((zone.keep_out && !zone.name.is_empty()).then(|| "keep out".to_owned()));
    rules.extend(zone.max_speed.map(|speed| format!("{speed} m/s")));
    rules.extend(zone.capacity.map(|most| format!("{most} at a time")));
    let closures = zone.closed.iter().take(MOST_CLOSURES_TOLD);
    rules.extend(closures.map(|[from, to]| format!("closed {from}–{to} s")));
    rules.extend((zone.closed.len() > MOST_CLOSURES_TOLD).then(|| "…".to_owned()));
    rules.join(", ")
}

pub fn draw(picture: &mut Picture, scene: &Scene, time: Option<f64>, view: &View, theme: &Theme) {
    for zone in &scene.zones {
        let (tint, opacity) = tint(zone, time);
        let colour = tint.colour(theme);
        let corners = view.pixels_of(&zone.corners);
        if !zone.name.is_empty() {
            picture.outline(&corners, 1.2, colour.faded(0.6));
        }
        picture
            .items
            .push(Item::Fill(vec![corners], colour.faded(opacity)));
        for chevron in chevrons(zone) {
            picture.line(view.pixels_of(&chevron), 1.5, theme.accent().faded(0.45));
        }
    }
}
