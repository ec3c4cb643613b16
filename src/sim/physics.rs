//! Gives everything its rapier body, steps rapier, and reads the result.
//!
//! Only the rapier systems that are needed are run. Velocities go straight into rapier's bodies and poses come
//! straight out, so no change to a `Transform` can ever move a body.

use super::{
    Run, TickSet,
    bodies::{Bodies, Body, Kind, Outline},
    colliders::{collider, wall_colliders},
};
use crate::geometry::{Pose, Vec2};
use bevy::prelude::*;
use bevy_rapier2d::{plugin::systems, prelude::*, rapier::dynamics::IntegrationParameters};

/// A ball loses this share of its speed in a second, roughly.
const ROLLING_RESISTANCE: f32 = 0.7;
const BOUNCE: f32 = 0.7;

/// The body's number in [`Bodies`].
#[derive(Component)]
pub struct Numbered(pub usize);

pub fn install(app: &mut App) {
    let level = app.world().resource::<Run>().level.clone();
    let integration_parameters = IntegrationParameters {
        // Nothing is stacked, so one pass settles the contacts.
        num_solver_iterations: 1,
        num_internal_pgs_iterations: 2,
        normalized_allowed_linear_error: 0.001,
        // Contacts are counted from these distances, so they must be fresh.
        contact_recycling: false,
        ..default()
    };

    let rapier_configuration = RapierConfiguration {
        gravity: Vect::ZERO,
        ..RapierConfiguration::new(1.0)
    };
    let context = RapierContextInitialization::InitializeDefaultRapierContext {
        integration_parameters,
        rapier_configuration,
    };

    let rapier = RapierPhysicsPlugin::<NoUserData>::default()
        .in_fixed_schedule()
        .with_default_system_setup(false);
    let step = (systems::step_simulation::<NoUserData>, read_back).chain();
    app.add_plugins(rapier.with_custom_initialization(context))
        .init_resource::<Time>()
        .insert_resource(TimestepMode::Fixed {
            dt: level.dt() as f32,
            substeps: 1,
        })
        .add_systems(
            Startup,
            (
                attach,
                systems::init_rigid_bodies,
                systems::init_colliders,
                show_all,
            )
                .chain(),
        )
        .add_systems(
            FixedUpdate,
            (systems::sync_removals.run_if(has_balls), step)
                .chain()
                .in_set(TickSet::Physics),
        );
}

fn has_balls(bodies: Res<Bodies>) -> bool {
    !bodies.balls.members.is_empty()
}

fn transform(pose: Pose, origin: Vec2) -> Transform {
    Transform::from_translation((pose.at - origin).as_vec2().extend(0.0))
        .with_rotation(Quat::from_rotation_z(pose.heading as f32))
}

fn attach(mut commands: Commands, run: Res<Run>, bodies: Res<Bodies>) {
    let placed = |pose: Pose| {
        let local = transform(pose, run.level.walls.floor.centre());
        (local, GlobalTransform::from(local))
    };
    for (at, collider, outline) in wall_colliders(&run.level.walls) {
        let mut entity = commands.spawn((collider, placed(Pose { at, heading: 0.0 })));
        outline.map(|outline| entity.insert(outline));
    }

    let only_at_rest = Sleeping {
        normalized_linear_threshold: 1e-6,
        angular_threshold: 1e-6,
        sleeping: false,
    };
    for (number, body) in bodies.all.iter().enumerate() {
        let collider = match &body.outline {
            Outline::Disc => Collider::ball(body.radius as f32),
            Outline::Rectangle(size) => Collider::cuboid(size.x as f32 / 2.0, size.y as f32 / 2.0),
            Outline::Fixed(shape) => collider(&shape.0, Vec2::ZERO),
        };

        let mut entity = commands.entity(body.entity);
        entity.insert((Numbered(number), collider, placed(body.pose)));
        match body.kind {
            Kind::Robot => entity.insert((RigidBody::Dynamic, only_at_rest)),
            Kind::Obstacle => {
                entity.insert((RigidBody::KinematicVelocityBased, Sleeping::disabled()))
            }
            Kind::Ball => entity.insert((
                RigidBody::Dynamic,
                // A ball bounces off a robot without pushing it off its course.
                Dominance::group(-1),
                Velocity::linear(body.velocity.as_vec2()),
                Damping {
                    linear_damping: ROLLING_RESISTANCE,
                    angular_damping: 2.0,
                },
                Restitution {
                    coefficient: BOUNCE,
                    combine_rule: CoefficientCombineRule::Max,
                },
                Friction {
                    coefficient: 0.0,
                    combine_rule: CoefficientCombineRule::Min,
                },
            )),
        };
    }
}

fn show_all(bodies: Res<Bodies>, mut shown: Query<(&Numbered, &mut Transform)>) {
    for (number, mut shown) in shown.iter_mut() {
        *shown = transform(bodies.all[number.0].pose, Vec2::ZERO);
    }
}

fn read_back(
    mut run: ResMut<Run>,
    mut bodies: ResMut<Bodies>,
    rapier: Single<&RapierRigidBodySet>,
    mut entities: Query<(&Numbered, &RapierRigidBodyHandle, &mut Transform)>,
) {
    run.tick += 1;
    let bodies = &mut *bodies;
    let origin = run.level.walls.floor.centre();
    for (number, handle, mut shown) in &mut entities {
        let (Some(moved), body) = (rapier.bodies.get(handle.0), &mut bodies.all[number.0]) else {
            continue;
        };
        if moved.is_sleeping() {
            body.moved = 0.0;
            body.velocity = Vec2::ZERO;
            body.turn_rate = 0.0;
            continue;
        }

        let pose = Pose {
            at: origin + moved.translation().as_dvec2(),
            heading: moved.rotation().angle().into(),
        };
        body.moved = pose.at.distance(body.pose.at);
        body.pose = pose;
        body.velocity = moved.linvel().as_dvec2();
        body.turn_rate = moved.angvel().into();
        *shown = transform(pose, Vec2::ZERO);
    }

    for Body {
        pose,
        velocity,
        turn_rate,
        ..
    } in bodies.all.iter().filter(|body| !body.is_collected)
    {
        for value in [
            pose.at.x - origin.x,
            pose.at.y - origin.y,
            pose.heading,
            velocity.x,
            velocity.y,
            *turn_rate,
        ] {
            bodies.hash.word((value as f32).to_bits());
        }
    }
    bodies.reindex();
}

pub fn set_velocity(
    rapier: &mut RapierRigidBodySet,
    handle: &RapierRigidBodyHandle,
    velocity: Vec2,
    turn_rate: f64,
) {
    if let Some(body) = rapier.bodies.get_mut(handle.0) {
        body.set_linvel(velocity.as_vec2(), true);
        body.set_angvel(turn_rate as f32, true);
    }
}
