//! Nav2's keep-out and speed masks, as zones: one for each rectangle of pixels that say the same.

use super::{
    Files,
    ros::{self, Occupancies},
};
use crate::{
    error::{Error, Result},
    geometry::{Aabb, Vec2, Zone},
    limits,
};
use std::{collections::BTreeMap, path::Path};

#[derive(Clone, Copy)]
pub enum Kind {
    KeepOut,
    /// With Nav2's base of 100 and multiplier of -1.
    Speed,
}

impl Kind {
    /// The occupancy, if it sets a rule. To Nav2, a speed of 0 is no limit.
    fn rule(self, occupancy: Option<u8>) -> Option<u8> {
        occupancy.filter(|percent| match self {
            Self::KeepOut => *percent == 100,
            Self::Speed => (1..100).contains(percent),
        })
    }
}

pub fn read(files: &mut Files, path: &Path, kind: Kind) -> Result<Vec<Zone>> {
    let mask = ros::read_occupancies(files, path)?;
    let too_many = || {
        format!(
            "falls into more than {} rectangles. Draw it with straight edges and few greys, or coarser",
            limits::ZONES
        )
    };
    let rectangles = rectangles(&mask, kind).ok_or_else(|| Error::in_file(path, too_many()))?;
    let zone = |(pixels, percent): (Aabb, u8)| Zone {
        corners: pixels
            .corners()
            .map(|corner| mask.origin.world_point(corner * mask.cell))
            .to_vec(),
        keep_out: matches!(kind, Kind::KeepOut),
        speed_share: matches!(kind, Kind::Speed).then(|| f64::from(100 - percent) / 100.0),
        ..Zone::default()
    };
    Ok(rectangles.into_iter().map(zone).collect())
}

/// In pixels from the lower left, each with its occupancy. A run in one row prolongs the same run in the row below.
fn rectangles(mask: &Occupancies, kind: Kind) -> Option<Vec<(Aabb, u8)>> {
    let mut rectangles: Vec<(Aabb, u8)> = Vec::new();
    let mut below = BTreeMap::new();
    for (row, values) in mask.values.chunks(mask.width).rev().enumerate() {
        let mut here = BTreeMap::new();
        let mut end = 0;
        for run in values.chunk_by(|a, b| kind.rule(*a) == kind.rule(*b)) {
            let begin = end;
            end += run.len();
            let Some(percent) = kind.rule(run[0]) else {
                continue;
            };
            let number = below.remove(&(begin, end, percent)).unwrap_or_else(|| {
                rectangles.push((
                    Aabb::around(Vec2::new(begin as f64, row as f64), 0.0),
                    percent,
                ));
                rectangles.len() - 1
            });
            rectangles[number].0.max = Vec2::new(end as f64, row as f64 + 1.0);
            here.insert((begin, end, percent), number);
        }
        if rectangles.len() > limits::ZONES {
            return None;
        }
        below = here;
    }
    Some(rectangles)
}
