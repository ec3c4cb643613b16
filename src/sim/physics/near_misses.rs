//! Lets a corner pass a corner.
//!
//! Rapier slows bodies that are about to touch, and judges that by the line of the nearest side. A corner that swings
//! past the end of that side would be pushed back by a wall that is not there.

use bevy_rapier2d::{
    parry::query::intersection_test,
    rapier::{
        geometry::ColliderHandle,
        math::Pose,
        pipeline::{ContactModificationContext, PhysicsHooks},
    },
};

/// Surfaces nearer than this, in metres, are left to rapier.
const TOUCHING: f32 = 1e-3;
/// The shares of the tick after which the two bodies are tested.
const MOMENTS: [f32; 4] = [0.25, 0.5, 0.75, 1.0];

pub struct NearMisses {
    pub dt: f32,
}

impl PhysicsHooks for NearMisses {
    fn modify_solver_contacts(&self, pair: &mut ContactModificationContext) {
        let is_touching = pair
            .solver_contacts
            .iter()
            .any(|contact| contact.dist < TOUCHING);
        if !is_touching
            && !MOMENTS
                .iter()
                .any(|share| will_overlap(pair, share * self.dt))
        {
            pair.solver_contacts.clear();
        }
    }
}

fn will_overlap(pair: &ContactModificationContext, seconds: f32) -> bool {
    let [first, second] =
        [pair.collider1, pair.collider2].map(|collider| pose_after(pair, collider, seconds));
    let [first_shape, second_shape] =
        [pair.collider1, pair.collider2].map(|collider| pair.colliders[collider].shape());
    intersection_test(&first, first_shape, &second, second_shape).unwrap_or(true)
}

/// Every body's collider lies at the body's own pose.
fn pose_after(pair: &ContactModificationContext, collider: ColliderHandle, seconds: f32) -> Pose {
    let collider = &pair.colliders[collider];
    match collider.parent() {
        Some(body) => pair.bodies[body].predict_position_using_velocity(seconds),
        None => *collider.position(),
    }
}
