//! Says what body a robot has sensed. That is for messages and outcomes only: no robot or plan learns of it.

use super::{
    bodies::{BodyId, Kind, Person},
    index::{BodyIndex, Member},
};
use crate::geometry::Vec2;
use bevy::{ecs::system::SystemParam, prelude::*};

/// A sensed point lies within this many metres of its body.
const REACH: f64 = 0.3;

#[derive(Debug, Clone)]
pub struct Stranger {
    /// `None` if nothing is there any more.
    pub entity: Option<Entity>,
    /// "a person", "an obstacle", or a robot's name.
    pub label: String,
    pub at: Vec2,
}

#[derive(SystemParam)]
pub struct Strangers<'w, 's> {
    pub index: Res<'w, BodyIndex>,
    bodies: Query<'w, 's, (&'static Name, Has<Person>)>,
}

impl Strangers<'_, '_> {
    /// The body other than `asker` that is nearest to a point.
    pub fn at(&self, point: Vec2, asker: BodyId) -> Stranger {
        let mut stranger = Stranger {
            entity: None,
            label: "something".into(),
            at: point,
        };
        let mut least_gap = REACH;
        self.index.around(asker, point, REACH, |member| {
            let gap = member.footprint.distance(member.body.pose, point);
            if gap < least_gap {
                least_gap = gap;
                stranger.entity = Some(member.entity);
                stranger.label = self.label(member);
            }
        });
        stranger
    }

    fn label(&self, member: &Member) -> String {
        match self.bodies.get(member.entity) {
            Ok((_, true)) => "a person".into(),
            Ok((name, _)) if member.kind == Kind::Robot => name.to_string(),
            _ => "an obstacle".into(),
        }
    }
}
