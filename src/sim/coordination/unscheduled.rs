//! Says what body a robot has sensed. That is for messages and outcomes only: no robot or plan learns of it.

use crate::{
    geometry::Vec2,
    sim::bodies::{
        body::{BodyId, Kind, Person},
        index::{BodyIndex, Member},
    },
};
use bevy::{ecs::system::SystemParam, prelude::*};

/// A sensed point lies within this many metres of its body.
const REACH: f64 = 0.3;

#[derive(Debug, Clone)]
pub struct UnscheduledBody {
    /// `None` if nothing is there any more.
    pub entity: Option<Entity>,
    /// "a person", "an obstacle", or a robot's name.
    pub label: String,
    pub at: Vec2,
    pub is_person: bool,
}

#[derive(SystemParam)]
pub struct UnscheduledBodies<'w, 's> {
    pub index: Res<'w, BodyIndex>,
    bodies: Query<'w, 's, (&'static Name, Has<Person>)>,
}

impl UnscheduledBodies<'_, '_> {
    /// The body other than `asker` that is nearest to a point.
    pub fn at(&self, point: Vec2, asker: BodyId) -> UnscheduledBody {
        let mut unscheduled_body = UnscheduledBody {
            entity: None,
            label: "something".into(),
            at: point,
            is_person: false,
        };
        let mut least_gap = REACH;
        self.index.around(asker, point, REACH, |member| {
            let gap = member.footprint.distance(member.body.pose, point);
            if gap < least_gap {
                least_gap = gap;
                unscheduled_body.entity = Some(member.entity);
                unscheduled_body.is_person =
                    matches!(self.bodies.get(member.entity), Ok((_, true)));
                unscheduled_body.label = self.label(member);
            }
        });
        unscheduled_body
    }

    fn label(&self, member: &Member) -> String {
        match self.bodies.get(member.entity) {
            Ok((_, true)) => "a person".into(),
            Ok((name, _)) if member.kind == Kind::Robot => name.to_string(),
            _ => "an obstacle".into(),
        }
    }
}
