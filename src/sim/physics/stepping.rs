//! Gives every body its rapier body, steps rapier, and reads the result.
//!
//! Bodies enter rapier by kind and then by id, so the components that a user adds cannot change a run.
//! Velocities go straight in and poses come straight out, so no change to a `Transform` can move a body.

use super::near_misses::NearMisses;
use crate::{
    geometry::{Pose, Vec2},
    hash::Fnv,
    robot::drive::Twist,
    sim::{
        bodies::{
            body::{Body, BodyId, Kind, Wall, transform},
            colliders::wall_parts,
            index::BodyIndex,
        },
        tick::{ActuateSet, BeginRun, BeginSet, Run, TickSet, forget},
    },
};
use bevy::prelude::*;
use bevy_rapier2d::{
    prelude::Collider,
    rapier::{
        dynamics::{
            CoefficientCombineRule, IntegrationParameters, RigidBody, RigidBodyBuilder,
            RigidBodyHandle,
        },
        geometry::{ColliderBuilder, ColliderHandle},
        pipeline::{ActiveHooks, PhysicsPipeline, PhysicsWorld},
    },
};
use std::cell::RefCell;

/// A ball loses roughly this share of its speed in a second.
const ROLLING_RESISTANCE: f32 = 0.7;
/// The same for its spin.
const SPIN_RESISTANCE: f32 = 2.0;
/// The share of its speed that a ball keeps in a bounce.
const RESTITUTION: f32 = 0.7;
/// A robot sleeps, and then costs rapier nothing, only below this speed and turn rate: when it really stands.
const SLEEP_THRESHOLD: f32 = 1e-6;

/// The order in which bodies enter rapier. The walls follow. Rapier's rounding depends on it, so another order would
/// change the state hash of runs with contacts.
const ORDER_OF_ENTRY: [Kind; 3] = [Kind::Ball, Kind::Obstacle, Kind::Robot];

thread_local! {
    /// Rapier's scratch memory. The worlds of a batch share it, which keeps it in the cache.
    static PIPELINE: RefCell<PhysicsPipeline> = RefCell::default();
}

pub struct PhysicsPlugin {
    /// Nobody can read the transforms of a `Simulation`, so it spares itself that work.
    pub moves_transforms: bool,
}

impl Plugin for PhysicsPlugin {
    fn build(&self, app: &mut App) {
        let walls = spawn_walls(app.world_mut());
        if self.moves_transforms {
            app.add_systems(
                FixedUpdate,
                move_transforms.after(step).in_set(TickSet::Physics),
            );
        }
        app.insert_resource(walls)
            .add_observer(queue_removal)
            .add_systems(
                BeginRun,
                (start_afresh, forget::<StateHash>).in_set(BeginSet::Forget),
            )
            .add_systems(FixedUpdate, attach.in_set(ActuateSet::Attach))
            .add_systems(FixedUpdate, step.in_set(TickSet::Physics));
    }
}

#[derive(Resource)]
pub struct Physics {
    pub rapier: PhysicsWorld,
    /// Despawned since the last step.
    removed: Vec<Handles>,
}

/// A body's counterpart in rapier.
#[derive(Component, Clone, Copy)]
pub struct Handles {
    body: RigidBodyHandle,
    pub collider: ColliderHandle,
}

/// The number of the map's outline that a wall is part of.
#[derive(Component)]
pub struct PartOfOutline(pub usize);

/// Covers every body on every tick.
#[derive(Resource, Default)]
pub struct StateHash(pub Fnv);

/// The walls' colliders. Their shapes are shared by every run of the level.
#[derive(Resource)]
pub struct WallColliders(Vec<ColliderBuilder>);

impl Physics {
    pub fn set_velocity(&mut self, handles: &Handles, twist: Twist) {
        if let Some(body) = self.rapier.bodies.get_mut(handles.body) {
            body.set_linvel(twist.velocity.as_vec2(), true);
            body.set_angvel(twist.turn_rate as f32, true);
        }
    }

