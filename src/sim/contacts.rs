//! Counts rapier's contacts, once each time one begins.

use super::{
    Robot, Run,
    bodies::{Bodies, Kind},
    capture::Events,
    colliders::PartOfOutline,
    outcomes::Status,
    physics::Numbered,
};
use crate::frame::EventKind;
use bevy::prelude::*;
use bevy_rapier2d::{prelude::*, rapier::geometry::ColliderHandle};

/// A contact lasts until the bodies are this far apart, so that a jitter does not count as many.
const RELEASE: f32 = 0.005;

#[derive(Resource, Default)]
pub struct Contacts {
    pub total: u64,
    touching: Vec<[Party; 2]>,
    before: Vec<[Party; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Party {
    Entity(Entity),
    Outline(usize),
}

pub fn install(app: &mut App) {
    app.init_resource::<Contacts>();
}

pub fn count(
    (run, bodies): (Res<Run>, Res<Bodies>),
    rapier: Single<(&RapierContextSimulation, &RapierContextColliders)>,
    (mut contacts, mut events): (ResMut<Contacts>, ResMut<Events>),
    (numbers, outlines): (Query<&Numbered>, Query<&PartOfOutline>),
    mut robots: Query<(&Robot, &mut Status)>,
) {
    let Contacts {
        total,
        touching,
        before,
    } = &mut *contacts;
    std::mem::swap(touching, before);
    touching.clear();

    for pair in rapier.0.narrow_phase.contact_pairs() {
        let points = || {
            pair.manifolds
                .iter()
                .chain(&pair.solver_clusters)
                .flat_map(|manifold| &manifold.points)
        };

        // Rapier stops a body just short of a surface, so a push from very near is a touch too. From further away it is
        // only rapier's caution about a corner that a fast robot passes.
        let touches =
            points().any(|point| point.dist < if point.data.impulse > 0.0 { 1e-3 } else { 1e-4 });
        if !touches && !points().any(|point| point.dist < RELEASE) {
            continue;
        }

        let entity = |collider: ColliderHandle| rapier.1.collider_entity(collider);
        let (Some(a), Some(b)) = (entity(pair.collider1), entity(pair.collider2)) else {
            continue;
        };
        let kinds = [a, b].map(|entity| {
            numbers
                .get(entity)
                .ok()
                .map(|number| bodies.all[number.0].kind)
        });
        let mut key = [a, b].map(|entity| {
            outlines
                .get(entity)
                .map_or(Party::Entity(entity), |outline| Party::Outline(outline.0))
        });
        key.sort_unstable();
        let is_known = before.binary_search(&key).is_ok() || touching.contains(&key);
        if kinds.contains(&Some(Kind::Ball))
            || !kinds.contains(&Some(Kind::Robot))
            || !(touches || is_known)
        {
            continue;
        }

        touching.push(key);
        *total += u64::from(!is_known);
        for entity in [a, b].into_iter().filter(|_| !is_known) {
            if let Ok((robot, mut status)) = robots.get_mut(entity) {
                status.contacts += 1;
                events.note(&run, &bodies, robot.0, EventKind::Contact);
            }
        }
    }
    touching.sort_unstable();
}
