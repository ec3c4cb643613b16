//! The gap between a robot and the nearest wall, obstacle or other robot.

use crate::{
    geometry::{Aabb, Capsule, Pose, Vec2, Walls},
    sim::{
        bodies::{
            body::{Body, BodyId, Footprint, Outline},
            index::{BodyIndex, Member},
        },
        tick::{Run, share_work},
    },
};
use bevy::prelude::*;

/// How far a robot may move before the walls near it are looked up again, in metres.
const LEASH: f64 = 0.3;
/// With more wall parts near than this, the walls' own index is quicker than going through them.
const MOST_LISTED_PARTS: usize = 32;
/// The search for other bodies begins this far out at most, in metres.
const FIRST_RING: f64 = 2.0;
/// From about this many robots, a second thread saves more than it costs to wake.
const ROBOTS_WORTH_SHARING: usize = 3000;

/// The least gap that a robot has left so far.
#[derive(Component)]
pub struct Clearance {
    pub least: f64,
    /// Where `near_walls` was gathered.
    anchor: Option<Vec2>,
    /// The wall parts that could lower `least` while the robot stays near the anchor.
    near_walls: Vec<Capsule>,
}

impl Default for Clearance {
    fn default() -> Self {
        Self {
            least: f64::INFINITY,
            anchor: None,
            near_walls: Vec::new(),
        }
    }
}

/// A robot's body, where it is now.
pub struct Probe<'a> {
    pub id: BodyId,
    pub pose: Pose,
    pub footprint: &'a Footprint,
}

pub fn measure(
    run: Res<Run>,
    index: Res<BodyIndex>,
    mut robots: Query<(&BodyId, &Body, &Footprint, &mut Clearance)>,
) {
    let is_heavy = robots.iter().len() > ROBOTS_WORTH_SHARING;
    share_work(
        robots.iter_mut(),
        is_heavy,
        |(id, body, footprint, mut clearance)| {
            let probe = Probe {
                id: *id,
                pose: body.pose,
                footprint,
            };
            clearance.note_walls(&probe, &run.level.walls, body.is_at_rest());
            clearance.least = probe.gap_to_bodies(&index, clearance.least);
        },
    );
}

impl Clearance {
    fn note_walls(&mut self, probe: &Probe, walls: &Walls, is_at_rest: bool) {
        let at = probe.pose.at;
        let radius = probe.footprint.radius;
        if self
            .anchor
            .is_none_or(|anchor| anchor.distance_squared(at) > LEASH * LEASH)
        {
            self.least = probe.gap_to_walls(walls, self.least);
            self.anchor = Some(at);
            self.near_walls.clear();
            let area = Aabb::around(at, radius + self.least + LEASH);
            walls
                .index
                .overlapping(area, |part| self.near_walls.push(walls.parts[part]));
        } else if self.near_walls.len() > MOST_LISTED_PARTS {
            self.least = probe.gap_to_walls(walls, self.least);
        } else if !is_at_rest {
            for wall in &self.near_walls {
                let gap_of_circle = wall.distance(at) - radius;
                if gap_of_circle < self.least {
                    self.least = probe.gap_to_part(wall, self.least);
                }
            }
        }
    }
}

/// Each method gives a gap, or `limit` if that is less.
impl Probe<'_> {
    /// The gap to anything but a ball. Never negative.
    pub fn gap(&self, walls: &Walls, index: &BodyIndex, limit: f64) -> f64 {
        self.gap_to_bodies(index, self.gap_to_walls(walls, limit))
    }

    fn gap_to_walls(&self, walls: &Walls, limit: f64) -> f64 {
        let radius = self.footprint.radius;
        if let Outline::Disc = self.footprint.outline {
            return limit.min(walls.distance(self.pose.at, limit + radius) - radius);
        }
        let mut least = limit;
        self.footprint
            .for_each_part(self.pose, |part| least = walls.gap(part, least));
        least
    }

    fn gap_to_part(&self, other: &Capsule, limit: f64) -> f64 {
        let mut least = limit;
        self.footprint
            .for_each_part(self.pose, |part| least = least.min(part.gap(other)));
        least
    }

    /// Searches outward in rings, which keeps a crowd far from any wall from comparing all with all.
    fn gap_to_bodies(&self, index: &BodyIndex, limit: f64) -> f64 {
        let mut least = limit;
        let mut ring = least.clamp(0.0, FIRST_RING);
        loop {
            index.around(
                self.id,
                self.pose.at,
                ring + self.footprint.radius,
                |other| least = self.gap_to_body(other, least),
            );
            if least <= ring {
                return least.max(0.0);
            }
            ring = least.min(ring * 2.0);
        }
    }

    #[inline]
    fn gap_to_body(&self, other: &Member, limit: f64) -> f64 {
        let gap_of_circles =
            other.centre().distance(self.pose.at) - other.footprint.radius - self.footprint.radius;
        if gap_of_circles >= limit {
            return limit;
        }
        if let (Outline::Disc, Outline::Disc) = (&self.footprint.outline, &other.footprint.outline)
        {
            return gap_of_circles;
        }
        if other.footprint.contains(other.body.pose, self.pose.at) {
            return 0.0;
        }

        let mut least = limit;
        other.footprint.for_each_part(other.body.pose, |part| {
            least = self.gap_to_part(part, least)
        });
        least
    }
}