    pub fn entity_of(&self, collider: ColliderHandle) -> Option<Entity> {
        Entity::try_from_bits(self.rapier.colliders.get(collider)?.user_data as u64)
    }
}

/// A pose as rapier has it: about the floor's centre, and rounded as a `GlobalTransform` is.
fn rapier_pose(run: &Run, pose: Pose) -> bevy_rapier2d::rapier::math::Pose {
    let local = Pose {
        at: pose.at - run.level.walls.floor.centre(),
        ..pose
    };
    let placed = GlobalTransform::from(transform(local)).compute_transform();
    bevy_rapier2d::rapier::math::Pose::new(
        placed.translation.truncate(),
        placed.rotation.to_scaled_axis().z,
    )
}

fn collider_of(entity: Entity, shape: &Collider) -> ColliderBuilder {
    ColliderBuilder::new(shape.raw.clone()).user_data(entity.to_bits().into())
}

fn spawn_walls(world: &mut World) -> WallColliders {
    let mut colliders = Vec::new();
    for part in wall_parts(&world.resource::<Run>().level.walls) {
        let pose = Pose {
            at: part.centre,
            heading: 0.0,
        };
        let position = rapier_pose(world.resource::<Run>(), pose);
        let mut entity = world.spawn((
            Wall,
            part.collider.clone(),
            transform(pose),
            GlobalTransform::from(transform(pose)),
        ));
        if let Some(outline) = part.outline {
            entity.insert(PartOfOutline(outline));
        }
        colliders.push(collider_of(entity.id(), &part.collider).position(position));
    }
    WallColliders(colliders)
}

fn start_afresh(mut commands: Commands, run: Res<Run>) {
    let integration_parameters = IntegrationParameters {
        dt: run.level.dt() as f32,
        // Nothing is stacked, so one pass settles the contacts.
        num_solver_iterations: 1,
        num_internal_pgs_iterations: 2,
        normalized_allowed_linear_error: 0.001,
        // Contacts are counted from these distances, so they must be fresh.
        contact_recycling: false,
        ..default()
    };
    let rapier = PhysicsWorld {
        gravity: glam::Vec2::ZERO,
        integration_parameters,

        ..default()
    };
    commands.insert_resource(Physics {
        rapier,
        removed: Vec::new(),
    });
}

pub fn attach(
    newcomers: Populated<(Entity, &BodyId, &Kind, &Body, &Collider), Without<Handles>>,
    mut commands: Commands,
    run: Res<Run>,
    walls: Res<WallColliders>,
    mut physics: ResMut<Physics>,
) {
    let lacks_walls = physics.rapier.colliders.is_empty();
    let mut newcomers: Vec<_> = newcomers.iter().collect();
    newcomers.sort_by_key(|(_, id, kind, ..)| {
        (ORDER_OF_ENTRY.iter().position(|each| each == *kind), **id)
    });

    for (entity, _, kind, body, shape) in newcomers {
        let mut rigid_body = rigid_body(*kind, body);
        rigid_body.set_position(rapier_pose(&run, body.pose), false);
        let mut collider = collider_of(entity, shape);
        match kind {
            Kind::Ball => collider = bouncy(collider),
            Kind::Robot if collider.shape.as_ball().is_none() => {
                collider = balanced_on_its_pose(collider)
                    .active_hooks(ActiveHooks::MODIFY_SOLVER_CONTACTS);
            }
            Kind::Robot | Kind::Obstacle => {}
        }

        let (body, collider) = physics.rapier.insert(rigid_body, collider);
        commands
            .entity(entity)
            .try_insert(Handles { body, collider });
    }

    if lacks_walls {
        for wall in &walls.0 {
            physics.rapier.colliders.insert(wall.clone());
        }
    }
}

