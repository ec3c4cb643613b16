//! Counts rapier's contacts, once each time one begins.

use super::stepping::{Handles, PartOfOutline, Physics};
use crate::sim::{
    bodies::{
        body::{BodyId, Kind},
        status::Status,
    },
    tick::{BeginRun, BeginSet, MeasureSet, Run, forget},
};
use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_rapier2d::{
    parry::{bounding_volume::BoundingVolume, query},
    rapier::{
        geometry::{ColliderHandle, ContactPair},
        pipeline::{PhysicsWorld, QueryFilter},
    },
};

/// Surfaces nearer than this touch, in metres.
const TOUCH: f32 = 1e-4;
/// Rapier stops a body just short of a surface, so a push from this near is a touch too. From further away it
/// is only rapier's caution about a corner that a fast robot passes.
const TOUCH_WITH_PUSH: f32 = 1e-3;
/// A contact lasts until the surfaces are this far apart, so that a jitter does not count as many.
const RELEASE: f32 = 0.005;
/// A robot that is faster than this when a contact begins, in metres a second, has a part in it.
const MOVING_SPEED: f64 = 0.05;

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
    pub while_moving: u64,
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

#[derive(SystemParam)]
pub struct Counter<'w, 's> {
    run: Res<'w, Run>,
    parties: Parties<'w, 's>,
    contacts: ResMut<'w, Contacts>,
    robots: Query<'w, 's, (&'static BodyId, &'static mut Status)>,
    messages: MessageWriter<'w, Contact>,
}

impl Counter<'_, '_> {
    /// The entities of two colliders, if a contact between them counts.
    fn counted(&self, physics: &Physics, colliders: [ColliderHandle; 2]) -> Option<[Entity; 2]> {
        let entities = [
            physics.entity_of(colliders[0])?,
            physics.entity_of(colliders[1])?,
        ];
        self.parties.counts(entities).then_some(entities)
    }

    /// Counts a contact, unless it lasts already.
    fn note_touch(&mut self, [a, b]: [Entity; 2]) {
        let key = self.parties.key([a, b]);
        if self.contacts.lasting.contains(&key) {
            return;
        }
        self.contacts.lasting.push(key);
        self.contacts.total += 1;

        let mut was_anyone_moving = false;
        for (entity, other) in [(a, b), (b, a)] {
            if let Ok((id, mut status)) = self.robots.get_mut(entity) {
                // A contact is found on the tick after the one that made it, and that may have stopped or shoved the robot.
                let [.., before_the_touch] = status.recent_moves;
                let was_moving = before_the_touch > MOVING_SPEED * self.run.level.dt();
                was_anyone_moving |= was_moving;
                status.moving_contacts += u64::from(was_moving);
                status.contacts += 1;
                if !was_moving {
                    status.is_shoved = true;
                    status.recent_moves = [0.0; 3];
                }
                self.messages.write(Contact {
                    robot: *id,
                    entity,
                    other: self.parties.id_of(other),
                    time: self.run.time(),
                });
            }
        }
        self.contacts.while_moving += u64::from(was_anyone_moving);
    }
}

pub fn count(physics: Res<Physics>, mut counter: Counter) {
    let before = std::mem::take(&mut counter.contacts.lasting);
    for pair in physics.rapier.contact_pairs() {
        let nearness = nearness(pair);
        if nearness == Nearness::Apart {
            continue;
        }
        let Some(entities) = counter.counted(&physics, [pair.collider1, pair.collider2]) else {
            continue;
        };

        let key = counter.parties.key(entities);
        if before.binary_search(&key).is_ok() {
            counter.contacts.lasting.push(key);
        } else if nearness == Nearness::Touching {
            counter.note_touch(entities);
        }
    }
    counter.contacts.lasting.sort_unstable();
}

/// Rapier measures its contacts before it moves the bodies, so those of the last tick would be found only on the next.
pub fn count_at_last_poses(
    physics: Res<Physics>,
    robots: Query<(&BodyId, &Handles), With<Status>>,
    mut counter: Counter,
) {
    let rapier = &physics.rapier;
    for (_, handles) in robots.iter().sort::<&BodyId>() {
        let own = handles.collider;
        let around = rapier.colliders[own]
            .compute_aabb()
            .loosened(TOUCH_WITH_PUSH);
        for (other, _) in
            rapier.intersect_aabb_conservative(around, QueryFilter::new().exclude_collider(own))
        {
            if let Some(entities) = counter.counted(&physics, [own, other])
                && touch_now(rapier, own, other)
            {
                counter.note_touch(entities);
            }
        }
    }
    counter.contacts.lasting.sort_unstable();
}

fn touch_now(rapier: &PhysicsWorld, a: ColliderHandle, b: ColliderHandle) -> bool {
    let has_pushed = rapier
        .contact_pair(a, b)
        .is_some_and(|pair| pair.total_impulse_magnitude() > 0.0);
    let reach = if has_pushed { TOUCH_WITH_PUSH } else { TOUCH };
    let [a, b] = [a, b].map(|handle| &rapier.colliders[handle]);
    let contact = query::contact(a.position(), a.shape(), b.position(), b.shape(), reach);
    matches!(contact, Ok(Some(_)))
}
