//! Counts rapier's contacts, once each time one begins.

use super::{
    bodies::{BodyId, Kind},
    physics::{PartOfOutline, Physics},
    status::Status,
    tick::{BeginRun, BeginSet, MeasureSet, Run, forget},
};
use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_rapier2d::rapier::geometry::ContactPair;

/// Surfaces nearer than this touch, in metres.
const TOUCH: f32 = 1e-4;
/// Rapier stops a body just short of a surface, so a push from this near is a touch too. From further away it
/// is only rapier's caution about a corner that a fast robot passes.
const TOUCH_WITH_PUSH: f32 = 1e-3;
/// A contact lasts until the surfaces are this far apart, so that a jitter does not count as many.
const RELEASE: f32 = 0.005;

pub struct ContactsPlugin;

impl Plugin for ContactsPlugin {
    fn build(&self, app: &mut App) {
        app.add_message::<Contact>()
            .add_systems(BeginRun, forget::<Contacts>.in_set(BeginSet::Forget))
            .add_systems(FixedUpdate, count.in_set(MeasureSet::Count));
    }
}

/// A robot has begun to touch something other than a ball. Two robots that touch get a message each.
#[derive(Message, Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The robot.
    pub robot: BodyId,
    /// The robot's entity.
    pub entity: Entity,
    /// The robot or moving obstacle that it touches; `None` for a wall.
    pub other: Option<BodyId>,
    /// Simulated seconds.
    pub time: f64,
}

#[derive(Resource, Default)]
pub struct Contacts {
    /// One between two robots counts once.
    pub total: u64,
    /// The contacts that last, sorted.
    lasting: Vec<[Party; 2]>,
}

/// One side of a contact. Sliding from one part of an outline to the next is one contact.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Party {
    Entity(Entity),
    Outline(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Nearness {
    Apart,
    /// Near enough for a contact to last, but not to begin.
    Close,
    Touching,
}

#[derive(SystemParam)]
struct Parties<'w, 's> {
    bodies: Query<'w, 's, (&'static BodyId, &'static Kind)>,
    outlines: Query<'w, 's, &'static PartOfOutline>,
}

impl Parties<'_, '_> {
    /// Contacts count between a robot and anything but a ball.
    fn counts(&self, entities: [Entity; 2]) -> bool {
        let kinds = entities.map(|entity| self.bodies.get(entity).ok().map(|(_, kind)| *kind));
        kinds.contains(&Some(Kind::Robot)) && !kinds.contains(&Some(Kind::Ball))
    }

    /// The same for both orders of the entities.
    fn key(&self, entities: [Entity; 2]) -> [Party; 2] {
        let mut key = entities.map(|entity| match self.outlines.get(entity) {
            Ok(outline) => Party::Outline(outline.0),
            Err(_) => Party::Entity(entity),
        });
        key.sort_unstable();
        key
    }

    fn id_of(&self, entity: Entity) -> Option<BodyId> {
        self.bodies.get(entity).ok().map(|(id, _)| *id)
    }
}

fn nearness(pair: &ContactPair) -> Nearness {
    let mut nearness = Nearness::Apart;
    for manifold in pair.manifolds.iter().chain(&pair.solver_clusters) {
        for point in &manifold.points {
            let is_pushing = point.data.impulse > 0.0;
            if point.dist < TOUCH || (is_pushing && point.dist < TOUCH_WITH_PUSH) {
                return Nearness::Touching;
            }
            if point.dist < RELEASE {
                nearness = Nearness::Close;
            }
        }
    }
    nearness
}

fn count(
    run: Res<Run>,
    physics: Res<Physics>,
    parties: Parties,
    mut contacts: ResMut<Contacts>,
    mut robots: Query<(&BodyId, &mut Status)>,
    mut messages: MessageWriter<Contact>,
) {
    let before = std::mem::take(&mut contacts.lasting);
    for pair in physics.rapier.contact_pairs() {
        let nearness = nearness(pair);
        if nearness == Nearness::Apart {
            continue;
        }
        let Some((a, b)) = physics
            .entity_of(pair.collider1)
            .zip(physics.entity_of(pair.collider2))
        else {
            continue;
        };
        if !parties.counts([a, b]) {
            continue;
        }

        let key = parties.key([a, b]);
        if before.binary_search(&key).is_ok() {
            contacts.lasting.push(key);
            continue;
        }
        if nearness != Nearness::Touching || contacts.lasting.contains(&key) {
            continue;
        }

        contacts.lasting.push(key);
        contacts.total += 1;
        for (entity, other) in [(a, b), (b, a)] {
            if let Ok((id, mut status)) = robots.get_mut(entity) {
                status.contacts += 1;
                messages.write(Contact {
                    robot: *id,
                    entity,
                    other: parties.id_of(other),
                    time: run.time(),
                });
            }
        }
    }
    contacts.lasting.sort_unstable();
}