fn rigid_body(kind: Kind, body: &Body) -> RigidBody {
    match kind {
        Kind::Robot => {
            let mut robot = RigidBodyBuilder::dynamic().build();
            robot.activation_mut().normalized_linear_threshold = SLEEP_THRESHOLD;
            robot.activation_mut().angular_threshold = SLEEP_THRESHOLD;
            robot
        }
        Kind::Obstacle => RigidBodyBuilder::kinematic_velocity_based()
            .can_sleep(false)
            .build(),
        Kind::Ball => RigidBodyBuilder::dynamic()
            // A ball bounces off a robot without pushing it off its course.
            .dominance_group(-1)
            .linvel(body.velocity.as_vec2())
            .linear_damping(ROLLING_RESISTANCE)
            .angular_damping(SPIN_RESISTANCE)
            .build(),
    }
}

/// Rapier turns a body about its centre of mass, and a drive turns it about its pose.
fn balanced_on_its_pose(collider: ColliderBuilder) -> ColliderBuilder {
    let mut mass = collider.shape.mass_properties(1.0);
    if mass.local_com == glam::Vec2::ZERO {
        return collider;
    }
    mass.local_com = glam::Vec2::ZERO;
    collider.mass_properties(mass)
}

fn bouncy(collider: ColliderBuilder) -> ColliderBuilder {
    collider
        .restitution(RESTITUTION)
        .restitution_combine_rule(CoefficientCombineRule::Max)
        .friction(0.0)
        .friction_combine_rule(CoefficientCombineRule::Min)
}

fn queue_removal(
    removal: On<Remove, Handles>,
    bodies: Query<&Handles>,
    mut physics: ResMut<Physics>,
) {
    physics.removed.extend(bodies.get(removal.entity).ok());
}

pub fn step(
    mut run: ResMut<Run>,
    mut physics: ResMut<Physics>,
    mut index: ResMut<BodyIndex>,
    mut hash: ResMut<StateHash>,
    mut bodies: Query<(&Handles, &mut Body)>,
) {
    let Physics { rapier, removed } = &mut *physics;
    for handles in removed.drain(..) {
        rapier.remove_collider(handles.collider);
        rapier.remove_body(handles.body);
    }
    PIPELINE.with_borrow_mut(|pipeline| advance(rapier, pipeline));
    run.tick += 1;

    let origin = run.level.walls.floor.centre();
    for (handles, mut body) in &mut bodies {
        *body = read_back(&rapier.bodies[handles.body], body.pose, origin);
    }
    index.refresh(|entity| bodies.get(entity).ok().map(|(_, body)| *body));
    add_to_hash(&mut hash, &run, &index);
}

fn advance(rapier: &mut PhysicsWorld, pipeline: &mut PhysicsPipeline) {
    let hooks = NearMisses {
        dt: rapier.integration_parameters.dt,
    };
    pipeline.step(
        rapier.gravity,
        &rapier.integration_parameters,
        &mut rapier.islands,
        &mut rapier.broad_phase,
        &mut rapier.narrow_phase,
        &mut rapier.bodies,
        &mut rapier.colliders,
        &mut rapier.impulse_joints,
        &mut rapier.multibody_joints,
        &mut rapier.ccd_solver,
        &hooks,
        &(),
    );
}

fn read_back(moved: &RigidBody, before: Pose, origin: Vec2) -> Body {
    if moved.is_sleeping() {
        return Body::new(before, Vec2::ZERO);
    }
    let pose = Pose {
        at: origin + moved.translation().as_dvec2(),
        heading: moved.rotation().angle().into(),
    };
    Body {
        pose,
        velocity: moved.linvel().as_dvec2(),
        turn_rate: moved.angvel().into(),
        moved: pose.at.distance(before.at),
    }
}

fn move_transforms(mut bodies: Query<(&Body, &mut Transform)>) {
    for (body, mut shown) in &mut bodies {
        shown.set_if_neq(transform(body.pose));
    }
}

fn add_to_hash(hash: &mut StateHash, run: &Run, index: &BodyIndex) {
    for member in index.members() {
        let body = &member.body;
        let at = run.local(body.pose.at);
        let velocity = body.velocity.as_vec2();
        for value in [
            at.x,
            at.y,
            body.pose.heading as f32,
            velocity.x,
            velocity.y,
            body.turn_rate as f32,
        ] {
            hash.0.word(value.to_bits());
        }
    }
}
